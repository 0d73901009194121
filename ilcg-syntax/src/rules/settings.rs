//! Takes `assembly` declarations; gives the way in which lines of assembly are written.

use super::scope::Checker;
use super::syntax::{Clause, Piece};

/// The clauses of `assembly`.
pub(super) const SETTINGS: &[&str] = &[
    "comment",
    "terminator",
    "separator",
    "brackets",
    "labelend",
    "labelstart",
    "margin",
    "hexadecimal",
    "window",
    "size",
];

const LARGEST_WINDOW: i64 = 10_000;
const LARGEST_AMOUNT: i64 = 1 << 20;

impl Checker<'_> {
    pub(super) fn setting(&mut self, clause: &Clause) -> Option<()> {
        match clause.word.text {
            "comment" => self.rules.syntax.comments = self.strings(clause)?,
            "labelstart" => self.rules.syntax.label_starts = self.strings(clause)?,
            "hexadecimal" => self.rules.syntax.hexadecimal = self.strings(clause)?,
            "terminator" => self.rules.syntax.terminator = self.mark(clause)?,
            "separator" => self.rules.syntax.separator = self.mark(clause)?,
            "labelend" => self.rules.syntax.label_end = self.mark(clause)?,
            "margin" => self.rules.syntax.margin_labels = self.number(clause, 1)? == 1,
            "window" => self.rules.syntax.window = self.number(clause, LARGEST_WINDOW)?,
            "size" => self.rules.syntax.size = Some(self.amount(clause)?),
            _ => {
                let pair = |pair: &String| match *pair.as_bytes() {
                    [open, close] if open != close && pair.bytes().all(|mark| mark.is_ascii_punctuation()) => {
                        Some((open, close))
                    }
                    _ => None,
                };
                let pairs = self.strings(clause)?.iter().map(pair).collect::<Option<_>>();
                self.rules.syntax.brackets = pairs
                    .or_else(|| self.refuse(clause.word.span, "`brackets` takes pairs, as in `brackets['()'|'[]']`"))?;
            }
        }
        Some(())
    }

    fn strings(&mut self, clause: &Clause) -> Option<Vec<String>> {
        let strings = clause.list().iter().map(|entry| match entry.pieces.as_slice() {
            [Piece::Text(text)] if !text.is_empty() && text.is_ascii() => Some(text.clone()),
            _ => {
                self.refuse(entry.span, format!("`{}` takes strings of one or more ASCII characters", clause.word.text))
            }
        });
        strings.collect()
    }

    fn mark(&mut self, clause: &Clause) -> Option<u8> {
        match self.strings(clause)?.concat().as_bytes() {
            &[mark] if mark.is_ascii_punctuation() || mark == b' ' && clause.word.text != "labelend" => Some(mark),
            _ => self.refuse(clause.word.span, format!("`{}` takes one punctuation mark", clause.word.text)),
        }
    }

    /// A size, or how much is pushed or popped.
    pub(super) fn amount(&mut self, clause: &Clause) -> Option<u32> {
        self.number(clause, LARGEST_AMOUNT)
    }

    fn number(&mut self, clause: &Clause, largest: i64) -> Option<u32> {
        if let [only] = clause.list()
            && let [Piece::Number(number)] = only.pieces.as_slice()
            && (0..=largest).contains(number)
        {
            return Some(*number as u32);
        }
        self.refuse(clause.word.span, format!("`{}` takes one number from 0 to {largest}", clause.word.text))
    }
}
