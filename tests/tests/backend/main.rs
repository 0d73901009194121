//! The back end as a front end's author meets it: from descriptions and IR text to assembly and running programs.

mod aarch64;
mod assembly;
mod authoring;
mod bare;
mod callbacks;
mod data;
mod debugging;
mod delay;
mod docs;
mod dumps;
mod foreign;
mod generated;
mod independent;
mod lanes;
mod linking;
mod long_reals;
mod machines;
mod masks;
mod names;
mod optimiser;
mod peephole;
mod pipit;
mod poor;
mod quick;
mod selection;
mod simulation;
mod size;
mod small;
mod stack;
mod static_frames;
mod stored;
mod unusual;
mod volatile;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, Error, Level, Options};
use ilcg_syntax::{Context, Description, Loaded};
use ilcg_tests::run::{self, Behaviour};

const LEVELS: [Level; 3] = [Level::None, Level::Basic, Level::Full];
const PATIENCE: Duration = Duration::from_secs(60);

fn shipped() -> &'static [Machine] {
    static SHIPPED: LazyLock<Vec<Machine>> = LazyLock::new(|| {
        ilcg_tests::HOSTED.iter().map(|name| Machine::load(&format!("machines/{name}.ilc"))).collect()
    });
    &SHIPPED
}

fn named(name: &str) -> &'static Machine {
    shipped().iter().find(|machine| machine.backend.name() == name).unwrap()
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Runs one of the workspace's commands in a folder, and gives its status, its output and its messages.
fn command(folder: &Path, name: &str, arguments: &[&str]) -> (i32, String, String) {
    let tools = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    let output = std::process::Command::new(tools.join(name)).current_dir(folder).args(arguments).output().unwrap();
    let [printed, messages] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), printed, messages)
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

    /// In the text, `WORD` stands for the type of addresses.
    fn program(&self, text: &str) -> Program {
        let text = text.replace("WORD", &self.backend.pointer().to_string());
        ilcg_syntax::load_program_text("test.il", &text, &Context::of(&self.description))
            .unwrap_or_else(|errors| panic!("{errors}"))
    }

    fn compile(&self, program: &Program, level: Level) -> Result<String, Error> {
        let mut options = Options::at(level);
        options.check_allocation = true;
        self.backend.compile(program, &options).map(|compilation| compilation.assembly)
    }

    fn assembly(&self, text: &str, level: Level) -> String {
        let assembly = self.compile(&self.program(text), level);
        assembly.unwrap_or_else(|error| panic!("{} at {level:?}: {error}", self.backend.name()))
    }

    /// The message with which IR text is refused as beyond a limit.
    fn limit(&self, text: &str) -> String {
        match self.compile(&self.program(text), Level::None) {
            Err(Error::Limit(message)) => message,
            other => panic!("{} gives {other:?} for {text}", self.backend.name()),
        }
    }

    fn run(&self, assembly: &str) -> Behaviour {
        let behaviour = run::assembled(&self.backend, assembly, b"", PATIENCE);
        behaviour.unwrap_or_else(|how| panic!("{}: {how}\n{assembly:.4000}", self.backend.name()))
    }

    /// Checks the exit status of IR text at every level.
    fn exits(&self, text: &str, status: i32) {
        for level in LEVELS {
            let assembly = self.assembly(text, level);
            assert_eq!(self.run(&assembly).status, status, "{} at {level:?}\n{assembly:.4000}", self.backend.name());
        }
    }
}
