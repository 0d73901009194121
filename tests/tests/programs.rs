//! Every Pascal program in a folder of `tests/pascal` or `benches` is a test, on every machine at every level.
//! Some machines get only a sample of them unless `ILCG_FULL_MATRIX=1`.
//!
//! Beside `NAME.pas` stand its expected output `NAME.out` and, where needed, its input `NAME.in`, its exit status
//! `NAME.exit` and its standard error `NAME.err`. A program in `rejected` marks each line that must get an error with
//! `{ error: ... }`, and `NAME.err` holds the messages.
//!
//! They also run on three small machines, at the full level. There a program may instead be short of memory, if it is
//! one of those listed here; one that needs files must be refused for that. The Z80 runs the slowest only if `ILCG_FULL_BENCHMARKS=1`.
//!
//! A benchmark runs with the short input in `tests/pascal/benchmarks`, or with its own if `ILCG_FULL_BENCHMARKS=1`.

use std::collections::hash_map::{Entry, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::ir::{Program, Type};
use ilcg_runtime::{Backend, Error, Level, Options};
use ilcg_syntax::source::Severity;
use ilcg_tests::matrix;
use ilcg_tests::run::{self, Behaviour};
use libtest_mimic::{Arguments, Failed, Trial};

/// Enough for a whole benchmark, unoptimised and emulated.
const PATIENCE: Duration = Duration::from_secs(300);

/// Each machine's two back ends: the generated one and the direct one.
static MACHINES: LazyLock<Vec<[Backend; 2]>> = LazyLock::new(|| {
    let backends = |name: &&str| {
        let description = ilcg_syntax::load_description(name).description.expect("a sound description");
        [ilcg_machines::backend(name).expect("a shipped machine"), ilcg_gen::direct_backend(&description)]
    };
    ilcg_tests::HOSTED.iter().map(backends).collect()
});

/// Each small machine, with the programs that its memory is too small for.
const SMALL: [(&str, &[&str]); 3] = [
    ("examples/rv32i.ilc", &[]),
    ("examples/i8086.ilc", &["padded_data", "string_edge_cases", "units"]),
    ("machines/z80.ilc", &["hash_table_probing", "padded_data", "string_edge_cases", "units"]),
];
/// These need the services for files, which no small machine has.
const WITH_FILES: &[&str] = &["contest_files", "text_files"];
/// Each of these takes more than a hundred million of the Z80's instructions.
const SLOW_ON_Z80: &[&str] = &[
    "card_hands",
    "cardinal_arithmetic",
    "div_mod_constants",
    "fourier_spectrum",
    "life_on_torus",
    "nonlocal_goto",
    "numerical_methods",
    "real_formats_and_functions",
    "vector_heap_arrays",
    "vector_trip_counts",
];

static SMALL_BACKENDS: LazyLock<[Backend; 3]> = LazyLock::new(|| {
    let load = |path: &str| ilcg_syntax::load_description(root().join(path)).description.expect("a sound description");
    SMALL.map(|(path, _)| ilcg_gen::direct_backend(&load(path)))
});

fn main() {
    let mut trials = Vec::new();
    let wants_full = std::env::var_os("ILCG_FULL_BENCHMARKS").is_some_and(|value| value == "1");
    for folder in sorted_entries(&root().join("tests/pascal")) {
        for (position, path) in programs_in(&folder).enumerate() {
            let (name, case) = (test_name(&path), Case::new(&path, &path));
            if folder.ends_with("rejected") {
                trials.push(Trial::test(name, move || is_rejected(&path)));
            } else {
                trials.extend(on_each_machine(&case, position));
                trials.extend(on_small_machines(&case, wants_full));
                trials.push(Trial::test(format!("{name}::evaluator"), move || case.evaluate()));
            }
        }
    }
    let benchmarks = sorted_entries(&root().join("benches"));
    for (position, path) in benchmarks.iter().flat_map(|folder| programs_in(folder)).enumerate() {
        let short = root().join("tests/pascal/benchmarks").join(path.file_name().unwrap_or_default());
        let is_full = wants_full || !short.with_extension("in").exists();
        trials.extend(on_each_machine(&Case::new(&path, if is_full { &path } else { &short }), position));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn on_each_machine(case: &Case, program: usize) -> impl Iterator<Item = Trial> {
    let machines = ilcg_tests::HOSTED.iter().enumerate();
    machines.filter(move |(_, machine)| matrix::includes(machine, program)).map(|(position, machine)| {
        let case = case.clone();
        Trial::test(format!("{}::{machine}", test_name(&case.path)), move || case.run(&MACHINES[position]))
    })
}

fn on_small_machines(case: &Case, wants_full: bool) -> impl Iterator<Item = Trial> {
    let is_among = |names: &[&str]| names.iter().any(|name| case.path.file_stem().is_some_and(|stem| stem == *name));
    let machines = SMALL.iter().enumerate();
    let machines =
        machines.filter(move |(_, (path, _))| wants_full || !path.ends_with("z80.ilc") || !is_among(SLOW_ON_Z80));
    machines.map(move |(position, (path, too_large))| {
        let (machine, fits) = (Path::new(path).file_stem().unwrap_or_default(), !is_among(too_large));
        let (name, case) = (format!("{}::{}", test_name(&case.path), machine.display()), case.clone());
        match is_among(WITH_FILES) {
            true => Trial::test(name, move || case.lacks_a_service(&SMALL_BACKENDS[position])),
            false => Trial::test(name, move || case.run_small(&SMALL_BACKENDS[position], fits)),
        }
    })
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn sorted_entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("a readable folder").path()).collect();
    paths.sort();
    paths
}

fn programs_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    sorted_entries(folder).into_iter().filter(|path| path.extension().is_some_and(|extension| extension == "pas"))
}

fn test_name(path: &Path) -> String {
    let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
    format!("{}::{}", folder.display(), path.file_stem().unwrap_or_default().display())
}

fn source(path: &Path) -> Result<Source, Failed> {
    Ok(Source::from_bytes(&path.file_name().unwrap_or_default().to_string_lossy(), &fs::read(path)?)?)
}

#[derive(Clone)]
struct Case {
    path: PathBuf,
    /// Where the input and the expected results are, but for the extension.
    data: PathBuf,
    /// The translation for each type of address, which the machines share.
    programs: Arc<Mutex<HashMap<Type, Program>>>,
}

impl Case {
    fn new(path: &Path, data: &Path) -> Case {
        Case { path: path.to_owned(), data: data.to_owned(), programs: Arc::default() }
    }

    fn program(&self, pointer: Type) -> Result<Program, Failed> {
        Ok(match self.programs.lock()?.entry(pointer) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => place.insert(compile(&source(&self.path)?, pointer)?.program).clone(),
        })
    }

    fn optional(&self, extension: &str) -> Vec<u8> {
        fs::read(self.data.with_extension(extension)).unwrap_or_default()
    }

    fn judge(&self, found: &Behaviour) -> Result<(), String> {
        let output = self.data.with_extension("out");
        let expected = Behaviour {
            output: fs::read(&output).map_err(|error| format!("{}: {error}", output.display()))?,
            errors: self.optional("err"),
            status: String::from_utf8_lossy(&self.optional("exit")).trim().parse().unwrap_or(0),
        };
        found.compare(&expected)?;
        if *found == expected { Ok(()) } else { Err(format!("standard error is `{}`", found.errors.escape_ascii())) }
    }

    fn run(&self, [generated, direct]: &[Backend; 2]) -> Result<(), Failed> {
        let program = self.program(generated.pointer())?;
        for level in [Level::None, Level::Basic, Level::Full] {
            let mut options = Options::at(level);
            options.check_allocation = true;
            let assembly = generated.compile(&program, &options)?.assembly;
            let behaviour = run::assembled(generated, &assembly, &self.optional("in"), PATIENCE);
            behaviour.and_then(|found| self.judge(&found)).map_err(|how| format!("at level {level:?}: {how}"))?;
            options.check_allocation = false;
            if direct.compile(&program, &options)?.assembly != assembly {
                return Err(format!("at level {level:?}, the two matchers give different assembly").into());
            }
        }
        Ok(())
    }

    fn lacks_a_service(&self, backend: &Backend) -> Result<(), Failed> {
        match backend.compile(&self.program(backend.pointer())?, &Options::at(Level::None)) {
            Err(Error::Undeclared(what)) if what.starts_with("`convention service ") => Ok(()),
            outcome => Err(format!("it is not refused for a service: {:?}", outcome.err()).into()),
        }
    }

    fn run_small(&self, backend: &Backend, fits: bool) -> Result<(), Failed> {
        let mut options = Options::at(Level::Full);
        options.check_allocation = true;
        let behaviour = match backend.compile(&self.program(backend.pointer())?, &options) {
            Err(Error::Limit(message)) if message.contains("memory") => None,
            outcome => run::assembled_if_it_fits(backend, &outcome?.assembly, &self.optional("in"), PATIENCE)?,
        };
        match behaviour {
            None if fits => Err("it is short of memory".into()),
            None => Ok(()),
            Some(found) => Ok(self.judge(&found)?),
        }
    }

    /// No shipped machine is big-endian, so the evaluator stands in for one.
    fn evaluate(&self) -> Result<(), Failed> {
        let mut settings = Settings::default();
        settings.big_endian = true;
        for pointer in [Type::INT32, Type::UINT64] {
            self.judge(&run::evaluated(&self.program(pointer)?, &self.optional("in"), &settings)?)?;
        }
        Ok(())
    }
}

fn is_rejected(path: &Path) -> Result<(), Failed> {
    let source = source(path)?;
    let diagnostics = compile(&source, Type::UINT32).err().ok_or("the program is accepted")?;
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
    let mut found: Vec<u32> = errors.filter_map(|error| Some(diagnostics.position(error.span?).line)).collect();
    found.sort_unstable();
    let marked = (1..).zip(source.text().lines()).filter(|(_, line)| line.contains("{ error:"));
    let marked: Vec<u32> = marked.map(|(number, _)| number).collect();
    if found != marked {
        return Err(format!("the errors are on lines {found:?}, not {marked:?}:\n{diagnostics}").into());
    }
    match fs::read_to_string(path.with_extension("err")) {
        Ok(expected) if expected != diagnostics.to_string() => {
            Err(format!("the messages differ:\n{diagnostics}").into())
        }
        _ => Ok(()),
    }
}
