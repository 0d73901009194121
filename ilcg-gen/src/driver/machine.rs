//! Takes what `--machine` says; gives its back end, generated for a shipped name and direct for a file.

use std::path::{Path, PathBuf};

use ilcg_runtime::ir::{Program, SourceLine};
use ilcg_runtime::simulate::Simulator;
use ilcg_runtime::{Backend, Compilation, Error, Options};
use ilcg_syntax::Description;
use ilcg_syntax::source::{Diagnostics, Source, Span};

use super::CompileFlags;
use super::console::{Outcome, note, note_transformers, report, tell};

/// A back end, with what it was made from.
#[derive(Debug)]
pub struct Machine {
    backend: Backend,
    files: Vec<PathBuf>,
    description: Option<Description>,
}

/// Why a machine cannot compile a program.
#[derive(Debug)]
pub struct Refusal {
    /// What the back end said.
    pub error: Error,
    /// That in words, with any hints that the description gives rise to.
    pub message: String,
}

impl Machine {
    /// The back end that `generated` has under this name, or else that of the description in this file.
    pub fn load(name: &Path, generated: fn(&str) -> Option<Backend>) -> Outcome<Machine> {
        if let Some(backend) = name.to_str().and_then(generated) {
            return Ok(Machine { backend, files: Vec::new(), description: None });
        }
        let loaded = ilcg_syntax::load_description(name);
        let reported = report(&loaded.diagnostics);
        Ok(Machine {
            files: loaded.files,
            ..Machine::of(loaded.description.inspect(note_transformers).ok_or(reported)?)
        })
    }

    /// The direct back end of a description.
    pub fn of(description: Description) -> Machine {
        Machine { backend: crate::direct_backend(&description), files: Vec::new(), description: Some(description) }
    }

    /// The back end.
    pub fn backend(&self) -> &Backend {
        &self.backend
    }

    pub(super) fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Compiles a program, after showing the dump that the flags ask for.
    pub fn compile(&self, program: &Program, flags: &CompileFlags) -> Result<Compilation, Refusal> {
        self.make(program, flags, |options| Ok(((), self.backend.compile(program, options)?))).map(|made| made.1)
    }

    /// The same for a simulation.
    pub fn simulator(&self, program: &Program, flags: &CompileFlags) -> Result<(Simulator<'_>, Compilation), Refusal> {
        self.make(program, flags, |options| self.backend.simulator(program, options))
    }

    fn make<Made>(
        &self,
        program: &Program,
        flags: &CompileFlags,
        make: impl FnOnce(&Options) -> Result<(Made, Compilation), Error>,
    ) -> Result<(Made, Compilation), Refusal> {
        let options = flags.options();
        if let Some(stage) = flags.dump {
            tell(&self.backend.dump(program, &options, stage));
        }
        make(&options).inspect(|(_, compilation)| compilation.notes.iter().for_each(note)).map_err(|error| {
            let message = match &self.description {
                Some(description) => crate::explain_refusal(description, program, &options, &error),
                None => error.to_string(),
            };
            Refusal { error, message }
        })
    }
}

impl Refusal {
    /// The line that holds the cause, where the back end knows it.
    pub fn line(&self) -> Option<SourceLine> {
        if let Error::Uncovered(uncovered) = &self.error { uncovered.line } else { None }
    }

    /// Shows the message, with an excerpt if its line is in this source.
    pub fn report(&self, program: &Program, source: &Source) -> super::console::Reported {
        let mut diagnostics = Diagnostics::new();
        let file = diagnostics.add_file(source);
        let line = self.line().filter(|line| program.source_file_names()[line.file().index()] == source.name());
        let span = line.map(|line| Span::new(file, source.line(line.number())));
        diagnostics.error(span, &self.message);
        report(&diagnostics)
    }
}
