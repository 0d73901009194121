//! The engine as a stage of compilation: takes one procedure's assembly; leaves it rewritten by the machine's rules.

use std::borrow::Cow;
use std::ops::Range;

use super::Engine;
use crate::Error;
use crate::frame::Frame;
use crate::lower::{Step, Transfer};
use crate::machine::{Location, RegisterId};
use crate::select::Model;

/// The stage's entry point, for the procedure from `start` to the end of `code`. `volatile` are the lines of
/// its volatile accesses, as runs of bytes counted from `start`.
pub(crate) fn improve(
    model: &Model,
    code: &mut String,
    start: usize,
    pinned: &[RegisterId],
    volatile: &[Range<usize>],
    explanation: Option<&mut String>,
) -> Result<(), Error> {
    let engine = model.engine.get_or_init(|| Engine::new(model.machine.rules.clone(), &model.machine.registers));
    let result = engine.rewrite_around(&code[start..], pinned, volatile, explanation.is_some());
    let result = result.map_err(|error| Error::Limit(error.to_string()))?;
    if let Some(explanation) = explanation {
        explanation.extend(result.events.iter().map(|event| format!("peephole {event}\n")));
    }
    if let Cow::Owned(text) = result.text {
        code.replace_range(start.., &text);
    }
    Ok(())
}

/// The registers that a front end's callbacks use across calls and returns, which the convention knows nothing of.
pub(crate) fn unconventional_registers(model: &Model, steps: &[Step], frame: &Frame) -> Vec<RegisterId> {
    let (file, convention) = (&model.file, &model.machine.convention);
    let is_among = |passed: Location, &listed: &RegisterId| file.overlap(passed, file.location(listed));
    let mut locations = frame.withheld.clone();
    for step in steps {
        match step {
            Step::Transfer(Transfer::Call(_), passed) => locations.extend(
                passed.iter().filter(|&&passed| !convention.arguments.iter().flatten().any(|id| is_among(passed, id))),
            ),
            Step::Transfer(Transfer::Leave, passed) => {
                locations
                    .extend(passed.iter().filter(|&&passed| !convention.results.iter().any(|id| is_among(passed, id))));
            }
            Step::Transfer(Transfer::Text(_), passed) => locations.extend(passed),
            _ => {}
        }
    }
    locations.into_iter().map(|location| file.register(location)).collect()
}
