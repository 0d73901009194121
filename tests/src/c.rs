//! Takes a file of C; gives an object or an executable, from our compiler or from gcc.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use frontend_c::preprocess::Settings;
use frontend_c::{Diagnostics, Source, Target};
use ilcg_runtime::ir::Program;
use ilcg_runtime::toolchain::Linked;
use ilcg_runtime::{Backend, Level, Options};

/// Translates one file as `ilcg-cc` does when it is given no flags.
pub fn translate(source: &Source, backend: &Backend) -> Result<Program, Diagnostics> {
    translate_with(source, backend, &Settings::default())
}

/// The same with other settings of the preprocessor.
pub fn translate_with(source: &Source, backend: &Backend, settings: &Settings) -> Result<Program, Diagnostics> {
    Ok(frontend_c::compile(std::slice::from_ref(source), backend, &Target::of(backend)?, settings)?.program)
}

/// The same as `--simulate` does it, with our library on every machine.
pub fn translate_freestanding(source: &Source, backend: &Backend) -> Result<Program, Diagnostics> {
    translate_freestanding_with(source, backend, &Settings::default())
}

/// The same with other settings of the preprocessor.
pub fn translate_freestanding_with(
    source: &Source,
    backend: &Backend,
    settings: &Settings,
) -> Result<Program, Diagnostics> {
    let (sources, target) = (std::slice::from_ref(source), Target::of(backend)?.freestanding());
    Ok(frontend_c::compile(sources, backend, &target, settings)?.program)
}

/// Compiles with the allocator's checker on, and gives the name of the object in `folder`.
fn object(program: &Program, backend: &Backend, level: Level, folder: &Path) -> Result<PathBuf, String> {
    let mut options = Options::at(level);
    options.check_allocation = true;
    let assembly = backend.compile(program, &options).map_err(|error| error.to_string())?.assembly;
    let object = folder.join("ours.o");
    backend.toolchain().assemble_text(&assembly, &object).map_err(|error| error.to_string())?;
    Ok(object)
}

/// Compiles a program and links it with any other objects. Gives the name of the executable in `folder`.
pub fn executable(
    program: &Program,
    others: &[PathBuf],
    backend: &Backend,
    level: Level,
    folder: &Path,
) -> Result<PathBuf, String> {
    let (object, executable) = (object(program, backend, level, folder)?, folder.join("ours"));
    let toolchain = backend.toolchain();
    let outcome = if toolchain.is_hosted() {
        let objects = others.iter().chain([&object]).map(OsString::from);
        toolchain.link_hosted(&objects.chain(["-lm".into()]).collect::<Vec<_>>(), &executable, Linked::Program)
    } else {
        assert!(others.is_empty(), "a program for a machine without a C library is compiled whole");
        toolchain.link(&object, &executable)
    };
    outcome.map(|()| executable).map_err(|error| error.to_string())
}

/// Runs gcc for the x86 machine whose addresses are as wide as the back end's.
pub fn gcc(backend: &Backend, flags: &[&str], source: &Path, output: &Path) -> Result<(), String> {
    let mut command = Command::new("gcc");
    command.arg(format!("-m{}", backend.pointer().bits())).args(["-w", "-msse2", "-mfpmath=sse"]).args(flags);
    match command.arg(source).arg("-o").arg(output).output() {
        Ok(ending) if ending.status.success() => Ok(()),
        Ok(ending) => Err(format!("gcc fails: {}", String::from_utf8_lossy(&ending.stderr))),
        Err(error) => Err(format!("cannot run gcc: {error}")),
    }
}
