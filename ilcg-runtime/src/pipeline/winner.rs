//! Takes one subject; gives the pattern that selection would choose for it, for tools that study a description.

use super::Backend;
use crate::ir::{Register, Tree, Trees};
use crate::machine::{PatternId, RegisterId};
use crate::matcher::{Destination, Form, RegisterNames, Selector, Subject};

impl Backend {
    /// The first instruction that covers these roots just as they are. A computed value is wanted in `destination`, or
    /// anywhere in its bank. The trees number registers as the machine does.
    #[doc(hidden)]
    pub fn winner(
        &self,
        trees: &Trees,
        form: Form,
        roots: &[Tree],
        destination: Option<RegisterId>,
    ) -> Option<PatternId> {
        let (registers, file) = (&self.model.machine.registers, &self.model.file);
        let destination = destination.map_or(Destination::Nowhere, |register| match file.location(register) {
            _ if registers[register.index()].depth.is_some() => Destination::Stack(register),
            location if file.is_allocatable(location) => Destination::Bank(file.bank_of(location)),
            location => Destination::Location(location),
        });
        let names = RegisterNames::new((0..registers.len()).map(Register::new).collect());
        let mut selector = Selector::new(&self.model, &names);
        let cover = selector.instruction(trees, &Subject { form, roots: roots.into(), destination })?;
        Some(selector.pattern_id(cover))
    }
}
