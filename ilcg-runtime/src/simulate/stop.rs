//! Why a simulation stopped, and where.

use std::{fmt, io};

use crate::evaluate::Undefined;
use crate::ir::SourceLine;

/// Why a simulated program has no exit status.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stop {
    /// What went wrong.
    pub cause: Cause,
    /// The instruction at which it did.
    pub site: Box<Site>,
    /// The latest few calls that led there, the last first.
    pub callers: Vec<Site>,
}

/// An instruction's place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// Its assembly.
    pub instruction: String,
    /// Its pattern, or the declaration that spells it out.
    pub pattern: String,
    /// The procedure that it is in. Bare statements have none.
    pub procedure: Option<String>,
    /// The source line that it comes from, if the front end gave lines.
    pub line: Option<SourceLine>,
    /// The name of that line's file.
    pub file: Option<String>,
}

/// What stopped a simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It used this address, where there is no data, heap, stack or device.
    WildAddress(u64),
    /// It used this address, which is not a multiple of what the access needs.
    Misaligned(u64),
    /// It jumped, called or returned to this address, where no instruction starts.
    WildJump(u64),
    /// The stack has no more room.
    StackOverflow,
    /// An operator has no result.
    Arithmetic(Undefined),
    /// It raised the interrupt with this number.
    Interrupt(i64),
    /// It did something else that is undefined, or that only a real machine can do.
    Undefined(&'static str),
    /// It ran more instructions than [`Settings::limit`](super::Settings::limit).
    Limit,
    /// Its input, its output or the trace failed.
    Stream(io::ErrorKind),
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Cause {
        Cause::Stream(error.kind())
    }
}

impl From<Undefined> for Cause {
    fn from(undefined: Undefined) -> Cause {
        Cause::Arithmetic(undefined)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cause::WildAddress(address) => {
                write!(formatter, "wild address {address:#x}, which is outside the data, the heap and the stack")
            }
            Cause::Misaligned(address) => {
                write!(formatter, "misaligned address {address:#x}, on a machine without `flag unalignedAccess = 1;`")
            }
            Cause::WildJump(address) => {
                write!(formatter, "jump to the wild address {address:#x}, where no instruction starts")
            }
            Cause::StackOverflow => formatter.write_str("stack overflow"),
            Cause::Arithmetic(undefined) => write!(formatter, "undefined operation: {undefined}"),
            Cause::Interrupt(number) => write!(formatter, "interrupt {number}"),
            Cause::Undefined(what) => write!(formatter, "undefined operation: {what}"),
            Cause::Limit => formatter.write_str("the program has run as many instructions as it may"),
            Cause::Stream(kind) => write!(formatter, "the program's input or output fails: {kind}"),
        }
    }
}

impl fmt::Display for Site {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` ({})", self.instruction, self.pattern)?;
        if let Some(procedure) = &self.procedure {
            write!(formatter, " in {procedure}")?;
        }
        if let Some((file, line)) = self.file.as_ref().zip(self.line) {
            write!(formatter, ", {file}:{}", line.number())?;
        }
        Ok(())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}\n  at {}", self.cause, self.site)?;
        self.callers.iter().try_for_each(|caller| write!(formatter, "\n  called by {caller}"))
    }
}

impl std::error::Error for Stop {}
