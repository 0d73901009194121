//! Takes a pattern's meaning; gives what it states about types.

use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_syntax::description::{self, Class, Description, Meaning, Member, Pattern, TypeTest, Value};

/// The values directly inside a meaning.
pub(crate) fn values(meaning: &Meaning) -> Vec<&Value> {
    match meaning {
        Meaning::Value(value)
        | Meaning::Push(_, value)
        | Meaning::Goto(value)
        | Meaning::Interrupt(value)
        | Meaning::Plant(value) => {
            vec![value]
        }
        Meaning::Assign(first, second) | Meaning::Reserve(first, second) => vec![first, second],
        Meaning::If(condition, action) => [condition].into_iter().chain(values(action)).collect(),
        Meaning::For(heading, action) => heading.iter().chain(values(action)).collect(),
    }
}

pub(crate) fn members(pattern: &Pattern, position: usize) -> &[Member] {
    if let Class::Members(members) = &pattern.parameters[position].class { members } else { &[] }
}

/// The types that a cast lists, if it lists any.
pub(crate) fn listed(pattern: &Pattern, test: &TypeTest) -> Option<Vec<Type>> {
    let types: Vec<Type> = match *test {
        TypeTest::OneOf(ref types) => types.clone(),
        TypeTest::Parameter(position) | TypeTest::VectorOf(position, _) => {
            members(pattern, position).iter().filter_map(|member| member.as_type()).collect()
        }
        TypeTest::Anything => Vec::new(),
    };
    (!types.is_empty()).then_some(types)
}

/// The operators that a node may have.
pub(crate) fn operators(description: &Description, pattern: &Pattern, value: &Value) -> Vec<(Dyadic, usize)> {
    let operation = |member: &Member| match *member {
        Member::Operation(operation) => Some((description.operations[operation.0].operator, operation.0)),
        _ => None,
    };
    match *value {
        Value::Dyadic(operator, ..) => vec![(operator, 0)],
        Value::Operation(position, ..) => members(pattern, position).iter().filter_map(operation).collect(),
        _ => Vec::new(),
    }
}

/// The types that a cast lists for this value, or for an operand that has to have the same type.
pub(super) fn types_of(description: &Description, pattern: &Pattern, value: &Value) -> Option<Vec<Type>> {
    let inside = |operand: &Value| types_of(description, pattern, operand);
    match value {
        Value::Cast(cast, operand) => listed(pattern, &cast.test).or_else(|| inside(operand)),
        Value::Deref(operand) => inside(operand),
        Value::Monadic(operator, operand) if !operator.is_conversion() => inside(operand),
        Value::Dyadic(_, left, right) | Value::Operation(_, left, right) if keeps_type(description, pattern, value) => {
            inside(left).or_else(|| inside(right))
        }
        _ => None,
    }
}

/// Whether a dyadic node's result has its left operand's type.
pub(super) fn keeps_type(description: &Description, pattern: &Pattern, value: &Value) -> bool {
    operators(description, pattern, value)
        .iter()
        .all(|(operator, _)| !operator.is_comparison() && *operator != Dyadic::Subscript)
}

/// Whether a pattern, or one inside it, says anything of reals or vectors. If not, its arithmetic is on integers, even
/// in untyped registers.
pub(crate) fn goes_beyond_integers(description: &Description, pattern: description::PatternId) -> bool {
    let is_beyond = |ty: &Type| ty.is_real() || ty.is_vector();
    let holds_more =
        |register: &ilcg_runtime::machine::RegisterId| is_beyond(&description.registers[register.index()].ty);
    let mut seen = vec![pattern];
    let mut next = 0;
    while let Some(pattern) = seen.get(next).map(|pattern| &description.patterns[pattern.0]) {
        next += 1;
        for member in (0..pattern.parameters.len()).flat_map(|position| members(pattern, position)) {
            match member {
                Member::Type(ty) if is_beyond(ty) => return true,
                Member::Register(register) if holds_more(register) => return true,
                Member::Pattern(inner) if !seen.contains(inner) => seen.push(*inner),
                _ => {}
            }
        }
        let mut pending = values(&pattern.meaning);
        while let Some(value) = pending.pop() {
            let says_so = match value {
                Value::Cast(cast, _) => {
                    matches!(cast.test, TypeTest::VectorOf(..))
                        || listed(pattern, &cast.test).is_some_and(|types| types.iter().any(is_beyond))
                }
                Value::Register(register) | Value::Pop(register) => holds_more(register),
                Value::Monadic(operator, _) => {
                    matches!(operator, Monadic::Float | Monadic::Round | Monadic::Truncate | Monadic::Reverse)
                }
                Value::Dyadic(operator, ..) => {
                    operator.moves_lanes() || matches!(operator, Dyadic::Subscript | Dyadic::ByteDistance)
                }
                Value::Real(_) | Value::Replicate(..) | Value::Range(..) => true,
                _ => false,
            };
            if says_so {
                return true;
            }
            pending.extend(value.operands());
        }
        if matches!(&pattern.meaning, Meaning::Push(stack, _) if holds_more(stack)) {
            return true;
        }
    }
    false
}
