//! Takes a value and the type that its place calls for; gives the value converted, implicitly or by a cast.

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::build::constant_text;
use super::designator::Access;
use crate::library::Helper;
use crate::limits::{MAX_STRING_LENGTH, MAX_TEXT_LENGTH};
use crate::parse::{Switch, syntax};
use crate::report::{Outcome, Reported};
use crate::typed::{Argument, Bounds, Constant, Expression, Family, Kind, Type, TypeId};

impl Checker<'_> {
    pub(super) fn family_of(&mut self, value: &Expression) -> Outcome<Family> {
        match self.types().family(value.ty) {
            Some(family) => Ok(family),
            None => self.lacks(value, "an ordinal value is needed here"),
        }
    }

    pub(super) fn require_family(&mut self, value: &Expression, family: Family) -> Outcome<()> {
        if self.types().family(value.ty) == Some(family) {
            Ok(())
        } else {
            self.mismatch(value, self.types().host(family))
        }
    }

    pub(super) fn mismatch<T>(&mut self, value: &Expression, wanted: TypeId) -> Outcome<T> {
        let (expected, found) = (self.describe(wanted), self.describe_type_of(value));
        let error = Diagnostic::error(value.span, format!("expected {expected}, found {found}"));
        self.report(if self.types().is_integer(wanted) && self.types().precision(value.ty).is_some() {
            error.hint("`trunc` and `round` make an integer of a real, and `div` divides integers")
        } else if expected == found {
            error.hint("these types are declared separately; declare one under a name and use it for both")
        } else {
            error
        })
    }

    /// An expression that is to be assigned or passed to something of type `target`.
    pub(super) fn value_for(&mut self, syntax: &syntax::Expression, target: TypeId) -> Outcome<Expression> {
        let value = match self.types().get(target) {
            _ if target == TypeId::FAULTY => return Err(Reported),
            Type::Routine(_) => self.routine_value(syntax, target)?,
            &Type::DynamicArray(element) => self.array_value(syntax, element, target)?,
            _ => self.expression(syntax)?,
        };
        self.assignable(value, target)
    }

    /// The value made fit for assignment. A text or set may still have a size other than the target's.
    pub(super) fn assignable(&mut self, value: Expression, target: TypeId) -> Outcome<Expression> {
        let types = self.types();
        match (types.get(target), types.get(value.ty)) {
            (Type::Ordinal(wanted), Type::Ordinal(found)) if wanted.family == found.family => {
                let changes_sign = (target == TypeId::QWORD) != (value.ty == TypeId::QWORD);
                let is_checked = changes_sign && self.has(Switch::RangeChecks, value.span);
                let range =
                    if is_checked { Bounds { low: wanted.range.low.max(0), ..wanted.range } } else { wanted.range };
                let value = self.range_checked(value, range)?;
                Ok(self.wrapped(value, target))
            }
            (Type::Real(_), _) if types.is_number(value.ty) => Ok(self.as_real(value, target)),
            (Type::Address, _) if types.is_integer(value.ty) => Ok(self.converted(value, target)),
            _ if types.holds_files(target) => self.error(value.span, "a file cannot be copied"),
            (Type::LongString, _) if types.is_text(value.ty) => Ok(self.as_long_string(value)),
            (Type::String { .. } | Type::LongString, Type::Pointer(TypeId::CHAR)) => {
                self.assignable(self.text_at(value), target)
            }
            (Type::Pointer(TypeId::CHAR), _) if types.is_text(value.ty) && value.constant().is_some() => {
                Ok(self.as_char_pointer(value, target))
            }
            (Type::Pointer(TypeId::CHAR), _) if types.is_char_array(value.ty) && value.is_place() => {
                Ok(self.as_char_pointer(value, target))
            }
            (Type::DynamicArray(_), Type::Pointer(_)) if value.ordinal_value().is_some() => {
                Ok(Expression { ty: target, ..value })
            }
            (&Type::DynamicArray(element), Type::Array { element: found, .. }) if types.are_alike(element, *found) => {
                Ok(self.copy_of_elements(value, None, target))
            }
            (Type::String { .. }, _) if types.is_text(value.ty) => match value.constant() {
                Some(Constant::Text(text)) if text.len() > MAX_STRING_LENGTH.into() => {
                    self.wants.outgrows_short_strings |= target == TypeId::STRING;
                    self.error(value.span, format!("a string holds at most {MAX_STRING_LENGTH} characters"))
                }
                Some(_) => Ok(value),
                None => {
                    if value.ty == TypeId::ANSISTRING
                        || types.layout(value.ty).bytes > types.layout(TypeId::STRING).bytes
                    {
                        self.may_outgrow(target);
                    }
                    Ok(value)
                }
            },
            (Type::Set { family, .. }, Type::Set { family: found, .. }) if found.is_none() || found == family => {
                Ok(value)
            }
            (Type::Routine(_), Type::Pointer(_)) if value.ordinal_value().is_some() => {
                Ok(Expression { ty: target, ..value })
            }
            (Type::Routine(_), Type::Pointer(TypeId::NOTHING)) => Ok(self.converted(value, target)),
            (Type::OpenArray { .. }, _) => self.error(value.span, "an open array cannot be assigned as a whole"),
            _ if types.are_alike(target, value.ty) => Ok(value),
            _ if types.is_char_array(target) && types.is_text(value.ty) && !types.is_char_array(value.ty) => {
                Ok(self.padded(value, target))
            }
            _ => self.mismatch(&value, target),
        }
    }

    /// An assignable value in the layout of `target`, for where it is not stored but used as it stands.
    pub(super) fn in_form_of(&self, value: Expression, target: TypeId) -> Expression {
        let types = self.types();
        match (types.get(target), value.constant()) {
            (Type::String { capacity }, Some(_)) => {
                let text = constant_text(&value).unwrap_or_default();
                self.text(&text[..text.len().min((*capacity).into())], value.span)
            }
            (Type::String { .. }, _) if !types.is_string(value.ty) => self.converted(value, target),
            (Type::String { .. }, _) if types.layout(value.ty).bytes > types.layout(target).bytes => {
                self.converted(value, target)
            }
            (Type::Set { words, .. }, Some(Constant::Set(bits))) => {
                let kept = std::array::from_fn(|word| if word < *words { bits[word] } else { 0 });
                self.node(Kind::Constant(Constant::Set(kept)), target, value.span)
            }
            (Type::Set { .. }, _) if types.layout(value.ty) != types.layout(target) => self.converted(value, target),
            _ => value,
        }
    }

    pub(super) fn converted(&self, value: Expression, ty: TypeId) -> Expression {
        let span = value.span;
        self.node(Kind::Convert(Box::new(value)), ty, span)
    }

    /// Any text as a long string.
    pub(super) fn as_long_string(&self, value: Expression) -> Expression {
        let span = value.span;
        match constant_text(&value) {
            Some(text) => Expression { ty: TypeId::ANSISTRING, ..self.text(&text, span) },
            None if value.ty == TypeId::ANSISTRING => value,
            None => self.helper(Helper::LongText, vec![Argument::Text(value)], span),
        }
    }

    fn padded(&self, value: Expression, array: TypeId) -> Expression {
        let size = self.types().layout(array).bytes as usize;
        let Some(mut text) = constant_text(&value).filter(|_| size <= MAX_TEXT_LENGTH) else {
            return self.converted(value, array);
        };
        text.resize(size, 0);
        self.node(Kind::Constant(Constant::Text(text.into())), array, value.span)
    }

    /// An ordinal that ought to lie within `range`: checked now if it is a constant, and under `{$R+}` when it runs.
    pub(super) fn range_checked(&mut self, value: Expression, range: Bounds) -> Outcome<Expression> {
        if value.bounds.within(range) {
            return Ok(value);
        }
        let (ty, span, is_checked) = (value.ty, value.span, self.has(Switch::RangeChecks, value.span));
        if let Some(constant) = value.ordinal_value() {
            let message = format!("the value {constant} is outside the range {range}");
            if is_checked {
                return self.error(span, message);
            }
            self.diagnostics.warning(span, message);
        }
        if !is_checked {
            return Ok(value);
        }
        let (value, ty) = match range.fits_32_bits() {
            true => (value, ty),
            false => (self.as_ordinal(value, TypeId::INT64), TypeId::INT64),
        };
        Ok(Expression { bounds: range, ..self.node(Kind::RangeCheck(Box::new(value)), ty, span) })
    }

    /// An ordinal as a variable of type `ty` would hold it. Where that changes no value, it keeps its own type.
    pub(super) fn wrapped(&self, value: Expression, ty: TypeId) -> Expression {
        if value.bounds.within(self.types().capacity(ty)) { value } else { self.as_ordinal(value, ty) }
    }

    pub(super) fn as_ordinal(&self, value: Expression, ty: TypeId) -> Expression {
        let capacity = self.types().capacity(ty);
        match value.ordinal_value() {
            Some(constant) => self.ordinal(capacity.wrap(constant), ty, value.span),
            None => {
                let bounds = value.bounds.wrapped(capacity);
                self.bounded(self.converted(value, ty), bounds)
            }
        }
    }

    pub(super) fn as_real(&self, value: Expression, ty: TypeId) -> Expression {
        match value.exact_value().map(|constant| constant as f64).or(value.real_value()) {
            Some(constant) => self.real(constant, ty, value.span),
            _ if value.ty == ty => value,
            _ => self.converted(value, ty),
        }
    }

    /// `T(x)`. Between ordinals it converts. Otherwise, and where it is written to, it mostly sees the bits as a `T`.
    pub(super) fn cast(
        &mut self,
        ty: TypeId,
        syntax: &syntax::Expression,
        access: Access,
        span: Span,
    ) -> Outcome<Expression> {
        let value = Expression { span, ..self.operand(syntax, access)? };
        if ty != value.ty {
            self.require_known_layout(ty, span)?;
            self.require_known_layout(value.ty, span)?;
        }
        let types = self.types();
        let is_pointer = |ty| matches!(types.get(ty), Type::Pointer(_) | Type::Address);
        let is_number = |ty| types.ordinal(ty).is_some() || ty == TypeId::ADDRESS;
        let is_view = value.is_place() && types.layout(ty).bytes == types.layout(value.ty).bytes;
        match (types.get(ty), types.get(value.ty)) {
            _ if ty == TypeId::FAULTY => Err(Reported),
            _ if types.is_counted(ty) && types.are_alike(ty, value.ty) => Ok(value),
            (Type::LongString | Type::DynamicArray(_), _) => self.assignable(value, ty),
            (Type::String { .. }, Type::Pointer(TypeId::CHAR)) => Ok(self.text_at(value)),
            (Type::Pointer(TypeId::CHAR), _) if types.is_text(value.ty) => Ok(self.as_char_pointer(value, ty)),
            (Type::Routine(_), Type::Pointer(_)) => Ok(self.converted(value, ty)),
            (Type::Pointer(_), Type::Routine(_)) => self.part(value, 0, ty, span),
            _ if is_pointer(ty) && types.is_counted(value.ty) => Ok(self.converted(value, ty)),
            _ if is_view && access == Access::Write && types.layout(ty) == types.layout(value.ty) => {
                self.view(value, ty)
            }
            (Type::Ordinal(wanted), Type::Ordinal(_)) if wanted.family == Family::Boolean => {
                let (byte, zero) = (self.as_ordinal(value, TypeId::BYTE), self.integer(0, span));
                self.binary(syntax::Binary::NotEqual, byte, zero, span)
            }
            (Type::Ordinal(_), Type::Ordinal(_)) => Ok(self.as_ordinal(value, ty)),
            (Type::Real(_), _) if types.is_integer(value.ty) && self.has(Switch::CastsKeepBits, span) => {
                Ok(self.real_with_bits(value, ty))
            }
            (Type::Real(_), _) if types.is_number(value.ty) => Ok(self.as_real(value, ty)),
            (Type::Ordinal(_), _) if value.ty == TypeId::SINGLE && !is_view && types.layout(ty).bytes == 4 => {
                let bits = match value.real_value() {
                    Some(constant) => self.integer((constant as f32).to_bits().into(), span),
                    None => self.helper(Helper::BitsOfSingle, vec![Argument::Value(value)], span),
                };
                Ok(self.as_ordinal(bits, ty))
            }
            (Type::String { .. }, _) if types.is_text(value.ty) => Ok(self.converted(value, ty)),
            _ if is_pointer(ty) && is_pointer(value.ty) => Ok(self.converted(value, ty)),
            _ if is_number(ty) && is_number(value.ty) => Ok(self.converted(value, ty)),
            _ if is_pointer(ty) != is_pointer(value.ty) => self.cast_with_pointer(value, ty),
            _ if is_view && types.layout(ty).alignment <= types.layout(value.ty).alignment => self.view(value, ty),
            _ => self.error(span, format!("{} cannot be cast to {}", self.describe(value.ty), self.describe(ty))),
        }
    }

    /// The real that has an integer's bits. A constant takes the real's size. Free Pascal refuses any other integer
    /// whose size differs, so that one keeps its value.
    fn real_with_bits(&self, integer: Expression, ty: TypeId) -> Expression {
        let span = integer.span;
        match (ty, integer.ordinal_value(), self.types().layout(integer.ty).bytes) {
            (TypeId::SINGLE, Some(bits), _) => self.real(f32::from_bits(bits as u32).into(), ty, span),
            (TypeId::DOUBLE, Some(bits), _) => self.real(f64::from_bits(bits as u64), ty, span),
            (TypeId::SINGLE, _, 4) => self.helper(Helper::SingleWithBits, vec![Argument::Value(integer)], span),
            (TypeId::DOUBLE, _, 8) => self.helper(Helper::RealWithBits, vec![Argument::Halves(integer)], span),
            _ => self.as_real(integer, ty),
        }
    }

    fn view(&mut self, place: Expression, ty: TypeId) -> Outcome<Expression> {
        self.take_address(&place);
        let span = place.span;
        self.part(place, 0, ty, span)
    }
}
