//! Takes two operands; gives their trees, evaluated in the order that Free Pascal for IA-32 gives them.
//!
//! The order shows only where the right operand calls a routine that has effects. With `f` changing `g`:
//!
//! ```text
//! g * 2 + f    t := g * 2;  r := f;  t + r      an ordinal that must be computed or widened goes first
//! a[g] + f     p := @a[g];  r := f;  p^ + r     one that is used where it lies is found first, and read last
//! x * 2 + f    r := f;  x * 2 + r               of two reals, the one that holds more calls goes first
//! ```

use ilcg_runtime::ir::{Monadic, Node, Tree};

use super::body::Body;
use super::place::Place;
use crate::typed::{Expression, Kind};

/// When a left operand that is a place in memory is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    BeforeCalls,
    AfterCalls,
}

/// Sethi and Ullman's number of a real expression, where only calls need a register.
fn call_weight(value: &Expression) -> u32 {
    match &value.kind {
        _ if !value.has_effects => 0,
        Kind::Unary(_, operand) | Kind::Convert(operand) => call_weight(operand),
        Kind::Binary(_, left, right) => {
            let (left, right) = (call_weight(left), call_weight(right));
            if left == right { left + 1 } else { left.max(right) }
        }
        _ => 1,
    }
}

impl Body<'_, '_> {
    /// Whether no call can change the value, since it reads no memory.
    pub fn is_out_of_reach(&self, value: &Expression) -> bool {
        match &value.kind {
            Kind::Constant(_) => true,
            Kind::Variable(id) => matches!(self.places.get(id), Some(Place::Register(_))),
            Kind::Unary(_, operand) | Kind::Convert(operand) => self.is_out_of_reach(operand),
            Kind::Binary(_, left, right) | Kind::Compare(_, left, right) => {
                self.is_out_of_reach(left) && self.is_out_of_reach(right)
            }
            _ => false,
        }
    }

    /// Whether the value is a variable or a part of one, seen at most as another type of its size.
    fn lies_in_place(&self, value: &Expression) -> bool {
        match &value.kind {
            Kind::Convert(inner) => {
                self.types.layout(inner.ty) == self.types.layout(value.ty) && self.lies_in_place(inner)
            }
            _ => value.is_place(),
        }
    }

    /// Two ordinals or pointers.
    pub fn pair(
        &mut self,
        [left, right]: [&Expression; 2],
        reading: Reading,
        mut lower: impl FnMut(&mut Self, &Expression) -> Tree,
    ) -> (Tree, Tree) {
        if left.has_calls || !right.has_effects || self.is_out_of_reach(left) {
            return self.calls_first([left, right], lower);
        }
        let first = lower(self, left);
        let is_late = reading == Reading::AfterCalls && self.lies_in_place(left);
        let first = if is_late { self.with_address_fixed(first) } else { self.stable(first) };
        (first, lower(self, right))
    }

    pub fn real_pair(&mut self, left: &Expression, right: &Expression) -> (Tree, Tree) {
        let weight = if left.has_effects { call_weight(right) } else { 0 };
        if weight > 1 && weight > call_weight(left) {
            return self.last_first([left, right], Self::real);
        }
        self.calls_first([left, right], Self::real)
    }

    /// As the arguments of a call are: those with calls from right to left, and then the others.
    pub fn last_first(
        &mut self,
        [left, right]: [&Expression; 2],
        lower: impl FnMut(&mut Self, &Expression) -> Tree,
    ) -> (Tree, Tree) {
        if !left.has_effects || !right.has_effects {
            return self.calls_first([left, right], lower);
        }
        let (second, first) = self.calls_first([right, left], lower);
        (first, second)
    }

    /// From left to right, but an operand without calls comes after the other's, so that it need not be kept over them.
    fn calls_first(
        &mut self,
        [left, right]: [&Expression; 2],
        mut lower: impl FnMut(&mut Self, &Expression) -> Tree,
    ) -> (Tree, Tree) {
        if right.has_calls && !left.has_calls {
            let second = lower(self, right);
            return (lower(self, left), second);
        }
        let first = lower(self, left);
        let first = if right.has_calls { self.stable(first) } else { first };
        (first, lower(self, right))
    }

    /// A load from an address that no call changes; or, for a tree that is more than a load, its present value.
    fn with_address_fixed(&mut self, tree: Tree) -> Tree {
        let ty = self.trees.type_of(tree);
        match self.trees.node(tree) {
            Node::Memory(address) => {
                let address = self.stable(address);
                self.trees.memory(address, ty)
            }
            Node::Monadic(conversion @ (Monadic::Extend | Monadic::Reinterpret), inner) => {
                let inner = self.with_address_fixed(inner);
                self.trees.convert(conversion, inner, ty)
            }
            _ => self.stable(tree),
        }
    }
}
