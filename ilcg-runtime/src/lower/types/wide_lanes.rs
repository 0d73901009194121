//! Takes one lane of a vector operator where a lane is an integer wider than any register; gives it word by word.
//!
//! This serves comparisons and whatever is done with their masks, since a comparison of doubles has 64-bit lanes on any
//! machine. Arithmetic on such lanes is not lowered.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::{Lowerer, Outcome};
use crate::machine::ByteOrder;

impl Lowerer<'_, '_> {
    /// Whether the type's lanes are integers that the machine can take only in words.
    pub(in crate::lower) fn has_wide_lanes(&self, ty: Type) -> bool {
        let (lane, storage) = (ty.element(), &self.model.storage);
        lane.is_integer()
            && lane.bits() > self.model.pointer.bits()
            && storage.destination(storage.promoted_type(lane)).is_none()
    }

    /// The words of a location in memory, in the order of their addresses.
    pub(in crate::lower) fn words_in(&mut self, location: Tree) -> Vec<Tree> {
        let Node::Memory(address) = self.trees.node(location) else { unreachable!("only memory has words") };
        let (word, bytes) = (self.model.pointer, self.type_of(location).bytes());
        let at = |offset: u32| {
            let address = displaced(self.trees, address, offset.into());
            self.trees.memory(address, word)
        };
        (0..bytes).step_by(word.bytes() as usize).map(at).collect()
    }

    /// A lane in memory as it is, or if it is wide as its words, the least significant first.
    pub(in crate::lower) fn pieces_of(&mut self, lane: Tree) -> Vec<Tree> {
        if !self.has_wide_lanes(self.type_of(lane)) {
            return vec![lane];
        }
        let mut words = self.words_in(lane);
        if self.model.machine.convention.byte_order == ByteOrder::Big {
            words.reverse();
        }
        words
    }

    /// Assigns an operator's result for these lanes in memory to another. Gives whether it is one that can be done so.
    pub(in crate::lower) fn assign_wide_lane(&mut self, location: Tree, node: Node, lanes: &[Tree]) -> Outcome<bool> {
        let (destinations, from) = (self.pieces_of(location), self.type_of(lanes[0]));
        let operands: Vec<Vec<Tree>> = lanes.iter().map(|&lane| self.pieces_of(lane)).collect();
        let (ty, first) = (self.type_of(destinations[0]), &operands[0]);
        let values: Vec<Tree> = match node {
            Node::Dyadic(operator, ..) if operator.is_comparison() => {
                let mask = self.compare_pieces(operator, first, &operands[1], from.is_signed(), ty);
                vec![self.prepare(mask).and_then(|mask| self.copied(mask))?; destinations.len()]
            }
            Node::Dyadic(operator @ (Dyadic::And | Dyadic::Or | Dyadic::Xor), ..) => {
                first.iter().zip(&operands[1]).map(|(&left, &right)| self.trees.dyadic(operator, left, right)).collect()
            }
            Node::Monadic(Monadic::Not, _) => {
                first.iter().map(|&word| self.trees.monadic(Monadic::Not, word)).collect()
            }
            Node::Monadic(Monadic::Narrow, _) => first.iter().map(|&word| self.trees.cast(word, ty)).collect(),
            Node::Monadic(Monadic::Extend, _) => {
                let mut words: Vec<Tree> = first.iter().map(|&piece| self.trees.cast(piece, ty)).collect();
                let (top, zero) =
                    (self.trees.cast(words[words.len() - 1], ty.with_sign(true)), self.trees.integer(0, ty));
                let sign = self.trees.with_integer(Dyadic::ShiftRight, top, i64::from(ty.bits()) - 1);
                words.resize(destinations.len(), if from.is_signed() { self.trees.cast(sign, ty) } else { zero });
                words
            }
            Node::Choose(..) => {
                let mask = self.any_of(first);
                operands[1].iter().zip(&operands[2]).map(|(&yes, &no)| self.trees.choose(mask, yes, no)).collect()
            }
            _ => return Ok(false),
        };
        for (destination, value) in destinations.into_iter().zip(values) {
            let value = self.prepare(value)?;
            self.assign(destination, value)?;
        }
        Ok(true)
    }

    /// An integer that is not zero if any of these is.
    pub(in crate::lower) fn any_of(&mut self, pieces: &[Tree]) -> Tree {
        pieces[1..].iter().fold(pieces[0], |any, &next| self.trees.dyadic(Dyadic::Or, any, next))
    }

    /// The most significant words that differ decide a comparison, and only the top word has a sign.
    fn compare_pieces(&mut self, operator: Dyadic, left: &[Tree], right: &[Tree], is_signed: bool, ty: Type) -> Tree {
        if let ([left], [right]) = (left, right) {
            return self.trees.compare(operator, *left, *right, ty);
        }
        let mut lower = None;
        for (position, (&left_word, &right_word)) in left.iter().zip(right).enumerate() {
            let word = self.model.pointer.with_sign(is_signed && position + 1 == left.len());
            let [left_word, right_word] = [left_word, right_word].map(|piece| self.converted(piece, word));
            let (own, differ) = (
                self.trees.compare(operator, left_word, right_word, ty),
                self.trees.dyadic(Dyadic::NotEqual, left_word, right_word),
            );
            lower = Some(lower.map_or(own, |lower| self.trees.choose(differ, own, lower)));
        }
        lower.expect("a lane has words")
    }
}
