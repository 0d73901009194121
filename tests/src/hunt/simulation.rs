//! The simulator as a judge: takes a back end and a program; gives what the program does by the patterns' meanings.

use fastrand::Rng;
use ilcg_runtime::ir::Program;
use ilcg_runtime::simulate::Cause;
use ilcg_runtime::{Backend, Error, Level, Options};

use crate::run::{self, Behaviour};

/// Simulating takes a compilation of its own, so on a machine with real tools only one case in so many has it.
const SHARE: u8 = 4;
/// More instructions than any case takes that ends, on the poorest machine.
const LIMIT: u64 = 4_000_000_000;

/// Who runs a case's code.
#[derive(Clone, Copy)]
pub(super) struct Judges {
    /// The description's assembler, linker and emulator.
    pub(super) tools: bool,
    pub(super) simulator: bool,
}

impl Judges {
    pub(super) fn of(seed: u64, backend: &Backend) -> Judges {
        let tools = !backend.machine().assembler.commands.is_empty();
        // Machines take turns by the seed's remainder, which must not decide this too.
        Judges { tools, simulator: !tools || Rng::with_seed(seed).u8(..SHARE) == 0 }
    }
}

/// What a program does, or nothing if it does not fit the machine's memory, or else why the simulation stopped.
pub(super) type Simulated = Result<Option<Behaviour>, String>;

/// Compiles with the allocator's checker on, and runs.
pub(super) fn unless_refused(
    backend: &Backend,
    program: &Program,
    level: Level,
    input: &[u8],
) -> Result<Simulated, Error> {
    let mut options = Options::at(level);
    options.check_allocation = true;
    let simulator = match backend.simulator(program, &options) {
        Err(Error::Limit(message)) if message.ends_with("bytes of memory") => return Ok(Ok(None)),
        outcome => outcome?.0,
    };
    Ok(match run::simulated_within(&simulator, input, LIMIT) {
        Ok(behaviour) => Ok(Some(behaviour).filter(|behaviour| !behaviour.errors.starts_with(b"out of memory"))),
        // Data may leave no room even for the frame in which the stack is first checked.
        Err(stop) if stop.cause == Cause::StackOverflow && backend.pointer().bits() <= 16 => Ok(None),
        Err(stop) if stop.cause == Cause::Limit => Err(run::ENDLESS.to_owned()),
        Err(stop) => Err(format!("the simulation stops: {stop}")),
    })
}

/// The same where a refusal is a fault too.
pub(super) fn simulated(backend: &Backend, program: &Program, level: Level, input: &[u8]) -> Simulated {
    unless_refused(backend, program, level, input).map_err(|error| error.to_string())?
}
