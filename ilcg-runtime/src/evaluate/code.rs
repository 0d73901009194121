//! Takes a checked program; gives each procedure as flat steps over a frame of cells, one cell to a lane.
//!
//! Flat code makes every jump alike, and keeps the program's recursion off the evaluator's own stack.

use super::arithmetic::{Value, in_cells};
use super::memory::{Addresses, JUNK};
use crate::ir::order::sort_by_rank;
use crate::ir::{
    Callee, Dyadic, For, Monadic, Node, Program, Register, Service, SlotLayout, Statement, Switch, Tree, Trees, Type,
};

/// A position in the frame.
pub(super) type Cell = usize;
/// An index into [`Routine::places`].
pub(super) type Place = usize;

/// Where a value of some type lies in the frame.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) cell: Cell,
    pub(super) ty: Type,
}

impl Operand {
    pub(super) fn cells(self) -> usize {
        in_cells(self.ty).lanes().into()
    }

    fn is_one_cell(self) -> bool {
        self.cells() == 1
    }
}

/// One step. Where it has a result, that comes first.
pub(super) enum Step {
    Copy(Operand, Cell),
    Load(Operand, Cell),
    Store(Cell, Operand),
    ScalarMonadic(Operand, Monadic, Operand),
    ScalarDyadic(Operand, Dyadic, Operand, Cell),
    Monadic(Operand, Monadic, Operand),
    Dyadic(Operand, Dyadic, Operand, Operand),
    Blend(Operand, Cell, Cell, Cell),
    ReadRegister(Operand, Register),
    WriteRegister(Register, Operand),
    Push(Register, Operand),
    Pop(Operand, Register),
    Full(Operand, Register),
    Empty(Operand, Register),
    Call(Operand, Cell, Box<[Operand]>),
    System(Operand, Service, Box<[Operand]>),
    Jump(Place),
    JumpIfZero(Operand, Place),
    JumpTo(Cell),
    Switch(Operand, Box<[(i128, i128, Place)]>, Place),
    /// Moves a loop's count on by `step` times its step, 0 or 1, and leaves for `done` if that passes the stop.
    Count {
        loop_cells: Operand,
        down: bool,
        steps: i128,
        done: Place,
    },
    Forget(Operand),
    Return(Option<Operand>),
    Undefined(&'static str),
}

/// A procedure, ready to run.
#[derive(Default)]
pub(super) struct Routine {
    pub(super) steps: Vec<Step>,
    /// The step at each label, and then at each place that the translation made.
    pub(super) places: Vec<usize>,
    /// The address of each label.
    pub(super) labels: Vec<u64>,
    /// The frame at entry: constants have their values, and all else is junk.
    pub(super) frame: Vec<i64>,
    pub(super) parameters: Vec<Operand>,
    pub(super) slots: Vec<(Cell, SlotLayout)>,
}

pub(super) fn translate(program: &Program, addresses: &Addresses) -> Vec<Routine> {
    let routine = |position: usize| {
        let procedure = &program.procedures[position];
        let trees = &procedure.trees;
        let labels = addresses.labels[position].clone();
        let routine = Routine { places: vec![0; labels.len()], labels, ..Routine::default() };
        let mut translator = Translator { trees, routine, leaves: Vec::new(), free: 0 };
        translator.place_leaves(|tree| addresses.constant(position, trees, tree));
        translator.routine.parameters = procedure.parameters.iter().map(|&tree| translator.value(tree)).collect();
        translator.sequence(&procedure.body);
        translator.emit(Step::Return(None));
        translator.routine
    };
    (0..program.procedures.len()).map(routine).collect()
}

struct Translator<'trees> {
    trees: &'trees Trees,
    routine: Routine,
    /// The cell of each tree that needs no step.
    leaves: Vec<Option<Cell>>,
    /// The first cell that holds nothing.
    free: Cell,
}

impl Translator<'_> {
    fn place_leaves(&mut self, constant: impl Fn(Tree) -> Option<i64>) {
        for tree in (0..self.trees.count()).map(Tree::new) {
            let (ty, cell) = (self.trees.type_of(tree), self.routine.frame.len());
            let lanes = 0..i64::from(in_cells(ty).lanes());
            match self.trees.node(tree) {
                Node::Variable(_) => self.routine.frame.extend(lanes.map(|_| in_cells(ty).wrap(JUNK))),
                Node::Real(bits) => self.routine.frame.extend(Value::real(f64::from_bits(bits), ty).lanes()),
                Node::Range(first) => self.routine.frame.extend(lanes.map(|lane| ty.wrap(first.wrapping_add(lane)))),
                Node::Slot(slot) => {
                    self.routine.slots.extend(self.trees.slots().get(slot.index()).map(|&layout| (cell, layout)));
                    self.routine.frame.push(0);
                }
                _ => self.routine.frame.extend(constant(tree)),
            }
            self.leaves.push((self.routine.frame.len() > cell).then_some(cell));
        }
        self.free = self.routine.frame.len();
    }

    fn emit(&mut self, step: Step) {
        self.routine.steps.push(step);
    }

    fn place(&mut self) -> Place {
        self.routine.places.push(0);
        self.routine.places.len() - 1
    }

    fn plant(&mut self, place: Place) {
        self.routine.places[place] = self.routine.steps.len();
    }

    fn temporary(&mut self, ty: Type) -> Operand {
        let operand = Operand { cell: self.free, ty };
        self.free += operand.cells();
        self.routine.frame.resize(self.routine.frame.len().max(self.free), 0);
        operand
    }

    fn sequence(&mut self, sequence: &[Statement]) {
        for statement in sequence {
            let free = self.free;
            self.statement(statement);
            self.free = free;
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let step = match *statement {
            Statement::Assign(destination, source) => {
                return match self.trees.node(destination) {
                    Node::Variable(_) => {
                        let variable = self.value(destination);
                        self.compute(variable, source);
                    }
                    _ => self.assign(destination, |translator| translator.value(source)),
                };
            }
            Statement::Evaluate(tree) => {
                self.value(tree);
                return;
            }
            Statement::If(condition, ref yes, ref no) => {
                return self.either(condition, |inner| inner.sequence(yes), |inner| inner.sequence(no));
            }
            Statement::For(ref counted) => return self.counted(counted),
            Statement::Loop(ref body) => {
                let top = self.place();
                self.plant(top);
                self.sequence(body);
                Step::Jump(top)
            }
            Statement::Switch(ref switch) => return self.switch(switch),
            Statement::Label(label) => return self.plant(label.index()),
            Statement::Goto(label) => Step::Jump(label.index()),
            Statement::GotoAddress(address) => Step::JumpTo(self.value(address).cell),
            Statement::Return(result) => Step::Return(result.map(|tree| self.value(tree))),
            Statement::Line(_) => return,
            Statement::Unreachable => Step::Undefined("control reaches a place that was promised to be unreachable"),
            Statement::Push(stack, tree) => Step::Push(stack, self.value(tree)),
            Statement::Interrupt(_) => Step::Undefined("only a real machine can raise an interrupt"),
            Statement::Plant(_) => Step::Undefined("control runs into planted data"),
            Statement::Reserve(..) => return,
        };
        self.emit(step);
    }

    fn assign(&mut self, destination: Tree, source: impl FnOnce(&mut Self) -> Operand) {
        let step = match self.trees.node(destination) {
            Node::Memory(address) => Step::Store(self.value(address).cell, source(self)),
            Node::Register(register) => Step::WriteRegister(register, source(self)),
            _ => Step::Copy(self.value(destination), source(self).cell),
        };
        self.emit(step);
    }

    fn either(&mut self, condition: Tree, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let (condition, otherwise, end) = (self.value(condition), self.place(), self.place());
        self.emit(Step::JumpIfZero(condition, otherwise));
        yes(self);
        self.emit(Step::Jump(end));
        self.plant(otherwise);
        no(self);
        self.plant(end);
    }

    fn counted(&mut self, counted: &For) {
        let ty = self.trees.type_of(counted.index);
        let [count, stop, step] = [(); 3].map(|()| self.temporary(ty));
        self.compute(count, counted.start);
        self.compute(stop, counted.stop);
        self.compute(step, counted.step);
        let down = self.trees.integer_value(counted.step).is_some_and(|step| ty.with_sign(true).wrap(step) < 0);
        let (top, done) = (self.place(), self.place());
        self.emit(Step::Count { loop_cells: count, down, steps: 0, done });
        self.plant(top);
        self.assign(counted.index, |_| count);
        self.sequence(&counted.body);
        self.emit(Step::Count { loop_cells: count, down, steps: 1, done });
        self.emit(Step::Jump(top));
        self.plant(done);
        if let Some(cell) = self.leaves[counted.index.index()] {
            self.emit(Step::Forget(Operand { cell, ty }));
        }
    }

    fn switch(&mut self, switch: &Switch) {
        let value = self.value(switch.value);
        let places: Vec<Place> = switch.arms.iter().map(|_| self.place()).collect();
        let (otherwise, end) = (self.place(), self.place());
        let mut table = Vec::new();
        for (arm, &place) in switch.arms.iter().zip(&places) {
            let number = |held: &i64| value.ty.value(*held);
            table.extend(arm.values.iter().map(|range| (number(range.start()), number(range.end()), place)));
        }
        table.retain(|(low, high, _)| low <= high);
        sort_by_rank(&mut table, |&(low, ..)| low);
        self.emit(Step::Switch(value, table.into(), otherwise));
        for (arm, place) in switch.arms.iter().zip(places) {
            self.plant(place);
            self.sequence(&arm.body);
            self.emit(Step::Jump(end));
        }
        self.plant(otherwise);
        self.sequence(&switch.otherwise);
        self.plant(end);
    }

    fn value(&mut self, tree: Tree) -> Operand {
        let ty = self.trees.type_of(tree);
        if let Some(cell) = self.leaves[tree.index()] {
            return Operand { cell, ty };
        }
        let result = self.temporary(ty);
        self.compute(result, tree);
        result
    }

    fn values(&mut self, trees: &[Tree]) -> Box<[Operand]> {
        trees.iter().map(|&tree| self.value(tree)).collect()
    }

    /// Only the last step writes `result`, so the tree may read it.
    fn compute(&mut self, result: Operand, tree: Tree) {
        let (trees, free) = (self.trees, self.free);
        let step = match trees.node(tree) {
            Node::Register(register) => Step::ReadRegister(result, register),
            Node::Memory(address) => Step::Load(result, self.value(address).cell),
            Node::Monadic(operator, operand) => match self.value(operand) {
                operand if operand.is_one_cell() && result.is_one_cell() => {
                    Step::ScalarMonadic(result, operator, operand)
                }
                operand => Step::Monadic(result, operator, operand),
            },
            Node::Dyadic(operator, left, right) => match (self.value(left), self.value(right)) {
                (left, right) if left.is_one_cell() && operator != Dyadic::Subscript => {
                    Step::ScalarDyadic(result, operator, left, right.cell)
                }
                (left, right) => Step::Dyadic(result, operator, left, right),
            },
            Node::Choose(mask, yes, no) if trees.type_of(mask).is_vector() => {
                Step::Blend(result, self.value(mask).cell, self.value(yes).cell, self.value(no).cell)
            }
            Node::Choose(condition, yes, no) => {
                return self.either(condition, |inner| inner.compute(result, yes), |inner| inner.compute(result, no));
            }
            Node::Call(Callee::Address(address), list) => {
                Step::Call(result, self.value(address).cell, self.values(trees.arguments(list)))
            }
            Node::Call(Callee::System(service), list) => {
                Step::System(result, service, self.values(trees.arguments(list)))
            }
            Node::Call(Callee::VolatileLoad, list) => Step::Load(result, self.value(trees.arguments(list)[0]).cell),
            Node::Call(Callee::VolatileStore, list) => {
                let arguments = self.values(trees.arguments(list));
                Step::Store(arguments[0].cell, arguments[1])
            }
            Node::Pop(stack) => Step::Pop(result, stack),
            Node::Full(stack) => Step::Full(result, stack),
            Node::Empty(stack) => Step::Empty(result, stack),
            _ => Step::Copy(result, self.value(tree).cell),
        };
        self.emit(step);
        self.free = free;
    }
}
