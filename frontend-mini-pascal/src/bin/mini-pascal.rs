//! The `mini-pascal` command: takes a Pascal program; gives an executable, its assembly or its IR, and can run it.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use frontend_mini_pascal::Source;
use ilcg_gen::driver::console::{Outcome, fail, report};
use ilcg_gen::driver::{self, CompileFlags, Destination, Machine, OutputFlags, Product};
#[cfg(feature = "fast")]
use ilcg_machines::backend as generated;

const EXAMPLES: &str = "\
Examples:
  mini-pascal queens.pas                        make the executable `queens`
  mini-pascal queens.pas --run                  compile it and run it
  mini-pascal queens.pas -S --machine riscv32   write the assembly to queens.asm
  mini-pascal queens.pas --machine my.ilc --run try a description of your own
  mini-pascal queens.pas --simulate --profile   run it with no tools, and see where the instructions go
  mini-pascal queens.pas -S --explain           see why each instruction was chosen, and which loops are vectorised
  mini-pascal queens.pas -S --dump allocate     see the code after register allocation
  mini-pascal queens.pas -O0 -g                 make an executable for gdb

Making an executable runs the assembler and the linker that the description names, and --run its emulator.
Exit status: 0 for success, 1 for a fault in the input, 2 for wrong usage; with --run or --simulate, the program's own.";

/// A compilation makes millions of small allocations, on which the system's allocator spends a tenth of the time.
#[cfg(feature = "fast")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Compiles a mini-Pascal program for any machine that is described in ILCG.
#[derive(Parser)]
#[command(name = "mini-pascal", version, after_help = EXAMPLES, args_override_self = true, arg_required_else_help = true)]
struct Arguments {
    /// The program, or - for standard input
    #[arg(value_name = "PROGRAM.pas")]
    program: PathBuf,

    /// One of i386, p4, avx2, x86-64, riscv32, aarch64, mips32 and z80, or the file of a description
    #[arg(long, value_name = "NAME|FILE", default_value = "p4")]
    machine: PathBuf,

    #[command(flatten)]
    output: OutputFlags,

    #[command(flatten)]
    compiling: CompileFlags,
}

/// The generated back end of a shipped machine. Without one, its description is read as any other is.
#[cfg(not(feature = "fast"))]
fn generated(_: &str) -> Option<ilcg_runtime::Backend> {
    None
}

fn main() -> ExitCode {
    if let Some(status) = driver::emulate_if_asked() {
        return status;
    }
    let arguments = Arguments::parse();
    // The trees are dropped on the deep stack too.
    ilcg_runtime::with_deep_stack(|| compile(&arguments)).unwrap_or_else(ExitCode::from)
}

fn compile(arguments: &Arguments) -> Outcome<ExitCode> {
    let source = Source::read(&arguments.program).map_err(fail)?;
    let machine = Machine::load(&arguments.machine, generated)?;
    let destination = Destination::choose(&arguments.output, &arguments.program, &machine)?;
    let translation =
        frontend_mini_pascal::compile(&source, machine.backend().pointer()).map_err(|errors| report(&errors))?;
    report(&translation.warnings);
    if arguments.output.product() == Product::Ir {
        return destination.write(translation.program.to_string()).map(|()| ExitCode::SUCCESS);
    }
    driver::deliver(&machine, (&translation.program, &source), (&arguments.compiling, &arguments.output), &destination)
}
