//! Takes the line of an `#if`; gives whether it holds. All its numbers have 64 bits, on any machine.

use ilcg_syntax::source::{Diagnostic, Source};

use super::Preprocessor;
use super::lex::Item;
use super::limits::MAX_NESTING;
use crate::escape;
use crate::token::Kind;

#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    is_unsigned: bool,
}

impl Value {
    fn signed(number: impl Into<i64>) -> Value {
        Value { bits: number.into() as u64, is_unsigned: false }
    }
}

/// The precedences of the loosest operators.
const COMMA: u8 = 1;
const CHOICE: u8 = 2;
/// That of the unary operators, which is above all others.
const UNARY: u8 = 13;

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => COMMA,
        "?" => CHOICE,
        "||" => 3,
        "&&" => 4,
        "|" => 5,
        "^" => 6,
        "&" => 7,
        "==" | "!=" => 8,
        "<" | ">" | "<=" | ">=" => 9,
        "<<" | ">>" => 10,
        "+" | "-" => 11,
        "*" | "/" | "%" => 12,
        _ => return None,
    })
}

impl Preprocessor<'_> {
    /// Whether the rest of the line is other than 0. It is not if it has an error.
    pub(super) fn evaluate_line(&mut self, directive: Item) -> bool {
        let line = self.file.lexer.rest_of_line(self.names);
        let outcome = self.reading(&line, line.last().unwrap_or(&directive).token.place, |preprocessor| {
            let mut parser = Parser { next: preprocessor.next_expanded(), preprocessor, depth: 0 };
            let value = parser.expression(COMMA, true)?;
            if parser.next.token.kind == Kind::End { Ok(value) } else { Err(parser.expected("an operator")) }
        });
        outcome.map_err(|error| self.report(error)).is_ok_and(|value| value.bits != 0)
    }
}

struct Parser<'p, 'a> {
    preprocessor: &'p mut Preprocessor<'a>,
    next: Item,
    depth: usize,
}

impl Parser<'_, '_> {
    fn text(&self) -> &str {
        self.preprocessor.text(self.next)
    }

    fn advance(&mut self) -> Item {
        std::mem::replace(&mut self.next, self.preprocessor.next_expanded())
    }

    fn expected(&self, what: &str) -> Diagnostic {
        self.next.token.place.error(match self.next.token.kind {
            Kind::End => format!("expected {what} before the end of the line"),
            _ => format!("expected {what}, not `{}`", self.text()),
        })
    }

    fn expect(&mut self, mark: &str) -> Result<Item, Diagnostic> {
        if self.text() == mark { Ok(self.advance()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    /// An expression with no operator below this precedence. One that is not evaluated may divide by zero.
    fn expression(&mut self, lowest: u8, is_evaluated: bool) -> Result<Value, Diagnostic> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.next.token.place.error(format!("this is nested deeper than the limit of {MAX_NESTING}")));
        }
        let mut left = self.operand(is_evaluated)?;
        while let Some(level) = precedence(self.text()).filter(|&level| level >= lowest) {
            let (operator, holds) = (self.advance(), left.bits != 0);
            if level == CHOICE {
                let first = self.expression(COMMA, is_evaluated && holds)?;
                self.expect(":")?;
                let second = self.expression(CHOICE, is_evaluated && !holds)?;
                let is_unsigned = first.is_unsigned || second.is_unsigned;
                left = Value { bits: if holds { first.bits } else { second.bits }, is_unsigned };
                continue;
            }
            let is_decided = matches!((self.preprocessor.text(operator), holds), ("&&", false) | ("||", true));
            let right = self.expression(level + 1, is_evaluated && !is_decided)?;
            let text = self.preprocessor.text(operator);
            if is_evaluated && right.bits == 0 && matches!(text, "/" | "%") {
                return Err(operator.token.place.error("this divides by zero"));
            }
            left = apply(text, left, right);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self, is_evaluated: bool) -> Result<Value, Diagnostic> {
        let not_a = |what| self.next.token.place.error(format!("`{}` is not {what}", self.text()));
        let value = match (self.next.token.kind, self.text()) {
            (Kind::Number, text) => integer(text).ok_or_else(|| not_a("an integer of at most 64 bits"))?,
            (Kind::Character, text) => {
                let file = self.preprocessor.diagnostics.source(self.next.token.place.spelt.file());
                character(text, file, self.preprocessor.target.is_char_signed).ok_or_else(|| not_a("a character"))?
            }
            (Kind::Identifier, "defined") => self.defined()?,
            (Kind::Identifier, _) => {
                let name = self.advance();
                if self.text() == "(" {
                    let message = format!("`{}` is not a macro that takes arguments", self.preprocessor.text(name));
                    return Err(name.token.place.error(message));
                }
                return Ok(Value::signed(0));
            }
            (_, "(") => {
                self.advance();
                let value = self.expression(COMMA, is_evaluated)?;
                return self.expect(")").map(|_| value);
            }
            (_, "+" | "-" | "~" | "!") => {
                let operator = self.advance();
                let value = self.expression(UNARY, is_evaluated)?;
                return Ok(match self.preprocessor.text(operator) {
                    "~" => Value { bits: !value.bits, ..value },
                    "!" => Value::signed(value.bits == 0),
                    sign => apply(sign, Value::signed(0), value),
                });
            }
            _ => return Err(self.expected("a value")),
        };
        self.advance();
        Ok(value)
    }

    /// `defined NAME` or `defined(NAME)`, up to its last token.
    fn defined(&mut self) -> Result<Value, Diagnostic> {
        self.next = self.preprocessor.next_unexpanded();
        let is_bracketed = self.text() == "(";
        if is_bracketed {
            self.next = self.preprocessor.next_unexpanded();
        }
        if self.next.token.kind != Kind::Identifier {
            return Err(self.expected("the name of a macro"));
        }
        let value = Value::signed(self.preprocessor.visible_macro(self.next.token.text).is_some());
        if is_bracketed {
            self.next = self.preprocessor.next_unexpanded();
        }
        if is_bracketed && self.text() != ")" { Err(self.expected("`)`")) } else { Ok(value) }
    }
}

fn apply(operator: &str, left: Value, right: Value) -> Value {
    let exact = |value: Value, is_unsigned| if is_unsigned { value.bits.into() } else { i128::from(value.bits as i64) };
    if let "<<" | ">>" = operator {
        // A negative count shifts the other way.
        let (number, count) = (exact(left, left.is_unsigned), exact(right, right.is_unsigned));
        let distance = count.abs().min(64);
        let shifted = if (operator == "<<") == (count >= 0) { number << distance } else { number >> distance };
        return Value { bits: shifted as u64, ..left };
    }
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let (first, second) = (exact(left, is_unsigned), exact(right, is_unsigned));
    let number = |number: i128| Value { bits: number as u64, is_unsigned };
    match operator {
        "," => right,
        "||" => Value::signed(first != 0 || second != 0),
        "&&" => Value::signed(first != 0 && second != 0),
        "==" => Value::signed(first == second),
        "!=" => Value::signed(first != second),
        "<" => Value::signed(first < second),
        ">" => Value::signed(first > second),
        "<=" => Value::signed(first <= second),
        ">=" => Value::signed(first >= second),
        "|" => number(first | second),
        "^" => number(first ^ second),
        "&" => number(first & second),
        "+" => number(first + second),
        "-" => number(first - second),
        "*" => number(first.wrapping_mul(second)),
        "/" => number(first.checked_div(second).unwrap_or(0)),
        "%" => number(first.checked_rem(second).unwrap_or(0)),
        _ => unreachable!("`{operator}` has no precedence"),
    }
}

fn integer(text: &str) -> Option<Value> {
    let (number, suffix) = text.split_at(text.trim_end_matches(['u', 'U', 'l', 'L']).len());
    let length = suffix.strip_prefix(['u', 'U']).or(suffix.strip_suffix(['u', 'U']));
    let (radix, digits) = match number.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &number[2..]),
        [b'0', b'b' | b'B', ..] => (2, &number[2..]),
        [b'0', ..] => (8, number),
        _ => (10, number),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?;
    matches!(length.unwrap_or(suffix), "" | "l" | "L" | "ll" | "LL")
        .then_some(Value { bits, is_unsigned: length.is_some() || i64::try_from(bits).is_err() })
}

fn character(literal: &str, file: &Source, is_char_signed: bool) -> Option<Value> {
    let prefix = escape::parts(literal).0;
    let units = escape::units(literal, prefix, file).ok()?;
    Some(match (prefix, &units[..]) {
        (_, []) => return None,
        ("", &[only]) if is_char_signed => Value::signed(only as i8),
        ("", &[only]) => Value::signed(only as u8),
        ("", _) => Value::signed(units.iter().fold(0, |all, unit| all << 8 | unit & 0xFF) as i32),
        ("L", &[.., last]) => Value::signed(last as i32),
        (_, &[.., last]) => Value { bits: last.into(), is_unsigned: true },
    })
}
