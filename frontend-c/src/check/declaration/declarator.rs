//! Takes a type and a declarator; gives the type that is declared, and for a function its parameters.

use super::attributes_of;
use crate::check::Checker;
use crate::check::scope::{Binding, Scope};
use crate::limits::MAX_TYPE_DEPTH;
use crate::parse::syntax::{ArrayLength, Attribute, Declarator, Derivation, Parameters, Specifiers, Storage, TypeName};
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Expression, Function, Kind, Length, LocalId, Qualifiers, Type};

/// What a list of parameters declares, which a definition goes on to use.
#[derive(Default)]
pub(super) struct Prototype {
    pub(super) parameters: Vec<LocalId>,
    pub(super) scope: Scope,
    /// What fixes the lengths of the variable arrays in their types.
    pub(super) lengths: Vec<Expression>,
}

impl Checker<'_> {
    pub(in crate::check) fn type_name(&mut self, name: &TypeName) -> Outcome<Type> {
        let TypeName { specifiers, declarator } = name;
        self.require(specifiers.storage.is_none(), specifiers.place, "a type name cannot have a storage class")?;
        let base = self.base_type(specifiers)?;
        let ty = self.declarator_type(specifiers, base, declarator)?;
        let alignment = self.requested_alignment(attributes_of(specifiers, declarator))?;
        Ok(alignment.map_or(ty, |alignment| self.types().aligned(ty, alignment)))
    }

    pub(super) fn declarator_type(
        &mut self,
        specifiers: &Specifiers,
        base: Type,
        declarator: &Declarator,
    ) -> Outcome<Type> {
        Ok(self.derive(specifiers, base, declarator)?.0)
    }

    /// The declared type, and the parameters that are nearest to the name.
    pub(super) fn derive(
        &mut self,
        specifiers: &Specifiers,
        base: Type,
        declarator: &Declarator,
    ) -> Outcome<(Type, Prototype)> {
        let (mut ty, mut prototype, place) = (base, Prototype::default(), declarator.place);
        for derivation in declarator.derivations.iter().rev() {
            ty = match derivation {
                Derivation::Pointer(qualifiers) => {
                    let pointer = self.types().pointer_to(ty);
                    self.types().qualified(pointer, *qualifiers)
                }
                Derivation::Array(_, length) => self.array_of(ty, length, place)?,
                Derivation::Function(parameters) => self.function_returning(ty, parameters, &mut prototype, place)?,
            };
            let types = &self.program.types;
            self.check_limits(types.bytes(ty), types.depth(ty), place)?;
        }
        for attribute in attributes_of(specifiers, declarator) {
            if let Attribute::Mode(mode) = attribute {
                ty = self.with_mode(ty, *mode)?;
            }
        }
        // A header may declare such a function, which matters only if the program uses it.
        if self.types().as_function(ty).is_none() || specifiers.storage == Some(Storage::Typedef) {
            self.refuse_attributes(attributes_of(specifiers, declarator))?;
        }
        Ok((ty, prototype))
    }

    pub(super) fn refuse_attributes<'a>(&mut self, mut attributes: impl Iterator<Item = &'a Attribute>) -> Outcome<()> {
        attributes
            .try_for_each(|it| if let Attribute::Refused(name) = it { self.refuse_attribute(*name) } else { Ok(()) })
    }

    pub(in crate::check) fn check_limits(&mut self, bytes: Option<u64>, depth: u32, place: Place) -> Outcome<()> {
        let largest = self.types().largest_object();
        if bytes.is_some_and(|bytes| bytes > largest) {
            return self.error(place, format!("this type is larger than the machine's limit of {largest} bytes"));
        } else if depth > MAX_TYPE_DEPTH {
            return self.error(place, format!("this type is nested more than the limit of {MAX_TYPE_DEPTH} deep"));
        }
        Ok(())
    }

    fn array_of(&mut self, element: Type, length: &ArrayLength, place: Place) -> Outcome<Type> {
        if !self.types().is_complete(element) {
            return self
                .error(place, format!("there can be no array of {}, whose size is not known", self.show(element)));
        }
        let is_aligned = self.types().bytes(element).is_none_or(|bytes| bytes % self.types().alignment(element) == 0);
        self.require(is_aligned, place, "the elements of this array are aligned to more than their size")?;
        let size = self.types().size();
        let length = match length {
            ArrayLength::Missing => Length::Unknown,
            ArrayLength::Unspecified => Length::Variable(self.new_local(size)),
            ArrayLength::Given(length) => {
                let length = self.integer_value(length)?;
                match self.folded(&length).map(u64::try_from) {
                    Some(Ok(length)) => Length::Fixed(length),
                    Some(Err(_)) => return self.error(length.place, "the length of an array cannot be negative"),
                    None if self.scopes.blocks.is_empty() => {
                        return self.error(length.place, "this length is not a constant");
                    }
                    None => {
                        let (local, length) = (self.new_local(size), self.convert(length, size));
                        self.lengths.push(self.set(local, length));
                        Length::Variable(local)
                    }
                }
            }
        };
        Ok(self.types().array(element, length))
    }

    fn function_returning(
        &mut self,
        result: Type,
        parameters: &Parameters,
        prototype: &mut Prototype,
        place: Place,
    ) -> Outcome<Type> {
        if matches!(self.types().kind(result), Kind::Array(..) | Kind::Function(_)) {
            return self.error(place, format!("a function cannot return {}", self.show(result)));
        }
        let mut function = Function { result: result.bare(), parameters: None, is_variadic: false };
        *prototype = Prototype::default();
        if let Parameters::Prototype { parameters, is_variadic } = parameters {
            let outer_lengths = self.lengths.len();
            let (locals, scope) = self.in_scope(Scope::default(), |checker| {
                let parameter = |TypeName { specifiers, declarator }: &TypeName| {
                    let base = checker.base_type(specifiers)?;
                    checker.parameter(specifiers, base, declarator)
                };
                parameters.iter().map(parameter).collect::<Vec<_>>()
            });
            let lengths = self.lengths.split_off(outer_lengths.min(self.lengths.len()));
            let mut locals = locals.into_iter().collect::<Outcome<Vec<LocalId>>>()?;
            if locals.iter().any(|&local| self.program.types.is_void(self.program[local].ty)) {
                let is_alone = locals.len() == 1 && parameters[0].declarator.name.is_none() && !is_variadic;
                self.require(is_alone, place, "`void` has to be the only parameter, and can have no name")?;
                locals.clear();
            }
            function.parameters = Some(locals.iter().map(|&local| self.program[local].ty.bare()).collect());
            function.is_variadic = *is_variadic;
            *prototype = Prototype { parameters: locals, scope, lengths };
        }
        Ok(self.types().of(Kind::Function(function)))
    }

    /// Declares a parameter. An array or a function becomes a pointer.
    pub(super) fn parameter(
        &mut self,
        specifiers: &Specifiers,
        base: Type,
        declarator: &Declarator,
    ) -> Outcome<LocalId> {
        let is_allowed = matches!(specifiers.storage, None | Some(Storage::Register));
        self.require(is_allowed, specifiers.place, "a parameter can have no storage class but `register`")?;
        let declared = self.declarator_type(specifiers, base, declarator)?;
        let qualifiers = match declarator.derivations.first() {
            Some(Derivation::Array(qualifiers, _)) => *qualifiers,
            _ => Qualifiers::NONE,
        };
        let ty = match *self.types().kind(declared) {
            Kind::Array(element, _) => self.types().pointer_to(element),
            Kind::Function(_) => self.types().pointer_to(declared),
            _ => declared,
        };
        let ty = self.types().qualified(ty, qualifiers);
        let local = self.new_local(ty);
        self.program[local].is_register = specifiers.storage.is_some();
        declarator.name.map_or(Ok(()), |name| self.bind(name, Binding::Local(local))).map(|()| local)
    }
}
