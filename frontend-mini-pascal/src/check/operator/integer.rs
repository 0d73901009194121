//! Takes integer operands; gives the operation in the type that Free Pascal for a 32-bit machine gives it.

use ilcg_syntax::source::Span;

use crate::check::Checker;
use crate::library::Helper;
use crate::parse::Switch;
use crate::report::Outcome;
use crate::typed::{Argument, Binary, Bounds, Comparison, Expression, Kind, TypeId, Unary};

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
        Binary::ShiftLeft | Binary::ShiftRight if left.bytes == 8 => left.storage,
        Binary::ShiftLeft | Binary::ShiftRight if left.is_signed => TypeId::INTEGER,
        Binary::ShiftLeft | Binary::ShiftRight => TypeId::CARDINAL,
        Binary::And if either(TypeId::QWORD) => TypeId::QWORD,
        Binary::Divide | Binary::Remainder | Binary::Min | Binary::Max if either(TypeId::QWORD) => {
            if left.suits_cardinal && right.suits_cardinal { TypeId::QWORD } else { TypeId::INT64 }
        }
        _ if either(TypeId::INT64) || (either(TypeId::QWORD) && either(TypeId::WIDE)) => TypeId::INT64,
        _ if either(TypeId::QWORD) => TypeId::QWORD,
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

/// Constants are folded exactly as far as `int64` and `qword` reach, and their bits in the type `ty`.
fn folded(operator: Binary, (left, right): (i128, i128), ty: TypeId) -> Option<i128> {
    match operator {
        Binary::Add => Some(left + right),
        Binary::Subtract => Some(left - right),
        Binary::Multiply => Some(left.wrapping_mul(right)),
        Binary::Divide => left.checked_div(right),
        Binary::Remainder => left.checked_rem(right),
        Binary::Min => Some(left.min(right)),
        Binary::Max => Some(left.max(right)),
        _ => {
            let bits = operator.on_integers(left as i64, right as i64)?;
            Some(if ty == TypeId::QWORD { (bits as u64).into() } else { bits.into() })
        }
    }
}

impl Checker<'_> {
    fn shape(&self, value: &Expression) -> Shape {
        let storage = self.types().storage(value.ty);
        let is_signed = self.types().range(value.ty).low < 0 && value.ty != TypeId::QWORD;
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
        let ty = result_type(operator, self.shape(&left), self.shape(&right));
        if let Some(value) = left.exact_value().zip(right.exact_value()).and_then(|both| folded(operator, both, ty)) {
            return Ok(self.exact_integer(value, span));
        }
        Ok(self.checked_operation(operator, left, right, ty, span))
    }

    /// A `qword` is compared without a sign, unless the other side is an `int64` that is no positive constant.
    pub(super) fn comparison_with_qword(
        &self,
        comparison: Comparison,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Expression {
        // Beside a constant that no `int64` holds, any value of a narrow type gives the same outcome.
        let is_beyond = [&left, &right].iter().any(|side| side.exact_value() > Some(i64::MAX.into()));
        let [first, second] = [&left, &right].map(|side| {
            side.exact_value().or((is_beyond && self.shape(side).bytes < 8 && !side.has_calls).then_some(0))
        });
        if let Some((first, second)) = first.zip(second) {
            return self.boolean(comparison.holds(first, second), span);
        }
        let is_signed = |side: &Expression| {
            let shape = self.shape(side);
            !shape.suits_cardinal && shape.bytes == 8
        };
        let ty = if is_signed(&left) || is_signed(&right) { TypeId::INT64 } else { TypeId::QWORD };
        let [left, right] = [left, right].map(|side| Box::new(self.as_ordinal(side, ty)));
        self.node(Kind::Compare(comparison, left, right), TypeId::BOOLEAN, span)
    }

    /// ISO's `mod`, which is never negative and needs a positive divisor.
    fn iso_mod(&mut self, left: Expression, right: Expression, span: Span) -> Outcome<Expression> {
        if let (Some(dividend), Some(divisor @ 1..)) = (left.ordinal_value(), right.ordinal_value()) {
            return Ok(self.integer(dividend.rem_euclid(divisor), span));
        }
        let is_narrow = left.bounds.union(right.bounds).within(Bounds::SIGNED);
        let helper = if is_narrow { Helper::IsoRemainder } else { Helper::LongIsoRemainder };
        Ok(self.helper(helper, vec![Argument::Value(left), Argument::Value(right)], span))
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
            && (exact == Bounds::ANY
                || (ty == TypeId::QWORD && exact.low < 0)
                || !exact.within(self.types().capacity(ty)));
        if may_overflow && self.has(Switch::OverflowChecks, span) {
            return self.node(Kind::Checked(operator, Box::new(left), Box::new(right)), ty, span);
        }
        self.integer_operation(operator, left, right, ty, span)
    }

    pub(super) fn negated(&self, operand: Expression, span: Span) -> Expression {
        let storage = self.shape(&operand).storage;
        let is_checked = operand.constant().is_none() && self.has(Switch::OverflowChecks, span);
        if is_checked && [TypeId::INTEGER, TypeId::WIDE, TypeId::INT64].contains(&storage) {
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
        // Bounds have a sign, so they say nothing of how large `qword`s are ordered or divided.
        let heeds_sign = matches!(operator, Binary::Divide | Binary::Remainder | Binary::Min | Binary::Max);
        let bounds = match ty == TypeId::QWORD && heeds_sign && left.bounds.union(right.bounds).low < 0 {
            true => Bounds::ANY,
            false => left.bounds.after(operator, right.bounds, self.types().capacity(ty)),
        };
        self.bounded(self.node(Kind::Binary(operator, Box::new(left), Box::new(right)), ty, span), bounds)
    }

    /// `-`, `not`, `abs` or `sqr`.
    pub(in crate::check) fn integer_unary(&self, operator: Unary, operand: Expression, span: Span) -> Expression {
        let storage = self.shape(&operand).storage;
        if let Some(value) = operand.ordinal_value() {
            return match operator {
                Unary::Not if storage == TypeId::CARDINAL => self.ordinal(Bounds::UNSIGNED.wrap(!value), storage, span),
                Unary::Not if storage == TypeId::QWORD => self.ordinal(!value, storage, span),
                Unary::Abs if storage == TypeId::QWORD => operand,
                Unary::Not => self.integer(!value, span),
                Unary::Negate => self.integer(value.wrapping_neg(), span),
                Unary::Abs => self.integer(value.wrapping_abs(), span),
                _ => self.integer(value.wrapping_mul(value), span),
            };
        }
        let ty = match (operator, storage) {
            (Unary::Not, _) => storage,
            (Unary::Abs, TypeId::QWORD) => return operand,
            (Unary::Square, TypeId::QWORD) => storage,
            (_, TypeId::INT64 | TypeId::QWORD) => TypeId::INT64,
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
        self.bounded(self.node(Kind::Unary(operator, Box::new(operand)), ty, span), bounds.wrapped(capacity))
    }
}
