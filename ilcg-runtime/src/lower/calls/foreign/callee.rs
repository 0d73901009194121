//! Takes a procedure with a signature; gives the steps that enter it, find its arguments, and leave it with its result.

use super::layout::{Layout, Passage, Registers, Return, convention, stack_bytes, word_type};
use super::own_layout;
use crate::error::Error;
use crate::ir::{Aggregate, Dyadic, Signature, Tree};
use crate::lower::calls::part_for;
use crate::lower::frame::{Base, displaced};
use crate::lower::{ControlTransfer, Lowerer, Outcome, Outline};
use crate::machine::RegisterId;
use crate::matcher::Storage;

/// What the exits of a procedure have to know.
#[derive(Clone)]
pub(in crate::lower) struct Exit {
    result: Return,
    /// Where an aggregate result is. The parameter that says so may have changed by then.
    room: Option<Room>,
}

#[derive(Clone, Copy)]
enum Room {
    /// At this offset in the frame.
    Own(i64),
    /// At the address in this variable.
    Callers(Tree),
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn foreign_entry(&mut self, outline: Outline<'_>, signature: &Signature) -> Outcome<()> {
        let layout = own_layout(self.model, signature, self.trees, outline.parameters, outline.result)?;
        self.transfer(ControlTransfer::Enter);
        let arrivals = || outline.parameters.iter().zip(&layout.arguments).enumerate();
        // The registers are emptied first, since everything else needs some.
        let mut addresses = Vec::new();
        for (position, (&parameter, passage)) in arrivals() {
            let Passage::Registers(registers) = passage else { continue };
            if let Some(aggregate) = signature.aggregate(position) {
                addresses.push((parameter, self.receive_aggregate(aggregate, registers)?));
                continue;
            }
            let location = self.prepare(parameter)?;
            let mut pieces = self.pieces(location)?.into_iter().zip(registers);
            pieces.try_for_each(|(piece, &(from, _))| self.receive(piece, from))?;
        }
        if let Some(fixed) = signature.fixed {
            addresses.push((outline.parameters[fixed], self.record_unnamed(&layout)?));
        }
        let mut room = None;
        for (position, (&parameter, passage)) in arrivals() {
            match (passage, signature.aggregate(position), &signature.result) {
                (&Passage::Stack(offset), Some(aggregate), _) => {
                    addresses.push((parameter, self.aggregate_on_stack(aggregate, offset)?));
                }
                (&Passage::Stack(offset), None, _) => self.receive_from_stack(parameter, offset)?,
                (Passage::Omitted, _, Some(aggregate)) => {
                    let offset = self.room_in_words(aggregate.bytes, aggregate.alignment);
                    room = Some(Room::Own(offset));
                    addresses.push((parameter, self.frame_address(offset)?));
                }
                _ => {}
            }
        }
        for (parameter, address) in addresses {
            let address = self.trees.cast(address, self.type_of(parameter));
            self.prepare_and_assign(parameter, address)?;
        }
        if let Return::Memory(_) = layout.result {
            let address = self.prepare(outline.parameters[0])?;
            room = Some(Room::Callers(self.copied(address)?));
        }
        self.foreign_exit = Some(Exit { result: layout.result, room });
        Ok(())
    }

    /// The address of new memory that has the words from the registers.
    fn receive_aggregate(&mut self, aggregate: &Aggregate, registers: &Registers) -> Outcome<Tree> {
        let room = self.room_in_words(aggregate.bytes, aggregate.alignment);
        let address = self.frame_address(room)?;
        for (position, &(register, ty)) in (0..).zip(registers) {
            let word = self.memory_at(address, position * i64::from(ty.bytes()), ty);
            self.receive(word, register)?;
        }
        Ok(address)
    }

    fn receive_from_stack(&mut self, parameter: Tree, mut offset: i64) -> Outcome<()> {
        let location = self.prepare(parameter)?;
        for piece in self.pieces(location)? {
            self.receive_incoming(piece, offset)?;
            offset += stack_bytes(self.model, self.type_of(piece));
        }
        Ok(())
    }

    /// The address at an offset among the arguments on the stack.
    fn incoming_address(&mut self, offset: i64) -> Outcome<Tree> {
        let Base::FramePointer(_) = self.frame.base else {
            let what = "a register called FP, which aggregates and unnamed arguments on the stack need";
            return Err(Error::Undeclared(what.to_owned()).into());
        };
        self.frame_address(self.frame.pushed + offset)
    }

    /// The address of an aggregate that came on the stack: of a copy, if the convention does not align it well enough.
    fn aggregate_on_stack(&mut self, aggregate: &Aggregate, offset: i64) -> Outcome<Tree> {
        let given = convention(self.model)?.alignment.unwrap_or(1).max(self.model.pointer.bytes());
        let address = self.incoming_address(offset)?;
        if aggregate.alignment <= given {
            return Ok(address);
        }
        let room = self.frame.allocate(aggregate.bytes.saturating_add(aggregate.alignment), 1);
        let highest = self.frame_address(room + i64::from(aggregate.alignment) - 1)?;
        let aligned = self.trees.with_integer(Dyadic::And, highest, -i64::from(aggregate.alignment));
        let aligned = self.copied(aligned)?;
        self.copy_bytes([aligned, address], aggregate.bytes, given)?;
        Ok(aligned)
    }

    /// Saves a word from each register that may have an unnamed argument, and gives the address of the record that
    /// [`Signature::fixed`] describes.
    fn record_unnamed(&mut self, layout: &Layout) -> Outcome<Tree> {
        let (model, lists) = (self.model, &convention(self.model)?.arguments);
        let bytes_of = |register: &RegisterId| model.machine.registers[register.index()].ty.bytes();
        let widest = lists.iter().flatten().map(bytes_of).max().unwrap_or(1);
        let saved = self.room_in_words(lists.iter().flatten().map(bytes_of).sum(), widest.next_power_of_two());
        let (saved, mut offset) = (self.frame_address(saved)?, 0);
        for (list, &taken) in lists.iter().zip(&layout.taken) {
            for (position, &register) in list.iter().enumerate() {
                if let Some(ty) = word_type(model, register).filter(|_| position >= taken)
                    && let Some(part) = part_for(model, register, ty)
                {
                    let word = self.memory_at(saved, offset, ty);
                    self.receive(word, part)?;
                }
                offset += i64::from(bytes_of(&register));
            }
        }
        let mut fields = vec![self.incoming_address(layout.stack_bytes)?, saved];
        fields.extend(layout.taken.iter().map(|&taken| self.trees.integer(taken as i64, model.pointer)));
        let record = self.room_in_words(fields.len() as u32 * model.pointer.bytes(), 1);
        let record = self.frame_address(record)?;
        for (position, field) in (0..).zip(fields) {
            let address = displaced(self.trees, record, position * i64::from(model.pointer.bytes()));
            let location = self.trees.memory(address, model.pointer);
            self.assign(location, field)?;
        }
        Ok(record)
    }

    fn push_result(&mut self, stack: RegisterId, value: Tree) -> Outcome<()> {
        let value = self.trees.cast(value, self.model.machine.registers[stack.index()].ty);
        self.push_value(stack, value)
    }

    /// Without a value, where control falls off the end, a scalar result is whatever happens to be there.
    pub(in crate::lower) fn leave_foreign(&mut self, exit: &Exit, value: Option<Tree>) -> Outcome<()> {
        let value = value.map(|value| self.prepare(value)).transpose()?;
        match (&exit.result, exit.room, value) {
            (&Return::Memory(register), Some(Room::Callers(address)), _) => self.pass(register, address)?,
            (Return::Registers(registers), Some(Room::Own(offset)), _) => {
                let address = self.frame_address(offset)?;
                for (position, &(register, ty)) in (0..).zip(registers) {
                    let word = self.memory_at(address, position * i64::from(ty.bytes()), ty);
                    self.pass(register, word)?;
                }
            }
            (Return::Registers(registers), _, Some(value)) => {
                for (piece, &(register, _)) in self.pieces(value)?.into_iter().zip(registers) {
                    let piece = self.widened(piece);
                    self.pass(register, piece)?;
                }
            }
            (&Return::Stacked(stack, ty), Some(Room::Own(offset)), _) => {
                let address = self.frame_address(offset)?;
                let value = self.trees.memory(address, ty);
                self.push_result(stack, value)?;
            }
            (&Return::Stacked(stack, ty), _, Some(value)) if self.model.storage.of(ty) == Storage::Stack(stack) => {
                self.push_result(stack, value)?;
            }
            (&Return::Stacked(stack, ty), _, value) => {
                let room = self.frame_temporary(ty)?;
                value.map_or(Ok(()), |value| self.assign(room, value))?;
                self.push_result(stack, room)?;
            }
            _ => {}
        }
        self.transfer(ControlTransfer::Leave);
        Ok(())
    }
}
