//! Takes a dyadic operator other than a comparison, with simple operands; gives a simpler tree if a rule applies.
//!
//! ```text
//! x * 1                 becomes    x
//! (x AND 12) AND 6      becomes    x AND 4
//! x div 8, if x >= 0    becomes    x >> 3
//! r / 4.0               becomes    r * 0.25
//! ```

use super::{apply, cast, integer, lane, real, sums, with_integer};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;

/// The bits of a double that are all clear in a power of two.
const FRACTION: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;
/// A power of two in this range has an exact reciprocal, which is a normal number even as a single.
const INVERTIBLE: std::ops::Range<f64> = 1e-30..1e30;

/// Puts a literal on the right, and hands the tree to the rules for its kind of operator.
pub(super) fn dyadic(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Option<Tree> {
    use Dyadic::*;
    match operator {
        Subscript => subscript(trees, left, right, ty),
        ShiftLeft | ShiftRight if ty.is_vector() && !trees.type_of(right).is_vector() => {
            let count = cast(trees, right, ty.element());
            let counts = trees.replicate(count, ty.lanes());
            Some(apply(trees, operator, left, counts))
        }
        _ if lane(trees, left).is_some() && lane(trees, right).is_none() && operator.commutes(ty) => {
            Some(apply(trees, operator, right, left))
        }
        _ if ty.is_real() => with_real(trees, operator, left, real(trees, right)?, ty),
        Add | Subtract => sums::combine(trees, operator, left, right, ty),
        And | Or | Min | Max if left == right => Some(left),
        Xor | SaturatingSubtract if left == right => Some(trees.integer(0, ty)),
        ShiftLeft | ShiftRight if integer(trees, left) == Some(0) => Some(left),
        _ => match integer(trees, right) {
            Some(value) => neutral(trees, operator, left, value, ty)
                .or_else(|| regrouped(trees, operator, left, right, value, ty))
                .or_else(|| within_bounds(trees, operator, left, value, ty)),
            None => literal_raised(trees, operator, left, right),
        },
    }
}

fn subscript(trees: &mut Trees, vector: Tree, position: Tree, ty: Type) -> Option<Tree> {
    match trees.node(vector) {
        _ if !trees.type_of(vector).is_vector() => Some(vector),
        Node::Monadic(Monadic::Replicate, scalar) => Some(scalar),
        Node::Range(first) => Some(trees.integer(first.wrapping_add(integer(trees, position)?), ty)),
        _ => None,
    }
}

/// Only what is exact for every real, -0 and NaN too: so neither `x + 0` nor `x * 0`.
fn with_real(trees: &mut Trees, operator: Dyadic, left: Tree, value: f64, ty: Type) -> Option<Tree> {
    match operator {
        Dyadic::Multiply | Dyadic::Divide if value == 1.0 => Some(left),
        Dyadic::Add if value == 0.0 && value.is_sign_negative() => Some(left),
        Dyadic::Subtract if value == 0.0 && value.is_sign_positive() => Some(left),
        Dyadic::Divide if value.to_bits() & FRACTION == 0 && INVERTIBLE.contains(&value.abs()) => {
            let reciprocal = trees.real(value.recip(), ty);
            Some(apply(trees, Dyadic::Multiply, left, reciprocal))
        }
        _ => None,
    }
}

/// Identities and absorbers.
fn neutral(trees: &mut Trees, operator: Dyadic, left: Tree, value: i64, ty: Type) -> Option<Tree> {
    use Dyadic::*;
    let all_ones = value == ty.wrap(-1);
    match (operator, value) {
        (Or | Xor | ShiftLeft | ShiftRight | SaturatingAdd | SaturatingSubtract, 0) => Some(left),
        (Multiply | Divide | Power | SaturatingMultiply, 1) => Some(left),
        (And, _) if all_ones => Some(left),
        (Or, _) if all_ones => Some(trees.integer(value, ty)),
        (Multiply | SaturatingMultiply | And, 0) | (Remainder, 1) => Some(trees.integer(0, ty)),
        (Power, 0) => Some(trees.integer(1, ty)),
        (Multiply, _) => sums::scale(trees, left, value, ty),
        _ => None,
    }
}

fn is_associative(operator: Dyadic) -> bool {
    matches!(operator, Dyadic::Multiply | Dyadic::And | Dyadic::Or | Dyadic::Xor | Dyadic::Min | Dyadic::Max)
}

/// `(x op a) op b` is `x op (a op b)`.
fn regrouped(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree, value: i64, ty: Type) -> Option<Tree> {
    let Node::Dyadic(inner, operand, literal) = trees.node(left) else { return None };
    let inner_value = integer(trees, literal).filter(|_| inner == operator)?;
    let bits = i64::from(ty.base().bits());
    if is_associative(operator) {
        let both = apply(trees, operator, literal, right);
        return Some(apply(trees, operator, operand, both));
    }
    let is_shift = matches!(operator, Dyadic::ShiftLeft | Dyadic::ShiftRight);
    let in_range = (0..bits).contains(&value) && (0..bits - value).contains(&inner_value);
    (is_shift && in_range).then(|| with_integer(trees, operator, operand, value + inner_value))
}

/// `(x op c) op y` is `(x op y) op c`, so that constants meet.
fn literal_raised(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree) -> Option<Tree> {
    let split = |tree| match trees.node(tree) {
        Node::Dyadic(inner, rest, literal) if inner == operator && integer(trees, literal).is_some() => {
            Some((rest, literal))
        }
        _ => None,
    };
    let (left, right, literal) = match (split(left), split(right)) {
        _ if !is_associative(operator) => return None,
        (Some((rest, literal)), _) => (rest, right, literal),
        (None, Some((rest, literal))) => (left, rest, literal),
        (None, None) => return None,
    };
    let rest = apply(trees, operator, left, right);
    Some(apply(trees, operator, rest, literal))
}

fn within_bounds(trees: &mut Trees, operator: Dyadic, left: Tree, value: i64, ty: Type) -> Option<Tree> {
    if !matches!(operator, Dyadic::And | Dyadic::Divide | Dyadic::Remainder | Dyadic::Min | Dyadic::Max) {
        return None;
    }
    given_bounds(trees, operator, left, Bounds::of(trees, left), ty.value(value))
}

/// The rules for `left op literal` that need to know the left operand's range.
pub(in crate::optimise) fn given_bounds(
    trees: &mut Trees,
    operator: Dyadic,
    left: Tree,
    Bounds { low, high }: Bounds,
    literal: i128,
) -> Option<Tree> {
    let ty = trees.type_of(left);
    let is_power = literal > 0 && literal.count_ones() == 1;
    match operator {
        Dyadic::Min if high <= literal => Some(left),
        Dyadic::Max if low >= literal => Some(left),
        Dyadic::Min if low >= literal => Some(trees.integer(literal as i64, ty)),
        Dyadic::Max if high <= literal => Some(trees.integer(literal as i64, ty)),
        _ if low < 0 => None,
        Dyadic::And if high <= literal && (literal + 1).count_ones() == 1 => Some(left),
        Dyadic::Remainder if high < literal => Some(left),
        Dyadic::Remainder if is_power => Some(with_integer(trees, Dyadic::And, left, (literal - 1) as i64)),
        Dyadic::Divide if is_power => Some(with_integer(trees, Dyadic::ShiftRight, left, literal.ilog2().into())),
        _ => None,
    }
}
