//! The library's front door: takes a description's file; gives its back end as a crate, a module or a value.

use std::io;
use std::path::{Path, PathBuf};

use ilcg_runtime::toolchain::write_whole;
use ilcg_runtime::with_deep_stack;
use ilcg_syntax::Description;
use ilcg_syntax::source::Diagnostics;

use crate::generate::{self, Runtime, Written};
use crate::plan::Plan;

/// Why nothing was generated.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The description has mistakes.
    #[error("{0}")]
    Description(Diagnostics),
    /// Cargo would not take this as a crate's name.
    #[error("{name:?} cannot name a crate: {reason}")]
    CrateName {
        /// The name.
        name: String,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// Something other than a generated crate is in the way.
    #[error("{} exists and was not written by ilcg-gen, so it is left alone; choose another name or folder", .0.display())]
    Occupied(PathBuf),
    /// The folder that was named for the runtime has no crate.
    #[error("there is no Cargo.toml in {}, where the runtime should be", .0.display())]
    NoRuntime(PathBuf),
    /// This could not be written.
    #[error("cannot write {}: {}", .0.display(), .1)]
    Write(PathBuf, io::Error),
    /// The generator wrote something that is not Rust. This is a fault in ILCG, not in its input.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

/// A `build.rs` that returns an error has it printed in this form, so that is the readable one too.
impl std::fmt::Debug for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{self}")
    }
}

impl From<syn::Error> for Error {
    fn from(error: syn::Error) -> Error {
        Error::Internal(error.to_string())
    }
}

/// Generates the back end of one description. It runs none of the commands that the description names.
#[derive(Debug)]
pub struct Generator {
    plan: Plan,
    files: Vec<PathBuf>,
}

impl Generator {
    /// Reads the description at a path, or the shipped one of that name if there is no such file.
    pub fn load(path: impl AsRef<Path>) -> Result<Generator, Error> {
        let loaded = ilcg_syntax::load_description(path);
        let description = loaded.description.ok_or(Error::Description(loaded.diagnostics))?;
        Ok(Generator { files: loaded.files, ..Generator::new(&description) })
    }

    /// Takes a description that has been read already.
    pub fn new(description: &Description) -> Generator {
        Generator { plan: with_deep_stack(|| Plan::new(description)), files: Vec::new() }
    }

    /// The files that [`load`](Generator::load) read, and those that m4 looked for in vain, for `cargo::rerun-if-changed`.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The source of a module whose one public item is `pub fn backend() -> ilcg_runtime::Backend`.
    pub fn module(&self) -> Result<String, Error> {
        with_deep_stack(|| Ok(generate::module(&self.plan)?))
    }

    /// Writes that [`module`](Generator::module) to a file, for `include!`.
    pub fn write_module(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        write_whole(path, self.module()?.as_bytes()).map_err(|error| Error::Write(path.to_owned(), error))
    }

    /// Writes the crate `folder/name`, and gives its path. It replaces a crate that it wrote before, and nothing else.
    /// Where a glob of the workspace around it would otherwise break that workspace, an entry is added to its manifest.
    pub fn write_crate(&self, name: &str, folder: impl AsRef<Path>, runtime: &Runtime) -> Result<PathBuf, Error> {
        Ok(self.write_crate_and_list(name, folder.as_ref(), runtime)?.path)
    }

    /// As [`write_crate`](Generator::write_crate), and says what else was changed.
    #[doc(hidden)]
    pub fn write_crate_and_list(&self, name: &str, folder: &Path, runtime: &Runtime) -> Result<Written, Error> {
        with_deep_stack(|| generate::write_crate(&self.plan, name, folder, runtime))
    }
}
