//! The labels of one function: takes their uses and their places; gives their numbers, and the jumps that cannot be.

use ilcg_syntax::source::Diagnostic;
use rustc_hash::FxHashMap;

use super::Checker;
use crate::parse::syntax::Identifier;
use crate::report::Outcome;
use crate::token::{Name, Place};
use crate::typed::{LabelId, LocalId};

/// A scope that no jump may enter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Barrier {
    /// That of a variable array, with the variable that holds the lowest address taken from the stack since.
    VariableArray(LocalId),
    /// A statement expression, with a number of its own.
    Statements(LabelId),
}

impl Barrier {
    pub(super) fn refusal(self, place: Place) -> Diagnostic {
        place.error(match self {
            Barrier::VariableArray(_) => "this jumps into the scope of an array of variable length",
            Barrier::Statements(_) => "this jumps into a statement expression",
        })
    }
}

#[derive(Default)]
pub(super) struct Labels {
    count: usize,
    named: FxHashMap<Name, LabelId>,
    /// Where each named label is, and the innermost barrier around it.
    planted: FxHashMap<Name, (Place, Option<Barrier>)>,
    /// Each use, and for a `goto` the barriers around it.
    uses: Vec<(Identifier, Option<Vec<Barrier>>)>,
}

impl Labels {
    /// The numbers start at 1, so that no label's address is null.
    pub(super) fn fresh(&mut self) -> LabelId {
        self.count += 1;
        LabelId(self.count)
    }

    fn named(&mut self, name: Name) -> LabelId {
        let label = self.named.get(&name).copied().unwrap_or_else(|| self.fresh());
        self.named.insert(name, label);
        label
    }
}

impl Checker<'_> {
    pub(super) fn plant_label(&mut self, Identifier { name, place }: Identifier) -> Outcome<LabelId> {
        let function = self.function(place)?;
        let Some((earlier, _)) = function.labels.planted.insert(name, (place, function.barriers.last().copied()))
        else {
            return Ok(function.labels.named(name));
        };
        let error = place.error(format!("there is already a label `{}`", self.text(name)));
        self.fail(error.label(earlier.span, "the earlier one"))
    }

    pub(super) fn goto_label(&mut self, identifier: Identifier) -> Outcome<LabelId> {
        let function = self.function(identifier.place)?;
        function.labels.uses.push((identifier, Some(function.barriers.clone())));
        Ok(function.labels.named(identifier.name))
    }

    pub(super) fn addressed_label(&mut self, identifier: Identifier) -> Outcome<LabelId> {
        let function = self.function(identifier.place)?;
        let label = function.labels.named(identifier.name);
        function.labels.uses.push((identifier, None));
        if !function.body.addressed.contains(&label) {
            function.body.addressed.push(label);
        }
        Ok(label)
    }

    pub(super) fn finish_labels(&mut self, labels: Labels) {
        for (Identifier { name, place }, barriers) in labels.uses {
            let error = match (labels.planted.get(&name), barriers) {
                (None, _) => place
                    .error(format!("there is no label `{}` in this function", self.text(name)))
                    .suggest(self.text(name), labels.planted.keys().map(|&known| self.text(known))),
                (Some((_, Some(barrier))), Some(barriers)) if !barriers.contains(barrier) => barrier.refusal(place),
                _ => continue,
            };
            self.diagnostics.push(error);
        }
    }
}
