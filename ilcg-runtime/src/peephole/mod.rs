//! The peephole engine: takes rules and assembly text; gives the text rewritten, in time linear in its length.
//!
//! `listing` cuts the text into lines, and `rewrite` moves along them with the rules that `index` offers for each
//! mnemonic and that `screen` lets through. `matcher` and `shapes` match lines, `conditions` evaluates what must hold,
//! and `flow` answers questions about values from the `effects` of instructions. Operands and effects are worked out
//! only when a rule asks. `names` tells symbols from registers that the description lacks. `delay` keeps rules
//! away from delay slots, and `protect` from marked lines. `equates` finds the values of names, and `strings` takes
//! texts apart and puts them together.
//!
//! `outline` uses the same effects to share runs of instructions that recur.

mod conditions;
mod delay;
mod effects;
mod equates;
mod flow;
mod index;
mod listing;
mod matcher;
mod names;
mod outline;
mod protect;
mod registers;
mod rewrite;
mod screen;
mod shapes;
mod stage;
mod strings;
mod text;

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

pub use crate::machine::rules::{
    Class, ClassId, Constraint, Control, Effect, Element, Expression, Form, Function, Member, Operator, Output, Rule,
    Rules, Sequence, Setting, Shape, ShapeId, Subject, Syntax,
};

pub(crate) use outline::{Linkage, outline};
pub(crate) use stage::{improve, unconventional_registers};

use self::names::Author;
use crate::machine::{Register, RegisterId};

/// The most bytes of assembly that are taken at once.
pub const LARGEST_INPUT: usize = 1 << 30;

/// Rules made ready to run.
#[derive(Clone, Debug)]
pub struct Engine {
    rules: Rules,
    registers: registers::RegisterFile,
    index: index::RuleIndex,
    vocabulary: names::Vocabulary,
    pairs: OnceLock<Vec<Vec<String>>>,
    delay_slots: u32,
}

/// The result of running the rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rewritten<'t> {
    /// The new text. Lines that no rule changed are as they were.
    pub text: Cow<'t, str>,
    /// How many rewrites were made.
    pub rewrites: usize,
    /// The matches of rules that only report and, if asked for, the rewrites, in the order in which they happened.
    pub events: Vec<Event>,
}

/// One match of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The rule's name.
    pub rule: String,
    /// The line of the input at which the match starts, from 1.
    pub line: u32,
    /// What the rule says, if anything.
    pub message: String,
    /// The lines that were matched.
    pub matched: Vec<String>,
    /// What took their place; nothing if the rule only reports.
    pub replacement: Option<Vec<String>>,
}

/// Why the rules gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Rewriting does not come to an end.
    Endless {
        /// The line of the input at which it was stopped.
        line: u32,
        /// The name and place of each rule that took part.
        rules: Vec<String>,
    },
    /// The text is longer than [`LARGEST_INPUT`].
    TooLarge,
}

impl Engine {
    /// Indexes rules that speak of these registers.
    pub fn new(rules: Rules, registers: &[Register]) -> Engine {
        let registers = registers::RegisterFile::new(registers);
        let (index, vocabulary) =
            (index::RuleIndex::new(&rules, &registers), names::Vocabulary::new(&rules, &registers));
        Engine { index, vocabulary, rules, registers, pairs: OnceLock::new(), delay_slots: 0 }
    }

    /// The same for a processor with this many delay slots after a transfer of control. The rules leave both alone.
    #[must_use]
    pub fn with_delay_slots(self, delay_slots: u32) -> Engine {
        Engine { delay_slots, ..self }
    }

    /// Takes the operands of this directive for symbols, however much they look like registers.
    #[doc(hidden)]
    pub fn add_declaring_directive(&mut self, mnemonic: &str) {
        self.vocabulary.declarers.push(mnemonic.to_owned());
    }

    /// Applies the rules until none fits. With `explain`, each rewrite is listed among the events.
    pub fn rewrite<'t>(&self, text: &'t str, explain: bool) -> Result<Rewritten<'t>, Error> {
        self.run(text, || listing::Listing::read(self, text, Author::Anyone), &[], explain)
    }

    /// The same for text that the machine's own templates made, so that a name is a symbol unless they spell it. Calls
    /// and returns also read the `pinned` registers, whatever their effects say.
    pub fn rewrite_keeping<'t>(
        &self,
        text: &'t str,
        pinned: &[RegisterId],
        explain: bool,
    ) -> Result<Rewritten<'t>, Error> {
        self.run(text, || listing::Listing::read(self, text, Author::Compiler), pinned, explain)
    }

    fn run<'e, 't>(
        &'e self,
        text: &'t str,
        list: impl FnOnce() -> listing::Listing<'e>,
        pinned: &[RegisterId],
        explain: bool,
    ) -> Result<Rewritten<'t>, Error> {
        if self.rules.rules.is_empty() {
            return Ok(Rewritten { text: Cow::Borrowed(text), rewrites: 0, events: Vec::new() });
        }
        if text.len() > LARGEST_INPUT {
            return Err(Error::TooLarge);
        }
        let mut listing = list();
        pinned.iter().for_each(|&register| listing.pinned |= self.registers.extent(register).at_most);
        protect::shield_marked_lines(&mut listing);
        delay::shield_slots(&mut listing, self.delay_slots);
        let mut pass = rewrite::Pass::new(self, explain);
        pass.run(&mut listing)?;
        let text = if pass.rewrites == 0 { Cow::Borrowed(text) } else { Cow::Owned(listing.print()) };
        Ok(Rewritten { text, rewrites: pass.rewrites, events: pass.events })
    }

    fn pairs(&self) -> &[Vec<String>] {
        self.pairs.get_or_init(|| self.registers.pairs())
    }
}

/// The rule and its message, then each line: `-` if it went, `+` if it came, `|` if it was only reported.
impl fmt::Display for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "rule {}", self.rule)?;
        if !self.message.is_empty() {
            write!(formatter, ": {}", self.message)?;
        }
        let sign = if self.replacement.is_some() { '-' } else { '|' };
        self.matched.iter().try_for_each(|line| write!(formatter, "\n  {sign} {line}"))?;
        self.replacement.iter().flatten().try_for_each(|line| write!(formatter, "\n  + {line}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Endless { rules, .. } => match rules.as_slice() {
                [rule] => write!(formatter, "the rule {rule} rewrites forever"),
                _ => write!(formatter, "the rules {} rewrite forever", rules.join(" and ")),
            },
            Error::TooLarge => write!(formatter, "the assembly is larger than {} MiB", LARGEST_INPUT >> 20),
        }
    }
}

impl std::error::Error for Error {}
