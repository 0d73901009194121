//! Adding a file adds a test. A description in `accepted/` loads in silence. One in `mistakes/`, and each program in
//! `programs/`, gives the text of its `.out`, and a diagnostic on exactly the lines whose comments announce one.
//!
//! `BLESS=1` writes the `.out` of a file that has none yet.

mod limits;
mod model;

use std::fs;
use std::path::{Path, PathBuf};

use ilcg_syntax::source::{Diagnostics, Severity};
use ilcg_syntax::{Context, load_description, load_program, load_program_text};
use libtest_mimic::{Arguments, Trial};

type Check = fn(&Path);
type Named = (&'static str, fn());

fn main() {
    let folders: [(&str, &[&str], Check); 3] =
        [("accepted", &["ilc", "m4"], accepted), ("mistakes", &["ilc", "m4"], mistake), ("programs", &["il"], program)];
    let mut trials = Vec::new();
    for (folder, extensions, check) in folders {
        for path in files(&Path::new("tests").join(folder), extensions) {
            trials.push(trial(path.display().to_string(), move || check(&path)));
        }
    }
    trials.extend(model::TESTS.iter().chain(limits::TESTS).map(|(name, test)| trial((*name).to_owned(), test)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

fn files(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| extensions.iter().any(|wanted| path.extension().is_some_and(|extension| extension == *wanted)));
    paths.sort();
    paths
}

fn accepted(path: &Path) {
    let loaded = load_description(path);
    assert_eq!(loaded.diagnostics.render(false), "");
    assert!(!loaded.description.unwrap().order.is_empty());
}

fn mistake(path: &Path) {
    let loaded = load_description(path);
    assert_eq!(loaded.description.is_none(), loaded.diagnostics.has_errors());
    assert_marked(path, &loaded.diagnostics);
    assert_output(path, &loaded.diagnostics.render(false));
}

fn program(path: &Path) {
    let context = Context::of(&load_description("tests/programs/machine.ilc").description.unwrap());
    match load_program(path, &context) {
        Ok(program) => {
            let text = program.to_string();
            assert_marked(path, &Diagnostics::new());
            assert_output(path, &text);
            assert_eq!(load_program_text("printed", &text, &context).unwrap().to_string(), text);
        }
        Err(diagnostics) => {
            assert_marked(path, &diagnostics);
            assert_output(path, &diagnostics.render(false));
        }
    }
}

fn assert_marked(path: &Path, diagnostics: &Diagnostics) {
    let marks = [("/* error:", Severity::Error), ("/* warning:", Severity::Warning)];
    let text = fs::read_to_string(path).unwrap();
    let marked = |(line, number): (&str, u32)| Some((number, marks.iter().find(|(mark, _)| line.contains(mark))?.1));
    let wanted: Vec<_> = text.lines().zip(1..).filter_map(marked).collect();
    let mut found: Vec<_> =
        diagnostics.iter().map(|found| (diagnostics.line(found.span.unwrap()), found.severity)).collect();
    found.sort_by_key(|(line, _)| *line);
    assert_eq!(found, wanted, "\n{diagnostics}");
}

fn assert_output(path: &Path, actual: &str) {
    let expected = path.with_extension("out");
    if std::env::var_os("BLESS").is_some() && !expected.exists() {
        fs::write(&expected, actual).unwrap();
    }
    assert_eq!(actual, fs::read_to_string(expected).unwrap_or_default(), "\n{actual}");
}
