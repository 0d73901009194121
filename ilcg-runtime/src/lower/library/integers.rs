//! Takes a writer and an integer type; writes multiplication, division or a shift by shifts of one bit and sums.

use super::writer::{Value, Writer};
use super::{Division, Routine};
use crate::ir::{Dyadic, Type};

pub(super) fn multiply(code: &Writer<'_>, ty: Type) {
    let (left, right) = (code.parameter(ty), code.parameter(ty));
    // The loop runs once for each bit of the right operand, so that had better be the smaller.
    code.when(left.below(right), &|| {
        let smaller = left.variable();
        left.set(right);
        right.set(smaller);
    });
    let product = code.literal(0, ty).variable();
    code.repeat_while(right.differs(0), &|| {
        code.when(right.has_any(1), &|| product.set(product + left));
        left.set(left << 1);
        right.set(right >> 1);
    });
    code.give(product);
}

/// Long multiplication in digits of half the width, whose products do not wrap.
pub(super) fn high_product(code: &Writer<'_>, ty: Type) {
    let (width, operands) = (i64::from(ty.bits() / 2), [code.parameter(ty), code.parameter(ty)]);
    let mask = (1 << width) - 1;
    let [[left_low, left_high], [right_low, right_high]] =
        operands.map(|operand| [(operand & mask).variable(), (operand >> width).variable()]);
    let first = (left_high * right_low + ((left_low * right_low) >> width)).variable();
    let second = left_low * right_high + (first & mask);
    code.give(left_high * right_high + (first >> width) + (second >> width));
}

pub(super) fn divide_unsigned(code: &Writer<'_>, ty: Type, method: Division) {
    let (rest, divisor, wants_remainder) = (code.parameter(ty), code.parameter(ty), code.parameter(code.count_type()));
    if let Some(half) = Type::integer(ty.bits() / 2, false).filter(|half| half.bits() >= code.pointer().bits()) {
        // Most wide numbers are small, and their halves are several times as quick.
        code.when(((rest | divisor) >> i64::from(half.bits())).to(half).equals(0), &|| {
            let [rest, divisor] = [rest, divisor].map(|operand| operand.to(half));
            code.give_if(wants_remainder, rest.apply(Dyadic::Remainder, divisor));
            code.give(rest.apply(Dyadic::Divide, divisor));
        });
        if method == Division::ByDigits {
            code.when((divisor >> i64::from(half.bits())).to(half).equals(0), &|| {
                let (quotient, remainder) = divide_by_digits(code, rest, divisor.to(half));
                code.give_if(wants_remainder, remainder);
                code.give(quotient);
            });
        }
    }
    let (places, most) = (code.count(1).variable(), (rest >> 1).variable());
    code.repeat_while(most.at_least(divisor) & places.below(i64::from(ty.bits())), &|| {
        divisor.set(divisor << 1);
        places.set(places + 1);
    });
    let quotient = code.literal(0, ty).variable();
    code.repeat_while(places.differs(0), &|| {
        quotient.set(quotient << 1);
        code.when(rest.at_least(divisor), &|| {
            rest.set(rest - divisor);
            quotient.set(quotient | 1);
        });
        divisor.set(divisor >> 1);
        places.set(places - 1);
    });
    code.when(wants_remainder, &|| quotient.set(rest));
    code.give(quotient);
}

/// The quotient and the remainder for a divisor of half the width, by Knuth's long division in digits of a quarter.
fn divide_by_digits<'w, 'a>(
    code: &'w Writer<'a>,
    dividend: Value<'w, 'a>,
    divisor: Value<'w, 'a>,
) -> (Value<'w, 'a>, Value<'w, 'a>) {
    let (half, divisor) = (divisor.ty(), divisor.variable());
    let (width, digit_width) = (i64::from(half.bits()), i64::from(half.bits() / 2));
    let base = 1 << digit_width;
    let (rest, low) = ((dividend >> width).to(half).variable(), dividend.to(half).variable());
    let upper = rest.apply(Dyadic::Divide, divisor).variable();
    rest.set(rest - upper * divisor);
    // Once the divisor's top bit is set, a digit that is guessed from its first digit is at most 2 too large.
    let scale = code.count(0).variable();
    for step in (0..width.ilog2()).rev().map(|power| 1 << power) {
        code.when((divisor >> (width - step)).equals(0), &|| {
            divisor.set(divisor << step);
            rest.set((rest << step) | (low >> (width - step)));
            low.set(low << step);
            scale.set(scale + step);
        });
    }
    let (first, second) = ((divisor >> digit_width).variable(), (divisor & (base - 1)).variable());
    let [high_digit, low_digit] = [low >> digit_width, low & (base - 1)].map(|next| {
        let digit = rest.apply(Dyadic::Divide, first).variable();
        let spare = (rest - digit * first).variable();
        code.repeat_while(spare.below(base) & ((spare << digit_width) | next).below(digit * second), &|| {
            digit.set(digit + -1);
            spare.set(spare + first);
        });
        rest.set(((rest << digit_width) | next) - digit * divisor);
        digit
    });
    let lower = (high_digit << digit_width) | low_digit;
    ((upper.to(dividend.ty()) << width) | lower.to(dividend.ty()), (rest >> scale).to(dividend.ty()))
}

/// A remainder has the dividend's sign, and a quotient is negative if just one operand is.
pub(super) fn divide_signed(code: &Writer<'_>, ty: Type, method: Division) {
    let (dividend, divisor, wants_remainder) =
        (code.parameter(ty), code.parameter(ty), code.parameter(code.count_type()));
    let negates = code.count(0).variable();
    code.when(divisor.is_negative(), &|| {
        divisor.set(-divisor);
        negates.set(wants_remainder ^ 1);
    });
    code.when(dividend.is_negative(), &|| {
        dividend.set(-dividend);
        negates.set(negates ^ 1);
    });
    let arguments = [dividend.unsigned(), divisor.unsigned(), wants_remainder];
    let result = code.call(Routine::Divide(ty.with_sign(false), method), &arguments);
    code.when(negates, &|| result.set(-result));
    code.give(result);
}

pub(super) fn shift(code: &Writer<'_>, operator: Dyadic, ty: Type) {
    let (value, count) = (code.parameter(ty), code.parameter(code.count_type()));
    for step in [8, 1] {
        code.repeat_while(count.at_least(step), &|| {
            value.set(value.apply(operator, step));
            count.set(count - step);
        });
    }
    code.give(value);
}

/// The bits that a right shift keeps are taken from the top one at a time, which needs only sums.
pub(super) fn top_bits(code: &Writer<'_>, ty: Type) {
    let (value, count) = (code.parameter(ty), code.parameter(code.count_type()));
    let result = code.literal(0, ty).variable();
    if ty.is_signed() {
        code.when(value.is_negative(), &|| result.set(-1));
    }
    count.set(count + -i64::from(ty.bits()));
    code.repeat_while(count.is_negative(), &|| {
        result.set(result + result);
        code.when(value.is_negative(), &|| result.set(result + 1));
        value.set(value + value);
        count.set(count + 1);
    });
    code.give(result);
}
