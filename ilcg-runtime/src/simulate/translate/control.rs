//! Takes branches, calls and the convention's own sequences; gives their operations.

use super::Translator;
use super::values::{scalar, unused_bits};
use crate::code::finished::Purpose;
use crate::code::meaning::{Effect, Expression, Meaning, Term};
use crate::evaluate::Undefined;
use crate::ir::{Dyadic, Monadic, Type};
use crate::lower::{Arrival, divisor_pieces};
use crate::machine::{RegisterId, Sequence};
use crate::simulate::Cause;
use crate::simulate::operations::{Cell, Operation, Place, Rare, Relation, System};

/// The most room that bare statements get on each side of `FP`.
const BARE_FRAME: u64 = 4096;

/// Where a jump or a call goes.
#[derive(Clone, Copy)]
enum Target {
    Known(Place),
    /// To the address in a cell.
    Computed(Cell),
}

impl Translator<'_> {
    /// What `directive start` would do: enters the first procedure as a call does, with a stack.
    pub(super) fn start(&mut self) {
        let (listing, stack) = (&self.simulator.listing, &self.simulator.layout.stack);
        let (first, is_tracing) = (&listing.procedures[listing.start], std::mem::take(&mut self.is_tracing));
        let alignment = u64::from(self.machine.convention.alignment.unwrap_or(self.pointer.bytes()));
        // Bare statements run in the middle of somebody's frame.
        let frame = if first.symbol.is_none() { BARE_FRAME.min((stack.end - stack.start) / 4) } else { 0 };
        let base = self.machine.register("FP").filter(|_| frame > 0);
        let linkage = self.simulator.model.linkage_bytes() as u64;
        for (register, depth) in [(base, frame), (self.stack_pointer, 2 * frame + linkage)] {
            let address = self.constant(((stack.end - depth) / alignment * alignment) as i64);
            register.into_iter().for_each(|register| self.write(register, &scalar(address, self.pointer)));
        }
        let entry = Target::Known(Place::new(first.instructions.start));
        if first.symbol.is_some() && self.stack_pointer.is_some() {
            let nowhere = self.constant(0);
            self.keep_return_address(nowhere);
        }
        self.go(entry);
        self.is_tracing = is_tracing;
    }

    /// Bare statements go on to the next ones. A procedure has to have left before its end.
    pub(super) fn end(&mut self) {
        let (this, later) = self.simulator.listing.procedures[self.procedure..].split_first().expect("it is listed");
        match later.iter().find(|procedure| procedure.symbol.is_none()) {
            _ if this.symbol.is_some() => self.stop("control goes on where the program says that it cannot"),
            Some(next) => self.emit(Operation::Jump(Place::new(next.instructions.start))),
            None => self.rare(Rare::Finish),
        }
    }

    /// A routine's instructions can divide by zero without any of them being undefined, so its call is what stops.
    pub(super) fn check_divisor(&mut self, ty: Type) {
        let (model, defined, zero) = (self.simulator.model, self.new_place(), self.constant(0));
        let pushed = if self.machine.convention.pushes_return_address() { self.pointer.bytes().into() } else { 0 };
        for (arrival, ty) in divisor_pieces(model, ty) {
            let piece = match arrival {
                Arrival::Register(location) => self.read(model.file.register(location), ty),
                Arrival::Memory(offset) => {
                    let address = [self.stack_top(), self.constant(pushed + offset)];
                    self.load(address, ty, None)
                }
            };
            self.compare(Dyadic::NotEqual, [piece.cells[0], zero], ty, defined);
        }
        self.rare(Rare::Stop(Cause::Arithmetic(Undefined::Division)));
        self.plant(defined);
    }

    /// A jump, a branch or a call, at this position of the listing.
    pub(super) fn transfer(&mut self, position: usize, meaning: &Meaning) {
        let (Effect::Goto(address) | Effect::Call(address)) = &meaning.effect else { unreachable!("it transfers") };
        if matches!(address.term, Term::Symbol(symbol) if Some(symbol) == self.simulator.listing.overflow) {
            return self.rare(Rare::Stop(Cause::StackOverflow));
        }
        let slots = self.slots(position);
        let is_plain = slots == 0 && meaning.spoilt.iter().all(|&register| !self.can_be_spoilt(register));
        if let (Some(condition), Some(place), true) = (&meaning.condition, self.place_of(address), is_plain) {
            return self.branch(condition, true, place);
        }
        let not_taken = meaning.condition.as_ref().map(|condition| {
            let not_taken = self.new_place();
            self.branch(condition, false, not_taken);
            not_taken
        });
        let target = match self.target(address) {
            Target::Computed(address) => Target::Computed(self.past_slots(position, address)),
            known => known,
        };
        self.spoil(&meaning.spoilt, &meaning.kept);
        let after = self.simulator.layout.addresses[position + 1 + slots] as i64;
        let after = matches!(meaning.effect, Effect::Call(_)).then(|| self.constant(after));
        after.into_iter().for_each(|after| self.keep_return_address(after));
        self.run_slots(position);
        after.into_iter().for_each(|after| self.emit(Operation::Enter(after)));
        self.go(target);
        if let Some(not_taken) = not_taken {
            self.plant(not_taken);
            self.spoil(&meaning.spoilt, &meaning.kept);
        }
    }

    /// The place of a constant address, if an instruction starts there.
    fn place_of(&self, address: &Expression) -> Option<Place> {
        let (listing, layout) = (&self.simulator.listing, &self.simulator.layout);
        let own = &listing.procedures[self.procedure];
        let position = match address.term {
            Term::Label(label) => own.instructions.start + own.labels.get(&label)?,
            Term::Symbol(symbol) => {
                let address = layout.symbol(symbol);
                let position = layout.addresses.partition_point(|&start| start <= address).checked_sub(1)?;
                Some(position).filter(|&position| layout.addresses[position] == address)?
            }
            _ => return None,
        };
        Some(Place::new(position))
    }

    /// An address is copied, since the instruction may go on to overwrite the register that has it.
    fn target(&mut self, address: &Expression) -> Target {
        self.place_of(address).map(Target::Known).unwrap_or_else(|| {
            let address = self.value(address, None).cells[0];
            Target::Computed(self.steady(address))
        })
    }

    fn go(&mut self, target: Target) {
        self.emit(match target {
            Target::Known(place) => Operation::Jump(place),
            Target::Computed(address) => Operation::JumpTo(address),
        });
    }

    fn keep_return_address(&mut self, address: Cell) {
        let (convention, address) = (&self.machine.convention, scalar(address, self.pointer));
        match convention.link {
            Some(link) => self.write(link, &address),
            None if convention.is_link_hidden || self.stack_pointer.is_none() => {}
            None => self.push_in_memory(&address),
        }
    }

    /// Goes to a place if the condition's truth is `when`.
    pub(super) fn branch(&mut self, condition: &Expression, when: bool, place: Place) {
        let is_comparison = |it: &Expression| matches!(it.term, Term::Dyadic(operator, _) if operator.is_comparison());
        match &condition.term {
            _ if condition.ty.is_vector() => {}
            Term::Monadic(Monadic::Not, operand) if is_comparison(operand) => {
                return self.branch(operand, !when, place);
            }
            Term::Dyadic(operator, operands) if operator.is_comparison() && operands[0].ty.is_integer() => {
                let ty = operands[0].ty;
                let operator = if when { Some(*operator) } else { operator.opposite(ty) };
                let cells = [0, 1].map(|side| self.value(&operands[side], None).cells[0]);
                return self.compare(operator.expect("integers have every opposite"), cells, ty, place);
            }
            _ => {}
        }
        let value = self.value(condition, None);
        let any = value.cells[1..].iter().fold(value.cells[0], |left, &right| {
            let to = self.temporary();
            self.emit(Operation::Or { to, left, right });
            to
        });
        let zero = self.constant(0);
        self.compare(if when { Dyadic::NotEqual } else { Dyadic::Equal }, [any, zero], value.ty, place);
    }

    /// Goes to a place if a comparison of two integers holds.
    pub(super) fn compare(&mut self, operator: Dyadic, [left, right]: [Cell; 2], ty: Type, place: Place) {
        let (less, not_less) =
            if ty.is_signed() { (Relation::Less, Relation::NotLess) } else { (Relation::Below, Relation::NotBelow) };
        let (relation, left, right) = match operator {
            Dyadic::Equal => (Relation::Equal, left, right),
            Dyadic::NotEqual => (Relation::NotEqual, left, right),
            Dyadic::Less => (less, left, right),
            Dyadic::GreaterOrEqual => (not_less, left, right),
            Dyadic::Greater => (less, right, left),
            Dyadic::LessOrEqual => (not_less, right, left),
            _ => unreachable!("{operator} is no comparison"),
        };
        self.emit(Operation::Branch { relation, left, right, up: unused_bits(ty), place });
    }

    /// Text has no stated meaning, so it does what its declaration is for.
    pub(super) fn text(&mut self, position: usize, purpose: Purpose) {
        match purpose {
            Purpose::Entry | Purpose::Mode => {}
            Purpose::Exit { releases_address } => {
                let address = self.return_address().map(|address| self.past_slots(position, address));
                if releases_address {
                    self.move_stack(self.pointer.bytes().into());
                }
                self.run_slots(position);
                self.emit(Operation::Return(address));
            }
            Purpose::System(sequence, number) => self.system(sequence, number),
            Purpose::Unknown => self.stop("assembly that the program spells out has no meaning to simulate"),
        }
    }

    fn return_address(&mut self) -> Option<Cell> {
        let convention = &self.machine.convention;
        let address = match convention.link {
            Some(link) => self.read(link, self.pointer),
            None if convention.is_link_hidden || self.stack_pointer.is_none() => return None,
            None => self.pop_from_memory(self.pointer),
        };
        Some(self.steady(address.cells[0]))
    }

    fn system(&mut self, sequence: Sequence, number: i64) {
        let call = self.machine.convention.sequence(sequence).expect("lowering has found the sequence");
        let (machine, word) = (self.machine, self.pointer);
        // A register that is wider than an address has the value in its low part.
        let type_of = |register: RegisterId| {
            let bits = machine.registers[register.index()].ty.bits().min(word.bits());
            Type::integer(bits, false).unwrap_or(word)
        };
        let read = |this: &mut Self, register| {
            let value = this.read(register, type_of(register));
            this.extended(value.cells[0], value.ty, None)
        };
        let stated = self.constant(number);
        let number = call.number.map_or(stated, |register| read(self, register));
        let arguments = call.arguments.iter().map(|&register| read(self, register)).collect();
        let (stack_pointer, result) = (self.stack_pointer.map(|register| read(self, register)), self.temporary());
        self.rare(Rare::System(Box::new(System { sequence, number, arguments, stack_pointer, result })));
        if let Some(register) = call.result {
            self.write(register, &scalar(result, type_of(register)));
        }
        self.spoil(&call.clobbers, call.result.as_slice());
    }
}
