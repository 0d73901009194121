//! The hunt over random loops: takes a seed and machines; gives the case if it is miscompiled, shrunk.
//!
//! A case is IR text. What it does in the evaluator is compared with what the optimised program does there, where an
//! access outside an object is a fault, and with the code running on the machine.

mod address;
mod case;
mod kernel;
mod statements;
mod theme;
mod values;

use std::sync::{Arc, OnceLock};

use ilcg_runtime::inspect::inspect;
use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, Level, Options};
use ilcg_syntax::{Context, load_description_text, load_program_text};

use self::case::Case;
use super::guard::{guarded, is_hang};
use super::oracle::Truth;
use super::search::{Catch, Depth};
use super::simulation::Judges;
use super::tape::Tape;
use super::{blame_pass, kind};

const SHRINKING_ATTEMPTS: usize = 1500;
/// The machine that `block-moves.ilc` extends.
const EXTENDED_MACHINE: &str = "p4";

/// The machines, which take turns.
pub struct Quarry {
    machines: Vec<Arc<Backend>>,
    block_moves: OnceLock<Arc<Backend>>,
}

impl Quarry {
    /// There must be at least one machine.
    pub fn new(machines: Vec<Backend>) -> Quarry {
        Quarry { machines: machines.into_iter().map(Arc::new).collect(), block_moves: OnceLock::new() }
    }

    /// The text of a seed's case.
    pub fn case(&self, seed: u64) -> String {
        let (case, backend) = self.play(seed, &mut Tape::new(seed));
        listing(&case, backend)
    }

    /// A seed's program, with the back end and the level that it is compiled with.
    pub fn program(&self, seed: u64) -> Result<(Program, &Backend, Level), String> {
        let (case, backend) = self.play(seed, &mut Tape::new(seed));
        Ok((read(&case, backend)?, backend, case.level))
    }

    /// Tries the case of a seed.
    pub fn try_seed(&self, seed: u64, depth: Depth) -> Result<(), Catch> {
        let mut tape = Tape::new(seed);
        let Err(catch) = self.attempt(seed, &mut tape) else { return Ok(()) };
        if depth == Depth::Report {
            return Err(catch);
        }
        let mut has_hung = false;
        let smallest = tape.shrink(SHRINKING_ATTEMPTS, |tape| {
            let Some(Err(smaller)) = (!has_hung).then(|| self.attempt(seed, tape)) else { return false };
            has_hung = is_hang(&smaller.complaint);
            kind(&smaller.complaint) == kind(&catch.complaint)
        });
        self.attempt(seed, &mut smallest.rewound()).and(Err(catch))
    }

    fn attempt(&self, seed: u64, tape: &mut Tape) -> Result<(), Catch> {
        let (case, backend) = self.play(seed, tape);
        judge(&case, backend, Judges::of(seed, backend)).map_err(|complaint| Catch {
            seed,
            complaint,
            case: listing(&case, backend),
        })
    }

    fn play(&self, seed: u64, tape: &mut Tape) -> (Case, &Arc<Backend>) {
        let backend = &self.machines[(seed % self.machines.len() as u64) as usize];
        let case = case::generate(tape, backend.pointer());
        if !case.has_block_move || backend.name() != EXTENDED_MACHINE {
            return (case, backend);
        }
        let extended = self.block_moves.get_or_init(|| {
            let loaded = load_description_text("block-moves.ilc", include_str!("block-moves.ilc"));
            Arc::new(ilcg_gen::direct_backend(&loaded.description.unwrap_or_else(|| panic!("{}", loaded.diagnostics))))
        });
        (case, extended)
    }
}

fn listing(case: &Case, backend: &Backend) -> String {
    format!("/* For {} at level {:?}. */\n{}", backend.name(), case.level, case.text)
}

fn read(case: &Case, backend: &Backend) -> Result<Program, String> {
    load_program_text("hunt.il", &case.text, &Context::new(backend.pointer()))
        .map_err(|errors| format!("the case itself is at fault: {errors}"))
}

fn judge(case: &Case, backend: &Arc<Backend>, judges: Judges) -> Result<(), String> {
    let program = Arc::new(read(case, backend)?);
    let truth = Truth::of(&program, case.steps, backend)?;
    // The evaluator is cheap, so every case is seen fully optimised, whatever level its machine code has.
    for level in [Level::Basic, Level::Full].into_iter().filter(|&level| level == Level::Full || level == case.level) {
        let shared = (program.clone(), backend.clone());
        let inspection = guarded(move || inspect(&shared.0, level, Some(&shared.1)))?;
        let inspection = inspection.map_err(|error| format!("the optimiser refuses: {error}"))?;
        if let Err(how) = truth.check_program(&inspection.program) {
            blame_pass(&program, inspection, |changed| truth.check_program(changed).err())?;
            return Err(format!("after optimising: {how}"));
        }
    }
    let (mut options, shared) = (Options::at(case.level), (program.clone(), backend.clone()));
    options.check_allocation = true;
    let compilation = guarded(move || shared.1.compile(&shared.0, &options))?;
    let assembly = compilation.map_err(|error| format!("{} refuses: {error}", backend.name()))?.assembly;
    if judges.tools {
        truth.check_assembly(backend, &assembly).map_err(|how| format!("on {}: {how}", backend.name()))?;
    }
    if judges.simulator {
        let outcome = truth.check_simulation(backend, &program, case.level);
        outcome.map_err(|how| format!("simulated on {}: {how}", backend.name()))?;
    }
    Ok(())
}
