//! Takes a typed instance; gives its literals values that its classes and preconditions allow.

use fastrand::Rng;
use ilcg_runtime::ir::Type;
use ilcg_runtime::select::{compute_dyadic, compute_monadic, printable};
use ilcg_syntax::description::Value;

use super::{
    Action, Binding, Feature, Hint, Instance, Kind, Literal, Obstacle, Operand, Search, Space, Use,
    interesting_integer, ordinary_real,
};

const ATTEMPTS: usize = 40;
/// Linkers refuse a label plus a literal that leaves the address space, and no program asks for that.
const NEAR_A_LABEL: i128 = 1 << 16;

/// A kind of literal worth trying.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extreme {
    Least,
    Greatest,
    Negative,
    Positive,
}

impl Literal {
    /// The runs of values that both the class and the type have.
    fn runs(&self, ty: Type) -> Vec<(i128, i128)> {
        let of_type = |member: &Type| match member {
            _ if member.accepts(ty) => Some((ty.lowest(), ty.highest())),
            _ => (member.is_integer() && !member.is_vector()).then(|| (member.lowest(), member.highest())),
        };
        within(self.ranges.iter().copied().chain(self.types.iter().filter_map(of_type)), ty.lowest(), ty.highest())
    }

    pub fn allows(&self, value: i128, ty: Type) -> bool {
        self.runs(ty).iter().any(|(low, high)| (*low..=*high).contains(&value))
    }
}

pub(super) fn assign(
    space: &Space<'_>,
    instance: &mut Instance,
    search: &mut Search,
    mut adjust: impl FnMut(&mut Instance, &mut Rng) -> Result<(), Obstacle>,
) -> Result<(), Obstacle> {
    let (hints, mut landmarks) = (instance.hints(), Vec::new());
    instance.top.each(&mut |used| {
        let precondition = &space.description.patterns[used.pattern.0].precondition;
        precondition.iter().for_each(|condition| numbers_in(condition, &mut landmarks));
    });
    let has_label =
        instance.operands.iter().any(|operand| matches!(operand, Operand::DataLabel(_) | Operand::CodeLabel));
    let is_data = matches!(instance.action, Action::Plant(_));
    let mut obstacle = "no literals were found that meet its precondition".to_owned();
    for _ in 0..ATTEMPTS {
        let mut found = Vec::new();
        for (node, hint) in instance.nodes.iter().zip(&hints) {
            let Kind::Operand(operand) = node.kind else { continue };
            let (Operand::Literal(literal), ty) = (&mut instance.operands[operand], node.ty) else { continue };
            if ty.is_real() {
                literal.bits = ordinary_real(ty, &mut search.random);
                continue;
            }
            let (least, most) = match *hint {
                Hint::Below(limit) => (0, i128::from(limit) - 1),
                Hint::Size => (1, 40),
                _ if has_label => (-NEAR_A_LABEL, NEAR_A_LABEL),
                _ => (i128::MIN, i128::MAX),
            };
            let runs =
                if is_data && literal.ranges.is_empty() { vec![(ty.lowest(), ty.highest())] } else { literal.runs(ty) };
            let feature = |extreme| Feature::Literal(literal.origin.0, literal.origin.1, extreme);
            let chosen = choose(&within(runs, least, most), &landmarks, feature, ty, search);
            let (value, extreme) = chosen.ok_or("no literal fits both its class and its type")?;
            found.push(feature(extreme));
            (literal.bits, literal.is_address) = (ty.wrap(value as i64), false);
        }
        match adjust(instance, &mut search.random) {
            Ok(()) if instance.meets_preconditions(space) => {
                found.into_iter().for_each(|feature| search.note(feature));
                return Ok(());
            }
            Ok(()) => {}
            Err(refusal) => obstacle = refusal,
        }
    }
    Err(obstacle)
}

fn within(runs: impl IntoIterator<Item = (i128, i128)>, least: i128, most: i128) -> Vec<(i128, i128)> {
    runs.into_iter().map(|(low, high)| (low.max(least), high.min(most))).filter(|(low, high)| low <= high).collect()
}

fn choose(
    runs: &[(i128, i128)],
    landmarks: &[i128],
    feature: impl Fn(Extreme) -> Feature,
    ty: Type,
    search: &mut Search,
) -> Option<(i128, Extreme)> {
    let (least, most) = (runs.iter().map(|run| run.0).min()?, runs.iter().map(|run| run.1).max()?);
    let is_inside = |value: &i128| runs.iter().any(|(low, high)| (*low..=*high).contains(value));
    let wanted =
        search.prefer_new(&[Extreme::Least, Extreme::Greatest, Extreme::Negative, Extreme::Positive], feature)?;
    let random = &mut search.random;
    let &(low, high) = random.choice(runs)?;
    let value = match wanted {
        _ if !landmarks.is_empty() && random.u8(..3) == 0 => random.choice(landmarks)? + random.i128(-1..=1),
        Extreme::Least => least,
        Extreme::Greatest => most,
        // Preconditions often ask for low bits that are zero, or for few bits that are not.
        _ if !landmarks.is_empty() && random.bool() => {
            let shift = random.u32(..ty.bits());
            let shapes = [
                (random.i128(low..=high) >> shift) << shift,
                random.i128(-128..256) << shift,
                (1 << shift) - 1,
                1 << shift,
            ];
            random.choice(shapes)?
        }
        _ => ty.value(interesting_integer(ty, random)),
    };
    let value = Some(value).filter(is_inside).unwrap_or_else(|| random.i128(low..=high));
    let extreme = match value {
        _ if value == least => Extreme::Least,
        _ if value == most => Extreme::Greatest,
        ..0 => Extreme::Negative,
        _ => Extreme::Positive,
    };
    Some((value, extreme))
}

fn numbers_in(condition: &Value, numbers: &mut Vec<i128>) {
    match condition {
        Value::Integer(number) => numbers.push(*number),
        Value::Monadic(_, operand) | Value::Cast(_, operand) => numbers_in(operand, numbers),
        Value::Dyadic(_, left, right) => [left, right].into_iter().for_each(|operand| numbers_in(operand, numbers)),
        _ => {}
    }
}

impl Use {
    /// Visits this use, and those of its operands.
    pub fn each(&self, visit: &mut impl FnMut(&Use)) {
        visit(self);
        for binding in &self.bindings {
            if let Binding::Pattern(inner) = binding {
                inner.each(visit);
            }
        }
    }
}

impl Instance {
    fn meets_preconditions(&self, space: &Space<'_>) -> bool {
        let mut holds = true;
        self.top.each(&mut |used| {
            let pattern = &space.description.patterns[used.pattern.0];
            holds &= pattern.formulas().all(|(_, formula)| self.printed(formula, used).is_some());
            let condition = pattern.precondition.as_ref();
            holds &= condition.is_none_or(|condition| self.compute(condition, used).is_some_and(|value| value != 0));
        });
        holds
    }

    /// What a formula in the template of this use prints.
    pub fn printed(&self, formula: &Value, used: &Use) -> Option<i64> {
        printable(self.compute(formula, used))
    }

    fn compute(&self, condition: &Value, used: &Use) -> Option<i128> {
        match condition {
            Value::Integer(number) => Some(*number),
            Value::Parameter(position) => self.number(&used.bindings[*position]),
            Value::Cast(_, operand) => self.compute(operand, used),
            Value::Monadic(operator, operand) => compute_monadic(*operator, self.compute(operand, used)),
            Value::Dyadic(operator, left, right) => {
                compute_dyadic(*operator, self.compute(left, used), self.compute(right, used))
            }
            Value::Free(_) => Some(-1),
            _ => None,
        }
    }

    fn number(&self, binding: &Binding) -> Option<i128> {
        match binding {
            Binding::Lanes(node, more) => Some(i128::from(self.nodes[*node].ty.lanes()) + more),
            Binding::Operand(operand) => match (&self.operands[*operand], self.nodes[self.node_of(*operand)?].ty) {
                (Operand::Literal(literal), ty) if ty.is_integer() && !literal.is_address => {
                    Some(ty.value(literal.bits))
                }
                _ => None,
            },
            Binding::Pattern(inner) => inner.bindings.iter().find_map(|binding| self.number(binding)),
            _ => None,
        }
    }
}
