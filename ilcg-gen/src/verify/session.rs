//! Takes some patterns; builds their instances into one executable, runs it, and gives each its verdict.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::slice;

use fastrand::Rng;
use ilcg_syntax::description::PatternId;

use super::Options;
use super::findings::Findings;
use super::flags::Chain;
use super::harness::{Batch, Code, HarnessError, Outcome, Stop, UNIQUE};
use super::instances::instances;
use super::report::{Difference, Fault, Finding, Report, Verdict};
use super::slots;
use super::subject::Subject;
use super::trial::{self, Addresses, Trial};
use crate::instance::{Action, Instance};

/// How many trials a pattern gets by default, spread over its instances.
const TRIALS_PER_PATTERN: usize = 384;
/// They are spread over no more than this many. Further instances bring further trials.
const MOST_SHARES: usize = 24;
/// Each crash costs a process, so after this many a pattern's other instances are left.
const MOST_CRASHES: usize = 4;

/// The mark on the line after a jump or a call.
const NEXT_LINE: usize = 0;

/// What follows an instance's template.
enum Sequel {
    Nothing,
    /// A line that leaves a mark.
    Mark,
    /// Branches on the flags that it has to keep. The code at this position of the batch has them without the template.
    Witnesses(Chain, usize),
}

/// A pattern on trial.
struct Case {
    pattern: PatternId,
    random: Rng,
    instances: Vec<Instance>,
    trials_per_instance: usize,
    sequels: Vec<Sequel>,
    /// For each instance that may stand in a delay slot, the position in the batch of the code that has it in one.
    in_slots: Vec<Option<usize>>,
    /// The position in the batch of its first instance.
    first_code: usize,
    /// Each with the position of its instance.
    trials: Vec<(usize, Trial)>,
    findings: Findings,
}

pub(super) fn run(
    subject: &Subject<'_>,
    patterns: &[PatternId],
    options: &Options<'_>,
) -> Result<Report, HarnessError> {
    let (mut report, mut cases) = (Report::default(), Vec::new());
    for &pattern in patterns {
        // What a pattern is tried on does not depend on the others.
        let mut hasher = DefaultHasher::new();
        (options.seed, &subject.description.patterns[pattern.0].name).hash(&mut hasher);
        let mut random = Rng::with_seed(hasher.finish());
        match instances(subject, pattern, random.fork()) {
            Ok(instances) => {
                let share = options.trials.unwrap_or(TRIALS_PER_PATTERN) / instances.len().min(MOST_SHARES);
                cases.push(Case::new(pattern, random, instances, share.max(1)));
            }
            Err(obstacle) => report.verdicts.push((pattern, Verdict::Untested(obstacle))),
        }
    }
    try_out(subject, &mut cases)?;
    for case in cases {
        if !case.findings.is_empty() {
            let assembly: String = case.instances.iter().map(|instance| instance.assembly(subject) + "\n").collect();
            report
                .doubtful_mnemonics
                .extend(assembly.lines().filter_map(|line| line.split_whitespace().next()).map(str::to_owned));
        }
        report.instances += case.instances.len();
        report.trials += case.trials.len();
        report.verdicts.push((case.pattern, case.verdict()));
    }
    Ok(report)
}

/// Gives the cases their findings. They share an executable, as far as the machine's memory has room for that.
fn try_out(subject: &Subject<'_>, cases: &mut [Case]) -> Result<(), HarnessError> {
    let (mut codes, mut baselines) = (Vec::<Code>::new(), HashMap::new());
    for case in &mut *cases {
        case.first_code = codes.len();
        codes.extend(case.instances.iter().map(|instance| instance.code(subject)));
        let follow = |(number, instance)| {
            add_sequel(subject, instance, number, case.first_code + number, &mut codes, &mut baselines)
        };
        case.sequels = case.instances.iter().enumerate().map(follow).collect();
        let put_in_slot = |instance| {
            codes.push(slots::in_slot(subject, instance)?);
            Some(codes.len() - 1)
        };
        case.in_slots = case.instances.iter().map(put_in_slot).collect();
    }
    let batch = match (subject.harness.build(&codes.iter().collect::<Vec<_>>()), &mut *cases) {
        (Err(HarnessError::TooLarge(_)), [case]) if case.instances.len() > 1 => return case.try_in_halves(subject),
        (Err(HarnessError::TooLarge(_)), several @ [_, _, ..]) => {
            return several.chunks_mut(1).try_for_each(|case| try_out(subject, case));
        }
        (outcome, _) => outcome?,
    };
    cases.iter_mut().try_for_each(|case| case.prepare(subject, &batch))?;
    let mut rest = &mut *cases;
    while !rest.is_empty() {
        let cleared = run_together(subject, &batch, rest)?;
        // A faulty template can spoil the state for those after it, so each suspect gets a process to itself.
        let Some((suspect, others)) = rest[cleared..].split_first_mut() else { break };
        suspect.run_alone(subject, &batch)?;
        rest = others;
    }
    cases
        .iter_mut()
        .try_for_each(|case| case.watch_flags(subject, &batch).and_then(|()| case.try_in_slots(subject, &batch)))
}

/// Adds to the code at this position of the batch. A mark may set flags, so a jump's instances take turns with the two.
fn add_sequel(
    subject: &Subject<'_>,
    instance: &Instance,
    number: usize,
    position: usize,
    codes: &mut Vec<Code>,
    baselines: &mut HashMap<Chain, usize>,
) -> Sequel {
    let chain = subject.flags.chain(subject, instance, number / 2);
    let transfers = matches!(instance.deed(), Action::Goto(_) | Action::Call { .. });
    if let Some(mark) = subject.harness.mark(NEXT_LINE).filter(|_| transfers && (chain.is_empty() || number % 2 == 1)) {
        slots::mark_last(subject, &mut codes[position].text);
        codes[position].text.extend(["\n", &mark]);
        return Sequel::Mark;
    }
    if chain.is_empty() {
        return Sequel::Nothing;
    }
    codes[position] = subject.flags.watch(subject, &chain, std::mem::take(&mut codes[position]));
    let baseline = *baselines.entry(chain.clone()).or_insert_with(|| {
        codes.push(subject.flags.watch(subject, &chain, Code::default()));
        codes.len() - 1
    });
    Sequel::Witnesses(chain, baseline)
}

/// Runs the cases in one process, and gives how many pass before the first that does not.
fn run_together(subject: &Subject<'_>, batch: &Batch<'_>, cases: &[Case]) -> Result<usize, HarnessError> {
    let requests = cases
        .iter()
        .flat_map(|case| case.trials.iter().map(|(instance, trial)| (case.first_code + instance, &trial.state)));
    let mut outcomes = batch.run(&requests.collect::<Vec<_>>())?.0.into_iter();
    let mut passes = |case: &&Case| {
        case.trials.iter().all(|(instance, trial)| {
            outcomes.next().is_some_and(|outcome| case.differences(subject, *instance, trial, &outcome).is_empty())
        })
    };
    Ok(cases.iter().take_while(&mut passes).count())
}

impl Case {
    fn new(pattern: PatternId, random: Rng, instances: Vec<Instance>, trials_per_instance: usize) -> Case {
        let (sequels, in_slots, first_code, trials, findings) = Default::default();
        Case { pattern, random, instances, trials_per_instance, sequels, in_slots, first_code, trials, findings }
    }

    /// Tries each half of the instances in an executable of its own.
    fn try_in_halves(&mut self, subject: &Subject<'_>) -> Result<(), HarnessError> {
        let instances = self.instances.split_off(self.instances.len() / 2);
        let mut rest = Case::new(self.pattern, self.random.fork(), instances, self.trials_per_instance);
        for half in [&mut *self, &mut rest] {
            try_out(subject, slice::from_mut(half))?;
        }
        let first = self.instances.len();
        self.instances.extend(rest.instances);
        self.trials.extend(rest.trials.into_iter().map(|(number, trial)| (first + number, trial)));
        self.findings.absorb(rest.findings);
        Ok(())
    }

    /// Deals with what needs no running, and makes trials for the rest.
    fn prepare(&mut self, subject: &Subject<'_>, batch: &Batch<'_>) -> Result<(), HarnessError> {
        for number in 0..self.instances.len() {
            let (instance, code) = (&self.instances[number], self.first_code + number);
            if let Some(complaint) = batch.complaint(code) {
                self.record(subject, number, None, vec![stopped(Fault::Rejected, complaint.to_owned())]);
                continue;
            }
            let count = match instance.action {
                Action::Plant(_) | Action::Reserve(_) => {
                    let difference = trial::judge_data(subject, instance, batch, code)?;
                    self.record(subject, number, None, difference.into_iter().collect());
                    continue;
                }
                Action::Interrupt(_) => 0,
                _ => self.trials_per_instance,
            };
            let has_target = matches!(instance.deed(), Action::Goto(_) | Action::Call { .. });
            let target = has_target.then(|| batch.address(code, 0)).flatten().unwrap_or(0);
            let trials =
                trial::trials(subject, instance, Addresses { state: batch.base(), target }, count, &mut self.random);
            self.trials.extend(trials.into_iter().map(|trial| (number, trial)));
        }
        Ok(())
    }

    fn differences(&self, subject: &Subject<'_>, number: usize, trial: &Trial, outcome: &Outcome) -> Vec<Difference> {
        let mut found = trial::differences(subject, &self.instances[number], trial, outcome);
        let is_hidden = || subject.harness.hides_mark(NEXT_LINE, outcome.stack_change, &trial.state, outcome);
        if found.is_empty() && matches!(self.sequels[number], Sequel::Mark) && !is_hidden() {
            let has_run = subject.harness.is_marked(NEXT_LINE, outcome.stack_change, &trial.state, outcome);
            let [expected, actual] =
                [!outcome.has_jumped, has_run].map(|runs| if runs { "executed" } else { "not executed" }.to_owned());
            let what = "the line after it".to_owned();
            found.extend((expected != actual).then_some(Difference { fault: Fault::NextLine, what, expected, actual }));
            if slots::is_delayed(subject, &self.instances[number]) && slots::skips_last(subject, &trial.state, outcome)
            {
                found.push(stopped(Fault::DelaySlot, "it does not execute its last delay slot".to_owned()));
            }
        }
        found
    }

    /// Runs the trials of a pattern that is otherwise right again, each beside the same without the template.
    fn watch_flags(&mut self, subject: &Subject<'_>, batch: &Batch<'_>) -> Result<(), HarnessError> {
        if !self.findings.is_empty() {
            return Ok(());
        }
        let trials = std::mem::take(&mut self.trials);
        let watched = trials.iter().filter_map(|(number, trial)| match &self.sequels[*number] {
            Sequel::Witnesses(chain, baseline) => Some((*number, trial, chain.clone(), *baseline)),
            _ => None,
        });
        let watched: Vec<_> = watched.collect();
        let requests = watched.iter().flat_map(|&(number, trial, _, baseline)| {
            [baseline, self.first_code + number].map(|code| (code, &trial.state))
        });
        let requests: Vec<_> = requests.collect();
        let outcomes = if requests.is_empty() { Vec::new() } else { batch.run(&requests)?.0 };
        for ((number, trial, chain, _), pair) in watched.iter().zip(outcomes.chunks_exact(2)) {
            self.record(
                subject,
                *number,
                Some(trial),
                subject.flags.differences(subject, chain, &trial.state, [&pair[0], &pair[1]]),
            );
        }
        self.trials = trials;
        Ok(())
    }

    /// Runs the trials of a pattern that is otherwise right again, with its template in the delay slot of a jump.
    fn try_in_slots(&mut self, subject: &Subject<'_>, batch: &Batch<'_>) -> Result<(), HarnessError> {
        if !self.findings.is_empty() || self.in_slots.iter().all(Option::is_none) {
            return Ok(());
        }
        let misfit = |symptom: &str| vec![stopped(Fault::DelaySlot, format!("in a delay slot it {symptom}"))];
        let refusal = |(number, code): (usize, &Option<usize>)| Some((number, batch.complaint((*code)?)?));
        if let Some((number, complaint)) = self.in_slots.iter().enumerate().find_map(refusal) {
            self.record(subject, number, None, misfit(&format!("does not assemble: {complaint}")));
            return Ok(());
        }
        let trials = std::mem::take(&mut self.trials);
        let tried: Vec<_> =
            trials.iter().filter_map(|(number, trial)| Some((*number, trial, self.in_slots[*number]?))).collect();
        let (outcomes, stop) =
            batch.run(&tried.iter().map(|&(_, trial, code)| (code, &trial.state)).collect::<Vec<_>>())?;
        for (&(number, trial, _), outcome) in tried.iter().zip(&outcomes) {
            if !trial::differences(subject, &self.instances[number], trial, outcome).is_empty() {
                self.record(subject, number, Some(trial), misfit("goes wrong, as two instructions would"));
            }
        }
        if let Some((stop, &(number, trial, _))) = stop.zip(tried.get(outcomes.len())) {
            self.record(subject, number, Some(trial), misfit(&stop.to_string()));
        }
        self.trials = trials;
        Ok(())
    }

    fn run_alone(&mut self, subject: &Subject<'_>, batch: &Batch<'_>) -> Result<(), HarnessError> {
        let trials = std::mem::take(&mut self.trials);
        // With those at the edge of memory last, a crash among them alone can be told apart.
        let mut rest: Vec<&(usize, Trial)> = trials.iter().collect();
        rest.sort_by_key(|(_, trial)| trial.at_edge);
        let mut has_crashed_inside = false;
        for _ in 0..MOST_CRASHES {
            let requests: Vec<_> =
                rest.iter().map(|(instance, trial)| (self.first_code + instance, &trial.state)).collect();
            let (outcomes, stop) = batch.run(&requests)?;
            let is_spoilt = self.judge(subject, &rest, &outcomes);
            let (Some(stop), Some(&(number, trial)), false) = (stop, rest.get(outcomes.len()), is_spoilt) else {
                break;
            };
            has_crashed_inside |= !trial.at_edge;
            let (fault, place) = match stop {
                Stop::Hung => (Fault::Hang, ""),
                Stop::Ended(_) if has_crashed_inside => (Fault::Crash, ""),
                Stop::Ended(_) => (Fault::WideAccess, " when the operand is the last readable memory"),
            };
            self.record(subject, *number, Some(trial), vec![stopped(fault, format!("it {stop}{place}"))]);
            rest.drain(..outcomes.len());
            rest.retain(|(other, _)| other != number);
            if fault == Fault::Hang || rest.is_empty() {
                break;
            }
        }
        self.trials = trials;
        Ok(())
    }

    /// Gives whether a trial left a register stack at the wrong depth, after which the others mean nothing.
    fn judge(&mut self, subject: &Subject<'_>, trials: &[&(usize, Trial)], outcomes: &[Outcome]) -> bool {
        trials.iter().zip(outcomes).any(|((number, trial), outcome)| {
            self.record(subject, *number, Some(trial), self.differences(subject, *number, trial, outcome));
            outcome.unbalanced.is_some()
        })
    }

    fn record(&mut self, subject: &Subject<'_>, number: usize, trial: Option<&Trial>, differences: Vec<Difference>) {
        if differences.is_empty() {
            return;
        }
        let (instance, plain) = (&self.instances[number], |text: String| text.replace(UNIQUE, ""));
        let mut operands = instance.operand_patterns();
        operands.sort();
        operands.dedup();
        self.findings.add(Finding {
            assembly: plain(instance.assembly(subject)),
            meaning: plain(instance.meaning(subject)),
            inputs: trial.map_or(Vec::new(), |trial| trial::shown_inputs(subject, instance, trial)),
            differences,
            operands,
            operations: instance.operations.clone(),
        });
    }

    fn verdict(self) -> Verdict {
        let untested = |reason: &str| Verdict::Untested(reason.to_owned());
        match (&self.instances[0].action, self.instances[0].deed()) {
            _ if !self.findings.is_empty() => {
                let tried: Vec<_> = self.instances.iter().map(|instance| &instance.operations[..]).collect();
                Verdict::Failed(self.findings.into_list(&tried))
            }
            (Action::Interrupt(_), _) => {
                untested("it assembles, but an interrupt is never raised on arbitrary registers")
            }
            (_, Action::Interrupt(_)) => {
                untested("it passes where it should not interrupt, but an interrupt is never raised")
            }
            (Action::Plant(_) | Action::Reserve(_), _) => Verdict::Passed,
            _ if self.trials.is_empty() => untested("no inputs were found for which its meaning is defined"),
            _ => Verdict::Passed,
        }
    }
}

fn stopped(fault: Fault, actual: String) -> Difference {
    Difference { fault, what: String::new(), expected: String::new(), actual }
}
