//! Takes integer sums and products by a constant; gives them with the base and the literal outermost.
//!
//! ```text
//! (base + 8) + (i + 1) * 4    becomes    (i * 4 + base) + 12
//! (a + b) - b                 becomes    a
//! ```
//!
//! Each rule looks only at the top of its operands, so a long sum takes linear time.

use super::{apply, convert, integer, with_integer};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};

/// A factor is distributed over a sum of up to this many nodes: enough for the subscripts of an array, and few enough
/// that nested products stay linear.
const DISTRIBUTED_SIZE: u32 = 15;

/// The parts of a canonical sum, `(terms + base) + literal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::optimise) struct Sum {
    pub(in crate::optimise) terms: Option<Tree>,
    /// The address of a symbol or a slot.
    pub(in crate::optimise) base: Option<Tree>,
    pub(in crate::optimise) literal: i64,
}

impl Sum {
    pub(in crate::optimise) fn of(trees: &Trees, sum: Tree) -> Sum {
        if let Some(literal) = integer(trees, sum) {
            return Sum { terms: None, base: None, literal };
        }
        let (rest, literal) = match trees.node(sum) {
            Node::Dyadic(Dyadic::Add, left, right) => integer(trees, right).map_or((sum, 0), |value| (left, value)),
            _ => (sum, 0),
        };
        let is_base = |tree| matches!(trees.node(tree), Node::Symbol(_) | Node::Slot(_));
        match trees.node(rest) {
            Node::Dyadic(Dyadic::Add, left, right) if is_base(right) => {
                Sum { terms: Some(left), base: Some(right), literal }
            }
            _ if is_base(rest) => Sum { terms: None, base: Some(rest), literal },
            _ => Sum { terms: Some(rest), base: None, literal },
        }
    }

    pub(in crate::optimise) fn build(self, trees: &mut Trees, ty: Type) -> Tree {
        let rest = match (self.terms, self.base) {
            (Some(terms), Some(base)) => trees.dyadic(Dyadic::Add, terms, base),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => return trees.integer(self.literal, ty),
        };
        if ty.wrap(self.literal) == 0 { rest } else { trees.with_integer(Dyadic::Add, rest, self.literal) }
    }
}

/// A term as a tree times a constant.
fn scaled(trees: &Trees, term: Tree) -> (Tree, i64) {
    match trees.node(term) {
        Node::Dyadic(Dyadic::Multiply, left, right) => integer(trees, right).map_or((term, 1), |value| (left, value)),
        _ => (term, 1),
    }
}

/// Simplifies `left + right` or `left - right` by combining their terms, their bases and their literals separately.
pub(super) fn combine(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Option<Tree> {
    let (first, second) = (Sum::of(trees, left), Sum::of(trees, right));
    let adds = operator == Dyadic::Add;
    let base = match (first.base, second.base) {
        (base, None) => base,
        (None, base) if adds => base,
        (one, other) if one == other && !adds => None,
        _ => return None,
    };
    let literal = first.literal.wrapping_add(if adds { second.literal } else { second.literal.wrapping_neg() });
    let terms = match (first.terms, second.terms) {
        (Some(one), Some(other)) if (one, other) == (left, right) => return cancelled(trees, operator, left, right),
        (Some(one), Some(other)) => apply(trees, operator, one, other),
        (None, Some(terms)) if adds => terms,
        (None, Some(terms)) => {
            // A difference from a constant has no shorter form.
            let constant = Sum { terms: None, base, literal }.build(trees, ty);
            return match trees.node(terms) {
                Node::Dyadic(Dyadic::Subtract, from, taken) if base.is_none() && integer(trees, from).is_some() => {
                    let difference = apply(trees, Dyadic::Subtract, constant, from);
                    Some(apply(trees, Dyadic::Add, taken, difference))
                }
                _ => Some(trees.dyadic(Dyadic::Subtract, constant, terms)),
            };
        }
        (terms, None) => match terms {
            Some(terms) => terms,
            None => return Some(Sum { terms, base, literal }.build(trees, ty)),
        },
    };
    if let (Node::Dyadic(Dyadic::Subtract, from, taken), None) = (trees.node(terms), base)
        && let Some(from) = integer(trees, from)
    {
        let from = trees.integer(from.wrapping_add(literal), ty);
        return Some(trees.dyadic(Dyadic::Subtract, from, taken));
    }
    let inner = Sum::of(trees, terms);
    if inner.base.is_some() {
        return Some(Sum { terms: Some(terms), base, literal }.build(trees, ty));
    }
    Some(Sum { terms: inner.terms, base, literal: literal.wrapping_add(inner.literal) }.build(trees, ty))
}

/// The rules for operands that have neither base nor literal: like terms merge, opposite ones cancel, and negations and
/// constants move outwards.
fn cancelled(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree) -> Option<Tree> {
    use Dyadic::{Add, Multiply, Subtract};
    let ((one, factor), (other, other_factor)) = (scaled(trees, left), scaled(trees, right));
    if one == other && (left == right && operator == Subtract || one != left && other != right) {
        let total = if operator == Add { factor.wrapping_add(other_factor) } else { factor.wrapping_sub(other_factor) };
        return Some(with_integer(trees, Multiply, one, total));
    }
    let inverse = if operator == Add { Subtract } else { Add };
    Some(match (operator, trees.node(left), trees.node(right)) {
        (Subtract, Node::Dyadic(Add, kept, gone) | Node::Dyadic(Add, gone, kept), _) if gone == right => kept,
        (Add, Node::Dyadic(Subtract, kept, gone), _) if gone == right => kept,
        (_, _, Node::Dyadic(Subtract, kept, gone)) if operator == Add && gone == left => kept,
        (_, _, Node::Monadic(Monadic::Negate, operand)) => apply(trees, inverse, left, operand),
        (Add, Node::Monadic(Monadic::Negate, operand), _) => apply(trees, Subtract, right, operand),
        (_, _, Node::Dyadic(Subtract, from, taken)) if integer(trees, from).is_some() => {
            let rest = apply(trees, inverse, left, taken);
            apply(trees, operator, rest, from)
        }
        (Add, Node::Dyadic(Subtract, from, taken), _) if integer(trees, from).is_some() => {
            let rest = apply(trees, Subtract, right, taken);
            apply(trees, Add, rest, from)
        }
        _ => return None,
    })
}

/// Simplifies `left * factor` by merging the factor with another, or by distributing it over a sum.
pub(super) fn scale(trees: &mut Trees, left: Tree, factor: i64, ty: Type) -> Option<Tree> {
    let is_scaled = |trees: &Trees, term| scaled(trees, term).0 != term;
    match trees.node(left) {
        Node::Dyadic(Dyadic::Multiply, ..) if is_scaled(trees, left) => {
            let (inner, inner_factor) = scaled(trees, left);
            Some(with_integer(trees, Dyadic::Multiply, inner, inner_factor.wrapping_mul(factor)))
        }
        // Distributing costs nothing when one side takes the factor in: `(i * 10 + j) * 4` is `i * 40 + j * 4`.
        Node::Dyadic(operator @ (Dyadic::Add | Dyadic::Subtract), one, other)
            if integer(trees, other).is_some()
                || (is_scaled(trees, one) || is_scaled(trees, other)) && trees.size(left) <= DISTRIBUTED_SIZE =>
        {
            let [one, other] = [one, other].map(|term| with_integer(trees, Dyadic::Multiply, term, factor));
            Some(apply(trees, operator, one, other))
        }
        Node::Monadic(Monadic::Negate, operand) => {
            Some(with_integer(trees, Dyadic::Multiply, operand, factor.wrapping_neg()))
        }
        _ if ty.is_signed() && factor == -1 => Some(convert(trees, Monadic::Negate, left, ty)),
        _ => None,
    }
}
