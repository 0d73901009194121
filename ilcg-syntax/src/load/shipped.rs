//! The descriptions that are built in, so that an installed tool needs no checkout.

use crate::source::Source;

const SHIPPED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

/// The file names of the shipped descriptions, those that are only for inclusion too.
pub fn shipped_files() -> impl Iterator<Item = &'static str> {
    SHIPPED.iter().map(|(name, _)| *name).filter(|name| name.ends_with(".ilc"))
}

/// The names of the shipped descriptions that have an instruction order, without `.ilc`.
pub(super) fn machine_names() -> impl Iterator<Item = &'static str> {
    let has_order = |text: &str| text.lines().any(|line| line.starts_with("instructionset"));
    SHIPPED.iter().filter(move |(_, text)| has_order(text)).map(|(name, _)| name.trim_end_matches(".ilc"))
}

/// The shipped description with this name, with or without `.ilc`, or a file that one includes for a language.
pub fn shipped_source(name: &str) -> Option<Source> {
    let found = SHIPPED.iter().find(|(file, _)| *file == name || file.strip_suffix(".ilc") == Some(name));
    found.map(|(file, text)| Source::from_text(file, text))
}
