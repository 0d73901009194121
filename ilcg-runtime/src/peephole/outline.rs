//! Outlining: takes a file's code; gives it with each run of instructions that recurs as a call of one copy.
//!
//! ```text
//! a; b; c; ...; a; b; c    =>    call s; ...; call s        s: a; b; c; return
//! ```
//!
//! # Legality
//!
//! 1. The description says, with `flag outlining = 1`, that a call and its return change nothing but the stack below
//!    `SP`, and that no instruction depends on where it stands.
//! 2. A run has no label in it, and control goes from each of its instructions to the next.
//! 3. None of them reads or changes `SP`, which the call moves.
//! 4. Each has a known effect and size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Engine;
use super::effects::Exit;
use super::listing::{END, Kind, Listing};
use super::matcher::Matcher;
use super::names::Author;
use crate::machine::RegisterId;

/// The most instructions in a run. A longer one that recurs becomes several.
const LONGEST_RUN: usize = 24;

/// The lines that enter and leave one copy.
pub(crate) struct Linkage {
    pub(crate) call: String,
    pub(crate) label: String,
    pub(crate) exit: String,
}

/// An instruction that may move: a number that equal ones share, and its bytes.
type Movable = (u32, u32);

/// Equal runs of instructions.
struct Repeat {
    starts: Vec<usize>,
    length: usize,
    bytes: u32,
}

/// `linkage` gives that of a new copy each time, or nothing if the machine has no such call.
pub(crate) fn outline(
    engine: &Engine,
    code: &str,
    stack: RegisterId,
    mut linkage: impl FnMut() -> Option<Linkage>,
) -> Option<String> {
    let sample = linkage()?;
    let overhead = [size(engine, &sample.call)?, size(engine, &sample.exit)?];
    let mut lines: Vec<&str> = code.split_inclusive('\n').collect();
    let repeats = choose(&movable(engine, code, lines.len(), stack), overhead);
    let linkages: Vec<Linkage> = repeats.iter().map(|_| linkage()).collect::<Option<_>>()?;
    let mut copies = String::new();
    for (Repeat { starts, length, .. }, Linkage { call, label, exit }) in repeats.iter().zip(&linkages) {
        copies.extend([label, &lines[starts[0]..starts[0] + length].concat()[..], exit]);
        for &start in starts {
            lines[start..start + length].fill("");
            lines[start] = call;
        }
    }
    Some(lines.concat() + &copies)
}

/// The bytes of some instructions, if their effects say.
fn size(engine: &Engine, text: &str) -> Option<u32> {
    let listing = Listing::read(engine, text, Author::Compiler);
    let matcher = Matcher::new(engine, &listing);
    listing.between(listing[END].next, END).map(|line| matcher.facts(line).size).sum()
}

/// For each line of the text, the instruction on it if that may move.
fn movable(engine: &Engine, code: &str, line_count: usize, stack: RegisterId) -> Vec<Option<Movable>> {
    let (listing, stack) = (Listing::read(engine, code, Author::Compiler), engine.registers.extent(stack).at_most);
    let (matcher, mut numbers, mut found) =
        (Matcher::new(engine, &listing), FxHashMap::default(), vec![None; line_count]);
    for id in listing.between(listing[END].next, END) {
        let (line, facts) = (&listing[id], matcher.facts(id));
        let is_plain = line.kind == Kind::Instruction && !line.follows_label && facts.exit == Exit::Next;
        if is_plain && !facts.reads.meets(stack) && !facts.changes.meets(stack) {
            let next = numbers.len() as u32;
            let number = *numbers.entry(listing.statement(id)).or_insert(next);
            found[line.number as usize - 1] = facts.size.map(|bytes| (number, bytes));
        }
    }
    found
}

/// The repeats to share, none of which overlaps another. That which saves the most is always taken first.
fn choose(lines: &[Option<Movable>], [call, exit]: [u32; 2]) -> Vec<Repeat> {
    let saving = |repeat: &Repeat| {
        let (count, bytes) = (repeat.starts.len() as i64, i64::from(repeat.bytes));
        count * (bytes - i64::from(call)) - bytes - i64::from(exit)
    };
    let mut repeats = repeats(lines);
    let mut queue: BinaryHeap<_> =
        repeats.iter().enumerate().map(|(at, repeat)| (saving(repeat), Reverse(at))).collect();
    let (mut is_taken, mut chosen) = (vec![false; lines.len()], Vec::new());
    while let Some((promised @ 1.., Reverse(at))) = queue.pop() {
        let (repeat, mut end) = (&mut repeats[at], 0);
        repeat.starts.retain(|&start| {
            let is_free = start >= end && !is_taken[start..start + repeat.length].contains(&true);
            end = if is_free { start + repeat.length } else { end };
            is_free
        });
        if saving(repeat) < promised {
            queue.push((saving(repeat), Reverse(at)));
            continue;
        }
        repeat.starts.iter().for_each(|&start| is_taken[start..start + repeat.length].fill(true));
        chosen.push(Repeat { starts: std::mem::take(&mut repeat.starts), ..*repeat });
    }
    chosen
}

/// Every run that occurs twice or more, found by lengthening the shorter ones.
fn repeats(lines: &[Option<Movable>]) -> Vec<Repeat> {
    let (mut found, mut next) = (vec![Repeat { starts: (0..lines.len()).collect(), length: 0, bytes: 0 }], 0);
    while let Some(shorter) = found.get(next).filter(|repeat| repeat.length < LONGEST_RUN) {
        let (mut longer, mut positions): (Vec<Repeat>, FxHashMap<u32, usize>) = Default::default();
        for &start in &shorter.starts {
            let Some(&Some((number, bytes))) = lines.get(start + shorter.length) else { continue };
            let position = *positions.entry(number).or_insert_with(|| {
                longer.push(Repeat { starts: Vec::new(), length: shorter.length + 1, bytes: shorter.bytes + bytes });
                longer.len() - 1
            });
            longer[position].starts.push(start);
        }
        found.extend(longer.into_iter().filter(|repeat| repeat.starts.len() > 1));
        next += 1;
    }
    found.split_off(1)
}
