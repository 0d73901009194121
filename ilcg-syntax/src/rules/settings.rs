//! Takes `assembly` declarations; gives the way in which lines of assembly are written.

use ilcg_runtime::peephole::{Effect, Setting, Subject};

use super::scope::Checker;
use super::syntax::{Clause, Piece, Template};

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
    "complete",
    "equate",
    "protect",
    "witness",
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
            "complete" => {
                let is_complete = self.number(clause, 1)? == 1;
                self.replace(|old| *old == Setting::Complete, is_complete.then_some(Setting::Complete));
            }
            "equate" => {
                let words = self.strings(clause)?;
                self.replace(|old| matches!(old, Setting::Equate(_)), words.into_iter().map(Setting::Equate));
            }
            "witness" => {
                let witnesses = clause.list().iter().map(|entry| self.witness(entry)).collect::<Option<Vec<_>>>()?;
                self.replace(|old| matches!(old, Setting::Witness(..)), witnesses);
            }
            "protect" => {
                let marks = clause.list().iter().map(|entry| self.protection(entry)).collect::<Option<Vec<_>>>()?;
                self.replace(|old| matches!(old, Setting::Protect(..)), marks);
            }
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

    fn replace(&mut self, is_old: fn(&Setting) -> bool, new: impl IntoIterator<Item = Setting>) {
        self.rules.effects.retain(|effect| !matches!(&effect.subject, Subject::Text(old) if is_old(old)));
        self.rules.effects.extend(new.into_iter().map(|new| Effect::new(Vec::new(), Subject::Text(new))));
    }

    fn protection(&mut self, entry: &Template) -> Option<Setting> {
        match entry.pieces.as_slice() {
            [Piece::Text(mark)] if !mark.is_empty() => Some(Setting::Protect(mark.clone(), None)),
            [Piece::Text(first), Piece::Text(last)] if !first.is_empty() && !last.is_empty() => {
                Some(Setting::Protect(first.clone(), Some(last.clone())))
            }
            _ => self.refuse(entry.span, "`protect` takes the mark of one line, or those of a first and a last"),
        }
    }

    fn witness(&mut self, entry: &Template) -> Option<Setting> {
        if let [Piece::Name(flag), Piece::Text(lines)] = entry.pieces.as_slice()
            && let Some(flag) = self.classes.register(flag.text)
        {
            return Some(Setting::Witness(flag, lines.clone()));
        }
        self.refuse(entry.span, "`witness` takes a flag, and lines that end just before the label of a branch")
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
