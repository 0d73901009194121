//! Takes a procedure that calls itself more than once; gives one that does the base case in place of such a call.
//!
//! ```text
//! f(n) { if n < 2 then return n; ... y := f(a) ... }    becomes    ... if a < 2 then y := a else y := f(a) ...
//! ```
//!
//! Where recursion branches, at least half of all calls are of the base case.
//!
//! # Legality
//!
//! 1. What comes before the test only assigns variables other than parameters, and has no effects, since the call does
//!    all of it again.
//! 2. The test has no effects.
//! 3. The base case is straight code up to a `return`, and nothing that is copied names a slot.

use std::rc::Rc;

use super::{edit, inline, scalar_replacement};
use crate::ir::{Procedure, Statement, Tree, Type};

/// The most that is copied to each call, in nodes and statements.
const SIZE_LIMIT: u32 = 32;

/// `source` is the procedure as the front end gave it, in which no call has yet become a loop.
pub(super) fn run(procedure: &mut Procedure, source: &Procedure) -> bool {
    let Some(shortcut) = shortcut(source).map(Rc::new) else { return false };
    inline::calls(procedure, 0, &mut |symbol, _| (Some(symbol) == shortcut.symbol).then(|| shortcut.clone()))
}

/// A procedure that does the base case, and otherwise calls the source.
fn shortcut(source: &Procedure) -> Option<Procedure> {
    let calls = inline::self_calls(source);
    let call = *calls.first().filter(|_| calls.len() > 1)?;
    let mut shortcut = source.clone();
    shortcut.remove_lines();
    let Procedure { trees, body, parameters, result, .. } = &mut shortcut;
    let is_repeatable = |statement: &&Statement| match **statement {
        Statement::Assign(to, value) => {
            edit::is_variable(trees, to) && !parameters.contains(&to) && !trees.has_effects(value)
        }
        _ => false,
    };
    let (before, rest) = body.split_at(body.iter().take_while(is_repeatable).count());
    let [Statement::If(test, yes, no), after @ ..] = rest else { return None };
    let straight = |arm: &[Statement]| {
        let mut statements = Vec::new();
        for statement in arm.iter().chain(after).chain([&Statement::Return(None)]) {
            let mut has_effects = false;
            statement.each_tree(|&tree| has_effects |= trees.has_effects(tree));
            statements.push(statement.clone());
            match statement {
                Statement::Return(_) if !has_effects => return Some(statements),
                Statement::Assign(..) if !has_effects => {}
                _ => break,
            }
        }
        None
    };
    let (base, is_first) = straight(yes).map(|base| (base, true)).or_else(|| Some((straight(no)?, false)))?;
    let (test, mut statements) = (*test, before.to_vec());
    let operands: Vec<Tree> = trees.operands(call).take(1).chain(parameters.iter().copied()).collect();
    if trees.has_effects(test) || operands.len() != trees.operands(call).count() {
        return None;
    }
    let call = trees.with_operands(call, &operands);
    let slow = match *result == Type::VOID {
        true => vec![Statement::Evaluate(call)],
        false => {
            let given = trees.variable(*result);
            vec![Statement::Assign(given, call), Statement::Return(Some(given))]
        }
    };
    let size = edit::size(trees, &statements).saturating_add(edit::size(trees, &base)).saturating_add(trees.size(test));
    statements.push(if is_first { Statement::If(test, base, slow) } else { Statement::If(test, slow, base) });
    *body = statements;
    (size <= SIZE_LIMIT && !scalar_replacement::are_used(&shortcut)).then_some(shortcut)
}
