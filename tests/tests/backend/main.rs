//! The back end as a front end's author meets it: from descriptions and IR text to assembly and running programs.

mod authoring;
mod docs;
mod linking;
mod machines;
mod optimiser;
mod peephole;
mod selection;
mod unusual;
mod volatile;

use std::path::{Path, PathBuf};

use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, Error, Level, Options};
use ilcg_syntax::{Context, Description, Loaded};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

struct Machine {
    description: Description,
    backend: Backend,
}

impl Machine {
    fn new(loaded: Loaded) -> Machine {
        let description = loaded.description.unwrap_or_else(|| panic!("{}", loaded.diagnostics));
        Machine { backend: ilcg_gen::direct_backend(&description), description }
    }

    fn load(path: &str) -> Machine {
        Machine::new(ilcg_syntax::load_description(root().join(path)))
    }

    fn program(&self, text: &str) -> Program {
        ilcg_syntax::load_program_text("test.il", text, &Context::of(&self.description))
            .unwrap_or_else(|errors| panic!("{errors}"))
    }

    fn compile(&self, program: &Program, level: Level) -> Result<String, Error> {
        let mut options = Options::at(level);
        options.check_allocation = true;
        self.backend.compile(program, &options).map(|compilation| compilation.assembly)
    }
}
