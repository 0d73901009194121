//! Takes a scalar shift that no pattern covers; gives it by the shifts that there are, of either sign and any length.
//!
//! ```text
//! (uint16)>>(a, 3)    =>    >>(>>(>>(a, 1), 1), 1)
//! ```

use crate::ir::{Dyadic, Tree, Type};
use crate::lower::{Lowerer, Outcome};
use crate::optimise::simplify;

/// The most shifts of one bit that are written out. More become a loop.
const MOST_REPEATS: i64 = 15;

impl Lowerer<'_, '_> {
    /// The shift with its count in whichever type a pattern takes.
    pub(in crate::lower) fn fitting_shift(&mut self, operator: Dyadic, left: Tree, count: Tree) -> Option<Tree> {
        [self.model.pointer, Type::INT32, Type::UINT8, Type::INT8, self.type_of(left)].into_iter().find_map(|ty| {
            let count = self.converted(count, ty);
            let shift = self.trees.dyadic(operator, left, count);
            self.fits(shift).then_some(shift)
        })
    }

    pub(super) fn shifted(&mut self, operator: Dyadic, left: Tree, count: Tree) -> Outcome<Option<Tree>> {
        if let Some(shift) = self.fitting_shift(operator, left, count) {
            return Ok(Some(shift));
        }
        let ty = self.type_of(left);
        let count = self.converted(count, ty);
        let other = self.converted(left, ty.with_sign(!ty.is_signed()));
        let [own, opposite] = [left, other].map(|operand| self.trees.with_integer(operator, operand, 1));
        if operator == Dyadic::ShiftRight && self.fitting_shift(operator, other, count).is_some() {
            return self.shifted_as_other_sign(other, count, ty).map(Some);
        }
        if let Some(places) = self.trees.integer_value(count)
            && let Some(shifted) = self.shifted_by_literal(operator, left, places)?
        {
            return Ok(Some(shifted));
        }
        if operator == Dyadic::ShiftRight && !self.fits(own) && self.fits(opposite) {
            return self.shifted_as_other_sign(other, count, ty).map(Some);
        }
        // A loop of one step would come back here for that step.
        let is_one_step = self.trees.integer_value(count) == Some(1);
        if is_one_step || (operator == Dyadic::ShiftRight && !self.fits(own) && !self.can_halve(own)) {
            return Ok(None);
        }
        let (result, remaining) = (self.copied(left)?, self.copied(count)?);
        let once = self.trees.with_integer(operator, result, 1);
        self.while_not_zero(remaining, |this| {
            this.assign(result, once)?;
            let fewer = this.trees.with_integer(Dyadic::Add, remaining, -1);
            this.assign(remaining, fewer)
        })?;
        Ok(Some(result))
    }

    /// Either kind of right shift gives the other, by moving the range and then moving the result back.
    fn shifted_as_other_sign(&mut self, other: Tree, count: Tree, ty: Type) -> Outcome<Tree> {
        let count = self.hold(count)?;
        let top = self.trees.integer(ty.with_sign(true).lowest() as i64, self.type_of(other));
        let moved = self.trees.dyadic(Dyadic::Xor, other, top);
        let [moved, mut top] = [moved, top].map(|operand| self.trees.dyadic(Dyadic::ShiftRight, operand, count));
        if self.trees.integer_value(count).is_some() {
            top = simplify::tree(self.trees, top);
        }
        let result = self.trees.dyadic(Dyadic::Subtract, moved, top);
        Ok(self.trees.cast(result, ty))
    }

    /// The longest step that a pattern takes, with the rest of the way still to go.
    fn shifted_by_literal(&mut self, operator: Dyadic, left: Tree, places: i64) -> Outcome<Option<Tree>> {
        let (ty, whole) = (self.type_of(left), self.trees.with_integer(operator, left, places));
        let bits = i64::from(ty.bits());
        if !(1..bits).contains(&places) {
            return Ok(Some(left));
        }
        if places == bits - 1 {
            return Ok(Some(self.last_bit(operator, left)));
        }
        let longest = (1..places + 1).rev().find_map(|step| {
            let first = self.trees.with_integer(operator, left, step);
            self.fits(first).then_some((first, step))
        });
        let moves_halves = places >= bits / 2 && longest.is_none_or(|(_, step)| step < bits / 2);
        if moves_halves && self.can_halve(whole) && self.pair_for(ty).is_some() {
            return self.by_halves(whole).map(Some);
        }
        let (first, step) = match (longest, operator) {
            (Some(longest), _) => longest,
            // The operand must not be held for nothing, since it may be a volatile load.
            (None, Dyadic::ShiftLeft) if places > MOST_REPEATS => return Ok(None),
            (None, Dyadic::ShiftLeft) => {
                let left = self.hold(left)?;
                (self.trees.dyadic(Dyadic::Add, left, left), 1)
            }
            (None, _) if !self.shifts_right(ty) && self.can_halve(whole) => return self.by_halves(whole).map(Some),
            (None, _) => return Ok(None),
        };
        let rest = if places == step { first } else { self.trees.with_integer(operator, first, places - step) };
        Ok((places / step <= MOST_REPEATS).then_some(rest))
    }

    /// A shift that keeps only one bit is a test of that bit.
    fn last_bit(&mut self, operator: Dyadic, left: Tree) -> Tree {
        let ty = self.type_of(left);
        let (is_set, kept) = if operator == Dyadic::ShiftLeft {
            (self.trees.with_integer(Dyadic::And, left, 1), ty.with_sign(true).lowest() as i64)
        } else {
            let signed = self.converted(left, ty.with_sign(true));
            (self.trees.with_integer(Dyadic::Less, signed, 0), if ty.is_signed() { -1 } else { 1 })
        };
        let [kept, zero] = [kept, 0].map(|value| self.trees.integer(value, ty));
        self.trees.choose(is_set, kept, zero)
    }
}
