//! Takes a loop that is not counted; gives one of its iterations without the test that counts, and how many iterations
//! are sure to pass that test.
//!
//! ```text
//! loop { if p = end then goto out;      gives    for k := 0 to (end - p - 1) div 4 do
//!   mem(p) := 0; p := p + 4 }                      { mem(p) := 0; p := p + 4 }
//! ```
//!
//! The test may be anywhere in the body, and may compare any induction variable. Vectors take the loop as far as they
//! can, and it goes on from there. So it does not matter if the loop would have gone further, say by wrapping.

use super::iteration::{self, Iteration};
use super::scalars::{self, Scalars};
use super::{Obstacle, Span};
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees};
use crate::optimise::analysis::jumps::falls_through;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::dead_code::Live;
use crate::optimise::loops::{Context, first_link};
use crate::optimise::{edit, simplify};

/// The iterations of a loop that pass its test.
pub(super) struct Run {
    /// The condition that the first does.
    pub(super) is_entered: Tree,
    /// Works out the span, given that condition.
    pub(super) before: Vec<Statement>,
    pub(super) span: Span,
    pub(super) iteration: Iteration,
    pub(super) scalars: Scalars,
}

/// Tries each exit among the body's own statements, until one counts.
pub(super) fn run_of(context: &mut Context, body: &[Statement], sizes: &[u32]) -> Result<Option<Run>, Obstacle> {
    for position in 0..body.len() {
        let trees = &mut *context.trees;
        let Some((leaves, arm)) = exit(trees, &body[position]) else { continue };
        let (test, other_tests) = first_link(trees, leaves);
        let with_test = |test| Statement::If(test, arm.to_vec(), Vec::new());
        let up_to_test = [&body[..position], &[with_test(test)]].concat();
        let test =
            *iteration::of(trees, test, &up_to_test, sizes)?.exits.last().expect("the last statement is an exit");
        let Node::Dyadic(comparison, left, right) = trees.node(test) else { continue };
        let ty = trees.type_of(left);
        let part_11 = position == 0 || context.aliases.can_speculate(trees, test);
        if !part_11 || !comparison.is_comparison() || !ty.is_integer() || ty.bits() > trees.pointer().bits() {
            continue;
        }
        // The limit is still loaded, so that the guard sees to it that no store changes it.
        let mut rest = Vec::new();
        for operand in [left, right] {
            if trees.reads_memory(operand) {
                edit::name(trees, operand, &mut rest);
            }
        }
        rest.extend(body[..position].iter().cloned().chain(other_tests.map(with_test)));
        rest.extend_from_slice(&body[position + 1..]);
        let index = trees.variable(ty.with_sign(false));
        let iteration = iteration::of(trees, index, &rest, sizes)?;
        let scalars = scalars::sort(trees, &iteration, &Live::default())?;
        let last = [(comparison, left, right), (comparison.mirrored(), right, left)]
            .into_iter()
            .find_map(|test| iteration.is_invariant(trees, test.2).then(|| last_to_pass(trees, &scalars, test))?);
        if let Some(last) = last {
            let mut before = Vec::new();
            let [first, last] = [trees.integer(0, ty.with_sign(false)), edit::name(trees, last, &mut before)];
            let span = Span { index, first, last, direction: 1 };
            return Ok(Some(Run { is_entered: simplify::negated(trees, test), before, span, iteration, scalars }));
        }
    }
    Ok(None)
}

/// The condition on which a statement leaves, and the arm by which it does, if it does nothing otherwise.
fn exit<'body>(trees: &mut Trees, statement: &'body Statement) -> Option<(Tree, &'body [Statement])> {
    match statement {
        Statement::If(leaves, yes, no) if no.is_empty() && !falls_through(yes) => Some((*leaves, yes)),
        Statement::If(stays, yes, no) if yes.is_empty() && !falls_through(no) => {
            Some((simplify::negated(trees, *stays), no))
        }
        _ => None,
    }
}

/// The number, from 0, of an iteration up to which a comparison is false, given that it is so in the first.
fn last_to_pass(
    trees: &mut Trees,
    scalars: &Scalars,
    (comparison, tested, limit): (Dyadic, Tree, Tree),
) -> Option<Tree> {
    let counter = if let Node::Monadic(Monadic::Extend, narrow) = trees.node(tested) { narrow } else { tested };
    let [(variable, 1)] = Linear::of(trees, counter).terms[..] else { return None };
    let (own, unsigned) = (trees.type_of(counter), trees.type_of(tested).with_sign(false));
    let step = own.with_sign(true).wrap(scalars.induction_variables.iter().find(|entry| entry.0 == variable)?.1);
    let shortfall = match if step > 0 { comparison } else { comparison.mirrored() } {
        Dyadic::Greater => 0,
        Dyadic::GreaterOrEqual | Dyadic::Equal => 1,
        _ => return None,
    };
    let distance = |trees: &mut Trees, from: Tree, to: Tree| {
        let (low, high) = if step > 0 { (from, to) } else { (to, from) };
        let [low, high] = [low, high].map(|end| simplify::cast(trees, end, unsigned));
        simplify::apply(trees, Dyadic::Subtract, high, low)
    };
    let to_limit = distance(trees, tested, limit);
    let mut room = simplify::with_integer(trees, Dyadic::Subtract, to_limit, shortfall);
    if counter != tested {
        let extreme = trees.integer(if step > 0 { own.highest() } else { own.lowest() } as i64, own);
        let to_extreme = distance(trees, counter, extreme);
        room = simplify::apply(trees, Dyadic::Min, room, to_extreme);
    }
    (step != 0).then(|| simplify::with_integer(trees, Dyadic::Divide, room, step.wrapping_abs()))
}
