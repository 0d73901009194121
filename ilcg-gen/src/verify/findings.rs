//! Takes all the failures of a pattern's instances; gives the few that are worth showing.
//!
//! One pattern may stand for a dozen of a processor's instructions. If `sub` and `xor` fail while `add` passes, each of
//! the two gets a finding. If they all fail, the fault is likely to be the template's, and one finding serves.

use ilcg_syntax::description::OperationId;

use super::report::{Fault, Finding};

/// The simplest finding so far for each kind of fault and each choice of operations.
#[derive(Default)]
pub(super) struct Findings(Vec<Finding>);

fn fault(finding: &Finding) -> Fault {
    finding.differences[0].fault
}

fn complexity(finding: &Finding) -> usize {
    finding.assembly.len() + finding.inputs.iter().map(String::len).sum::<usize>()
}

impl Findings {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, new: Finding) {
        match self.0.iter_mut().find(|known| fault(known) == fault(&new) && known.operations == new.operations) {
            Some(known) if complexity(&new) < complexity(known) => *known = new,
            Some(_) => {}
            None => self.0.push(new),
        }
    }

    pub fn absorb(&mut self, other: Findings) {
        other.0.into_iter().for_each(|finding| self.add(finding));
    }

    /// The findings, the gravest first. `tried` has the operations of each instance.
    pub fn into_list(self, tried: &[&[OperationId]]) -> Vec<Finding> {
        let has_failed = |operations: &&[OperationId]| self.0.iter().any(|found| found.operations == *operations);
        let do_all_fail = tried.iter().all(has_failed);
        let mut shown = Findings::default();
        for mut finding in self.0 {
            if do_all_fail {
                finding.operations.clear();
            }
            shown.add(finding);
        }
        shown.0.sort_by_key(|finding| (fault(finding), finding.operations.first().map(|id| id.0)));
        shown.0
    }
}
