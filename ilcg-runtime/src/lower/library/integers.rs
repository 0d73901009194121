//! Takes a writer and an integer type; writes multiplication, division or a shift by shifts of one bit and sums.

use super::Routine;
use super::writer::Writer;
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

pub(super) fn divide_unsigned(code: &Writer<'_>, ty: Type) {
    let (rest, divisor, wants_remainder) = (code.parameter(ty), code.parameter(ty), code.parameter(code.count_type()));
    if let Some(half) = Type::integer(ty.bits() / 2, false).filter(|half| half.bits() >= code.pointer().bits()) {
        // Most wide numbers are small, and their halves are several times as quick.
        code.when(((rest | divisor) >> i64::from(half.bits())).to(half).equals(0), &|| {
            let [rest, divisor] = [rest, divisor].map(|operand| operand.to(half));
            code.give_if(wants_remainder, rest.apply(Dyadic::Remainder, divisor));
            code.give(rest.apply(Dyadic::Divide, divisor));
        });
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

/// A remainder has the dividend's sign, and a quotient is negative if just one operand is.
pub(super) fn divide_signed(code: &Writer<'_>, ty: Type) {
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
    let result = code.call(Routine::Divide(ty.with_sign(false)), &arguments);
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
