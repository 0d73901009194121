//! The flags that every compiler takes: how to compile, and what to make.

use std::path::PathBuf;

use clap::Args;
use ilcg_runtime::{Level, Options, Stage};

use super::console::{Outcome, misuse};

/// How to compile.
#[derive(Debug, Default, Args)]
pub struct CompileFlags {
    /// How hard to optimise: 0, 1 or 2, or s for the least code
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = level)]
    pub level: Level,

    /// Tell debuggers about source lines and frames
    #[arg(short = 'g')]
    pub debug: bool,

    /// Do not apply the description's peephole rules
    #[arg(long)]
    pub no_peephole: bool,

    /// Say which pattern covers each tree, and why the earlier ones lost
    #[arg(long)]
    pub explain: bool,

    /// Print the program to standard error after optimise, lower, select, allocate, finish, a named pass, or all
    #[arg(long, value_name = "STAGE")]
    pub dump: Option<Stage>,

    /// Make code that runs at any address
    #[arg(skip)]
    pub position_independent: bool,
}

fn level(text: &str) -> Result<Level, &'static str> {
    match text {
        "0" => Ok(Level::None),
        "1" => Ok(Level::Basic),
        "2" => Ok(Level::Full),
        "s" => Ok(Level::Size),
        _ => Err("the levels are 0, 1, 2 and s"),
    }
}

impl CompileFlags {
    /// What to tell the back end.
    pub fn options(&self) -> Options {
        let mut options = Options::at(self.level);
        (options.peephole, options.explain, options.debug) = (!self.no_peephole, self.explain, self.debug);
        options.position_independent = self.position_independent;
        options
    }
}

/// What to show of a simulation, and how long it may be.
#[derive(Debug, Default, Args)]
pub struct SimulateFlags {
    /// Print each simulated instruction to standard error, with the registers and memory that it changed
    #[arg(long)]
    pub trace: bool,

    /// Then print to standard error where the instructions, bytes and cycles went, and what a new instruction could join
    #[arg(long)]
    pub profile: bool,

    /// Stop the simulation after this many instructions, and say where it was
    #[arg(long, value_name = "N")]
    pub limit: Option<u64>,
}

impl SimulateFlags {
    /// Refuses these flags where nothing is simulated.
    pub fn check(&self, simulates: bool) -> Outcome {
        let flags = [("--trace", self.trace), ("--profile", self.profile), ("--limit", self.limit.is_some())];
        let given = flags.into_iter().find(|&(_, is_given)| is_given);
        given.filter(|_| !simulates).map_or(Ok(()), |(flag, _)| Err(misuse(format!("{flag} needs --simulate"))))
    }
}

/// What to make.
#[derive(Debug, Args)]
pub struct OutputFlags {
    /// Where to put the result, or - for standard output [default: beside the program]
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Stop at the assembly
    #[arg(short = 'S', conflicts_with_all = ["run", "emit"])]
    assembly: bool,

    /// Run the program, passing on its input, output and exit status; only -o keeps the executable
    #[arg(long, conflicts_with = "emit")]
    pub run: bool,

    /// Run the instructions by their patterns' meanings, with no assembler or emulator and no peephole rules
    #[arg(long, conflicts_with_all = ["run", "emit", "assembly", "output"])]
    simulate: bool,

    /// What to show of that.
    #[command(flatten)]
    pub simulating: SimulateFlags,

    /// Print an earlier form of the program instead of compiling it
    #[arg(long, value_name = "FORM", value_parser = ["ir"], conflicts_with_all = ["explain", "dump"])]
    emit: Option<String>,
}

/// What a compiler makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// The text form of the IR.
    Ir,
    /// Assembly.
    Assembly,
    /// A program that runs.
    Executable,
    /// Nothing: the program is simulated.
    Simulation,
}

impl OutputFlags {
    /// What is asked for.
    pub fn product(&self) -> Product {
        match (&self.emit, self.assembly) {
            (Some(_), _) => Product::Ir,
            (None, true) => Product::Assembly,
            (None, false) if self.simulate => Product::Simulation,
            (None, false) => Product::Executable,
        }
    }
}
