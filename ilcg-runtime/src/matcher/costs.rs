//! Takes the candidates for a tree; gives the first that fits or, under `flag selectByCost`, the cheapest.
//!
//! A cover costs what its pattern states, and what the covers of its operands cost. Those are remembered, so the cheapest
//! cover of a whole tree takes linear time too.

use super::explain::Reason;
use super::goals::Mode;
use super::{Binding, Cover, Selection};
use crate::machine::Pattern;

/// Which of a pattern's costs counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// What `cycles[n]` says.
    #[default]
    Cycles,
    /// What `bytes[n]` says.
    Bytes,
}

impl Measure {
    /// What the pattern states for its own template.
    pub(crate) fn stated_by(self, pattern: &Pattern) -> Option<u32> {
        match self {
            Measure::Cycles => pattern.cost.cycles,
            Measure::Bytes => pattern.cost.bytes,
        }
    }

    /// The same, where a pattern that states nothing is free.
    pub(crate) fn of(self, pattern: &Pattern) -> u32 {
        self.stated_by(pattern).unwrap_or(0)
    }

    /// A cost in words.
    pub(super) fn describe(self, cost: u32) -> String {
        let unit = if self == Measure::Cycles { "cycle" } else { "byte" };
        format!("{cost} {unit}{}", if cost == 1 { "" } else { "s" })
    }
}

impl Selection<'_> {
    /// Whether costs decide. They cannot while some operands have no cover yet, and code that is added after allocation
    /// has to suit the registers that are free, so there the order does.
    pub(super) fn goes_by_cost(&self) -> bool {
        self.model.selects_by_cost && self.mode == Mode::Exact
    }

    /// The candidate that wins, with what `attempt` made of it. Of those that cost the same, the first does.
    pub fn best<'list, Candidate>(
        &mut self,
        candidates: &'list [Candidate],
        mut attempt: impl FnMut(&mut Self, &Candidate) -> Option<Binding>,
    ) -> Option<(&'list Candidate, Binding)> {
        if !self.goes_by_cost() {
            return candidates.iter().find_map(|candidate| Some((candidate, attempt(self, candidate)?)));
        }
        let (mut best, mut least, mut traced) = (None, u32::MAX, None);
        for candidate in candidates {
            let Some(binding) = attempt(self, candidate) else { continue };
            let cost = self.cost(binding);
            self.verdict::<()>(None, || Reason::Cost(cost));
            if best.is_none() || cost < least {
                (best, least, traced) = (Some((candidate, binding)), cost, self.trace.as_ref().map(Vec::len));
            }
        }
        if let (Some(trace), Some(count)) = (&mut self.trace, traced) {
            trace[count - 1].reason = None;
        }
        best
    }

    /// The same among instructions.
    pub fn best_instruction<Candidate>(
        &mut self,
        candidates: &[Candidate],
        mut attempt: impl FnMut(&mut Self, &Candidate) -> Option<Cover>,
    ) -> Option<Cover> {
        match self.best(candidates, |this, candidate| attempt(this, candidate).map(Binding::Pattern)) {
            Some((_, Binding::Pattern(cover))) => Some(cover),
            _ => None,
        }
    }
}
