//! Takes instructions and their blocks; gives live ranges, and renames the virtual operands after them.
//!
//! Instruction `i` reads at point `2i` and writes at point `2i + 1`. A virtual register that is used for unrelated values
//! becomes several ranges. The work is in proportion to the blocks that each one is live in.

use smallvec::SmallVec;

use crate::code::Graph;
use crate::code::{CellId, MachineCode, Place, Role, Virtual};
use crate::ir::Type;
use crate::machine::Location;
use crate::sets::SetId;

/// The points from the first up to the second.
pub(super) type Segment = (u32, u32);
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
    Loop(usize),
    /// Some instructions of one block.
    Run,
    Instruction,
}

/// Part of a range whose value is otherwise in a cell.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) whole: Virtual,
    pub(super) home: CellId,
    pub(super) extent: Extent,
    /// The instruction before which it is loaded, if it needs to be.
    pub(super) load: Option<u32>,
    /// The instructions before which it is stored.
    pub(super) stores: SmallVec<[u32; 2]>,
}

#[derive(Clone, Debug)]
pub(super) struct Range {
    /// In order, and not touching.
    pub(super) segments: Segments,
    /// The instructions that name it, in order.
    pub(super) occurrences: SmallVec<[u32; 4]>,
    pub(super) ty: Type,
    pub(super) candidates: SetId,
    pub(super) stage: Stage,
    /// The position of its only definition, once that has been given a cell to write instead.
    pub(super) dropped: Option<u32>,
    /// What is lost by evicting it.
    pub(super) weight: f32,
    pub(super) assigned: Option<Location>,
}

impl Range {
    pub(super) fn new(ty: Type, candidates: SetId, stage: Stage) -> Range {
        Range {
            segments: SmallVec::new(),
            occurrences: SmallVec::new(),
            ty,
            candidates,
            stage,
            dropped: None,
            weight: 0.0,
            assigned: None,
        }
    }

    pub(super) fn length(&self) -> u32 {
        self.segments.iter().map(|(start, end)| end - start).sum()
    }

    /// The segments that reach beyond this point.
    pub(super) fn segments_after(&self, point: u32) -> &[Segment] {
        &self.segments[self.segments.partition_point(|&(_, end)| end <= point)..]
    }

    pub(super) fn covers(&self, point: u32) -> bool {
        self.segments_after(point).first().is_some_and(|&(start, _)| start <= point)
    }

    fn extend(&mut self, (start, end): Segment) {
        match self.segments.last_mut() {
            Some(last) if last.1 >= start => last.1 = last.1.max(end),
            _ => self.segments.push((start, end)),
        }
    }
}

/// The representative of an entry's group, in a forest of `parents`.
pub(super) fn representative(parents: &mut [u32], mut entry: u32) -> u32 {
    while parents[entry as usize] != entry {
        parents[entry as usize] = parents[parents[entry as usize] as usize];
        entry = parents[entry as usize];
    }
    entry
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

struct Finder<'a> {
    graph: &'a Graph,
    marks: Vec<Marks>,
    blocks: Vec<u32>,
    pending: Vec<u32>,
    segments: Vec<Segment>,
    parents: Vec<u32>,
    /// For each occurrence, the segments that it reads and writes.
    touched: Vec<[u32; 2]>,
}

pub(super) fn find(code: &mut MachineCode, graph: &Graph) -> Vec<Range> {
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
    let mut finder =
        Finder { graph, marks, blocks: vec![], pending: vec![], segments: vec![], parents: vec![], touched: vec![] };
    let mut ranges: Vec<Range> = Vec::with_capacity(code.values.len() * 2);
    let mut numbers: Vec<Option<usize>> = Vec::new();
    for (index, list) in occurrences.iter().enumerate() {
        finder.spread(list, index as u32 + 1);
        finder.cut(list, index as u32 + 1);
        numbers.clear();
        numbers.resize(finder.segments.len(), None);
        for segment in 0..finder.segments.len() {
            let group = representative(&mut finder.parents, segment as u32) as usize;
            let number = *numbers[group].get_or_insert_with(|| {
                ranges.push(Range::new(code.values[index].ty, code.values[index].candidates, Stage::Whole));
                ranges.len() - 1
            });
            numbers[segment] = Some(number);
            ranges[number].extend(finder.segments[segment]);
        }
        for (occurrence, touched) in list.iter().zip(&finder.touched) {
            let operands = code.instructions[occurrence.position as usize].operands.iter_mut();
            for operand in operands.filter(|operand| operand.original == Place::Virtual(Virtual::new(index))) {
                if let Some(number) = numbers[touched[usize::from(!operand.role.reads())] as usize] {
                    operand.place = Place::Virtual(Virtual::new(number));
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

    /// Marks the blocks that the register is live into and out of, by walking back from its reads.
    fn spread(&mut self, occurrences: &[Occurrence], mark: u32) {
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
            for &before in &self.graph.blocks[block as usize].predecessors {
                let marks = &mut self.marks[before as usize];
                marks.live_out = mark;
                if marks.written != mark && std::mem::replace(&mut marks.live_in, mark) != mark {
                    self.pending.push(before);
                }
                self.see(before, mark);
            }
        }
        self.blocks.sort_unstable();
    }

    fn open(&mut self, start: u32, end: u32) -> u32 {
        self.parents.push(self.segments.len() as u32);
        self.segments.push((start, end));
        self.segments.len() as u32 - 1
    }

    /// Makes the segments, and joins those that one value flows through.
    fn cut(&mut self, occurrences: &[Occurrence], mark: u32) {
        self.segments.clear();
        self.parents.clear();
        self.touched.clear();
        let mut rest = occurrences.iter().peekable();
        for index in 0..self.blocks.len() {
            let number = self.blocks[index] as usize;
            let block = &self.graph.blocks[number];
            let mut current =
                if self.marks[number].live_in == mark { self.open(2 * block.start, 2 * block.start) } else { 0 };
            self.marks[number].entry = current;
            while let Some(occurrence) = rest.next_if(|occurrence| occurrence.position < block.end) {
                let (point, read) = (2 * occurrence.position, current);
                if occurrence.reads {
                    self.segments[current as usize].1 = point + 1;
                }
                match occurrence.write {
                    Some(Role::Update) => self.segments[current as usize].1 = point + 2,
                    Some(role) => current = self.open(point + u32::from(role == Role::Write), point + 2),
                    None => {}
                }
                self.touched.push([read, current]);
            }
            if self.marks[number].live_out == mark {
                self.segments[current as usize].1 = 2 * block.end;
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
