//! Takes a procedure; gives one in which a location that a loop keeps assigning is a variable while the loop runs.

use super::{Cached, Context, certain_statements, guarded};
use crate::ir::Statement;
use crate::optimise::analysis::aliases::Access;
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::edit;

/// How many locations one loop may hold in variables.
const LIMIT: usize = 10;

/// Outer loops go first, so that a location is loaded and stored as seldom as may be. Gives whether anything
/// changed.
pub(in crate::optimise) fn run(context: &mut Context, costs: &mut Costs, sequence: &mut Vec<Statement>) -> bool {
    let (mut replacements, mut changed) = (Vec::new(), false);
    for (position, statement) in sequence.iter_mut().enumerate() {
        let plan = if edit::is_loop(statement) { plan(context, costs, statement) } else { None };
        statement.each_sequence_mut(|inner| changed |= run(context, costs, inner));
        if let Some(Plan { mut before, after, needs_guard }) = plan {
            if needs_guard {
                before = guarded(context.trees, edit::take(statement), before, after);
            } else {
                before.push(edit::take(statement));
                before.extend(after);
            }
            replacements.push((position, before));
        }
    }
    changed |= !replacements.is_empty();
    edit::splice(sequence, replacements);
    changed
}

struct Plan {
    before: Vec<Statement>,
    after: Vec<Statement>,
    needs_guard: bool,
}

fn plan(context: &mut Context, costs: &mut Costs, repeated: &mut Statement) -> Option<Plan> {
    let changes = Changes::of(context.trees, &context.aliases, repeated);
    let body = edit::body(repeated);
    // A variable would only be saved and restored around a call that every turn makes.
    let always_calls = body.iter().any(|statement| edit::call_of(context.trees, statement).is_some());
    if changes.stores.is_empty() || always_calls || context.jumps.has_entries(body) {
        return None;
    }
    // The guard of a `while` loop repeats its condition, which would need the variables already.
    let certain = if matches!(repeated, Statement::For(_)) { certain_statements(context.trees, body) } else { &[] };
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let is_private = |store: &&Access| {
        let is_alone = |other: &Access| other.location == store.location || !aliases.may_overlap(trees, store, other);
        let is_sure = |statement: &Statement| matches!(statement, Statement::Assign(to, _) if *to == store.location);
        edit::all_operands(trees, store.location, |address| changes.keeps(trees, aliases, address))
            && !trees.type_of(store.location).is_vector()
            && !(changes.clobbered | changes.observed).meets(aliases.region(store.object))
            && changes.stores.iter().all(is_alone)
            && (aliases.is_always_valid(trees, store.location) || certain.iter().any(is_sure))
            && !context.reads_by_alias(body, store.location)
    };
    let mut locations: Vec<_> =
        changes.stores.iter().filter(is_private).map(|store| store.location).take(LIMIT).collect();
    locations.retain(|&location| costs.registers(context.trees.type_of(location)) > 0);
    if locations.is_empty() {
        return None;
    }
    let needs_guard = locations.iter().any(|&location| !context.aliases.is_always_valid(context.trees, location));
    let mut before = Vec::new();
    let cached: Vec<Cached> = locations
        .into_iter()
        .map(|location| {
            let variable = context.trees.variable(context.trees.type_of(location));
            before.push(Statement::Assign(variable, location));
            Cached { location, variable }
        })
        .collect();
    let mut after = context.cache(repeated, &cached);
    if matches!(repeated, Statement::For(_)) {
        after.splice(..0, cached.iter().map(|cached| Statement::Assign(cached.location, cached.variable)));
    }
    Some(Plan { before, after, needs_guard })
}
