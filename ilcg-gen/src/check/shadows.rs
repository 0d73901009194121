//! Takes the instruction order; warns of each pattern that loses to an earlier one, or under `flag selectByCost` to a
//! cheaper one, on every tree that it matches.
//!
//! The real matcher decides, on instances of the pattern's own meaning: all its operators, types and forms, with literals
//! at the ends of their ranges. One tree that it wins clears a pattern. So does one register that it takes and the winners
//! do not, since a value may be made there, spilled from there, or put there by the program.

use std::collections::BTreeSet;

use ilcg_runtime::Backend;
use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::{Pattern, PatternId, Value};
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use super::{barren, costs, trees};
use crate::instance::{Action, Instance, Kind, NodeId, Operand, Space};
use crate::plan::stated;

/// The search ends when this many instances in a row have shown nothing new.
const PATIENCE: usize = 60;
const MOST_INSTANCES: usize = 1000;
/// How many choices of operand forms are looked at for the registers that a pattern takes.
const SHAPES: usize = 64;

/// What an instruction does with a register.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Result,
    Operand,
    Address,
}

/// `sound` are the instructions that match something.
pub(super) fn check(space: &Space<'_>, backend: &Backend, sound: &[PatternId], diagnostics: &mut Diagnostics) {
    let (description, by_cost) = (space.description, backend.machine().selects_by_cost());
    for (rank, &id) in sound.iter().enumerate().skip(usize::from(!by_cost)) {
        let pattern = &description.patterns[id.0];
        let later = if by_cost { &sound[rank + 1..] } else { &[] };
        let winners = winners(space, backend, id, &[&sound[..rank], later].concat());
        let Some(winners) =
            winners.filter(|winners| !is_about_pointers(pattern) && !takes_other_registers(space, id, winners))
        else {
            continue;
        };
        let names: Vec<String> =
            winners.iter().map(|winner| format!("`{}`", description.patterns[winner.0].name)).collect();
        let verb = if names.len() == 1 { "covers" } else { "cover" };
        let message = format!("`{}` can never win, because {} {verb} it", pattern.name, names.join(" and "));
        if by_cost {
            let rivals = winners.iter().map(|winner| description.patterns[winner.0].span);
            diagnostics.push(costs::never_cheaper(pattern.span, &message, rivals));
            continue;
        }
        let mut warning = Diagnostic::warning(pattern.span, message);
        for winner in winners {
            warning = warning.label(description.patterns[winner.0].span, "this comes earlier in the order");
        }
        diagnostics
            .push(warning.hint(format!("move `{}` forward in the instruction order, or leave it out", pattern.name)));
    }
}

/// Older front ends gave pointers a type of their own, so a pattern for them is no mistake, though ours never needs it.
fn is_about_pointers(pattern: &Pattern) -> bool {
    stated::values(&pattern.meaning).iter().any(|value| matches!(value, Value::Cast(cast, _) if cast.references > 1))
}

/// A plain copy is asked for in other ways, and harms nobody.
fn is_copy(instance: &Instance) -> bool {
    let is_register = |node: NodeId| matches!(instance.nodes[node].kind, Kind::Operand(operand) if matches!(instance.operands[operand], Operand::Register(_)));
    matches!(instance.action, Action::Assign(destination, source) if is_register(destination) && is_register(source))
}

/// The rivals that win on the pattern's instances, if it never does.
fn winners(space: &Space<'_>, backend: &Backend, id: PatternId, rivals: &[PatternId]) -> Option<BTreeSet<PatternId>> {
    let (mut search, mut winners, mut idle) = (super::search(), BTreeSet::new(), 0);
    for _ in 0..MOST_INSTANCES {
        idle += 1;
        if idle > PATIENCE {
            break;
        }
        let Ok(mut instance) = search.shape(space, id) else { continue };
        if barren::complete(space, &mut search, &mut instance).is_err() {
            continue;
        }
        if search.is_novel() {
            idle = 0;
        }
        search.keep();
        let found = trees::winners(space, backend, &instance);
        if is_copy(&instance) || found.iter().any(|winner| !rivals.contains(winner)) {
            return None;
        }
        winners.extend(found);
    }
    (!winners.is_empty()).then_some(winners)
}

/// Whether a pattern takes a register in a role in which none of the winners does. Where they have no operand in that
/// role at all, other instructions work it out for them.
fn takes_other_registers(space: &Space<'_>, id: PatternId, winners: &BTreeSet<PatternId>) -> bool {
    let theirs: BTreeSet<_> = winners.iter().flat_map(|winner| registers(space, *winner)).collect();
    registers(space, id).into_iter().any(|(role, register)| {
        let mut alike = theirs.iter().filter(|(other, _)| *other == role).peekable();
        alike.peek().is_some() && !alike.any(|(_, other)| serves_for(space, *other, register))
    })
}

/// Whether two registers share bits, and are not views of them with opposite signs.
fn serves_for(space: &Space<'_>, one: RegisterId, other: RegisterId) -> bool {
    let [first, second] = [one, other].map(|id| space.register(id).ty);
    space.overlap(one, other) && (first.bits() != second.bits() || first.accepts(second) || second.accepts(first))
}

fn registers(space: &Space<'_>, id: PatternId) -> BTreeSet<(Role, RegisterId)> {
    let (mut search, mut found) = (super::search(), BTreeSet::new());
    for _ in 0..SHAPES {
        let Ok(shape) = search.shape(space, id) else { continue };
        search.keep();
        let mut is_address = vec![false; shape.nodes.len()];
        // Operands come before the nodes that use them.
        for (position, node) in shape.nodes.iter().enumerate().rev() {
            for child in node.kind.children() {
                is_address[child] |= is_address[position] || matches!(node.kind, Kind::Memory(_));
            }
            let Kind::Operand(operand) = node.kind else { continue };
            let Operand::Register(register) = &shape.operands[operand] else { continue };
            let read = register.is_read.then_some(if is_address[position] { Role::Address } else { Role::Operand });
            for role in read.into_iter().chain(register.is_written.then_some(Role::Result)) {
                found.extend(register.class.iter().map(|member| (role, *member)));
            }
        }
    }
    found
}
