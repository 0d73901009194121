//! Takes a multiplication, division or remainder by an integer literal; gives cheaper operations with the same value.
//!
//! Division multiplies by the divisor's reciprocal, scaled up to an integer, and keeps the top of the product.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::prepare::Purpose;
use crate::lower::{Lowerer, Outcome};
use crate::matcher::{Binding, Cover, Storage};
use crate::optimise::{Level, simplify};

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn by_constant(
        &mut self,
        tree: Tree,
        operator: Dyadic,
        left: Tree,
        constant: i64,
        purpose: Purpose,
    ) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        if operator == Dyadic::Multiply && self.model.selects_by_cost && self.are_shifts_cheaper(ty, constant) {
            return self.product_by_shifts(left, constant);
        }
        // A value that feeds its own next product waits for each one, and a shift and an add are quicker than that.
        let is_next_to_power =
            constant > 9 && [constant - 1, constant.wrapping_add(1)].iter().any(|near| near.count_ones() == 1);
        if operator == Dyadic::Multiply
            && is_next_to_power
            && self.level != Level::Size
            && !self.model.selects_by_cost
            && purpose == Purpose::Updating(left)
            && self.trees.size(left) == 1
        {
            return self.product_by_shifts(left, constant);
        }
        let relevant = match operator {
            Dyadic::Multiply => constant > 1 && constant.count_ones() == 1,
            Dyadic::Divide | Dyadic::Remainder => ty.value(constant).abs() > 1,
            _ => false,
        };
        if !relevant
            || !matches!(self.model.storage.of(ty), Storage::Bank(_) | Storage::Split)
            || self.has_own_pattern(operator, ty, constant, purpose)
        {
            return Ok(tree);
        }
        let shift = self.trees.with_integer(Dyadic::ShiftLeft, left, constant.trailing_zeros().into());
        // Shifts of one bit at a time are still quicker than a routine.
        if !self.fits(shift) && (self.fits(tree) || !(self.is_split(ty) || self.shifts_right(ty))) {
            return Ok(tree);
        }
        if operator == Dyadic::Multiply {
            return Ok(shift);
        }
        let divisor = ty.value(constant).unsigned_abs();
        let is_negative = self.trees.with_integer(Dyadic::Less, left, 0);
        let is_negative = simplify::tree(self.trees, is_negative);
        let is_natural = !ty.is_signed() || (constant > 0 && self.trees.integer_value(is_negative) == Some(0));
        if divisor.is_power_of_two() && is_natural {
            return Ok(match operator {
                Dyadic::Divide => self.trees.with_integer(Dyadic::ShiftRight, left, divisor.trailing_zeros().into()),
                _ => self.trees.with_integer(Dyadic::And, left, constant.wrapping_sub(1)),
            });
        }
        let is_shorter = self.level == Level::Size && self.fits(tree);
        if is_shorter || !divisor.is_power_of_two() && !self.has_high_product(ty) {
            return Ok(tree);
        }
        let dividend = self.hold(left)?;
        let quotient = if ty.is_signed() {
            self.signed_quotient(dividend, divisor, is_natural)?
        } else {
            self.unsigned_quotient(dividend, divisor)?
        };
        Ok(match operator {
            Dyadic::Divide if ty.value(constant) < 0 => self.trees.monadic(Monadic::Negate, quotient),
            Dyadic::Divide => quotient,
            _ => {
                let product = self.trees.with_integer(Dyadic::Multiply, quotient, divisor as i64);
                let product =
                    self.by_constant(product, Dyadic::Multiply, quotient, ty.wrap(divisor as i64), Purpose::Value)?;
                self.trees.dyadic(Dyadic::Subtract, dividend, product)
            }
        })
    }

    /// The sum with a negative literal as the difference that it may have been written as.
    pub(in crate::lower) fn as_difference(&mut self, sum: Tree) -> Option<Tree> {
        let Node::Dyadic(Dyadic::Add, left, literal) = self.trees.node(sum) else { return None };
        let negative = self.trees.integer_value(literal).filter(|&value| value < 0)?;
        Some(self.trees.with_integer(Dyadic::Subtract, left, negative.wrapping_neg()))
    }

    /// The difference if an instruction takes its literal, unless the sum is part of a longer one that may be an address.
    pub(in crate::lower) fn sum_or_difference(&mut self, sum: Tree) -> Tree {
        let Some(difference) = self.as_difference(sum) else { return sum };
        let Node::Dyadic(_, left, literal) = self.trees.node(difference) else { return sum };
        if matches!(self.trees.node(left), Node::Dyadic(Dyadic::Add | Dyadic::Multiply, ..)) {
            return sum;
        }
        let holes = self.selector.holes(self.trees, &self.subject_for(difference));
        if holes.is_some_and(|holes| !holes.contains(&literal)) { difference } else { sum }
    }

    /// Whether the description spells out this very literal for the operator, as a scaled index does.
    fn has_own_pattern(&mut self, operator: Dyadic, ty: Type, constant: i64, purpose: Purpose) -> bool {
        let key = (operator, ty, constant, purpose == Purpose::Address);
        if let Some(&known) = self.globals.spelt_out.get(&key) {
            return known;
        }
        let (operand, literal) = (self.trees.variable(ty), self.trees.integer(constant, ty));
        let tree = self.trees.dyadic(operator, operand, literal);
        let mut probes = vec![tree];
        if purpose == Purpose::Address {
            let base = self.trees.variable(ty);
            let address = self.trees.dyadic(Dyadic::Add, base, tree);
            probes.push(self.trees.memory(address, ty));
        }
        let found = probes.into_iter().any(|probe| {
            let destination = self.subject_for(probe).destination;
            let cover = self.selector.source(self.trees, probe, destination).and_then(|source| source.cover);
            cover.is_some_and(|cover| !self.is_parameter_of(cover, literal))
        });
        self.globals.spelt_out.insert(key, found);
        found
    }

    fn is_parameter_of(&self, cover: Cover, literal: Tree) -> bool {
        let mut found = false;
        self.selector.each_binding(cover, &mut |binding| {
            found |= match binding {
                Binding::Constant(tree) => tree == literal,
                Binding::Read(_, source) | Binding::Tied(_, source) | Binding::Popped(_, source) => {
                    self.contains(source.tree, literal)
                }
                _ => false,
            };
        });
        found
    }

    /// The top half of a double-width product, shifted right by `shift` more.
    pub(in crate::lower) fn high_product(&mut self, left: Tree, right: Tree, shift: u32) -> Option<Tree> {
        let ty = self.type_of(left);
        let wide = Type::integer(ty.bits() * 2, ty.is_signed())?;
        let at_once = matches!(self.model.storage.of(wide), Storage::Bank(_));
        let left = self.trees.cast(left, wide);
        let right = match self.trees.node(right) {
            Node::Integer(value) if at_once => self.trees.integer(value, wide),
            _ => self.trees.cast(right, wide),
        };
        let product = self.trees.dyadic(Dyadic::Multiply, left, right);
        let high =
            self.trees.with_integer(Dyadic::ShiftRight, product, (ty.bits() + if at_once { shift } else { 0 }).into());
        let high = self.trees.cast(high, ty);
        Some(if at_once { high } else { self.shifted_right(high, shift) })
    }

    pub(in crate::lower) fn has_high_product(&mut self, ty: Type) -> bool {
        let (left, right) = (self.trees.variable(ty), self.trees.variable(ty));
        self.high_product(left, right, 0).is_some_and(|high| self.selector.covers(self.trees, &self.subject_for(high)))
    }

    fn shifted_right(&mut self, tree: Tree, places: u32) -> Tree {
        if places == 0 { tree } else { self.trees.with_integer(Dyadic::ShiftRight, tree, places.into()) }
    }

    fn scaled(&mut self, dividend: Tree, multiplier: u128, shift: u32) -> Tree {
        let multiplier = self.trees.integer(multiplier as i64, self.type_of(dividend));
        self.high_product(dividend, multiplier, shift).unwrap_or(dividend)
    }

    fn signed_quotient(&mut self, dividend: Tree, divisor: u128, is_natural: bool) -> Outcome<Tree> {
        let ty = self.type_of(dividend);
        let bits = ty.bits();
        let sign = self.shifted_right(dividend, bits - 1);
        if divisor.is_power_of_two() {
            // A negative dividend is first raised by the divisor less one, so that the shift rounds towards zero.
            let places = divisor.trailing_zeros();
            let ones = self.trees.cast(if places == 1 { dividend } else { sign }, ty.with_sign(false));
            let bias = self.shifted_right(ones, bits - places);
            let bias = self.trees.cast(bias, ty);
            let biased = self.trees.dyadic(Dyadic::Add, bias, dividend);
            return Ok(self.shifted_right(biased, places));
        }
        let (multiplier, shift) = simplify::reciprocal(divisor, bits, bits - 1);
        let rounded_down = if multiplier >> (bits - 1) == 0 {
            self.scaled(dividend, multiplier, shift)
        } else {
            // The multiplier reads as negative, which takes the dividend off the product once.
            let high = self.scaled(dividend, multiplier, 0);
            let sum = self.trees.dyadic(Dyadic::Add, high, dividend);
            self.shifted_right(sum, shift)
        };
        Ok(if is_natural { rounded_down } else { self.trees.dyadic(Dyadic::Subtract, rounded_down, sign) })
    }

    fn unsigned_quotient(&mut self, dividend: Tree, divisor: u128) -> Outcome<Tree> {
        let bits = self.type_of(dividend).bits();
        let (multiplier, shift) = simplify::reciprocal(divisor, bits, bits);
        if multiplier >> bits == 0 {
            return Ok(self.scaled(dividend, multiplier, shift));
        }
        // The multiplier has one bit too many, which is made up for by adding the dividend without overflow.
        let high = self.scaled(dividend, multiplier, 0);
        let high = self.hold(high)?;
        let rest = self.trees.dyadic(Dyadic::Subtract, dividend, high);
        let half = self.shifted_right(rest, 1);
        let sum = self.trees.dyadic(Dyadic::Add, half, high);
        Ok(self.shifted_right(sum, shift - 1))
    }

    /// A product by shifts and adds, for a machine that cannot multiply.
    pub(in crate::lower) fn product_by_shifts(&mut self, operand: Tree, constant: i64) -> Outcome<Tree> {
        let operand = self.hold(operand)?;
        Ok(self.shifts_and_sums(operand, constant))
    }

    /// Where costs decide, each shift takes the sum so far, so that no place is shifted past twice.
    fn shifts_and_sums(&mut self, operand: Tree, constant: i64) -> Tree {
        let mut digits = simplify::signed_digits(constant, self.type_of(operand));
        let Some((sign, mut place)) = digits.pop().filter(|_| self.model.selects_by_cost) else {
            return simplify::product_by_shifts(self.trees, operand, constant);
        };
        let mut sum = if sign == Dyadic::Add { operand } else { self.trees.monadic(Monadic::Negate, operand) };
        for (operator, lower) in digits.into_iter().rev() {
            sum = self.trees.with_integer(Dyadic::ShiftLeft, sum, (place - lower).into());
            (sum, place) = (self.trees.dyadic(operator, sum, operand), lower);
        }
        if place == 0 { sum } else { self.trees.with_integer(Dyadic::ShiftLeft, sum, place.into()) }
    }

    /// Whether both ways of multiplying by a literal have covers, and that by shifts costs less.
    fn are_shifts_cheaper(&mut self, ty: Type, constant: i64) -> bool {
        let operand = self.trees.variable(ty);
        let ways =
            [self.shifts_and_sums(operand, constant), self.trees.with_integer(Dyadic::Multiply, operand, constant)];
        matches!(ways.map(|way| self.cost_of_value(way)), [Some(shifts), Some(product)] if shifts < product)
    }
}
