//! Takes integer operands; gives the operation in the type that Free Pascal for a 32-bit machine gives it.

use ilcg_syntax::source::Span;

use crate::check::Checker;
use crate::library::Helper;
use crate::parse::Switch;
use crate::report::{Outcome, outside_language};
use crate::typed::{Argument, Binary, Bounds, Expression, Kind, TypeId, Unary};

/// What the typing rules ask of an operand.
#[derive(Clone, Copy)]
struct Shape {
    storage: TypeId,
    bytes: u64,
    /// Whether its type has negative values. A small constant's has, even if the constant is not negative.
    is_signed: bool,
    /// Whether a cardinal beside it keeps the operation unsigned.
    suits_cardinal: bool,
}

fn result_type(operator: Binary, left: Shape, right: Shape) -> TypeId {
    let either = |storage| left.storage == storage || right.storage == storage;
    let is_narrow = left.bytes < 4 && right.bytes < 4;
    match operator {
        Binary::ShiftLeft | Binary::ShiftRight if left.storage == TypeId::WIDE => TypeId::WIDE,
        Binary::ShiftLeft | Binary::ShiftRight if left.is_signed => TypeId::INTEGER,
        Binary::ShiftLeft | Binary::ShiftRight => TypeId::CARDINAL,
        _ if either(TypeId::WIDE) => TypeId::WIDE,
        Binary::And | Binary::Or | Binary::Xor if is_narrow && left.is_signed == right.is_signed => {
            if left.bytes >= right.bytes { left.storage } else { right.storage }
        }
        Binary::And if either(TypeId::CARDINAL) => TypeId::CARDINAL,
        Binary::Subtract | Binary::Min | Binary::Max if either(TypeId::CARDINAL) => TypeId::WIDE,
        _ if either(TypeId::CARDINAL) && left.suits_cardinal && right.suits_cardinal => TypeId::CARDINAL,
        _ if either(TypeId::CARDINAL) => TypeId::WIDE,
        Binary::Subtract | Binary::Divide | Binary::Remainder | Binary::Min | Binary::Max => TypeId::INTEGER,
        _ if left.is_signed || right.is_signed => TypeId::INTEGER,
        _ => TypeId::CARDINAL,
    }
}

impl Checker<'_> {
    fn shape(&self, value: &Expression) -> Shape {
        let storage = self.types().ordinal(value.ty).map_or(value.ty, |ordinal| ordinal.storage);
        let is_signed = self.types().range(value.ty).low < 0;
        let suits_cardinal = !is_signed || value.ordinal_value().is_some_and(|constant| constant >= 0);
        Shape { storage, bytes: self.types().layout(storage).bytes, is_signed, suits_cardinal }
    }

    pub(in crate::check) fn integer_binary(
        &mut self,
        operator: Binary,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        if matches!(operator, Binary::Divide | Binary::Remainder) && right.ordinal_value() == Some(0) {
            return self.error(span, "this divides by zero");
        }
        if operator == Binary::Remainder && self.has(Switch::IsoMod, span) && left.bounds.low.min(right.bounds.low) < 0
        {
            return self.iso_mod(left, right, span);
        }
        let constants = left.ordinal_value().zip(right.ordinal_value());
        if let Some(value) = constants.and_then(|(left, right)| operator.on_integers(left, right)) {
            return Ok(self.integer(value, span));
        }
        let ty = result_type(operator, self.shape(&left), self.shape(&right));
        Ok(self.checked_operation(operator, left, right, ty, span))
    }

    /// ISO's `mod`, which is never negative and needs a positive divisor.
    fn iso_mod(&mut self, left: Expression, right: Expression, span: Span) -> Outcome<Expression> {
        if let (Some(dividend), Some(divisor @ 1..)) = (left.ordinal_value(), right.ordinal_value()) {
            return Ok(self.integer(dividend.rem_euclid(divisor), span));
        }
        if !left.bounds.union(right.bounds).within(Bounds::SIGNED) {
            return self.report(outside_language(span, "64-bit remainders under `{$mode iso}`"));
        }
        Ok(self.helper(Helper::IsoRemainder, vec![Argument::Value(left), Argument::Value(right)], span))
    }

    /// As [`Self::integer_operation`], but under `{$Q+}` with a check wherever the result might not fit.
    fn checked_operation(
        &self,
        operator: Binary,
        left: Expression,
        right: Expression,
        ty: TypeId,
        span: Span,
    ) -> Expression {
        let exact = left.bounds.after(operator, right.bounds, Bounds::ANY);
        let may_overflow = matches!(operator, Binary::Add | Binary::Subtract | Binary::Multiply)
            && (exact == Bounds::ANY || !exact.within(self.types().capacity(ty)));
        if may_overflow && self.has(Switch::OverflowChecks, span) {
            return self.node(Kind::Checked(operator, Box::new(left), Box::new(right)), ty, span);
        }
        self.integer_operation(operator, left, right, ty, span)
    }

    pub(super) fn negated(&self, operand: Expression, span: Span) -> Expression {
        let storage = self.shape(&operand).storage;
        let is_checked = operand.constant().is_none() && self.has(Switch::OverflowChecks, span);
        if is_checked && [TypeId::INTEGER, TypeId::WIDE].contains(&storage) {
            return self.checked_operation(Binary::Subtract, self.integer(0, span), operand, storage, span);
        }
        self.integer_unary(Unary::Negate, operand, span)
    }

    /// An operation on two ordinals, done in the type `ty`.
    pub(in crate::check) fn integer_operation(
        &self,
        operator: Binary,
        left: Expression,
        right: Expression,
        ty: TypeId,
        span: Span,
    ) -> Expression {
        let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
        let (left, right) = (self.wrapped(left, ty), if is_shift { right } else { self.wrapped(right, ty) });
        let bounds = left.bounds.after(operator, right.bounds, self.types().capacity(ty));
        Expression { bounds, ..self.node(Kind::Binary(operator, Box::new(left), Box::new(right)), ty, span) }
    }

    /// `-`, `not`, `abs` or `sqr`.
    pub(in crate::check) fn integer_unary(&self, operator: Unary, operand: Expression, span: Span) -> Expression {
        let storage = self.shape(&operand).storage;
        if let Some(value) = operand.ordinal_value() {
            return match operator {
                Unary::Not if storage == TypeId::CARDINAL => self.ordinal(Bounds::UNSIGNED.wrap(!value), storage, span),
                Unary::Not => self.integer(!value, span),
                Unary::Negate => self.integer(value.wrapping_neg(), span),
                Unary::Abs => self.integer(value.wrapping_abs(), span),
                _ => self.integer(value.wrapping_mul(value), span),
            };
        }
        let ty = match (operator, storage) {
            (Unary::Not, _) => storage,
            (_, TypeId::WIDE) | (Unary::Abs | Unary::Square, TypeId::CARDINAL) => TypeId::WIDE,
            _ => TypeId::INTEGER,
        };
        let (operand, capacity) = (self.wrapped(operand, ty), self.types().capacity(ty));
        let from = |minuend| Bounds::exactly(minuend).after(Binary::Subtract, operand.bounds, Bounds::ANY);
        let bounds = match operator {
            // A narrow unsigned value has no high bits to invert.
            Unary::Not if capacity.low == 0 && ty != TypeId::CARDINAL => {
                let ones = self.ordinal(capacity.high, ty, span);
                return self.integer_operation(Binary::Xor, operand, ones, ty, span);
            }
            Unary::Not => from(-1),
            Unary::Negate => from(0),
            Unary::Abs if from(0).within(capacity) && from(0) != Bounds::ANY => {
                Bounds { low: 0, high: from(0).high.max(operand.bounds.high) }
            }
            Unary::Abs => capacity,
            _ => operand.bounds.after(Binary::Multiply, operand.bounds, capacity),
        };
        Expression { bounds: bounds.wrapped(capacity), ..self.node(Kind::Unary(operator, Box::new(operand)), ty, span) }
    }
}
