//! Takes a description whose harness does not work; gives the instructions that are most likely to blame.
//!
//! It runs tiny programs, each of which needs a little more of the processor than those before it. The suspects are the
//! patterns that the first one to fail is the first to use.

use std::collections::HashSet;

use ilcg_runtime::ir::Program;
use ilcg_runtime::machine::{ByteOrder, Piece};
use ilcg_syntax::Description;
use ilcg_syntax::description::{Meaning, Pattern, PatternId, Value};

use super::convention;
use super::harness::{HarnessError, Snippets};

const INPUT: &[u8] = b"ABC";
/// `WORD_OF_Y` stands for a word in which every byte is `Y`.
const PROGRAM: &str = "data yes = [(WORD)WORD_OF_Y]; data no = [(WORD)0, (WORD)0, (WORD)0]; data letters = ['ABC'];
    data pair = [(WORD)0, (WORD)WORD_OF_Y]; data to_pair = [pair]; data to_no = [no]; data entry = [landing];
    procedure landing() { SYSTEM(write, [1, yes, 1]); ENDING }
    procedure main() { BODY ENDING }";

/// What each program does, its statements, and what it has to write.
const PROBES: &[(&str, &str, &str)] = &[
    ("writes a byte", "SYSTEM(write, [1, yes, 1]);", "Y"),
    ("copies a word", "(ref WORD)mem(no) := ^((ref WORD)mem(yes)); SYSTEM(write, [1, no, 1]);", "Y"),
    (
        "loads through a pointer",
        "(ref WORD)mem(no) := ^((ref WORD)mem(+(^((ref WORD)mem(to_pair)), BYTES))); SYSTEM(write, [1, no, 1]);",
        "Y",
    ),
    (
        "stores through a pointer",
        "(ref WORD)mem(+(^((ref WORD)mem(to_no)), BYTES)) := ^((ref WORD)mem(yes)); SYSTEM(write, [1, +(no, BYTES), 1]);",
        "Y",
    ),
    ("jumps to a label", "goto landing;", "Y"),
    ("jumps to a computed address", "goto ^((ref WORD)mem(entry));", "Y"),
    ("writes three bytes", "SYSTEM(write, [1, letters, 3]);", "ABC"),
    ("reads a byte", "SYSTEM(read, [0, no, 1]); SYSTEM(write, [1, no, 1]);", "A"),
    ("reads three bytes", "SYSTEM(read, [0, no, 3]); SYSTEM(write, [1, no, 3]);", "ABC"),
];

/// Literals of each size that is likely to have an instruction of its own. The harness has them as counts and offsets.
const NUMBERS: [i64; 5] = [6, 14, 100, 1000, -2];

/// Stands on both sides of a pattern's number, in front of its template.
const TAG: char = '\u{3}';

/// A tiny program.
struct Probe {
    /// What it does, to go in a sentence.
    deed: String,
    body: String,
    output: Vec<u8>,
}

/// The first line that a pattern printed in one of its uses.
#[derive(PartialEq)]
struct Line {
    pattern: PatternId,
    text: String,
}

fn probes(description: &Description) -> impl Iterator<Item = Probe> {
    let (word, order) = (description.pointer(), description.convention.byte_order);
    let plain = PROBES.iter().map(|&(deed, body, output)| Probe {
        deed: deed.to_owned(),
        body: body.to_owned(),
        output: output.into(),
    });
    plain.chain(NUMBERS.into_iter().map(move |number| {
        let mut output = number.to_le_bytes()[..word.bytes() as usize].to_vec();
        if order == ByteOrder::Big {
            output.reverse();
        }
        let body = format!("(ref WORD)mem(no) := {}; SYSTEM(write, [1, no, BYTES]);", word.wrap(number));
        Probe { deed: format!("stores the number {number}"), body, output }
    }))
}

/// A sentence about the first program that goes wrong, if one does, and a line for each suspect.
pub(super) fn first_failure(description: &Description) -> Result<Option<String>, HarnessError> {
    let (snippets, tagged) = (Snippets::new(description)?, Snippets::new(&with_tags(description))?);
    let frame = PROGRAM.replace("WORD_OF_Y", &description.pointer().wrap(i64::from_le_bytes([b'Y'; 8])).to_string());
    let mut cleared = Vec::new();
    for Probe { deed, body, output } in probes(description) {
        let program =
            |ending| convention::program(description, &frame.replace("BODY", &body).replace("ENDING", ending));
        // What comes after the output is neither suspected nor cleared. A machine need not have a computed jump.
        let Ok(mut lines) = lines_of(&tagged, &program("unreachable;")?) else { continue };
        let symptom = match snippets.run(&program("SYSTEM(exit, [0]);")?, INPUT, output.len()) {
            Ok(run) if run.output == output => {
                cleared.extend(lines);
                continue;
            }
            Ok(run) => {
                lines.retain(|line| !plants_label(&description.patterns[line.pattern.0].meaning));
                run.stop.map_or("gives the wrong result".to_owned(), |stop| stop.to_string()) + &run.quotation()
            }
            Err(HarnessError::Broken(complaint)) => format!("does not assemble: {}", complaint.trim_end()),
            Err(error) => return Err(error),
        };
        let mut text = format!("a program that only {deed} {symptom}");
        for line in suspects(lines, &cleared) {
            let Pattern { name, place, .. } = &description.patterns[line.pattern.0];
            text += &format!("\nsuspect: `{name}` ({}:{}), as in `{}`", place.file, place.line, line.text);
        }
        if cleared.is_empty() {
            text += "\nsuspect: `directive start`, the `write` service, or `command run`";
        }
        return Ok(Some(text));
    }
    Ok(None)
}

/// One line for each pattern that is new; if none is, for each that has new operands.
fn suspects(mut lines: Vec<Line>, cleared: &[Line]) -> Vec<Line> {
    let is_new = |line: &Line| cleared.iter().all(|known| known.pattern != line.pattern);
    let is_any_new = lines.iter().any(is_new);
    let mut named = HashSet::new();
    lines.retain(|line| if is_any_new { is_new(line) } else { !cleared.contains(line) });
    lines.retain(|line| named.insert(line.pattern));
    lines
}

/// Such a pattern gives the processor nothing to get wrong.
fn plants_label(meaning: &Meaning) -> bool {
    matches!(meaning, Meaning::Value(value) if !matches!(value, Value::Apply(..)))
}

/// The same description, but its assembly shows which pattern each instruction came from.
fn with_tags(description: &Description) -> Description {
    let mut tagged = description.clone();
    for id in &description.order {
        tagged.patterns[id.0].template.0.insert(0, Piece::Text(format!("{TAG}{}{TAG}", id.0)));
    }
    tagged
}

/// What a program is made of.
fn lines_of(tagged: &Snippets, program: &Program) -> Result<Vec<Line>, HarnessError> {
    let untagged = |line: &str| match line.split(TAG).collect::<Vec<_>>()[..] {
        [_, number, text] => Some(Line { pattern: PatternId(number.parse().ok()?), text: text.trim().to_owned() }),
        _ => None,
    };
    Ok(tagged.compile(program)?.lines().filter_map(untagged).collect())
}
