//! Takes a job for a machine with a C library of its own; compiles each file by itself, and has the system link them.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ilcg_gen::driver::console::{Outcome, fail};
use ilcg_runtime::toolchain::Linked;

use crate::arguments::Product;
use crate::inputs::{Input, derived_name};
use crate::job::{Job, read};

pub fn make(job: &Job<'_>) -> Outcome<ExitCode> {
    let is_c = |input: &Input| matches!(input, Input::C(_));
    match job.arguments.product {
        Product::Linked => link(job),
        Product::Object => job.each(
            |input| matches!(input, Input::C(_) | Input::Assembly(_)),
            |input, path| {
                let scratch = job.scratch(path)?;
                let object = assemble(job, input, path, scratch.path())?;
                job.write(path, fs::read(&object).map_err(|cause| fail(format!("{}: {cause}", object.display())))?)
            },
        ),
        Product::Assembly => job.each(is_c, |_, path| job.write(path, assembly(job, path)?)),
        Product::Ir => job.each(is_c, |_, path| job.write(path, job.translate(&[read(path)?], &[path])?.to_string())),
        _ => job.each(
            |input| matches!(input, Input::C(_) | Input::Header(_)),
            |_, path| job.translate(&[read(path)?], &[path]).map(drop),
        ),
    }
}

fn assembly(job: &Job<'_>, path: &Path) -> Outcome<String> {
    let sources = [read(path)?];
    job.assembly(&job.translate(&sources, &[path])?, &sources)
}

/// Makes the object of a file of C or assembly in this folder, and gives its name.
fn assemble(job: &Job<'_>, input: &Input, path: &Path, folder: &Path) -> Outcome<PathBuf> {
    let [mut source, object] = ["s", "o"].map(|suffix| folder.join(derived_name(path, suffix)));
    let write = |file: &Path, text: &str| {
        let written = fs::create_dir_all(folder).and_then(|()| fs::write(file, text));
        written.map_err(|cause| fail(format!("cannot write {}: {cause}", file.display())))
    };
    match input {
        Input::C(_) => write(&source, &assembly(job, path)?)?,
        _ if path == Path::new("-") => write(&source, read(path)?.text())?,
        // The assembler's messages should name the file itself.
        _ => {
            write(&object, "")?;
            source = path.to_owned();
        }
    }
    job.toolchain().assemble(&source, &object).map_err(fail)?;
    Ok(object)
}

fn link(job: &Job<'_>) -> Outcome<ExitCode> {
    let scratch = job.scratch(Path::new(""))?;
    let joined = |flag: &str, value: &OsStr| [flag.as_ref(), value].join(OsStr::new(""));
    let argument = |(index, input): (usize, &Input)| {
        Some(match input {
            Input::C(path) | Input::Assembly(path) => {
                assemble(job, input, path, &scratch.path().join(index.to_string())).map(OsString::from)
            }
            Input::Linkable(path) => match path.metadata() {
                Ok(_) => Ok(path.into()),
                Err(cause) => Err(fail(format!("cannot read {}: {cause}", path.display()))),
            },
            Input::Library(name) => Ok(joined("-l", name)),
            Input::LibraryFolder(folder) => Ok(joined("-L", folder.as_ref())),
            Input::LinkerFlag(flag) => Ok(flag.clone()),
            Input::Header(_) | Input::OtherLanguage(_) => return None,
        })
    };
    // Every file has its say before a failure ends the job.
    let outcomes: Vec<_> = job.arguments.inputs.iter().enumerate().filter_map(argument).collect();
    let arguments = outcomes.into_iter().collect::<Outcome<Vec<OsString>>>()?;
    let linked = if job.arguments.is_shared { Linked::SharedLibrary } else { Linked::Program };
    job.link(&scratch, |output| job.toolchain().link_hosted(&arguments, output, linked))
}
