//! Takes one subject; gives the patterns that selection would choose for it, for tools that study a description.

use super::Backend;
use crate::ir::{Register, Tree, Trees};
use crate::machine::{PatternId, RegisterId};
use crate::matcher::{Binding, Cover, Destination, Form, Measure, RegisterNames, Selector, Subject};

impl Backend {
    /// The instruction that covers these roots just as they are. A computed value is wanted in `destination`, or
    /// anywhere in its bank. The trees number registers as the machine does.
    #[doc(hidden)]
    pub fn winner(
        &self,
        trees: &Trees,
        form: Form,
        roots: &[Tree],
        destination: Option<RegisterId>,
    ) -> Option<PatternId> {
        self.cover(trees, form, roots, destination, Measure::default()).map(|patterns| patterns[0])
    }

    /// That instruction under either measure, and then the patterns of each of its operands in the same way.
    #[doc(hidden)]
    pub fn cover(
        &self,
        trees: &Trees,
        form: Form,
        roots: &[Tree],
        destination: Option<RegisterId>,
        measure: Measure,
    ) -> Option<Vec<PatternId>> {
        let (registers, file) = (&self.model.machine.registers, &self.model.file);
        let destination = destination.map_or(Destination::Nowhere, |register| match file.location(register) {
            _ if registers[register.index()].depth.is_some() => Destination::Stack(register),
            location if file.is_allocatable(location) => Destination::Bank(file.bank_of(location)),
            location => Destination::Location(location),
        });
        let names = RegisterNames::new((0..registers.len()).map(Register::new).collect());
        let (mut selector, mut patterns) = (Selector::new(&self.model, &names).measuring(measure), Vec::new());
        let cover = selector.instruction(trees, &Subject { form, roots: roots.into(), destination })?;
        list(&selector, cover, &mut patterns);
        Some(patterns)
    }
}

fn list(selector: &Selector<'_>, cover: Cover, patterns: &mut Vec<PatternId>) {
    patterns.push(selector.pattern_id(cover));
    for binding in selector.bindings(cover).1 {
        let inner = match *binding {
            Binding::Read(_, source) | Binding::Tied(_, source) | Binding::Popped(_, source) => source.cover,
            Binding::Pattern(inner) => Some(inner),
            _ => None,
        };
        inner.into_iter().for_each(|inner| list(selector, inner, patterns));
    }
}
