//! Takes a constant factor or divisor; gives what can stand in for it: shifts and sums, or a scaled reciprocal.
//!
//! ```text
//! x * 7                     becomes    (x << 3) - x
//! x div 10, for a uint32    becomes    x * 0xcccccccd >> 35, in 64 bits
//! ```

use crate::ir::{Dyadic, Monadic, Tree, Trees, Type};

/// The fewest powers of two that make a factor when each is added or subtracted, by their places from the lowest.
pub(crate) fn signed_digits(factor: i64, ty: Type) -> Vec<(Dyadic, u32)> {
    let mut rest = i128::from(ty.with_sign(true).wrap(factor));
    let mut digits = Vec::new();
    for place in 0..ty.bits() {
        if rest & 1 == 1 {
            // A run of ones costs one subtraction and one addition.
            let digit = 2 - (rest & 3);
            rest -= digit;
            digits.push((if digit == 1 { Dyadic::Add } else { Dyadic::Subtract }, place));
        }
        rest >>= 1;
    }
    digits
}

/// A product that names its operand once for each digit.
pub(crate) fn product_by_shifts(trees: &mut Trees, operand: Tree, factor: i64) -> Tree {
    let ty = trees.type_of(operand);
    let sum = signed_digits(factor, ty).into_iter().rev().fold(None, |sum, (operator, place)| {
        let term = if place == 0 { operand } else { trees.with_integer(Dyadic::ShiftLeft, operand, place.into()) };
        Some(match sum {
            None if operator == Dyadic::Add => term,
            None => trees.monadic(Monadic::Negate, term),
            Some(sum) => trees.dyadic(operator, sum, term),
        })
    });
    sum.unwrap_or_else(|| trees.integer(0, ty))
}

/// The multiplier and the least shift with which `x * multiplier >> (bits + shift)` is `x div divisor` for every `x` of
/// `precision` bits. The divisor is no power of two, and `bits` is at most 32.
pub(crate) fn reciprocal(divisor: u128, bits: u32, precision: u32) -> (u128, u32) {
    let mut shift = 0;
    loop {
        let power = 1u128 << (bits + shift);
        let multiplier = power / divisor + 1;
        if multiplier * divisor - power <= 1 << (bits + shift - precision) {
            return (multiplier, shift);
        }
        shift += 1;
    }
}
