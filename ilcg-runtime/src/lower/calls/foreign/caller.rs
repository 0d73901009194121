//! Takes a call with a signature; gives the steps that pass its arguments, call, and take its result.

use super::layout::{Layout, Passage, Return, convention, stack_bytes};
use crate::ir::{Aggregate, Node, Signature, Tree};
use crate::lower::frame::displaced;
use crate::lower::{Call, Lowerer, Outcome, Step};
use crate::machine::{Location, RegisterId};

/// Part of an argument whose value has been lowered.
enum Outgoing<'a> {
    Register(Location, Tree),
    Stack(i64, Tree),
    /// An aggregate on the stack, and the address that it is copied from.
    Copy(i64, Tree, &'a Aggregate),
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn foreign_call(&mut self, call: &Call<'_>, signature: &Signature) -> Outcome<()> {
        let (model, foreign) = (self.model, convention(self.model)?);
        let types = call.arguments.iter().map(|&argument| self.type_of(argument));
        let layout = Layout::new(model, signature, types, call.result_type)?;
        let moves_stack = self.call_moves_stack(call.arguments.len(), layout.stack_bytes);
        // Lowering an argument may itself call a routine, which would overwrite the ones that are already in place.
        let (mut parts, mut result_address) = (Vec::new(), None);
        for (position, (&argument, passage)) in call.arguments.iter().zip(&layout.arguments).enumerate() {
            let mut argument = self.prepare(argument)?;
            if signature.addresses().any(|address| address == position) {
                argument = self.steady_address(argument)?;
                result_address = result_address.or(Some(argument));
            }
            match signature.aggregate(position) {
                Some(aggregate) => self.lower_aggregate(argument, aggregate, passage, &mut parts)?,
                None => self.lower_scalar(argument, passage, moves_stack, &mut parts)?,
            }
        }
        self.lowered.outgoing = self.lowered.outgoing.max(layout.stack_bytes);
        if moves_stack {
            self.lower_stack_for_call(layout.stack_bytes, layout.stack_alignment)?;
        }
        self.place_arguments(parts)?;
        let released = if layout.releases_address(foreign) { model.pointer.bytes() } else { 0 };
        self.call_counting(call.address, foreign.count.as_ref().filter(|_| signature.fixed.is_some()), released)?;
        self.restore_stack_after_call()?;
        match signature.result.as_ref().zip(result_address) {
            Some((aggregate, address)) => self.take_aggregate(address, aggregate, &layout.result),
            None => self.take_scalar(call.result, &layout.result),
        }
    }

    /// An address in a form that has the same value after the call. One in the frame needs no register for that.
    fn steady_address(&mut self, address: Tree) -> Outcome<Tree> {
        let address = self.trees.cast(address, self.model.pointer);
        let base = self.frame.base_value(self.selector.names, self.trees);
        let mut operands = self.trees.operands(address);
        let is_in_frame = base == Some(address)
            || (operands.next() == base && operands.next().is_some_and(|it| self.trees.integer_value(it).is_some()));
        if is_in_frame { Ok(address) } else { self.hold(address) }
    }

    fn lower_aggregate<'a>(
        &mut self,
        address: Tree,
        aggregate: &'a Aggregate,
        passage: &Passage,
        parts: &mut Vec<Outgoing<'a>>,
    ) -> Outcome<()> {
        match passage {
            Passage::Registers(registers) => {
                for (position, &(register, ty)) in registers.iter().enumerate() {
                    let word = self.load_word(address, aggregate, position, ty)?;
                    parts.push(Outgoing::Register(register, self.copied(word)?));
                }
            }
            Passage::Stack(offset) => parts.push(Outgoing::Copy(*offset, address, aggregate)),
            Passage::Omitted => unreachable!("only the address of a result is omitted"),
        }
        Ok(())
    }

    fn lower_scalar(
        &mut self,
        argument: Tree,
        passage: &Passage,
        moves_stack: bool,
        parts: &mut Vec<Outgoing<'_>>,
    ) -> Outcome<()> {
        if let Passage::Omitted = passage {
            return Ok(());
        }
        let mut distance = 0;
        for (position, piece) in self.pieces(argument)?.into_iter().enumerate() {
            let value = self.widened(piece);
            let value = self.value(value)?;
            let is_computed_now = (matches!(passage, Passage::Registers(_)) && self.trees.size(value) > 1)
                || (moves_stack && self.trees.reads_registers(value));
            let value = if is_computed_now { self.copied(value)? } else { value };
            match passage {
                Passage::Registers(registers) => parts.push(Outgoing::Register(registers[position].0, value)),
                Passage::Stack(offset) => parts.push(Outgoing::Stack(offset + distance, value)),
                Passage::Omitted => {}
            }
            distance += stack_bytes(self.model, self.type_of(piece));
        }
        Ok(())
    }

    fn place_arguments(&mut self, parts: Vec<Outgoing<'_>>) -> Outcome<()> {
        for part in parts {
            match part {
                Outgoing::Register(register, value) => self.pass(register, value)?,
                Outgoing::Stack(offset, value) => {
                    let top = self.stack_pointer()?;
                    let location = self.memory_at(top, offset, self.type_of(value));
                    self.assign(location, value)?;
                }
                Outgoing::Copy(offset, address, aggregate) => {
                    let top = self.stack_pointer()?;
                    let room = displaced(self.trees, top, offset);
                    self.copy_bytes([room, address], aggregate.bytes, aggregate.alignment)?;
                }
            }
        }
        Ok(())
    }

    /// Pops a result into memory, which is the one place that every real can go to from a register stack.
    fn pop_result(&mut self, stack: RegisterId, location: Tree) -> Outcome<()> {
        let held = self.model.machine.registers[stack.index()].ty;
        let top = self.trees.add(Node::Pop(self.selector.names.name(stack)), held);
        let value = self.trees.cast(top, self.type_of(location));
        self.assign(location, value)
    }

    fn take_aggregate(&mut self, address: Tree, aggregate: &Aggregate, result: &Return) -> Outcome<()> {
        match *result {
            Return::Nothing | Return::Memory(_) => Ok(()),
            Return::Stacked(stack, ty) => {
                let location = self.trees.memory(address, ty);
                self.pop_result(stack, location)
            }
            Return::Registers(ref registers) => {
                let words: Vec<Tree> = registers.iter().map(|&(_, ty)| self.trees.variable(ty)).collect();
                words.iter().zip(registers).for_each(|(&word, &(from, _))| self.push(Step::Receive(word, from)));
                (0..).zip(words).try_for_each(|(position, word)| self.store_word(address, aggregate, position, word))
            }
        }
    }

    /// A result is taken off a register stack even if nothing wants it.
    fn take_scalar(&mut self, variable: Option<Tree>, result: &Return) -> Outcome<()> {
        let location = variable.map(|variable| self.prepare(variable)).transpose()?;
        match (result, location) {
            (&Return::Stacked(stack, _), Some(location)) if matches!(self.trees.node(location), Node::Memory(_)) => {
                self.pop_result(stack, location)
            }
            (&Return::Stacked(stack, ty), _) => {
                let room = self.frame_temporary(ty)?;
                self.pop_result(stack, room)?;
                location.map_or(Ok(()), |location| self.assign(location, room))
            }
            (Return::Registers(registers), Some(location)) => {
                let mut pieces = self.pieces(location)?.into_iter().zip(registers);
                pieces.try_for_each(|(piece, &(from, _))| self.receive(piece, from))
            }
            _ => Ok(()),
        }
    }
}
