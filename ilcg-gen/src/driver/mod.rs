//! What every command needs around a back end: takes a front end's program and the common flags; gives its assembly,
//! its executable, or a run or simulation of it.
//!
//! This is the part that ILCG's commands share, so unlike the rest of the library it writes to the [`console`]. A front
//! end loads a [`Machine`], chooses a [`Destination`], translates its source, and hands the result to [`deliver`].

pub mod console;
mod destination;
mod emulators;
mod flags;
mod machine;
mod run;
mod simulate;

use std::process::ExitCode;

pub use destination::Destination;
pub use emulators::emulate_if_asked;
pub use flags::{CompileFlags, OutputFlags, Product, SimulateFlags};
use ilcg_runtime::ir::Program;
use ilcg_runtime::{Compilation, LoopReport};
use ilcg_syntax::source::Source;
pub use machine::{Machine, Refusal};
pub use run::run;
pub use simulate::simulate;

use self::console::{Outcome, fail, tell};

/// Compiles a program that was translated from `source`, and writes or runs the result as the flags say.
pub fn deliver(
    machine: &Machine,
    (program, source): (&Program, &Source),
    (compiling, output): (&CompileFlags, &OutputFlags),
    destination: &Destination,
) -> Outcome<ExitCode> {
    let refuse = |refusal: Refusal| refusal.report(program, source);
    let explain = |compilation: &Compilation| {
        if compiling.explain {
            tell(&explanation(Some(source), compilation));
        }
    };
    if output.product() == Product::Simulation {
        let (simulator, compilation) = machine.simulator(program, compiling).map_err(refuse)?;
        explain(&compilation);
        return simulate(&simulator, &output.simulating, std::slice::from_ref(source));
    }
    let compilation = machine.compile(program, compiling).inspect(explain).map_err(refuse)?;
    if output.product() == Product::Assembly {
        return destination.write(&compilation.assembly).map(|()| ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir().map_err(|cause| fail(format!("cannot make a temporary folder: {cause}")))?;
    let executable = destination.file().map_or_else(|| folder.path().join("program"), ToOwned::to_owned);
    let toolchain = machine.backend().toolchain();
    let toolchain = if compiling.debug { toolchain.for_debugging() } else { toolchain };
    toolchain.build(&compilation.assembly, &executable).map_err(fail)?;
    if output.run { run(toolchain, &executable) } else { Ok(ExitCode::SUCCESS) }
}

/// Why each instruction was chosen, and what became of each loop that has a line. The back end does not know
/// a loop's file, so that is named only if the program has one `source`.
pub fn explanation(source: Option<&Source>, compilation: &Compilation) -> String {
    let file = source.map_or("line ".to_owned(), |source| format!("{}:", source.name()));
    let describe = |report: &LoopReport| {
        let outcome = match &report.outcome {
            Ok(lanes) => format!("vectorised, with {lanes} lanes"),
            Err(reason) => format!("not vectorised: {reason}"),
        };
        Some(format!("{file}{}: loop {outcome}\n", report.line?))
    };
    compilation.explanation.clone() + &compilation.loops.iter().filter_map(describe).collect::<String>()
}
