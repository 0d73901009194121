//! Takes instructions and their blocks; gives live ranges, and renames the virtual operands after them.
//!
//! A virtual register that is used for unrelated values becomes several ranges, which can then have different registers.
//! The work is in proportion to the blocks that each one is live in. In a huge procedure, thousands may be live in
//! thousands of blocks. So once an allowance is spent, one that lives far and is seldom named gets one segment, from
//! its first occurrence to its last, with the loops around those.
//!
//! ```text
//! v0 := 1; use v0; v0 := 2; use v0    =>    r0 := 1; use r0; r1 := 2; use r1
//! ```

use smallvec::SmallVec;

use super::calls::Hole;
use crate::code::Graph;
use crate::code::sets::SetId;
use crate::code::{MachineCode, Place, ProgramPoint, Role, Segment, SpillSlotId, VirtualRegister, representative};
use crate::ir::Type;
use crate::machine::Location;

/// How many blocks are searched for any virtual register, and how many more for each time that it is named.
const FREE_BLOCKS: usize = 64;
const BLOCKS_PER_OCCURRENCE: usize = 16;
/// How many more are searched in any procedure, and how many more for each of its instructions.
const ALLOWANCE: usize = 1 << 19;
const ALLOWANCE_PER_INSTRUCTION: usize = 4;

pub(super) type Segments = SmallVec<[Segment; 2]>;

/// How far a range has been cut down.
#[derive(Clone, Debug)]
pub(super) enum Stage {
    Whole,
    Piece(Piece),
}

/// What a piece covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// All of the range but its calls.
    Procedure,
    Loop(usize),
    /// Some instructions of one block.
    Run,
    Instruction,
}

/// Part of a range whose value is otherwise in a spill slot.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) whole: VirtualRegister,
    pub(super) slot: SpillSlotId,
    pub(super) extent: Extent,
    /// The instructions before which it is loaded.
    pub(super) loads: SmallVec<[u32; 2]>,
    /// The instructions before which it is stored.
    pub(super) stores: SmallVec<[u32; 2]>,
}

#[derive(Clone, Debug)]
pub(super) struct LiveRange {
    /// In order, and not touching.
    pub(super) segments: Segments,
    /// Where it leaves its register to calls.
    pub(super) holes: Vec<Hole>,
    /// The instructions that name it, in order.
    pub(super) occurrences: SmallVec<[u32; 4]>,
    pub(super) ty: Type,
    pub(super) candidates: SetId,
    pub(super) stage: Stage,
    /// The position of its only definition, once that has been given a spill slot to write instead.
    pub(super) dropped: Option<u32>,
    /// How often it is named, for each time that the procedure is entered.
    pub(super) cost: f32,
    /// What is lost by evicting it.
    pub(super) weight: f32,
    /// Whether it has had its second chance of a register.
    pub(super) has_bid: bool,
    pub(super) assigned: Option<Location>,
}

impl LiveRange {
    pub(super) fn new(ty: Type, candidates: SetId, stage: Stage) -> LiveRange {
        LiveRange {
            segments: SmallVec::new(),
            holes: Vec::new(),
            occurrences: SmallVec::new(),
            ty,
            candidates,
            stage,
            dropped: None,
            cost: 0.0,
            weight: 0.0,
            has_bid: false,
            assigned: None,
        }
    }

    pub(super) fn length(&self) -> u32 {
        self.segments.iter().map(|segment| segment.length()).sum()
    }

    /// The segments that reach beyond this point.
    pub(super) fn segments_after(&self, point: ProgramPoint) -> &[Segment] {
        &self.segments[self.segments.partition_point(|segment| segment.end <= point)..]
    }

    pub(super) fn covers(&self, point: ProgramPoint) -> bool {
        self.segments_after(point).first().is_some_and(|segment| segment.contains(point))
    }

    /// Adds a segment that starts no earlier than the last one does.
    fn extend(&mut self, segment: Segment) {
        match self.segments.last_mut() {
            Some(last) if last.end >= segment.start => last.end = last.end.max(segment.end),
            _ => self.segments.push(segment),
        }
    }
}

/// What is known about the current virtual register in one block. Each mark is that register's number plus one.
#[derive(Clone, Copy, Default)]
struct Marks {
    seen: u32,
    live_in: u32,
    live_out: u32,
    written: u32,
    /// Its segments at the block's start and end.
    entry: u32,
    exit: u32,
}

/// One instruction's use of one virtual register.
#[derive(Clone, Copy)]
struct Occurrence {
    position: u32,
    reads: bool,
    write: Option<Role>,
}

/// The working storage for one virtual register, which is used again for the next.
struct Finder<'a> {
    graph: &'a Graph,
    marks: Vec<Marks>,
    blocks: Vec<u32>,
    pending: Vec<u32>,
    segments: Vec<Segment>,
    parents: Vec<u32>,
    /// For each occurrence, the segments that it reads and writes.
    touched: Vec<[u32; 2]>,
    /// How many blocks may still be searched beyond each register's own share.
    allowance: usize,
}

/// The live ranges of all virtual registers, whose operands are renumbered after them.
///
/// For each register, `spread` finds the blocks that it is live in, and `cut` makes its segments and groups those that
/// one value flows through. Each group is a range.
pub(super) fn find(code: &mut MachineCode, graph: &Graph) -> Vec<LiveRange> {
    find_within(ALLOWANCE + ALLOWANCE_PER_INSTRUCTION * code.instructions.len(), code, graph)
}

fn find_within(allowance: usize, code: &mut MachineCode, graph: &Graph) -> Vec<LiveRange> {
    let mut occurrences: Vec<SmallVec<[Occurrence; 4]>> = vec![SmallVec::new(); code.values.len()];
    for (position, instruction) in (0..).zip(&code.instructions) {
        for operand in &instruction.operands {
            let Place::Virtual(value) = operand.place else { continue };
            let list = &mut occurrences[value.index()];
            if list.last().is_none_or(|last| last.position != position) {
                list.push(Occurrence { position, reads: false, write: None });
            }
            let last = list.len() - 1;
            list[last].reads |= operand.role.reads();
            list[last].write = operand.role.writes().then_some(operand.role).or(list[last].write);
        }
    }
    let marks = vec![Marks::default(); graph.blocks.len()];
    let mut finder = Finder {
        graph,
        marks,
        blocks: vec![],
        pending: vec![],
        segments: vec![],
        parents: vec![],
        touched: vec![],
        allowance,
    };
    let mut ranges: Vec<LiveRange> = Vec::with_capacity(code.values.len() * 2);
    let mut numbers: Vec<Option<usize>> = Vec::new();
    for (index, list) in occurrences.iter().enumerate() {
        finder.segments.clear();
        finder.parents.clear();
        finder.touched.clear();
        match finder.spread(list, index as u32 + 1) {
            true => finder.cut(list, index as u32 + 1),
            false => finder.span(list),
        }
        numbers.clear();
        numbers.resize(finder.segments.len(), None);
        for segment in 0..finder.segments.len() {
            let group = representative(&mut finder.parents, segment as u32) as usize;
            let number = *numbers[group].get_or_insert_with(|| {
                ranges.push(LiveRange::new(code.values[index].ty, code.values[index].candidates, Stage::Whole));
                ranges.len() - 1
            });
            numbers[segment] = Some(number);
            ranges[number].extend(finder.segments[segment]);
        }
        for (occurrence, touched) in list.iter().zip(&finder.touched) {
            let operands = code.instructions[occurrence.position as usize].operands.iter_mut();
            for operand in operands.filter(|operand| operand.original == Place::Virtual(VirtualRegister::new(index))) {
                if let Some(number) = numbers[touched[usize::from(!operand.role.reads())] as usize] {
                    operand.place = Place::Virtual(VirtualRegister::new(number));
                }
            }
        }
    }
    ranges
}

impl Finder<'_> {
    fn see(&mut self, block: u32, mark: u32) {
        if std::mem::replace(&mut self.marks[block as usize].seen, mark) != mark {
            self.blocks.push(block);
        }
    }

    /// Marks the blocks that the register is live into and out of, by walking back from its reads. Gives whether the
    /// allowance was enough.
    fn spread(&mut self, occurrences: &[Occurrence], mark: u32) -> bool {
        let share = FREE_BLOCKS + BLOCKS_PER_OCCURRENCE * occurrences.len();
        self.blocks.clear();
        for occurrence in occurrences {
            let block = self.graph.block_of[occurrence.position as usize];
            let marks = &mut self.marks[block as usize];
            if marks.seen != mark && occurrence.reads {
                marks.live_in = mark;
                self.pending.push(block);
            }
            if occurrence.write.is_some() {
                marks.written = mark;
            }
            self.see(block, mark);
        }
        while let Some(block) = self.pending.pop() {
            if self.blocks.len() > share + self.allowance {
                self.pending.clear();
                self.allowance = 0;
                return false;
            }
            for &before in &self.graph.blocks[block as usize].predecessors {
                let marks = &mut self.marks[before as usize];
                marks.live_out = mark;
                if marks.written != mark && std::mem::replace(&mut marks.live_in, mark) != mark {
                    self.pending.push(before);
                }
                self.see(before, mark);
            }
        }
        self.allowance = self.allowance.saturating_sub(self.blocks.len().saturating_sub(share));
        self.blocks.sort_unstable();
        true
    }

    /// Makes one segment that holds every path from one occurrence to another.
    fn span(&mut self, occurrences: &[Occurrence]) {
        let [(first, _), (_, last)] = [occurrences[0], occurrences[occurrences.len() - 1]]
            .map(|occurrence| self.graph.outermost_around(self.graph.block_of[occurrence.position as usize]));
        let (first, last) = (&self.graph.blocks[first as usize], &self.graph.blocks[last as usize]);
        let whole = Segment::of_instructions(first.start, last.end);
        let segment = self.open(whole.start, whole.end);
        self.touched.resize(occurrences.len(), [segment; 2]);
    }

    fn open(&mut self, start: ProgramPoint, end: ProgramPoint) -> u32 {
        self.parents.push(self.segments.len() as u32);
        self.segments.push(Segment::new(start, end));
        self.segments.len() as u32 - 1
    }

    /// Makes the segments, and joins those that one value flows through.
    fn cut(&mut self, occurrences: &[Occurrence], mark: u32) {
        let mut rest = occurrences.iter().peekable();
        for index in 0..self.blocks.len() {
            let number = self.blocks[index] as usize;
            let block = &self.graph.blocks[number];
            let whole = Segment::of_instructions(block.start, block.end);
            let mut current = if self.marks[number].live_in == mark { self.open(whole.start, whole.start) } else { 0 };
            self.marks[number].entry = current;
            while let Some(&Occurrence { position, reads, write }) = rest.next_if(|next| next.position < block.end) {
                let read = current;
                if reads {
                    self.segments[current as usize].end = ProgramPoint::writing(position);
                }
                match write {
                    Some(Role::Update) => self.segments[current as usize].end = ProgramPoint::after(position),
                    Some(role) => current = self.open(role.start(position), ProgramPoint::after(position)),
                    None => {}
                }
                self.touched.push([read, current]);
            }
            if self.marks[number].live_out == mark {
                self.segments[current as usize].end = whole.end;
            }
            self.marks[number].exit = current;
        }
        for &block in self.blocks.iter().filter(|&&block| self.marks[block as usize].live_in == mark) {
            for &before in &self.graph.blocks[block as usize].predecessors {
                let from = representative(&mut self.parents, self.marks[before as usize].exit);
                let to = representative(&mut self.parents, self.marks[block as usize].entry);
                self.parents[from.max(to) as usize] = from.min(to);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::fixtures::{flowing, label, on_values, with_values};
    use crate::code::{Flow, Instruction};
    use crate::ir::Label;

    /// The segments of each range, as indices of points.
    fn segments(instructions: Vec<Instruction>) -> Vec<Vec<(usize, usize)>> {
        let mut code = with_values(instructions, 2);
        let graph = Graph::new(&code.instructions, 1);
        let ends = |segment: &Segment| (segment.start.index(), segment.end.index());
        find(&mut code, &graph).iter().map(|range| range.segments.iter().map(ends).collect()).collect()
    }

    #[test]
    fn a_result_starts_where_an_operand_may_end_unless_it_is_early() {
        let with = |role| {
            let sum = on_values(&[(0, Role::Read), (1, role)]);
            segments(vec![on_values(&[(0, Role::Write)]), sum, on_values(&[(1, Role::Read)])])
        };
        assert_eq!(with(Role::Write), [[(1, 3)], [(3, 5)]]);
        assert_eq!(with(Role::EarlyWrite), [[(1, 3)], [(2, 5)]]);
    }

    #[test]
    fn unrelated_values_in_one_register_are_two_ranges_but_an_update_is_one() {
        let with =
            |role| segments([Role::Write, Role::Read, role, Role::Read].map(|role| on_values(&[(0, role)])).into());
        assert_eq!(with(Role::Write), [[(1, 3)], [(5, 7)]]);
        assert_eq!(with(Role::Update), [[(1, 7)]]);
    }

    #[test]
    fn a_value_that_a_loop_reads_lives_to_the_loops_end() {
        let (define, read) = (on_values(&[(0, Role::Write)]), on_values(&[(0, Role::Read)]));
        let back = flowing(Flow::Branch(Label::new(0)));
        assert_eq!(segments(vec![define, label(0), read, back, on_values(&[])]), [[(1, 8)]]);
    }

    #[test]
    fn without_an_allowance_a_value_that_lives_far_takes_in_the_loops_around_its_ends() {
        let (define, read) = (on_values(&[(0, Role::Write)]), on_values(&[(0, Role::Read)]));
        let back = |number| flowing(Flow::Branch(Label::new(number)));
        let blocks = vec![back(2); 2 * FREE_BLOCKS];
        // The last two loops cross, so the value is needed again after the end of both.
        let parts =
            [vec![back(2), label(0), define, back(0)], blocks, vec![label(1), read, label(3), back(1), back(3)]];
        let mut code = with_values([parts.concat(), vec![label(2)]].concat(), 1);
        let graph = Graph::new(&code.instructions, 4);
        let all_but_the_ends = Segment::of_instructions(1, code.instructions.len() as u32 - 1);
        assert_eq!(find_within(0, &mut code, &graph)[0].segments[..], [all_but_the_ends]);
    }

    #[test]
    fn definitions_that_reach_one_use_are_one_range() {
        let (define, read) = (on_values(&[(0, Role::Write)]), on_values(&[(0, Role::Read)]));
        let skip = flowing(Flow::Branch(Label::new(0)));
        assert_eq!(segments(vec![define.clone(), skip, define, label(0), read]), [[(1, 4), (5, 9)]]);
    }
}
