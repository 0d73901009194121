//! Why a program could not be compiled.

use std::fmt;

use crate::ir::{IrError, SourceLine, Type};

/// Why a back end could not compile a program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The program is not well formed.
    InvalidProgram(IrError),
    /// No pattern covers a tree, and no rewrite of it helps.
    Uncovered(Box<Uncovered>),
    /// The description does not declare something that the program needs; this says what.
    Undeclared(String),
    /// An instruction needs more registers at once than its classes have; this names its pattern.
    TooFewRegisters(String),
    /// The program goes beyond a limit; this says which.
    Limit(String),
    /// A check of the back end's own work failed. This is a fault in ILCG, not in its input.
    Internal(String),
}

/// A tree that the machine cannot compute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Uncovered {
    /// The procedure that it is in, if any.
    pub procedure: Option<String>,
    /// The source line that holds it, if the front end gave lines.
    pub line: Option<SourceLine>,
    /// The smallest such tree, in the notation of `means[...]`.
    pub tree: String,
    /// Where a rewrite of it was tried: the simpler tree that the machine lacks too.
    pub needs: Option<String>,
    /// A type in it that the machine has no registers to compute in.
    pub missing_type: Option<Type>,
    /// The meaning of the simplest pattern that would serve. In it `l` is a label, `n` a literal, and any other
    /// letter a register.
    pub suggestion: Option<String>,
    /// The patterns that came closest, each with its place and what stopped it.
    pub nearest: Vec<String>,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::InvalidProgram(error) => error.fmt(formatter),
            Error::Uncovered(uncovered) => uncovered.fmt(formatter),
            Error::Undeclared(what) => write!(formatter, "the description does not declare {what}"),
            Error::TooFewRegisters(pattern) => write!(formatter, "there are too few registers for {pattern}"),
            Error::Limit(message) => formatter.write_str(message),
            Error::Internal(message) => write!(formatter, "internal error, please report it: {message}"),
        }
    }
}

impl fmt::Display for Uncovered {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "no pattern covers {}", self.tree)?;
        if let Some(procedure) = &self.procedure {
            write!(formatter, " in {procedure}")?;
        }
        if let Some(ty) = self.missing_type {
            write!(formatter, "\n  the machine has no registers that compute in {ty}")?;
        }
        if let Some(needs) = &self.needs {
            write!(formatter, "\n  rewriting it does not help, since none covers {needs} either")?;
        }
        if let Some(meaning) = &self.suggestion {
            write!(formatter, "\n  add a pattern that means[{meaning}]")?;
        }
        self.nearest.iter().try_for_each(|miss| write!(formatter, "\n  close: {miss}"))
    }
}

impl std::error::Error for Error {}

impl From<IrError> for Error {
    fn from(error: IrError) -> Error {
        Error::InvalidProgram(error)
    }
}
