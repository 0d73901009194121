//! Takes numeric operands; gives the real operation in the precision that Free Pascal gives it.

use ilcg_syntax::source::Span;

use crate::check::Checker;
use crate::report::Outcome;
use crate::typed::{Binary, Bounds, Expression, Kind, Precision, TypeId, Unary};

/// The integers that a single holds exactly.
const EXACT_IN_SINGLE: Bounds = Bounds { low: -(1 << 24), high: 1 << 24 };

/// 2 to the power 63: `trunc` and `round` give 64 bits.
const WIDE_LIMIT: f64 = -(i64::MIN as f64);

fn type_with(precision: Precision) -> TypeId {
    match precision {
        Precision::Promoted => TypeId::PROMOTED,
        Precision::Single => TypeId::SINGLE,
        Precision::Double => TypeId::DOUBLE,
        Precision::Extended => TypeId::EXTENDED,
    }
}

impl Checker<'_> {
    /// The precision that an operand asks for. Only a single that is no constant asks for 32-bit arithmetic.
    fn demand(&self, operand: &Expression) -> Option<Precision> {
        match self.types().precision(operand.ty) {
            Some(Precision::Single) if operand.constant().is_some() => Some(Precision::Promoted),
            other => other,
        }
    }

    fn common_real(&self, left: &Expression, right: &Expression) -> TypeId {
        match self.demand(left).max(self.demand(right)) {
            Some(Precision::Promoted) if left.constant().is_some() && right.constant().is_some() => TypeId::SINGLE,
            precision => type_with(precision.unwrap_or(Precision::Extended)),
        }
    }

    pub(in crate::check) fn real_binary(
        &self,
        operator: Binary,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Expression {
        let has_integer = self.types().is_integer(left.ty) || self.types().is_integer(right.ty);
        // Of Free Pascal's overloads of `min` and `max`, an integer argument picks the one for singles.
        let is_single = has_integer && matches!(operator, Binary::Min | Binary::Max);
        let ty = if is_single { TypeId::SINGLE } else { self.common_real(&left, &right) };
        let (left, right) = (self.as_real(left, ty), self.as_real(right, ty));
        let Some((first, second)) = left.real_value().zip(right.real_value()) else {
            return self.node(Kind::Binary(operator, Box::new(left), Box::new(right)), ty, span);
        };
        let value = match operator {
            Binary::Add => first + second,
            Binary::Subtract => first - second,
            Binary::Multiply => first * second,
            Binary::Min => first.min(second),
            Binary::Max => first.max(second),
            _ => first / second,
        };
        self.real(value, ty, span)
    }

    /// Both operands in a precision that changes neither.
    pub(super) fn comparable_reals(&self, left: Expression, right: Expression) -> (Expression, Expression) {
        let fits_single = |operand: &Expression| operand.ty == TypeId::SINGLE || operand.bounds.within(EXACT_IN_SINGLE);
        let ty = if fits_single(&left) && fits_single(&right) { TypeId::SINGLE } else { TypeId::DOUBLE };
        (self.as_real(left, ty), self.as_real(right, ty))
    }

    pub(in crate::check) fn real_unary(
        &mut self,
        operator: Unary,
        operand: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        let keeps_type = match operator {
            Unary::Sin | Unary::Cos | Unary::Tan | Unary::Ln => false,
            Unary::Abs | Unary::Square | Unary::SquareRoot if operand.constant().is_some() => false,
            _ => self.types().precision(operand.ty).is_some(),
        };
        let ty = if keeps_type { operand.ty } else { TypeId::EXTENDED };
        let operand = self.as_real(operand, ty);
        let is_integer = matches!(operator, Unary::Truncate | Unary::Round);
        Ok(match operand.real_value().and_then(|value| self.fold(operator, value)) {
            Some(value) if !is_integer => self.real(value, ty, span),
            Some(value) if (-WIDE_LIMIT..WIDE_LIMIT).contains(&value) => self.integer(value as i64, span),
            Some(_) => return self.error(span, "this real is too large for an integer"),
            None => {
                self.node(Kind::Unary(operator, Box::new(operand)), if is_integer { TypeId::WIDE } else { ty }, span)
            }
        })
    }

    fn fold(&self, operator: Unary, value: f64) -> Option<f64> {
        Some(match operator {
            Unary::Negate => -value,
            Unary::Abs => value.abs(),
            Unary::Square => value * value,
            // To Free Pascal, a constant outside the domain is no error.
            Unary::SquareRoot => value.sqrt(),
            Unary::Ln if value <= 0.0 => value.ln(),
            Unary::Truncate => value.trunc(),
            Unary::Round => value.round_ties_even(),
            // Elsewhere the library works these out, so that `ln(x) / ln(10)` is exactly 1 when `x` is 10.
            _ if !self.is_in_constant => return None,
            Unary::Sin => value.sin(),
            Unary::Cos => value.cos(),
            Unary::Tan => value.tan(),
            Unary::Ln => value.ln(),
            _ => return None,
        })
    }
}
