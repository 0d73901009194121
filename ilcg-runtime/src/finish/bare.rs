//! Takes the allocated code of bare statements; gives the room that they have to make for themselves on the stack.

use crate::code::{Instruction, Kind, MachineCode};
use crate::error::Error;
use crate::lower::frame::{Base, Frame, Owner, round_up};
use crate::lower::no_room;
use crate::matcher::{Destination, Model};

/// The bytes by which allocated code has to lower `SP`: none for a procedure, whose entry does that.
pub(crate) fn room_needed(model: &Model, frame: &Frame, code: &MachineCode) -> Result<i64, Error> {
    if frame.owner == Owner::Procedure || !matches!(frame.base, Base::StackPointer(_)) {
        return Ok(0);
    }
    let main_stack = model.machine.register("mainSTACK");
    let pushes = |instruction: &Instruction| match &instruction.kind {
        Kind::Pattern(_, subject) => Some(subject.destination) == main_stack.map(Destination::Stack),
        _ => false,
    };
    let names_stack = frame.pops_main_stack || frame.withholds(model, "SP");
    match (names_stack || code.instructions.iter().any(pushes), frame.used) {
        (false, used) => Ok(round_up(frame.outgoing + used, frame.alignment)),
        // Whoever looks after the stack has made the room for arguments.
        (true, 0) => Ok(0),
        (true, _) => Err(no_room("use the stack themselves")),
    }
}
