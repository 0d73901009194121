//! Takes a procedure; gives one that steps a variable after its old value has been used, so that no copy is needed.
//!
//! ```text
//! t := p; p := p + 1; x := mem(t)    becomes    t := p; x := mem(t); p := p + 1
//! ```
//!
//! That is C's `*p++`. `propagate` then puts `p` in place of `t`.
//!
//! # Legality
//!
//! The step moves only past assignments that make no call, and that neither read nor assign the variable.

use super::edit;
use crate::ir::{Dyadic, Node, Statement, Trees};

/// How many statements a step may move past. Two operands with steps of their own take three.
const DISTANCE: usize = 4;

/// Gives whether anything changed.
pub(super) fn run(trees: &Trees, sequence: &mut [Statement]) -> bool {
    let mut changed = false;
    for position in (0..sequence.len()).rev() {
        sequence[position].each_sequence_mut(|inner| changed |= run(trees, inner));
        if let Some(count) = statements_to_pass(trees, &sequence[position..]) {
            sequence[position + 1..][..=count].rotate_left(1);
            changed = true;
        }
    }
    changed
}

/// If a sequence starts with a copy and a step, the number of statements after them up to the first use of the copy.
fn statements_to_pass(trees: &Trees, sequence: &[Statement]) -> Option<usize> {
    let [Statement::Assign(copy, variable), Statement::Assign(stepped, sum), ref rest @ ..] = *sequence else {
        return None;
    };
    let Node::Dyadic(Dyadic::Add, base, step) = trees.node(sum) else { return None };
    let are_variables = edit::is_variable(trees, copy) && edit::is_variable(trees, variable);
    if !are_variables || stepped != variable || base != variable || trees.integer_value(step).is_none() {
        return None;
    }
    for (count, statement) in (1..).zip(rest.iter().take(DISTANCE)) {
        let Statement::Assign(destination, source) = *statement else { return None };
        let names = |part| edit::mentions(trees, destination, part) || edit::mentions(trees, source, part);
        if trees.has_effects(source) || names(variable) {
            return None;
        }
        if names(copy) {
            return Some(count);
        }
    }
    None
}
