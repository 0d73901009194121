//! Real constants, computed exactly as the machine's formats have them, whatever the host's are.

use std::cmp::Ordering;

use ilcg_runtime::ir;
use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Round};

use super::Binary;

/// A value of any real type. It is held in the widest format, which has all the values of the others.
#[derive(Clone, Copy, Debug)]
pub struct RealValue(X87DoubleExtended);

/// Evaluates an expression with a name for the format of an IR type.
macro_rules! in_format {
    ($ty:expr, $format:ident => $value:expr) => {
        match $ty {
            ir::Type::IEEE32 => {
                type $format = Single;
                $value
            }
            ir::Type::IEEE64 => {
                type $format = Double;
                $value
            }
            _ => {
                type $format = X87DoubleExtended;
                $value
            }
        }
    };
}

impl RealValue {
    fn of<F: FloatConvert<X87DoubleExtended>>(value: F) -> RealValue {
        RealValue(value.convert(&mut false).value)
    }

    fn to<F: Float>(self) -> F
    where
        X87DoubleExtended: FloatConvert<F>,
    {
        self.0.convert(&mut false).value
    }

    /// The value of a decimal or hexadecimal constant without its suffix.
    pub fn parse(text: &str, ty: ir::Type) -> Option<RealValue> {
        in_format!(ty, F => Some(RealValue::of(F::from_str_r(text, Round::NearestTiesToEven).ok()?.value)))
    }

    pub fn from_integer(value: i128, ty: ir::Type) -> RealValue {
        in_format!(ty, F => RealValue::of(F::from_i128(value).value))
    }

    pub fn rounded(self, ty: ir::Type) -> RealValue {
        in_format!(ty, F => RealValue::of(self.to::<F>()))
    }

    /// The whole part, or the nearest value that an integer type has.
    pub fn truncated(self, ty: ir::Type) -> i128 {
        self.0.to_i128(128).value.clamp(ty.lowest(), ty.highest())
    }

    pub fn negated(self) -> RealValue {
        RealValue(-self.0)
    }

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    pub fn compare(self, other: RealValue) -> Option<Ordering> {
        self.0.partial_cmp(&other.0)
    }

    pub fn apply(self, operator: Binary, other: RealValue, ty: ir::Type) -> RealValue {
        in_format!(ty, F => {
            let (left, right) = (self.to::<F>(), other.to::<F>());
            RealValue::of(match operator {
                Binary::Add => (left + right).value,
                Binary::Subtract => (left - right).value,
                Binary::Multiply => (left * right).value,
                Binary::Divide => (left / right).value,
                _ => unreachable!("reals have only four operators"),
            })
        })
    }

    pub fn bits(self, ty: ir::Type) -> u128 {
        in_format!(ty, F => self.to::<F>().to_bits())
    }

    /// The same value as a double, if there is one.
    pub fn as_double(self) -> Option<f64> {
        let is_exact = self.0.is_nan() || self.rounded(ir::Type::IEEE64).0 == self.0;
        is_exact.then(|| f64::from_bits(self.bits(ir::Type::IEEE64) as u64))
    }
}
