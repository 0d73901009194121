//! Takes a procedure; gives one in which a location that a loop keeps assigning is a variable while the loop runs.
//!
//! ```text
//! for i := 1 to n do mem(g) := mem(g) + i    becomes    v := mem(g); for i := 1 to n do v := v + i; mem(g) := v
//! ```
//!
//! The variable is also written back on every jump or return out of the loop, and before a failed check that may read
//! it.
//!
//! # Legality
//!
//! 1. The location's address is the same in every iteration.
//! 2. No call in the loop may read or write the location.
//! 3. No other store in the loop may overlap it.
//! 4. No load in the loop may overlap it under another name.
//! 5. It can be loaded and stored without a fault: it lies at a constant place in a symbol or slot, or the loop is
//!    counted and every iteration stores to it before it can leave.
//! 6. The loop is entered only at its top.

use super::{Cached, Context, certain_statements, guarded};
use crate::ir::Statement;
use crate::optimise::analysis::aliases::Access;
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::edit;

/// How many locations one loop may hold in variables. More would be spilled, and each is stored on every way out.
const LOCATION_LIMIT: usize = 10;

/// Outer loops go first, so that a location is loaded and stored as seldom as may be. Gives whether anything
/// changed.
pub(in crate::optimise) fn run(context: &mut Context, costs: &mut Costs, sequence: &mut Vec<Statement>) -> bool {
    let (mut replacements, mut changed) = (Vec::new(), false);
    for (position, statement) in sequence.iter_mut().enumerate() {
        let plan = if edit::is_loop(statement) { plan(context, costs, statement) } else { None };
        statement.each_sequence_mut(|inner| changed |= run(context, costs, inner));
        if let Some(Plan { mut preheader, after, needs_guard }) = plan {
            if needs_guard {
                preheader = guarded(context.trees, edit::take(statement), preheader, after);
            } else {
                preheader.push(edit::take(statement));
                preheader.extend(after);
            }
            replacements.push((position, preheader));
        }
    }
    changed |= !replacements.is_empty();
    edit::splice(sequence, replacements);
    changed
}

struct Plan {
    preheader: Vec<Statement>,
    after: Vec<Statement>,
    needs_guard: bool,
}

/// Puts variables in place of the locations that qualify, and gives the loads and stores that must go around the loop.
fn plan(context: &mut Context, costs: &mut Costs, repeated: &mut Statement) -> Option<Plan> {
    let changes = Changes::of(context.trees, &context.aliases, repeated);
    let body = edit::body(repeated);
    // A variable would only be saved and restored around a call that every iteration makes.
    let always_calls = body.iter().any(|statement| edit::call_of(context.trees, statement).is_some());
    if changes.stores.is_empty() || always_calls {
        return None;
    }
    let is_wanted = |store: &&Access| {
        let ty = context.trees.type_of(store.location);
        !ty.is_vector() && costs.registers(ty) > 0 && is_legal(context, repeated, &changes, store)
    };
    let locations: Vec<_> =
        changes.stores.iter().filter(is_wanted).map(|store| store.location).take(LOCATION_LIMIT).collect();
    if locations.is_empty() {
        return None;
    }
    let needs_guard = locations.iter().any(|&location| !context.aliases.is_always_valid(context.trees, location));
    let mut preheader = Vec::new();
    let cached: Vec<Cached> = locations
        .into_iter()
        .map(|location| {
            let variable = context.trees.variable(context.trees.type_of(location));
            preheader.push(Statement::Assign(variable, location));
            Cached { location, variable }
        })
        .collect();
    let mut after = context.cache(repeated, &cached);
    if matches!(repeated, Statement::For(_)) {
        after.splice(..0, cached.iter().map(|cached| Statement::Assign(cached.location, cached.variable)));
    }
    Some(Plan { preheader, after, needs_guard })
}

/// Parts 1 to 6.
fn is_legal(context: &Context, repeated: &Statement, changes: &Changes, store: &Access) -> bool {
    let (trees, aliases, body) = (&*context.trees, &context.aliases, edit::body(repeated));
    let part_1 = edit::all_operands(trees, store.location, |address| changes.keeps(trees, aliases, address));
    let part_2 = !(changes.clobbered | changes.observed).meets(aliases.region(store.object));
    let is_apart = |other: &Access| other.location == store.location || !aliases.may_overlap(trees, store, other);
    let part_3 = changes.stores.iter().all(is_apart);
    // The other parts walk the whole body.
    if !(part_1 && part_2 && part_3) {
        return false;
    }
    let part_4 = !context.reads_by_alias(body, store.location);
    // The guard of a `while` loop would repeat its condition, which needs the variables already.
    let certain = if matches!(repeated, Statement::For(_)) { certain_statements(trees, body) } else { &[] };
    let stores = |statement: &Statement| matches!(statement, Statement::Assign(to, _) if *to == store.location);
    let part_5 = aliases.is_always_valid(trees, store.location) || certain.iter().any(stores);
    let part_6 = !context.jumps.has_entries(body);
    part_4 && part_5 && part_6
}
