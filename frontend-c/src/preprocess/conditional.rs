//! Takes `#if` and its kin; passes over the lines that they leave out.

use super::Preprocessor;
use super::lex::Item;
use crate::token::{Name, Place};

/// An `#if`, `#ifdef` or `#ifndef` whose `#endif` is still to come.
pub struct Conditional {
    pub place: Place,
    /// One of its groups has been chosen.
    is_decided: bool,
    has_else: bool,
    /// The macro of an `#ifndef` that opens its file, and has had no other group so far.
    guard: Option<Name>,
}

impl Preprocessor<'_> {
    /// `#if`, `#ifdef` or `#ifndef`, after its name. It may be the first thing in its file.
    pub(super) fn begin_conditional(&mut self, directive: Item, is_first: bool) {
        let (holds, absent) = self.condition(directive);
        let (place, guard) = (directive.token.place, absent.filter(|_| is_first));
        self.file.conditionals.push(Conditional { place, is_decided: holds, has_else: false, guard });
        if !holds {
            self.skip_groups();
        }
    }

    /// `#elif`, `#else` or `#endif` at the end of a group that was chosen.
    pub(super) fn end_group(&mut self, directive: Item) {
        if !self.next_group(directive) {
            self.skip_groups();
        }
    }

    /// Whether the condition holds, and the macro whose absence it asks for.
    fn condition(&mut self, directive: Item) -> (bool, Option<Name>) {
        if let "if" | "elif" = self.text(directive) {
            return (self.evaluate_line(directive), None);
        }
        let Some(name) = self.macro_name(directive) else { return (false, None) };
        self.end_directive(directive);
        let (name, is_negated) = (name.token.text, self.text(directive).ends_with("ndef"));
        (self.visible_macro(name).is_some() != is_negated, is_negated.then_some(name))
    }

    /// Obeys a directive that ends a group, and says whether the lines after it are to be read.
    fn next_group(&mut self, directive: Item) -> bool {
        let (place, word) = (directive.token.place, self.text(directive).to_owned());
        let Some(mut conditional) = self.file.conditionals.pop() else {
            self.report(place.error(format!("this `#{word}` has no `#if`")));
            self.file.lexer.skip_line();
            return true;
        };
        if word == "endif" {
            self.end_directive(directive);
            if let (Some(guard), None) = (conditional.guard, self.file.lexer.peek()) {
                self.files.guards.insert(self.file.id, guard);
            }
            return true;
        }
        if conditional.has_else {
            let error = place.error(format!("this `#{word}` comes after the `#else`"));
            self.report(error.label(conditional.place.span, "of this"));
        }
        if word == "else" {
            conditional.has_else = true;
            self.end_directive(directive);
        }
        let is_chosen = !conditional.is_decided && (word == "else" || self.condition(directive).0);
        let is_decided = conditional.is_decided || is_chosen;
        self.file.conditionals.push(Conditional { is_decided, guard: None, ..conditional });
        is_chosen
    }

    /// Passes lines until a group of the innermost conditional is chosen, or that ends.
    fn skip_groups(&mut self) {
        let (mut depth, mut is_chosen) = (0_usize, false);
        while !is_chosen && self.file.lexer.skip_to_directive() {
            let Some(directive) = self.file.lexer.next_in_line(self.names) else { continue };
            match self.text(directive) {
                "if" | "ifdef" | "ifndef" => depth += 1,
                "endif" if depth > 0 => depth -= 1,
                "elif" | "elifdef" | "elifndef" | "else" | "endif" if depth == 0 => {
                    is_chosen = self.next_group(directive)
                }
                _ => {}
            }
        }
    }
}
