//! Takes the text of one declaration; gives its syntax tree.
//!
//! A word is special only where it cannot be a name: at the start of a declaration, or before `[`.

use super::grammar::DeclarationParser;
use super::syntax::Declaration;
use crate::limits::{MAX_RULE_DEPTH, MAX_RULE_OPERATORS};
use crate::parse::token::{Lexeme, Number, Token, tokenise};
use crate::parse::{syntax_error, triples};
use crate::source::{Diagnostic, Diagnostics, Span};

/// Parses the declaration at `span` in a file's text, in which no token has been found faulty.
pub(super) fn parse<'s>(text: &'s str, span: Span, diagnostics: &mut Diagnostics) -> Option<Declaration<'s>> {
    let (file, offset) = (span.file(), span.range().start);
    let mut lexemes = tokenise(&text[span.range()], file, diagnostics);
    for Lexeme { span, .. } in &mut lexemes {
        *span = Span::new(file, offset + span.range().start..offset + span.range().end);
    }
    mark_keywords(&mut lexemes);
    let parsed = check_limits(&lexemes).and_then(|()| {
        let parsed = DeclarationParser::new().parse(file, diagnostics, triples(&lexemes));
        parsed.map_err(|error| {
            // ILCG's meanings put an operator before its operands, so the usual hints would mislead.
            let error = syntax_error(error, &lexemes);
            Diagnostic { hints: Vec::new(), ..error }
        })
    });
    parsed.map_err(|error| diagnostics.push(error)).ok()
}

fn mark_keywords(lexemes: &mut [Lexeme]) {
    let is_table = lexemes.first().is_some_and(|first| first.token == Token::Word("table"));
    for position in 0..lexemes.len() {
        let Token::Word(word) = lexemes[position].token else { continue };
        let is_clause = lexemes.get(position + 1).is_some_and(|next| next.token == Token::Mark("["));
        lexemes[position].token = match word {
            _ if position == 0 => Token::Keyword(word),
            "if" | "in" | "NOT" | "AND" | "OR" | "XOR" | "MOD" | "div" => Token::Keyword(word),
            "matches" | "becomes" | "where" | "ahead" | "once" if is_clause => Token::Keyword(word),
            "means" if is_clause && !is_table => Token::Keyword(word),
            _ if is_clause => Token::Clause(word),
            _ => continue,
        };
    }
}

/// Keeps the trees shallow enough for the checker, the engine and the Rust compiler.
fn check_limits(lexemes: &[Lexeme]) -> Result<(), Diagnostic> {
    let (mut depth, mut operators) = (0_usize, 0);
    for Lexeme { token, span, .. } in lexemes {
        match token {
            Token::Mark("(" | "[" | "{") => depth += 1,
            Token::Mark(")" | "]" | "}") => depth = depth.saturating_sub(1),
            Token::Mark("+" | "-") | Token::Operator(_) => operators += 1,
            Token::Keyword("NOT" | "AND" | "OR" | "XOR" | "MOD" | "div") => operators += 1,
            Token::Number(Number::Integer(number)) if i64::try_from(*number).is_err() => {
                return Err(Diagnostic::error(*span, "numbers in rules are signed and have 64 bits"));
            }
            Token::Quoted(_) => return Err(Diagnostic::error(*span, "strings take single quotes, as in 'text'")),
            _ => {}
        }
        if depth > MAX_RULE_DEPTH {
            return Err(Diagnostic::error(
                *span,
                format!("this is nested more deeply than the limit of {MAX_RULE_DEPTH}"),
            ));
        } else if operators > MAX_RULE_OPERATORS {
            let error =
                Diagnostic::error(*span, format!("this has more operators than the limit of {MAX_RULE_OPERATORS}"));
            return Err(error.hint("move part of it into a constraint or a table"));
        }
    }
    Ok(())
}
