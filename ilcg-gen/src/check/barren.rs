//! Takes the instruction order; warns of each instruction that matches no tree, whatever comes before it.

use fastrand::Rng;
use ilcg_runtime::Backend;
use ilcg_syntax::description::{Class, Meaning, Member, Pattern, PatternId, Value};
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use super::{preconditions, reach, trees};
use crate::instance::{Hint, Instance, Kind, Obstacle, Operand, Search, Space, interesting_integer};
use crate::plan::{Plan, stated};

/// How many instances have to come to nothing.
const ATTEMPTS: usize = 120;

/// Why a candidate is no instance.
pub(super) enum Failure {
    /// No tree is like it.
    Impossible(Obstacle),
    /// The search gave up, which proves nothing.
    Undecided,
}

/// Gives a candidate its types and its literals.
pub(super) fn complete(space: &Space<'_>, search: &mut Search, instance: &mut Instance) -> Result<(), Failure> {
    let mut used = Vec::new();
    instance.top.each(&mut |one| used.push(&space.description.patterns[one.pattern.0]));
    search.assign_types(space, instance).map_err(|obstacle| {
        if used.iter().any(|pattern| has_untried_types(space, pattern)) {
            Failure::Undecided
        } else {
            Failure::Impossible(obstacle)
        }
    })?;
    // The search keeps literals small beside a label and where a hint says so.
    let is_free = used.iter().all(|pattern| pattern.precondition.is_none() && pattern.formulas().next().is_none())
        && instance.operands.iter().all(|operand| !matches!(operand, Operand::DataLabel(_) | Operand::CodeLabel))
        && instance.hints().iter().all(|hint| matches!(hint, Hint::Any | Hint::Condition));
    let outcome = search.assign_literals(space, instance, |instance, random| {
        stretch_literals(instance, random);
        Ok(())
    });
    outcome.map_err(|obstacle| if is_free { Failure::Impossible(obstacle) } else { Failure::Undecided })
}

/// The search keeps all literals small if there is a label, for the linker's sake. Here nothing is linked.
fn stretch_literals(instance: &mut Instance, random: &mut Rng) {
    if instance.operands.iter().all(|operand| !matches!(operand, Operand::DataLabel(_) | Operand::CodeLabel)) {
        return;
    }
    for node in instance.nodes.iter().filter(|node| node.ty.is_integer()) {
        if let Kind::Operand(operand) = node.kind
            && let Operand::Literal(literal) = &mut instance.operands[operand]
        {
            let bits = interesting_integer(node.ty, random);
            if random.bool() && literal.allows(node.ty.value(bits), node.ty) {
                literal.bits = bits;
            }
        }
    }
}

/// Whether a program may have the meaning with types that no instance is given: short vectors, vectors of addresses,
/// and data from a range.
fn has_untried_types(space: &Space<'_>, pattern: &Pattern) -> bool {
    let has_member = |value: &Value, test: &dyn Fn(&Member) -> bool| {
        let mut parts = reach::values(vec![value]).into_iter();
        parts.any(|part| matches!(part, Value::Parameter(at) if stated::members(pattern, *at).iter().any(test)))
    };
    let register_type = |member: &Member| member.as_register().map(|id| space.register(id).ty);
    let is_short =
        |member: &Member| register_type(member).is_some_and(|ty| ty.is_format() && ty.bits() <= space.pointer.bits());
    let holds_addresses = |member: &Member| {
        register_type(member).is_some_and(|ty| ty.is_vector() || ty.is_format() && ty.bits() > space.pointer.bits())
    };
    let roots = stated::values(&pattern.meaning);
    let is_untried = |value: &Value| match value {
        Value::Memory(address) => has_member(address, &holds_addresses),
        Value::Replicate(..) | Value::Range(..) | Value::Dyadic(ilcg_runtime::ir::Dyadic::Subscript, ..) => {
            roots.iter().any(|root| has_member(root, &is_short))
        }
        _ => false,
    };
    reach::values(roots.clone()).into_iter().any(is_untried)
        || matches!(&pattern.meaning, Meaning::Plant(datum) if has_member(datum, &|member| matches!(member, Member::Range(..))))
}

/// Whether the matcher knows a form in the pattern that no instance has.
fn has_untried_form(pattern: &Pattern) -> bool {
    let values = reach::values(stated::values(&pattern.meaning));
    pattern.parameters.iter().any(|parameter| parameter.class == Class::Any)
        || values.iter().any(|value| matches!(value, Value::Full(_) | Value::Empty(_)))
        || values.len() > 60
}

/// The warning for any pattern that matches nothing.
pub(super) fn warning(pattern: &Pattern, reason: &str) -> Diagnostic {
    let warning = Diagnostic::warning(pattern.span, format!("`{}` can never match", pattern.name)).note(reason);
    let casts_value = |value: &&Value| matches!(value, Value::Cast(cast, inner) if cast.references > 0 && matches!(**inner, Value::Deref(_) | Value::Monadic(..) | Value::Dyadic(..) | Value::Operation(..)));
    if reach::values(stated::values(&pattern.meaning)).iter().any(casts_value) {
        return warning.hint("a cast with `ref` says that a value is an address; for what is in memory, write `(t)^(m)` or `^((ref t)m)`");
    }
    warning
}

pub(super) const CONTRADICTION: &str = "its precondition holds for nothing that its parameters can stand for";
pub(super) const UNKNOWN_FORM: &str = "no program has a tree like its meaning";

/// Gives those of the `candidates` that may match something.
pub(super) fn check(
    space: &Space<'_>,
    plan: &Plan,
    backend: &Backend,
    candidates: Vec<PatternId>,
    diagnostics: &mut Diagnostics,
) -> Vec<PatternId> {
    let description = space.description;
    let mut sound = candidates;
    // Reading the description has warned of those that do not apply.
    sound.retain(|id| description.patterns[id.0].applies);
    sound.retain(|&id| {
        let pattern = &description.patterns[id.0];
        let reason = if preconditions::never_holds(pattern) {
            Some(CONTRADICTION.to_owned())
        } else if plan.instructions.iter().all(|(_, rule)| rule.pattern.index() != id.0) {
            Some(UNKNOWN_FORM.to_owned())
        } else {
            obstacle(space, backend, id)
        };
        reason.inspect(|reason| diagnostics.push(warning(pattern, reason))).is_none()
    });
    sound
}

/// Why no instance of an instruction is matched by it, if none is.
fn obstacle(space: &Space<'_>, backend: &Backend, id: PatternId) -> Option<Obstacle> {
    let description = space.description;
    if reach::patterns(description, id).iter().any(|inner| has_untried_form(&description.patterns[inner.0])) {
        return None;
    }
    let (mut search, mut alone, mut reason) = (super::search(), None, None);
    for _ in 0..ATTEMPTS {
        let candidate = search
            .shape(space, id)
            .map_err(Failure::Impossible)
            .and_then(|mut instance| complete(space, &mut search, &mut instance).map(|()| instance));
        search.keep();
        let instance = match candidate {
            Ok(instance) => instance,
            Err(Failure::Undecided) => return None,
            Err(Failure::Impossible(obstacle)) => {
                reason.get_or_insert(obstacle);
                continue;
            }
        };
        let with_no_rivals = || {
            let mut only = description.clone();
            (only.order, only.rules) = (vec![id], Default::default());
            crate::direct_backend(&only)
        };
        if trees::winners(space, backend, &instance).contains(&id)
            || !trees::winners(space, alone.get_or_insert_with(with_no_rivals), &instance).is_empty()
        {
            return None;
        }
        reason = Some("the matcher refuses every tree that its meaning describes".to_owned());
    }
    reason
}
