//! Takes a description whose harness does not work; gives the instructions that are most likely to blame.
//!
//! It runs tiny programs, each of which needs a little more of the processor than those before it. The suspects are the
//! patterns that the first one to fail is the first to use.

use ilcg_runtime::ir::Program;
use ilcg_runtime::machine::Piece;
use ilcg_syntax::Description;
use ilcg_syntax::description::{Meaning, PatternId, Value};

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

/// Stands on both sides of a pattern's number, in front of its template.
const TAG: char = '\u{3}';

/// A sentence about the first program that goes wrong, if one does.
pub(super) fn first_failure(description: &Description) -> Result<Option<String>, HarnessError> {
    let (snippets, tagged) = (Snippets::new(description)?, Snippets::new(&with_tags(description))?);
    let frame = PROGRAM.replace("WORD_OF_Y", &description.pointer().wrap(i64::from_le_bytes([b'Y'; 8])).to_string());
    let mut cleared = Vec::new();
    for (deed, body, expected) in PROBES {
        let program = |ending| convention::program(description, &frame.replace("BODY", body).replace("ENDING", ending));
        // What comes after the output is neither suspected nor cleared. A machine need not have a computed jump.
        let Ok(mut suspects) = patterns_in(&tagged, &program("unreachable;")?) else { continue };
        let outcome = snippets.run(&program("SYSTEM(exit, [0]);")?, INPUT, expected.len());
        if outcome.is_ok() {
            suspects.retain(|(pattern, _)| !plants_label(&description.patterns[pattern.0].meaning));
        }
        let symptom = match outcome {
            Ok(run) if run.output == expected.as_bytes() => {
                cleared.extend(suspects.into_iter().map(|(pattern, _)| pattern));
                continue;
            }
            Ok(run) => run.stop.map_or("gives the wrong result".to_owned(), |stop| stop.to_string()) + &run.quotation(),
            Err(HarnessError::Broken(complaint)) => format!("does not assemble: {}", complaint.trim_end()),
            Err(error) => return Err(error),
        };
        suspects.retain(|(pattern, _)| !cleared.contains(pattern));
        let mut text = format!("a program that only {deed} {symptom}");
        for (pattern, line) in suspects {
            let pattern = &description.patterns[pattern.0];
            text += &format!(
                "\nsuspect: `{}` ({}:{}), as in `{line}`",
                pattern.name, pattern.place.file, pattern.place.line
            );
        }
        if cleared.is_empty() {
            text += "\nsuspect: `directive start`, the `write` service, or `command run`";
        }
        return Ok(Some(text));
    }
    Ok(None)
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

/// The patterns that a program is made of, each with the first line that it printed.
fn patterns_in(tagged: &Snippets, program: &Program) -> Result<Vec<(PatternId, String)>, HarnessError> {
    let mut patterns: Vec<(PatternId, String)> = Vec::new();
    for line in tagged.compile(program)?.lines() {
        if let [_, number, text] = line.split(TAG).collect::<Vec<_>>()[..]
            && let Ok(pattern) = number.parse().map(PatternId)
            && patterns.iter().all(|(known, _)| *known != pattern)
        {
            patterns.push((pattern, text.trim().to_owned()));
        }
    }
    Ok(patterns)
}
