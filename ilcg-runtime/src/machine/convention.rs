//! The calling convention and the system-call sequence, as a description's `convention` declarations give them.

use std::collections::BTreeMap;

use super::{Delay, Device, Foreign, Memory, RegisterId, StackPlace, Template};
use crate::ir::{Service, Type};

/// Which end of a number is stored at its address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ByteOrder {
    /// The least significant byte.
    #[default]
    Little,
    /// The most significant byte.
    Big,
}

/// How procedures call each other. The stack grows downwards from the register named `SP`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Convention {
    /// `convention pointer int32;` Without it, addresses are signed integers as wide as `FP`.
    pub pointer: Option<Type>,
    /// `convention endian big;`
    pub byte_order: ByteOrder,
    /// One list for each `convention arguments[A|B];`. An argument takes the next register of the first list whose
    /// registers can hold it, or else goes on the stack.
    pub arguments: Vec<Vec<RegisterId>>,
    /// `convention overflow[A|B];` A real that finds no register takes the next of these, a word to each, and then the stack.
    pub overflow: Vec<RegisterId>,
    /// `convention count[A] arguments[F|G];`
    pub count: Option<ArgumentCount>,
    /// `convention results[A|F];` A result takes the first register or register stack that can hold it.
    pub results: Vec<RegisterId>,
    /// `convention saved[A|B];` What a procedure leaves as it found it. Listing `FP` frees it for allocation.
    pub saved: Vec<RegisterId>,
    /// `convention link[R];` Where a call leaves the return address. Without it, a call pushes that address.
    pub link: Option<RegisterId>,
    /// `convention link hidden;` Whether the processor keeps return addresses apart from the stack that `SP` points into.
    pub is_link_hidden: bool,
    /// `convention flags[C|Z];` The registers that stand for condition flags.
    pub flags: Vec<RegisterId>,
    /// `convention alignment 16;` What `SP` is a multiple of at a call. Without it, the size of an address.
    pub alignment: Option<u32>,
    /// `convention linkage 16;` The bytes that a caller leaves to the callee at `SP`, below the arguments on the stack.
    pub linkage: u32,
    /// `convention delay ...;`
    pub delay: Option<Delay>,
    /// `convention entry assembles[...];` Printed at the start of each procedure, before its frame is made.
    pub entry: Option<Template>,
    /// `convention exit assembles[...];` Returns to the caller, once the frame is gone.
    pub exit: Option<Template>,
    /// What `convention entry` says that it takes.
    pub entry_cost: Cost,
    /// What `convention exit` says that it takes.
    pub exit_cost: Cost,
    /// One for each `convention mode[...] ...;`
    pub modes: Vec<Mode>,
    /// `convention system ...;`
    pub system: Option<SystemCall>,
    /// `convention service write = 4;` The number of each service.
    pub services: BTreeMap<Service, i64>,
    /// The services that have templates of their own, and the ports.
    pub sequences: BTreeMap<Sequence, SystemCall>,
    /// The services that are a device's registers.
    pub devices: BTreeMap<Service, Device>,
    /// `convention memory ...;`
    pub memory: Option<Memory>,
    /// `convention stack ...;`
    pub stack: Option<StackPlace>,
    /// `convention foreign ...;`
    pub foreign: Option<Foreign>,
}

impl Convention {
    /// How many delay slots follow a transfer of control.
    pub fn delay_slots(&self) -> u32 {
        self.delay.as_ref().map_or(0, |delay| delay.slots)
    }

    pub(crate) fn sequence(&self, sequence: Sequence) -> Option<&SystemCall> {
        if sequence == Sequence::System { self.system.as_ref() } else { self.sequences.get(&sequence) }
    }
}

/// What a pattern, or one of the convention's templates, says in `bytes[n]` and `cycles[n]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// The room that it takes in the code.
    pub bytes: Option<u32>,
    /// The time that it takes to run.
    pub cycles: Option<u32>,
}

/// What a [`SystemCall`] is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Sequence {
    /// Every service that has a number.
    System,
    /// One service.
    Service(Service),
    /// Reading a byte from the port that has the number.
    PortRead,
    /// Writing one there.
    PortWrite,
}

impl Sequence {
    /// The words that declare it.
    pub(crate) fn declaration(self) -> String {
        match self {
            Sequence::System => "convention system".to_owned(),
            Sequence::Service(service) => format!("convention service {}", service.name()),
            Sequence::PortRead => "convention port read".to_owned(),
            Sequence::PortWrite => "convention port write".to_owned(),
        }
    }
}

/// What tells a procedure with a variable number of arguments how many of them came in certain registers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ArgumentCount {
    /// Where the number goes.
    pub register: RegisterId,
    /// The registers whose arguments count.
    pub counted: Vec<RegisterId>,
}

impl ArgumentCount {
    /// The number of arguments in `counted`, passed in `register`.
    pub fn new(register: RegisterId, counted: Vec<RegisterId>) -> ArgumentCount {
        ArgumentCount { register, counted }
    }
}

/// `convention mode[V|W] enter assembles[...] leave assembles[...];` A state of the processor that goes with the use of
/// some registers, and that other procedures must not meet.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// The registers or register stacks.
    pub registers: Vec<RegisterId>,
    /// Sets the state, unless using the registers does. Its parameters are the base and the offset of a word in the frame.
    pub enter: Option<Template>,
    /// Undoes that, with the same parameters.
    pub leave: Template,
}

impl Mode {
    /// The mode of these registers.
    pub fn new(registers: Vec<RegisterId>, enter: Option<Template>, leave: Template) -> Mode {
        Mode { registers, enter, leave }
    }
}

/// `convention system number[A] arguments[B|C|D] results[A] assembles['trap'] clobbers[E];`
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SystemCall {
    /// Where the service's number goes, if in a register.
    pub number: Option<RegisterId>,
    /// Where the arguments go.
    pub arguments: Vec<RegisterId>,
    /// Where the result comes back.
    pub result: Option<RegisterId>,
    /// The instruction. Its one parameter, called `number`, is the service's number.
    pub template: Template,
    /// What else it overwrites.
    pub clobbers: Vec<RegisterId>,
    /// What it says that it takes.
    pub cost: Cost,
}
