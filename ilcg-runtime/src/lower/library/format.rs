//! The formats of IEEE 754: takes a writer; writes the routines that take a real's bits apart, and round and pack them.
//!
//! In between, a finite real other than zero is a biased exponent and a *significand* whose leading bit is the second
//! from the top. The top bit is room for a carry. The bits below the fraction are for rounding, and the lowest is
//! *sticky*: it is set if anything that has been shifted out was.

use super::writer::{Value, Writer};
use super::{RealRoutine, Routine};
use crate::ir::Type;

/// What [`RealRoutine::Classify`] gives. Each is a bit, so that one test can ask about both operands.
pub(super) mod class {
    pub(in super::super) const ZERO: i64 = 1;
    pub(in super::super) const FINITE: i64 = 2;
    pub(in super::super) const INFINITE: i64 = 4;
    pub(in super::super) const NAN: i64 = 8;
}

/// One format, and the routine that is being written for it.
#[derive(Clone, Copy)]
pub(super) struct Format<'w, 'a> {
    pub(super) code: &'w Writer<'a>,
    pub(super) real: Type,
    /// The unsigned integer of the same width.
    pub(super) bits: Type,
    pub(super) width: i64,
    /// The number of bits in the fraction.
    pub(super) fraction: i64,
    /// The number of bits in a significand below those.
    pub(super) spare: i64,
    pub(super) bias: i64,
}

impl<'w, 'a> Format<'w, 'a> {
    pub(super) fn new(code: &'w Writer<'a>, real: Type) -> Self {
        let (width, fraction, bias) = if real == Type::IEEE32 { (32, 23, 127) } else { (64, 52, 1023) };
        Format { code, real, bits: real.with_sign(false), width, fraction, spare: width - 2 - fraction, bias }
    }

    pub(super) fn write(self, routine: RealRoutine) {
        match routine {
            RealRoutine::Add => self.add(),
            RealRoutine::Subtract => self.subtract(),
            RealRoutine::Multiply => self.multiply(),
            RealRoutine::Divide => self.divide(),
            RealRoutine::SquareRoot => self.square_root(),
            RealRoutine::Compare => self.compare(),
            RealRoutine::FromOtherFormat => self.convert_other_format(),
            RealRoutine::FromInteger(ty) => self.convert_integer(ty),
            RealRoutine::ToInteger(ty) => self.make_integer(ty),
            RealRoutine::Classify => self.classify(),
            RealRoutine::Exponent => self.exponent(),
            RealRoutine::Significand => self.significand(),
            RealRoutine::Invalid => self.invalid(),
            RealRoutine::ShiftSticky => self.shift_sticky(),
            RealRoutine::Pack => self.pack(),
        }
    }

    pub(super) fn call(self, routine: RealRoutine, arguments: &[Value<'w, 'a>]) -> Value<'w, 'a> {
        self.code.call(Routine::Real(routine, self.real), arguments)
    }

    pub(super) fn operand(self) -> Value<'w, 'a> {
        self.code.parameter(self.bits)
    }

    pub(super) fn sign_bit(self) -> i64 {
        1 << (self.width - 1)
    }

    /// The exponent of infinities and NaNs.
    fn special(self) -> i64 {
        2 * self.bias + 1
    }

    pub(super) fn infinity(self) -> i64 {
        self.special() << self.fraction
    }

    /// The bit that makes a NaN quiet.
    pub(super) fn quiet(self) -> i64 {
        1 << (self.fraction - 1)
    }

    pub(super) fn fraction_of(self, real: Value<'w, 'a>) -> Value<'w, 'a> {
        real & ((1 << self.fraction) - 1)
    }

    /// How many bits lie below those that [`Format::top`] gives.
    fn below_top(self) -> i64 {
        self.width - i64::from(self.code.count_type().bits())
    }

    /// The top bits as a count, which is cheaper to handle and has the real's sign.
    pub(super) fn top(self, real: Value<'w, 'a>) -> Value<'w, 'a> {
        (real >> self.below_top()).to(self.code.count_type())
    }

    /// The zero with the sign of a count.
    pub(super) fn zero_like(self, sign: Value<'w, 'a>) -> Value<'w, 'a> {
        (sign & sign.ty().lowest() as i64).unsigned().to(self.bits) << self.below_top()
    }

    fn field(self, real: Value<'w, 'a>) -> Value<'w, 'a> {
        (self.top(real).unsigned() >> (self.fraction - self.below_top())).signed() & self.special()
    }

    /// Shifts a variable right by one place, and keeps its lowest bit sticky.
    pub(super) fn halve(self, significand: Value<'w, 'a>) {
        let lost = (significand.to(self.code.count_type()) & 1).unsigned().variable();
        significand.set((significand >> 1) | lost.to(significand.ty()));
    }

    fn classify(self) {
        let (code, real) = (self.code, self.operand());
        let field = self.field(real).variable();
        code.give_if(field.differs(0) & field.differs(self.special()), class::FINITE);
        let class = code.count(class::ZERO).variable();
        code.when(field.differs(0), &|| class.set(class::INFINITE));
        // A fraction turns a zero into a subnormal, and an infinity into a NaN.
        code.when(self.fraction_of(real).differs(0), &|| class.set(class << 1));
        code.give(class);
    }

    /// That of a subnormal is below 1, since its significand is normalised like any other.
    fn exponent(self) {
        let (code, real) = (self.code, self.operand());
        let exponent = self.field(real).variable();
        code.give_if(exponent.differs(0), exponent);
        real.set(real << 1);
        code.repeat_while(self.field(real).equals(0), &|| {
            real.set(real << 1);
            exponent.set(exponent - 1);
        });
        code.give(exponent);
    }

    fn significand(self) {
        let (code, real) = (self.code, self.operand());
        let (leading, significand) = (1 << (self.width - 2), (self.fraction_of(real) << self.spare).variable());
        code.when(self.field(real).differs(0), &|| significand.set(significand | leading));
        code.repeat_while(significand.below(leading), &|| significand.set(significand << 1));
        code.give(significand);
    }

    /// The result of an operation that has none: the first NaN among the operands, made quiet, or else a new one.
    fn invalid(self) {
        let (code, first, second) = (self.code, self.operand(), self.operand());
        code.when(self.call(RealRoutine::Classify, &[first]).differs(class::NAN), &|| {
            first.set(second);
            let class = self.call(RealRoutine::Classify, &[first]);
            code.when(class.differs(class::NAN), &|| first.set(self.sign_bit() | self.infinity()));
        });
        code.give(first | self.quiet());
    }

    fn shift_sticky(self) {
        let (code, significand, count) = (self.code, self.operand(), self.code.parameter(self.code.count_type()));
        code.when(count.at_least(self.width), &|| count.set(self.width));
        code.repeat_while(count.at_least(8), &|| {
            code.when(significand.has_any(0xff), &|| significand.set(significand | 0x100));
            significand.set(significand >> 8);
            count.set(count - 8);
        });
        code.repeat_while(count.at_least(1), &|| {
            self.halve(significand);
            count.set(count - 1);
        });
        code.give(significand);
    }

    /// Takes a significand that need not be normalised, its exponent and a sign. Rounds to the nearest, halves to even.
    fn pack(self) {
        let (code, count) = (self.code, self.code.count_type());
        let (significand, exponent, sign) = (self.operand(), code.parameter(count), code.parameter(count));
        code.when(significand.equals(0), &|| exponent.set(1));
        for step in [8, 1] {
            code.repeat_while(significand.below(1 << (self.width - 1 - step)) & exponent.at_least(1 + step), &|| {
                significand.set(significand << step);
                exponent.set(exponent - step);
            });
        }
        // A carry into the top bit takes one place off, and so does each that the exponent lacks.
        let excess = (code.count(1) - exponent).variable();
        code.when(significand.is_negative() & excess.below(1), &|| excess.set(1));
        code.when(excess.at_least(1), &|| {
            significand.set(self.call(RealRoutine::ShiftSticky, &[significand, excess]));
            exponent.set(exponent + excess);
        });
        code.when(exponent.at_least(self.special()), &|| {
            significand.set(0);
            exponent.set(self.special() + 1);
        });
        let rounding = code.count((1 << (self.spare - 1)) - 1).variable();
        code.when(significand.has_any(1 << self.spare), &|| rounding.set(rounding + 1));
        significand.set((significand + rounding.unsigned().to(self.bits)) >> self.spare);
        // The leading bit adds the 1 that the exponent is short of, and a carry from rounding adds another.
        let top = (sign & count.lowest() as i64) | ((exponent - 1) << (self.fraction - self.below_top()));
        code.give(significand + (top.unsigned().to(self.bits) << self.below_top()));
    }
}
