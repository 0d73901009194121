//! Takes `convention foreign` declarations; gives the convention by which other compilers' code is called.

use ilcg_runtime::machine::{ArgumentCount, Foreign};

use super::Resolver;
use super::settings::unknown;
use crate::parse::ast::Part;
use crate::source::{Diagnostic, Span};

/// Each word that may follow `convention foreign`, with an example of the rest.
const FORMS: &[(&str, &str)] = &[
    ("arguments", "[A|B]"),
    ("results", "[A|B]"),
    ("count", "[A] arguments[F|G]"),
    ("aggregates", " 16"),
    ("alignment", " 16"),
    ("exit", " assembles['ret 4']"),
];
/// A front end need not list the members of a larger aggregate.
const MAX_AGGREGATE: u32 = 64;

impl Resolver {
    pub(super) fn declare_foreign(&mut self, foreign: &mut Foreign, word: &str, parts: &[&Part], span: Span) {
        let Some((_, example)) = FORMS.iter().find(|(known, _)| *known == word) else {
            let known = FORMS.iter().map(|(known, _)| *known);
            return self.diagnostics.push(unknown("foreign convention", word, span, known));
        };
        if self.foreign(foreign, word, parts, span).is_none() {
            let error = Diagnostic::error(span, format!("this is not the form of `convention foreign {word}`"));
            self.diagnostics.push(error.hint(format!("write it like `convention foreign {word}{example};`")));
        }
    }

    /// Gives `None` if the parts have the wrong form.
    fn foreign(&mut self, foreign: &mut Foreign, word: &str, parts: &[&Part], span: Span) -> Option<()> {
        match (word, parts) {
            ("arguments", [Part::List(list)]) => foreign.arguments.push(self.register_list(list)),
            ("results", [Part::List(list)]) => foreign.results.push(self.register_list(list)),
            ("count", [Part::List(register), Part::Word(word), Part::List(counted)]) if word == "arguments" => {
                let (register, counted) = (self.at_most_one(register), self.register_list(counted));
                foreign.count = register.map(|register| ArgumentCount::new(register, counted));
            }
            ("aggregates", [Part::Integer(bytes)]) => {
                foreign.aggregate_bytes = u32::try_from(*bytes).ok().filter(|&bytes| bytes <= MAX_AGGREGATE);
                if foreign.aggregate_bytes.is_none() {
                    self.diagnostics.error(span, format!("an aggregate in registers has up to {MAX_AGGREGATE} bytes"));
                }
            }
            ("alignment", [Part::Integer(bytes)]) => foreign.alignment = self.alignment(*bytes, span),
            ("exit", [Part::Template(pieces)]) => foreign.exit = Some(self.fixed_template(pieces, &[])),
            _ => return None,
        }
        Some(())
    }
}
