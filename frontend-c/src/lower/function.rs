//! Takes a function's body; gives its procedure.
//!
//! A scalar whose address is never taken becomes a variable of the IR, and any other local a frame slot.

use ilcg_runtime::ir::{self, Arm, Label, Procedure, Switch, Tree, Trees};
use rustc_hash::FxHashMap;

use super::Unit;
use super::access::Location;
use crate::typed::{Body, Expression, GlobalId, LabelId, LocalId, Statement, Types};

/// Where a local is.
#[derive(Clone, Copy)]
pub(super) enum Storage {
    Variable(Tree),
    /// At this address.
    Memory(Tree),
}

/// One function on its way to the IR.
pub(super) struct Lowerer<'a, 'u> {
    pub(super) unit: &'u mut Unit<'a>,
    pub(super) types: &'a Types,
    body: &'a Body,
    pub(super) trees: Trees,
    /// The sequence that is being written.
    pub(super) code: Vec<ir::Statement>,
    pub(super) locals: FxHashMap<LocalId, Storage>,
    labels: FxHashMap<LabelId, Label>,
    result: ir::Type,
    /// Where an aggregate result goes.
    result_address: Option<Tree>,
    pub(super) unnamed_arguments: Option<Tree>,
    /// The variable and the label through which every `goto *` goes.
    dispatch: Option<(Tree, Label)>,
    /// How many loops are around the statement that is being written.
    pub(super) loop_depth: u32,
}

pub(super) fn lower<'a>(unit: &mut Unit<'a>, global: GlobalId, body: &'a Body) {
    let (program, types, passing) = (unit.program, unit.types, unit.passing_of(global));
    let mut procedure = Procedure::new(unit.defined_symbol(global), types.target.pointer);
    let parameters: Vec<Tree> = passing.parameters.iter().map(|&ty| procedure.parameter(ty)).collect();
    let unnamed_arguments = passing.signature.fixed.map(|_| procedure.parameter(types.target.pointer));
    let result_address = passing.signature.result.as_ref().map(|_| parameters[0]);
    let (trees, result, (code, locals, labels, dispatch)) = (procedure.trees, passing.result, Default::default());
    let mut lowerer = Lowerer {
        unit,
        types,
        body,
        trees,
        code,
        locals,
        labels,
        result,
        result_address,
        unnamed_arguments,
        dispatch,
        loop_depth: 0,
    };

    lowerer.statement(&Statement::At(program[global].place));
    for (&local, &parameter) in body.parameters.iter().zip(&parameters[usize::from(result_address.is_some())..]) {
        lowerer.receive(local, parameter);
    }
    if let Some(floor) = body.floor {
        let (floor, top) = (lowerer.local(floor), lowerer.stack_pointer());
        lowerer.store(floor, top);
    }
    lowerer.statements(&body.statements);
    lowerer.leave(None);
    lowerer.plant_dispatch();

    (procedure.trees, procedure.body, procedure.result) = (lowerer.trees, lowerer.code, result);
    procedure.signature = types.target.is_hosted.then_some(passing.signature);
    procedure.is_reentered = body.is_reentered;
    unit.output.procedures.push(procedure);
}

/// Whether a jump from outside may land in these statements.
fn can_be_entered(statements: &[Statement]) -> bool {
    statements.iter().any(|statement| match statement {
        Statement::If(_, yes, no) => can_be_entered(yes) || can_be_entered(no),
        Statement::Loop(body) => can_be_entered(body),
        other => matches!(other, Statement::Entry(_)),
    })
}

impl Lowerer<'_, '_> {
    fn is_variable(&self, id: LocalId) -> bool {
        let local = &self.unit.program[id];
        self.types.is_scalar(local.ty) && !local.is_addressed && !local.ty.qualifiers.is_volatile
    }

    pub(super) fn local(&mut self, id: LocalId) -> Location {
        let local = &self.unit.program[id];
        let storage = self.locals.get(&id).copied().unwrap_or_else(|| match self.is_variable(id) {
            true => Storage::Variable(self.trees.variable(self.types.ir_type(local.ty))),
            false => Storage::Memory(self.slot(local.ty, local.alignment)),
        });
        self.locals.insert(id, storage);
        match storage {
            Storage::Variable(variable) => Location::Variable(variable),
            Storage::Memory(address) => Location::Memory(address, local.ty),
        }
    }

    /// An aggregate arrives as the address of a copy that is the function's own.
    fn receive(&mut self, local: LocalId, parameter: Tree) {
        if self.types.is_aggregate(self.unit.program[local].ty) {
            self.locals.insert(local, Storage::Memory(parameter));
        } else if self.is_variable(local) {
            self.locals.insert(local, Storage::Variable(parameter));
        } else {
            let location = self.local(local);
            self.store(location, parameter);
        }
    }

    pub(super) fn stack_pointer(&mut self) -> Tree {
        self.trees.register(self.unit.output.register("SP"), self.types.target.pointer)
    }

    pub(super) fn assign(&mut self, destination: Tree, value: Tree) {
        self.code.push(ir::Statement::Assign(destination, value));
    }

    /// The value as it is now, whatever later statements do.
    pub(super) fn hold(&mut self, value: Tree) -> Tree {
        if let ir::Node::Integer(_) | ir::Node::Real(_) | ir::Node::Symbol(_) | ir::Node::Slot(_) =
            self.trees.node(value)
        {
            return value;
        }
        let held = self.trees.variable(self.trees.type_of(value));
        self.assign(held, value);
        held
    }

    /// The statements that `write` adds, kept apart, and what it gives.
    pub(super) fn apart<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (Vec<ir::Statement>, T) {
        let outer = std::mem::take(&mut self.code);
        let given = write(self);
        (std::mem::replace(&mut self.code, outer), given)
    }

    fn label(&mut self, label: LabelId) -> Label {
        *self.labels.entry(label).or_insert_with(|| self.trees.label())
    }

    fn arm(&mut self, values: std::ops::RangeInclusive<i128>, label: LabelId, ty: ir::Type) -> Arm {
        let held = ty.wrap(*values.start() as i64)..=ty.wrap(*values.end() as i64);
        Arm::new(vec![held], vec![ir::Statement::Goto(self.label(label))])
    }

    pub(super) fn statements(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        let lowered = match statement {
            Statement::Evaluate(expression) => return self.effects(expression),
            Statement::Return(value) => return self.leave(value.as_ref()),
            Statement::If(condition, yes, no) => return self.choose_statements(condition, yes, no),
            Statement::Branch(condition, when, label) => {
                let (test, label) = (self.test(condition, *when), self.label(*label));
                return self.jump(test, true, label);
            }
            Statement::At(place) => ir::Statement::Line(self.unit.line(*place)),
            Statement::Loop(body) => {
                self.loop_depth += 1;
                let mut body = self.apart(|lowerer| lowerer.statements(body)).0;
                self.loop_depth -= 1;
                self.promise_no_overflow(&mut body);
                ir::Statement::Loop(body)
            }
            Statement::Label(label) | Statement::Entry(label) => ir::Statement::Label(self.label(*label)),
            Statement::Goto(label) => ir::Statement::Goto(self.label(*label)),
            Statement::Switch(value, cases, otherwise) => {
                let (ty, value) = (self.types.ir_type(value.ty), self.value(value));
                let arms = cases.iter().map(|(values, label)| self.arm(values.clone(), *label, ty)).collect();
                Switch::new(value, arms, vec![ir::Statement::Goto(self.label(*otherwise))]).into()
            }
            Statement::ComputedGoto(address) => {
                let (pointer, address) = (self.types.target.pointer, self.value(address));
                let (target, dispatch) =
                    *self.dispatch.get_or_insert_with(|| (self.trees.variable(pointer), self.trees.label()));
                self.assign(target, address);
                ir::Statement::Goto(dispatch)
            }
            Statement::Assembly(text) => {
                let address = self.trees.address(self.unit.output.assembly(text));
                ir::Statement::Evaluate(self.trees.call(address, &[], ir::Type::VOID))
            }
        };
        self.code.push(lowered);
    }

    /// Code that a constant condition cuts off is left out, since it may name things that are defined nowhere.
    fn choose_statements(&mut self, condition: &Expression, yes: &[Statement], no: &[Statement]) {
        let test = self.test(condition, true);
        match self.decided(&test).map(|truth| if truth { (yes, no) } else { (no, yes) }) {
            Some((live, dead)) if !can_be_entered(dead) => self.statements(live),
            _ => {
                let [yes, no] = [yes, no].map(|arm| self.apart(|lowerer| lowerer.statements(arm)).0);
                self.branch(test, yes, no);
            }
        }
    }

    /// A function that should give a scalar and does not gives zero, as `main` has to.
    fn leave(&mut self, value: Option<&Expression>) {
        let given = match (value, self.result_address) {
            (Some(value), Some(address)) => {
                let source = self.value(value);
                self.copy(Location::Memory(address, value.ty), source, self.alignment_of(value));
                None
            }
            (Some(value), None) => Some(self.value(value)),
            (None, _) => (self.result != ir::Type::VOID).then(|| self.zero(self.result)),
        };
        self.code.push(ir::Statement::Return(given));
    }

    /// A label's address is its number, so `goto *` is a `switch`.
    fn plant_dispatch(&mut self) {
        let Some((target, dispatch)) = self.dispatch else { return };
        let is_lowered = |label: &LabelId| self.labels.contains_key(label);
        let addressed: Vec<LabelId> = self.body.addressed.iter().copied().filter(is_lowered).collect();
        let pointer = self.types.target.pointer;
        let arms = addressed.iter().map(|&label| self.arm(label.0 as i128..=label.0 as i128, label, pointer)).collect();
        self.code.extend([
            ir::Statement::Label(dispatch),
            Switch::new(target, arms, vec![ir::Statement::Unreachable]).into(),
        ]);
    }
}
