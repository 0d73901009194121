//! Takes a procedure; gives one in which a loop keeps in a variable what it stores for its next turn to load.
//!
//! A recurrence such as `a[i] := a[i - 1] + b[i]` then no longer waits for memory.

use super::{Context, certain_statements, guarded};
use crate::ir::{Statement, Tree};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{edit, tidy};

pub(in crate::optimise) fn run(context: &mut Context, costs: &mut Costs, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let (store, load) = recurrence(context, costs, repeated)?;
        let Statement::For(counted) = repeated else { return None };
        let trees = &mut *context.trees;
        let Statement::Assign(location, _) = counted.body[store] else { return None };
        let [carried, stored] = [(); 2].map(|()| trees.variable(trees.type_of(load)));
        edit::substitute_all(trees, &mut counted.body, load, carried);
        if let Statement::Assign(destination, _) = &mut counted.body[store] {
            *destination = stored;
        }
        counted.body.insert(store + 1, Statement::Assign(location, stored));
        counted.body.push(Statement::Assign(carried, stored));
        let first = edit::substitute(trees, load, counted.index, counted.start);
        Some(guarded(trees, edit::take(repeated), vec![Statement::Assign(carried, first)], Vec::new()))
    });
}

/// The position of a store that every turn makes, and the location by which the next turn reads it.
fn recurrence(context: &mut Context, costs: &mut Costs, repeated: &Statement) -> Option<(usize, Tree)> {
    let Statement::For(counted) = repeated else { return None };
    let step = tidy::literal_step(context.trees, counted)?;
    let certain = certain_statements(context.trees, &counted.body);
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let mut stores = counted.body.iter().enumerate().take(32).filter_map(|(position, statement)| match *statement {
        Statement::Assign(location, _) if edit::is_memory(trees, location) => Some((position, location)),
        _ => None,
    });
    let (position, location, load) = stores.find_map(|(position, location)| {
        let mut earlier = Linear::address(trees, location);
        let stride = earlier.clone().extract_index(trees, counted.index).wrapping_mul(step);
        earlier.constant = earlier.constant.wrapping_sub(stride);
        let ty = trees.type_of(location);
        let mut found = None;
        for statement in certain.iter().take(32).filter(|_| stride.unsigned_abs() >= ty.bytes().into()) {
            edit::each_value(trees, statement, |tree| {
                edit::each_load(trees, tree, &mut |load| {
                    let is_match =
                        load != location && trees.type_of(load) == ty && Linear::address(trees, load) == earlier;
                    found = found.or((is_match && edit::always_evaluates(trees, tree, load)).then_some(load));
                });
            });
        }
        Some((position, location, found?))
    })?;
    let changes = Changes::of(trees, aliases, repeated);
    let object = aliases.access(trees, location).object;
    let mut others = Linear::address(trees, location);
    others.extract_index(trees, counted.index);
    let mut writers = 0;
    Statement::walk(&counted.body, &mut |statement| {
        let written = edit::destination(statement).filter(|&to| edit::is_memory(trees, to));
        writers += u32::from(written.is_some_and(|to| aliases.may_share(object, aliases.access(trees, to).object)));
    });
    let is_steady = writers == 1
        && !changes.has_calls
        && !changes.has_loops
        && others.terms.iter().all(|&(term, _)| changes.keeps(trees, aliases, term))
        && !edit::any(&counted.body, &|statement| matches!(statement, Statement::Label(_)));
    (is_steady && costs.registers(trees.type_of(load)) > 0).then_some((position, load))
}
