//! The arithmetic of preconditions and templates: takes unbounded integers, or `None` for no value; gives the same.

use crate::ir::{Dyadic, Monadic};

/// An operator's result in a precondition.
pub fn compute_monadic(operator: Monadic, operand: Option<i128>) -> Option<i128> {
    let operand = operand?;
    match operator {
        Monadic::Not => Some(!operand),
        Monadic::Negate => operand.checked_neg(),
        Monadic::Abs => operand.checked_abs(),
        Monadic::Square => operand.checked_mul(operand),
        _ => None,
    }
}

/// An operator's result in a precondition. A true comparison is all ones, as everywhere.
pub fn compute_dyadic(operator: Dyadic, left: Option<i128>, right: Option<i128>) -> Option<i128> {
    let (left, right) = (left?, right?);
    let truth = |holds: bool| Some(-i128::from(holds));
    match operator {
        Dyadic::Add => left.checked_add(right),
        Dyadic::Subtract => left.checked_sub(right),
        Dyadic::Multiply => left.checked_mul(right),
        Dyadic::Divide => left.checked_div(right),
        Dyadic::Remainder => left.checked_rem(right),
        Dyadic::Power => left.checked_pow(right.try_into().ok()?),
        Dyadic::And => Some(left & right),
        Dyadic::Or => Some(left | right),
        Dyadic::Xor => Some(left ^ right),
        Dyadic::ShiftLeft => left.checked_mul(2i128.checked_pow(right.try_into().ok()?)?),
        Dyadic::ShiftRight => left.checked_shr(right.try_into().ok()?),
        Dyadic::Min => Some(left.min(right)),
        Dyadic::Max => Some(left.max(right)),
        Dyadic::Equal => truth(left == right),
        Dyadic::NotEqual => truth(left != right),
        Dyadic::Less => truth(left < right),
        Dyadic::LessOrEqual => truth(left <= right),
        Dyadic::Greater => truth(left > right),
        Dyadic::GreaterOrEqual => truth(left >= right),
        _ => None,
    }
}

/// What a template prints for a formula's value. One that takes all 64 bits is negative, and a wider one is none.
pub fn printable(value: Option<i128>) -> Option<i64> {
    value.filter(|value| (i64::MIN.into()..=u64::MAX.into()).contains(value)).map(|value| value as i64)
}
