//! Takes a procedure; gives one in which a loop keeps in a variable what it stores for its next iteration to load.
//!
//! ```text
//! for i := 1 to n do                  if 1 <= n then { c := a[0];
//!   a[i] := a[i - 1] + b[i]             for i := 1 to n do { c := c + b[i]; a[i] := c } }
//! ```
//!
//! # Legality
//!
//! The loop is counted, with a literal step, and the store is one of its body's own statements.
//!
//! 1. The load is of the element that the iteration before stored: it has the same type and lies one stride back, the
//!    stride is at least an element, and nothing but the index changes in the address.
//! 2. Every iteration makes the load before it can leave, so the first may make it before the loop.
//! 3. No jump skips the store.
//! 4. No other store and no call can write the object.
//! 5. An arm that never returns still loads from memory, which its own statements may change.

use super::{Context, certain_statements, guarded};
use crate::ir::{Statement, Tree};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{cleanup, edit};

/// How many statements at the top of a body are searched, since each store is compared with each load.
const SEARCHED_STATEMENTS: usize = 32;

pub(in crate::optimise) fn run(context: &mut Context, costs: &mut Costs, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let (store, load) = recurrence(context, costs, repeated)?;
        let Statement::For(counted) = repeated else { unreachable!("only a counted loop has a recurrence") };
        let trees = &mut *context.trees;
        let Statement::Assign(location, _) = counted.body[store] else {
            unreachable!("a recurrence is found at a store")
        };
        let [carried, stored] = [(); 2].map(|()| trees.variable(trees.type_of(load)));
        edit::substitute_unless_fatal(trees, &mut counted.body, load, carried);
        let Statement::Assign(destination, _) = &mut counted.body[store] else {
            unreachable!("substitution leaves the store in its place")
        };
        *destination = stored;
        counted.body.insert(store + 1, Statement::Assign(location, stored));
        counted.body.push(Statement::Assign(carried, stored));
        let first = edit::substitute(trees, load, counted.index, counted.start);
        Some(guarded(trees, edit::take(repeated), vec![Statement::Assign(carried, first)], Vec::new()))
    });
}

/// The position of a store, and the location by which the next iteration reads it.
fn recurrence(context: &Context, costs: &mut Costs, repeated: &Statement) -> Option<(usize, Tree)> {
    let (trees, Statement::For(counted)) = (&*context.trees, repeated) else { return None };
    let step = cleanup::literal_step(trees, counted)?;
    let searched = &counted.body[..counted.body.len().min(SEARCHED_STATEMENTS)];
    let mut loads = Vec::new();
    for statement in searched {
        edit::each_value(trees, statement, |tree| edit::each_load(trees, tree, &mut |load| loads.push(load)));
    }
    let candidate = searched.iter().enumerate().find_map(|(position, statement)| {
        let Statement::Assign(store, _) = *statement else { return None };
        let mut earlier = edit::is_memory(trees, store).then(|| Linear::address(trees, store))?;
        let stride = earlier.clone().extract_index(trees, counted.index).wrapping_mul(step);
        earlier.constant = earlier.constant.wrapping_sub(stride);
        let load = *loads.iter().find(|&&load| stride != 0 && Linear::address(trees, load) == earlier)?;
        Some(Candidate { position, store, load, stride })
    })?;
    let is_wanted = costs.registers(trees.type_of(candidate.load)) > 0 && !edit::any(&counted.body, &edit::is_loop);
    (is_wanted && is_legal(context, repeated, counted.index, candidate)).then_some((candidate.position, candidate.load))
}

/// A store, and a load whose address is written as that of the store one iteration earlier.
#[derive(Clone, Copy)]
struct Candidate {
    position: usize,
    store: Tree,
    load: Tree,
    stride: i64,
}

/// Parts 1 to 4.
fn is_legal(context: &Context, repeated: &Statement, index: Tree, candidate: Candidate) -> bool {
    let (trees, aliases, body) = (&*context.trees, &context.aliases, edit::body(repeated));
    let (Candidate { store, load, stride, .. }, changes) = (candidate, Changes::of(trees, aliases, repeated));
    let (ty, object) = (trees.type_of(store), aliases.access(trees, store).object);
    let mut others = Linear::address(trees, store);
    others.extract_index(trees, index);
    let mut is_loaded = false;
    for statement in certain_statements(trees, body) {
        edit::each_value(trees, statement, |tree| is_loaded |= edit::always_evaluates(trees, tree, load));
    }
    let mut writers = 0;
    Statement::walk(body, &mut |statement| {
        let written = edit::destination(statement).filter(|&to| edit::is_memory(trees, to));
        writers += u32::from(written.is_some_and(|to| aliases.may_share(object, aliases.access(trees, to).object)));
    });

    let part_1 = trees.type_of(load) == ty
        && stride.unsigned_abs() >= ty.bytes().into()
        && others.terms.iter().all(|&(term, _)| changes.keeps(trees, aliases, term));
    let part_2 = is_loaded;
    let part_3 = !edit::any(body, &|statement| matches!(statement, Statement::Label(_)));
    let part_4 = writers == 1 && !changes.has_calls;
    part_1 && part_2 && part_3 && part_4
}
