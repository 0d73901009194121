//! Takes source text; gives its tokens, without comments and without what conditional directives leave out.

use std::ops::Range;

use ilcg_syntax::source::{Diagnostics, FileId, Span};
use logos::{Lexer, Logos};

use super::directive::{Directives, RangeChecks};
use super::names::{Name, Names};

/// A word or symbol. The value of a literal is read from its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
#[logos(skip r"[ \t\n\x0B\x0C\u{A0}]+")]
pub enum Token {
    #[regex(r"[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex(r"[0-9]+|\$[0-9A-Fa-f]+|%[01]+|&[0-7]+")]
    Integer,
    #[regex(r"[0-9]+\.[0-9]+([eE][+-]?[0-9]+)?|[0-9]+[eE][+-]?[0-9]+")]
    Real,
    #[regex(r"'|#[0-9]+|#\$[0-9A-Fa-f]+", finish_text)]
    Text,
    #[token("{", |lexer| finish_comment(lexer, "}"))]
    #[token("(*", |lexer| finish_comment(lexer, "*)"))]
    #[regex(r"//[^\n]*")]
    Comment,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("=")]
    Equal,
    #[token("<>")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterOrEqual,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    #[token("(.")]
    OpenBracket,
    #[token("]")]
    #[token(".)")]
    CloseBracket,
    #[token(":=")]
    Becomes,
    #[token(":")]
    Colon,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("..")]
    DotDot,
    #[token("^")]
    #[token("↑")]
    Caret,
    #[token("@")]
    At,
    /// A [`Token::Word`] that is not reserved.
    Identifier(Name),
    /// A [`Token::Word`] that is.
    Keyword(Keyword),
    /// Left for the parser to report, since anything may follow the program's final dot.
    Invalid,
    EndOfFile,
}

macro_rules! keywords {
    ($($word:ident)*) => {
        /// A reserved word. `xor`, `uses` and the like are not, so that old programs may use them as names.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Keyword { $($word,)* }

        const KEYWORDS: &[(Keyword, &str)] = &[$((Keyword::$word, stringify!($word)),)*];
    };
}

keywords! {
    And Array Begin Case Const Div Do Downto Else End File For Function Goto If In Label Mod Nil Not Of Or Packed
    Procedure Program Record Repeat Set Then To Type Until Var While With
}

impl Keyword {
    /// The word as it is usually written.
    pub fn spelling(self) -> String {
        KEYWORDS[self as usize].1.to_ascii_lowercase()
    }
}

impl From<Keyword> for Token {
    fn from(keyword: Keyword) -> Token {
        Token::Keyword(keyword)
    }
}

/// A table of names whose first entries are the reserved words, as [`tokenise`] needs it.
pub fn names_with_keywords() -> Names {
    let mut names = Names::default();
    for (_, word) in KEYWORDS {
        names.intern(word);
    }
    names
}

fn finish_comment(lexer: &mut Lexer<Token>, closer: &str) -> bool {
    let end = lexer.remainder().find(closer);
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + closer.len()));
    end.is_some()
}

fn finish_text(lexer: &mut Lexer<Token>) -> bool {
    if lexer.slice() != "'" {
        return true;
    }
    let rest = lexer.remainder();
    let end = rest.find(['\'', '\n']).unwrap_or(rest.len());
    let is_closed = rest[end..].starts_with('\'');
    lexer.bump(end + usize::from(is_closed));
    is_closed
}

/// The tokens of a file, ending with [`Token::EndOfFile`], and where in it range checks are on.
pub fn tokenise(
    text: &str,
    file: FileId,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) -> (Vec<(Token, Span)>, RangeChecks) {
    let span = |bytes: Range<usize>| Span::new(file, bytes);
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut directives = Directives::default();
    for (token, bytes) in Token::lexer(text).spanned() {
        let token = match token {
            Ok(Token::Comment) => {
                directives.comment(&text[bytes.clone()], span(bytes), diagnostics);
                continue;
            }
            _ if directives.is_skipping() => continue,
            Ok(Token::Word) => {
                let name = names.intern(&text[bytes.clone()]);
                KEYWORDS.get(name.index()).map_or(Token::Identifier(name), |entry| Token::Keyword(entry.0))
            }
            Ok(token) => token,
            Err(()) => Token::Invalid,
        };
        tokens.push((token, span(bytes)));
    }
    let end = text.trim_end().len();
    tokens.push((Token::EndOfFile, span(end..end)));
    (tokens, directives.finish(diagnostics))
}
