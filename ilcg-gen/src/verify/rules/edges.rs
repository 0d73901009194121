//! Takes the instances of a rule; gives one that touches memory after the rewrite which it did not touch before.
//!
//! Nothing says how wide an operand is. So its address slides towards an edge of memory, with both sides run at each
//! step, and the side before the rewrite has to be the first to crash.

use std::collections::BTreeSet;

use super::cases::Case;
use super::{Run, states};
use crate::verify::harness::{Batch, Code, HarnessError, STATE, State, Stop};
use crate::verify::subject::Subject;

/// Each slide costs a process, so only this many instances take part, each with other words in its new lines.
const CASES: usize = 8;
/// An address that is a name needs code for each step, so only this many of those.
const NAMED_CASES: usize = 2;
/// A slide starts this far inside, which is further than an offset, an index and an operand reach.
const INSIDE: i64 = 64;
const OUTSIDE: i64 = 32;
/// The largest step, for instructions that crash on an address that is not aligned.
const LARGEST_STEP: usize = 16;

/// Where memory ends.
#[derive(Clone, Copy)]
struct Edge {
    address: i64,
    /// 1 if the outside lies above, -1 if below.
    outwards: i64,
}

/// How a slide ended.
enum Ending {
    /// Neither side crashed, or the side before the rewrite did at once.
    Nothing,
    /// The side before the rewrite reached the edge first.
    Sound,
    /// The side after it crashed where the other did not.
    Overreach(Stop),
}

/// `steps` are the positions of the two sides in the batch, with their state, from the inside out.
fn slide(batch: &Batch<'_>, steps: &[(usize, State)]) -> Result<Ending, HarnessError> {
    let mut stride = 1;
    loop {
        let requests: Vec<_> =
            steps.iter().step_by(stride).flat_map(|(code, state)| [(*code, state), (code + 1, state)]).collect();
        let (outcomes, stop) = batch.run(&requests)?;
        return Ok(match (outcomes.len(), stop) {
            (_, None) | (0, _) => Ending::Nothing,
            (2, _) if stride < LARGEST_STEP => {
                stride *= 2;
                continue;
            }
            (done, _) if done % 2 == 0 => Ending::Sound,
            // Outside the state, earlier steps may have left other values behind.
            (done, _) => match (batch.run(&requests[done - 1..done])?.1, batch.run(&requests[done..=done])?.1) {
                (None, Some(stop)) => Ending::Overreach(stop),
                _ => Ending::Nothing,
            },
        });
    }
}

/// The words of the new lines that have an address, other than registers and numbers.
fn novelty(subject: &Subject<'_>, case: &Case) -> BTreeSet<String> {
    let (syntax, before) = (&subject.description.rules.syntax, case.instance.text());
    let is_new =
        |line: &&str| before.lines().all(|old| old != *line) && (syntax.has_brackets(line) || line.contains(STATE));
    let words = case
        .rewritten
        .lines()
        .filter(is_new)
        .flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && !"_%$.".contains(c)));
    let is_plain = |word: &&str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic()) && states::named_registers(subject, word).next().is_none()
    };
    words.filter(is_plain).map(str::to_owned).collect()
}

/// An instance that reaches too far, and what shows it.
pub(super) fn overreach<'c>(
    subject: &Subject<'_>,
    batch: &Batch<'_>,
    runs: &[Run<'c>],
) -> Result<Option<(&'c Case, String)>, HarnessError> {
    let candidates = runs.iter().filter(|run| !run.pairs.is_empty()).map(|run| (run, novelty(subject, run.case)));
    let candidates: Vec<_> = candidates.filter(|(_, words)| !words.is_empty()).collect();
    if candidates.is_empty() {
        return Ok(None);
    }
    let end = Edge { address: batch.base() + subject.harness.layout.size() as i64, outwards: 1 };
    let starts = batch.first_readable()?.into_iter().chain([batch.first_writable()]);
    let edges: Vec<Edge> = [end].into_iter().chain(starts.map(|address| Edge { address, outwards: -1 })).collect();
    let mut tried: Vec<&BTreeSet<String>> = Vec::new();
    for (run, words) in &candidates {
        if tried.len() == CASES || tried.contains(&words) {
            continue;
        }
        for address in run.case.instance.addresses.iter().collect::<BTreeSet<_>>() {
            let Some(base) = states::base_of(subject, address) else { continue };
            for edge in &edges {
                let step = |distance: i64| {
                    let mut state = run.states[0].clone();
                    states::write(subject, &mut state, base, edge.address + edge.outwards * distance);
                    (run.pairs[0], state)
                };
                match slide(batch, &(-INSIDE..OUTSIDE).map(step).collect::<Vec<_>>())? {
                    Ending::Overreach(stop) => return Ok(Some((run.case, shown(address, *edge, stop)))),
                    Ending::Sound if !tried.contains(&words) => tried.push(words),
                    Ending::Nothing if edge.outwards > 0 => break,
                    _ => {}
                }
            }
        }
    }
    let named = candidates.iter().filter(|(run, _)| tried.is_empty() && run.case.instance.text().contains(STATE));
    for (run, _) in named.take(NAMED_CASES) {
        if let Ending::Overreach(stop) = slide_name(subject, run)? {
            return Ok(Some((run.case, shown(STATE, end, stop))));
        }
    }
    Ok(None)
}

/// Only the end of memory is at a distance from the state that is known before the program is linked.
fn slide_name(subject: &Subject<'_>, run: &Run<'_>) -> Result<Ending, HarnessError> {
    let (sides, end) = (run.case.codes(subject), (subject.harness.layout.size() - states::middle(subject)) as i64);
    let moved = |code: &Code, distance: i64| Code {
        text: code.text.replace(STATE, &format!("{STATE}{:+}", end + distance)),
        ..code.clone()
    };
    let codes: Vec<Code> =
        (-OUTSIDE..OUTSIDE / 2).flat_map(|distance| [&sides[0], &sides[1]].map(|side| moved(side, distance))).collect();
    let batch = subject.harness.build(&codes.iter().collect::<Vec<_>>())?;
    let steps =
        (0..codes.len()).step_by(2).filter(|&code| batch.complaint(code).or(batch.complaint(code + 1)).is_none());
    slide(&batch, &steps.map(|code| (code, run.states[0].clone())).collect::<Vec<_>>())
}

fn shown(address: &str, edge: Edge, stop: Stop) -> String {
    let side = if edge.outwards > 0 { "past the end" } else { "before the start" };
    format!(
        "actual:  after the rewrite it {stop} where it did not before, as {address} nears an edge of memory;\n         it reaches {side} of its operand, or needs it aligned"
    )
}
