//! Takes a comparison, a choice or a condition, with simple operands; gives a simpler tree if a rule applies.
//!
//! ```text
//! x + 3 = 5              becomes    x = 2
//! ((a < b) AND 1) = 0    becomes    a >= b
//! CHOOSE(1, a, b)        becomes    a
//! ```
//!
//! A *chain* is a condition made of choices, which is how `and` and `or` that stop early are written.

use super::{choose, compare, integer, lane, tree};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;

/// The size of the largest chain that the rules follow. They walk it again at each link, which takes quadratic time.
const CHAIN_LIMIT: u32 = 200;
/// How many operators may stand over the comparison of a [`Flag`]: enough to make it a Boolean, negate it and convert
/// it.
const FLAG_DEPTH: u32 = 4;

/// Puts a literal on the right, folds what bounds decide, and strips from an equality the operators that can be undone.
pub(super) fn comparison(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Option<Tree> {
    let operands = trees.type_of(left);
    if operands.is_vector() {
        return None;
    }
    if lane(trees, left).is_some() && lane(trees, right).is_none() {
        return Some(compare(trees, operator.mirrored(), right, left, ty));
    }
    if operands.is_real() {
        return None;
    }
    if left == right {
        let holds = matches!(operator, Dyadic::Equal | Dyadic::LessOrEqual | Dyadic::GreaterOrEqual);
        return Some(trees.integer(-i64::from(holds), ty));
    }
    let value = integer(trees, right)?;
    if let Some(holds) = Bounds::of(trees, left).decides(operator, Bounds::exactly(operands.value(value))) {
        return Some(trees.integer(-i64::from(holds), ty));
    }
    if !matches!(operator, Dyadic::Equal | Dyadic::NotEqual) {
        return None;
    }
    if let Some(flag) = Flag::of(trees, left).filter(|flag| value == flag.yes || value == flag.no) {
        let same = (value == flag.yes) == (operator == Dyadic::Equal);
        let comparison = if same { flag.comparison } else { flag.comparison.opposite(trees.type_of(flag.left))? };
        return Some(compare(trees, comparison, flag.left, flag.right, ty));
    }
    let (left, right) = match trees.node(left) {
        Node::Dyadic(Dyadic::Add, rest, literal) => {
            (rest, trees.integer(value.wrapping_sub(integer(trees, literal)?), operands))
        }
        Node::Dyadic(Dyadic::Xor, rest, literal) if integer(trees, literal).is_some() => {
            (rest, trees.integer(value ^ integer(trees, literal)?, operands))
        }
        Node::Dyadic(Dyadic::Remainder, dividend, divisor) if value == 0 => {
            let power = integer(trees, divisor).filter(|&power| power > 0 && power.count_ones() == 1)?;
            (trees.with_integer(Dyadic::And, dividend, power - 1), right)
        }
        _ => return None,
    };
    Some(compare(trees, operator, left, right, ty))
}

/// A tree that is one of two different constants, as a comparison holds or not.
struct Flag {
    comparison: Dyadic,
    left: Tree,
    right: Tree,
    yes: i64,
    no: i64,
}

impl Flag {
    fn of(trees: &Trees, top: Tree) -> Option<Flag> {
        Flag::within(trees, top, FLAG_DEPTH)
    }

    /// Looks for the comparison under at most `depth` operators, and applies each of them to its two results.
    fn within(trees: &Trees, top: Tree, depth: u32) -> Option<Flag> {
        let ty = trees.type_of(top);
        let inner = |operand| Flag::within(trees, operand, depth.checked_sub(1)?);
        let mapped = |flag: Flag, map: &dyn Fn(i64) -> i64| {
            let (yes, no) = (ty.wrap(map(flag.yes)), ty.wrap(map(flag.no)));
            (yes != no).then_some(Flag { yes, no, ..flag })
        };
        match trees.node(top) {
            _ if !ty.is_integer() || ty.is_vector() => None,
            Node::Dyadic(comparison, left, right) if comparison.is_comparison() => {
                Some(Flag { comparison, left, right, yes: ty.wrap(-1), no: 0 })
            }
            Node::Monadic(Monadic::Extend | Monadic::Narrow | Monadic::Reinterpret, operand) => {
                mapped(inner(operand)?, &|value| value)
            }
            Node::Monadic(Monadic::Negate, operand) => mapped(inner(operand)?, &i64::wrapping_neg),
            Node::Dyadic(operator @ (Dyadic::And | Dyadic::Xor), operand, literal) => {
                let literal = integer(trees, literal)?;
                mapped(inner(operand)?, &|value| {
                    if operator == Dyadic::And { value & literal } else { value ^ literal }
                })
            }
            Node::Choose(condition, yes, no) => {
                let (yes, no) = (integer(trees, yes)?, integer(trees, no)?);
                mapped(inner(condition)?, &|value| if value != 0 { yes } else { no })
            }
            _ => None,
        }
    }
}

pub(super) fn choice(trees: &mut Trees, test: Tree, yes: Tree, no: Tree) -> Option<Tree> {
    if let Some(value) = integer(trees, test) {
        return Some(if value != 0 { yes } else { no });
    }
    if yes == no {
        return Some(yes);
    }
    if trees.type_of(test).is_vector() {
        return None;
    }
    let plain = condition(trees, test);
    (plain != test).then(|| choose(trees, plain, yes, no))
}

/// Simplifies a tree of which it only matters whether it is zero. The result may have another type.
pub(crate) fn condition(trees: &mut Trees, test: Tree) -> Tree {
    let test = tree(trees, test);
    if trees.has_effects(test) || trees.type_of(test).is_vector() {
        return test;
    }
    match trees.node(test) {
        Node::Dyadic(operator @ (Dyadic::Equal | Dyadic::NotEqual), value, zero)
            if integer(trees, zero) == Some(0) && is_chain(trees, value) =>
        {
            if operator == Dyadic::Equal {
                negated(trees, value)
            } else {
                condition(trees, value)
            }
        }
        Node::Dyadic(operator, ..) if operator.is_comparison() => test,
        Node::Choose(first, yes, no) if is_chain(trees, test) => {
            let [yes, no] = [yes, no].map(|arm| condition(trees, arm));
            chain(trees, first, yes, no)
        }
        _ if Flag::of(trees, test).is_some() => truth(trees, test),
        _ => test,
    }
}

fn is_chain(trees: &Trees, test: Tree) -> bool {
    matches!(trees.node(test), Node::Choose(..)) && trees.size(test) <= CHAIN_LIMIT
}

/// A simple condition as a comparison, a chain or a literal of the type `int8`.
fn truth(trees: &mut Trees, test: Tree) -> Tree {
    if matches!(trees.node(test), Node::Choose(..)) && trees.type_of(test) == Type::INT8 {
        return test;
    }
    let zero = trees.integer(0, trees.type_of(test));
    compare(trees, Dyadic::NotEqual, test, zero, Type::INT8)
}

fn chain(trees: &mut Trees, first: Tree, yes: Tree, no: Tree) -> Tree {
    match (integer(trees, yes), integer(trees, no)) {
        (Some(yes), Some(0)) if yes != 0 => first,
        (Some(0), Some(no)) if no != 0 => negated(trees, first),
        _ => {
            let [yes, no] = [yes, no].map(|arm| truth(trees, arm));
            choose(trees, first, yes, no)
        }
    }
}

/// The condition that holds exactly when a scalar one does not.
pub(crate) fn negated(trees: &mut Trees, test: Tree) -> Tree {
    match trees.node(test) {
        Node::Choose(first, yes, no) if is_chain(trees, test) && !trees.has_effects(test) => {
            let [yes, no] = [yes, no].map(|arm| negated(trees, arm));
            chain(trees, first, yes, no)
        }
        _ => {
            let zero = trees.integer(0, trees.type_of(test));
            compare(trees, Dyadic::Equal, test, zero, Type::INT8)
        }
    }
}
