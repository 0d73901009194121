//! Takes an instance and a back end; gives the patterns that the real matcher chooses for the instance's trees.

use ilcg_runtime::Backend;
use ilcg_runtime::ir::{self, Node, Symbol, Tree, Trees};
use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::select::{Form, Measure};
use ilcg_syntax::description::PatternId;

use crate::instance::{Action, Instance, Kind, NodeId, Operand, RegisterOperand, Space, holds};

/// The winner with variables for operands, and the winner with registers, as far as there are any. Where costs
/// decide, there are those for time and those for size.
pub(super) fn winners(space: &Space<'_>, backend: &Backend, instance: &Instance) -> Vec<PatternId> {
    let winner = |(names_registers, measure)| {
        let mut builder =
            Builder { space, instance, trees: Trees::new(space.pointer), built: Vec::new(), names_registers };
        let (form, roots, destination) = builder.subject()?;
        Some(PatternId(backend.cover(&builder.trees, form, &roots, destination, measure)?[0].index()))
    };
    let measures = [Measure::Cycles].into_iter().chain(backend.machine().selects_by_cost().then_some(Measure::Bytes));
    measures.flat_map(|measure| [(false, measure), (true, measure)]).filter_map(winner).collect()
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
    /// What an instruction is asked to do.
    fn subject(&mut self) -> Option<(Form, Vec<Tree>, Option<RegisterId>)> {
        for node in 0..self.instance.nodes.len() {
            let tree = self.tree(node);
            self.built.push(tree);
        }
        let label = self.trees.address(Symbol::new(0));
        let tree = |node: &NodeId| self.built[*node];
        let statement = |form, nodes: &[&NodeId]| Some((form, nodes.iter().map(|node| tree(node)).collect(), None));
        match &self.instance.action {
            Action::Assign(destination, source) => match self.register(*destination) {
                None => statement(Form::Store, &[destination, source]),
                Some(register) => Some((Form::Compute, vec![tree(source)], Some(register))),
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
