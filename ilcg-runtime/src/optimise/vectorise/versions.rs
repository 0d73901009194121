//! Takes one iteration of a loop; gives its vector loops, in a second version too if small invariants allow narrower
//! lanes.
//!
//! `min(a[i] + k, 255)` on bytes needs 32-bit lanes for an arbitrary `k`, but in practice `k` fits in a byte. A test
//! before the loop picks the version.

use super::iteration::Iteration;
use super::scalars::Scalars;
use super::skeleton::{self, Quotient};
use super::{Obstacle, Span};
use crate::ir::{Dyadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::costs::Costs;
use crate::optimise::loops::Context;
use crate::optimise::{edit, simplify};

/// With more wide invariants than this, it is unlikely that all are small.
const MOST_INVARIANTS: usize = 4;

pub(super) fn quotient(
    context: &mut Context,
    costs: &mut Costs,
    span: Span,
    iteration: Iteration,
    scalars: &Scalars,
    sizes: &[u32],
) -> Result<Quotient, Obstacle> {
    let assumption = Assumption::of(context, &iteration);
    let general = skeleton::quotient(context, costs, span, iteration, scalars, sizes);
    let Some(Assumption { holds, mut before, iteration }) = assumption else { return general };
    let Ok(narrow) = skeleton::quotient(context, costs, span, iteration, scalars, sizes) else { return general };
    let otherwise = match general {
        // A second version is only worth its room if it saves a third of the work.
        Ok(general) if 3 * narrow.size * u32::from(general.lanes) > 2 * general.size * u32::from(narrow.lanes) => {
            return Ok(general);
        }
        Ok(general) => general.statements.into_iter().chain([Statement::Assign(narrow.next, general.next)]).collect(),
        Err(_) => vec![Statement::Assign(narrow.next, span.first)],
    };
    before.extend(narrow.statements);
    Ok(Quotient { statements: vec![Statement::If(holds, before, otherwise)], ..narrow })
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
    fn of(context: &mut Context, iteration: &Iteration) -> Option<Assumption> {
        let trees = &mut *context.trees;
        let narrow = iteration.elements(trees).map(|element| trees.type_of(element)).max_by_key(|ty| ty.bits());
        let narrow = narrow.filter(|ty| ty.is_integer() && ty.bits() <= 16)?;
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
