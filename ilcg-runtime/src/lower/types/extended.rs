//! Takes a conversion to or from an `ieee80` that no pattern covers; gives it by those that load or store.
//!
//! ```text
//! x := (ieee64)NARROW(a)    =>    mem(t) := NARROW(a); x := ^(mem(t))
//! ```
//!
//! An `ieee80` holds every integer of 64 bits and every other real, so it also serves as the way between them.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::{Lowerer, Outcome};
use crate::matcher::{Form, Subject};

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn has_extended(&self) -> bool {
        self.model.storage.destination(Type::IEEE80).is_some()
    }

    /// Whether there are patterns for both steps of a conversion between an integer and a real by way of an `ieee80`.
    pub(in crate::lower) fn can_go_by_extended(&mut self, operator: Monadic, from: Type, to: Type) -> bool {
        if to.is_vector() || !self.has_extended() {
            return false;
        }
        let address = self.trees.variable(self.model.pointer);
        let [(load, from), (store, to)] = match operator {
            Monadic::Float => [(operator, Type::INT64), (Monadic::Narrow, to)],
            _ => [(Monadic::Extend, from), (operator, Type::INT64)],
        };
        let [source, destination] = [from, to].map(|ty| self.trees.memory(address, ty));
        let loaded = self.trees.convert(load, source, Type::IEEE80);
        let roots = [destination, self.trees.convert(store, loaded, to)];
        self.selector.covers(self.trees, &Subject::statement(Form::Store, &roots))
    }

    /// The literal, given as the bits of its double.
    pub(in crate::lower) fn extended_literal(&mut self, bits: u64) -> Tree {
        let double = self.pooled(Type::IEEE64, vec![bits as i64]);
        self.trees.cast(double, Type::IEEE80)
    }

    /// A conversion between an integer and a real of any type, or between two reals of which one is an `ieee80`.
    pub(in crate::lower) fn by_extended(&mut self, tree: Tree, operator: Monadic, operand: Tree) -> Outcome<Tree> {
        let (ty, from) = (self.type_of(tree), self.type_of(operand));
        match operator {
            Monadic::Float if ty != Type::IEEE80 => {
                let exact = self.trees.convert(operator, operand, Type::IEEE80);
                Ok(self.trees.cast(exact, ty))
            }
            Monadic::Float if from.with_sign(from.is_signed()) == Type::UINT64 => self.floated_unsigned(operand),
            Monadic::Float => {
                let is_short = from.highest() <= Type::INT32.highest();
                let signed = self.converted(operand, if is_short { Type::INT32 } else { Type::INT64 });
                self.converted_by_load(tree, operator, signed)
            }
            Monadic::Extend => self.converted_by_load(tree, operator, operand),
            Monadic::Narrow => self.converted_by_store(operator, operand, ty),
            _ => {
                let real = self.trees.cast(operand, Type::IEEE80);
                let whole = match ty.highest() > Type::INT64.highest() {
                    true => self.unsigned_part(operator, real)?,
                    false => self.converted_by_store(operator, real, Type::INT64)?,
                };
                let whole = self.converted(whole, ty);
                self.prepare(whole)
            }
        }
    }

    fn converted_by_load(&mut self, tree: Tree, operator: Monadic, operand: Tree) -> Outcome<Tree> {
        let stored = match self.trees.node(operand) {
            Node::Memory(_) => operand,
            _ => self.through_memory(operand, self.type_of(operand))?,
        };
        let loaded = self.trees.convert(operator, stored, Type::IEEE80);
        if self.fits(loaded) { Ok(loaded) } else { self.no_way(tree) }
    }

    fn converted_by_store(&mut self, operator: Monadic, operand: Tree, ty: Type) -> Outcome<Tree> {
        let operand = self.value(operand)?;
        let (location, converted) = (self.frame_temporary(ty)?, self.trees.convert(operator, operand, ty));
        // An ordinary store would take the conversion on trust, and so ask for it again.
        let is_covered = self.selector.covers(self.trees, &Subject::statement(Form::Store, &[location, converted]));
        if is_covered && self.try_statement(Form::Store, &[location, converted])? {
            return Ok(location);
        }
        self.no_way(converted)
    }

    /// Read as signed, the upper half of the range is too low by the whole of it. Adding that back is exact.
    fn floated_unsigned(&mut self, operand: Tree) -> Outcome<Tree> {
        let signed = self.converted(operand, Type::INT64);
        let signed = self.through_memory(signed, Type::INT64)?;
        let (small, range) =
            (self.trees.convert(Monadic::Float, signed, Type::IEEE80), self.trees.real(2f64.powi(64), Type::IEEE80));
        let (is_large, large) =
            (self.trees.with_integer(Dyadic::Less, signed, 0), self.trees.dyadic(Dyadic::Add, small, range));
        Ok(self.trees.choose(is_large, large, small))
    }

    /// A result in the upper half of the range is found from the real less that half, which keeps its fraction.
    fn unsigned_part(&mut self, operator: Monadic, real: Tree) -> Outcome<Tree> {
        let (real, half_range) = (self.hold(real)?, self.trees.real(2f64.powi(63), Type::IEEE80));
        let reduced = self.trees.dyadic(Dyadic::Subtract, real, half_range);
        let threshold = self.trees.real(if operator == Monadic::Round { -0.5 } else { 0.0 }, Type::IEEE80);
        let is_small = self.trees.dyadic(Dyadic::Less, reduced, threshold);
        let [small, large] = [real, reduced].map(|real| self.trees.convert(operator, real, Type::INT64));
        let large = self.trees.with_integer(Dyadic::Xor, large, i64::MIN);
        Ok(self.trees.choose(is_small, small, large))
    }
}
