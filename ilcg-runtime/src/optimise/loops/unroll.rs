//! Takes a procedure; gives one in which short counted loops are straight code, and small ones do several turns at once.

use crate::ir::{Dyadic, For, Statement, Tree, Trees};
use crate::optimise::analysis::costs::work;
use crate::optimise::{edit, simplify, tidy};

/// A loop with up to this many turns becomes straight code.
const FLAT_TURNS: i128 = 4;
/// The same for a loop that takes long steps, as those of the vectoriser do.
const FLAT_SMALL_TURNS: i128 = 8;
/// The size that straight code from a loop may have.
const FLAT_SIZE: u32 = 200;
/// The size that an unrolled body may have.
const UNROLLED_SIZE: u32 = 100;
/// Beside more work than this, counting the turns costs nothing.
const UNROLLED_WORK: u32 = 10;
const MOST_COPIES: i128 = 5;

/// Gives whether anything changed.
pub(in crate::optimise) fn run(trees: &mut Trees, body: &mut Vec<Statement>) -> bool {
    let mut changed = false;
    edit::expand_loops(body, &mut |repeated| {
        let Statement::For(counted) = repeated else { return None };
        let unrolled = unrolled(trees, counted);
        changed |= unrolled.is_some();
        unrolled
    });
    changed
}

fn unrolled(trees: &mut Trees, counted: &For) -> Option<Vec<Statement>> {
    let (turns, step) = (tidy::trip_count(trees, counted)?, tidy::literal_step(trees, counted)?);
    let is_plain = |statement: &Statement| {
        matches!(statement, Statement::Assign(..) | Statement::Evaluate(_) | Statement::If(..) | Statement::Unreachable)
    };
    if edit::any(&counted.body, &|statement| !is_plain(statement)) || trees.integer_value(counted.start).is_none() {
        return None;
    }
    let size = i128::from(edit::size(trees, &counted.body));
    let is_straight = counted
        .body
        .iter()
        .all(|statement| matches!(statement, Statement::Assign(_, source) if !trees.has_effects(*source)));
    let most_turns = if is_straight && step.abs() > 1 { FLAT_SMALL_TURNS } else { FLAT_TURNS };
    let mut done = Vec::new();
    if turns <= most_turns && size * turns <= FLAT_SIZE.into() {
        repeat(trees, counted, counted.start, 0..turns, step, &mut done);
        return Some(done);
    }
    let most = MOST_COPIES.min(i128::from(UNROLLED_SIZE) / size.max(1));
    let mut effort = 0;
    counted.body.iter().for_each(|statement| statement.each_tree(|&tree| effort += work(trees, tree)));
    if !is_straight || effort > UNROLLED_WORK || most < 2 || step.abs() > 1 {
        return None;
    }
    let copies = (most.min(3)..=most).rev().find(|copies| turns % copies == 0).unwrap_or(most.min(4));
    let whole = turns - turns % copies;
    let mut body = Vec::new();
    repeat(trees, counted, counted.index, 0..copies, step, &mut body);
    let stop = simplify::with_integer(trees, Dyadic::Add, counted.start, (whole - copies) as i64 * step);
    let wide_step = trees.integer(copies as i64 * step, trees.type_of(counted.index));
    done.push(For { stop, step: wide_step, body, ..*counted }.into());
    repeat(trees, counted, counted.start, whole..turns, step, &mut done);
    Some(done)
}

/// Appends a copy of the body for each of the turns, counted from the index value `from`.
fn repeat(
    trees: &mut Trees,
    counted: &For,
    from: Tree,
    turns: std::ops::Range<i128>,
    step: i64,
    done: &mut Vec<Statement>,
) {
    for turn in turns {
        let index = simplify::with_integer(trees, Dyadic::Add, from, (turn as i64).wrapping_mul(step));
        let first = done.len();
        done.extend_from_slice(&counted.body);
        edit::substitute_all(trees, &mut done[first..], counted.index, index);
    }
}
