//! Takes the narrowed values of one turn; gives the vector statements for several turns, if the machine has them.

use rustc_hash::FxHashMap;

use super::Obstacle;
use super::narrow::Narrower;
use super::pairs::{self, Part};
use super::scalars::{Reduction, Scalars};
use super::turn::Turn;
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::costs::Costs;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{edit, simplify};

/// The vector registers that are not given to literals.
const WORKING_REGISTERS: usize = 3;

/// What one turn must compute, as scalar trees that suit lanes.
pub(super) struct Work {
    exits: Vec<Tree>,
    parts: Vec<(Reduction, Part)>,
    stores: Vec<(Tree, Tree)>,
}

impl Work {
    pub(super) fn of(trees: &mut Trees, turn: &Turn, scalars: &Scalars, floor: u32) -> Option<Work> {
        let stores: Vec<_> = turn.values.iter().filter(|entry| turn.is_element(trees, entry.0)).copied().collect();
        let elements = turn.touches.iter().filter(|touch| turn.is_element(trees, touch.location));
        let widest = elements.map(|touch| trees.type_of(touch.location).bits()).max()?;
        let mut parts = Vec::new();
        for &reduction in &scalars.reductions {
            let Reduction { total, operator } = reduction;
            let value = turn.values.iter().find(|entry| entry.0 == total)?.1;
            let whole = |value| Part { value, factor: None };
            let part = match edit::contribution(trees, value, total, operator) {
                Some(part) => {
                    let is_sum = operator == Dyadic::Add;
                    let narrow = is_sum.then(|| pairs::narrowed(trees, turn, part, widest.max(floor), floor)).flatten();
                    narrow.unwrap_or_else(|| whole(Narrower::new(trees, turn, floor).exact(part)))
                }
                None => {
                    let value = Narrower::new(trees, turn, floor).exact(value);
                    whole(edit::contribution(trees, value, total, operator)?)
                }
            };
            parts.push((reduction, part));
        }
        let mut narrower = Narrower::new(trees, turn, floor);
        let exits = turn.exits.iter().map(|&exit| narrower.mask(exit, widest)).collect();
        let stores = stores.into_iter().map(|(location, value)| (location, narrower.exact(value))).collect();
        Some(Work { exits, parts, stores })
    }

    fn values(&self) -> impl Iterator<Item = Tree> {
        let parts = self.parts.iter().flat_map(|(_, part)| [Some(part.value), part.factor]).flatten();
        self.exits.iter().copied().chain(parts).chain(self.stores.iter().map(|entry| entry.1))
    }

    /// How often each tree that differs from lane to lane is used, and the size of the widest.
    pub(super) fn uses(&self, trees: &Trees, turn: &Turn) -> (FxHashMap<Tree, u32>, u32) {
        let (mut uses, mut widest) = (FxHashMap::default(), 1);
        let mut pending: Vec<Tree> = self.values().collect();
        while let Some(tree) = pending.pop() {
            widest = widest.max(trees.type_of(tree).bytes());
            let count = uses.entry(tree).or_insert(0);
            *count += 1;
            let is_leaf = edit::is_memory(trees, tree) || is_index(trees, turn, tree) || turn.is_invariant(trees, tree);
            if *count == 1 && !is_leaf {
                pending.extend(trees.operands(tree));
            }
        }
        (uses, widest)
    }
}

fn is_index(trees: &Trees, turn: &Turn, tree: Tree) -> bool {
    match trees.node(tree) {
        Node::Monadic(Monadic::Extend | Monadic::Narrow | Monadic::Reinterpret, operand) => {
            operand == turn.index && trees.type_of(tree).is_integer()
        }
        _ => tree == turn.index,
    }
}

/// A reduction over lanes.
pub(super) struct Accumulator {
    pub(super) reduction: Reduction,
    /// The variable that a vector turn leaves its part in.
    pub(super) part: Tree,
    pub(super) running: Tree,
}

/// One vector turn, whose first lane is at the index `counter`.
pub(super) struct Kernel {
    pub(super) lanes: u16,
    pub(super) counter: Tree,
    /// Runs once, before the first vector turn.
    pub(super) setup: Vec<Statement>,
    /// Ends in a condition that holds if any lane leaves the loop.
    pub(super) probe: (Vec<Statement>, Option<Tree>),
    pub(super) body: Vec<Statement>,
    pub(super) accumulators: Vec<Accumulator>,
    /// Variables that must hold each lane's index.
    pub(super) indices: Vec<Tree>,
}

pub(super) fn kernel(
    trees: &mut Trees,
    costs: &mut Costs,
    turn: &Turn,
    work: &Work,
    counter: Tree,
    lanes: u16,
) -> Result<Kernel, Obstacle> {
    let (uses, widest) = work.uses(trees, turn);
    let registers = costs.registers(Type::integer(widest * 8, true).unwrap_or(Type::INT8).with_lanes(lanes));
    let room = registers.saturating_sub(WORKING_REGISTERS + 2 * work.parts.len());
    let kernel = Kernel {
        lanes,
        counter,
        setup: Vec::new(),
        probe: (Vec::new(), None),
        body: Vec::new(),
        accumulators: Vec::new(),
        indices: Vec::new(),
    };
    let mut widener = Widener { trees, turn, uses, known: FxHashMap::default(), room, kernel };
    let exits: Vec<Tree> = work.exits.iter().map(|&exit| widener.vector(exit)).collect();
    let leaves = exits.into_iter().reduce(|one, other| widener.trees.dyadic(Dyadic::Or, one, other));
    widener.kernel.probe = (std::mem::take(&mut widener.kernel.body), leaves);
    for &(reduction, part) in &work.parts {
        let part = widener.part(part, widener.trees.type_of(reduction.total)).ok_or(Obstacle::TooShort)?;
        let running = widener.trees.variable(widener.trees.type_of(part));
        widener.kernel.accumulators.push(Accumulator { reduction, part, running });
    }
    let mut stores = Vec::new();
    for &(location, value) in &work.stores {
        let mut value = widener.vector(value);
        if !stores.is_empty() && widener.trees.reads_memory(value) {
            value = edit::name(widener.trees, value, &mut widener.kernel.body);
        }
        stores.push(Statement::Assign(widener.elements(location), value));
    }
    let mut kernel = widener.kernel;
    kernel.body.extend(stores);
    ask_machine(trees, costs, &mut kernel)?;
    Ok(kernel)
}

struct Widener<'widen> {
    trees: &'widen mut Trees,
    turn: &'widen Turn,
    uses: FxHashMap<Tree, u32>,
    known: FxHashMap<Tree, Tree>,
    /// How many more registers may hold literals.
    room: usize,
    kernel: Kernel,
}

impl Widener<'_> {
    fn vector(&mut self, scalar: Tree) -> Tree {
        if let Some(&known) = self.known.get(&scalar) {
            return known;
        }
        let ty = self.trees.type_of(scalar).with_lanes(self.kernel.lanes);
        let vector = if self.turn.is_invariant(self.trees, scalar) {
            self.replicated(scalar)
        } else if is_index(self.trees, self.turn, scalar) {
            let indices = self.trees.variable(ty);
            self.kernel.indices.push(indices);
            indices
        } else {
            let vector = self.computed(scalar, ty);
            let is_shared = self.uses.get(&scalar).is_some_and(|&count| count > 1);
            if is_shared { edit::name(self.trees, vector, &mut self.kernel.body) } else { vector }
        };
        self.known.insert(scalar, vector);
        vector
    }

    /// A variable with lanes of the total's type.
    fn part(&mut self, part: Part, total: Type) -> Option<Tree> {
        let [value, factor] = [Some(part.value), part.factor].map(|scalar| scalar.map(|scalar| self.vector(scalar)));
        let (trees, body) = (&mut *self.trees, &mut self.kernel.body);
        let mut named =
            |trees: &mut Trees, tree| if edit::is_variable(trees, tree) { tree } else { edit::name(trees, tree, body) };
        let (mut value, mut factor) = (value?, factor);
        while trees.type_of(value).element().bits() < total.bits() {
            value = Some(value).filter(|&value| trees.type_of(value).lanes() >= 4).map(|value| named(trees, value))?;
            value = match factor.take().map(|factor| named(trees, factor)) {
                Some(factor) => pairs::sums_of_products(trees, value, factor),
                None => pairs::sums(trees, value),
            };
        }
        let value = trees.cast(value, total.with_lanes(trees.type_of(value).lanes()));
        Some(edit::name(trees, value, body))
    }

    fn replicated(&mut self, scalar: Tree) -> Tree {
        let vector = self.trees.replicate(scalar, self.kernel.lanes);
        if self.room == 0 && simplify::is_literal(self.trees, scalar) {
            return vector;
        }
        self.room = self.room.saturating_sub(1);
        edit::name(self.trees, vector, &mut self.kernel.setup)
    }

    fn computed(&mut self, scalar: Tree, ty: Type) -> Tree {
        use Dyadic::{Divide, Remainder, ShiftLeft, ShiftRight};
        let node = match self.trees.node(scalar) {
            Node::Monadic(operator, operand) => Node::Monadic(operator, self.vector(operand)),
            // The selector needs to see that a count or a divisor is the same in every lane.
            Node::Dyadic(operator @ (ShiftLeft | ShiftRight | Divide | Remainder), left, right)
                if ty.is_integer() && self.turn.is_invariant(self.trees, right) =>
            {
                let right = edit::name(self.trees, right, &mut self.kernel.setup);
                Node::Dyadic(operator, self.vector(left), self.trees.replicate(right, ty.lanes()))
            }
            Node::Dyadic(operator, left, right) => Node::Dyadic(operator, self.vector(left), self.vector(right)),
            Node::Choose(mask, yes, no) if self.trees.integer_value(no) == Some(0) => {
                let mask = self.vector(mask);
                Node::Dyadic(Dyadic::And, self.trees.cast(mask, ty), self.vector(yes))
            }
            Node::Choose(mask, yes, no) => Node::Choose(self.vector(mask), self.vector(yes), self.vector(no)),
            _ => return self.elements(scalar),
        };
        self.trees.add(node, ty)
    }

    /// The elements that the lanes of a location cover.
    fn elements(&mut self, location: Tree) -> Tree {
        let trees = &mut *self.trees;
        let mut address = Linear::address(trees, location);
        let stride = address.extract_index(trees, self.turn.index);
        let origin = address.extract(|term| !matches!(trees.node(term), Node::Symbol(_) | Node::Slot(_)));
        if !origin.terms.is_empty() {
            let origin = origin.build(trees);
            let setup = &mut self.kernel.setup;
            let known = setup.iter().find_map(|statement| match *statement {
                Statement::Assign(variable, value) if value == origin => Some(variable),
                _ => None,
            });
            address.add_term(known.unwrap_or_else(|| edit::name(trees, origin, setup)), 1);
        }
        address.add_term(self.kernel.counter, stride);
        let address = address.build(trees);
        trees.memory(address, trees.type_of(location).with_lanes(self.kernel.lanes))
    }
}

fn ask_machine(trees: &mut Trees, costs: &mut Costs, kernel: &mut Kernel) -> Result<(), Obstacle> {
    let mut values = Vec::new();
    for statement in kernel.setup.iter_mut().chain(&mut kernel.probe.0).chain(&mut kernel.body) {
        statement.each_tree_mut(|tree| *tree = simplify::tree(trees, *tree));
        match *statement {
            Statement::Assign(location, value) if edit::is_memory(trees, location) => {
                if !costs.target.stores(trees, location, value) {
                    return Err(lacking(trees, costs, value));
                }
            }
            Statement::Assign(_, value) => match trees.node(value) {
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
    match kernel.probe.1 {
        Some(leaves) if !costs.target.branches(trees, leaves) => Err(match costs.target.computes(trees, leaves) {
            true => Obstacle::Machine(format!("a branch on {}", trees.type_of(leaves))),
            false => lacking(trees, costs, leaves),
        }),
        _ => Ok(()),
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
