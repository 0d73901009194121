//! Calls where `SP` moves: takes the bytes of a call's arguments; gives the steps that find them room, and put `SP` back.
//!
//! What a procedure takes from the stack lies where its outgoing arguments would. So each call goes lower still:
//!
//! ```text
//! before := ^(SP);  SP := AND(-(^(SP), 8), -16);  mem(^(SP)) := a;  APPLY(f, void);  SP := ^(before)
//! ```

use crate::error::Error;
use crate::ir::{Dyadic, Tree};
use crate::lower::frame::{Base, StackUse, displaced, is_named};
use crate::lower::{ControlTransfer, Lowerer, Outcome, Step};

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn stack_pointer(&mut self) -> Outcome<Tree> {
        let missing = || Error::Undeclared("a register called SP, which arguments on the stack need".to_owned());
        let stack = self.model.machine.register("SP").ok_or_else(missing)?;
        Ok(self.trees.register(self.selector.names.name(stack), self.model.pointer))
    }

    pub(in crate::lower) fn move_stack_pointer(&mut self, bytes: i64) -> Outcome<()> {
        let top = self.stack_pointer()?;
        let moved = displaced(self.trees, top, bytes);
        self.prepare_and_assign(top, moved)
    }

    /// Whether a call has to make its own room. One whose arguments may have been passed by hand finds `SP` as it was left.
    pub(in crate::lower) fn call_moves_stack(&self, arguments: usize, bytes: i64) -> bool {
        match self.frame.stack_use {
            StackUse::Steady => false,
            StackUse::Pushes => bytes > 0,
            StackUse::Moves => true,
            StackUse::MovesAndStores => arguments > 0,
        }
    }

    pub(in crate::lower) fn lower_stack_for_call(&mut self, bytes: i64) -> Outcome<()> {
        let top = self.stack_pointer()?;
        let before = self.copied(top)?;
        self.stack_before_call.get_or_insert(before);
        let below = displaced(self.trees, before, -bytes);
        let aligned = self.trees.with_integer(Dyadic::And, below, -self.frame.alignment);
        let aligned = self.prepare(aligned).and_then(|aligned| self.copied(aligned))?;
        self.assign(top, aligned)
    }

    pub(in crate::lower) fn restore_stack_after_call(&mut self) -> Outcome<()> {
        let Some(before) = self.stack_before_call.take() else { return Ok(()) };
        let top = self.stack_pointer()?;
        self.assign(top, before)
    }

    /// Whether callbacks have moved `SP` under a frame that is addressed from it, and have left `FP` free to take over.
    pub(in crate::lower) fn callbacks_move_frame(&self) -> bool {
        let (model, frame) = (self.model, &self.frame);
        let moves = |step: &Step| match *step {
            Step::Assign(to, _) => is_named(model, self.selector.names, self.trees, "SP", to),
            _ => false,
        };
        let mut in_frame =
            self.lowered.steps.iter().skip_while(|step| !matches!(step, Step::Transfer(ControlTransfer::Enter, _)));
        matches!(frame.base, Base::StackPointer(_))
            && frame.withholds(model, "SP")
            && model.machine.register("FP").is_some()
            && !frame.withholds(model, "FP")
            && in_frame.any(moves)
    }
}
