//! Room for bare statements: takes their steps; gives them between a lowering and a raising of `SP`, if they need memory.
//!
//! Everything at or above `SP` is the front end's, so variables, temporaries, spills and outgoing arguments go below
//! it. How much they need is known after allocation, and the statements are then lowered again with that room.

use rustc_hash::FxHashMap;

use crate::error::Error;
use crate::ir::{Label, Node};
use crate::lower::{ControlTransfer, Lowerer, Outcome, Step};

pub(crate) fn no_room(because: &str) -> Error {
    Error::Limit(format!(
        "these bare statements need memory of their own, but cannot make room on the stack, since they {because}; \
         put them in a procedure, or keep their values in the front end's frame"
    ))
}

impl Lowerer<'_, '_> {
    /// Makes the room wherever control comes in, and gives it back wherever control goes out.
    pub(in crate::lower) fn make_room(&mut self) -> Outcome<()> {
        let (room, steps) = (self.frame.room, std::mem::take(&mut self.lowered.steps));
        let inner = self.inner_labels(&steps);
        let inside = |label: &mut Label| *label = inner.get(label).copied().unwrap_or(*label);
        self.lowered.tables.iter_mut().flat_map(|(_, entries)| entries).for_each(inside);
        self.move_stack_pointer(-room)?;
        for mut step in steps {
            match &mut step {
                Step::Label(label) if inner.contains_key(label) => {
                    self.jump(inner[label])?;
                    self.plant(*label);
                    self.move_stack_pointer(-room)?;
                    inside(label);
                }
                Step::Jump(label) | Step::Branch(_, label) => inside(label),
                Step::Indirect(address, _) if matches!(self.trees.node(*address), Node::Symbol(_)) => {
                    self.move_stack_pointer(room)?;
                }
                Step::Indirect(_, labels) => labels.iter_mut().for_each(inside),
                Step::Transfer(ControlTransfer::Leave, _) => return Err(no_room("return").into()),
                _ => {}
            }
            self.push(step);
        }
        self.move_stack_pointer(room)
    }

    /// A label with a name can be reached from the front end's code. Jumps from within go to a twin, past the lowering.
    fn inner_labels(&mut self, steps: &[Step]) -> FxHashMap<Label, Label> {
        let mut inner = FxHashMap::default();
        for step in steps {
            if let Step::Label(label) = *step
                && self.trees.label_name(label).is_some()
            {
                inner.insert(label, self.trees.label());
            }
        }
        inner
    }

    /// Nothing says whether a computed address is inside the statements, and so whether to give the room back.
    pub(in crate::lower) fn allow_computed_jump(&self) -> Outcome<()> {
        if self.frame.room > 0 { Err(no_room("jump to a computed address").into()) } else { Ok(()) }
    }
}
