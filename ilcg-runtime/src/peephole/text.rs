//! Takes pieces of assembly text; gives the operands, numbers and sums in them.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::machine::rules::Syntax;

/// A range of bytes in a listing's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Where `part` lies, if it is a slice of `whole`.
    pub fn of(part: &str, whole: &str) -> Option<Span> {
        let start = part.as_ptr().addr().checked_sub(whole.as_ptr().addr())?;
        (start + part.len() <= whole.len()).then(|| Span::new(start, start + part.len()))
    }
}

pub(super) type Operands = SmallVec<[Span; 3]>;

pub(super) fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

pub(super) fn skip_spaces(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(u8::is_ascii_whitespace) {
        at += 1;
    }
    at
}

/// Looks a word up as written, and failing that in small letters.
pub(super) fn find_in_either_case<T: Copy>(table: &FxHashMap<String, T>, word: &str) -> Option<T> {
    let in_small_letters = || {
        let has_capitals = word.bytes().any(|byte| byte.is_ascii_uppercase());
        has_capitals.then(|| table.get(&word.to_ascii_lowercase())).flatten()
    };
    table.get(word).or_else(in_small_letters).copied()
}

/// Where `literal` ends if it stands at `at` in `text`. White space counts only between two words.
pub(super) fn skip_literal(text: &str, mut at: usize, literal: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    for expected in literal.bytes() {
        let after_word = at > 0 && is_word(bytes[at - 1]);
        if expected.is_ascii_whitespace() {
            if after_word && bytes.get(at).copied().is_some_and(is_word) {
                return None;
            }
            at = skip_spaces(bytes, at);
            continue;
        }
        if bytes.get(at) != Some(&expected) {
            at = skip_spaces(bytes, at);
            if after_word && is_word(expected) || bytes.get(at) != Some(&expected) {
                return None;
            }
        }
        at += 1;
    }
    Some(at)
}

/// Whether the two differ in layout at most. Inside quotes, layout is content.
pub(super) fn same_text(left: &str, right: &str) -> bool {
    left == right || skip_literal(left, 0, right) == Some(left.len()) && !left.contains(['"', '\''])
}

impl Syntax {
    pub(super) fn starts_comment(&self, rest: &[u8]) -> bool {
        self.comments
            .iter()
            .any(|marker| marker.as_bytes().first() == rest.first() && rest.starts_with(marker.as_bytes()))
    }

    /// 1 for an opening bracket, -1 for a closing one, and otherwise 0.
    pub fn nesting(&self, byte: u8) -> i32 {
        self.brackets.iter().map(|&(open, close)| i32::from(byte == open) - i32::from(byte == close)).sum()
    }

    /// Whether each bracket is closed, and none before it is opened.
    pub(super) fn is_paired(&self, mut text: impl Iterator<Item = u8>) -> bool {
        text.try_fold(0, |depth, byte| Some(depth + self.nesting(byte)).filter(|&depth| depth >= 0)) == Some(0)
    }

    /// Whether the text opens a bracket.
    pub fn has_brackets(&self, text: &str) -> bool {
        text.bytes().any(|byte| !byte.is_ascii_alphanumeric() && self.nesting(byte) > 0)
    }

    /// Splits what follows a mnemonic. Gives nothing if brackets or quotes are left open, or a second statement follows.
    pub(super) fn operands(&self, text: &str, rest: Span) -> Option<Operands> {
        let bytes = &text.as_bytes()[..rest.end as usize];
        let trimmed = |start: usize, end: usize| {
            let start = skip_spaces(&bytes[..end], start);
            Span::new(start, start + bytes[start..end].trim_ascii_end().len())
        };
        let mut operands = Operands::new();
        let (mut start, mut depth) = (skip_spaces(bytes, rest.start as usize), 0);
        let mut at = start;
        while let Some(&byte) = bytes.get(at) {
            if byte.is_ascii_alphanumeric() {
                // Most bytes are these.
            } else if self.starts_comment(&bytes[at..]) {
                break;
            } else if byte == self.separator && depth == 0 {
                if !byte.is_ascii_whitespace() || at > start {
                    operands.push(trimmed(start, at));
                }
                start = at + 1;
            } else if byte == b'"' || byte == b'\'' && !is_word(bytes[at - 1]) {
                at += 1 + bytes[at + 1..].iter().position(|&other| other == byte)?;
            } else if byte == b';' && depth == 0 {
                return None;
            } else {
                depth += self.nesting(byte);
                if depth < 0 {
                    return None;
                }
            }
            at += 1;
        }
        let last = trimmed(start, at);
        if last.start < last.end || !operands.is_empty() && !self.separator.is_ascii_whitespace() {
            operands.push(last);
        }
        (depth == 0).then_some(operands)
    }

    /// The value of a literal with an optional sign. Sixty-four bits are read as two's complement.
    pub(super) fn number(&self, text: &str) -> Option<i64> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text).trim_ascii_start();
        let marked = self.hexadecimal.iter().find_map(|marker| digits.strip_prefix(marker.as_str()));
        let (digits, radix) = match (marked, digits.as_bytes()) {
            (Some(rest), _) => (rest, 16),
            (_, [b'0', b'x' | b'X', ..]) => (&digits[2..], 16),
            (_, [b'0'..=b'9', .., b'h' | b'H']) => (&digits[..digits.len() - 1], 16),
            (_, [b'0', b'b' | b'B', ..]) => (&digits[2..], 2),
            // Assemblers disagree on whether 010 is eight or ten, but not on 07.
            (_, [b'0', _, ..]) => {
                return digits.parse().ok().filter(|&value| value < 8).map(|value| signed(text, value));
            }
            (_, [b'0'..=b'9', ..]) => (digits, 10),
            _ => return None,
        };
        let unsigned = !digits.starts_with('+');
        u64::from_str_radix(digits, radix).ok().filter(|_| unsigned).map(|value| signed(text, value))
    }

    /// Reads sums and products of literals, and of names that `value_of` knows, with at most one other name, which is added.
    pub(super) fn sum<'a>(&self, text: &'a str, value_of: &dyn Fn(&str) -> Option<i64>) -> Option<Sum<'a>> {
        let mut sum = Sum { symbol: None, offset: 0 };
        let mut rest = text.trim_ascii();
        while !rest.is_empty() {
            // Templates that add a signed literal print `name+-4`.
            rest = rest.strip_prefix('+').filter(|signed| signed.starts_with('-')).unwrap_or(rest);
            let length =
                rest.bytes().skip(1).position(|byte| matches!(byte, b'+' | b'-')).map_or(rest.len(), |at| at + 1);
            let term = rest[..length].trim_ascii();
            let name = term.strip_prefix('+').unwrap_or(term).trim_ascii();
            let factor = |text: &str| {
                let named = || value_of(text.strip_prefix(['+', '-']).unwrap_or(text).trim_ascii_start());
                self.number(text).or_else(|| named().map(|value| signed(text, value.cast_unsigned())))
            };
            let product =
                term.split('*').try_fold(1_i64, |product, text| product.checked_mul(factor(text.trim_ascii())?));
            match product {
                Some(value) => sum.offset = sum.offset.checked_add(value)?,
                None if is_symbol(name) && sum.symbol.is_none() => sum.symbol = Some(name),
                None => return None,
            }
            rest = &rest[length..];
        }
        (!text.is_empty()).then_some(sum)
    }
}

fn signed(text: &str, magnitude: u64) -> i64 {
    if text.starts_with('-') { magnitude.wrapping_neg().cast_signed() } else { magnitude.cast_signed() }
}

/// A number, or a name with a number added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sum<'a> {
    pub symbol: Option<&'a str>,
    pub offset: i64,
}

/// Whether the text could be the name of a label.
pub(super) fn is_symbol(text: &str) -> bool {
    text.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && text.bytes().all(|byte| is_word(byte) || b".$@?".contains(&byte))
}
