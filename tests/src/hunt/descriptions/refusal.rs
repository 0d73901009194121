//! Takes a changed description's refusal of a program; gives whether the changes really left the machine unable.

use std::collections::BTreeSet;

use ilcg_runtime::Error;
use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::{Clobber, Pattern};

use super::Trial;
use super::changes::Change;
use super::machine::{members, registers};

impl Trial<'_> {
    /// A refusal is honest if it says that something is lacking, and something is.
    pub(super) fn judge_refusal(&self, error: &Error, task: &super::Task) -> Result<(), String> {
        if !matches!(error, Error::Uncovered(_) | Error::Undeclared(_) | Error::TooFewRegisters(_)) {
            return Err(format!("the back end fails: {error}"));
        }
        if matches!(error, Error::TooFewRegisters(_)) && self.is_short_of_registers() {
            return Ok(());
        }
        let (losses, others): (Vec<Change>, _) = self.changes.iter().cloned().partition(|it| self.machine.is_loss(it));
        if losses.is_empty() {
            return Err(format!("refused though nothing is missing: {error}"));
        }
        Trial::new(self.machine, others)?.run(task).map(|_| ())
    }

    /// Whether some instruction may need every register of a kind, and so leaves none to reach a large frame with.
    fn is_short_of_registers(&self) -> bool {
        let description = &self.description;
        let patterns = || description.order.iter().map(|id| &description.patterns[id.0]);
        let roots = |list: Vec<RegisterId>| -> BTreeSet<RegisterId> {
            list.iter()
                .map(|it| &description.registers[it.index()])
                .filter(|it| !it.reserved)
                .map(|it| it.root)
                .collect()
        };
        let sets =
            description.sets.iter().map(|set| roots(set.members.iter().filter_map(|it| it.as_register()).collect()));
        let sets: BTreeSet<BTreeSet<RegisterId>> = sets.collect();
        let is_bank = |set: &&BTreeSet<RegisterId>| !sets.iter().any(|other| other != *set && other.is_superset(set));
        sets.iter().filter(is_bank).any(|bank| patterns().any(|pattern| self.demand(pattern, bank) >= bank.len()))
    }

    /// The most registers of a bank that a pattern and its operands can need at once.
    fn demand(&self, pattern: &Pattern, bank: &BTreeSet<RegisterId>) -> usize {
        let is_in_bank = |register: &RegisterId| bank.contains(&self.description.registers[register.index()].root);
        let clobbered =
            pattern.clobbers.iter().flatten().filter(|it| matches!(it, Clobber::Register(it) if is_in_bank(it)));
        let operands = pattern.parameters.iter().map(|parameter| {
            let inner = members(&parameter.class).iter().filter_map(|member| member.as_pattern());
            let own = usize::from(registers(&parameter.class).iter().any(is_in_bank));
            inner.map(|id| self.demand(&self.description.patterns[id.0], bank)).fold(own, usize::max)
        });
        clobbered.count() + operands.sum::<usize>()
    }
}
