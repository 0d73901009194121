//! Takes a procedure; gives one in which constants and copies stand where they are used, and decided tests are literals.
//!
//! ```text
//! n := 4; m := n;           becomes    n := 4; m := 4;
//! for i := 0 to m do                   for i := 0 to 4 do
//!   if i > 9 then fail()                 if 0 then fail()
//! ```
//!
//! It knows the bounds of variables and the outcome of earlier tests, which is what removes repeated checks.

use super::analysis::bounds::Bounds;
use super::analysis::flow::{self, Flow, Rewriter, Time};
use super::analysis::summary::Summary;
use super::simplify::{self, Sum};
use super::{cleanup, edit};
use crate::ir::{Dyadic, For, Monadic, Node, Procedure, Statement, Tree, Trees, Type};

/// Larger conditions and locations are not remembered. They seldom recur, and each look-up walks the whole tree.
const KEY_LIMIT: u32 = 40;
/// The factors that addressing modes commonly apply to an index. This pass runs before the machine is known.
const USUAL_SCALES: [i64; 3] = [2, 4, 8];

#[derive(Clone, Copy)]
enum Known {
    /// A location holds this constant, or the same as this variable.
    Value(Tree),
    Within(Bounds),
    /// A comparison's outcome.
    Holds(bool),
}

/// What may take the place of a variable.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spread {
    /// Variables, constants, and the addresses of elements.
    Everything,
    /// Only variables and integers, since what else is in a variable has been put there on purpose.
    Copies,
}

pub(super) fn run(procedure: &mut Procedure, summary: &Summary, spread: Spread) {
    flow::run(procedure, summary, &mut Propagator { spread, loop_bounds: None });
}

struct Propagator {
    spread: Spread,
    /// Those of the index of the loop that was last rewritten.
    loop_bounds: Option<Bounds>,
}

fn bounds(flow: &Flow<Known>, trees: &Trees, tree: Tree) -> Bounds {
    Bounds::given(trees, tree, &|variable| match flow.recall(trees, variable) {
        Some((Known::Within(bounds), _)) => Some(bounds),
        _ => None,
    })
}

/// A comparison and its opposite share one key. Gives the key, and whether it is the comparison itself.
fn key(trees: &mut Trees, operator: Dyadic, left: Tree, right: Tree) -> (Tree, bool) {
    let opposite = operator.opposite(trees.type_of(left)).filter(|&opposite| opposite < operator);
    (trees.compare(opposite.unwrap_or(operator), left, right, Type::INT8), opposite.is_none())
}

/// Whether a tree is a constant, or an address that costs no more to use than a variable that holds it.
fn is_free(trees: &Trees, tree: Tree) -> bool {
    let Sum { terms, base, .. } = Sum::of(trees, tree);
    match terms.map(|terms| trees.node(terms)) {
        _ if trees.type_of(tree).is_vector() => false,
        None | Some(Node::Real(_)) => true,
        Some(Node::Variable(_)) => base.is_some(),
        // A counter that has been widened, as its loop reads it.
        Some(Node::Monadic(Monadic::Narrow, wide)) => {
            terms == Some(tree)
                && edit::is_variable(trees, wide)
                && trees.type_of(wide) == trees.pointer()
                && trees.type_of(tree).bits() >= i32::BITS
        }
        Some(Node::Dyadic(Dyadic::Multiply, index, scale)) => {
            base.is_some()
                && edit::is_variable(trees, index)
                && trees.integer_value(scale).is_some_and(|scale| USUAL_SCALES.contains(&scale))
        }
        _ => false,
    }
}

impl Propagator {
    fn spreads(&self, trees: &Trees, value: Tree) -> bool {
        matches!(trees.node(value), Node::Variable(_) | Node::Integer(_))
            || self.spread == Spread::Everything && is_free(trees, value)
    }

    /// Rewrites a tree from the leaves up: known values replace locations, and bounds decide comparisons and cheapen
    /// divisions.
    fn value(&self, flow: &Flow<Known>, trees: &mut Trees, original: Tree) -> Tree {
        let mut tree = original;
        if trees.size(tree) > 1 {
            tree = simplify::map_operands(trees, tree, |trees, operand| self.value(flow, trees, operand));
            tree = simplify::tree(trees, tree);
        }
        let ty = trees.type_of(tree);
        let better = match trees.node(tree) {
            Node::Variable(_) | Node::Memory(_) => match flow.recall(trees, tree) {
                Some((Known::Value(value), since)) if flow.is_unchanged(trees, value, since) => Some(value),
                _ => None,
            },
            _ if ty.is_vector() || !ty.is_integer() || trees.has_effects(tree) => None,
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                self.outcome(flow, trees, operator, left, right).map(|holds| trees.integer(-i64::from(holds), ty))
            }
            Node::Dyadic(operator @ (Dyadic::Divide | Dyadic::Remainder), left, right) => {
                let divisor = trees.integer_value(right).map(|divisor| ty.value(divisor));
                divisor.and_then(|divisor| {
                    simplify::given_bounds(trees, operator, left, bounds(flow, trees, left), divisor)
                })
            }
            Node::Monadic(Monadic::Extend, narrow) => match trees.node(narrow) {
                Node::Monadic(Monadic::Narrow, wide) if bounds(flow, trees, wide).fits(trees.type_of(narrow)) => {
                    Some(simplify::cast(trees, wide, ty))
                }
                _ => None,
            },
            _ => None,
        };
        better.unwrap_or(tree)
    }

    /// The result of a comparison, if an earlier test or the bounds of its operands decide it.
    fn outcome(
        &self,
        flow: &Flow<Known>,
        trees: &mut Trees,
        operator: Dyadic,
        left: Tree,
        right: Tree,
    ) -> Option<bool> {
        let (key, is_same) = key(trees, operator, left, right);
        if let Some((Known::Holds(holds), _)) = flow.recall(trees, key) {
            return Some(holds == is_same);
        }
        if !trees.type_of(left).is_integer() {
            return None;
        }
        bounds(flow, trees, left).decides(operator, bounds(flow, trees, right))
    }
}

/// Learns what `variable op other` says about the variable.
fn confine(flow: &mut Flow<Known>, trees: &Trees, operator: Dyadic, variable: Tree, other: Tree, since: Time) {
    let is_plain = edit::is_variable(trees, variable) && trees.type_of(variable).is_integer();
    if !is_plain || !flow.is_unchanged(trees, variable, since) || !flow.is_unchanged(trees, other, since) {
        return;
    }
    let (old, limit) = (bounds(flow, trees, variable), bounds(flow, trees, other));
    let (low, high) = match operator {
        Dyadic::Less => (old.low, limit.high - 1),
        Dyadic::LessOrEqual => (old.low, limit.high),
        Dyadic::Greater => (limit.low + 1, old.high),
        Dyadic::GreaterOrEqual => (limit.low, old.high),
        Dyadic::Equal => (limit.low, limit.high),
        _ => return,
    };
    let new = Bounds { low: low.max(old.low), high: high.min(old.high) };
    if new != old && new.low <= new.high {
        flow.learn(variable, Known::Within(new), since);
    }
}

impl Rewriter for Propagator {
    type Fact = Known;

    fn rewrite(&mut self, flow: &mut Flow<Known>, trees: &mut Trees, statement: &mut Statement) {
        edit::map_values(trees, statement, |trees, tree| self.value(flow, trees, tree));
        match statement {
            Statement::If(condition, ..) => *condition = simplify::condition(trees, *condition),
            Statement::For(counted) => {
                let (start, stop) = (bounds(flow, trees, counted.start), bounds(flow, trees, counted.stop));
                let (low, high) = if cleanup::descends(trees, counted) { (stop, start) } else { (start, stop) };
                self.loop_bounds = Some(Bounds { low: low.low, high: high.high }).filter(|both| both.low <= both.high);
            }
            _ => {}
        }
    }

    /// Learns the destination's new value if that may be spread, and otherwise its bounds.
    fn assigned(&mut self, flow: &mut Flow<Known>, trees: &mut Trees, destination: Tree, source: Tree, before: Time) {
        let ty = trees.type_of(source);
        let known = match trees.node(destination) {
            Node::Variable(_) if self.spreads(trees, source) && !edit::mentions(trees, source, destination) => {
                Known::Value(source)
            }
            Node::Variable(_) if ty.is_integer() && !ty.is_vector() => match bounds(flow, trees, source) {
                bounds if bounds == Bounds::of_type(ty) => return,
                bounds => Known::Within(bounds),
            },
            Node::Memory(address)
                if trees.integer_value(source).is_some()
                    && trees.size(address) <= KEY_LIMIT
                    && flow.is_unchanged(trees, address, before) =>
            {
                Known::Value(source)
            }
            _ => return,
        };
        flow.learn(destination, known, flow.now());
    }

    /// Learns the outcome of a comparison, and the bounds that follow from it. Of a chain of `and`s or `or`s, it learns
    /// each part that the outcome settles.
    fn assume(&mut self, flow: &mut Flow<Known>, trees: &mut Trees, condition: Tree, holds: bool, since: Time) {
        if trees.size(condition) > KEY_LIMIT || trees.type_of(condition).is_vector() {
            return;
        }
        match trees.node(condition) {
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                let (key, is_same) = key(trees, operator, left, right);
                flow.learn(key, Known::Holds(holds == is_same), since);
                if let Some(operator) = if holds { Some(operator) } else { operator.opposite(trees.type_of(left)) } {
                    confine(flow, trees, operator, left, right, since);
                }
            }
            Node::Choose(first, yes, no) => {
                let rules_out = |arm| trees.integer_value(arm).is_some_and(|value| (value != 0) != holds);
                let (first_holds, arm) = match (rules_out(yes), rules_out(no)) {
                    (true, _) => (false, no),
                    (_, true) => (true, yes),
                    _ => return,
                };
                self.assume(flow, trees, first, first_holds, since);
                self.assume(flow, trees, arm, holds, since);
            }
            _ => {}
        }
    }

    fn enter(&mut self, flow: &mut Flow<Known>, trees: &mut Trees, counted: &For) {
        if let Some(bounds) = self.loop_bounds.filter(|_| edit::is_variable(trees, counted.index)) {
            flow.learn(counted.index, Known::Within(bounds), flow.now());
        }
    }
}
