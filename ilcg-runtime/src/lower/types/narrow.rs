//! Takes integer arithmetic on extended values; gives it in the narrow type, where the description's costs favour that.
//!
//! ```text
//! (uint8)NARROW(+(EXTEND(a), 1))    =>    +(a, 1)
//! <(EXTEND(a), 8)                   =>    <(a, 8)
//! ```
//!
//! # Legality
//!
//! 1. Under a `NARROW`, only operators whose low bits depend on low bits alone, and shifts by less than the narrow width.
//! 2. Elsewhere, both operands lie within one unsigned narrow type, and so does the result, unless it is a comparison's.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::Lowerer;
use crate::lower::types::promoted::ignores_sign;
use crate::matcher::Storage;

/// How far below a `NARROW` operators are looked at, which keeps the time linear.
const DEPTH: u32 = 4;

impl Lowerer<'_, '_> {
    /// Whether a sum costs no more in the narrow type than in the wide one.
    fn prefers(&mut self, narrow: Type, wide: Type) -> bool {
        let is_in_registers = |ty: Type| {
            ty.is_integer()
                && !ty.is_vector()
                && !ty.is_format()
                && matches!(self.model.storage.of(ty), Storage::Bank(_))
        };
        if !self.model.selects_by_cost || !is_in_registers(narrow) || !is_in_registers(wide) {
            return false;
        }
        let costs = [narrow, wide].map(|ty| {
            let operand = self.trees.variable(ty);
            let sum = self.trees.dyadic(Dyadic::Add, operand, operand);
            self.cost_of_value(sum)
        });
        matches!(costs, [Some(narrow), Some(wide)] if narrow <= wide)
    }

    /// A prepared operand's low bits, computed in that type, if its top operator can be.
    pub(in crate::lower) fn computed_narrow(&mut self, operand: Tree, ty: Type) -> Option<Tree> {
        self.prefers(ty, self.type_of(operand)).then(|| self.low_bits(operand, ty, DEPTH)).flatten()
    }

    fn low_bits(&mut self, tree: Tree, ty: Type, depth: u32) -> Option<Tree> {
        let node = self.trees.node(tree);
        let inner = |this: &mut Self, operand: Tree| {
            let narrowed = depth.checked_sub(1).and_then(|depth| this.low_bits(operand, ty, depth));
            narrowed.unwrap_or_else(|| this.trees.cast(operand, ty))
        };
        let narrowed = match node {
            Node::Integer(value) => return Some(self.trees.integer(value, ty)),
            Node::Monadic(Monadic::Extend, operand) if self.type_of(operand).bits() == ty.bits() => {
                return Some(self.retyped(operand, ty));
            }
            Node::Monadic(Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                return self.low_bits(operand, ty, depth);
            }
            _ if !ignores_sign(node) => return None,
            Node::Monadic(operator, operand) => {
                let operand = inner(self, operand);
                self.trees.monadic(operator, operand)
            }
            Node::Dyadic(Dyadic::ShiftLeft, left, count) => {
                let places = self.trees.integer_value(count).filter(|places| (0..ty.bits().into()).contains(places))?;
                let left = inner(self, left);
                self.trees.with_integer(Dyadic::ShiftLeft, left, places)
            }
            Node::Dyadic(operator, left, right) => {
                let (left, right) = (inner(self, left), inner(self, right));
                self.trees.dyadic(operator, left, right)
            }
            _ => return None,
        };
        self.fits(narrowed).then_some(narrowed)
    }

    /// The unsigned value that a prepared tree extends.
    fn unextended_unsigned(&self, tree: Tree) -> Option<Tree> {
        match self.trees.node(tree) {
            Node::Monadic(Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                self.unextended_unsigned(operand)
            }
            Node::Monadic(Monadic::Extend, operand) if self.is_scalar_integer(operand) => {
                Some(operand).filter(|&operand| !self.type_of(operand).is_signed())
            }
            _ => None,
        }
    }

    /// A prepared operator on extensions or small literals, computed before they are extended.
    pub(in crate::lower) fn before_extension(&mut self, tree: Tree) -> Option<Tree> {
        let Node::Dyadic(operator, left, right) = self.trees.node(tree) else { return None };
        let (wide, left) = (self.type_of(left), self.unextended_unsigned(left)?);
        let ty = self.type_of(left);
        let most = match operator {
            Dyadic::ShiftRight => i128::from(ty.bits()) - 1,
            Dyadic::And | Dyadic::Or | Dyadic::Xor => ty.highest(),
            _ if operator.is_comparison() => ty.highest(),
            _ => return None,
        };
        let right = match self.trees.integer_value(right) {
            Some(value) if (0..=most).contains(&value.into()) => self.trees.integer(value, ty),
            _ if operator == Dyadic::ShiftRight => return None,
            _ => self.unextended_unsigned(right).filter(|&right| self.type_of(right) == ty)?,
        };
        if !self.prefers(ty, wide) {
            return None;
        }
        if operator.is_comparison() {
            return Some(self.trees.compare(operator, left, right, self.type_of(tree)));
        }
        let narrow = self.trees.dyadic(operator, left, right);
        self.fits(narrow).then(|| self.trees.cast(narrow, wide))
    }
}
