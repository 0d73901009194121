//! Takes one iteration of a loop; gives the guard and the vector loops, and the index at which the original loop goes
//! on.
//!
//! ```text
//! for i := first to last do    becomes    if the guard holds then {
//!   s := s + a[i]                           sums := 0 in every lane;
//!                                           a loop that adds four vectors to sums in each iteration;
//!                                           a loop that adds one;
//!                                           s := s + the lanes of sums; next := the first index not done }
//!                                         else next := first
//! ```

use super::dependences::{self, Dependences};
use super::iteration::Iteration;
use super::lanes::{self, Accumulator, Kernel, Layout, Work};
use super::narrow::{FLOORS, FULL_WIDTH};
use super::scalars::Scalars;
use super::{Obstacle, Span, strides};
use crate::ir::{Dyadic, For, Label, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::aliases::Aliases;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::loops::Context;
use crate::optimise::{edit, simplify};

/// The size that the unrolled body of the main loop may have. Beside more, counting the iterations costs little.
const UNROLLED_SIZE: u32 = 320;
/// How many vectors an iteration of the main loop may do, the best first. Each is a power of two, since a mask rounds
/// the trip count down.
const COPIES: [u32; 2] = [4, 2];
/// An allowance for what each copy adds to the size of the kernel, such as the offsets in its addresses.
const COPY_OVERHEAD: u32 = 4;
/// An unrolled loop is only worth having if it runs at least this often.
const FEWEST_GROUPS: i64 = 2;

/// The code that goes before the original loop, which then does the remainder.
pub(super) struct VectorLoops {
    pub(super) statements: Vec<Statement>,
    /// A variable that then holds the first index that is still to do.
    pub(super) next: Tree,
    pub(super) lanes: u16,
    /// The size of the code for one vector.
    pub(super) size: u32,
}

/// Tests the dependences, picks a kernel, and builds the guard and the loops around it. The last iteration is *spared*
/// for the original loop if a temporary must outlive it, if lanes read ahead, or if the index could wrap after it.
pub(super) fn vector_loops(
    context: &mut Context,
    costs: &mut Costs,
    span: Span,
    mut iteration: Iteration,
    scalars: &Scalars,
    sizes: &[u32],
) -> Result<VectorLoops, Obstacle> {
    let trees = &mut *context.trees;
    if trees.type_of(span.index).bits() > trees.pointer().bits() {
        return Err(Obstacle::Stride);
    }
    let derived = express_by_index(trees, span, &mut iteration, scalars);
    let dependences = dependences::find(trees, &context.aliases, span, &mut iteration, scalars)?;
    let ty = trees.type_of(span.index);
    let extreme = trees.integer(if span.direction > 0 { ty.highest() } else { ty.lowest() } as i64, ty);
    let spared = i64::from(scalars.needs_last_iteration || dependences.reads_ahead || span.last == extreme);
    let distance = simplify::apply(trees, Dyadic::Subtract, span.ends()[1], span.ends()[0]);
    let distance = simplify::cast(trees, distance, ty.with_sign(false));
    let iterations =
        trees.integer_value(distance).map(|distance| ty.with_sign(false).value(distance) + 1 - i128::from(spared));
    let iterations = iterations.or_else(|| most_iterations(trees, &context.aliases, &iteration));
    let kernel = widest_kernel(context, costs, &iteration, scalars, &dependences, iterations, sizes)?;

    let trees = &mut *context.trees;
    let mut conditions = fills_a_vector(trees, span, distance, i64::from(kernel.lanes) - 1 + spared);
    conditions.extend((spared == 0).then(|| simplify::apply(trees, Dyadic::NotEqual, span.last, extreme)));
    conditions.extend(dependences.conditions(trees, kernel.lanes));
    let guard = all_of(trees, conditions);
    if trees.integer_value(guard) == Some(0) {
        return Err(Obstacle::Speculation);
    }

    let (next, lanes) = (trees.variable(ty), kernel.lanes);
    let size = edit::size(trees, &kernel.exit_test.0) + edit::size(trees, &kernel.body);
    let is_repeatable = dependences.is_repeatable && kernel.accumulators.is_empty() && iteration.exits.is_empty();
    let mut builder = Builder::new(trees, span, spared, kernel);
    if is_repeatable && span.direction > 0 {
        builder.align_stores();
    }
    builder.loops(iterations, is_repeatable);
    let mut vectors = builder.finish(next);
    let last_done = simplify::with_integer(trees, Dyadic::Subtract, next, span.direction);
    let assignment =
        |(location, value)| Statement::Assign(location, edit::substitute(trees, value, span.index, last_done));
    let derived: Vec<Statement> = derived.into_iter().map(assignment).collect();
    vectors.push(Statement::If(simplify::apply(trees, Dyadic::NotEqual, next, span.first), derived, Vec::new()));
    let statements = vec![Statement::If(guard, vectors, vec![Statement::Assign(next, span.first)])];
    Ok(VectorLoops { statements, next, lanes, size })
}

/// How many iterations it takes to go through the smallest symbol or slot that every one of them touches an element of.
/// No vector loop is made that could never run.
fn most_iterations(trees: &Trees, aliases: &Aliases, iteration: &Iteration) -> Option<i128> {
    let most = |&location: &Tree| {
        let bytes = aliases.extent(trees, aliases.access(trees, location).address.base?)?;
        bytes.checked_div(strides::step(trees, iteration, location).abs())
    };
    iteration.certain.iter().filter_map(most).min().map(i128::from)
}

/// The conditions for the last index to be at least `least` beyond the first.
fn fills_a_vector(trees: &mut Trees, span: Span, distance: Tree, least: i64) -> Vec<Tree> {
    let (ty, [low, high]) = (trees.type_of(span.index), span.ends());
    match trees.integer_value(low).map(|low| ty.value(low) + i128::from(least)) {
        Some(enough) if enough <= ty.highest() => {
            vec![simplify::with_integer(trees, Dyadic::GreaterOrEqual, high, enough as i64)]
        }
        _ => vec![
            simplify::apply(trees, Dyadic::LessOrEqual, low, high),
            simplify::with_integer(trees, Dyadic::GreaterOrEqual, distance, least),
        ],
    }
}

/// Writes each induction variable in terms of the index. Gives the scalars that an iteration leaves with a value of
/// the index alone.
fn express_by_index(trees: &mut Trees, span: Span, iteration: &mut Iteration, scalars: &Scalars) -> Vec<(Tree, Tree)> {
    let is_derived = |entry: &&(Tree, Tree)| scalars.derived.contains(&entry.0);
    let mut derived: Vec<(Tree, Tree)> = iteration.values.iter().filter(is_derived).copied().collect();
    for &(variable, step) in &scalars.induction_variables {
        let ty = trees.type_of(variable);
        let [index, first] = [span.index, span.first].map(|tree| simplify::cast(trees, tree, ty));
        let mut value = Linear::of(trees, variable);
        value.add(trees, index, step.wrapping_mul(span.direction));
        value.add(trees, first, step.wrapping_mul(-span.direction));
        let value = value.build(trees);
        iteration.values.retain(|entry| entry.0 != variable);
        iteration.map_trees(|tree| edit::substitute(trees, tree, variable, value));
        derived.push((variable, simplify::with_integer(trees, Dyadic::Add, value, step)));
    }
    derived
}

/// Tries narrow lanes before wide ones, and large vectors before small ones.
fn widest_kernel(
    context: &mut Context,
    costs: &mut Costs,
    iteration: &Iteration,
    scalars: &Scalars,
    dependences: &Dependences,
    iterations: Option<i128>,
    sizes: &[u32],
) -> Result<Kernel, Obstacle> {
    let (trees, index) = (&mut *context.trees, iteration.index);
    let is_narrow = trees.type_of(index).bits() < trees.pointer().bits();
    let counter = trees.variable(if is_narrow { trees.pointer().with_sign(true) } else { trees.type_of(index) });
    let narrowest = iteration
        .touches
        .iter()
        .map(|touch| trees.type_of(touch.location).bits())
        .min()
        .expect("a loop without elements has been refused");
    let mut obstacle = None;
    for floor in FLOORS.into_iter().filter(|&floor| floor >= narrowest.min(FULL_WIDTH)) {
        let Some(work) = Work::of(trees, iteration, scalars, floor) else { continue };
        let layouts: Vec<Layout> = sizes.iter().flat_map(|&size| work.layouts(trees, costs, iteration, size)).collect();
        for layout @ Layout { lanes, .. } in layouts {
            let outcome = match dependences.distance {
                Some(distance) if distance < lanes.into() => Err(Obstacle::Dependence(distance)),
                _ if iterations.is_some_and(|iterations| iterations < lanes.into()) => Err(Obstacle::TooShort),
                _ => lanes::kernel(trees, costs, iteration, &work, counter, layout),
            };
            match outcome {
                Ok(kernel) => return Ok(kernel),
                Err(reason) => drop(obstacle.get_or_insert(reason)),
            }
        }
    }
    Err(obstacle.unwrap_or(Obstacle::NoVectors))
}

pub(super) fn all_of(trees: &mut Trees, conditions: Vec<Tree>) -> Tree {
    let (always, never) = (trees.integer(-1, Type::INT8), trees.integer(0, Type::INT8));
    conditions.into_iter().rev().fold(always, |rest, condition| {
        if rest == always {
            simplify::condition(trees, condition)
        } else {
            simplify::choose(trees, condition, rest, never)
        }
    })
}

/// Writes the vector loops. Indices here have the type of the kernel's counter.
struct Builder<'trees> {
    trees: &'trees mut Trees,
    kernel: Kernel,
    direction: i64,
    /// The first index that is still to do.
    position: Tree,
    /// The index after the last that vectors may do.
    end: Tree,
    /// Where to go, and the variable to leave the position in, when a lane leaves the loop.
    exit: (Label, Tree),
    done: Vec<Statement>,
}

impl<'trees> Builder<'trees> {
    fn new(trees: &'trees mut Trees, span: Span, spared: i64, mut kernel: Kernel) -> Self {
        let ty = trees.type_of(kernel.counter);
        let [position, last] = [span.first, span.last].map(|bound| simplify::cast(trees, bound, ty));
        let end = simplify::with_integer(trees, Dyadic::Add, last, span.direction * (1 - spared));
        let mut done = std::mem::take(&mut kernel.setup);
        for Accumulator { reduction, running, .. } in &kernel.accumulators {
            done.push(Statement::Assign(*running, edit::identity(trees, reduction.operator, trees.type_of(*running))));
        }
        let exit = (trees.label(), trees.variable(ty));
        Builder { trees, kernel, direction: span.direction, position, end, exit, done }
    }

    fn plus(&mut self, index: Tree, iterations: i64) -> Tree {
        simplify::with_integer(self.trees, Dyadic::Add, index, iterations * self.direction)
    }

    /// If it is known how far the first store is from a multiple of its size, one overlapping vector makes that up.
    fn align_stores(&mut self) {
        let stores = self.kernel.body.iter().filter_map(edit::destination);
        let Some(location) = stores.rev().find(|&location| edit::is_memory(self.trees, location)) else { return };
        let step = Linear::address(self.trees, location).extract_index(self.trees, self.kernel.counter);
        let first = edit::substitute(self.trees, location, self.kernel.counter, self.position);
        let (address, ty) = (Linear::address(self.trees, first), self.trees.type_of(location));
        let bytes = i64::from(ty.bytes());
        let is_aligned =
            |&(term, factor): &(Tree, i64)| factor % bytes == 0 || matches!(self.trees.node(term), Node::Symbol(_));
        let short = address.constant.wrapping_neg().rem_euclid(bytes) / i64::from(ty.element().bytes());
        if short > 0 && step == ty.element().bytes().into() && address.terms.iter().all(is_aligned) {
            self.one_vector();
            self.position = self.plus(self.position, short);
        }
    }

    fn one_vector(&mut self) {
        self.start_indices();
        let statements = self.iterations(self.position, 1);
        self.done.extend(statements);
    }

    /// Writes the unrolled loop if one fits, and then a loop of single vectors for what that leaves.
    fn loops(&mut self, iterations: Option<i128>, is_repeatable: bool) {
        let lanes = i64::from(self.kernel.lanes);
        let size = edit::size(self.trees, &self.kernel.body) + COPY_OVERHEAD;
        let fits = |copies: &u32| {
            size * copies <= UNROLLED_SIZE
                && iterations.is_none_or(|iterations| iterations >= (lanes * i64::from(*copies) * FEWEST_GROUPS).into())
        };
        let copies = COPIES.into_iter().find(fits).filter(|_| self.kernel.exit_test.1.is_none());
        copies.inspect(|&copies| self.repeat(copies.into()));
        self.repeat(1);
        // One last vector that overlaps the one before it takes the place of the remainder loop.
        if is_repeatable && self.position != self.end {
            self.position = self.plus(self.end, -lanes);
            self.one_vector();
            self.position = self.end;
        }
    }

    /// A loop that does as many whole groups of `copies` vectors as are left.
    fn repeat(&mut self, copies: i64) {
        let (width, ty) = (copies * i64::from(self.kernel.lanes), self.trees.type_of(self.end));
        let (ahead, behind) = if self.direction > 0 { (self.end, self.position) } else { (self.position, self.end) };
        let left = simplify::apply(self.trees, Dyadic::Subtract, ahead, behind);
        let whole = simplify::with_integer(self.trees, Dyadic::And, left, -width);
        let operator = if self.direction > 0 { Dyadic::Add } else { Dyadic::Subtract };
        let after = simplify::apply(self.trees, operator, self.position, whole);
        let after = edit::name(self.trees, after, &mut self.done);
        self.start_indices();
        let index = self.trees.variable(ty);
        let mut body = self.iterations(index, copies);
        if [self.position, after].iter().all(|&bound| self.trees.integer_value(bound).is_some()) {
            let (stop, step) = (self.plus(after, -width), self.trees.integer(width * self.direction, ty));
            self.done.extend((after != self.position).then(|| For::new(index, self.position, stop, step, body).into()));
        } else {
            // Knowing that the index will meet its end exactly makes for a shorter way in than a `For` has.
            let (end, is_over) = (self.trees.label(), self.trees.dyadic(Dyadic::Equal, index, after));
            body.insert(0, Statement::If(is_over, vec![Statement::Goto(end)], Vec::new()));
            body.push(Statement::Assign(index, self.plus(index, width)));
            self.done.extend([Statement::Assign(index, self.position), Statement::Loop(body), Statement::Label(end)]);
        }
        self.position = after;
    }

    /// The index in the first lane of the vector that starts with this iteration.
    fn first_lane(&mut self, iteration: Tree) -> Tree {
        if self.direction > 0 { iteration } else { self.plus(iteration, i64::from(self.kernel.lanes) - 1) }
    }

    fn start_indices(&mut self) {
        let first = self.first_lane(self.position);
        for &indices in &self.kernel.indices {
            let ty = self.trees.type_of(indices);
            let first = simplify::cast(self.trees, first, ty.element());
            let (firsts, offsets) = (self.trees.replicate(first, ty.lanes()), self.trees.add(Node::Range(0), ty));
            self.done.push(Statement::Assign(indices, self.trees.dyadic(Dyadic::Add, firsts, offsets)));
        }
    }

    /// The statements for `copies` vectors in a row. The parts of a reduction are gathered before they join its total,
    /// so that each group waits for one operation.
    fn iterations(&mut self, from: Tree, copies: i64) -> Vec<Statement> {
        let lanes = i64::from(self.kernel.lanes);
        let mut body = Vec::new();
        let mut gathered: Vec<Tree> = Vec::new();
        for copy in 0..copies {
            let (start, iteration) = (body.len(), self.plus(from, copy * lanes));
            body.extend_from_slice(&self.kernel.exit_test.0);
            let leave = vec![Statement::Assign(self.exit.1, iteration), Statement::Goto(self.exit.0)];
            body.extend(self.kernel.exit_test.1.map(|leaves| Statement::If(leaves, leave, Vec::new())));
            body.extend_from_slice(&self.kernel.body);
            let first = self.first_lane(iteration);
            edit::substitute_all(self.trees, &mut body[start..], self.kernel.counter, first);
            for (position, Accumulator { reduction, part, .. }) in self.kernel.accumulators.iter().enumerate() {
                match gathered.get(position) {
                    Some(&sum) => body.push(Statement::Assign(sum, self.trees.dyadic(reduction.operator, sum, *part))),
                    None => gathered.push(edit::name(self.trees, *part, &mut body)),
                }
            }
            for &indices in &self.kernel.indices {
                body.push(Statement::Assign(
                    indices,
                    self.trees.with_integer(Dyadic::Add, indices, lanes * self.direction),
                ));
            }
        }
        for (Accumulator { reduction, running, .. }, sum) in self.kernel.accumulators.iter().zip(gathered) {
            body.push(Statement::Assign(*running, self.trees.dyadic(reduction.operator, *running, sum)));
        }
        body
    }

    fn finish(mut self, next: Tree) -> Vec<Statement> {
        if self.kernel.exit_test.1.is_some() {
            self.done.extend([Statement::Assign(self.exit.1, self.position), Statement::Label(self.exit.0)]);
            self.position = self.exit.1;
        }
        for accumulator in &self.kernel.accumulators {
            fold_lanes(self.trees, accumulator, &mut self.done);
        }
        self.done.push(Statement::Assign(next, simplify::cast(self.trees, self.position, self.trees.type_of(next))));
        self.done
    }
}

/// Combines the lanes of an accumulator with the total, by way of memory.
fn fold_lanes(trees: &mut Trees, accumulator: &Accumulator, done: &mut Vec<Statement>) {
    let Accumulator { reduction, running, .. } = *accumulator;
    let (ty, pointer) = (trees.type_of(running), trees.pointer());
    let slot = trees.slot(ty.bytes(), ty.element().bytes());
    done.push(Statement::Assign(trees.memory(slot, ty), running));
    let lane = trees.variable(pointer);
    let element = trees.array_subscript(slot, lane, ty.element());
    let is_in_memory = edit::is_memory(trees, reduction.total);
    let total = if is_in_memory { edit::name(trees, reduction.total, done) } else { reduction.total };
    let combined = Statement::Assign(total, trees.dyadic(reduction.operator, total, element));
    let [first, last, step] = [0, i64::from(ty.lanes()) - 1, 1].map(|value| trees.integer(value, pointer));
    done.push(For::new(lane, first, last, step, vec![combined]).into());
    if is_in_memory {
        // The original loop may never have stored a total that stays as it was.
        let has_changed = trees.dyadic(Dyadic::NotEqual, total, reduction.total);
        done.push(Statement::If(has_changed, vec![Statement::Assign(reduction.total, total)], Vec::new()));
    }
}
