//! Takes a procedure; gives one that computes a common subexpression once, and reads a stored value from its variable.
//!
//! ```text
//! x := a * b + 1;      becomes    t := a * b; x := t + 1;
//! m[i] := x;                      m[i] := x;
//! y := a * b - m[i]               y := t - x
//! ```
//!
//! A value that is kept ties up a register, so what an addressing mode or one instruction gives is left alone, and only
//! costly values are kept across calls and loops.

use rustc_hash::FxHashMap;

use super::analysis::costs::{Costs, work};
use super::analysis::flow::{self, Flow, Rewriter, Time};
use super::analysis::summary::Summary;
use super::{edit, simplify};
use crate::ir::{Dyadic, Monadic, Node, Procedure, Statement, Tree, Trees};

/// Larger trees are not looked up, since each look-up walks the tree to see that nothing in it has changed.
const SIZE_LIMIT: u32 = 64;
/// For how many statements a cheap value is kept. After that it is likely to be spilled, and computing it is no dearer.
const LIFETIME: Time = 24;
/// The [`work`] from which a value is kept whatever happens in between, as it costs more than a spill and a reload.
const COSTLY: u32 = 8;
/// The same for the least code, where the work stands for instructions, and saving a register takes two.
const LONG: u32 = 2;
/// Room for the values of a small procedure, so that their list seldom grows.
const USUAL_DEFINITIONS: usize = 64;

/// A place where a value is computed.
struct Definition {
    statement: usize,
    value: Tree,
    /// Made when the value is first needed again.
    variable: Option<Tree>,
    /// A variable that the program itself put the value in, and when.
    holder: Option<(Tree, Time)>,
}

/// A first walk replaces each repetition by a variable. A second assigns that variable where the value first occurs.
pub(super) fn run(procedure: &mut Procedure, summary: &Summary, costs: &mut Costs, is_for_size: bool) {
    let mut eliminator = Eliminator {
        costs,
        is_for_size,
        definitions: Vec::with_capacity(USUAL_DEFINITIONS),
        statement: 0,
        stored: None,
    };
    flow::run(procedure, summary, &mut eliminator);
    let shared = |definition: &Definition| Some((definition.statement, definition.value, definition.variable?));
    let shared: Vec<_> = eliminator.definitions.iter().filter_map(shared).collect();
    if !shared.is_empty() {
        let mut pending = &shared[..];
        name_first_uses(&mut procedure.trees, &mut procedure.body, &mut 0, &mut pending);
        assert!(pending.is_empty(), "a common subexpression is used but never computed");
    }
}

/// Assigns each common subexpression to its variable before the statement that first computes it. `shared` holds the
/// number of a statement, a value in it and its variable, inner values first.
fn name_first_uses(
    trees: &mut Trees,
    sequence: &mut Vec<Statement>,
    count: &mut usize,
    shared: &mut &[(usize, Tree, Tree)],
) {
    for mut statement in std::mem::take(sequence) {
        *count += 1;
        let own;
        (own, *shared) = shared.split_at(shared.partition_point(|entry| entry.0 == *count));
        let mut known = FxHashMap::default();
        let named = |trees: &mut Trees, tree, known: &FxHashMap<Tree, Tree>| {
            edit::replace(trees, tree, &mut |_, part| known.get(&part).copied())
        };
        for &(_, value, variable) in own {
            sequence.push(Statement::Assign(variable, named(trees, value, &known)));
            known.entry(value).or_insert(variable);
        }
        if !own.is_empty() {
            edit::map_values(trees, &mut statement, |trees, tree| named(trees, tree, &known));
        }
        statement.each_sequence_mut(|inner| name_first_uses(trees, inner, count, shared));
        sequence.push(statement);
    }
}

struct Eliminator<'pass, 'costs> {
    costs: &'pass mut Costs<'costs>,
    is_for_size: bool,
    definitions: Vec<Definition>,
    statement: usize,
    /// The destination of the present assignment, as it was written.
    stored: Option<Tree>,
}

impl Eliminator<'_, '_> {
    /// Whether a tree may be kept in a variable, and costs enough for that to be worth considering.
    fn is_candidate(&mut self, trees: &Trees, tree: Tree) -> bool {
        let is_worth = match trees.node(tree) {
            // Whoever wrote a vector operation has shared what should be, and a pattern may need the rest as it is.
            Node::Monadic(..) | Node::Dyadic(..) if trees.type_of(tree).is_vector() => false,
            Node::Dyadic(operator, ..) if operator.is_comparison() => false,
            Node::Dyadic(Dyadic::Add, left, right) => trees.size(left) > 1 || trees.integer_value(right).is_none(),
            Node::Monadic(Monadic::Reinterpret | Monadic::Narrow | Monadic::Replicate, _) => false,
            Node::Memory(_) | Node::Monadic(..) | Node::Dyadic(..) => true,
            _ => false,
        };
        let ty = trees.type_of(tree);
        is_worth
            && trees.size(tree) <= SIZE_LIMIT
            && !trees.has_effects(tree)
            && !trees.reads_registers(tree)
            && (ty.is_integer() && !ty.is_vector() || self.costs.registers(ty) > 0 || work(trees, tree) >= COSTLY)
    }

    /// The variable that holds a tree's value, if the value is available and is near or costly enough to keep.
    fn reuse(&mut self, flow: &mut Flow<usize>, trees: &mut Trees, tree: Tree) -> Option<Tree> {
        let (position, since) = flow.recall(trees, tree)?;
        let is_near = since >= flow.last_call_or_loop && flow.now() - since <= LIFETIME;
        if !is_near && work(trees, tree) < if self.is_for_size { LONG } else { COSTLY } {
            return None;
        }
        let definition = &mut self.definitions[position];
        if let Some((holder, _)) = definition.holder.filter(|&(holder, time)| flow.is_unchanged(trees, holder, time)) {
            return Some(holder);
        }
        Some(*definition.variable.get_or_insert_with(|| {
            let variable = trees.variable(trees.type_of(tree));
            flow.aliases.introduce(trees, variable, definition.value);
            variable
        }))
    }

    fn define(&mut self, flow: &mut Flow<usize>, key: Tree, value: Tree) {
        flow.learn(key, self.definitions.len(), flow.now());
        self.definitions.push(Definition { statement: self.statement, value, variable: None, holder: None });
    }

    /// `is_certain` is false in the arms of a choice, where a value can be used but not be computed for others.
    fn value(&mut self, flow: &mut Flow<usize>, trees: &mut Trees, tree: Tree, is_certain: bool) -> Tree {
        if trees.size(tree) == 1 {
            return tree;
        }
        let is_candidate = self.is_candidate(trees, tree);
        if is_candidate && let Some(known) = self.reuse(flow, trees, tree) {
            return known;
        }
        let value = self.operands(flow, trees, tree, is_certain);
        if is_candidate && is_certain {
            self.define(flow, tree, value);
        }
        value
    }

    /// Looks for common subexpressions below the top of a tree. What an addressing mode does is left in the address.
    fn operands(&mut self, flow: &mut Flow<usize>, trees: &mut Trees, tree: Tree, is_certain: bool) -> Tree {
        match trees.node(tree) {
            Node::Memory(address) => {
                let plan = self.costs.plan_address(trees, address);
                plan.map(trees, tree, |trees, part| self.value(flow, trees, part, is_certain))
            }
            Node::Choose(condition, yes, no) if !trees.type_of(condition).is_vector() => {
                let condition = self.value(flow, trees, condition, is_certain);
                let [yes, no] = [yes, no].map(|arm| self.value(flow, trees, arm, false));
                trees.choose(condition, yes, no)
            }
            // The remainder by a constant is computed from the quotient anyway, which is then there to be shared.
            Node::Dyadic(Dyadic::Remainder, dividend, divisor)
                if !self.is_for_size
                    && edit::is_variable(trees, dividend)
                    && trees.integer_value(divisor).is_some_and(|value| value > 2 && value.count_ones() > 1) =>
            {
                let quotient = trees.dyadic(Dyadic::Divide, dividend, divisor);
                let quotient = self.value(flow, trees, quotient, is_certain);
                let multiple = trees.dyadic(Dyadic::Multiply, quotient, divisor);
                trees.dyadic(Dyadic::Subtract, dividend, multiple)
            }
            _ => simplify::map_operands(trees, tree, |trees, operand| self.value(flow, trees, operand, is_certain)),
        }
    }
}

impl Rewriter for Eliminator<'_, '_> {
    type Fact = usize;

    fn rewrite(&mut self, flow: &mut Flow<usize>, trees: &mut Trees, statement: &mut Statement) {
        self.statement += 1;
        if let Statement::Assign(destination, source) = statement {
            self.stored = Some(*destination);
            *destination = self.operands(flow, trees, *destination, true);
            *source = self.value(flow, trees, *source, true);
        } else {
            edit::map_values(trees, statement, |trees, tree| self.value(flow, trees, tree, true));
        }
    }

    /// Remembers which variable holds the value just assigned, and that a load from the location just stored would give
    /// it.
    fn assigned(&mut self, flow: &mut Flow<usize>, trees: &mut Trees, destination: Tree, source: Tree, before: Time) {
        let holder = match (trees.node(destination), self.stored) {
            (Node::Variable(_), _) => destination,
            (Node::Memory(_), Some(key))
                if self.is_candidate(trees, key)
                    && !trees.has_effects(source)
                    && edit::all_operands(trees, key, |address| flow.is_unchanged(trees, address, before)) =>
            {
                let earlier =
                    self.definitions.last().filter(|last| (last.statement, last.value) == (self.statement, source));
                match earlier {
                    Some(_) => flow.learn(key, self.definitions.len() - 1, flow.now()),
                    None => self.define(flow, key, source),
                }
                if trees.size(source) > 1 || trees.reads_registers(source) { return } else { source }
            }
            _ => return,
        };
        if let Some(last) =
            self.definitions.last_mut().filter(|last| (last.statement, last.value) == (self.statement, source))
        {
            last.holder = Some((holder, flow.now()));
        }
    }
}
