//! Takes a file; gives its preprocessing tokens, with lines spliced and comments gone.

use std::ops::Range;
use std::rc::Rc;

use ilcg_syntax::source::{FileId, Span};
use memchr::{memchr, memchr_iter, memchr2};

use crate::token::{Kind, Names, Place, Token};

const DIGRAPHS: [(&str, &str); 6] = [("<:", "["), (":>", "]"), ("<%", "{"), ("%>", "}"), ("%:", "#"), ("%:%:", "##")];

/// A token, with what only the preprocessor has to know about it.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub token: Token,
    pub spacing: Spacing,
    /// It named a macro while that was being expanded, so it is never replaced.
    pub is_painted: bool,
    /// It is written as a digraph, though its text is the usual spelling.
    pub is_digraph: bool,
}

/// What comes before a token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spacing {
    #[default]
    Nothing,
    Space,
    NewLine,
}

impl Item {
    pub fn new(kind: Kind, spelling: &str, place: Place, names: &mut Names) -> Item {
        let may_be_digraph = kind == Kind::Punctuator && matches!(spelling.as_bytes(), [b'<' | b':' | b'%', _, ..]);
        let digraph = if may_be_digraph { DIGRAPHS.iter().find(|(digraph, _)| *digraph == spelling) } else { None };
        let text = match digraph {
            Some((_, usual)) => names.name(usual),
            None if kind == Kind::Identifier && spelling.bytes().any(|byte| byte == b'\\') => {
                names.name(&without_escapes(spelling))
            }
            None => names.name(spelling),
        };
        let token = Token { kind, text, place };
        Item { token, spacing: Spacing::Nothing, is_painted: false, is_digraph: digraph.is_some() }
    }

    /// How it is written.
    pub fn spelling<'a>(&self, names: &'a Names) -> &'a str {
        let text = names.text(self.token.text);
        if !self.is_digraph {
            return text;
        }
        DIGRAPHS.iter().find(|(_, usual)| *usual == text).map_or(text, |(digraph, _)| digraph)
    }
}

/// The tokens as they are written, with one space wherever there was any between them.
pub fn spell(items: &[Item], names: &Names) -> String {
    let mut text = String::new();
    spell_onto(&mut text, items, names);
    text
}

/// The same at the end of a text.
pub fn spell_onto(text: &mut String, items: &[Item], names: &Names) {
    for (position, item) in items.iter().enumerate() {
        if item.spacing != Spacing::Nothing && position > 0 {
            text.push(' ');
        }
        text.push_str(item.spelling(names));
    }
}

/// A file's text with its lines spliced and its trigraphs replaced.
#[derive(Debug)]
pub struct Text {
    pub file: FileId,
    clean: String,
    /// From each of these offsets in the clean text on, the file's own offsets are greater by so much.
    shifts: Vec<(usize, usize)>,
}

impl Text {
    pub fn new(file: FileId, text: &str, has_trigraphs: bool) -> Text {
        let (mut clean, mut shifts, mut rest) = (String::with_capacity(text.len()), Vec::new(), text);
        while let Some(offset) = memchr2(b'\\', if has_trigraphs { b'?' } else { b'\\' }, rest.as_bytes()) {
            clean += &rest[..offset];
            let (character, length) = match rest.as_bytes()[offset..] {
                [b'?', b'?', third, ..] => trigraph(third).map_or(('?', 1), |meaning| (meaning, 3)),
                _ => (char::from(rest.as_bytes()[offset]), 1),
            };
            rest = &rest[offset + length..];
            // Spaces after the backslash cannot be seen, so they are forgiven.
            match rest.trim_start_matches([' ', '\t']).strip_prefix('\n') {
                Some(next_line) if character == '\\' => rest = next_line,
                _ => clean.push(character),
            }
            let shift = text.len() - rest.len() - clean.len();
            if shift != shifts.last().map_or(0, |&(_, last)| last) {
                shifts.push((clean.len(), shift));
            }
        }
        Text { file, clean: clean + rest, shifts }
    }

    /// The place of some bytes, which lie after the first `passed` shifts.
    fn place(&self, bytes: Range<usize>, passed: usize) -> Place {
        let original = |offset: usize| {
            offset + self.shifts[..self.shifts_up_to(offset, passed)].last().map_or(0, |&(_, shift)| shift)
        };
        let start = original(bytes.start);
        let span = Span::new(self.file, start..if bytes.is_empty() { start } else { original(bytes.end - 1) + 1 });
        Place { span, spelt: span }
    }

    fn shifts_up_to(&self, offset: usize, passed: usize) -> usize {
        match self.shifts.get(passed) {
            Some(&(next, _)) if next <= offset => self.shifts.partition_point(|&(from, _)| from <= offset),
            _ => passed,
        }
    }
}

fn trigraph(third: u8) -> Option<char> {
    b"=(/)'<!>-".iter().position(|&known| known == third).map(|index| char::from(b"#[\\]^{|}~"[index]))
}

/// A position in a text.
#[derive(Debug)]
pub struct Lexer {
    text: Rc<Text>,
    at: usize,
    /// How many of the text's shifts came before the last token.
    passed: usize,
    /// What has been passed since the last token.
    spacing: Spacing,
    /// The start of a comment that ran into the end of the file.
    pub unclosed_comment: Option<Place>,
}

impl Lexer {
    pub fn new(text: Rc<Text>) -> Lexer {
        Lexer { text, at: 0, passed: 0, spacing: Spacing::NewLine, unclosed_comment: None }
    }

    fn rest(&self) -> &str {
        &self.text.clean[self.at..]
    }

    /// An empty place where the lexer stands.
    pub fn place(&self) -> Place {
        self.text.place(self.at..self.at, self.passed)
    }

    /// Passes spaces and comments, and gives the next byte unless the line ends.
    pub fn peek_in_line(&mut self) -> Option<u8> {
        loop {
            self.at += match self.text.clean.as_bytes()[self.at..] {
                [] | [b'\n', ..] => return None,
                [b' ' | b'\t' | b'\x0b' | b'\x0c' | b'\r', ..] => 1,
                [b'/', b'/', ..] => memchr(b'\n', self.rest().as_bytes()).unwrap_or(self.rest().len()),
                [b'/', b'*', ..] => comment(self.rest().as_bytes()).unwrap_or_else(|| {
                    self.unclosed_comment = Some(self.text.place(self.at..self.at + 2, self.passed));
                    self.rest().len()
                }),
                [byte, ..] => return Some(byte),
            };
            self.spacing = self.spacing.max(Spacing::Space);
        }
    }

    /// Passes line ends too, and gives the next byte unless the file ends.
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match self.peek_in_line() {
                None if self.at < self.text.clean.len() => (self.at, self.spacing) = (self.at + 1, Spacing::NewLine),
                byte => return byte,
            }
        }
    }

    /// The next token, which is [`Kind::End`] at the end of the file.
    pub fn next(&mut self, names: &mut Names) -> Item {
        self.peek();
        self.take(scan(self.rest()), names)
    }

    pub fn next_in_line(&mut self, names: &mut Names) -> Option<Item> {
        self.peek_in_line().map(|_| self.take(scan(self.rest()), names))
    }

    pub fn rest_of_line(&mut self, names: &mut Names) -> Vec<Item> {
        std::iter::from_fn(|| self.next_in_line(names)).collect()
    }

    /// `<name>` or `"name"` as one token, in which nothing is an escape or a comment.
    pub fn header_name(&mut self, names: &mut Names) -> Option<Item> {
        let close = match self.peek_in_line()? {
            b'<' => '>',
            b'"' => '"',
            _ => return None,
        };
        let length = self.rest().lines().next()?[1..].find(close)? + 2;
        Some(self.take((Kind::String, length), names))
    }

    fn take(&mut self, (kind, length): (Kind, usize), names: &mut Names) -> Item {
        let bytes = self.at..self.at + length;
        (self.at, self.passed) = (bytes.end, self.text.shifts_up_to(bytes.start, self.passed));
        let item = Item::new(kind, &self.text.clean[bytes.clone()], self.text.place(bytes, self.passed), names);
        Item { spacing: std::mem::take(&mut self.spacing), ..item }
    }

    pub fn skip_line(&mut self) {
        while self.peek_in_line().is_some() {
            self.at += scan(self.rest()).1;
            // Only a comment or a literal can hide the end of a line, or the start of one another.
            self.at += self.rest().bytes().take_while(|byte| !matches!(byte, b'\n' | b'/' | b'"' | b'\'')).count();
        }
    }

    /// Passes the rest of the line and all up to the `#` of the next directive, and says whether there is one.
    pub fn skip_to_directive(&mut self) -> bool {
        loop {
            self.skip_line();
            if self.peek().is_none() {
                return false;
            }
            if let hash @ ("#" | "%:") = &self.rest()[..scan(self.rest()).1] {
                (self.at, self.spacing) = (self.at + hash.len(), Spacing::Nothing);
                return true;
            }
        }
    }
}

/// The kind and the length of the token with which a text starts.
pub fn scan(text: &str) -> (Kind, usize) {
    let punctuator = |length| (Kind::Punctuator, length);
    match text.as_bytes() {
        [] => (Kind::End, 0),
        [b'"' | b'\'', ..] => quoted(text, 0),
        [b'L' | b'u' | b'U', b'"' | b'\'', ..] => quoted(text, 1),
        [b'u', b'8', b'"', ..] => quoted(text, 2),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number(text)),
        [b'%', b':', b'%', b':', ..] => punctuator(4),
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => punctuator(3),
        [b'<' | b'>' | b'=' | b'!' | b'*' | b'/' | b'%' | b'+' | b'-' | b'&' | b'^' | b'|', b'=', ..]
        | [b'-' | b':' | b'%', b'>', ..]
        | [b'<', b':' | b'%', ..]
        | [b'%', b':', ..] => punctuator(2),
        [first @ (b'+' | b'-' | b'<' | b'>' | b'&' | b'|' | b'#'), second, ..] if first == second => punctuator(2),
        [b'!' | b'#' | b'%' | b'&' | b'('..=b'/' | b':'..=b'?' | b'[' | b']' | b'^' | b'{'..=b'~', ..] => punctuator(1),
        _ => match letters(text) {
            0 => (Kind::Other, text.chars().next().map_or(0, char::len_utf8)),
            length => (Kind::Identifier, length),
        },
    }
}

/// The length of the comment with whose `/*` a text starts, if it is closed.
fn comment(text: &[u8]) -> Option<usize> {
    memchr_iter(b'/', text).find(|&slash| slash > 2 && text[slash - 1] == b'*').map(|slash| slash + 1)
}

/// A literal whose quote follows a prefix of this length. If it is never closed, it takes the rest of its line.
fn quoted(text: &str, prefix: usize) -> (Kind, usize) {
    let (bytes, mut at) = (text.as_bytes(), prefix + 1);
    loop {
        match bytes[at..] {
            [] | [b'\n', ..] => return (Kind::Other, at),
            [b'\\', escaped, ..] if escaped != b'\n' => at += 2,
            [b'"', ..] if bytes[prefix] == b'"' => return (Kind::String, at + 1),
            [b'\'', ..] if bytes[prefix] == b'\'' => return (Kind::Character, at + 1),
            _ => at += 1,
        }
    }
}

fn number(text: &str) -> usize {
    let mut at = 1;
    loop {
        at += letters(&text[at..]);
        match text.as_bytes()[at - 1..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] | [_, b'.', ..] => at += 1,
            _ => return at,
        }
    }
}

/// The length of the run of an identifier's characters with which a text starts.
fn letters(text: &str) -> usize {
    let mut at = 0;
    loop {
        let unusual = match text.as_bytes().get(at) {
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$') => {
                at += 1;
                continue;
            }
            Some(b'\\') => universal_character(&text[at..]),
            Some(0x80..) => text[at..].chars().next().map(|character| (character, character.len_utf8())),
            _ => None,
        };
        match unusual {
            Some((character, length)) if is_extended_letter(character) => at += length,
            _ => return at,
        }
    }
}

/// Letters, accents and pictures may be in an identifier. Spaces, quotes and dashes may not.
fn is_extended_letter(character: char) -> bool {
    let is_letter = character.is_alphanumeric() || matches!(character, '\u{300}'..='\u{167f}' | '\u{10000}'..);
    is_letter && !character.is_ascii()
}

/// The meaning and the length of a `\uXXXX` or `\UXXXXXXXX` with which a text starts.
fn universal_character(text: &str) -> Option<(char, usize)> {
    let length = match text.as_bytes() {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let code = text.get(2..length)?.chars().try_fold(0, |code, digit| Some(code << 4 | digit.to_digit(16)?))?;
    Some((char::from_u32(code)?, length))
}

/// An identifier with its universal character names replaced, so that it has one spelling.
fn without_escapes(mut identifier: &str) -> String {
    let mut text = String::new();
    while let Some(first) = identifier.chars().next() {
        let (character, length) = universal_character(identifier).unwrap_or((first, first.len_utf8()));
        text.push(character);
        identifier = &identifier[length..];
    }
    text
}
