//! Takes a product or quotient with a constant; gives shifts, sums and top halves of products that suit lanes.
//!
//! ```text
//! a[i] * 7, on 32 bits    becomes    (a[i] << 3) - a[i]
//! a[i] div 3, on bytes    becomes    a[i] * 171 >> 9
//! ```

use super::Narrower;
use crate::ir::{Dyadic, Tree, Type};
use crate::optimise::analysis::bounds::Bounds;
use crate::optimise::simplify;
use crate::optimise::vectorise::pairs;

/// A factor with more signed digits than this is left to a multiplication, since each costs a shift and a sum.
const MOST_DIGITS: usize = 2;

impl Narrower<'_> {
    /// Machines multiply 16-bit lanes best, so in others a factor with few digits takes shifts and sums.
    pub(super) fn product(&mut self, left: Tree, right: Tree, ty: Type) -> Tree {
        let Some(factor) = self.trees.integer_value(right) else { return self.both(Dyadic::Multiply, left, right, ty) };
        let is_short = |factor| Bounds::of(self.trees, factor).fits(Type::INT16);
        let is_quick = ty.bits() == i16::BITS || ty.bits() == i32::BITS && is_short(left) && is_short(right);
        if simplify::signed_digits(factor, ty).len() > if is_quick { 1 } else { MOST_DIGITS } {
            return self.both(Dyadic::Multiply, left, right, ty);
        }
        let operand = self.cast(left, ty);
        simplify::product_by_shifts(self.trees, operand, factor)
    }

    /// A quotient or remainder by a positive literal becomes a product or a shift. By a power of two, a negative
    /// dividend is first raised so that the shift rounds towards zero.
    pub(super) fn division(&mut self, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Tree {
        let own = self.trees.type_of(left);
        let Some(divisor) = self.trees.integer_value(right).filter(|&divisor| divisor > 0) else {
            return self.both(operator, left, right, own);
        };
        if let Some(quotient) = self.small_quotient(left, divisor) {
            let multiple = self.trees.with_integer(Dyadic::Multiply, quotient, divisor);
            let result =
                if operator == Dyadic::Divide { quotient } else { self.trees.dyadic(Dyadic::Subtract, left, multiple) };
            return self.cast(result, ty);
        }
        let lane = self.holding(ty.bits(), &[left, right]);
        if divisor.count_ones() != 1 && lane.bits() <= i32::BITS && own.bits() == i32::BITS {
            return self.large_division(operator, left, divisor);
        }
        if divisor.count_ones() != 1 || !lane.is_signed() {
            return self.both(operator, left, right, lane);
        }
        let dividend = self.cast(left, lane);
        let sign = self.trees.with_integer(Dyadic::ShiftRight, dividend, i64::from(lane.bits()) - 1);
        let bias = self.trees.with_integer(Dyadic::And, sign, divisor - 1);
        let raised = self.trees.dyadic(Dyadic::Add, dividend, bias);
        if operator == Dyadic::Divide {
            return self.trees.with_integer(Dyadic::ShiftRight, raised, divisor.trailing_zeros().into());
        }
        let multiple = self.trees.with_integer(Dyadic::And, raised, -divisor);
        self.trees.dyadic(Dyadic::Subtract, dividend, multiple)
    }

    /// Division of 32 bits by the top half of an unsigned product with the divisor's scaled reciprocal.
    fn large_division(&mut self, operator: Dyadic, left: Tree, divisor: i64) -> Tree {
        let (ty, bounds) = (self.trees.type_of(left), Bounds::of(self.trees, left));
        let (dividend, trees) = (self.exact(left), &mut *self.trees);
        let precision = if bounds.fits(Type::INT32) { u32::BITS - 1 } else { u32::BITS };
        let (multiplier, shift) = simplify::reciprocal(divisor as u128, u32::BITS, precision);
        if multiplier >> u32::BITS != 0 {
            return trees.with_integer(operator, dividend, divisor);
        }
        let factors = [trees.cast(dividend, Type::UINT32), trees.integer(multiplier as i64, Type::UINT32)];
        let high = pairs::high_product(trees, factors);
        let high = trees.cast(high, ty);
        let quotient = if bounds.low >= 0 {
            trees.with_integer(Dyadic::ShiftRight, high, shift.into())
        } else {
            // Read as unsigned, a negative dividend has put the multiplier into the top half once too often.
            let sign = trees.with_integer(Dyadic::ShiftRight, dividend, (i32::BITS - 1).into());
            let excess = trees.with_integer(Dyadic::And, sign, multiplier as i64);
            let high = trees.dyadic(Dyadic::Subtract, high, excess);
            let rounded_down = trees.with_integer(Dyadic::ShiftRight, high, shift.into());
            trees.dyadic(Dyadic::Subtract, rounded_down, sign)
        };
        if operator == Dyadic::Divide {
            return quotient;
        }
        let multiple = match simplify::signed_digits(divisor, ty).len() {
            ..=MOST_DIGITS => simplify::product_by_shifts(trees, quotient, divisor),
            _ => trees.with_integer(Dyadic::Multiply, quotient, divisor),
        };
        trees.dyadic(Dyadic::Subtract, dividend, multiple)
    }

    /// The quotient as a product and a shift, for a dividend so small that the product fits in 32 bits.
    fn small_quotient(&mut self, dividend: Tree, divisor: i64) -> Option<Tree> {
        let (Bounds { low: 0.., high }, divisor) = (Bounds::of(self.trees, dividend), i128::from(divisor)) else {
            return None;
        };
        let factor = |shift: i64| ((1 << shift) + divisor - 1) / divisor;
        let shift = (1..i64::from(u32::BITS)).find(|&shift| {
            high.checked_mul(factor(shift) * divisor - (1 << shift)).is_some_and(|error| error < 1 << shift)
        })?;
        // A product that outgrows 16 bits is best cut at 16.
        let shift = if high * factor(shift) > u16::MAX.into() { shift.max(u16::BITS.into()) } else { shift };
        if high * factor(shift) > u32::MAX.into() {
            return None;
        }
        let wide = self.trees.cast(dividend, Type::UINT32);
        let product = self.trees.with_integer(Dyadic::Multiply, wide, factor(shift) as i64);
        let quotient = self.trees.with_integer(Dyadic::ShiftRight, product, shift);
        Some(self.trees.cast(quotient, self.trees.type_of(dividend)))
    }
}
