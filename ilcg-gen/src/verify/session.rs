//! Takes some patterns; builds their instances into one executable, runs it, and gives each its verdict.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use ilcg_syntax::description::PatternId;

use super::flags::Chain;
use super::harness::{Batch, Code, HarnessError, Outcome, Stop, UNIQUE};
use super::instances::instances;
use super::report::{Difference, Fault, Finding, Report, Verdict};
use super::subject::Subject;
use super::trial::{self, Addresses, Trial};
use crate::instance::{Action, Instance};

/// How many trials a pattern gets at least, spread over its instances.
const TRIALS_PER_PATTERN: usize = 384;
const TRIALS_PER_INSTANCE: usize = 16;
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
    sequels: Vec<Sequel>,
    /// The position in the batch of its first instance.
    first_code: usize,
    /// Each with the position of its instance.
    trials: Vec<(usize, Trial)>,
    /// The simplest finding so far for each kind of fault, with its complexity.
    findings: Vec<(usize, Finding)>,
}

pub(super) fn run(subject: &Subject<'_>, patterns: &[PatternId], seed: u64) -> Result<Report, HarnessError> {
    let (mut report, mut cases, mut codes) = (Report::default(), Vec::new(), Vec::<Code>::new());
    let mut baselines: HashMap<Chain, usize> = HashMap::new();
    for &pattern in patterns {
        // What a pattern is tried on does not depend on the others.
        let mut hasher = DefaultHasher::new();
        (seed, &subject.description.patterns[pattern.0].name).hash(&mut hasher);
        let mut random = Rng::with_seed(hasher.finish());
        match instances(subject, pattern, random.fork()) {
            Ok(instances) => {
                let first_code = codes.len();
                codes.extend(instances.iter().map(|instance| instance.code(subject)));
                let follow = |(number, instance)| {
                    add_sequel(subject, instance, number, first_code + number, &mut codes, &mut baselines)
                };
                let sequels = instances.iter().enumerate().map(follow).collect();
                let (trials, findings) = Default::default();
                cases.push(Case { pattern, random, instances, sequels, first_code, trials, findings });
            }
            Err(obstacle) => report.verdicts.push((pattern, Verdict::Untested(obstacle))),
        }
    }
    let batch = subject.harness.build(&codes.iter().collect::<Vec<_>>())?;
    cases.iter_mut().try_for_each(|case| case.prepare(subject, &batch))?;
    let mut rest = &mut cases[..];
    while !rest.is_empty() {
        let cleared = run_together(subject, &batch, rest)?;
        // A faulty template can spoil the state for those after it, so each suspect gets a process to itself.
        let Some((suspect, others)) = rest[cleared..].split_first_mut() else { break };
        suspect.run_alone(subject, &batch)?;
        rest = others;
    }
    for mut case in cases {
        case.watch_flags(subject, &batch)?;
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
                _ => TRIALS_PER_INSTANCE.max(TRIALS_PER_PATTERN / self.instances.len()),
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
        if found.is_empty() && matches!(self.sequels[number], Sequel::Mark) {
            let has_run = subject.harness.is_marked(NEXT_LINE, outcome.stack_change, &trial.state, outcome);
            let [expected, actual] =
                [!outcome.has_jumped, has_run].map(|runs| if runs { "executed" } else { "not executed" }.to_owned());
            let what = "the line after it".to_owned();
            found.extend((expected != actual).then_some(Difference { fault: Fault::NextLine, what, expected, actual }));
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
        let (Some(first), instance) = (differences.first(), &self.instances[number]) else { return };
        let plain = |text: String| text.replace(UNIQUE, "");
        let (assembly, inputs) = (
            plain(instance.assembly(subject)),
            trial.map_or(Vec::new(), |trial| trial::shown_inputs(subject, instance, trial)),
        );
        let complexity = assembly.len() + inputs.concat().len();
        let known = self.findings.iter().position(|(_, finding)| finding.differences[0].fault == first.fault);
        if known.is_none_or(|known| complexity < self.findings[known].0) {
            known.map(|known| self.findings.remove(known));
            let mut operands = instance.operand_patterns();
            operands.sort();
            operands.dedup();
            self.findings.push((
                complexity,
                Finding { assembly, meaning: plain(instance.meaning(subject)), inputs, differences, operands },
            ));
        }
    }

    fn verdict(mut self) -> Verdict {
        self.findings.sort_by_key(|(_, finding)| finding.differences[0].fault);
        let untested = |reason: &str| Verdict::Untested(reason.to_owned());
        match (&self.instances[0].action, self.instances[0].deed()) {
            _ if !self.findings.is_empty() => {
                Verdict::Failed(self.findings.into_iter().map(|(_, finding)| finding).collect())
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
