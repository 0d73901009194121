//! Every C program in a folder of `tests/c` is a test, on the machines and at the levels that its folder has here.
//! Some machines get only a sample of `portable` unless `ILCG_FULL_MATRIX=1`.
//!
//! Beside `NAME.c` stand its expected output `NAME.out` and, where needed, its input `NAME.in`, its exit status
//! `NAME.exit` and its standard error `NAME.err`. In `abi` a program is `NAME-caller.c` and `NAME-callee.c`, of which
//! gcc compiles one. A program in `rejected` marks each line that must get an error with `/* error: ... */`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use frontend_c::Source;
use ilcg_runtime::{Backend, Level, Options};
use ilcg_syntax::source::Severity;
use ilcg_tests::run::{self, Behaviour};
use ilcg_tests::{c, matrix};
use libtest_mimic::{Arguments, Failed, Trial};

const PATIENCE: Duration = Duration::from_secs(120);

/// The descriptions in `examples`, by their paths there.
const EXAMPLES: &[&str] = &["rv32i", "i8086", "pipit/pipit"];

const BOTH_LEVELS: &[Level] = &[Level::None, Level::Full];

#[derive(Clone, Copy)]
enum Judge {
    /// The program runs as expected at each level.
    Runs(&'static [Level]),
    /// The same, when its other half comes from gcc.
    RunsWithGcc,
    /// It runs as expected in the simulator, at both levels.
    Simulated,
    Rejected,
}

const FOLDERS: &[(&str, Judge, &[&str])] = &[
    ("portable", Judge::Runs(BOTH_LEVELS), ilcg_machines::NAMES),
    ("portable", Judge::Runs(&[Level::Size]), &["riscv32", "z80"]),
    ("portable", Judge::Simulated, ilcg_machines::NAMES),
    ("portable", Judge::Simulated, EXAMPLES),
    ("corners", Judge::Runs(BOTH_LEVELS), &["x86-64", "p4"]),
    ("language", Judge::Runs(BOTH_LEVELS), &["x86-64", "i386", "riscv32", "aarch64", "mips32", "z80"]),
    ("abi", Judge::RunsWithGcc, &["x86-64", "p4"]),
    ("rejected", Judge::Rejected, &["x86-64", "p4"]),
    ("library", Judge::Runs(&[Level::Full]), &["riscv32", "aarch64", "mips32", "z80"]),
];

fn main() {
    let mut trials = Vec::new();
    for &(folder, judge, machines) in FOLDERS {
        for machine in machines {
            let backend = Arc::new(backend(machine));
            let programs = programs_in(folder).into_iter().enumerate();
            for (_, path) in
                programs.filter(|&(position, _)| folder != "portable" || matrix::includes(machine, position))
            {
                let way = match judge {
                    Judge::Simulated => "simulated::",
                    Judge::Runs([Level::Size]) => "small::",
                    _ => "",
                };
                let name = format!("{folder}::{}::{way}{machine}", path.file_stem().unwrap_or_default().display());
                let backend = Arc::clone(&backend);
                trials
                    .push(Trial::test(name, move || ilcg_runtime::with_deep_stack(|| judge.try_out(&path, &backend))));
            }
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn backend(name: &str) -> Backend {
    ilcg_machines::backend(name).unwrap_or_else(|| {
        let loaded = ilcg_syntax::load_description(root().join(format!("../examples/{name}.ilc")));
        ilcg_gen::direct_backend(&loaded.description.expect("a sound description"))
    })
}

fn programs_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(root().join("c").join(folder)).expect("a readable folder");
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("a readable folder").path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    paths.sort();
    paths
}

impl Judge {
    fn try_out(self, path: &Path, backend: &Backend) -> Result<(), Failed> {
        // The name leaves out the folder, so that `__FILE__` is the same in every checkout.
        let source = Source::from_bytes(&path.file_name().unwrap_or_default().to_string_lossy(), &fs::read(path)?)?;
        match self {
            Judge::Runs(levels) => runs(&source, &[], path, backend, levels),
            Judge::RunsWithGcc => runs_with_gcc(&source, path, backend),
            Judge::Simulated => is_simulated(&source, path, backend),
            Judge::Rejected => is_rejected(&source, backend),
        }
    }
}

/// Checks what `run` gives for the input at each level. That and the expected results have the name `data`, but for the
/// extension.
fn behaves(
    data: &Path,
    levels: &[Level],
    run: impl Fn(Level, &[u8]) -> Result<Behaviour, String>,
) -> Result<(), Failed> {
    let optional = |extension| fs::read(data.with_extension(extension)).unwrap_or_default();
    let output = data.with_extension("out");
    let expected = Behaviour {
        output: fs::read(&output).map_err(|error| format!("{}: {error}", output.display()))?,
        errors: optional("err"),
        status: String::from_utf8_lossy(&optional("exit")).trim().parse().unwrap_or(0),
    };
    let run_at = |level| {
        let found = run(level, &optional("in"))?;
        found.compare(&expected)?;
        if found == expected { Ok(()) } else { Err(format!("standard error is `{}`", found.errors.escape_ascii())) }
    };
    Ok(levels.iter().try_for_each(|&level| run_at(level).map_err(|how| format!("at level {level:?}: {how}")))?)
}

fn runs(source: &Source, others: &[PathBuf], data: &Path, backend: &Backend, levels: &[Level]) -> Result<(), Failed> {
    let (program, folder) = (c::translate(source, backend)?, tempfile::tempdir()?);
    behaves(data, levels, |level, input| {
        let executable = c::executable(&program, others, backend, level, folder.path())?;
        run::executed(run::command(backend, &executable), input, PATIENCE)
    })
}

fn is_simulated(source: &Source, data: &Path, backend: &Backend) -> Result<(), Failed> {
    let program = c::translate_freestanding(source, backend)?;
    behaves(data, BOTH_LEVELS, |level, input| run::simulated(backend, &program, &Options::at(level), input))
}

fn runs_with_gcc(source: &Source, path: &Path, backend: &Backend) -> Result<(), Failed> {
    let (name, other) = match source.name().rsplit_once('-') {
        Some((name, "caller.c")) => (name, "callee"),
        Some((name, "callee.c")) => (name, "caller"),
        _ => return Err("the name ends in neither -caller.c nor -callee.c".into()),
    };
    let folder = tempfile::tempdir()?;
    let object = folder.path().join("theirs.o");
    c::gcc(backend, &["-O2", "-c"], &path.with_file_name(format!("{name}-{other}.c")), &object)?;
    runs(source, &[object], &path.with_file_name(name), backend, BOTH_LEVELS)
}

fn is_rejected(source: &Source, backend: &Backend) -> Result<(), Failed> {
    let diagnostics = c::translate(source, backend).err().ok_or("the program is accepted")?;
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
    let mut found: Vec<Option<u32>> = errors.map(|error| Some(diagnostics.position(error.span?).line)).collect();
    found.sort_unstable();
    // A macro may use a faulty argument more than once.
    found.dedup();
    let marked = (1..).zip(source.text().lines()).filter(|(_, line)| line.contains("/* error:"));
    let marked: Vec<Option<u32>> = marked.map(|(number, _)| Some(number)).collect();
    if found != marked {
        return Err(format!("the errors are on lines {found:?}, not {marked:?}:\n{diagnostics}").into());
    }
    Ok(())
}
