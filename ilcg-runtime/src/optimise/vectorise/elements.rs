//! Takes an element and a piece of the lanes; gives the vector load that has them, or the vector stores that set them.
//!
//! ```text
//! a[n - i] := x               becomes    a[n - i - 3..+3] := REVERSE(xs)
//! a[2 * i] := x;                         a[2 * i..+3] := ZIPLOW(xs, ys);
//! a[2 * i + 1] := y                      a[2 * i + 4..+3] := ZIPHIGH(xs, ys)
//! ```

use super::strides::{self, Stride};
use super::widen::Widener;
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::linear::Linear;
use crate::optimise::edit;

impl Widener<'_, '_> {
    /// The lanes of an element.
    pub(super) fn loaded(&mut self, location: Tree, piece: u16) -> Tree {
        match self.stride(location) {
            Stride::Backwards if !self.is_mirrored => {
                let memory = self.memory(location, piece, 0);
                self.trees.monadic(Monadic::Reverse, memory)
            }
            Stride::Forwards | Stride::Backwards => self.memory(location, piece, 0),
            Stride::Alternate => {
                let is_odd = self.iteration.odd.contains(&location);
                let [low, high] = self.both_halves(location, piece, -i64::from(is_odd));
                self.trees.dyadic(if is_odd { Dyadic::Odds } else { Dyadic::Evens }, low, high)
            }
        }
    }

    /// The statements that store each value in its element. Whatever they would load after the first is loaded now.
    pub(super) fn stores(&mut self, values: &[(Tree, Tree)]) -> Vec<Statement> {
        let locations: Vec<Tree> = values.iter().map(|entry| entry.0).collect();
        let mut stores = Vec::new();
        for &(location, value) in values {
            let stride = self.stride(location);
            let [_, above] = strides::neighbours(self.trees, location, &locations);
            let partner = values.iter().find(|entry| stride == Stride::Alternate && Some(entry.0) == above);
            let is_cautious = |location| self.iteration.cautious.contains(&location);
            let is_cautious = is_cautious(location) || partner.is_some_and(|entry| is_cautious(entry.0));
            for piece in 0..self.phases_of(location) {
                let vectors = match (stride, partner) {
                    // It is stored with the element below it.
                    (Stride::Alternate, None) => Vec::new(),
                    (Stride::Alternate, Some(&(_, other))) => {
                        let [even, odd] = [value, other].map(|value| self.variable(value, piece));
                        let zipped = [Dyadic::ZipLow, Dyadic::ZipHigh].map(|zip| self.trees.dyadic(zip, even, odd));
                        self.both_halves(location, piece, 0).into_iter().zip(zipped).collect()
                    }
                    _ => {
                        let mut vector = self.vector(value, piece);
                        if stride == Stride::Backwards && !self.is_mirrored {
                            vector = self.trees.monadic(Monadic::Reverse, vector);
                        }
                        vec![(self.memory(location, piece, 0), vector)]
                    }
                };
                for (memory, mut vector) in vectors {
                    if is_cautious || !stores.is_empty() && self.trees.reads_memory(vector) {
                        vector = self.named(vector);
                    }
                    let store = Statement::Assign(memory, vector);
                    stores.push(match is_cautious {
                        true => Statement::If(differs(self.trees, vector, memory), vec![store], Vec::new()),
                        false => store,
                    });
                }
            }
        }
        stores
    }

    fn stride(&self, location: Tree) -> Stride {
        Stride::of(self.trees, self.iteration, location).expect("a loop with any other stride has been refused")
    }

    /// The two vectors that hold an alternate element's lanes, from `shift` elements after its first.
    fn both_halves(&mut self, location: Tree, piece: u16, shift: i64) -> [Tree; 2] {
        let lanes = i64::from(self.kernel.lanes / self.phases_of(location));
        [shift, shift + lanes].map(|shift| self.memory(location, piece, shift))
    }

    /// The vector that starts `shift` elements after the lowest address of an element in one piece of the lanes.
    fn memory(&mut self, location: Tree, piece: u16, shift: i64) -> Tree {
        let (all, lanes) = (i64::from(self.kernel.lanes), self.kernel.lanes / self.phases_of(location));
        let before = i64::from(piece * lanes);
        let first = match self.stride(location) {
            Stride::Forwards => before,
            Stride::Backwards if self.is_mirrored => before + 1 - all,
            Stride::Backwards => 1 - before - i64::from(lanes),
            Stride::Alternate => 2 * before,
        };
        let trees = &mut *self.trees;
        let (ty, mut address) = (trees.type_of(location), Linear::address(trees, location));
        let step = address.extract_index(trees, self.iteration.index);
        let origin = address.extract(|term| !matches!(trees.node(term), Node::Symbol(_) | Node::Slot(_)));
        if !origin.terms.is_empty() {
            let origin = origin.build(trees);
            let setup = &mut self.kernel.setup;
            let known = setup.iter().find_map(|statement| match *statement {
                Statement::Assign(variable, value) if value == origin => Some(variable),
                _ => None,
            });
            address.add_term(known.unwrap_or_else(|| edit::name(trees, origin, setup)), 1);
        }
        address.add_term(self.kernel.counter, step);
        address.constant = address.constant.wrapping_add((first + shift) * i64::from(ty.bytes()));
        let address = address.build(trees);
        trees.memory(address, ty.with_lanes(lanes))
    }
}

/// The condition that two vectors differ in any bit.
fn differs(trees: &mut Trees, one: Tree, other: Tree) -> Tree {
    let ty = trees.type_of(one);
    let lane =
        [Type::INT32, Type::INT16].into_iter().find(|lane| lane.bits() <= ty.element().bits()).unwrap_or(Type::INT8);
    let [one, other] = [one, other].map(|vector| trees.cast(vector, lane.with_lanes((ty.bits() / lane.bits()) as u16)));
    trees.dyadic(Dyadic::NotEqual, one, other)
}
