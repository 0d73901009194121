//! Takes the C in a table; gives a constraint for each routine that is called, and a condition for each expression.
//!
//! The C that is understood is what such routines are written in: integers and pointers into strings, loops and
//! switches, and part of the library. `statements` and `values` make a routine's `graph`.

use std::collections::HashMap;

use ilcg_syntax::source::{Diagnostic, Span};

use super::graph::{Type, Use};
use super::statements::Builder;
use super::table::Table;
use crate::import::Fallible;
use crate::import::document::Document;
use crate::import::expression::Expression;
use crate::import::tokens::{Cursor, Dialect, Kind, Token, tokenise};

/// How long a chain of calls may be.
const LONGEST_CHAIN: usize = 32;

/// What a caller has to know of a translated routine.
#[derive(Clone)]
pub(super) struct Signature {
    pub name: String,
    /// Each parameter's type. It is `Buffer` if the routine writes there.
    pub parameters: Vec<Type>,
}

pub(super) struct Routines<'t> {
    text: &'t str,
    /// The tokens of each definition, from its name on.
    bodies: HashMap<&'t str, Vec<Token<'t>>>,
    /// Where the values of the parameters and of `#define`s are.
    constants: HashMap<&'t str, Span>,
    /// A directive that may hide part of the C.
    condition: Option<Span>,
    translated: HashMap<(String, Use), Fallible<Signature>>,
    depth: usize,
}

impl<'t> Routines<'t> {
    pub fn new(text: &'t str, table: &Table<'t>) -> Routines<'t> {
        let (bodies, translated) = Default::default();
        let constants = table.parameters.iter().copied().collect();
        let mut routines = Routines { text, bodies, constants, condition: None, translated, depth: 0 };
        for span in &table.code {
            let (directives, tokens): (Vec<_>, Vec<_>) =
                routines.tokens(*span).into_iter().partition(|token| token.kind == Kind::Directive);
            directives.iter().for_each(|directive| routines.note_directive(directive));
            routines.find_definitions(&tokens);
        }
        routines
    }

    pub fn tokens(&self, span: Span) -> Vec<Token<'t>> {
        tokenise(self.text, span.range(), span.file(), Dialect::C)
    }

    fn note_directive(&mut self, directive: &Token) {
        let (file, bytes) = (directive.span.file(), directive.span.range());
        match &self.tokens(Span::new(file, bytes.start + 1..bytes.end))[..] {
            [word, name, ..] if word.text == "define" => {
                self.constants.insert(name.text, Span::new(file, name.span.range().end..bytes.end));
            }
            [word, ..] if word.text != "include" => self.condition = self.condition.or(Some(directive.span)),
            _ => {}
        }
    }

    /// A definition is a name and brackets that neither `;` nor `,` follows, up to the brace that closes its body.
    fn find_definitions(&mut self, tokens: &[Token<'t>]) {
        let (mut depth, mut name, mut start) = (0_usize, None, None);
        for (position, token) in tokens.iter().enumerate() {
            match token.text {
                "(" if depth == 0 && start.is_none() => name = position.checked_sub(1),
                ")" if depth == 1 && start.is_none() => {
                    start = name.take().filter(|_| ![";", ",", "="].contains(&tokens[position + 1].text));
                }
                "}" if depth == 1 => {
                    if let Some(start) = start.take() {
                        let end = Token { kind: Kind::End, text: "", span: token.span };
                        self.bodies.insert(tokens[start].text, [&tokens[start..=position], &[end]].concat());
                    }
                }
                _ => {}
            }
            match token.text {
                "(" | "{" => depth += 1,
                ")" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
    }

    pub fn parse(&self, span: Span) -> Fallible<Expression> {
        let tokens = self.tokens(span);
        let mut cursor = Cursor::new(&tokens, Dialect::C);
        let expression = cursor.expression()?;
        cursor.expect_end().map(|()| expression)
    }

    /// What a parameter of the table, or a name that `#define` gives, stands for.
    pub fn constant(&self, name: &str) -> Option<Fallible<Expression>> {
        self.constants.get(name).map(|&value| self.parse(value))
    }

    /// Whether the table mentions a routine in a way that may define it.
    pub fn defines(&self, name: &str) -> bool {
        self.bodies.contains_key(name) || self.constants.contains_key(name)
    }

    /// Translates a routine that the table defines, if that has not been done.
    pub fn signature(&mut self, name: &str, used_as: Use, call: Span, document: &mut Document) -> Fallible<Signature> {
        let key = (name.to_owned(), used_as);
        if !self.translated.contains_key(&key) {
            self.depth += 1;
            let signature = self.translate(&key, call, document).map_err(|cause| match cause.hints.is_empty() {
                true => untranslated(name, cause),
                false => cause,
            });
            self.depth -= 1;
            self.translated.insert(key.clone(), signature);
        }
        self.translated[&key].clone()
    }

    fn translate(&mut self, key: &(String, Use), call: Span, document: &mut Document) -> Fallible<Signature> {
        let tokens = match (self.bodies.get(key.0.as_str()), self.condition) {
            (None, _) => return Err(Diagnostic::error(call, "it is a macro")),
            (_, Some(directive)) => return Err(Diagnostic::error(directive, "this directive may hide it")),
            _ if self.depth > LONGEST_CHAIN => {
                return Err(Diagnostic::error(
                    call,
                    "it calls itself, or lies at the end of too long a chain of calls",
                ));
            }
            (Some(tokens), None) => tokens.clone(),
        };
        let (graph, parameters) = Builder::new(self, document, tokens[0].span, key.1).routine(&tokens)?;
        let name = document.fresh_name(&format!("{}{}", key.0, if key.1 == Use::Number { "_value" } else { "" }));
        graph.define(&name, document)?;
        Ok(Signature { name, parameters })
    }
}

fn untranslated(name: &str, cause: Diagnostic) -> Diagnostic {
    let error =
        Diagnostic::error(cause.span, format!("the C routine `{name}` cannot be translated: {}", cause.message));
    error.hint(how_to_supply(name))
}

pub(super) fn how_to_supply(name: &str) -> String {
    format!("write `constraint {name}(text a, ...) means[...];` in a file, and give that to `--with`")
}
