//! Takes a procedure; gives one without dead stores: those that straight code overwrites before anything can read them.
//!
//! ```text
//! m[i] := 0; t := a + b; m[i] := t    becomes    t := a + b; m[i] := t
//! ```

use super::analysis::aliases::Aliases;
use super::analysis::jumps::is_fatal;
use super::edit;
use crate::ir::{Statement, Tree, Trees};

/// How many statements ahead the second store may be. It keeps the pass linear in the length of a sequence.
const REACH: usize = 12;

pub(super) fn run(trees: &Trees, aliases: &Aliases, sequence: &mut Vec<Statement>) {
    let mut removed = Vec::new();
    for position in 0..sequence.len() {
        sequence[position].each_sequence_mut(|inner| run(trees, aliases, inner));
        if let Statement::Assign(location, source) = sequence[position]
            && edit::is_memory(trees, location)
            && !trees.has_effects(source)
            && is_overwritten(trees, aliases, location, &sequence[position + 1..])
        {
            removed.push((position, Vec::new()));
        }
    }
    edit::splice(sequence, removed);
}

/// Whether one of the later statements stores to the same location, with nothing before it that may read the location,
/// change its address or jump away.
fn is_overwritten(trees: &Trees, aliases: &Aliases, location: Tree, later: &[Statement]) -> bool {
    let later = &later[..later.len().min(REACH)];
    let Some(second) =
        later.iter().position(|statement| matches!(statement, Statement::Assign(to, _) if *to == location))
    else {
        return false;
    };
    let store = aliases.access(trees, location);
    let leaves_alone = |statement: &Statement| {
        let mut is_unread = true;
        edit::each_value(trees, statement, |tree| {
            is_unread &= !trees.has_effects(tree);
            edit::each_load(trees, tree, &mut |load| {
                is_unread &= !aliases.may_overlap(trees, &store, &aliases.access(trees, load));
            });
        });
        is_unread
            && match statement {
                Statement::Assign(to, _) => edit::is_memory(trees, *to) || !edit::mentions(trees, location, *to),
                Statement::If(_, yes, no) => no.is_empty() && is_fatal(yes) && !aliases.may_read(trees, yes, &store),
                _ => false,
            }
    };
    edit::all_operands(trees, location, |address| !trees.reads_memory(address) && !trees.reads_registers(address))
        && later[..=second].iter().all(leaves_alone)
}
