//! The `mini-pascal` command: takes a Pascal program; gives an executable, its assembly or its IR, and can run it.

mod arguments;
mod failure;
mod machine;
mod output;

use std::path::Path;
use std::process::{ExitCode, ExitStatus};

use clap::Parser;
use frontend_mini_pascal::Source;
use ilcg_runtime::{Backend, Compilation, LoopReport};

use arguments::{Arguments, Product};
use failure::Failure;
use output::Destination;

/// As a shell has it, a program that a signal ends has this status plus the signal's number.
const SIGNAL_STATUS: i32 = 128;

/// A compilation makes millions of small allocations, on which the system's allocator spends a tenth of the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // The trees are dropped on the deep stack too.
    ilcg_runtime::with_deep_stack(|| compile(&arguments)).unwrap_or_else(Failure::report)
}

fn compile(arguments: &Arguments) -> Result<ExitCode, Failure> {
    let source = Source::read(&arguments.program).map_err(Failure::input)?;
    let machine = machine::Machine::load(&arguments.machine)?;
    let (backend, destination) = (&machine.backend, Destination::choose(arguments, &machine.files)?);
    let translation = frontend_mini_pascal::compile(&source, backend.pointer())?;
    output::show_diagnostics(&translation.warnings);
    if arguments.product() == Product::Ir {
        return destination.write(&translation.program.to_string());
    }
    let compilation = machine.compile(&translation.program, &arguments.options())?;
    if arguments.explain {
        output::show(&explanation(&source, &compilation));
    }
    if arguments.product() == Product::Assembly {
        return destination.write(&compilation.assembly);
    }
    let folder =
        tempfile::tempdir().map_err(|cause| Failure::input(format!("cannot make a temporary folder: {cause}")))?;
    let executable = destination.file().map_or_else(|| folder.path().join("program"), ToOwned::to_owned);
    backend.toolchain().build(&compilation.assembly, &executable).map_err(Failure::input)?;
    if arguments.run { run(backend, &executable) } else { Ok(ExitCode::SUCCESS) }
}

fn explanation(source: &Source, compilation: &Compilation) -> String {
    let describe = |report: &LoopReport| {
        let outcome = match &report.outcome {
            Ok(lanes) => format!("vectorised, with {lanes} lanes"),
            Err(reason) => format!("not vectorised: {reason}"),
        };
        Some(format!("{}:{}: loop {outcome}\n", source.name(), report.line?))
    };
    compilation.explanation.clone() + &compilation.loops.iter().filter_map(describe).collect::<String>()
}

fn run(backend: &Backend, executable: &Path) -> Result<ExitCode, Failure> {
    let mut command = backend.toolchain().command(executable);
    let ending = command.status().map_err(|cause| Failure::input(backend.toolchain().start_error(&command, cause)))?;
    let status = ending.code().unwrap_or_else(|| {
        output::show(&format!("error: the program was ended by {ending}\n"));
        SIGNAL_STATUS + signal(ending)
    });
    Ok(ExitCode::from(status as u8))
}

#[cfg(unix)]
fn signal(ending: ExitStatus) -> i32 {
    std::os::unix::process::ExitStatusExt::signal(&ending).unwrap_or(0)
}

#[cfg(not(unix))]
fn signal(_: ExitStatus) -> i32 {
    0
}
