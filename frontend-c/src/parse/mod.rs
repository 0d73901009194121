//! Takes a translation unit's tokens; gives the syntax tree of each of its declarations, and the syntax errors.
//!
//! This is recursive descent. All that it knows of meaning is which names are typedefs, as C's grammar demands.

mod attribute;
mod declaration;
mod declarator;
mod dialect;
mod expression;
mod pragma;
mod specifier;
mod statement;
pub mod syntax;

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Diagnostics};
use rustc_hash::FxHashMap;

use self::pragma::Packings;
use self::syntax::{Declaration, Identifier};
use crate::limits::MAX_NESTING;
use crate::preprocess::Settings;
use crate::report::{Outcome, Reported};
use crate::token::{Kind, Name, Names, Place, Token};

/// What the grammar needs to know of a name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Typedef,
    Other,
}

struct Parser<'a> {
    tokens: &'a [Token],
    position: usize,
    /// The text of each name, by its index.
    spellings: &'a [Rc<str>],
    diagnostics: &'a mut Diagnostics,
    packings: &'a Packings,
    roles: FxHashMap<Name, Role>,
    /// The roles that inner declarations have hidden, the latest last.
    hidden: Vec<(Name, Option<Role>)>,
    depth: u32,
}

/// A translation unit's tokens, made ready to parse.
pub struct Input {
    tokens: Vec<Token>,
    spellings: Vec<Rc<str>>,
    packings: Packings,
}

impl Input {
    /// The tokens end with [`Kind::End`].
    pub fn new(mut tokens: Vec<Token>, settings: &Settings, names: &mut Names, diagnostics: &mut Diagnostics) -> Input {
        dialect::respell_keywords(&mut tokens, settings, names);
        let packings = pragma::take_pragmas(&mut tokens, names, diagnostics);
        Input { tokens, spellings: names.spellings(), packings }
    }

    /// Parses each declaration when it is asked for, so that only one tree need be in memory. After an error it gives no
    /// more of them, but looks through the rest for other errors.
    pub fn declarations<'a>(&'a self, diagnostics: &'a mut Diagnostics) -> impl Iterator<Item = Declaration> {
        let (Input { tokens, spellings, packings }, errors) = (self, diagnostics.error_count());
        let (roles, hidden) = (FxHashMap::default(), Vec::new());
        let mut parser = Parser { tokens, position: 0, spellings, diagnostics, packings, roles, hidden, depth: 0 };
        std::iter::from_fn(move || {
            while parser.token().kind != Kind::End {
                let declaration = if parser.eat(";") { None } else { parser.recovering(Parser::external_declaration) };
                if declaration.is_some() && parser.diagnostics.error_count() == errors {
                    return declaration;
                }
            }
            None
        })
    }
}

fn is_keyword(text: &str) -> bool {
    specifier::is_specifier(text)
        || matches!(text, "if" | "else" | "while" | "do" | "for" | "switch" | "case" | "default" | "break")
        || matches!(text, "continue" | "goto" | "return" | "sizeof" | "_Alignof" | "_Generic" | "_Static_assert")
        || matches!(text, "__asm__" | "__asm")
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn token(&self) -> Token {
        self.ahead(0)
    }

    fn place(&self) -> Place {
        self.token().place
    }

    fn text_ahead(&self, distance: usize) -> &'a str {
        &self.spellings[self.ahead(distance).text.index()]
    }

    fn text(&self) -> &'a str {
        self.text_ahead(0)
    }

    fn advance(&mut self) -> Token {
        let token = self.token();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.text() == text;
        self.position += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.eat(text) {
            return Ok(());
        }
        // A missing semicolon belongs to the line that it should have ended.
        let place = if text == ";" { self.tokens[self.position.saturating_sub(1)].place } else { self.place() };
        self.expected_at(place, &format!("`{text}`"))
    }

    fn expected<T>(&mut self, what: &str) -> Outcome<T> {
        self.expected_at(self.place(), what)
    }

    fn expected_at<T>(&mut self, place: Place, what: &str) -> Outcome<T> {
        let found = match self.token().kind {
            Kind::End => "the end of the file".to_owned(),
            _ => {
                format!("`{}`", self.text().chars().take(40).collect::<String>().replace(char::is_control, "\u{fffd}"))
            }
        };
        self.fail(place.error(format!("expected {what} before {found}")))
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Outcome<T> {
        self.diagnostics.push(diagnostic);
        Err(Reported)
    }

    fn is_identifier(&self, distance: usize) -> bool {
        self.ahead(distance).kind == Kind::Identifier && !is_keyword(self.text_ahead(distance))
    }

    fn identifier(&mut self) -> Outcome<Identifier> {
        if !self.is_identifier(0) {
            return self.expected("a name");
        }
        let token = self.advance();
        Ok(Identifier { name: token.text, place: token.place })
    }

    /// One string literal or more.
    fn strings(&mut self) -> Outcome<Vec<Token>> {
        let start = self.position;
        while self.token().kind == Kind::String {
            self.advance();
        }
        if start == self.position { self.expected("a string") } else { Ok(self.tokens[start..self.position].to_vec()) }
    }

    fn parenthesised<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.expect("(")?;
        let inner = parse(self)?;
        self.expect(")")?;
        Ok(inner)
    }

    /// One item or more, with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items up to a closing brace, which a comma may come before.
    fn braced_list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = Vec::new();
        while self.text() != "}" {
            items.push(item(self)?);
            if !self.eat(",") {
                break;
            }
        }
        self.expect("}").map(|()| items)
    }

    fn is_typedef(&self, distance: usize) -> bool {
        self.roles.get(&self.ahead(distance).text) == Some(&Role::Typedef)
    }

    fn declare(&mut self, identifier: Option<Identifier>, role: Role) {
        if let Some(Identifier { name, .. }) = identifier {
            self.hidden.push((name, self.roles.insert(name, role)));
        }
    }

    fn in_scope<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.hidden.len();
        let parsed = parse(self);
        for (name, role) in self.hidden.drain(outer..).rev() {
            match role {
                Some(role) => self.roles.insert(name, role),
                None => self.roles.remove(&name),
            };
        }
        parsed
    }

    /// Counts one more level of the tree. Nothing after too deep a nest is read, since all of it would be in error.
    fn deepen(&mut self) -> Outcome<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        let place = self.place();
        self.position = self.tokens.len() - 1;
        self.fail(place.error(format!("this is nested more than the limit of {MAX_NESTING} deep")))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.depth;
        let parsed = self.deepen().and_then(|()| parse(self));
        self.depth = depth;
        parsed
    }

    /// Parses a statement or a declaration. After an error it goes on from that one's end.
    fn recovering<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        let start = self.position;
        let parsed = parse(self).ok();
        if self.diagnostics.is_full() {
            self.position = self.tokens.len() - 1;
        } else if parsed.is_none() && self.token().kind != Kind::End {
            self.skip_item(start);
        }
        parsed
    }

    fn skip_item(&mut self, start: usize) {
        let failure = std::mem::replace(&mut self.position, start);
        let (mut braces, mut is_in_heading) = (0, self.text() == "for");
        while self.token().kind != Kind::End && !(self.text() == "}" && braces == 0 && self.position > start) {
            let text = self.text();
            self.advance();
            braces += i32::from(text == "{") - i32::from(text == "}");
            is_in_heading &= text != ")";
            let goes_on = matches!(self.text(), "else" | "," | ")") || (text == "}" && self.text() == ";");
            if matches!(text, ";" | "}") && braces <= 0 && self.position > failure && !goes_on && !is_in_heading {
                break;
            }
        }
    }

    /// The items of a block or a structure, up to and with its closing brace.
    fn until_brace(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<()>) -> Outcome<()> {
        let errors = self.diagnostics.error_count();
        while !self.eat("}") {
            if self.token().kind == Kind::End {
                return if self.diagnostics.error_count() > errors { Err(Reported) } else { self.expected("`}`") };
            }
            self.recovering(&mut item);
        }
        Ok(())
    }
}
