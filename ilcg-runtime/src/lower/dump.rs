//! Takes lowered steps; gives them as text, one to a line, in the notation of the IR.

use super::{ControlTransfer, Step};
use crate::ir::print::{self, label};
use crate::ir::{Program, Tree, Trees};
use crate::machine::Location;
use crate::matcher::{Selector, without_deref};

pub(crate) fn steps(selector: &Selector<'_>, program: &Program, trees: &Trees, steps: &[Step]) -> String {
    let line = |step: &Step| match step {
        Step::Label(planted) => format!("{}:\n", label(program, trees, *planted)),
        _ => format!("    {}\n", text(selector, program, trees, step)),
    };
    steps.iter().map(line).collect()
}

fn text(selector: &Selector<'_>, program: &Program, trees: &Trees, step: &Step) -> String {
    let tree = |tree: &Tree| print::tree(program, trees, *tree);
    let register = |location: &Location| selector.model.name_of(*location);
    match step {
        Step::Assign(location, value) => format!("{} := {}", without_deref(&tree(location)), tree(value)),
        Step::Push(stack, value) => {
            format!("PUSH({}, {})", selector.model.machine.registers[stack.index()].name, tree(value))
        }
        Step::Do(subject) => selector.describe(program, trees, subject),
        Step::Volatile(access) => format!("volatile {}", text(selector, program, trees, access)),
        Step::Label(planted) => format!("{}:", label(program, trees, *planted)),
        Step::Jump(target) => format!("goto {}", label(program, trees, *target)),
        Step::Branch(condition, target) => {
            format!("if({}) goto {}", print::condition(program, trees, *condition), label(program, trees, *target))
        }
        Step::Indirect(address, _) => format!("goto {}", tree(address)),
        Step::Pass(location, value) => format!("{} := {}", register(location), tree(value)),
        Step::Receive(variable, location) => format!("{} := {}", tree(variable), register(location)),
        Step::Incoming(variable, offset) => format!("{} := the argument at offset {offset}", tree(variable)),
        Step::Address(variable, address) => format!("{} := the address of {}", tree(variable), tree(address)),
        Step::Transfer(transfer, passed) => {
            let action = match transfer {
                ControlTransfer::Enter => "prologue".to_owned(),
                ControlTransfer::Leave => "return".to_owned(),
                ControlTransfer::Call(address, _) => format!("call {}", tree(address)),
                ControlTransfer::System(_, number) => format!("system call {number}"),
                ControlTransfer::Text(text) | ControlTransfer::Assembly(text) => format!("assembly {text:?}"),
            };
            let passed: Vec<&str> = passed.iter().map(register).collect();
            if passed.is_empty() { action } else { format!("{action} with {}", passed.join(", ")) }
        }
        Step::Line(line) => format!("/* line {} */", line.number()),
        Step::Stop => "unreachable".to_owned(),
        Step::Cold => "/* what follows is hardly ever run */".to_owned(),
    }
}
