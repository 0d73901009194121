//! Takes the tokens of a declaration or a program; marks the words that are keywords where they stand.
//!
//! Every word that we add to the language is a keyword in one place only, so older files may use it as a name.

use super::token::{Lexeme, Token};

/// Reserved in every description and program.
const IN_MEANINGS: &[&str] = &[
    "const",
    "do",
    "for",
    "function",
    "goto",
    "if",
    "interrupt",
    "loc",
    "mem",
    "ref",
    "returns",
    "step",
    "to",
    "vector",
];
/// Reserved in descriptions, where they start a declaration.
pub(super) const STARTERS: &[&str] =
    &["alias", "instruction", "instructionset", "operation", "pattern", "register", "reserved"];
const IN_DESCRIPTIONS: &[&str] = &["assembles", "means", "precondition", "sideeffect", "type"];
/// Keywords as the first word of a declaration.
pub(super) const LEADING: &[&str] = &[
    "address",
    "clobbers",
    "command",
    "convention",
    "directive",
    "flag",
    "include",
    "range",
    "respelling",
    "routine",
    "transformer",
];
const IN_PROGRAMS: &[&str] = &["else", "evaluate", "return", "unreachable"];
/// Keywords as the first word of a program's statement, unless they are its label or destination.
const LEADING_IN_PROGRAMS: &[&str] =
    &["case", "data", "default", "export", "import", "procedure", "routine", "slot", "start", "var"];

/// Marks the keywords of one declaration.
pub(super) fn mark_declaration(lexemes: &mut [Lexeme<'_>]) {
    let is_convention = lexemes.first().is_some_and(|first| first.token == Token::Word("convention"));
    let is_respelling = lexemes.first().is_some_and(|first| first.token == Token::Word("respelling"));
    let mut is_past_template = false;
    for index in 0..lexemes.len() {
        let at = |offset: isize| index.checked_add_signed(offset).and_then(|at| lexemes.get(at)).map(|at| at.token);
        let word = match lexemes[index].token {
            Token::Word(word) => word,
            Token::Mark("{") => {
                lexemes[index].token = Token::Keyword("{");
                continue;
            }
            _ => continue,
        };
        let touches_previous = || lexemes[index - 1].span.range().end == lexemes[index].span.range().start;
        if at(-1) == Some(Token::Mark("}")) && touches_previous() && word != "assembles" {
            lexemes[index].token = Token::Suffix(word);
            continue;
        }
        let is_keyword = match word {
            _ if index == 0 && LEADING.contains(&word) => true,
            _ if is_respelling => matches!(word, "matches" | "becomes") && at(1) == Some(Token::Mark("[")),
            "stack" => at(-1) == Some(Token::Keyword("register")) && at(1) == Some(Token::Mark("(")),
            "package" => at(-1) == Some(Token::Mark("]")) && matches!(at(1), Some(Token::Text(_))),
            "clobbers" => is_past_template && !is_convention && at(1) == Some(Token::Mark("[")),
            "bytes" | "cycles" => is_past_template && at(1) == Some(Token::Mark("[")),
            "scratch" => {
                let starts_parameter = !is_past_template && matches!(at(-1), Some(Token::Mark("(" | ",")));
                let has_class = match (at(1), at(2)) {
                    (Some(Token::Word(next)), Some(Token::Word(_) | Token::Mark("{"))) => !IN_MEANINGS.contains(&next),
                    (Some(Token::Mark("[")), _) => true,
                    _ => false,
                };
                starts_parameter && has_class
            }
            _ => [IN_MEANINGS, STARTERS, IN_DESCRIPTIONS].iter().any(|list| list.contains(&word)),
        };
        if is_keyword {
            lexemes[index].token = Token::Keyword(word);
            is_past_template |= word == "assembles";
        }
    }
}

/// Marks the keywords of a program, and leaves exactly one `;` after each statement.
pub(super) fn mark_program<'text>(lexemes: &[Lexeme<'text>]) -> Vec<Lexeme<'text>> {
    let mut marked: Vec<Lexeme<'text>> = Vec::with_capacity(lexemes.len());
    let is_between_statements =
        |marked: &[Lexeme<'_>]| marked.last().is_none_or(|last| matches!(last.token, Token::Mark(";" | "{")));
    let end_statement = |marked: &mut Vec<Lexeme<'text>>, at: Lexeme<'text>| {
        if !is_between_statements(marked) {
            marked.push(Lexeme { token: Token::Mark(";"), ..at });
        }
    };
    for (index, &lexeme) in lexemes.iter().enumerate() {
        let (previous, next) = (marked.last().map(|last| last.token), lexemes.get(index + 1).map(|next| next.token));
        let is_keyword = |word: &str| match word {
            "loop" => next == Some(Token::Mark("{")),
            "switch" => next == Some(Token::Mark("(")) && previous != Some(Token::Keyword("procedure")),
            "align" | "information" => matches!(next, Some(Token::Number(_))),
            _ if LEADING_IN_PROGRAMS.contains(&word) => {
                is_between_statements(&marked) && !matches!(next, None | Some(Token::Mark(";" | ":" | ":=" | "}")))
            }
            _ => IN_MEANINGS.contains(&word) || IN_PROGRAMS.contains(&word),
        };
        match lexeme.token {
            Token::Word(word) if is_keyword(word) => {
                if word == "else" && previous == Some(Token::Mark(";")) {
                    marked.pop();
                }
                marked.push(Lexeme { token: Token::Keyword(word), ..lexeme });
            }
            Token::Mark(";") => end_statement(&mut marked, lexeme),
            Token::Mark(mark @ ("}" | ":")) => {
                if mark == "}" {
                    end_statement(&mut marked, lexeme);
                }
                marked.push(lexeme);
                end_statement(&mut marked, lexeme);
            }
            _ => marked.push(lexeme),
        }
    }
    if let Some(&last) = lexemes.last() {
        end_statement(&mut marked, last);
    }
    marked
}
