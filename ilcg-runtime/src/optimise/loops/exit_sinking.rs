//! Takes a procedure; gives one in which code that only runs on the way out of a loop stands after the loop.
//!
//! ```text
//! loop { if a[i] = x then { r := i; goto out }; ... }    loop { if a[i] = x then goto l; ... } l: r := i; goto out
//! ```
//!
//! What is left in the loop is a bare conditional jump, which can close the loop, and no later pass mistakes the code
//! for something that is repeated.
//!
//! # Legality
//!
//! 1. Control never runs off the end of the arm.
//! 2. The arm does not jump to a label of a sequence around it in the loop.
//! 3. Every label of the loop is tame, so the arm cannot jump to any other label in it either.

use crate::ir::{Label, Procedure, Statement, Trees};
use crate::optimise::analysis::jumps::{Jumps, falls_through, is_fatal};
use crate::optimise::edit;

pub(in crate::optimise) fn run(procedure: &mut Procedure) {
    let (jumps, trees, body) = (Jumps::of(procedure), &mut procedure.trees, &mut procedure.body);
    edit::expand_loops(body, &mut |repeated| {
        let has_wild_labels = jumps.has_entries(edit::body(repeated));
        let mut mover = Mover { trees, has_wild_labels, inner_labels: Vec::new(), after: Vec::new() };
        repeated.each_sequence_mut(|body| mover.sequence(body));
        if mover.after.is_empty() {
            return None;
        }
        let end = mover.trees.label();
        let mut done = vec![edit::take(repeated), Statement::Goto(end)];
        done.extend(mover.after.into_iter().chain([Statement::Label(end)]));
        Some(done)
    });
}

/// A bare jump is what the pass would leave, and lowering puts a failed check out of line itself.
fn is_worth_moving(arm: &[Statement]) -> bool {
    !matches!(arm, [Statement::Goto(_)]) && !is_fatal(arm)
}

struct Mover<'trees> {
    trees: &'trees mut Trees,
    has_wild_labels: bool,
    /// The labels of the sequences around the present one, within the loop.
    inner_labels: Vec<Label>,
    after: Vec<Statement>,
}

impl Mover<'_> {
    fn sequence(&mut self, sequence: &mut [Statement]) {
        let outer = self.inner_labels.len();
        for statement in sequence.iter() {
            if let Statement::Label(label) = statement {
                self.inner_labels.push(*label);
            }
        }
        for statement in sequence.iter_mut().filter(|statement| matches!(statement, Statement::If(..))) {
            statement.each_sequence_mut(|arm| {
                if is_worth_moving(arm) && self.is_legal(arm) { self.move_out(arm) } else { self.sequence(arm) }
            });
        }
        self.inner_labels.truncate(outer);
    }

    /// Parts 1 to 3.
    fn is_legal(&self, arm: &[Statement]) -> bool {
        let stays =
            |statement: &Statement| matches!(statement, Statement::Goto(label) if self.inner_labels.contains(label));
        let part_1 = !falls_through(arm);
        let part_2 = !edit::any(arm, &stays);
        let part_3 = !self.has_wild_labels;
        part_1 && part_2 && part_3
    }

    fn move_out(&mut self, arm: &mut Vec<Statement>) {
        let landing = self.trees.label();
        self.after.push(Statement::Label(landing));
        self.after.append(arm);
        arm.push(Statement::Goto(landing));
    }
}
