//! Takes a procedure without nested effects; gives it with simple trees, and without statements that do nothing.
//!
//! ```text
//! if 9 > 12 then a := 4 else a := 3 + 0;    becomes    a := 3;
//! for i := 1 to 1 do f(i);                             i := 1; f(i)
//! goto l; b := 0; l:
//! ```
//!
//! Gone are the branches that a constant rules out, loops that never run, code that nothing reaches, and jumps to where
//! control goes anyway. A loop that runs once becomes its body.

use super::analysis::jumps::{Jumps, falls_through};
use super::simplify;
use crate::ir::{For, Label, Node, Procedure, Statement, Switch, Trees};

/// How many statements may move into an `else` so that a jump over them can go. It bounds the search at each label, and
/// the depth to which branches come to nest.
const SKIP_LIMIT: usize = 24;

pub(super) fn run(procedure: &mut Procedure) {
    let jumps = Jumps::of(procedure);
    Cleaner { trees: &mut procedure.trees, jumps }.sequence(&mut procedure.body);
}

/// Whether a loop counts down.
pub(super) fn descends(trees: &Trees, counted: &For) -> bool {
    literal_step(trees, counted).is_some_and(|step| step < 0)
}

/// A loop's step, with its sign, if it is a literal.
pub(super) fn literal_step(trees: &Trees, counted: &For) -> Option<i64> {
    Some(trees.type_of(counted.step).with_sign(true).wrap(trees.integer_value(counted.step)?))
}

/// The number of iterations that a loop makes, if that is known.
pub(super) fn trip_count(trees: &Trees, counted: &For) -> Option<i128> {
    let ty = trees.type_of(counted.index);
    if counted.start == counted.stop && !trees.has_effects(counted.start) {
        return Some(1);
    }
    let distance = ty.value(trees.integer_value(counted.stop)?) - ty.value(trees.integer_value(counted.start)?);
    match literal_step(trees, counted) {
        _ if distance != 0 && (distance < 0) != descends(trees, counted) => Some(0),
        step => Some(distance.checked_div(step?.into())? + 1),
    }
}

/// Whether an arm ends by sending control somewhere else.
fn leaves(arm: &[Statement]) -> bool {
    matches!(arm.last(), Some(Statement::Goto(_) | Statement::Return(_) | Statement::Unreachable))
}

struct Cleaner<'trees> {
    trees: &'trees mut Trees,
    jumps: Jumps,
}

impl Cleaner<'_> {
    fn sequence(&mut self, sequence: &mut Vec<Statement>) {
        if !sequence.is_empty() {
            let statements = std::mem::replace(sequence, Vec::with_capacity(sequence.len()));
            self.append(statements, sequence);
        }
    }

    /// Cleans the statements that control can reach onto the end of `done`, and discards the others.
    fn append(&mut self, statements: Vec<Statement>, done: &mut Vec<Statement>) {
        for statement in statements {
            let is_dead = !falls_through(done)
                && !matches!(statement, Statement::Label(_))
                && !self.jumps.has_entries(std::slice::from_ref(&statement));
            if is_dead { self.discard(&[statement]) } else { self.statement(statement, done) }
        }
    }

    /// Takes note that the jumps in a sequence are gone, so that their labels can go too.
    fn discard(&mut self, sequence: &[Statement]) {
        Statement::walk(sequence, &mut |statement| {
            if let Statement::Goto(label) = statement {
                self.jumps.forget_jump(*label);
            }
        });
    }

    /// Simplifies a statement's trees, and appends what is left of it: nothing, itself, or the arm that is always
    /// taken.
    fn statement(&mut self, mut statement: Statement, done: &mut Vec<Statement>) {
        statement.each_tree_mut(|tree| *tree = simplify::tree(self.trees, *tree));
        match statement {
            Statement::Assign(destination, source) if destination == source && !self.trees.has_effects(source) => {}
            Statement::Evaluate(tree) if !matches!(self.trees.node(tree), Node::Call(..) | Node::Pop(_)) => {}
            Statement::If(condition, mut yes, mut no) => {
                let condition = simplify::condition(self.trees, condition);
                if let Some(value) = simplify::integer(self.trees, condition) {
                    let (taken, other) = if value != 0 { (&mut yes, &no) } else { (&mut no, &yes) };
                    if !self.jumps.has_entries(other) {
                        self.discard(other);
                        return self.append(std::mem::take(taken), done);
                    }
                }
                self.sequence(&mut yes);
                self.sequence(&mut no);
                // What follows an arm that leaves needs no `else`.
                let rest = match (leaves(&yes), leaves(&no)) {
                    (true, false) => std::mem::take(&mut no),
                    (false, true) => std::mem::take(&mut yes),
                    _ => Vec::new(),
                };
                if !yes.is_empty() || !no.is_empty() {
                    done.push(Statement::If(condition, yes, no));
                }
                done.extend(rest);
            }
            Statement::For(counted) => self.counted(counted, done),
            Statement::Switch(switch) => self.switch(switch, done),
            Statement::Label(label) => {
                if !self.jumps.is_wild(label) {
                    self.drop_jumps_to_end(done, label);
                }
                if self.jumps.is_wild(label) || self.jumps.count(label) > 0 {
                    done.push(statement);
                }
            }
            _ => {
                statement.each_sequence_mut(|inner| self.sequence(inner));
                done.push(statement);
            }
        }
    }

    /// A loop with a trip count of 0 or an empty body goes, and one with a trip count of 1 becomes its body.
    fn counted(&mut self, mut counted: Box<For>, done: &mut Vec<Statement>) {
        match trip_count(self.trees, &counted) {
            Some(0) if !self.jumps.has_entries(&counted.body) => self.discard(&counted.body),
            Some(1) => {
                done.push(Statement::Assign(counted.index, counted.start));
                self.append(counted.body, done);
            }
            _ => {
                self.sequence(&mut counted.body);
                if !counted.body.is_empty() {
                    done.push(Statement::For(counted));
                }
            }
        }
    }

    /// A switch on a literal becomes the arm that it selects, unless a jump can enter one of its arms.
    fn switch(&mut self, mut switch: Box<Switch>, done: &mut Vec<Statement>) {
        let ty = self.trees.type_of(switch.value);
        if let Some(value) = self.trees.integer_value(switch.value).map(|held| ty.value(held))
            && !self.jumps.has_entries(&switch.otherwise)
            && !switch.arms.iter().any(|arm| self.jumps.has_entries(&arm.body))
        {
            let holds = |low: &i64, high: &i64| (ty.value(*low)..=ty.value(*high)).contains(&value);
            let arm =
                switch.arms.iter_mut().find(|arm| arm.values.iter().any(|range| holds(range.start(), range.end())));
            let taken = std::mem::take(arm.map_or(&mut switch.otherwise, |arm| &mut arm.body));
            self.discard(&[Statement::Switch(switch)]);
            return self.append(taken, done);
        }
        let mut statement = Statement::Switch(switch);
        statement.each_sequence_mut(|inner| self.sequence(inner));
        done.push(statement);
    }

    /// `label` follows the sequence. Turns `if c then begin a; goto label end; b` into `if c then a else b`.
    fn drop_jumps_to_end(&mut self, sequence: &mut Vec<Statement>, label: Label) {
        let skips = |arm: &[Statement]| arm.last() == Some(&Statement::Goto(label));
        match sequence.last_mut() {
            _ if self.jumps.count(label) == 0 => return,
            Some(Statement::Goto(target)) if *target == label => {
                sequence.pop();
                self.jumps.forget_jump(label);
                return self.drop_jumps_to_end(sequence, label);
            }
            Some(last @ (Statement::If(..) | Statement::Switch(_))) => {
                last.each_sequence_mut(|inner| self.drop_jumps_to_end(inner, label));
            }
            _ => {}
        }
        let mut position = sequence.len();
        let lowest = position.saturating_sub(SKIP_LIMIT);
        while position > lowest {
            position -= 1;
            if matches!(&sequence[position], Statement::If(_, yes, no) if skips(yes) != skips(no))
                && self.can_nest(&sequence[position + 1..])
            {
                let rest = sequence.split_off(position + 1);
                let Some(Statement::If(_, yes, no)) = sequence.last_mut() else {
                    unreachable!("the sequence was split after a branch")
                };
                let (leaving, staying) = if skips(yes) { (yes, no) } else { (no, yes) };
                leaving.pop();
                staying.extend(rest);
                self.jumps.forget_jump(label);
            }
        }
    }

    /// A label must stay in the sequence that holds its jumps; that of a loop's exit moves with the loop.
    fn can_nest(&self, rest: &[Statement]) -> bool {
        rest.iter().all(|statement| match *statement {
            Statement::Label(label) => {
                let mut jumps = 0;
                Statement::walk(rest, &mut |inner| jumps += u32::from(*inner == Statement::Goto(label)));
                jumps == self.jumps.count(label) && !self.jumps.is_wild(label)
            }
            _ => true,
        })
    }
}
