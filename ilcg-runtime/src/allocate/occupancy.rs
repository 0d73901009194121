//! Who has each unit of the register file at each point: takes segments; gives whether they are free, and who is there.

use crate::code::Graph;
use crate::code::{Flow, Instruction, Kind, Operand, Place, ProgramPoint, Role, Segment, VirtualRegister};
use crate::machine::{Location, RegisterFile, RegisterUnit};

/// The owner of a point that an instruction's own registers take.
const FIXED: u32 = u32::MAX;

/// One unit's points. Both tables are empty until something takes the unit.
#[derive(Default)]
struct Row {
    taken: Vec<u64>,
    owners: Vec<u32>,
}

pub(super) struct Occupancy {
    rows: Vec<Row>,
    /// All of the procedure.
    whole: Segment,
}

/// The words that a segment touches, each with the segment's bits in it.
fn words(segment: Segment) -> impl Iterator<Item = (usize, u64)> {
    let (start, end) = (segment.start.index(), segment.end.index());
    (start / 64..end.div_ceil(64)).map(move |word| {
        let (low, high) = (start.saturating_sub(word * 64), (end - word * 64).min(64));
        (word, (u64::MAX << low) & (u64::MAX >> (64 - high)))
    })
}

impl Occupancy {
    /// With the points taken at which instructions need particular registers. Those hold values only within a block.
    pub(super) fn new(file: &RegisterFile, instructions: &[Instruction], graph: &Graph) -> Occupancy {
        let rows = (0..file.unit_count()).map(|_| Row::default()).collect();
        let mut occupancy = Occupancy { rows, whole: Segment::of_instructions(0, instructions.len() as u32) };
        // Going backwards, these are the units that are read later, each with the end of its last reading.
        let mut awaited: Vec<(RegisterUnit, ProgramPoint)> = Vec::new();
        for block in &graph.blocks {
            for position in (block.start..block.end).rev() {
                let (instruction, written) = (&instructions[position as usize], ProgramPoint::writing(position));
                if instruction.flow == Flow::Call || matches!(instruction.kind, Kind::Enter) {
                    awaited.drain(..).for_each(|(unit, end)| occupancy.mark(unit, Segment::new(written, end), FIXED));
                }
                for &unit in &instruction.clobbers {
                    occupancy.mark(unit, Segment::of_instructions(position, position + 1), FIXED);
                }
                for reading in [false, true] {
                    for operand in instruction.operands.iter().filter(|operand| operand.role.reads() == reading) {
                        let Place::Physical(location) = operand.place else { continue };
                        for unit in file.units(location).filter(|_| file.is_allocatable(location)) {
                            if reading {
                                awaited.push((unit, written));
                            } else {
                                let reads = awaited.extract_if(.., |(other, _)| *other == unit).map(|(_, end)| end);
                                let end = reads.max().unwrap_or(ProgramPoint::after(position));
                                occupancy.mark(unit, Segment::new(operand.role.start(position), end), FIXED);
                            }
                        }
                    }
                }
            }
            let start = ProgramPoint::reading(block.start);
            awaited.drain(..).for_each(|(unit, end)| occupancy.mark(unit, Segment::new(start, end), FIXED));
        }
        occupancy
    }

    /// Keeps a register for the program's own use, except from its last use in a block up to where that overwrites it.
    /// Fails with the position of a template that overwrites it meanwhile.
    pub(super) fn withhold(
        &mut self,
        file: &RegisterFile,
        named: Location,
        instructions: &[Instruction],
        graph: &Graph,
    ) -> Result<(), u32> {
        for block in graph.blocks.iter().filter(|_| file.is_allocatable(named)) {
            let mut needed_until = Some(ProgramPoint::reading(block.end));
            for position in (block.start..block.end).rev() {
                let operands = &instructions[position as usize].operands;
                let overwrites =
                    |operand: &Operand| operand.role == Role::Write && operand.place == Place::Physical(named);
                if let Some(end) = needed_until.take_if(|_| operands.iter().any(overwrites)) {
                    file.units(named)
                        .for_each(|unit| self.mark(unit, Segment::new(ProgramPoint::writing(position), end), FIXED));
                }
                let touches =
                    |operand: &Operand| matches!(operand.place, Place::Physical(other) if file.overlap(other, named));
                if operands.iter().any(|operand| touches(operand) && !overwrites(operand)) {
                    needed_until.get_or_insert(ProgramPoint::writing(position));
                }
                let clobbers = &instructions[position as usize].clobbers;
                if needed_until.is_some() && file.units(named).any(|unit| clobbers.contains(&unit)) {
                    return Err(position);
                }
            }
            if let Some(end) = needed_until {
                file.units(named)
                    .for_each(|unit| self.mark(unit, Segment::new(ProgramPoint::reading(block.start), end), FIXED));
            }
        }
        Ok(())
    }

    /// Keeps every value out of a register.
    pub(super) fn keep_clear(&mut self, file: &RegisterFile, location: Location) {
        file.units(location).for_each(|unit| self.mark(unit, self.whole, FIXED));
    }

    fn mark(&mut self, unit: RegisterUnit, segment: Segment, owner: u32) {
        let row = &mut self.rows[unit.index()];
        if row.owners.is_empty() {
            let points = self.whole.end.index();
            (row.taken, row.owners) = (vec![0; points.div_ceil(64)], vec![0; points]);
        }
        words(segment).for_each(|(word, bits)| row.taken[word] |= bits);
        row.owners[segment.start.index()..segment.end.index()].fill(owner);
    }

    pub(super) fn take(&mut self, unit: RegisterUnit, segments: &[Segment], owner: VirtualRegister) {
        segments.iter().for_each(|&segment| self.mark(unit, segment, owner.index() as u32));
    }

    pub(super) fn release(&mut self, unit: RegisterUnit, segments: &[Segment]) {
        let row = &mut self.rows[unit.index()];
        segments.iter().flat_map(|&segment| words(segment)).for_each(|(word, bits)| row.taken[word] &= !bits);
    }

    /// Whether anything has had the unit so far.
    pub(super) fn is_used(&self, unit: RegisterUnit) -> bool {
        !self.rows[unit.index()].owners.is_empty()
    }

    pub(super) fn is_free(&self, unit: RegisterUnit, segments: &[Segment]) -> bool {
        let row = &self.rows[unit.index()];
        let is_clear = |&segment: &Segment| words(segment).all(|(word, bits)| row.taken[word] & bits == 0);
        row.taken.is_empty() || segments.iter().all(is_clear)
    }

    /// Visits the ranges that have the unit within the segments, until `visit` refuses one. Gives whether it took all,
    /// and nothing that cannot be moved is there.
    pub(super) fn all_owners(
        &self,
        unit: RegisterUnit,
        segments: &[Segment],
        mut visit: impl FnMut(VirtualRegister) -> bool,
    ) -> bool {
        let row = &self.rows[unit.index()];
        let mut previous = None;
        for (word, bits) in segments.iter().filter(|_| !row.taken.is_empty()).flat_map(|&segment| words(segment)) {
            let mut rest = row.taken[word] & bits;
            while rest != 0 {
                let owner = row.owners[word * 64 + rest.trailing_zeros() as usize];
                if previous.replace(owner) != Some(owner)
                    && (owner == FIXED || !visit(VirtualRegister::new(owner as usize)))
                {
                    return false;
                }
                rest &= rest - 1;
            }
        }
        true
    }
}
