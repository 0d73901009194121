//! Takes ordinal and pointer expressions; gives trees for their values.
//!
//! An ordinal is computed in 32 bits, signed or unsigned as its user asks. Where the sign matters to an operator, the
//! bounds of the operands choose it; where neither will do, [`super::wide`] takes over.

use ilcg_runtime::ir::{Dyadic, Monadic, Tree, Type};

use super::body::Body;
use super::order::Reading;
use crate::library::Helper;
use crate::typed::{self, Binary, Bounds, Constant, Expression, Kind, TypeId, Unary};

pub fn dyadic(operator: Binary) -> Dyadic {
    match operator {
        Binary::Add => Dyadic::Add,
        Binary::Subtract => Dyadic::Subtract,
        Binary::Multiply => Dyadic::Multiply,
        Binary::Divide => Dyadic::Divide,
        Binary::Remainder => Dyadic::Remainder,
        Binary::And => Dyadic::And,
        Binary::Or => Dyadic::Or,
        Binary::Xor => Dyadic::Xor,
        Binary::ShiftLeft => Dyadic::ShiftLeft,
        Binary::ShiftRight => Dyadic::ShiftRight,
        Binary::Min => Dyadic::Min,
        Binary::Max => Dyadic::Max,
    }
}

/// The 32-bit type that holds all these values, if one does.
pub fn type_holding(values: Bounds) -> Option<Type> {
    let candidates = [(Bounds::SIGNED, Type::INT32), (Bounds::UNSIGNED, Type::UINT32)];
    candidates.into_iter().find(|candidate| values.within(candidate.0)).map(|candidate| candidate.1)
}

impl Body<'_, '_> {
    /// Any scalar, in the type `ty`.
    pub fn scalar(&mut self, value: &Expression, ty: Type) -> Tree {
        match self.types.get(value.ty) {
            typed::Type::Ordinal(_) => self.integer(value, ty),
            typed::Type::Real(_) => self.real(value),
            typed::Type::Set { .. } => self.set(value)[0],
            _ => self.pointer_value(value),
        }
    }

    /// The operands of `whole`, as `ty`. A variable that has the operation's own type is used where it lies.
    pub fn operands(
        &mut self,
        whole: &Expression,
        operator: Binary,
        left: &Expression,
        right: &Expression,
        ty: Type,
    ) -> (Tree, Tree) {
        let lower = |body: &mut Self, operand: &Expression| body.integer(operand, ty);
        if matches!(operator, Binary::Min | Binary::Max) {
            return self.last_first([left, right], lower);
        }
        let is_widened = self.types.layout(left.ty).bytes < self.types.layout(whole.ty).bytes;
        self.pair([left, right], if is_widened { Reading::BeforeCalls } else { Reading::AfterCalls }, lower)
    }

    /// The low bits of an ordinal, as `ty`.
    pub fn integer(&mut self, value: &Expression, ty: Type) -> Tree {
        let tree = match &value.kind {
            Kind::Constant(Constant::Ordinal(constant)) => self.trees.integer(*constant, ty),
            _ if ty.bits() > 32 || self.types.is_long(value.ty) => self.long(value),
            Kind::Length(whole) => self.elements(whole)[1],
            // The back end leaves out the high bits wherever they have no bearing.
            Kind::Unary(..) | Kind::Binary(..) | Kind::Convert(_) if ty.bits() < 32 => self.integer(value, Type::INT32),
            Kind::Compare(..) | Kind::Member(..) => self.truth_value(value),
            Kind::Unary(..) | Kind::Binary(..) if value.ty == TypeId::BOOLEAN => self.truth_value(value),
            Kind::Unary(operator, operand) => {
                self.at_line_of(value, |body| body.integer_unary(value, *operator, operand, ty))
            }
            Kind::Binary(operator, left, right) => {
                self.at_line_of(value, |body| body.integer_binary(value, *operator, left, right, ty))
            }
            Kind::Checked(..) if value.ty == TypeId::WIDE => self.wide_operation(value).low,
            Kind::Checked(operator, left, right) => {
                self.checked(value, *operator, [left, right], self.unit.held_type(value.ty))
            }
            Kind::Convert(operand) if operand.ty == TypeId::ADDRESS => {
                // A service's error is negative, even where addresses are narrower and have no sign.
                let address = self.pointer_value(operand);
                if self.unit.is_small() { self.trees.cast(address, Type::INT16) } else { address }
            }
            Kind::Convert(operand) => {
                let stored = self.unit.stored_type(value.ty);
                if stored.bits() == 32 || operand.bounds.within(self.types.capacity(value.ty)) {
                    return self.integer(operand, ty);
                }
                let whole = self.integer(operand, Type::INT32);
                let narrow = self.trees.cast(whole, stored);
                self.trees.cast(narrow, Type::INT32)
            }
            Kind::RangeCheck(operand) => self.range_check(operand, value.bounds),
            Kind::Call(..) => self.call_for_value(value),
            _ => self.load(value),
        };
        self.trees.cast(tree, ty)
    }

    fn integer_unary(&mut self, whole: &Expression, operator: Unary, operand: &Expression, ty: Type) -> Tree {
        let (operator, ty) = match operator {
            Unary::Truncate | Unary::Round => return self.rounded(whole, operator, operand).low,
            Unary::Abs if operand.bounds.low >= 0 => return self.integer(operand, ty),
            Unary::Abs if operand.bounds.within(Bounds::SIGNED) => (Monadic::Abs, Type::INT32),
            Unary::Abs => return self.wide_operation(whole).low,
            Unary::Not => (Monadic::Not, ty),
            Unary::Square => (Monadic::Square, ty),
            _ => (Monadic::Negate, ty),
        };
        let operand = self.integer(operand, ty);
        self.trees.monadic(operator, operand)
    }

    fn integer_binary(
        &mut self,
        whole: &Expression,
        operator: Binary,
        left: &Expression,
        right: &Expression,
        ty: Type,
    ) -> Tree {
        let is_wide = whole.ty == TypeId::WIDE;
        let common = type_holding(left.bounds.union(right.bounds));
        let is_short_shift = !is_wide || right.bounds.within(Bounds { low: 0, high: 31 });
        let ty = match (operator, common) {
            (Binary::ShiftLeft, _) if is_short_shift => return self.shift(whole, operator, left, right, ty),
            (Binary::ShiftRight, _) if is_short_shift && (!is_wide || left.bounds.within(Bounds::UNSIGNED)) => {
                return self.shift(whole, operator, left, right, Type::UINT32);
            }
            (Binary::Divide | Binary::Remainder, Some(common)) if !is_wide || !can_overflow(left, right) => {
                return self.division(whole, operator, left, right, common);
            }
            (Binary::Remainder, _) if left.bounds.within(Bounds::UNSIGNED) && right.bounds.within(Bounds::SIGNED) => {
                return self.unsigned_remainder(whole, left, right);
            }
            (Binary::Min | Binary::Max, Some(common)) => common,
            (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::And | Binary::Or | Binary::Xor, _) => ty,
            _ => return self.wide_operation(whole).low,
        };
        let (left, right) = self.operands(whole, operator, left, right, ty);
        self.trees.dyadic(dyadic(operator), left, right)
    }

    fn shift(&mut self, whole: &Expression, operator: Binary, left: &Expression, right: &Expression, ty: Type) -> Tree {
        let (value, count) = self.operands(whole, operator, left, right, ty);
        let count = match right.ordinal_value() {
            Some(constant) => self.trees.integer(constant & 31, ty),
            None if right.bounds.within(Bounds { low: 0, high: 31 }) => count,
            None => self.trees.with_integer(Dyadic::And, count, 31),
        };
        self.trees.dyadic(dyadic(operator), value, count)
    }

    fn division(
        &mut self,
        whole: &Expression,
        operator: Binary,
        left: &Expression,
        right: &Expression,
        ty: Type,
    ) -> Tree {
        let (mut dividend, mut divisor) = self.operands(whole, operator, left, right, ty);
        if right.ordinal_value() == Some(-1) {
            return if operator == Binary::Divide {
                self.trees.monadic(Monadic::Negate, dividend)
            } else {
                self.zero(ty)
            };
        }
        if right.bounds.contains(0) {
            divisor = self.checked_for_zero(divisor, Helper::DivisionByZero, whole.span);
        }
        if can_overflow(left, right) && !self.is_in_library() {
            (dividend, divisor) = (self.stable(dividend), self.stable(divisor));
            let is_minus_one = self.trees.with_integer(Dyadic::Equal, divisor, -1);
            let is_lowest = self.trees.with_integer(Dyadic::Equal, dividend, Bounds::SIGNED.low);
            let overflows = self.both(is_minus_one, is_lowest);
            self.fail_if(overflows, Helper::DivisionOverflow, whole.span);
        }
        self.trees.dyadic(dyadic(operator), dividend, divisor)
    }

    /// A cardinal `mod` an integer, as in a hash table. The divisor's sign has no bearing on it.
    fn unsigned_remainder(&mut self, whole: &Expression, left: &Expression, right: &Expression) -> Tree {
        let (dividend, divisor) = self.operands(whole, Binary::Remainder, left, right, Type::INT32);
        let divisor = self.checked_for_zero(divisor, Helper::DivisionByZero, whole.span);
        let magnitude = self.trees.monadic(Monadic::Abs, divisor);
        let [dividend, magnitude] = [dividend, magnitude].map(|operand| self.trees.cast(operand, Type::UINT32));
        self.trees.dyadic(Dyadic::Remainder, dividend, magnitude)
    }

    fn range_check(&mut self, operand: &Expression, range: Bounds) -> Tree {
        let ty = type_holding(range).unwrap_or(Type::INT32);
        let value = if operand.bounds.union(range).fits_32_bits() {
            self.integer(operand, ty)
        } else {
            let halves = self.wide(operand);
            let does_not_fit = self.exceeds(halves, ty);
            self.fail_if(does_not_fit, Helper::OutOfRange, operand.span);
            self.trees.cast(halves.low, ty)
        };
        let value = self.stable(value);
        if range.count() <= u32::MAX.into() {
            let is_outside = self.compare_with_range(value, range, Dyadic::Greater);
            self.fail_if(is_outside, Helper::OutOfRange, operand.span);
        }
        value
    }

    /// One unsigned comparison: `LessOrEqual` holds inside the range, and `Greater` outside.
    pub fn compare_with_range(&mut self, value: Tree, range: Bounds, comparison: Dyadic) -> Tree {
        let distance = if range.low == 0 { value } else { self.trees.with_integer(Dyadic::Subtract, value, range.low) };
        let distance = self.trees.cast(distance, Type::UINT32);
        self.trees.with_integer(comparison, distance, range.high - range.low)
    }

    /// A pointer, or one of the library's addresses.
    fn pointer_value(&mut self, value: &Expression) -> Tree {
        let pointer = self.pointer();
        let tree = match &value.kind {
            Kind::Constant(Constant::Ordinal(constant)) => self.trees.integer(*constant, pointer),
            Kind::Constant(Constant::Text(text)) => self.counted_text(text),
            Kind::CountedParts(ty) => self.counted_parts(*ty),
            Kind::Unique(place) => self.unique(place),
            Kind::Call(..) | Kind::Concatenate(_) if self.types.is_counted(value.ty) => self.borrowed(value),
            Kind::Convert(operand) if self.types.is_long(operand.ty) => self.long(operand),
            Kind::AddressOf(place) => {
                let address = self.address(place);
                self.address_tree(address)
            }
            Kind::Convert(operand) => self.scalar(operand, type_holding(operand.bounds).unwrap_or(Type::INT32)),
            Kind::Binary(operator, left, right) => {
                let (left, right) = self.addresses(left, right);
                self.trees.dyadic(dyadic(*operator), left, right)
            }
            Kind::Call(..) => self.call_for_value(value),
            _ => self.load(value),
        };
        self.trees.cast(tree, pointer)
    }

    /// Two of the library's addresses, which have no sign even if the machine's have.
    pub fn addresses(&mut self, left: &Expression, right: &Expression) -> (Tree, Tree) {
        self.pair([left, right], Reading::AfterCalls, |body, operand| {
            let address = body.pointer_value(operand);
            if body.pointer().is_signed() { body.trees.cast(address, body.pointer().with_sign(false)) } else { address }
        })
    }
}

/// Whether a division can be of the lowest integer by -1, whose quotient needs 33 bits.
fn can_overflow(dividend: &Expression, divisor: &Expression) -> bool {
    dividend.bounds.contains(Bounds::SIGNED.low) && divisor.bounds.contains(-1)
}
