//! Takes an argument or a result that no one register holds; gives the pieces in which it travels.
//!
//! A soft real travels as its bits, and a wide integer as its parts in the order of memory. Each piece of an argument
//! is passed as an argument of its own. A result takes the registers for results and then those for arguments; if they
//! are too few, the caller passes the address of some memory for it before the first argument.

use smallvec::{SmallVec, smallvec};

use super::{Passage, locate_arguments, part_for};
use crate::ir::{Node, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::types::wide::{Parts, half_types};
use crate::lower::{Lowerer, Outcome};
use crate::machine::{ByteOrder, Location};
use crate::matcher::{Model, Storage};

pub(super) fn piece_types(model: &Model, ty: Type) -> SmallVec<[Type; 4]> {
    match model.storage.of(ty) {
        Storage::Soft => piece_types(model, ty.with_sign(false)),
        Storage::Split => {
            let [low, high] = half_types(ty).map(|half| piece_types(model, half));
            let [first, second] =
                if model.machine.convention.byte_order == ByteOrder::Big { [high, low] } else { [low, high] };
            first.into_iter().chain(second).collect()
        }
        _ => smallvec![ty],
    }
}

/// The registers for the pieces of a result, if there are enough.
pub(super) fn result_registers(model: &Model, ty: Type) -> Option<SmallVec<[Location; 4]>> {
    let (file, convention) = (&model.file, &model.machine.convention);
    let mut taken: SmallVec<[Location; 4]> = SmallVec::new();
    for piece in piece_types(model, ty) {
        let spare = convention.arguments.iter().flatten().filter(|&&it| !file.is_callee_saved(file.location(it)));
        let mut candidates = convention
            .results
            .iter()
            .chain(spare)
            .filter_map(|&register| part_for(model, register, model.storage.promoted_type(piece)));
        taken.push(candidates.find(|&free| !taken.iter().any(|&other| file.overlap(other, free)))?);
    }
    Some(taken)
}

fn is_in_pieces(model: &Model, ty: Type) -> bool {
    matches!(model.storage.of(ty), Storage::Soft | Storage::Split)
}

fn is_returned_in_memory(model: &Model, ty: Type) -> bool {
    is_in_pieces(model, ty) && result_registers(model, ty).is_none()
}

/// Where each piece of a procedure's parameters arrives, after the address for its result if it takes one.
pub(super) fn locate_parameters(model: &Model, types: impl IntoIterator<Item = Type>, result: Type) -> Vec<Passage> {
    let address = is_returned_in_memory(model, result).then_some(model.pointer);
    locate_arguments(model, address.into_iter().chain(types).flat_map(|ty| piece_types(model, ty))).0
}

/// Where a piece of an argument is when a procedure is entered.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Arrival {
    Register(Location),
    /// At this offset among the arguments on the stack.
    Memory(i64),
}

/// The pieces of the divisor that the library's routine for dividing this type takes, each with its type.
pub(crate) fn divisor_pieces(model: &Model, ty: Type) -> Vec<(Arrival, Type)> {
    let (pieces, passages) = (piece_types(model, ty), locate_parameters(model, [ty, ty], ty));
    let arrival = |passage: Passage| match passage {
        Passage::Register(location) => Arrival::Register(location),
        Passage::Memory(offset) => Arrival::Memory(offset),
        Passage::Stack(_) | Passage::Words(_) => unreachable!("only a real travels so"),
    };
    let types = pieces.iter().map(|&piece| model.storage.promoted_type(piece));
    let before = passages.len() - pieces.len();
    passages.into_iter().skip(before).map(arrival).zip(types).collect()
}

impl Lowerer<'_, '_> {
    pub(super) fn is_in_pieces(&self, ty: Type) -> bool {
        is_in_pieces(self.model, ty)
    }

    pub(super) fn is_returned_in_memory(&self, ty: Type) -> bool {
        is_returned_in_memory(self.model, ty)
    }

    /// The pieces of a prepared value or location.
    pub(super) fn pieces(&mut self, tree: Tree) -> Outcome<Parts> {
        if !self.is_in_pieces(self.type_of(tree)) {
            return Ok(smallvec![tree]);
        }
        let integer = if self.is_soft(self.type_of(tree)) { self.bits_of(tree) } else { tree };
        let mut parts: Parts =
            self.parts(integer)?.into_iter().map(|part| self.prepare(part)).collect::<Outcome<_>>()?;
        if self.model.machine.convention.byte_order == ByteOrder::Big {
            parts.reverse();
        }
        Ok(parts)
    }

    /// The address of the memory that the procedure's calls share for results. Each is copied out of it at once.
    pub(super) fn result_room(&mut self) -> Outcome<Tree> {
        let (base, offset) = match self.result_room {
            Some(room) => room,
            None => self.room(Type::INT64.bytes(), Type::INT64.bytes())?,
        };
        self.result_room = Some((base, offset));
        Ok(displaced(self.trees, base, offset))
    }

    /// The words of a location in memory, in the order of their addresses.
    pub(super) fn words_in(&mut self, location: Tree) -> Vec<Tree> {
        let Node::Memory(address) = self.trees.node(location) else { unreachable!("only memory has words") };
        let (word, bytes) = (self.model.pointer, self.type_of(location).bytes());
        let at = |offset: u32| {
            let address = displaced(self.trees, address, offset.into());
            self.trees.memory(address, word)
        };
        (0..bytes).step_by(word.bytes() as usize).map(at).collect()
    }

    /// The words of a real that travels as integers.
    pub(super) fn words_of(&mut self, real: Tree) -> Outcome<Vec<Tree>> {
        let (ty, word) = (self.type_of(real), self.model.pointer);
        if ty.bits() <= word.bits() {
            let bits = self.trees.cast(real, ty.with_sign(true));
            return Ok(vec![self.trees.cast(bits, word)]);
        }
        let temporary = self.frame_temporary(ty)?;
        self.assign(temporary, real)?;
        Ok(self.words_in(temporary))
    }

    /// The reverse of that.
    pub(super) fn real_of(&mut self, words: &[Tree], ty: Type) -> Outcome<Tree> {
        if let [word] = *words {
            let bits = self.trees.cast(word, ty.with_sign(true));
            return Ok(self.trees.cast(bits, ty));
        }
        let temporary = self.frame_temporary(ty)?;
        self.words_in(temporary)
            .into_iter()
            .zip(words)
            .try_for_each(|(location, &word)| self.assign(location, word))?;
        Ok(temporary)
    }
}
