//! Takes a load or store of a width that the machine has none for; gives it by its halves, or within a whole word.
//!
//! ```text
//! (uint8)^(mem(p))    =>    >>((uint16)^(mem(AND(p, -2))), <<(AND(p, 1), 3))
//! ```
//!
//! An access is aligned to its own width, so it lies within one aligned word. A store writes the rest of that word back.

use super::wide::half_types;
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::{Lowerer, Outcome};
use crate::machine::ByteOrder;
use crate::matcher::{Form, Subject};

impl Lowerer<'_, '_> {
    /// The address of an integer in memory that may be reached in other widths.
    fn narrow_address(&self, memory: Tree) -> Option<Tree> {
        let (ty, Node::Memory(address)) = (self.type_of(memory), self.trees.node(memory)) else { return None };
        let is_promoted = self.model.storage.promoted_type(ty).bits() > ty.bits();
        (self.is_scalar_integer(memory) && is_promoted).then_some(address)
    }

    /// Memory of a type at any address, as a machine with or without displacements would have it.
    fn probes(&mut self, ty: Type) -> impl Iterator<Item = Tree> + use<> {
        let address = self.trees.variable(self.model.pointer);
        let plain = [true, false].map(|signed| self.trees.memory(address, ty.with_sign(signed)));
        let displaced = plain.map(|memory| self.with_displacement(memory));
        plain.into_iter().chain(displaced.into_iter().flatten())
    }

    /// Whether a pattern loads integers of this width.
    pub(in crate::lower) fn loads(&mut self, ty: Type) -> bool {
        self.probes(ty).any(|memory| {
            let loaded = self.widened(memory);
            self.fits(loaded)
        })
    }

    pub(in crate::lower) fn stores(&mut self, ty: Type) -> bool {
        let value = self.trees.variable(self.model.storage.promoted_type(ty));
        self.probes(ty).any(|memory| {
            let roots = [memory, self.trees.cast(value, self.type_of(memory))];
            self.holes(&Subject::statement(Form::Store, &roots)).is_some()
        })
    }

    /// The aligned word around an address, and the number of its bits below the narrow value there.
    fn word_around(&mut self, address: Tree, narrow: Type) -> Outcome<[Tree; 2]> {
        let (pointer, address) = (self.model.pointer, self.hold(address)?);
        let (word, bytes) = (pointer.with_sign(false), i64::from(pointer.bytes()));
        let aligned = self.trees.with_integer(Dyadic::And, address, -bytes);
        let aligned = self.hold(aligned)?;
        let is_big = self.model.machine.convention.byte_order == ByteOrder::Big;
        let position = if is_big { self.trees.monadic(Monadic::Not, address) } else { address };
        let position = self.trees.with_integer(Dyadic::And, position, bytes - i64::from(narrow.bytes()));
        let places = self.trees.with_integer(Dyadic::ShiftLeft, position, 3);
        Ok([self.trees.memory(aligned, word), self.converted(places, word)])
    }

    /// A value of type `wide` whose low bits are those in memory.
    pub(super) fn loaded_in_other_widths(&mut self, memory: Tree, wide: Type) -> Outcome<Option<Tree>> {
        let (ty, Some(address)) = (self.type_of(memory), self.narrow_address(memory)) else { return Ok(None) };
        if ty.bits() > 8 && self.loads(Type::UINT8) {
            let [low, high] =
                self.halves_in_memory(address, half_types(ty)[0])?.map(|half| self.trees.cast(half, wide));
            let raised = self.trees.with_integer(Dyadic::ShiftLeft, high, (ty.bits() / 2).into());
            return Ok(Some(self.trees.dyadic(Dyadic::Add, raised, low)));
        }
        if ty.bits() >= self.model.pointer.bits() || !self.loads(self.model.pointer) {
            return Ok(None);
        }
        let [word, places] = self.word_around(address, ty)?;
        let lowered = self.trees.dyadic(Dyadic::ShiftRight, word, places);
        Ok(Some(self.trees.cast(lowered, wide)))
    }

    /// Gives whether it could be done.
    pub(in crate::lower) fn store_in_other_widths(&mut self, location: Tree, value: Tree) -> Outcome<bool> {
        let (ty, Some(address)) = (self.type_of(location), self.narrow_address(location)) else { return Ok(false) };
        if ty.bits() > 8 && self.stores(Type::UINT8) {
            let (half, value) = (half_types(ty)[0], self.promoted(value)?);
            let low = self.hold(value)?;
            let high = self.trees.with_integer(Dyadic::ShiftRight, low, half.bits().into());
            for (location, part) in self.halves_in_memory(address, half)?.into_iter().zip([low, high]) {
                let part = self.converted(part, half);
                self.prepare_and_assign(location, part)?;
            }
            return Ok(true);
        }
        let pointer = self.model.pointer;
        if ty.bits() >= pointer.bits() || !self.loads(pointer) || !self.stores(pointer) {
            return Ok(false);
        }
        let [word, places] = self.word_around(address, ty)?;
        let (places, unsigned) = (self.hold(places)?, ty.with_sign(false));
        let [bits, ones] = [self.converted(value, unsigned), self.trees.integer(-1, unsigned)].map(|narrow| {
            let extended = self.converted(narrow, self.type_of(word));
            self.trees.dyadic(Dyadic::ShiftLeft, extended, places)
        });
        let others = self.trees.monadic(Monadic::Not, ones);
        let kept = self.trees.dyadic(Dyadic::And, word, others);
        let merged = self.trees.dyadic(Dyadic::Add, kept, bits);
        self.prepare_and_assign(word, merged).map(|()| true)
    }
}
