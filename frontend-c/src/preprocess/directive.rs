//! Takes a line that starts with `#`, or a `_Pragma`; obeys it, or gives the pragma that is meant for the parser.

use std::path::Path;

use super::Preprocessor;
use super::define::Macros;
use super::include::{Origin, Search};
use super::lex::{Item, scan, spell};
use crate::token::{Kind, Place};

/// Those that a mistyped one may be meant for.
const COMMON_DIRECTIVES: [&str; 13] = [
    "define", "undef", "include", "if", "ifdef", "ifndef", "elif", "else", "endif", "line", "error", "warning",
    "pragma",
];

impl Preprocessor<'_> {
    /// Obeys the directive whose `#` has been read. That may have been the first token of its file.
    pub(super) fn directive(&mut self, is_first: bool) -> Option<Item> {
        let directive = self.file.lexer.next_in_line(self.names)?;
        let place = directive.token.place;
        match self.text(directive) {
            "define" => self.define(directive),
            "undef" => {
                let name = self.macro_name(directive)?;
                self.macros.set(name.token.text, None);
                self.end_directive(directive);
            }
            "include" => self.include(directive, Search::All),
            "include_next" => self.include(directive, Search::Next),
            "if" | "ifdef" | "ifndef" => self.begin_conditional(directive, is_first),
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => self.end_group(directive),
            "line" => {
                let operands = self.expanded_line();
                self.renumber(&operands, place);
            }
            _ if directive.token.kind == Kind::Number => {
                let operands = [vec![directive], self.file.lexer.rest_of_line(self.names)].concat();
                self.renumber(&operands, place);
            }
            "error" => {
                let message = self.spelt_line();
                self.report(place.error(format!("#error {message}")));
            }
            "warning" => {
                let message = self.spelt_line();
                self.warn(place.warning(format!("#warning {message}")));
            }
            "pragma" => {
                let text = self.spelt_line();
                return self.pragma(&text, place);
            }
            "ident" | "sccs" => self.file.lexer.skip_line(),
            word => {
                self.report(place.error(format!("`#{word}` is not a directive")).suggest(word, COMMON_DIRECTIVES));
                self.file.lexer.skip_line();
            }
        }
        None
    }

    /// Passes the rest of a directive's line, which should be empty.
    pub(super) fn end_directive(&mut self, directive: Item) {
        if let Some(extra) = self.file.lexer.next_in_line(self.names) {
            self.warn(extra.token.place.warning(format!("the rest of this `#{}` is ignored", self.text(directive))));
            self.file.lexer.skip_line();
        }
    }

    /// The name that a directive is about. If there is none, the line is passed.
    pub(super) fn macro_name(&mut self, directive: Item) -> Option<Item> {
        let name = self.file.lexer.next_in_line(self.names);
        if name.is_some_and(|name| name.token.kind == Kind::Identifier && self.text(name) != "defined") {
            return name;
        }
        let place = name.unwrap_or(directive).token.place;
        self.report(place.error(format!("`#{}` needs the name of a macro", self.text(directive))));
        self.file.lexer.skip_line();
        None
    }

    pub(super) fn expanded_line(&mut self) -> Vec<Item> {
        let line = self.file.lexer.rest_of_line(self.names);
        self.expand_all(&line, self.file.lexer.place())
    }

    fn spelt_line(&mut self) -> String {
        spell(&self.file.lexer.rest_of_line(self.names), self.names)
    }

    /// `#line 12 "file"`, or the marker `# 12 "file"`, which may have flags after it.
    fn renumber(&mut self, operands: &[Item], place: Place) {
        let Some(number) = operands.first().and_then(|&number| self.text(number).parse::<u32>().ok()) else {
            return self.report(operands.first().map_or(place, |it| it.token.place).error("expected a line number"));
        };
        if let Some(&name) = operands.get(1) {
            if name.token.kind != Kind::String || !self.text(name).starts_with('"') {
                return self.report(name.token.place.error("expected the name of a file, in quotes"));
            }
            self.file.presumed_name = self.text(name).into();
        }
        let next_line = self.diagnostics.line(self.file.lexer.place().span) + 1;
        self.file.line_shift = i64::from(number) - i64::from(next_line);
    }

    /// The number that `__LINE__` has at a place in the current file.
    pub(super) fn presumed_line(&self, place: Place) -> i64 {
        (i64::from(self.diagnostics.line(place.span)) + self.file.line_shift).max(0)
    }

    /// `_Pragma("...")`, after its name.
    pub(super) fn pragma_operator(&mut self, operator: Item) -> Option<Item> {
        let mut next_if = |kind| Some(self.next_expanded()).filter(|item| item.token.kind == kind);
        let operands = (|| Some([next_if(Kind::Punctuator)?, next_if(Kind::String)?, next_if(Kind::Punctuator)?]))();
        match operands.map(|operands| operands.map(|item| self.text(item))) {
            Some(["(", literal, ")"]) => self.pragma(unquoted(literal).trim(), operator.token.place),
            _ => {
                self.report(operator.token.place.error("`_Pragma` needs a string in parentheses"));
                None
            }
        }
    }

    fn pragma(&mut self, text: &str, place: Place) -> Option<Item> {
        match words(text)[..] {
            ["once"] => self.never_read_again(),
            ["push_macro", "(", name, ")"] => self.macros.push(self.names.name(&unquoted(name))),
            ["pop_macro", "(", name, ")"] => self.macros.pop(self.names.name(&unquoted(name))),
            ["GCC", "system_header"] if !self.includers.is_empty() => {
                self.file.origin = self.file.origin.max(Origin::System);
                self.files.system_files.push(self.file.id);
            }
            ["GCC", "warning", message] => self.warn(place.warning(unquoted(message))),
            ["GCC", "error", message] => self.report(place.error(unquoted(message))),
            ["ilcg", "include_path", folder] if self.file.origin == Origin::Prelude => {
                if !self.settings.omits_standard_folders {
                    let later = self.settings.last_folders.len();
                    self.files.add_system_folder(Path::new(&unquoted(folder)), later, self.settings);
                }
            }
            ["ilcg", "preprocessed", ..] => {
                self.macros = Macros::default();
                // Its warnings were given when it was made.
                self.files.system_files.push(self.file.id);
            }
            _ => return Some(Item::new(Kind::Pragma, text, place, self.names)),
        }
        None
    }
}

/// The spellings of the tokens in a text.
fn words(mut text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    while !text.is_empty() {
        let (word, rest) = text.split_at(scan(text).1);
        words.push(word);
        text = rest.trim_start();
    }
    words
}

/// What is between the quotes of a string literal, with `\"` and `\\` undone.
fn unquoted(literal: &str) -> String {
    let inside = literal.split_once('"').and_then(|(_, rest)| rest.strip_suffix('"')).unwrap_or(literal);
    inside.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect::<Vec<_>>().join("\\")
}
