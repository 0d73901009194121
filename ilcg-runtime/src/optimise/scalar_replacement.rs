//! Takes a procedure; gives one in which a slot that is only used at constant offsets has become variables.
//!
//! ```text
//! slot s; s[0] := a; s[1] := b; return s[0] + s[1]    becomes    x := a; y := b; return x + y
//! ```
//!
//! # Legality
//!
//! 1. The slot's address does not escape, and every location in it is a scalar at a constant offset within it.
//! 2. Locations that overlap lie within the widest of them, whose bits become the variable.
//! 3. One that is narrower than that is only read, the widest is an integer, and the machine's byte order is known.

use super::analysis::aliases::{Access, Aliases, Object};
use super::analysis::summary::Summary;
use super::{edit, simplify};
use crate::ir::order::sort_by_rank;
use crate::ir::{Dyadic, Node, Procedure, Slot, Statement, Tree, Trees, Type};
use crate::machine::ByteOrder;

/// A slot with more pieces than this stays in memory. Most would be spilled, and each is compared with all the others.
const PIECE_LIMIT: usize = 24;

/// A location in a slot.
struct Piece {
    access: Access,
    is_written: bool,
}

/// What takes the place of a location: the bits of a variable, from this one upwards.
#[derive(Clone, Copy)]
struct Part {
    location: Tree,
    variable: Tree,
    lowest_bit: i64,
}

/// Finds the pieces of each slot that qualifies, and then puts variables in their place. Gives whether anything
/// changed.
pub(super) fn run(procedure: &mut Procedure, summary: &Summary, order: Option<ByteOrder>) -> bool {
    if procedure.trees.slots().is_empty() {
        return false;
    }
    let slots = pieces(procedure, &Aliases::of(procedure, summary));
    let trees = &mut procedure.trees;
    let mut parts: Vec<Part> = slots.into_iter().flatten().filter_map(|it| parts(trees, it, order)).flatten().collect();
    if parts.is_empty() {
        return false;
    }
    sort_by_rank(&mut parts, |part| part.location.index() as u64);
    let part = |tree| parts.binary_search_by_key(&tree, |part| part.location).ok().map(|found| parts[found]);
    edit::walk_mut(&mut procedure.body, &mut |statement| {
        edit::map_values(trees, statement, |trees, tree| {
            edit::replace(trees, tree, &mut |trees, inner| Some(part(inner)?.value(trees)))
        });
        if let Statement::Assign(destination, source) = statement
            && let Some(Part { variable, .. }) = part(*destination)
        {
            (*destination, *source) = (variable, trees.cast(*source, trees.type_of(variable)));
        }
        statement.each_tree_mut(|tree| *tree = simplify::tree(trees, *tree));
    });
    true
}

/// The locations in each slot that meets the first condition.
fn pieces(procedure: &Procedure, aliases: &Aliases) -> Vec<Option<Vec<Piece>>> {
    let trees = &procedure.trees;
    let slots = (0..trees.slots().len()).map(|slot| (!aliases.slot_escapes(Slot::new(slot))).then(Vec::new));
    let mut slots: Vec<Option<Vec<Piece>>> = slots.collect();
    let mut note = |location, is_written| {
        let access = aliases.access(trees, location);
        let Object::Slot(slot) = access.object else { return };
        let Some(known) = slots[slot.index()].as_mut() else { return };
        let is_plain = aliases.is_always_valid(trees, location) && !trees.type_of(location).is_vector();
        if let Some(piece) = known.iter_mut().find(|piece| piece.access.location == location) {
            piece.is_written |= is_written;
        } else if is_plain && known.len() < PIECE_LIMIT {
            known.push(Piece { access, is_written });
        } else {
            slots[slot.index()] = None;
        }
    };
    Statement::walk(&procedure.body, &mut |statement| {
        let destination = edit::destination(statement);
        statement.each_tree(|&tree| edit::each_load(trees, tree, &mut |it| note(it, Some(it) == destination)))
    });
    slots
}

/// The parts for one slot's pieces, if they meet the other conditions. A variable is an integer if it can be.
fn parts(trees: &mut Trees, mut pieces: Vec<Piece>, order: Option<ByteOrder>) -> Option<Vec<Part>> {
    let is_real = |piece: &Piece| u64::from(trees.type_of(piece.access.location).is_real());
    sort_by_rank(&mut pieces, |piece| !(piece.access.bytes as u64) << 1 | is_real(piece));
    let (mut wholes, mut parts) = (Vec::<(Access, Tree)>::new(), Vec::new());
    for Piece { access, is_written } in pieces {
        let (start, end) = (access.address.literal, access.address.literal + access.bytes);
        let margins = |whole: &Access| (start - whole.address.literal, whole.address.literal + whole.bytes - end);
        let overlaps = |(whole, _): &&(Access, Tree)| margins(whole).0.max(margins(whole).1) < whole.bytes;
        let (variable, bytes_below) = match wholes.iter().find(overlaps).map(|(whole, it)| (margins(whole), *it)) {
            None => {
                wholes.push((access, trees.variable(trees.type_of(access.location))));
                (wholes[wholes.len() - 1].1, 0)
            }
            Some(((0, 0), variable)) => (variable, 0),
            Some(((before @ 0.., after @ 0..), variable)) if !is_written && trees.type_of(variable).is_integer() => {
                (variable, if order? == ByteOrder::Little { before } else { after })
            }
            Some(_) => return None,
        };
        parts.push(Part { location: access.location, variable, lowest_bit: 8 * bytes_below });
    }
    Some(parts)
}

impl Part {
    fn value(self, trees: &mut Trees) -> Tree {
        let ty = trees.type_of(self.location);
        if ty.bits() == trees.type_of(self.variable).bits() {
            return trees.cast(self.variable, ty);
        }
        let lowered = trees.with_integer(Dyadic::ShiftRight, self.variable, self.lowest_bit);
        let bits = trees.cast(lowered, Type::integer(ty.bits(), false).expect("a part is narrower than an integer"));
        trees.cast(bits, ty)
    }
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
