//! Takes results and messages; gives them to standard output and standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use ilcg_syntax::source::{Diagnostic, Diagnostics};

/// A fault in the input, which has been reported.
pub struct Reported;

pub type Outcome<T = ()> = Result<T, Reported>;

/// Nothing can be done about a standard error that will not take a message.
pub fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn note(message: impl Display) {
    tell(&format!("note: {message}\n"));
}

pub fn report(diagnostics: &Diagnostics) -> Reported {
    tell(&diagnostics.render(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()));
    Reported
}

pub fn fail(message: impl Display) -> Reported {
    let mut diagnostics = Diagnostics::new();
    diagnostics.push(Diagnostic::error(None, message.to_string()));
    report(&diagnostics)
}

/// Writes to standard output. A reader that has gone away is no fault.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_ref()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(fail(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}
