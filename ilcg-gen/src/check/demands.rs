//! Takes the instructions; warns of those whose operands could never all be in registers, or on a stack, at once.

use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::PatternId;
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use crate::instance::{Instance, Operand, RegisterOperand, Space};

/// How many choices of operand forms are looked at before a pattern is given up.
const SHAPES: usize = 64;
/// A search that takes more steps than this proves nothing.
const MOST_STEPS: usize = 20_000;

/// Gives the instructions whose demands can be met.
pub(super) fn check(space: &Space<'_>, diagnostics: &mut Diagnostics) -> Vec<PatternId> {
    let mut feasible = Vec::new();
    for &id in &space.description.order {
        let mut search = super::search();
        let shapes = (0..SHAPES).filter_map(|_| {
            let shape = search.shape(space, id).ok();
            search.keep();
            shape
        });
        let shortages: Option<Vec<String>> = shapes.map(|shape| shortage(space, &shape)).collect();
        if let Some(shortage) = shortages.and_then(|shortages| shortages.into_iter().next()) {
            let pattern = &space.description.patterns[id.0];
            let message = format!("the register demands of `{}` can never be met", pattern.name);
            diagnostics.push(Diagnostic::warning(pattern.span, message).note(shortage));
        } else {
            feasible.push(id);
        }
    }
    feasible
}

fn is_scratch(operand: &RegisterOperand) -> bool {
    !operand.is_read && !operand.is_written
}

/// What an instance lacks, if anything.
fn shortage(space: &Space<'_>, instance: &Instance) -> Option<String> {
    for (_, stack) in instance.pops() {
        let (taken, stack) = (instance.pops().filter(|(_, other)| *other == stack).count(), space.register(stack));
        if let Some(depth) = stack.depth.filter(|depth| taken > *depth as usize) {
            return Some(format!("it takes {taken} values from {}, which holds only {depth}", stack.name));
        }
    }
    let registers = instance
        .operands
        .iter()
        .filter_map(|operand| if let Operand::Register(register) = operand { Some(register) } else { None });
    let mut operands: Vec<RegisterOperand> = registers.cloned().collect();
    let saved = &space.description.convention.saved;
    for scratch in operands.iter_mut().filter(|operand| is_scratch(operand)) {
        scratch.class.retain(|register| {
            !space.register(*register).reserved || saved.iter().any(|saved| space.overlap(*saved, *register))
        });
        if scratch.class.is_empty() {
            return Some("every register in the class of its scratch parameter is reserved".to_owned());
        }
    }
    operands.sort_by_key(|operand| operand.class.len());
    if fits(space, &operands, &mut Vec::new(), &mut 0) {
        return None;
    }
    let class = |operand: &RegisterOperand| {
        operand.class.iter().map(|id| space.register(*id).name.as_str()).collect::<Vec<_>>().join("|")
    };
    let classes: Vec<String> = operands.iter().map(|operand| format!("[{}]", class(operand))).collect();
    Some(format!("it needs one register from each of {} at once", classes.join(", ")))
}

/// Whether the operands after those `chosen` can each have a register. A result may share one with an operand, and so
/// may two operands that happen to be equal, unless they could never be anything else.
fn fits(space: &Space<'_>, operands: &[RegisterOperand], chosen: &mut Vec<RegisterId>, steps: &mut usize) -> bool {
    let Some(operand) = operands.get(chosen.len()) else { return true };
    let is_forced = |operand: &RegisterOperand| operand.class.iter().all(|id| space.overlap(*id, operand.class[0]));
    let may_share = |other: &RegisterOperand| {
        let are_rivals = operand.is_read && other.is_read && is_forced(operand) && is_forced(other);
        !is_scratch(operand) && !is_scratch(other) && !are_rivals
    };
    operand.class.iter().any(|&register| {
        *steps += 1;
        if *steps > MOST_STEPS {
            return true;
        }
        if chosen.iter().zip(operands).any(|(taken, other)| space.overlap(*taken, register) && !may_share(other)) {
            return false;
        }
        chosen.push(register);
        let found = fits(space, operands, chosen, steps);
        chosen.pop();
        found
    })
}
