//! Small machine code for unit tests, over four registers of which the last is callee-saved.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Flow, Instruction, Kind, MachineCode, Operand, Place, Role, Value, VirtualRegister};
use crate::code::sets::SetId;
use crate::ir::{Dyadic, Label, Tree, Type};
use crate::machine::{
    Class, ClassId, Location, Machine, Pattern, PatternId, Register, RegisterFile, RegisterId, Template,
};
use crate::matcher::{Binding, Cover, Form, Goal, Matcher, Selection, Subject};

pub(crate) fn machine() -> Machine {
    let mut machine = Machine::default();
    for (index, name) in ["r0", "r1", "r2", "r3"].into_iter().enumerate() {
        machine.registers.push(Register::new(name, name, Type::INT32, RegisterId::new(index), 0));
    }
    machine.classes.push(Class::new(RegisterId::list(&[0, 1, 2, 3]), false));
    machine
        .registers
        .push(Register { reserved: true, ..Register::new("SP", "sp", Type::INT32, RegisterId::new(4), 0) });
    machine.patterns.push(Pattern::new("Sum", "test:1", "d := +(^(a), ^(b))", &["d", "a", "b"], Template::default()));
    machine.convention.saved = RegisterId::list(&[3]);
    machine
}

pub(crate) fn register_file() -> RegisterFile {
    RegisterFile::new(&machine())
}

pub(crate) fn register(number: usize) -> Place {
    Place::Physical(Location::new(number))
}

pub(crate) fn value(number: usize) -> Place {
    Place::Virtual(VirtualRegister::new(number))
}

/// An instruction with these operands, each as what selection gave it, where it is now, and its role.
pub(crate) fn instruction(operands: &[(Place, Place, Role)]) -> Instruction {
    let mut instruction =
        Instruction::new(Kind::Pattern(Cover::new(0), Subject::statement(Form::Compute, &[Tree::new(0)])));
    let operand = |&(original, place, role): &_| Operand { place, ..Operand::new(original, role, Type::INT32) };
    instruction.operands.extend(operands.iter().map(operand));
    instruction
}

pub(crate) fn label(number: usize) -> Instruction {
    Instruction::new(Kind::Label(Label::new(number)))
}

pub(crate) fn flowing(flow: Flow) -> Instruction {
    Instruction { flow, ..instruction(&[]) }
}

pub(crate) fn code(instructions: Vec<Instruction>) -> MachineCode {
    MachineCode { instructions, ..MachineCode::default() }
}

/// An instruction over virtual registers.
pub(crate) fn on_values(operands: &[(usize, Role)]) -> Instruction {
    instruction(&operands.iter().map(|&(number, role)| (value(number), value(number), role)).collect::<Vec<_>>())
}

/// Code with this many virtual registers, each of which may be in any register of the first set that is asked for.
pub(crate) fn with_values(instructions: Vec<Instruction>, count: usize) -> MachineCode {
    MachineCode { values: vec![Value { ty: Type::INT32, candidates: SetId::new(0) }; count], ..code(instructions) }
}

/// The matcher of a machine whose one pattern is `d := +(^(a), ^(b))`, which counts how often it is tried.
#[derive(Default)]
pub(crate) struct Sums(pub(crate) Arc<AtomicUsize>);

impl Matcher for Sums {
    fn instruction(&self, selection: &mut Selection<'_>, subject: &Subject) -> Option<Cover> {
        self.0.fetch_add(1, Ordering::Relaxed);
        let (&[sum], all) = (subject.roots(), ClassId::new(0)) else { return None };
        let result = selection.result(subject, all)?;
        let [left, right] = selection.dyadic(sum, Dyadic::Add)?;
        let operands = [selection.read(left, all)?, selection.read(right, all)?];
        selection.finish(PatternId::new(0), &[result, operands[0], operands[1]])
    }

    fn operand(&self, _: &mut Selection<'_>, _: Goal, _: Tree) -> Option<Binding> {
        None
    }
}
