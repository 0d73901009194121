//! The preprocessor: takes a source file; gives its tokens, with the directives obeyed and the macros expanded.
//!
//! Tokens are pulled through it one at a time. `lex` cuts the files into them, `directive` obeys a line that starts
//! with `#` when the reader meets it, and `expand` puts a macro's replacement back in front of the input.

mod arithmetic;
mod conditional;
mod define;
mod directive;
mod expand;
mod include;
mod lex;
mod limits;
mod print;
mod settings;
mod substitute;

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Diagnostics, FileId, Source};

use self::define::{Macro, Macros};
pub use self::include::Header;
use self::include::{Files, OpenFile, Origin};
use self::lex::{Item, Spacing};
use self::limits::{MAX_BYTES, MAX_TOKENS};
pub use self::print::{Listing, ListingForm, list};
pub use self::settings::{Definition, Settings, Standard};
use crate::library;
use crate::target::Target;
use crate::token::{Kind, Name, Names, Place, Token};

/// A source that starts with this has been through the preprocessor. No macro applies to it again, nor `-include`.
pub const PREPROCESSED_MARK: &str = "#pragma ilcg preprocessed";

/// About how many tokens the headers of a file bring.
const HEADERS_TOKENS: usize = 1 << 16;
/// The most tokens that room is made for beforehand.
const MOST_RESERVED: usize = 1 << 21;

/// A translation unit.
#[derive(Debug)]
pub(crate) struct Preprocessed {
    /// Its tokens, of which the last is [`Kind::End`]. An error may have cut them short.
    pub tokens: Vec<Token>,
    /// The files that it included, each once.
    pub headers: Vec<Header>,
    /// The texts about which nothing should warn: the system's headers, ours, and the prelude.
    pub system_files: Vec<FileId>,
}

/// Preprocesses one source. What is wrong with it goes to `diagnostics`.
pub(crate) fn preprocess(
    source: &Source,
    target: &Target,
    settings: &Settings,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) -> Preprocessed {
    let mut preprocessor = Preprocessor::new(source, target, settings, names, diagnostics);
    // Room that is never filled costs next to nothing, whereas growing copies all that is there.
    let mut tokens = Vec::with_capacity((HEADERS_TOKENS + source.text().len() / 2).min(MOST_RESERVED));
    loop {
        let token = preprocessor.next().token;
        if token.kind == Kind::Other && preprocessor.names.text(token.text).contains(['"', '\'']) {
            preprocessor.report(token.place.error("this literal has no closing quote on its line"));
        }
        tokens.push(token);
        if token.kind == Kind::End {
            let Files { headers, system_files, .. } = preprocessor.files;
            return Preprocessed { tokens, headers, system_files };
        }
    }
}

/// The spellings that are looked for all the time.
struct Known {
    hash: Name,
    open: Name,
    close: Name,
    comma: Name,
    pragma: Name,
}

struct Preprocessor<'a> {
    target: &'a Target,
    settings: &'a Settings,
    names: &'a mut Names,
    diagnostics: &'a mut Diagnostics,
    known: Known,
    files: Files,
    /// The file that is being read.
    file: OpenFile,
    /// Those that wait for its end, the outermost first.
    includers: Vec<OpenFile>,
    /// The texts that are still to be begun, the next one last.
    later_texts: Vec<(Source, Origin)>,
    macros: Macros,
    /// Tokens that come before the rest of the file, the next one last.
    pending: Vec<Item>,
    /// The macros that are being expanded, each with the number of pending tokens that follow its replacement.
    active: Vec<(Rc<Macro>, usize)>,
    /// The spacing of a macro's name, which passes to whatever token comes next.
    inherited_spacing: Spacing,
    /// The next value of `__COUNTER__`.
    counter: u64,
    used: Usage,
    /// An error has made it pointless to go on, so the input seems to end.
    is_stopped: bool,
}

/// How much of each of the [`limits`] is taken.
#[derive(Default)]
struct Usage {
    inclusions: usize,
    nesting: usize,
    work_of_this_use: usize,
    work: usize,
    tokens: usize,
    bytes: usize,
}

impl<'a> Preprocessor<'a> {
    fn new(
        source: &Source,
        target: &'a Target,
        settings: &'a Settings,
        names: &'a mut Names,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        let [hash, open, close, comma, pragma] = ["#", "(", ")", ",", "_Pragma"].map(|text| names.name(text));
        let mut later_texts = vec![(source.clone(), Origin::User)];
        if !source.text().starts_with(PREPROCESSED_MARK) {
            later_texts.push((Source::from_text("<command line>", &settings.directives()), Origin::User));
        }
        later_texts.push((Source::from_text("<prelude>", &target.prelude), Origin::Prelude));
        let predefined =
            Source::from_text("<predefined>", &(settings.standard_macros() + &library::predefined(target)));
        let mut files = Files::new(settings);
        Preprocessor {
            file: files.begin(&predefined, Origin::Prelude, diagnostics),
            macros: Macros::new(names),
            known: Known { hash, open, close, comma, pragma },
            target,
            settings,
            names,
            diagnostics,
            files,
            later_texts,
            includers: Vec::new(),
            pending: Vec::new(),
            active: Vec::new(),
            inherited_spacing: Spacing::Nothing,
            counter: 0,
            used: Usage::default(),
            is_stopped: false,
        }
    }

    /// The next token of the translation unit.
    fn next(&mut self) -> Item {
        loop {
            let item = self.next_expanded();
            self.count_bytes(self.text(item).len(), item.token.place);
            self.used.tokens += 1;
            if self.used.tokens > MAX_TOKENS {
                self.stop(item.token.place.error(format!("the file has more than the limit of {MAX_TOKENS} tokens")));
            }
            if item.token.kind == Kind::End {
                if self.is_stopped || !self.leave_file() {
                    return item;
                }
            } else if item.token.text != self.known.pragma {
                return item;
            } else if let Some(pragma) = self.pragma_operator(item) {
                return pragma;
            }
        }
    }

    /// The next token that is written in the file, after any directives. It does not pass the file's end.
    fn next_in_file(&mut self) -> Item {
        while !self.is_stopped {
            self.used.work_of_this_use = 0;
            let is_first = std::mem::take(&mut self.file.is_unread);
            let item = self.file.lexer.next(self.names);
            if item.spacing != Spacing::NewLine || item.token.text != self.known.hash {
                return item;
            }
            if let Some(pragma) = self.directive(is_first) {
                return pragma;
            }
        }
        self.end(self.file.lexer.place())
    }

    fn count_bytes(&mut self, bytes: usize, place: Place) {
        self.used.bytes += bytes;
        if self.used.bytes > MAX_BYTES {
            self.stop(place.error(format!("the file grows to more than the limit of {} MiB", MAX_BYTES >> 20)));
        }
    }

    fn end(&mut self, place: Place) -> Item {
        Item::new(Kind::End, "", place, self.names)
    }

    fn text(&self, item: Item) -> &str {
        self.names.text(item.token.text)
    }

    fn report(&mut self, mut error: Diagnostic) {
        const INCLUDERS_SHOWN: usize = 8;
        if self.is_stopped {
            return;
        }
        for includer in self.includers.iter().rev().take(INCLUDERS_SHOWN) {
            let position = self.diagnostics.position(includer.lexer.place().span);
            error = error.note(format!("included from {}:{}", position.file, position.line));
        }
        self.diagnostics.push(error);
        self.is_stopped = self.diagnostics.is_full();
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.file.origin == Origin::User && !self.is_stopped {
            self.diagnostics.push(warning);
        }
    }

    /// Reports an error after which all others would be noise.
    fn stop(&mut self, error: Diagnostic) {
        self.report(error);
        self.is_stopped = true;
    }
}
