//! Takes what went wrong; gives the message and the exit status.

use std::fmt::Display;
use std::process::ExitCode;

use ilcg_syntax::source::Diagnostics;

use crate::output;

pub enum Failure {
    /// A fault in a file, or a tool that failed.
    Input(Diagnostics),
    Usage(String),
}

impl Failure {
    pub fn input(cause: impl Display) -> Failure {
        Failure::Input(without_place(cause))
    }

    pub fn report(self) -> ExitCode {
        let (diagnostics, status) = match self {
            Failure::Input(diagnostics) => (diagnostics, 1),
            Failure::Usage(message) => (without_place(message), 2),
        };
        output::show_diagnostics(&diagnostics);
        ExitCode::from(status)
    }
}

fn without_place(message: impl Display) -> Diagnostics {
    let mut diagnostics = Diagnostics::new();
    diagnostics.error(None, message.to_string());
    diagnostics
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Failure {
        Failure::Input(diagnostics)
    }
}
