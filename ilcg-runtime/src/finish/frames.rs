//! Takes allocated code and its frame; gives the frame's final layout, and adds the prologue and the epilogues.

use super::search::Slots;
use super::transfers::{End, Transfer};
use crate::code::{Flow, Instruction, Kind, MachineCode, Place, SpillSlot, Unwind};
use crate::error::Error;
use crate::ir::Type;
use crate::lower::frame::{Base, Frame, StackUse, round_up};
use crate::machine::{Location, RegisterId};
use crate::matcher::{FrameAccess, Model};

/// The largest frame, which keeps every offset within 32 bits.
const LARGEST_FRAME: i64 = 1 << 30;

pub(super) struct Layout {
    base: Base,
    access: FrameAccess,
    /// Whether there is nothing for a prologue to do.
    is_empty: bool,
    /// The bytes by which the prologue lowers `SP`.
    size: i64,
    pushed: i64,
    moves_stack: bool,
    /// The registers to save, each with its type and its offset from `SP`.
    saved: Vec<(Location, Type, i64)>,
    /// The bytes by which `SP` is lowered only once they are saved, since that needs one of them.
    late: i64,
}

/// The registers that the caller expects back: the return address, the frame pointer and the callee-saved ones.
///
/// There are none in a procedure that never returns, and one that a front end's callback chooses for its result is not
/// among them.
pub(super) fn preserved_registers(model: &Model, code: &MachineCode, frame: &Frame) -> Vec<RegisterId> {
    let (file, convention) = (&model.file, &model.machine.convention);
    let mut exits = code.instructions.iter().filter(|instruction| matches!(instruction.kind, Kind::Leave)).peekable();
    if exits.peek().is_none() {
        return Vec::new();
    }
    let mut taken: Vec<Location> = exits.flat_map(Instruction::registers_read).collect();
    taken.retain(|&passed| !convention.results.iter().any(|&result| file.overlap(file.location(result), passed)));
    taken.extend(model.machine.register("SP").map(|stack| file.location(stack)));
    let frame_pointer = if let Base::FramePointer(register) = frame.base { Some(register) } else { None };
    let frame_pointer = frame_pointer.filter(|_| frame.access != FrameAccess::Recomputed);
    let mut preserved = Vec::new();
    for register in convention.link.into_iter().chain(frame_pointer).chain(convention.saved.iter().copied()) {
        let location = file.location(register);
        if !taken.iter().any(|&other| file.overlap(other, location)) {
            taken.push(location);
            preserved.push(register);
        }
    }
    preserved
}

/// Whether a procedure with nothing in its frame still has to set `FP`. Only one that always has it as its base may not.
fn needs_frame_pointer(model: &Model, code: &MachineCode, frame: &Frame, base: RegisterId, calls: bool) -> bool {
    let uses_frame = |place: Place| match place {
        Place::Physical(location) => model.file.overlap(location, model.file.location(base)),
        Place::Spilled(slot) => matches!(code.spill_slots[slot.index()], SpillSlot::Incoming(_)),
        Place::Virtual(_) => false,
    };
    let needs = |instruction: &Instruction| match instruction.kind {
        Kind::Leave if frame.stack_use != StackUse::Steady => true,
        Kind::Text(_) => true,
        _ => instruction.operands.iter().any(|operand| uses_frame(operand.place)),
    };
    let aligns_calls = calls && frame.alignment > model.pointer.bytes().into();
    frame.access == FrameAccess::Stack || aligns_calls || code.instructions.iter().any(needs)
}

impl Layout {
    pub(super) fn new(
        model: &Model,
        code: &MachineCode,
        frame: &Frame,
        preserved: &[RegisterId],
    ) -> Result<Layout, Error> {
        let file = &model.file;
        let mut is_written = vec![false; file.unit_count()];
        let (mut calls, mut returns_from_call) = (false, false);
        for (position, instruction) in code.instructions.iter().enumerate() {
            let written = instruction.registers_changed().flat_map(|location| file.units(location));
            for unit in written.chain(instruction.clobbers.iter().copied()) {
                is_written[unit.index()] = true;
            }
            if instruction.flow == Flow::Call {
                let stops = |next: &Instruction| matches!((&next.kind, &next.flow), (Kind::Nothing, Flow::Jump(_)));
                calls = true;
                returns_from_call |= !code.instructions.get(position + 1).is_some_and(stops);
            }
        }
        let frame_pointer = if let Base::FramePointer(register) = frame.base { Some(register) } else { None };
        let overwritten = model.machine.convention.link.filter(|_| returns_from_call).into_iter().chain(frame_pointer);
        let overwritten = overwritten.map(|register| file.location(register)).chain(frame.spares.iter().copied());
        for unit in overwritten.flat_map(|location| file.units(location)) {
            is_written[unit.index()] = true;
        }
        let mut saved = Vec::new();
        let mut top = frame.outgoing + if frame_pointer.is_some() { 0 } else { frame.used };
        let is_pushed = |register: RegisterId| frame.access != FrameAccess::Stack && Some(register) == frame_pointer;
        for &register in preserved.iter().filter(|&&register| !is_pushed(register)) {
            let (location, ty) = (file.location(register), model.storage_type(register));
            if file.units(location).any(|unit| is_written[unit.index()]) {
                let offset = round_up(top, i64::from(ty.bytes()).clamp(1, frame.alignment));
                top = offset + i64::from(ty.bytes());
                saved.push((location, ty, offset));
            }
        }
        top += if frame_pointer.is_some() { frame.used } else { 0 };
        let size = if top == 0 && !calls { 0 } else { round_up(top + frame.pushed, frame.alignment) - frame.pushed };
        let limit = LARGEST_FRAME.min(model.pointer.with_sign(true).highest() as i64);
        if size > limit {
            return Err(Error::Limit(format!(
                "a frame of {size} bytes is larger than the limit of {limit} bytes of memory"
            )));
        }
        let is_empty =
            size == 0 && frame_pointer.is_none_or(|base| !needs_frame_pointer(model, code, frame, base, calls));
        if frame.access == FrameAccess::Recomputed && frame.stack_use != StackUse::Steady && calls && !is_empty {
            let what =
                "patterns that push and pop FP on mainSTACK, which a procedure needs if it moves SP and calls another";
            return Err(Error::Undeclared(what.to_owned()));
        }
        let needs_saved = frame_pointer.is_none() && frame.spares.iter().any(|&spare| file.is_callee_saved(spare));
        let late = if needs_saved { (frame.outgoing + frame.used) / frame.alignment * frame.alignment } else { 0 };
        let Frame { base, access, pushed, moves_stack, .. } = *frame;
        Ok(Layout { base, access, is_empty, size, pushed, moves_stack, saved, late })
    }

    /// Whether the register is a frame pointer that the procedure has no use for. Whatever it calls puts that back.
    pub(super) fn leaves_alone(&self, register: RegisterId) -> bool {
        self.is_empty && self.base == Base::FramePointer(register)
    }

    /// The bytes of stack that a call of the procedure takes.
    pub(super) fn depth(&self) -> i64 {
        self.size + self.pushed
    }

    /// Where a spill slot is in memory.
    pub(super) fn address(&self, slot: &SpillSlot) -> Result<End, Error> {
        Ok(match (self.base, slot) {
            (_, &SpillSlot::At(base, offset)) => End::Memory(base, offset),
            (_, &SpillSlot::Static(symbol, offset)) => End::Static(symbol, offset),
            (_, &SpillSlot::Top(stack)) => End::Top(stack),
            (Base::StackPointer(base) | Base::FramePointer(base), SpillSlot::Frame(offset)) => {
                End::Memory(base, *offset)
            }
            (Base::StackPointer(base), SpillSlot::Incoming(offset)) => {
                End::Memory(base, self.size + self.pushed + offset)
            }
            (Base::FramePointer(base), SpillSlot::Incoming(offset)) => End::Memory(base, self.pushed + offset),
            _ => {
                return Err(Error::Undeclared("a register called FP or SP, which arguments on the stack need".into()));
            }
        })
    }

    /// How a transfer reaches the scavenging slots, which start at this offset from the frame's base.
    ///
    /// The prologue and the epilogue cannot rely on `FP`, and nothing is in reach while `SP` itself changes.
    pub(super) fn slots(&self, model: &Model, transfer: Transfer, is_saving: bool, offset: i64) -> Option<Slots> {
        let stack = model.machine.register("SP");
        let names_stack = |end: End| match end {
            End::Register(location) => stack.is_some_and(|stack| model.file.location(stack) == location),
            End::Memory(base, _) => Some(base) == stack,
            End::Static(..) => false,
            End::Top(_) => true,
        };
        let (base, offset) = match self.base {
            // Arguments are taken off the stack while the frame stands.
            Base::FramePointer(base)
                if self.access != FrameAccess::Stack && transfer.to == transfer.from && transfer.bytes > 0 =>
            {
                (base, offset)
            }
            _ if matches!(transfer.to, End::Register(_)) && names_stack(transfer.to) => return None,
            _ if self.late > 0 && is_saving => return None,
            Base::FramePointer(base) if self.access != FrameAccess::Stack => {
                let sets_base = transfer.to == End::Register(model.file.location(base));
                (Some(base).filter(|_| !sets_base && !matches!(transfer.to, End::Top(_)))?, offset)
            }
            Base::FramePointer(_) if transfer.is_for_frame(names_stack) => (stack?, offset + self.size),
            Base::StackPointer(base) | Base::FramePointer(base) => (base, offset),
            Base::Missing => return None,
        };
        Some(Slots::at(model, base, offset))
    }

    /// Puts the prologue after each entry and the epilogue before each exit, and the frame's size in a front end's text.
    pub(super) fn complete(&self, model: &Model, code: &mut MachineCode, unwinds: bool) -> Result<(), Error> {
        let mut has_entry_or_exit = false;
        for instruction in &mut code.instructions {
            match &mut instruction.kind {
                Kind::Text(text) => *text = text.replace("{frame}", &self.size.to_string()),
                Kind::Enter | Kind::Leave => has_entry_or_exit = true,
                _ => {}
            }
        }
        if !has_entry_or_exit || self.is_empty {
            return Ok(());
        }
        let [mut prologue, mut epilogue] = self.prologue_and_epilogue(model, code)?;
        for part in [&mut prologue, &mut epilogue] {
            part.retain(|instruction| unwinds || !matches!(instruction.kind, Kind::Unwind(_)));
        }
        // The code that follows an exit is in the frame again.
        let is_frame = |instruction: &&Instruction| matches!(instruction.kind, Kind::Unwind(Unwind::Frame(..)));
        let resumption = prologue.iter().rfind(is_frame);
        let recovery = match (self.access, self.base, model.machine.register("SP")) {
            (FrameAccess::Recomputed, Base::FramePointer(frame), Some(stack)) => {
                Some(adjust(model, frame, stack, self.size))
            }
            _ => None,
        };
        let mut added = Vec::new();
        for (position, instruction) in code.instructions.iter().enumerate() {
            let after = |instruction: &Instruction| (position + 1, instruction.clone());
            match instruction.kind {
                Kind::Enter => added.extend(prologue.iter().map(after)),
                Kind::Leave => {
                    added.extend(epilogue.iter().map(|instruction| (position, instruction.clone())));
                    added.extend(resumption.map(after));
                }
                _ => {
                    // Whatever follows, spill code too, finds `SP` where it was.
                    let released = i64::from(instruction.released);
                    if let Some(stack) = (released > 0).then(|| model.machine.register("SP")).flatten() {
                        added.push((position + 1, adjust(model, stack, stack, -released)));
                    }
                    added.extend(recovery.iter().filter(|_| instruction.flow == Flow::Call).map(after));
                }
            }
        }
        code.insert(added);
        Ok(())
    }

    fn prologue_and_epilogue(&self, model: &Model, code: &mut MachineCode) -> Result<[Vec<Instruction>; 2], Error> {
        let missing = || Error::Undeclared("a register called SP, which a procedure's frame needs".to_owned());
        let stack = model.machine.register("SP").ok_or_else(missing)?;
        if let (Base::FramePointer(frame), false) = (self.base, self.access == FrameAccess::Stack) {
            return Ok(self.through_frame_pointer(model, code, frame, stack));
        }
        let adjust = |to: RegisterId, from: RegisterId, bytes: i64| adjust(model, to, from, bytes);
        let depth = self.depth();
        let (early, is_made) = (self.size - self.late, unwind(Unwind::Frame(stack, depth - self.late)));
        let mut prologue = vec![adjust(stack, stack, -early), is_made.clone()];
        let mut epilogue = if self.late > 0 { vec![adjust(stack, stack, self.late), is_made] } else { Vec::new() };
        if let Base::FramePointer(frame) = self.base {
            epilogue.extend((self.moves_stack && self.size != 0).then(|| adjust(stack, frame, -self.size)));
            epilogue.push(unwind(Unwind::Frame(stack, depth)));
        }
        for &(location, ty, offset) in &self.saved {
            let slot = code.add_spill_slot(SpillSlot::At(stack, offset - self.late));
            let (register, slot) = (Place::Physical(location), Place::Spilled(slot));
            prologue.push(Instruction::transfer(Kind::Move, slot, register, ty));
            prologue.push(unwind(Unwind::Saved(model.file.register(location), offset - depth)));
            epilogue.push(Instruction::transfer(Kind::Move, register, slot, ty));
        }
        if self.late > 0 {
            prologue.extend([adjust(stack, stack, -self.late), unwind(Unwind::Frame(stack, depth))]);
        }
        if let Base::FramePointer(frame) = self.base {
            prologue.extend([adjust(frame, stack, self.size), unwind(Unwind::Frame(frame, self.pushed))]);
        }
        epilogue.extend([adjust(stack, stack, early), unwind(Unwind::Frame(stack, self.pushed))]);
        Ok([prologue, epilogue])
    }

    /// Where `SP` cannot address memory, `FP` is set first and the other registers are saved through it.
    fn through_frame_pointer(
        &self,
        model: &Model,
        code: &mut MachineCode,
        frame: RegisterId,
        stack: RegisterId,
    ) -> [Vec<Instruction>; 2] {
        let mut both_ways = |location: Location, ty: Type, slot: SpillSlot| {
            let (register, slot) = (Place::Physical(location), Place::Spilled(code.add_spill_slot(slot)));
            [(slot, register), (register, slot)].map(|(to, from)| Instruction::transfer(Kind::Move, to, from, ty))
        };
        let (mut prologue, mut epilogue) = (Vec::new(), Vec::new());
        if let FrameAccess::Pushed(main) = self.access {
            let [push, pop] = both_ways(model.file.location(frame), model.pointer, SpillSlot::Top(main));
            prologue.extend([push, unwind(Unwind::Saved(frame, -self.pushed))]);
            epilogue.extend([unwind(Unwind::Frame(stack, self.pushed - i64::from(model.pointer.bytes()))), pop]);
        }
        prologue.extend([adjust(model, frame, stack, 0), unwind(Unwind::Frame(frame, self.pushed))]);
        prologue.push(adjust(model, stack, stack, -self.size));
        if self.size != 0 || self.moves_stack {
            epilogue.push(adjust(model, stack, frame, 0));
        }
        for &(location, ty, offset) in &self.saved {
            let [save, restore] = both_ways(location, ty, SpillSlot::At(frame, offset - self.size));
            prologue.extend([save, unwind(Unwind::Saved(model.file.register(location), offset - self.depth()))]);
            epilogue.push(restore);
        }
        epilogue.reverse();
        [prologue, epilogue]
    }
}

/// `to := from + bytes`
fn adjust(model: &Model, to: RegisterId, from: RegisterId, bytes: i64) -> Instruction {
    let [to, from] = [to, from].map(|register| Place::Physical(model.file.location(register)));
    Instruction::transfer(Kind::Adjust(bytes), to, from, model.pointer)
}

fn unwind(fact: Unwind) -> Instruction {
    Instruction::new(Kind::Unwind(fact))
}
