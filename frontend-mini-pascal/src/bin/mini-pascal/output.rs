//! Takes results and messages; puts each where it belongs, whole, and never over an input.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ilcg_runtime::toolchain::write_whole;
use ilcg_syntax::source::Diagnostics;

use crate::arguments::{Arguments, Product};
use crate::failure::Failure;

/// The file that stands for standard input or output.
const STANDARD: &str = "-";

pub enum Destination {
    File(PathBuf),
    /// Standard output for text, and nowhere for an executable that is only run.
    Unnamed,
}

impl Destination {
    /// Where the result goes. `description` lists the files that the machine was read from.
    pub fn choose(arguments: &Arguments, description: &[PathBuf]) -> Result<Destination, Failure> {
        let (program, is_piped) = (&arguments.program, arguments.program == Path::new(STANDARD));
        let path = match (&arguments.output, arguments.product()) {
            (Some(path), Product::Executable) if path == Path::new(STANDARD) => {
                return Err(Failure::Usage(
                    "an executable cannot go to standard output; add -S for the assembly".into(),
                ));
            }
            (Some(path), _) if path == Path::new(STANDARD) => return Ok(Destination::Unnamed),
            (Some(path), _) => path.clone(),
            (None, Product::Assembly) if !is_piped => program.with_extension("asm"),
            (None, Product::Executable) if !arguments.run && is_piped => PathBuf::from("a.out"),
            (None, Product::Executable) if !arguments.run => program.with_extension(""),
            (None, _) => return Ok(Destination::Unnamed),
        };
        let program = if is_piped { Path::new("/dev/stdin") } else { program };
        if description.iter().map(PathBuf::as_path).chain([program]).any(|input| is_same_file(input, &path)) {
            return Err(Failure::Usage(format!("{} is an input; name another output with -o", path.display())));
        }
        if path.is_dir() {
            return Err(Failure::Usage(format!("{} is a folder; name another output with -o", path.display())));
        }
        Ok(Destination::File(path))
    }

    pub fn file(&self) -> Option<&Path> {
        if let Destination::File(path) = self { Some(path) } else { None }
    }

    pub fn write(&self, text: &str) -> Result<ExitCode, Failure> {
        let (name, outcome) = match self {
            Destination::File(path) => (path.display().to_string(), write_whole(path, text.as_bytes())),
            Destination::Unnamed => {
                let mut stream = io::stdout().lock();
                ("standard output".to_owned(), stream.write_all(text.as_bytes()).and_then(|()| stream.flush()))
            }
        };
        match outcome {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::input(format!("cannot write {name}: {cause}")))
            }
            _ => Ok(ExitCode::SUCCESS),
        }
    }
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    first.is_file() && same_file::is_same_file(first, second).unwrap_or(false)
}

/// Writes to standard error. If that is closed, there is nowhere left to say so.
pub fn show(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn show_diagnostics(diagnostics: &Diagnostics) {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    show(&diagnostics.render(io::stderr().is_terminal() && !is_refused));
}
