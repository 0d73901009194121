//! Takes a volatile access; gives one load or store of its width, in steps that later stages leave alone.
//!
//! The access is an assignment between memory and a variable or a literal, so no pattern can merge it with another.

use super::{Lowerer, Outcome, Step};
use crate::ir::{Tree, Type};

impl Lowerer<'_, '_> {
    /// The load happens even if there is no variable for its result.
    pub(super) fn volatile_load(&mut self, address: Tree, ty: Type, result: Option<Tree>) -> Outcome<()> {
        let memory = self.trees.memory(address, ty);
        let memory = self.prepare(memory)?;
        let location = match result {
            Some(variable) => self.prepare(variable)?,
            None => self.temporary(ty)?,
        };
        self.volatile_assignment(location, memory)
    }

    pub(super) fn volatile_store(&mut self, address: Tree, value: Tree) -> Outcome<()> {
        let memory = self.trees.memory(address, self.type_of(value));
        let (memory, value) = (self.prepare(memory)?, self.prepare(value)?);
        let value = self.hold(value)?;
        self.volatile_assignment(memory, value)
    }

    fn volatile_assignment(&mut self, location: Tree, value: Tree) -> Outcome<()> {
        let start = self.lowered.steps.len();
        self.assign(location, value)?;
        for step in &mut self.lowered.steps[start..] {
            if let Step::Assign(..) | Step::Do(_) = step {
                *step = Step::Volatile(Box::new(step.clone()));
            }
        }
        Ok(())
    }
}
