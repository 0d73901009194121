//! Takes a procedure's allocated code; gives it with the text of each `convention mode` whose registers it uses.
//!
//! A mode is left before each call and each exit, so that no other procedure meets it. One that has to be entered is
//! entered once the frame is made, and again after each call. This comes after allocation, so that no spill code can get
//! between the text and the call.

use crate::code::{Flow, Instruction, Kind, MachineCode, Place};
use crate::error::Error;
use crate::ir::Trees;
use crate::lower::frame::{Base, Frame, Owner};
use crate::lower::globals::Globals;
use crate::machine::{Mode, RegisterId, Template};
use crate::matcher::{Destination, Model};

/// The stage's entry point. Bare statements run in the front end's procedure, whose modes are its own affair.
pub(crate) fn switch_modes(
    model: &Model,
    globals: &Globals,
    trees: &Trees,
    frame: &mut Frame,
    code: &mut MachineCode,
) -> Result<(), Error> {
    if frame.owner != Owner::Procedure {
        return Ok(());
    }
    for mode in &model.machine.convention.modes {
        let instructions = &mut code.instructions;
        let users: Vec<usize> = (0..instructions.len()).filter(|&at| uses(model, mode, &instructions[at])).collect();
        if users.is_empty() {
            continue;
        }
        match &mode.enter {
            // `directive start` has set the mode for good.
            Some(_) if globals.is_self_contained => {}
            Some(enter) => enter_and_leave(model, (enter, &mode.leave), frame, instructions)?,
            None if outlasts_calls(model, mode, frame) => {}
            None => leave(globals, trees, &mode.leave.fill(&[]), users, instructions),
        }
    }
    Ok(())
}

/// Whether the instruction puts a value on one of the mode's stacks, or takes up the whole of one of its registers.
fn uses(model: &Model, mode: &Mode, instruction: &Instruction) -> bool {
    let file = &model.file;
    let fills = |place: Place, register: RegisterId| {
        let whole = file.location(register);
        matches!(place, Place::Physical(used) if file.overlap(used, whole) && file.bits(used) >= file.bits(whole))
    };
    mode.registers.iter().any(|&register| match &instruction.kind {
        Kind::Alias | Kind::Nothing => false,
        Kind::Pattern(_, subject) if subject.destination == Destination::Stack(register) => true,
        _ => instruction.operands.iter().any(|operand| fills(operand.place, register)),
    })
}

/// Whether one of the mode's registers may have a value at a call or an exit, which leaving the mode could destroy.
fn outlasts_calls(model: &Model, mode: &Mode, frame: &Frame) -> bool {
    let mut locations = mode.registers.iter().map(|&register| model.file.location(register));
    locations.any(|location| model.file.is_callee_saved(location) || frame.withheld.contains(&location))
}

fn is_exit(instruction: &Instruction) -> bool {
    matches!(&instruction.flow, Flow::Jump(labels) if labels.is_empty()) && !matches!(instruction.kind, Kind::Nothing)
}

fn text(text: &str) -> Instruction {
    Instruction::new(Kind::Text(text.to_owned()))
}

/// For a mode that using its registers enters. A call within the program needs nothing where the mode has been left.
fn leave(globals: &Globals, trees: &Trees, leave: &str, users: Vec<usize>, instructions: &mut Vec<Instruction>) {
    let is_reached = reached_before_a_call(instructions, trees.label_count(), users);
    let is_foreign = |call: &Instruction| match &call.kind {
        Kind::Pattern(_, subject) => globals.may_be_foreign(trees, subject.roots[0]),
        _ => false,
    };
    for (instruction, is_reached) in std::mem::take(instructions).into_iter().zip(is_reached) {
        if is_exit(&instruction) || (instruction.flow == Flow::Call && (is_reached || is_foreign(&instruction))) {
            instructions.push(text(leave));
        }
        instructions.push(instruction);
    }
}

/// For each instruction, whether control gets there from one of the pending ones with no call in between.
fn reached_before_a_call(instructions: &[Instruction], label_count: usize, mut pending: Vec<usize>) -> Vec<bool> {
    let mut planted = vec![None; label_count];
    for (position, instruction) in instructions.iter().enumerate() {
        if let Kind::Label(label) = instruction.kind {
            planted[label.index()] = Some(position);
        }
    }
    let mut is_reached = vec![false; instructions.len()];
    while let Some(position) = pending.pop() {
        if position < instructions.len() && !std::mem::replace(&mut is_reached[position], true) {
            let instruction = &instructions[position];
            pending.extend(instruction.labels().iter().filter_map(|label| planted[label.index()]));
            pending.extend(matches!(instruction.flow, Flow::Next | Flow::Branch(_)).then_some(position + 1));
        }
    }
    is_reached
}

/// For a mode that keeps the caller's state in the frame. There has to be a frame from entry to exit, so a procedure
/// with a front end's own assembly in it is left alone.
fn enter_and_leave(
    model: &Model,
    (enter, leave): (&Template, &Template),
    frame: &mut Frame,
    instructions: &mut Vec<Instruction>,
) -> Result<(), Error> {
    let is_own_text =
        |instruction: &Instruction| matches!((&instruction.kind, &instruction.flow), (Kind::Text(_), Flow::Call));
    let entry = instructions.iter().position(|instruction| matches!(instruction.kind, Kind::Enter));
    let Some(entry) = entry.filter(|_| !instructions.iter().any(is_own_text)) else { return Ok(()) };
    let (Base::StackPointer(base) | Base::FramePointer(base)) = frame.base else {
        return Err(Error::Undeclared("a register called FP or SP, which `convention mode` needs".to_owned()));
    };
    let offset = frame.allocate(model.pointer.bytes(), model.pointer.bytes()).to_string();
    let [enter, leave] =
        [enter, leave].map(|template| template.fill(&[&model.machine.registers[base.index()].text, &offset]));
    for instruction in instructions.split_off(entry) {
        let (is_call, is_entry) = (instruction.flow == Flow::Call, matches!(instruction.kind, Kind::Enter));
        instructions.extend((is_call || is_exit(&instruction)).then(|| text(&leave)));
        instructions.push(instruction);
        instructions.extend((is_call || is_entry).then(|| text(&enter)));
    }
    Ok(())
}
