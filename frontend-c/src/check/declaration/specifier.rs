//! Takes the specifiers and attributes of a declaration; gives the type that its declarators start from.

use crate::check::Checker;
use crate::check::scope::Binding;
use crate::limits::MAX_ALIGNMENT;
use crate::parse::syntax::{Attribute, Identifier, Operand, Specifiers, TypeSpecifier};
use crate::report::{Outcome, Reported, left_out};
use crate::typed::{Integer, Kind, RecordKind, Type};

impl Checker<'_> {
    pub(super) fn base_type(&mut self, specifiers: &Specifiers) -> Outcome<Type> {
        let ty = match &specifiers.ty {
            None => {
                self.warn(specifiers.place, "no type is given, so `int` is taken");
                self.types().int()
            }
            Some(TypeSpecifier::Void | TypeSpecifier::Inferred) => self.types().of(Kind::Void),
            Some(TypeSpecifier::Integer(integer)) => self.types().integer(*integer),
            Some(TypeSpecifier::Real(real)) => self.types().of(Kind::Real(*real)),
            Some(TypeSpecifier::Named(name)) => match self.scopes.binding(name.name) {
                Some(Binding::Typedef(ty)) => ty,
                Some(Binding::Faulty) => return Err(Reported),
                _ => return self.error(name.place, format!("`{}` is not the name of a type", self.text(name.name))),
            },
            Some(TypeSpecifier::Record(record)) => self.record(record)?,
            Some(TypeSpecifier::Enumeration(enumeration)) => self.enumeration(enumeration)?,
            Some(TypeSpecifier::TypeOf(operand)) => self.operand_type(operand)?,
        };
        Ok(self.types().qualified(ty, specifiers.qualifiers))
    }

    /// Specifiers that no declarator follows. `struct s;` hides any `s` of an outer scope.
    pub(super) fn lone_specifiers(&mut self, specifiers: &Specifiers) -> Outcome<Type> {
        match &specifiers.ty {
            Some(TypeSpecifier::Record(record)) if record.members.is_none() => {
                self.own_tag(record.tag, Some(record.kind))
            }
            _ => self.base_type(specifiers),
        }
    }

    /// The type of `typeof`'s operand, which is evaluated only for the lengths of variable arrays.
    pub(in crate::check) fn operand_type(&mut self, operand: &Operand) -> Outcome<Type> {
        let value = match operand {
            Operand::Type(name) => return self.type_name(name),
            Operand::Value(value) => self.expression(value)?,
        };
        let ty = value.ty;
        self.require(value.width().is_none(), value.place, "this cannot be applied to a bit-field")?;
        if self.types().is_variably_modified(ty) {
            self.lengths.push(value);
        }
        Ok(ty)
    }

    /// The type that a tag has in the innermost scope, which is new if it has none. An enumeration has no `kind`.
    pub(super) fn own_tag(&mut self, tag: Option<Identifier>, kind: Option<RecordKind>) -> Outcome<Type> {
        if let Some(tag) = tag.filter(|tag| self.scopes.innermost().tags.contains_key(&tag.name)) {
            return self.visible_tag(tag, kind);
        }
        let name = tag.map(|tag| tag.name);
        let ty = match kind {
            Some(kind) => self.types().new_record(kind, name),
            None => self.types().new_enumeration(name),
        };
        self.scopes.innermost().tags.extend(tag.map(|tag| (tag.name, (ty, tag.place))));
        Ok(ty)
    }

    pub(super) fn visible_tag(&mut self, tag: Identifier, kind: Option<RecordKind>) -> Outcome<Type> {
        let Some((ty, place)) = self.scopes.tag(tag.name) else { return self.own_tag(Some(tag), kind) };
        if self.types().record(ty).map(|record| record.kind) == kind {
            return Ok(ty);
        }
        let error = tag.place.error(format!("`{}` is the tag of {}", self.text(tag.name), self.show(ty)));
        self.fail(error.label(place.span, "declared here"))
    }

    /// The strictest alignment that the attributes ask for.
    pub(super) fn requested_alignment<'a>(
        &mut self,
        attributes: impl Iterator<Item = &'a Attribute>,
    ) -> Outcome<Option<u64>> {
        let mut strictest = None;
        for attribute in attributes {
            let Attribute::Aligned(operand, place) = attribute else { continue };
            let bytes = match operand {
                None => self.types().target.strictest_alignment(),
                Some(Operand::Value(value)) => self.constant(value)?.try_into().unwrap_or(u64::MAX),
                Some(Operand::Type(name)) => self.type_name(name).map(|ty| self.types().alignment(ty))?,
            };
            if bytes != 0 && !(bytes.is_power_of_two() && bytes <= MAX_ALIGNMENT) {
                return self.error(*place, format!("an alignment has to be a power of two, up to {MAX_ALIGNMENT}"));
            }
            strictest = strictest.max(Some(bytes).filter(|&bytes| bytes != 0));
        }
        Ok(strictest)
    }

    /// The integer type that `__attribute__((mode(...)))` makes of another.
    pub(super) fn with_mode(&mut self, ty: Type, mode: Identifier) -> Outcome<Type> {
        let sized = match self.text(mode.name).trim_matches('_') {
            "QI" | "byte" => Some(Integer::SignedChar),
            "HI" => Some(Integer::Short),
            "SI" => Some(self.types().integer_with(4)),
            "DI" => Some(self.types().integer_with(8)),
            "word" | "pointer" => {
                Some(self.program.types.integer_with(self.program.types.target.pointer.bytes().into()))
            }
            _ => None,
        };
        let (Some(sized), Kind::Integer(old)) = (sized, self.types().kind(ty).clone()) else {
            return self.fail(left_out(mode.place, "modes other than an integer's QI, HI, SI, DI and word"));
        };
        let is_signed = self.types().is_signed(old);
        let sized = self.types().integer(if is_signed { sized } else { sized.unsigned() });
        Ok(self.types().qualified(sized, ty.qualifiers))
    }
}
