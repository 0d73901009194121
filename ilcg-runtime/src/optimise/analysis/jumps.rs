//! Takes a procedure; gives how each of its labels is reached.
//!
//! A label is *tame* if every jump to it comes from earlier in its own sequence, as `break`, `continue` and an inlined
//! return do. The passes follow tame labels exactly, and assume the worst at the *wild* rest.

use crate::ir::{Label, Procedure, Statement};

#[derive(Clone, Copy, Default)]
struct Uses {
    jumps: u32,
    first_jump: u32,
    is_planted: bool,
    is_wild: bool,
}

pub(in crate::optimise) struct Jumps {
    labels: Vec<Uses>,
    position: u32,
    /// Whether any statement could be entered other than from its start.
    has_entries: bool,
}

impl Jumps {
    pub(in crate::optimise) fn of(procedure: &Procedure) -> Jumps {
        let trees = &procedure.trees;
        // Code outside can jump to any label of bare statements.
        let unused = Uses { is_wild: procedure.symbol.is_none(), ..Uses::default() };
        let mut jumps = Jumps { labels: vec![unused; trees.label_count()], position: 0, has_entries: false };
        jumps.sequence(&procedure.body);
        for label in trees.addressed_labels() {
            if let Some(uses) = jumps.labels.get_mut(label.index()) {
                uses.is_wild = true;
            }
        }
        jumps.has_entries |= jumps.labels.iter().any(|uses| uses.is_wild);
        jumps
    }

    fn sequence(&mut self, sequence: &[Statement]) {
        let start = self.position;
        for statement in sequence {
            match *statement {
                Statement::Goto(label) => {
                    let uses = &mut self.labels[label.index()];
                    uses.first_jump = if uses.jumps == 0 { self.position } else { uses.first_jump };
                    uses.jumps += 1;
                    uses.is_wild |= uses.is_planted;
                }
                Statement::Label(label) => {
                    let uses = &mut self.labels[label.index()];
                    uses.is_planted = true;
                    uses.is_wild |= uses.jumps > 0 && uses.first_jump < start;
                }
                Statement::Plant(_) | Statement::Reserve(..) => self.has_entries = true,
                _ => statement.each_sequence(|inner| self.sequence(inner)),
            }
            self.position += 1;
        }
    }

    /// A label made after this analysis counts as tame.
    pub(in crate::optimise) fn is_wild(&self, label: Label) -> bool {
        self.labels.get(label.index()).is_some_and(|uses| uses.is_wild)
    }

    pub(in crate::optimise) fn count(&self, label: Label) -> u32 {
        self.labels.get(label.index()).map_or(u32::MAX, |uses| uses.jumps)
    }

    /// Takes note that a jump has been removed.
    pub(in crate::optimise) fn forget_jump(&mut self, label: Label) {
        self.labels[label.index()].jumps -= 1;
    }

    /// Whether a sequence holds a wild label or data, and so matters even if control never reaches its start.
    pub(in crate::optimise) fn has_entries(&self, sequence: &[Statement]) -> bool {
        self.has_entries
            && sequence.iter().any(|statement| match *statement {
                Statement::Label(label) => self.is_wild(label),
                Statement::Plant(_) | Statement::Reserve(..) => true,
                _ => statement.sequences().any(|inner| self.has_entries(inner)),
            })
    }
}

/// Whether control might run off the end of a sequence.
pub(in crate::optimise) fn falls_through(sequence: &[Statement]) -> bool {
    use Statement::*;
    match sequence.last() {
        Some(Goto(_) | GotoAddress(_) | Return(_) | Unreachable | Loop(_)) => false,
        Some(If(_, yes, no)) => falls_through(yes) || falls_through(no),
        _ => true,
    }
}

/// Whether a sequence is straight code that never returns, as the action of a failed check is.
pub(in crate::optimise) fn is_fatal(sequence: &[Statement]) -> bool {
    matches!(sequence, [before @ .., Statement::Unreachable]
        if before.iter().all(|statement| matches!(statement, Statement::Assign(..) | Statement::Evaluate(_) | Statement::Line(_))))
}
