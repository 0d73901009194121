//! Takes the listing and how often each instruction ran; gives the totals for each procedure and each pattern.

mod pairs;
mod report;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::listing::{Action, Instruction, Listing};
use crate::machine::Machine;

/// Where a run's instructions, bytes and cycles went. It displays as the report of `--profile`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// The whole program.
    pub total: Row,
    /// Each procedure, the costliest first.
    pub procedures: Vec<Row>,
    /// Each instruction pattern that is in the code, and each of the convention's sequences, the costliest first.
    pub patterns: Vec<Row>,
    /// The instruction patterns that are nowhere in the code.
    pub unused: Vec<String>,
    /// The instructions that took the result of one shortly before, the commonest first.
    pub pairs: Vec<Pair>,
}

/// The totals of some instructions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// Whose they are.
    pub name: String,
    /// How many instructions ran.
    pub executed: u64,
    /// The cycles that they took, as far as patterns state those.
    pub cycles: Option<u64>,
    /// How many instructions are in the code.
    pub in_code: u64,
    /// The bytes that they take, as far as patterns state those.
    pub bytes: Option<u64>,
}

/// Two instructions that one could replace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The pattern that computes a value.
    pub producer: String,
    /// The pattern that takes it.
    pub consumer: String,
    /// What the two mean together, with `r` for any register and `n` for any constant.
    pub meaning: String,
    /// How often that happened.
    pub executed: u64,
}

impl Row {
    fn named(name: &str) -> Row {
        Row { name: name.to_owned(), ..Row::default() }
    }

    fn add(&mut self, instruction: &Instruction, count: u64) {
        let sum = |total: Option<u64>, more: Option<u64>| more.map_or(total, |more| Some(total.unwrap_or(0) + more));
        self.executed += count;
        self.in_code += 1;
        self.cycles = sum(self.cycles, instruction.cycles.map(|cycles| u64::from(cycles) * count));
        self.bytes = sum(self.bytes, instruction.bytes.map(u64::from));
    }
}

impl Profile {
    pub(super) fn new(machine: &Machine, listing: &Listing, counts: &[u64]) -> Profile {
        let (mut total, mut procedures, mut patterns) = (Row::named("total"), Vec::new(), BTreeMap::new());
        for procedure in &listing.procedures {
            let mut row = Row::named(procedure.name.as_deref().unwrap_or("(bare statements)"));
            for position in procedure.instructions.clone() {
                let instruction = &listing.instructions[position];
                if !matches!(instruction.action, Action::End) {
                    let pattern = patterns.entry(instruction.origin(machine)).or_insert_with_key(|it| Row::named(it));
                    [&mut total, &mut row, pattern].into_iter().for_each(|row| row.add(instruction, counts[position]));
                }
            }
            procedures.push(row);
        }
        let runnable = machine.patterns.iter().filter(|pattern| pattern.is_executable);
        let unused = runnable.map(|pattern| pattern.name.clone()).filter(|name| !patterns.contains_key(name)).collect();
        let mut patterns: Vec<Row> = patterns.into_values().collect();
        for rows in [&mut procedures, &mut patterns] {
            rows.sort_by_key(|row| Reverse((row.cycles.unwrap_or(row.executed), row.executed, row.in_code)));
        }
        Profile { total, procedures, patterns, unused, pairs: pairs::find(machine, listing, counts) }
    }
}
