//! Takes an instruction and a transfer; gives whether the instruction may stand in a delay slot of that transfer.
//!
//! A slot runs after its transfer has read its operands and set the link register, and before whatever the transfer
//! leads to. Only an instruction that the processor takes as one may stand there. Volatile accesses, traps and all else
//! whose effects are not fully known are barriers: they never move, and nothing moves across them.

use super::entries::{stack_units, units};
use super::{Content, Effects, Entry, Exit, Transfer, Units};
use crate::machine::RegisterUnit;
use crate::matcher::Model;

/// The most instructions that are visited to show that a register is dead, which keeps the pass linear.
const LONGEST_WALK: usize = 200;

/// The registers that the convention has a use for.
pub(super) struct Registers {
    pub(super) stack: Units,
    pub(super) callee_saved: Units,
}

impl Registers {
    pub(super) fn of(model: &Model) -> Registers {
        let saved = model.machine.convention.saved.iter().map(|&register| model.file.location(register));
        Registers { stack: stack_units(model), callee_saved: units(model, saved) }
    }
}

/// A procedure's entries, with the position of each of its labels.
#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    pub(super) entries: &'a [Entry],
    pub(super) planted: &'a [Option<usize>],
    pub(super) registers: &'a Registers,
}

fn meet(first: &Units, second: &Units) -> bool {
    first.iter().any(|unit| second.contains(unit))
}

/// Whether two instructions do the same in either order. Any two accesses are taken to be of the same memory.
fn commute(first: &Effects, second: &Effects) -> bool {
    let disturbs = |one: &Effects, other: &Effects| {
        meet(&one.changes, &other.reads) || (one.stores && (other.loads || other.stores))
    };
    !disturbs(first, second) && !disturbs(second, first) && !meet(&first.changes, &second.changes)
}

/// Whether an instruction may move down into a slot, across the entries between it and the transfer.
///
/// It has to commute with those and with the transfer, and may cross no label. The `facts` about the frame that follow
/// it go with it. They keep their order among other facts, and stay out of the slot of a call, where they would come
/// after the address that a debugger looks up for the caller.
pub(super) fn may_sink(moved: &Effects, facts: usize, between: &[Entry], transfer: &Transfer) -> bool {
    let may_cross = |entry: &Entry| match &entry.content {
        Content::Remark => true,
        Content::Unwind => facts == 0,
        Content::Instruction(crossed) => commute(moved, crossed),
        Content::Label(_) | Content::Transfer(_) | Content::Barrier => false,
    };
    moved.fits_slot
        && commute(moved, &transfer.effects)
        && (facts == 0 || transfer.exit != Exit::Call)
        && between.iter().all(may_cross)
}

impl Paths<'_> {
    /// Whether the first instruction of one path from a transfer may run in its slot. The `other` path of a branch starts
    /// at this position.
    ///
    /// No fact about the frame may describe the instruction. On the other path it must do no harm: it cannot fault,
    /// as any store may, it leaves `SP` alone, and changes only registers that are dead there.
    pub(super) fn may_hoist(self, moved: &Effects, facts: usize, other: Option<usize>) -> bool {
        let is_harmless = |start: usize| {
            !moved.may_fault
                && !meet(&moved.changes, &self.registers.stack)
                && moved.changes.iter().all(|&unit| self.is_dead(unit, start))
        };
        moved.fits_slot && facts == 0 && other.is_none_or(is_harmless)
    }

    /// Whether every path from a position is seen to be done with the value in a register.
    fn is_dead(self, unit: RegisterUnit, start: usize) -> bool {
        let (mut pending, mut seen, mut visited) = (vec![start], Vec::new(), 0);
        while let Some(position) = pending.pop() {
            if seen.contains(&position) {
                continue;
            }
            seen.push(position);
            let Some(entry) = self.entries.get(position).filter(|_| visited < LONGEST_WALK) else { return false };
            // Source lines do not count, so that the code is the same with them and without.
            visited += usize::from(entry.effects().is_some());
            let transfer = match &entry.content {
                Content::Barrier => return false,
                Content::Transfer(transfer) => Some(transfer),
                _ => None,
            };
            let slots = transfer.iter().flat_map(|transfer| &transfer.slots);
            let mut run = [entry].into_iter().chain(slots).filter_map(Entry::effects);
            match run.find(|effects| effects.reads.contains(&unit) || effects.writes.contains(&unit)) {
                Some(effects) if effects.reads.contains(&unit) => return false,
                Some(_) => continue,
                None if transfer.is_some_and(|transfer| transfer.passed.contains(&unit)) => return false,
                None => {}
            }
            let (label, goes_on) = match transfer.map(|transfer| transfer.exit) {
                None => (None, true),
                Some(Exit::Branch(label)) => (Some(label), true),
                Some(Exit::Jump(label)) => (Some(label), false),
                Some(Exit::Call) => (None, self.registers.callee_saved.contains(&unit)),
                Some(Exit::Return) => (None, false),
                Some(Exit::Elsewhere) => return false,
            };
            // A label that is not planted here is as good as the end of the code.
            pending.extend(label.map(|label| self.planted[label.index()].unwrap_or(self.entries.len())));
            pending.extend(goes_on.then_some(position + 1));
        }
        true
    }
}

impl Entry {
    fn effects(&self) -> Option<&Effects> {
        match &self.content {
            Content::Instruction(effects) => Some(effects),
            Content::Transfer(transfer) => Some(&transfer.effects),
            _ => None,
        }
    }
}
