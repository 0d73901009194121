//! Takes a description; gives the branches that show its condition flags, and the code that watches those which an
//! instance does not declare.
//!
//! Flags cannot be read back. So a comparison sets them before the trial, a chain of branches after the template leaves a
//! mark for each that is not taken, and the marks have to be those of the same trial without the template.

use fastrand::Rng;
use ilcg_runtime::ir::{Dyadic, Type};
use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::peephole::{Control, Effect, Expression};
use ilcg_syntax::Description;

use super::harness::{Code, HarnessError, MARKS, Outcome, State, TAKEN, UNIQUE, WAY, stir};
use super::report::{Difference, Fault};
use super::slots;
use super::subject::Subject;
use crate::instance::{Action, Instance};
use crate::peephole::instances::Generator;

/// How many states a branch gets to show that it can go both ways.
const AUDITION: usize = 48;

/// A branch that reads nothing but flags.
struct Witness {
    /// Its lines, which jump to [`TAKEN`].
    branch: String,
    /// The flags that it may read.
    flags: Vec<RegisterId>,
}

#[derive(Default)]
pub(crate) struct Flags {
    /// The comparisons that give the flags their values.
    pub(super) setter: String,
    witnesses: Vec<Witness>,
}

/// The witnesses that follow one instance, by their positions, in the order in which they run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Chain(Vec<usize>);

impl Chain {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// The effect of a branch that reads this flag and as few others as possible, all `allowed`; and those flags.
pub(super) fn branch_on<'d>(
    description: &'d Description,
    flag: RegisterId,
    allowed: &[RegisterId],
) -> Option<(&'d Effect, Vec<RegisterId>)> {
    let flags_read = |effect: &Effect| {
        let set = |read: &Expression| if let Expression::Registers(set) = read { Some(set.clone()) } else { None };
        let read = effect.reads.iter().map(set).collect::<Option<Vec<_>>>()?.concat();
        let is_plain =
            matches!(effect.control, Control::Branches(_)) && effect.writes.is_empty() && effect.clobbers.is_empty();
        (is_plain && read.contains(&flag) && read.iter().all(|other| allowed.contains(other))).then_some(read)
    };
    let branches = description.rules.effects.iter().filter_map(|effect| Some((effect, flags_read(effect)?)));
    branches.min_by_key(|(_, read)| read.len())
}

/// The subject's names for some of the harness's flags; if it lacks one, all its flags.
fn translate(subject: &Subject<'_>, flags: &[RegisterId]) -> Vec<RegisterId> {
    let theirs = &subject.harness.description().registers;
    let twin =
        |flag: &RegisterId| subject.registers().find(|own| subject.register(*own).name == theirs[flag.index()].name);
    flags.iter().map(twin).collect::<Option<_>>().unwrap_or_else(|| subject.description.convention.flags.clone())
}

impl Flags {
    pub fn find(subject: &Subject<'_>) -> Result<Flags, HarnessError> {
        let (description, harness, mut found) = (subject.description, subject.harness, Flags::default());
        if (0..MARKS).any(|number| harness.mark(number).is_none()) {
            return Ok(found);
        }
        let (declared, mut generator) = (&description.convention.flags, Generator::new(description, 0));
        for (effect, flags) in declared.iter().filter_map(|flag| branch_on(description, *flag, declared)) {
            let branch = generator.of_effect(effect, TAKEN).map(|line| line + "\n" + &slots::fillers(description));
            found.add(branch.map(|branch| Witness { branch, flags }));
        }
        let (word, mut are_set) = (harness.layout.pointer, Vec::new());
        let opposites = [[Dyadic::Equal, Dyadic::NotEqual], [Dyadic::Less, Dyadic::GreaterOrEqual]];
        let types = [word.with_sign(true), word.with_sign(false), Type::IEEE64, Type::IEEE32];
        for (ty, operators) in types.into_iter().flat_map(|ty| opposites.map(|operators| (ty, operators))) {
            let Some(comparison) = operators.into_iter().find_map(|operator| harness.comparison(operator, ty)) else {
                continue;
            };
            let flags = translate(subject, &comparison.flags);
            if flags.iter().any(|flag| !are_set.contains(flag)) {
                are_set.extend(&flags);
                found.setter += &comparison.setter;
            }
            let is_told_apart = |flag: &RegisterId| found.witnesses.iter().any(|witness| witness.flags == [*flag]);
            if !flags.iter().all(is_told_apart) || flags.len() == 1 {
                found.add(Some(Witness { branch: comparison.branch, flags }));
            }
        }
        found.audition(subject)?;
        Ok(found)
    }

    fn add(&mut self, witness: Option<Witness>) {
        let is_new = |new: &Witness| self.witnesses.iter().all(|old| old.branch.trim() != new.branch.trim());
        self.witnesses.extend(witness.filter(is_new));
    }

    /// Keeps the witnesses that go both ways and change nothing, so that a faulty branch spoils no other verdict.
    fn audition(&mut self, subject: &Subject<'_>) -> Result<(), HarnessError> {
        if self.witnesses.is_empty() {
            return Ok(());
        }
        let (harness, mut random) = (subject.harness, Rng::with_seed(0));
        let codes: Vec<Code> =
            (0..self.witnesses.len()).map(|one| self.watch(subject, &Chain(vec![one]), Code::default())).collect();
        let batch = harness.build(&codes.iter().collect::<Vec<_>>())?;
        let mut states: Vec<State> = (0..AUDITION).map(|_| harness.random_state(&mut random)).collect();
        states.iter_mut().for_each(|state| stir(state, &mut random));
        let mut verdicts = Vec::new();
        for code in 0..codes.len() {
            let requests: Vec<_> = states.iter().map(|state| (code, state)).collect();
            let outcomes = if batch.complaint(code).is_none() { batch.run(&requests)?.0 } else { Vec::new() };
            let runs = || states.iter().zip(&outcomes);
            let marked = runs().filter(|(state, outcome)| harness.is_marked(0, 0, state, outcome)).count();
            let is_harmless = runs().all(|(state, outcome)| {
                let is_kept =
                    harness.layout.slots.iter().all(|slot| state.0[slot.bytes()] == outcome.state.0[slot.bytes()]);
                is_kept && outcome.stack_change == 0 && outcome.unbalanced.is_none()
            });
            verdicts.push(outcomes.len() == AUDITION && is_harmless && (1..AUDITION).contains(&marked));
        }
        let mut verdicts = verdicts.into_iter();
        self.witnesses.retain(|_| verdicts.next() == Some(true));
        Ok(())
    }

    /// The declared flags whose changes go unnoticed.
    pub(super) fn unseen(&self, subject: &Subject<'_>) -> Vec<RegisterId> {
        let is_seen = |flag: &RegisterId| {
            subject.is_settable(*flag) || self.witnesses.iter().any(|witness| witness.flags.contains(flag))
        };
        subject.description.convention.flags.iter().copied().filter(|flag| !is_seen(flag)).collect()
    }

    /// The witnesses of the flags that an instance has to keep. A mark may itself set flags, so they take turns at going first.
    pub(super) fn chain(&self, subject: &Subject<'_>, instance: &Instance, turn: usize) -> Chain {
        let keeps_flags = subject.description.patterns[instance.top.pattern.0].clobbers.is_some()
            && !matches!(
                instance.deed(),
                Action::Call { .. } | Action::Plant(_) | Action::Reserve(_) | Action::Interrupt(_)
            );
        let changed = instance.changed_registers();
        let is_kept = |flag: &RegisterId| keeps_flags && changed.iter().all(|other| !subject.overlap(*other, *flag));
        let mut chain: Vec<usize> =
            (0..self.witnesses.len()).filter(|at| self.witnesses[*at].flags.iter().all(is_kept)).collect();
        let first = turn.checked_rem(chain.len()).unwrap_or(0);
        chain.rotate_left(first);
        chain.truncate(MARKS);
        Chain(chain)
    }

    /// The code with the flags set before it and the chain after it.
    pub(super) fn watch(&self, subject: &Subject<'_>, chain: &Chain, mut code: Code) -> Code {
        for (number, witness) in chain.0.iter().map(|at| &self.witnesses[*at]).enumerate() {
            let (label, mark) = (format!("ilcg_seen{number}_{WAY}_{UNIQUE}"), subject.harness.mark(number));
            code.witnesses.extend([
                witness.branch.replace(TAKEN, &label),
                mark.unwrap_or_default(),
                subject.harness.label(&label),
            ]);
            code.prologue.clone_from(&self.setter);
        }
        code
    }

    /// Each branch that goes another way with the template than without it.
    pub(super) fn differences(
        &self,
        subject: &Subject<'_>,
        chain: &Chain,
        state: &State,
        outcomes: [&Outcome; 2],
    ) -> Vec<Difference> {
        let difference = |(number, at): (usize, &usize)| {
            let is_marked = |outcome: &Outcome| subject.harness.is_marked(number, outcome.stack_change, state, outcome);
            let [expected, actual] =
                outcomes.map(|outcome| if is_marked(outcome) { "not taken" } else { "taken" }.to_owned());
            (expected != actual).then(|| {
                let Witness { branch, flags } = &self.witnesses[*at];
                let names: Vec<&str> = flags.iter().map(|flag| subject.register(*flag).name.as_str()).collect();
                let what = format!(
                    "a branch on {} ({})",
                    names.join(", "),
                    branch.split_whitespace().next().unwrap_or_default()
                );
                Difference { fault: Fault::Flag, what, expected, actual }
            })
        };
        chain.0.iter().enumerate().filter_map(difference).collect()
    }
}
