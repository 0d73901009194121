//! `ilcg-gen`: takes a machine's description; gives its back end, its mistakes, or what it makes of a program.

mod arguments;
mod import;
mod peephole;
mod programs;
mod verify;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use ilcg_gen::{Coverage, Generator, direct_backend};
use ilcg_runtime::with_deep_stack;
use ilcg_syntax::{Description, Loaded};

use self::arguments::{Arguments, Command, Generate};
use ilcg_gen::driver::console::{Outcome, Reported, fail, note, note_transformers, print, report};

fn main() -> ExitCode {
    if let Some(status) = ilcg_gen::driver::emulate_if_asked() {
        return status;
    }
    let arguments = Arguments::parse();
    with_deep_stack(|| obey(arguments)).unwrap_or_else(ExitCode::from)
}

fn obey(arguments: Arguments) -> Outcome<ExitCode> {
    match arguments.command {
        Some(Command::Check { machine, coverage }) => check(&machine, coverage)?,
        Some(Command::Select(arguments)) => programs::select(&arguments)?,
        Some(Command::Run(arguments)) => return programs::run(&arguments),
        Some(Command::Verify(arguments)) => verify::run(&arguments)?,
        Some(Command::Peephole(arguments)) => peephole::run(&arguments)?,
        Some(Command::Import(arguments)) => import::run(&arguments)?,
        None => arguments.generate.iter().try_for_each(generate)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// Reports what reading a description found, and gives it if it has no errors.
fn accept(path: &Path, loaded: Loaded) -> Outcome<Description> {
    if loaded.is_shipped {
        note(format!("there is no file {}, so the shipped description of that name is used", path.display()));
    }
    report(&loaded.diagnostics);
    loaded.description.inspect(note_transformers).ok_or(Reported::Input)
}

fn load(path: &Path) -> Outcome<Description> {
    accept(path, ilcg_syntax::load_description(path))
}

fn generate(arguments: &Generate) -> Outcome {
    let description = load(&arguments.machine)?;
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
