//! Takes the flags and the inputs; gives where the result goes, which is written whole and never over an input.

use std::path::{Path, PathBuf};

use ilcg_runtime::toolchain::write_whole;

use super::console::{Outcome, fail, misuse, print};
use super::{Machine, OutputFlags, Product};

/// The file that stands for standard input or output.
const STANDARD: &str = "-";

/// Where a result goes.
#[derive(Debug)]
pub enum Destination {
    /// To this file.
    File(PathBuf),
    /// To standard output if it is text, and nowhere if it is an executable that is only run.
    Unnamed,
}

impl Destination {
    /// Where the result of compiling `program` goes.
    pub fn choose(flags: &OutputFlags, program: &Path, machine: &Machine) -> Outcome<Destination> {
        flags.simulating.check(flags.product() == Product::Simulation)?;
        let is_piped = program == Path::new(STANDARD);
        let path = match (&flags.output, flags.product()) {
            (Some(path), Product::Executable) if path == Path::new(STANDARD) => {
                return Err(misuse("an executable cannot go to standard output; add -S for the assembly"));
            }
            (Some(path), _) if path == Path::new(STANDARD) => return Ok(Destination::Unnamed),
            (Some(path), _) => path.clone(),
            (None, Product::Assembly) if !is_piped => program.with_extension("asm"),
            (None, Product::Executable) if !flags.run && is_piped => PathBuf::from("a.out"),
            (None, Product::Executable) if !flags.run => program.with_extension(""),
            (None, _) => return Ok(Destination::Unnamed),
        };
        Destination::named(&path, [program], machine)
    }

    /// The file with this name, or standard output for `-`. It must be neither an input nor part of the description.
    pub fn named<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a Path>,
        machine: &'a Machine,
    ) -> Outcome<Destination> {
        if path == Path::new(STANDARD) {
            return Ok(Destination::Unnamed);
        }
        let inputs = inputs.into_iter().map(|it| if it == Path::new(STANDARD) { Path::new("/dev/stdin") } else { it });
        if machine.files().iter().map(PathBuf::as_path).chain(inputs).any(|input| is_same_file(input, path)) {
            return Err(misuse(format!("{} is an input; name another output with -o", path.display())));
        }
        if path.is_dir() {
            return Err(misuse(format!("{} is a folder; name another output with -o", path.display())));
        }
        Ok(Destination::File(path.to_owned()))
    }

    /// The file, if it is one.
    pub fn file(&self) -> Option<&Path> {
        if let Destination::File(path) = self { Some(path) } else { None }
    }

    /// Writes a text there.
    pub fn write(&self, text: impl AsRef<[u8]>) -> Outcome {
        let Destination::File(path) = self else { return print(text) };
        match write_whole(path, text.as_ref()) {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
                Err(fail(format!("cannot write {}: {cause}", path.display())))
            }
            _ => Ok(()),
        }
    }
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    first.is_file() && same_file::is_same_file(first, second).unwrap_or(false)
}
