//! Takes an integer tree; gives it as a sum of terms with constant factors, and builds a tree from such a sum.

use smallvec::SmallVec;

use crate::ir::order::sort_by_rank;
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::simplify;

/// A larger tree stays one term, which bounds the cost of taking an address apart.
const SIZE_LIMIT: u32 = 96;
/// A shift by fewer places than this counts as a product. It is then valid in every type, even a byte.
const SCALING_SHIFTS: i64 = 8;

/// The terms are in ascending order, and may differ from the sum in their sign. All arithmetic wraps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::optimise) struct Linear {
    pub(in crate::optimise) terms: SmallVec<[(Tree, i64); 4]>,
    pub(in crate::optimise) constant: i64,
    ty: Type,
}

impl Linear {
    pub(in crate::optimise) fn of(trees: &Trees, tree: Tree) -> Linear {
        let mut linear = Linear { terms: SmallVec::new(), constant: 0, ty: trees.type_of(tree) };
        linear.add(trees, tree, 1);
        linear
    }

    /// The address of a memory location.
    pub(in crate::optimise) fn address(trees: &Trees, location: Tree) -> Linear {
        Linear::of(trees, if let Node::Memory(address) = trees.node(location) { address } else { location })
    }

    /// Adds `tree * factor`, taking apart the sums, negations and products by constants at the top of the tree.
    pub(in crate::optimise) fn add(&mut self, trees: &Trees, tree: Tree, factor: i64) {
        let signed = self.ty.with_sign(true);
        match trees.node(tree) {
            Node::Integer(value) => self.constant = signed.wrap(self.constant.wrapping_add(value.wrapping_mul(factor))),
            _ if trees.size(tree) > SIZE_LIMIT => self.add_term(tree, factor),
            Node::Dyadic(operator @ (Dyadic::Add | Dyadic::Subtract), left, right) => {
                self.add(trees, left, factor);
                self.add(trees, right, if operator == Dyadic::Add { factor } else { factor.wrapping_neg() });
            }
            Node::Dyadic(operator, left, right) => match (operator, trees.integer_value(right)) {
                (Dyadic::Multiply, Some(value)) => self.add(trees, left, factor.wrapping_mul(value)),
                (Dyadic::ShiftLeft, Some(count @ 0..SCALING_SHIFTS)) => self.add(trees, left, factor << count),
                _ => self.add_term(tree, factor),
            },
            Node::Monadic(Monadic::Negate, operand) => self.add(trees, operand, factor.wrapping_neg()),
            Node::Monadic(Monadic::Reinterpret, operand) if trees.type_of(operand).with_sign(true) == signed => {
                if trees.type_of(operand).is_integer() {
                    self.add(trees, operand, factor)
                } else {
                    self.add_term(tree, factor)
                }
            }
            _ => self.add_term(tree, factor),
        }
    }

    pub(in crate::optimise) fn add_term(&mut self, term: Tree, factor: i64) {
        let position = self.terms.binary_search_by_key(&term, |entry| entry.0).unwrap_or_else(|position| {
            self.terms.insert(position, (term, 0));
            position
        });
        self.terms[position].1 = self.ty.with_sign(true).wrap(self.terms[position].1.wrapping_add(factor));
        if self.terms[position].1 == 0 {
            self.terms.remove(position);
        }
    }

    pub(in crate::optimise) fn minus(&self, other: &Linear) -> Linear {
        let constant = self.ty.with_sign(true).wrap(self.constant.wrapping_sub(other.constant));
        let mut difference = Linear { constant, ..self.clone() };
        other.terms.iter().for_each(|&(term, factor)| difference.add_term(term, factor.wrapping_neg()));
        difference
    }

    /// Moves the terms that pass a test into a sum of their own.
    pub(in crate::optimise) fn extract(&mut self, mut test: impl FnMut(Tree) -> bool) -> Linear {
        let (terms, kept) = self.terms.iter().partition(|entry| test(entry.0));
        self.terms = SmallVec::from_vec(kept);
        Linear { terms: SmallVec::from_vec(terms), constant: 0, ty: self.ty }
    }

    /// Takes out the term that is a loop's index, widened or not, and gives its factor.
    pub(in crate::optimise) fn extract_index(&mut self, trees: &Trees, index: Tree) -> i64 {
        let own = self.extract(|term| term == index || trees.node(term) == Node::Monadic(Monadic::Extend, index));
        own.terms.iter().fold(0, |total, entry| total.wrapping_add(entry.1))
    }

    pub(in crate::optimise) fn build(&self, trees: &mut Trees) -> Tree {
        let mut sum = trees.integer(self.constant, self.ty);
        let mut terms = self.terms.clone();
        sort_by_rank(&mut terms, |&(_, factor)| u8::from(factor < 0) + u8::from(factor != 1));
        for (term, factor) in terms {
            let term = simplify::cast(trees, term, self.ty);
            let (operator, factor) = if factor == -1 { (Dyadic::Subtract, 1) } else { (Dyadic::Add, factor) };
            let scaled = simplify::with_integer(trees, Dyadic::Multiply, term, factor);
            sum = simplify::apply(trees, operator, sum, scaled);
        }
        sum
    }
}
