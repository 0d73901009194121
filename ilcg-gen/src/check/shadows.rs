//! Takes the instruction order; warns of each pattern that loses to an earlier one on every tree that it matches.
//!
//! The real matcher decides, on instances of the pattern's own meaning: all its operators, types and forms, with literals
//! at the ends of their ranges. One tree that it wins clears a pattern.

use ilcg_runtime::Backend;
use ilcg_runtime::ir::{self, Node, Symbol, Tree, Trees};
use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::select::Form;
use ilcg_syntax::description::{Pattern, PatternId, Value};
use ilcg_syntax::source::{Diagnostic, Diagnostics};
use indexmap::IndexSet;

use crate::instance::{Action, Instance, Kind, NodeId, Operand, RegisterOperand, Space, holds};
use crate::plan::stated;

/// The search ends when this many instances in a row have shown nothing new.
const PATIENCE: usize = 60;
const MOST_INSTANCES: usize = 1000;

pub(super) fn check(space: &Space<'_>, diagnostics: &mut Diagnostics) {
    let (description, backend) = (space.description, crate::direct_backend(space.description));
    for (rank, &id) in description.order.iter().enumerate().skip(1) {
        let pattern = &description.patterns[id.0];
        let Some(winners) =
            winners(space, &backend, id, &description.order[..rank]).filter(|_| !is_about_pointers(pattern))
        else {
            continue;
        };
        let names: Vec<String> =
            winners.iter().map(|winner| format!("`{}`", description.patterns[winner.0].name)).collect();
        let verb = if names.len() == 1 { "covers" } else { "cover" };
        let message = format!("`{}` can never win, because {} {verb} it", pattern.name, names.join(" and "));
        let mut warning = Diagnostic::warning(pattern.span, message);
        for winner in winners {
            warning = warning.label(description.patterns[winner.0].span, "this comes earlier in the order");
        }
        diagnostics
            .push(warning.hint(format!("move `{}` forward in the instruction order, or leave it out", pattern.name)));
    }
}

/// Older front ends gave pointers a type of their own, so a pattern for them is no mistake, though ours never needs it.
fn is_about_pointers(pattern: &Pattern) -> bool {
    stated::values(&pattern.meaning).iter().any(|value| matches!(value, Value::Cast(cast, _) if cast.references > 1))
}

/// The earlier patterns that win on the pattern's instances, if it never does.
fn winners(space: &Space<'_>, backend: &Backend, id: PatternId, earlier: &[PatternId]) -> Option<IndexSet<PatternId>> {
    let (mut search, mut winners, mut idle) = (super::search(), IndexSet::new(), 0);
    for _ in 0..MOST_INSTANCES {
        idle += 1;
        if idle > PATIENCE {
            break;
        }
        let Ok(mut instance) = search.shape(space, id) else { continue };
        if search
            .assign_types(space, &mut instance)
            .and_then(|()| search.assign_literals(space, &mut instance, |_, _| Ok(())))
            .is_err()
        {
            continue;
        }
        if search.is_novel() {
            idle = 0;
        }
        search.keep();
        for names_registers in [false, true] {
            let mut builder = Builder {
                space,
                instance: &instance,
                trees: Trees::new(space.pointer),
                built: Vec::new(),
                names_registers,
            };
            let (form, roots, destination) = builder.subject()?;
            if let Some(winner) = backend.winner(&builder.trees, form, &roots, destination) {
                winners.insert(earlier.iter().copied().find(|other| other.0 == winner.index())?);
            }
        }
    }
    winners.sort();
    (!winners.is_empty()).then_some(winners)
}

/// Makes an instance into the trees that a program would have.
struct Builder<'a> {
    space: &'a Space<'a>,
    instance: &'a Instance,
    trees: Trees,
    /// One tree for each node so far.
    built: Vec<Tree>,
    /// Whether operands are the registers themselves, as in spill code, and not variables.
    names_registers: bool,
}

impl Builder<'_> {
    /// What an instruction is asked to do. A plain copy gives nothing: it is asked for in other ways, and harms nobody.
    fn subject(&mut self) -> Option<(Form, Vec<Tree>, Option<RegisterId>)> {
        for node in 0..self.instance.nodes.len() {
            let tree = self.tree(node);
            self.built.push(tree);
        }
        let label = self.trees.address(Symbol::new(0));
        let tree = |node: &NodeId| self.built[*node];
        let statement = |form, nodes: &[&NodeId]| Some((form, nodes.iter().map(|node| tree(node)).collect(), None));
        match &self.instance.action {
            Action::Assign(destination, source) => match (self.register(*destination), self.register(*source)) {
                (None, _) => statement(Form::Store, &[destination, source]),
                (Some(register), None) => Some((Form::Compute, vec![tree(source)], Some(register))),
                (Some(_), Some(_)) => None,
            },
            Action::Push(stack, value) => Some((Form::Compute, vec![tree(value)], Some(*stack))),
            Action::Goto(target) => statement(Form::Goto, &[target]),
            Action::Call { target, .. } => statement(Form::Call, &[target]),
            Action::Plant(datum) => statement(Form::Plant, &[datum]),
            Action::Label => Some((Form::Label, vec![label], None)),
            Action::Reserve(bytes) => Some((Form::Reserve, vec![label, tree(bytes)], None)),
            Action::Interrupt(number) => statement(Form::Interrupt, &[number]),
            Action::If(condition, body) => match &**body {
                Action::Goto(target) => statement(Form::IfGoto, &[condition, target]),
                Action::Interrupt(number) => statement(Form::IfInterrupt, &[condition, number]),
                Action::Assign(destination, source) => statement(Form::IfAssign, &[condition, destination, source]),
                _ => None,
            },
            Action::For([index, start, stop, step], body) => match &**body {
                Action::Assign(destination, source) => {
                    statement(Form::ForStore, &[index, start, stop, step, destination, source])
                }
                _ => None,
            },
            Action::Nothing => None,
        }
    }

    /// A register of its class for a node that is a register operand, for choice one that can be allocated.
    fn register(&self, node: NodeId) -> Option<RegisterId> {
        let Kind::Operand(operand) = self.instance.nodes[node].kind else { return None };
        let Operand::Register(RegisterOperand { class, .. }) = &self.instance.operands[operand] else { return None };
        let ty = self.instance.nodes[node].ty;
        let fitting: Vec<RegisterId> =
            class.iter().copied().filter(|id| holds(self.space.register(*id).ty, ty, true)).collect();
        let turned = fitting.iter().cycle().skip(operand).take(fitting.len());
        turned.copied().min_by_key(|id| self.space.register(*id).reserved)
    }

    fn tree(&mut self, id: NodeId) -> Tree {
        let (kind, ty) = (self.instance.nodes[id].kind, self.instance.nodes[id].ty);
        let name = |register: RegisterId| ir::Register::new(register.index());
        let node = match kind {
            Kind::Integer(value) if ty.is_real() => return self.trees.real(value as f64, ty),
            Kind::Integer(value) => return self.trees.integer(value as i64, ty),
            Kind::Real(value) => return self.trees.real(value, ty),
            Kind::Range(first) => Node::Range(first as i64),
            Kind::Memory(address) => Node::Memory(self.built[address]),
            Kind::Monadic(operator, operand) => Node::Monadic(operator, self.built[operand]),
            Kind::Dyadic(operator, left, right) => Node::Dyadic(operator, self.built[left], self.built[right]),
            Kind::Choose(test, yes, no) => Node::Choose(self.built[test], self.built[yes], self.built[no]),
            Kind::TypeParameter => return self.trees.variable(ty),
            Kind::Operand(operand) => match &self.instance.operands[operand] {
                Operand::Register(_) => match self
                    .register(id)
                    .filter(|register| self.names_registers || self.space.register(*register).reserved)
                {
                    Some(register) => Node::Register(name(register)),
                    None => return self.trees.variable(ty),
                },
                Operand::Literal(literal) if ty.is_real() => {
                    let value = ilcg_runtime::evaluate::Value::integer(literal.bits, ty);
                    return self.trees.real(value.real_at(0).unwrap_or_default(), ty);
                }
                Operand::Literal(literal) => Node::Integer(literal.bits),
                Operand::DataLabel(_) | Operand::CodeLabel => Node::Symbol(Symbol::new(operand)),
                Operand::Popped(stack) => Node::Pop(name(*stack)),
            },
        };
        self.trees.add(node, ty)
    }
}
