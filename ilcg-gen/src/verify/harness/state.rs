//! The state that a piece of code runs on: registers, stacks and memory, all in one record of bytes.
//!
//! The record ends where mapped memory ends, and `SP` points into it, so that every register can be loaded and stored
//! without the help of another:
//!
//! ```text
//! control | free stack | SP-> stack | registers in | cells in | gap | registers out | cells out | gap | window
//! ```

use std::ops::Range;

use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{ByteOrder, RegisterId};

/// The address to jump to.
pub(super) const ENTRY: usize = 0;
/// The same as a position in the table of addresses, for a machine with no computed jump.
pub(super) const ENTRY_NUMBER: usize = 8;
/// `SP` before and after.
pub(super) const STACK_POINTER: usize = 16;
/// Not zero if the code jumped to its target.
pub(super) const HAS_JUMPED: usize = 24;
/// The address and size of some memory to write out.
pub(super) const PEEK: [usize; 2] = [32, 40];
/// Where `SP` points, and what lies above it.
pub(crate) const STACK: Range<usize> = 192..256;
/// How far the code may move `SP` with the registers still being read back.
pub(crate) const STACK_PLAY: usize = 32;
/// How many values may go onto and come off register stacks.
pub(crate) const CELLS: usize = 6;
const CELL_BYTES: usize = 16;
const LEAST_WINDOW: usize = 128;

/// Where a value is in a [`State`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Storage {
    pub offset: usize,
    /// Registers are held with their lowest byte first, whatever the machine's order.
    pub order: ByteOrder,
}

/// A register that is loaded before the code and stored after it.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub register: RegisterId,
    /// The type that it is moved as.
    pub ty: Type,
    pub offset: usize,
}

impl Slot {
    pub fn bytes(&self) -> Range<usize> {
        self.offset..self.offset + self.ty.bytes() as usize
    }
}

/// Where everything is in the record.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub pointer: Type,
    pub order: ByteOrder,
    pub slots: Vec<Slot>,
    /// The memory that operands may be in. Its end is the end of the record.
    pub window: Range<usize>,
    cells: usize,
    /// How far above its input each output is.
    distance: usize,
}

impl Layout {
    pub(super) fn new(pointer: Type, order: ByteOrder, registers: &[(RegisterId, Type)], has_stacks: bool) -> Layout {
        let mut end = STACK.end;
        let mut place = |&(register, ty): &(RegisterId, Type)| {
            let offset = end.next_multiple_of((ty.bytes() as usize).next_power_of_two().min(16));
            end = offset + ty.bytes() as usize;
            Slot { register, ty, offset }
        };
        let slots: Vec<Slot> = registers.iter().map(&mut place).collect();
        let cells = end.next_multiple_of(16);
        let distance = cells + if has_stacks { CELLS * CELL_BYTES } else { 0 } - STACK.end + STACK_PLAY;
        let widest = slots.iter().map(|slot| slot.bytes().len()).max().unwrap_or(0);
        let start = (STACK.end + 2 * distance).next_multiple_of(64);
        Layout {
            pointer,
            order,
            slots,
            window: start..start + LEAST_WINDOW.max(4 * widest).next_multiple_of(64),
            cells,
            distance,
        }
    }

    pub fn size(&self) -> usize {
        self.window.end
    }

    pub fn memory(&self, offset: usize) -> Storage {
        Storage { offset, order: self.order }
    }

    pub fn stack_pointer(&self) -> Storage {
        self.memory(STACK_POINTER)
    }

    /// Before the code, the value of this push onto a register stack; after it, the value of this pop.
    pub fn cell(&self, number: usize) -> Storage {
        self.memory(self.cells + number * CELL_BYTES)
    }

    /// How far above `SP` an input is loaded from.
    pub(super) fn input(&self, offset: usize) -> i64 {
        (offset - STACK.start) as i64
    }

    /// How far above `SP` the same is stored.
    pub(super) fn output(&self, offset: usize) -> i64 {
        self.input(offset + self.distance)
    }

    /// Turns the registers between the order that they are held in and the one that the machine loads.
    pub(super) fn exchange_order(&self, state: &mut State) {
        if self.order == ByteOrder::Big {
            for slot in &self.slots {
                state.0[slot.bytes()].chunks_mut(slot.ty.element().bytes() as usize).for_each(<[u8]>::reverse);
            }
        }
    }

    /// Moves the outputs, which were stored by an `SP` that had moved by `shift`, over the inputs.
    pub(super) fn fold_outputs(&self, state: &mut State, shift: isize) {
        let from = (STACK.end + self.distance).wrapping_add_signed(shift);
        state.0.copy_within(from..from + self.distance - STACK_PLAY, STACK.end);
        self.exchange_order(state);
    }
}

/// The bytes of one record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State(pub Vec<u8>);

/// The value that has these bytes in memory.
pub(crate) fn decode(bytes: &[u8], ty: Type, order: ByteOrder) -> Value {
    let mut bytes = bytes.to_vec();
    reorder(&mut bytes, ty, order);
    Value::from_bytes(ty, &bytes)
}

fn reorder(bytes: &mut [u8], ty: Type, order: ByteOrder) {
    if order == ByteOrder::Big {
        bytes.chunks_mut(ty.element().bytes().max(1) as usize).for_each(<[u8]>::reverse);
    }
}

impl State {
    pub fn read(&self, storage: Storage, ty: Type) -> Value {
        decode(&self.0[storage.offset..][..ty.bytes() as usize], ty, storage.order)
    }

    pub fn write(&mut self, storage: Storage, value: &Value) {
        let mut bytes = value.to_bytes();
        reorder(&mut bytes, value.ty(), storage.order);
        self.0[storage.offset..][..bytes.len()].copy_from_slice(&bytes);
    }
}
