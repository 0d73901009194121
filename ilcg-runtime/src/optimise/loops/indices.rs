//! Takes a procedure; gives one in which the index of every counted loop is a variable.
//!
//! An index in memory is still stored where something other than the loop's own statements might read it.

use super::{Cached, Context};
use crate::ir::Statement;
use crate::optimise::analysis::changes::Changes;
use crate::optimise::edit;

pub(in crate::optimise) fn run(context: &mut Context, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let Statement::For(counted) = repeated else { return None };
        let location = counted.index;
        if edit::is_variable(context.trees, location) {
            return None;
        }
        let variable = context.trees.variable(context.trees.type_of(location));
        counted.index = variable;
        let changes = Changes::of(context.trees, &context.aliases, repeated);
        let (trees, aliases) = (&*context.trees, &context.aliases);
        let region = aliases.region(aliases.access(trees, location).object);
        let is_steady = edit::is_memory(trees, location)
            && edit::all_operands(trees, location, |address| {
                changes.keeps_variables(trees, address) && !trees.reads_memory(address)
            })
            && !changes.clobbered.meets(region)
            && !context.jumps.has_entries(edit::body(repeated));
        let is_watched = changes.observed.meets(region) || context.reads_by_alias(edit::body(repeated), location);
        if is_steady && !is_watched {
            let after = context.cache(repeated, &[Cached { location, variable }]);
            return Some([edit::take(repeated)].into_iter().chain(after).collect());
        }
        repeated.each_sequence_mut(|body| {
            if is_steady {
                edit::substitute_all(context.trees, body, location, variable);
            }
            body.insert(0, Statement::Assign(location, variable));
        });
        None
    });
}
