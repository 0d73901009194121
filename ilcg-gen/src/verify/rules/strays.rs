//! Takes an instance of a rule; gives whether it may store outside the state, or go where the harness cannot follow.
//!
//! Where memory is not protected, that would damage the harness instead of stopping it, and a sound rule would get the
//! blame.

use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::peephole::{Control, Effect, Expression};

use super::states::named_registers;
use crate::peephole::instances::{Generator, Instance};
use crate::verify::harness::STATE;
use crate::verify::subject::Subject;

pub(super) fn may_stray(subject: &Subject<'_>, generator: &Generator<'_>, instance: &Instance) -> bool {
    let separator = char::from(subject.description.rules.syntax.separator);
    let split = |line: &'_ String| -> Vec<String> {
        line.trim().split([' ', separator]).filter(|word| !word.is_empty()).map(str::to_owned).collect()
    };
    let lines: Vec<Vec<String>> = instance.lines.iter().map(split).collect();
    let is_wild = |line: &Vec<String>| {
        let mut effects = generator.effects_of(&line[0], line.len() - 1).peekable();
        effects.peek().is_some() && effects.all(|effect| is_wild(effect, line.len() - 1))
    };
    let is_unknown = |address: &String| match named_registers(subject, address).next() {
        _ if address.contains(STATE) => false,
        Some(base) => {
            let last_user = lines.iter().rposition(|line| line.contains(address)).unwrap_or(0);
            lines[..last_user].iter().any(|line| may_move(subject, instance, &line[1..], base))
        }
        None => !address.contains(char::is_alphabetic),
    };
    lines.iter().any(is_wild) || instance.addresses.iter().any(is_unknown)
}

/// Whether an instruction returns, or stores through registers that no operand shows.
fn is_wild(effect: &Effect, operands: usize) -> bool {
    let has_registers = effect.reads.iter().any(|read| matches!(read, Expression::Registers(_)));
    let stores = effect.clobbers.contains(&Expression::Memory) && effect.pushes == 0;
    effect.control == Control::Returns || operands == 0 && has_registers && stores
}

/// Whether an instruction with these operands may take a base far from the state. A step does not, nor does a load of
/// the state's own address.
fn may_move(subject: &Subject<'_>, instance: &Instance, operands: &[String], base: RegisterId) -> bool {
    let plain = || operands.iter().filter(|operand| !instance.addresses.contains(operand));
    let mut named = plain().flat_map(|operand| named_registers(subject, operand));
    let is_step = operands.len() == 1 && named_registers(subject, &operands[0]).eq([base]);
    !is_step && !plain().any(|operand| operand.contains(STATE)) && named.any(|other| subject.overlap(other, base))
}
