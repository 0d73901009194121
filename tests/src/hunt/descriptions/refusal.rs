//! Takes a changed description's refusal of a program; gives whether the changes really left the machine unable.

use std::collections::BTreeSet;

use ilcg_runtime::Error;
use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::{Clobber, Pattern};

use super::changes::Change;
use super::machine::{members, registers};
use super::replacement::Replacement;
use super::{Task, Trial};
use crate::hunt::guard::guarded;

impl Trial<'_> {
    /// A refusal is honest if it says that something is lacking, and something is.
    pub(super) fn judge_refusal(&self, error: &Error, task: &Task) -> Result<(), String> {
        if !matches!(error, Error::Uncovered(_) | Error::Undeclared(_) | Error::TooFewRegisters(_)) {
            return Err(format!("the back end fails: {error}"));
        }
        if matches!(error, Error::TooFewRegisters(_)) && self.is_short_of_registers() {
            return Ok(());
        }
        let (losses, others): (Vec<Change>, _) =
            self.changes.iter().cloned().partition(|it| self.machine.is_loss(it, &self.changes));
        if losses.is_empty() {
            return Err(format!("refused though nothing is missing: {error}"));
        }
        self.judge_hint(error, task)?;
        Trial::new(self.machine, others)?.run(task).map(|_| ())
    }

    /// Where dropped patterns are the cause, the hint must name some, and putting those back must get past the refusal.
    fn judge_hint(&self, error: &Error, task: &Task) -> Result<(), String> {
        let program = self.program(task)?;
        let is_past_without = |is_undone: &dyn Fn(&Change) -> bool| {
            let kept = self.changes.iter().filter(|change| !is_undone(change)).cloned().collect();
            let outcome = Trial::new(self.machine, kept)?.compile(&program, task.options())?;
            Ok::<_, String>(outcome.err().is_none_or(|other| !is_same_refusal(&other, error)))
        };
        if !is_past_without(&|change| matches!(change, Change::Drop(_)))? {
            return Ok(());
        }
        let shared = (self.description.clone(), program.clone(), task.options(), error.clone());
        let named = guarded(move || ilcg_gen::left_out_patterns(&shared.0, &shared.1, &shared.2, &shared.3))?;
        let names: Vec<&str> = named.iter().map(|id| self.description.patterns[id.0].name.as_str()).collect();
        if names.is_empty() {
            return Err(format!("refused with no hint of the dropped pattern: {error}"));
        }
        // A replaced pattern is left out of the order too, and may rightly be named.
        let is_named = |change: &Change| match *change {
            Change::Drop(pattern) | Change::Replace(Replacement { pattern, .. }) => {
                names.contains(&self.machine.pattern(pattern).name.as_str())
            }
            _ => false,
        };
        if is_past_without(&is_named)? { Ok(()) } else { Err(format!("the hint does not help: {names:?} for {error}")) }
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

/// The patterns that come close to a tree depend on the order, so only the tree is compared.
fn is_same_refusal(one: &Error, other: &Error) -> bool {
    match (one, other) {
        (Error::Uncovered(one), Error::Uncovered(other)) => {
            (&one.procedure, &one.tree) == (&other.procedure, &other.tree)
        }
        _ => one == other,
    }
}
