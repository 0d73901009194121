//! Takes assembly text; gives a list of labels and instructions that can be edited, and prints it again.
//!
//! Comments and blank lines stay outside the list, so rules see through them, and go back in by line number.

use std::cell::{Cell, OnceCell};
use std::hash::BuildHasher;
use std::ops::Index;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::effects::Facts;
use super::index::MnemonicId;
use super::names::{Author, Declarations};
use super::registers::Units;
use super::screen::Sketch;
use super::text::{Operands, Span, skip_spaces};
use super::{Engine, Syntax};
use crate::ir::index::typed_index;
use crate::print::LineKind;

typed_index! {
    /// A line of a listing.
    pub(super) LineId
}

/// Stands both before the first line and after the last.
pub(super) const END: LineId = LineId::new(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Label,
    Instruction,
    /// Starts with something other than a letter. Only a shape that spells it out matches it.
    Directive,
    /// Nothing matches it.
    Opaque,
}

#[derive(Debug)]
pub(super) struct Line {
    pub kind: Kind,
    /// All of it, with its indentation, comment and line break.
    pub whole: Span,
    /// The mnemonic, or the label's name.
    pub word: Span,
    pub mnemonic: MnemonicId,
    /// The number of the input line that it is, or that it replaced.
    pub number: u32,
    /// Whether it stands after a label on the same line.
    pub follows_label: bool,
    pub previous: LineId,
    pub next: LineId,
    /// How many lines the rules that start here have looked at.
    pub horizon: Cell<u32>,
    operands: OnceCell<Option<Operands>>,
    sketches: OnceCell<[Sketch; 3]>,
    pub facts: OnceCell<Option<Box<Facts>>>,
}

impl Line {
    fn new(kind: Kind, whole: Span, word: Span, mnemonic: MnemonicId, number: u32) -> Line {
        Line {
            kind,
            whole,
            word,
            mnemonic,
            number,
            follows_label: false,
            previous: END,
            next: END,
            horizon: Cell::new(0),
            operands: OnceCell::new(),
            sketches: OnceCell::new(),
            facts: OnceCell::new(),
        }
    }
}

pub(super) struct Listing<'e> {
    pub engine: &'e Engine,
    /// The input, and after it the text of each new line.
    pub text: String,
    lines: Vec<Line>,
    /// Comments and blank lines, with their numbers.
    remarks: Vec<(u32, Span)>,
    /// Labels by the hash of their names; `END` where there are several.
    labels: FxHashMap<u64, LineId>,
    /// What is read by each return, and by each instruction that reads memory, as calls do.
    pub pinned: Units,
    pub author: Author,
    pub declarations: OnceCell<Declarations>,
    /// What each name is equated to; nothing if that is done more than once.
    pub equates: OnceCell<FxHashMap<String, Option<String>>>,
    line_break: &'static str,
    ends_in_line_break: bool,
}

impl Index<LineId> for Listing<'_> {
    type Output = Line;
    fn index(&self, line: LineId) -> &Line {
        &self.lines[line.index()]
    }
}

impl<'e> Listing<'e> {
    /// A listing of someone's assembly.
    pub fn read(engine: &'e Engine, input: &str, author: Author) -> Listing<'e> {
        let mut start = 0;
        let ends = std::iter::from_fn(|| {
            start = (start < input.len()).then(|| end_of_line(input.as_bytes(), start))?;
            Some((start, LineKind::Unknown))
        });
        Listing { author, ..Listing::of_lines(engine, input, ends) }
    }

    /// A listing of lines that are given by their ends. Only those of an unknown kind are searched for labels and comments.
    pub fn of_lines(engine: &'e Engine, input: &str, lines: impl Iterator<Item = (usize, LineKind)>) -> Listing<'e> {
        let first_line = &input[..end_of_line(input.as_bytes(), 0)];
        let mut listing = Listing {
            engine,
            text: input.to_owned(),
            lines: Vec::with_capacity(input.len() / 16 + 2),
            pinned: Units::NONE,
            author: Author::Compiler,
            declarations: OnceCell::new(),
            equates: OnceCell::new(),
            remarks: Vec::new(),
            labels: FxHashMap::default(),
            line_break: ["\r\n", "\r"].into_iter().find(|end| first_line.ends_with(end)).unwrap_or("\n"),
            ends_in_line_break: input.ends_with(['\n', '\r']),
        };
        listing.lines.push(Line::new(Kind::Opaque, Span::default(), Span::default(), MnemonicId::OTHER, 0));
        let has_blocks = input.contains("/*");
        let (mut start, mut in_block) = (0, false);
        for (number, (end, kind)) in (1..).zip(lines) {
            let whole = Span::new(std::mem::replace(&mut start, end), end);
            let is_comment =
                has_blocks && touches_block_comment(listing.syntax(), &input[whole.range()], &mut in_block);
            match kind {
                LineKind::Instruction if !is_comment => listing.append(listing.instruction(whole, number)),
                LineKind::Remark => listing.remarks.push((number, whole)),
                LineKind::Unknown if !is_comment => listing.read_line(whole, number),
                _ => listing.append(Line::new(Kind::Opaque, whole, Span::default(), MnemonicId::OTHER, number)),
            }
        }
        listing
    }

    /// The line of an instruction that the printer made, which starts with its mnemonic.
    fn instruction(&self, whole: Span, number: u32) -> Line {
        let (bytes, terminator) = (&self.text.as_bytes()[..whole.end as usize], self.syntax().terminator);
        let start = skip_spaces(bytes, whole.start as usize);
        let length = bytes[start..].iter().position(|&byte| byte.is_ascii_whitespace() || byte == terminator);
        self.operation(whole, Span::new(start, start + length.expect("a printed line ends in a line break")), number)
    }

    fn operation(&self, whole: Span, word: Span, number: u32) -> Line {
        let is_instruction = self.text.as_bytes()[word.start as usize].is_ascii_alphabetic();
        let kind = if is_instruction { Kind::Instruction } else { Kind::Directive };
        Line::new(kind, whole, word, self.engine.index.mnemonic(self.slice(word)), number)
    }

    fn syntax(&self) -> &'e Syntax {
        &self.engine.rules.syntax
    }

    fn read_line(&mut self, whole: Span, number: u32) {
        let mut rest = whole;
        while let Some(mut line) = self.parse(rest, number, rest == whole) {
            line.follows_label = rest != whole;
            rest.start = line.whole.end;
            self.append(line);
        }
        if rest == whole {
            self.remarks.push((number, whole));
        }
    }

    /// The label or instruction that `rest` starts with, if any.
    fn parse(&self, rest: Span, number: u32, at_margin: bool) -> Option<Line> {
        let syntax = self.syntax();
        let bytes = &self.text.as_bytes()[..rest.end as usize];
        let is_over = |at: usize| at == bytes.len() || syntax.starts_comment(&bytes[at..]);
        let start = skip_spaces(bytes, rest.start as usize);
        if is_over(start) {
            return None;
        }
        let ends_word = |at: usize| {
            let byte = bytes[at];
            !byte.is_ascii_alphanumeric()
                && (byte.is_ascii_whitespace() || byte == syntax.label_end || byte == syntax.terminator || is_over(at))
        };
        let end = (start..bytes.len()).find(|&at| ends_word(at)).unwrap_or(bytes.len());
        let word = Span::new(start, end);
        let name = self.slice(word);
        let is_marked = bytes.get(end) == Some(&syntax.label_end);
        if !(is_marked || syntax.margin_labels && at_margin && word.start == rest.start) {
            return Some(self.operation(rest, word, number));
        }
        let starts = &syntax.label_starts;
        if name.is_empty() || !starts.is_empty() && !starts.iter().any(|start| name.starts_with(start.as_str())) {
            return Some(Line::new(Kind::Opaque, rest, word, MnemonicId::OTHER, number));
        }
        let after = end + usize::from(is_marked);
        let whole = if is_over(skip_spaces(bytes, after)) { rest } else { Span::new(rest.start as usize, after) };
        Some(Line::new(Kind::Label, whole, word, MnemonicId::LABEL, number))
    }

    fn append(&mut self, line: Line) {
        self.lines.push(line);
        self.insert(LineId::new(self.lines.len() - 1), END);
    }

    /// Makes a line that is not yet in the list, laid out like `model`. `text` is a mnemonic and operands, or a label.
    pub fn create(&mut self, kind: Kind, text: &str, model: LineId, is_first: bool) -> LineId {
        let start = self.text.len();
        let Line { number, follows_label, whole, word, kind: model_kind, .. } = self[model];
        if kind == Kind::Label {
            self.text.push_str(text);
            self.text.push(char::from(self.syntax().label_end));
        } else {
            if model_kind == Kind::Label || follows_label && !is_first {
                self.text.push('\t');
            } else {
                self.text.extend_from_within(whole.start as usize..word.start as usize);
            }
            self.text.push_str(text);
        }
        self.text.push_str(self.line_break);
        let whole = Span::new(start, self.text.len());
        let mut line = (self.parse(whole, number, kind == Kind::Label).filter(|line| line.whole == whole))
            .unwrap_or_else(|| Line::new(Kind::Opaque, whole, Span::default(), MnemonicId::OTHER, number));
        line.follows_label = follows_label && is_first && kind != Kind::Label;
        self.lines.push(line);
        LineId::new(self.lines.len() - 1)
    }

    /// Makes a second line with the text of the first, not yet in the list.
    pub fn duplicate(&mut self, line: LineId) -> LineId {
        let Line { kind, whole, word, mnemonic, number, .. } = self[line];
        self.lines.push(Line::new(kind, whole, word, mnemonic, number));
        LineId::new(self.lines.len() - 1)
    }

    pub fn insert(&mut self, line: LineId, before: LineId) {
        let previous = std::mem::replace(&mut self.lines[before.index()].previous, line);
        self.lines[previous.index()].next = line;
        let entry = &mut self.lines[line.index()];
        (entry.previous, entry.next) = (previous, before);
        if entry.kind == Kind::Label {
            let key = FxBuildHasher.hash_one(self.word(line));
            self.labels.entry(key).and_modify(|known| *known = END).or_insert(line);
        }
    }

    pub fn remove(&mut self, line: LineId) {
        let Line { previous, next, kind, .. } = self[line];
        self.lines[previous.index()].next = next;
        self.lines[next.index()].previous = previous;
        if kind == Kind::Label && self.label(self.word(line)) == Some(line) {
            self.labels.remove(&FxBuildHasher.hash_one(self.word(line)));
        }
    }

    /// Has a line that is no label match nothing. Without facts, it reads and writes everything.
    pub fn make_opaque(&mut self, line: LineId, facts: Option<Facts>) {
        let entry = &mut self.lines[line.index()];
        (entry.kind, entry.word, entry.mnemonic) = (Kind::Opaque, Span::default(), MnemonicId::OTHER);
        entry.facts = OnceCell::from(facts.map(Box::new));
    }

    /// The lines from `first` up to but not including `end`.
    pub fn between(&self, first: LineId, end: LineId) -> impl Iterator<Item = LineId> {
        std::iter::successors(Some(first), |&line| Some(self[line].next))
            .take_while(move |&line| line != end && line != END)
    }

    /// The definition of a label, if there is exactly one.
    pub fn label(&self, name: &str) -> Option<LineId> {
        self.labels.get(&FxBuildHasher.hash_one(name)).copied().filter(|&line| line != END && self.word(line) == name)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    pub fn word(&self, line: LineId) -> &str {
        self.slice(self[line].word)
    }

    /// An instruction's operands, if they can be told apart.
    pub fn operands(&self, line: LineId) -> Option<&[Span]> {
        let line = &self[line];
        let split = || {
            let is_terminated = self.text.as_bytes()[line.word.end as usize..line.whole.end as usize].first()
                == Some(&self.syntax().terminator);
            let rest = Span { start: line.word.end + u32::from(is_terminated), end: line.whole.end };
            self.syntax().operands(&self.text, rest)
        };
        matches!(line.kind, Kind::Instruction | Kind::Directive).then(|| line.operands.get_or_init(split).as_deref())?
    }

    /// Those of an instruction's first operands.
    pub fn sketches(&self, line: LineId) -> &[Sketch] {
        self[line].sketches.get_or_init(|| {
            let operands = self.operands(line).unwrap_or_default();
            let sketch = |&operand: &Span| Sketch::of(self.engine, self.slice(operand));
            std::array::from_fn(|position| operands.get(position).map_or(Sketch::Plain, sketch))
        })
    }

    /// A line without its layout and comment.
    pub fn statement(&self, id: LineId) -> &str {
        let line = &self[id];
        let end = match self.operands(id) {
            Some(operands) => operands.last().unwrap_or(&line.word).end,
            None if line.kind == Kind::Label => line.whole.end.min(line.word.end + 1),
            None => return self.slice(line.whole).trim_ascii(),
        };
        self.text.get(line.word.start as usize..end as usize).unwrap_or_default().trim_ascii()
    }

    pub fn print(&self) -> String {
        let mut output = String::with_capacity(self.text.len());
        let end_line = |output: &mut String| {
            if !output.is_empty() && !output.ends_with(['\n', '\r']) {
                output.push_str(self.line_break);
            }
        };
        let mut remarks = self.remarks.iter().peekable();
        for line in self.between(self[END].next, END).map(|line| &self[line]) {
            while let Some(&(_, remark)) = remarks.next_if(|&&(number, _)| number < line.number) {
                end_line(&mut output);
                output.push_str(self.slice(remark));
            }
            let label = &self[line.previous];
            if !(line.follows_label && label.kind == Kind::Label && label.number == line.number) {
                end_line(&mut output);
            }
            output.push_str(self.slice(line.whole));
        }
        for &(_, remark) in remarks {
            end_line(&mut output);
            output.push_str(self.slice(remark));
        }
        if self.ends_in_line_break {
            end_line(&mut output);
        }
        output
    }
}

/// Where the line that starts at `start` ends, after its LF, CRLF or CR.
fn end_of_line(bytes: &[u8], start: usize) -> usize {
    match bytes[start..].iter().position(|&byte| byte == b'\n' || byte == b'\r') {
        Some(length) if bytes[start + length..].starts_with(b"\r\n") => start + length + 2,
        Some(length) => start + length + 1,
        None => bytes.len(),
    }
}

/// Whether any of a line is in a `/* */` comment. `inside` carries over from line to line.
fn touches_block_comment(syntax: &Syntax, line: &str, inside: &mut bool) -> bool {
    let mut touches = *inside;
    let (mut rest, mut in_string) = (line.as_bytes(), false);
    while let Some(&byte) = rest.first() {
        let mut length = 1;
        if *inside && rest.starts_with(b"*/") || !*inside && !in_string && rest.starts_with(b"/*") {
            (*inside, touches, length) = (!*inside, true, 2);
        } else if !*inside && byte == b'"' {
            in_string = !in_string;
        } else if !*inside && !in_string && syntax.starts_comment(rest) {
            break;
        }
        rest = &rest[length..];
    }
    touches
}
