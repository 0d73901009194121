//! Answers the optimiser's questions about the machine: takes a tree; lowers it on trial, and gives how that went.

use super::{Lowerer, Outcome, Reach, Step};
use crate::ir::{Tree, Trees, Type};
use crate::lower::frame::Frame;
use crate::lower::globals::Globals;
use crate::matcher::{Form, Model, RegisterNames, Selector, Storage, Subject};
use crate::optimise::Level;
use crate::optimise::target::Target;

/// How a machine gets something done, from the best way to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Support {
    /// By a pattern.
    #[default]
    Native,
    /// By patterns for simpler trees.
    Lowered,
    /// By patterns for the parts of a wide value.
    Parts,
    /// One lane at a time.
    LaneByLane,
    /// By calling a routine.
    Routine,
}

/// Lowers trees for nothing but the answer.
pub(crate) struct Trial<'a> {
    model: &'a Model,
    names: &'a RegisterNames,
    globals: Globals,
    frame: Frame,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(model: &'a Model, names: &'a RegisterNames) -> Self {
        // A pair that a trial named would stay in the procedure's arena, and pass for one that the program names.
        let frame = Frame { withheld: model.file.pairs().to_vec(), ..Frame::empty(model) };
        Trial { model, names, globals: Globals::empty(model.pointer), frame }
    }

    /// Whether the attempt succeeds without lane-by-lane code or a routine.
    fn succeeds(&mut self, trees: &mut Trees, attempt: impl FnOnce(&mut Lowerer<'_, '_>) -> Outcome<bool>) -> bool {
        let (mut selector, mut frame) = (Selector::new(self.model, self.names), self.frame.clone());
        let mut lowerer = Lowerer::new(&mut selector, &mut self.globals, trees, &mut frame, Level::Full, Reach::Near);
        attempt(&mut lowerer).unwrap_or(false) && lowerer.lowered.support <= Support::Lowered
    }
}

impl Lowerer<'_, '_> {
    fn takes_one_instruction(&mut self, value: Tree) -> bool {
        let source = self.selector.source(self.trees, value, self.subject_for(value).destination);
        self.lowered.steps.is_empty()
            && source.is_some_and(|source| source.cover.is_none_or(|cover| self.selector.stands_alone(cover)))
    }
}

impl Target for Trial<'_> {
    fn vector_sizes(&mut self) -> Vec<u32> {
        self.model.storage.vector_sizes.clone()
    }

    fn computes(&mut self, trees: &mut Trees, value: Tree) -> bool {
        self.succeeds(trees, |lowerer| lowerer.prepare(value).and_then(|value| lowerer.value(value)).map(|_| true))
    }

    fn stores(&mut self, trees: &mut Trees, location: Tree, value: Tree) -> bool {
        self.succeeds(trees, |lowerer| lowerer.prepare_and_assign(location, value).map(|()| true))
    }

    fn branches(&mut self, trees: &mut Trees, condition: Tree) -> bool {
        let label = trees.label();
        self.succeeds(trees, |lowerer| lowerer.branch(condition, true, label).map(|()| true))
    }

    fn addresses(&mut self, trees: &mut Trees, location: Tree) -> bool {
        self.succeeds(trees, |lowerer| {
            let location = lowerer.prepare(location)?;
            let loaded = lowerer.widened(location);
            let stored =
                Subject::statement(Form::Store, &[location, lowerer.trees.variable(lowerer.type_of(location))]);
            let is_stored = |lowerer: &mut Lowerer<'_, '_>| {
                lowerer
                    .selector
                    .instruction(lowerer.trees, &stored)
                    .is_some_and(|cover| lowerer.selector.stands_alone(cover))
            };
            Ok(lowerer.takes_one_instruction(loaded) || is_stored(lowerer))
        })
    }

    fn is_one_instruction(&mut self, trees: &mut Trees, value: Tree) -> bool {
        self.succeeds(trees, |lowerer| lowerer.prepare(value).map(|value| lowerer.takes_one_instruction(value)))
    }

    fn is_sequence(&mut self, trees: &mut Trees, value: Tree) -> bool {
        self.succeeds(trees, |lowerer| {
            let value = lowerer.prepare(value)?;
            let source = lowerer.selector.source(lowerer.trees, value, lowerer.subject_for(value).destination);
            Ok(source
                .and_then(|source| source.cover)
                .is_some_and(|cover| lowerer.selector.pattern(cover).is_sequence()))
        })
    }

    fn chooses(&mut self, trees: &mut Trees, condition: Tree, ty: Type) -> bool {
        let (yes, no) = (trees.variable(ty), trees.variable(ty));
        let choice = trees.choose(condition, yes, no);
        self.succeeds(trees, |lowerer| {
            lowerer.choose(choice, None)?;
            Ok(!lowerer.lowered.steps.iter().any(|step| matches!(step, Step::Branch(..))))
        })
    }

    fn is_promoted(&mut self, ty: Type) -> bool {
        self.model.storage.promoted_type(ty).bits() > ty.bits()
    }

    fn registers(&mut self, ty: Type) -> usize {
        let (file, ty) = (&self.model.file, self.model.storage.promoted_type(ty));
        let Storage::Bank(bank) = self.model.storage.of(ty) else { return 0 };
        let mut locations: Vec<_> = file.members(file.whole_bank(bank), ty).collect();
        locations.sort_unstable();
        locations.dedup();
        locations.len()
    }
}
