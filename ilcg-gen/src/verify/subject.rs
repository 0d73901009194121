//! Takes the description on trial and a harness; gives where each of its registers is in the harness's state.
//!
//! The two may be different files, so registers are paired by their assembler names.

use std::ops::Range;

use ilcg_runtime::Backend;
use ilcg_runtime::machine::{Register, RegisterId};
use ilcg_syntax::Description;

use super::flags::Flags;
use super::harness::{Harness, MAIN_STACK, STACK, Storage};
use crate::instance::Space;

/// One of the subject's stacks, as the harness knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stack {
    /// The one that `SP` points into, whose entries are multiples of this many bytes.
    Main(usize),
    Registers(RegisterId),
}

pub(crate) struct Subject<'a> {
    pub description: &'a Description,
    pub harness: &'a Harness,
    pub space: Space<'a>,
    pub flags: Flags,
    /// Whether a procedure that a trial calls can return.
    pub can_return: bool,
    /// Its back end, if it has delay slots. That knows what may stand in them.
    pub delayed_backend: Option<Backend>,
    storage: Vec<Option<Storage>>,
}

fn same_text(first: &Register, second: &Register) -> bool {
    !first.text.trim().is_empty() && first.text.trim().eq_ignore_ascii_case(second.text.trim())
}

impl<'a> Subject<'a> {
    pub fn new(description: &'a Description, harness: &'a Harness) -> Subject<'a> {
        let (own, theirs) = (&description.registers, &harness.description().registers);
        let locate = |register: &Register| {
            if own == theirs {
                return harness.storage(register.root, register.low_bit, register.ty.bits());
            }
            // Any relative that the harness knows tells where the whole family lies.
            let relatives = std::iter::once(register).chain(own.iter().filter(|other| other.root == register.root));
            relatives.into_iter().find_map(|relative| {
                let twin = theirs.iter().find(|twin| twin.depth.is_none() && same_text(twin, relative))?;
                let low_bit = (twin.low_bit + register.low_bit).checked_sub(relative.low_bit)?;
                harness.storage(twin.root, low_bit, register.ty.bits())
            })
        };
        let storage = own.iter().map(|register| locate(register).filter(|_| register.depth.is_none())).collect();
        let can_return = harness.description().convention.exit.is_some();
        let delayed_backend = description.convention.delay.is_some().then(|| crate::direct_backend(description));
        let (space, flags) = (Space::new(description), Flags::default());
        Subject { description, harness, space, flags, can_return, delayed_backend, storage }
    }

    pub fn register(&self, id: RegisterId) -> &'a Register {
        self.space.register(id)
    }

    pub fn registers(&self) -> impl Iterator<Item = RegisterId> + use<> {
        (0..self.description.registers.len()).map(RegisterId::new)
    }

    /// Where a state holds a register, if the harness can set it and read it.
    pub fn storage(&self, register: RegisterId) -> Option<Storage> {
        self.storage[register.index()]
    }

    pub fn is_stack_pointer(&self, register: RegisterId) -> bool {
        self.storage(register) == Some(self.harness.layout.stack_pointer())
    }

    /// Whether a trial can give the register any value.
    pub fn is_settable(&self, register: RegisterId) -> bool {
        self.storage(register).is_some() && !self.is_stack_pointer(register)
    }

    /// The part of a state's stack that a called procedure has to leave alone.
    pub fn above_linkage(&self) -> Range<usize> {
        STACK.end.min(STACK.start + self.description.convention.linkage as usize)..STACK.end
    }

    pub fn overlap(&self, first: RegisterId, second: RegisterId) -> bool {
        self.space.overlap(first, second)
    }

    pub fn stack(&self, id: RegisterId) -> Option<Stack> {
        let own = self.register(self.register(id).root);
        if own.name == MAIN_STACK {
            return Some(Stack::Main(own.ty.bytes() as usize));
        }
        let stacks = self
            .harness
            .description()
            .registers
            .iter()
            .filter(|other| other.depth.is_some() && other.name != MAIN_STACK);
        let alike = stacks.filter(|other| other.ty.is_real() == own.ty.is_real());
        alike
            .min_by_key(|other| (other.name != own.name, !same_text(other, own)))
            .map(|other| Stack::Registers(other.root))
    }
}
