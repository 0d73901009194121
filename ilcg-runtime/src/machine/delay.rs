//! Delay slots, as `convention delay` declares them, and which patterns may stand in one.

use super::{Machine, PatternId, Temporary};

/// `convention delay 1 filler[Nop] except[Long];` The processor runs the instructions after a jump, a branch, a call or
/// a return before it transfers control, though it has decided on the transfer by then.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Delay {
    /// How many such instructions there are.
    pub slots: u32,
    /// The instruction for a slot that has no work.
    pub filler: PatternId,
    /// The transfers that have no slots, and the other patterns that may not stand in one.
    pub exceptions: Vec<PatternId>,
}

impl Delay {
    /// This many slots after every transfer but the exceptions.
    pub fn new(slots: u32, filler: PatternId, exceptions: Vec<PatternId>) -> Delay {
        Delay { slots, filler, exceptions }
    }

    /// Whether slots follow an instruction that transfers control.
    pub fn follows(&self, transfer: PatternId) -> bool {
        !self.exceptions.contains(&transfer)
    }

    /// Whether an instruction pattern with these operand patterns is one instruction of the processor's, of the size of
    /// a slot. `plain` is [`Machine::plain_patterns`].
    pub(crate) fn admits(&self, machine: &Machine, plain: &[bool], patterns: &[PatternId]) -> bool {
        let pattern = |id: &PatternId| &machine.patterns[id.index()];
        let is_one_line = |id: &PatternId| is_straight(machine, plain, *id) && !pattern(id).is_sequence();
        let bytes = patterns.iter().filter_map(|id| pattern(id).cost.bytes).fold(0, u32::saturating_add);
        let has_other_size = pattern(&self.filler).cost.bytes.is_some_and(|slot| bytes != 0 && bytes != slot);
        patterns.iter().all(|id| is_one_line(id) && !self.exceptions.contains(id)) && !has_other_size
    }
}

/// Whether a template is sure to plant no label, so that it cannot jump within itself.
pub(crate) fn is_straight(machine: &Machine, plain: &[bool], id: PatternId) -> bool {
    let temporaries = &machine.patterns[id.index()].temporaries;
    plain[id.index()] && temporaries.iter().all(|&(_, temporary)| temporary != Temporary::Label)
}
