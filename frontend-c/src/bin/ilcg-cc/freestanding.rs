//! Takes a job for a machine with no C library of its own; compiles all its files as one program, with our library.
//!
//! So that a Makefile works here too, `-c` checks a file and writes its preprocessed text as the object. That is
//! compiled when it is linked, whether it is named itself or is in an archive.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use frontend_c::Source;
use frontend_c::preprocess::{ListingForm, PREPROCESSED_MARK};
use ilcg_gen::driver::console::{Outcome, fail, misuse, report};

use crate::arguments::Product;
use crate::inputs::Input;
use crate::job::{Job, read};

/// The libraries whose functions are in ours.
const OWN_LIBRARIES: [&str; 2] = ["c", "m"];

/// The linker's flags that ask for nothing but what a whole program is anyway.
const NEEDLESS_FLAGS: [&str; 5] = ["-static", "-static-libgcc", "-no-pie", "-s", "-Wl,--gc-sections"];

pub fn make(job: &Job<'_>) -> Outcome<ExitCode> {
    let (inputs, product) = (&job.arguments.inputs, job.arguments.product);
    let name = job.machine.backend().name();
    if job.arguments.is_shared {
        return Err(misuse(format!("{name} has no shared libraries")));
    }
    if job.arguments.simulates && inputs.iter().any(|input| matches!(input, Input::Assembly(_))) {
        return Err(misuse("a file of assembly has no meanings to simulate"));
    }
    let text = match (&inputs[..], product) {
        ([Input::Assembly(path)], Product::Linked) => read(path)?.text().to_owned(),
        _ if inputs.iter().any(|input| matches!(input, Input::Assembly(_))) => {
            return Err(misuse(format!("on {name}, a file of assembly has to be the whole program")));
        }
        (_, Product::Nothing) => {
            let is_source = |input: &Input| matches!(input, Input::C(_) | Input::Header(_));
            return job.each(is_source, |_, path| check(job, &read(path)?, path));
        }
        (_, Product::Object) => return job.each(|input| matches!(input, Input::C(_)), |_, path| object(job, path)),
        _ => {
            let (sources, paths) = gather(job)?;
            let program = job.translate(&sources, &paths)?;
            if product == Product::Linked && program.start.is_none() {
                return Err(fail("none of the files defines the function `main`"));
            }
            if job.arguments.simulates {
                return job.simulate(&program, &sources);
            }
            if product == Product::Ir { program.to_string() } else { job.assembly(&program, &sources)? }
        }
    };
    if product == Product::Linked {
        return job.link(&job.scratch(Path::new(""))?, |output| job.toolchain().build(&text, output));
    }
    let first = inputs.iter().find_map(Input::file).expect("a job has a file");
    job.write(first, text).map(|()| ExitCode::SUCCESS)
}

fn check(job: &Job<'_>, source: &Source, path: &Path) -> Outcome {
    let checked = frontend_c::check(source, job.machine.backend(), &job.target, &job.arguments.settings);
    let checked = checked.map_err(|errors| report(&errors))?;
    job.show(&checked.warnings)?;
    job.depend(path, &checked.headers)
}

fn object(job: &Job<'_>, path: &Path) -> Outcome {
    let source = read(path)?;
    check(job, &source, path)?;
    job.write(path, [first_line(job).into_bytes(), job.list(&source, ListingForm::Marked)?.text].concat())
}

/// What an object starts with. It names all that the text depends on, and that has to be the same when it is linked.
fn first_line(job: &Job<'_>) -> String {
    let sign = if job.target.is_char_signed { "signed" } else { "unsigned" };
    format!("{PREPROCESSED_MARK} for {} with -f{sign}-char\n", job.machine.backend().name())
}

/// The program's sources, and the paths of those that are files of C, which come first.
fn gather<'a>(job: &Job<'a>) -> Outcome<(Vec<Source>, Vec<&'a Path>)> {
    let (mut paths, mut objects) = (Vec::new(), Vec::new());
    for input in &job.arguments.inputs {
        match input {
            Input::C(path) => paths.push(path.as_path()),
            Input::Linkable(path) => objects.extend(objects_in(job, path)?),
            Input::Library(name) => match library(job, name) {
                Some(path) => objects.extend(objects_in(job, &path)?),
                None if OWN_LIBRARIES.iter().any(|own| name == own) => {}
                None => return Err(fail(format!("cannot find lib{}.a in a folder that -L names", name.display()))),
            },
            Input::LinkerFlag(flag) if !NEEDLESS_FLAGS.iter().any(|needless| flag == needless) => {
                return Err(misuse(format!("{} is not supported on {}", flag.display(), job.machine.backend().name())));
            }
            _ => {}
        }
    }
    let sources = paths.iter().map(|path| read(path)).chain(objects.into_iter().map(Ok));
    Ok((sources.collect::<Outcome<_>>()?, paths))
}

fn library(job: &Job<'_>, name: &OsStr) -> Option<PathBuf> {
    job.arguments.inputs.iter().find_map(|input| {
        let Input::LibraryFolder(folder) = input else { return None };
        Some(folder.join(format!("lib{}.a", name.display()))).filter(|path| path.is_file())
    })
}

/// The texts in an object or an archive.
fn objects_in(job: &Job<'_>, path: &Path) -> Outcome<Vec<Source>> {
    job.protect([path.to_owned()]);
    let name = path.display().to_string();
    let bytes = if path.is_file() { std::fs::read(path) } else { path.metadata().map(|_| Vec::new()) };
    let bytes = bytes.map_err(|cause| fail(format!("cannot read {name}: {cause}")))?;
    let members = match bytes.strip_prefix(b"!<arch>\n") {
        Some(archive) => members(&name, archive).ok_or_else(|| fail(format!("the archive {name} is damaged")))?,
        None => vec![(name, &bytes[..])],
    };
    let expected = first_line(job);
    let text = |(name, member): (String, &[u8])| {
        if member.starts_with(expected.as_bytes()) {
            return Source::from_bytes(&name, member).map_err(fail);
        }
        let wanted = expected[PREPROCESSED_MARK.len()..].trim_end();
        Err(fail(format!("{name} is not what `ilcg-cc -c` makes{wanted}")))
    };
    members.into_iter().map(text).collect()
}

/// The names and texts in an archive, without its tables. Each has a header of 60 bytes, and starts at an even offset.
fn members<'a>(name: &str, mut archive: &'a [u8]) -> Option<Vec<(String, &'a [u8])>> {
    let mut members = Vec::new();
    while !archive.is_empty() {
        let (header, rest) = archive.split_at_checked(60)?;
        let size: usize = str::from_utf8(&header[48..58]).ok()?.trim_end().parse().ok()?;
        let (contents, rest) = rest.split_at_checked(size)?;
        if !matches!(header, [b'/', b' ' | b'/', ..]) {
            members.push((
                format!("{name}({})", header[..16].trim_ascii_end().escape_ascii()).replace("/)", ")"),
                contents,
            ));
        }
        archive = rest.get(size % 2..).unwrap_or_default();
    }
    Some(members)
}
