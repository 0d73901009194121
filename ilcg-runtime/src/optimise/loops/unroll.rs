//! Takes a procedure; gives one in which short counted loops are straight code, and small ones do several iterations at
//! once.
//!
//! ```text
//! for i := 0 to 2 do a[i] := 0     becomes    a[0] := 0; a[1] := 0; a[2] := 0
//! for i := 0 to 99 do a[i] := 0    becomes    for i := 0 to 95 step 5 do { a[i] := 0; ... a[i + 4] := 0 }
//! ```
//!
//! # Legality
//!
//! The start, the step and the trip count are known.
//!
//! 1. The body plants no label, which its copies would plant again.
//! 2. It does not jump out, since the index, which the copies no longer set, keeps its value then.

use rustc_hash::FxHashSet;

use crate::ir::{Dyadic, For, Statement, Tree, Trees};
use crate::optimise::analysis::costs::work;
use crate::optimise::{cleanup, edit, simplify};

/// A loop with up to this many iterations becomes straight code, which is hardly longer than the loop and its control.
const FLAT_ITERATIONS: i128 = 4;
/// The same for a loop that takes long steps, as those of the vectoriser do.
const FLAT_WIDE_ITERATIONS: i128 = 8;
/// The size that straight code from a loop may have. It bounds the growth of the code.
const FLAT_SIZE: u32 = 200;
/// The size that an unrolled body may have. It is less, since the iterations that are left over are copied as well.
const UNROLLED_SIZE: u32 = 100;
/// Beside more work than this, counting the iterations costs nothing.
const UNROLLED_WORK: u32 = 10;
/// How many copies an unrolled body may hold. Each further one saves less of the counting.
const MOST_COPIES: i128 = 5;
/// A number of copies that divides the trip count leaves no iterations over, and is preferred if it is at least this.
const FEWEST_EXACT_COPIES: i128 = 3;
/// The number of copies where none divides the trip count.
const USUAL_COPIES: i128 = 4;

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

/// Parts 1 and 2.
fn is_legal(body: &[Statement]) -> bool {
    let mut labels = FxHashSet::default();
    Statement::walk(body, &mut |statement| {
        if let Statement::Label(label) = statement {
            labels.insert(*label);
        }
    });
    let part_1 = labels.is_empty();
    let part_2 = !edit::any(body, &|statement| matches!(statement, Statement::Goto(label) if !labels.contains(label)));
    part_1 && part_2
}

/// What replaces a loop, if anything: straight code, or a loop of several copies and then the iterations left over.
fn unrolled(trees: &mut Trees, counted: &For) -> Option<Vec<Statement>> {
    let (iterations, step) = (cleanup::trip_count(trees, counted)?, cleanup::literal_step(trees, counted)?);
    let is_large = |statement: &Statement| {
        edit::is_loop(statement) || matches!(statement, Statement::Switch(_) | Statement::Return(_))
    };
    if trees.integer_value(counted.start).is_none() || edit::any(&counted.body, &is_large) || !is_legal(&counted.body) {
        return None;
    }
    let size = i128::from(edit::size(trees, &counted.body));
    let is_straight = counted
        .body
        .iter()
        .all(|statement| matches!(statement, Statement::Assign(_, source) if !trees.has_effects(*source)));
    let most_iterations = if is_straight && step.abs() > 1 { FLAT_WIDE_ITERATIONS } else { FLAT_ITERATIONS };
    let mut done = Vec::new();
    if iterations <= most_iterations && size * iterations <= FLAT_SIZE.into() {
        repeat(trees, counted, counted.start, 0..iterations, step, &mut done);
        return Some(done);
    }
    let most = MOST_COPIES.min(i128::from(UNROLLED_SIZE) / size.max(1));
    let mut effort = 0;
    counted.body.iter().for_each(|statement| statement.each_tree(|&tree| effort += work(trees, tree)));
    if !is_straight || effort > UNROLLED_WORK || most < 2 || step.abs() > 1 {
        return None;
    }
    let copies = (most.min(FEWEST_EXACT_COPIES)..=most)
        .rev()
        .find(|copies| iterations % copies == 0)
        .unwrap_or(most.min(USUAL_COPIES));
    let whole = iterations - iterations % copies;
    let mut body = Vec::new();
    repeat(trees, counted, counted.index, 0..copies, step, &mut body);
    let stop = simplify::with_integer(trees, Dyadic::Add, counted.start, (whole - copies) as i64 * step);
    let wide_step = trees.integer(copies as i64 * step, trees.type_of(counted.index));
    done.push(For { stop, step: wide_step, body, ..*counted }.into());
    repeat(trees, counted, counted.start, whole..iterations, step, &mut done);
    Some(done)
}

/// Appends a copy of the body for each of the iterations, counted from the index value `from`.
fn repeat(
    trees: &mut Trees,
    counted: &For,
    from: Tree,
    iterations: std::ops::Range<i128>,
    step: i64,
    done: &mut Vec<Statement>,
) {
    for iteration in iterations {
        let index = simplify::with_integer(trees, Dyadic::Add, from, (iteration as i64).wrapping_mul(step));
        let first = done.len();
        done.extend_from_slice(&counted.body);
        edit::substitute_all(trees, &mut done[first..], counted.index, index);
    }
}
