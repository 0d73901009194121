//! Takes a checked program; gives each of its procedures in a form that means the same and runs faster.
//!
//! [`Optimiser::start`], [`Optimiser::prepare`] and [`Optimiser::finish`] run the passes in order, and [`Pass`] names
//! them. Each pass has a file that opens with an example, in which `a[i]` stands for the memory at `a + i * size`.

mod analysis;
mod base_cases;
mod cleanup;
mod common_subexpressions;
mod constant_arguments;
mod dead_code;
mod dead_ends;
mod dead_stores;
mod edit;
mod extensions;
mod if_conversion;
mod increments;
mod inline;
mod jump_threading;
mod loops;
mod pass;
mod propagate;
mod scalar_replacement;
mod side_effects;
pub(crate) mod simplify;
mod tail_calls;
pub(crate) mod target;
mod tree_splitting;
mod vectorise;

use std::rc::Rc;

pub(crate) use self::analysis::bounds::Bounds;
use self::analysis::costs::{Answers, Costs};
use self::analysis::shape::Shape;
use self::analysis::summary::{Regions, Summary};
use self::inline::Heat;
use self::loops::Context;
pub(crate) use self::loops::idioms as whole_loop;
pub(crate) use self::pass::Pass;
use self::propagate::Spread;
use crate::ir::{Procedure, Program, Statement, Symbol};
use crate::machine::ByteOrder;
use crate::optimise::target::Target;

/// How many callees may wait for their own callees to be prepared. It bounds the recursion on a long chain of calls.
const INLINING_DEPTH: usize = 16;
/// Simplification seldom takes away more than half, so a callee over this many times the limit is not even prepared.
const MOST_SHRINKAGE: u32 = 2;

/// How hard a back end tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// Only the simplification of trees that every program gets.
    None,
    /// Scalar optimisation that does not grow the code.
    Basic,
    /// Everything: inlining, unrolling and vectorisation too.
    #[default]
    Full,
    /// The least code: what [`Level::Basic`] does, but for whatever spends room to save time.
    Size,
}

/// What the vectoriser made of one inner loop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopReport {
    /// The loop's line in the front end's source, if it gave one.
    pub line: Option<u32>,
    /// The number of lanes, or the reason why it stayed scalar.
    pub outcome: Result<u16, String>,
}

/// A procedure as it was after a pass, for tests.
#[derive(Debug)]
pub struct Snapshot {
    /// The name of the pass.
    pub pass: &'static str,
    /// The procedure's position in the program.
    pub position: usize,
    /// What the pass gave.
    pub procedure: Procedure,
}

/// Optimises the procedures of one program, each when it is asked for.
pub(crate) struct Optimiser<'program> {
    program: &'program Program,
    level: Level,
    summary: Rc<Summary>,
    dead_ends: Rc<dead_ends::DeadEnds>,
    answers: Answers,
    /// The procedures that were prepared to be inlined.
    prepared: Vec<Option<Rc<Procedure>>>,
    /// The procedures that are being prepared, callers first.
    waiting: Vec<usize>,
    /// Whether procedures keep their [`Statement::Line`]s, which only the passes of [`Level::None`] work around.
    pub(crate) keeps_lines: bool,
    /// The machine's, if there is one.
    pub(crate) byte_order: Option<ByteOrder>,
    /// One entry for each inner loop seen so far.
    pub(crate) reports: Vec<LoopReport>,
    /// If there is a list here, every pass adds to it.
    pub(crate) snapshots: Option<Vec<Snapshot>>,
}

/// A procedure on its way through the passes.
struct Job<'job> {
    position: usize,
    procedure: Procedure,
    summary: &'job Summary,
    /// As the last removal of dead assignments found it.
    between_iterations: dead_code::BetweenIterations,
}

impl<'job> Job<'job> {
    fn new(position: usize, procedure: &Procedure, summary: &'job Summary) -> Self {
        let mut procedure = procedure.clone();
        procedure.trees.reserve();
        procedure.give_trees_their_lines();
        Job { position, procedure, summary, between_iterations: dead_code::BetweenIterations::default() }
    }
}

impl<'program> Optimiser<'program> {
    pub(crate) fn new(program: &'program Program, level: Level) -> Self {
        let summary = if level == Level::None { Summary::default() } else { Summary::of(program) };
        Optimiser {
            program,
            level,
            dead_ends: Rc::new(dead_ends::find(program, &summary)),
            summary: Rc::new(summary),
            answers: Answers::default(),
            prepared: vec![None; program.procedures.len()],
            waiting: Vec::new(),
            keeps_lines: false,
            byte_order: None,
            reports: Vec::new(),
            snapshots: None,
        }
    }

    /// The procedure at this position. At every level, a call or `POP` is then the whole source of an assignment to a
    /// variable or the whole of an `Evaluate`, and its operands have no effects.
    pub(crate) fn procedure(&mut self, position: usize, target: &mut dyn Target) -> Procedure {
        let summary = self.summary.clone();
        if self.level == Level::None || summary.procedures[position].shape.is_rigid {
            let mut procedure = self.start(position, &summary).procedure;
            loops::counted_loops::drop_promises(&procedure.trees, &mut procedure.body);
            return procedure;
        }
        let mut job = match self.prepared[position].as_deref() {
            Some(procedure) => Job::new(position, procedure, &summary),
            None => self.prepare(position, &summary),
        };
        let mut answers = std::mem::take(&mut self.answers);
        self.finish(&mut job, &mut Costs { target, answers: &mut answers });
        self.answers = answers;
        job.procedure
    }

    /// With addresses of 16 bits, no pass copies more code than a call takes.
    fn is_memory_scarce(&self) -> bool {
        self.program.pointer().bits() <= 16
    }

    /// What every level does.
    fn start<'job>(&mut self, position: usize, summary: &'job Summary) -> Job<'job> {
        let mut job = Job::new(position, &self.program.procedures[position], summary);
        if !self.keeps_lines {
            job.procedure.remove_lines();
        }
        self.pass(&mut job, Pass::SideEffects, side_effects::run);
        self.pass(&mut job, Pass::TreeSplitting, tree_splitting::run);
        self.pass(&mut job, Pass::Cleanup, cleanup::run);
        job
    }

    /// The passes that need no machine, after which a procedure is fit to be inlined.
    fn prepare<'job>(&mut self, position: usize, summary: &'job Summary) -> Job<'job> {
        let (mut job, own) = (self.start(position, summary), &summary.procedures[position]);
        let dead_ends = self.dead_ends.clone();
        if self.pass(&mut job, Pass::DeadEnds, |it| dead_ends::mark(&it.trees, &mut it.body, &dead_ends)) {
            self.pass(&mut job, Pass::Cleanup, cleanup::run);
        }
        if own.shape.has_index_in_memory {
            self.loop_pass(&mut job, Pass::InductionVariables, loops::induction_variables::run);
        }
        self.pass(&mut job, Pass::ConstantArguments, |procedure| constant_arguments::run(procedure, &own.arguments));
        if matches!(self.level, Level::Full | Level::Size) {
            self.inline(&mut job);
        }
        if own.shape.has_loops && self.level == Level::Full && !self.is_memory_scarce() {
            self.loop_pass(&mut job, Pass::CountedLoops, loops::counted_loops::run);
        } else {
            loops::counted_loops::drop_promises(&job.procedure.trees, &mut job.procedure.body);
        }
        self.clean(&mut job);
        let order = self.byte_order;
        if self.pass(&mut job, Pass::ScalarReplacement, |it| scalar_replacement::run(it, summary, order)) {
            self.clean(&mut job);
        }
        if own.calls_itself && !own.shape.uses_machine && !scalar_replacement::are_used(&job.procedure) {
            let writes = own.footprint.writes != Regions::NONE;
            self.pass(&mut job, Pass::TailCalls, |procedure| tail_calls::run(procedure, summary, writes));
            self.pass(&mut job, Pass::Cleanup, cleanup::run);
        }
        job
    }

    /// The passes that ask about the machine. Loops are transformed first, since that leaves common subexpressions,
    /// dead stores and copies for the scalar passes at the end.
    fn finish(&mut self, job: &mut Job, costs: &mut Costs) {
        let (summary, is_full) = (job.summary, self.level == Level::Full && !self.is_memory_scarce());
        if self.level == Level::Size {
            return self.finish_small(job, costs);
        }
        let own = &summary.procedures[job.position];
        if own.calls_itself {
            if is_full && !own.shape.uses_machine {
                self.pass(job, Pass::InlineRecursion, inline::recursion);
                let source = &self.program.procedures[job.position];
                self.pass(job, Pass::BaseCases, |procedure| base_cases::run(procedure, source));
            }
            self.clean(job);
        }
        let shape = Shape::of(&job.procedure);
        if shape.has_loops {
            self.pass(job, Pass::ExitSinking, loops::exit_sinking::run);
        }
        if shape.has_loops
            && self.loop_pass(job, Pass::StoreMotion, |context, body| loops::store_motion::run(context, costs, body))
        {
            self.clean(job);
        }
        if shape.has_loops && is_full {
            self.vectorise_loops(job, costs);
        }
        self.thread_jumps(job);
        self.loop_pass(job, Pass::IfConversion, |context, body| {
            if_conversion::run(context.trees, &context.aliases, costs, body)
        });
        if shape.has_counted_loops {
            self.loop_pass(job, Pass::PredictiveCommoning, |context, body| {
                loops::predictive_commoning::run(context, costs, body)
            });
        }
        if shape.has_counted_loops
            && is_full
            && self.loop_pass(job, Pass::Unroll, |context, body| loops::unroll::run(context.trees, body))
        {
            self.clean(job);
        }
        let variables = job.procedure.trees.variables().len();
        if shape.has_loops {
            self.loop_pass(job, Pass::StrengthReduction, |context, body| {
                loops::strength_reduction::run(context, costs, body)
            });
            self.loop_pass(job, Pass::InvariantMotion, |context, body| {
                loops::invariant_motion::run(context, costs, body)
            });
        }
        self.pass(job, Pass::CommonSubexpressions, |procedure| {
            common_subexpressions::run(procedure, summary, costs, false)
        });
        self.pass(job, Pass::Extensions, |procedure| extensions::run(procedure, costs));
        let has_moved = self.pass(job, Pass::Increments, |it| increments::run(&it.trees, &mut it.body));
        self.loop_pass(job, Pass::DeadStores, |context, body| dead_stores::run(context.trees, &context.aliases, body));
        if has_moved || shape.has_checks || job.procedure.trees.variables().len() > variables {
            self.clean_with(job, Spread::Copies);
        } else {
            self.pass(job, Pass::DeadCode, dead_code::run);
        }
        self.pass(job, Pass::Cleanup, cleanup::run);
    }

    /// The same for the least code. The passes that are left out add statements before or after a loop.
    fn finish_small(&mut self, job: &mut Job, costs: &mut Costs) {
        let summary = job.summary;
        if summary.procedures[job.position].calls_itself {
            self.clean(job);
        }
        self.thread_jumps(job);
        self.loop_pass(job, Pass::IfConversion, |context, body| {
            if_conversion::run(context.trees, &context.aliases, costs, body)
        });
        self.pass(job, Pass::CommonSubexpressions, |procedure| {
            common_subexpressions::run(procedure, summary, costs, true)
        });
        self.pass(job, Pass::Extensions, |procedure| extensions::run(procedure, costs));
        self.pass(job, Pass::Increments, |it| increments::run(&it.trees, &mut it.body));
        self.loop_pass(job, Pass::DeadStores, |context, body| dead_stores::run(context.trees, &context.aliases, body));
        self.clean_with(job, Spread::Copies);
        self.pass(job, Pass::Cleanup, cleanup::run);
    }

    /// Jams and then vectorises the loops, and keeps a report on each inner one.
    fn vectorise_loops(&mut self, job: &mut Job, costs: &mut Costs) {
        self.loop_pass(job, Pass::UnrollAndJam, loops::unroll_and_jam::run);
        let (between_iterations, mut reports) = (std::mem::take(&mut job.between_iterations), Vec::new());
        if self.loop_pass(job, Pass::Vectorise, |context, body| {
            vectorise::run(context, costs, body, &between_iterations, &mut reports)
        }) {
            self.pass(job, Pass::TreeSplitting, tree_splitting::run);
            self.clean(job);
        }
        // A loop that was copied is still one loop of the source.
        reports.dedup_by(|one, other| one == other && one.line.is_some());
        self.reports.append(&mut reports);
    }

    fn thread_jumps(&mut self, job: &mut Job) {
        if self.pass(job, Pass::JumpThreading, jump_threading::run) {
            self.pass(job, Pass::Cleanup, cleanup::run);
            self.clean(job);
        }
    }

    /// The three passes that clear up after another has changed the procedure.
    fn clean(&mut self, job: &mut Job) {
        self.clean_with(job, Spread::Everything);
    }

    fn clean_with(&mut self, job: &mut Job, spread: Spread) {
        let summary = job.summary;
        self.pass(job, Pass::Propagate, |procedure| propagate::run(procedure, summary, spread));
        self.pass(job, Pass::Cleanup, cleanup::run);
        job.between_iterations = self.pass(job, Pass::DeadCode, dead_code::run);
    }

    fn inline(&mut self, job: &mut Job) {
        let (position, summary) = (job.position, job.summary);
        let own = &summary.procedures[position];
        self.waiting.push(position);
        let may_grow = !self.is_memory_scarce();
        let heat = |in_loop| match (may_grow, in_loop, own.is_hot) {
            (true, true, _) => Heat::InLoop,
            (true, _, true) => Heat::InHotProcedure,
            _ => Heat::Cold,
        };
        let mut bodies = |symbol, in_loop| self.body_to_inline(summary, symbol, heat(in_loop));
        let changed = inline::calls(&mut job.procedure, own.shape.size, &mut bodies);
        self.waiting.pop();
        if changed {
            self.pass(job, Pass::Inline, cleanup::run);
        }
    }

    /// The prepared body of a callee, if it is small enough and is not itself being prepared.
    fn body_to_inline(&mut self, summary: &Summary, symbol: Symbol, heat: Heat) -> Option<Rc<Procedure>> {
        let position = summary.procedure(symbol)?;
        let limit = match self.level {
            Level::Size => inline::limit_for_size(&summary.procedures[position], summary.escapes(symbol)),
            _ => inline::size_limit(&summary.procedures[position], heat),
        };
        if summary.procedures[position].shape.size > MOST_SHRINKAGE * limit || self.waiting.contains(&position) {
            return None;
        }
        if self.prepared[position].is_none() && self.waiting.len() < INLINING_DEPTH {
            self.prepared[position] = Some(Rc::new(self.prepare(position, summary).procedure));
        }
        self.prepared[position].clone().filter(|callee| inline::fits(callee, limit))
    }

    /// Runs a pass, and records what it gave if snapshots are wanted.
    fn pass<Outcome>(&mut self, job: &mut Job, pass: Pass, run: impl FnOnce(&mut Procedure) -> Outcome) -> Outcome {
        debug_assert!(Pass::ALL.contains(&pass), "{pass:?} is missing from `Pass::ALL`");
        let outcome = run(&mut job.procedure);
        if let Some(snapshots) = &mut self.snapshots {
            snapshots.push(Snapshot { pass: pass.name(), position: job.position, procedure: job.procedure.clone() });
        }
        outcome
    }

    /// Runs a pass that needs fresh analyses of aliases and jumps.
    fn loop_pass<Outcome>(
        &mut self,
        job: &mut Job,
        pass: Pass,
        run: impl FnOnce(&mut Context, &mut Vec<Statement>) -> Outcome,
    ) -> Outcome {
        let summary = job.summary;
        self.pass(job, pass, |procedure| {
            let (mut context, body) = Context::of(procedure, summary);
            run(&mut context, body)
        })
    }
}
