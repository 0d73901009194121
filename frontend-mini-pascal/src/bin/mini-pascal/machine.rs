//! Takes what `--machine` says; gives its back end, generated for a shipped name and direct for a file.

use std::path::{Path, PathBuf};

use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, Compilation, Options};
use ilcg_syntax::Description;

use crate::failure::Failure;
use crate::output;

pub struct Machine {
    pub backend: Backend,
    /// The files that it was read from.
    pub files: Vec<PathBuf>,
    description: Option<Description>,
}

impl Machine {
    pub fn load(machine: &Path) -> Result<Machine, Failure> {
        if let Some(backend) = machine.to_str().and_then(ilcg_machines::backend) {
            return Ok(Machine { backend, files: Vec::new(), description: None });
        }
        let loaded = ilcg_syntax::load_description(machine);
        let Some(description) = loaded.description else { return Err(loaded.diagnostics.into()) };
        output::show_diagnostics(&loaded.diagnostics);
        Ok(Machine {
            backend: ilcg_gen::direct_backend(&description),
            files: loaded.files,
            description: Some(description),
        })
    }

    pub fn compile(&self, program: &Program, options: &Options) -> Result<Compilation, Failure> {
        self.backend.compile(program, options).map_err(|error| match &self.description {
            Some(description) => Failure::input(ilcg_gen::explain_refusal(description, program, options, &error)),
            None => Failure::input(error),
        })
    }
}
