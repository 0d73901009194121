//! Takes a program that a description's back end refuses; gives the instructions that would have served, had the
//! instruction order listed them.
//!
//! They are found by trial: the program is compiled again with some of them added at the end of the order.

use ilcg_runtime::ir::Program;
use ilcg_runtime::{Error, Options};
use ilcg_syntax::Description;
use ilcg_syntax::description::PatternId;

use crate::direct_backend;

/// The most patterns that are named at once.
const MOST_NAMED: usize = 8;

/// The patterns outside the order that get the program past this error, if any do. None of them can be done without.
pub fn left_out_patterns(
    description: &Description,
    program: &Program,
    options: &Options,
    error: &Error,
) -> Vec<PatternId> {
    let is_left_out = |id: &PatternId| description.patterns[id.0].is_instruction && !description.order.contains(id);
    let candidates: Vec<PatternId> = (0..description.patterns.len()).map(PatternId).filter(is_left_out).collect();
    if candidates.is_empty() || !matches!(error, Error::Uncovered(_) | Error::Undeclared(_) | Error::TooFewRegisters(_))
    {
        return Vec::new();
    }
    let refusal = |added: &[PatternId]| {
        let mut completed = description.clone();
        completed.order.extend(added);
        direct_backend(&completed).compile(program, options).err()
    };
    let gets_past = |added: &[PatternId]| refusal(added).is_none_or(|other| !is_same_refusal(&other, error));
    // A pattern may change what is tried first, and so only hide the error behind another. Success is the surer sign.
    let sufficient = fewest(&candidates, &|added| refusal(added).is_none());
    fewest(sufficient.as_deref().unwrap_or(&candidates), &gets_past).unwrap_or_default()
}

/// The error's message, with a hint for each of its [`left_out_patterns`].
pub fn explain_refusal(description: &Description, program: &Program, options: &Options, error: &Error) -> String {
    let hint = |id: PatternId| {
        let pattern = &description.patterns[id.0];
        let (name, file, line) = (&pattern.name, &pattern.place.file, pattern.place.line);
        format!("\n  hint: {name} ({file}:{line}) would serve, but it is left out of the instruction order")
    };
    error.to_string()
        + &left_out_patterns(description, program, options, error).into_iter().map(hint).collect::<String>()
}

/// The patterns that came close to a tree change with the order, so only the tree is compared.
fn is_same_refusal(one: &Error, other: &Error) -> bool {
    match (one, other) {
        (Error::Uncovered(one), Error::Uncovered(other)) => {
            (&one.procedure, &one.tree) == (&other.procedure, &other.tree)
        }
        _ => one == other,
    }
}

/// A few of the candidates that suffice together. Each is the last of the shortest run from the start that does.
fn fewest(mut candidates: &[PatternId], suffice: &dyn Fn(&[PatternId]) -> bool) -> Option<Vec<PatternId>> {
    if !suffice(candidates) {
        return None;
    }
    let mut needed = Vec::new();
    while needed.len() < MOST_NAMED {
        let lengths: Vec<usize> = (1..candidates.len()).collect();
        let last = lengths.partition_point(|&length| !suffice(&[&candidates[..length], &needed].concat()));
        needed.insert(0, *candidates.get(last)?);
        candidates = &candidates[..last];
        if suffice(&needed) {
            return Some(needed);
        }
    }
    None
}
