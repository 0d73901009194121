//! Takes an operator on reals that the machine lacks; gives it on their bits, by integers and the library's routines.
//!
//! ```text
//! (ieee32)+(a, NEG(b))    =>    BITS(APPLY(add_ieee32, [BITS(a), XOR(BITS(b), 0x80000000)]))
//! ```
//!
//! A real type with no registers is *soft*. Its values are prepared as `BITS` of integers, so that is all that the
//! rest of lowering sees of them.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::library::{self, Order, RealRoutine, Routine};
use crate::lower::{Lowerer, Outcome, Support, uncovered};
use crate::matcher::Storage;

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn is_soft(&self, ty: Type) -> bool {
        self.model.storage.of(ty) == Storage::Soft
    }

    /// The bits of a prepared real, as an unsigned integer.
    pub(in crate::lower) fn bits_of(&mut self, real: Tree) -> Tree {
        let ty = self.type_of(real).with_sign(false);
        match (self.trees.node(real), self.literal_bits(real)) {
            (_, Some(bits)) => self.trees.integer(bits, ty),
            (Node::Memory(address), _) => self.trees.memory(address, ty),
            (Node::Register(register), _) if self.is_soft(self.type_of(real)) => self.trees.register(register, ty),
            (Node::Monadic(Monadic::Reinterpret, operand), _) if self.is_scalar_integer(operand) => {
                self.retyped(operand, ty)
            }
            (Node::Monadic(Monadic::Reinterpret, operand), _) => self.trees.cast(operand, ty),
            _ => self.trees.cast(real, ty),
        }
    }

    /// An operator with prepared operands, without any arithmetic on soft reals.
    pub(in crate::lower) fn softened(&mut self, tree: Tree) -> Outcome<Option<Tree>> {
        let ty = self.type_of(tree);
        let (Node::Monadic(_, first) | Node::Dyadic(_, first, _)) = self.trees.node(tree) else { return Ok(None) };
        let is_soft_operand = self.is_soft(self.type_of(first));
        if !is_soft_operand && !self.is_soft(ty) {
            return Ok(None);
        }
        self.resort_to(Support::Parts);
        let (bits, sign) = (self.bits_of(first), ty.with_sign(true).lowest() as i64);
        let changed = match self.trees.node(tree) {
            Node::Monadic(Monadic::Reinterpret, _) if is_soft_operand => bits,
            Node::Monadic(Monadic::Reinterpret | Monadic::Replicate, _) => return Ok(None),
            Node::Monadic(Monadic::Negate, _) => self.trees.with_integer(Dyadic::Xor, bits, sign),
            Node::Monadic(Monadic::Abs, _) => self.trees.with_integer(Dyadic::And, bits, !sign),
            Node::Dyadic(operator @ (Dyadic::And | Dyadic::Or | Dyadic::Xor), _, second) => {
                let second = self.bits_of(second);
                self.trees.dyadic(operator, bits, second)
            }
            Node::Dyadic(Dyadic::Subscript, vector, index) => return self.lane_at(vector, index).map(Some),
            Node::Monadic(Monadic::Square, _) | Node::Dyadic(Dyadic::Min | Dyadic::Max, ..) => {
                return self.expansion(tree)?.map(|expanded| self.prepare(expanded)).transpose();
            }
            _ => {
                let called = match self.routine(tree) {
                    Some(routine) => Some(self.call_routine(routine, tree)?),
                    None => self.by_real_routine(tree)?,
                };
                return called.map_or_else(|| uncovered(self.subject_for(tree)), |called| Ok(Some(called)));
            }
        };
        Ok(Some(self.trees.cast(changed, ty)))
    }

    /// The value of an operator on reals, or of a conversion to or from one, if the library has a routine for it.
    pub(in crate::lower) fn by_real_routine(&mut self, tree: Tree) -> Outcome<Option<Tree>> {
        let (ty, count) = (self.type_of(tree), library::count_type(self.model.pointer));
        let (Node::Monadic(_, first) | Node::Dyadic(_, first, _)) = self.trees.node(tree) else { return Ok(None) };
        let from = self.type_of(first);
        if !self.model.has_library()
            || !(ty.is_real() || from.is_real())
            || from.is_vector()
            || [ty, from].contains(&Type::IEEE80)
        {
            return Ok(None);
        }
        // Narrow integers share the routines of the 32-bit ones.
        let at_least_32 = |ty: Type| if ty.bits() < 32 { Type::INT32 } else { ty.with_sign(ty.is_signed()) };
        let mut arguments: Vec<Tree> = Vec::new();
        for operand in self.trees.operands(tree) {
            arguments.push(if from.is_real() {
                self.bits_of(operand)
            } else {
                self.converted(operand, at_least_32(from))
            });
        }
        let (routine, format) = match self.trees.node(tree) {
            Node::Dyadic(Dyadic::Add, ..) => (RealRoutine::Add, ty),
            Node::Dyadic(Dyadic::Subtract, ..) => (RealRoutine::Subtract, ty),
            Node::Dyadic(Dyadic::Multiply, ..) => (RealRoutine::Multiply, ty),
            Node::Dyadic(Dyadic::Divide, ..) => (RealRoutine::Divide, ty),
            Node::Dyadic(operator, ..) if operator.is_comparison() => {
                let order = self.call_library(Routine::Real(RealRoutine::Compare, from), &arguments)?;
                let holds = self.trees.with_integer(Dyadic::And, order, Order::satisfying(operator));
                let zero = self.trees.integer(0, count);
                return Ok(Some(self.trees.compare(Dyadic::NotEqual, holds, zero, ty)));
            }
            Node::Monadic(Monadic::SquareRoot, _) => (RealRoutine::SquareRoot, ty),
            Node::Monadic(Monadic::Extend | Monadic::Narrow, _) => (RealRoutine::FromOtherFormat, ty),
            Node::Monadic(Monadic::Float, _) => (RealRoutine::FromInteger(at_least_32(from)), ty),
            Node::Monadic(operator @ (Monadic::Round | Monadic::Truncate), _) => {
                arguments.push(self.trees.integer((operator == Monadic::Round).into(), count));
                (RealRoutine::ToInteger(at_least_32(ty).with_sign(false)), from)
            }
            _ => return Ok(None),
        };
        let result = self.call_library(Routine::Real(routine, format), &arguments)?;
        Ok(Some(self.trees.cast(result, ty)))
    }
}
