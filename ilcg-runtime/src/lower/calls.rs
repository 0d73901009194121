//! The description's calling convention: takes arguments and results; gives the steps that put them where it says.

use smallvec::SmallVec;

use super::{Lowerer, Outcome, Step, Transfer};
use crate::Error;
use crate::frame::{displaced, round_up};
use crate::ir::{Callee, Monadic, Node, Procedure, Service, Statement, Tree, Type};
use crate::machine::{Location, RegisterId};
use crate::order::sort_by_rank;
use crate::select::{Form, Home, Model};

/// Where an argument or result travels.
#[derive(Clone, Copy)]
enum Passage {
    Register(Location),
    /// At this offset among the arguments on the stack.
    Memory(i64),
    Stack(RegisterId),
}

/// The part of a register that can hold a value of this type, which must be no carried one.
pub(super) fn part_for(model: &Model, register: RegisterId, ty: Type) -> Option<Location> {
    let location = model.file.location(register);
    model.file.low_part(location, ty.bits()).filter(|_| model.homes.of(ty) == Home::Bank(model.file.bank_of(location)))
}

/// Where arguments of these types go, and how many bytes of stack they take.
fn locate_arguments(model: &Model, types: impl Iterator<Item = Type>) -> (Vec<Passage>, i64) {
    let convention = &model.machine.convention;
    let word = i64::from(model.pointer.bytes());
    // Lists may overlap, as singles do the doubles that they are halves of.
    let mut taken: SmallVec<[Location; 8]> = SmallVec::new();
    let mut bytes = 0;
    let locate = |ty: Type| {
        let ty = model.homes.carrier(ty);
        let in_register = convention.arguments.iter().find_map(|list| {
            let is_free = |whole: Location| !taken.iter().any(|&other| model.file.overlap(other, whole));
            let register = list.iter().copied().find(|&register| is_free(model.file.location(register)))?;
            let location = part_for(model, register, ty)?;
            taken.push(model.file.location(register));
            Some(Passage::Register(location))
        });
        in_register.unwrap_or_else(|| {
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
    Statement::walk(&procedure.body, &mut |statement| {
        if let Statement::Assign(_, value) | Statement::Evaluate(value) = statement
            && let Node::Call(Callee::Address(_), list) = trees.node(*value)
        {
            bytes = locate_arguments(model, trees.arguments(list).iter().map(|&argument| trees.type_of(argument)))
                .1
                .max(bytes);
        }
    });
    bytes
}

impl Lowerer<'_, '_> {
    fn result_passage(&self, ty: Type) -> Outcome<Passage> {
        let (model, ty) = (self.model, self.model.homes.carrier(ty));
        let passage = model.machine.convention.results.iter().find_map(|&register| {
            let declared = &model.machine.registers[register.index()];
            match declared.depth {
                Some(_) => (declared.ty.is_real() == ty.is_real()).then_some(Passage::Stack(register)),
                None => part_for(model, register, ty).map(Passage::Register),
            }
        });
        let missing = || match model.homes.destination(ty) {
            Some(_) => format!("where a result of type {ty} goes: see `convention results`"),
            None => format!("registers that compute in {ty}, which this program needs"),
        };
        Ok(passage.ok_or_else(|| Error::Undeclared(missing()))?)
    }

    /// The value as it travels: a narrow integer is extended, as C expects.
    pub(super) fn widened(&mut self, value: Tree) -> Tree {
        self.converted(value, self.model.homes.carrier(self.type_of(value)))
    }

    /// Notes a prepared value for a register of the next transfer. It is computed now, and moved there last.
    pub(super) fn pass(&mut self, location: Location, value: Tree) -> Outcome<()> {
        let is_simple = matches!(self.trees.node(value), Node::Integer(_) | Node::Symbol(_) | Node::Variable(_));
        let value = if is_simple { self.value(value)? } else { self.copied(value)? };
        self.passing.push((location, value));
        Ok(())
    }

    pub(super) fn pass_arguments(&mut self, arguments: &[Tree]) -> Outcome<()> {
        let (passages, bytes) = locate_arguments(self.model, arguments.iter().map(|&argument| self.type_of(argument)));
        self.lowered.outgoing = self.lowered.outgoing.max(bytes);
        // Lowering an argument may itself call a routine, which would overwrite the ones that are already in place.
        let mut values = Vec::with_capacity(arguments.len());
        for (&argument, passage) in arguments.iter().zip(&passages) {
            let value = self.widened(argument);
            let value = self.value(value)?;
            values.push(if matches!(passage, Passage::Register(_)) && self.trees.size(value) > 1 {
                self.copied(value)?
            } else {
                value
            });
        }
        for (value, passage) in values.into_iter().zip(passages) {
            match passage {
                Passage::Register(location) => self.pass(location, value)?,
                Passage::Stack(stack) => self.push_value(stack, value)?,
                Passage::Memory(offset) => {
                    let stack = self.model.machine.register("SP");
                    let stack = stack.ok_or_else(|| {
                        Error::Undeclared("a register called SP, which arguments on the stack need".into())
                    })?;
                    let top = self.trees.register(self.selector.names.name(stack), self.model.pointer);
                    let address = displaced(self.trees, top, offset);
                    let location = self.trees.memory(address, self.type_of(value));
                    self.assign(location, value)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn transfer(&mut self, transfer: Transfer) {
        let passing = std::mem::take(&mut self.passing);
        self.lowered.steps.extend(passing.iter().map(|&(location, value)| Step::Pass(location, value)));
        self.push(Step::Transfer(transfer, passing.into_iter().map(|(location, _)| location).collect()));
    }

    pub(super) fn call(&mut self, address: Tree) -> Outcome<()> {
        let address = if matches!(self.trees.node(address), Node::Symbol(_)) { address } else { self.hold(address)? };
        let subject = self.required(Form::Call, &[address])?;
        self.transfer(Transfer::Call(subject.roots[0]));
        Ok(())
    }

    /// A variable of the carrier type to receive a value for a prepared location: that location's own if it has one.
    fn receiver(&mut self, location: Tree) -> Tree {
        match self.trees.node(location) {
            Node::Variable(_) => location,
            Node::Monadic(Monadic::Narrow | Monadic::Reinterpret, variable) => variable,
            _ => self.trees.variable(self.model.homes.carrier(self.type_of(location))),
        }
    }

    fn settle(&mut self, location: Tree, receiver: Tree) -> Outcome<()> {
        if matches!(self.trees.node(location), Node::Variable(_) | Node::Monadic(..)) {
            return Ok(());
        }
        let value = self.trees.cast(receiver, self.type_of(location));
        self.assign(location, value)
    }

    pub(super) fn receive(&mut self, location: Tree, register: Location) -> Outcome<()> {
        let receiver = self.receiver(location);
        self.push(Step::Receive(receiver, register));
        self.settle(location, receiver)
    }

    pub(super) fn receive_result(&mut self, location: Tree) -> Outcome<()> {
        let ty = self.type_of(location);
        match self.result_passage(ty)? {
            Passage::Register(register) => self.receive(location, register),
            Passage::Stack(stack) => {
                let top = self.trees.add(Node::Pop(self.selector.names.name(stack)), self.model.homes.carrier(ty));
                let value = self.trees.cast(top, ty);
                self.assign(location, value)
            }
            Passage::Memory(_) => Ok(()),
        }
    }

    /// Takes a result that nothing wants off the register stack that it came on.
    pub(super) fn discard_result(&mut self, ty: Type) -> Outcome<()> {
        if ty != Type::VOID && matches!(self.result_passage(ty), Ok(Passage::Stack(_))) {
            let unused = self.temporary(ty)?;
            self.receive_result(unused)?;
        }
        Ok(())
    }

    pub(super) fn pass_result(&mut self, value: Tree) -> Outcome<()> {
        let value = self.widened(value);
        match self.result_passage(self.type_of(value))? {
            Passage::Register(location) => self.pass(location, value),
            Passage::Stack(stack) => self.push_value(stack, value),
            Passage::Memory(_) => Ok(()),
        }
    }

    pub(super) fn receive_arguments(&mut self, parameters: &[Tree]) -> Outcome<()> {
        let (passages, _) = locate_arguments(self.model, parameters.iter().map(|&parameter| self.type_of(parameter)));
        let mut arrivals: Vec<(Tree, Passage)> = parameters.iter().copied().zip(passages).collect();
        sort_by_rank(&mut arrivals, |(_, passage)| matches!(passage, Passage::Memory(_)));
        for (parameter, passage) in arrivals {
            let location = self.prepare(parameter)?;
            match (passage, self.trees.node(location)) {
                (Passage::Register(register), _) => self.receive(location, register)?,
                (Passage::Memory(offset), Node::Memory(address)) => {
                    // What no register holds is moved in pieces that one does.
                    let bytes = self.type_of(location).bytes();
                    let piece =
                        Type::integer(bytes.min(self.model.pointer.bytes()) * 8, true).unwrap_or(self.model.pointer);
                    for start in (0..bytes).step_by(piece.bytes() as usize).map(i64::from) {
                        let (moved, address) = (self.trees.variable(piece), displaced(self.trees, address, start));
                        self.push(Step::Incoming(moved, offset + start));
                        let destination = self.trees.memory(address, piece);
                        self.assign(destination, moved)?;
                    }
                }
                (Passage::Memory(offset), _) => {
                    let receiver = self.receiver(location);
                    self.push(Step::Incoming(receiver, offset));
                }
                (Passage::Stack(_), _) => {}
            }
        }
        Ok(())
    }

    pub(super) fn system_call(&mut self, service: Service, arguments: &[Tree], result: Option<Tree>) -> Outcome<()> {
        let (model, pointer) = (self.model, self.model.pointer);
        let convention = &model.machine.convention;
        let missing = |what: String| Error::Undeclared(what);
        let system = convention
            .system
            .as_ref()
            .ok_or_else(|| missing("how to call the system: see `convention system`".into()))?;
        let number = convention.services.get(&service);
        let number = *number.ok_or_else(|| missing(format!("`convention service {} = NUMBER;`", service.name())))?;
        let register = |register: Option<RegisterId>| {
            let location = register.and_then(|register| part_for(model, register, pointer));
            location.ok_or_else(|| match register {
                None => missing(format!("enough registers in `convention system` for {}", service.name())),
                Some(register) => missing(format!(
                    "a pattern that puts a value in {}, which `convention system` names; add it to a set of registers, \
                     or have the template print `number`",
                    model.machine.registers[register.index()].name
                )),
            })
        };
        let mut values = Vec::new();
        for &argument in arguments {
            let value = self.prepare(argument)?;
            let value = self.converted(value, pointer);
            values.push(self.hold(value)?);
        }
        for (position, value) in values.into_iter().enumerate() {
            self.pass(register(system.arguments.get(position).copied())?, value)?;
        }
        if system.number.is_some() {
            let literal = self.trees.integer(number, pointer);
            self.pass(register(system.number)?, literal)?;
        }
        self.transfer(Transfer::System(number));
        let Some(result) = result else { return Ok(()) };
        let location = self.prepare(result)?;
        self.receive(location, register(system.result)?)
    }
}
