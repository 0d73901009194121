//! Takes a program and its input; gives what it writes and its exit status, evaluated, simulated or run.

use std::fmt;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::ir::Program;
use ilcg_runtime::simulate::{self, Simulator, Stop};
use ilcg_runtime::toolchain::ToolError;
use ilcg_runtime::{Backend, Options};
use wait_timeout::ChildExt;

/// The complaint about a program that outlasts its patience.
pub const ENDLESS: &str = "the program does not end";

/// What a program did.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Behaviour {
    /// Its standard output.
    pub output: Vec<u8>,
    /// Its standard error.
    pub errors: Vec<u8>,
    /// Its exit status.
    pub status: i32,
}

impl Behaviour {
    /// Says where the output or the status first departs from what is expected.
    pub fn compare(&self, expected: &Behaviour) -> Result<(), String> {
        let (mut found, mut wanted) = (lines(&self.output), lines(&expected.output));
        for number in 1.. {
            match (found.next(), wanted.next()) {
                (None, None) => break,
                (found, wanted) if found != wanted => {
                    let errors = String::from_utf8_lossy(&self.errors);
                    return Err(format!("line {number} is {found:?}, not {wanted:?}\n{errors}"));
                }
                _ => {}
            }
        }
        if self.status != expected.status {
            return Err(format!("the exit status is {}, not {}", self.status, expected.status));
        }
        Ok(())
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = String> {
    text.split_inclusive(|&byte| byte == b'\n').map(|line| line.escape_ascii().to_string())
}

impl fmt::Debug for Behaviour {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {} (status {})", self.output.escape_ascii(), self.errors.escape_ascii(), self.status)
    }
}

/// Runs a program in the evaluator.
pub fn evaluated(program: &Program, input: &[u8], settings: &Settings) -> Result<Behaviour, String> {
    let outcome = evaluate::run(program, input, settings).map_err(|fault| format!("the evaluator stops: {fault}"))?;
    Ok(Behaviour { output: outcome.output, errors: outcome.errors, status: outcome.status })
}

/// How many instructions a simulated program may run.
const SIMULATION_LIMIT: u64 = 20_000_000_000;

/// Compiles a program and runs it in the simulator.
pub fn simulated(backend: &Backend, program: &Program, options: &Options, input: &[u8]) -> Result<Behaviour, String> {
    let (simulator, _) = backend.simulator(program, options).map_err(|error| error.to_string())?;
    simulated_within(&simulator, input, SIMULATION_LIMIT).map_err(|stop| format!("the simulation stops: {stop}"))
}

/// Runs a simulator for at most so many instructions.
pub fn simulated_within(simulator: &Simulator<'_>, mut input: &[u8], limit: u64) -> Result<Behaviour, Stop> {
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    let mut settings = simulate::Settings::new(&mut input, &mut output, &mut errors);
    settings.limit = limit;
    let status = simulator.run(settings).ending?;
    Ok(Behaviour { output, errors, status })
}

/// Assembles, links and runs a back end's output.
pub fn assembled(backend: &Backend, assembly: &str, input: &[u8], patience: Duration) -> Result<Behaviour, String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    let executable = folder.path().join("program");
    backend.toolchain().build(assembly, &executable).map_err(|error| error.to_string())?;
    executed(command_in_its_folder(backend, &executable), input, patience)
}

/// The same, but nothing if the program is refused for its size, or stops because its stack has no room.
pub fn assembled_if_it_fits(
    backend: &Backend,
    assembly: &str,
    input: &[u8],
    patience: Duration,
) -> Result<Option<Behaviour>, String> {
    let folder = tempfile::tempdir().map_err(|error| error.to_string())?;
    let executable = folder.path().join("program");
    match backend.toolchain().build(assembly, &executable) {
        Err(ToolError::TooLarge { .. }) => return Ok(None),
        outcome => outcome.map_err(|error| error.to_string())?,
    }
    let behaviour = executed(command_in_its_folder(backend, &executable), input, patience)?;
    Ok(Some(behaviour).filter(|behaviour| !behaviour.errors.starts_with(b"out of memory")))
}

/// So that the files which a program makes are its own.
fn command_in_its_folder(backend: &Backend, executable: &Path) -> Command {
    let mut command = command(backend, executable);
    command.current_dir(executable.parent().expect("an executable in a folder"));
    command
}

/// The command that runs an executable, under an emulator if the host lacks the machine's instructions.
pub fn command(backend: &Backend, executable: &Path) -> Command {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let host_has_avx2 = std::arch::is_x86_feature_detected!("avx2");
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let host_has_avx2 = false;
    if backend.name() != "avx2" || host_has_avx2 {
        return backend.toolchain().command(executable);
    }
    let mut emulator = Command::new("qemu-i386");
    emulator.args(["-cpu", "max"]).arg(executable);
    emulator
}

/// Runs a command to its end, or for as long as `patience` lasts.
pub fn executed(mut command: Command, input: &[u8], patience: Duration) -> Result<Behaviour, String> {
    let mut run = || -> std::io::Result<Result<Behaviour, String>> {
        let folder = tempfile::tempdir()?;
        let [given, output, errors] = ["input", "output", "errors"].map(|name| folder.path().join(name));
        fs::write(&given, input)?;
        command.stdin(File::open(given)?).stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let mut child = command.spawn()?;
        let Some(ending) = child.wait_timeout(patience)? else {
            child.kill()?;
            child.wait()?;
            return Ok(Err(ENDLESS.to_owned()));
        };
        let (output, errors) = (fs::read(output)?, fs::read(errors)?);
        let behaviour = ending.code().map(|status| Behaviour { output, errors, status });
        Ok(behaviour.ok_or_else(|| format!("the program ends with {ending}")))
    };
    let outcome = run();
    outcome.unwrap_or_else(|error| Err(format!("cannot run {}: {error}", command.get_program().display())))
}

/// Runs an executable that should never end, until it has written so many bytes and has then had `grace` to write more.
/// Gives its output by then, or by the end of `patience`. If it ends, that is an error.
pub fn interrupted(mut command: Command, bytes: u64, grace: Duration, patience: Duration) -> Result<Vec<u8>, String> {
    let mut run = || -> std::io::Result<Result<Vec<u8>, String>> {
        let output = tempfile::NamedTempFile::new()?;
        let (mut child, start) = (command.stdout(output.reopen()?).spawn()?, Instant::now());
        let is_short = || output.as_file().metadata().is_ok_and(|metadata| metadata.len() < bytes);
        while is_short() && start.elapsed() < patience && matches!(child.try_wait(), Ok(None)) {
            std::thread::sleep(Duration::from_millis(1));
        }
        if let Some(ending) = child.wait_timeout(grace)? {
            return Ok(Err(format!("the program ends with {ending}")));
        }
        child.kill()?;
        child.wait()?;
        fs::read(output.path()).map(Ok)
    };
    let outcome = run();
    outcome.unwrap_or_else(|error| Err(format!("cannot run {}: {error}", command.get_program().display())))
}
