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
                let (text, scratch) = (text_to_assemble(job, input)?, job.scratch(path)?);
                let object = assemble(job, text, path, scratch.path())?;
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

/// The assembly of an input that has some, unless the assembler can read that from the file itself.
///
/// This is the slow step, so it comes before any temporary folder that an interruption would leave behind.
fn text_to_assemble(job: &Job<'_>, input: &Input) -> Outcome<Option<String>> {
    match input {
        Input::C(path) => assembly(job, path).map(Some),
        Input::Assembly(path) if path == Path::new("-") => Ok(Some(read(path)?.text().to_owned())),
        Input::Assembly(path) | Input::Linkable(path) => {
            path.metadata().map(|_| None).map_err(|cause| fail(format!("cannot read {}: {cause}", path.display())))
        }
        _ => Ok(None),
    }
}

/// Makes an object in this folder from the text, or else from the file, and gives its name.
fn assemble(job: &Job<'_>, text: Option<String>, path: &Path, folder: &Path) -> Outcome<PathBuf> {
    let object = folder.join(derived_name(path, "o"));
    fs::create_dir_all(folder).map_err(|cause| fail(format!("cannot write {}: {cause}", object.display())))?;
    let toolchain = job.toolchain();
    text.map_or_else(|| toolchain.assemble(path, &object), |text| toolchain.assemble_text(&text, &object))
        .map_err(fail)?;
    Ok(object)
}

fn link(job: &Job<'_>) -> Outcome<ExitCode> {
    let inputs = &job.arguments.inputs;
    // Every file has its say before a failure ends the job.
    let texts: Vec<_> = inputs.iter().map(|input| text_to_assemble(job, input)).collect();
    let texts = texts.into_iter().collect::<Outcome<Vec<_>>>()?;
    let (scratch, mut arguments) = (job.scratch(Path::new(""))?, Vec::<OsString>::new());
    let joined = |flag: &str, value: &OsStr| [flag.as_ref(), value].join(OsStr::new(""));
    for (index, (input, text)) in inputs.iter().zip(texts).enumerate() {
        arguments.push(match input {
            Input::C(path) | Input::Assembly(path) => {
                assemble(job, text, path, &scratch.path().join(index.to_string()))?.into()
            }
            Input::Linkable(path) => path.into(),
            Input::Library(name) => joined("-l", name),
            Input::LibraryFolder(folder) => joined("-L", folder.as_ref()),
            Input::LinkerFlag(flag) => flag.clone(),
            Input::Header(_) | Input::OtherLanguage(_) => continue,
        });
    }
    let linked = if job.arguments.is_shared { Linked::SharedLibrary } else { Linked::Program };
    job.link(&scratch, |output| job.toolchain().link_hosted(&arguments, output, linked))
}
