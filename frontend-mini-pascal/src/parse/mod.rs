//! Takes source text; gives its syntax tree, by recursive descent.
//!
//! After an error in a statement or a declaration the parser goes on at the next one, so that one run reports several.

mod declaration;
mod directive;
mod expression;
mod names;
mod statement;
pub mod syntax;
mod token;
mod types;

use ilcg_syntax::source::{Diagnostic, Diagnostics, FileId, Source, Span};

pub use directive::{Declared, Settings, Switch, Switches, Value};
pub use names::{Name, Names};
use syntax::Identifier;
pub use token::names_with_keywords;
use token::{Keyword, Token, Tokens};

use crate::limits::MAX_NESTING;
use crate::report::{Outcome, Reported, outside_language};

/// Finds what a name means at the end of a program that is cut off. It may put anything in the diagnostics.
pub type Resolver<'a> = &'a mut dyn FnMut(syntax::Program, Name, &mut Names, &mut Diagnostics) -> Option<Declared>;

/// The program in a file, unless it has a syntax error. `resolve` is asked only for an `{$if}` that needs it.
pub fn parse(
    file: FileId,
    names: &mut Names,
    resolve: Resolver,
    diagnostics: &mut Diagnostics,
) -> Outcome<syntax::Program> {
    let source = diagnostics.source(file).clone();
    let mut scratch = diagnostics.clone();
    let mut look_up = |tokens: Tokens, word: &str, names: &mut Names| {
        scratch.clear();
        let prefix = Parser::new(&source, tokens, Extent::Prefix, names, &mut scratch).program().ok()?;
        resolve(prefix, names.intern(word), names, &mut scratch)
    };
    let tokens = token::tokenise(source.text(), file, names, &mut look_up, diagnostics);
    if diagnostics.has_errors() {
        return Err(Reported);
    }
    let program = Parser::new(&source, tokens, Extent::Whole, names, diagnostics).program()?;
    if diagnostics.has_errors() { Err(Reported) } else { Ok(program) }
}

/// How much of a program the tokens are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    Whole,
    /// What comes before an `{$if}`. Only its finished declarations are kept.
    Prefix,
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Span)>,
    settings: Settings,
    extent: Extent,
    next: usize,
    depth: u32,
    /// The token that the last error was reported at.
    last_error: Option<usize>,
    names: &'a mut Names,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Parser<'a> {
    fn new(
        source: &'a Source,
        Tokens { tokens, settings }: Tokens,
        extent: Extent,
        names: &'a mut Names,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        Parser { source, tokens, settings, extent, next: 0, depth: 0, last_error: None, names, diagnostics }
    }

    fn is_cut_off(&self) -> bool {
        self.extent == Extent::Prefix && self.at(Token::EndOfFile)
    }

    fn has(&self, switch: Switch) -> bool {
        self.settings.at(self.span()).has(switch)
    }

    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    fn peek_ahead(&self, distance: usize) -> Token {
        self.tokens.get(self.next + distance).map_or(Token::EndOfFile, |entry| entry.0)
    }

    fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    fn previous_span(&self) -> Span {
        self.tokens[self.next.saturating_sub(1)].1
    }

    fn text(&self) -> &'a str {
        &self.source.text()[self.span().range()]
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        span
    }

    fn at(&self, token: impl Into<Token>) -> bool {
        self.peek() == token.into()
    }

    fn at_identifier(&self) -> bool {
        matches!(self.peek(), Token::Identifier(_))
    }

    /// Whether a word that has a meaning here, but is not reserved, comes next.
    fn at_word(&self, word: &str) -> bool {
        self.at_identifier() && self.text().eq_ignore_ascii_case(word)
    }

    fn advance_if(&mut self, is_wanted: bool) -> bool {
        if is_wanted {
            self.advance();
        }
        is_wanted
    }

    fn eat(&mut self, token: impl Into<Token>) -> bool {
        self.advance_if(self.at(token))
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.advance_if(self.at_word(word))
    }

    fn expect(&mut self, token: Token, spelling: &str) -> Outcome<Span> {
        if self.at(token) { Ok(self.advance()) } else { self.expected(&format!("`{spelling}`")) }
    }

    fn expect_keyword(&mut self, keyword: Keyword) -> Outcome<Span> {
        if self.at(keyword) { Ok(self.advance()) } else { self.expected(&format!("`{}`", keyword.spelling())) }
    }

    fn identifier(&mut self) -> Outcome<Identifier> {
        match self.peek() {
            Token::Identifier(name) => Ok(Identifier { name, span: self.advance() }),
            Token::Keyword(_) => self.fail(self.unexpected("a name").hint("a reserved word cannot be a name")),
            _ => self.expected("a name"),
        }
    }

    fn label(&mut self) -> Outcome<Identifier> {
        if !self.at(Token::Integer) {
            return self.identifier();
        }
        let name = self.names.intern(self.text().trim_start_matches('0'));
        Ok(Identifier { name, span: self.advance() })
    }

    /// One or more items with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Every recursion passes through here, which bounds the depth of the tree and so of each later stage.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= MAX_NESTING {
            return self.too_deep();
        }
        self.depth += 1;
        let outcome = inner(self);
        self.depth -= 1;
        outcome
    }

    fn too_deep<T>(&mut self) -> Outcome<T> {
        let error = Diagnostic::error(self.span(), format!("this is nested deeper than the limit of {MAX_NESTING}"));
        self.give_up(error.hint("each operator of a chain and each `else if` counts as a level"))
    }

    fn refuse<T>(&mut self, feature: &str) -> Outcome<T> {
        self.give_up(outside_language(self.span(), feature))
    }

    /// Reports an error after which nothing more can be understood.
    fn give_up<T>(&mut self, error: Diagnostic) -> Outcome<T> {
        self.report(error);
        self.next = self.tokens.len() - 1;
        Err(Reported)
    }

    fn report(&mut self, error: Diagnostic) {
        // A second error at one token, or a file that ends too soon after an error, is only a consequence.
        let is_consequence = self.last_error.is_some_and(|last| last == self.next || self.at(Token::EndOfFile));
        if !is_consequence {
            self.diagnostics.push(error);
        }
        self.last_error = Some(self.next);
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Outcome<T> {
        self.report(error);
        Err(Reported)
    }

    fn expected<T>(&mut self, wanted: &str) -> Outcome<T> {
        self.fail(self.unexpected(wanted))
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let error = |message: String| Diagnostic::error(self.span(), message);
        match self.peek() {
            Token::Invalid => invalid(self.text(), self.span()),
            Token::EndOfFile => error(format!("expected {wanted}, but the file ends")),
            Token::Text => error(format!("expected {wanted}, found a string")),
            _ => error(format!("expected {wanted}, found `{:.40}`", self.text())),
        }
    }

    /// Moves from the start of a faulty statement or declaration to the `;` or closing word after it.
    fn skip_from(&mut self, start: usize) {
        // Otherwise every enclosing level would read the rest of the file again.
        if self.at(Token::EndOfFile) {
            return;
        }
        let error = std::mem::replace(&mut self.next, start);
        let mut open = Vec::new();
        while !self.at(Token::EndOfFile) {
            match self.peek() {
                Token::Keyword(Keyword::Case) if open.last() == Some(&Keyword::Record) => {}
                Token::Keyword(word @ (Keyword::Begin | Keyword::Case | Keyword::Record | Keyword::Repeat)) => {
                    open.push(word);
                }
                Token::Keyword(Keyword::End | Keyword::Until) if open.pop().is_none() && self.next >= error => break,
                Token::Semicolon if open.is_empty() && self.next >= error => break,
                _ => {}
            }
            self.advance();
        }
        if self.diagnostics.is_full() {
            self.next = self.tokens.len() - 1;
        }
    }
}

fn invalid(text: &str, span: Span) -> Diagnostic {
    let error = |message: &str| Diagnostic::error(span, message);
    match text.chars().next().unwrap_or_default() {
        '\'' => error("this string is not closed on its line").hint("a quote inside a string is written twice"),
        '{' | '(' => error("this comment is never closed"),
        '‘' | '’' | '“' | '”' | '´' | '`' => {
            error("a curly quote cannot start a string").hint("a word processor may have put it for the straight '")
        }
        '"' => error("a double quote cannot start a string").hint("strings are written 'like this'"),
        '–' | '—' | '−' => error("a dash is not a minus sign").hint("a word processor may have put it for -"),
        other => error(&format!("the character `{}` has no meaning here", other.escape_debug())),
    }
}
