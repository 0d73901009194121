//! Register allocation: takes instructions over virtual registers; gives them over real ones, with spill code.
//!
//! Each virtual register is cut into independent live ranges, and ranges that a copy joins are merged where they do not
//! overlap. The long ones choose first, and a range may evict those that are used less densely. One that gets no
//! register goes to the frame, or is made again if it is a constant; its pieces then try again, first around loops,
//! then within blocks, and last for single instructions, unless a pattern takes the operand from memory.
//!
//! ```text
//! v0 := load a; v1 := load b; v1 := v1 + v0    =>    r0 := load a; r1 := load b; r1 := r1 + r0
//! ```

mod assign;
mod calls;
mod checker;
mod coalesce;
mod fold;
mod occupancy;
mod ranges;
pub(crate) mod setback;
mod slots;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use checker::check;

use self::occupancy::Occupancy;
use self::ranges::{LiveRange, Stage};
use crate::allocate::setback::{Remedy, Setback};
use crate::code::sets::RegisterSets;
use crate::code::{Graph, frequencies};
use crate::code::{Instruction, Kind, MachineCode, Place};
use crate::error::Error;
use crate::ir::Trees;
use crate::ir::order::sort_by_rank;
use crate::lower::frame::{Base, Frame};
use crate::machine::RegisterFile;
use crate::matcher::{Measure, Selector};

/// The allocator's state for one procedure.
struct Allocator<'a, 'model> {
    selector: &'a mut Selector<'model>,
    sets: &'a mut RegisterSets<'model>,
    file: &'model RegisterFile,
    trees: &'a mut Trees,
    frame: &'a mut Frame,
    code: &'a mut MachineCode,
    graph: Graph,
    /// For each block.
    frequencies: Vec<f32>,
    /// For each call.
    call_sequences: Vec<std::ops::Range<u32>>,
    /// Whether code that seldom runs may be added to save some that often does. With addresses of 16 bits, memory is
    /// too scarce for that.
    may_add_code: bool,
    ranges: Vec<LiveRange>,
    occupancy: Occupancy,
    shared_slots: Vec<slots::SharedSlot>,
}

/// The stage's entry point.
pub(crate) fn allocate<'model>(
    selector: &mut Selector<'model>,
    sets: &mut RegisterSets<'model>,
    trees: &mut Trees,
    frame: &mut Frame,
    code: &mut MachineCode,
) -> Result<(), Setback> {
    let file = &selector.model.file;
    let graph = Graph::new(&code.instructions, trees.label_count());
    let mut ranges = ranges::find(code, &graph);
    let frequencies = frequencies::estimate(&code.instructions, &graph);
    let frequency = |position: u32| frequencies[graph.block_of[position as usize] as usize];
    coalesce::merge_copies(code, &frequency, &mut ranges, sets, !frame.is_reentered);
    let mut occupancy = Occupancy::new(file, &code.instructions, &graph);
    for &location in &frame.withheld {
        if let Err(position) = occupancy.withhold(file, location, &code.instructions, &graph) {
            let name = &selector.model.machine.registers[file.register(location).index()].name;
            let what = format!("an instruction that overwrites {name} while the program has a value there");
            return Err(shortage(selector, &code.instructions[position as usize], what));
        }
    }
    for &spare in &frame.spares {
        occupancy.keep_clear(file, spare);
    }
    let mut allocator = Allocator {
        call_sequences: calls::sequences(file, &code.instructions, &graph),
        may_add_code: selector.measure() == Measure::Cycles
            && selector.model.pointer.bits() > 16
            && !frame.is_reentered
            && frame.base != Base::Missing,
        shared_slots: Vec::new(),
        selector,
        sets,
        file,
        trees,
        frame,
        code,
        graph,
        frequencies,
        ranges,
        occupancy,
    };
    allocator.assign_all()?;
    allocator.bridge_holes();
    allocator.rewrite();
    Ok(())
}

/// The failure of an instruction that does not fit the registers. Simpler operand forms or another pattern may.
fn shortage(selector: &Selector<'_>, instruction: &Instruction, what: String) -> Setback {
    let patterns =
        if let Kind::Pattern(cover, _) = instruction.kind { selector.demanding_patterns(cover) } else { Vec::new() };
    Setback {
        error: Error::TooFewRegisters(what),
        remedies: patterns.into_iter().map(Remedy::Avoid).collect(),
        is_notable: false,
    }
}

impl Allocator<'_, '_> {
    fn frequency(&self, position: u32) -> f32 {
        self.frequencies[self.graph.block_of[position as usize] as usize]
    }

    /// Puts each range's register in its operands, and the pieces' stores and loads between the instructions.
    fn rewrite(&mut self) {
        for instruction in &mut self.code.instructions {
            for operand in &mut instruction.operands {
                if let Place::Virtual(range) = operand.place
                    && let Some(location) = self.ranges[range.index()].assigned
                {
                    operand.place = Place::Physical(location);
                }
            }
        }
        let mut moves: Vec<(u32, bool, Instruction)> = Vec::new();
        for range in &self.ranges {
            let (Some(location), Stage::Piece(piece)) = (range.assigned, &range.stage) else { continue };
            let (register, slot) = (Place::Physical(location), Place::Spilled(piece.slot));
            moves.extend(
                piece
                    .stores
                    .iter()
                    .map(|&gap| (gap, false, Instruction::transfer(Kind::Move, slot, register, range.ty))),
            );
            moves.extend(
                piece.loads.iter().map(|&gap| (gap, true, Instruction::transfer(Kind::Move, register, slot, range.ty))),
            );
        }
        // In one gap the stores come first, since a load may take a register that a store frees.
        sort_by_rank(&mut moves, |&(gap, is_load, _)| u64::from(gap) << 1 | u64::from(is_load));
        self.code.insert(moves.into_iter().map(|(gap, _, inserted)| (gap as usize, inserted)).collect());
    }
}
