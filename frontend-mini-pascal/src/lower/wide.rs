//! Takes integer expressions whose value needs more than 32 bits; gives it in two halves.
//!
//! These arise where cardinals mix with signed integers, and from `trunc` and `round`. The arithmetic is the library's.
//! A program that has no variable of 64 bits thus asks nothing wider than 32 of its machine.

use ilcg_runtime::ir::{Dyadic, Monadic, Statement, Tree, Type};

use super::body::Body;
use super::integer::{dyadic, type_holding};
use crate::library::Helper;
use crate::typed::{Binary, Bounds, Expression, Kind, Unary};

/// The greatest single below 2 to the power 31. A smaller real stays within 32 bits however it is rounded.
const SAFELY_ROUNDED: f64 = 2_147_483_520.0;

/// Trees that have no effects and that no call changes: an unsigned low half and a signed high one.
#[derive(Clone, Copy)]
pub struct Halves {
    pub low: Tree,
    pub high: Tree,
}

impl Body<'_, '_> {
    pub fn wide(&mut self, value: &Expression) -> Halves {
        if let Some(constant) = value.ordinal_value() {
            return self.wide_constant(constant);
        }
        let Some(ty) = type_holding(value.bounds) else { return self.wide_operation(value) };
        let narrow = self.integer(value, ty);
        let narrow = self.stable(narrow);
        let high = if value.bounds.low >= 0 { self.int(0) } else { self.sign(narrow) };
        Halves { low: self.trees.cast(narrow, Type::UINT32), high }
    }

    fn wide_constant(&mut self, value: i64) -> Halves {
        Halves { low: self.trees.integer(value, Type::UINT32), high: self.int(value >> 32) }
    }

    fn sign(&mut self, value: Tree) -> Tree {
        let signed = self.trees.cast(value, Type::INT32);
        self.trees.with_integer(Dyadic::ShiftRight, signed, 31)
    }

    pub fn wide_pair(&mut self, left: &Expression, right: &Expression) -> (Halves, Halves) {
        if right.has_calls && !left.has_calls && (!right.has_effects || self.is_out_of_reach(left)) {
            let second = self.wide(right);
            return (self.wide(left), second);
        }
        (self.wide(left), self.wide(right))
    }

    /// An operation done in 64 bits, whatever the bounds of its result.
    pub fn wide_operation(&mut self, value: &Expression) -> Halves {
        match &value.kind {
            _ if self.types.is_long(value.ty) => self.halves_of_long(value),
            Kind::Unary(operator @ (Unary::Truncate | Unary::Round), operand) => {
                self.rounded(value, *operator, operand)
            }
            Kind::Unary(operator, operand) => {
                let operand = self.wide(operand);
                self.wide_unary(*operator, operand)
            }
            Kind::Binary(operator, left, right) => {
                let (first, second) = self.wide_pair(left, right);
                if matches!(operator, Binary::Divide | Binary::Remainder) && right.bounds.contains(0) {
                    let high = self.trees.cast(second.high, Type::UINT32);
                    let any_bit = self.trees.dyadic(Dyadic::Or, second.low, high);
                    self.checked_for_zero(any_bit, Helper::DivisionByZero, value.span);
                }
                self.wide_binary(*operator, first, second)
            }
            Kind::Checked(operator, left, right) => self.checked_wide(value, *operator, left, right),
            Kind::Convert(operand) => self.wide(operand),
            _ => Halves { low: self.integer(value, Type::UINT32), high: self.int(0) },
        }
    }

    fn wide_unary(&mut self, operator: Unary, operand: Halves) -> Halves {
        let constant = self.wide_constant(if operator == Unary::Not { -1 } else { 0 });
        match operator {
            Unary::Square => self.wide_binary(Binary::Multiply, operand, operand),
            Unary::Not => self.wide_binary(Binary::Xor, operand, constant),
            Unary::Abs => {
                let negated = self.wide_binary(Binary::Subtract, constant, operand);
                self.wide_binary(Binary::Max, operand, negated)
            }
            _ => self.wide_binary(Binary::Subtract, constant, operand),
        }
    }

    pub fn wide_binary(&mut self, operator: Binary, left: Halves, right: Halves) -> Halves {
        let helper = match operator {
            Binary::And | Binary::Or | Binary::Xor => {
                return self
                    .halfwise(left, right, |body, left, right| body.trees.dyadic(dyadic(operator), left, right));
            }
            Binary::Min | Binary::Max => {
                let order = if operator == Binary::Min { Dyadic::Less } else { Dyadic::Greater };
                let is_left = self.compare_halves(order, left, right);
                return self.halfwise(left, right, |body, left, right| body.trees.choose(is_left, left, right));
            }
            Binary::Add => Helper::WideAdd,
            Binary::Subtract => Helper::WideSubtract,
            Binary::Multiply => Helper::WideMultiply,
            Binary::Divide => Helper::WideDivide,
            Binary::Remainder => Helper::WideRemainder,
            Binary::ShiftLeft => Helper::WideShiftLeft,
            Binary::ShiftRight => Helper::WideShiftRight,
        };
        self.call_for_halves(helper, &[left.low, left.high, right.low, right.high])
    }

    fn halfwise(&mut self, left: Halves, right: Halves, combine: impl Fn(&mut Self, Tree, Tree) -> Tree) -> Halves {
        let (low, high) = (combine(self, left.low, right.low), combine(self, left.high, right.high));
        Halves { low: self.stable(low), high: self.stable(high) }
    }

    fn call_for_halves(&mut self, helper: Helper, arguments: &[Tree]) -> Halves {
        Halves { low: self.call_helper(helper, arguments), high: self.call_helper(Helper::HighHalf, &[]) }
    }

    /// `trunc` or `round`. The machine's own conversion serves unless the real is large.
    pub fn rounded(&mut self, whole: &Expression, operator: Unary, operand: &Expression) -> Halves {
        let (conversion, helper) = match operator {
            Unary::Round => (Monadic::Round, Helper::WideRound),
            _ => (Monadic::Truncate, Helper::WideTruncate),
        };
        let real = self.real(operand);
        let real = self.stable(real);
        let (low, high) = (self.trees.variable(Type::INT32), self.trees.variable(Type::INT32));
        let mut small = self.block(|body| {
            let (converted, sign) = (body.trees.convert(conversion, real, Type::INT32), body.sign(low));
            body.assign(low, converted);
            body.assign(high, sign);
        });
        if self.is_in_library() {
            self.code.append(&mut small);
        } else {
            let large = self.block(|body| {
                let arguments = [body.trees.cast(real, Type::IEEE64), body.int(body.unit.line(whole.span).into())];
                let halves = body.call_for_halves(helper, &arguments);
                let bits = body.trees.cast(halves.low, Type::INT32);
                body.assign(low, bits);
                body.assign(high, halves.high);
            });
            let limit = self.trees.real(SAFELY_ROUNDED, self.trees.type_of(real));
            let magnitude = self.trees.monadic(Monadic::Abs, real);
            let is_small = self.trees.dyadic(Dyadic::Less, magnitude, limit);
            self.code.push(Statement::If(is_small, small, large));
        }
        Halves { low: self.trees.cast(low, Type::UINT32), high }
    }

    pub fn compare_halves(&mut self, comparison: Dyadic, left: Halves, right: Halves) -> Tree {
        let is_tie = self.trees.dyadic(Dyadic::Equal, left.high, right.high);
        let by_low = self.trees.dyadic(comparison, left.low, right.low);
        let by_high = self.trees.dyadic(comparison, left.high, right.high);
        self.trees.choose(is_tie, by_low, by_high)
    }

    /// Whether the value lies outside a 32-bit type.
    pub fn exceeds(&mut self, value: Halves, ty: Type) -> Tree {
        let extension = if ty.is_signed() { self.sign(value.low) } else { self.int(0) };
        self.trees.dyadic(Dyadic::NotEqual, value.high, extension)
    }

    /// An ordinal as a signed 32-bit integer; one that does not fit becomes the lowest, which is in no set or string.
    pub fn saturated(&mut self, value: &Expression) -> Tree {
        if value.bounds.fits_32_bits() {
            return self.integer(value, Type::INT32);
        }
        let halves = self.wide(value);
        let (does_not_fit, lowest) = (self.exceeds(halves, Type::INT32), self.int(Bounds::SIGNED.low));
        let low = self.trees.cast(halves.low, Type::INT32);
        self.trees.choose(does_not_fit, lowest, low)
    }
}
