//! Takes one iteration of a loop; gives the part that each scalar it assigns plays, if lanes can play it.
//!
//! ```text
//! s := s + a[i]    is a reduction
//! k := k + 2       is an induction variable
//! j := i + 1       is derived from the index
//! t := a[i]        is a temporary
//! h := h * 31      is a recurrence, which keeps the loop scalar
//! ```

use super::Obstacle;
use super::iteration::Iteration;
use super::narrow::{FLOORS, FULL_WIDTH, Narrower};
use crate::ir::{Dyadic, Node, Tree, Trees};
use crate::optimise::dead_code::Live;
use crate::optimise::edit;
use crate::optimise::simplify::Sum;

/// The operators that are associative and commutative on integers, so that lanes may apply them in any order.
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
    pub(super) induction_variables: Vec<(Tree, i64)>,
    /// Locations whose value follows from the index alone.
    pub(super) derived: Vec<Tree>,
    /// A temporary is read after the loop, so the original loop must make the last iteration.
    pub(super) needs_last_iteration: bool,
    /// An iteration that leaves the loop may see a temporary as the iteration before it left it.
    pub(super) has_late_temporary: bool,
}

/// Classifies each scalar that the iteration assigns. `live` is what the next iteration or the code after the loop
/// reads.
pub(super) fn sort(trees: &mut Trees, iteration: &Iteration, live: &Live) -> Result<Scalars, Obstacle> {
    let mut scalars = Scalars::default();
    for &(location, value) in &iteration.values {
        if iteration.is_element(trees, location) {
            continue;
        }
        let others = iteration.values.iter().filter(|entry| entry.0 != location).flat_map(|entry| [entry.0, entry.1]);
        let addresses = iteration.touches.iter().map(|touch| touch.location).filter(|&touched| touched != location);
        let mut others = others.chain(addresses).chain(iteration.exits.iter().copied());
        // A value that another needs from the iteration before can only be an induction variable.
        let part_1 = !others.any(|other| edit::mentions(trees, other, location));
        let is_read_by_itself = edit::mentions(trees, value, location);
        let (ty, sum) = (trees.type_of(location), Sum::of(trees, value));
        if edit::is_variable(trees, location) && ty.is_integer() && (sum.terms, sum.base) == (Some(location), None) {
            scalars.induction_variables.push((location, sum.literal));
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
            scalars.derived.push(location);
        }
    }
    Ok(scalars)
}

/// Finds the operator by which `value` adds to `total`. A narrow total may hide it under conversions.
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
        let narrowed = (trees.type_of(total).bits() < FULL_WIDTH)
            .then(|| Narrower::new(trees, iteration, FLOORS[0]).exact(value))?;
        found(trees, narrowed)
    });
    operator.map(|operator| Reduction { total, operator }).ok_or(Obstacle::Recurrence)
}
