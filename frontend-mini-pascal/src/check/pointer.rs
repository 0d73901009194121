//! Takes pointers that are stepped, subtracted, cast or used as texts; gives arithmetic on the library's addresses.

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use crate::library::Helper;
use crate::report::Outcome;
use crate::typed::{Argument, Binary, Expression, Kind, Type, TypeId};

impl Checker<'_> {
    pub(super) fn is_pointer(&self, ty: TypeId) -> bool {
        matches!(self.types().get(ty), Type::Pointer(_))
    }

    /// The size of what a pointer points to. An untyped one counts bytes.
    fn stride(&mut self, pointer: &Expression) -> Outcome<i64> {
        let Type::Pointer(target) = *self.types().get(pointer.ty) else { return Ok(1) };
        self.require_known_layout(target, pointer.span)?;
        Ok(self.types().layout(target).bytes.max(1) as i64)
    }

    fn on_addresses(&self, operator: Binary, left: Expression, right: Expression, span: Span) -> Expression {
        let [left, right] = [left, right].map(|operand| Box::new(self.converted(operand, TypeId::ADDRESS)));
        self.node(Kind::Binary(operator, left, right), TypeId::ADDRESS, span)
    }

    /// A pointer moved up or down by so many of the things that it points to.
    pub(super) fn stepped(
        &mut self,
        operator: Binary,
        pointer: Expression,
        count: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        let (ty, stride) = (pointer.ty, self.stride(&pointer)?);
        let bytes = self.on_addresses(Binary::Multiply, count, self.integer(stride, span), span);
        Ok(self.converted(self.on_addresses(operator, pointer, bytes, span), ty))
    }

    /// How many steps one pointer is beyond another.
    pub(super) fn pointer_distance(&mut self, left: Expression, right: Expression, span: Span) -> Outcome<Expression> {
        let stride = self.stride(&left)?.min(self.stride(&right)?);
        let bytes = self.converted(self.on_addresses(Binary::Subtract, left, right, span), TypeId::INTEGER);
        self.integer_binary(Binary::Divide, bytes, self.integer(stride, span), span)
    }

    /// A cast between a pointer and something else. An integer gets the low bits, but has to hold them all to go back.
    pub(super) fn cast_with_pointer(&mut self, value: Expression, ty: TypeId) -> Outcome<Expression> {
        let types = self.types();
        let is_whole = value.constant().is_some() || types.layout(value.ty).bytes >= types.layout(ty).bytes;
        if (types.is_integer(ty) && types.layout(ty).bytes >= 4) || (types.is_integer(value.ty) && is_whole) {
            return Ok(self.converted(self.converted(value, TypeId::ADDRESS), ty));
        }
        let message = format!("{} cannot be cast to {}", self.describe(value.ty), self.describe(ty));
        let hint = "the size of a pointer depends on the machine; `ptruint` is an integer that always holds one";
        self.report(Diagnostic::error(value.span, message).hint(hint))
    }

    /// The characters that a `pchar` points to, up to the first #0.
    pub(super) fn text_at(&self, pointer: Expression) -> Expression {
        let span = pointer.span;
        self.helper(Helper::TextAt, vec![Argument::Value(pointer)], span)
    }

    /// The address of a text's characters, which is never nil.
    pub(super) fn as_char_pointer(&mut self, text: Expression, ty: TypeId) -> Expression {
        let span = text.span;
        if self.types().is_char_array(text.ty) && text.is_place() {
            self.take_address(&text);
            return self.node(Kind::AddressOf(Box::new(text)), ty, span);
        }
        match super::build::constant_text(&text) {
            Some(characters) if characters.is_empty() => Expression { ty, ..self.text(&[0], span) },
            Some(characters) => Expression { ty, ..self.text(&characters, span) },
            None => Expression {
                ty,
                ..self.helper(Helper::CharactersOf, vec![Argument::Value(self.as_long_string(text))], span)
            },
        }
    }
}
