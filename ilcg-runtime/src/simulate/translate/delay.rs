//! Takes a transfer that has delay slots; gives the operations that run them before control leaves.
//!
//! The slots are translated twice: among the transfer's own operations, and in their own places for a branch that is not
//! taken.

use super::Translator;
use crate::code::finished::Purpose;
use crate::code::meaning::Effect;
use crate::simulate::listing::Action;
use crate::simulate::operations::{Cell, InstructionId, Rare};

impl Translator<'_> {
    /// How many slots follow the instruction at this position of the listing.
    pub(super) fn slots(&self, position: usize) -> usize {
        let Some(delay) = &self.machine.convention.delay else { return 0 };
        let is_delayed = match &self.simulator.listing.instructions[position].action {
            Action::Pattern(pattern, meaning) => {
                matches!(meaning.effect, Effect::Goto(_) | Effect::Call(_)) && delay.follows(*pattern)
            }
            Action::Text(purpose) => matches!(purpose, Purpose::Exit { .. }),
            Action::End => false,
        };
        if is_delayed { delay.slots as usize } else { 0 }
    }

    /// A cell that still has this value once the transfer's slots have used the temporaries.
    pub(super) fn past_slots(&mut self, position: usize, value: Cell) -> Cell {
        if self.slots(position) == 0 {
            return value;
        }
        let kept = self.new_cell(0);
        self.copy(kept, value);
        kept
    }

    pub(super) fn run_slots(&mut self, position: usize) {
        let slots = position + 1..=position + self.slots(position);
        if !slots.is_empty() {
            slots.for_each(|slot| self.operations_of(slot));
            self.rare(Rare::Resume(InstructionId::new(position)));
        }
    }
}
