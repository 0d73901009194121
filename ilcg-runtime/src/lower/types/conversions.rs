//! Takes a scalar conversion or real literal that no pattern covers; gives the same value by other means.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::{Lowerer, Outcome};
use crate::machine::ByteOrder;
use crate::matcher::Storage;

impl Lowerer<'_, '_> {
    /// Read-only memory with these lanes, each given as its bits.
    pub(in crate::lower) fn pooled(&mut self, ty: Type, lanes: Vec<i64>) -> Tree {
        let symbol = self.globals.constant(ty, lanes);
        self.own_data(symbol, ty)
    }

    /// The bits of a scalar literal.
    pub(in crate::lower) fn literal_bits(&self, tree: Tree) -> Option<i64> {
        match self.trees.node(tree) {
            Node::Integer(value) => Some(value),
            Node::Real(bits) if self.type_of(tree) == Type::IEEE32 => {
                Some((f64::from_bits(bits) as f32).to_bits().into())
            }
            Node::Real(bits) => Some(bits as i64),
            _ => None,
        }
    }

    pub(in crate::lower) fn rewrite_conversion(
        &mut self,
        tree: Tree,
        operator: Monadic,
        operand: Tree,
    ) -> Outcome<Tree> {
        let (ty, from) = (self.type_of(tree), self.type_of(operand));
        match operator {
            _ if ty == Type::IEEE80 || from == Type::IEEE80 => self.by_extended(tree, operator, operand),
            Monadic::Extend if ty.is_integer() => self.extended(tree, operand),
            Monadic::Float => self.floated(tree, operand),
            Monadic::Round | Monadic::Truncate => self.integer_part(tree, operator, operand),
            Monadic::Reinterpret if ty.is_real() || from.is_real() || from.is_vector() => {
                self.through_memory(operand, ty)
            }
            Monadic::Narrow | Monadic::Reinterpret if ty.is_integer() => self.through_memory(operand, ty),
            _ => self.by_routine(tree),
        }
    }

    /// Stores a value and reads all of it, or its low end, back as another type.
    pub(in crate::lower) fn through_memory(&mut self, value: Tree, ty: Type) -> Outcome<Tree> {
        let from = self.type_of(value);
        let temporary = self.frame_temporary(from)?;
        self.assign(temporary, value)?;
        let Node::Memory(address) = self.trees.node(temporary) else { return Ok(temporary) };
        let skipped = match self.model.machine.convention.byte_order {
            ByteOrder::Little => 0,
            ByteOrder::Big => from.bytes() - ty.bytes(),
        };
        let address = displaced(self.trees, address, skipped.into());
        Ok(self.trees.memory(address, ty))
    }

    /// A bitwise operator on the bits of two reals, in pieces if no integer is that wide.
    pub(in crate::lower) fn bitwise_on_reals(&mut self, operator: Dyadic, operands: [Tree; 2]) -> Outcome<Tree> {
        let ty = self.type_of(operands[0]);
        let word = self.model.pointer;
        let is_whole = self.model.storage.of(ty.with_sign(true)) != Storage::Memory || ty.base().bits() <= word.bits();
        let bits = if is_whole { ty.with_sign(true) } else { word.with_lanes((ty.bits() / word.bits()) as u16) };
        let [left, right] = operands.map(|operand| self.trees.cast(operand, bits));
        let result = self.trees.dyadic(operator, left, right);
        Ok(self.trees.cast(result, ty))
    }

    fn extended(&mut self, tree: Tree, operand: Tree) -> Outcome<Tree> {
        let (ty, from) = (self.type_of(tree), self.type_of(operand));
        if let Node::Integer(value) = self.trees.node(operand) {
            return Ok(self.trees.integer(value, ty));
        }
        if let Some(same) = self.native_extension(operand, from.is_signed(), ty) {
            return Ok(same);
        }
        if self.can_halve(tree) && self.pair_for(ty).is_some() {
            return self.by_halves(tree);
        }
        let promoted_type = self.model.storage.promoted_type(from);
        let middle = if promoted_type.bits() > from.bits() {
            Some(promoted_type)
        } else {
            Type::integer(from.bits() * 2, from.is_signed())
        };
        if let Some(middle) = middle.filter(|middle| middle.bits() < ty.bits()) {
            let halfway = self.trees.cast(operand, middle);
            if middle == promoted_type || self.fits(halfway) {
                return Ok(self.trees.cast(halfway, ty));
            }
        }
        let in_place = matches!(self.trees.node(operand), Node::Memory(_) | Node::Register(_) | Node::Pop(_));
        let rough = if promoted_type.bits() > from.bits() && !in_place {
            let promoted = self.promoted(operand)?;
            // A true comparison is all ones in every width.
            if from.is_signed()
                && matches!(self.trees.node(promoted), Node::Dyadic(operator, ..) if operator.is_comparison())
            {
                return Ok(self.trees.cast(promoted, ty));
            }
            self.trees.cast(promoted, ty)
        } else if let Some(rough) = self.native_extension(operand, !from.is_signed(), ty) {
            rough
        } else if let Some(rough) = self.loaded_in_other_widths(operand, ty)? {
            rough
        } else {
            return self.by_routine(tree);
        };
        if !from.is_signed() {
            return Ok(self.trees.with_integer(Dyadic::And, rough, from.highest() as i64));
        }
        let (signed, spare) = (self.trees.cast(rough, ty.with_sign(true)), i64::from(ty.bits() - from.bits()));
        let raised = self.trees.with_integer(Dyadic::ShiftLeft, signed, spare);
        let lowered = self.trees.with_integer(Dyadic::ShiftRight, raised, spare);
        let count = self.trees.integer(spare, ty);
        if self.fitting_shift(Dyadic::ShiftRight, raised, count).is_none() {
            // That is shorter than shifting by steps.
            return Ok(self.sign_extended_by_sums(rough, from));
        }
        Ok(self.trees.cast(lowered, ty))
    }

    /// The value of a signed type in the low bits of `rough`, by moving its range up to start from 0, and back again.
    pub(super) fn sign_extended_by_sums(&mut self, rough: Tree, from: Type) -> Tree {
        let raised = self.trees.with_integer(Dyadic::Add, rough, -from.lowest() as i64);
        let kept = self.trees.with_integer(Dyadic::And, raised, from.with_sign(false).highest() as i64);
        self.trees.with_integer(Dyadic::Add, kept, from.lowest() as i64)
    }

    /// The operand, read with this sign and extended by a pattern, whichever sign that gives its result.
    pub(super) fn native_extension(&mut self, operand: Tree, signed: bool, ty: Type) -> Option<Tree> {
        let operand = self.converted(operand, self.type_of(operand).with_sign(signed));
        let forms = std::iter::once(operand).chain(self.with_displacement(operand));
        forms.flat_map(|operand| [(operand, true), (operand, false)]).find_map(|(operand, sign)| {
            let extension = self.trees.cast(operand, ty.with_sign(sign));
            self.fits(extension).then(|| self.trees.cast(extension, ty))
        })
    }

    /// The wider signed integer types that registers can hold.
    fn wider_integers(&self, than: Type) -> impl Iterator<Item = Type> + use<> {
        let held = |ty: Type| ty.bits() > than.bits() && matches!(self.model.storage.of(ty), Storage::Bank(_));
        [Type::INT16, Type::INT32, Type::INT64].map(|ty| held(ty).then_some(ty)).into_iter().flatten()
    }

    fn floated(&mut self, tree: Tree, operand: Tree) -> Outcome<Tree> {
        let (ty, from) = (self.type_of(tree), self.type_of(operand));
        for wider in self.wider_integers(from) {
            let extended = self.trees.cast(operand, wider);
            let converted = self.trees.convert(Monadic::Float, extended, ty);
            if self.fits(converted) {
                return Ok(converted);
            }
        }
        let signed = self.trees.cast(operand, from.with_sign(true));
        let as_signed = self.trees.convert(Monadic::Float, signed, ty);
        let has_doubles = self.model.storage.destination(Type::IEEE64).is_some();
        if ty == Type::IEEE32 && from.bits() <= 32 && has_doubles {
            // The double is exact, so the result is rounded only once.
            let exact = self.trees.convert(Monadic::Float, operand, Type::IEEE64);
            return Ok(self.trees.cast(exact, ty));
        }
        if from.is_signed() || !self.fits(as_signed) {
            return self.by_routine(tree);
        }
        if from.bits() <= 32 && ty == Type::IEEE64 {
            let moved = self.trees.with_integer(Dyadic::Xor, signed, from.with_sign(true).lowest() as i64);
            let converted = self.trees.convert(Monadic::Float, moved, ty);
            let half_range = self.trees.real(2f64.powi(from.bits() as i32 - 1), ty);
            return Ok(self.trees.dyadic(Dyadic::Add, converted, half_range));
        }
        // Halving keeps the lowest bit, so that the rounding still knows whether anything was there.
        let operand = self.hold(operand)?;
        let signed = self.trees.cast(operand, from.with_sign(true));
        let (half, odd) =
            (self.trees.with_integer(Dyadic::ShiftRight, operand, 1), self.trees.with_integer(Dyadic::And, operand, 1));
        let half = self.trees.dyadic(Dyadic::Or, half, odd);
        let half = self.trees.cast(half, from.with_sign(true));
        let (half, two) = (self.trees.convert(Monadic::Float, half, ty), self.trees.real(2.0, ty));
        let (large, small) =
            (self.trees.dyadic(Dyadic::Multiply, half, two), self.trees.convert(Monadic::Float, signed, ty));
        let is_large = self.trees.with_integer(Dyadic::Less, signed, 0);
        Ok(self.trees.choose(is_large, large, small))
    }

    fn integer_part(&mut self, tree: Tree, operator: Monadic, operand: Tree) -> Outcome<Tree> {
        let (ty, from) = (self.type_of(tree), self.type_of(operand));
        for wider in self.wider_integers(ty) {
            let converted = self.trees.convert(operator, operand, wider);
            if self.fits(converted) {
                return Ok(self.trees.cast(converted, ty));
            }
        }
        if from == Type::IEEE32 && self.model.storage.destination(Type::IEEE64).is_some() {
            let wide = self.trees.cast(operand, Type::IEEE64);
            return Ok(self.trees.convert(operator, wide, ty));
        }
        let signed = ty.with_sign(true);
        let truncated = self.trees.convert(Monadic::Truncate, operand, signed);
        if !self.fits(truncated) || (ty == signed && operator == Monadic::Truncate) {
            return self.by_routine(tree);
        }
        let operand = self.hold(operand)?;
        if ty == signed {
            return Ok(self.rounded_by_adding(operand, ty));
        }
        // From just below the half of the range upwards, subtracting that half is exact and keeps the fraction.
        let half = 2f64.powi(ty.bits() as i32 - 1);
        let (half_range, threshold) = (self.trees.real(half, from), self.trees.real(half - 0.5, from));
        let is_small =
            self.trees.dyadic(Dyadic::Less, operand, if operator == Monadic::Round { threshold } else { half_range });
        let reduced = self.trees.dyadic(Dyadic::Subtract, operand, half_range);
        let (small, large) =
            (self.trees.convert(operator, operand, signed), self.trees.convert(operator, reduced, signed));
        let large = self.trees.with_integer(Dyadic::Xor, large, signed.lowest() as i64);
        let chosen = self.trees.choose(is_small, small, large);
        Ok(self.trees.cast(chosen, ty))
    }

    /// Adding the least power of two that has no room for a fraction rounds as `ROUND` does.
    fn rounded_by_adding(&mut self, operand: Tree, ty: Type) -> Tree {
        let from = self.type_of(operand);
        let whole = 2f64.powi(if from == Type::IEEE32 { 23 } else { 52 });
        let zero = self.trees.real(0.0, from);
        let sides = [(whole, Dyadic::Less), (-whole, Dyadic::Greater)].map(|(bound, within)| {
            let bound = self.trees.real(bound, from);
            let sum = self.trees.dyadic(Dyadic::Add, operand, bound);
            let (has_fraction, rounded) =
                (self.trees.dyadic(within, operand, bound), self.trees.dyadic(Dyadic::Subtract, sum, bound));
            self.trees.choose(has_fraction, rounded, operand)
        });
        let is_positive = self.trees.dyadic(Dyadic::Greater, operand, zero);
        let rounded = self.trees.choose(is_positive, sides[0], sides[1]);
        self.trees.convert(Monadic::Truncate, rounded, ty)
    }
}
