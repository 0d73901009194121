//! Takes a live range that has to be spilled; gives it a place in the frame.
//!
//! Ranges that are never live together share a spill slot.

use super::Allocator;
use crate::code::{Segment, SpillSlot, SpillSlotId, VirtualRegister};
use crate::error::Error;
use crate::lower::frame::Base;

/// How many slots are offered for sharing where loads reach all of the frame, which keeps the search linear.
const MOST_SHARED: usize = 64;

/// A spill slot, with the points at which it is taken, in order.
pub(super) struct SharedSlot {
    slot: SpillSlotId,
    bytes: u32,
    taken: Vec<Segment>,
}

impl SharedSlot {
    fn is_free(&self, segment: Segment) -> bool {
        let next = self.taken.partition_point(|other| other.end <= segment.start);
        self.taken.get(next).is_none_or(|other| !other.overlaps(segment))
    }
}

impl Allocator<'_, '_> {
    pub(super) fn frame_slot(&mut self, range: VirtualRegister) -> Result<SpillSlotId, Error> {
        if self.frame.base == Base::Missing {
            return Err(Error::Undeclared("a register called FP or SP, which spilling needs".to_owned()));
        }
        let (bytes, segments) = (self.ranges[range.index()].ty.bytes(), &self.ranges[range.index()].segments);
        let fits = |shared: &&mut SharedSlot| shared.bytes == bytes && segments.iter().all(|&it| shared.is_free(it));
        if let Some(shared) = self.shared_slots.iter_mut().find(fits) {
            for &segment in segments {
                shared.taken.insert(shared.taken.partition_point(|other| other.start < segment.start), segment);
            }
            return Ok(shared.slot);
        }
        let slot = match self.frame.allocate_static(bytes, bytes.next_power_of_two()) {
            Some((symbol, offset)) => SpillSlot::Static(symbol, offset),
            None => SpillSlot::Frame(self.frame.allocate_spill_slot(bytes)),
        };
        let slot = self.code.add_spill_slot(slot);
        let has_room = self.selector.model.frames.short_reach.is_some() || self.shared_slots.len() < MOST_SHARED;
        if has_room && !self.frame.is_reentered {
            self.shared_slots.push(SharedSlot { slot, bytes, taken: segments.to_vec() });
        }
        Ok(slot)
    }
}
