//! Takes a procedure; gives one in which a path that has just settled the outcome of a test jumps past that test.
//!
//! ```text
//! if a { x := 1; t := 1 } else t := 0;    becomes    if a { x := 1; t := 1; goto yes } else { t := 0; goto no };
//! if t <> 0 then f(x)                                yes: f(x); no:
//! ```
//!
//! C's conditional expressions and inlined predicates leave such flags. One that is itself the outcome of a comparison
//! is tested where it is computed.
//!
//! # Legality
//!
//! 1. The test has no effects.
//! 2. Between the assignment and the test, nothing else assigns the variable, and no other path joins.
//! 3. A value that is tested in place of its variable reads nothing that has changed since: it is the last assignment,
//!    and does not mention the variable.

use super::{edit, simplify};
use crate::ir::{Label, Node, Procedure, Statement, Tree, Trees};

use super::analysis::jumps::falls_through;

/// The largest test that is tried on each path, and the largest flag that is tested in its place.
const TEST_SIZE: u32 = 12;
const FLAG_SIZE: u32 = 40;
/// How many statements back from the end of a path an assignment is looked for.
const DISTANCE: usize = 4;
/// How many statements are searched for the paths to one test, which keeps the pass linear.
const SEARCHED: u32 = 200;

/// Gives whether anything changed.
pub(super) fn run(procedure: &mut Procedure) -> bool {
    sequence(&mut procedure.trees, &mut procedure.body)
}

fn sequence(trees: &mut Trees, statements: &mut Vec<Statement>) -> bool {
    let mut changed = false;
    for mut statement in std::mem::replace(statements, Vec::with_capacity(statements.len())) {
        statement.each_sequence_mut(|inner| changed |= sequence(trees, inner));
        let follows_join =
            statements.iter().rev().take(2).any(|it| matches!(it, Statement::If(..) | Statement::Label(_)));
        match statement {
            Statement::If(test, yes, no)
                if follows_join && trees.size(test) <= TEST_SIZE && !trees.has_effects(test) =>
            {
                let mut paths = Paths { trees, test, arms: None, allowance: SEARCHED };
                paths.thread(statements, None);
                let Some([to_yes, to_no]) = paths.arms else {
                    statements.push(Statement::If(test, yes, no));
                    continue;
                };
                let end = trees.label();
                statements
                    .extend([Statement::If(test, Vec::new(), vec![Statement::Goto(to_no)]), Statement::Label(to_yes)]);
                statements.extend(yes.into_iter().chain([Statement::Goto(end), Statement::Label(to_no)]));
                statements.extend(no.into_iter().chain([Statement::Label(end)]));
                changed = true;
            }
            _ => statements.push(statement),
        }
    }
    changed
}

/// The paths that lead to one test.
struct Paths<'trees> {
    trees: &'trees mut Trees,
    test: Tree,
    /// The labels of the arms for true and for false, once some path jumps there.
    arms: Option<[Label; 2]>,
    allowance: u32,
}

impl Paths<'_> {
    fn jump(&mut self, holds: bool) -> Statement {
        let arms = self.arms.get_or_insert_with(|| [self.trees.label(), self.trees.label()]);
        Statement::Goto(arms[usize::from(!holds)])
    }

    fn spend(&mut self) -> bool {
        self.allowance = self.allowance.saturating_sub(1);
        self.allowance > 0
    }

    /// The test's outcome after a sequence, given what it would have been at the start.
    fn outcome(&mut self, sequence: &[Statement], at_start: Option<bool>) -> Option<bool> {
        for statement in sequence.iter().rev().take(DISTANCE) {
            match *statement {
                Statement::Assign(variable, value) if self.is_tested(variable) => {
                    self.trees.integer_value(value)?;
                    let test = self.given(variable, value);
                    return self.trees.integer_value(test).map(|truth| truth != 0);
                }
                Statement::Assign(..) | Statement::Evaluate(_) => {}
                _ => return None,
            }
        }
        at_start.filter(|_| sequence.len() <= DISTANCE)
    }

    fn is_tested(&self, location: Tree) -> bool {
        edit::is_variable(self.trees, location) && edit::mentions(self.trees, self.test, location)
    }

    fn given(&mut self, variable: Tree, value: Tree) -> Tree {
        let test = edit::substitute(self.trees, self.test, variable, value);
        simplify::condition(self.trees, test)
    }

    /// Whether a value is one of two literals, as a condition chooses.
    fn is_flag(&self, value: Tree) -> bool {
        let Node::Choose(_, yes, no) = self.trees.node(value) else { return false };
        [yes, no].iter().all(|&arm| self.trees.integer_value(arm).is_some())
            && self.trees.size(value) <= FLAG_SIZE
            && !self.trees.has_effects(value)
    }

    /// Ends with a jump each path off the end of a sequence on which the outcome is settled.
    fn thread(&mut self, sequence: &mut Vec<Statement>, at_start: Option<bool>) {
        if !self.spend() || !falls_through(sequence) {
            return;
        }
        if let Some(holds) = self.outcome(sequence, at_start) {
            return sequence.push(self.jump(holds));
        }
        match sequence.split_last_mut() {
            Some((&mut Statement::Assign(variable, value), _))
                if self.is_tested(variable) && self.is_flag(value) && !edit::mentions(self.trees, value, variable) =>
            {
                let test = self.given(variable, value);
                sequence.push(Statement::If(test, vec![self.jump(true)], vec![self.jump(false)]));
            }
            // Nested choices hand their flag outwards, which each arm can do for itself.
            Some((&mut Statement::Assign(variable, flag), [.., branch @ Statement::If(..)]))
                if self.is_tested(variable) && edit::is_variable(self.trees, flag) =>
            {
                self.copy_in_arms(branch, variable, flag);
                sequence.pop();
                self.thread(sequence, None);
            }
            Some((Statement::If(_, yes, no), before)) => {
                let at_branch = self.outcome(before, at_start);
                self.thread(yes, at_branch);
                self.thread(no, at_branch);
            }
            Some((&mut Statement::Label(label), _)) => {
                sequence.pop();
                self.thread_jumps(sequence, label);
                self.thread(sequence, at_start);
                sequence.push(Statement::Label(label));
            }
            _ => {}
        }
    }

    /// Ends each arm with `variable := flag`, or with the flag's value if the arm has just given it one that is safe.
    fn copy_in_arms(&self, branch: &mut Statement, variable: Tree, flag: Tree) {
        branch.each_sequence_mut(|arm| {
            let value = match arm.last() {
                Some(&Statement::Assign(to, value))
                    if to == flag
                        && (self.trees.integer_value(value).is_some() || self.is_flag(value))
                        && !edit::mentions(self.trees, value, flag) =>
                {
                    value
                }
                _ => flag,
            };
            arm.extend(falls_through(arm).then_some(Statement::Assign(variable, value)));
        });
    }

    /// The same for the paths that jump to a label just before the test.
    fn thread_jumps(&mut self, sequence: &mut Vec<Statement>, label: Label) {
        for statement in sequence.iter_mut().rev() {
            if !self.spend() {
                return;
            }
            statement.each_sequence_mut(|inner| self.thread_jumps(inner, label));
        }
        if sequence.last() == Some(&Statement::Goto(label)) {
            sequence.pop();
            self.thread(sequence, None);
            sequence.extend(falls_through(sequence).then_some(Statement::Goto(label)));
        }
    }
}
