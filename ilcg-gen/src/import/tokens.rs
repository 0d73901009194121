//! Takes text in one of the imported languages; gives its tokens, and a cursor over them.

use std::ops::Range;

use ilcg_syntax::source::{Diagnostic, FileId, Span};

use super::Fallible;

/// Whose rules of spelling apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Mdl,
    C,
    Fusion,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Word,
    Number(i64),
    Character(u8),
    Text(String),
    Mark,
    /// A line for C's preprocessor.
    Directive,
    /// What is no token, and why.
    Invalid(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub span: Span,
}

const LONG_MARKS: [&str; 22] = [
    "<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "..", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=",
    "|=", "^=", "->",
];

/// The tokens in a range of a file, and a last one for its end. In the fusion language, a line break is a mark.
pub(super) fn tokenise(text: &str, range: Range<usize>, file: FileId, dialect: Dialect) -> Vec<Token<'_>> {
    let (mut tokens, mut at) = (Vec::new(), range.start);
    while at < range.end {
        let (kind, length) = scan(&text[at..range.end], dialect);
        let span = Span::new(file, at..at + length);
        tokens.extend(kind.map(|kind| Token { kind, text: &text[span.range()], span }));
        at += length;
    }
    let end = range.start + text[range].trim_end().len();
    tokens.push(Token { kind: Kind::End, text: "", span: Span::new(file, end..end) });
    tokens
}

/// The token that a text starts with, unless that is space or a comment, and its length.
fn scan(text: &str, dialect: Dialect) -> (Option<Kind>, usize) {
    let first = text.chars().next().unwrap_or_default();
    let second = text[first.len_utf8()..].chars().next().unwrap_or_default();
    let rest_of_line = || text.find('\n').unwrap_or(text.len());
    let (kind, length) = match (first, second, dialect) {
        ('\n', _, Dialect::Fusion) => (Kind::Mark, 1),
        _ if first.is_whitespace() || first == '\u{feff}' => return (None, first.len_utf8()),
        ('/', '/', _) | (';', _, Dialect::Mdl) => return (None, rest_of_line()),
        ('/', '*', _) => match text[2..].find("*/") {
            Some(length) => return (None, length + 4),
            None => (Kind::Invalid("this comment is never closed"), 2),
        },
        ('#', _, Dialect::C) => (Kind::Directive, rest_of_line()),
        ('"', ..) | ('\'', _, Dialect::C | Dialect::Mdl) => quoted(text, first),
        ('0'..='9', ..) | ('#' | '$', '0'..='9' | 'a'..='f' | 'A'..='F', Dialect::Mdl) => {
            let length = 1 + text[1..].bytes().take_while(u8::is_ascii_alphanumeric).count();
            (number(&text[..length], dialect).map_or(Kind::Invalid("this is no 64-bit number"), Kind::Number), length)
        }
        ('a'..='z' | 'A'..='Z' | '_', ..) | ('?', 'a'..='z' | 'A'..='Z' | '0'..='9', Dialect::Mdl) => {
            (Kind::Word, word_length(text, dialect))
        }
        _ if first.is_ascii_punctuation() => {
            let marks = if dialect == Dialect::C { &LONG_MARKS[..] } else { &LONG_MARKS[2..11] };
            (Kind::Mark, marks.iter().find(|mark| text.starts_with(*mark)).map_or(1, |mark| mark.len()))
        }
        _ => (Kind::Invalid("this character has no meaning here"), first.len_utf8()),
    };
    (Some(kind), length)
}

fn word_length(text: &str, dialect: Dialect) -> usize {
    let bytes = text.as_bytes();
    let is_inside = |at: usize| bytes.get(at).is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let is_joining_point = |at: usize| dialect != Dialect::C && bytes[at] == b'.' && is_inside(at + 1);
    let length = (1..bytes.len()).find(|&at| !is_inside(at) && !is_joining_point(at)).unwrap_or(bytes.len());
    length + usize::from(dialect == Dialect::Mdl && bytes.get(length) == Some(&b'\''))
}

fn number(text: &str, dialect: Dialect) -> Option<i64> {
    let text = text.to_ascii_lowercase();
    let (digits, radix) = match (text.as_bytes(), dialect) {
        ([b'0', b'x', ..], _) => (&text[2..], 16),
        ([b'#' | b'$', ..], _) => (&text[1..], 16),
        ([.., b'h'], Dialect::Mdl) => (&text[..text.len() - 1], 16),
        ([.., b'b'], Dialect::Mdl) => (&text[..text.len() - 1], 2),
        ([b'0', b'b', ..], _) => (&text[2..], 2),
        ([b'0', ..], Dialect::C) => (&text[..], 8),
        _ => (&text[..], 10),
    };
    let digits = if dialect == Dialect::C { digits.trim_end_matches('l') } else { digits };
    let value = u64::from_str_radix(digits, radix).ok()?;
    if radix == 10 { value.try_into().ok() } else { Some(value.cast_signed()) }
}

fn quoted(text: &str, quote: char) -> (Kind, usize) {
    let (mut content, mut characters, mut fault) = (String::new(), text.char_indices().skip(1).peekable(), None);
    while let Some((at, character)) = characters.next_if(|&(_, character)| character != '\n') {
        if character == quote {
            let kind = match (quote, content.as_bytes()) {
                ('"', _) => Kind::Text(content),
                (_, &[byte]) => Kind::Character(byte),
                _ => Kind::Invalid("this is not one ASCII character"),
            };
            return (fault.unwrap_or(kind), at + 1);
        }
        content.push(match (character, characters.next_if(|_| character == '\\').map(|escaped| escaped.1)) {
            (_, None) => character,
            (_, Some('n')) => '\n',
            (_, Some('t')) => '\t',
            (_, Some('r')) => '\r',
            (_, Some('0')) if characters.peek().is_some_and(|next| next.1 == '\'') => '\0',
            (_, Some(same @ ('\\' | '\'' | '"'))) => same,
            (_, Some(other)) => {
                fault = Some(Kind::Invalid("this has an escape that is not translated"));
                other
            }
        });
    }
    (Kind::Invalid("this quote is not closed on its line"), 1)
}

/// A place among tokens, the last of which is the end.
#[derive(Clone)]
pub(super) struct Cursor<'c, 't> {
    tokens: &'c [Token<'t>],
    pub position: usize,
    pub dialect: Dialect,
}

impl<'c, 't> Cursor<'c, 't> {
    pub fn new(tokens: &'c [Token<'t>], dialect: Dialect) -> Self {
        Cursor { tokens, position: 0, dialect }
    }

    /// The token this far on.
    pub fn peek(&self, distance: usize) -> &'c Token<'t> {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn take(&mut self) -> &'c Token<'t> {
        let token = self.peek(0);
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    pub fn is_at(&self, text: &str) -> bool {
        self.peek(0).text == text
    }

    pub fn is_at_end(&self) -> bool {
        self.peek(0).kind == Kind::End
    }

    /// Takes the next token if it is this one.
    pub fn accept(&mut self, text: &str) -> bool {
        let is_there = self.is_at(text);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn expect(&mut self, text: &str) -> Fallible<()> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn expect_end(&self) -> Fallible<()> {
        if self.is_at_end() { Ok(()) } else { Err(self.unexpected("nothing more")) }
    }

    pub fn word(&mut self, wanted: &str) -> Fallible<&'c Token<'t>> {
        if self.peek(0).kind == Kind::Word { Ok(self.take()) } else { Err(self.unexpected(wanted)) }
    }

    pub fn number(&mut self, wanted: &str) -> Fallible<i64> {
        let Kind::Number(number) = self.peek(0).kind else { return Err(self.unexpected(wanted)) };
        self.position += 1;
        Ok(number)
    }

    /// From an earlier token's span to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek(0);
        let message = match token.kind {
            Kind::Invalid(fault) => fault.to_owned(),
            Kind::End => format!("expected {wanted}, but nothing follows"),
            _ if token.text == "\n" => format!("expected {wanted} before the end of the line"),
            _ => format!("expected {wanted}, found `{}`", token.text),
        };
        Diagnostic::error(token.span, message)
    }
}
