//! The hunt over random Pascal: takes a seed and machines; gives the program if anything disagrees on it, shrunk.
//!
//! The evaluator, run on the front end's IR, is compared with Free Pascal, which checks the front end, and with the
//! code running on each machine, which checks the rest.

mod counted;
mod expression;
mod generator;
mod kernel;
mod piece;
mod program;
mod statement;
mod vector;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{fmt, fs};

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::inspect::inspect;
use ilcg_runtime::ir::{Program, Type};
use ilcg_runtime::{Backend, Level, Options};

use super::search::{Catch, Depth};
use super::simulation::{self, Judges};
use crate::run::{self, Behaviour};

/// What every program reads, so that its values cannot be worked out when it is compiled.
pub const INPUT: &[u8] = b"12345\n";

const PATIENCE: Duration = Duration::from_secs(10);
const STEPS: u64 = 200_000_000;

/// What is compared with the evaluator.
#[derive(Clone, Copy)]
pub enum Rival<'machine> {
    /// `tools/fpc-i386`, computing reals in their own precision.
    FreePascal,
    /// The evaluator again, after optimising for a machine that has every vector operator.
    Optimiser,
    /// The code that a back end gives at a level.
    Machine(&'machine Backend, Level),
    /// The same in the simulator.
    Simulator(&'machine Backend, Level),
}

/// How a program fails to show agreement.
enum Failure {
    /// The program has no defined behaviour, so shrinking has gone too far or the generator is at fault.
    Unfit(String),
    /// The rival gives no result.
    Stops(String),
    Differs(String),
}

/// The program of a seed.
pub fn program(seed: u64) -> String {
    program::program(seed).text()
}

/// Tries the program of a seed on each rival.
pub fn try_seed(seed: u64, rivals: &[Rival], depth: Depth) -> Result<(), Catch> {
    let mut case = program::program(seed);
    let Err((rival, mut failure)) = judge(&case.text(), rivals) else { return Ok(()) };
    if depth == Depth::Shrink && !matches!(failure, Failure::Unfit(_)) {
        case.shrink(&mut |text| match judge(text, &[rival]) {
            Err((_, again)) if std::mem::discriminant(&again) == std::mem::discriminant(&failure) => {
                failure = again;
                true
            }
            _ => false,
        });
    }
    let (Failure::Unfit(how) | Failure::Stops(how) | Failure::Differs(how)) = failure;
    Err(Catch { seed, complaint: format!("{rival}: {}", how.trim_end()), case: case.text() })
}

/// The rivals for a seed when the machines take turns: one machine, at the highest level and at one of the others.
/// The simulator may be among them.
pub fn in_turn(seed: u64, machines: &[Backend]) -> Vec<Rival<'_>> {
    let count = machines.len() as u64;
    let Some(turn) = seed.checked_rem(count) else { return vec![Rival::Optimiser] };
    let lower = [Level::None, Level::Basic, Level::Size][(seed / count % 3) as usize];
    let (backend, levels) = (&machines[turn as usize], [lower, Level::Full]);
    let judges = Judges::of(seed, backend);
    let real = levels.into_iter().filter(|_| judges.tools).map(|level| Rival::Machine(backend, level));
    let simulated = levels.into_iter().filter(|_| judges.simulator).map(|level| Rival::Simulator(backend, level));
    real.chain(simulated).collect()
}

fn judge<'machine>(text: &str, rivals: &[Rival<'machine>]) -> Result<(), (Rival<'machine>, Failure)> {
    let mut known: Option<(Program, Behaviour)> = None;
    for &rival in rivals {
        let pointer = rival.pointer().or(known.as_ref().map(|known| known.0.pointer())).unwrap_or(Type::INT32);
        let (program, expected) = match known.take().filter(|known| known.0.pointer() == pointer) {
            Some(known) => known,
            None => meaning(text, pointer).map_err(|how| (rival, Failure::Unfit(how)))?,
        };
        let found = catch_unwind(AssertUnwindSafe(|| rival.run(text, &program)));
        let found = found.unwrap_or_else(|_| Err("the compiler panics".to_owned()));
        let found = found.map_err(|how| (rival, Failure::Stops(how)))?;
        found.compare(&expected).map_err(|how| (rival, Failure::Differs(how)))?;
        known = Some((program, expected));
    }
    Ok(())
}

fn meaning(text: &str, pointer: Type) -> Result<(Program, Behaviour), String> {
    let program = compile(&Source::from_text("hunt.pas", text), pointer).map_err(|errors| errors.to_string())?.program;
    let behaviour = evaluated(&program)?;
    if behaviour.status == 0 { Ok((program, behaviour)) } else { Err(behaviour.errors.escape_ascii().to_string()) }
}

fn evaluated(program: &Program) -> Result<Behaviour, String> {
    let mut settings = Settings::default();
    settings.steps = STEPS;
    run::evaluated(program, INPUT, &settings)
}

fn free_pascal(text: &str) -> Result<Behaviour, String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    let (source, executable) = (folder.path().join("hunt.pas"), folder.path().join("hunt"));
    fs::write(&source, text).map_err(|error| error.to_string())?;
    let mut compiler = Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tools/fpc-i386"));
    let built =
        compiler.arg(source).arg(&executable).args(["-CfSSE2", "-Xs"]).output().map_err(|error| error.to_string())?;
    if !built.status.success() {
        return Err(String::from_utf8_lossy(&built.stderr).into_owned());
    }
    run::executed(Command::new(executable), INPUT, PATIENCE)
}

impl Rival<'_> {
    fn pointer(self) -> Option<Type> {
        if let Rival::Machine(backend, _) | Rival::Simulator(backend, _) = self {
            Some(backend.pointer())
        } else {
            None
        }
    }

    fn run(self, text: &str, program: &Program) -> Result<Behaviour, String> {
        match self {
            Rival::FreePascal => free_pascal(text),
            Rival::Optimiser => {
                evaluated(&inspect(program, Level::Full, None).map_err(|error| error.to_string())?.program)
            }
            Rival::Machine(backend, level) => {
                let mut options = Options::at(level);
                options.check_allocation = true;
                let compilation = backend.compile(program, &options).map_err(|error| error.to_string())?;
                run::assembled(backend, &compilation.assembly, INPUT, PATIENCE)
            }
            Rival::Simulator(backend, level) => simulation::simulated(backend, program, level, INPUT)?
                .ok_or_else(|| "the program does not fit the memory".to_owned()),
        }
    }
}

impl fmt::Display for Rival<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rival::FreePascal => formatter.write_str("Free Pascal"),
            Rival::Optimiser => formatter.write_str("the optimiser"),
            Rival::Machine(backend, level) => write!(formatter, "{} at level {level:?}", backend.name()),
            Rival::Simulator(backend, level) => write!(formatter, "{} simulated at level {level:?}", backend.name()),
        }
    }
}
