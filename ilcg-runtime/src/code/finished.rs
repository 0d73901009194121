//! Finished code: a procedure as a list of the description's patterns, with every parameter given its final value.
//!
//! It refers to no tree, cover or virtual register, so whatever reads it selects nothing.

use super::meaning::{Meaning, MeaningId};
use crate::ir::{Label, SourceFile, Symbol, Type};
use crate::machine::{Directive, PatternId, RegisterId, Sequence};

/// One use of a pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Use {
    pub(crate) pattern: PatternId,
    /// Where its arguments start in [`Finished::arguments`]. There is one for each of the pattern's parameters.
    pub(crate) first_argument: u32,
    /// What an instruction does, if the code is to be simulated.
    pub(crate) meaning: Option<MeaningId>,
}

/// What a pattern's parameter stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Argument {
    /// Nothing that a template could print.
    Unbound,
    Register(RegisterId),
    /// An integer, held as a literal of its type is.
    Integer(i64, Type),
    /// A real, as the bits of the `f64` with its value.
    Real(u64, Type),
    Type(Type),
    /// The operation at this position of the machine's table.
    Operation(usize),
    Symbol(Symbol),
    /// A symbol with an offset, in data.
    Displaced(Symbol, i64),
    /// The same for an exported symbol whose place the dynamic linker decides.
    Shared(Symbol, i64),
    Label(Label),
    /// The name of a source file.
    File(SourceFile),
    /// A label that belongs to this one use of the template.
    LocalLabel,
    /// An operand pattern.
    Pattern(Use),
}

impl Argument {
    /// A count, a size or an offset.
    pub(crate) fn number(value: i64) -> Argument {
        Argument::Integer(value, Type::INT64)
    }
}

/// One entry of finished code.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Item {
    Instruction(Use),
    /// An instruction of a volatile access, which no peephole rule may touch.
    Volatile(Use),
    /// A use of the pattern that plants a label.
    Label(Use),
    /// This many uses alike, as of a zero byte.
    Repeated(Use, u32),
    Directive(Directive, Vec<Argument>),
    /// Lines that the convention or a front end spells out.
    Text(String, Purpose),
    /// A program's own assembly, which no peephole rule may touch or see through.
    Assembly(String),
}

/// What some lines of text are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    /// `convention entry`.
    Entry,
    /// A return, which may also take the address of its result off the stack.
    Exit { releases_address: bool },
    /// Entering or leaving a `convention mode`.
    Mode,
    /// The service or the port with this number.
    System(Sequence, i64),
    /// Only the front end knows.
    Unknown,
}

impl Item {
    /// A directive that has no parameter.
    pub(crate) fn directive(directive: Directive) -> Item {
        Item::Directive(directive, Vec::new())
    }
}

/// Some finished code.
#[derive(Debug, Default)]
pub(crate) struct Finished {
    pub(crate) items: Vec<Item>,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) meanings: Vec<Meaning>,
}
