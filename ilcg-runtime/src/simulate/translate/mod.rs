//! Takes the listing and its layout; gives each instruction's meaning as [operations](super::operations).
//!
//! ```text
//! if(<(A0, 10)) goto L3    =>    Begin; Branch { Less, A0, the constant 10, up: 32, L3 }
//! ```

mod control;
mod delay;
mod registers;
mod values;

use rustc_hash::FxHashMap;

use super::listing::{Action, Instruction};
use super::operations::{Cell, Code, InstructionId, Lanes, Operation, Place, RUBBISH, Rare, Relation};
use super::{Cause, Simulator};
use crate::code::meaning::{Effect, Expression, Loop, Meaning, Term};
use crate::ir::{Dyadic, Type};
use crate::lower::library::Routine;
use crate::machine::{Machine, RegisterId};

struct Translator<'a> {
    simulator: &'a Simulator<'a>,
    machine: &'a Machine,
    pointer: Type,
    is_tracing: bool,
    operations: Vec<Operation>,
    /// The position of each place among the operations. The first places are those of the listing's entries.
    places: Vec<usize>,
    cells: Vec<i64>,
    /// For each register, the first cell of its root.
    roots: Vec<Cell>,
    /// How many cells the registers take, which come first.
    register_cells: usize,
    constants: FxHashMap<i64, Cell>,
    /// The cells for intermediate values, which every instruction uses afresh, and how many this one has taken.
    temporaries: (Vec<Cell>, usize),
    /// The position of the procedure that is being translated.
    procedure: usize,
    /// What this instruction has taken off register stacks.
    popped: Vec<Lanes>,
    /// The count of its loop.
    index: Option<Lanes>,
    stack_pointer: Option<RegisterId>,
}

pub(super) fn translate(simulator: &Simulator<'_>, is_tracing: bool) -> Code {
    let (listing, machine) = (&simulator.listing, &simulator.model.machine);
    let (roots, register_cells) = registers::assign_cells(&machine.registers);
    let mut translator = Translator {
        simulator,
        machine,
        pointer: simulator.model.pointer,
        is_tracing,
        operations: Vec::new(),
        places: vec![0; listing.instructions.len()],
        cells: vec![RUBBISH; register_cells],
        roots,
        register_cells,
        constants: FxHashMap::default(),
        temporaries: (Vec::new(), 0),
        procedure: listing.start,
        popped: Vec::new(),
        index: None,
        stack_pointer: machine.register("SP"),
    };
    translator.start();
    for (position, procedure) in listing.procedures.iter().enumerate() {
        translator.procedure = position;
        procedure.instructions.clone().for_each(|position| translator.instruction(position));
    }
    translator.into_code()
}

impl Translator<'_> {
    fn into_code(mut self) -> Code {
        let resolved = |place: Place| Place::new(self.places[place.index()]);
        for operation in &mut self.operations {
            if let Operation::Jump(place) | Operation::Branch { place, .. } = operation {
                *place = resolved(*place);
            }
        }
        let addresses = &self.simulator.layout.addresses;
        let first_address = addresses[0];
        let mut entries = vec![None; (addresses[addresses.len() - 1] - first_address) as usize + 1];
        for (position, address) in addresses.iter().enumerate() {
            entries[(address - first_address) as usize] = Some(resolved(Place::new(position)));
        }
        Code { operations: self.operations, cells: self.cells, first_address, entries }
    }

    fn emit(&mut self, operation: Operation) {
        self.operations.push(operation);
    }

    fn rare(&mut self, operation: Rare) {
        self.emit(Operation::Rare(Box::new(operation)));
    }

    fn stop(&mut self, what: &'static str) {
        self.rare(Rare::Stop(Cause::Undefined(what)));
    }

    fn new_place(&mut self) -> Place {
        self.places.push(0);
        Place::new(self.places.len() - 1)
    }

    fn plant(&mut self, place: Place) {
        self.places[place.index()] = self.operations.len();
    }

    fn new_cell(&mut self, value: i64) -> Cell {
        self.cells.push(value);
        Cell::new(self.cells.len() - 1)
    }

    fn constant(&mut self, value: i64) -> Cell {
        let cell = self.constants.get(&value).copied().unwrap_or_else(|| self.new_cell(value));
        *self.constants.entry(value).or_insert(cell)
    }

    fn temporary(&mut self) -> Cell {
        if self.temporaries.1 == self.temporaries.0.len() {
            let cell = self.new_cell(0);
            self.temporaries.0.push(cell);
        }
        self.temporaries.1 += 1;
        self.temporaries.0[self.temporaries.1 - 1]
    }

    fn instruction(&mut self, position: usize) {
        self.plant(Place::new(position));
        let procedure = &self.simulator.listing.procedures[self.procedure];
        if let (Some(Routine::Divide(ty, _)), true) = (procedure.routine, position == procedure.instructions.start) {
            self.check_divisor(ty);
        }
        self.operations_of(position);
    }

    fn operations_of(&mut self, position: usize) {
        let instruction = &self.simulator.listing.instructions[position];
        self.temporaries.1 = 0;
        match &instruction.action {
            Action::End => self.end(),
            Action::Text(purpose) => {
                self.begin(position);
                self.text(position, *purpose);
            }
            Action::Pattern(_, meaning) => {
                self.begin(position);
                self.meaning(position, meaning);
                // `SP` may hold anything between the instructions that give it one new value.
                let next = &self.simulator.listing.instructions[position + 1..][..=self.slots(position + 1)];
                if self.moves_stack(instruction) && !next.iter().any(|next| self.moves_stack(next)) {
                    self.check_stack();
                }
            }
        }
    }

    fn begin(&mut self, position: usize) {
        self.emit(Operation::Begin(InstructionId::new(position)));
        if self.is_tracing {
            self.rare(Rare::Trace);
        }
    }

    fn moves_stack(&self, instruction: &Instruction) -> bool {
        let register = |register: RegisterId| &self.machine.registers[register.index()];
        let result = instruction.meaning().and_then(Meaning::result);
        result.zip(self.stack_pointer).is_some_and(|(result, stack)| register(result).overlaps(register(stack)))
    }

    fn meaning(&mut self, position: usize, meaning: &Meaning) {
        self.popped = meaning.popped.iter().rev().map(|&(stack, ty)| self.pop(stack, ty)).collect();
        self.popped.reverse();
        if matches!(meaning.effect, Effect::Goto(_) | Effect::Call(_)) {
            return self.transfer(position, meaning);
        }
        let skipped = meaning.condition.as_ref().map(|condition| {
            let skipped = self.new_place();
            self.branch(condition, false, skipped);
            skipped
        });
        match &meaning.effect {
            Effect::Assign(location, value) => self.assign(location, value),
            Effect::Push(stack, value) => {
                let value = self.value(value, None);
                self.push(*stack, value);
            }
            Effect::Interrupt(number) => {
                let number = self.value(number, None);
                let number = self.extended(number.cells[0], number.ty, None);
                self.rare(Rare::Interrupt(number));
            }
            Effect::Nothing => {}
            Effect::Loop(whole) => self.whole_loop(whole),
            effect => unreachable!("{effect:?} is a transfer or data"),
        }
        skipped.into_iter().for_each(|skipped| self.plant(skipped));
        self.spoil(&meaning.spoilt, &meaning.kept);
    }

    fn assign(&mut self, location: &Expression, value: &Expression) {
        match location.term {
            Term::Register(register) => {
                let into = self.whole_cell(register, location.ty).filter(|_| location.ty == value.ty);
                let value = self.value(value, into);
                let value = self.converted(value, location.ty);
                self.write(register, &value);
            }
            Term::Memory(ref address) => {
                let (address, value) = (self.address(address), self.value(value, None));
                let value = self.converted(value, location.ty);
                self.store(address, &value);
            }
            _ => unreachable!("only a register or memory is assigned to"),
        }
    }

    fn whole_loop(&mut self, Loop { start, stop, step, location, value }: &Loop) {
        let (ty, stride) = (start.ty, step.integer().map(|stride| start.ty.with_sign(true).wrap(stride)));
        let is_downwards = stride.is_some_and(|stride| stride < 0);
        let [start, stop, step] = [start, stop, step].map(|bound| self.value(bound, None).cells[0]);
        let (index, remaining, [again, end]) = (self.temporary(), self.temporary(), [(); 2].map(|()| self.new_place()));
        self.copy(index, start);
        self.index = Some(Lanes { ty, cells: [index].into_iter().collect() });
        let (lower, upper) = if is_downwards { (stop, index) } else { (index, stop) };
        self.compare(Dyadic::Greater, [lower, upper], ty, end);
        self.plant(again);
        self.assign(location, value);
        // The distance is tested before the step, which could wrap around.
        self.emit(Operation::Subtract { to: remaining, left: upper, right: lower });
        let size = stride.map_or(step, |stride| self.constant(stride.wrapping_abs()));
        let up = values::unused_bits(ty);
        self.emit(Operation::Branch { relation: Relation::Below, left: remaining, right: size, up, place: end });
        self.emit(Operation::Add { to: index, left: index, right: step });
        self.emit(Operation::Jump(again));
        self.plant(end);
    }
}
