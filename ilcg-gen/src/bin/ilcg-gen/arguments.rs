//! The command line of `ilcg-gen`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use ilcg_gen::Runtime;
use ilcg_gen::driver::{CompileFlags, SimulateFlags};
use ilcg_gen::import::Language;

const EXAMPLES: &str = "\
Examples:
  ilcg-gen i386.ilc --crate i386cg       write the back end as the crate ./i386cg
  ilcg-gen check my.ilc --coverage       find mistakes, and operators that cannot be compiled
  ilcg-gen select my.ilc program.il      print the assembly of IR text
  ilcg-gen run my.ilc program.il         simulate IR text, with no assembler or emulator
  ilcg-gen verify my.ilc                 test each pattern on the real assembler and processor
  ilcg-gen peephole rules.ilc file.s     rewrite assembly by rules
  ilcg-gen import mdl patterns.txt       print another tool's rules as ILCG

MACHINE is a path, or the name of a shipped description: i386, p4, avx2, x86-64, riscv32, aarch64, mips32 or z80.
A file named - is standard input. Only verify runs the commands that a description names.
Exit status: 0 for success, 1 for a fault in the input, 2 for wrong usage; with run, the program's own.";

/// Turns an ILCG machine description into a Rust back end, and checks the description.
#[derive(Debug, Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub generate: Option<Generate>,
}

#[derive(Debug, Args)]
pub struct Generate {
    /// The machine's description
    pub machine: PathBuf,
    /// The name of the crate to write
    #[arg(long = "crate", value_name = "NAME")]
    pub name: String,
    /// The folder to write the crate in
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    pub output: PathBuf,
    /// Where the crate gets ilcg-runtime: a folder, a version or a git address [default: a copy in DIR]
    #[arg(long, value_name = "SOURCE", value_parser = runtime)]
    pub runtime: Option<Runtime>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Reports a description's mistakes
    Check {
        /// The machine's description, or a file of rules
        machine: PathBuf,
        /// Also show how each operator and type is compiled, and fail if any cannot be
        #[arg(long)]
        coverage: bool,
    },
    /// Prints the assembly of an IR program
    Select(Select),
    /// Simulates an IR program: runs its instructions by their meanings, with no peephole rules
    Run(Run),
    /// Tests each instruction pattern on the real assembler and processor
    Verify(Verify),
    /// Rewrites assembly by peephole rules, or makes test cases for them
    Peephole(Peephole),
    /// Prints the rules of MDL, ACK or the fusion language as ILCG
    Import(Import),
}

#[derive(Debug, Args)]
pub struct Import {
    /// The language that the file is in
    #[arg(ignore_case = true)]
    pub language: Language,
    /// The file of rules
    pub file: PathBuf,
    /// ILCG that defines what the file lacks, such as a constraint for a C routine
    #[arg(long, value_name = "FILE")]
    pub with: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Verify {
    /// The machine's description, or a file of rules
    pub machine: PathBuf,
    /// A complete description of the same processor, to set up and read back the state
    #[arg(long, value_name = "MACHINE")]
    pub harness: Option<PathBuf>,
    /// Chooses the instances and values; the same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Tries only these instruction patterns, and neither the convention nor the peephole rules
    #[arg(long, value_name = "PATTERN,...", value_delimiter = ',')]
    pub only: Vec<String>,
    /// How many times each pattern is run; one with many instances gets more [default: 384]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub trials: Option<u16>,
    /// Tries only the instruction patterns, by way of the respellings and `command quick`
    #[arg(long)]
    pub quick: bool,
}

#[derive(Debug, Args)]
pub struct Peephole {
    /// A file of rules, or a machine's description
    pub rules: PathBuf,
    /// The assembly to rewrite
    #[arg(required_unless_present = "generate", conflicts_with = "generate")]
    pub assembly: Option<PathBuf>,
    /// List each rewrite on standard error
    #[arg(long)]
    pub explain: bool,
    /// Use only the rule of this name
    #[arg(long, value_name = "NAME")]
    pub rule: Option<String>,
    /// Print this many test cases for each rule
    #[arg(long, value_name = "COUNT")]
    pub generate: Option<u16>,
    /// Which random test cases to print
    #[arg(long, value_name = "N", default_value = "1")]
    pub seed: u64,
}

#[derive(Debug, Args)]
pub struct Select {
    /// The machine's description
    pub machine: PathBuf,
    /// The IR program, an .il file
    pub program: PathBuf,
    #[command(flatten)]
    pub compiling: CompileFlags,
}

#[derive(Debug, Args)]
pub struct Run {
    #[command(flatten)]
    pub select: Select,
    #[command(flatten)]
    pub simulating: SimulateFlags,
}

fn runtime(text: &str) -> Result<Runtime, std::convert::Infallible> {
    let is_version = text.trim_start_matches(['=', '^', '~']).starts_with(|first: char| first.is_ascii_digit());
    Ok(match text {
        _ if text.contains("://") => Runtime::Git(text.to_owned()),
        _ if is_version && !PathBuf::from(text).exists() => Runtime::Version(text.to_owned()),
        _ => Runtime::Path(text.into()),
    })
}
