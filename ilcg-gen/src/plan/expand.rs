//! Takes a pattern; gives its rules: one for each kind of destination, and for each order of commutative operands.

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{PatternId, RegisterId};
use ilcg_runtime::select::Form;
use ilcg_syntax::description::{self, Class, Meaning, Member, Pattern, Value};

use super::rule::{DatumKind, Role, RuleBuilder, Target};
use super::{Planner, Rule, Wrapper, stated};

/// How many of a meaning's commutative operators are tried both ways round. Any further ones match as written.
const COMMUTED: u32 = 6;
/// How deeply patterns may wrap a destination register.
const WRAPPING: usize = 4;

/// A value without the casts around it.
pub(super) fn uncast(mut value: &Value) -> &Value {
    while let Value::Cast(_, inner) = value {
        value = inner;
    }
    value
}

/// The parts of a datum's class that need a rule each, since each has its own test of the width. None means all of it.
fn data_kinds<'a>(pattern: &'a Pattern, datum: &Value) -> Vec<Option<&'a [Member]>> {
    let Value::Parameter(position) = *uncast(datum) else { return vec![None] };
    match stated::members(pattern, position) {
        [] => vec![None],
        members => members.chunk_by(|a, b| a.as_type().is_some() && b.as_type().is_some()).map(Some).collect(),
    }
}

impl Planner<'_> {
    pub(super) fn operand_rules(&mut self, id: description::PatternId) -> Vec<Rule> {
        match &self.description.patterns[id.0].meaning {
            Meaning::Value(value) => self.each_way_round(id, &[(value, Role::Value)]),
            _ => Vec::new(),
        }
    }

    pub(super) fn instruction_rules(&mut self, id: description::PatternId) -> Vec<(Form, Rule)> {
        let pattern = &self.description.patterns[id.0];
        let value = |value| (value, Role::Value);
        let shapes: Vec<(Form, Vec<(&Value, Role)>)> = match &pattern.meaning {
            Meaning::Value(Value::Apply(target, _)) => vec![(Form::Call, vec![value(&**target)])],
            Meaning::Value(label) if self.is_label(pattern, label) => vec![(Form::Label, vec![value(label)])],
            Meaning::Value(_) => Vec::new(),
            Meaning::Assign(destination, source) => {
                let shape = |target| match target {
                    Target::Memory(_) => (Form::Store, vec![(destination, Role::Assigned(target)), value(source)]),
                    Target::Registers(..) => (Form::Compute, vec![(source, Role::Result(destination, target))]),
                };
                self.targets(pattern, destination).into_iter().map(shape).collect()
            }
            Meaning::Push(stack, source) => vec![(Form::Compute, vec![(source, Role::Pushed(*stack))])],
            Meaning::Goto(target) => vec![(Form::Goto, vec![value(target)])],
            Meaning::Interrupt(number) => vec![(Form::Interrupt, vec![value(number)])],
            Meaning::Plant(datum) => {
                let shape = |kind| (Form::Plant, vec![(datum, Role::Datum(self.datum_kind(kind)))]);
                data_kinds(pattern, datum).into_iter().map(shape).collect()
            }
            Meaning::Reserve(label, bytes) => vec![(Form::Reserve, vec![value(label), value(bytes)])],
            Meaning::If(condition, action) => match &**action {
                Meaning::Goto(target) => vec![(Form::IfGoto, vec![value(condition), value(target)])],
                Meaning::Interrupt(number) => vec![(Form::IfInterrupt, vec![value(condition), value(number)])],
                Meaning::Assign(destination, source) => {
                    let shape = |target| {
                        (Form::IfAssign, vec![value(condition), (destination, Role::Assigned(target)), value(source)])
                    };
                    self.targets(pattern, destination).into_iter().map(shape).collect()
                }
                _ => Vec::new(),
            },
            Meaning::For(heading, action) => {
                let ([index, start, stop, step], Meaning::Assign(destination, source)) = (&**heading, &**action) else {
                    return Vec::new();
                };
                let stored =
                    self.targets(pattern, destination).into_iter().find(|target| matches!(target, Target::Memory(_)));
                let shape = |counter| {
                    let (index, destination) =
                        ((index, Role::Assigned(counter)), (destination, Role::Assigned(stored.clone()?)));
                    Some((
                        Form::ForStore,
                        vec![index, value(start), value(stop), value(step), destination, value(source)],
                    ))
                };
                self.targets(pattern, index).into_iter().filter_map(shape).collect()
            }
        };
        shapes
            .into_iter()
            .flat_map(|(form, roots)| self.each_way_round(id, &roots).into_iter().map(move |rule| (form, rule)))
            .collect()
    }

    /// Whether a value can only be a label.
    fn is_label(&self, pattern: &Pattern, value: &Value) -> bool {
        let is_label = |pattern: &Pattern, value: &Value| matches!(uncast(value), Value::Parameter(position) if pattern.parameters[*position].class == Class::Label);
        let wraps_label = |member: &Member| {
            let inner = member.as_pattern().map(|inner| &self.description.patterns[inner.0]);
            inner.is_some_and(|inner| matches!(&inner.meaning, Meaning::Value(value) if is_label(inner, value)))
        };
        is_label(pattern, value)
            || matches!(uncast(value), Value::Parameter(position) if stated::members(pattern, *position).iter().any(wraps_label))
    }

    /// The kinds of place that a destination may be.
    fn targets(&self, pattern: &Pattern, destination: &Value) -> Vec<Target> {
        match *uncast(destination) {
            Value::Memory(_) => vec![Target::Memory(Vec::new())],
            Value::Register(register) => vec![Target::Registers(vec![register], Vec::new())],
            Value::Parameter(position) => {
                let (members, mut targets) = (stated::members(pattern, position), Vec::new());
                let in_memory: Vec<Member> =
                    members.iter().copied().filter(|&member| self.may_be_memory(member, WRAPPING)).collect();
                targets.extend((!in_memory.is_empty()).then_some(Target::Memory(in_memory)));
                self.register_targets(members, &[], &mut targets);
                targets
            }
            _ => Vec::new(),
        }
    }

    /// What a pattern means, without casts, if that is a value.
    fn value_of(&self, member: Member) -> Option<(&Pattern, &Value)> {
        let pattern = &self.description.patterns[member.as_pattern()?.0];
        if let Meaning::Value(value) = &pattern.meaning { Some((pattern, uncast(value))) } else { None }
    }

    fn datum_kind(&self, members: Option<&[Member]>) -> Option<DatumKind> {
        let members = members?.to_vec();
        let wrapped = members.iter().filter(|member| member.as_pattern().is_some());
        let types = wrapped.flat_map(|&member| self.literal_types(member, WRAPPING));
        let both_signs = |ty: Type| [true, false].map(|sign| if ty.is_integer() { ty.with_sign(sign) } else { ty });
        Some(DatumKind { wrapped_types: types.flat_map(both_signs).collect(), members })
    }

    /// The types whose literals a member takes, itself or through patterns that only wrap them.
    fn literal_types(&self, member: Member, depth: usize) -> Vec<Type> {
        match self.value_of(member) {
            Some((pattern, Value::Parameter(position))) if depth > 0 => {
                let members = stated::members(pattern, *position).iter();
                members.flat_map(|&inner| self.literal_types(inner, depth - 1)).collect()
            }
            _ => member.as_type().into_iter().collect(),
        }
    }

    fn may_be_memory(&self, member: Member, depth: usize) -> bool {
        match self.value_of(member) {
            Some((_, Value::Memory(_))) => true,
            // A register inside would take the location's value, so only memory may be wrapped.
            Some((pattern, Value::Parameter(position))) if depth > 0 => {
                let members = stated::members(pattern, *position);
                !members.is_empty() && members.iter().all(|&inner| self.may_be_memory(inner, depth - 1))
            }
            _ => false,
        }
    }

    fn register_targets(&self, members: &[Member], around: &[Wrapper], targets: &mut Vec<Target>) {
        let registers: Vec<RegisterId> = self.registers(members);
        targets.extend((!registers.is_empty()).then(|| Target::Registers(registers, around.to_vec())));
        for &member in members.iter().filter(|_| around.len() < WRAPPING) {
            if let (Some(id), Some((pattern, &Value::Parameter(position)))) =
                (member.as_pattern(), self.value_of(member))
            {
                let wrappers = [&[Wrapper { pattern: PatternId::new(id.0), position }], around].concat();
                self.register_targets(stated::members(pattern, position), &wrappers, targets);
            }
        }
    }

    fn each_way_round(&mut self, id: description::PatternId, roots: &[(&Value, Role<'_>)]) -> Vec<Rule> {
        let mut rules = Vec::new();
        let mut ways = u32::from(self.description.patterns[id.0].applies);
        let mut exchanged = 0;
        while exchanged < ways {
            let Some((rule, commutative)) = RuleBuilder::new(self, id, exchanged).build(roots) else { break };
            rules.push(rule);
            ways = 1 << commutative.min(COMMUTED);
            exchanged += 1;
        }
        rules
    }
}
