//! Takes expressions of `int64` and `qword`; gives trees of 64 bits, which the back end splits if it has to.

use ilcg_runtime::ir::{Dyadic, Monadic, Tree, Type};

use super::body::Body;
use super::integer::{dyadic, type_holding};
use super::wide::Halves;
use crate::library::Helper;
use crate::typed::{Binary, Expression, Kind, TypeId, Unary};

impl Body<'_, '_> {
    /// Any ordinal in 64 bits, which have a sign unless it is a `qword`.
    pub fn long(&mut self, value: &Expression) -> Tree {
        let ty = if value.ty == TypeId::QWORD { Type::UINT64 } else { Type::INT64 };
        let narrow = type_holding(value.bounds).filter(|_| !self.types.is_long(value.ty));
        let tree = match (&value.kind, value.ordinal_value(), narrow) {
            (_, Some(constant), _) => self.trees.integer(constant, ty),
            (_, _, Some(narrow)) => self.integer(value, narrow),
            (Kind::Unary(operator @ (Unary::Truncate | Unary::Round), operand), ..) => {
                let halves = self.rounded(value, *operator, operand);
                self.joined(halves)
            }
            (Kind::Unary(operator, operand), ..) => {
                let operand = self.integer(operand, ty);
                let operator = match operator {
                    Unary::Abs => Monadic::Abs,
                    Unary::Not => Monadic::Not,
                    Unary::Square => Monadic::Square,
                    _ => Monadic::Negate,
                };
                self.trees.monadic(operator, operand)
            }
            (Kind::Binary(operator, left, right), ..) => {
                self.at_line_of(value, |body| body.long_binary(value, *operator, left, right, ty))
            }
            (Kind::Checked(operator, left, right), ..) => self.checked(value, *operator, [left, right], ty),
            (Kind::Convert(operand), ..) if operand.ty == TypeId::ADDRESS => {
                let address = self.scalar(operand, self.pointer());
                self.trees.cast(address, self.pointer().with_sign(false))
            }
            (Kind::Convert(operand), ..) => self.long(operand),
            (Kind::RangeCheck(operand), ..) => {
                let operand = self.integer(operand, Type::UINT64);
                let operand = self.stable(operand);
                let (low, high) = (value.bounds.low, value.bounds.high);
                let distance = self.trees.with_integer(Dyadic::Subtract, operand, low);
                let is_outside = self.trees.with_integer(Dyadic::Greater, distance, high.wrapping_sub(low));
                self.fail_if(is_outside, Helper::OutOfRange, value.span);
                operand
            }
            (Kind::Call(..), ..) => self.call_for_value(value),
            _ => self.load(value),
        };
        self.trees.cast(tree, ty)
    }

    fn long_binary(
        &mut self,
        whole: &Expression,
        operator: Binary,
        left: &Expression,
        right: &Expression,
        ty: Type,
    ) -> Tree {
        let ty = if operator == Binary::ShiftRight { Type::UINT64 } else { ty };
        let (mut first, mut second) = self.operands(whole, operator, left, right, ty);
        match operator {
            Binary::ShiftLeft | Binary::ShiftRight => {
                second = match right.ordinal_value() {
                    Some(count) => self.int(count & 63),
                    None => {
                        let count = self.trees.cast(second, Type::INT32);
                        self.trees.with_integer(Dyadic::And, count, 63)
                    }
                };
            }
            Binary::Divide | Binary::Remainder => {
                if right.bounds.contains(0) {
                    second = self.checked_for_zero(second, Helper::DivisionByZero, whole.span);
                }
                // To Free Pascal the lowest `int64` divided by -1 wraps, which the IR leaves undefined.
                if ty.is_signed() && left.bounds.contains(i64::MIN) && right.bounds.contains(-1) {
                    (first, second) = (self.stable(first), self.stable(second));
                    let is_minus_one = self.trees.with_integer(Dyadic::Equal, second, -1);
                    let known = match operator {
                        Binary::Divide => self.trees.monadic(Monadic::Negate, first),
                        _ => self.zero(ty),
                    };
                    if right.constant().is_some() {
                        return known;
                    }
                    let divided = self.trees.dyadic(dyadic(operator), first, second);
                    return self.trees.choose(is_minus_one, known, divided);
                }
            }
            _ => {}
        }
        self.trees.dyadic(dyadic(operator), first, second)
    }

    fn joined(&mut self, halves: Halves) -> Tree {
        let [low, high] = [halves.low, halves.high].map(|half| self.trees.cast(half, Type::INT64));
        let high = self.trees.with_integer(Dyadic::ShiftLeft, high, 32);
        self.trees.dyadic(Dyadic::Or, high, low)
    }

    pub fn halves_of_long(&mut self, value: &Expression) -> Halves {
        let whole = self.long(value);
        let whole = self.snapshot(whole);
        let high = self.trees.with_integer(Dyadic::ShiftRight, whole, 32);
        Halves { low: self.trees.cast(whole, Type::UINT32), high: self.trees.cast(high, Type::INT32) }
    }
}
