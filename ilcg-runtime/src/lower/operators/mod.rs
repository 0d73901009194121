//! Takes a tree whose top no pattern covers; gives one with the same value in simpler terms.
//!
//! ```text
//! MOD(a, b)    =>    -(a, *(div(a, b), b))
//! ```

mod by_constant;
mod choices;
mod expansions;
mod logic;
mod shifts;

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::library::{Division, Routine, count_type};
use crate::lower::types::promoted::ignores_sign;
use crate::lower::{Lowerer, Outcome};
use crate::matcher::Storage;

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn rewrite(&mut self, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        if let Node::Monadic(Monadic::Narrow, operand) = self.trees.node(tree)
            && self.is_split(self.type_of(operand))
        {
            return self.narrowed(operand, ty);
        }
        if let Storage::Promoted(_) = self.model.storage.of(ty) {
            // Promoting a load extends it, and the extension may be what has asked for it in a register.
            if let Node::Memory(_) = self.trees.node(tree)
                && let Some(load) = self.with_other_types(tree).or_else(|| self.displaced_load(tree))
            {
                return Ok(load);
            }
            let promoted = self.promoted(tree)?;
            if self.trees.node(promoted) != Node::Monadic(Monadic::Reinterpret, tree) {
                let promoted = self.value(promoted)?;
                let low_part = self.trees.cast(promoted, ty);
                return if self.selector.covers(self.trees, &self.subject_for(low_part)) {
                    Ok(low_part)
                } else {
                    self.no_way(low_part)
                };
            }
        }
        self.rewrite_operator(tree)
    }

    pub(in crate::lower) fn rewrite_operator(&mut self, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        if let Some(same) = self.with_other_types(tree) {
            return Ok(same);
        }
        if ty.is_vector() {
            return self.rewrite_vector(tree);
        }
        match self.trees.node(tree) {
            Node::Integer(value) => self.built_up(tree, value),
            Node::Real(bits) if ty == Type::IEEE80 => Ok(self.extended_literal(bits)),
            Node::Real(_) => Ok(self.pooled(ty, self.literal_bits(tree).into_iter().collect())),
            Node::Choose(..) => self.choose(tree, None),
            Node::Memory(_) => self.displaced_load(tree).map_or_else(|| self.by_routine(tree), Ok),
            Node::Monadic(operator, operand) if operator.is_conversion() => {
                self.rewrite_conversion(tree, operator, operand)
            }
            Node::Dyadic(Dyadic::Subscript, vector, index) => self.lane_at(vector, index),
            Node::Dyadic(operator, left, right) if operator.is_comparison() => self.mask(operator, [left, right], ty),
            Node::Full(_) | Node::Empty(_) => self.mask_by_branching(tree, ty),
            _ => match self.expansion(tree)? {
                Some(expanded) => Ok(expanded),
                None => self.by_routine(tree),
            },
        }
    }

    /// The load with a displacement of 0, if a pattern takes that for either sign.
    pub(in crate::lower) fn displaced_load(&mut self, memory: Tree) -> Option<Tree> {
        let displaced = self.with_displacement(memory)?;
        if self.fits(displaced) { Some(displaced) } else { self.with_other_types(displaced) }
    }

    /// The same operation where a pattern has it for the other sign, or for another type of shift count.
    pub(in crate::lower) fn with_other_types(&mut self, tree: Tree) -> Option<Tree> {
        let (ty, node) = (self.type_of(tree), self.trees.node(tree));
        if !ty.is_integer() {
            return None;
        }
        let either_sign = ignores_sign(node)
            || matches!(node, Node::Integer(_) | Node::Memory(_) | Node::Monadic(Monadic::Replicate, _));
        for signed in [ty.is_signed(), !ty.is_signed()].into_iter().take(if either_sign { 2 } else { 1 }) {
            let other = ty.with_sign(signed);
            let retyped = match node {
                Node::Integer(_) | Node::Memory(_) => self.converted(tree, other),
                Node::Monadic(Monadic::Replicate, scalar) => {
                    let scalar = self.converted(scalar, other.element());
                    self.trees.replicate(scalar, ty.lanes())
                }
                Node::Monadic(operator, operand) if !operator.is_conversion() => {
                    let operand = self.converted(operand, other);
                    self.trees.monadic(operator, operand)
                }
                Node::Dyadic(operator, left, right) if !operator.is_comparison() && operator != Dyadic::Subscript => {
                    let (left, right) = (self.converted(left, other), self.retyped_lanes(right, other));
                    self.trees.dyadic(operator, left, right)
                }
                _ => return None,
            };
            // Untyped formats compute as unsigned integers, whose own rewrites then apply.
            let is_format = ty.is_format() && !either_sign;
            if retyped != tree && (is_format || self.fits(retyped)) {
                return Some(self.trees.cast(retyped, ty));
            }
        }
        None
    }

    /// Like `converted`, but a replicated scalar stays in sight of the patterns that ask for one.
    fn retyped_lanes(&mut self, tree: Tree, ty: Type) -> Tree {
        let Node::Monadic(Monadic::Replicate, scalar) = self.trees.node(tree) else { return self.converted(tree, ty) };
        let scalar = self.converted(scalar, ty.element());
        self.trees.replicate(scalar, ty.lanes())
    }

    /// A literal from its high and low bits where patterns take only small ones, or else from memory.
    fn built_up(&mut self, tree: Tree, value: i64) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        let value = ty.with_sign(true).wrap(value);
        let (one, probe) = (self.trees.integer(1, ty), self.trees.variable(ty));
        let is_direct = |this: &mut Self, small: i64| {
            let literal = this.trees.integer(small, ty);
            this.selector.covers(this.trees, &this.subject_for(literal))
        };
        let low_bits = (1..ty.bits().min(32)).rev().find(|bits| is_direct(self, (1 << bits) - 1));
        let low_bits = low_bits.filter(|&bits| {
            let places = self.trees.integer(bits.into(), ty);
            self.fitting_shift(Dyadic::ShiftLeft, probe, places).is_some()
        });
        let Some(low_bits) = low_bits else {
            // Without a pair, halves would be put together in the frame, whose address may need such a literal.
            if self.can_halve(tree) && self.pair_for(ty).is_some() {
                return self.by_halves(tree);
            }
            let pooled = self.pooled(ty, vec![value]);
            let is_loaded =
                self.fits(pooled) || self.with_other_types(pooled).or(self.displaced_load(pooled)).is_some();
            return if is_loaded { Ok(pooled) } else { self.no_way(tree) };
        };
        let negated = self.trees.monadic(Monadic::Negate, one);
        // Any other way to negate needs this very literal.
        if value == -1 && (self.fits(negated) || self.has(Dyadic::Subtract, one)) {
            return Ok(negated);
        }
        if value == -1 || value >> low_bits == 0 {
            return Ok(self.pooled(ty, vec![value]));
        }
        let high = self.trees.integer(value >> low_bits, ty);
        let high = self.trees.with_integer(Dyadic::ShiftLeft, high, low_bits.into());
        let low = value & ((1 << low_bits) - 1);
        Ok(if low == 0 { high } else { self.trees.with_integer(Dyadic::Add, high, low) })
    }

    /// The last resorts, in order: the front end's routine, an `ieee80`, halves, a wider type, and the library.
    pub(in crate::lower) fn by_routine(&mut self, tree: Tree) -> Outcome<Tree> {
        let (ty, pointer) = (self.type_of(tree), self.model.pointer);
        if let Some(routine) = self.routine(tree) {
            return self.call_routine(routine, tree);
        }
        if let Node::Monadic(operator @ (Monadic::Float | Monadic::Round | Monadic::Truncate), operand) =
            self.trees.node(tree)
            && (self.type_of(operand) == Type::IEEE80 || self.can_go_by_extended(operator, self.type_of(operand), ty))
        {
            return self.by_extended(tree, operator, operand);
        }
        if let Some(result) = self.by_real_routine(tree)? {
            return Ok(result);
        }
        if self.can_halve(tree) {
            return self.by_halves(tree);
        }
        let (Node::Dyadic(operator, left, right), true) = (self.trees.node(tree), ty.is_integer()) else {
            return self.no_way(tree);
        };
        let result = match operator {
            _ if ty.bits() < pointer.bits() && !self.is_split(ty) => {
                self.computed_wider(operator, [left, right], pointer)
            }
            _ if !self.model.has_library() => return self.no_way(tree),
            Dyadic::Multiply => self.call_library(Routine::Multiply(ty.with_sign(false)), &[left, right])?,
            Dyadic::ShiftRight if !self.is_split(ty) => {
                let count = self.converted(right, count_type(pointer));
                self.call_library(Routine::TopBits(ty.with_sign(ty.is_signed())), &[left, count])?
            }
            Dyadic::Divide | Dyadic::Remainder => {
                let wants_remainder = self.trees.integer((operator == Dyadic::Remainder).into(), count_type(pointer));
                let word = self.trees.variable(Type::UINT32);
                let has_digits = ty.bits() == 64
                    && pointer.bits() == 32
                    && [Dyadic::Divide, Dyadic::Multiply].into_iter().all(|operator| self.has(operator, word));
                let method = if has_digits { Division::ByDigits } else { Division::ByBits };
                self.call_library(
                    Routine::Divide(ty.with_sign(ty.is_signed()), method),
                    &[left, right, wants_remainder],
                )?
            }
            _ => return self.no_way(tree),
        };
        Ok(self.trees.cast(result, ty))
    }
}
