//! The labels of one function: takes their uses and their places; gives their numbers, and the jumps that cannot be.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::parse::syntax::Identifier;
use crate::report::Outcome;
use crate::token::{Name, Place};
use crate::typed::{LabelId, LocalId};

pub(super) const INTO_VARIABLE_ARRAY: &str = "this jumps into the scope of an array of variable length";

#[derive(Default)]
pub(super) struct Labels {
    count: usize,
    named: FxHashMap<Name, LabelId>,
    /// Where each named label is, and the innermost variable array in scope there.
    planted: FxHashMap<Name, (Place, Option<LocalId>)>,
    /// Each use, and for a `goto` the variable arrays in scope.
    uses: Vec<(Identifier, Option<Vec<LocalId>>)>,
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
        let Some((earlier, _)) = function.labels.planted.insert(name, (place, function.floors.last().copied())) else {
            return Ok(function.labels.named(name));
        };
        let error = place.error(format!("there is already a label `{}`", self.text(name)));
        self.fail(error.label(earlier.span, "the earlier one"))
    }

    pub(super) fn goto_label(&mut self, identifier: Identifier) -> Outcome<LabelId> {
        let function = self.function(identifier.place)?;
        function.labels.uses.push((identifier, Some(function.floors.clone())));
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
        for (Identifier { name, place }, floors) in labels.uses {
            let error = match (labels.planted.get(&name), floors) {
                (None, _) => place
                    .error(format!("there is no label `{}` in this function", self.text(name)))
                    .suggest(self.text(name), labels.planted.keys().map(|&known| self.text(known))),
                (Some((_, Some(floor))), Some(floors)) if !floors.contains(floor) => place.error(INTO_VARIABLE_ARRAY),
                _ => continue,
            };
            self.diagnostics.push(error);
        }
    }
}
