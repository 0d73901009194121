//! Takes a checked program; gives each of its procedures in a form that means the same and runs faster.

mod analysis;
mod effects;
pub(crate) mod simplify;
mod tidy;

use crate::ir::{Procedure, Program};
use crate::target::Target;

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

/// Optimises the procedures of one program, each when it is asked for.
pub(crate) struct Optimiser<'program> {
    program: &'program Program,
    level: Level,
    /// One entry for each inner loop seen so far.
    pub(crate) reports: Vec<LoopReport>,
}

impl<'program> Optimiser<'program> {
    pub(crate) fn new(program: &'program Program, level: Level) -> Self {
        Optimiser { program, level, reports: Vec::new() }
    }

    /// The procedure at this position. At every level, a call or `POP` is then the whole source of an assignment to a
    /// variable or the whole of an `Evaluate`, and its operands have no effects.
    pub(crate) fn procedure(&mut self, position: usize, _target: &mut dyn Target) -> Procedure {
        let mut procedure = self.program.procedures[position].clone();
        effects::hoist(&mut procedure);
        tidy::run(&mut procedure);
        procedure
    }
}
