//! Takes a number; gives a line that leaves a mark in free stack when it runs, and tells afterwards whether it has.
//!
//! A mark changes no register, so it can show which way a branch went, or whether the line after a jump was executed.

use ilcg_runtime::machine::ByteOrder;

use super::state::Slot;
use super::{Harness, Outcome, STACK, STACK_PLAY, State, Storage};

/// How many marks there are.
pub(crate) const MARKS: usize = 8;

/// How far above `SP` a mark is: deeper than templates usually go, and clear of the record's control words.
fn place(number: usize) -> i64 {
    assert!(number < MARKS, "there is no mark {number}");
    -56 - 8 * number as i64
}

impl Harness {
    /// The register that a mark is a copy of.
    fn marker(&self) -> Option<&Slot> {
        self.layout.slots.iter().find(|slot| slot.ty.is_integer() && slot.ty.bits() == self.layout.pointer.bits())
    }

    /// The line, if one instruction can do it.
    pub fn mark(&self, number: usize) -> Option<String> {
        let slot = self.marker()?;
        let line = self.access_at(slot.register, slot.ty, place(number), false).ok()?;
        (line.lines().count() == 1).then_some(line)
    }

    /// Whether a mark's place had what it would write all along, as happens now and then with 16 bits.
    pub fn hides_mark(&self, number: usize, shift: i64, before: &State, after: &Outcome) -> bool {
        let Some(slot) = self.marker().filter(|_| shift.unsigned_abs() <= STACK_PLAY as u64) else { return false };
        let mark = self.layout.memory((STACK.start as i64 + self.drift(shift) + place(number)) as usize);
        let register = Storage { offset: slot.offset, order: ByteOrder::Little };
        before.read(mark, slot.ty) == after.state.read(register, slot.ty)
    }

    /// Whether a mark was left while `SP` had moved by `shift`.
    pub fn is_marked(&self, number: usize, shift: i64, before: &State, after: &Outcome) -> bool {
        let Some(slot) = self.marker().filter(|_| shift.unsigned_abs() <= STACK_PLAY as u64) else { return false };
        let mark = self.layout.memory((STACK.start as i64 + self.drift(shift) + place(number)) as usize);
        let (register, found) =
            (Storage { offset: slot.offset, order: ByteOrder::Little }, after.state.read(mark, slot.ty));
        found != before.read(mark, slot.ty)
            && [before, &after.state].iter().any(|state| state.read(register, slot.ty) == found)
    }
}
