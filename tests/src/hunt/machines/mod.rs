//! The hunt over invented machines: takes a seed; gives a description and a program that goes wrong on it, shrunk.
//!
//! A machine exists only as its description, so its programs run under the simulator. Each must do what the evaluator
//! says. Now and then an essential instruction is withheld. A refusal then has to name a pattern, which is added, and so
//! on until the program runs.

mod completion;
mod describe;
mod design;
mod programs;

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use ilcg_runtime::{Backend, Error, Level};
use ilcg_syntax::load_description_text;

use self::describe::Essential;
use self::design::Design;
use self::programs::{Sort, Text};
use super::guard::{guarded, guarded_for, is_hang};
use super::search::{Catch, Depth};
use super::tape::Tape;
use super::{kind, simulation};

/// For compiling and simulating together, which on the poorest machines takes many seconds.
const PATIENCE: Duration = Duration::from_secs(300);
const SHRINKING_ATTEMPTS: usize = 200;
/// One machine in so many lacks something essential.
const LACKING: usize = 8;

/// More patterns than are ever withheld.
const MOST_ADDED: usize = 64;

/// How a program fares, if nothing is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It runs as the evaluator says.
    Runs,
    /// It does so once the machine has the patterns that refusals have asked for.
    RunsOnceCompleted,
    /// It compiles, but does not fit the machine's memory.
    TooLarge,
}

/// What a case is made from.
#[derive(Clone)]
struct Recipe {
    design: Tape,
    lack: Option<Essential>,
    sort: Sort,
    level: Level,
    program: Tape,
}

/// An invented machine.
struct Machine {
    text: String,
    backend: Arc<Backend>,
}

/// The text of a seed's description, and of its programs.
pub fn case(seed: u64) -> String {
    let recipes = plan(seed);
    let description = recipes[0].description();
    let programs = Machine::new(description.clone()).map(|it| recipes.map(|mut recipe| recipe.listing(&it)).concat());
    format!("/* ==== invented.ilc ==== */\n{description}{}", programs.unwrap_or_default())
}

/// Tries the machine of a seed, and gives what became of each program.
pub fn try_seed(seed: u64, depth: Depth) -> Result<Vec<Fate>, Catch> {
    let recipes = plan(seed);
    let description = recipes[0].description();
    let machine =
        Machine::new(description.clone()).map_err(|complaint| Catch { seed, complaint, case: description })?;
    let attempt = |mut recipe: Recipe| {
        recipe.clone().run(&machine).map_err(|complaint| {
            let smaller = if depth == Depth::Shrink { recipe.clone().shrunk(seed, &complaint) } else { None };
            smaller.unwrap_or_else(|| recipe.catch(seed, complaint, &machine))
        })
    };
    recipes.into_iter().map(attempt).collect()
}

fn plan(seed: u64) -> [Recipe; 3] {
    let mut random = Rng::with_seed(seed);
    let design = Tape::new(random.u64(..));
    let lack = Essential::ALL.get(random.usize(..Essential::ALL.len() * LACKING)).copied();
    let mut levels = [Level::None, Level::Full, Level::Size];
    random.shuffle(&mut levels);
    let sorts = [Sort::Calls, Sort::Trees, Sort::Written];
    [0, 1, 2].map(|position| {
        let (sort, level, program) = (sorts[position], levels[position], Tape::new(random.u64(..)));
        Recipe { design: design.clone(), lack, sort, level, program }
    })
}

impl Machine {
    fn new(text: String) -> Result<Machine, String> {
        let loaded = load_description_text("invented.ilc", &text);
        let description = loaded.description.ok_or(format!("the description does not load: {}", loaded.diagnostics))?;
        Ok(Machine { text, backend: Arc::new(guarded(move || ilcg_gen::direct_backend(&description))?) })
    }

    /// What becomes of the program, or its refusal. It is a complaint if it goes wrong in any other way.
    fn run(&self, text: &Text, level: Level) -> Result<Result<Fate, Error>, String> {
        let (program, backend) = (text.program(&self.backend)?, self.backend.clone());
        let expected = text.behaviour(&program, &backend)?;
        let simulate = move || simulation::unless_refused(&backend, &program, level, b"");
        Ok(match guarded_for(PATIENCE, simulate)? {
            Ok(simulated) => match simulated? {
                Some(found) => {
                    found.compare(&expected).map(|()| Ok(Fate::Runs)).map_err(|how| format!("wrong code: {how}"))?
                }
                None => Ok(Fate::TooLarge),
            },
            Err(refusal) => Err(refusal),
        })
    }
}

impl Recipe {
    fn description(&self) -> String {
        describe::description(&Design::new(&mut self.design.clone()), self.lack, &[])
    }

    fn run(&mut self, machine: &Machine) -> Result<Fate, String> {
        let text = Text::new(self.sort, &mut self.program, &machine.backend);
        let mut error = match machine.run(&text, self.level)? {
            Ok(fate) => return Ok(fate),
            Err(error) => error,
        };
        let mut added = Vec::new();
        while added.len() < MOST_ADDED {
            let meaning =
                completion::meaning(&error).ok_or_else(|| format!("the refusal names no pattern: {error}"))?;
            // A poor machine may have no way to reach a frame with the registers that its convention leaves free.
            if self.lack.is_none() && !completion::is_for_frame(&meaning) {
                return Err(format!("refused though nothing is missing: {error}"));
            }
            if added.contains(&meaning) {
                return Err(format!(
                    "the pattern that is named does not help: {error}\nThese meanings were added: {added:?}"
                ));
            }
            added.push(meaning);
            let design = Design::new(&mut self.design.clone());
            match Machine::new(describe::description(&design, self.lack, &added))?.run(&text, self.level) {
                Ok(Ok(Fate::Runs)) => return Ok(Fate::RunsOnceCompleted),
                Ok(Ok(fate)) => return Ok(fate),
                Ok(Err(next)) => error = next,
                Err(complaint) => return Err(format!("{complaint}\nThese meanings were added: {added:?}")),
            }
        }
        Err(format!("refusals ask for ever more patterns: {added:?}"))
    }

    /// With the plainest machine, and then the smallest program, that get the same kind of complaint.
    fn shrunk(mut self, seed: u64, complaint: &str) -> Option<Catch> {
        let mut has_hung = false;
        let mut fails = |recipe: &mut Recipe, machine: &Machine| {
            let Some(Err(other)) = (!has_hung).then(|| recipe.run(machine)) else { return false };
            has_hung = is_hang(&other);
            kind(&other) == kind(complaint)
        };
        Design::new(&mut self.design);
        self.design = self.design.clone().zeroed(|design| {
            let mut plainer = Recipe { design, ..self.clone() };
            Machine::new(plainer.description()).is_ok_and(|machine| fails(&mut plainer, &machine))
        });
        let (machine, mut played) = (Machine::new(self.description()).ok()?, self.clone());
        Text::new(self.sort, &mut played.program, &machine.backend);
        let smallest = played.program.shrink(SHRINKING_ATTEMPTS, |program| {
            let mut smaller = Recipe { program: program.clone(), ..self.clone() };
            let still_fails = fails(&mut smaller, &machine);
            *program = smaller.program;
            still_fails
        });
        self.program = smallest.rewound();
        let complaint = self.clone().run(&machine).err()?;
        Some(self.catch(seed, complaint, &machine))
    }

    fn catch(&mut self, seed: u64, complaint: String, machine: &Machine) -> Catch {
        Catch {
            seed,
            complaint,
            case: format!("/* ==== invented.ilc ==== */\n{}{}", machine.text, self.listing(machine)),
        }
    }

    /// The program under a line with its name, as `ilcg-gen run` needs it to replay the case.
    fn listing(&mut self, machine: &Machine) -> String {
        let level = self.level;
        match Text::new(self.sort, &mut self.program, &machine.backend) {
            Text::Generated(text) => format!("/* ==== program.il, at level {level:?} ==== */\n{text}"),
            Text::File(name) => format!("/* ==== tests/{name}, at level {level:?} ==== */\n"),
        }
    }
}
