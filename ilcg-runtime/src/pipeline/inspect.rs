//! For tests: takes a program; gives what the optimiser makes of it, in the end and after each pass.

use super::Backend;
use crate::error::Error;
use crate::ir::depth::with_deep_stack;
use crate::ir::{Program, Tree, Trees, Type};
use crate::lower::Trial;
use crate::lower::globals::Globals;
use crate::optimise::target::Target;
use crate::optimise::{Level, LoopReport, Optimiser, Snapshot};

/// A program on its way through the optimiser.
#[derive(Debug)]
pub struct Inspection {
    /// With every procedure optimised.
    pub program: Program,
    /// What became of each inner loop.
    pub loops: Vec<LoopReport>,
    /// Each can take the place of its procedure in the original program.
    pub snapshots: Vec<Snapshot>,
}

/// Optimises for a back end; with none, for a machine that has every operator on vectors of 16 bytes.
pub fn inspect(program: &Program, level: Level, backend: Option<&Backend>) -> Result<Inspection, Error> {
    program.check()?;
    let optimise = |target: &mut dyn Target| {
        let mut optimiser = Optimiser::new(program, level);
        optimiser.byte_order = backend.map(Backend::byte_order);
        optimiser.snapshots = Some(Vec::new());
        let mut optimised = program.clone();
        optimised.procedures =
            (0..program.procedures.len()).map(|position| optimiser.procedure(position, target)).collect();
        Inspection { program: optimised, loops: optimiser.reports, snapshots: optimiser.snapshots.unwrap_or_default() }
    };
    with_deep_stack(|| match backend {
        Some(Backend { model, .. }) => Ok(optimise(&mut Trial::new(model, &Globals::new(model, program)?.1))),
        None => Ok(optimise(&mut Ideal)),
    })
}

struct Ideal;

impl Target for Ideal {
    fn vector_sizes(&mut self) -> Vec<u32> {
        vec![16]
    }

    fn computes(&mut self, _: &mut Trees, _: Tree) -> bool {
        true
    }

    fn stores(&mut self, _: &mut Trees, _: Tree, _: Tree) -> bool {
        true
    }

    fn branches(&mut self, _: &mut Trees, _: Tree) -> bool {
        true
    }

    fn addresses(&mut self, _: &mut Trees, _: Tree) -> bool {
        true
    }

    fn is_one_instruction(&mut self, _: &mut Trees, _: Tree) -> bool {
        true
    }

    fn is_sequence(&mut self, _: &mut Trees, _: Tree) -> bool {
        false
    }

    fn chooses(&mut self, _: &mut Trees, _: Tree, _: Type) -> bool {
        true
    }

    fn is_promoted(&mut self, _: Type) -> bool {
        true
    }

    fn registers(&mut self, _: Type) -> usize {
        16
    }
}
