//! Takes a source; gives the text that `-E` prints, which reads as the same tokens.

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostics, Encoding, Source};

use super::include::Origin;
use super::lex::{Item, Spacing, scan};
use super::{Header, Preprocessor, Settings};
use crate::target::Target;
use crate::token::{Kind, Names};

/// A longer gap is bridged by a marker, and not by blank lines.
const MOST_BLANK_LINES: i64 = 8;

/// What to list of a preprocessed source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ListingForm {
    /// Its tokens, with markers such as `# 12 "file"` that say where their lines come from.
    #[default]
    Marked,
    /// Only its tokens.
    Plain,
    /// The macros that are defined at its end.
    Macros,
}

/// A source that has been preprocessed without an error.
#[derive(Debug)]
#[non_exhaustive]
pub struct Listing {
    /// The text. Literals have the bytes that they had in their files, which need not be UTF-8.
    pub text: Vec<u8>,
    /// The files that it included, each once.
    pub headers: Vec<Header>,
    /// What is accepted, but may not do what its author expects.
    pub warnings: Diagnostics,
}

/// Preprocesses a source, and prints the result.
///
/// # Errors
///
/// What is wrong with its directives and macros, together with any warnings.
pub fn list(source: &Source, target: &Target, settings: &Settings, form: ListingForm) -> Result<Listing, Diagnostics> {
    ilcg_runtime::with_deep_stack(|| {
        let (mut names, mut diagnostics) = (Names::default(), Diagnostics::new());
        let mut preprocessor = Preprocessor::new(source, target, settings, &mut names, &mut diagnostics);
        let mut printer = Printer { form, text: Vec::new(), file: "".into(), line: 0, last: None };
        loop {
            let item = preprocessor.next();
            if item.token.kind == Kind::End {
                break;
            } else if form != ListingForm::Macros && preprocessor.file.origin != Origin::Prelude {
                printer.print(item, &preprocessor);
            }
        }
        printer.end_line();
        if form == ListingForm::Macros {
            let mut lines: Vec<_> = preprocessor.macros.definitions().map(|it| format!("#define {it}\n")).collect();
            lines.sort();
            printer.text = lines.concat().into_bytes();
        }
        let headers = preprocessor.files.headers;
        if diagnostics.has_errors() {
            return Err(diagnostics);
        }
        Ok(Listing { text: printer.text, headers, warnings: diagnostics })
    })
}

struct Printer {
    form: ListingForm,
    text: Vec<u8>,
    /// Where a reader of the text would take the current line to come from.
    file: Rc<str>,
    line: i64,
    /// The last token on the current line.
    last: Option<Item>,
}

impl Printer {
    fn print(&mut self, item: Item, preprocessor: &Preprocessor<'_>) {
        let (spelling, is_pragma) = (item.spelling(preprocessor.names), item.token.kind == Kind::Pragma);
        match self.last.filter(|_| item.spacing != Spacing::NewLine && !is_pragma) {
            None => self.begin_line(item, preprocessor),
            Some(last) if item.spacing == Spacing::Space || would_join(last.spelling(preprocessor.names), spelling) => {
                self.text.push(b' ');
            }
            Some(_) => {}
        }
        if is_pragma {
            self.text.extend(b"#pragma ");
        }
        match preprocessor.diagnostics.source(item.token.place.spelt.file()) {
            source if source.encoding() == Encoding::Windows1252 => self.text.extend(source.original_bytes(spelling)),
            _ => self.text.extend(spelling.as_bytes()),
        }
        self.last = Some(item);
        if is_pragma {
            self.end_line();
        }
    }

    fn end_line(&mut self) {
        if self.last.take().is_some() {
            self.text.push(b'\n');
            self.line += 1;
        }
    }

    /// Starts the line of this token, with the indentation that it has in its file.
    fn begin_line(&mut self, item: Item, preprocessor: &Preprocessor<'_>) {
        self.end_line();
        let (file, line) = (&preprocessor.file.presumed_name, preprocessor.presumed_line(item.token.place));
        if self.form == ListingForm::Marked {
            if *file == self.file && (0..=MOST_BLANK_LINES).contains(&(line - self.line)) {
                self.text.extend((self.line..line).map(|_| b'\n'));
            } else {
                let system_flag = if preprocessor.file.origin == Origin::System { " 3" } else { "" };
                self.text.extend(format!("# {line} {file}{system_flag}\n").bytes());
            }
            (self.file, self.line) = (file.clone(), line);
        }
        let span = item.token.place.span;
        let before = &preprocessor.diagnostics.source(span.file()).text().as_bytes()[..span.range().start];
        let indentation = before.iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        if item.spacing == Spacing::NewLine {
            self.text.extend(&before[before.len() - indentation..]);
        }
    }
}

/// Whether two tokens would be read as others if nothing came between them.
fn would_join(left: &str, right: &str) -> bool {
    // The first three start a comment or a token of three parts, and a backslash may start a universal character.
    matches!((left, right.as_bytes()), ("/", [b'/' | b'*', ..]) | (".", [b'.', ..]) | ("%:", [b'%', ..]) | ("\\", _))
        || scan(&[left, right].concat()).1 != left.len()
}
