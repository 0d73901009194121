//! Takes a program; gives what the evaluator says that it does, and holds other runs to that.
//!
//! The programs write numbers of four bytes. One that never ends is judged by its output so far.

use std::time::Duration;

use ilcg_runtime::evaluate::{self, Cause, Settings};
use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, ByteOrder, Level};

use super::simulation;
use crate::run;

/// More steps than any program takes that ends.
pub(super) const MANY_STEPS: u64 = 50_000_000;
/// How many times the steps of the original an optimised program may take.
const STEP_ALLOWANCE: u64 = 4;
const PATIENCE: Duration = Duration::from_secs(10);
/// How long a program that should fall silent for ever is watched. One that does not goes on within microseconds.
const GRACE: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Exit(i32),
    /// It runs for ever, and writes no more.
    Silence,
    /// It runs and writes for ever.
    Chatter,
}

/// What a program does.
pub(super) struct Truth {
    output: Vec<u8>,
    ending: Ending,
    settings: Settings,
}

impl Truth {
    /// A program that has not ended after `steps` must never end, and must by then have settled into its ways.
    pub(super) fn of(program: &Program, steps: u64, backend: &Backend) -> Result<Truth, String> {
        let mut settings = Settings::default();
        settings.big_endian = backend.byte_order() == ByteOrder::Big;
        let mut run = |steps| {
            settings.steps = steps;
            evaluated(program, &settings).map_err(|how| format!("the case itself is at fault: {how}"))
        };
        let (output, status) = run(steps)?;
        let ending = match status {
            Some(status) => Ending::Exit(status),
            None if run(2 * steps)?.0 == output => Ending::Silence,
            None => Ending::Chatter,
        };
        settings.steps = STEP_ALLOWANCE * steps;
        Ok(Truth { output, ending, settings })
    }

    /// Evaluates another form of the program.
    pub(super) fn check_program(&self, program: &Program) -> Result<(), String> {
        let (output, status) = evaluated(program, &self.settings)?;
        self.compare(&output, status)
    }

    /// Assembles, links and runs the program's code.
    pub(super) fn check_assembly(&self, backend: &Backend, assembly: &str) -> Result<(), String> {
        let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
        let executable = folder.path().join("program");
        backend.toolchain().build(assembly, &executable).map_err(|error| error.to_string())?;
        let mut command = run::command(backend, &executable);
        // An emulator leaves its core file in the working directory.
        command.current_dir(&folder);
        let grace = match self.ending {
            Ending::Exit(_) => {
                let behaviour = run::executed(command, b"", PATIENCE)?;
                return self.compare(&behaviour.output, Some(behaviour.status));
            }
            Ending::Silence => GRACE,
            Ending::Chatter => Duration::ZERO,
        };
        self.compare(&run::interrupted(command, self.output.len() as u64, grace, PATIENCE)?, None)
    }

    /// Simulates the program's code, if it is a program that ends.
    pub(super) fn check_simulation(&self, backend: &Backend, program: &Program, level: Level) -> Result<(), String> {
        let Ending::Exit(_) = self.ending else { return Ok(()) };
        let behaviour = simulation::simulated(backend, program, level, b"")?;
        behaviour.map_or(Ok(()), |behaviour| self.compare(&behaviour.output, Some(behaviour.status)))
    }

    fn compare(&self, output: &[u8], status: Option<i32>) -> Result<(), String> {
        let found =
            if self.ending == Ending::Chatter { &output[..output.len().min(self.output.len())] } else { output };
        if found != self.output {
            let position = found.iter().zip(&self.output).take_while(|(one, other)| one == other).count() / 4;
            let [found, wanted] = [found, &self.output].map(|bytes| self.number(bytes, position));
            return Err(format!("number {} of the output is {found}, not {wanted}", position + 1));
        }
        match (status, self.ending) {
            (Some(found), Ending::Exit(wanted)) if found != wanted => {
                Err(format!("the exit status is {found}, not {wanted}"))
            }
            (None, Ending::Exit(_)) => Err("the program does not end".to_owned()),
            (Some(_), Ending::Silence | Ending::Chatter) => Err("the program ends".to_owned()),
            _ => Ok(()),
        }
    }

    fn number(&self, output: &[u8], position: usize) -> String {
        let read = if self.settings.big_endian { i32::from_be_bytes } else { i32::from_le_bytes };
        let bytes = output.as_chunks().0.get(position);
        bytes.map_or("missing".to_owned(), |&bytes| read(bytes).to_string())
    }
}

/// The output, and the exit status unless the steps ran out.
fn evaluated(program: &Program, settings: &Settings) -> Result<(Vec<u8>, Option<i32>), String> {
    match evaluate::run(program, b"", settings) {
        Ok(outcome) => Ok((outcome.output, Some(outcome.status))),
        Err(fault) if fault.cause == Cause::StepLimit => Ok((fault.output, None)),
        Err(fault) => Err(fault.to_string()),
    }
}
