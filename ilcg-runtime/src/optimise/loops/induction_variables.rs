//! Takes a procedure; gives one in which the index of every counted loop is a variable, not memory or a register. Later
//! passes can then treat it as an induction variable.
//!
//! ```text
//! for mem(g) := 1 to n do a[mem(g)] := 0    becomes    for v := 1 to n do a[v] := 0
//! ```
//!
//! Storing the variable in the old location at the start of each iteration is always right.
//!
//! # Legality
//!
//! The body may read the variable in place of the location if:
//!
//! 1. The location is memory, and the same memory in every iteration.
//! 2. No call in the loop may write it. An arm that never returns still reads the location.
//!
//! The store may then be left to the ways out of the loop if:
//!
//! 3. No call in the loop may read the location.
//! 4. No load in the loop may read it by another name.

use super::{Cached, Context};
use crate::ir::{Statement, Tree};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::edit;

/// Gives each such loop a new variable, and keeps the old location up to date as far as the loop's body needs it.
pub(in crate::optimise) fn run(context: &mut Context, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let Statement::For(counted) = repeated else { return None };
        let location = counted.index;
        if edit::is_variable(context.trees, location) {
            return None;
        }
        let variable = context.trees.variable(context.trees.type_of(location));
        counted.index = variable;
        let freedom = freedom(context, repeated, location);
        if freedom == Freedom::Unstored {
            let after = context.cache(repeated, &[Cached { location, variable }]);
            return Some([edit::take(repeated)].into_iter().chain(after).collect());
        }
        repeated.each_sequence_mut(|body| {
            if freedom == Freedom::Unread {
                edit::substitute_unless_fatal(context.trees, body, location, variable);
            }
            body.insert(0, Statement::Assign(location, variable));
        });
        None
    });
}

/// How far a loop can do without the location of its index.
#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    None,
    Unread,
    Unstored,
}

/// Parts 1 to 4.
fn freedom(context: &Context, repeated: &Statement, location: Tree) -> Freedom {
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let (changes, region) =
        (Changes::of(trees, aliases, repeated), aliases.region(aliases.access(trees, location).object));
    let is_steady = |address| changes.keeps_variables(trees, address) && !trees.reads_memory(address);

    let part_1 = edit::is_memory(trees, location) && edit::all_operands(trees, location, is_steady);
    let part_2 = !changes.clobbered.meets(region);
    let part_3 = !changes.observed.meets(region);
    let part_4 = !context.reads_by_alias(edit::body(repeated), location);
    match (part_1 && part_2, part_3 && part_4) {
        (false, _) => Freedom::None,
        (true, false) => Freedom::Unread,
        (true, true) => Freedom::Unstored,
    }
}
