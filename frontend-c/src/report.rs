//! How the stages tell their callers of an error.

use ilcg_syntax::source::Diagnostic;

use crate::token::Place;

/// An error that is already among the diagnostics, so that whatever depends on it keeps quiet.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

/// A result, or an error that has been reported.
pub type Outcome<T> = Result<T, Reported>;

/// The error for something that other C compilers have. `features` is a plural.
pub fn left_out(place: Place, features: &str) -> Diagnostic {
    place.error(format!("{features} are not supported"))
}
