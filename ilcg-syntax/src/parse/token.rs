//! Takes text; gives tokens with their spans. Every word is a `Word` here: each notation picks its own keywords.

use std::fmt;

use logos::{FilterResult, Lexer, Logos};

use crate::source::{Diagnostic, Diagnostics, FileId, Span};

/// What is wrong with a piece of text that is no token.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Fault {
    #[default]
    Character,
    OpenComment,
    OpenString,
    NumberTooLarge,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(error = Fault)]
#[logos(skip r"[ \t\n\x0B\x0C\u{a0}\u{feff}]+")]
pub(crate) enum Token<'text> {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word(&'text str),
    /// A word that the notation being read reserves in this place.
    Keyword(&'text str),
    /// A word before `[` in a rule.
    Clause(&'text str),
    /// The letters that directly follow a family's numbers, as in `R{8..15}D`.
    Suffix(&'text str),
    /// An integer or a real; [`number`] tells which.
    #[regex(r"[0-9]|\.[0-9]", number)]
    Number(Number),
    /// What stands between single quotes, with its escapes as written.
    #[token("'", |lexer| quoted(lexer, '\''))]
    Text(&'text str),
    /// What stands between double quotes, with its escapes as written.
    #[token("\"", |lexer| quoted(lexer, '"'))]
    Quoted(&'text str),
    /// An operator's sign, other than `+`, `-` and `=`, which have other uses too.
    #[regex(r"[-+*]:|\*\*|<<|>>|<=|>=|<>|[*<>]")]
    Operator(&'text str),
    #[regex(r":=|->|\.\.|[-+=^|?,;:.()\[\]{}]")]
    #[token("↑", |_| "^")]
    Mark(&'text str),
    /// Text that has already been reported.
    #[token("/*", comment)]
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i128),
    Real(f64),
}

/// A token with its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme<'text> {
    pub token: Token<'text>,
    pub span: Span,
    /// Whether no token precedes it on its line.
    pub starts_line: bool,
}

impl<'text> Token<'text> {
    /// The word that it is, whatever its role; empty for any other token.
    pub fn word(self) -> &'text str {
        if let Token::Word(word) | Token::Keyword(word) | Token::Clause(word) = self { word } else { "" }
    }
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Word(text)
            | Token::Keyword(text)
            | Token::Clause(text)
            | Token::Suffix(text)
            | Token::Operator(text)
            | Token::Mark(text) => write!(formatter, "`{text}`"),
            Token::Number(_) => formatter.write_str("a number"),
            Token::Text(_) => formatter.write_str("a string"),
            Token::Quoted(_) => formatter.write_str("text in double quotes"),
            Token::Invalid => formatter.write_str("something unreadable"),
        }
    }
}

fn comment<'text>(lexer: &mut Lexer<'text, Token<'text>>) -> FilterResult<(), Fault> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() { FilterResult::Skip } else { FilterResult::Error(Fault::OpenComment) }
}

fn quoted<'text>(lexer: &mut Lexer<'text, Token<'text>>, quote: char) -> Result<&'text str, Fault> {
    let rest = lexer.remainder();
    let end = rest.find([quote, '\n']).unwrap_or(rest.len());
    let is_closed = rest[end..].starts_with(quote);
    lexer.bump(end + usize::from(is_closed));
    if is_closed { Ok(&rest[..end]) } else { Err(Fault::OpenString) }
}

/// Scanned by hand, since `0..7` must not be taken for `0.` and `.7`.
fn number<'text>(lexer: &mut Lexer<'text, Token<'text>>) -> Result<Number, Fault> {
    let text = &lexer.source()[lexer.span().start..];
    let run = |from: usize, radix: u32| from + text[from..].chars().take_while(|digit| digit.is_digit(radix)).count();
    let mut take = |end: usize| lexer.bump(end - lexer.slice().len());
    let integer = |digits: &str, radix: u32| u64::from_str_radix(digits, radix).map_err(|_| Fault::NumberTooLarge);
    if (text.starts_with("0x") || text.starts_with("0X")) && run(2, 16) > 2 {
        take(run(2, 16));
        return Ok(Number::Integer(integer(&text[2..run(2, 16)], 16)?.into()));
    }
    let whole = run(0, 10);
    let has_point = text[whole..].starts_with('.') && !text[whole..].starts_with("..");
    let mut end = if has_point { run(whole + 1, 10) } else { whole };
    if text[end..].starts_with(['e', 'E']) {
        let digits = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        if run(digits, 10) > digits {
            end = run(digits, 10);
        }
    }
    if end == whole {
        take(end);
        return Ok(Number::Integer(integer(&text[..end], 10)?.into()));
    }
    take(end + usize::from(text[end..].starts_with(['f', 'F', 'l', 'L'])));
    text[..end].parse().ok().filter(|real: &f64| real.is_finite()).map(Number::Real).ok_or(Fault::NumberTooLarge)
}

/// The tokens of a file. What is no token is reported, once a line, and leaves a [`Token::Invalid`].
pub(crate) fn tokenise<'text>(text: &'text str, file: FileId, diagnostics: &mut Diagnostics) -> Vec<Lexeme<'text>> {
    let mut lexemes = Vec::new();
    let (mut previous_end, mut line_has_fault) = (0, false);
    for (token, bytes) in Token::lexer(text).spanned() {
        let starts_line = lexemes.is_empty() || text.as_bytes()[previous_end..bytes.start].contains(&b'\n');
        line_has_fault &= !starts_line;
        previous_end = bytes.end;
        let span = Span::new(file, bytes.clone());
        let token = token.unwrap_or_else(|fault| {
            if !std::mem::replace(&mut line_has_fault, true) {
                diagnostics.push(describe(fault, text.get(bytes.start..).unwrap_or_default(), span));
            }
            Token::Invalid
        });
        lexemes.push(Lexeme { token, span, starts_line });
        if token == Token::Invalid && diagnostics.is_full() {
            break;
        }
    }
    lexemes
}

fn describe(fault: Fault, rest: &str, span: Span) -> Diagnostic {
    let error = |message: &str| Diagnostic::error(span, message);
    let character = rest.chars().next().unwrap_or_default();
    let unexpected = || error(&format!("unexpected character `{}`", character.escape_debug()));
    let curly = "strings take the straight quote '; a word processor may have changed it";
    match (fault, character) {
        (Fault::OpenComment, _) => error("this comment is never closed").hint("a comment ends with `*/`"),
        (Fault::OpenString, _) if rest[..span.range().len()].contains(['‘', '’']) => {
            error("this string is closed by a curly quote").hint(curly)
        }
        (Fault::OpenString, _) => error("this string is not closed on its line"),
        (Fault::NumberTooLarge, _) => error("this number does not fit in 64 bits"),
        (_, '‘' | '’' | '“' | '”') => error(&format!("unexpected curly quote {character}")).hint(curly),
        (_, '–' | '—' | '−') => unexpected().hint("this is a dash; the minus sign is `-`"),
        (_, '`') => unexpected().hint("only a file whose name ends in `.m4` goes through m4"),
        (_, '#') => unexpected().hint("comments are written `/* like this */`"),
        (_, '/') if rest.starts_with("//") => unexpected().hint("comments are written `/* like this */`"),
        (_, '/') => unexpected().hint("division is written `div`"),
        (_, '\0') => unexpected().hint("this does not look like a text file"),
        _ => unexpected(),
    }
}

/// A string's text with `\n`, `\t`, `\\` and `\x27` replaced. Any other escape draws a warning, and is kept.
pub(crate) fn unescape(written: &str, span: Span, diagnostics: &mut Diagnostics) -> String {
    let mut text = String::new();
    let mut characters = written.chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        match characters.next() {
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some('\\') => text.push('\\'),
            Some('x') if characters.as_str().starts_with("27") => {
                text.push('\'');
                characters.nth(1);
            }
            other => {
                let escape: String = std::iter::once('\\').chain(other).collect();
                let warning = Diagnostic::warning(span, format!("unknown escape `{escape}` is kept as written"));
                diagnostics.push(warning.hint(r"the escapes are `\n`, `\t`, `\\` and, for a quote, `\x27`"));
                text += &escape;
            }
        }
    }
    text
}
