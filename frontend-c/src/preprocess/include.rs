//! Takes the name of a header; finds it, and keeps track of the files that are being read.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Diagnostics, FileId, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use super::conditional::Conditional;
use super::lex::{Item, Lexer, Text, spell};
use super::limits::{MAX_INCLUDE_DEPTH, MAX_INCLUSIONS};
use super::{PREPROCESSED_MARK, Preprocessor, Settings};
use crate::library;
use crate::token::{Name, Place};

/// The folder in which our own headers seem to be.
const OWN_FOLDER: &str = "<ilcg>";

/// A file that a source includes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// Where it was found.
    pub path: PathBuf,
    /// Whether it is in a folder of system headers, or is included from such a header.
    pub is_system: bool,
}

/// Whose a text is. What it includes is at least as far down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    User,
    /// It gets no warnings.
    System,
    /// It is not printed either.
    Prelude,
}

/// A file that is being read.
pub struct OpenFile {
    pub lexer: Lexer,
    pub id: FileId,
    pub origin: Origin,
    /// What `__FILE__` is, as a string literal.
    pub presumed_name: Rc<str>,
    /// What `#line` adds to a line's number.
    pub line_shift: i64,
    /// Its `#if` directives that still await an `#endif`.
    pub conditionals: Vec<Conditional>,
    /// No token has been taken from it yet.
    pub is_unread: bool,
    path: PathBuf,
    /// The folder from which `#include_next` searches, if this file was found by a search.
    next_folder: Option<usize>,
}

/// The search path, and what is known of the files that were found on it.
pub struct Files {
    folders: Vec<(PathBuf, Origin)>,
    has_trigraphs: bool,
    texts: FxHashMap<PathBuf, Rc<Text>>,
    /// For a file that is all inside one `#ifndef`, the macro whose definition makes it empty.
    pub guards: FxHashMap<FileId, Name>,
    /// The true paths of the files that say `#pragma once`.
    read_once: FxHashSet<PathBuf>,
    pub headers: Vec<Header>,
    pub system_files: Vec<FileId>,
}

/// Which folders a directive searches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Search {
    /// All that its quotes or angle brackets allow.
    All,
    /// Those after the one that holds the current file.
    Next,
}

struct Found {
    path: PathBuf,
    origin: Origin,
    next_folder: Option<usize>,
}

impl Files {
    pub fn new(settings: &Settings) -> Files {
        let mut files = Files {
            folders: settings.quote_folders.iter().map(|folder| (folder.clone(), Origin::User)).collect(),
            has_trigraphs: settings.is_strict,
            texts: FxHashMap::default(),
            guards: FxHashMap::default(),
            read_once: FxHashSet::default(),
            headers: Vec::new(),
            system_files: Vec::new(),
        };
        files.folders.extend(settings.include_folders.iter().map(|folder| (folder.clone(), Origin::User)));
        let own = (!settings.omits_standard_folders).then(|| PathBuf::from(OWN_FOLDER));
        for folder in settings.system_folders.iter().chain(&own) {
            files.add_system_folder(folder, 0, settings);
        }
        files.folders.extend(settings.last_folders.iter().map(|folder| (folder.clone(), Origin::System)));
        files
    }

    /// Adds a folder before the last `later` ones. A `-I` of it is dropped, since system headers rely on their order.
    pub fn add_system_folder(&mut self, folder: &Path, later: usize, settings: &Settings) {
        let (true_folder, first) = (true_path(folder), settings.quote_folders.len());
        let mut searched = self.folders.split_off(first);
        searched.retain(|(other, origin)| *origin != Origin::User || true_path(other) != true_folder);
        searched.insert(searched.len() - later, (folder.to_owned(), Origin::System));
        self.folders.append(&mut searched);
    }

    /// Opens a text that no other includes.
    pub fn begin(&mut self, source: &Source, origin: Origin, diagnostics: &mut Diagnostics) -> OpenFile {
        let text = self.add(source, origin, diagnostics);
        open(text, Found { path: source.name().into(), origin, next_folder: None })
    }

    fn add(&mut self, source: &Source, origin: Origin, diagnostics: &mut Diagnostics) -> Rc<Text> {
        let id = diagnostics.add_file(source);
        if origin != Origin::User {
            self.system_files.push(id);
        }
        let has_trigraphs = self.has_trigraphs && !source.text().starts_with(PREPROCESSED_MARK);
        Rc::new(Text::new(id, source.text(), has_trigraphs))
    }
}

fn open(text: Rc<Text>, Found { path, origin, next_folder }: Found) -> OpenFile {
    let escaped = path.to_string_lossy().replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    OpenFile {
        id: text.file,
        lexer: Lexer::new(text),
        origin,
        presumed_name: format!("\"{escaped}\"").into(),
        line_shift: 0,
        conditionals: Vec::new(),
        is_unread: true,
        path,
        next_folder,
    }
}

fn true_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Preprocessor<'_> {
    /// `#include` or `#include_next`, after its name.
    pub(super) fn include(&mut self, directive: Item, search: Search) {
        let operand = match self.file.lexer.header_name(self.names) {
            Some(name) => vec![name],
            None => self.expanded_line(),
        };
        self.end_directive(directive);
        let place = operand.first().unwrap_or(&directive).token.place;
        let Some(name) = self.header_name(&operand, place) else { return };
        let outcome = match self.find(&name, search) {
            Some(found) => self.enter(found, place),
            None if self.target.is_hosted || name.starts_with('"') => Err(place.error(format!("cannot find {name}"))),
            None => Err(place.error(format!("cannot find {name}")).note("this machine has only a small C library")),
        };
        outcome.unwrap_or_else(|error| self.stop(error));
    }

    /// The name that these tokens spell, with its quotes or angle brackets.
    pub(super) fn header_name(&mut self, operand: &[Item], place: Place) -> Option<String> {
        let name = spell(operand, self.names);
        if let [b'<', _, .., b'>'] | [b'"', _, .., b'"'] = name.as_bytes() {
            return Some(name);
        }
        self.report(place.error("expected the name of a header, as \"name\" or <name>"));
        None
    }

    pub(super) fn has_header(&self, name: &str, search: Search) -> bool {
        self.find(name, search).is_some()
    }

    fn find(&self, name: &str, search: Search) -> Option<Found> {
        let (is_quoted, name) = (name.starts_with('"'), &name[1..name.len() - 1]);
        let next = self.file.next_folder.filter(|_| search == Search::Next);
        let first = next.unwrap_or(if is_quoted { 0 } else { self.settings.quote_folders.len() });
        let is_near = Path::new(name).is_absolute() || (is_quoted && next.is_none());
        let near = is_near.then(|| Found {
            path: self.file.path.parent().unwrap_or(Path::new("")).join(name),
            origin: self.file.origin,
            next_folder: Some(0),
        });
        let searched = self.files.folders.iter().enumerate().skip(first).map(|(index, (folder, origin))| Found {
            path: folder.join(name),
            origin: self.file.origin.max(*origin),
            next_folder: Some(index + 1),
        });
        near.into_iter().chain(searched).find(|Found { path, .. }| {
            self.files.texts.contains_key(path) || self.own_header(path).is_some() || path.is_file()
        })
    }

    fn own_header(&self, path: &Path) -> Option<&'static str> {
        library::header(path.strip_prefix(OWN_FOLDER).ok()?.to_str()?, self.target.is_hosted)
    }

    fn enter(&mut self, found: Found, place: Place) -> Result<(), Diagnostic> {
        let text = match self.files.texts.get(&found.path) {
            Some(text) => text.clone(),
            None => self.read(&found, place)?,
        };
        let is_guarded = self.files.guards.get(&text.file).is_some_and(|&guard| self.macros.get(guard).is_some());
        if is_guarded || (!self.files.read_once.is_empty() && self.files.read_once.contains(&true_path(&found.path))) {
            return Ok(());
        }
        self.used.inclusions += 1;
        if self.used.inclusions > MAX_INCLUSIONS {
            return Err(place.error(format!("headers are read more than the limit of {MAX_INCLUSIONS} times")));
        }
        if self.includers.len() >= MAX_INCLUDE_DEPTH {
            let error = place.error(format!("`#include` is nested deeper than the limit of {MAX_INCLUDE_DEPTH}"));
            return Err(error.hint("a header that includes itself needs a guard, or `#pragma once`"));
        }
        self.count_bytes(self.diagnostics.source(text.file).text().len(), place);
        self.includers.push(std::mem::replace(&mut self.file, open(text, found)));
        Ok(())
    }

    fn read(&mut self, Found { path, origin, .. }: &Found, place: Place) -> Result<Rc<Text>, Diagnostic> {
        let source = match self.own_header(path) {
            Some(text) => Source::from_text(&path.to_string_lossy(), text),
            None => {
                self.files.headers.push(Header { path: path.clone(), is_system: *origin != Origin::User });
                // A bare `-` would stand for standard input.
                let path = if path == Path::new("-") { Path::new("./-") } else { path };
                Source::read(path).map_err(|error| place.error(error.to_string()))?
            }
        };
        let text = self.files.add(&source, *origin, self.diagnostics);
        self.files.texts.insert(path.clone(), text.clone());
        Ok(text)
    }

    /// `#pragma once`.
    pub(super) fn never_read_again(&mut self) {
        self.files.read_once.insert(true_path(&self.file.path));
    }

    /// Goes on from the end of a file, and says whether there is more to read.
    pub(super) fn leave_file(&mut self) -> bool {
        let conditionals = std::mem::take(&mut self.file.conditionals);
        match self.file.lexer.unclosed_comment.take() {
            Some(place) => self.report(place.error("this comment is never closed")),
            None => conditionals.iter().for_each(|open| self.report(open.place.error("this has no `#endif`"))),
        }
        if let Some(includer) = self.includers.pop() {
            self.file = includer;
        } else if let Some((source, origin)) = self.later_texts.pop() {
            self.file = self.files.begin(&source, origin, self.diagnostics);
        } else {
            return false;
        }
        true
    }
}
