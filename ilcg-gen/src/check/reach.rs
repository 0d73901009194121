//! Takes a pattern; gives the operand patterns that it may be made of, and the values in its meaning.

use ilcg_syntax::Description;
use ilcg_syntax::description::{Pattern, PatternId, Value};
use indexmap::IndexSet;

use crate::plan::stated;

/// The patterns that the classes of its parameters list.
pub(super) fn listed(pattern: &Pattern) -> impl Iterator<Item = PatternId> {
    let members = (0..pattern.parameters.len()).flat_map(|position| stated::members(pattern, position));
    members.filter_map(|member| member.as_pattern())
}

/// The pattern itself first, then all those inside it at any depth.
pub(super) fn patterns(description: &Description, id: PatternId) -> IndexSet<PatternId> {
    let (mut found, mut next) = (IndexSet::from([id]), 0);
    while let Some(id) = found.get_index(next) {
        found.extend(listed(&description.patterns[id.0]));
        next += 1;
    }
    found
}

/// These values, and all those inside them.
pub(super) fn values(mut found: Vec<&Value>) -> Vec<&Value> {
    let mut next = 0;
    while let Some(value) = found.get(next) {
        found.extend(value.operands());
        next += 1;
    }
    found
}
