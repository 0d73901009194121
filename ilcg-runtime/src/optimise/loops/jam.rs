//! Takes a procedure; gives one in which several turns of an outer loop share one run of its inner loop.
//!
//! This is done where every outer turn updates the same elements, as in a product of matrices. They are then loaded and
//! stored once for the whole group, and each still takes its updates in the order written.

use super::Context;
use crate::ir::{Dyadic, For, Statement, Tree, Trees};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{edit, simplify, tidy};

const GROUP: i64 = 4;
/// The size that an outer body may have.
const SIZE_LIMIT: u32 = 90;

pub(in crate::optimise) fn run(context: &mut Context, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        if !can_jam(context, repeated) {
            return None;
        }
        let (Statement::For(outer), trees, mut done) = (&mut *repeated, &mut *context.trees, Vec::new()) else {
            return None;
        };
        let ty = trees.type_of(outer.index);
        let [first, last] = [outer.start, outer.stop].map(|bound| edit::name(trees, bound, &mut done));
        let distance = simplify::apply(trees, Dyadic::Subtract, last, first);
        // Rounding the distance down leaves a turn or more to the original loop, so nothing here can wrap.
        let grouped = simplify::with_integer(trees, Dyadic::And, distance, -GROUP);
        let (next, after) = (trees.variable(ty), simplify::apply(trees, Dyadic::Add, first, grouped));
        let (stop, step) = (simplify::with_integer(trees, Dyadic::Add, next, -1), trees.integer(GROUP, ty));
        let groups = For { start: first, stop, step, body: group(trees, outer), ..**outer };
        let has_turns = simplify::apply(trees, Dyadic::Less, first, last);
        let has_group = simplify::with_integer(trees, Dyadic::NotEqual, grouped, 0);
        let jammed = vec![Statement::Assign(next, after), Statement::If(has_group, vec![groups.into()], Vec::new())];
        done.push(Statement::If(has_turns, jammed, vec![Statement::Assign(next, first)]));
        (outer.start, outer.stop) = (next, last);
        done.push(edit::take(repeated));
        Some(done)
    });
}

fn can_jam(context: &Context, repeated: &Statement) -> bool {
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let Statement::For(outer) = repeated else { return false };
    let [before @ .., inner_loop @ Statement::For(inner)] = &outer.body[..] else { return false };
    let assigns = |statement: &Statement, is_location: fn(&Trees, Tree) -> bool| matches!(*statement, Statement::Assign(to, from) if is_location(trees, to) && !trees.has_effects(from));
    if tidy::literal_step(trees, outer) != Some(1)
        || tidy::literal_step(trees, inner).is_none()
        || tidy::trip_count(trees, outer).is_some_and(|turns| turns <= GROUP.into())
        || !before.iter().all(|statement| assigns(statement, edit::is_variable))
        || !inner.body.iter().all(|statement| assigns(statement, edit::is_memory))
        || edit::size(trees, &outer.body) > SIZE_LIMIT
    {
        return false;
    }
    let changes = Changes::of(trees, aliases, repeated);
    let is_steady = |tree| changes.keeps(trees, aliases, tree);
    let is_row = |location| {
        let mut rest = Linear::address(trees, location);
        let stride = rest.extract_index(trees, inner.index);
        stride.unsigned_abs() == trees.type_of(location).bytes().into()
            && rest.terms.iter().all(|term| is_steady(term.0))
    };
    let (mut is_separate, mut updates) = (true, false);
    Statement::walk(&outer.body, &mut |statement| {
        let is_inner = statement != inner_loop && inner.body.contains(statement);
        statement.each_tree(|&tree| {
            edit::each_load(trees, tree, &mut |load| {
                let object = aliases.access(trees, load).object;
                for store in changes.stores.iter().filter(|store| aliases.may_share(store.object, object)) {
                    is_separate &= is_inner && store.location == load;
                    updates |= tree != load;
                }
            });
        });
    });
    is_separate
        && updates
        && is_steady(inner.start)
        && is_steady(inner.stop)
        && changes.stores.iter().all(|store| is_row(store.location))
}

/// The body that does [`GROUP`] turns of the outer loop.
fn group(trees: &mut Trees, outer: &For) -> Vec<Statement> {
    let [before @ .., Statement::For(inner)] = &outer.body[..] else { return Vec::new() };
    let (mut done, mut body) = (Vec::new(), Vec::new());
    for turn in 0..GROUP {
        let index = simplify::with_integer(trees, Dyadic::Add, outer.index, turn);
        let (mut own_before, mut own) = (before.to_vec(), inner.body.clone());
        edit::substitute_all(trees, &mut own_before, outer.index, index);
        edit::substitute_all(trees, &mut own, outer.index, index);
        done.extend(own_before);
        for variable in before.iter().filter_map(edit::destination) {
            let saved = edit::name(trees, variable, &mut done);
            edit::substitute_all(trees, &mut own, variable, saved);
        }
        body.extend(own);
    }
    done.push(For { body, ..**inner }.into());
    done
}
