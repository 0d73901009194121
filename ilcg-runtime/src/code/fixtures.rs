//! Small machine code for unit tests, over four registers of which the last is callee-saved.

use super::{Flow, Instruction, Kind, MachineCode, Operand, Place, Role, Virtual};
use crate::ir::{Label, Type};
use crate::machine::{Class, Location, Machine, Register, RegisterFile, RegisterId};
use crate::select::{Cover, Form, Subject};

pub(crate) fn machine() -> Machine {
    let mut machine = Machine::default();
    for (index, name) in ["r0", "r1", "r2", "r3"].into_iter().enumerate() {
        machine.registers.push(Register::new(name, name, Type::INT32, RegisterId::new(index), 0));
    }
    machine.classes.push(Class::new(RegisterId::list(&[0, 1, 2, 3]), false));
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
    Place::Virtual(Virtual::new(number))
}

/// An instruction with these operands, each as what selection gave it, where it is now, and its role.
pub(crate) fn instruction(operands: &[(Place, Place, Role)]) -> Instruction {
    let mut instruction = Instruction::new(Kind::Pattern(Cover::new(0), Subject::statement(Form::Compute, &[])));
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
