//! Takes a layout; gives the memory of one run, which refuses any address outside the data, the heap and the stack.

use super::Cause;
use super::layout::Layout;

/// The least by which the part of memory that is held grows.
const GROWTH: u64 = 1 << 16;

struct Region {
    start: u64,
    bytes: Vec<u8>,
}

impl Region {
    #[inline(always)]
    fn holds(&self, address: u64, count: usize) -> bool {
        address.wrapping_sub(self.start).saturating_add(count as u64) <= self.bytes.len() as u64
    }

    #[inline(always)]
    fn part(&mut self, address: u64, count: usize) -> &mut [u8] {
        &mut self.bytes[(address - self.start) as usize..][..count]
    }
}

pub(super) struct Memory {
    /// The data and what follows it, as far as that has been used.
    low: Region,
    /// The stack, unless it shares its room with the heap.
    stack: Region,
    /// The end of the addresses that `low` may grow to hold.
    end: u64,
    /// What `brk` gives.
    heap_end: u64,
}

impl Memory {
    pub(super) fn new(layout: &Layout) -> Memory {
        // Zeros that are allocated as such cost nothing until they are touched.
        let mut bytes = vec![0; (layout.data.end - layout.data.start) as usize];
        bytes[..layout.image.len()].copy_from_slice(&layout.image);
        let own = if layout.stack.start == layout.data.end { 0 } else { layout.stack.end - layout.stack.start };
        Memory {
            low: Region { start: layout.data.start, bytes },
            stack: Region { start: layout.stack.start, bytes: vec![0; own as usize] },
            end: layout.memory_end,
            heap_end: layout.data.end,
        }
    }

    #[inline(always)]
    pub(super) fn bytes(&mut self, address: u64, count: usize) -> Result<&mut [u8], Cause> {
        if self.stack.holds(address, count) {
            return Ok(self.stack.part(address, count));
        }
        if !self.low.holds(address, count) {
            self.reach(address, count)?;
        }
        Ok(self.low.part(address, count))
    }

    #[cold]
    fn reach(&mut self, address: u64, count: usize) -> Result<(), Cause> {
        let end = address.saturating_add(count as u64);
        if address < self.low.start || end > self.end {
            return Err(Cause::WildAddress(address));
        }
        let wanted = (end + GROWTH).max(self.low.start + 2 * self.low.bytes.len() as u64).min(self.end);
        let mut bytes = vec![0; (wanted - self.low.start) as usize];
        bytes[..self.low.bytes.len()].copy_from_slice(&self.low.bytes);
        self.low.bytes = bytes;
        Ok(())
    }

    pub(super) fn heap_end(&self) -> u64 {
        self.heap_end
    }

    /// Moves the end of the heap. What it gains is zero.
    pub(super) fn move_heap_end(&mut self, address: u64) {
        let held = self.low.start + self.low.bytes.len() as u64;
        if self.heap_end < address.min(held) {
            self.low.part(self.heap_end, (address.min(held) - self.heap_end) as usize).fill(0);
        }
        (self.heap_end, self.end) = (address, self.end.max(address));
    }
}
