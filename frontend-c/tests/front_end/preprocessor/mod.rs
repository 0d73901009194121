//! The preprocessor, judged by the text that it prints.

mod conditions;
mod headers;
mod limits;
mod macros;
mod mistakes;
mod reading;

use std::process::Command;

use frontend_c::preprocess::{Listing, ListingForm, Settings, list};
use frontend_c::{Diagnostics, Source};

use crate::HOSTED;

fn listing(source: &Source, settings: &Settings, form: ListingForm) -> Listing {
    list(source, &HOSTED, settings, form).unwrap_or_else(|errors| panic!("{errors}"))
}

/// The result on one line. There must be no warning.
fn flat(source: &Source, settings: &Settings) -> String {
    let listing = listing(source, settings, ListingForm::Plain);
    assert!(listing.warnings.is_empty(), "{}", listing.warnings);
    String::from_utf8(listing.text).unwrap().lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

fn source(text: &str) -> Source {
    Source::from_text("test.c", text)
}

fn expanded(text: &str) -> String {
    flat(&source(text), &Settings::default())
}

/// Each diagnostic as `LINE:COLUMN message`.
fn summary(diagnostics: &Diagnostics) -> Vec<String> {
    let lines = diagnostics.iter().map(|diagnostic| {
        let position = diagnostics.position(diagnostic.span.unwrap());
        format!("{}:{} {}", position.line, position.column, diagnostic.message)
    });
    lines.collect()
}

fn refusal(source: &Source) -> Diagnostics {
    list(source, &HOSTED, &Settings::default(), ListingForm::Plain).expect_err("an error")
}

fn errors(text: &str) -> Vec<String> {
    summary(&refusal(&source(text)))
}

/// What gcc prints, in a folder where `test.c` holds the text.
fn gcc(arguments: &[&str], text: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("test.c"), text).unwrap();
    let ending = Command::new("gcc").current_dir(&folder).args(arguments).output().expect("gcc is installed");
    assert!(ending.status.success(), "{}", ending.stderr.escape_ascii());
    String::from_utf8(ending.stdout).unwrap()
}

fn by_gcc(text: &str) -> String {
    gcc(&["-E", "-P", "-w", "-undef", "test.c"], text)
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}
