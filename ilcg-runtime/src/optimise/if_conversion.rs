//! Takes a procedure; gives one that computes `MIN`, `MAX` or a choice where a short branch only picked a value.
//!
//! ```text
//! if a < b then m := a else m := b    becomes    m := MIN(a, b)
//! if a < b then x := x + 1            becomes    x := CHOOSE(a < b, x + 1, x)
//! ```
//!
//! This is done only where the machine needs no jump for the result. Both arms are then always computed, so neither may
//! be able to fault.

use super::analysis::aliases::Aliases;
use super::analysis::costs::{Costs, work};
use super::{edit, simplify};
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees};

/// How much [`work`] both arms together may do, with one more for each location that they assign. With more, computing
/// the arm that is not wanted costs more than the branch did.
const WORK_LIMIT: u32 = 5;
/// How many assignments an arm may hold. Each becomes a choice that tests the condition again.
const ARM_STATEMENTS: usize = 2;
/// A larger value is unlikely to be within [`WORK_LIMIT`], and is refused before it is walked.
const VALUE_SIZE: u32 = 16;

pub(super) fn run(trees: &mut Trees, aliases: &Aliases, costs: &mut Costs, sequence: &mut Vec<Statement>) {
    let mut replacements = Vec::new();
    for (position, statement) in sequence.iter_mut().enumerate() {
        statement.each_sequence_mut(|inner| run(trees, aliases, costs, inner));
        if let Statement::If(condition, yes, no) = statement {
            let done = match trees.node(*condition) {
                // Of `a and b`, only the last test can do without its branch.
                Node::Choose(first, last, never) if no.is_empty() && trees.integer_value(never) == Some(0) => {
                    converted(trees, aliases, costs, last, yes, no).map(|done| vec![Statement::If(first, done, vec![])])
                }
                _ => converted(trees, aliases, costs, *condition, yes, no),
            };
            replacements.extend(done.map(|done| (position, done)));
        }
    }
    edit::splice(sequence, replacements);
}

/// A location with its value after either arm.
struct Outcome {
    location: Tree,
    values: [Tree; 2],
}

/// What the two arms leave in each location, if they are short and only assign values that do not depend on each other.
fn outcomes(trees: &Trees, arms: [&[Statement]; 2]) -> Option<Vec<Outcome>> {
    let mut outcomes: Vec<Outcome> = Vec::new();
    for (side, arm) in arms.into_iter().enumerate() {
        for (position, statement) in arm.iter().enumerate() {
            let Statement::Assign(location, value) = *statement else { return None };
            let depends =
                |earlier| edit::destination(earlier).is_some_and(|earlier| edit::mentions(trees, value, earlier));
            if position >= ARM_STATEMENTS
                || trees.size(value) > VALUE_SIZE
                || trees.reads_registers(location)
                || arm[..position].iter().any(depends)
            {
                return None;
            }
            if outcomes.iter().all(|outcome| outcome.location != location) {
                outcomes.push(Outcome { location, values: [location; 2] });
            }
            let outcome = outcomes.iter_mut().find(|outcome| outcome.location == location);
            outcome.expect("every assigned location has an outcome").values[side] = value;
        }
    }
    // A store must not happen where there was none.
    let is_one_store = outcomes.len() == 1 && arms.iter().all(|arm| arm.len() == 1);
    (is_one_store || outcomes.iter().all(|outcome| edit::is_variable(trees, outcome.location))).then_some(outcomes)
}

/// The statements without a branch that do what an `if` does, if that is legal and the machine gains by it.
fn converted(
    trees: &mut Trees,
    aliases: &Aliases,
    costs: &mut Costs,
    mut condition: Tree,
    yes: &[Statement],
    no: &[Statement],
) -> Option<Vec<Statement>> {
    let mut outcomes = outcomes(trees, [yes, no]).filter(|_| !trees.has_effects(condition))?;
    if let [Outcome { location, values: [yes, no] }] = outcomes[..]
        && let Some(extreme) = extremum(trees, condition, yes, no)
    {
        let is_direct = costs.chooses(trees, condition, trees.type_of(location))
            || costs.target.computes(trees, extreme) && trees.type_of(location).is_real();
        return is_direct.then(|| vec![Statement::Assign(location, extreme)]);
    }
    let Node::Dyadic(_, left, right) = trees.node(condition) else { return None };
    let is_compared = |value| value == left || value == right;
    let values = || outcomes.iter().flat_map(|outcome| outcome.values).filter(|&value| !is_compared(value));
    if values().map(|value| work(trees, value)).sum::<u32>() + outcomes.len() as u32 > WORK_LIMIT
        || !values().all(|value| aliases.can_speculate(trees, value))
        || !outcomes.iter().all(|outcome| costs.chooses(trees, condition, trees.type_of(outcome.location)))
    {
        return None;
    }
    // A choice is only free of branches if its arms cannot fault, and each one tests the condition anew.
    let mut done = Vec::new();
    for operand in [left, right] {
        let is_assigned = outcomes.iter().any(|outcome| outcome.location == operand);
        let is_reused = outcomes.len() > 1 || outcomes.iter().any(|outcome| outcome.values.contains(&operand));
        if is_reused && (trees.size(operand) > 1 || is_assigned && outcomes.len() > 1) {
            let variable = edit::name(trees, operand, &mut done);
            condition = trees.map_operands(condition, |_, own| if own == operand { variable } else { own });
            let values = outcomes.iter_mut().flat_map(|outcome| &mut outcome.values);
            values.filter(|value| **value == operand).for_each(|value| *value = variable);
        }
    }
    let locations: Vec<Tree> = outcomes.iter().map(|outcome| outcome.location).collect();
    let mut assignments = Vec::new();
    for (position, Outcome { location, values }) in outcomes.into_iter().enumerate() {
        let [yes, no] = values.map(|value| {
            let is_stale = locations[..position].iter().any(|&earlier| edit::mentions(trees, value, earlier));
            if is_stale || trees.may_fault(value) { edit::name(trees, value, &mut done) } else { value }
        });
        assignments.push(Statement::Assign(location, simplify::choose(trees, condition, yes, no)));
    }
    done.extend(assignments);
    Some(done)
}

/// The `MIN` or `MAX` that a choice amounts to, if it picks between the operands of its own comparison.
pub(super) fn extremum(trees: &mut Trees, condition: Tree, yes: Tree, no: Tree) -> Option<Tree> {
    use Dyadic::*;
    let Node::Dyadic(comparison, left, right) = trees.node(condition) else { return None };
    let (operands, ty) = (trees.type_of(left), trees.type_of(yes));
    let (towards_left, towards_right) = match comparison {
        _ if operands.is_vector() || ty.is_vector() => return None,
        Less => (Min, Max),
        Greater => (Max, Min),
        LessOrEqual if operands.is_integer() => (Min, Max),
        GreaterOrEqual if operands.is_integer() => (Max, Min),
        _ => return None,
    };
    if !(operands.is_integer() && ty.is_integer()) {
        let is_straight = (yes, no) == (left, right);
        let operator = if is_straight { towards_left } else { towards_right };
        return (is_straight || (yes, no) == (right, left)).then(|| trees.dyadic(operator, yes, no));
    }
    // `x < 256` is also `x <= 255`.
    let step = if matches!(comparison, Less | GreaterOrEqual) { -1 } else { 1 };
    let neighbour = trees.integer_value(right).map(|limit| operands.value(limit) + step);
    let neighbour = neighbour.filter(|limit| (operands.lowest()..=operands.highest()).contains(limit));
    for limit in [Some(right), neighbour.map(|limit| trees.integer(limit as i64, operands))].into_iter().flatten() {
        let cast_limit = simplify::cast(trees, limit, ty);
        let (operator, other) = match cast_limit {
            _ if no == cast_limit => (towards_left, yes),
            _ if yes == cast_limit => (towards_right, no),
            _ => continue,
        };
        if let Some(clamped) = as_clamp_of(trees, other, left, operator, limit) {
            let extreme = simplify::apply(trees, operator, clamped, limit);
            return Some(simplify::cast(trees, extreme, ty));
        }
    }
    None
}

/// If `arm` is a cast of `value`, or of `value` clamped from the other side short of `limit`, gives it uncast.
fn as_clamp_of(trees: &mut Trees, arm: Tree, value: Tree, operator: Dyadic, limit: Tree) -> Option<Tree> {
    if simplify::cast(trees, value, trees.type_of(arm)) == arm {
        return Some(value);
    }
    let inner = if let Node::Monadic(Monadic::Narrow, inner) = trees.node(arm) { inner } else { arm };
    let Node::Dyadic(opposite, clamped, bound) = trees.node(inner) else { return None };
    let ty = trees.type_of(value);
    let (bound, limit) = (ty.value(trees.integer_value(bound)?), ty.value(trees.integer_value(limit)?));
    let is_short = match (operator, opposite) {
        (Dyadic::Min, Dyadic::Max) => bound <= limit,
        (Dyadic::Max, Dyadic::Min) => bound >= limit,
        _ => false,
    };
    (clamped == value && is_short).then_some(inner)
}
