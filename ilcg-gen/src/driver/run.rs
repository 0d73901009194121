//! Takes an executable; runs it with the command's own input and output, and gives its exit status.

use std::path::Path;
use std::process::{ExitCode, ExitStatus};

use ilcg_runtime::toolchain::Toolchain;

use super::console::{Outcome, fail, tell};

/// As a shell has it, a program that a signal ends has this status plus the signal's number.
const SIGNAL_STATUS: i32 = 128;

/// Runs an executable, in the machine's emulator if it has one.
pub fn run(toolchain: Toolchain<'_>, executable: &Path) -> Outcome<ExitCode> {
    let mut command = toolchain.command(executable);
    let ending = command.status().map_err(|cause| fail(toolchain.start_error(&command, cause)))?;
    let status = ending.code().unwrap_or_else(|| {
        tell(&format!("error: the program was ended by {ending}\n"));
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
