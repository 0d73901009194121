//! The hunt over descriptions: takes a seed and machines; gives a changed description that gets wrong code, shrunk.
//!
//! The changes leave the processor as it is. So each program must do what the evaluator says, or else be refused for
//! want of something that a change really took away.

mod changes;
mod machine;
mod refusal;
mod replacement;

use std::sync::Arc;

use fastrand::Rng;
use ilcg_runtime::ir::{Program, Type};
use ilcg_runtime::{Backend, Error, Level, Options};
use ilcg_syntax::{Context, Description, load_program_text};

use self::changes::Change;
use self::machine::Machine;
use super::guard::{guarded, is_hang};
use super::oracle::{MANY_STEPS, Truth};
use super::search::{Catch, Depth};
use super::simulation::Judges;
use super::tape::Tape;
use super::{calls, kind, trees};

const SHRINKING_ATTEMPTS: usize = 400;

/// The machines, which take turns.
pub struct Quarry {
    machines: Vec<Machine>,
}

/// Which generator makes a program.
#[derive(Clone, Copy)]
enum Sort {
    Calls,
    /// That of the hunt over random trees, which uses every operator and vectors.
    Trees,
}

/// What a [`Task`] is made from.
type Recipe = (Sort, Level, Tape);

/// A program, and the level to compile it at.
struct Task {
    text: String,
    level: Level,
    /// Whether the simulator is a judge too.
    is_simulated: bool,
}

/// A changed machine.
struct Trial<'machine> {
    machine: &'machine Machine,
    changes: Vec<Change>,
    description: Arc<Description>,
    backend: Arc<Backend>,
}

/// How a program fares, if nothing is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It runs as the evaluator says.
    Runs,
    /// It is honestly refused.
    Refused,
}

impl Quarry {
    /// There must be at least one name of a shipped machine.
    pub fn new(names: &[&str]) -> Quarry {
        Quarry { machines: names.iter().map(|name| Machine::new(name)).collect() }
    }

    /// The text of a seed's description, and of its programs.
    pub fn case(&self, seed: u64) -> String {
        let (machine, changes, programs) = self.plan(seed);
        let tasks =
            programs.map(|(sort, level, mut tape)| Task::new(sort, level, &mut tape, machine.description.pointer()));
        listing(machine, &changes, &tasks)
    }

    /// Tries the description of a seed, and gives what became of each program.
    pub fn try_seed(&self, seed: u64, depth: Depth) -> Result<Vec<Fate>, Catch> {
        let (machine, changes, programs) = self.plan(seed);
        let trial = Trial::new(machine, changes.clone());
        let attempt = |(sort, level, mut tape): Recipe| {
            let is_simulated = trial.as_ref().is_ok_and(|trial| Judges::of(seed, &trial.backend).simulator);
            let task = Task { is_simulated, ..Task::new(sort, level, &mut tape, machine.description.pointer()) };
            let complaint = match trial.as_ref().map_err(String::clone).and_then(|trial| trial.run(&task)) {
                Ok(fate) => return Ok(fate),
                Err(complaint) => complaint,
            };
            let finding = Finding { machine, changes: changes.clone(), task, complaint };
            let Finding { changes, task, complaint, .. } =
                if depth == Depth::Shrink { finding.shrunk(sort, tape) } else { finding };
            Err(Catch { seed, complaint, case: listing(machine, &changes, &[task]) })
        };
        programs.into_iter().map(attempt).collect()
    }

    fn plan(&self, seed: u64) -> (&Machine, Vec<Change>, [Recipe; 3]) {
        let (machine, mut random) =
            (&self.machines[(seed % self.machines.len() as u64) as usize], Rng::with_seed(seed));
        let changes = machine.changes(&mut random);
        let lower = if random.bool() { Level::None } else { Level::Basic };
        let either = if random.bool() { Level::None } else { Level::Full };
        let programs = [(Sort::Calls, Level::Full), (Sort::Calls, lower), (Sort::Trees, either)];
        (machine, changes, programs.map(|(sort, level)| (sort, level, Tape::new(random.u64(..)))))
    }
}

/// The files that `ilcg-gen select` needs to replay a case, each under a line with its name.
fn listing(machine: &Machine, changes: &[Change], tasks: &[Task]) -> String {
    let program = |(number, Task { text, level, .. }): (usize, &Task)| {
        format!("/* ==== program{number}.il, at level {level:?} ==== */\n{text}")
    };
    let programs: String = (1..).zip(tasks).map(program).collect();
    format!("/* ==== changed.ilc ==== */\n{}{programs}", machine.changed(changes))
}

impl Task {
    fn new(sort: Sort, level: Level, tape: &mut Tape, pointer: Type) -> Task {
        let text = match sort {
            Sort::Calls => calls::program(tape, pointer),
            Sort::Trees => trees::program(std::slice::from_mut(tape), pointer).to_string(),
        };
        Task { text, level, is_simulated: false }
    }

    fn options(&self) -> Options {
        let mut options = Options::at(self.level);
        options.check_allocation = true;
        options
    }
}

impl<'machine> Trial<'machine> {
    fn new(machine: &'machine Machine, changes: Vec<Change>) -> Result<Self, String> {
        let description = Arc::new(machine::load(&machine.description.name, &machine.changed(&changes))?);
        let shared = description.clone();
        let backend = Arc::new(guarded(move || ilcg_gen::direct_backend(&shared))?);
        Ok(Trial { machine, changes, description, backend })
    }

    fn program(&self, task: &Task) -> Result<Arc<Program>, String> {
        let program = load_program_text("hunt.il", &task.text, &Context::new(self.backend.pointer()));
        program.map(Arc::new).map_err(|errors| format!("the case itself is at fault: {errors}"))
    }

    /// The assembly or the refusal, unless the compiler panics or hangs.
    fn compile(&self, program: &Arc<Program>, options: Options) -> Result<Result<String, Error>, String> {
        let (program, backend) = (program.clone(), self.backend.clone());
        guarded(move || backend.compile(&program, &options).map(|compilation| compilation.assembly))
    }

    fn run(&self, task: &Task) -> Result<Fate, String> {
        let program = self.program(task)?;
        let truth = Truth::of(&program, MANY_STEPS, &self.backend)?;
        match self.compile(&program, task.options())? {
            Ok(assembly) => {
                let name = self.backend.name();
                truth
                    .check_assembly(&self.backend, &assembly)
                    .map_err(|how| format!("wrong code for {name}: {how}"))?;
                if task.is_simulated {
                    let outcome = truth.check_simulation(&self.backend, &program, task.level);
                    outcome.map_err(|how| format!("simulated on {name}: {how}"))?;
                }
                Ok(Fate::Runs)
            }
            Err(error) => self.judge_refusal(&error, task).map(|()| Fate::Refused),
        }
    }
}

/// A program that goes wrong on a changed machine.
struct Finding<'machine> {
    machine: &'machine Machine,
    changes: Vec<Change>,
    task: Task,
    complaint: String,
}

impl Finding<'_> {
    /// With the fewest changes, and then the smallest program. `tape` has made the program.
    fn shrunk(mut self, sort: Sort, tape: Tape) -> Self {
        self.undo_changes();
        let Ok(trial) = Trial::new(self.machine, self.changes.clone()) else { return self };
        let Task { level, is_simulated, .. } = self.task;
        let task_of = |tape: &mut Tape| Task { is_simulated, ..Task::new(sort, level, tape, trial.backend.pointer()) };
        let mut has_hung = false;
        let smallest = tape.shrink(SHRINKING_ATTEMPTS, |tape| {
            let outcome = (!has_hung).then(|| trial.run(&task_of(tape)));
            let Some(Err(complaint)) = outcome else { return false };
            has_hung = is_hang(&complaint);
            kind(&complaint) == kind(&self.complaint)
        });
        let task = task_of(&mut smallest.rewound());
        if let Err(complaint) = trial.run(&task) {
            (self.task, self.complaint) = (task, complaint);
            self.undo_changes();
        }
        self
    }

    /// Undoes ever shorter runs of changes, wherever the fault stays.
    fn undo_changes(&mut self) {
        let mut length = self.changes.len();
        while length > 0 {
            let mut start = 0;
            while start < self.changes.len() {
                let mut fewer = self.changes.clone();
                fewer.drain(start..fewer.len().min(start + length));
                match Trial::new(self.machine, fewer.clone()).and_then(|trial| trial.run(&self.task)) {
                    Err(complaint) if kind(&complaint) == kind(&self.complaint) => {
                        (self.changes, self.complaint) = (fewer, complaint);
                    }
                    _ => start += length,
                }
            }
            length /= 2;
        }
    }
}
