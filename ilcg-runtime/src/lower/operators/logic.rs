//! Takes an operator on bits that the machine lacks; gives it by whichever such operators there are.
//!
//! Any one of `AND`, `OR`, their inverses and `AND` with an inverse is enough, given some way to invert.
//!
//! ```text
//! OR(a, b)    =>    NOT(AND(NOT(a), NOT(b)))
//! ```

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::{Lowerer, Outcome};

/// An instruction that `AND` and `OR` can both be made of.
#[derive(Clone, Copy)]
enum Gate {
    /// `op(a, b)`
    Plain(Dyadic),
    /// `NOT(op(a, b))`
    Inverting(Dyadic),
    /// `op(a, NOT(b))`
    Complementing(Dyadic),
}

/// Those that invert by themselves come first.
const GATES: [Gate; 6] = {
    use Dyadic::{And, Or};
    use Gate::*;
    [Inverting(And), Inverting(Or), Complementing(And), Complementing(Or), Plain(And), Plain(Or)]
};

impl Lowerer<'_, '_> {
    fn held_type(&self, tree: Tree) -> Type {
        self.model.storage.promoted_type(self.type_of(tree))
    }

    fn applied(&mut self, gate: Gate, left: Tree, right: Tree) -> Tree {
        match gate {
            Gate::Plain(operator) => self.trees.dyadic(operator, left, right),
            Gate::Inverting(operator) => {
                let plain = self.trees.dyadic(operator, left, right);
                self.trees.monadic(Monadic::Not, plain)
            }
            Gate::Complementing(operator) => {
                let inverse = self.trees.monadic(Monadic::Not, right);
                self.trees.dyadic(operator, left, inverse)
            }
        }
    }

    /// Whether `AND`, `OR` and `XOR` can all be had for operands like this one.
    pub(in crate::lower) fn has_gate(&mut self, like: Tree) -> bool {
        self.gate(like).is_some()
    }

    /// The first gate that one pattern takes the whole of.
    fn gate(&mut self, like: Tree) -> Option<Gate> {
        let [left, right] = [(); 2].map(|()| self.trees.variable(self.held_type(like)));
        GATES.into_iter().find(|&gate| {
            let probe = self.applied(gate, left, right);
            self.holes(&self.subject_for(probe)).is_some_and(|holes| holes.iter().all(|&it| self.trees.size(it) == 1))
        })
    }

    /// `NOT` of an operand, with nothing left to compute if that is a literal or itself an inverse.
    fn inverse(&mut self, operand: Tree) -> Tree {
        match self.trees.node(operand) {
            Node::Integer(value) => self.trees.integer(!value, self.type_of(operand)),
            Node::Monadic(Monadic::Not, inner) => inner,
            _ => self.trees.monadic(Monadic::Not, operand),
        }
    }

    /// `NOT` of an integer by other operators.
    pub(super) fn inverted(&mut self, operand: Tree) -> Outcome<Option<Tree>> {
        let ones = self.trees.integer(-1, self.type_of(operand));
        if self.has(Dyadic::Xor, operand) {
            return Ok(Some(self.trees.with_integer(Dyadic::Xor, operand, -1)));
        }
        if self.has(Dyadic::Subtract, operand) {
            return Ok(Some(self.trees.dyadic(Dyadic::Subtract, ones, operand)));
        }
        let negated = self.trees.monadic(Monadic::Negate, operand);
        Ok(match self.gate(operand) {
            Some(gate @ Gate::Inverting(_)) => self.hold(operand).map(|held| Some(self.applied(gate, held, held)))?,
            Some(gate @ Gate::Complementing(operator)) => {
                let neutral = if operator == Dyadic::And { ones } else { self.inverse(ones) };
                Some(self.applied(gate, neutral, operand))
            }
            _ => self.fits(negated).then(|| self.trees.dyadic(Dyadic::Add, negated, ones)),
        })
    }

    /// Whether there is a way to `NOT` that needs no subtraction.
    pub(in crate::lower) fn can_invert(&mut self, like: Tree) -> bool {
        let operand = self.trees.variable(self.held_type(like));
        let inverse = self.trees.monadic(Monadic::Not, operand);
        self.fits(inverse)
            || self.has(Dyadic::Xor, operand)
            || matches!(self.gate(operand), Some(Gate::Inverting(_) | Gate::Complementing(_)))
    }

    /// `AND`, `OR` or `XOR` of integers by other operators.
    pub(super) fn by_other_logic(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Outcome<Option<Tree>> {
        use Dyadic::*;
        let top = self.type_of(left).with_sign(true);
        if operator == Xor && self.trees.integer_value(right).is_some_and(|it| i128::from(top.wrap(it)) == top.lowest())
        {
            return Ok(Some(self.trees.dyadic(Add, left, right)));
        }
        let known = [And, Or].into_iter().find(|&known| known != operator && self.has(known, left));
        let gate = self.gate(left).filter(|_| known.is_none() || !self.has(Subtract, left));
        if let Some(gate) = gate.filter(|_| operator != Xor) {
            return Ok(Some(self.by_gate(gate, operator, left, right)));
        }
        if known.is_none() && gate.is_none() {
            return Ok(None);
        }
        // The sum counts the bits that both operands have twice, and the others once.
        let (left, right) = (self.hold(left)?, self.hold(right)?);
        let [sum, either, both] = [Add, Or, And].map(|operator| self.trees.dyadic(operator, left, right));
        Ok(Some(match operator {
            Xor if gate.is_some() => {
                let not_both = self.inverse(both);
                self.trees.dyadic(And, either, not_both)
            }
            Xor => self.trees.dyadic(Subtract, either, both),
            _ => self.trees.dyadic(Subtract, sum, if operator == And { either } else { both }),
        }))
    }

    /// De Morgan's laws turn `AND` into `OR`, and the gate's own inversions are undone.
    fn by_gate(&mut self, gate: Gate, operator: Dyadic, left: Tree, right: Tree) -> Tree {
        let (Gate::Plain(own) | Gate::Inverting(own) | Gate::Complementing(own)) = gate;
        let is_dual = own != operator;
        let left = if is_dual { self.inverse(left) } else { left };
        let right = if is_dual != matches!(gate, Gate::Complementing(_)) { self.inverse(right) } else { right };
        let result = self.applied(gate, left, right);
        if is_dual != matches!(gate, Gate::Inverting(_)) { self.trees.monadic(Monadic::Not, result) } else { result }
    }
}
