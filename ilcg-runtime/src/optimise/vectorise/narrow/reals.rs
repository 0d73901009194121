//! Takes a real value of one iteration; gives it in singles wherever a double on the way changes nothing.
//!
//! ```text
//! NARROW(EXTEND(a[i]) * 0.5), on singles    becomes    a[i] * 0.5
//! ```

use super::{FULL_WIDTH, Narrower};
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::optimise::analysis::bounds::Bounds;
use crate::optimise::simplify;

impl Narrower<'_> {
    pub(super) fn real(&mut self, tree: Tree) -> Tree {
        let ty = self.trees.type_of(tree);
        match self.trees.node(tree) {
            Node::Choose(condition, yes, no) => self.choice(condition, yes, no, ty),
            Node::Monadic(Monadic::Square, operand) => self.both(Dyadic::Multiply, operand, operand, ty),
            Node::Monadic(Monadic::Float, operand) => {
                let whole = self.cast(operand, self.holding(FULL_WIDTH, &[operand]));
                self.trees.convert(Monadic::Float, whole, ty)
            }
            Node::Monadic(Monadic::Narrow, double) => {
                self.rounded(double).unwrap_or_else(|| self.with_exact_operands(tree))
            }
            _ => self.with_exact_operands(tree),
        }
    }

    /// One operation on singles gives the same whether or not its result passes through a double.
    fn rounded(&mut self, double: Tree) -> Option<Tree> {
        use Dyadic::{Add, Divide, Multiply, Subtract};
        let single = match self.trees.node(double) {
            Node::Dyadic(operator @ (Add | Subtract | Multiply | Divide), left, right) => {
                Node::Dyadic(operator, self.as_single(left)?, self.as_single(right)?)
            }
            Node::Monadic(Monadic::SquareRoot, operand) => Node::Monadic(Monadic::SquareRoot, self.as_single(operand)?),
            Node::Monadic(Monadic::Float, whole) if self.trees.type_of(whole).bits() <= i32::BITS => {
                Node::Monadic(Monadic::Float, whole)
            }
            _ => return self.as_single(double).map(|single| self.exact(single)),
        };
        let single = self.trees.add(single, Type::IEEE32);
        Some(self.exact(single))
    }

    /// The single with exactly the value of a double.
    fn as_single(&mut self, double: Tree) -> Option<Tree> {
        match self.trees.node(double) {
            Node::Monadic(Monadic::Extend, single) => Some(single),
            Node::Monadic(operator @ (Monadic::Abs | Monadic::Negate), operand) => {
                self.as_single(operand).map(|single| self.trees.monadic(operator, single))
            }
            Node::Monadic(Monadic::Float, whole) => {
                let Bounds { low, high } = Bounds::of(self.trees, whole);
                (high.max(-low) <= 1 << f32::MANTISSA_DIGITS)
                    .then(|| self.trees.convert(Monadic::Float, whole, Type::IEEE32))
            }
            _ => {
                let value = simplify::real(self.trees, double).filter(|&value| f64::from(value as f32) == value)?;
                Some(self.trees.real(value, Type::IEEE32))
            }
        }
    }
}
