//! Takes a character constant or a string literal; gives its code units, for `#if` and for the checker alike.
//!
//! A plain literal has the bytes that its file has. One with a prefix is UTF-8, UTF-16 or UTF-32.

use std::iter::Peekable;
use std::str::Chars;

use ilcg_syntax::source::Source;

/// What is written between the quotes stands for characters, or for code units as they are.
enum Item {
    Written(char),
    Universal(char),
    Unit(u32),
}

/// A literal's prefix, and what is between its quotes.
pub fn parts(spelling: &str) -> (&str, &str) {
    let quote = spelling.find(['"', '\'']).expect("a literal has quotes");
    (&spelling[..quote], &spelling[quote + 1..spelling.len() - 1])
}

/// The value and the count of up to `most` digits.
fn digits(characters: &mut Peekable<Chars<'_>>, radix: u32, most: usize) -> (u32, usize) {
    let next = std::iter::from_fn(|| characters.next_if(|digit| digit.is_digit(radix))?.to_digit(radix));
    next.take(most).fold((0, 0), |(value, count), digit| (value.wrapping_mul(radix).wrapping_add(digit), count + 1))
}

fn escape(characters: &mut Peekable<Chars<'_>>) -> Result<Item, &'static str> {
    if let (unit, 1..) = digits(characters, 8, 3) {
        return Ok(Item::Unit(unit));
    }
    Ok(match characters.next().unwrap_or('\\') {
        'x' => match digits(characters, 16, usize::MAX) {
            (_, 0) => return Err("`\\x` needs hexadecimal digits"),
            (unit, _) => Item::Unit(unit),
        },
        letter @ ('u' | 'U') => {
            let length = if letter == 'u' { 4 } else { 8 };
            let (code, count) = digits(characters, 16, length);
            Item::Universal(char::from_u32(code).filter(|_| count == length).ok_or("this `\\u` names no character")?)
        }
        'a' => Item::Unit(7),
        'b' => Item::Unit(8),
        't' => Item::Unit(9),
        'n' => Item::Unit(10),
        'v' => Item::Unit(11),
        'f' => Item::Unit(12),
        'r' => Item::Unit(13),
        'e' | 'E' => Item::Unit(27),
        other => Item::Written(other),
    })
}

/// The code units of a literal that is written in this file, in the encoding of this prefix.
pub fn units(spelling: &str, prefix: &str, file: &Source) -> Result<Vec<u32>, &'static str> {
    let (mut units, mut characters) = (Vec::new(), parts(spelling).1.chars().peekable());
    while let Some(character) = characters.next() {
        match if character == '\\' { escape(&mut characters)? } else { Item::Written(character) } {
            Item::Unit(unit) => units.push(unit),
            Item::Written(it) if prefix.is_empty() && !it.is_ascii() => {
                units.extend(file.original_bytes(&it.to_string()).into_iter().map(u32::from));
            }
            Item::Written(it) | Item::Universal(it) => match prefix {
                "" | "u8" => units.extend(it.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
                "u" => units.extend(it.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit))),
                _ => units.push(it.into()),
            },
        }
    }
    Ok(units)
}
