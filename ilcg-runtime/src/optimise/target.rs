//! What the optimiser may ask about the machine: takes trees and types; gives the selector's answers.

use crate::ir::{Tree, Trees, Type};

/// The machine as the optimiser sees it.
pub(crate) trait Target {
    /// The sizes in bytes of the vectors that registers can hold, largest first.
    fn vector_sizes(&mut self) -> Vec<u32>;

    /// Whether a value is computed by the machine's instructions, perhaps after a rewrite, with no library call and no
    /// lane-by-lane code. Variables and loads are allowed as leaves.
    fn computes(&mut self, trees: &mut Trees, value: Tree) -> bool;

    /// The same for storing a value in a memory location.
    fn stores(&mut self, trees: &mut Trees, location: Tree, value: Tree) -> bool;

    /// The same for branching on a condition; on a vector, that is on whether any lane is set.
    fn branches(&mut self, trees: &mut Trees, condition: Tree) -> bool;

    /// Whether reading a memory location takes one instruction when the variables in its address are in registers.
    fn addresses(&mut self, trees: &mut Trees, location: Tree) -> bool;

    /// Whether a value whose variables are in registers takes one instruction, with its literals as immediates.
    fn is_one_instruction(&mut self, trees: &mut Trees, value: Tree) -> bool;

    /// Whether the pattern that takes the top of a value has a template of several lines.
    fn is_sequence(&mut self, trees: &mut Trees, value: Tree) -> bool;

    /// Whether a scalar `Choose` of this type on this condition needs no branch, given operands that cannot fault.
    fn chooses(&mut self, trees: &mut Trees, condition: Tree, ty: Type) -> bool;

    /// Whether values of this integer type are carried in the low bits of a wider one.
    fn is_promoted(&mut self, ty: Type) -> bool;

    /// How many values of this type registers can hold at once; 0 if its variables live in memory.
    fn registers(&mut self, ty: Type) -> usize;
}
