//! How the parser and the checker tell their callers of an error.

use ilcg_syntax::source::{Diagnostic, Span};

/// An error that is already among the diagnostics, so that whatever depends on it keeps quiet.
#[derive(Clone, Copy, Debug)]
pub struct Reported;

/// A result, or an error that has been reported.
pub type Outcome<T> = Result<T, Reported>;

/// The error for something that other Pascals have. `features` is a plural.
pub fn outside_language(span: Span, features: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{features} are not part of mini-Pascal"))
}
