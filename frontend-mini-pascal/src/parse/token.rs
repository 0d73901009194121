//! Takes source text; gives its tokens, without comments and without what conditional directives leave out.

use std::ops::Range;

use ilcg_syntax::source::{Diagnostics, FileId, Span};
use logos::{Lexer, Logos};

use super::directive::{Declared, Directives, Settings, Stage, Switch};
use super::names::{Name, Names};
use crate::report::outside_language;

/// Whether comments nest, which depends on the mode.
#[derive(Default)]
pub struct NestsComments(bool);

/// A word or symbol. The value of a literal is read from its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
#[logos(extras = NestsComments)]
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
    #[token("{", |lexer| finish_comment(lexer, "{", "}"))]
    #[token("(*", |lexer| finish_comment(lexer, "(*", "*)"))]
    #[regex(r"//[^\n]*")]
    Comment,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("**")]
    StarStar,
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

fn finish_comment(lexer: &mut Lexer<Token>, opener: &str, closer: &str) -> bool {
    let mut open = 1;
    while open > 0 {
        let rest = lexer.remainder();
        let Some(end) = rest.find(closer) else {
            lexer.bump(rest.len());
            return false;
        };
        open = open - 1 + if lexer.extras.0 { rest[..end].matches(opener).count() } else { 0 };
        lexer.bump(end + closer.len());
    }
    true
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

/// The tokens of a file or of its start, ending with [`Token::EndOfFile`], and the switches among them.
pub struct Tokens {
    pub tokens: Vec<(Token, Span)>,
    pub settings: Settings,
}

/// `look_up` finds what a word has been declared as by the tokens so far.
pub fn tokenise(
    text: &str,
    file: FileId,
    names: &mut Names,
    look_up: &mut dyn FnMut(Tokens, &str, &mut Names) -> Option<Declared>,
    diagnostics: &mut Diagnostics,
) -> Tokens {
    let span = |bytes: Range<usize>| Span::new(file, bytes);
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut directives = Directives::default();
    let mut lexer = Token::lexer(text);
    while let Some(token) = lexer.next() {
        let (spelling, place) = (lexer.slice(), span(lexer.span()));
        let token = match token {
            Ok(Token::Comment) => {
                let mut declared = |word: &str, settings: &Settings| {
                    let tokens = [&tokens[..], &[(Token::EndOfFile, place)]].concat();
                    look_up(Tokens { tokens, settings: settings.clone() }, word, names)
                };
                directives.comment(spelling, place, &mut declared, diagnostics);
                lexer.extras.0 = directives.settings.latest().has(Switch::NestedComments);
                continue;
            }
            _ if directives.is_skipping() => continue,
            Ok(Token::Word) => {
                if directives.is_macro(spelling) {
                    diagnostics.push(outside_language(place, "macros outside directives"));
                }
                let name = names.intern(spelling);
                KEYWORDS.get(name.index()).map_or(Token::Identifier(name), |entry| Token::Keyword(entry.0))
            }
            Ok(token) => token,
            Err(()) => Token::Invalid,
        };
        tokens.push((token, place));
        directives.stage = stage_after(&tokens, directives.stage);
    }
    let end = text.trim_end().len();
    tokens.push((Token::EndOfFile, span(end..end)));
    Tokens { tokens, settings: directives.finish(diagnostics) }
}

fn stage_after(tokens: &[(Token, Span)], before: Stage) -> Stage {
    match tokens {
        [.., (Token::Keyword(Keyword::End), _), (Token::Dot, _)] => Stage::Ended,
        [.., (Token::Semicolon, _), _] => Stage::Body,
        [(Token::Keyword(Keyword::Program), _), ..] => before,
        _ => Stage::Body,
    }
}
