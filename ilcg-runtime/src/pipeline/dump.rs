//! Takes the name of a stage; gathers each procedure as it is after that stage, in a text for people to read.

use std::fmt::{self, Write};
use std::str::FromStr;

use crate::code::MachineCode;
use crate::ir::{self, Procedure, Program, Symbol, Trees};
use crate::lower::Step;
use crate::matcher::Selector;
use crate::optimise::{Pass, Snapshot};

/// What [`Backend::dump`](super::Backend::dump) shows the program after: a stage, one pass of the optimiser, or each of
/// them. It is parsed from one of its [names](Stage::names).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage(&'static str);

impl Stage {
    /// The optimiser as a whole.
    pub const OPTIMISE: Stage = Stage("optimise");
    /// Lowering, which gives flat steps.
    pub const LOWER: Stage = Stage("lower");
    /// Instruction selection, which gives instructions over virtual registers.
    pub const SELECT: Stage = Stage("select");
    /// Register allocation.
    pub const ALLOCATE: Stage = Stage("allocate");
    /// Finishing, which gives the assembly that the peephole rules start from.
    pub const FINISH: Stage = Stage("finish");
    /// Every stage, and every pass that changes something.
    pub const ALL: Stage = Stage("all");

    /// The names of the stages in order, then `all`, then those of the optimiser's passes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        let stages = [Stage::OPTIMISE, Stage::LOWER, Stage::SELECT, Stage::ALLOCATE, Stage::FINISH, Stage::ALL];
        stages.into_iter().map(|stage| stage.0).chain(Pass::ALL.iter().map(|pass| pass.name()))
    }
}

/// A name that is not among [`Stage::names`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownStage;

impl fmt::Display for UnknownStage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the stages and passes are {}", Stage::names().collect::<Vec<_>>().join(", "))
    }
}

impl std::error::Error for UnknownStage {}

impl FromStr for Stage {
    type Err = UnknownStage;

    fn from_str(name: &str) -> Result<Stage, UnknownStage> {
        Stage::names().find(|known| *known == name).map(Stage).ok_or(UnknownStage)
    }
}

/// The text gathered so far.
pub(super) struct Dump {
    stage: Option<Stage>,
    text: String,
    /// Where the current attempt's text starts. Only a procedure's last attempt is shown.
    attempt: usize,
}

impl Dump {
    pub(super) fn off() -> Dump {
        Dump { stage: None, text: String::new(), attempt: 0 }
    }

    pub(super) fn after(stage: Stage) -> Dump {
        Dump { stage: Some(stage), ..Dump::off() }
    }

    pub(super) fn into_text(self) -> String {
        self.text
    }

    fn wants(&self, stage: Stage) -> bool {
        self.stage == Some(stage) || self.stage == Some(Stage::ALL)
    }

    pub(super) fn wants_passes(&self) -> bool {
        Pass::ALL.iter().any(|pass| self.wants(Stage(pass.name())))
    }

    fn add(&mut self, stage: Stage, program: &Program, symbol: Option<Symbol>, text: impl FnOnce() -> String) {
        if self.wants(stage) {
            let name = symbol.map_or("bare statements", |symbol| program.symbol_name(symbol));
            let _ = writeln!(self.text, "=== {name}, after {} ===\n{}", stage.0, text());
        }
    }

    /// Takes the snapshots of the passes that have run since the last procedure, some of them on its callees.
    pub(super) fn optimised(
        &mut self,
        program: &Program,
        snapshots: Option<&mut Vec<Snapshot>>,
        procedure: &Procedure,
    ) {
        let mut previous = String::new();
        for Snapshot { pass, procedure, .. } in snapshots.map(std::mem::take).unwrap_or_default() {
            if self.wants(Stage(pass)) {
                let text = ir::print::procedure(program, &procedure);
                if self.stage != Some(Stage::ALL) || text != previous {
                    self.add(Stage(pass), program, procedure.symbol, || text.clone());
                }
                previous = text;
            }
        }
        self.add(Stage::OPTIMISE, program, procedure.symbol, || ir::print::procedure(program, procedure));
        self.attempt = self.text.len();
    }

    pub(super) fn begin_attempt(&mut self) {
        self.text.truncate(self.attempt);
    }

    pub(super) fn lowered(
        &mut self,
        selector: &Selector<'_>,
        program: &Program,
        trees: &Trees,
        symbol: Option<Symbol>,
        steps: &[Step],
    ) {
        self.add(Stage::LOWER, program, symbol, || crate::lower::dump::steps(selector, program, trees, steps));
    }

    pub(super) fn code(
        &mut self,
        stage: Stage,
        selector: &Selector<'_>,
        program: &Program,
        trees: &Trees,
        symbol: Option<Symbol>,
        code: &MachineCode,
    ) {
        self.add(stage, program, symbol, || crate::code::dump::instructions(selector, program, trees, code));
    }

    pub(super) fn finished(&mut self, program: &Program, symbol: Option<Symbol>, assembly: &str) {
        self.add(Stage::FINISH, program, symbol, || assembly.trim_start_matches('\n').to_owned());
    }
}
