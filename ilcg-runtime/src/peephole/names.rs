//! Takes an operand; gives whether a name in it may be a register that the description does not know.
//!
//! Such a register may share bits with a known one, or hold the flags, so it must not pass for a symbol or a constant.
//! Nothing marks a symbol in most assemblers. So a name is in doubt if it looks like a register's, and the text neither
//! defines nor declares it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::{END, Kind, Listing};
use super::registers::RegisterFile;
use super::text::{Span, is_word, skip_spaces};
use crate::machine::Piece;
use crate::machine::rules::{Rules, Subject, Syntax};

/// No register that shares a mnemonic with memory operands has more letters in its name than this.
const MOST_LETTERS: usize = 4;

/// Who wrote a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Author {
    /// It names no register that the description's templates do not spell.
    Compiler,
    /// It may name any register of the processor.
    Anyone,
}

/// What a description says about names.
#[derive(Clone, Debug, Default)]
pub(super) struct Vocabulary {
    /// The marks that start the names of registers, such as `%`.
    sigils: Vec<u8>,
    /// Whether some register's name has no such mark.
    has_bare_registers: bool,
    /// The names that an `effect operand` spells, in small letters, each with whether it touches anything.
    described: FxHashMap<String, bool>,
    /// The mnemonics whose operands are symbols, such as that of `directive import`.
    pub declarers: Vec<String>,
}

impl Vocabulary {
    pub fn new(rules: &Rules, registers: &RegisterFile) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        for first in registers.names().filter_map(|name| name.bytes().next()) {
            if is_word(first) {
                vocabulary.has_bare_registers = true;
            } else if !vocabulary.sigils.contains(&first) {
                vocabulary.sigils.push(first);
            }
        }
        for effect in &rules.effects {
            if let Subject::Operand(template) = &effect.subject
                && let [Piece::Text(name)] = template.0.as_slice()
            {
                let touches = [&effect.reads, &effect.writes, &effect.clobbers].iter().any(|list| !list.is_empty());
                *vocabulary.described.entry(name.trim().to_ascii_lowercase()).or_default() |= touches;
            }
        }
        vocabulary
    }

    /// Whether the name touches anything, if an `effect operand` spells it.
    pub fn description_of(&self, name: &str) -> Option<bool> {
        let is_it = |(known, _): &(&String, &bool)| known.eq_ignore_ascii_case(name);
        self.described.iter().find(is_it).map(|(_, touches)| *touches)
    }
}

impl Syntax {
    /// Whether a name is spelt as registers are: a few letters, perhaps with digits. `L1` is a label everywhere.
    #[doc(hidden)]
    pub fn looks_like_register(&self, name: &str) -> bool {
        let is_numbered_label = name.strip_prefix('L').is_some_and(|number| number.parse::<u64>().is_ok());
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && name.bytes().filter(u8::is_ascii_alphabetic).count() <= MOST_LETTERS
            && !is_numbered_label
            && !self.label_starts.iter().any(|start| name.starts_with(start.as_str()))
    }
}

/// The names that a text gives a meaning.
#[derive(Debug, Default)]
pub(super) struct Declarations {
    symbols: FxHashSet<String>,
    /// Those that it makes stand for a register.
    synonyms: FxHashSet<String>,
}

/// A run of the characters that names and numbers are made of.
#[derive(Clone, Copy)]
struct Word<'t> {
    text: &'t str,
    /// The same with the character before it, if that is a mark.
    marked: &'t str,
    /// The first character after it that is no space.
    follower: Option<u8>,
}

/// The words outside quotes.
fn words(text: &str) -> impl Iterator<Item = Word<'_>> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let is_inside = |byte: &u8| is_word(*byte) || *byte == b'.';
    std::iter::from_fn(move || {
        while let Some(&byte) = bytes.get(at).filter(|byte| !is_inside(byte)) {
            let is_quote = byte == b'"' || byte == b'\'';
            let quoted = is_quote.then(|| bytes[at + 1..].iter().position(|&other| other == byte)).flatten();
            at += quoted.map_or(1, |length| length + 2);
        }
        let start = at;
        at += bytes[start..].iter().take_while(|byte| is_inside(byte)).count();
        let has_mark = start > 0 && bytes[start - 1].is_ascii_punctuation();
        (at > start).then(|| Word {
            text: &text[start..at],
            marked: &text[start - usize::from(has_mark)..at],
            follower: bytes.get(skip_spaces(bytes, at)).copied(),
        })
    })
}

impl Listing<'_> {
    /// Whether any name in an operand may be a register that the description lacks.
    pub fn has_unknown_register(&self, text: &str) -> bool {
        let may_have_any = self.author == Author::Anyone || !self.engine.vocabulary.described.is_empty();
        may_have_any && self.engine.registers.name(text).is_none() && words(text).any(|word| self.is_in_doubt(word))
    }

    /// Whether an operand is nothing but such a name.
    pub fn is_unknown_register(&self, text: &str) -> bool {
        self.has_unknown_register(text)
            && words(text)
                .next()
                .is_some_and(|word| word.text == text || word.marked == text && !self.is_bracketed(text))
    }

    fn is_bracketed(&self, text: &str) -> bool {
        self.engine.rules.syntax.has_brackets(text)
    }

    fn is_in_doubt(&self, word: Word<'_>) -> bool {
        let vocabulary = &self.engine.vocabulary;
        if let Some(touches) = vocabulary.description_of(word.text).or_else(|| vocabulary.description_of(word.marked)) {
            return touches;
        }
        if self.author == Author::Compiler || self.is_register(word) {
            return false;
        }
        let declarations = self.declarations.get_or_init(|| self.find_declarations());
        declarations.synonyms.contains(word.text)
            || !self.engine.index.is_complete
                && self.is_spelt_as_register(word)
                && !declarations.symbols.contains(word.text)
    }

    /// Someone's operand with its registers, and the names that an `effect operand` spells, in small letters. Nothing if
    /// that changes nothing.
    pub fn in_small_letters(&self, text: &str) -> Option<String> {
        let has_capitals = |text: &str| text.bytes().any(|byte| byte.is_ascii_uppercase());
        if self.author == Author::Compiler || !has_capitals(text) {
            return None;
        }
        let mut folded: Option<String> = None;
        for word in words(text).filter(|word| has_capitals(word.text)) {
            if self.is_register(word) || self.engine.vocabulary.description_of(word.text).is_some() {
                let place = Span::of(word.text, text)?.range();
                folded.get_or_insert_with(|| text.to_owned())[place].make_ascii_lowercase();
            }
        }
        folded
    }

    fn is_register(&self, word: Word<'_>) -> bool {
        [word.text, word.marked].iter().any(|name| self.engine.registers.name(name).is_some())
    }

    fn is_spelt_as_register(&self, word: Word<'_>) -> bool {
        let (vocabulary, syntax) = (&self.engine.vocabulary, &self.engine.rules.syntax);
        // What stands before another word or a bracket is a keyword or a function of the assembler's.
        let is_keyword = word.follower.is_some_and(|next| is_word(next) || syntax.nesting(next) > 0);
        let mark = word.marked.bytes().next().filter(|_| word.marked != word.text);
        match mark {
            _ if is_keyword || syntax.number(word.marked).is_some() => false,
            Some(mark) if vocabulary.sigils.contains(&mark) => true,
            Some(b'$' | b'@' | b'?') => false,
            // A suffix after a point chooses lanes or a size.
            _ => {
                vocabulary.has_bare_registers
                    && word.text.split('.').next().is_some_and(|stem| syntax.looks_like_register(stem))
            }
        }
    }

    fn find_declarations(&self) -> Declarations {
        let (mut found, mut renamed) = (Declarations::default(), Vec::new());
        for id in self.between(self[END].next, END) {
            let (line, first) = (&self[id], self.word(id));
            let operands = self.operands(id).unwrap_or_default();
            let rest = operands.first().map_or("", |&operand| self.slice(operand));
            let defines = |first_operand: &str| {
                let mut words = words(first_operand);
                let keyword =
                    words.next().filter(|word| word.follower.is_some() && first_operand.contains([' ', '\t']));
                first_operand.starts_with('=') || keyword.is_some_and(|word| !self.engine.index.knows(word.text))
            };
            let mut later = operands.iter().flat_map(|&operand| words(self.slice(operand)));
            let name = match line.kind {
                Kind::Label => {
                    found.symbols.extend(words(first).map(|word| word.text.to_owned()));
                    continue;
                }
                _ if self.engine.vocabulary.declarers.iter().any(|known| known.eq_ignore_ascii_case(first)) => {
                    found.symbols.extend(later.map(|word| word.text.to_owned()));
                    continue;
                }
                // As in `.set size, 4`. With a sigil, it is a register that the directive only speaks of.
                Kind::Directive => later.next().filter(|word| word.marked == word.text).map(|word| word.text),
                // As in `size equ 4` and `size = 4`.
                Kind::Instruction if !self.engine.index.knows(first) && defines(rest) => Some(first),
                _ => None,
            };
            let Some(name) = name else { continue };
            let definition: Vec<Word<'_>> = later.collect();
            if definition.iter().any(|&word| self.is_register(word)) {
                found.synonyms.insert(name.to_owned());
                continue;
            }
            found.symbols.insert(name.to_owned());
            let other_name =
                definition.last().filter(|word| word.marked == word.text && self.is_spelt_as_register(**word));
            renamed.extend(other_name.map(|word| (name, word.text)));
        }
        renamed.retain(|(_, other)| !found.symbols.contains(*other));
        found.synonyms.extend(renamed.into_iter().map(|(name, _)| name.to_owned()));
        found
    }
}
