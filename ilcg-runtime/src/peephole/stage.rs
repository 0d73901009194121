//! The engine as a stage of compilation: takes one procedure's lines; gives them rewritten by the machine's rules.

use std::borrow::Cow;

use super::Engine;
use super::listing::Listing;
use crate::error::Error;
use crate::lower::frame::Frame;
use crate::lower::{ControlTransfer, Step};
use crate::machine::{Location, RegisterId};
use crate::matcher::Model;
use crate::print::Assembly;

/// The stage's entry point. The printer has said where each line ends, and which are plain instructions.
pub(crate) fn improve(
    engine: &Engine,
    assembly: Assembly,
    pinned: &[RegisterId],
    explanation: Option<&mut String>,
) -> Result<String, Error> {
    let lines = assembly.lines.expect("a procedure is printed with its lines");
    let list = || Listing::of_lines(engine, &assembly.text, lines.into_iter());
    let result = engine.run(&assembly.text, list, pinned, explanation.is_some());
    let result = result.map_err(|error| Error::Limit(error.to_string()))?;
    if let Some(explanation) = explanation {
        explanation.extend(result.events.iter().map(|event| format!("peephole {event}\n")));
    }
    Ok(if let Cow::Owned(text) = result.text { text } else { assembly.text })
}

/// The registers that a front end's callbacks use across calls and returns, which the convention knows nothing of.
pub(crate) fn unconventional_registers(model: &Model, steps: &[Step], frame: &Frame) -> Vec<RegisterId> {
    let (file, convention) = (&model.file, &model.machine.convention);
    let is_among = |passed: Location, &listed: &RegisterId| file.overlap(passed, file.location(listed));
    let mut locations = frame.withheld.clone();
    for step in steps {
        match step {
            Step::Transfer(ControlTransfer::Call(..), passed) => locations.extend(
                passed.iter().filter(|&&passed| !convention.arguments.iter().flatten().any(|id| is_among(passed, id))),
            ),
            Step::Transfer(ControlTransfer::Leave, passed) => {
                locations
                    .extend(passed.iter().filter(|&&passed| !convention.results.iter().any(|id| is_among(passed, id))));
            }
            Step::Transfer(ControlTransfer::Text(_), passed) => locations.extend(passed),
            _ => {}
        }
    }
    locations.into_iter().map(|location| file.register(location)).collect()
}
