//! Takes the operand patterns; warns of those that lead back to themselves without matching any part of the tree.

use ilcg_syntax::Description;
use ilcg_syntax::description::{Meaning, Pattern, PatternId, Value};
use ilcg_syntax::source::{Diagnostic, Diagnostics};
use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::plan::stated;

/// The patterns that a pattern hands its whole tree to.
fn delegates(pattern: &Pattern) -> Vec<PatternId> {
    let Meaning::Value(value) = &pattern.meaning else { return Vec::new() };
    let mut value = value;
    while let Value::Cast(_, inner) | Value::Deref(inner) = value {
        value = inner;
    }
    let Value::Parameter(position) = value else { return Vec::new() };
    stated::members(pattern, *position).iter().filter_map(|member| member.as_pattern()).collect()
}

/// Whether a pattern hands its whole tree back to itself.
pub(super) fn is_in_cycle(description: &Description, id: PatternId) -> bool {
    let (mut reached, mut next) = (IndexSet::<PatternId>::from_iter(delegates(&description.patterns[id.0])), 0);
    while let Some(other) = reached.get_index(next) {
        reached.extend(delegates(&description.patterns[other.0]));
        next += 1;
    }
    reached.contains(&id)
}

pub(super) fn check(description: &Description, diagnostics: &mut Diagnostics) {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = description.patterns.iter().map(|_| graph.add_node(())).collect();
    for (node, pattern) in nodes.iter().zip(&description.patterns) {
        graph.extend_with_edges(delegates(pattern).into_iter().map(|delegate| (*node, nodes[delegate.0])));
    }
    let mut cycles = petgraph::algo::kosaraju_scc(&graph);
    cycles.retain(|cycle| cycle.len() > 1 || graph.contains_edge(cycle[0], cycle[0]));
    cycles.iter_mut().for_each(|cycle| cycle.sort());
    cycles.sort();
    for cycle in cycles {
        let (first, others) = (&description.patterns[cycle[0].index()], &cycle[1..]);
        let message = format!("`{}` leads back to itself without matching any part of the tree", first.name);
        let mut warning = Diagnostic::warning(first.span, message);
        for other in others.iter().map(|other| &description.patterns[other.index()]) {
            warning = warning.label(other.span, "by way of this");
        }
        diagnostics.push(warning.hint("the cycle makes no progress, so matching never goes round it"));
    }
}
