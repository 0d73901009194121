//! Takes a seed; has Csmith write a C program, and gives a catch if our build of it prints other than gcc's.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use frontend_c::Source;
use frontend_c::preprocess::Settings;
use ilcg_runtime::{Backend, ByteOrder, Level};

use super::guard::guarded;
use super::search::Catch;
use super::simulation::{self, Judges};
use crate::c;
use crate::run::{self, Behaviour};

/// The shipped machines that take turns unless others are named.
pub const MACHINES: &[&str] = &["x86-64", "p4", "i386", "avx2"];

/// The folder that has `csmith/csmith.h`.
const HEADERS: &str = "/usr/include";

/// Csmith does not promise that its programs end, and nearly all that do end take a few milliseconds.
const GCC_PATIENCE: Duration = Duration::from_millis(500);
const OUR_PATIENCE: Duration = Duration::from_secs(30);

/// What became of a case that did not go wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// Each of our builds printed what gcc's did.
    Agreed,
    /// gcc's build did not finish quickly.
    PassedOver,
}

/// The machines to take turns, and what Csmith is to be told.
pub struct Quarry {
    machines: Vec<Arc<Backend>>,
    options: &'static [&'static str],
}

impl Quarry {
    /// `options` are Csmith's.
    pub fn new(machines: Vec<Backend>, options: &'static [&'static str]) -> Quarry {
        Quarry { machines: machines.into_iter().map(Arc::new).collect(), options }
    }

    fn machine(&self, seed: u64) -> &Arc<Backend> {
        &self.machines[(seed % self.machines.len() as u64) as usize]
    }

    /// The members of a union overlap in another way where the byte order is not the judge's. Csmith also points at the
    /// members of packed structures, which only a machine with unaligned accesses forgives.
    fn options_for(&self, seed: u64) -> Vec<&'static str> {
        let backend = self.machine(seed);
        let unions = (backend.byte_order() == ByteOrder::Big).then_some("--no-unions");
        let packing = (backend.flag("unalignedAccess") != Some(1)).then_some("--no-packed-struct");
        self.options.iter().copied().chain(unions).chain(packing).collect()
    }

    /// The program of a seed.
    pub fn case(&self, seed: u64) -> Result<String, String> {
        // Csmith leaves a file in the folder where it runs.
        let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
        let mut command = Command::new("csmith");
        command.current_dir(&folder).args(["--seed", &seed.to_string()]).args(self.options_for(seed));
        let made = run::executed(command, b"", OUR_PATIENCE)?;
        if made.status != 0 {
            return Err(format!("csmith fails: {made:?}"));
        }
        // In this form the header is found with no flag.
        Ok(String::from_utf8_lossy(&made.output).replace("\"csmith.h\"", "<csmith/csmith.h>"))
    }

    /// Runs the seed's program on its machine at the full level, and at one of the others.
    pub fn try_seed(&self, seed: u64) -> Result<Fate, Catch> {
        let (count, backend) = (self.machines.len() as u64, self.machine(seed));
        let levels = [Level::Full, [Level::None, Level::Basic, Level::Size][(seed / count % 3) as usize]];
        self.case(seed).and_then(|text| compare(&text, backend, levels, Judges::of(seed, backend))).map_err(
            |complaint| Catch {
                seed,
                complaint: format!("{}: {complaint}", backend.name()),
                case: format!("The program is that of `csmith --seed {seed} {}`.", self.options_for(seed).join(" ")),
            },
        )
    }
}

fn compare(text: &str, backend: &Arc<Backend>, levels: [Level; 2], judges: Judges) -> Result<Fate, String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    let [path, theirs] = ["case.c", "theirs"].map(|name| folder.path().join(name));
    fs::write(&path, text).map_err(|error| error.to_string())?;
    c::gcc(backend, &[], &path, &theirs)?;
    let expected = match run::executed(Command::new(theirs), b"", GCC_PATIENCE) {
        Err(complaint) if complaint == run::ENDLESS => return Ok(Fate::PassedOver),
        outcome => outcome.map_err(|complaint| format!("gcc's build: {complaint}"))?,
    };
    for level in levels.into_iter().filter(|_| judges.tools) {
        let outcome = build(text, backend, level, folder.path().to_owned())
            .and_then(|ours| run::executed(run::command(backend, &ours), b"", OUR_PATIENCE))
            .and_then(|found| found.compare(&expected));
        outcome.map_err(|complaint| format!("at level {level:?}: {complaint}"))?;
    }
    for level in levels.into_iter().filter(|_| judges.simulator) {
        let outcome = simulated(text, backend, level).and_then(|found| found.compare(&expected));
        outcome.map_err(|complaint| format!("simulated at level {level:?}: {complaint}"))?;
    }
    Ok(Fate::Agreed)
}

fn simulated(text: &str, backend: &Backend, level: Level) -> Result<Behaviour, String> {
    let (source, mut settings) = (Source::from_text("case.c", text), Settings::default());
    settings.last_folders.push(HEADERS.into());
    let program = c::translate_freestanding_with(&source, backend, &settings).map_err(|errors| errors.to_string())?;
    simulation::simulated(backend, &program, level, b"")?.ok_or_else(|| "it does not fit the memory".to_owned())
}

fn build(text: &str, backend: &Arc<Backend>, level: Level, folder: PathBuf) -> Result<PathBuf, String> {
    let (source, backend) = (Source::from_text("case.c", text), Arc::clone(backend));
    let mut settings = Settings::default();
    // A machine with our own library has none of the system's folders.
    settings.last_folders.extend((!backend.toolchain().is_hosted()).then(|| HEADERS.into()));
    guarded(move || {
        ilcg_runtime::with_deep_stack(|| {
            let program = c::translate_with(&source, &backend, &settings).map_err(|errors| errors.to_string())?;
            c::executable(&program, &[], &backend, level, &folder)
        })
    })?
}
