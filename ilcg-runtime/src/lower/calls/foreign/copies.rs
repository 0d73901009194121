//! Takes the prepared address of an aggregate; gives the steps that copy it, or move its words to and from variables.
//!
//! Nothing beyond the aggregate's own bytes is read or written.

use crate::ir::{Aggregate, Dyadic, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::{Lowerer, Outcome};
use crate::machine::ByteOrder;

/// The most pieces that are copied without a loop.
const UNROLLED_PIECES: u32 = 12;

impl Lowerer<'_, '_> {
    pub(super) fn memory_at(&mut self, address: Tree, offset: i64, ty: Type) -> Tree {
        let address = displaced(self.trees, address, offset);
        self.trees.memory(address, ty)
    }

    /// The most bytes that may be moved at once, at an address with this alignment.
    fn widest_piece(&self, alignment: u32) -> u32 {
        let (word, is_lenient) =
            (self.model.pointer.bytes(), self.model.machine.flags.get("unalignedAccess") == Some(&1));
        if is_lenient { word } else { word.min(alignment) }
    }

    fn copy_piece(&mut self, [to, from]: [Tree; 2], offset: u32, bytes: u32) -> Outcome<()> {
        let ty = Type::integer(bytes * 8, false).expect("a piece is a power of two up to a word");
        let [to, from] = [to, from].map(|address| self.memory_at(address, offset.into(), ty));
        self.assign(to, from)
    }

    /// Copies to the first address from the second. Both are multiples of `alignment`.
    pub(super) fn copy_bytes(&mut self, mut addresses: [Tree; 2], mut bytes: u32, alignment: u32) -> Outcome<()> {
        let widest = self.widest_piece(alignment);
        if bytes / widest > UNROLLED_PIECES {
            addresses = [self.copied(addresses[0])?, self.copied(addresses[1])?];
            let end = displaced(self.trees, addresses[1], (bytes - bytes % widest).into());
            let (end, again) = (self.copied(end)?, self.trees.label());
            self.plant(again);
            self.copy_piece(addresses, 0, widest)?;
            for address in addresses {
                let next = displaced(self.trees, address, widest.into());
                self.assign(address, next)?;
            }
            let has_more = self.trees.dyadic(Dyadic::NotEqual, addresses[1], end);
            self.branch(has_more, true, again)?;
            bytes %= widest;
        }
        let mut offset = 0;
        while offset < bytes {
            let piece = widest.min(1 << (bytes - offset).ilog2());
            self.copy_piece(addresses, offset, piece)?;
            offset += piece;
        }
        Ok(())
    }

    /// The offset and size of one word of an aggregate, and the type of a single access to just that much, if any.
    fn word_of(&self, aggregate: &Aggregate, position: usize, ty: Type) -> (i64, u32, Option<Type>) {
        let offset = position as u32 * ty.bytes();
        let bytes = ty.bytes().min(aggregate.bytes - offset);
        let is_low_part = ty.is_integer() && self.model.machine.convention.byte_order == ByteOrder::Little;
        let access =
            if bytes == ty.bytes() { Some(ty) } else { Type::integer(bytes * 8, false).filter(|_| is_low_part) };
        (offset.into(), bytes, access.filter(|_| bytes <= self.widest_piece(aggregate.alignment)))
    }

    /// A value of the type `ty` that has one word of an aggregate.
    pub(super) fn load_word(&mut self, address: Tree, whole: &Aggregate, position: usize, ty: Type) -> Outcome<Tree> {
        let (offset, bytes, access) = self.word_of(whole, position, ty);
        if let Some(access) = access {
            let loaded = self.memory_at(address, offset, access);
            return Ok(self.converted(loaded, ty));
        }
        let room = self.room_in_words(ty.bytes(), 1);
        let (room, word) = (self.frame_address(room)?, displaced(self.trees, address, offset));
        self.copy_bytes([room, word], bytes, whole.alignment)?;
        Ok(self.trees.memory(room, ty))
    }

    /// The reverse of that.
    pub(super) fn store_word(&mut self, address: Tree, whole: &Aggregate, position: usize, value: Tree) -> Outcome<()> {
        let ty = self.type_of(value);
        let (offset, bytes, access) = self.word_of(whole, position, ty);
        if let Some(access) = access {
            let (location, value) = (self.memory_at(address, offset, access), self.trees.cast(value, access));
            return self.assign(location, value);
        }
        let room = self.room_in_words(ty.bytes(), 1);
        let (room, word) = (self.frame_address(room)?, displaced(self.trees, address, offset));
        let location = self.trees.memory(room, ty);
        self.assign(location, value)?;
        self.copy_bytes([word, room], bytes, whole.alignment)
    }
}
