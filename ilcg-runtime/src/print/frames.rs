//! Takes allocated code and its frame; gives the frame's final layout, and the code that makes and unmakes it.

use super::moves::{End, Offset};
use super::{Printer, Setback};
use crate::Error;
use crate::code::{Cell, Flow, Kind, MachineCode, Place};
use crate::frame::{Base, Frame, displaced, round_up};
use crate::ir::{Dyadic, Type};
use crate::machine::{Location, RegisterId};
use crate::select::{Destination, Model, Subject};

/// The largest frame, which keeps every offset within 32 bits.
const LARGEST_FRAME: i64 = 1 << 30;

pub(super) struct Layout {
    base: Base,
    /// The bytes by which entry lowers `SP`.
    pub(super) size: i64,
    pushed: i64,
    moves_stack: bool,
    /// The registers to save, each with its type and its offset from `SP`.
    saved: Vec<(Location, Type, i64)>,
    /// A register that holds nothing anywhere in the procedure.
    pub(super) spare: Option<Location>,
}

impl Layout {
    pub(super) fn new(
        model: &Model,
        code: &MachineCode,
        frame: &Frame,
        spare: Option<Location>,
    ) -> Result<Layout, Error> {
        let (file, convention) = (&model.file, &model.machine.convention);
        let mut is_written = vec![false; file.unit_count()];
        let (mut calls, mut returns_from_call) = (false, false);
        for (position, instruction) in code.instructions.iter().enumerate() {
            let written = instruction.operands.iter().filter(|operand| operand.role.writes());
            let written =
                written.filter_map(
                    |operand| if let Place::Physical(location) = operand.place { Some(location) } else { None },
                );
            for unit in written.flat_map(|location| file.units(location)).chain(instruction.clobbers.iter().copied()) {
                is_written[unit.index()] = true;
            }
            if instruction.flow == Flow::Call {
                let stops = |next: &crate::code::Instruction| {
                    matches!((&next.kind, &next.flow), (Kind::Nothing, Flow::Jump(_)))
                };
                calls = true;
                returns_from_call |= !code.instructions.get(position + 1).is_some_and(stops);
            }
        }
        let frame_pointer = if let Base::FramePointer(register) = frame.base { Some(register) } else { None };
        let overwritten = convention.link.filter(|_| returns_from_call).into_iter().chain(frame_pointer);
        for unit in
            overwritten.map(|register| file.location(register)).chain(spare).flat_map(|location| file.units(location))
        {
            is_written[unit.index()] = true;
        }
        // Nothing needs restoring in a procedure that never returns.
        let returns = code.instructions.iter().any(|instruction| matches!(instruction.kind, Kind::Leave));
        let mut saved: Vec<(Location, Type, i64)> = Vec::new();
        let mut top = frame.outgoing + if frame_pointer.is_some() { 0 } else { frame.used };
        for register in convention.link.into_iter().chain(frame_pointer).chain(convention.saved.iter().copied()) {
            let (location, declared) = (file.location(register), model.machine.registers[register.index()].ty);
            let is_new = !saved.iter().any(|&(other, ..)| file.overlap(other, location));
            let is_stack_pointer =
                model.machine.register("SP").is_some_and(|stack| file.overlap(file.location(stack), location));
            if returns && is_new && !is_stack_pointer && file.units(location).any(|unit| is_written[unit.index()]) {
                let ty = if declared.is_format() { declared.with_sign(true) } else { declared };
                let offset = round_up(top, i64::from(ty.bytes()).clamp(1, frame.alignment));
                top = offset + i64::from(ty.bytes());
                saved.push((location, ty, offset));
            }
        }
        top += if frame_pointer.is_some() { frame.used } else { 0 };
        let size = if top == 0 && !calls { 0 } else { round_up(top + frame.pushed, frame.alignment) - frame.pushed };
        if size > LARGEST_FRAME {
            return Err(Error::Limit(format!("a frame of {size} bytes is larger than the limit of {LARGEST_FRAME}")));
        }
        Ok(Layout { base: frame.base, size, pushed: frame.pushed, moves_stack: frame.moves_stack, saved, spare })
    }

    /// Where a cell is in memory.
    pub(super) fn address(&self, cell: &Cell) -> Option<End> {
        match (self.base, cell) {
            (Base::StackPointer(base) | Base::FramePointer(base), Cell::Frame(offset)) => {
                Some(End::Memory(base, *offset))
            }
            (Base::StackPointer(base), Cell::Incoming(offset)) => {
                Some(End::Memory(base, self.size + self.pushed + offset))
            }
            (Base::FramePointer(base), Cell::Incoming(offset)) => Some(End::Memory(base, self.pushed + offset)),
            _ => None,
        }
    }
}

impl Printer<'_, '_> {
    fn stack_pointer(&self) -> Result<RegisterId, Error> {
        let register = self.selector.model.machine.register("SP");
        register.ok_or_else(|| Error::Undeclared("a register called SP, which a procedure's frame needs".to_owned()))
    }

    /// Prints `to := from + bytes`.
    fn adjust(&mut self, to: RegisterId, from: RegisterId, bytes: i64, layout: &Layout) -> Result<(), Setback> {
        let (pointer, location) = (self.trees.pointer(), self.selector.model.file.location(to));
        let source = self.register_tree(from, pointer);
        let sum = displaced(self.trees, source, bytes);
        let difference = self.trees.with_integer(Dyadic::Subtract, source, -bytes);
        let built = self.offset_tree(source, bytes, Offset::BuiltUp);
        let values = if bytes < 0 { [difference, sum, built] } else { [sum, difference, built] };
        let subjects = values.map(|value| Subject::value(value, Destination::Location(location)));
        let covers: Vec<_> = subjects
            .into_iter()
            .filter_map(|subject| Some((self.selector.allocated(self.trees, &subject)?, subject)))
            .collect();
        let Some((cover, subject)) = covers.into_iter().min_by_key(|&(cover, _)| !self.selector.stands_alone(cover))
        else {
            let [to, from] = [to, from].map(|register| &self.selector.model.machine.registers[register.index()].name);
            return Err(Error::Undeclared(format!(
                "a pattern for {to} := +(^({from}), {bytes}); is {to} in its sets of registers?"
            ))
            .into());
        };
        self.late(subject, cover, layout.spare.as_slice()).map(drop)
    }

    pub(super) fn enter(&mut self, layout: &Layout) -> Result<(), Setback> {
        self.selector.model.machine.convention.entry.iter().for_each(|entry| self.lines(&entry.fill(&[])));
        if layout.size == 0 && !matches!(layout.base, Base::FramePointer(_)) {
            return Ok(());
        }
        let stack = self.stack_pointer()?;
        if layout.size != 0 {
            self.adjust(stack, stack, -layout.size, layout)?;
        }
        for &(register, ty, offset) in &layout.saved {
            self.move_between(End::Memory(stack, offset), End::Register(register), ty, layout.spare.as_slice())?;
        }
        if let Base::FramePointer(frame) = layout.base {
            self.adjust(frame, stack, layout.size, layout)
        } else {
            Ok(())
        }
    }

    pub(super) fn leave(&mut self, layout: &Layout) -> Result<(), Setback> {
        let exit = self.selector.model.machine.convention.exit.as_ref();
        let exit =
            exit.ok_or_else(|| Error::Undeclared("how a procedure returns: see `convention exit`".to_owned()))?;
        if layout.size != 0 {
            let stack = self.stack_pointer()?;
            if let (Base::FramePointer(frame), true) = (layout.base, layout.moves_stack) {
                self.adjust(stack, frame, -layout.size, layout)?;
            }
            for &(register, ty, offset) in &layout.saved {
                self.move_between(End::Register(register), End::Memory(stack, offset), ty, layout.spare.as_slice())?;
            }
            self.adjust(stack, stack, layout.size, layout)?;
        }
        self.lines(&exit.fill(&[]));
        Ok(())
    }
}
