//! Takes a parser's failure; gives a diagnostic in the author's terms.

use lalrpop_util::ParseError;

use super::token::{Lexeme, Token};
use crate::source::{Diagnostic, Span};

/// A longer list of what could have come next helps nobody.
const MAX_LISTED: usize = 6;

/// What went wrong in `lexemes`, which must not be empty. The parser's locations are byte offsets.
pub(crate) fn syntax_error(error: ParseError<usize, Token<'_>, Diagnostic>, lexemes: &[Lexeme<'_>]) -> Diagnostic {
    let (start, expected) = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (token.0, expected),
        ParseError::UnrecognizedEof { expected, .. } => (usize::MAX, expected),
        ParseError::ExtraToken { token } => (token.0, Vec::new()),
        ParseError::InvalidToken { location } => (location, Vec::new()),
    };
    let expected: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.span.range().start < start));
    let opener = open_bracket(before);
    if let Some(last) = before.last()
        && expected.contains(&";")
        && after.first().is_none_or(|found| found.starts_line && !matches!(found.token, Token::Mark("]" | ")")))
    {
        let end = last.span.range().end;
        return Diagnostic::error(Span::new(last.span.file(), end..end), "expected `;` after this");
    }
    let wanted = describe(&expected);
    let mut diagnostic = match (after.first(), wanted) {
        (Some(found), Some(wanted)) => {
            Diagnostic::error(found.span, format!("expected {wanted}, found {}", found.token))
        }
        (Some(found), None) => Diagnostic::error(found.span, format!("{} does not belong here", found.token)),
        (None, wanted) => {
            let wanted = wanted.unwrap_or_else(|| "more".to_owned());
            Diagnostic::error(before.last().map(|last| last.span), format!("expected {wanted} after this"))
        }
    };
    let found = after.first().map(|found| found.token);
    match (found, opener) {
        (Some(Token::Keyword(word)), _) if expected.contains(&"name") && word != "{" => {
            diagnostic = diagnostic.hint(format!("`{word}` is a reserved word"));
        }
        (None | Some(Token::Mark(")" | "]" | "}" | ";") | Token::Keyword(_)), Some((bracket, closer)))
            if found != Some(Token::Mark(closer)) =>
        {
            diagnostic = diagnostic.label(bracket.span, format!("this {} is not closed", bracket.token));
        }
        (Some(Token::Word(word)), _) => diagnostic = diagnostic.suggest(word, expected.iter().copied()),
        (Some(Token::Operator(_) | Token::Mark("+" | "-")), _) => {
            diagnostic = diagnostic.hint("an operator stands before its operands, as in `+(a, b)`");
        }
        _ => {}
    }
    diagnostic
}

/// The innermost bracket that is still open, with what would close it.
fn open_bracket<'a, 'text>(lexemes: &'a [Lexeme<'text>]) -> Option<(&'a Lexeme<'text>, &'static str)> {
    let mut open = Vec::new();
    for lexeme in lexemes {
        match lexeme.token {
            Token::Mark("(") => open.push((lexeme, ")")),
            Token::Mark("[") => open.push((lexeme, "]")),
            Token::Mark("{") | Token::Keyword("{") => open.push((lexeme, "}")),
            Token::Mark(")" | "]" | "}") => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

fn describe(expected: &[&str]) -> Option<String> {
    let has = |terminal: &str| expected.contains(&terminal);
    let kinds = [("if", "a statement or a value"), ("mem", "a value"), ("vector", "a name or a type")];
    if let Some((_, kind)) = kinds.iter().find(|(sign, _)| has(sign) && has("name") && has("(")) {
        return Some((*kind).to_owned());
    }
    // What could only lengthen the previous name or sign the next number is seldom what was meant.
    let is_distraction = |terminal: &str| match terminal {
        "quoted name" | "suffix" | "{ of a family" | "." => true,
        "vector" => expected.len() > 1,
        "(" | "[" | ":=" => has(")") || has("]"),
        "+" | "-" => has("integer") || has("operator"),
        _ => false,
    };
    let mut words: Vec<String> = (expected.iter().filter(|terminal| !is_distraction(terminal)))
        .map(|terminal| match *terminal {
            "name" | "string" | "real" | "clause" => format!("a {terminal}"),
            "integer" | "operator" => format!("an {terminal}"),
            _ => format!("`{terminal}`"),
        })
        .collect();
    let last = words.pop().filter(|_| words.len() < MAX_LISTED)?;
    Some(if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) })
}
