//! Takes a comparison of wide integers; gives a condition over their halves, to branch on.
//!
//! ```text
//! <(a, b)    =>    <(a1, b1), or else =(a1, b1) and <(a0, b0)
//! ```

use super::half_types;
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::control::branches::Comparison;
use crate::lower::{Lowerer, Outcome};

impl Lowerer<'_, '_> {
    /// Whether a comparison of this type that no branch takes can be left to its halves.
    pub(in crate::lower) fn compares_by_halves(&self, ty: Type) -> bool {
        self.has_halves(ty) && self.pair_for(ty).is_some()
    }

    pub(in crate::lower) fn compared_by_halves(&mut self, (operator, [left, right]): Comparison) -> Outcome<Tree> {
        use Dyadic::*;
        let ty = self.type_of(left);
        if self.trees.integer_value(left).is_some() && self.trees.integer_value(right).is_none() {
            return self.compared_by_halves((operator.mirrored(), [right, left]));
        }
        let [half, _] = half_types(ty);
        for extension in [half, half.with_sign(true)] {
            if let (Some(left), Some(right)) = (self.unextended(left, extension), self.unextended(right, extension)) {
                // Extending by the sign keeps both orders, and extending with zeros makes both the unsigned one.
                let left = self.retyped(left, half.with_sign(extension.is_signed() && ty.is_signed()));
                return Ok(self.combined(operator, left, right));
            }
        }
        let ([left_low, left_high], [right_low, right_high]) = (self.halves(left)?, self.halves(right)?);
        let low = self.combined(operator, left_low, right_low);
        let [no, yes] = [0, -1].map(|truth| self.trees.integer(truth, Type::INT8));
        let bound = self.trees.integer_value(right_low).map(i128::from);
        let strict = match operator {
            Equal | NotEqual => {
                let high = self.combined(operator, left_high, right_high);
                let [holds, fails] = if operator == Equal { [high, no] } else { [yes, high] };
                return Ok(self.trees.choose(low, holds, fails));
            }
            Less | GreaterOrEqual if bound == Some(0) => return Ok(self.combined(operator, left_high, right_high)),
            Greater | LessOrEqual if bound == Some(half.highest()) => {
                return Ok(self.combined(operator, left_high, right_high));
            }
            Less | LessOrEqual => Less,
            _ => Greater,
        };
        let (left_high, right_high) = (self.hold(left_high)?, self.hold(right_high)?);
        let [decides, ties] = [strict, Equal].map(|operator| self.combined(operator, left_high, right_high));
        let otherwise = self.trees.choose(ties, low, no);
        let is_never = strict == Less && !ty.is_signed() && self.trees.integer_value(right_high) == Some(0);
        Ok(if is_never { otherwise } else { self.trees.choose(decides, yes, otherwise) })
    }

    /// A half of this type whose extension is the tree, if it is plain that there is one.
    fn unextended(&mut self, tree: Tree, half: Type) -> Option<Tree> {
        match self.trees.node(tree) {
            Node::Integer(value) => {
                (self.type_of(tree).wrap(half.wrap(value)) == value).then(|| self.trees.integer(value, half))
            }
            Node::Monadic(Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                self.unextended(operand, half)
            }
            Node::Monadic(Monadic::Extend, operand) => {
                let from = self.type_of(operand);
                let fits = half.lowest() <= from.lowest() && from.highest() <= half.highest();
                fits.then(|| self.converted(operand, half))
            }
            _ => None,
        }
    }
}
