//! Takes `convention delay`; gives the machine's delay slots.

use ilcg_runtime::machine::{self, Delay};

use super::Resolver;
use crate::description::{Meaning, PatternId, Value};
use crate::parse::ast::{self, Part};
use crate::source::{Diagnostic, Span};

const MAX_SLOTS: u32 = 8;

impl Resolver {
    /// Gives `None` if the parts have the wrong form. `convention delay 0;` takes an earlier declaration back.
    pub(super) fn delay(&mut self, parts: &[&Part], span: Span, delay: &mut Option<Delay>) -> Option<()> {
        let (slots, filler, exceptions) = match parts {
            [Part::Integer(0)] => {
                *delay = None;
                return Some(());
            }
            [Part::Integer(slots), Part::Word(word), Part::List(filler), rest @ ..] if word == "filler" => match rest {
                [] => (*slots, filler, &[][..]),
                [Part::Word(word), Part::List(exceptions)] if word == "except" => (*slots, filler, &exceptions[..]),
                _ => return None,
            },
            _ => return None,
        };
        let slots = u32::try_from(slots).ok().filter(|slots| (1..=MAX_SLOTS).contains(slots));
        if slots.is_none() {
            self.diagnostics.error(span, format!("a transfer has from 1 to {MAX_SLOTS} delay slots"));
        }
        let (filler, exceptions) = (self.filler(filler, span), self.pattern_list(exceptions));
        let in_tables = |id: PatternId| machine::PatternId::new(id.0);
        let exceptions = exceptions.into_iter().map(in_tables).collect();
        *delay = slots.zip(filler).map(|(slots, filler)| Delay::new(slots, in_tables(filler), exceptions));
        Some(())
    }

    fn filler(&mut self, list: &[ast::Type], span: Span) -> Option<PatternId> {
        let errors = self.diagnostics.error_count();
        let listed = self.pattern_list(list);
        let is_idle = |id: &PatternId| {
            let pattern = &self.description.patterns[id.0];
            let is_one_line = pattern.template.fill(&[]).trim().lines().count() == 1;
            pattern.is_instruction
                && pattern.parameters.is_empty()
                && pattern.meaning == Meaning::Value(Value::Void)
                && is_one_line
        };
        let filler = listed.first().copied().filter(|id| listed.len() == 1 && is_idle(id));
        if filler.is_none() && self.diagnostics.error_count() == errors {
            let error = Diagnostic::error(span, "the filler has to be one instruction that does nothing");
            self.diagnostics
                .push(error.hint("declare it like `instruction pattern Nop() means[void] assembles['nop'];`"));
        }
        filler
    }

    fn pattern_list(&mut self, list: &[ast::Type]) -> Vec<PatternId> {
        let mut patterns = Vec::new();
        for (name, entity) in self.entries(list) {
            let members = self.open([entity], name.span).known;
            patterns.extend(members.iter().filter_map(|member| member.as_pattern()));
            if members.iter().any(|member| member.as_pattern().is_none()) {
                self.diagnostics.error(name.span, format!("`{}` is not a pattern or a set of patterns", name.value));
            }
        }
        patterns
    }
}
