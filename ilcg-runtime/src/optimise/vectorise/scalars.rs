//! Takes one iteration of a loop; gives the part that each scalar it assigns plays, if lanes can play it.

use super::Obstacle;
use super::iteration::Iteration;
use super::narrow::Narrower;
use crate::ir::{Dyadic, Node, Tree, Trees};
use crate::optimise::dead_code::Live;
use crate::optimise::edit;
use crate::optimise::simplify::Sum;

const REDUCING: [Dyadic; 7] =
    [Dyadic::Add, Dyadic::Min, Dyadic::Max, Dyadic::And, Dyadic::Or, Dyadic::Xor, Dyadic::Multiply];

/// `total := total op part`, in any order.
#[derive(Clone, Copy)]
pub(super) struct Reduction {
    pub(super) total: Tree,
    pub(super) operator: Dyadic,
}

#[derive(Default)]
pub(super) struct Scalars {
    pub(super) reductions: Vec<Reduction>,
    /// Variables that each iteration adds a constant to.
    pub(super) counters: Vec<(Tree, i64)>,
    /// Locations whose value follows from the index alone.
    pub(super) echoes: Vec<Tree>,
    /// A temporary is read after the loop, so the original loop must make the last iteration.
    pub(super) needs_last_iteration: bool,
    /// An iteration that leaves the loop may see a temporary as the iteration before it left it.
    pub(super) has_late_temporary: bool,
}

pub(super) fn sort(trees: &mut Trees, iteration: &Iteration, live: &Live) -> Result<Scalars, Obstacle> {
    let mut scalars = Scalars::default();
    for &(location, value) in &iteration.values {
        if iteration.is_element(trees, location) {
            continue;
        }
        let others = iteration.values.iter().filter(|entry| entry.0 != location).flat_map(|entry| [entry.0, entry.1]);
        let addresses = iteration.touches.iter().map(|touch| touch.location).filter(|&touched| touched != location);
        let mut others = others.chain(addresses).chain(iteration.exits.iter().copied());
        // A value that another needs from the iteration before can only be a counter.
        let part_1 = !others.any(|other| edit::mentions(trees, other, location));
        let is_read_by_itself = edit::mentions(trees, value, location);
        let (ty, sum) = (trees.type_of(location), Sum::of(trees, value));
        if edit::is_variable(trees, location) && ty.is_integer() && (sum.terms, sum.base) == (Some(location), None) {
            scalars.counters.push((location, sum.literal));
        } else if !part_1 {
            return Err(Obstacle::Recurrence);
        } else if !live.holds(trees, location) {
            continue;
        } else if is_read_by_itself {
            scalars.reductions.push(reduction(trees, iteration, location, value)?);
        } else if trees.reads_memory(value) || trees.is_partial(value) || iteration.depends_on_state(trees, value) {
            scalars.needs_last_iteration = true;
            scalars.has_late_temporary |= !iteration.settled.contains(&location);
        } else {
            scalars.echoes.push(location);
        }
    }
    Ok(scalars)
}

fn reduction(trees: &mut Trees, iteration: &Iteration, total: Tree, value: Tree) -> Result<Reduction, Obstacle> {
    if trees.type_of(total).is_real() {
        let is_sum = matches!(trees.node(value), Node::Dyadic(operator, left, right)
            if REDUCING.contains(&operator) && (left == total || right == total));
        return Err(if is_sum { Obstacle::RealReduction } else { Obstacle::Recurrence });
    }
    let found = |trees: &mut Trees, value| {
        REDUCING.into_iter().find(|&operator| edit::contribution(trees, value, total, operator).is_some())
    };
    let operator = found(trees, value).or_else(|| {
        let narrowed = (trees.type_of(total).bits() < 32).then(|| Narrower::new(trees, iteration, 8).exact(value))?;
        found(trees, narrowed)
    });
    operator.map(|operator| Reduction { total, operator }).ok_or(Obstacle::Recurrence)
}
