//! Takes the command line; gives what is to be made, and how.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use ilcg_runtime::{Level, Options};

const EXAMPLES: &str = "\
Examples:
  mini-pascal queens.pas                        make the executable `queens`
  mini-pascal queens.pas --run                  compile it and run it
  mini-pascal queens.pas -S --machine riscv32   write the assembly to queens.asm
  mini-pascal queens.pas --machine my.ilc --run try a description of your own
  mini-pascal queens.pas -S --explain           see why each instruction was chosen

Making an executable runs the assembler and the linker that the description names, and --run its emulator.
Exit status: 0 for success, 1 for a fault in the input, 2 for wrong usage; with --run, the program's own.";

/// Compiles a mini-Pascal program for any machine that is described in ILCG.
#[derive(Parser)]
#[command(name = "mini-pascal", version, after_help = EXAMPLES, args_override_self = true, arg_required_else_help = true)]
pub struct Arguments {
    /// The program, or - for standard input
    #[arg(value_name = "PROGRAM.pas")]
    pub program: PathBuf,

    /// Where to put the result, or - for standard output [default: beside the program]
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Stop at the assembly
    #[arg(short = 'S', conflicts_with_all = ["run", "emit"])]
    assembly: bool,

    /// Run the program, passing on its input, output and exit status; only -o keeps the executable
    #[arg(long, conflicts_with = "emit")]
    pub run: bool,

    /// How hard to optimise
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2")]
    level: Effort,

    #[arg(long, value_name = "NAME|FILE", default_value = "p4", help = machine_help())]
    pub machine: PathBuf,

    /// Print an earlier form of the program instead of compiling it
    #[arg(long, value_name = "FORM")]
    emit: Option<Form>,

    /// Do not apply the description's peephole rules
    #[arg(long)]
    no_peephole: bool,

    /// Say on standard error which pattern covers each tree, and which loops are vectorised
    #[arg(long, conflicts_with = "emit")]
    pub explain: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    #[value(name = "0")]
    None,
    #[value(name = "1")]
    Basic,
    #[value(name = "2")]
    Full,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Ir,
}

/// What the command makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    Ir,
    Assembly,
    Executable,
}

fn machine_help() -> String {
    format!("One of {}, or the file of a description", ilcg_machines::NAMES.join(", "))
}

impl Arguments {
    pub fn product(&self) -> Product {
        match self.emit {
            Some(Form::Ir) => Product::Ir,
            None if self.assembly => Product::Assembly,
            None => Product::Executable,
        }
    }

    pub fn options(&self) -> Options {
        let mut options = Options::at(match self.level {
            Effort::None => Level::None,
            Effort::Basic => Level::Basic,
            Effort::Full => Level::Full,
        });
        (options.peephole, options.explain) = (!self.no_peephole, self.explain);
        options
    }
}
