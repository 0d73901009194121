//! Takes a procedure; gives one in which code that only runs on the way out of a loop stands after the loop.
//!
//! What is left in the loop is a bare conditional jump, which can close the loop, and no later pass mistakes the code
//! for something that is repeated.

use crate::ir::{Label, Procedure, Statement, Trees};
use crate::optimise::analysis::jumps::{Jumps, falls_through, is_fatal};
use crate::optimise::edit;

pub(in crate::optimise) fn run(procedure: &mut Procedure) {
    let (jumps, trees, body) = (Jumps::of(procedure), &mut procedure.trees, &mut procedure.body);
    edit::expand_loops(body, &mut |repeated| {
        if jumps.has_entries(edit::body(repeated)) {
            return None;
        }
        let mut mover = Mover { trees, inner_labels: Vec::new(), after: Vec::new() };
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

struct Mover<'trees> {
    trees: &'trees mut Trees,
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
            statement
                .each_sequence_mut(|arm| if self.only_leaves(arm) { self.move_out(arm) } else { self.sequence(arm) });
        }
        self.inner_labels.truncate(outer);
    }

    fn only_leaves(&self, arm: &[Statement]) -> bool {
        let stays =
            |statement: &Statement| matches!(statement, Statement::Goto(label) if self.inner_labels.contains(label));
        !matches!(arm, [Statement::Goto(_)]) && !falls_through(arm) && !is_fatal(arm) && !edit::any(arm, &stays)
    }

    fn move_out(&mut self, arm: &mut Vec<Statement>) {
        let landing = self.trees.label();
        self.after.push(Statement::Label(landing));
        self.after.append(arm);
        arm.push(Statement::Goto(landing));
    }
}
