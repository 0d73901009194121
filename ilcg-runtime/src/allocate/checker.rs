//! Takes allocated code; gives an error if any instruction could read something other than the value it was selected for.
//!
//! It shares nothing with the allocator's live ranges. It runs the code symbolically, keeping for each original value the
//! places that have it on every path, until that settles. A value that no path has defined yet may be read anywhere.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::flow::Graph;
use crate::Error;
use crate::code::{Cell, Flow, Instruction, Kind, MachineCode, Operand, Place, Role};
use crate::machine::{Location, RegisterFile};
use crate::select::Model;

type State = FxHashMap<Place, SmallVec<[Place; 2]>>;

struct Checker<'a> {
    file: &'a RegisterFile,
    code: &'a MachineCode,
    withheld: &'a [Location],
}

pub(crate) fn check(model: &Model, code: &MachineCode, withheld: &[Location], label_count: usize) -> Result<(), Error> {
    let checker = Checker { file: &model.file, code, withheld };
    let graph = Graph::new(&code.instructions, label_count);
    let forgotten = last_mentions(code, &graph);
    let mut entries: Vec<Option<State>> = vec![None; graph.blocks.len()];
    let mut pending = vec![false; graph.blocks.len()];
    if let Some(first) = entries.first_mut() {
        *first = Some(State::default());
        pending[0] = true;
    }
    let mut lowest = 0;
    while let Some(number) = (lowest..pending.len()).find(|&number| pending[number]) {
        (pending[number], lowest) = (false, number);
        let (block, mut state) = (&graph.blocks[number], entries[number].clone().unwrap_or_default());
        for (position, forgotten) in forgotten.iter().enumerate().take(block.end as usize).skip(block.start as usize) {
            let wrong = |operand: Operand| {
                format!("instruction {position} does not find {:?} in {:?}", operand.original, operand.place)
            };
            checker
                .step(&code.instructions[position], &mut state)
                .map_err(|operand| Error::Internal(wrong(operand)))?;
            for value in forgotten {
                state.remove(value);
            }
        }
        for successor in block.successors.iter().map(|&successor| successor as usize) {
            let before = entries[successor].clone();
            let entry = entries[successor].get_or_insert_default();
            for (value, places) in &state {
                entry
                    .entry(*value)
                    .and_modify(|known| known.retain(|place| places.contains(place)))
                    .or_insert_with(|| places.clone());
            }
            if before != entries[successor] {
                (pending[successor], lowest) = (true, lowest.min(successor));
            }
        }
    }
    Ok(())
}

/// For each instruction, the values that no later one mentions and no loop brings control back for.
fn last_mentions(code: &MachineCode, graph: &Graph) -> Vec<Vec<Place>> {
    let mut spans: FxHashMap<Place, (usize, usize, bool)> = FxHashMap::default();
    for (position, instruction) in code.instructions.iter().enumerate() {
        for operand in instruction.operands.iter().filter(|operand| matches!(operand.original, Place::Virtual(_))) {
            let span = spans.entry(operand.original).or_insert((position, position, true));
            span.1 = position;
            span.2 &= span.0 != position || !operand.role.reads();
        }
    }
    let mut forgotten = vec![Vec::new(); code.instructions.len()];
    for (value, (first, last, starts_written)) in spans {
        let block = graph.block_of[last];
        if (starts_written && graph.block_of[first] == block) || graph.blocks[block as usize].within.is_none() {
            forgotten[last].push(value);
        }
    }
    forgotten
}

impl Checker<'_> {
    fn overlap(&self, first: Place, second: Place) -> bool {
        match (first, second) {
            (Place::Physical(first), Place::Physical(second)) => self.file.overlap(first, second),
            _ => first == second,
        }
    }

    fn erase(&self, state: &mut State, is_lost: impl Fn(Place) -> bool) {
        state.values_mut().for_each(|places| places.retain(|place| !is_lost(*place)));
    }

    /// Whether the program itself looks after the operand: a register that it names, or an argument on the stack.
    fn is_unmanaged(&self, operand: &Operand) -> bool {
        match operand.original {
            Place::Physical(location) => {
                !self.file.is_allocatable(location)
                    || self.withheld.iter().any(|&withheld| self.file.overlap(withheld, location))
            }
            Place::Cell(cell) => matches!(self.code.cells[cell.index()], Cell::Incoming(_)),
            Place::Virtual(_) => false,
        }
    }

    fn read(&self, state: &State, operand: &Operand) -> Result<(), Operand> {
        let is_there = state.get(&operand.original).is_none_or(|places| places.contains(&operand.place));
        if is_there || self.is_unmanaged(operand) { Ok(()) } else { Err(*operand) }
    }

    fn move_between(&self, state: &mut State, to: Place, from: Place) {
        for places in state.values_mut().filter(|_| to != from) {
            let has_it = places.contains(&from);
            places.retain(|place| !self.overlap(*place, to));
            places.extend(has_it.then_some(to));
        }
    }

    fn step(&self, instruction: &Instruction, state: &mut State) -> Result<(), Operand> {
        match (&instruction.kind, &instruction.operands[..]) {
            (Kind::Alias, [to, from]) => match state.get(&from.original).cloned() {
                Some(places) => drop(state.insert(to.original, places)),
                None => drop(state.remove(&to.original)),
            },
            (Kind::Move, [to, from]) => self.move_between(state, to.place, from.place),
            (Kind::Copy, [to, from]) => {
                self.read(state, from)?;
                self.move_between(state, to.place, from.place);
                state.insert(to.original, smallvec![to.place]);
            }
            _ => self.general(instruction, state)?,
        }
        Ok(())
    }

    fn general(&self, instruction: &Instruction, state: &mut State) -> Result<(), Operand> {
        let operands = &instruction.operands;
        if !instruction.clobbers.is_empty() {
            let is_clobbered =
                |location: Location| self.file.units(location).any(|unit| instruction.clobbers.contains(&unit));
            self.erase(state, |place| matches!(place, Place::Physical(location) if is_clobbered(location)));
        }
        for early in operands.iter().filter(|operand| operand.role == Role::EarlyWrite) {
            self.erase(state, |place| self.overlap(place, early.place));
        }
        for (position, operand) in operands.iter().enumerate() {
            if operand.role.reads() {
                self.read(state, operand)?;
            }
            let is_in_class = match (operand.place, operand.naming) {
                (Place::Physical(location), Some(naming)) => {
                    let part = self.file.low_part(location, operand.ty.bits());
                    part.is_some_and(|part| self.file.name_in(naming.class, part, operand.ty).is_some())
                }
                (place, _) => !matches!(place, Place::Virtual(_)),
            };
            let collides = |other: &Operand| {
                other.role.writes() && operand.role.writes() && self.overlap(other.place, operand.place)
            };
            let is_pattern = matches!(instruction.kind, Kind::Pattern(..));
            if !is_in_class || (is_pattern && operands[..position].iter().any(collides)) {
                return Err(*operand);
            }
        }
        if instruction.flow == Flow::Call {
            self.erase(state, |place| matches!(place, Place::Physical(location) if !self.file.is_preserved(location)));
            // Whatever register is read next holds a result.
            state.retain(|value, _| !matches!(value, Place::Physical(_)));
        }
        for operand in operands.iter().filter(|operand| operand.role != Role::Read) {
            self.erase(state, |place| self.overlap(place, operand.place));
        }
        for operand in operands.iter().filter(|operand| operand.role.writes()) {
            state.insert(operand.original, smallvec![operand.place]);
        }
        Ok(())
    }
}
