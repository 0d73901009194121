//! What a description says of a machine with no operating system: its memory, its stack and its devices.

use std::ops::Range;

use super::Convention;
use crate::ir::Service;

/// The room that a program has to leave for a stack that has no size of its own.
const LEAST_STACK: i64 = 512;

/// `convention memory start 0 size 0x10000 binary;` Where the program, its data and its heap lie.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Memory {
    /// Its addresses.
    pub addresses: Range<i64>,
    /// Whether linking gives an image of it, whose size is that of the whole program.
    pub is_binary: bool,
}

impl Memory {
    /// The memory at these addresses.
    pub fn new(addresses: Range<i64>, is_binary: bool) -> Memory {
        Memory { addresses, is_binary }
    }
}

/// `convention stack top 0x10000 size 0x400;`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackPlace {
    /// The address after its last byte.
    pub top: i64,
    /// Without a size, it grows down until it meets the heap.
    pub size: Option<i64>,
}

impl StackPlace {
    /// The stack below this address.
    pub fn new(top: i64, size: Option<i64>) -> StackPlace {
        StackPlace { top, size }
    }
}

/// How a device's registers are reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// By the sequences of `convention port`.
    Ports,
    /// By volatile loads and stores.
    Memory,
}

/// `convention service write port 1 errors 2;` A service that is a register of one byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Device {
    /// What kind of address it has.
    pub space: Space,
    /// The register for the data or the exit status. For `brk`, the end of the heap.
    pub address: i64,
    /// For `write`, the register for standard error. For `read`, one that is positive while a byte is waiting, and
    /// negative once the input has ended.
    pub second: Option<i64>,
}

impl Device {
    /// The device with these registers.
    pub fn new(space: Space, address: i64, second: Option<i64>) -> Device {
        Device { space, address, second }
    }
}

impl Convention {
    /// Whether a call lowers `SP` by the size of an address.
    pub fn pushes_return_address(&self) -> bool {
        self.link.is_none() && !self.is_link_hidden
    }

    /// Whether the description says how to get a service.
    pub fn provides(&self, service: Service) -> bool {
        self.services.contains_key(&service)
            || self.devices.contains_key(&service)
            || self.sequences.contains_key(&super::Sequence::Service(service))
            || (service == Service::Break && self.memory.is_some())
    }

    /// Where the heap has to end, if the program keeps it itself.
    pub(crate) fn own_heap_limit(&self) -> Option<i64> {
        let is_served = self.services.contains_key(&Service::Break)
            || self.sequences.contains_key(&super::Sequence::Service(Service::Break));
        let memory = self.memory.as_ref().filter(|_| !is_served).map(|memory| self.below_stack(memory, 0));
        self.devices.get(&Service::Break).map(|device| device.address).or(memory)
    }

    /// The most bytes that code and data may take.
    pub(crate) fn room_for_program(&self) -> Option<u64> {
        self.memory
            .as_ref()
            .map(|memory| (self.below_stack(memory, LEAST_STACK) - memory.addresses.start).max(0) as u64)
    }

    /// The end of the memory that is left below the stack, which takes `least` bytes if it has no size.
    fn below_stack(&self, Memory { addresses, .. }: &Memory, least: i64) -> i64 {
        match self.stack {
            Some(StackPlace { top, size }) if addresses.start < top && top <= addresses.end => {
                top - size.unwrap_or(least)
            }
            Some(_) => addresses.end,
            None => addresses.end - least,
        }
    }
}
