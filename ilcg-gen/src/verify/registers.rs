//! Takes a typed instance; gives each register operand a register, sharing them wherever the allocator might.

use ilcg_runtime::machine::RegisterId;

use super::subject::Subject;
use crate::instance::{Feature, Instance, Kind, Obstacle, Operand, OperandId, RegisterOperand, Search, holds};

pub(super) fn assign(subject: &Subject<'_>, instance: &mut Instance, search: &mut Search) -> Result<(), Obstacle> {
    let is_sequence = instance.is_sequence(subject);
    let mut pending = Vec::new();
    for (id, operand) in instance.operands.iter().enumerate() {
        if let Operand::Register(register) = operand {
            pending.push((id, register.clone(), candidates(subject, instance, id, register)?));
        }
    }
    pending.sort_by_key(|(.., candidates)| candidates.len());
    // Each pair of operands gets its turn to be the one that shares. An operand paired with itself means no pair.
    let ids: Vec<OperandId> = pending.iter().map(|(id, ..)| *id).collect();
    let pairs: Vec<_> = ids
        .iter()
        .flat_map(|first| ids.iter().map(move |second| (*first, *second)))
        .filter(|(first, second)| first < second)
        .chain([(0, 0)])
        .collect();
    // A wrong operator may agree with the right one on equal operands, so the first use of each has them apart.
    let is_free_to_share = !search.has_new_operator();
    let wanted =
        search.prefer_new(&pairs, |(first, second)| Feature::Sharing(first, second)).filter(|_| is_free_to_share);
    let mut sharing = Vec::new();
    let mut placed: Vec<(OperandId, RegisterOperand)> = Vec::new();
    for (id, mut operand, candidates) in pending {
        let is_forced = candidates.iter().all(|other| subject.overlap(*other, candidates[0]));
        let sharers =
            |register: RegisterId| placed.iter().filter(move |(_, other)| subject.overlap(other.chosen, register));
        let is_allowed = |register: &RegisterId| {
            sharers(*register).all(|(_, other)| may_share(&operand, other, is_sequence && !is_forced))
                && (is_forced || !instance.clobbers.iter().any(|clobber| subject.overlap(*clobber, *register)))
        };
        let (shared, apart): (Vec<_>, Vec<_>) =
            candidates.iter().copied().filter(is_allowed).partition(|register| sharers(*register).next().is_some());
        let pair = |other: &OperandId| (id.min(*other), id.max(*other));
        let is_wanted = |register: &RegisterId| sharers(*register).any(|(other, _)| Some(pair(other)) == wanted);
        let pool = match shared.iter().copied().filter(is_wanted).collect::<Vec<_>>() {
            partner if !partner.is_empty() => partner,
            _ if apart.is_empty() || (is_free_to_share && !shared.is_empty() && search.random.u8(..10) == 0) => shared,
            _ => apart,
        };
        let chosen = search.prefer_new(&pool, Feature::Register);
        operand.chosen = chosen.ok_or("its operands need more registers than their classes have")?;
        search.note(Feature::Register(operand.chosen));
        sharing.extend(sharers(operand.chosen).map(|(other, _)| pair(other)));
        placed.push((id, operand));
    }
    match sharing[..] {
        [] => search.note(Feature::Sharing(0, 0)),
        [(first, second)] => search.note(Feature::Sharing(first, second)),
        _ => {}
    }
    for (id, mut operand) in placed {
        // No template is taken to destroy a reserved register.
        operand.is_destroyed &= !operand.is_read || !subject.is_stack_pointer(operand.chosen);
        instance.operands[id] = Operand::Register(operand);
    }
    Ok(())
}

/// The registers of the class that hold the operand's types, and that the harness can set.
fn candidates(
    subject: &Subject<'_>,
    instance: &Instance,
    id: OperandId,
    operand: &RegisterOperand,
) -> Result<Vec<RegisterId>, Obstacle> {
    let types: Vec<_> =
        instance.nodes.iter().filter(|node| node.kind == Kind::Operand(id)).map(|node| node.ty).collect();
    let fitting = |either_sign: bool| -> Vec<RegisterId> {
        let fits =
            |register: &RegisterId| types.iter().all(|ty| holds(subject.register(*register).ty, *ty, either_sign));
        operand.class.iter().copied().filter(fits).collect()
    };
    let mut registers = Some(fitting(false)).filter(|exact| !exact.is_empty()).unwrap_or_else(|| fitting(true));
    let first = *registers.first().ok_or("no register holds the types that it asks for")?;
    // A scratch register need not be seen, but must not be one that the harness lives on.
    registers.retain(|register| {
        subject.storage(*register).is_some() || (types.is_empty() && !subject.register(*register).reserved)
    });
    if registers.is_empty() {
        return Err(format!("the harness cannot set and read {}", subject.register(first).name));
    }
    // A reserved link register is only ever saved and restored.
    let is_link = |register: &RegisterId| {
        subject.description.convention.link == Some(*register) && subject.register(*register).reserved
    };
    if !registers.iter().all(is_link) {
        registers.retain(|register| !is_link(register));
    }
    // `SP` is an operand only where a tree names it: as an address, or to be moved a little.
    let is_plain = |register: &RegisterId| !subject.is_stack_pointer(*register);
    if registers.iter().any(is_plain) && (operand.is_written || operand.is_destroyed || !instance.is_base(id)) {
        registers.retain(is_plain);
    }
    Ok(registers)
}

/// A sequence may write its result before it has read every operand, so the allocator keeps them apart.
fn may_share(first: &RegisterOperand, second: &RegisterOperand, writes_early: bool) -> bool {
    let is_scratch = |operand: &RegisterOperand| !operand.is_read && !operand.is_written;
    let clashes = |one: &RegisterOperand, other: &RegisterOperand| {
        is_scratch(one) || (one.is_destroyed && other.is_read) || (one.is_written && (writes_early || other.is_written))
    };
    !clashes(first, second) && !clashes(second, first)
}

impl Instance {
    /// The registers that it assigns, and those that it declares to be overwritten.
    pub(super) fn changed_registers(&self) -> Vec<RegisterId> {
        let changed = |operand: &Operand| match operand {
            Operand::Register(register) if register.is_written || register.is_destroyed => Some(register.chosen),
            _ => None,
        };
        self.clobbers.iter().copied().chain(self.operands.iter().filter_map(changed)).collect()
    }

    /// Whether an operand is only ever an address, or has a constant added to it.
    fn is_base(&self, operand: OperandId) -> bool {
        let is_it = |node: &usize| self.nodes[*node].kind == Kind::Operand(operand);
        let mut users = self.nodes.iter().filter(|node| node.kind.children().iter().any(is_it));
        users.all(|user| match user.kind {
            Kind::Dyadic(ilcg_runtime::ir::Dyadic::Add, left, right) => is_it(&left) && self.is_constant(right),
            kind => matches!(kind, Kind::Memory(_)),
        })
    }
}
