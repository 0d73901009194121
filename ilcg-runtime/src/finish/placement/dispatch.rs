//! Takes allocated code; gives it with a copy of an interpreter's dispatch at the end of each case.
//!
//! ```text
//! l: op := next; goto table[op]; a: ...; goto l    =>    l: ...; a: ...; op := next; goto table[op]
//! ```
//!
//! That saves a jump, and lets the processor predict the next case from this one. The copy has no label, and its
//! branches go where the original's do, so it means the same.

use rustc_hash::FxHashMap;

use super::branches;
use crate::code::{Flow, Instruction, Kind, MachineCode};
use crate::ir::{Label, Trees};
use crate::matcher::Selector;

/// The fewest cases of an interpreter.
const FEWEST_CASES: usize = 6;
/// The most instructions that are copied for one jump, and that are looked at to find them.
const MOST_COPIED: usize = 14;
const MOST_SEEN: usize = 48;
/// The most edges that copies may add to one procedure, since each copy leads to every case.
const MOST_EDGES: usize = 1 << 16;

pub(super) fn copy_to_cases(selector: &mut Selector<'_>, trees: &mut Trees, code: &mut MachineCode) {
    if code.instructions.iter().all(|instruction| instruction.labels().len() < FEWEST_CASES) {
        return;
    }
    let mut positions = vec![None; trees.label_count()];
    for (position, instruction) in code.instructions.iter().enumerate() {
        if let Kind::Label(label) = instruction.kind {
            positions[label.index()] = Some(position);
        }
    }
    let (old, mut edges) = (std::mem::take(&mut code.instructions), 0);
    let mut paths: FxHashMap<Label, Option<Vec<usize>>> = FxHashMap::default();
    let mut rest = old.iter().enumerate().peekable();
    while let Some((position, instruction)) = rest.next() {
        // A case may end with a copy of its loop's test, and then a jump out of the loop.
        let (target, exit) = match (&instruction.flow, rest.peek().and_then(|(_, next)| plain_target(next))) {
            (&Flow::Branch(label), Some(exit)) => (Some(label), Some(exit)),
            _ => (plain_target(instruction), None),
        };
        let path = target
            .and_then(|label| paths.entry(label).or_insert_with(|| path_to_table(&old, &positions, label)).as_ref());
        // A jump that comes before the table is not from one of its cases.
        let path = path.filter(|path| path[path.len() - 1] < position && edges < MOST_EDGES);
        let test = exit.filter(|_| path.is_some()).map(|exit| branches::opposite(selector, trees, instruction, exit));
        match (path, test) {
            (None, _) | (_, Some(None)) => code.instructions.push(instruction.clone()),
            (Some(path), test) => {
                edges += old[path[path.len() - 1]].labels().len();
                rest.next_if(|_| test.is_some());
                code.instructions.extend(test.flatten());
                code.instructions.extend(path.iter().map(|&position| old[position].clone()));
            }
        }
    }
}

fn plain_target(instruction: &Instruction) -> Option<Label> {
    match &instruction.flow {
        Flow::Jump(labels) if labels.len() == 1 && instruction.operands.is_empty() => Some(labels[0]),
        _ => None,
    }
}

/// The positions of what runs from a label to a jump through a table, if no branch is taken and that is not much.
fn path_to_table(code: &[Instruction], positions: &[Option<usize>], label: Label) -> Option<Vec<usize>> {
    let (mut position, mut path, mut length) = (positions[label.index()]?, Vec::new(), 0);
    for _ in 0..MOST_SEEN {
        let instruction = code.get(position)?;
        if let Some(further) = plain_target(instruction) {
            position = positions[further.index()]?;
            continue;
        }
        path.extend((!matches!(instruction.kind, Kind::Label(_))).then_some(position));
        length += usize::from(!matches!(instruction.kind, Kind::Label(_) | Kind::Alias | Kind::Nothing));
        match &instruction.flow {
            _ if length > MOST_COPIED => return None,
            Flow::Jump(labels) => return (labels.len() >= FEWEST_CASES).then_some(path),
            Flow::Call => return None,
            Flow::Next | Flow::Branch(_) => position += 1,
        }
    }
    None
}
