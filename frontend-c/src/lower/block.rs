//! Takes aggregates; gives the moves that copy them and initialise them, a unit at a time.

use std::ops::Range;

use ilcg_runtime::ir::{self, Dyadic, For, Tree};

use super::access::{Location, unsigned};
use super::function::Lowerer;
use crate::typed::{Piece, PieceValue, Type, alignment_at};

/// More units than this are moved by a loop.
const MOST_UNROLLED: u64 = 8;

/// Some bytes at an address that is a multiple of the alignment.
#[derive(Clone, Copy)]
struct Block {
    address: Tree,
    alignment: u64,
    is_volatile: bool,
}

impl Lowerer<'_, '_> {
    fn block(&mut self, address: Tree, ty: Type) -> Block {
        Block {
            address: self.steady_address(address),
            alignment: self.types.alignment(ty),
            is_volatile: ty.qualifiers.is_volatile,
        }
    }

    fn block_within(&mut self, block: Block, offset: u64) -> Block {
        Block {
            address: self.displaced(block.address, offset),
            alignment: alignment_at(block.alignment, offset),
            ..block
        }
    }

    /// Copies some bytes, or with no source clears them.
    fn fill(&mut self, to: Block, from: Option<Block>, bytes: u64) {
        let pointer = self.types.target.pointer;
        let alignment = from.map_or(to.alignment, |from| from.alignment.min(to.alignment));
        let (mut size, mut done) = (alignment.min(pointer.bytes().into()), 0);
        if bytes / size > MOST_UNROLLED {
            let index = self.trees.variable(pointer);
            let offset = self.trees.with_integer(Dyadic::Multiply, index, size as i64);
            let (body, ()) = self.apart(|lowerer| lowerer.move_unit(to, from, offset, size));
            let [start, stop, step] = [0, bytes / size - 1, 1].map(|bound| self.trees.integer(bound as i64, pointer));
            self.code.push(ir::Statement::from(For::new(index, start, stop, step, body)));
            done = bytes / size * size;
        }
        while done < bytes {
            size = size.min(1 << (bytes - done).ilog2());
            let offset = self.trees.integer(done as i64, pointer);
            self.move_unit(to, from, offset, size);
            done += size;
        }
    }

    fn move_unit(&mut self, to: Block, from: Option<Block>, offset: Tree, size: u64) {
        let value = match from {
            Some(from) => {
                let address = self.trees.dyadic(Dyadic::Add, from.address, offset);
                self.read(address, unsigned(size), from.is_volatile)
            }
            None => self.zero(unsigned(size)),
        };
        let address = self.trees.dyadic(Dyadic::Add, to.address, offset);
        self.write(address, value, to.is_volatile);
    }

    /// Copies an aggregate from an address with this alignment, and gives that address as it was before the copy.
    pub(super) fn copy(&mut self, to: Location, address: Tree, alignment: u64) -> Tree {
        let Location::Memory(destination, ty) = to else { unreachable!("an aggregate is in memory") };
        let (to, from) = (
            self.block(destination, ty),
            Block { address: self.steady_address(address), alignment, is_volatile: false },
        );
        self.fill(to, Some(from), self.types.bytes(ty).expect("a value has a size"));
        from.address
    }

    /// Reads a volatile aggregate, and gives the address of its value.
    pub(super) fn volatile_copy(&mut self, address: Tree, ty: Type) -> Tree {
        let (from, copy) = (self.block(address, ty), self.slot(ty, self.types.alignment(ty.bare())));
        self.fill(
            Block { address: copy, is_volatile: false, ..from },
            Some(from),
            self.types.bytes(ty).expect("a value has a size"),
        );
        copy
    }

    pub(super) fn initialise(&mut self, location: Location, pieces: &[Piece]) {
        let (address, ty) = match (location, pieces) {
            (Location::Memory(address, ty), _) if self.types.is_aggregate(ty) => (address, ty),
            (_, [Piece { value: PieceValue::Expression(value), .. }]) => {
                let value = self.value(value);
                return self.store(location, value);
            }
            _ => unreachable!("a scalar has one value"),
        };
        let whole = Block { is_volatile: false, ..self.block(address, ty) };
        for gap in self.gaps(ty, pieces) {
            let block = self.block_within(whole, gap.start);
            self.fill(block, None, gap.end - gap.start);
        }
        pieces.iter().for_each(|piece| self.initialise_piece(whole, piece));
    }

    /// The bytes that no piece gives whole.
    fn gaps(&self, ty: Type, pieces: &[Piece]) -> Vec<Range<u64>> {
        let bytes = self.types.bytes(ty).expect("a local has a size");
        let whole = pieces.iter().filter(|piece| piece.position.width.is_none());
        let mut given: Vec<Range<u64>> =
            whole.map(|it| it.position.byte()..it.position.byte() + it.bytes(self.types)).collect();
        given.sort_by_key(|range| range.start);
        let (mut gaps, mut end) = (Vec::new(), 0);
        for range in given.into_iter().chain(std::iter::once(bytes..bytes)) {
            gaps.extend((end < range.start).then_some(end..range.start));
            end = end.max(range.end);
        }
        if gaps.len() as u64 > MOST_UNROLLED { std::iter::once(0..bytes).collect() } else { gaps }
    }

    fn initialise_piece(&mut self, whole: Block, piece: &Piece) {
        let to = self.block_within(whole, piece.position.byte());
        let (address, alignment) = match &piece.value {
            PieceValue::Bytes(bytes) => {
                (self.trees.address(self.unit.constant(bytes.clone(), to.alignment)), to.alignment)
            }
            PieceValue::Expression(value) if self.types.is_aggregate(value.ty) => {
                (self.value(value), self.alignment_of(value))
            }
            PieceValue::Expression(value) => {
                let location =
                    self.part(whole.address, whole.alignment, piece.position, value.ty.aligned_at(to.alignment));
                let value = self.value(value);
                return self.store(location, value);
            }
        };
        let from = Block { address: self.steady_address(address), alignment, is_volatile: false };
        self.fill(to, Some(from), piece.bytes(self.types));
    }
}
