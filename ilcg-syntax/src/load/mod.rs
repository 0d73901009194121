//! Takes a description's path or text; follows its includes, and gives the checked [`Description`].

mod m4;
mod shipped;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub use shipped::{shipped_files, shipped_source};

use crate::description::Description;
use crate::limits::MAX_INCLUDE_DEPTH;
use crate::parse::ast::{Declaration, Piece, Text};
use crate::parse::token::{Lexeme, Token, tokenise};
use crate::parse::{self};
use crate::resolve::Resolver;
use crate::rules::{self, RULE_WORDS};
use crate::source::{Diagnostic, Diagnostics, FileId, Source, Span};

/// What came of reading a description.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The description, unless there was an error.
    pub description: Option<Description>,
    /// The errors and warnings.
    pub diagnostics: Diagnostics,
    /// The files on disk that were read, and those that m4 looked for in vain, for a build script to watch.
    pub files: Vec<PathBuf>,
    /// Whether there was no such file, and a shipped description of that name was read instead.
    pub is_shipped: bool,
}

/// Reads the description at a path, or `-` for standard input, or else the shipped one of that name.
pub fn load_description(path_or_name: impl AsRef<Path>) -> Loaded {
    load_path(path_or_name.as_ref(), Purpose::Machine)
}

/// As [`load_description`], for a file that may hold only peephole rules, and so needs no instruction order.
pub fn load_rules(path_or_name: impl AsRef<Path>) -> Loaded {
    load_path(path_or_name.as_ref(), Purpose::Rules)
}

/// As [`load_description`], except that a file with peephole declarations needs no instruction order.
pub fn load_machine_or_rules(path_or_name: impl AsRef<Path>) -> Loaded {
    load_path(path_or_name.as_ref(), Purpose::Either)
}

/// Reads the shipped description of this name, whatever files there are.
pub fn load_shipped(name: &str) -> Option<Loaded> {
    let source = shipped_source(name)?;
    Some(Loaded { is_shipped: true, ..load(&source, Origin::Shipped(source.name().to_owned()), Purpose::Machine) })
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Machine,
    Rules,
    Either,
}

fn load_path(path: &Path, purpose: Purpose) -> Loaded {
    let is_missing = !path.exists() || path.is_dir();
    if let Some(loaded) = path.to_str().filter(|_| is_missing).and_then(load_shipped) {
        return loaded;
    }
    match Source::read(path) {
        Ok(source) => {
            let mut loaded = load(&source, Origin::Disk(path.to_owned()), purpose);
            loaded.files.splice(..0, path.is_file().then(|| path.to_owned()));
            loaded
        }
        Err(cause) => {
            let mut error = Diagnostic::error(None, cause.to_string());
            if is_missing {
                let names: Vec<&str> = shipped::machine_names().collect();
                error = error.suggest(&stem(path), names.iter().copied());
                error = error.hint(format!("the shipped machines are {}", names.join(", ")));
            }
            let mut diagnostics = Diagnostics::new();
            diagnostics.push(error);
            Loaded { description: None, diagnostics, files: Vec::new(), is_shipped: false }
        }
    }
}

/// Reads `text` as if it were the file at `path`, which need not exist.
pub fn load_description_text(path: impl AsRef<Path>, text: &str) -> Loaded {
    let path = path.as_ref();
    load(&Source::from_text(&path.display().to_string(), text), Origin::Disk(path.to_owned()), Purpose::Machine)
}

/// As [`load_description_text`], for text that may hold only peephole rules.
pub fn load_rules_text(path: impl AsRef<Path>, text: &str) -> Loaded {
    let path = path.as_ref();
    load(&Source::from_text(&path.display().to_string(), text), Origin::Disk(path.to_owned()), Purpose::Rules)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn load(source: &Source, origin: Origin, purpose: Purpose) -> Loaded {
    let mut loader = Loader {
        resolver: Resolver::default(),
        files: Vec::new(),
        rules: Vec::new(),
        seen: HashSet::new(),
        open: Vec::new(),
    };
    let end = loader.read(source, &origin);
    let name = match &origin {
        Origin::Disk(path) if path == Path::new("-") => "machine".to_owned(),
        _ => stem(Path::new(source.name())),
    };
    let needs_order = purpose == Purpose::Machine || purpose == Purpose::Either && loader.rules.is_empty();
    let (description, mut diagnostics) = loader.resolver.finish(name, end, needs_order);
    let description = description.and_then(|description| {
        let (rules, rule_spans) = rules::read(&loader.rules, &description, &mut diagnostics);
        (!diagnostics.has_errors()).then_some(Description { rules, rule_spans, ..description })
    });
    Loaded { description, diagnostics, files: loader.files, is_shipped: false }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin {
    Disk(PathBuf),
    Shipped(String),
}

impl Origin {
    /// The same for every path to one file.
    fn identity(&self) -> Origin {
        match self {
            Origin::Disk(path) => Origin::Disk(path.canonicalize().unwrap_or_else(|_| path.clone())),
            shipped => shipped.clone(),
        }
    }

    fn folder(&self) -> Option<&Path> {
        match self {
            Origin::Disk(path) => path.parent(),
            Origin::Shipped(_) => None,
        }
    }
}

struct Loader {
    resolver: Resolver,
    files: Vec<PathBuf>,
    /// The peephole declarations, each with its `;`.
    rules: Vec<Span>,
    seen: HashSet<Origin>,
    /// The files being read, outermost first, each with its name.
    open: Vec<(Origin, String)>,
}

impl Loader {
    /// Reads one file, and gives the place of its last token if it could be read at all.
    fn read(&mut self, source: &Source, origin: &Origin) -> Option<Span> {
        let diagnostics = &mut self.resolver.diagnostics;
        let is_m4 = Path::new(source.name()).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("m4"));
        let file = if is_m4 {
            m4::expand(source, origin.folder(), &mut self.files, diagnostics)?
        } else {
            diagnostics.add_file(source)
        };
        self.seen.insert(origin.identity());
        self.open.push((origin.identity(), source.name().to_owned()));
        self.resolver.enter_file();
        let end = self.declarations(file, origin);
        self.resolver.leave_file();
        self.open.pop();
        Some(end)
    }

    fn declarations(&mut self, file: FileId, origin: &Origin) -> Span {
        let source = self.resolver.diagnostics.source(file).clone();
        let lexemes = tokenise(source.text(), file, &mut self.resolver.diagnostics);
        let mut rest = &lexemes[..];
        while let Some(first) = rest.first().filter(|_| !self.resolver.has_given_up()) {
            let is_rule = matches!(first.token, Token::Word(word) if RULE_WORDS.contains(&word));
            let declaration;
            (declaration, rest) = rest.split_at(parse::declaration_length(rest));
            match declaration {
                [.., last] if is_rule => self.rules.push(first.span.to(last.span)),
                _ => self.declaration(declaration, origin),
            }
        }
        lexemes.last().map_or(Span::new(file, 0..0), |last| last.span)
    }

    fn declaration(&mut self, lexemes: &[Lexeme<'_>], origin: &Origin) {
        let diagnostics = &mut self.resolver.diagnostics;
        if let [Lexeme { token: Token::Word(word), span, .. }, Lexeme { token: Token::Mark("("), .. }, ..] = lexemes
            && m4::SWITCHED_OFF.contains(word)
        {
            let error = Diagnostic::error(*span, format!("m4's `{word}` is switched off"));
            diagnostics.push(error.hint("reading a description runs no command and writes no file"));
            return self.resolver.excuse(lexemes);
        }
        match parse::declaration(lexemes, RULE_WORDS, diagnostics) {
            Some(Declaration::Include(name, Some(language))) => self.include_text(&name, &language.value, origin),
            Some(Declaration::Include(name, None)) => {
                if self.include(&name, origin).is_none() {
                    self.resolver.give_up();
                }
            }
            Some(Declaration::Command { name, mut arguments, package }) => {
                arguments.iter_mut().flatten().for_each(|piece| self.spell_folder(piece, origin));
                self.resolver.declare(Declaration::Command { name, arguments, package });
            }
            Some(declaration) => self.resolver.declare(declaration),
            None => self.resolver.excuse(lexemes),
        }
    }

    /// In a command, `folder` is that of the file being read. It is made absolute, since commands run in other places.
    fn spell_folder(&mut self, piece: &mut Piece, origin: &Origin) {
        let span = match piece {
            Piece::Name(name) if name.value == "folder" => name.span,
            _ => return,
        };
        let folder = origin.folder().and_then(|folder| std::path::absolute(Path::new(".").join(folder)).ok());
        let text = folder.as_deref().and_then(|folder| folder.components().as_path().to_str());
        if text.is_none() {
            self.resolver.diagnostics.error(span, "this file is in no folder whose path can be written as text");
        }
        *piece = Piece::Text(Text { value: text.unwrap_or_default().replace('\\', r"\\"), span });
    }

    fn include(&mut self, name: &Text, includer: &Origin) -> Option<()> {
        let found = self.find(name, includer).and_then(|found| self.check_nesting(name, &found.1).map(|()| found));
        let (source, origin) = found.map_err(|error| self.resolver.diagnostics.push(error)).ok()?;
        if !self.seen.contains(&origin.identity()) {
            if let Origin::Disk(path) = &origin {
                self.files.push(path.clone());
            }
            self.read(&source, &origin)?;
        }
        Some(())
    }

    /// Adds a file to the text that the description carries for a language.
    fn include_text(&mut self, name: &Text, language: &str, includer: &Origin) {
        let (source, origin) = match self.find(name, includer) {
            Ok(found) => found,
            Err(error) => return self.resolver.diagnostics.push(error),
        };
        if let Origin::Disk(path) = origin {
            self.files.push(path);
        }
        let text = self.resolver.description.assembler.languages.entry(language.to_owned()).or_default();
        text.push_str(source.text());
        text.extend((!text.ends_with('\n')).then_some('\n'));
    }

    fn find(&self, name: &Text, includer: &Origin) -> Result<(Source, Origin), Diagnostic> {
        // The leading `.` keeps a file called `-` from meaning standard input.
        let beside = includer
            .folder()
            .map(|folder| if name.value == "-" { folder.join("./-") } else { folder.join(&name.value) });
        if let Some(path) = beside.filter(|path| path.is_file()) {
            let source = Source::read(&path).map_err(|cause| Diagnostic::error(name.span, cause.to_string()))?;
            return Ok((source, Origin::Disk(path)));
        }
        let source = shipped_source(&name.value).ok_or_else(|| {
            Diagnostic::error(
                name.span,
                format!("there is no file `{}` beside this one or among those shipped", name.value),
            )
            .suggest(&name.value, shipped_files())
        })?;
        let origin = Origin::Shipped(source.name().to_owned());
        Ok((source, origin))
    }

    fn check_nesting(&self, name: &Text, origin: &Origin) -> Result<(), Diagnostic> {
        let identity = origin.identity();
        if let Some(first) = self.open.iter().position(|(open, _)| *open == identity) {
            let cycle: Vec<&str> =
                self.open[first..].iter().chain([&self.open[first]]).map(|(_, name)| &name[..]).collect();
            let error = Diagnostic::error(name.span, format!("include cycle: {}", cycle.join(" includes ")));
            return Err(match name.value.strip_suffix(".ilc").filter(|stem| shipped_source(stem).is_some()) {
                Some(stem) => error.hint(format!("for the shipped description, write `include '{stem}';`")),
                None => error,
            });
        }
        if self.open.len() >= MAX_INCLUDE_DEPTH {
            let message = format!("includes are nested more deeply than the limit of {MAX_INCLUDE_DEPTH}");
            return Err(Diagnostic::error(name.span, message));
        }
        Ok(())
    }
}
