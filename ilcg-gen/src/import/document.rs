//! Takes translated rules and the definitions that they may need; gives one file of ILCG that is known to load.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use ilcg_syntax::source::{Diagnostic, FileId, Severity, Source, Span};
use indexmap::IndexMap;

use super::writing::{comment, identifier};
use super::{Fallible, Imported};

/// The name under which the result is read back. Nothing lies beside it, so it includes only shipped files.
const NAME: &str = "/imported/rules.ilc";

/// A rule of the other language.
pub(super) struct Entry {
    /// What its author would call it.
    pub title: String,
    /// Its first line.
    pub span: Span,
    /// The comments before it.
    pub remarks: String,
    /// Its declarations, or why there are none.
    pub translation: Fallible<String>,
}

pub(super) struct Document<'s> {
    /// What stands before the definitions.
    pub preamble: String,
    pub entries: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
    /// Each is printed only if something mentions its name.
    definitions: IndexMap<String, String>,
    /// The user's own definitions, which are all printed.
    supplied: Option<(FileId, &'s str)>,
    supplied_names: HashSet<&'s str>,
    taken: HashSet<String>,
}

/// The words and semicolons of ILCG text, each with where it ends.
fn words(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        while at < text.len() {
            let rest = &text[at..];
            let word = rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
            let past = |from: usize, end: &str| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
            let length = match rest.as_bytes() {
                [b'/', b'*', ..] => past(2, "*/"),
                [b'\'', ..] => past(1, "'"),
                _ => word.max(rest.chars().next().map_or(1, char::len_utf8)),
            };
            at += length;
            if word > 0 || rest.starts_with(';') {
                return Some((&rest[..length], at));
            }
        }
        None
    })
}

/// The declarations of ILCG text, each with its second word, which is its name, and the comments before it.
fn declarations(text: &str) -> Vec<(&str, &str)> {
    let (mut found, mut start, mut seen) = (Vec::new(), 0, Vec::new());
    for (word, end) in words(text) {
        seen.push(word);
        if word == ";" {
            found.extend(seen.get(1).map(|name| (*name, text[start..end].trim())));
            (start, seen) = (end, Vec::new());
        }
    }
    found
}

impl<'s> Document<'s> {
    pub fn new(source: &Source, supplied: Option<(FileId, &'s str)>) -> Document<'s> {
        let file = Path::new(source.name()).file_name().unwrap_or_default().to_string_lossy();
        Document {
            preamble: comment(&format!("Translated from {file} by `ilcg-gen import`.")) + "\n\n",
            entries: Vec::new(),
            warnings: Vec::new(),
            definitions: IndexMap::new(),
            supplied,
            supplied_names: supplied.iter().flat_map(|(_, text)| declarations(text)).map(|(name, _)| name).collect(),
            taken: HashSet::new(),
        }
    }

    /// Offers the declarations of a library, whose opening comment a blank line ends.
    pub fn add_library(&mut self, text: &str) {
        let (_, rest) = text.split_once("\n\n").expect("a library opens with a comment");
        declarations(rest).into_iter().for_each(|(name, text)| self.define(name, text.to_owned()));
    }

    /// Keeps rules from taking the names that some included ILCG declares.
    pub fn reserve_names(&mut self, text: &str) {
        self.taken.extend(declarations(text).into_iter().map(|(name, _)| name.to_owned()));
    }

    pub fn define(&mut self, name: &str, text: String) {
        self.definitions.insert(name.to_owned(), text);
    }

    pub fn forget(&mut self, name: &str) {
        self.definitions.shift_remove(name);
    }

    pub fn is_supplied(&self, name: &str) -> bool {
        self.supplied_names.contains(name)
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.is_supplied(name) || self.definitions.contains_key(name)
    }

    /// A name like this one that nothing else has.
    pub fn fresh_name(&mut self, wanted: &str) -> String {
        let stem = identifier(wanted);
        let mut names = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}_{number}")));
        let name = names.find(|name| !self.is_defined(name) && !self.taken.contains(name)).expect("there is no end");
        self.taken.insert(name.clone());
        name
    }

    /// The positions of the definitions that some texts need, directly or not.
    fn needs<'t>(&'t self, mut texts: Vec<&'t str>) -> HashSet<usize> {
        let mut needed = HashSet::new();
        while let Some(text) = texts.pop() {
            let mentioned = words(text).filter(|(word, _)| !self.is_supplied(word));
            for (position, _, definition) in mentioned.filter_map(|(word, _)| self.definitions.get_full(word)) {
                texts.extend(needed.insert(position).then_some(definition.as_str()));
            }
        }
        needed
    }

    fn print(&self) -> (String, Vec<(Range<usize>, Origin)>) {
        let (mut text, mut origins) = (self.preamble.trim_end().to_owned() + "\n", Vec::new());
        let mut add = |part: &str, origin| {
            text.push('\n');
            origins.push((text.len()..text.len() + part.len() + 1, origin));
            text.extend([part, "\n"]);
        };
        let translations = self.entries.iter().filter_map(|entry| entry.translation.as_deref().ok());
        let needed = self.needs(translations.chain(self.supplied.map(|(_, text)| text)).collect());
        for (position, definition) in self.definitions.values().enumerate().filter(|(at, _)| needed.contains(at)) {
            add(definition, Origin::Definition(position));
        }
        for (position, entry) in self.entries.iter().enumerate() {
            let remarks = if entry.remarks.trim().is_empty() { String::new() } else { comment(&entry.remarks) + "\n" };
            let body = entry.translation.clone();
            let body = body.unwrap_or_else(|reason| comment(&format!("Left out: {}: {}", entry.title, reason.message)));
            add(&(remarks + &body), Origin::Entry(position));
        }
        self.supplied.iter().for_each(|(file, supplied)| add(supplied.trim_end(), Origin::Supplied(*file)));
        (text, origins)
    }

    /// Leaves out the rules that ILCG's own reader refuses, such as those beyond its limits, until it refuses none.
    fn check(&mut self) -> Fallible<String> {
        loop {
            let (text, origins) = self.print();
            let loaded = ilcg_syntax::load_rules_text(NAME, &text);
            let mut culprits = Vec::new();
            for error in loaded.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error) {
                let place = error.span.filter(|&span| loaded.diagnostics.position(span).file == NAME).map(Span::range);
                let origin =
                    place.as_ref().and_then(|place| origins.iter().find(|(all, _)| all.contains(&place.start)));
                let blame = |span: Option<Span>| Diagnostic::error(span, &error.message);
                let is_culprit = |position: usize, translation: &str| match origin {
                    Some((_, Origin::Entry(entry))) => position == *entry,
                    Some((_, Origin::Definition(definition))) => self.needs(vec![translation]).contains(definition),
                    _ => false,
                };
                if let (Some(place), Some((all, Origin::Supplied(file)))) = (&place, origin) {
                    let offset = |at: usize| at.min(all.end - 1) - all.start;
                    let error = error
                        .hints
                        .iter()
                        .fold(blame(Some(Span::new(*file, offset(place.start)..offset(place.end)))), Diagnostic::hint);
                    return Err(error);
                }
                for (position, entry) in self.entries.iter().enumerate() {
                    if entry.translation.as_ref().is_ok_and(|translation| is_culprit(position, translation)) {
                        culprits.push((position, Diagnostic::error(None, format!("in ILCG, {}", error.message))));
                    }
                }
                if culprits.is_empty() {
                    return Err(Diagnostic::error(None, format!("in ILCG, {}", error.message)));
                }
            }
            if culprits.is_empty() {
                return Ok(text);
            }
            culprits.into_iter().rev().for_each(|(position, reason)| self.entries[position].translation = Err(reason));
        }
    }

    pub fn finish(mut self) -> Fallible<Imported> {
        let text = self.check()?;
        let (all, mut warnings) = (self.entries.len(), self.warnings);
        let mut left_out = 0;
        for Entry { title, span, translation, .. } in self.entries {
            let Err(reason) = translation else { continue };
            let mut warning = Diagnostic::warning(span, format!("{title} is left out: {}", reason.message));
            warning.labels.extend(reason.span.filter(|&cause| cause != span).map(|cause| (cause, "here".to_owned())));
            warning.hints = reason.hints;
            warnings.push(warning);
            left_out += 1;
        }
        Ok(Imported { text, translated: all - left_out, left_out, warnings })
    }
}

/// Where a part of the result comes from.
#[derive(Clone, Copy)]
enum Origin {
    Definition(usize),
    Entry(usize),
    Supplied(FileId),
}
