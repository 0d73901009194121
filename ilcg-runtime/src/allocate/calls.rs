//! Takes a range that outlives calls; gives a piece of it with a hole at each, so that any register can hold it.
//!
//! ```text
//! r0 := x; if rare { call }; use r0    =>    r0 := x; if rare { spill r0; call; reload r0 }; use r0
//! ```
//!
//! A hole takes in the passing of the call's arguments and results too, as far as the range is not named there. The
//! value is stored before each hole or after each write, whichever runs less often, and is reloaded after each hole.

use std::ops::Range;

use super::Allocator;
use super::ranges::{Extent, Piece, Segments, Stage};
use crate::code::{Graph, Instruction, Kind, Place, ProgramPoint, Segment, VirtualRegister};
use crate::error::Error;
use crate::machine::RegisterFile;

/// The most calls that any range gets holes at, and how many more for each time that it is named. Otherwise the work
/// would be that of every long range times every call.
const MOST_CALLS: usize = 256;
const CALLS_PER_OCCURRENCE: usize = 64;

/// For each call, the instructions from the first that passes an argument to the last that receives a result.
pub(super) fn sequences(file: &RegisterFile, instructions: &[Instruction], graph: &Graph) -> Vec<Range<u32>> {
    let mut earliest = 0;
    let sequence = |&call: &u32| {
        let block = &graph.blocks[graph.block_of[call as usize] as usize];
        let is_argument =
            |written| instructions[call as usize].registers_read().any(|read| file.overlap(read, written));
        let passes = |&position: &u32| {
            instructions[position as usize].registers_written().any(|it| file.is_allocatable(it) && is_argument(it))
        };
        let receives = |&position: &u32| {
            let Instruction { kind, operands, .. } = &instructions[position as usize];
            matches!(kind, Kind::Copy) && matches!(operands[1].place, Place::Physical(_))
        };
        let start = (earliest.max(block.start)..call).find(passes).unwrap_or(call);
        earliest = (call + 1..block.end).find(|position| !receives(position)).unwrap_or(block.end);
        start..earliest
    };
    graph.calls.iter().map(sequence).collect()
}

/// Where a range leaves its register to a call, or to several in a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hole {
    points: Segment,
    /// The instruction before which the value can be stored for this hole. If the hole before is in the same block, and
    /// nothing has been written since, it is that one's.
    store: u32,
}

impl Allocator<'_, '_> {
    /// The holes that a range needs, if it outlives a call and they cost less than `limit`.
    pub(super) fn holes_at_calls(&self, range: VirtualRegister, limit: f32) -> Option<Vec<Hole>> {
        let own = &self.ranges[range.index()];
        let is_eligible = match self.extent(range) {
            None => self.place_without_frame_slot(range).is_none(),
            Some(extent) => matches!(extent, Extent::Loop(_)),
        };
        if !is_eligible || !self.may_add_code || !own.holes.is_empty() {
            return None;
        }
        let calls = own.segments.iter().map(|segment| self.graph.calls_among(segment.spanned()));
        if calls.clone().map(|calls| calls.len()).sum::<usize>()
            > MOST_CALLS + CALLS_PER_OCCURRENCE * own.occurrences.len()
        {
            return None;
        }
        let (mut holes, mut loads) = (Vec::<Hole>::new(), 0.0);
        for call in calls.flatten() {
            let (position, Range { start, end }) = (self.graph.calls[call], self.call_sequences[call].clone());
            let (before, after) = own.occurrences.split_at(own.occurrences.partition_point(|&it| it <= position));
            let resumption = ProgramPoint::reading(after.first().map_or(end, |&next| next.min(end)));
            let is_in_block =
                |other: u32| self.graph.block_of[other as usize] == self.graph.block_of[position as usize];
            let since = holes.last().map(|hole| hole.points.end.position()).filter(|&gap| is_in_block(gap - 1));
            let recent = before.iter().rev().take_while(|&&it| since.map_or(is_in_block(it), |gap| it >= gap));
            let (last, last_write) = (recent.clone().next(), recent.copied().find(|&it| self.writes(it, range)));
            if last_write == Some(position) {
                return None;
            }
            let previous = holes.last_mut().filter(|_| since.is_some());
            let (store, needed) = match (previous, last, last_write) {
                (Some(previous), None, _) => {
                    previous.points.end = resumption;
                    continue;
                }
                (Some(previous), Some(&last), None) => (previous.store, ProgramPoint::writing(last)),
                _ => {
                    let store = last_write.map_or(start, |write| start.max(write + 1));
                    let read = last.map(|&last| ProgramPoint::writing(last));
                    (store, read.into_iter().fold(ProgramPoint::reading(store), ProgramPoint::max))
                }
            };
            holes.push(Hole { points: Segment::new(needed, resumption), store });
            loads += self.frequency(position);
            if loads >= limit {
                return None;
            }
        }
        (!holes.is_empty() && loads + self.stores_for(range, &holes).1 < limit).then_some(holes)
    }

    /// The instructions before which a range is stored for these holes, and how often that happens.
    /// A piece with no writes gets none, as it has to if its spill slot is a constant or an argument.
    fn stores_for(&self, range: VirtualRegister, holes: &[Hole]) -> (Vec<u32>, f32) {
        let mut at_holes: Vec<u32> = holes.iter().map(|hole| hole.store).collect();
        at_holes.dedup();
        let occurrences = self.ranges[range.index()].occurrences.iter();
        let mut at_writes: Vec<u32> =
            occurrences.filter(|&&it| self.writes(it, range)).map(|it| it + 1).rev().collect();
        // Of several writes in one block with no call between them, only the last counts.
        at_writes.dedup_by(|&mut earlier, &mut later| {
            self.graph.block_of[earlier as usize - 1] == self.graph.block_of[later as usize - 1]
                && !self.graph.has_call(earlier..later)
        });
        let cost_at_holes: f32 = at_holes.iter().map(|&gap| self.frequency(gap)).sum();
        let cost_at_writes: f32 = at_writes.iter().map(|&gap| self.frequency(gap - 1)).sum();
        if cost_at_writes <= cost_at_holes { (at_writes, cost_at_writes) } else { (at_holes, cost_at_holes) }
    }

    /// Gives each piece that has a register the stores and reloads for its holes. A callee-saved register keeps the
    /// value through those in which nothing else has come to use it.
    pub(super) fn bridge_holes(&mut self) {
        for range in (0..self.ranges.len()).map(VirtualRegister::new) {
            let own = &mut self.ranges[range.index()];
            let (Some(location), mut holes) = (own.assigned, std::mem::take(&mut own.holes)) else { continue };
            let is_unused =
                |hole: &Hole| self.file.units(location).all(|it| self.occupancy.is_free(it, &[hole.points]));
            holes.retain(|hole| !self.file.is_callee_saved(location) || !is_unused(hole));
            if !holes.is_empty() {
                let (stores, _) = self.stores_for(range, &holes);
                let Stage::Piece(piece) = &mut self.ranges[range.index()].stage else {
                    unreachable!("only pieces have holes")
                };
                piece.loads.extend(holes.iter().map(|hole| hole.points.end.position()));
                piece.stores.extend(stores);
                piece.stores.sort_unstable();
                piece.stores.dedup();
            }
        }
    }

    /// Replaces a range by a piece with these holes.
    pub(super) fn make_holes(&mut self, range: VirtualRegister, holes: Vec<Hole>) -> Result<(), Error> {
        let piece = match self.ranges[range.index()].stage.clone() {
            Stage::Piece(piece) => piece,
            Stage::Whole => {
                let (slot, (loads, stores)) = (self.frame_slot(range)?, Default::default());
                Piece { whole: range, slot, extent: Extent::Procedure, loads, stores }
            }
        };
        let (mut segments, mut gaps) = (Segments::new(), holes.iter().map(|hole| hole.points).peekable());
        for &Segment { mut start, end } in &self.ranges[range.index()].segments {
            while let Some(hole) = gaps.next_if(|hole| hole.start < end) {
                segments.extend((start < hole.start).then_some(Segment::new(start, hole.start)));
                start = hole.end;
            }
            segments.extend((start < end).then_some(Segment::new(start, end)));
        }
        let occurrences = std::mem::take(&mut self.ranges[range.index()].occurrences);
        self.add_range(range, &occurrences, segments, piece).holes = holes;
        Ok(())
    }
}
