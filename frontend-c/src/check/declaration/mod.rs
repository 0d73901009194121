//! Takes declarations; binds their names, and gives the statements that set local variables up.

mod declarator;
mod enumeration;
mod function;
mod linkage;
mod record;
mod specifier;

pub(super) use self::linkage::Linked;
use super::Checker;
use super::labels::Barrier;
use super::scope::Binding;
use crate::limits::MAX_LOCAL_BYTES;
use crate::parse::syntax::{
    self, Attribute, Declaration, Declared, Identifier, Initialiser, Specifiers, Storage, TypeSpecifier,
};
use crate::report::Outcome;
use crate::token::{Place, Token};
use crate::typed::{Expression, Form, Intrinsic, Linkage, LocalId, Piece, PieceValue, Position, Statement, Type};

/// The attributes of one declarator, with those that it shares.
fn attributes_of<'a>(
    specifiers: &'a Specifiers,
    declarator: &'a syntax::Declarator,
) -> impl Iterator<Item = &'a Attribute> + Clone {
    specifiers.attributes.iter().chain(&declarator.attributes)
}

impl Checker<'_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration, code: &mut Vec<Statement>) {
        let _: Outcome<()> = match declaration {
            Declaration::Assertion(condition, message) => self.assertion(condition, message),
            Declaration::Function(definition) => self.function_definition(definition),
            Declaration::Names(specifiers, all) => {
                let base = if all.is_empty() { self.lone_specifiers(specifiers) } else { self.base_type(specifiers) };
                for declared in all {
                    if base.and_then(|base| self.declared(specifiers, base, declared, code)).is_err() {
                        self.bind_faulty(declared.declarator.name);
                    }
                }
                Ok(())
            }
        };
    }

    fn assertion(&mut self, condition: &syntax::Expression, message: &[Token]) -> Outcome<()> {
        if self.constant(condition)? != 0 {
            return Ok(());
        }
        let message = if message.is_empty() { String::new() } else { format!(": {}", self.plain_text(message)?) };
        self.error(condition.place, format!("a static assertion fails{message}"))
    }

    fn declared(
        &mut self,
        specifiers: &Specifiers,
        base: Type,
        declared: &Declared,
        code: &mut Vec<Statement>,
    ) -> Outcome<()> {
        let (declarator, initialiser) = (&declared.declarator, declared.initialiser.as_ref());
        let (name, place) = (declarator.name.expect("the parser requires a name"), declarator.place);
        let is_in_block = !self.scopes.blocks.is_empty();
        if let Some(TypeSpecifier::Inferred) = specifiers.ty {
            return self.inferred(specifiers, declared, name, code);
        }
        let outer_lengths = self.lengths.len();
        let ty = self.declarator_type(specifiers, base, declarator)?;
        if is_in_block && self.function.is_some() {
            code.extend(self.lengths.drain(..).map(Statement::Evaluate));
        }
        self.lengths.truncate(outer_lengths);
        let is_function = self.types().as_function(ty).is_some();
        let can_be_initialised = !is_function && specifiers.storage != Some(Storage::Typedef);
        self.require(can_be_initialised || initialiser.is_none(), place, "only an object can be initialised")?;
        let alignment = self.requested_alignment(attributes_of(specifiers, declarator))?;
        match specifiers.storage {
            Some(Storage::Typedef) => {
                let ty = alignment.map_or(ty, |alignment| self.types().aligned(ty, alignment));
                let is_transparent =
                    attributes_of(specifiers, declarator).any(|it| matches!(it, Attribute::TransparentUnion));
                self.types().record_mut(ty).into_iter().for_each(|record| record.is_transparent |= is_transparent);
                self.bind(name, Binding::Typedef(ty))
            }
            Some(Storage::Auto | Storage::Register) if !is_in_block || is_function => {
                self.error(place, "only a local variable can be `auto` or `register`")
            }
            Some(Storage::Static) if is_in_block && is_function => {
                self.error(place, "a function cannot be declared `static` within a block")
            }
            Some(Storage::Extern) if is_in_block && initialiser.is_some() => {
                self.error(place, "an `extern` variable cannot be initialised within a block")
            }
            storage if !is_in_block || is_function || storage == Some(Storage::Extern) => {
                let global = self.declare_linked(specifiers, declarator, ty)?;
                self.program[global].alignment = self.program[global].alignment.max(alignment.unwrap_or(1));
                initialiser.map_or(Ok(()), |initialiser| self.define_linked(global, name, initialiser))
            }
            _ if !declarator.symbol.is_empty() => self.error(place, "a local variable cannot have an `asm` name"),
            Some(Storage::Static) => {
                let global = self.new_global(name.name, ty, Linkage::Internal, place);
                self.program[global].alignment = alignment.unwrap_or(1);
                self.bind(name, Binding::Static(global))?;
                self.define_object(global, initialiser, place)
            }
            _ if self.types().bytes(ty).is_none() && self.types().is_complete(ty) => {
                self.require(initialiser.is_none(), place, "an array of variable length cannot be initialised")?;
                self.variable_array(name, ty, alignment.unwrap_or(1), code)
            }
            storage => {
                let local = self.new_local(ty);
                self.program[local].alignment = self.program[local].alignment.max(alignment.unwrap_or(1));
                self.program[local].is_register = storage == Some(Storage::Register);
                self.bind(name, Binding::Local(local))?;
                let Some(initialiser) = initialiser else {
                    return self.check_local_size(ty, place).inspect_err(|_| {
                        self.scopes.innermost().names.insert(name.name, (Binding::Faulty, place));
                    });
                };
                code.push(Statement::Evaluate(self.initialised(local, initialiser, place)?));
                Ok(())
            }
        }
    }

    pub(super) fn check_local_size(&mut self, ty: Type, place: Place) -> Outcome<()> {
        let bytes = self.constant_size(ty, place)?;
        if bytes > MAX_LOCAL_BYTES {
            return self
                .error(place, format!("this takes {bytes} bytes, but the limit for a local is {MAX_LOCAL_BYTES}"));
        }
        Ok(())
    }

    /// The expression that sets a local up. The initialiser may complete its type.
    pub(super) fn initialised(
        &mut self,
        local: LocalId,
        initialiser: &Initialiser,
        place: Place,
    ) -> Outcome<Expression> {
        let (ty, pieces) = self.initialiser(self.program[local].ty, initialiser)?;
        self.check_local_size(ty, place)?;
        let bits = u128::from(self.constant_size(ty, place)?) * 8;
        let is_within = pieces.iter().all(|piece| self.extent(piece).end <= bits);
        self.require(is_within, place, "only a static object's flexible array member can be initialised")?;
        self.program[local].ty = ty;
        Ok(Expression::new(Form::Initialised(local, pieces), ty, place))
    }

    /// `__auto_type name = value;`
    fn inferred(
        &mut self,
        specifiers: &Specifiers,
        declared: &Declared,
        name: Identifier,
        code: &mut Vec<Statement>,
    ) -> Outcome<()> {
        let is_plain =
            declared.declarator.derivations.is_empty() && specifiers.storage.is_none() && self.function.is_some();
        let (Some(Initialiser::Single(value)), true) = (&declared.initialiser, is_plain) else {
            return self.error(name.place, "`__auto_type` needs a local variable's plain name, and a value");
        };
        let value = self.value(value)?;
        self.check_local_size(value.ty, name.place)?;
        let ty = self.types().qualified(value.ty, specifiers.qualifiers);
        let (local, piece) =
            (self.new_local(ty), Piece { position: Position::default(), value: PieceValue::Expression(value) });
        code.push(Statement::Evaluate(Expression::new(Form::Initialised(local, vec![piece]), ty, name.place)));
        self.bind(name, Binding::Local(local))
    }

    /// The variable that holds the lowest address that is in use on the stack here.
    pub(super) fn floor(&mut self, place: Place) -> Outcome<LocalId> {
        let function = self.function(place)?;
        let floor_of =
            |barrier: &Barrier| if let Barrier::VariableArray(floor) = barrier { Some(*floor) } else { None };
        if let Some(floor) = function.barriers.iter().rev().find_map(floor_of).or(function.body.floor) {
            return Ok(floor);
        }
        let pointer = self.types().void_pointer();
        let floor = self.new_local(pointer);
        Ok(*self.function(place)?.body.floor.insert(floor))
    }

    /// An array goes just below those whose scopes it is in. So it takes the place of any whose scopes have ended, and
    /// no jump has to give memory back.
    fn variable_array(&mut self, name: Identifier, ty: Type, alignment: u64, code: &mut Vec<Statement>) -> Outcome<()> {
        let (place, pointer) = (name.place, self.types().void_pointer());
        let (outer, floor, address) = (self.floor(place)?, self.new_local(pointer), self.new_local(pointer));
        let intrinsic = Intrinsic::Allocate { floor, alignment: alignment.max(self.types().alignment(ty)) };
        let room = Expression::new(Form::Intrinsic(intrinsic, vec![self.size_of(ty, place)?]), pointer, place);
        let outer = self.read(self.local(outer, place))?;
        code.extend([self.set(floor, outer), self.set(address, room)].map(Statement::Evaluate));
        self.function(place)?.barriers.push(Barrier::VariableArray(floor));
        self.bind(name, Binding::Dynamic(address, ty))
    }
}
