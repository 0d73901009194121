//! What one finished instruction does: its pattern's meaning, with a real register or a constant for each operand.
//!
//! Only the simulator reads this, so it is made only for that.

use crate::evaluate::Value;
use crate::ir::index::typed_index;
use crate::ir::{Dyadic, Label, Monadic, Symbol, Type};
use crate::machine::RegisterId;

typed_index! {
    /// One of [`Finished::meanings`](super::finished::Finished::meanings).
    pub(crate) MeaningId
}

/// What an instruction does.
#[derive(Clone, Debug)]
pub(crate) struct Meaning {
    /// What it first takes off register stacks, the deepest first.
    pub(crate) popped: Vec<(RegisterId, Type)>,
    /// Without one, the effect always happens.
    pub(crate) condition: Option<Expression>,
    pub(crate) effect: Effect,
    /// The registers that it leaves rubbish in, where they overlap none of `kept`.
    pub(crate) spoilt: Vec<RegisterId>,
    /// The register of its result, and those that it passes to the code that it calls.
    pub(crate) kept: Vec<RegisterId>,
}

#[derive(Clone, Debug)]
pub(crate) enum Effect {
    /// Gives a register or memory a value.
    Assign(Expression, Expression),
    Push(RegisterId, Expression),
    Goto(Expression),
    Call(Expression),
    Interrupt(Expression),
    /// Stores a value for each [`Term::Index`].
    Loop(Box<Loop>),
    /// Does nothing, as the filler of a delay slot.
    Nothing,
    /// Is no instruction, but data among the code.
    Plant(Expression),
    /// Likewise, so many zero bytes under a name.
    Reserve(Symbol, u64),
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub(crate) start: Expression,
    pub(crate) stop: Expression,
    pub(crate) step: Expression,
    pub(crate) location: Expression,
    pub(crate) value: Expression,
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) term: Term,
    pub(crate) ty: Type,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Literal(Value),
    Symbol(Symbol),
    Label(Label),
    Register(RegisterId),
    /// The value at this position of [`Meaning::popped`].
    Popped(usize),
    /// The count of a [`Loop`].
    Index,
    Memory(Box<Expression>),
    Monadic(Monadic, Box<Expression>),
    Dyadic(Dyadic, Box<[Expression; 2]>),
    Choose(Box<[Expression; 3]>),
    Full(RegisterId),
    Empty(RegisterId),
    /// What an `any` parameter has matched, if that is in no register and is no constant.
    Unknown,
}

impl Expression {
    /// Visits it and everything in it.
    pub(crate) fn walk(&self, visit: &mut dyn FnMut(&Expression)) {
        visit(self);
        match &self.term {
            Term::Memory(operand) | Term::Monadic(_, operand) => operand.walk(visit),
            Term::Dyadic(_, operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            Term::Choose(operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            _ => {}
        }
    }

    /// The value of a scalar integer literal.
    pub(crate) fn integer(&self) -> Option<i64> {
        match &self.term {
            Term::Literal(value) if self.ty.is_integer() && !self.ty.is_vector() => Some(value.lanes()[0]),
            _ => None,
        }
    }
}

impl Meaning {
    /// The register that it assigns to.
    pub(crate) fn result(&self) -> Option<RegisterId> {
        match self.effect {
            Effect::Assign(Expression { term: Term::Register(register), .. }, _) => Some(register),
            _ => None,
        }
    }

    /// Visits all that it computes. A location that it assigns to is not computed, but its address is.
    pub(crate) fn walk(&self, visit: &mut dyn FnMut(&Expression)) {
        let (location, values) = match &self.effect {
            Effect::Assign(location, value) => (Some(location), vec![value]),
            Effect::Loop(whole) => (Some(&whole.location), vec![&whole.start, &whole.stop, &whole.step, &whole.value]),
            Effect::Push(_, value)
            | Effect::Goto(value)
            | Effect::Call(value)
            | Effect::Interrupt(value)
            | Effect::Plant(value) => (None, vec![value]),
            Effect::Nothing | Effect::Reserve(..) => (None, Vec::new()),
        };
        if let Some(Expression { term: Term::Memory(address), .. }) = location {
            address.walk(visit);
        }
        self.condition.iter().chain(values).for_each(|value| value.walk(visit));
    }
}
