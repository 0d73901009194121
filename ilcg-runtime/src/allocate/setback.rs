//! Why an attempt at a procedure failed, and what another attempt could do differently.

use crate::error::Error;
use crate::ir::Type;
use crate::machine::PatternId;

/// A failed attempt.
#[derive(Debug)]
pub(crate) struct Setback {
    /// What to report if no remedy helps.
    pub(crate) error: Error,
    /// The changes worth trying, the most promising first.
    pub(crate) remedies: Vec<Remedy>,
    /// Whether the description's author should hear of it even if a remedy helps.
    pub(crate) is_notable: bool,
}

/// One change for the next attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Remedy {
    /// Selects without this pattern, whose operands do not fit the registers.
    Avoid(PatternId),
    /// Keeps one register for values of this type out of allocation, for added code to use: for the addresses in a large
    /// frame, or as the scratch register of a pattern that reloads.
    SpareRegister(Type),
    /// Keeps one more for addresses, as where a sum has to be made in one register and then used from another.
    SecondSpareRegister,
    /// Sets some of the frame aside, where added code can put a register's value while it borrows the register.
    ScavengingSlots,
}

impl Remedy {
    pub(crate) fn avoided(self) -> Option<PatternId> {
        if let Remedy::Avoid(pattern) = self { Some(pattern) } else { None }
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Setback {
        Setback { error, remedies: Vec::new(), is_notable: false }
    }
}
