//! Takes code over real registers; gives the registers whose values are still needed after each instruction.

use crate::code::{Flow, Graph, Instruction, Kind, MachineCode, Place, SpillSlot, SpillSlotId};
use crate::machine::{Location, RegisterFile};

/// The registers that hold values which are still needed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Live(Vec<Location>);

impl Live {
    pub(super) fn locations(&self) -> impl Iterator<Item = Location> {
        self.0.iter().copied()
    }

    pub(super) fn insert(&mut self, location: Location) {
        if let Err(position) = self.0.binary_search(&location) {
            self.0.insert(position, location);
        }
    }

    /// Takes out all that shares a bit with the location, but for the other half of a pair.
    pub(super) fn remove(&mut self, file: &RegisterFile, location: Location) {
        self.overwrite(file, location);
        self.0.retain(|&other| !file.overlap(other, location));
    }

    pub(super) fn overlaps(&self, file: &RegisterFile, location: Location) -> bool {
        self.0.iter().any(|&other| file.overlap(other, location))
    }

    /// Turns what is live after an instruction into what is live before it.
    pub(super) fn step_back(&mut self, file: &RegisterFile, instruction: &Instruction) {
        if instruction.flow == Flow::Call {
            self.0.retain(|&location| file.is_callee_saved(location));
        }
        for written in instruction.registers_written() {
            self.overwrite(file, written);
        }
        instruction.registers_read().for_each(|read| self.insert(read));
    }

    /// A value that is only partly overwritten keeps the rest: its other half if it has halves, and otherwise all.
    fn overwrite(&mut self, file: &RegisterFile, written: Location) {
        self.0.retain(|&other| !file.units(other).all(|unit| file.units(written).any(|own| own == unit)));
        let pair = self.0.iter().enumerate().find_map(|(position, &other)| {
            Some((position, file.halves(other).filter(|_| file.overlap(other, written))?))
        });
        if let Some((position, halves)) = pair {
            self.0.remove(position);
            halves.into_iter().for_each(|half| self.insert(half));
            self.overwrite(file, written);
        }
    }
}

/// What is live after each of a procedure's transfers, by its position. Other positions get nothing.
pub(super) fn after_transfers(file: &RegisterFile, code: &MachineCode, label_count: usize) -> Vec<Live> {
    let graph = Graph::new(&code.instructions, label_count);
    let mut after = vec![Live::default(); code.instructions.len()];
    let mut entries = vec![Live::default(); graph.blocks.len()];
    let mut is_pending = vec![true; graph.blocks.len()];
    let mut pending: Vec<usize> = (0..graph.blocks.len()).collect();
    while let Some(number) = pending.pop() {
        let (block, mut live) = (&graph.blocks[number], Live::default());
        is_pending[number] = false;
        for &successor in &block.successors {
            entries[successor as usize].locations().for_each(|location| live.insert(location));
        }
        for position in (block.start as usize..block.end as usize).rev() {
            let instruction = &code.instructions[position];
            match instruction.kind {
                Kind::Copy | Kind::Move | Kind::Adjust(_) => after[position].clone_from(&live),
                Kind::Leave => code.preserved.iter().for_each(|&location| live.insert(location)),
                Kind::Alias => continue,
                _ => {}
            }
            live.step_back(file, instruction);
        }
        if live != entries[number] {
            entries[number] = live;
            let before = block.predecessors.iter().map(|&predecessor| predecessor as usize);
            pending.extend(before.filter(|&predecessor| !std::mem::replace(&mut is_pending[predecessor], true)));
        }
    }
    forget_unset_values(file, code, &mut after);
    after
}

/// A variable that some path reads before setting it seems live from the entry on, but a prologue need not keep it.
fn forget_unset_values(file: &RegisterFile, code: &MachineCode, after: &mut [Live]) {
    let entries =
        code.instructions.iter().enumerate().filter(|(_, instruction)| matches!(instruction.kind, Kind::Enter));
    for (entry, _) in entries {
        let rest = &code.instructions[entry + 1..];
        let is_in_prologue = |instruction: &&Instruction| {
            let is_saving =
                |slot: SpillSlotId| matches!(code.spill_slots[slot.index()], SpillSlot::At(..) | SpillSlot::Top(_));
            match instruction.kind {
                Kind::Move => matches!(instruction.operands[0].place, Place::Spilled(slot) if is_saving(slot)),
                _ => matches!(instruction.kind, Kind::Adjust(_) | Kind::Unwind(_)),
            }
        };
        let straight =
            rest.iter().position(|instruction| instruction.flow != Flow::Next).map_or(rest.len(), |last| last + 1);
        let mut given = Live(Vec::new());
        for instruction in rest[..straight].iter().rev().filter(|instruction| !matches!(instruction.kind, Kind::Move)) {
            let named = |reads: bool| {
                let operands = instruction.operands.iter().filter(move |operand| operand.role.reads() == reads);
                operands.filter_map(|operand| operand.original.register())
            };
            named(false).for_each(|written| given.overwrite(file, written));
            named(true).for_each(|read| given.insert(read));
        }
        code.preserved.iter().for_each(|&location| given.insert(location));
        for live in &mut after[entry + 1..][..rest.iter().take_while(is_in_prologue).count()] {
            live.0.retain(|&location| given.overlaps(file, location) || !file.is_allocatable(location));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Type;
    use crate::machine::{Machine, Register, RegisterId};

    #[test]
    fn the_other_half_of_a_pair_stays_live() {
        let mut machine = Machine::default();
        for (name, ty, low_bit) in [("pair", Type::INT32, 0), ("low", Type::INT16, 0), ("high", Type::INT16, 16)] {
            machine.registers.push(Register::new(name, name, ty, RegisterId::new(0), low_bit));
        }
        let file = RegisterFile::new(&machine);
        let [pair, low, high] = [0, 1, 2].map(|index| file.location(RegisterId::new(index)));
        let mut live = Live(vec![pair]);
        live.remove(&file, high);
        assert_eq!(live, Live(vec![low]));
    }
}
