//! `ilcg-gen`: takes a machine's description; gives its back end, its mistakes, or the assembly that it makes of a program.

mod arguments;
mod peephole;
mod verify;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use ilcg_gen::driver::Machine;
use ilcg_gen::{Coverage, Generator, direct_backend};
use ilcg_runtime::ir::Program;
use ilcg_runtime::with_deep_stack;
use ilcg_syntax::source::Source;
use ilcg_syntax::{Context, Description, Loaded};

use self::arguments::{Arguments, Command, Generate, Select};
use ilcg_gen::driver::console::{Outcome, Reported, fail, note, print, report};

fn main() -> ExitCode {
    if let Some(status) = ilcg_gen::driver::emulate_if_asked() {
        return status;
    }
    let arguments = Arguments::parse();
    let outcome = with_deep_stack(|| match arguments.command {
        Some(Command::Check { machine, coverage }) => check(&machine, coverage),
        Some(Command::Select(arguments)) => select(&arguments),
        Some(Command::Verify(arguments)) => verify::run(&arguments),
        Some(Command::Peephole(arguments)) => peephole::run(&arguments),
        None => arguments.generate.map_or(Ok(()), |arguments| generate(&arguments)),
    });
    outcome.map_or_else(ExitCode::from, |()| ExitCode::SUCCESS)
}

/// Reports what reading a description found, and gives it if it has no errors.
fn accept(path: &Path, loaded: Loaded) -> Outcome<Description> {
    if loaded.is_shipped {
        note(format!("there is no file {}, so the shipped description of that name is used", path.display()));
    }
    report(&loaded.diagnostics);
    loaded.description.ok_or(Reported::Input)
}

fn load(path: &Path) -> Outcome<Description> {
    accept(path, ilcg_syntax::load_description(path))
}

fn generate(arguments: &Generate) -> Outcome {
    let description = load(&arguments.machine)?;
    if description.transformers > 0 {
        note(
            "the description's transformers are checked but not applied; the runtime's vectoriser does their usual job",
        );
    }
    let runtime = arguments.runtime.clone().unwrap_or_default();
    let written = Generator::new(&description)
        .write_crate_and_list(&arguments.name, &arguments.output, &runtime)
        .map_err(fail)?;
    for manifest in &written.edited {
        note(format!(
            "added to the workspace's lists in {}, since a glob there matches a new folder",
            manifest.display()
        ));
    }
    note(format!("wrote {}; try `cargo run --example demo` there", written.path.display()));
    Ok(())
}

fn check(machine: &Path, coverage: bool) -> Outcome {
    let mut loaded =
        if coverage { ilcg_syntax::load_description(machine) } else { ilcg_syntax::load_machine_or_rules(machine) };
    if let Some(description) = &loaded.description {
        ilcg_gen::check(description, &mut loaded.diagnostics);
    }
    let description = accept(machine, loaded)?;
    if coverage {
        let coverage = Coverage::of(&direct_backend(&description));
        print(coverage.to_string())?;
        return coverage.gaps().into_iter().map(fail).collect::<Vec<_>>().pop().map_or(Ok(()), Err);
    }
    Ok(())
}

fn select(arguments: &Select) -> Outcome {
    let description = load(&arguments.machine)?;
    let (source, flags) = (Source::read(&arguments.program).map_err(fail)?, &arguments.compiling);
    let context = Context::of(&description).stating_lines(flags.debug);
    let program =
        ilcg_syntax::load_program_text(source.name(), source.text(), &context).map_err(|errors| report(&errors))?;
    let machine = Machine::of(description);
    let compilation = machine.compile(&program, flags).map_err(|refusal| {
        if refusal.line().is_some() {
            return refusal.report(&program, &source);
        }
        let outcome = |part: &Program| machine.backend().compile(part, &flags.options());
        let fails = |part: &Program| outcome(part).is_err_and(|other| other == refusal.error);
        report(&ilcg_syntax::blame_statement(&source, &context, &refusal.message, &fails))
    })?;
    if flags.explain {
        print(compilation.explanation + "\n")?;
    }
    print(compilation.assembly)
}
