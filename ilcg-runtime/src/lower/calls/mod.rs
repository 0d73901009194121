//! The description's calling convention: takes arguments and results; gives the steps that put them where it says.
//!
//! ```text
//! r := APPLY(f, [a, b])    =>    A0 := a; A1 := b; call f; r := A0
//! ```

pub(super) mod callbacks;
pub(super) mod foreign;
pub(super) mod pieces;
pub(super) mod routines;
mod services;
pub(super) mod stack;

use smallvec::SmallVec;

use self::pieces::{locate_parameters, piece_types, result_registers};
use crate::error::Error;
use crate::ir::order::sort_by_rank;
use crate::ir::{Callee, Monadic, Node, Procedure, Statement, Tree, Type};
use crate::lower::frame::{displaced, round_up};
use crate::lower::{ControlTransfer, Lowerer, Outcome, Step};
use crate::machine::{ArgumentCount, Location, RegisterId};
use crate::matcher::{Form, FrameAccess, Model, Storage};

/// Where an argument or result travels.
enum Passage {
    Register(Location),
    /// At this offset among the arguments on the stack.
    Memory(i64),
    Stack(RegisterId),
    /// A real, as the words that it is in memory.
    Words(Vec<Passage>),
}

/// The part of a register that can hold a value of this type, which must not need promoting.
pub(in crate::lower) fn part_for(model: &Model, register: RegisterId, ty: Type) -> Option<Location> {
    let location = model.file.location(register);
    model
        .file
        .low_part(location, ty.bits())
        .filter(|_| model.storage.of(ty) == Storage::Bank(model.file.bank_of(location)))
}

/// Where arguments of these types go, and how many bytes of stack they take, with the linkage area below them.
fn locate_arguments(model: &Model, types: impl Iterator<Item = Type>) -> (Vec<Passage>, i64) {
    let convention = &model.machine.convention;
    let word = i64::from(model.pointer.bytes());
    // Lists may overlap, as singles do the doubles that they are halves of.
    let mut taken: SmallVec<[Location; 8]> = SmallVec::new();
    let mut bytes = model.linkage_bytes();
    let locate = |ty: Type| {
        let ty = model.storage.promoted_type(ty);
        let in_register = convention.arguments.iter().find_map(|list| {
            let is_free = |whole: Location| !taken.iter().any(|&other| model.file.overlap(other, whole));
            let register = list.iter().copied().find(|&register| is_free(model.file.location(register)))?;
            let location = part_for(model, register, ty)?;
            taken.push(model.file.location(register));
            Some(Passage::Register(location))
        });
        let as_words = || {
            let is_free = |whole: Location| !taken.iter().any(|&other| model.file.overlap(other, whole));
            let free =
                convention.overflow.iter().filter(|&&register| ty.is_real() && is_free(model.file.location(register)));
            let count = ty.bytes().div_ceil(model.pointer.bytes()) as usize;
            let registers: Vec<Location> =
                free.filter_map(|&free| part_for(model, free, model.pointer)).take(count).collect();
            registers.first()?;
            taken.extend_from_slice(&registers);
            let on_stack = std::iter::repeat_with(|| {
                bytes += word;
                Passage::Memory(bytes - word)
            });
            Some(Passage::Words(registers.into_iter().map(Passage::Register).chain(on_stack).take(count).collect()))
        };
        in_register.or_else(as_words).unwrap_or_else(|| {
            let size = round_up(ty.bytes().into(), word);
            let offset = round_up(bytes, size.min(convention.alignment.map_or(word, i64::from)).max(1));
            bytes = offset + size;
            Passage::Memory(offset)
        })
    };
    (types.map(locate).collect(), bytes)
}

/// The room on the stack that the arguments of a procedure's calls take.
pub(crate) fn outgoing_bytes(model: &Model, procedure: &Procedure) -> i64 {
    let (trees, mut bytes) = (&procedure.trees, 0);
    if let FrameAccess::Pushed(_) = model.frames.access {
        return 0;
    }
    Statement::walk(&procedure.body, &mut |statement| {
        if let Statement::Assign(_, value) | Statement::Evaluate(value) = statement
            && let Node::Call(Callee::Address(_), list) = trees.node(*value)
            && trees.signature(list).is_none()
        {
            let pieces = trees.arguments(list).iter().flat_map(|&argument| piece_types(model, trees.type_of(argument)));
            bytes = locate_arguments(model, pieces).1.max(bytes);
        }
    });
    bytes
}

impl Lowerer<'_, '_> {
    fn result_passage(&self, ty: Type) -> Outcome<Passage> {
        let (model, ty) = (self.model, self.model.storage.promoted_type(ty));
        let passage = model.machine.convention.results.iter().find_map(|&register| {
            let declared = &model.machine.registers[register.index()];
            match declared.depth {
                Some(_) => {
                    let has_room = ty != Type::IEEE80 || declared.ty == ty;
                    (declared.ty.is_real() == ty.is_real() && has_room).then_some(Passage::Stack(register))
                }
                None => part_for(model, register, ty).map(Passage::Register),
            }
        });
        let missing = || match model.storage.destination(ty) {
            Some(_) => format!("where a result of type {ty} goes: see `convention results`"),
            None => format!("registers that compute in {ty}, which this program needs"),
        };
        Ok(passage.ok_or_else(|| Error::Undeclared(missing()))?)
    }

    /// The value as it travels: a narrow integer is extended, as C expects.
    pub(in crate::lower) fn widened(&mut self, value: Tree) -> Tree {
        self.converted(value, self.model.storage.promoted_type(self.type_of(value)))
    }

    /// Notes a prepared value for a register of the next transfer. It is computed now, and moved there last.
    pub(in crate::lower) fn pass(&mut self, location: Location, value: Tree) -> Outcome<()> {
        let is_simple = matches!(self.trees.node(value), Node::Integer(_) | Node::Symbol(_) | Node::Variable(_));
        let value = if is_simple { self.value(value)? } else { value };
        // A literal that has to be built up needs registers of its own.
        let value = if is_simple && self.trees.size(value) == 1 { value } else { self.copied(value)? };
        self.passing.push((location, value));
        Ok(())
    }

    pub(in crate::lower) fn pass_arguments(&mut self, arguments: &[Tree]) -> Outcome<()> {
        let mut pieces: SmallVec<[Tree; 8]> = SmallVec::new();
        if self.is_returned_in_memory(self.awaited_result) {
            pieces.push(self.result_room()?);
        }
        for &argument in arguments {
            pieces.extend(self.pieces(argument)?);
        }
        let arguments = &pieces[..];
        let (passages, bytes) = locate_arguments(self.model, arguments.iter().map(|&argument| self.type_of(argument)));
        if let Some(stack) = self.stack_for_arguments(arguments.iter().map(|&argument| self.type_of(argument))) {
            self.pushed_for_call += bytes;
            return self.push_arguments(stack, arguments, passages);
        }
        self.lowered.outgoing = self.lowered.outgoing.max(bytes);
        let moves_stack = self.call_moves_stack(arguments.len(), bytes);
        // Lowering an argument may itself call a routine, which would overwrite the ones that are already in place.
        let mut values = Vec::with_capacity(arguments.len());
        for (&argument, passage) in arguments.iter().zip(passages) {
            let value = self.widened(argument);
            let pieces = match passage {
                Passage::Words(words) => self.words_of(value)?.into_iter().zip(words).collect(),
                whole => vec![(value, whole)],
            };
            for (piece, passage) in pieces {
                let value = self.value(piece)?;
                let is_computed_now = (matches!(passage, Passage::Register(_)) && self.trees.size(value) > 1)
                    || (moves_stack && self.trees.reads_registers(value));
                values.push((if is_computed_now { self.copied(value)? } else { value }, passage));
            }
        }
        if moves_stack {
            self.lower_stack_for_call(bytes, 1)?;
        }
        for (value, passage) in values {
            match passage {
                Passage::Register(location) => self.pass(location, value)?,
                Passage::Memory(offset) => {
                    let top = self.stack_pointer()?;
                    let address = displaced(self.trees, top, offset);
                    let location = self.trees.memory(address, self.type_of(value));
                    self.assign(location, value)?;
                }
                Passage::Stack(_) | Passage::Words(_) => unreachable!("a piece goes in a register or in memory"),
            }
        }
        Ok(())
    }

    /// Pushes the arguments that have no register, the last first. The others are computed after that.
    fn push_arguments(&mut self, stack: RegisterId, arguments: &[Tree], passages: Vec<Passage>) -> Outcome<()> {
        let mut values = Vec::with_capacity(arguments.len());
        for (&argument, passage) in arguments.iter().zip(passages) {
            let (value, register) = match passage {
                Passage::Register(register) => (self.widened(argument), Some(register)),
                _ => (self.converted(argument, self.model.pointer), None),
            };
            values.push((self.value(value)?, register));
        }
        for &(value, _) in values.iter().rev().filter(|(_, register)| register.is_none()) {
            self.push_value(stack, value)?;
        }
        if self.model.linkage_bytes() > 0 {
            self.move_stack_pointer(-self.model.linkage_bytes())?;
        }
        values
            .into_iter()
            .try_for_each(|(value, register)| register.map_or(Ok(()), |register| self.pass(register, value)))
    }

    /// Passes the number that `convention count` asks for, unless the program sees to that register itself.
    fn pass_count(&mut self, count: &ArgumentCount) -> Outcome<()> {
        let (model, file) = (self.model, &self.model.file);
        let (location, passed) = (file.location(count.register), self.passing.iter().map(|&(passed, _)| passed));
        if passed.clone().chain(self.frame.withheld.iter().copied()).any(|it| file.overlap(it, location)) {
            return Ok(());
        }
        let counts =
            |&passed: &Location| count.counted.iter().any(|&counted| file.overlap(file.location(counted), passed));
        let number = passed.filter(counts).count() as i64;
        let ty = Type::integer(file.bits(location), true).map(|ty| model.storage.promoted_type(ty));
        let Some((ty, location)) = ty.and_then(|ty| Some((ty, part_for(model, count.register, ty)?))) else {
            let name = &model.machine.registers[count.register.index()].name;
            return Err(
                Error::Undeclared(format!("integer arithmetic in {name}, which `convention count` names")).into()
            );
        };
        let literal = self.trees.integer(number, ty);
        self.pass(location, literal)
    }

    pub(in crate::lower) fn transfer(&mut self, transfer: ControlTransfer) {
        let passing = std::mem::take(&mut self.passing);
        self.lowered.steps.extend(passing.iter().map(|&(location, value)| Step::Pass(location, value)));
        self.push(Step::Transfer(transfer, passing.into_iter().map(|(location, _)| location).collect()));
    }

    pub(in crate::lower) fn call(&mut self, address: Tree) -> Outcome<()> {
        // Without a signature, only foreign code can take a variable number of arguments.
        let is_counted = self.globals.may_be_foreign(self.trees, address) && !self.passing.is_empty();
        self.call_counting(address, self.model.machine.convention.count.as_ref().filter(|_| is_counted), 0)?;
        // A result in pieces may take every register that could move `SP`, so that waits until it has been received.
        if self.is_in_pieces(self.awaited_result) { Ok(()) } else { self.restore_stack_after_call() }
    }

    /// `released` is the bytes that the callee takes off the stack.
    fn call_counting(&mut self, address: Tree, count: Option<&ArgumentCount>, released: u32) -> Outcome<()> {
        let address = if matches!(self.trees.node(address), Node::Symbol(_)) { address } else { self.hold(address)? };
        let subject = self.required(Form::Call, &[address])?;
        count.map_or(Ok(()), |count| self.pass_count(count))?;
        self.transfer(ControlTransfer::Call(subject.roots[0], released));
        Ok(())
    }

    /// A variable of the promoted type to receive a value for a prepared location: that location's own if it has one.
    fn receiver(&mut self, location: Tree) -> Tree {
        match self.trees.node(location) {
            Node::Variable(_) => location,
            Node::Monadic(Monadic::Narrow | Monadic::Reinterpret, variable) => variable,
            _ => self.trees.variable(self.model.storage.promoted_type(self.type_of(location))),
        }
    }

    fn settle(&mut self, location: Tree, receiver: Tree) -> Outcome<()> {
        if matches!(self.trees.node(location), Node::Variable(_) | Node::Monadic(..)) {
            return Ok(());
        }
        let value = self.trees.cast(receiver, self.type_of(location));
        self.assign(location, value)
    }

    pub(in crate::lower) fn receive(&mut self, location: Tree, register: Location) -> Outcome<()> {
        let receiver = self.receiver(location);
        self.push(Step::Receive(receiver, register));
        self.settle(location, receiver)
    }

    pub(in crate::lower) fn receive_result(&mut self, location: Tree) -> Outcome<()> {
        let ty = self.type_of(location);
        if self.is_returned_in_memory(ty) {
            let address = self.result_room()?;
            let value = self.trees.memory(address, ty);
            return self.assign(location, value);
        }
        if self.is_in_pieces(ty) {
            let registers = result_registers(self.model, ty).into_iter().flatten();
            return self
                .pieces(location)?
                .into_iter()
                .zip(registers)
                .try_for_each(|(piece, from)| self.receive(piece, from));
        }
        match self.result_passage(ty)? {
            Passage::Register(register) => self.receive(location, register),
            Passage::Stack(stack) => {
                let top =
                    self.trees.add(Node::Pop(self.selector.names.name(stack)), self.model.storage.promoted_type(ty));
                let value = self.trees.cast(top, ty);
                self.assign(location, value)
            }
            Passage::Memory(_) | Passage::Words(_) => unreachable!("a result comes in a register"),
        }
    }

    /// Takes a result that nothing wants off the register stack that it came on.
    pub(in crate::lower) fn discard_result(&mut self, ty: Type) -> Outcome<()> {
        if ty != Type::VOID && !self.is_in_pieces(ty) && matches!(self.result_passage(ty), Ok(Passage::Stack(_))) {
            let unused = self.temporary(ty)?;
            self.receive_result(unused)?;
        }
        Ok(())
    }

    pub(in crate::lower) fn pass_result(&mut self, value: Tree) -> Outcome<()> {
        let ty = self.type_of(value);
        if self.is_returned_in_memory(ty) {
            let missing =
                || Error::Undeclared(format!("enough registers for a result of type {ty}: see `convention results`"));
            let location = self.trees.memory(self.result_address.ok_or_else(missing)?, ty);
            return self.prepare_and_assign(location, value);
        }
        if self.is_in_pieces(ty) {
            for (piece, register) in
                self.pieces(value)?.into_iter().zip(result_registers(self.model, ty).into_iter().flatten())
            {
                let piece = self.widened(piece);
                self.pass(register, piece)?;
            }
            return Ok(());
        }
        let value = self.widened(value);
        match self.result_passage(self.type_of(value))? {
            Passage::Register(location) => self.pass(location, value),
            Passage::Stack(stack) => self.push_value(stack, value),
            Passage::Memory(_) | Passage::Words(_) => unreachable!("a result goes in a register"),
        }
    }

    /// Gives a prepared location the value at an offset among the arguments on the stack.
    fn receive_incoming(&mut self, location: Tree, offset: i64) -> Outcome<()> {
        let Node::Memory(address) = self.trees.node(location) else {
            let receiver = self.receiver(location);
            self.push(Step::Incoming(receiver, offset));
            return Ok(());
        };
        // What no register holds is moved in pieces that one does. The last may overlap the one before.
        let bytes = self.type_of(location).bytes();
        let piece = Type::integer(bytes.min(self.model.pointer.bytes()) * 8, true).unwrap_or(self.model.pointer);
        for start in (0..bytes).step_by(piece.bytes() as usize) {
            let start = i64::from(start.min(bytes.saturating_sub(piece.bytes())));
            let (moved, address) = (self.trees.variable(piece), displaced(self.trees, address, start));
            self.push(Step::Incoming(moved, offset + start));
            let destination = self.trees.memory(address, piece);
            self.assign(destination, moved)?;
        }
        Ok(())
    }

    pub(in crate::lower) fn receive_arguments(&mut self, parameters: &[Tree], result: Type) -> Outcome<()> {
        self.result_address = self.is_returned_in_memory(result).then(|| self.trees.variable(self.model.pointer));
        let mut locations = Vec::with_capacity(parameters.len());
        for parameter in self.result_address.into_iter().chain(parameters.iter().copied()) {
            let location = self.prepare(parameter)?;
            locations.extend(self.pieces(location)?);
        }
        let passages = locate_parameters(self.model, parameters.iter().map(|&it| self.type_of(it)), result);
        let mut arrivals: Vec<(Tree, Passage)> = locations.into_iter().zip(passages).collect();
        sort_by_rank(&mut arrivals, |(_, passage)| matches!(passage, Passage::Memory(_)));
        for (location, passage) in arrivals {
            match passage {
                Passage::Register(register) => self.receive(location, register)?,
                Passage::Memory(offset) => self.receive_incoming(location, offset)?,
                Passage::Words(passages) => {
                    let words: Vec<Tree> = passages.iter().map(|_| self.trees.variable(self.model.pointer)).collect();
                    for (&word, passage) in words.iter().zip(passages) {
                        self.push(match passage {
                            Passage::Register(register) => Step::Receive(word, register),
                            Passage::Memory(offset) => Step::Incoming(word, offset),
                            _ => unreachable!("a word comes in a register or in memory"),
                        });
                    }
                    let real = self.real_of(&words, self.type_of(location))?;
                    self.assign(location, real)?;
                }
                Passage::Stack(_) => unreachable!("no argument comes on a register stack"),
            }
        }
        Ok(())
    }
}
