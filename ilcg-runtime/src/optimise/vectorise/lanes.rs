//! Takes the narrowed values of one iteration; gives the vector statements for several iterations, if the machine has
//! them.
//!
//! ```text
//! b[i] := a[i] + 1 on int32, with 16-byte vectors    gives    4 lanes, if the machine adds and stores them
//! b[i] := a[i] div k                                 gives    an obstacle, if it cannot divide vectors
//! ```

use rustc_hash::FxHashMap;

use super::Obstacle;
use super::iteration::Iteration;
use super::narrow::Narrower;
use super::pairs::{self, Part};
use super::scalars::{Reduction, Scalars};
use super::widen;
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::costs::Costs;
use crate::optimise::{edit, simplify};

/// However large its vectors, a machine gets no more lanes than this, since a loop shorter than one vector stays
/// scalar.
const MOST_LANES: u32 = 64;

/// What one iteration must compute, as scalar trees that suit lanes.
pub(super) struct Work {
    pub(super) exits: Vec<Tree>,
    pub(super) parts: Vec<(Reduction, Part)>,
    pub(super) stores: Vec<(Tree, Tree)>,
}

impl Work {
    /// Narrows the exits, the parts of reductions and the stored values, but to no fewer than `floor` bits.
    pub(super) fn of(trees: &mut Trees, iteration: &Iteration, scalars: &Scalars, floor: u32) -> Option<Work> {
        let stores: Vec<_> =
            iteration.values.iter().filter(|entry| iteration.is_element(trees, entry.0)).copied().collect();
        let widest = iteration.elements(trees).map(|element| trees.type_of(element).bits()).max()?;
        let mut parts = Vec::new();
        for &reduction in &scalars.reductions {
            let Reduction { total, operator } = reduction;
            let value = iteration.values.iter().find(|entry| entry.0 == total)?.1;
            let whole = |value| Part { value, factor: None };
            let part = match edit::contribution(trees, value, total, operator) {
                Some(part) => {
                    let is_sum = operator == Dyadic::Add;
                    let narrow =
                        is_sum.then(|| pairs::narrowed(trees, iteration, part, widest.max(floor), floor)).flatten();
                    narrow.unwrap_or_else(|| whole(Narrower::new(trees, iteration, floor).exact(part)))
                }
                None => {
                    let value = Narrower::new(trees, iteration, floor).exact(value);
                    whole(edit::contribution(trees, value, total, operator)?)
                }
            };
            parts.push((reduction, part));
        }
        let mut narrower = Narrower::new(trees, iteration, floor);
        let exits = iteration.exits.iter().map(|&exit| narrower.mask(exit, widest)).collect();
        let stores = stores.into_iter().map(|(location, value)| (location, narrower.exact(value))).collect();
        Some(Work { exits, parts, stores })
    }

    fn values(&self) -> impl Iterator<Item = Tree> {
        let parts = self.parts.iter().flat_map(|(_, part)| [Some(part.value), part.factor]).flatten();
        self.exits.iter().copied().chain(parts).chain(self.stores.iter().map(|entry| entry.1))
    }

    /// How often each tree that differs from lane to lane is used, and the size of the widest.
    pub(super) fn uses(&self, trees: &Trees, iteration: &Iteration) -> (FxHashMap<Tree, u32>, u32) {
        let (mut uses, mut widest) = (FxHashMap::default(), 1);
        let mut pending: Vec<Tree> = self.values().collect();
        while let Some(tree) = pending.pop() {
            widest = widest.max(trees.type_of(tree).bytes());
            let count = uses.entry(tree).or_insert(0);
            *count += 1;
            let is_leaf =
                edit::is_memory(trees, tree) || is_index(trees, iteration, tree) || iteration.is_invariant(trees, tree);
            if *count == 1 && !is_leaf {
                match pairs::high_product_factors(trees, tree) {
                    Some(factors) => pending.extend(factors),
                    None => pending.extend(trees.operands(tree)),
                }
            }
        }
        (uses, widest)
    }

    /// The layouts to try for vectors of a size, the best first.
    pub(super) fn layouts(
        &self,
        trees: &mut Trees,
        costs: &mut Costs,
        iteration: &Iteration,
        size: u32,
    ) -> impl Iterator<Item = Layout> + use<> {
        let (uses, widest) = self.uses(trees, iteration);
        let narrow = iteration
            .elements(trees)
            .map(|location| trees.type_of(location).bytes())
            .min()
            .expect("there is only work for a loop with elements");
        let suits_phases = |tree: Tree| {
            let ty = trees.type_of(tree);
            let is_leaf =
                edit::is_memory(trees, tree) && iteration.is_element(trees, tree) || is_index(trees, iteration, tree);
            ty.is_integer() && (ty.bytes() == narrow || ty.bytes() == widest && !is_leaf)
        };
        let has_phases = narrow < widest && uses.keys().copied().chain(iteration.elements(trees)).all(suits_phases);
        let has_pieces = narrow < widest
            && self.exits.is_empty()
            && uses.keys().all(|&tree| suits_pieces(trees, iteration, tree, narrow))
            && zips_quickly(trees, costs, size);
        let layout = |bytes: u32, is_in_pieces| Layout {
            lanes: (size / bytes).min(MOST_LANES) as u16,
            phases: (widest / bytes) as u16,
            is_in_pieces,
        };
        let layouts = [
            has_phases.then(|| layout(narrow, false)),
            has_pieces.then(|| layout(narrow, true)),
            Some(layout(widest, false)),
        ];
        layouts.into_iter().flatten().filter(|layout| layout.lanes > layout.phases && layout.lanes.is_power_of_two())
    }
}

/// Whether a value is no narrower than the narrowest elements, and changes width only as integers are extended or cut.
fn suits_pieces(trees: &Trees, iteration: &Iteration, tree: Tree, narrow: u32) -> bool {
    let ty = trees.type_of(tree);
    let is_leaf = edit::is_memory(trees, tree) || iteration.is_invariant(trees, tree);
    let is_resized = ty.is_integer() && matches!(trees.node(tree), Node::Monadic(Monadic::Extend | Monadic::Narrow, _));
    let keeps_width = edit::all_operands(trees, tree, |operand| trees.type_of(operand).bytes() == ty.bytes());
    ty.bytes() >= narrow && !is_index(trees, iteration, tree) && (is_leaf || is_resized || keeps_width)
}

/// Whether one line interleaves vectors of this size. If not, extending part of a vector as it is loaded does better.
fn zips_quickly(trees: &mut Trees, costs: &mut Costs, size: u32) -> bool {
    let Some(lanes) = u16::try_from(size).ok().filter(|lanes| lanes.is_multiple_of(2)) else { return false };
    let [left, right] = [(); 2].map(|()| trees.variable(Type::UINT8.with_lanes(lanes)));
    let probe = trees.dyadic(Dyadic::ZipLow, left, right);
    costs.target.is_one_instruction(trees, probe) && !costs.target.is_sequence(trees, probe)
}

pub(super) fn is_index(trees: &Trees, iteration: &Iteration, tree: Tree) -> bool {
    match trees.node(tree) {
        Node::Monadic(Monadic::Extend | Monadic::Narrow | Monadic::Reinterpret, operand) => {
            operand == iteration.index && trees.type_of(tree).is_integer()
        }
        _ => tree == iteration.index,
    }
}

/// A reduction over lanes.
pub(super) struct Accumulator {
    pub(super) reduction: Reduction,
    /// The variable that a vector iteration leaves its part in.
    pub(super) part: Tree,
    pub(super) running: Tree,
}

/// One vector iteration, whose first lane is at the index `counter`.
pub(super) struct Kernel {
    pub(super) lanes: u16,
    pub(super) counter: Tree,
    /// Runs once, before the first vector iteration.
    pub(super) setup: Vec<Statement>,
    /// Ends in a condition that holds if any lane leaves the loop.
    pub(super) exit_test: (Vec<Statement>, Option<Tree>),
    pub(super) body: Vec<Statement>,
    pub(super) accumulators: Vec<Accumulator>,
    /// Variables that must hold each lane's index.
    pub(super) indices: Vec<Tree>,
}

/// How many iterations a vector iteration does, and in how many vectors it computes its widest values.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) lanes: u16,
    pub(super) phases: u16,
    /// Whether each of those has a run of iterations, rather than every second or fourth.
    pub(super) is_in_pieces: bool,
}

/// The vector statements for one layout, if the machine has all of them.
pub(super) fn kernel(
    trees: &mut Trees,
    costs: &mut Costs,
    iteration: &Iteration,
    work: &Work,
    counter: Tree,
    layout: Layout,
) -> Result<Kernel, Obstacle> {
    let mut kernel = widen::kernel(trees, costs, iteration, work, counter, layout).ok_or(Obstacle::TooShort)?;
    ask_machine(trees, costs, &mut kernel)?;
    Ok(kernel)
}

/// Simplifies the kernel, and asks whether the machine can compute, store and branch on every vector in it.
fn ask_machine(trees: &mut Trees, costs: &mut Costs, kernel: &mut Kernel) -> Result<(), Obstacle> {
    let (mut statements, mut values, mut conditions) = (Vec::new(), Vec::new(), Vec::from_iter(kernel.exit_test.1));
    for sequence in [&mut kernel.setup, &mut kernel.exit_test.0, &mut kernel.body] {
        edit::walk_mut(sequence, &mut |statement| {
            statement.each_tree_mut(|tree| *tree = simplify::tree(trees, *tree));
            statements.push(statement.clone());
        });
    }
    for statement in statements {
        match statement {
            Statement::If(condition, ..) => conditions.push(condition),
            Statement::Assign(location, value) if edit::is_memory(trees, location) => {
                costs
                    .target
                    .stores(trees, location, value)
                    .then_some(())
                    .ok_or_else(|| lacking(trees, costs, value))?;
            }
            Statement::Assign(_, value) => match trees.node(value) {
                Node::Monadic(Monadic::Replicate, scalar)
                    if !simplify::is_literal(trees, scalar) && costs.registers(trees.type_of(scalar)) == 0 =>
                {
                    return Err(lacking(trees, costs, value));
                }
                // What is done once may be done in any way.
                Node::Monadic(Monadic::Replicate, _) => values.push(trees.variable(trees.type_of(value))),
                _ => values.extend(trees.type_of(value).is_vector().then_some(value)),
            },
            _ => {}
        }
    }
    let combinations = kernel.accumulators.iter().map(|sum| (sum.reduction.operator, sum.running, sum.part));
    let steps = kernel.indices.iter().map(|&indices| (Dyadic::Add, indices, indices));
    values.extend(combinations.chain(steps).map(|(operator, left, right)| trees.dyadic(operator, left, right)));
    for value in values {
        if costs.registers(trees.type_of(value)) == 0
            || !edit::is_variable(trees, value) && !costs.target.computes(trees, value)
        {
            return Err(lacking(trees, costs, value));
        }
    }
    match conditions.into_iter().find(|&condition| !costs.target.branches(trees, condition)) {
        Some(condition) if costs.target.computes(trees, condition) => {
            Err(Obstacle::Machine(format!("a branch on {}", trees.type_of(condition))))
        }
        Some(condition) => Err(lacking(trees, costs, condition)),
        None => Ok(()),
    }
}

/// Describes the smallest part of a value that the machine cannot compute.
fn lacking(trees: &mut Trees, costs: &mut Costs, value: Tree) -> Obstacle {
    for operand in trees.operands(value) {
        let is_operation = matches!(trees.node(operand), Node::Monadic(..) | Node::Dyadic(..) | Node::Choose(..));
        if is_operation && trees.type_of(operand).is_vector() && !costs.target.computes(trees, operand) {
            return lacking(trees, costs, operand);
        }
    }
    let ty = trees.type_of(value);
    Obstacle::Machine(match trees.node(value) {
        Node::Monadic(operator, operand) if operator.is_conversion() => {
            format!("{operator} from {} to {ty}", trees.type_of(operand))
        }
        Node::Monadic(operator, _) => format!("{operator} on {ty}"),
        Node::Dyadic(operator, left, _) => format!("{operator} on {}", trees.type_of(left)),
        Node::Choose(..) => format!("a choice of {ty}"),
        _ => format!("moving {ty}"),
    })
}
