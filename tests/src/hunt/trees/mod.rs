//! The hunt over random IR: takes a seed and a machine; gives the first case that is miscompiled, and shrinks it.
//!
//! The evaluator gives the right answer. It is compared with the evaluator's own on the optimised program, which on a
//! mismatch names the pass at fault, and with the code running on the machine and in the simulator.

mod case;
mod idioms;
mod statements;
mod values;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::inspect::inspect;
use ilcg_runtime::ir::{Program, Type};
use ilcg_runtime::{Backend, ByteOrder, Level, Options};

use self::case::DIGEST_BYTES;
pub(super) use self::case::program;
use super::simulation::{self, Judges};
use super::tape::Tape;
use super::{blame_pass, kind};
use crate::run::assembled_if_it_fits;

/// How many cases share an executable.
const BATCH: u64 = 40;
const STEPS_PER_CASE: u64 = 50_000_000;
const PATIENCE: Duration = Duration::from_secs(20);

/// What is tested.
#[derive(Clone, Copy)]
pub enum Quarry<'machine> {
    /// The optimiser alone, for a machine with every vector operator and with addresses of this type.
    Optimiser(Type),
    /// A whole back end, and the code that it gives.
    Machine(&'machine Backend),
}

/// A case that went wrong.
pub struct Catch {
    /// The seed that gives it, before any shrinking.
    pub seed: u64,
    /// What went wrong.
    pub complaint: String,
    /// The case.
    pub program: Program,
}

impl fmt::Display for Catch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "seed {}: {}\n{}", self.seed, self.complaint, self.program)
    }
}

/// What a hunt has been through.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The random trees in the cases, not counting those inside others.
    pub trees: usize,
    /// The loops that were vectorised.
    pub vectorised: usize,
    /// The cases that were compiled, but not run at every level, since they did not fit the machine's memory.
    pub too_large: usize,
}

/// Tries the cases whose seeds are `seed` and the `count - 1` after it.
pub fn hunt(quarry: Quarry, seed: u64, count: u64) -> Result<Tally, Box<Catch>> {
    let (batch, mut tally) = (quarry.batch(), Tally::default());
    for first in (0..count).step_by(batch as usize) {
        let seeds = (first..count.min(first + batch)).map(|offset| seed.wrapping_add(offset));
        let mut tapes: Vec<Tape> = seeds.clone().map(Tape::new).collect();
        let program = case::program(&mut tapes, quarry.pointer());
        tally.trees += tapes.iter().map(Tape::trees).sum::<usize>();
        let Err(complaint) = quarry.try_out(&program, seed.wrapping_add(first), tapes.len(), &mut tally) else {
            continue;
        };
        let alone = seeds.into_iter().find_map(|seed| quarry.attempt(seed, &mut Tape::new(seed)));
        let whole =
            Catch { seed: seed.wrapping_add(first), complaint: format!("only in a batch: {complaint}"), program };
        return Err(Box::new(alone.unwrap_or(whole)));
    }
    Ok(tally)
}

impl Quarry<'_> {
    fn backend(&self) -> Option<&Backend> {
        if let Quarry::Machine(backend) = self { Some(backend) } else { None }
    }

    fn pointer(&self) -> Type {
        match *self {
            Quarry::Optimiser(pointer) => pointer,
            Quarry::Machine(backend) => backend.pointer(),
        }
    }

    /// How many cases share a program.
    fn batch(&self) -> u64 {
        if self.backend().is_some_and(|backend| backend.pointer().bits() > 16) { BATCH } else { 1 }
    }

    /// The case of one tape, if it fails by itself.
    fn attempt(&self, seed: u64, tape: &mut Tape) -> Option<Catch> {
        let program = case::program(std::slice::from_mut(tape), self.pointer());
        let complaint = self.try_out(&program, seed, 1, &mut Tally::default()).err()?;
        Some(Catch { seed, complaint, program })
    }

    /// The smallest case found in so many attempts that goes wrong as the catch does.
    pub fn shrink(&self, catch: Catch, attempts: usize) -> Catch {
        let mut tape = Tape::new(catch.seed);
        case::program(std::slice::from_mut(&mut tape), self.pointer());
        let fails = |tape: &mut Tape| {
            self.attempt(catch.seed, tape).is_some_and(|smaller| kind(&smaller.complaint) == kind(&catch.complaint))
        };
        self.attempt(catch.seed, &mut tape.shrink(attempts, fails).rewound()).unwrap_or(catch)
    }

    fn try_out(&self, program: &Program, seed: u64, cases: usize, tally: &mut Tally) -> Result<(), String> {
        let mut settings = Settings::default();
        settings.steps = STEPS_PER_CASE * cases as u64;
        settings.big_endian = self.backend().is_some_and(|backend| backend.byte_order() == ByteOrder::Big);
        let evaluated = |program: &Program| match evaluate::run(program, b"", &settings) {
            Ok(outcome) => Ok(outcome.output),
            Err(fault) => Err(fault.to_string()),
        };
        let expected = evaluated(program).map_err(|fault| format!("the case itself is at fault: {fault}"))?;
        assert_eq!(expected.len(), cases * DIGEST_BYTES, "each case writes one digest");
        let differs = |output: Result<Vec<u8>, String>| match output {
            Ok(output) => (output != expected).then(|| "the output differs".to_owned()),
            Err(fault) => Some(fault),
        };
        let check = || {
            let inspection = inspect(program, Level::Full, self.backend()).map_err(|error| error.to_string())?;
            tally.vectorised += inspection.loops.iter().filter(|report| report.outcome.is_ok()).count();
            let last_word = differs(evaluated(&inspection.program));
            // One case in eight is evaluated after every pass, in case a later pass hides an earlier one's fault.
            if cases == 1 && (last_word.is_some() || expected[0] % 8 == 0) {
                blame_pass(program, inspection, |changed| differs(evaluated(changed)))?;
            }
            last_word.map_or(Ok(()), |how| Err(format!("after optimising: {how}")))?;
            let Some(backend) = self.backend() else { return Ok(()) };
            let (judges, mut fits) = (Judges::of(seed, backend), true);
            for level in [Level::None, Level::Full, Level::Size] {
                let mut judge = |who: &str, output: Result<Option<Vec<u8>>, String>| {
                    fits &= output != Ok(None);
                    output
                        .transpose()
                        .and_then(differs)
                        .map_or(Ok(()), |how| Err(format!("{who}at level {level:?}: {how}")))
                };
                if judges.tools {
                    judge("", run(backend, program, level))?;
                }
                // A case that is tried by itself may come from a batch that was simulated.
                if judges.simulator || (cases == 1 && self.batch() > 1) {
                    let behaviour = simulation::simulated(backend, program, level, b"");
                    judge("simulated ", behaviour.map(|behaviour| Some(behaviour?.output)))?;
                }
            }
            tally.too_large += usize::from(!fits);
            Ok(())
        };
        catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|_| Err("the compiler panics".to_owned()))
    }
}

/// Compiles a program, runs it, and gives its output, unless it does not fit the machine's memory.
fn run(backend: &Backend, program: &Program, level: Level) -> Result<Option<Vec<u8>>, String> {
    let mut options = Options::at(level);
    options.check_allocation = true;
    let compilation = backend.compile(program, &options).map_err(|error| error.to_string())?;
    Ok(assembled_if_it_fits(backend, &compilation.assembly, b"", PATIENCE)?.map(|behaviour| behaviour.output))
}
