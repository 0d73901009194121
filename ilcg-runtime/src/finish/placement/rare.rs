//! Takes allocated code; gives it with the blocks that are usually jumped over at its end.
//!
//! ```text
//! if x = 0 goto l; call f; l: rest    =>    if x <> 0 goto m; l: rest; ... m: call f; goto l
//! ```
//!
//! Any run of blocks can move, once control neither falls into it nor out of it.

use std::ops::Range;

use super::branches;
use crate::code::{Flow, Graph, Instruction, Kind, MachineCode, frequencies};
use crate::ir::Trees;
use crate::matcher::Selector;

/// How seldom blocks have to run, beside the one that jumps over them. Once moved, they take two jumps and not none.
const RARE_SHARE: f32 = 0.26;
/// The most blocks that are moved together, which keeps the search linear.
const MOST_BLOCKS: u32 = 32;

/// A run of instructions to move, with what takes the place of the jump over it, and what goes around it.
struct Move {
    run: Range<usize>,
    entry: Option<Instruction>,
    label: Option<Instruction>,
    exit: Option<Instruction>,
}

pub(super) fn move_out_of_line(selector: &mut Selector<'_>, trees: &mut Trees, code: &mut MachineCode) {
    let instructions = &code.instructions;
    if !instructions.last().is_some_and(|last| matches!(last.flow, Flow::Jump(_))) {
        return;
    }
    let graph = Graph::new(instructions, trees.label_count());
    let frequencies = frequencies::estimate(instructions, &graph);
    let cold = instructions.iter().position(|instruction| matches!(instruction.kind, Kind::Cold));
    let (mut moves, mut block) = (Vec::new(), 0);
    while graph.blocks.get(block as usize).is_some_and(|it| cold.is_none_or(|cold| (it.start as usize) < cold)) {
        let target = rare_run(instructions, &graph, &frequencies, block);
        let run = target.map(|it| graph.blocks[block as usize].end as usize..graph.blocks[it as usize].start as usize);
        let found = run.filter(|run| cold.is_none_or(|cold| run.end < cold));
        let found = found.and_then(|run| plan(selector, trees, instructions, run));
        block = target.filter(|_| found.is_some()).unwrap_or(block + 1);
        moves.extend(found);
    }
    if moves.is_empty() {
        return;
    }
    let mut moved: Vec<Instruction> = cold.is_none().then(|| Instruction::new(Kind::Cold)).into_iter().collect();
    let (mut old, mut position) = (std::mem::take(&mut code.instructions).into_iter(), 0);
    code.instructions.reserve(old.len() + 2 * moves.len() + 1);
    for Move { run, entry, label, exit } in moves {
        code.instructions.extend(old.by_ref().take(run.start - position));
        code.instructions.pop();
        code.instructions.extend(entry);
        moved.extend(label.into_iter().chain(old.by_ref().take(run.len())).chain(exit));
        position = run.end;
    }
    code.instructions.extend(old.chain(moved));
}

/// The block that this one jumps ahead to, if all that lie between seldom run and none closes a loop.
fn rare_run(instructions: &[Instruction], graph: &Graph, frequencies: &[f32], block: u32) -> Option<u32> {
    let own = &graph.blocks[block as usize];
    let last = &instructions[own.end as usize - 1];
    let target = *own.successors.first().filter(|_| last.labels().len() == 1)?;
    let is_rare = |other: u32| {
        frequencies[other as usize] <= RARE_SHARE * frequencies[block as usize]
            && !graph.blocks[other as usize].successors.iter().any(|&to| (block + 1..=other).contains(&to))
    };
    ((block + 2..=block + MOST_BLOCKS).contains(&target) && (block + 1..target).all(is_rare)).then_some(target)
}

fn plan(selector: &mut Selector<'_>, trees: &mut Trees, code: &[Instruction], run: Range<usize>) -> Option<Move> {
    let over = &code[run.start - 1];
    let (entry, label) = match over.flow {
        Flow::Branch(_) => {
            let label = trees.label();
            (Some(branches::opposite(selector, trees, over, label)?), Some(Instruction::new(Kind::Label(label))))
        }
        _ if over.operands.is_empty() => (None, None),
        _ => return None,
    };
    let exit = match code[run.end - 1].flow {
        Flow::Jump(_) => None,
        _ => Some(branches::jump(selector, trees, over.labels()[0])?),
    };
    Some(Move { run, entry, label, exit })
}
