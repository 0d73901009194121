//! Takes a program; gives the procedures that never return, and ends the code that calls one.
//!
//! ```text
//! fail() { report(); exit(); unreachable }    becomes    if x < 0 then { fail(); unreachable }
//! if x < 0 then fail()
//! ```
//!
//! Later stages then put such a call out of line, and keep nothing in registers for after it.
//!
//! # Legality
//!
//! 1. No path through the callee reaches a `return` or its end, but by way of a call that never returns. A call of
//!    itself counts as one, since the innermost would have to return first.
//! 2. The callee has no way out that its statements do not show: no assembly, named register or computed jump.

use rustc_hash::FxHashSet;

use super::analysis::summary::Summary;
use super::edit;
use crate::ir::{Procedure, Program, Statement, Symbol, Trees};

/// How long a chain of calls towards one that never returns is followed, if callers come before their callees.
const ROUNDS: usize = 8;

pub(super) type DeadEnds = FxHashSet<Symbol>;

/// Each round finds the procedures that only end in those of earlier rounds.
pub(super) fn find(program: &Program, summary: &Summary) -> DeadEnds {
    let mut found = DeadEnds::default();
    let procedures = program.procedures.iter().zip(&summary.procedures);
    let plain = procedures.filter(|(_, known)| !known.shape.uses_machine && !known.shape.is_rigid);
    let mut open: Vec<(Symbol, &Procedure)> = plain.filter_map(|(it, _)| Some((it.symbol?, it))).collect();
    for _ in 0..ROUNDS {
        let before = found.len();
        open.retain(|&(symbol, procedure)| {
            let labels = vec![Reach::Unseen; procedure.trees.label_count()];
            let mut walk = Walk { program, procedure, found: &found, labels, has_called: false };
            let returns = walk.sequence(&procedure.body, true) != Ok(false);
            let may_change = returns && walk.has_called;
            found.extend((!returns).then_some(symbol));
            may_change
        });
        if found.len() == before {
            break;
        }
    }
    found
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Unseen,
    Reached,
    /// It has been passed, with no way to it found.
    Missed,
}

/// The procedure may return.
#[derive(PartialEq)]
struct Returns;

struct Walk<'a> {
    program: &'a Program,
    procedure: &'a Procedure,
    found: &'a DeadEnds,
    labels: Vec<Reach>,
    /// Whether it has met a call that may yet turn out not to return.
    has_called: bool,
}

impl Walk<'_> {
    /// Gives whether control can run off the end.
    fn sequence(&mut self, sequence: &[Statement], mut is_reached: bool) -> Result<bool, Returns> {
        let trees = &self.procedure.trees;
        for statement in sequence {
            is_reached = match *statement {
                Statement::Label(label) => {
                    let is_reached = is_reached || self.labels[label.index()] == Reach::Reached;
                    self.labels[label.index()] = if is_reached { Reach::Reached } else { Reach::Missed };
                    is_reached
                }
                Statement::Goto(label) if is_reached => {
                    match std::mem::replace(&mut self.labels[label.index()], Reach::Reached) {
                        Reach::Missed => return Err(Returns),
                        _ => false,
                    }
                }
                Statement::Return(_) if is_reached => return Err(Returns),
                Statement::Unreachable => false,
                Statement::If(..) | Statement::Switch(_) => statement
                    .sequences()
                    .try_fold(false, |goes_on, arm| Ok(self.sequence(arm, is_reached)? || goes_on))?,
                // A jump into a loop reaches its start too.
                Statement::Loop(ref body) => self.sequence(body, true).map(|_| false)?,
                Statement::For(ref counted) => self.sequence(&counted.body, true).map(|_| true)?,
                _ => match edit::call_of(trees, statement).filter(|_| is_reached) {
                    Some((_, call)) if self.program.assembly_called(trees, call).is_some() => return Err(Returns),
                    Some((_, call)) => {
                        self.has_called = true;
                        !edit::callee(trees, call)
                            .is_some_and(|it| Some(it) == self.procedure.symbol || self.found.contains(&it))
                    }
                    None => is_reached,
                },
            };
        }
        Ok(is_reached)
    }
}

/// Puts `unreachable` after each call of a procedure that never returns. Gives whether there was any.
pub(super) fn mark(trees: &Trees, sequence: &mut Vec<Statement>, dead_ends: &DeadEnds) -> bool {
    let (mut replacements, mut changed) = (Vec::new(), false);
    for (position, statement) in sequence.iter_mut().enumerate() {
        statement.each_sequence_mut(|inner| changed |= mark(trees, inner, dead_ends));
        let Some((_, call)) = edit::call_of(trees, statement) else { continue };
        if edit::callee(trees, call).is_some_and(|callee| dead_ends.contains(&callee)) {
            replacements.push((position, vec![Statement::Evaluate(call), Statement::Unreachable]));
        }
    }
    changed |= !replacements.is_empty();
    edit::splice(sequence, replacements);
    changed
}
