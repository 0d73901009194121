//! Who has each unit of the register file at each point: takes segments; gives whether they are free, and who is there.

use crate::code::Graph;
use crate::code::{Flow, Instruction, Kind, Operand, Place, ProgramPoint, Role, Segment, VirtualRegister};
use crate::machine::{Location, RegisterFile, RegisterUnit};

/// The owner of a point that an instruction's own registers take.
const FIXED: u32 = u32::MAX;

/// One unit's points. The tables are empty until something takes the unit.
#[derive(Default)]
struct Row {
    taken: Vec<u64>,
    /// The taken points at which a segment starts, or goes on into a new word. Only these have their owners recorded.
    heads: Vec<u64>,
    owners: Vec<u32>,
    /// For each word whose last point is taken, the word after those that the same segment fills.
    resumptions: Vec<u32>,
}

pub(super) struct Occupancy {
    rows: Vec<Row>,
    /// All of the procedure.
    whole: Segment,
}

/// The words that a segment touches, each with the segment's bits in it.
fn words(segment: Segment) -> impl Iterator<Item = (usize, u64)> {
    (segment.start.index() / 64..segment.end.index().div_ceil(64)).map(move |word| (word, bits_in(word, segment)))
}

/// A segment's bits in a word that it touches.
fn bits_in(word: usize, segment: Segment) -> u64 {
    let (low, high) = (segment.start.index().saturating_sub(word * 64), (segment.end.index() - word * 64).min(64));
    (u64::MAX << low) & (u64::MAX >> (64 - high))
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
            (row.taken, row.heads) = (vec![0; points.div_ceil(64)], vec![0; points.div_ceil(64)]);
            (row.owners, row.resumptions) = (vec![0; points], vec![0; points.div_ceil(64)]);
        }
        for (word, bits) in words(segment).filter(|&(_, bits)| bits != 0) {
            row.taken[word] |= bits;
            row.heads[word] |= 1 << bits.trailing_zeros();
            row.owners[word * 64 + bits.trailing_zeros() as usize] = owner;
            if bits.leading_zeros() == 0 {
                row.resumptions[word] = (segment.end.index() / 64) as u32;
            }
        }
    }

    pub(super) fn take(&mut self, unit: RegisterUnit, segments: &[Segment], owner: VirtualRegister) {
        segments.iter().for_each(|&segment| self.mark(unit, segment, owner.index() as u32));
    }

    pub(super) fn release(&mut self, unit: RegisterUnit, segments: &[Segment]) {
        let row = &mut self.rows[unit.index()];
        for (word, bits) in segments.iter().flat_map(|&segment| words(segment)) {
            row.taken[word] &= !bits;
            row.heads[word] &= !bits;
        }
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
        for &segment in segments.iter().filter(|_| !row.taken.is_empty()) {
            let mut word = segment.start.index() / 64;
            while word * 64 < segment.end.index() {
                let bits = bits_in(word, segment);
                let mut rest = row.heads[word] & bits;
                // What has the first of these points may have started before it.
                let first = bits & bits.wrapping_neg();
                if row.taken[word] & !rest & first != 0 {
                    rest |= 1 << (row.heads[word] & (first - 1)).ilog2();
                }
                while rest != 0 {
                    let owner = row.owners[word * 64 + rest.trailing_zeros() as usize];
                    if previous.replace(owner) != Some(owner)
                        && (owner == FIXED || !visit(VirtualRegister::new(owner as usize)))
                    {
                        return false;
                    }
                    rest &= rest - 1;
                }
                let goes_on = (row.taken[word] & bits).leading_zeros() == 0;
                word = if goes_on { row.resumptions[word] as usize } else { word + 1 };
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_owners_within_a_segment_are_those_that_overlap_it() {
        let (unit, between) = (RegisterUnit::new(0), |(start, end)| Segment::of_instructions(start, end));
        let mut occupancy = Occupancy { rows: vec![Row::default()], whole: between((0, 260)) };
        let gone = [between((1, 250))];
        occupancy.take(unit, &gone, VirtualRegister::new(9));
        occupancy.release(unit, &gone);
        let taken = [(2, 5), (5, 32), (32, 33), (40, 160), (160, 200), (201, 256)].map(between);
        for (owner, &segment) in taken.iter().enumerate() {
            occupancy.take(unit, &[segment], VirtualRegister::new(owner));
        }
        for asked in (0..260).flat_map(|start| (start + 1..=260).map(move |end| (start, end))).map(between) {
            let mut owners = Vec::new();
            assert!(occupancy.all_owners(unit, &[asked], |owner| {
                owners.push(owner.index());
                true
            }));
            assert_eq!(owners, Vec::from_iter((0..taken.len()).filter(|&it| taken[it].overlaps(asked))), "{asked:?}");
        }
    }
}
