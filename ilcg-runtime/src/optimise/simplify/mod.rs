//! Takes a tree; gives the simplest one with the same value: constants folded, identities and absorbers applied.
//!
//! ```text
//! (7 + a) * 4 + (b - b)    becomes    a * 4 + 28
//! ```
//!
//! The result is in canonical form: a literal is the right operand; a sum is `(terms + base) + literal`, where the base
//! is a symbol or slot; `x - c` is `x + -c`; and constants are distributed out of products. No rule turns one operator
//! into another that a machine might lack, because lowering simplifies the trees that it writes in their place.

mod conditions;
mod conversions;
mod factors;
mod operators;
mod sums;

pub(crate) use conditions::{condition, negated};
pub(crate) use factors::{product_by_shifts, reciprocal, signed_digits};
pub(super) use operators::given_bounds;
pub(super) use sums::Sum;

use crate::evaluate::arithmetic::{dyadic_lane, lane_real, monadic_lane, real_lane};
use crate::evaluate::{self, Value};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};

/// Simplifies a tree. Each tree is worked on once; its effects are kept, in their order.
pub(crate) fn tree(trees: &mut Trees, original: Tree) -> Tree {
    if let Some(known) = *trees.simplified(original) {
        return known;
    }
    let rebuilt = map_operands(trees, original, tree);
    let known = *trees.simplified(rebuilt);
    let simple = match known {
        Some(known) => known,
        None if trees.has_effects(rebuilt) => rebuilt,
        None => {
            let outer = trees.set_line(trees.line(rebuilt));
            let simple = folded(trees, rebuilt).or_else(|| rewritten(trees, rebuilt));
            trees.set_line(outer);
            simple.unwrap_or(rebuilt)
        }
    };
    for step in [original, rebuilt, simple] {
        *trees.simplified(step) = Some(simple);
    }
    simple
}

/// [`Trees::map_operands`], with the common nodes made quick.
#[inline]
pub(super) fn map_operands(trees: &mut Trees, top: Tree, mut replace: impl FnMut(&mut Trees, Tree) -> Tree) -> Tree {
    let old = trees.node(top);
    let new = match old {
        Node::Memory(address) => Node::Memory(replace(trees, address)),
        Node::Monadic(operator, operand) => Node::Monadic(operator, replace(trees, operand)),
        Node::Dyadic(operator, left, right) => Node::Dyadic(operator, replace(trees, left), replace(trees, right)),
        Node::Choose(..) | Node::Call(..) => return trees.map_operands(top, replace),
        _ => return top,
    };
    if new == old { top } else { trees.add_for(top, new) }
}

/// Every rule gives a tree that is already simple.
fn rewritten(trees: &mut Trees, top: Tree) -> Option<Tree> {
    let ty = trees.type_of(top);
    match trees.node(top) {
        Node::Monadic(operator, operand) => conversions::monadic(trees, operator, operand, ty),
        Node::Dyadic(operator, left, right) if operator.is_comparison() => {
            conditions::comparison(trees, operator, left, right, ty)
        }
        Node::Dyadic(operator, left, right) => operators::dyadic(trees, operator, left, right, ty),
        Node::Choose(condition, yes, no) => conditions::choice(trees, condition, yes, no),
        _ => None,
    }
}

/// The lane of a literal, or of a vector that repeats one.
fn lane(trees: &Trees, literal: Tree) -> Option<i64> {
    match trees.node(literal) {
        Node::Integer(value) => Some(value),
        Node::Real(bits) => Some(real_lane(f64::from_bits(bits), trees.type_of(literal))),
        Node::Monadic(Monadic::Replicate, scalar) => lane(trees, scalar),
        _ => None,
    }
}

/// The value of an integer literal, or of a vector that repeats one.
pub(super) fn integer(trees: &Trees, literal: Tree) -> Option<i64> {
    lane(trees, literal).filter(|_| !trees.type_of(literal).is_real())
}

/// The value of a real literal, or of a vector that repeats one.
pub(super) fn real(trees: &Trees, literal: Tree) -> Option<f64> {
    let ty = trees.type_of(literal);
    lane(trees, literal).filter(|_| ty.is_real()).map(|bits| lane_real(bits, ty))
}

/// What machines compute each in their own way is left to them: the last digit of a sine, and the bits of a NaN.
fn folded(trees: &mut Trees, top: Tree) -> Option<Tree> {
    let ty = trees.type_of(top);
    let result = match trees.node(top) {
        Node::Monadic(Monadic::Sin | Monadic::Cos | Monadic::Tan | Monadic::Ln | Monadic::Replicate, _) => return None,
        Node::Monadic(_, first) | Node::Dyadic(_, first, _) if [ty, trees.type_of(first)].contains(&Type::IEEE80) => {
            return folded_extended(trees, top);
        }
        Node::Monadic(operator, operand) if trees.type_of(operand).lanes() == ty.lanes() => {
            monadic_lane(operator, lane(trees, operand)?, trees.type_of(operand), ty)
        }
        Node::Dyadic(Dyadic::Power, ..) if ty.is_real() => return None,
        Node::Dyadic(operator, left, right) if operator != Dyadic::Subscript => {
            dyadic_lane(operator, lane(trees, left)?, lane(trees, right)?, trees.type_of(left), ty)
        }
        _ => return None,
    };
    match result.ok()? {
        bits if ty.is_real() => {
            Some(lane_real(bits, ty)).filter(|real| !real.is_nan()).map(|real| trees.real(real, ty))
        }
        value => Some(trees.integer(value, ty)),
    }
}

/// A literal holds a double, so an `ieee80` result is folded only if a double has all its digits.
fn folded_extended(trees: &mut Trees, top: Tree) -> Option<Tree> {
    let ty = trees.type_of(top);
    let value = |literal: Tree| match trees.node(literal) {
        Node::Integer(value) => Some(Value::integer(value, trees.type_of(literal))),
        Node::Real(bits) => Some(Value::real(f64::from_bits(bits), trees.type_of(literal))),
        _ => None,
    };
    let result = match trees.node(top) {
        Node::Monadic(operator, operand) => evaluate::monadic(operator, &value(operand)?, ty).ok()?,
        Node::Dyadic(operator, left, right) => evaluate::dyadic(operator, &value(left)?, &value(right)?, ty).ok()?,
        _ => return None,
    };
    match result.real_at(0) {
        Some(real) => (!real.is_nan() && Value::real(real, ty) == result).then(|| trees.real(real, ty)),
        None => Some(trees.integer(result.lanes()[0], ty)),
    }
}

/// A simplified [`Trees::dyadic`].
pub(super) fn apply(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree) -> Tree {
    let built = trees.dyadic(operator, left, right);
    tree(trees, built)
}

/// A simplified [`Trees::with_integer`].
pub(super) fn with_integer(trees: &mut Trees, operator: Dyadic, left: Tree, value: i64) -> Tree {
    let built = trees.with_integer(operator, left, value);
    tree(trees, built)
}

/// A simplified [`Trees::convert`].
pub(super) fn convert(trees: &mut Trees, operator: Monadic, operand: Tree, ty: Type) -> Tree {
    let built = trees.convert(operator, operand, ty);
    tree(trees, built)
}

/// A simplified [`Trees::cast`].
pub(super) fn cast(trees: &mut Trees, operand: Tree, ty: Type) -> Tree {
    let built = trees.cast(operand, ty);
    tree(trees, built)
}

/// A simplified [`Trees::compare`].
pub(super) fn compare(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Tree {
    let built = trees.compare(operator, left, right, ty);
    tree(trees, built)
}

/// A simplified [`Trees::choose`].
pub(super) fn choose(trees: &mut Trees, condition: Tree, yes: Tree, no: Tree) -> Tree {
    let built = trees.choose(condition, yes, no);
    tree(trees, built)
}

/// Whether a tree is a literal, or a vector that repeats one.
pub(super) fn is_literal(trees: &Trees, literal: Tree) -> bool {
    lane(trees, literal).is_some()
}
