//! Takes lowered steps; gives them without the assignments that nothing needs, which splitting wide values leaves.
//!
//! ```text
//! t0 := a0; t1 := a1; mem(p) := t0    =>    t0 := a0; mem(p) := t0
//! ```
//!
//! An assignment goes if its value has no effects, and its variable is read only by assignments that go too.

use super::{ControlTransfer, Step};
use crate::ir::{Node, Tree, Trees};

pub(super) fn remove(trees: &Trees, steps: &mut Vec<Step>) {
    let mut sources: Vec<Vec<Tree>> = vec![Vec::new(); trees.variables().len()];
    let mut needed: Vec<Tree> = Vec::new();
    for step in steps.iter() {
        match (assigned(trees, step).map(|variable| trees.node(variable)), step) {
            (Some(Node::Variable(variable)), Step::Assign(_, value)) => sources[variable.index()].push(*value),
            _ => add_operands(step, &mut needed),
        }
    }
    let mut is_needed = vec![false; trees.count()];
    while let Some(tree) = needed.pop() {
        if !std::mem::replace(&mut is_needed[tree.index()], true) {
            needed.extend(trees.operands(tree));
            if let Node::Variable(variable) = trees.node(tree) {
                needed.append(&mut sources[variable.index()]);
            }
        }
    }
    steps.retain(|step| assigned(trees, step).is_none_or(|variable| is_needed[variable.index()]));
}

/// The variable that a step assigns, if it does nothing else.
fn assigned(trees: &Trees, step: &Step) -> Option<Tree> {
    match *step {
        Step::Assign(location, value) if !trees.has_effects(value) => {
            matches!(trees.node(location), Node::Variable(_)).then_some(location)
        }
        Step::Receive(variable, _) | Step::Incoming(variable, _) | Step::Address(variable, _) => Some(variable),
        _ => None,
    }
}

fn add_operands(step: &Step, operands: &mut Vec<Tree>) {
    match step {
        Step::Assign(_, tree)
        | Step::Push(_, tree)
        | Step::Branch(tree, _)
        | Step::Indirect(tree, _)
        | Step::Pass(_, tree)
        | Step::Transfer(ControlTransfer::Call(tree, _), _) => operands.push(*tree),
        Step::Do(subject) => operands.extend_from_slice(&subject.roots),
        Step::Volatile(access) => add_operands(access, operands),
        _ => {}
    }
}
