//! The back end's own routines: takes the name of one; gives its procedure, in IR that any machine can lower.
//!
//! Lowering calls them for what a machine lacks and the front end has not supplied. One is written and compiled only
//! once printed code mentions it. They follow the description's convention, whatever the front end's callbacks do.

mod conversions;
mod format;
mod integers;
pub(crate) mod memory;
mod reals;
mod writer;

pub(in crate::lower) use reals::Order;

use self::format::Format;
use self::writer::Writer;
use crate::ir::{Dyadic, Linkage, Procedure, Statement, Symbol, Type};
use crate::lower::globals::Globals;
use crate::matcher::{Model, RegisterNames};

/// A routine, with the type that it is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Routine {
    /// `(a, b)`, unsigned.
    Multiply(Type),
    /// `(a, b)`: the top half of their unsigned product, on a machine that has the low half.
    HighProduct(Type),
    /// `(a, b, wants the remainder)`
    Divide(Type, Division),
    /// `(a, count)`
    Shift(Dyadic, Type),
    /// `(a, count)`: a right shift, on a machine that has none.
    TopBits(Type),
    Real(RealRoutine, Type),
    /// `(address)`: the service `brk`, where the back end keeps the heap or has to keep the stack out of it.
    Break,
    /// Ends the program with a message.
    StackOverflow,
    /// Sets the stack up, and goes on to this procedure.
    Start(Symbol),
}

/// A routine for one format of reals, which it takes and gives as their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RealRoutine {
    Add,
    Subtract,
    Multiply,
    Divide,
    SquareRoot,
    /// Gives an [`Order`].
    Compare,
    FromOtherFormat,
    FromInteger(Type),
    /// `(a, rounds)`, to the unsigned type that has the result's bits.
    ToInteger(Type),
    /// These serve the others; see [`Format`].
    Classify,
    Exponent,
    Significand,
    Invalid,
    ShiftSticky,
    Pack,
}

/// The type of counts, exponents and flags: the machine's own integer, but of 16 bits at least and 32 at most.
pub(in crate::lower) fn count_type(pointer: Type) -> Type {
    if pointer.bits() <= 16 { Type::INT16 } else { Type::INT32 }
}

/// Control runs off the end of bare statements. These are a jump to put before the routines, and its label.
pub(crate) fn bypass(model: &Model, globals: &mut Globals) -> [Procedure; 2] {
    let symbol = globals.program.symbol("past_routines", Linkage::Private);
    let (mut jump, mut landing) = (Procedure::bare(model.pointer), Procedure::new(symbol, model.pointer));
    jump.body.push(Statement::GotoAddress(jump.trees.address(symbol)));
    landing.body.push(Statement::Unreachable);
    [jump, landing]
}

/// How a wide number is divided by one of half its width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Division {
    ByBits,
    /// With three of the machine's own divisions: several times as quick, but longer.
    ByDigits,
}

impl Routine {
    pub(crate) fn name(self) -> String {
        match self {
            Routine::Multiply(ty) => format!("multiply_{ty}"),
            Routine::HighProduct(ty) => format!("high_product_{ty}"),
            Routine::Divide(ty, _) => format!("divide_{ty}"),
            Routine::Shift(Dyadic::ShiftLeft, ty) => format!("shift_left_{ty}"),
            Routine::Shift(_, ty) => format!("shift_right_{ty}"),
            Routine::TopBits(ty) => format!("top_bits_{ty}"),
            Routine::Real(RealRoutine::FromInteger(from), ty) => format!("{from}_to_{ty}"),
            Routine::Real(RealRoutine::ToInteger(to), ty) => format!("{ty}_to_{to}"),
            Routine::Real(routine, ty) => format!("{routine:?}_{ty}").to_lowercase(),
            Routine::Break => "move_break".to_owned(),
            Routine::StackOverflow => "stack_overflow".to_owned(),
            Routine::Start(_) => "start".to_owned(),
        }
    }

    pub(in crate::lower) fn result(self, pointer: Type) -> Type {
        match self {
            Routine::Multiply(ty) | Routine::HighProduct(ty) | Routine::Divide(ty, _) => ty,
            Routine::Shift(_, ty) | Routine::TopBits(ty) => ty,
            Routine::Real(RealRoutine::Compare | RealRoutine::Classify | RealRoutine::Exponent, _) => {
                count_type(pointer)
            }
            Routine::Real(RealRoutine::ToInteger(to), _) => to,
            Routine::Real(_, ty) => ty.with_sign(false),
            Routine::Break => pointer,
            Routine::StackOverflow | Routine::Start(_) => Type::VOID,
        }
    }

    /// Its calls stand by themselves, as the optimiser would leave them, so it can be lowered as it is.
    pub(crate) fn procedure(self, model: &Model, names: &RegisterNames, globals: &mut Globals) -> Procedure {
        let mut procedure = Procedure::new(globals.library_symbol(self), model.pointer);
        procedure.result = self.result(model.pointer);
        let code = Writer::new(procedure, names, globals);
        match self {
            Routine::Multiply(ty) => integers::multiply(&code, ty),
            Routine::HighProduct(ty) => integers::high_product(&code, ty),
            Routine::Divide(ty, method) if ty.is_signed() => integers::divide_signed(&code, ty, method),
            Routine::Divide(ty, method) => integers::divide_unsigned(&code, ty, method),
            Routine::Shift(operator, ty) => integers::shift(&code, operator, ty),
            Routine::TopBits(ty) => integers::top_bits(&code, ty),
            Routine::Real(routine, ty) => Format::new(&code, ty).write(routine),
            Routine::Break => memory::move_break(&code, model),
            Routine::StackOverflow => memory::stack_overflow(&code, model),
            Routine::Start(main) => memory::start(&code, model, main),
        }
        code.finish()
    }
}
