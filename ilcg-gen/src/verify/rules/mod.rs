//! Takes a description's peephole rules; runs both sides of each on the processor, and gives those whose sides differ.
//!
//! `cases` finds instances that a rule rewrites, and how much can be live after each. `states` chooses values for them.
//! Flags cannot be read back, so each live flag is shown by a branch on it, which an `effect` has to describe.
//! `edges` then moves their operands to the edges of memory, and `strays` picks out those that are not safe to run.

mod cases;
mod edges;
mod states;
mod strays;

use std::fmt::Write;

use fastrand::Rng;

use self::cases::{Case, Finder};
use super::harness::{Batch, Code, HarnessError, Outcome, STACK, State};
use super::subject::Subject;

/// How many states each instance is run on, for each way of observing it.
const STATES: usize = 20;

/// What became of one peephole rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleVerdict {
    /// Both sides agreed on everything live, in this many instances.
    Passed(usize),
    /// This shows an instance, its inputs and the difference.
    Failed(String),
    /// It could not be tested, for this reason.
    Untested(String),
}

/// Verifies the rule at this position, which has a replacement. Instructions with a `doubtful` mnemonic fill no gap.
pub(super) fn verify(
    subject: &Subject<'_>,
    position: usize,
    doubtful: &[String],
    seed: u64,
) -> Result<RuleVerdict, HarnessError> {
    let mut finder = Finder::new(subject, position, doubtful, seed);
    let cases = finder.cases();
    if cases.is_empty() {
        return Ok(RuleVerdict::Untested(
            "no instance was found that it rewrites; `dead` and `unchanged` never hold across a line with no `effect`"
                .to_owned(),
        ));
    }
    let codes: Vec<Vec<Code>> = cases.iter().map(|case| case.codes(subject)).collect();
    let batch = subject.harness.build(&codes.iter().flatten().collect::<Vec<_>>())?;
    let (mut random, mut first_code, mut passed) = (Rng::with_seed(seed), 0, 0);
    let mut runnable = Vec::new();
    for (case, codes) in cases.iter().zip(&codes) {
        match (batch.complaint(first_code), batch.complaint(first_code + 1)) {
            (Some(_), _) => {}
            _ if batch.complaint(first_code + codes.len() - 1).is_some() => {}
            (None, Some(complaint)) => {
                return Ok(failure(case, &format!("actual:  it does not assemble: {complaint}")));
            }
            (None, None) => {
                let states = (0..STATES).map(|_| states::choose(subject, &case.instance, batch.base(), &mut random));
                let copy = first_code + codes.len() - 1;
                let pairs = (first_code..copy).step_by(2);
                let pairs =
                    pairs.filter(|&code| batch.complaint(code).or(batch.complaint(code + 1)).is_none()).collect();
                runnable.push(Run { case, first_code, pairs, copy, states: states.collect() });
            }
        }
        first_code += codes.len();
    }
    let mut rest = &runnable[..];
    while !rest.is_empty() {
        match run_until_stopped(subject, &batch, rest)? {
            Progress::Failed(verdict) => return Ok(verdict),
            Progress::Passed(count) => {
                passed += count;
                // An instance whose own side stops the program, by a bad address say, shows nothing.
                rest = rest.get(count + 1..).unwrap_or_default();
            }
        }
    }
    if let Some((case, conclusion)) = edges::overreach(subject, &batch, &runnable)? {
        return Ok(failure(case, &conclusion));
    }
    Ok(match cases.iter().find_map(|case| case.unseen_flag) {
        _ if passed == 0 => RuleVerdict::Untested("none of its instances assembles and runs to its end".to_owned()),
        Some(flag) => {
            let name = &subject.register(flag).name;
            RuleVerdict::Untested(format!(
                "its registers and memory agree, but no effect has a branch that shows {name}"
            ))
        }
        None => RuleVerdict::Passed(passed),
    })
}

/// A case that has been assembled.
struct Run<'c> {
    case: &'c Case,
    first_code: usize,
    /// For each observation, the position of the code before the rewrite; the one after it follows.
    pairs: Vec<usize>,
    /// The same as the first code, at another address. A register that it leaves otherwise holds an address of code.
    copy: usize,
    states: Vec<State>,
}

enum Progress {
    /// This many cases passed. The next, if there is one, stopped the program before the rewrite.
    Passed(usize),
    Failed(RuleVerdict),
}

fn run_until_stopped(subject: &Subject<'_>, batch: &Batch<'_>, runs: &[Run<'_>]) -> Result<Progress, HarnessError> {
    let mut requests = Vec::new();
    for run in runs {
        let codes = || [run.copy].into_iter().chain(run.pairs.iter().flat_map(|&code| [code, code + 1]));
        requests.extend(run.states.iter().flat_map(|state| codes().map(move |code| (code, state))));
    }
    let (outcomes, stop) = batch.run(&requests)?;
    let mut outcomes = outcomes.iter();
    for (count, run) in runs.iter().enumerate() {
        for state in &run.states {
            let copy = outcomes.next();
            for code in &run.pairs {
                let (Some(copy), Some(before)) = (copy, outcomes.next()) else { return Ok(Progress::Passed(count)) };
                let difference = match (outcomes.next(), &stop) {
                    (Some(after), _) => {
                        difference(subject, run.case, (code - run.first_code) / 2, [copy, before, after])
                    }
                    (None, stop) => stop.as_ref().map(|stop| format!("actual:  after the rewrite it {stop}")),
                };
                if let Some(difference) = difference {
                    let inputs = states::show(subject, &run.case.instance, state);
                    return Ok(Progress::Failed(failure(run.case, &format!("inputs:  {inputs}\n{difference}"))));
                }
            }
        }
    }
    Ok(Progress::Passed(runs.len()))
}

/// The first thing that is live and differs. The outcomes are those of the copy, the code before, and the code after.
fn difference(subject: &Subject<'_>, case: &Case, observation: usize, outcomes: [&Outcome; 3]) -> Option<String> {
    let [_, before, after] = outcomes;
    let shown = |what: &str, old: &dyn std::fmt::Display, new: &dyn std::fmt::Display| {
        Some(format!("differs: {what}: {old} before the rewrite, {new} after it"))
    };
    if before.has_jumped != after.has_jumped {
        let taken = |outcome: &Outcome| if outcome.has_jumped { "taken" } else { "not taken" };
        return shown(&case.observations[observation].name, &taken(before), &taken(after));
    }
    if case.observations[observation].is_intrusive {
        return None;
    }
    if before.stack_change != after.stack_change {
        return shown("the change in SP", &before.stack_change, &after.stack_change);
    }
    if before.unbalanced != after.unbalanced {
        let stack = before.unbalanced.or(after.unbalanced)?;
        return Some(format!("differs: the depth of {}", subject.register(stack).name));
    }
    if before.state.0[STACK.start..] == after.state.0[STACK.start..] {
        return None;
    }
    for &register in &case.live {
        if let [Some(copied), Some(old), Some(new)] =
            outcomes.map(|outcome| states::bytes(subject, register, &outcome.state))
            && copied == old
            && old != new
        {
            return shown(&subject.register(register).name, &states::hexadecimal(old), &states::hexadecimal(new));
        }
    }
    let mut memory = STACK.chain(subject.harness.layout.window.clone());
    let offset = memory.find(|&offset| before.state.0[offset] != after.state.0[offset])?;
    shown("a byte of memory", &before.state.0[offset], &after.state.0[offset])
}

fn failure(case: &Case, conclusion: &str) -> RuleVerdict {
    let mut text = String::new();
    for (heading, lines) in [("before: ", &case.instance.text()), ("after:  ", &case.rewritten)] {
        let lines: Vec<&str> = lines.lines().map(str::trim).collect();
        _ = writeln!(
            text,
            "{heading} {}",
            if lines.is_empty() { "nothing".to_owned() } else { lines.join("\n         ") }
        );
    }
    RuleVerdict::Failed((text + conclusion).replace(cases::LOCAL, ""))
}
