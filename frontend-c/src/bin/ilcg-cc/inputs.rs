//! The files and libraries on the command line. Takes a file's name; gives what it is taken for.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// A word whose place on the command line matters.
#[derive(Debug)]
pub enum Input {
    C(PathBuf),
    /// It can be preprocessed or checked, but makes no code.
    Header(PathBuf),
    /// Text for the description's assembler.
    Assembly(PathBuf),
    /// Source that this compiler does not read, and that the linker must not get either.
    OtherLanguage(PathBuf),
    /// An object, an archive, or anything else that a linker takes.
    Linkable(PathBuf),
    Library(OsString),
    LibraryFolder(PathBuf),
    LinkerFlag(OsString),
}

impl Input {
    pub fn by_suffix(path: PathBuf) -> Input {
        match path.extension().and_then(|suffix| suffix.to_str()) {
            Some("c" | "i") => Input::C(path),
            Some("h") => Input::Header(path),
            Some("s" | "asm") => Input::Assembly(path),
            Some("S" | "C" | "cc" | "cpp" | "cxx" | "c++" | "m" | "f" | "f90" | "pas") => Input::OtherLanguage(path),
            _ if path == Path::new("-") => Input::C(path),
            _ => Input::Linkable(path),
        }
    }

    pub fn file(&self) -> Option<&Path> {
        match self {
            Input::C(path)
            | Input::Header(path)
            | Input::Assembly(path)
            | Input::OtherLanguage(path)
            | Input::Linkable(path) => Some(path),
            Input::Library(_) | Input::LibraryFolder(_) | Input::LinkerFlag(_) => None,
        }
    }
}

/// The name of what is made from a file if `-o` gives none. It is in the current folder.
pub fn derived_name(input: &Path, suffix: &str) -> PathBuf {
    let name = Path::new(input.file_name().unwrap_or_default());
    if name == Path::new("-") { format!("stdin.{suffix}").into() } else { name.with_extension(suffix) }
}
