//! Takes a procedure; gives one in which several iterations of an outer loop share one run of its inner loop.
//!
//! ```text
//! for k := 0 to n do { t := a[k];         for k := 0 to m step 4 do { t0 := a[k]; ... t3 := a[k + 3];
//!   for j := 0 to w do                      for j := 0 to w do {
//!     c[j] := c[j] + t * b[k, j] }            c[j] := c[j] + t0 * b[k, j]; ... c[j] := c[j] + t3 * b[k + 3, j] } }
//! ```
//!
//! The original loop does the last one to four iterations. This is done where every outer iteration updates the same
//! elements, as in a product of matrices. They are then loaded and stored once for the whole group.
//!
//! # Legality
//!
//! The outer loop counts up by 1. Its body is assignments to variables, and then a counted loop of stores.
//!
//! 1. Nothing in it calls.
//! 2. The assignments leave the inner index alone.
//! 3. The inner loop has the same bounds and literal step in every outer iteration.
//! 4. Each store goes along a row, element by element, and it is the same row in every outer iteration.
//! 5. The only access to an object that is stored to is the inner loop's, to the very element that it stores.

use super::Context;
use crate::ir::{Dyadic, For, Statement, Tree, Trees};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{cleanup, edit, simplify};

/// How many outer iterations share one run of the inner loop. Each needs registers for its own values. It must be a
/// power of two, since a mask rounds the trip count down.
const GROUP: i64 = 4;
/// The size that an outer body may have. The jammed body must stay small enough for the vectoriser.
const SIZE_LIMIT: u32 = 90;

/// Puts a loop over whole groups of iterations before each loop that qualifies, which then starts where that one ends.
pub(in crate::optimise) fn run(context: &mut Context, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        if !is_worth_trying(context.trees, repeated) || !is_legal(context, repeated) {
            return None;
        }
        let (Statement::For(outer), trees, mut done) = (&mut *repeated, &mut *context.trees, Vec::new()) else {
            unreachable!("only a counted loop is jammed");
        };
        let ty = trees.type_of(outer.index);
        let [first, last] = [outer.start, outer.stop].map(|bound| edit::name(trees, bound, &mut done));
        let distance = simplify::apply(trees, Dyadic::Subtract, last, first);
        // Rounding the distance down leaves an iteration or more to the original loop, so nothing here can wrap.
        let grouped = simplify::with_integer(trees, Dyadic::And, distance, -GROUP);
        let (next, after) = (trees.variable(ty), simplify::apply(trees, Dyadic::Add, first, grouped));
        let (stop, step) = (simplify::with_integer(trees, Dyadic::Add, next, -1), trees.integer(GROUP, ty));
        let groups = For { start: first, stop, step, body: group(trees, outer), is_entered: true, ..**outer };
        let has_two = simplify::apply(trees, Dyadic::Less, first, last);
        let has_group = simplify::with_integer(trees, Dyadic::NotEqual, grouped, 0);
        let jammed = vec![Statement::Assign(next, after), Statement::If(has_group, vec![groups.into()], Vec::new())];
        done.push(Statement::If(has_two, jammed, vec![Statement::Assign(next, first)]));
        (outer.start, outer.stop) = (next, last);
        done.push(edit::take(repeated));
        Some(done)
    });
}

/// Whether a small loop with iterations enough ends in an inner one that updates an element.
fn is_worth_trying(trees: &Trees, repeated: &Statement) -> bool {
    let (Statement::For(outer), [.., Statement::For(inner)]) = (repeated, edit::body(repeated)) else { return false };
    let is_read = |location| {
        let reads = |from| edit::mentions(trees, from, location);
        inner.body.iter().any(|statement| matches!(*statement, Statement::Assign(_, from) if reads(from)))
    };
    cleanup::trip_count(trees, outer).is_none_or(|iterations| iterations > GROUP.into())
        && edit::size(trees, &outer.body) <= SIZE_LIMIT
        && inner.body.iter().filter_map(edit::destination).any(is_read)
}

/// Whether a loop has the form described above, and parts 1 to 5 hold.
fn is_legal(context: &Context, repeated: &Statement) -> bool {
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let Statement::For(outer) = repeated else { return false };
    let [before @ .., Statement::For(inner)] = &outer.body[..] else { return false };
    let all_assign = |sequence: &[Statement], is_location: fn(&Trees, Tree) -> bool| {
        sequence.iter().all(|statement| matches!(*statement, Statement::Assign(to, _) if is_location(trees, to)))
    };
    if cleanup::literal_step(trees, outer) != Some(1)
        || !all_assign(before, edit::is_variable)
        || !all_assign(&inner.body, edit::is_memory)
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
    let (mut has_effects, mut is_separate) = (false, true);
    for (sequence, is_inner) in [(&outer.body, false), (&inner.body, true)] {
        for statement in sequence {
            statement.each_tree(|&tree| {
                has_effects |= trees.has_effects(tree);
                edit::each_load(trees, tree, &mut |access| {
                    let object = aliases.access(trees, access).object;
                    let mut rivals = changes.stores.iter().filter(|store| aliases.may_share(store.object, object));
                    is_separate &= rivals.all(|store| is_inner && store.location == access);
                });
            });
        }
    }

    let part_1 = !has_effects;
    let part_2 = before.iter().all(|statement| edit::destination(statement) != Some(inner.index));
    let part_3 = is_steady(inner.start) && is_steady(inner.stop) && cleanup::literal_step(trees, inner).is_some();
    let part_4 = changes.stores.iter().all(|store| is_row(store.location));
    let part_5 = is_separate;
    part_1 && part_2 && part_3 && part_4 && part_5
}

/// The body that does [`GROUP`] iterations of the outer loop.
fn group(trees: &mut Trees, outer: &For) -> Vec<Statement> {
    let [before @ .., Statement::For(inner)] = &outer.body[..] else {
        unreachable!("a loop that is jammed ends in a counted loop")
    };
    let (mut done, mut body) = (Vec::new(), Vec::new());
    for offset in 0..GROUP {
        let index = simplify::with_integer(trees, Dyadic::Add, outer.index, offset);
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
