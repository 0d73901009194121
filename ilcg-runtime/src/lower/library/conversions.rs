//! Takes a format of reals; writes its conversions from the other format, and from and to integers.

use super::RealRoutine::{Classify, Exponent, Pack, ShiftSticky, Significand};
use super::format::{Format, class};
use super::writer::Value;
use crate::ir::Type;

impl<'w, 'a> Format<'w, 'a> {
    /// The format whose significands are as wide as this integer.
    fn as_wide_as(self, ty: Type) -> Format<'w, 'a> {
        Format::new(self.code, if ty.bits() == 32 { Type::IEEE32 } else { Type::IEEE64 })
    }

    /// The value in another width, with its top bits still at the top.
    fn resized(value: Value<'w, 'a>, ty: Type) -> Value<'w, 'a> {
        match i64::from(ty.bits()) - i64::from(value.ty().bits()) {
            more @ 0.. => value.to(ty) << more,
            fewer => (value >> -fewer).to(ty),
        }
    }

    pub(super) fn convert_other_format(self) {
        let (code, other) = (self.code, self.as_wide_as(if self.width == 32 { Type::UINT64 } else { Type::UINT32 }));
        let real = other.operand();
        let (class, sign) = (other.call(Classify, &[real]), other.top(real).variable());
        code.when(class.differs(class::FINITE), &|| {
            let (fraction, more) = (other.fraction_of(real), self.fraction - other.fraction);
            let payload = if more > 0 { fraction.to(self.bits) << more } else { (fraction >> -more).to(self.bits) };
            let result = (self.zero_like(sign) | payload).variable();
            code.when(class.differs(class::ZERO), &|| result.set(result | self.infinity()));
            code.when(class.equals(class::NAN), &|| result.set(result | self.quiet()));
            code.give(result);
        });
        let (exponent, whole) = (other.call(Exponent, &[real]), other.call(Significand, &[real]));
        let significand = Format::resized(whole, self.bits).variable();
        if self.width < other.width {
            code.when(whole.to(self.bits).differs(0), &|| significand.set(significand | 1));
        }
        code.give(self.call(Pack, &[significand, exponent + (self.bias - other.bias), sign]));
    }

    pub(super) fn convert_integer(self, ty: Type) {
        let (code, magnitude) = (self.code, self.code.parameter(ty.with_sign(false)));
        let (sign, exponent) = (code.count(0).variable(), code.count(self.bias + self.width - 2).variable());
        if ty.is_signed() {
            code.when(magnitude.is_negative(), &|| {
                magnitude.set(-magnitude);
                sign.set(-1);
            });
        }
        if ty.bits() > self.bits.bits() {
            code.repeat_while((magnitude >> self.width).to(self.bits).differs(0), &|| {
                self.halve(magnitude);
                exponent.set(exponent + 1);
            });
        }
        code.give(self.call(Pack, &[magnitude.to(self.bits), exponent, sign]));
    }

    /// What does not fit has no defined result, so one routine serves integers of both signs.
    pub(super) fn make_integer(self, ty: Type) {
        let (code, real, rounds) = (self.code, self.operand(), self.code.parameter(self.code.count_type()));
        let wide = self.as_wide_as(if ty.bits() > self.bits.bits() { ty } else { self.bits });
        code.give_if(self.call(Classify, &[real]).differs(class::FINITE), 0);
        // With the leading bit at the very top, this many places lie below the point.
        let places = (code.count(self.bias + wide.width - 1) - self.call(Exponent, &[real])).variable();
        let whole = (Format::resized(self.call(Significand, &[real]), wide.bits) << 1).variable();
        // Two of those places are kept to round by: the half, and a sticky bit. Fewer than two are all zeros.
        code.when(places.at_least(2), &|| {
            whole.set(wide.call(ShiftSticky, &[whole, places - 2]));
            code.when(rounds.differs(0) & whole.has_any(2) & whole.has_any(4 | 1), &|| whole.set(whole + 4));
            whole.set(whole >> 2);
        });
        code.when(places.equals(1), &|| whole.set(whole >> 1));
        let result = whole.to(ty).variable();
        code.when(real.is_negative(), &|| result.set(-result));
        code.give(result);
    }
}
