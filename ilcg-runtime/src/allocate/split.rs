//! Takes a range that got no register; gives it a spill slot, and smaller pieces that try again.
//!
//! Outside the pieces that end up with a register, the spill slot has the value. So each piece loads at its start and stores
//! what it writes, and no two pieces need to agree about anything.
//!
//! ```text
//! r0 := 1 + x; call; loop { use r0 }    =>    r1 := 1 + x; spill r1; call; reload r2; loop { use r2 }
//! ```

use smallvec::SmallVec;

use super::Allocator;
use super::ranges::{Extent, LiveRange, Piece, Segments, Stage};
use crate::code::sets::SetId;
use crate::code::{
    Flow, Instruction, Kind, Operand, Place, ProgramPoint, Segment, SpillSlot, SpillSlotId, VirtualRegister,
};
use crate::error::Error;

/// The range that pieces are cut from.
#[derive(Clone, Copy)]
struct Parent {
    range: VirtualRegister,
    whole: VirtualRegister,
    slot: SpillSlotId,
    /// Where the whole range's definition was, if that now writes only the spill slot. No piece may reach across it.
    dropped: Option<u32>,
}

impl Allocator<'_, '_> {
    fn operands_of(&self, position: u32, range: VirtualRegister) -> impl Iterator<Item = &Operand> {
        self.code.instructions[position as usize]
            .operands
            .iter()
            .filter(move |operand| operand.place == Place::Virtual(range))
    }

    pub(super) fn writes(&self, position: u32, range: VirtualRegister) -> bool {
        self.operands_of(position, range).any(|operand| operand.role.writes())
    }

    /// The only instruction that writes the range.
    fn only_definition(&self, range: VirtualRegister) -> Option<u32> {
        let mut definitions =
            self.ranges[range.index()].occurrences.iter().filter(|&&position| self.writes(position, range));
        definitions.next().copied().filter(|_| definitions.next().is_none())
    }

    /// The instruction that makes the range's value, if that is always the same.
    pub(super) fn constant_definition(&self, range: VirtualRegister) -> Option<u32> {
        self.only_definition(range).filter(|&position| self.code.instructions[position as usize].is_constant)
    }

    /// Whether some candidate can be had at each copy of the range. Passed arguments may have taken them all, and then a
    /// constant cannot be made there, whereas finishing can load any register from the frame.
    fn has_room_at_copies(&self, range: VirtualRegister) -> bool {
        let own = &self.ranges[range.index()];
        let is_copy = |position: &&u32| matches!(self.code.instructions[**position as usize].kind, Kind::Copy);
        own.occurrences.iter().filter(is_copy).all(|&position| {
            let reading = [Segment::new(ProgramPoint::reading(position), ProgramPoint::writing(position))];
            let can_be_freed = |unit| self.occupancy.all_owners(unit, &reading, |_| true);
            self.sets.get(own.candidates).iter().any(|&candidate| self.file.units(candidate).all(can_be_freed))
        })
    }

    /// The range's only definition, if that makes a constant or fetches an argument, so that a spill needs no store.
    pub(super) fn place_without_frame_slot(&self, range: VirtualRegister) -> Option<u32> {
        self.only_definition(range).filter(|&position| {
            let instruction = &self.code.instructions[position as usize];
            instruction.is_constant && self.has_room_at_copies(range) || self.incoming_slot(instruction).is_some()
        })
    }

    fn incoming_slot(&self, definition: &Instruction) -> Option<SpillSlotId> {
        let (Kind::Copy, Place::Spilled(slot)) = (&definition.kind, definition.operands.get(1)?.place) else {
            return None;
        };
        matches!(self.code.spill_slots[slot.index()], SpillSlot::Incoming(_)).then_some(slot)
    }

    /// Finds a spill slot for a whole range, and drops its definition if that is no longer needed.
    fn choose_spill_slot(&mut self, range: VirtualRegister) -> Result<SpillSlotId, Error> {
        let Some(position) = self.place_without_frame_slot(range) else { return self.frame_slot(range) };
        let definition = self.code.instructions[position as usize].clone();
        let slot = match self.incoming_slot(&definition) {
            Some(slot) => slot,
            None => self.code.add_spill_slot(SpillSlot::Constant(Box::new(definition))),
        };
        self.rename(position, range, Place::Spilled(slot));
        self.ranges[range.index()].dropped = Some(position);
        let instruction = &mut self.code.instructions[position as usize];
        if instruction.is_constant {
            (instruction.kind, instruction.is_constant) = (Kind::Nothing, false);
        }
        self.ranges[range.index()].occurrences.retain(|other| *other != position);
        Ok(slot)
    }

    fn rename(&mut self, position: u32, range: VirtualRegister, place: Place) {
        let operands = self.code.instructions[position as usize].operands.iter_mut();
        operands.filter(|operand| operand.place == Place::Virtual(range)).for_each(|operand| operand.place = place);
    }

    /// Cuts a whole range or a loop's piece into pieces around inner loops and within blocks, and a piece within a block
    /// in half.
    pub(super) fn split(&mut self, range: VirtualRegister) -> Result<(), Error> {
        let (whole, slot, extent) = match &self.ranges[range.index()].stage {
            Stage::Whole => (range, self.choose_spill_slot(range)?, None),
            Stage::Piece(piece) => (piece.whole, piece.slot, Some(piece.extent)),
        };
        let parent = Parent { range, whole, slot, dropped: self.ranges[whole.index()].dropped };
        let occurrences = std::mem::take(&mut self.ranges[range.index()].occurrences);
        if extent == Some(Extent::Run) {
            let (first, second) = occurrences.split_at(occurrences.len() / 2);
            self.run(parent, first);
            self.run(parent, second);
            return Ok(());
        }
        let outer = if let Some(Extent::Loop(outer)) = extent { Some(outer) } else { None };
        let mut rest = &occurrences[..];
        while let Some(&first) = rest.first() {
            let block = self.graph.block_of[first as usize];
            let around = self.outermost_loop(block, outer, range, parent.dropped);
            let end = self.graph.blocks[around.map_or(block, |around| self.graph.loops[around].last) as usize].end;
            let end = parent.dropped.filter(|&dropped| dropped > first).map_or(end, |dropped| dropped.min(end));
            let (group, after) = match around {
                Some(_) => rest.split_at(rest.partition_point(|&position| position < end)),
                None => rest.split_at(
                    rest.partition_point(|&position| position < end && !self.graph.has_call(first..position)),
                ),
            };
            match around {
                Some(around) => self.around_loop(parent, around, group),
                None => self.run(parent, group),
            }
            rest = after;
        }
        Ok(())
    }

    /// The largest loop around a block, inside `outer`, that a piece can be loaded before and that is less than the range.
    fn outermost_loop(
        &self,
        block: u32,
        outer: Option<usize>,
        range: VirtualRegister,
        dropped: Option<u32>,
    ) -> Option<usize> {
        let segments = &self.ranges[range.index()].segments;
        let is_useful = |&index: &usize| {
            let points = self.points_of(index);
            self.graph.loops[index].has_one_entry
                && dropped.is_none_or(|dropped| !points.contains(ProgramPoint::reading(dropped)))
                && (segments[0].start < points.start || segments[segments.len() - 1].end > points.end)
        };
        let around =
            std::iter::successors(self.graph.blocks[block as usize].within, |&index| self.graph.loops[index].parent);
        around.take_while(|&index| Some(index) != outer).filter(is_useful).last()
    }

    fn points_of(&self, index: usize) -> Segment {
        let found = &self.graph.loops[index];
        Segment::of_instructions(
            self.graph.blocks[found.first as usize].start,
            self.graph.blocks[found.last as usize].end,
        )
    }

    fn add_piece(&mut self, parent: Parent, occurrences: &[u32], Segment { start, end }: Segment, piece: Piece) {
        let whole = &self.ranges[parent.whole.index()];
        let inside = whole.segments_after(start).iter().take_while(|segment| segment.start < end);
        let segments = inside.map(|segment| Segment::new(segment.start.max(start), segment.end.min(end))).collect();
        self.add_range(parent.range, occurrences, segments, piece);
    }

    /// Adds a piece that takes over these occurrences of a range.
    pub(super) fn add_range(
        &mut self,
        old: VirtualRegister,
        occurrences: &[u32],
        segments: Segments,
        piece: Piece,
    ) -> &mut LiveRange {
        let whole = &self.ranges[piece.whole.index()];
        let mut range = LiveRange::new(whole.ty, whole.candidates, Stage::Piece(piece));
        (range.segments, range.occurrences) = (segments, SmallVec::from_slice(occurrences));
        for &position in occurrences {
            self.rename(position, old, Place::Virtual(VirtualRegister::new(self.ranges.len())));
        }
        self.ranges.push(range);
        self.ranges.last_mut().expect("it has just been added")
    }

    /// What splitting a range would cost if its pieces around loops all got registers.
    pub(super) fn cost_of_splitting(&self, range: VirtualRegister) -> f32 {
        let own = &self.ranges[range.index()];
        let outer = if let Some(Extent::Loop(outer)) = self.extent(range) { Some(outer) } else { None };
        let (mut cost, mut previous) = (0.0, None);
        for &position in &own.occurrences {
            let around = self.outermost_loop(self.graph.block_of[position as usize], outer, range, None);
            cost += match around {
                None => self.frequency(position),
                Some(_) if around == previous => 0.0,
                Some(around) => self.frequencies[self.graph.loops[around].first as usize - 1],
            };
            previous = around;
        }
        cost
    }

    /// Makes a piece that is loaded before a loop. If the loop writes it, it is stored once where control falls out of the
    /// loop, or after each write if the value is also needed where a jump leaves.
    fn around_loop(&mut self, parent: Parent, index: usize, occurrences: &[u32]) {
        let (whole, found, points) =
            (&self.ranges[parent.whole.index()], &self.graph.loops[index], self.points_of(index));
        let writes = occurrences.iter().filter(|&&position| self.writes(position, parent.range));
        let is_needed_in = |&exit: &u32| whole.covers(ProgramPoint::reading(self.graph.blocks[exit as usize].start));
        let last = &self.code.instructions[points.end.position() as usize - 1];
        let falls_out = !matches!(last.flow, Flow::Jump(_)) && whole.covers(points.end);
        let stores = if found.exits.iter().any(is_needed_in) {
            writes.map(|position| position + 1).collect()
        } else {
            writes.take(usize::from(falls_out)).map(|_| points.end.position()).collect()
        };
        let loads = whole.covers(points.start).then_some(points.start.position()).into_iter().collect();
        let piece = Piece { whole: parent.whole, slot: parent.slot, extent: Extent::Loop(index), loads, stores };
        self.add_piece(parent, occurrences, points, piece);
    }

    /// Makes a piece for some instructions of one block, unless there is only one and it can take the operand from memory.
    fn run(&mut self, parent: Parent, occurrences: &[u32]) {
        let (first, last) = (occurrences[0], occurrences[occurrences.len() - 1]);
        let candidates = self.ranges[parent.range.index()].candidates;
        if first == last
            && (self.copy_with_slot(first, parent.range, parent.slot, candidates)
                || self.fold(first, parent.range, parent.slot))
        {
            return;
        }
        let reads = self.operands_of(first, parent.range).any(|operand| operand.role.reads());
        let start = self.operands_of(first, parent.range).map(|operand| operand.role.start(first)).min();
        let end = if self.writes(last, parent.range) { ProgramPoint::after(last) } else { ProgramPoint::writing(last) };
        let segment = Segment::new(start.expect("a range is named wherever it occurs"), end);
        // The next instruction's first point belongs to another block if this one ends here.
        let ends_block = self.graph.block_of.get(last as usize + 1) != Some(&self.graph.block_of[last as usize]);
        let beyond = if ends_block { ProgramPoint::writing(last) } else { ProgramPoint::after(last) };
        let lives_on = self.ranges[parent.whole.index()].covers(beyond);
        let last_write = occurrences.iter().rev().find(|&&position| self.writes(position, parent.range));
        let stores = last_write.filter(|_| lives_on).map(|position| position + 1).into_iter().collect();
        let extent = if first == last { Extent::Instruction } else { Extent::Run };
        let loads = reads.then_some(first).into_iter().collect();
        let piece = Piece { whole: parent.whole, slot: parent.slot, extent, loads, stores };
        self.add_piece(parent, occurrences, segment, piece);
    }

    /// Does without a piece that only a copy needs, though the copy's other side is not among its candidates. Finishing
    /// can load and store any register, if need be by way of another. Gives whether that worked.
    pub(super) fn bypass(&mut self, range: VirtualRegister) -> bool {
        let own = &self.ranges[range.index()];
        let (Stage::Piece(piece), Some(&first)) = (&own.stage, self.sets.get(own.candidates).first()) else {
            return false;
        };
        let class = match &self.code.spill_slots[piece.slot.index()] {
            SpillSlot::Constant(definition) => definition.operands.last().and_then(|result| Some(result.naming?.class)),
            _ => Some(self.file.whole_bank(self.file.bank_of(first))),
        };
        let (position, slot, ty) = (own.occurrences[0], piece.slot, own.ty);
        class.is_some_and(|class| {
            let reachable = self.sets.allowed(class, ty, ty);
            self.copy_with_slot(position, range, slot, reachable)
        })
    }

    /// Turns a copy from or to the range into a load or store of the copy's other side, if that is among `reachable`.
    fn copy_with_slot(&mut self, position: u32, range: VirtualRegister, slot: SpillSlotId, reachable: SetId) -> bool {
        let (instruction, own) = (&self.code.instructions[position as usize], &self.ranges[range.index()]);
        let other = instruction.operands.iter().find(|operand| operand.place != Place::Virtual(range));
        let (Kind::Copy, Some(other)) = (&instruction.kind, other) else { return false };
        let is_direct = other.ty.bits() == own.ty.bits()
            && match other.place {
                Place::Virtual(other) => {
                    let other = &self.ranges[other.index()];
                    other.ty.bits() == own.ty.bits() && self.sets.is_subset(other.candidates, reachable)
                }
                Place::Physical(location) => self.sets.get(reachable).contains(&location),
                Place::Spilled(_) => false,
            };
        if is_direct {
            self.rename(position, range, Place::Spilled(slot));
        }
        is_direct
    }
}
