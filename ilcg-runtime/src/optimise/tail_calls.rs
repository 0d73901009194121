//! Takes a procedure without slots; gives one that loops where it called itself last.
//!
//! ```text
//! f(n) {                       becomes    f(n) { total := 1; loop {
//!   if n = 0 then return 1;                 if n = 0 then return total;
//!   return n * f(n - 1) }                   total := total * n; n := n - 1 } }
//! ```
//!
//! A call whose integer result is only added to or multiplied counts as last too: an accumulator takes the rest.

use super::analysis::aliases::Aliases;
use super::analysis::jumps::{Jumps, falls_through};
use super::analysis::summary::Summary;
use super::edit;
use crate::ir::{Dyadic, Label, Procedure, Statement, Symbol, Tree, Trees, Type};

/// A larger result is not searched for the part to accumulate, since the search walks it again at each level.
const RESULT_LIMIT: u32 = 200;
/// A result of up to this size is cheap enough to repeat at the end of every arm.
const COPIED_RESULT_SIZE: u32 = 7;

/// Moves the final return into the arms before it, makes each call that is then last into a jump, and puts a loop
/// around the body. Gives whether anything changed. `writes` is whether the procedure may write to memory.
pub(super) fn run(procedure: &mut Procedure, summary: &Summary, writes: bool) -> bool {
    let (jumps, aliases) = (Jumps::of(procedure), Aliases::of(procedure, summary));
    let may_not_return = may_not_return(procedure, &jumps);
    let mut body = procedure.body.clone();
    let trees = &mut procedure.trees;
    match body.last() {
        Some(&Statement::Return(value)) => {
            body.pop();
            sink_return(trees, &jumps, &mut body, value);
        }
        _ if procedure.result == Type::VOID => sink_return(trees, &jumps, &mut body, None),
        _ if falls_through(&body) => return false,
        _ => {}
    }
    let again = trees.label();
    let (own, parameters) = (procedure.symbol, &procedure.parameters);
    let mut looper =
        Looper { trees, aliases, own, parameters, writes, may_not_return, again, accumulator: None, changed: false };
    looper.sequence(&mut body);
    let Looper { accumulator, changed: true, .. } = looper else { return false };
    procedure.body.clear();
    if let Some((operator, total)) = accumulator {
        procedure.body.push(Statement::Assign(total, edit::identity(trees, operator, procedure.result)));
        edit::walk_mut(&mut body, &mut |statement| {
            if let Statement::Return(Some(value)) = statement {
                *value = trees.dyadic(operator, total, *value);
            }
        });
    }
    body.push(Statement::Label(again));
    procedure.body.push(Statement::Loop(body));
    true
}

/// Whether a procedure might end the program or loop for ever, other than by recursing until the stack is full.
fn may_not_return(procedure: &Procedure, jumps: &Jumps) -> bool {
    let trees = &procedure.trees;
    let calls_another = |statement: &Statement| {
        edit::call_of(trees, statement).is_some_and(|(_, call)| edit::callee(trees, call) != procedure.symbol)
    };
    jumps.has_entries(&procedure.body)
        || edit::any(&procedure.body, &|statement| matches!(statement, Statement::Loop(_)) || calls_another(statement))
}

/// Ends every way through a sequence with a return of its own.
fn sink_return(trees: &Trees, jumps: &Jumps, sequence: &mut Vec<Statement>, value: Option<Tree>) {
    if !falls_through(sequence) {
        return;
    }
    match sequence.last_mut() {
        Some(last @ (Statement::If(..) | Statement::Switch(_)))
            if value.is_none_or(|value| trees.size(value) <= COPIED_RESULT_SIZE) =>
        {
            last.each_sequence_mut(|arm| sink_return(trees, jumps, arm, value));
        }
        Some(&mut Statement::Label(label)) if !jumps.is_wild(label) => {
            sequence.pop();
            return_at_jumps(trees, jumps, sequence, label, value);
            sink_return(trees, jumps, sequence, value);
        }
        Some(last @ &mut Statement::Assign(..)) => match *last {
            Statement::Assign(to, from)
                if Some(to) == value && edit::is_variable(trees, to) && !trees.has_effects(from) =>
            {
                *last = Statement::Return(Some(from));
            }
            _ => sequence.push(Statement::Return(value)),
        },
        _ => sequence.push(Statement::Return(value)),
    }
}

fn return_at_jumps(trees: &Trees, jumps: &Jumps, sequence: &mut Vec<Statement>, label: Label, value: Option<Tree>) {
    for statement in sequence.iter_mut() {
        statement.each_sequence_mut(|inner| return_at_jumps(trees, jumps, inner, label, value));
    }
    if sequence.pop_if(|last| *last == Statement::Goto(label)).is_some() {
        sink_return(trees, jumps, sequence, value);
    }
    for statement in sequence.iter_mut().filter(|statement| **statement == Statement::Goto(label)) {
        *statement = Statement::Return(value);
    }
}

struct Looper<'pass> {
    trees: &'pass mut Trees,
    aliases: Aliases<'pass>,
    own: Option<Symbol>,
    parameters: &'pass [Tree],
    writes: bool,
    may_not_return: bool,
    again: Label,
    accumulator: Option<(Dyadic, Tree)>,
    changed: bool,
}

impl Looper<'_> {
    /// Where a sequence ends with a recursive call and a return, assigns the parameters and jumps to the next iteration
    /// instead.
    fn sequence(&mut self, sequence: &mut Vec<Statement>) {
        sequence.iter_mut().for_each(|statement| statement.each_sequence_mut(|inner| self.sequence(inner)));
        let [.., before, Statement::Return(value)] = &sequence[..] else { return };
        let Some((result, call)) = edit::call_of(self.trees, before) else { return };
        let arguments: Vec<Tree> = self.trees.operands(call).skip(1).collect();
        let type_of = |&tree: &Tree| self.trees.type_of(tree);
        if edit::callee(self.trees, call) != self.own
            || !arguments.iter().map(type_of).eq(self.parameters.iter().map(type_of))
        {
            return;
        }
        let accumulation = match (result, *value) {
            (result, value) if result == value => None,
            (Some(result), Some(value)) => match self.accumulation(result, value) {
                None => return,
                statement => statement,
            },
            _ => return,
        };
        sequence.truncate(sequence.len() - 2);
        sequence.extend(accumulation);
        let changed = self.parameters.iter().zip(arguments).filter(|(parameter, argument)| *parameter != argument);
        let saved: Vec<_> =
            changed.map(|(&to, from)| Statement::Assign(to, edit::name(self.trees, from, sequence))).collect();
        sequence.extend(saved.into_iter().rev());
        sequence.push(Statement::Goto(self.again));
        self.changed = true;
    }

    /// The statement that adds in the part of `value` that is not the call's result.
    fn accumulation(&mut self, result: Tree, value: Tree) -> Option<Statement> {
        let (ty, trees) = (self.trees.type_of(value), &mut *self.trees);
        // The part is computed before the call instead of after it, which must neither change it nor let it fault.
        let can_move = !(trees.is_partial(value) || self.writes && trees.reads_memory(value))
            && (!self.may_not_return || self.aliases.can_speculate(trees, value));
        if !ty.is_integer() || trees.size(value) > RESULT_LIMIT || !can_move {
            return None;
        }
        let allowed = [Dyadic::Add, Dyadic::Multiply].into_iter();
        let mut allowed = allowed.filter(|&operator| self.accumulator.is_none_or(|chosen| chosen.0 == operator));
        let (operator, part) =
            allowed.find_map(|operator| Some((operator, edit::contribution(trees, value, result, operator)?)))?;
        let (_, total) = *self.accumulator.get_or_insert_with(|| (operator, trees.variable(ty)));
        Some(Statement::Assign(total, trees.dyadic(operator, total, part)))
    }
}
