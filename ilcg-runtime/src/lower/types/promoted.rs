//! Takes an integer tree of a type that the machine does not compute in; gives one of a type that it does.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::{Lowerer, Outcome};

/// Whether the low bits of the operator's result depend only on the low bits of its left operand, whatever the sign.
pub(in crate::lower) fn ignores_sign(node: Node) -> bool {
    use Dyadic::*;
    matches!(
        node,
        Node::Monadic(Monadic::Not | Monadic::Negate | Monadic::Square, _)
            | Node::Dyadic(Add | Subtract | Multiply | And | Or | Xor | ShiftLeft, ..)
    )
}

impl Lowerer<'_, '_> {
    /// A tree of the promoted type whose low bits are the tree's.
    pub(in crate::lower) fn promoted(&mut self, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        let promoted_type = self.model.storage.promoted_type(ty);
        if promoted_type == ty {
            return Ok(tree);
        }
        let same_width = promoted_type.bits() == ty.bits();
        let node = self.trees.node(tree);
        Ok(match node {
            Node::Integer(value) => self.trees.integer(value, promoted_type),
            Node::Memory(address) if same_width => self.trees.memory(address, promoted_type),
            // Only the low bits count, so a load of the other sign will do as it is.
            Node::Memory(_) if self.native_extension(tree, ty.is_signed(), promoted_type).is_none() => {
                let other = self.native_extension(tree, !ty.is_signed(), promoted_type);
                other.unwrap_or_else(|| self.trees.cast(tree, promoted_type))
            }
            Node::Register(register) if same_width => self.trees.register(register, promoted_type),
            Node::Monadic(Monadic::Narrow | Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                let operand = self.promoted(operand)?;
                self.trees.cast(operand, promoted_type)
            }
            Node::Monadic(operator @ (Monadic::Extend | Monadic::Round | Monadic::Truncate), operand)
                if !same_width || operator == Monadic::Extend =>
            {
                self.trees.convert(operator, operand, promoted_type)
            }
            Node::Monadic(operator, operand) if ignores_sign(node) => {
                let operand = self.promoted(operand)?;
                self.trees.monadic(operator, operand)
            }
            Node::Dyadic(operator, left, right) if ignores_sign(node) => {
                let left = self.promoted(left)?;
                let right = if operator == Dyadic::ShiftLeft {
                    self.converted(right, promoted_type)
                } else {
                    self.promoted(right)?
                };
                self.trees.dyadic(operator, left, right)
            }
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                self.trees.compare(operator, left, right, promoted_type)
            }
            Node::Dyadic(Dyadic::Subscript, ..) | Node::Choose(..) | Node::Monadic(Monadic::Reinterpret, _) => {
                let rewritten = self.rewrite_operator(tree)?;
                self.promoted(rewritten)?
            }
            _ if same_width => self.trees.cast(tree, promoted_type),
            Node::Monadic(Monadic::Abs, operand) => {
                let operand = self.converted(operand, promoted_type.with_sign(true));
                let magnitude = self.trees.monadic(Monadic::Abs, operand);
                self.trees.cast(magnitude, promoted_type)
            }
            Node::Dyadic(operator, left, right) => self.computed_wider(operator, [left, right], promoted_type),
            _ => self.trees.cast(tree, promoted_type),
        })
    }

    pub(in crate::lower) fn is_scalar_integer(&self, tree: Tree) -> bool {
        let ty = self.type_of(tree);
        ty.is_integer() && !ty.is_vector()
    }

    /// The tree cast to an integer type, at once if it is a literal.
    pub(in crate::lower) fn converted(&mut self, tree: Tree, ty: Type) -> Tree {
        match self.trees.node(tree) {
            Node::Integer(value) => self.trees.integer(value, ty),
            Node::Memory(address) if ty.with_sign(true) == self.type_of(tree).with_sign(true) => {
                self.trees.memory(address, ty)
            }
            _ => self.trees.cast(tree, ty),
        }
    }

    /// The tree as an unsigned integer if it has an untyped format, which computes as that.
    pub(in crate::lower) fn unformatted(&mut self, tree: Tree) -> Tree {
        let ty = self.type_of(tree);
        if ty.is_format() { self.converted(tree, ty.with_sign(false)) } else { tree }
    }

    /// An operator on the exact values of its operands in a type at least twice as wide, clamped if it saturates.
    pub(in crate::lower) fn computed_wider(&mut self, operator: Dyadic, [left, right]: [Tree; 2], wide: Type) -> Tree {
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
