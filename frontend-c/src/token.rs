//! What the preprocessor hands to the parser: tokens, their spellings and their places.

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// A spelling, stored once in [`Names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

impl Name {
    /// Its position among the names, in the order in which they were first met.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The spellings of one program.
#[derive(Debug, Default)]
pub struct Names {
    texts: Vec<Rc<str>>,
    /// Most spellings fit in a key of their own, so finding one follows no pointer.
    short: FxHashMap<[u64; 2], Name>,
    long: FxHashMap<Rc<str>, Name>,
}

/// The bytes of a text with its length after them, if they fit.
fn short_key(text: &str) -> Option<[u64; 2]> {
    let bytes = text.as_bytes();
    let packed = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let length = (bytes.len() as u64) << 56;
    match bytes.split_first_chunk() {
        None => Some([packed(bytes), length]),
        Some((&first, rest)) => (rest.len() < 8).then(|| [u64::from_le_bytes(first), packed(rest) | length]),
    }
}

impl Names {
    /// The name with this spelling.
    pub fn name(&mut self, text: &str) -> Name {
        let key = short_key(text);
        if let Some(&name) = key.map_or_else(|| self.long.get(text), |key| self.short.get(&key)) {
            return name;
        }
        let (name, text) = (Name(self.texts.len() as u32), Rc::<str>::from(text));
        match key {
            Some(key) => self.short.insert(key, name),
            None => self.long.insert(text.clone(), name),
        };
        self.texts.push(text);
        name
    }

    /// The spellings so far, by their names' indices.
    pub fn spellings(&self) -> Vec<Rc<str>> {
        self.texts.clone()
    }

    /// A name's spelling.
    pub fn text(&self, name: Name) -> &str {
        &self.texts[name.index()]
    }
}

/// Where a token comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// Where a mistake is shown: the token itself, or for a token of a macro's body the outermost use of a macro.
    pub span: Span,
    /// Where its characters are written.
    pub spelt: Span,
}

impl Place {
    /// An error here, which also shows the macro's body if the token comes from one.
    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        self.with_origin(Diagnostic::error(self.span, message))
    }

    /// A warning here.
    pub fn warning(self, message: impl Into<String>) -> Diagnostic {
        self.with_origin(Diagnostic::warning(self.span, message))
    }

    fn with_origin(self, diagnostic: Diagnostic) -> Diagnostic {
        if self.spelt == self.span { diagnostic } else { diagnostic.label(self.spelt, "expanded from here") }
    }
}

/// What kind of token it is. Its spelling says the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a keyword.
    Identifier,
    /// A preprocessing number, which may prove to be no number at all.
    Number,
    /// A character constant, with its prefix and quotes.
    Character,
    /// A string literal, with its prefix and quotes.
    String,
    /// An operator or a mark. A digraph reaches the parser in its usual spelling.
    Punctuator,
    /// A whole `#pragma` or `_Pragma` that the preprocessor does not obey itself, spelt without that word.
    Pragma,
    /// A character that starts no other token.
    Other,
    /// The end of the translation unit.
    End,
}

/// A token of C.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    /// What kind it is.
    pub kind: Kind,
    /// How it is spelt, with lines spliced.
    pub text: Name,
    /// Where it comes from.
    pub place: Place,
}
