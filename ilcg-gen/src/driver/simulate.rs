//! Takes a simulator and the flags; runs it with the command's own input and output, and gives its exit status.

use std::io::{self, Write};
use std::process::ExitCode;

use ilcg_runtime::simulate::{Cause, Settings, Simulator, Stop};
use ilcg_syntax::source::{Diagnostics, Source, Span};

use super::SimulateFlags;
use super::console::{Outcome, report, tell};

/// As a shell has it, the status of a program whose reader has gone away.
const BROKEN_PIPE_STATUS: u8 = 141;

/// Runs a simulation. A stop is shown with an excerpt, if its line is in one of the sources or in a file.
pub fn simulate(simulator: &Simulator<'_>, flags: &SimulateFlags, sources: &[Source]) -> Outcome<ExitCode> {
    let (mut input, mut output, mut errors, mut trace) = (io::stdin(), io::stdout(), io::stderr(), io::stderr());
    let mut settings = Settings::new(&mut input, &mut output, &mut errors);
    settings.trace = flags.trace.then_some(&mut trace as &mut dyn Write);
    settings.limit = flags.limit.unwrap_or(settings.limit);
    let simulation = simulator.run(settings);
    if flags.profile {
        tell(&simulation.profile().to_string());
    }
    match simulation.ending {
        Ok(status) => Ok(ExitCode::from(status as u8)),
        Err(Stop { cause: Cause::Stream(io::ErrorKind::BrokenPipe), .. }) => Ok(ExitCode::from(BROKEN_PIPE_STATUS)),
        Err(stop) => Err(report(&diagnosis(&stop, sources))),
    }
}

/// The excerpt is of the innermost line that can be read, which for a stop in a library is the call.
fn diagnosis(stop: &Stop, sources: &[Source]) -> Diagnostics {
    let mut diagnostics = Diagnostics::new();
    let span = [&*stop.site].into_iter().chain(&stop.callers).find_map(|site| {
        let (name, line) = site.file.as_ref().zip(site.line)?;
        let given = sources.iter().find(|source| source.name() == name).cloned();
        let source = given.or_else(|| Source::read(name).ok())?;
        Some(Span::new(diagnostics.add_file(&source), source.line(line.number())))
    });
    diagnostics.error(span, format!("the simulation stops: {stop}"));
    diagnostics
}
