//! Takes an instruction; gives what it does besides reading and writing registers.
//!
//! Its subject also holds the trees of its operands, which earlier instructions have computed. Those do not count.

use smallvec::SmallVec;

use crate::code::Instruction;
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees};
use crate::matcher::{Destination, Subject};

#[derive(Default)]
pub(super) struct Accesses {
    pub(super) loads: bool,
    pub(super) stores: bool,
    pub(super) may_fault: bool,
    /// Whether it pushes on a register stack, or names one in its subject.
    pub(super) uses_stack: bool,
}

impl Accesses {
    pub(super) fn of(trees: &Trees, instruction: &Instruction, subject: &Subject) -> Accesses {
        let mut found =
            Accesses { uses_stack: matches!(subject.destination, Destination::Stack(_)), ..Self::default() };
        let mut operands: SmallVec<[Tree; 4]> =
            instruction.operands.iter().filter_map(|operand| operand.naming?.tree).collect();
        let mut pending: SmallVec<[Tree; 8]> = SmallVec::new();
        for (position, &root) in subject.roots.iter().enumerate() {
            match trees.node(root) {
                Node::Memory(address) if subject.is_destination(position) => {
                    found.stores = true;
                    pending.push(address);
                }
                _ => pending.push(root),
            }
        }
        while let Some(tree) = pending.pop() {
            // A tree may occur twice, once as an operand in a register and once as the instruction's own work.
            if let Some(position) = operands.iter().position(|&operand| operand == tree) {
                operands.swap_remove(position);
                continue;
            }
            match trees.node(tree) {
                Node::Memory(_) => found.loads = true,
                // What is undefined for some operands may trap on a processor, and stops a simulation.
                Node::Dyadic(Dyadic::ShiftLeft | Dyadic::ShiftRight, _, count) => {
                    found.may_fault |= trees.integer_value(count).is_none()
                }
                Node::Dyadic(Dyadic::Divide | Dyadic::Remainder | Dyadic::Subscript, ..)
                | Node::Monadic(Monadic::Round | Monadic::Truncate, _) => found.may_fault = true,
                Node::Pop(_) | Node::Full(_) | Node::Empty(_) => found.uses_stack = true,
                _ => {}
            }
            pending.extend(trees.operands(tree));
        }
        Accesses { may_fault: found.may_fault || found.loads || found.stores, ..found }
    }
}
