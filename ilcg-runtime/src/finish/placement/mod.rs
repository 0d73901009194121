//! Block placement: takes allocated code; gives it in an order in which the usual paths take fewer jumps.
//!
//! It comes after allocation, so that the allocator sees each loop in one piece, and one copy of each jump table.

mod branches;
mod dispatch;
mod rare;

use crate::code::{Kind, MachineCode};
use crate::ir::Trees;
use crate::matcher::Selector;

/// How many lines of assembly an instruction is taken to need at most, with its share of the added code.
const LINES_PER_INSTRUCTION: i64 = 8;

/// Code is moved only if it holds no data or text of the program's own, and if branches are sure to reach all of it.
pub(crate) fn place_blocks(selector: &mut Selector<'_>, trees: &mut Trees, code: &mut MachineCode) {
    let is_fixed = |kind: &Kind| match kind {
        Kind::Pattern(_, subject) => subject.is_data(),
        other => matches!(other, Kind::Assembly(_) | Kind::Text(_)),
    };
    let reach = selector.model.machine.flags.get("branchReach");
    let is_in_reach = reach.is_none_or(|&lines| code.instructions.len() as i64 * LINES_PER_INSTRUCTION < lines);
    if is_in_reach && !code.instructions.iter().any(|instruction| is_fixed(&instruction.kind)) {
        rare::move_out_of_line(selector, trees, code);
        dispatch::copy_to_cases(selector, trees, code);
    }
}
