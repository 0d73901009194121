//! Takes an operator that involves an `ieee80`, and its operands; gives the result, rounded to the nearest.

use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended as Extended};
use rustc_apfloat::{Float, FloatConvert, Round, Status};

use super::arithmetic::{Undefined, Value};
use crate::ir::{Dyadic, Monadic, Type};

/// How many bits the significand has.
const DIGITS: i32 = Extended::PRECISION as i32;

fn bits_of(value: &Value) -> u128 {
    value.to_bytes().iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
}

fn with_bits(bits: u128, ty: Type) -> Value {
    Value::from_bytes(ty, &bits.to_le_bytes())
}

/// The number in a scalar of any real type.
fn number(real: &Value) -> Extended {
    match real.ty() {
        Type::IEEE32 => Single::from_bits(bits_of(real)).convert(&mut false).value,
        Type::IEEE64 => Double::from_bits(bits_of(real)).convert(&mut false).value,
        _ => Extended::from_bits(bits_of(real)),
    }
}

/// The nearest value of a real type.
fn rounded(number: Extended, ty: Type) -> Value {
    let bits = match ty {
        Type::IEEE32 => FloatConvert::<Single>::convert(number, &mut false).value.to_bits(),
        Type::IEEE64 => FloatConvert::<Double>::convert(number, &mut false).value.to_bits(),
        _ => number.to_bits(),
    };
    with_bits(bits, ty)
}

/// A real as another real type.
pub(super) fn converted(real: &Value, ty: Type) -> Value {
    rounded(number(real), ty)
}

/// The operator has to apply to these types.
pub(super) fn monadic(operator: Monadic, operand: &Value, result: Type) -> Result<Value, Undefined> {
    let sign = 1 << (Extended::BITS - 1);
    let exact = match operator {
        Monadic::Negate => return Ok(with_bits(bits_of(operand) ^ sign, result)),
        Monadic::Abs => return Ok(with_bits(bits_of(operand) & !sign, result)),
        Monadic::Round => return integer(number(operand), Round::NearestTiesToEven, result),
        Monadic::Truncate => return integer(number(operand), Round::TowardZero, result),
        Monadic::Float => Extended::from_i128(operand.ty().value(operand.lanes()[0])).value,
        Monadic::Square => (number(operand) * number(operand)).value,
        Monadic::SquareRoot => square_root(number(operand)),
        Monadic::Extend | Monadic::Narrow => number(operand),
        _ => return Err(Undefined::Types),
    };
    Ok(rounded(exact, result))
}

/// The operator has to apply to these types.
pub(super) fn dyadic(operator: Dyadic, left: &Value, right: &Value, result: Type) -> Result<Value, Undefined> {
    let (first, second) = (number(left), number(right));
    let mask = |holds: bool| Value::integer(-i64::from(holds), result);
    Ok(match operator {
        Dyadic::Add => rounded((first + second).value, result),
        Dyadic::Subtract => rounded((first - second).value, result),
        Dyadic::Multiply => rounded((first * second).value, result),
        Dyadic::Divide => rounded((first / second).value, result),
        Dyadic::Min if first < second => left.clone(),
        Dyadic::Max if first > second => left.clone(),
        Dyadic::Min | Dyadic::Max => right.clone(),
        Dyadic::Equal => mask(first == second),
        Dyadic::NotEqual => mask(first != second),
        Dyadic::Less => mask(first < second),
        Dyadic::LessOrEqual => mask(first <= second),
        Dyadic::Greater => mask(first > second),
        Dyadic::GreaterOrEqual => mask(first >= second),
        _ => return Err(Undefined::Types),
    })
}

fn integer(number: Extended, round: Round, ty: Type) -> Result<Value, Undefined> {
    let whole = number.to_i128_r(i128::BITS as usize, round, &mut false);
    let fits = !whole.status.contains(Status::INVALID_OP) && (ty.lowest()..=ty.highest()).contains(&whole.value);
    if fits { Ok(Value::integer(whole.value as i64, ty)) } else { Err(Undefined::Conversion) }
}

fn square_root(number: Extended) -> Extended {
    if number.is_negative() && !number.is_zero() {
        return Extended::NAN;
    }
    if !number.is_finite_non_zero() {
        return number;
    }
    // An even power of two makes the number an integer of twice the digits, whose root then has just enough.
    let half_scale = DIGITS - 1 - number.ilogb().div_euclid(2);
    let whole = number.scalbn(2 * half_scale).to_u128(u128::BITS as usize).value;
    let root = whole.isqrt();
    let is_nearer_the_next = whole - root * root > root;
    Extended::from_u128(root + u128::from(is_nearer_the_next)).value.scalbn(-half_scale)
}
