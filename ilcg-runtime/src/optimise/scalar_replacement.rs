//! Takes a procedure; gives one in which a slot that is only used at constant offsets has become variables.
//!
//! ```text
//! slot s; s[0] := a; s[1] := b; return s[0] + s[1]    becomes    x := a; y := b; return x + y
//! ```
//!
//! The slot's address must not escape, and its pieces must be scalars that lie within it and do not overlap. One
//! piece may be seen as several types of the same size, and its variable is then an integer if any of those is.

use super::analysis::aliases::{Aliases, Object};
use super::analysis::summary::Summary;
use super::{edit, simplify};
use crate::ir::order::sort_by_rank;
use crate::ir::{Node, Procedure, Slot, Statement, Tree, Trees};

/// A slot with more pieces than this stays in memory. Most would be spilled, and each is compared with all the others.
const PIECE_LIMIT: usize = 24;

/// Finds the pieces of each slot that qualifies, and then puts a variable in place of each. Gives whether anything
/// changed.
pub(super) fn run(procedure: &mut Procedure, summary: &Summary) -> bool {
    if procedure.trees.slots().is_empty() {
        return false;
    }
    let aliases = Aliases::of(procedure, summary);
    let trees = &mut procedure.trees;
    // The locations in each slot, for as long as the slot qualifies.
    let pieces = (0..trees.slots().len()).map(|slot| (!aliases.slot_escapes(Slot::new(slot))).then(Vec::new));
    let mut pieces: Vec<Option<Vec<Tree>>> = pieces.collect();
    let mut note = |location| {
        let access = aliases.access(trees, location);
        let Object::Slot(slot) = access.object else { return };
        let Some(known) = pieces[slot.index()].as_mut().filter(|known| !known.contains(&location)) else { return };
        let clashes = |&other: &Tree| {
            !is_same_piece(trees, location, other) && aliases.may_overlap(trees, &access, &aliases.access(trees, other))
        };
        let is_plain = aliases.is_always_valid(trees, location) && !trees.type_of(location).is_vector();
        if is_plain && known.len() < PIECE_LIMIT && !known.iter().any(clashes) {
            known.push(location);
        } else {
            pieces[slot.index()] = None;
        }
    };
    Statement::walk(&procedure.body, &mut |statement| {
        statement.each_tree(|&tree| edit::each_load(trees, tree, &mut note))
    });

    let mut variables: Vec<(Tree, Tree)> = Vec::new();
    for mut locations in pieces.into_iter().flatten() {
        sort_by_rank(&mut locations, |&location| u64::from(trees.type_of(location).is_real()));
        let first = variables.len();
        for location in locations {
            let shared = variables[first..].iter().find(|entry| is_same_piece(trees, entry.0, location));
            let variable = shared.map(|entry| entry.1).unwrap_or_else(|| trees.variable(trees.type_of(location)));
            variables.push((location, variable));
        }
    }
    if variables.is_empty() {
        return false;
    }
    sort_by_rank(&mut variables, |(location, _)| location.index() as u64);
    let variable = |part| variables.binary_search_by_key(&part, |entry| entry.0).ok().map(|found| variables[found].1);
    edit::walk_mut(&mut procedure.body, &mut |statement| {
        edit::map_values(trees, statement, |trees, tree| {
            edit::replace(trees, tree, &mut |trees, part| Some(trees.cast(variable(part)?, trees.type_of(part))))
        });
        if let Statement::Assign(destination, source) = statement
            && let Some(variable) = variable(*destination)
        {
            let value = match trees.type_of(variable) {
                ty if ty == trees.type_of(*source) => *source,
                ty => trees.cast(*source, ty),
            };
            (*destination, *source) = (variable, value);
        }
        statement.each_tree_mut(|tree| *tree = simplify::tree(trees, *tree));
    });
    true
}

/// Whether two locations are the same bytes.
fn is_same_piece(trees: &Trees, one: Tree, other: Tree) -> bool {
    trees.node(one) == trees.node(other) && trees.type_of(one).bits() == trees.type_of(other).bits()
}

/// Whether any statement still names a slot.
pub(super) fn are_used(procedure: &Procedure) -> bool {
    fn has_slot(trees: &Trees, tree: Tree) -> bool {
        matches!(trees.node(tree), Node::Slot(_)) || !edit::all_operands(trees, tree, |part| !has_slot(trees, part))
    }
    !procedure.trees.slots().is_empty()
        && edit::any(&procedure.body, &|statement| {
            let mut found = false;
            statement.each_tree(|&tree| found |= has_slot(&procedure.trees, tree));
            found
        })
}
