//! Takes the spelling of a number; gives its value and its type.

use crate::check::Checker;
use crate::report::{Outcome, left_out};
use crate::token::{Name, Place};
use crate::typed::{Expression, Form, Integer, Kind, Real, RealValue};

impl Checker<'_> {
    pub(super) fn number(&mut self, spelling: Name, place: Place) -> Outcome<Expression> {
        let text = self.text(spelling).to_ascii_lowercase();
        let (radix, digits) = match text.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (if text.starts_with('0') { 8 } else { 10 }, &text[..]),
        };
        if text.ends_with(['i', 'j']) {
            return self.fail(left_out(place, "complex numbers"));
        }
        let has_exponent = digits.contains(if radix == 16 { 'p' } else { 'e' });
        let has_mixed_suffix = self.text(spelling).contains("lL") || self.text(spelling).contains("Ll");
        let number = match has_exponent || digits.contains('.') {
            true if radix == 2 || (radix == 16 && !has_exponent) => None,
            true => self.real_number(&text, place),
            false => self.whole_number(digits, radix, place)?.filter(|_| !has_mixed_suffix),
        };
        number.map_or_else(|| self.error(place, format!("`{}` is not a number", self.text(spelling))), Ok)
    }

    fn real_number(&mut self, text: &str, place: Place) -> Option<Expression> {
        let (digits, real) = match (text.strip_suffix('f'), text.strip_suffix('l')) {
            (Some(digits), _) => (digits, Real::Float),
            (_, Some(digits)) => (digits, Real::LongDouble),
            _ => (text, Real::Double),
        };
        let ty = self.types().of(Kind::Real(real));
        let digits =
            Some(digits).filter(|digits| digits.ends_with(|last: char| last.is_ascii_digit() || last == '.'))?;
        Some(Expression::new(Form::Real(RealValue::parse(digits, self.types().ir_type(ty))?), ty, place))
    }

    fn whole_number(&mut self, text: &str, radix: u32, place: Place) -> Outcome<Option<Expression>> {
        let (digits, suffix) = text.split_at(text.find(|digit: char| !digit.is_digit(radix)).unwrap_or(text.len()));
        let size = suffix.strip_prefix('u').or(suffix.strip_suffix('u')).unwrap_or(suffix);
        let sizes: &[Integer] = match size {
            _ if digits.is_empty() => return Ok(None),
            "" => &[Integer::Int, Integer::Long, Integer::LongLong],
            "l" => &[Integer::Long, Integer::LongLong],
            "ll" => &[Integer::LongLong],
            _ => return Ok(None),
        };
        let Ok(value) = u64::from_str_radix(digits, radix).map(i128::from) else {
            return self.error(place, "this number is too large for any integer type");
        };
        let (may_be_signed, may_be_unsigned) = (size == suffix, size != suffix || radix != 10);
        let candidates =
            sizes.iter().flat_map(|&size| [may_be_signed.then_some(size), may_be_unsigned.then_some(size.unsigned())]);
        let integer = candidates.flatten().find(|&integer| self.program.types.holds(integer, value));
        let ty = self.types().integer(integer.unwrap_or(Integer::UnsignedLongLong));
        Ok(Some(Expression::new(Form::Integer(value), ty, place)))
    }
}
