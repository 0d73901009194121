//! Calls where `SP` moves: takes the bytes of a call's arguments; gives the steps that find them room, and put `SP` back.
//!
//! What a procedure takes from the stack lies where its outgoing arguments would. So each call goes lower still:
//!
//! ```text
//! before := ^(SP);  SP := AND(-(^(SP), 8), -16);  mem(^(SP)) := a;  APPLY(f, void);  SP := ^(before)
//! ```

use crate::error::Error;
use crate::ir::{Dyadic, Tree, Type};
use crate::lower::control::Context;
use crate::lower::frame::{Base, StackUse, displaced, is_named};
use crate::lower::library::{Routine, memory};
use crate::lower::{ControlTransfer, Conventional, Lowerer, Outcome, Outline, Step};
use crate::machine::{ByteOrder, RegisterId};
use crate::matcher::FrameAccess;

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

    pub(in crate::lower) fn lower_stack_for_call(&mut self, bytes: i64, alignment: i64) -> Outcome<()> {
        let top = self.stack_pointer()?;
        let before = self.copied(top)?;
        self.stack_before_call.get_or_insert(before);
        let below = displaced(self.trees, before, -bytes);
        let aligned = self.trees.with_integer(Dyadic::And, below, -self.frame.alignment.max(alignment));
        let aligned = self.prepare(aligned).and_then(|aligned| self.copied(aligned))?;
        self.assign(top, aligned)
    }

    pub(in crate::lower) fn restore_stack_after_call(&mut self) -> Outcome<()> {
        let Some(before) = self.stack_before_call.take() else { return Ok(()) };
        let top = self.stack_pointer()?;
        self.assign(top, before)
    }

    /// The stack to push a call's arguments on, if the machine stores nothing at `SP` and each is a word at most.
    pub(super) fn stack_for_arguments(&self, mut types: impl Iterator<Item = Type>) -> Option<RegisterId> {
        let (FrameAccess::Pushed(stack), word) = (self.frame.access, self.model.pointer) else { return None };
        // A narrow argument is pushed as a word, which has it at its own address only in one byte order.
        let is_little = self.model.machine.convention.byte_order == ByteOrder::Little;
        let fits = |ty: Type| ty.is_integer() && (ty.bits() == word.bits() || (ty.bits() < word.bits() && is_little));
        let is_steady = self.frame.stack_use == StackUse::Steady && !self.frame.withholds(self.model, "SP");
        (is_steady && self.frame.alignment <= word.bytes().into() && types.all(fits)).then_some(stack)
    }

    /// This comes after the result has been taken, since moving `SP` may need a register.
    pub(in crate::lower) fn drop_pushed_arguments(&mut self) -> Outcome<()> {
        let bytes = std::mem::take(&mut self.pushed_for_call);
        self.lowered.pushed_arguments = self.lowered.pushed_arguments.max(bytes);
        if bytes > 0 { self.move_stack_pointer(bytes) } else { Ok(()) }
    }

    /// Puts the check of the stack at a position among the steps, if the procedure calls another.
    pub(in crate::lower) fn check_stack(&mut self, position: usize, outline: Outline<'_>) -> Outcome<()> {
        let is_call = |step: &Step| matches!(step, Step::Transfer(ControlTransfer::Call(..), _));
        let calls = !self.routine_calls.is_empty() || self.lowered.steps.iter().chain(&self.cold).any(is_call);
        let is_start = |symbol| matches!(self.globals.library_routine(symbol), Some(Routine::Start(_)));
        if !calls || outline.symbol.is_none_or(is_start) {
            return Ok(());
        }
        let (rest, top) = (self.lowered.steps.split_off(position), self.stack_pointer()?);
        let check = memory::stack_check(self.model, self.globals, self.trees, top);
        self.statement(&check, &mut Context { outline, callbacks: &mut Conventional })?;
        self.lowered.steps.extend(rest);
        Ok(())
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
