//! Takes the operands of a wide sum, difference or product; gives the halves of the result.

use super::{Halves, half_types};
use crate::ir::{Dyadic, Tree};
use crate::lower::library::Routine;
use crate::lower::{Lowerer, Outcome};

/// A wide shift or sum takes about as much code as a call, so only a factor with this few bits set is worth them.
const MOST_TERMS: u32 = 2;

impl Lowerer<'_, '_> {
    /// The carry comes from a comparison: a sum that wraps is less than its operands.
    pub(super) fn sum(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Outcome<Halves> {
        let ty = self.type_of(left);
        let literal = self.trees.integer_value(right).map(|value| ty.with_sign(true).wrap(value));
        if let (Dyadic::Add, Some(negative @ ..0)) = (operator, literal) {
            let positive = self.trees.integer(negative.wrapping_neg(), ty);
            return self.sum(Dyadic::Subtract, left, positive);
        }
        let ([left_low, left_high], [right_low, right_high]) = (self.halves(left)?, self.halves(right)?);
        let high = self.combined(operator, left_high, right_high);
        let [left_value, right_value] = [left_low, right_low].map(|low| self.trees.integer_value(low));
        if right_value == Some(0) || (operator == Dyadic::Add && left_value == Some(0)) {
            return Ok([self.combined(operator, left_low, right_low), high]);
        }
        let right_low = self.hold(right_low)?;
        let left_low = if operator == Dyadic::Subtract { self.hold(left_low)? } else { left_low };
        let low = self.combined(operator, left_low, right_low);
        let low = if operator == Dyadic::Add { self.prepare(low).and_then(|low| self.hold(low))? } else { low };
        let wrapping = if operator == Dyadic::Add { low } else { left_low };
        let zero = self.trees.integer(0, self.type_of(low));
        let (test, operands) = match (left_value, right_value) {
            (_, Some(1)) => (Dyadic::Equal, [wrapping, zero]),
            (Some(0), _) => (Dyadic::NotEqual, [right_low, zero]),
            _ => (Dyadic::Less, [wrapping, right_low]),
        };
        if let Some(carry) = self.native_truth(test, operands, self.type_of(high)) {
            return Ok([low, self.combined(operator, high, carry)]);
        }
        let (high, end) = (self.prepare(high).and_then(|high| self.copied(high))?, self.trees.label());
        let carries = self.combined(test, operands[0], operands[1]);
        self.branch(carries, false, end)?;
        let carried = self.trees.with_integer(operator, high, 1);
        self.assign(high, carried)?;
        self.plant(end);
        Ok([low, high])
    }

    pub(super) fn product(&mut self, tree: Tree, left: Tree, right: Tree) -> Outcome<Halves> {
        let ([half, _], is_supplied) = (half_types(self.type_of(tree)), self.routine(tree).is_some());
        let factor = self.trees.integer_value(right).map(|value| self.type_of(tree).with_sign(true).wrap(value));
        let has_few_terms = |&factor: &i64| is_supplied || factor.unsigned_abs().count_ones() <= MOST_TERMS;
        let operand = self.trees.variable(half);
        let whole = if let Some(factor) = factor.filter(has_few_terms) {
            self.product_by_shifts(left, factor)?
        } else if is_supplied || !self.has(Dyadic::Multiply, operand) {
            self.by_routine(tree)?
        } else {
            return self.long_multiplication(left, right);
        };
        self.halves(whole)
    }

    /// The product of the high halves is beyond the result, and of the mixed ones only the low half counts.
    fn long_multiplication(&mut self, left: Tree, right: Tree) -> Outcome<Halves> {
        let ([left_low, left_high], [right_low, right_high]) = (self.held_halves(left)?, self.held_halves(right)?);
        let half = self.type_of(left_low);
        let mut high = match self.has_high_product(half).then(|| self.high_product(left_low, right_low, 0)).flatten() {
            Some(high) => high,
            None => self.call_library(Routine::HighProduct(half), &[left_low, right_low])?,
        };
        for (low, other) in [(left_low, right_high), (right_low, left_high)] {
            let mixed = self.combined(Dyadic::Multiply, low, other);
            high = self.combined(Dyadic::Add, high, mixed);
        }
        Ok([self.combined(Dyadic::Multiply, left_low, right_low), high])
    }
}
