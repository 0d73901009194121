//! Takes a monadic operator with a simple operand; gives a simpler tree if a rule applies.
//!
//! ```text
//! NARROW(EXTEND(x)), in the type of x    becomes    x
//! NOT(a < b), on integers                becomes    a >= b
//! -(a - b), on integers                  becomes    b - a
//! ```

use super::{apply, cast, compare, convert, integer, with_integer};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;

/// Cancels an operator against its inverse, merges two conversions into one, or moves the operator into its operand.
pub(super) fn monadic(trees: &mut Trees, operator: Monadic, operand: Tree, ty: Type) -> Option<Tree> {
    use Monadic::*;
    let from = trees.type_of(operand);
    let scalar_integers = ty.is_integer() && from.is_integer() && !ty.is_vector() && !from.is_vector();
    match (operator, trees.node(operand)) {
        (Reinterpret, _) if from == ty => Some(operand),
        (Reinterpret, Node::Monadic(Reinterpret, inner)) => Some(cast(trees, inner, ty)),
        (Reinterpret, Node::Monadic(Extend | Narrow, inner)) if scalar_integers => Some(cast(trees, inner, ty)),
        (Reinterpret, Node::Dyadic(Dyadic::Add, terms, literal)) if scalar_integers => {
            let literal = integer(trees, literal)?;
            let terms = cast(trees, terms, ty);
            Some(with_integer(trees, Dyadic::Add, terms, literal))
        }
        (Not, Node::Monadic(Not, inner)) | (Negate, Node::Monadic(Negate, inner)) => Some(inner),
        (Not, Node::Dyadic(comparison, left, right)) if scalar_integers => {
            Some(compare(trees, comparison.opposite(trees.type_of(left))?, left, right, ty))
        }
        (Negate, Node::Dyadic(Dyadic::Subtract, left, right)) if ty.is_integer() => {
            Some(apply(trees, Dyadic::Subtract, right, left))
        }
        (Abs, Node::Monadic(Abs, _)) => Some(operand),
        (Abs, _) if ty.is_integer() && Bounds::of(trees, operand).low >= 0 => Some(operand),
        (Narrow, Node::Monadic(Extend, inner)) if trees.type_of(inner) == ty => Some(inner),
        (Narrow, Node::Monadic(Extend | Narrow, inner)) if scalar_integers => Some(cast(trees, inner, ty)),
        (Narrow, Node::Dyadic(Dyadic::And, inner, mask)) if scalar_integers => {
            (ty.wrap(integer(trees, mask)?) == ty.wrap(-1)).then(|| cast(trees, inner, ty))
        }
        (Extend, Node::Monadic(Extend, inner)) if scalar_integers => {
            (from.is_signed() || !trees.type_of(inner).is_signed()).then(|| convert(trees, Extend, inner, ty))
        }
        _ => None,
    }
}
