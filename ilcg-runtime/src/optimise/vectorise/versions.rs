//! Takes one iteration of a loop; gives its vector loops, in a second version too if small invariants allow narrower
//! lanes.
//!
//! ```text
//! for i := 0 to n do              becomes    if k fits in a byte then a vector loop on 8-bit lanes
//!   a[i] := min(a[i] + k, 255)               else a vector loop on 32-bit lanes
//! ```
//!
//! `min(a[i] + k, 255)` on bytes needs 32-bit lanes for an arbitrary `k`, but in practice `k` fits in a byte. A test
//! before the loop picks the version.

use super::iteration::Iteration;
use super::scalars::Scalars;
use super::skeleton::{self, VectorLoops};
use super::{Obstacle, Span};
use crate::ir::{Dyadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::costs::Costs;
use crate::optimise::loops::Context;
use crate::optimise::{edit, simplify};

/// With more wide invariants than this, it is unlikely that all are small.
const MOST_INVARIANTS: usize = 4;
/// Only elements up to this wide are usually narrower than the invariants that they meet.
const WIDEST_ELEMENT_BITS: u32 = 16;
/// A second version is only worth its room if its work for each element is at most this fraction of the first's.
const WORTHWHILE_WORK: (u32, u32) = (2, 3);

/// Builds the general version and, if there is an assumption to make, the narrow one. Keeps whichever are worth having.
pub(super) fn vector_loops(
    context: &mut Context,
    costs: &mut Costs,
    span: Span,
    iteration: Iteration,
    scalars: &Scalars,
    sizes: &[u32],
) -> Result<VectorLoops, Obstacle> {
    let assumption = Assumption::of(context, &iteration);
    let general = skeleton::vector_loops(context, costs, span, iteration, scalars, sizes);
    let Some(Assumption { holds, mut before, iteration }) = assumption else { return general };
    let Ok(narrow) = skeleton::vector_loops(context, costs, span, iteration, scalars, sizes) else { return general };
    let (numerator, denominator) = WORTHWHILE_WORK;
    let otherwise = match general {
        Ok(general)
            if denominator * narrow.size * u32::from(general.lanes)
                > numerator * general.size * u32::from(narrow.lanes) =>
        {
            return Ok(general);
        }
        Ok(general) => general.statements.into_iter().chain([Statement::Assign(narrow.next, general.next)]).collect(),
        Err(_) => vec![Statement::Assign(narrow.next, span.first)],
    };
    before.extend(narrow.statements);
    Ok(VectorLoops { statements: vec![Statement::If(holds, before, otherwise)], ..narrow })
}

/// That each wide invariant fits in the type of the loop's elements.
struct Assumption {
    holds: Tree,
    /// Puts the invariants in narrow variables.
    before: Vec<Statement>,
    /// With its values in terms of those. It still touches what it did, so a store to an invariant is still ruled out.
    iteration: Iteration,
}

impl Assumption {
    /// Rewrites the iteration with a narrow variable for each wide invariant, and builds the test that they are equal.
    fn of(context: &mut Context, iteration: &Iteration) -> Option<Assumption> {
        let trees = &mut *context.trees;
        let narrow = iteration.elements(trees).map(|element| trees.type_of(element)).max_by_key(|ty| ty.bits());
        let narrow = narrow.filter(|ty| ty.is_integer() && ty.bits() <= WIDEST_ELEMENT_BITS)?;
        let mut invariants = Vec::new();
        let mut iteration_of_small = iteration.clone();
        for value in iteration_of_small.values.iter_mut().map(|entry| &mut entry.1).chain(&mut iteration_of_small.exits)
        {
            *value = edit::replace(trees, *value, &mut |trees, part| {
                let (ty, is_leaf) =
                    (trees.type_of(part), matches!(trees.node(part), Node::Variable(_) | Node::Memory(_)));
                let is_wide = ty.is_integer() && ty.bits() > narrow.bits() && (ty.is_signed() || !narrow.is_signed());
                if is_leaf
                    && is_wide
                    && iteration.is_invariant(trees, part)
                    && context.aliases.can_speculate(trees, part)
                {
                    let small = stand_in(trees, &mut invariants, part, narrow);
                    return Some(trees.cast(small, ty));
                }
                is_leaf.then_some(part)
            });
            *value = simplify::tree(trees, *value);
        }
        if !(1..=MOST_INVARIANTS).contains(&invariants.len()) {
            return None;
        }
        let (mut conditions, mut before) = (Vec::new(), Vec::new());
        for (wide, small) in invariants {
            let cut = simplify::cast(trees, wide, narrow);
            let restored = simplify::cast(trees, cut, trees.type_of(wide));
            conditions.push(simplify::apply(trees, Dyadic::Equal, restored, wide));
            before.push(Statement::Assign(small, cut));
        }
        Some(Assumption { holds: skeleton::all_of(trees, conditions), before, iteration: iteration_of_small })
    }
}

/// The narrow variable for an invariant; a new one the first time.
fn stand_in(trees: &mut Trees, known: &mut Vec<(Tree, Tree)>, wide: Tree, narrow: Type) -> Tree {
    known.iter().find(|entry| entry.0 == wide).map(|entry| entry.1).unwrap_or_else(|| {
        let small = trees.variable(narrow);
        known.push((wide, small));
        small
    })
}
