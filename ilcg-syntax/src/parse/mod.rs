//! Takes tokens; gives syntax trees. Each declaration is parsed by itself, so one run reports many faults.

pub(crate) mod ast;
mod errors;
mod keywords;
pub(crate) mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "LALRPOP writes this code")]
    grammar,
    "/parse/grammar.rs"
);

use ast::{Declaration, Item, Name, Spanned, Term, TermKind, Type};
pub(crate) use errors::syntax_error;
use token::{Lexeme, Token};

use crate::limits::{MAX_MEANING_DEPTH, MAX_PROGRAM_DEPTH};
use crate::source::{Diagnostic, Diagnostics, FileId, Span};

/// What the grammar's actions need.
#[derive(Clone, Copy)]
pub(crate) struct Builder {
    file: FileId,
    max_depth: usize,
}

impl Builder {
    fn span(self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }

    /// Refuses a tree as soon as it grows too high, so that no later walk can overflow the stack.
    fn term(self, kind: Spanned<TermKind>) -> Result<Term, Diagnostic> {
        let depth = 1 + kind.value.children().iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > self.max_depth {
            return Err(self.too_deep(kind.span));
        }
        Ok(Term { kind: Box::new(kind.value), span: kind.span, depth })
    }

    fn too_deep(self, span: Span) -> Diagnostic {
        Diagnostic::error(span, format!("this is nested more deeply than the limit of {}", self.max_depth))
    }

    /// The parser builds no tree until a bracket closes, and would fill the memory with those that are open.
    fn check_brackets(self, lexemes: &[Lexeme<'_>]) -> Result<(), Diagnostic> {
        let mut open = 0usize;
        for lexeme in lexemes {
            match lexeme.token {
                Token::Mark("(" | "[" | "{") if open > 2 * self.max_depth => return Err(self.too_deep(lexeme.span)),
                Token::Mark("(" | "[" | "{") => open += 1,
                Token::Mark(")" | "]" | "}") => open = open.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }

    /// Appends to the longest list, so that deep nesting takes no quadratic time.
    fn names_in(types: Vec<Type>) -> Vec<Name> {
        let mut lists: Vec<Vec<Name>> = types.into_iter().map(Type::into_names).collect();
        lists.sort_by_key(Vec::len);
        let mut names = lists.pop().unwrap_or_default();
        names.extend(lists.into_iter().flatten());
        names
    }
}

/// The tokens in the form that a LALRPOP parser takes.
pub(crate) fn triples<'text>(lexemes: &[Lexeme<'text>]) -> impl Iterator<Item = (usize, Token<'text>, usize)> {
    lexemes.iter().map(|lexeme| (lexeme.span.range().start, lexeme.token, lexeme.span.range().end))
}

/// The number of tokens in the declaration that `lexemes` starts with, its `;` included.
///
/// One that lacks its `;`, or lost it to an unclosed string, ends where a line starts another.
pub(crate) fn declaration_length(lexemes: &[Lexeme<'_>]) -> usize {
    let is_order = lexemes.first().is_some_and(|first| first.token == Token::Word("instructionset"));
    let token = |index: usize| lexemes.get(index).map(|lexeme| lexeme.token);
    let ends_after = |index: usize| {
        let Some(next) = lexemes.get(index + 1) else { return true };
        let starts_another = match (lexemes[index].token, next.token) {
            (Token::Mark(";"), _) => return true,
            (Token::Mark("]"), next) if is_order => return next != Token::Mark(";"),
            (Token::Word("address" | "alias" | "instruction" | "reserved" | "transformer"), _) => false,
            (Token::Invalid, next) => starts_declaration(next),
            (_, Token::Word("instructionset")) => true,
            (_, Token::Word(word)) => {
                keywords::STARTERS.contains(&word) && matches!(token(index + 2), Some(Token::Word(_)))
            }
            _ => false,
        };
        starts_another && next.starts_line
    };
    (0..lexemes.len()).find(|index| ends_after(*index)).map_or(0, |last| last + 1)
}

fn starts_declaration(token: Token<'_>) -> bool {
    matches!(token, Token::Word(word) if word == "type" || keywords::STARTERS.contains(&word) || keywords::LEADING.contains(&word))
}

/// Parses one declaration of a description, or reports why not. `others` are the first words of other notations.
pub(crate) fn declaration(
    lexemes: &[Lexeme<'_>],
    others: &[&str],
    diagnostics: &mut Diagnostics,
) -> Option<Declaration> {
    let (first, last) = (*lexemes.first()?, *lexemes.last()?);
    if lexemes.iter().any(|lexeme| lexeme.token == Token::Invalid) || first.token == Token::Mark(";") {
        return None;
    }
    if !starts_declaration(first.token) {
        let error = Diagnostic::error(first.span, format!("expected a declaration, found {}", first.token));
        let known = [keywords::STARTERS, keywords::LEADING, others, &["type"]].concat();
        diagnostics.push(match first.token {
            Token::Word("define" | "ifdef" | "dnl") => {
                error.hint("only a file whose name ends in `.m4` goes through m4")
            }
            Token::Word(word) => error.suggest(word, known),
            _ => error,
        });
        return None;
    }
    if let Some(quoted) = lexemes.iter().find(|lexeme| matches!(lexeme.token, Token::Quoted(_))) {
        diagnostics.error(quoted.span, "strings take single quotes, as in 'text'");
        return None;
    }
    let mut lexemes = lexemes.to_vec();
    keywords::mark_declaration(&mut lexemes);
    if first.token == Token::Word("instructionset") && last.token == Token::Mark("]") {
        lexemes.push(Lexeme { token: Token::Mark(";"), ..last });
    }
    let builder = Builder { file: first.span.file(), max_depth: MAX_MEANING_DEPTH };
    builder.check_brackets(&lexemes).map_err(|error| diagnostics.push(error)).ok()?;
    let parsed = grammar::DeclarationParser::new().parse(builder, triples(&lexemes));
    parsed.map_err(|error| diagnostics.push(syntax_error(error, &lexemes))).ok()
}

/// Parses a program's items, and reports those that it cannot.
pub(crate) fn program(lexemes: &[Lexeme<'_>], diagnostics: &mut Diagnostics) -> Vec<Item> {
    let lexemes = keywords::mark_program(lexemes);
    let mut braces = 0usize;
    let items = lexemes.split_inclusive(|lexeme| {
        match lexeme.token {
            Token::Mark("{") => braces += 1,
            Token::Mark("}") => braces = braces.saturating_sub(1),
            _ => {}
        }
        braces == 0 && lexeme.token == Token::Mark(";")
    });
    let readable = items.filter(|item| item.iter().all(|lexeme| lexeme.token != Token::Invalid));
    readable
        .filter_map(|item| {
            let builder = Builder { file: item[0].span.file(), max_depth: MAX_PROGRAM_DEPTH };
            builder.check_brackets(item).map_err(|error| diagnostics.push(error)).ok()?;
            let parsed = grammar::ItemParser::new().parse(builder, triples(item));
            parsed.map_err(|error| diagnostics.push(syntax_error(error, item))).ok()
        })
        .collect()
}
