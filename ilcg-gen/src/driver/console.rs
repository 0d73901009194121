//! Takes results and messages; gives them to standard output and standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use ilcg_syntax::Description;
use ilcg_syntax::source::Diagnostics;

/// A failure whose message has been shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reported {
    /// A fault in a file, or a tool that failed.
    Input,
    /// Flags that do not go together.
    Usage,
}

impl From<Reported> for ExitCode {
    fn from(failure: Reported) -> ExitCode {
        ExitCode::from(match failure {
            Reported::Input => 1,
            Reported::Usage => 2,
        })
    }
}

/// What a step of a command gives.
pub type Outcome<T = ()> = Result<T, Reported>;

/// Writes to standard error. If that is closed, there is nowhere left to say so.
pub fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Shows a remark that is no fault.
pub fn note(message: impl Display) {
    tell(&format!("note: {message}\n"));
}

/// Says so if a description that has just been read declares transformers.
pub fn note_transformers(description: &Description) {
    if description.transformers > 0 {
        note(
            "the description's transformers are checked but not applied; the runtime's vectoriser does their usual job",
        );
    }
}

/// Shows errors and warnings, in colour on a terminal.
pub fn report(diagnostics: &Diagnostics) -> Reported {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    tell(&diagnostics.render(io::stderr().is_terminal() && !is_refused));
    Reported::Input
}

/// Shows an error that has no place.
pub fn fail(message: impl Display) -> Reported {
    let mut diagnostics = Diagnostics::new();
    diagnostics.error(None, message.to_string());
    report(&diagnostics)
}

/// Shows what is wrong with the command line.
pub fn misuse(message: impl Display) -> Reported {
    fail(message);
    Reported::Usage
}

/// Writes to standard output. A reader that has gone away is no fault.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_ref()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(fail(format!("cannot write standard output: {error}")))
        }
        _ => Ok(()),
    }
}
