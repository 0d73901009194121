//! Takes a wide shift; gives its halves. By a literal it is moves of whole halves and short shifts.
//!
//! ```text
//! (uint32)>>(a, 20)    =>    low: >>(a1, 4), high: 0
//! ```

use super::{Halves, half_types};
use crate::ir::{Dyadic, Tree, Type};
use crate::lower::library::{self, Routine};
use crate::lower::{Lowerer, Outcome};

/// Beyond this many, a pattern that shifts several registers by one bit takes more code than shifting the halves.
const MOST_REPEATS: i64 = 4;

impl Lowerer<'_, '_> {
    /// Whether the type has a right shift of either sign, if only by one bit.
    pub(in crate::lower) fn shifts_right(&mut self, ty: Type) -> bool {
        [false, true].into_iter().any(|signed| {
            let (operand, one) = (self.trees.variable(ty.with_sign(signed)), self.trees.integer(1, ty));
            self.fitting_shift(Dyadic::ShiftRight, operand, one).is_some()
        })
    }

    pub(super) fn shift(&mut self, operator: Dyadic, left: Tree, count: Tree) -> Outcome<Halves> {
        let ty = self.type_of(left);
        let [half, _] = half_types(ty);
        let Some(places) = self.trees.integer_value(count) else {
            return self.shift_by_variable(operator, left, count);
        };
        // A count out of range gives no defined result, so any will do.
        let places = places & (i64::from(ty.bits()) - 1);
        let once = self.trees.with_integer(operator, left, 1);
        if (1..=MOST_REPEATS).contains(&places)
            && let Some(result) = self.by_wide_pattern(once, places as usize)?
        {
            return self.halves(result);
        }
        let (halves, width) = (self.halves(left)?, i64::from(half.bits()));
        if places == 0 {
            return Ok(halves);
        }
        if places >= width {
            let count = self.trees.integer(places - width, half);
            return self.shift_across(operator, halves, count);
        }
        let [count, rest] = [places, width - places].map(|places| self.trees.integer(places, half));
        self.shift_within(operator, halves, count, &[rest])
    }

    /// By a half's width and `count` more: one half takes the place of the other.
    fn shift_across(&mut self, operator: Dyadic, [low, high]: Halves, count: Tree) -> Outcome<Halves> {
        let zero = self.trees.integer(0, self.type_of(low));
        if operator == Dyadic::ShiftLeft {
            return Ok([zero, self.combined(operator, low, count)]);
        }
        if !self.type_of(high).is_signed() {
            return Ok([self.combined(operator, high, count), zero]);
        }
        let high = self.hold(high)?;
        let (moved, sign) = (self.combined(operator, high, count), self.sign_of(high));
        Ok(if moved == sign { [self.hold(sign)?; 2] } else { [moved, sign] })
    }

    /// By less than a half's width. The bits that cross over are got by shifting the other way by each of `rest`.
    fn shift_within(&mut self, operator: Dyadic, [low, high]: Halves, count: Tree, rest: &[Tree]) -> Outcome<Halves> {
        let is_left = operator == Dyadic::ShiftLeft;
        let (giver, taker, back) =
            if is_left { (low, high, Dyadic::ShiftRight) } else { (high, low, Dyadic::ShiftLeft) };
        let giver = self.hold(giver)?;
        let crossing = rest.iter().fold(giver, |crossing, &places| self.combined(back, crossing, places));
        let (giver, taker) = (self.combined(operator, giver, count), self.combined(operator, taker, count));
        let taker = self.combined(Dyadic::Or, taker, crossing);
        Ok(if is_left { [giver, taker] } else { [taker, giver] })
    }

    fn shift_by_variable(&mut self, operator: Dyadic, left: Tree, count: Tree) -> Outcome<Halves> {
        let (ty, whole) = (self.type_of(left), self.trees.dyadic(operator, left, count));
        let [half, _] = half_types(ty);
        let (operand, places) = (self.trees.variable(half), self.trees.variable(Type::UINT8));
        let probe = self.trees.dyadic(Dyadic::ShiftLeft, operand, places);
        let result = if let Some(routine) = self.routine(whole) {
            self.call_routine(routine, whole)?
        } else if self.has(Dyadic::ShiftLeft, operand) || self.fits(probe) {
            self.shift_either_way(operator, left, count)?
        } else {
            let count = self.converted(count, library::count_type(self.model.pointer));
            let shifted =
                if operator == Dyadic::ShiftLeft { ty.with_sign(false) } else { ty.with_sign(ty.is_signed()) };
            self.call_library(Routine::Shift(operator, shifted), &[left, count])?
        };
        self.halves(result)
    }

    /// Branches on whether the count reaches a half's width.
    fn shift_either_way(&mut self, operator: Dyadic, left: Tree, count: Tree) -> Outcome<Tree> {
        let (ty, halves) = (self.type_of(left), self.held_halves(left)?);
        let [half, _] = half_types(ty);
        let (count, width) = (self.converted(count, half), i64::from(half.bits()));
        let count = self.prepare(count).and_then(|count| self.hold(count))?;
        let (result, within, end) = (self.temporary(ty)?, self.trees.label(), self.trees.label());
        let is_within = self.trees.with_integer(Dyadic::Less, count, width);
        self.branch(is_within, true, within)?;
        let beyond = self.trees.with_integer(Dyadic::Subtract, count, width);
        let across = self.shift_across(operator, halves, beyond)?;
        let across = self.joined(across, ty);
        self.assign(result, across)?;
        self.jump(end)?;
        self.plant(within);
        // Two steps keep each count below the width, even where the shift is by nothing.
        let rest = [self.trees.integer(1, half), self.trees.with_integer(Dyadic::Xor, count, width - 1)];
        let short = self.shift_within(operator, halves, count, &rest)?;
        let short = self.joined(short, ty);
        self.assign(result, short)?;
        self.plant(end);
        Ok(result)
    }
}
