//! Takes machine code between two stages; asserts, in debug builds, what the next stage relies on.

use super::{Flow, Kind, MachineCode, Place};

impl MachineCode {
    /// Each label is planted once, each jump has its label, each operand exists, and each copy has two.
    pub(crate) fn debug_assert_selected(&self, label_count: usize) {
        if !cfg!(debug_assertions) {
            return;
        }
        let mut is_planted = vec![false; label_count];
        for instruction in &self.instructions {
            if let Kind::Label(label) = instruction.kind {
                assert!(!std::mem::replace(&mut is_planted[label.index()], true), "{label:?} is planted twice");
            }
        }
        for instruction in &self.instructions {
            let exists = |place: Place| match place {
                Place::Virtual(value) => value.index() < self.values.len(),
                Place::Spilled(slot) => slot.index() < self.spill_slots.len(),
                Place::Physical(_) => true,
            };
            assert!(
                instruction.operands.iter().all(|operand| exists(operand.place)),
                "no such operand: {instruction:?}"
            );
            assert!(
                instruction.labels().iter().all(|label| is_planted[label.index()]),
                "no such label: {instruction:?}"
            );
            if let Kind::Copy = instruction.kind {
                assert!(
                    instruction.operands.len() == 2 && instruction.flow == Flow::Next,
                    "not a copy: {instruction:?}"
                );
            }
        }
    }

    /// No virtual register is left in an instruction that does anything.
    pub(crate) fn debug_assert_allocated(&self) {
        for instruction in self.instructions.iter().filter(|_| cfg!(debug_assertions)) {
            let is_virtual = instruction.operands.iter().any(|operand| matches!(operand.place, Place::Virtual(_)));
            assert!(!is_virtual || matches!(instruction.kind, Kind::Alias), "not allocated: {instruction:?}");
        }
    }
}
