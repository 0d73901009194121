//! Takes a comparison of integers that no branch has; gives a condition over the tests that there are, to branch on.
//!
//! A test for zero is enough, and so is a test of the sign.
//!
//! ```text
//! =(a, b)    =>    =(-(a, b), 0)
//! ```

use super::branches::Comparison;
use crate::ir::{Dyadic, Tree, Type};
use crate::lower::{Lowerer, Outcome};
use crate::matcher::{Form, Storage};
use crate::optimise::simplify;

impl Lowerer<'_, '_> {
    /// Whether some branch takes this comparison of a value with zero, or its opposite.
    fn tests(&mut self, operator: Dyadic, ty: Type) -> bool {
        let (value, label, mark) = (self.trees.variable(ty), self.trees.label(), self.lowered.steps.len());
        let (test, address) = (self.trees.with_integer(operator, value, 0), self.trees.label_address(label));
        let mut ways = [true, false].into_iter();
        let found = ways.any(|when| matches!(self.conditional(test, when, Form::IfGoto, &[address]), Ok(Some(_))));
        self.lowered.steps.truncate(mark);
        found
    }

    pub(super) fn by_other_tests(&mut self, (operator, operands): Comparison) -> Outcome<Option<Tree>> {
        use Dyadic::*;
        let own = self.type_of(operands[0]);
        let held = self.model.storage.promoted_type(own);
        if !own.is_integer() || !matches!(self.model.storage.of(held), Storage::Bank(_)) {
            return Ok(None);
        }
        // The machine may compare only in a wider type.
        let mut widths = [held, self.model.pointer].into_iter().filter(|ty| ty.bits() >= held.bits());
        let Some(ty) = widths.find(|&ty| self.tests(Equal, ty) || self.tests(Less, ty.with_sign(true))) else {
            return Ok(None);
        };
        let ty = ty.with_sign(own.is_signed() || ty.bits() > own.bits());
        let [left, right] = operands.map(|operand| self.converted(operand, ty));
        let is_zero = |this: &Self, tree: Tree| this.trees.integer_value(tree) == Some(0);
        if matches!(operator, Equal | NotEqual) && self.tests(Equal, ty) {
            let difference = if is_zero(self, right) { left } else { self.trees.dyadic(Subtract, left, right) };
            return Ok(Some(self.trees.with_integer(operator, difference, 0)));
        }
        let (left, right) = (self.hold(left)?, self.hold(right)?);
        let [no, yes] = [0, -1].map(|truth| self.trees.integer(truth, Type::INT8));
        let holds = match operator {
            Equal | NotEqual => {
                let [below, above] = [Less, Greater].map(|order| self.trees.dyadic(order, left, right));
                self.trees.choose(below, yes, above)
            }
            Less | GreaterOrEqual => self.less_by_signs(left, right),
            _ => self.less_by_signs(right, left),
        };
        Ok(Some(if matches!(operator, NotEqual | Less | Greater) { holds } else { self.trees.choose(holds, no, yes) }))
    }

    /// Where the top bits differ they decide, and otherwise the difference cannot overflow.
    fn less_by_signs(&mut self, left: Tree, right: Tree) -> Tree {
        let (ty, difference) = (self.type_of(left), self.trees.dyadic(Dyadic::Subtract, left, right));
        if ty.is_signed() && self.trees.integer_value(right) == Some(0) {
            return self.has_top_bit(left);
        }
        let [left_top, right_top, borrows] = [left, right, difference].map(|value| self.has_top_bit(value));
        let [if_left, if_right] =
            [ty.is_signed(), !ty.is_signed()].map(|is_less| self.trees.integer(-i64::from(is_less), Type::INT8));
        let (with, without) = (self.chosen(right_top, borrows, if_left), self.chosen(right_top, if_right, borrows));
        self.chosen(left_top, with, without)
    }

    fn chosen(&mut self, condition: Tree, yes: Tree, no: Tree) -> Tree {
        match self.trees.integer_value(condition) {
            Some(0) => no,
            Some(_) => yes,
            None => self.trees.choose(condition, yes, no),
        }
    }

    fn has_top_bit(&mut self, value: Tree) -> Tree {
        let ty = self.type_of(value).with_sign(true);
        let value = self.converted(value, ty);
        let is_negative = self.trees.with_integer(Dyadic::Less, value, 0);
        if self.trees.integer_value(value).is_some() {
            return simplify::tree(self.trees, is_negative);
        }
        if self.tests(Dyadic::Less, ty) {
            return is_negative;
        }
        let top = self.trees.with_integer(Dyadic::And, value, ty.lowest() as i64);
        self.trees.with_integer(Dyadic::NotEqual, top, 0)
    }
}
