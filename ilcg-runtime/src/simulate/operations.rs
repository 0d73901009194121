//! What meanings are translated to: small operations on cells of 64 bits, which hold registers, constants and
//! intermediate values alike.
//!
//! A value narrower than its cell has rubbish above it. So sums and products need no wrapping, and the operations that
//! depend on a width shift the rubbish out.

use smallvec::SmallVec;

use super::Cause;
use crate::ir::index::typed_index;
use crate::ir::{Base, Dyadic, Monadic, Type};
use crate::machine::{RegisterId, Sequence};

typed_index! {
    /// One of [`Code::cells`].
    pub(super) Cell
}
typed_index! {
    /// A position in [`Code::operations`]. During translation it is an index into a table of those.
    pub(super) Place
}
typed_index! {
    /// An instruction of the listing.
    pub(super) InstructionId
}

/// What a register holds at the start, and after it has been spoilt.
pub(super) const RUBBISH: i64 = 0x5b5b_5b5b_5b5b_5b5b;

/// A value of any type, with a cell for each lane.
#[derive(Clone, Debug)]
pub(super) struct Lanes {
    pub(super) ty: Type,
    pub(super) cells: SmallVec<[Cell; 2]>,
}

/// What a branch asks of two integers.
#[derive(Clone, Copy, Debug)]
pub(super) enum Relation {
    Equal,
    NotEqual,
    Less,
    NotLess,
    Below,
    NotBelow,
}

/// How memory is accessed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Access {
    pub(super) bytes: u8,
    /// The bits that have to be zero in the address.
    pub(super) alignment_mask: u8,
}

#[derive(Debug)]
pub(super) enum Operation {
    /// Counts an instruction, whose operations follow.
    Begin(InstructionId),
    Add {
        to: Cell,
        left: Cell,
        right: Cell,
    },
    Subtract {
        to: Cell,
        left: Cell,
        right: Cell,
    },
    Multiply {
        to: Cell,
        left: Cell,
        right: Cell,
    },
    And {
        to: Cell,
        left: Cell,
        right: Cell,
    },
    Or {
        to: Cell,
        left: Cell,
        right: Cell,
    },
    Xor {
        to: Cell,
        left: Cell,
        right: Cell,
    },
    /// Shifts left and then right, bringing in zeros. That copies, extends or extracts.
    Unsigned {
        to: Cell,
        from: Cell,
        up: u8,
        down: u8,
    },
    /// The same, bringing in the sign.
    Signed {
        to: Cell,
        from: Cell,
        up: u8,
        down: u8,
    },
    /// Replaces so many bits of a cell, from the bit `at` up.
    Insert {
        to: Cell,
        from: Cell,
        at: u8,
        bits: u8,
    },
    /// Any operator on one lane, as the evaluator has it.
    Dyadic {
        to: Cell,
        left: Cell,
        right: Cell,
        operator: Dyadic,
        types: [Base; 2],
    },
    /// Likewise, from the first type to the second.
    Monadic {
        to: Cell,
        from: Cell,
        operator: Monadic,
        types: [Base; 2],
    },
    /// The address is the sum of two cells.
    Load {
        to: Cell,
        address: [Cell; 2],
        access: Access,
    },
    Store {
        from: Cell,
        address: [Cell; 2],
        access: Access,
    },
    Jump(Place),
    /// Jumps if the relation holds once both sides are shifted left by `up`.
    Branch {
        relation: Relation,
        left: Cell,
        right: Cell,
        up: u8,
        place: Place,
    },
    /// Jumps to the address in a cell.
    JumpTo(Cell),
    /// Notes that a call is made, which is to return to the address in a cell.
    Enter(Cell),
    /// Returns to the address in a cell, or with none to the one that the processor keeps.
    Return(Option<Cell>),
    /// Stops if this value of `SP` is outside the stack.
    CheckStack(Cell),
    Rare(Box<Rare>),
}

/// The operations that need not be quick.
#[derive(Debug)]
pub(super) enum Rare {
    /// Goes on with a transfer whose delay slots have run.
    Resume(InstructionId),
    Monadic {
        to: Lanes,
        operator: Monadic,
        from: Lanes,
    },
    Dyadic {
        to: Lanes,
        operator: Dyadic,
        left: Lanes,
        right: Lanes,
    },
    /// These three work on the register stack with this root.
    Push(RegisterId, Lanes),
    Pop(RegisterId, Lanes),
    /// Gives whether the stack holds so many values.
    HasDepth(RegisterId, u32, Cell),
    System(Box<System>),
    /// Ends a program of bare statements.
    Finish,
    Interrupt(Cell),
    Stop(Cause),
    /// Opens a line of the trace.
    Trace,
    /// Adds a change to that line.
    Note(Change),
}

/// A use of one of the convention's sequences.
#[derive(Debug)]
pub(super) struct System {
    pub(super) sequence: Sequence,
    /// The number of the service or the port.
    pub(super) number: Cell,
    pub(super) arguments: Vec<Cell>,
    pub(super) stack_pointer: Option<Cell>,
    pub(super) result: Cell,
}

/// What an instruction has changed, for the trace.
#[derive(Debug)]
pub(super) enum Change {
    /// A register, or the top of a register stack.
    Register(RegisterId, Lanes),
    Spoilt(RegisterId),
    Memory([Cell; 2], Lanes),
}

/// A translated program.
#[derive(Debug)]
pub(super) struct Code {
    /// They start at the first.
    pub(super) operations: Vec<Operation>,
    /// What each cell holds at the start.
    pub(super) cells: Vec<i64>,
    /// The lowest address of the code.
    pub(super) first_address: u64,
    /// For each address from there on, the operations of the instruction that starts at it.
    pub(super) entries: Vec<Option<Place>>,
}
