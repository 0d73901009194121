//! Takes assembly and a description's respellings; gives the same program in the syntax of its quick assembler.
//!
//! ```text
//! mov dword [total_7], $f    =>    mov dword ptr [rip+.L$total_7], offset .L$f
//! ```
//!
//! Two assemblers can read one text differently without either complaining, so nothing is copied on trust. Respelling
//! is legal if some respelling fits everything but the blanks, and every name that is used is defined.

use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::machine::{Hole, Piece, Register, Respelling};

/// What stands in the way of respelling some assembly.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Obstacle<'text> {
    /// No respelling fits the start of this, which is the rest of its line.
    Unknown(&'text str),
    Undefined(&'text str),
}

/// A respelling, with its first piece free of the newline that ties it to the start of a line.
struct Candidate<'a> {
    /// The text before the first hole.
    prefix: &'a str,
    rest: &'a [Piece],
    respelling: &'a Respelling,
}

/// Where in a line the text of each hole lies.
type Bindings = SmallVec<[Range<usize>; 4]>;

struct Respeller<'a, 'text> {
    /// For the middle of a line and for its start, and then for each byte, the respellings that can begin there.
    candidates: [Vec<Vec<Candidate<'a>>>; 2],
    registers: FxHashSet<&'a str>,
    defined: FxHashSet<&'text str>,
    /// The names that were not yet defined where they were used.
    ahead: Vec<&'text str>,
    output: String,
}

pub(super) fn respell<'text>(
    assembly: &'text str,
    respellings: &[Respelling],
    registers: &[Register],
) -> Result<String, Obstacle<'text>> {
    let mut respeller = Respeller {
        candidates: [false, true].map(|starts_line| candidates(respellings, starts_line)),
        registers: registers.iter().map(|register| register.text.as_str()).collect(),
        defined: FxHashSet::default(),
        ahead: Vec::new(),
        output: String::with_capacity(assembly.len() + assembly.len() / 4),
    };
    assembly.lines().try_for_each(|line| respeller.line(line.trim_ascii()))?;
    match respeller.ahead.iter().find(|name| !respeller.defined.contains(*name)) {
        Some(name) => Err(Obstacle::Undefined(name)),
        None => Ok(respeller.output),
    }
}

fn candidates(respellings: &[Respelling], starts_line: bool) -> Vec<Vec<Candidate<'_>>> {
    let mut by_byte: Vec<Vec<Candidate<'_>>> = (0..=u8::MAX).map(|_| Vec::new()).collect();
    for respelling in respellings {
        let (prefix, rest) = match &respelling.matches.0[..] {
            [Piece::Text(text), rest @ ..] => (text.as_str(), rest),
            pieces => ("", pieces),
        };
        let prefix = match prefix.strip_prefix('\n') {
            Some(prefix) if starts_line => prefix,
            Some(_) => continue,
            None => prefix,
        };
        let can_begin = |&byte: &u8| match (prefix.bytes().next(), rest.first()) {
            (Some(first), _) => first == byte,
            (None, Some(&Piece::Parameter(position))) => can_begin(respelling.holes[position], byte),
            (None, _) => false,
        };
        for byte in (0..=u8::MAX).filter(can_begin) {
            by_byte[usize::from(byte)].push(Candidate { prefix, rest, respelling });
        }
    }
    by_byte
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn can_begin(hole: Hole, byte: u8) -> bool {
    match hole {
        Hole::Word | Hole::Register => is_in_word(byte),
        Hole::Name | Hole::Definition => is_in_word(byte) && !byte.is_ascii_digit(),
        Hole::Number => byte.is_ascii_digit(),
        Hole::Single | Hole::Double => byte.is_ascii_digit() || byte == b'-',
    }
}

/// The bits of a finite real that is written with a point.
fn bits(hole: Hole, text: &str) -> Option<u64> {
    let text = Some(text).filter(|text| text.contains('.'))?;
    match hole {
        Hole::Single => text.parse::<f32>().ok().filter(|real| real.is_finite()).map(|real| real.to_bits().into()),
        _ => text.parse::<f64>().ok().filter(|real| real.is_finite()).map(f64::to_bits),
    }
}

impl<'a, 'text> Respeller<'a, 'text> {
    fn line(&mut self, line: &'text str) -> Result<(), Obstacle<'text>> {
        let (mut position, mut bindings) = (0, Bindings::new());
        while let Some(&byte) = line.as_bytes().get(position) {
            if byte == b' ' || byte == b'\t' {
                self.output.push(' ');
                position += 1;
                continue;
            }
            let mut candidates = self.candidates[usize::from(position == 0)][usize::from(byte)].iter();
            let fitting = candidates.find_map(|it| Some((it.respelling, self.fit(it, line, position, &mut bindings)?)));
            let (respelling, end) = fitting.ok_or_else(|| Obstacle::Unknown(&line[position..]))?;
            self.write(respelling, line, &bindings);
            position = end;
        }
        self.output.push('\n');
        Ok(())
    }

    /// Where the text that a candidate fits ends, which is never inside a word.
    fn fit(&self, candidate: &Candidate<'_>, line: &str, start: usize, bindings: &mut Bindings) -> Option<usize> {
        let bytes = line.as_bytes();
        let past = |text: &str, start: usize| {
            let there = bytes.get(start..start + text.len())?;
            there.iter().zip(text.bytes()).all(|(&found, wanted)| found == wanted).then_some(start + text.len())
        };
        let mut position = past(candidate.prefix, start)?;
        bindings.resize(candidate.respelling.holes.len(), 0..0);
        for piece in candidate.rest {
            position = match *piece {
                Piece::Text(ref text) => past(text, position)?,
                Piece::Parameter(hole) => {
                    let end = position + self.length(candidate.respelling.holes[hole], &line[position..])?;
                    bindings[hole] = position..end;
                    end
                }
            };
        }
        let splits_word = is_in_word(bytes[position - 1]) && bytes.get(position).copied().is_some_and(is_in_word);
        (!splits_word).then_some(position)
    }

    /// How much of the start of some text fills a hole.
    fn length(&self, hole: Hole, text: &str) -> Option<usize> {
        text.bytes().next().filter(|&first| can_begin(hole, first))?;
        let is_real = matches!(hole, Hole::Single | Hole::Double);
        let is_inside = |&byte: &u8| is_in_word(byte) || (is_real && b".+-".contains(&byte));
        let word = &text[..text.bytes().take_while(is_inside).count()];
        let fits = match hole {
            Hole::Word | Hole::Name | Hole::Definition => true,
            Hole::Register => self.registers.contains(word),
            // Some assemblers read digits after a zero as octal.
            Hole::Number => word.bytes().all(|byte| byte.is_ascii_digit()) && (word == "0" || !word.starts_with('0')),
            Hole::Single | Hole::Double => bits(hole, word).is_some(),
        };
        fits.then_some(word.len())
    }

    fn write(&mut self, respelling: &Respelling, line: &'text str, bindings: &Bindings) {
        for (hole, range) in respelling.holes.iter().zip(bindings) {
            match hole {
                Hole::Definition => drop(self.defined.insert(&line[range.clone()])),
                Hole::Name if !self.defined.contains(&line[range.clone()]) => self.ahead.push(&line[range.clone()]),
                _ => {}
            }
        }
        for piece in &respelling.becomes.0 {
            match *piece {
                Piece::Text(ref text) => self.output.push_str(text),
                Piece::Parameter(position) => match (respelling.holes[position], &line[bindings[position].clone()]) {
                    (hole @ (Hole::Single | Hole::Double), text) => {
                        let _ = write!(self.output, "{}", bits(hole, text).expect("a real's hole holds a real"));
                    }
                    (_, text) => self.output.push_str(text),
                },
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn respelt(assembly: &str) -> Result<String, Obstacle<'_>> {
        let (text, hole) = (|text| (text, None), |text| (text, Some(0)));
        let respellings = [
            Respelling::from_pieces(&[Hole::Definition], &[hole("\n"), text(":")], &[hole("def ")]),
            Respelling::from_pieces(&[Hole::Single], &[hole("\nreal ")], &[hole("bits ")]),
            Respelling::from_pieces(&[Hole::Word], &[hole("\n")], &[hole("")]),
            Respelling::from_pieces(&[], &[text("far")], &[text("long")]),
            Respelling::from_pieces(&[Hole::Number], &[hole("")], &[hole("#")]),
            Respelling::from_pieces(&[Hole::Name], &[hole("")], &[hole("@")]),
        ];
        respell(assembly, &respellings, &[])
    }

    #[test]
    fn the_first_respelling_that_fits_whole_words_is_used() {
        assert_eq!(respelt("  go far farther 10\nfarther: 0").unwrap(), "go long @farther #10\ndef farther #0\n");
    }

    #[test]
    fn a_real_becomes_its_bits() {
        assert_eq!(respelt("real -1.5e0\nreal 2").unwrap(), format!("bits {}\nreal #2\n", 0xbfc0_0000_u32));
    }

    #[test]
    fn nothing_is_copied_on_trust() {
        for (assembly, rest) in [("go ; é", "; é"), ("go 010", "010"), ("go 10h", "10h"), ("go a: 1", ": 1")] {
            assert_eq!(respelt(assembly), Err(Obstacle::Unknown(rest)));
        }
        assert_eq!(respelt("here:\ngo here there"), Err(Obstacle::Undefined("there")));
    }
}
