//! Takes a procedure; gives one in which inner loops do several iterations at once in vectors, and a report on each.
//!
//! ```text
//! for i := 0 to n do          next := 0;
//!   p[i] := q[i] + 1          if n >= 3 and p is not just ahead of q then
//!                               while next + 3 <= n do { p[next..+3] := q[next..+3] + 1; next := next + 4 }
//!                             for i := next to n do p[i] := q[i] + 1
//! ```
//!
//! A loop becomes a guard, a vector loop, and the original loop for the remainder. Whatever can only be
//! known at run time goes into the guard, and if that fails the original loop does all the work. [`dependences`] states
//! when this is legal.
//!
//! - [`while_loops`] finds how far a loop that is not counted is sure to go;
//! - [`iteration`] works out one iteration as values over the state at its start;
//! - [`scalars`] sorts the scalars that it assigns into reductions, induction variables and temporaries;
//! - [`strides`] finds how each element's address moves;
//! - [`dependences`] finds what must hold for lanes not to disturb each other;
//! - [`narrow`] puts each value in the narrowest lanes that give the same result;
//! - [`pairs`] does the same for what goes into a sum;
//! - [`widen`] turns those values into vector statements, with the loads and stores of [`elements`];
//! - [`lanes`] finds the layouts to try, and asks the machine whether it has those statements;
//! - [`skeleton`] puts the loops together;
//! - [`versions`] has all that done a second time, for when the loop's invariants turn out to be small.

mod dependences;
mod elements;
mod iteration;
mod lanes;
mod narrow;
mod pairs;
mod scalars;
mod skeleton;
mod strides;
mod versions;
mod while_loops;
mod widen;

use std::fmt;

use self::while_loops::Run;
use super::analysis::costs::Costs;
use super::dead_code::{BetweenIterations, Live};
use super::loops::Context;
use super::{LoopReport, cleanup, edit, simplify};
use crate::ir::{Dyadic, Statement, Tree, Trees};

/// Larger bodies are not tried, since each store is compared with every other access.
const SIZE_LIMIT: u32 = 600;

/// Why a loop stays scalar.
#[derive(Clone, Debug, PartialEq)]
enum Obstacle {
    NoVectors,
    Step,
    TooLarge,
    TooShort,
    Calls,
    Control,
    Recurrence,
    RealReduction,
    Stride,
    Dependence(i64),
    TooManyPointers,
    Speculation,
    NoMemory,
    /// The machine lacks what this describes.
    Machine(String),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Obstacle::NoVectors => "the machine has no vector registers",
            Obstacle::Step => "its step is not a constant",
            Obstacle::TooLarge => "its body is too large",
            Obstacle::TooShort => "it has too few iterations to fill a vector",
            Obstacle::Calls => "it calls a procedure or uses a named register",
            Obstacle::Control => "it holds a label or a switch",
            Obstacle::Recurrence => "a scalar is computed from its own value in the previous iteration",
            Obstacle::RealReduction => "it combines reals, and another order could change the result",
            Obstacle::Stride => "it does not go through an array element by element",
            Obstacle::Dependence(1) => "it uses an element that the previous iteration stored",
            Obstacle::Dependence(distance) => {
                return write!(formatter, "it uses an element stored {distance} iterations before");
            }
            Obstacle::TooManyPointers => "too many of its arrays might overlap",
            Obstacle::Speculation => "only some iterations do something that might fault",
            Obstacle::NoMemory => "it does not go through an array",
            Obstacle::Machine(what) => return write!(formatter, "the machine has no instruction for {what}"),
        })
    }
}

/// The iterations of a loop, whose bounds are literals or variables that it leaves alone.
#[derive(Clone, Copy)]
struct Span {
    index: Tree,
    first: Tree,
    last: Tree,
    /// 1 or -1.
    direction: i64,
}

impl Span {
    /// The lowest value of the index, and the highest.
    fn ends(self) -> [Tree; 2] {
        if self.direction > 0 { [self.first, self.last] } else { [self.last, self.first] }
    }

    /// A tree's value at the lowest value of the index, and at the highest.
    fn at_ends(self, trees: &mut Trees, tree: Tree) -> [Tree; 2] {
        self.ends().map(|end| edit::substitute(trees, tree, self.index, end))
    }
}

/// Tries to vectorise each inner loop, and adds a report for each counted one. Gives whether anything changed.
pub(super) fn run(
    context: &mut Context,
    costs: &mut Costs,
    body: &mut Vec<Statement>,
    between_iterations: &BetweenIterations,
    reports: &mut Vec<LoopReport>,
) -> bool {
    let sizes = costs.target.vector_sizes();
    let mut changed = false;
    edit::expand_loops(body, &mut |repeated| {
        if edit::any(edit::body(repeated), &edit::is_loop) {
            return None;
        }
        let done = match repeated {
            Statement::For(counted) => {
                // A loop that is newer than the last liveness analysis is taken to leave every variable live.
                let (line, live) = (counted.line, between_iterations.get(&counted.index).cloned().unwrap_or_default());
                let outcome = counted_loop(context, costs, repeated, &live, &sizes);
                let report = outcome.as_ref().map(|done| done.1).map_err(Obstacle::to_string);
                reports.push(LoopReport { line, outcome: report });
                outcome.ok().map(|done| done.0)
            }
            _ => while_loop(context, costs, repeated, &sizes).ok().flatten().map(|done| done.0),
        };
        changed |= done.is_some();
        done
    });
    changed
}

/// The statements that replace a `for` loop, of which the last is the loop itself for the remainder, and the number of
/// lanes.
fn counted_loop(
    context: &mut Context,
    costs: &mut Costs,
    repeated: &mut Statement,
    live: &Live,
    sizes: &[u32],
) -> Result<(Vec<Statement>, u16), Obstacle> {
    let Statement::For(counted) = repeated else { unreachable!("the caller has matched a counted loop") };
    let direction = cleanup::literal_step(context.trees, counted).filter(|&step| step != 0).ok_or(Obstacle::Step)?;
    if direction.unsigned_abs() > 1 {
        return long_steps(context, costs, repeated, direction, live, sizes);
    }
    let iteration = iteration::of(context.trees, counted.index, &counted.body, sizes)?;
    let scalars = scalars::sort(context.trees, &iteration, live)?;
    let mut done = Vec::new();
    let [first, last] = [counted.start, counted.stop].map(|bound| edit::name(context.trees, bound, &mut done));
    let span = Span { index: counted.index, first, last, direction };
    let vector_loops = versions::vector_loops(context, costs, span, iteration, &scalars, sizes)?;
    done.extend(vector_loops.statements);
    (counted.start, counted.stop, counted.is_entered) = (vector_loops.next, last, false);
    done.push(edit::take(repeated));
    Ok((done, vector_loops.lanes))
}

/// The same for a loop whose step is not 1 or -1. The vector loops number its iterations from 0.
fn long_steps(
    context: &mut Context,
    costs: &mut Costs,
    repeated: &mut Statement,
    step: i64,
    live: &Live,
    sizes: &[u32],
) -> Result<(Vec<Statement>, u16), Obstacle> {
    let Statement::For(counted) = repeated else { unreachable!("the caller has matched a counted loop") };
    let (trees, mut done, mut vectors) = (&mut *context.trees, Vec::new(), Vec::new());
    if !edit::is_variable(trees, counted.index) {
        return Err(Obstacle::Stride);
    }
    let [start, stop] = [counted.start, counted.stop].map(|bound| edit::name(trees, bound, &mut done));
    let ty = trees.type_of(counted.index);
    let index_at = |trees: &mut Trees, number| {
        let number = simplify::cast(trees, number, ty);
        let distance = simplify::with_integer(trees, Dyadic::Multiply, number, step);
        simplify::apply(trees, Dyadic::Add, start, distance)
    };
    let (number, mut body) = (trees.variable(ty.with_sign(false)), counted.body.clone());
    let index = index_at(trees, number);
    edit::substitute_all(trees, &mut body, counted.index, index);
    let iteration = iteration::of(trees, number, &body, sizes)?;
    let mut scalars = scalars::sort(trees, &iteration, live)?;
    // The index might wrap after the last iteration.
    scalars.needs_last_iteration = true;

    let (low, high) = if step > 0 { (start, stop) } else { (stop, start) };
    let distance = simplify::apply(trees, Dyadic::Subtract, high, low);
    let distance = simplify::cast(trees, distance, ty.with_sign(false));
    let last = simplify::with_integer(trees, Dyadic::Divide, distance, step.wrapping_abs());
    let [first, last] = [trees.integer(0, ty.with_sign(false)), edit::name(trees, last, &mut vectors)];
    let span = Span { index: number, first, last, direction: 1 };
    let vector_loops = versions::vector_loops(context, costs, span, iteration, &scalars, sizes)?;

    let trees = &mut *context.trees;
    let (next, is_entered) = (trees.variable(ty), simplify::apply(trees, Dyadic::LessOrEqual, low, high));
    vectors.extend(vector_loops.statements);
    vectors.push(Statement::Assign(next, index_at(trees, vector_loops.next)));
    done.push(Statement::If(is_entered, vectors, vec![Statement::Assign(next, start)]));
    (counted.start, counted.stop, counted.is_entered) = (next, stop, false);
    done.push(edit::take(repeated));
    Ok((done, vector_loops.lanes))
}

/// Vectors take a `while` loop as far as they can, and it goes on from there.
fn while_loop(
    context: &mut Context,
    costs: &mut Costs,
    repeated: &mut Statement,
    sizes: &[u32],
) -> Result<Option<(Vec<Statement>, u16)>, Obstacle> {
    let Some(Run { is_entered, mut before, span, iteration, scalars }) =
        while_loops::run_of(context, edit::body(repeated), sizes)?
    else {
        return Ok(None);
    };
    let vector_loops = versions::vector_loops(context, costs, span, iteration, &scalars, sizes)?;
    before.extend(vector_loops.statements);
    Ok(Some((vec![Statement::If(is_entered, before, Vec::new()), edit::take(repeated)], vector_loops.lanes)))
}
