//! Takes allocated code; gives an error if any instruction could read something other than the value it was selected for.
//!
//! It shares nothing with the allocator's live ranges. It runs the code symbolically, keeping for each original value the
//! places that have it on every path, until that settles. A value that no path has defined yet may be read anywhere.
//!
//! It sees the code that finishing adds, too: each transfer's own instructions, with their temporaries and clobbers, and
//! the registers that the caller expects back.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::code::Graph;
use crate::code::{Flow, Instruction, Kind, MachineCode, Operand, Place, Role, SpillSlot};
use crate::error::Error;
use crate::ir::Type;
use crate::machine::{Location, RegisterFile};

/// A value that the checker follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Value {
    /// What selection put in this place, in code that is nested this deeply within transfers.
    Selected(Place, Depth),
    /// What this register held on entry.
    Callers(Location),
}

/// 0 for the procedure's own instructions, 1 for the parts of its transfers, and so on.
type Depth = u8;

type State = FxHashMap<Value, SmallVec<[Place; 2]>>;

struct Checker<'a> {
    file: &'a RegisterFile,
    code: &'a MachineCode,
    withheld: &'a [Location],
    /// The real registers that selected code reads: arguments and results.
    fixed: Vec<Location>,
    /// The preserved registers that anything changes.
    endangered: Vec<Location>,
}

pub(crate) fn check(
    file: &RegisterFile,
    code: &MachineCode,
    withheld: &[Location],
    label_count: usize,
) -> Result<(), Error> {
    let checker = Checker::new(file, code, withheld);
    let graph = Graph::new(&code.instructions, label_count);
    let forgotten = last_mentions(code, &graph);
    let mut entries: Vec<Option<State>> = vec![None; graph.blocks.len()];
    let mut pending = vec![false; graph.blocks.len()];
    if let Some(first) = entries.first_mut() {
        *first = Some(checker.on_entry());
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
                .step(&code.instructions[position], 0, &mut state)
                .map_err(|operand| Error::Internal(wrong(operand)))?;
            for &value in forgotten {
                state.remove(&Value::Selected(value, 0));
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

/// Whether some instruction, or a part of one, changes a register.
fn changes(file: &RegisterFile, instructions: &[Instruction], location: Location) -> bool {
    instructions.iter().any(|instruction| {
        (instruction.flow == Flow::Call && !file.is_callee_saved(location))
            || instruction.registers_changed().any(|changed| file.overlap(changed, location))
            || instruction.clobbers_any_of(file, location)
            || instruction.parts.as_ref().is_some_and(|parts| changes(file, parts, location))
    })
}

/// The real registers that some instructions were selected to read.
fn fixed_inputs(instructions: &[Instruction]) -> impl Iterator<Item = Location> {
    let operands = instructions.iter().flat_map(|instruction| &instruction.operands);
    operands.filter(|operand| operand.role.reads()).filter_map(|operand| operand.original.register())
}

impl<'a> Checker<'a> {
    fn new(file: &'a RegisterFile, code: &'a MachineCode, withheld: &'a [Location]) -> Self {
        let mut fixed: Vec<Location> =
            fixed_inputs(&code.instructions).filter(|&fixed| !code.preserved.contains(&fixed)).collect();
        fixed.retain(|&location| file.is_allocatable(location));
        fixed.sort_unstable();
        fixed.dedup();
        let endangered = code.preserved.iter().copied().filter(|&saved| changes(file, &code.instructions, saved));
        Checker { file, code, withheld, fixed, endangered: endangered.collect() }
    }

    fn on_entry(&self) -> State {
        let in_place = |&location: &Location| (Value::Callers(location), smallvec![Place::Physical(location)]);
        let mut state = self.endangered.iter().map(in_place).collect();
        self.receive(&mut state, |_| true);
        state
    }

    /// Takes these registers to hold arguments or results from here on.
    fn receive(&self, state: &mut State, is_given: impl Fn(Location) -> bool) {
        for place in
            self.fixed.iter().filter(|&&location| is_given(location)).map(|&location| Place::Physical(location))
        {
            state.insert(Value::Selected(place, 0), smallvec![place]);
        }
    }

    fn write(&self, state: &mut State, operand: &Operand, depth: Depth) {
        if let (Place::Physical(written), 0) = (operand.original, depth) {
            self.receive(state, |location| self.file.overlap(location, written));
            // A half that is callee-saved is not among those.
            for half in self.file.halves(written).into_iter().flatten().map(Place::Physical) {
                state.insert(Value::Selected(half, 0), smallvec![half]);
            }
        }
        state.insert(Value::Selected(operand.original, depth), smallvec![operand.place]);
    }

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
            Place::Spilled(slot) => matches!(self.code.spill_slots[slot.index()], SpillSlot::Incoming(_)),
            Place::Virtual(_) => false,
        }
    }

    fn read(&self, state: &State, operand: &Operand, depth: Depth) -> Result<(), Operand> {
        let places = state.get(&Value::Selected(operand.original, depth));
        let is_there = places.is_none_or(|places| places.contains(&operand.place));
        // Added code may have borrowed half of a fixed pair, and put it back.
        let is_in_place = |half: Location| {
            let half = Place::Physical(half);
            state.get(&Value::Selected(half, depth)).is_some_and(|places| places.contains(&half))
        };
        let halves = operand.original.register().and_then(|pair| self.file.halves(pair));
        if is_there || halves.is_some_and(|halves| halves.into_iter().all(is_in_place)) || self.is_unmanaged(operand) {
            Ok(())
        } else {
            Err(*operand)
        }
    }

    /// Runs a transfer's parts, and then gives the destination what the source had before them, unless it adds to that.
    fn transfer(&self, instruction: &Instruction, depth: Depth, state: &mut State) -> Result<(), Operand> {
        let (to, from) = (instruction.operands[0], instruction.operands[1]);
        let keeps_value = !matches!(instruction.kind, Kind::Adjust(_));
        let carried = state.iter().filter(|(_, places)| keeps_value && places.contains(&from.place));
        let carried: SmallVec<[Value; 4]> = carried.map(|(&value, _)| value).collect();
        if let Some(parts) = instruction.parts.as_deref().filter(|parts| !parts.is_empty()) {
            let is_inner = |value: &Value| matches!(*value, Value::Selected(_, own) if own > depth);
            for source in fixed_inputs(parts).map(Place::Physical).filter(|&input| self.overlap(input, from.place)) {
                state.insert(Value::Selected(source, depth + 1), smallvec![source]);
            }
            parts.iter().try_for_each(|part| self.step(part, depth + 1, state))?;
            let is_delivered = |(value, places): (&Value, &SmallVec<[Place; 2]>)| {
                is_inner(value) && places.iter().any(|&place| self.overlap(place, to.place))
            };
            if [to, from].iter().all(|end| end.place.register().is_some()) && !state.iter().any(is_delivered) {
                return Err(to);
            }
            state.retain(|value, _| !is_inner(value));
        } else if to.place == from.place {
            return Ok(());
        }
        self.erase(state, |place| self.overlap(place, to.place));
        for value in carried {
            state.entry(value).or_default().push(to.place);
        }
        Ok(())
    }

    fn step(&self, instruction: &Instruction, depth: Depth, state: &mut State) -> Result<(), Operand> {
        match (&instruction.kind, &instruction.operands[..]) {
            (Kind::Alias, [to, from]) => match state.get(&Value::Selected(from.original, depth)).cloned() {
                Some(places) => drop(state.insert(Value::Selected(to.original, depth), places)),
                None => drop(state.remove(&Value::Selected(to.original, depth))),
            },
            (Kind::Move | Kind::Adjust(_), _) => self.transfer(instruction, depth, state)?,
            (Kind::Copy, [to, from]) => {
                self.read(state, from, depth)?;
                self.transfer(instruction, depth, state)?;
                self.write(state, to, depth);
            }
            (Kind::Leave, _) => {
                // A convention that has its result in a callee-saved register is at fault itself, as `verify` shows.
                let is_restored =
                    |location| self.code.preserved.iter().any(|&saved| self.file.overlap(saved, location));
                for result in
                    instruction.operands.iter().filter(|result| !result.place.register().is_some_and(is_restored))
                {
                    self.read(state, result, depth)?;
                }
                let is_lost = |&&saved: &&Location| !state[&Value::Callers(saved)].contains(&Place::Physical(saved));
                if let Some(&lost) = self.endangered.iter().find(is_lost) {
                    return Err(Operand::new(Place::Physical(lost), Role::Read, Type::VOID));
                }
            }
            _ => self.general(instruction, depth, state)?,
        }
        Ok(())
    }

    fn general(&self, instruction: &Instruction, depth: Depth, state: &mut State) -> Result<(), Operand> {
        let operands = &instruction.operands;
        if !instruction.clobbers.is_empty() {
            let is_clobbered = |location: Location| instruction.clobbers_any_of(self.file, location);
            self.erase(state, |place| matches!(place, Place::Physical(location) if is_clobbered(location)));
        }
        for early in operands.iter().filter(|operand| operand.role == Role::EarlyWrite) {
            self.erase(state, |place| self.overlap(place, early.place));
        }
        for (position, operand) in operands.iter().enumerate() {
            if operand.role.reads() {
                self.read(state, operand, depth)?;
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
        // A call destroys the register with its target before the callee may leave a result there.
        for operand in operands.iter().filter(|operand| operand.role != Role::Read) {
            self.erase(state, |place| self.overlap(place, operand.place));
        }
        if instruction.flow == Flow::Call {
            self.erase(
                state,
                |place| matches!(place, Place::Physical(location) if !self.file.is_callee_saved(location)),
            );
            // Whatever register is read next holds a result.
            state.retain(|value, _| !matches!(value, Value::Selected(Place::Physical(_), _)));
            self.receive(state, |_| true);
        }
        for operand in operands.iter().filter(|operand| operand.role.writes()) {
            self.write(state, operand, depth);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
