//! Takes an operator and values; gives the result. The evaluator and the constant folder both compute with this.

use std::fmt;

use smallvec::SmallVec;

use super::extended;
use crate::ir::{Base, Dyadic, Monadic, Type};

/// Why an operator has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undefined {
    /// An integer was divided by zero, or the lowest one by -1.
    Division,
    /// A shift count was negative or not below the width.
    ShiftCount,
    /// A real does not fit the integer type that it was converted to.
    Conversion,
    /// A vector has no such lane.
    Lane,
    /// The operator does not apply to these types.
    Types,
}

impl fmt::Display for Undefined {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Undefined::Division => "an integer is divided by zero, or the lowest one by -1",
            Undefined::ShiftCount => "a shift count is out of range",
            Undefined::Conversion => "a real does not fit the integer type that it is converted to",
            Undefined::Lane => "a vector has no such lane",
            Undefined::Types => "the operator does not apply to these types",
        })
    }
}

impl std::error::Error for Undefined {}

/// A scalar or a vector. An integer lane is held as [`Type::wrap`] leaves it and a real one as its IEEE 754 bits; a
/// `quadword` takes two lanes and an `ieee80` five, the lowest bits first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    ty: Type,
    lanes: SmallVec<[i64; 4]>,
}

/// The type with the same bits whose lanes each fit an `i64`.
pub(crate) fn in_cells(ty: Type) -> Type {
    match ty.base() {
        Base::Quadword => Type::vector(Base::Doubleword, ty.lanes().saturating_mul(2)),
        Base::Ieee80 => Type::vector(Base::Halfword, ty.lanes().saturating_mul(5)),
        _ => ty,
    }
}

impl Value {
    /// The value with these lanes, each cut to its width. Missing lanes are zero.
    pub fn new(ty: Type, lanes: impl IntoIterator<Item = i64>) -> Value {
        let cells = in_cells(ty);
        let lanes = lanes.into_iter().chain(std::iter::repeat(0)).take(cells.lanes().into());
        Value { ty, lanes: lanes.map(|lane| cells.wrap(lane)).collect() }
    }

    /// An integer in every lane.
    pub fn integer(value: i64, ty: Type) -> Value {
        Value::new(ty, std::iter::repeat(value))
    }

    /// A real in every lane, rounded to the type.
    pub fn real(value: f64, ty: Type) -> Value {
        if ty == Type::IEEE80 {
            return extended::converted(&Value::real(value, Type::IEEE64), ty);
        }
        Value::integer(real_lane(value, ty), ty)
    }

    /// The value whose bits are these bytes: the first lane comes first, and its lowest byte first.
    pub fn from_bytes(ty: Type, bytes: &[u8]) -> Value {
        let width = in_cells(ty).element().bytes().max(1) as usize;
        let lane = |bytes: &[u8]| bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | i64::from(byte));
        Value::new(ty, bytes.chunks(width).map(lane))
    }

    /// The bits, as [`Value::from_bytes`] takes them.
    pub fn to_bytes(&self) -> Vec<u8> {
        let width = in_cells(self.ty).element().bytes() as usize;
        self.lanes.iter().flat_map(|lane| lane.to_le_bytes().into_iter().take(width)).collect()
    }

    /// The value's type.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// The lanes as they are held.
    pub fn lanes(&self) -> &[i64] {
        &self.lanes
    }

    /// The number in a lane of a real value. That of an `ieee80` is rounded.
    pub fn real_at(&self, lane: usize) -> Option<f64> {
        if self.ty == Type::IEEE80 {
            return extended::converted(self, Type::IEEE64).real_at(lane);
        }
        self.lanes.get(lane).filter(|_| self.ty.is_real()).map(|&bits| lane_real(bits, self.ty))
    }
}

/// Applies an operator whose result has the type `result`.
pub fn monadic(operator: Monadic, operand: &Value, result: Type) -> Result<Value, Undefined> {
    match operator {
        _ if !operator.applies(operand.ty, result) => Err(Undefined::Types),
        Monadic::Reinterpret => Ok(Value::from_bytes(result, &operand.to_bytes())),
        Monadic::Replicate => Ok(Value::new(result, operand.lanes.iter().copied().cycle())),
        Monadic::Reverse => Ok(Value::new(result, operand.lanes.iter().rev().copied())),
        _ if operand.ty == Type::IEEE80 || result == Type::IEEE80 => extended::monadic(operator, operand, result),
        _ => {
            let lanes = operand.lanes.iter().map(|&lane| monadic_lane(operator, lane, operand.ty, result));
            Ok(Value { ty: result, lanes: lanes.collect::<Result<_, _>>()? })
        }
    }
}

/// Applies an operator whose result has the type `result`.
pub fn dyadic(operator: Dyadic, left: &Value, right: &Value, result: Type) -> Result<Value, Undefined> {
    if !operator.applies(left.ty, right.ty, result) {
        return Err(Undefined::Types);
    }
    if operator == Dyadic::Subscript {
        let lane = usize::try_from(right.lanes[0]).ok();
        let cells = lane.and_then(|lane| left.lanes.chunks(in_cells(result).lanes().into()).nth(lane));
        return Ok(Value::new(result, cells.ok_or(Undefined::Lane)?.iter().copied()));
    }
    if operator.moves_lanes() {
        let sources = (0..left.lanes.len()).map(|lane| operator.source(lane, left.lanes.len()));
        return Ok(Value::new(result, sources.map(|(operand, lane)| [left, right][operand].lanes[lane])));
    }
    if left.ty == Type::IEEE80 {
        return extended::dyadic(operator, left, right, result);
    }
    let pairs = left.lanes.iter().zip(right.lanes.iter().cycle());
    let lanes = pairs.map(|(&first, &second)| dyadic_lane(operator, first, second, left.ty, result));
    Ok(Value { ty: result, lanes: lanes.collect::<Result<_, _>>()? })
}

/// A real lane's number.
pub(crate) fn lane_real(bits: i64, ty: Type) -> f64 {
    if ty.base() == Base::Ieee32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) }
}

/// The lane that holds a number. A double has enough digits that rounding twice on the way to a single does no harm.
pub(crate) fn real_lane(value: f64, ty: Type) -> i64 {
    if ty.base() == Base::Ieee32 { (value as f32).to_bits().into() } else { value.to_bits() as i64 }
}

/// One lane of [`monadic`].
#[inline]
pub(crate) fn monadic_lane(operator: Monadic, lane: i64, from: Type, to: Type) -> Result<i64, Undefined> {
    if from.is_real() {
        return real_monadic(operator, lane, from, to);
    }
    Ok(to.wrap(match operator {
        Monadic::Not => !lane,
        Monadic::Negate => lane.wrapping_neg(),
        Monadic::Abs if from.is_signed() => lane.wrapping_abs(),
        Monadic::Square => lane.wrapping_mul(lane),
        Monadic::Abs | Monadic::Extend | Monadic::Narrow | Monadic::Reinterpret | Monadic::Replicate => lane,
        Monadic::Float if to.base() == Base::Ieee32 => (from.value(lane) as f32).to_bits().into(),
        Monadic::Float => real_lane(from.value(lane) as f64, to),
        _ => return Err(Undefined::Types),
    }))
}

fn real_monadic(operator: Monadic, lane: i64, from: Type, to: Type) -> Result<i64, Undefined> {
    let number = lane_real(lane, from);
    let sign = 1 << (from.base().bits() - 1);
    let integer = |whole: f64| {
        let fits = !whole.is_nan() && (to.lowest()..=to.highest()).contains(&(whole as i128));
        if fits { Ok(whole as i128 as i64) } else { Err(Undefined::Conversion) }
    };
    let result = match operator {
        Monadic::Negate => return Ok(lane ^ sign),
        Monadic::Abs => return Ok(lane & !sign),
        Monadic::Reinterpret | Monadic::Replicate => return Ok(to.wrap(lane)),
        Monadic::Round => return integer(number.round_ties_even()),
        Monadic::Truncate => return integer(number.trunc()),
        Monadic::Square => number * number,
        Monadic::SquareRoot => number.sqrt(),
        Monadic::Sin => number.sin(),
        Monadic::Cos => number.cos(),
        Monadic::Tan => number.tan(),
        Monadic::Ln => number.ln(),
        Monadic::Extend | Monadic::Narrow => number,
        Monadic::Not | Monadic::Float | Monadic::Reverse => return Err(Undefined::Types),
    };
    Ok(real_lane(result, to))
}

/// One lane of [`dyadic`], where the left operand has the type `ty`.
#[inline]
pub(crate) fn dyadic_lane(operator: Dyadic, left: i64, right: i64, ty: Type, result: Type) -> Result<i64, Undefined> {
    if ty.is_real() {
        return real_dyadic(operator, left, right, ty, result);
    }
    let less = |left: i64, right: i64| if ty.is_signed() { left < right } else { (left as u64) < right as u64 };
    let clamp = |exact: i128| exact.clamp(ty.lowest(), ty.highest()) as i64;
    Ok(result.wrap(match operator {
        Dyadic::Add => left.wrapping_add(right),
        Dyadic::Subtract => left.wrapping_sub(right),
        Dyadic::Multiply => left.wrapping_mul(right),
        Dyadic::Divide | Dyadic::Remainder if right == 0 || (ty.value(right) == -1 && ty.lowest() == left.into()) => {
            return Err(Undefined::Division);
        }
        Dyadic::Divide => (ty.value(left) / ty.value(right)) as i64,
        Dyadic::Remainder => (ty.value(left) % ty.value(right)) as i64,
        Dyadic::Power => power(left, ty.with_sign(false).wrap(right) as u64),
        Dyadic::And => left & right,
        Dyadic::Or => left | right,
        Dyadic::Xor => left ^ right,
        Dyadic::ShiftLeft | Dyadic::ShiftRight if right as u64 >= ty.base().bits().into() => {
            return Err(Undefined::ShiftCount);
        }
        Dyadic::ShiftLeft => left << right,
        Dyadic::ShiftRight => (ty.value(left) >> right) as i64,
        Dyadic::Min if less(left, right) => left,
        Dyadic::Max if less(right, left) => left,
        Dyadic::Min | Dyadic::Max => right,
        Dyadic::SaturatingAdd => clamp(ty.value(left) + ty.value(right)),
        Dyadic::SaturatingSubtract => clamp(ty.value(left) - ty.value(right)),
        Dyadic::SaturatingMultiply => clamp(ty.value(left).saturating_mul(ty.value(right))),
        Dyadic::Equal => mask(left == right),
        Dyadic::NotEqual => mask(left != right),
        Dyadic::Less => mask(less(left, right)),
        Dyadic::LessOrEqual => mask(!less(right, left)),
        Dyadic::Greater => mask(less(right, left)),
        Dyadic::GreaterOrEqual => mask(!less(left, right)),
        Dyadic::ByteDistance => {
            let pairs = left.to_le_bytes().into_iter().zip(right.to_le_bytes()).take(ty.element().bytes() as usize);
            pairs.map(|(one, other)| i64::from(one.abs_diff(other))).sum()
        }
        Dyadic::Subscript | Dyadic::Evens | Dyadic::Odds | Dyadic::ZipLow | Dyadic::ZipHigh => {
            return Err(Undefined::Types);
        }
    }))
}

fn real_dyadic(operator: Dyadic, left: i64, right: i64, ty: Type, result: Type) -> Result<i64, Undefined> {
    let (first, second) = (lane_real(left, ty), lane_real(right, ty));
    Ok(result.wrap(match operator {
        Dyadic::Add => real_lane(first + second, ty),
        Dyadic::Subtract => real_lane(first - second, ty),
        Dyadic::Multiply => real_lane(first * second, ty),
        Dyadic::Divide => real_lane(first / second, ty),
        Dyadic::Power => real_lane(first.powf(second), ty),
        Dyadic::And => left & right,
        Dyadic::Or => left | right,
        Dyadic::Xor => left ^ right,
        Dyadic::Min if first < second => left,
        Dyadic::Max if first > second => left,
        Dyadic::Min | Dyadic::Max => right,
        Dyadic::Equal => mask(first == second),
        Dyadic::NotEqual => mask(first != second),
        Dyadic::Less => mask(first < second),
        Dyadic::LessOrEqual => mask(first <= second),
        Dyadic::Greater => mask(first > second),
        Dyadic::GreaterOrEqual => mask(first >= second),
        _ => return Err(Undefined::Types),
    }))
}

fn mask(holds: bool) -> i64 {
    -i64::from(holds)
}

fn power(mut base: i64, mut exponent: u64) -> i64 {
    let mut product = 1i64;
    while exponent != 0 {
        if exponent & 1 == 1 {
            product = product.wrapping_mul(base);
        }
        base = base.wrapping_mul(base);
        exponent >>= 1;
    }
    product
}
