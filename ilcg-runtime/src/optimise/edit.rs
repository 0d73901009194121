//! Takes trees and statements; gives searches and substitutions over them, which all the passes share.
//!
//! All but [`mentions`] walk a tree as it would be written out, which [`super::tree_splitting`] keeps in proportion.

use rustc_hash::FxHashSet;

use super::analysis::jumps::is_fatal;
use super::simplify;
use crate::ir::{Callee, Dyadic, Node, Statement, Symbol, Tree, Trees, Type};

/// A tree of up to this size is walked more quickly than its parts can be remembered.
pub(super) const PLAIN_WALK_SIZE: u32 = 48;

/// Visits a tree's operands, from left to right.
#[inline]
pub(super) fn each_operand(trees: &Trees, tree: Tree, mut visit: impl FnMut(Tree)) {
    match trees.node(tree) {
        Node::Memory(operand) | Node::Monadic(_, operand) => visit(operand),
        Node::Dyadic(_, left, right) => {
            visit(left);
            visit(right);
        }
        Node::Choose(..) | Node::Call(..) => trees.operands(tree).for_each(visit),
        _ => {}
    }
}

/// Whether `test` holds for every operand.
#[inline]
pub(super) fn all_operands(trees: &Trees, tree: Tree, mut test: impl FnMut(Tree) -> bool) -> bool {
    let mut holds = true;
    each_operand(trees, tree, |operand| holds = holds && test(operand));
    holds
}

pub(super) fn is_variable(trees: &Trees, tree: Tree) -> bool {
    matches!(trees.node(tree), Node::Variable(_))
}

pub(super) fn is_memory(trees: &Trees, tree: Tree) -> bool {
    matches!(trees.node(tree), Node::Memory(_))
}

/// The procedure that a call names directly.
pub(super) fn callee(trees: &Trees, call: Tree) -> Option<Symbol> {
    let Node::Call(Callee::Address(address), _) = trees.node(call) else { return None };
    if let Node::Symbol(symbol) = trees.node(address) { Some(symbol) } else { None }
}

/// The call that a statement makes, with the variable that takes its result.
pub(super) fn call_of(trees: &Trees, statement: &Statement) -> Option<(Option<Tree>, Tree)> {
    let (result, call) = match *statement {
        Statement::Assign(result, call) => (Some(result), call),
        Statement::Evaluate(call) => (None, call),
        _ => return None,
    };
    matches!(trees.node(call), Node::Call(..)).then_some((result, call))
}

/// The location that a statement itself assigns to.
pub(super) fn destination(statement: &Statement) -> Option<Tree> {
    match statement {
        Statement::Assign(destination, _) => Some(*destination),
        Statement::For(counted) => Some(counted.index),
        _ => None,
    }
}

/// How often `part` occurs in a tree.
pub(super) fn occurrences(trees: &Trees, tree: Tree, part: Tree) -> u32 {
    let mut count = u32::from(tree == part);
    if tree > part && trees.variable_bits(part) & !trees.variable_bits(tree) == 0 {
        each_operand(trees, tree, |operand| count += occurrences(trees, operand, part));
    }
    count
}

/// Whether `part` occurs in a tree. A large part that is shared is searched once.
pub(super) fn mentions(trees: &Trees, tree: Tree, part: Tree) -> bool {
    fn search(trees: &Trees, tree: Tree, part: Tree, seen: &mut FxHashSet<Tree>) -> bool {
        tree == part
            || tree > part
                && trees.variable_bits(part) & !trees.variable_bits(tree) == 0
                && (trees.size(tree) <= PLAIN_WALK_SIZE || seen.insert(tree))
                && !all_operands(trees, tree, |operand| !search(trees, operand, part, seen))
    }
    search(trees, tree, part, &mut FxHashSet::default())
}

/// Whether evaluating a tree is sure to evaluate `part`.
pub(super) fn always_evaluates(trees: &Trees, tree: Tree, part: Tree) -> bool {
    match trees.node(tree) {
        _ if tree <= part => tree == part,
        Node::Choose(condition, ..) => always_evaluates(trees, condition, part),
        _ => !all_operands(trees, tree, |operand| !always_evaluates(trees, operand, part)),
    }
}

/// Visits every memory location in a tree.
pub(super) fn each_load(trees: &Trees, tree: Tree, visit: &mut dyn FnMut(Tree)) {
    if trees.reads_memory(tree) {
        each_operand(trees, tree, |operand| each_load(trees, operand, visit));
        if is_memory(trees, tree) {
            visit(tree);
        }
    }
}

/// Visits every variable in a tree.
pub(super) fn each_variable(trees: &Trees, tree: Tree, visit: &mut impl FnMut(Tree, usize)) {
    match trees.node(tree) {
        Node::Variable(variable) => visit(tree, variable.index()),
        _ if trees.variable_bits(tree) == 0 => {}
        _ => each_operand(trees, tree, |operand| each_variable(trees, operand, visit)),
    }
}

/// Visits the trees whose values a statement itself needs: of a destination, that is only the address.
pub(super) fn each_value(trees: &Trees, statement: &Statement, mut visit: impl FnMut(Tree)) {
    let mut is_destination = matches!(statement, Statement::Assign(..) | Statement::For(_));
    statement.each_tree(|&tree| {
        if std::mem::take(&mut is_destination) { each_operand(trees, tree, &mut visit) } else { visit(tree) }
    });
}

/// Replaces the trees that [`each_value`] visits.
pub(super) fn map_values(trees: &mut Trees, statement: &mut Statement, mut map: impl FnMut(&mut Trees, Tree) -> Tree) {
    let mut is_destination = matches!(statement, Statement::Assign(..) | Statement::For(_));
    statement.each_tree_mut(|tree| {
        let is_destination = std::mem::take(&mut is_destination);
        *tree = if is_destination { simplify::map_operands(trees, *tree, &mut map) } else { map(trees, *tree) };
    });
}

/// Replaces the outermost parts of a tree for which `replacement` has an answer.
pub(super) fn replace(
    trees: &mut Trees,
    tree: Tree,
    replacement: &mut dyn FnMut(&mut Trees, Tree) -> Option<Tree>,
) -> Tree {
    replacement(trees, tree)
        .unwrap_or_else(|| simplify::map_operands(trees, tree, |trees, operand| replace(trees, operand, replacement)))
}

/// The simplified tree with `new` wherever it had `old`.
pub(super) fn substitute(trees: &mut Trees, tree: Tree, old: Tree, new: Tree) -> Tree {
    let bits = trees.variable_bits(old);
    let replaced = replace(trees, tree, &mut |trees, part| match part {
        _ if part == old => Some(new),
        _ => (part < old || bits & !trees.variable_bits(part) != 0).then_some(part),
    });
    simplify::tree(trees, replaced)
}

/// Visits every statement of a sequence, each before those inside it.
pub(super) fn walk_mut(sequence: &mut [Statement], visit: &mut dyn FnMut(&mut Statement)) {
    for statement in sequence {
        visit(statement);
        statement.each_sequence_mut(|inner| walk_mut(inner, visit));
    }
}

/// [`substitute`] throughout a sequence, in destinations too.
pub(super) fn substitute_all(trees: &mut Trees, sequence: &mut [Statement], old: Tree, new: Tree) {
    walk_mut(sequence, &mut |statement| statement.each_tree_mut(|tree| *tree = substitute(trees, *tree, old, new)));
}

/// [`substitute_all`], except in the arms that never return. What holds throughout a loop need not hold there.
pub(super) fn substitute_unless_fatal(trees: &mut Trees, sequence: &mut [Statement], old: Tree, new: Tree) {
    for statement in sequence {
        statement.each_tree_mut(|tree| *tree = substitute(trees, *tree, old, new));
        statement.each_sequence_mut(|inner| {
            if !is_fatal(inner) {
                substitute_unless_fatal(trees, inner, old, new);
            }
        });
    }
}

/// The number of nodes in a sequence, with one more for each statement.
pub(super) fn size(trees: &Trees, sequence: &[Statement]) -> u32 {
    let mut total = 0u32;
    Statement::walk(sequence, &mut |statement| {
        total = total.saturating_add(1);
        each_value(trees, statement, |tree| total = total.saturating_add(trees.size(tree)));
    });
    total
}

/// A variable or constant with a tree's present value; any statement that this takes goes into `done`.
pub(super) fn name(trees: &mut Trees, tree: Tree, done: &mut Vec<Statement>) -> Tree {
    if trees.integer_value(tree).is_some() {
        return tree;
    }
    let variable = trees.variable(trees.type_of(tree));
    done.push(Statement::Assign(variable, tree));
    variable
}

/// Hands each loop to `expand`, inner ones first. It may change the loop, or give statements to take its place.
pub(super) fn expand_loops(
    sequence: &mut Vec<Statement>,
    expand: &mut dyn FnMut(&mut Statement) -> Option<Vec<Statement>>,
) {
    let mut replacements = Vec::new();
    for (position, statement) in sequence.iter_mut().enumerate() {
        statement.each_sequence_mut(|inner| expand_loops(inner, expand));
        if is_loop(statement) {
            replacements.extend(expand(statement).map(|statements| (position, statements)));
        }
    }
    splice(sequence, replacements);
}

/// Puts sequences in place of the statements at ascending positions.
pub(super) fn splice(sequence: &mut Vec<Statement>, replacements: Vec<(usize, Vec<Statement>)>) {
    if replacements.is_empty() {
        return;
    }
    let mut replacements = replacements.into_iter().peekable();
    for (position, statement) in std::mem::take(sequence).into_iter().enumerate() {
        match replacements.next_if(|replacement| replacement.0 == position) {
            Some((_, statements)) => sequence.extend(statements),
            None => sequence.push(statement),
        }
    }
    assert!(replacements.next().is_none(), "the replacements are out of order, or beyond the sequence");
}

/// Takes a statement out of a sequence from which it is about to be dropped.
pub(super) fn take(statement: &mut Statement) -> Statement {
    std::mem::replace(statement, Statement::Unreachable)
}

pub(super) fn is_loop(statement: &Statement) -> bool {
    matches!(statement, Statement::For(_) | Statement::Loop(_))
}

/// What a loop repeats; nothing for any other statement.
pub(super) fn body(statement: &Statement) -> &[Statement] {
    match statement {
        Statement::For(counted) => &counted.body,
        Statement::Loop(body) => body,
        _ => &[],
    }
}

/// Whether `test` holds for any statement of a sequence, however deep.
pub(super) fn any(sequence: &[Statement], test: &dyn Fn(&Statement) -> bool) -> bool {
    sequence.iter().any(|statement| {
        let mut found = test(statement);
        statement.each_sequence(|inner| found = found || any(inner, test));
        found
    })
}

/// The value that an associative operator leaves its other operand unchanged by.
pub(super) fn identity(trees: &mut Trees, operator: Dyadic, ty: Type) -> Tree {
    let value = match operator {
        Dyadic::Multiply => 1,
        Dyadic::And => -1,
        Dyadic::Min => ty.highest() as i64,
        Dyadic::Max => ty.lowest() as i64,
        Dyadic::Add | Dyadic::Or | Dyadic::Xor => 0,
        _ => unreachable!("{operator} is not associative"),
    };
    trees.integer(value, ty)
}

/// The `e` for which an integer tree is `total op e`, where the operator is associative and `e` is free of `total`.
pub(super) fn contribution(trees: &mut Trees, tree: Tree, total: Tree, operator: Dyadic) -> Option<Tree> {
    let neutral = identity(trees, operator, trees.type_of(tree));
    match trees.node(tree) {
        _ if tree == total => Some(neutral),
        Node::Dyadic(top, left, right) if top == operator || (top, operator) == (Dyadic::Subtract, Dyadic::Add) => {
            let (running, other) = match (mentions(trees, left, total), mentions(trees, right, total)) {
                (true, false) => (left, right),
                (false, true) if top == operator => (right, left),
                _ => return None,
            };
            let earlier = contribution(trees, running, total, operator)?;
            Some(if earlier == neutral && top == operator { other } else { trees.dyadic(top, earlier, other) })
        }
        Node::Choose(condition, yes, no) if !mentions(trees, condition, total) => {
            let (yes, no) = (contribution(trees, yes, total, operator)?, contribution(trees, no, total, operator)?);
            Some(trees.choose(condition, yes, no))
        }
        _ => None,
    }
}
