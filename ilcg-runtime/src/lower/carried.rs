//! Takes an integer tree of a type that the machine does not compute in; gives one of a type that it does.

use super::{Lowerer, Outcome};
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};

/// Whether the low bits of the operator's result depend only on the low bits of its left operand, whatever the sign.
pub(super) fn ignores_sign(node: Node) -> bool {
    use Dyadic::*;
    matches!(
        node,
        Node::Monadic(Monadic::Not | Monadic::Negate | Monadic::Square, _)
            | Node::Dyadic(Add | Subtract | Multiply | And | Or | Xor | ShiftLeft, ..)
    )
}

impl Lowerer<'_, '_> {
    /// A tree of the carrier type whose low bits are the tree's.
    pub(super) fn carried(&mut self, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        let carrier = self.model.homes.carrier(ty);
        if carrier == ty {
            return Ok(tree);
        }
        let same_width = carrier.bits() == ty.bits();
        let node = self.trees.node(tree);
        Ok(match node {
            Node::Integer(value) => self.trees.integer(value, carrier),
            Node::Memory(address) if same_width => self.trees.memory(address, carrier),
            Node::Register(register) if same_width => self.trees.register(register, carrier),
            Node::Monadic(Monadic::Narrow | Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                let operand = self.carried(operand)?;
                self.trees.cast(operand, carrier)
            }
            Node::Monadic(operator @ (Monadic::Extend | Monadic::Round | Monadic::Truncate), operand)
                if !same_width || operator == Monadic::Extend =>
            {
                self.trees.convert(operator, operand, carrier)
            }
            Node::Monadic(operator, operand) if ignores_sign(node) => {
                let operand = self.carried(operand)?;
                self.trees.monadic(operator, operand)
            }
            Node::Dyadic(operator, left, right) if ignores_sign(node) => {
                let left = self.carried(left)?;
                let right =
                    if operator == Dyadic::ShiftLeft { self.converted(right, carrier) } else { self.carried(right)? };
                self.trees.dyadic(operator, left, right)
            }
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                self.trees.compare(operator, left, right, carrier)
            }
            Node::Dyadic(Dyadic::Subscript, ..) | Node::Choose(..) | Node::Monadic(Monadic::Reinterpret, _) => {
                let rewritten = self.rewrite_operator(tree)?;
                self.carried(rewritten)?
            }
            _ if same_width => self.trees.cast(tree, carrier),
            Node::Monadic(Monadic::Abs, operand) => {
                let operand = self.converted(operand, carrier);
                self.trees.monadic(Monadic::Abs, operand)
            }
            Node::Dyadic(operator, left, right) => self.computed_wider(operator, [left, right], carrier),
            _ => self.trees.cast(tree, carrier),
        })
    }

    pub(super) fn is_scalar_integer(&self, tree: Tree) -> bool {
        let ty = self.type_of(tree);
        ty.is_integer() && !ty.is_vector()
    }

    /// The tree cast to an integer type, at once if it is a literal.
    pub(super) fn converted(&mut self, tree: Tree, ty: Type) -> Tree {
        match self.trees.node(tree) {
            Node::Integer(value) => self.trees.integer(value, ty),
            Node::Memory(address) if ty.with_sign(true) == self.type_of(tree).with_sign(true) => {
                self.trees.memory(address, ty)
            }
            _ => self.trees.cast(tree, ty),
        }
    }

    /// An operator on the exact values of its operands in a type at least twice as wide, clamped if it saturates.
    pub(super) fn computed_wider(&mut self, operator: Dyadic, [left, right]: [Tree; 2], wide: Type) -> Tree {
        let ty = self.type_of(left);
        let plain = match operator {
            Dyadic::SaturatingAdd => Dyadic::Add,
            Dyadic::SaturatingSubtract => Dyadic::Subtract,
            Dyadic::SaturatingMultiply => Dyadic::Multiply,
            other => other,
        };
        let inner = wide.with_sign(ty.is_signed() || operator != Dyadic::SaturatingMultiply);
        let exponent = if operator == Dyadic::Power { self.converted(right, ty.with_sign(false)) } else { right };
        let (left, right) = (self.converted(left, inner), self.converted(exponent, inner));
        let mut result = self.trees.dyadic(plain, left, right);
        if plain != operator {
            if ty.is_signed() || plain == Dyadic::Subtract {
                result = self.trees.with_integer(Dyadic::Max, result, ty.lowest() as i64);
            }
            result = self.trees.with_integer(Dyadic::Min, result, ty.highest() as i64);
        }
        self.trees.cast(result, wide)
    }
}
