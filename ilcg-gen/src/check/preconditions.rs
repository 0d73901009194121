//! Takes a pattern; gives whether its precondition is false for every literal of its parameters' classes.
//!
//! Ranges are halved until arithmetic on intervals settles each part. That settles comparisons, but not remainders and
//! bits, so a condition whose numbers are all small is instead tried on every small value.

use ilcg_runtime::ir::{Dyadic, Monadic};
use ilcg_runtime::select::{compute_dyadic, compute_monadic};
use ilcg_syntax::description::{Class, Member, Pattern, Value};

use super::reach;

/// The least and the greatest value.
type Interval = (i128, i128);

const EVERY_LITERAL: Interval = (i64::MIN as i128, u64::MAX as i128);
const MOST_HALVINGS: usize = 4000;
/// With no number in it beyond this, a condition that can hold is taken to hold for some small value.
const SMALL: i128 = 256;
/// How many values are tried for one parameter, and for each of two, on either side of zero and of each end.
const NEIGHBOURS: [i128; 2] = [4 * SMALL, 40];

/// What a value may come to while each parameter stays in its interval.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Within(Interval),
    Unknown,
    /// It has no value at all.
    Undefined,
}

pub(super) fn never_holds(pattern: &Pattern) -> bool {
    let Some(condition) = &pattern.precondition else { return false };
    let parts = reach::values(vec![condition]);
    let is_used = |position: &usize| parts.contains(&&Value::Parameter(*position));
    let used: Vec<usize> = (0..pattern.parameters.len()).filter(is_used).collect();
    let mut pending = vec![vec![(0, 0); pattern.parameters.len()]];
    for &position in &used {
        let with = |ranges: &Vec<Interval>, run| [&ranges[..position], &[run], &ranges[position + 1..]].concat();
        let runs = runs(&pattern.parameters[position].class);
        pending = pending
            .iter()
            .flat_map(|ranges| runs.iter().map(move |run| with(ranges, *run)))
            .take(MOST_HALVINGS + 1)
            .collect();
    }
    let whole = pending.clone();
    for _ in 0..MOST_HALVINGS {
        let Some(mut ranges) = pending.pop() else { return true };
        match bound(condition, &ranges) {
            Bound::Within((0, 0)) | Bound::Undefined => continue,
            Bound::Within((low, high)) if low > 0 || high < 0 => return false,
            _ => {}
        }
        let widest = used.iter().copied().max_by_key(|position| ranges[*position].1 - ranges[*position].0);
        let Some(position) = widest.filter(|position| ranges[*position].0 < ranges[*position].1) else { return false };
        let ((low, high), mut upper) = (ranges[position], ranges.clone());
        let middle = low + (high - low) / 2;
        (ranges[position].1, upper[position].0) = (middle, middle + 1);
        pending.extend([upper, ranges]);
    }
    let limit = if used.len() == 1 { SMALL } else { NEIGHBOURS[1] / 4 };
    let is_tame = |part: &&Value| match part {
        Value::Integer(number) => number.abs() <= limit,
        Value::Dyadic(operator, ..) => !matches!(
            operator,
            Dyadic::Divide | Dyadic::ShiftLeft | Dyadic::ShiftRight | Dyadic::Power | Dyadic::Multiply
        ),
        _ => true,
    };
    let remainders = parts.iter().filter(|part| matches!(part, Value::Dyadic(Dyadic::Remainder, ..)));
    let divisor = |part: &&Value| if let Value::Integer(number) = part.operands()[1] { number.abs().max(1) } else { 1 };
    let period = remainders.map(divisor).fold(1, i128::saturating_mul);
    (1..=NEIGHBOURS.len()).contains(&used.len())
        && parts.iter().all(is_tame)
        && period <= NEIGHBOURS[used.len() - 1] / 2
        && !whole.into_iter().any(|mut ranges| holds_nearby(condition, &used, NEIGHBOURS[used.len() - 1], &mut ranges))
}

/// The integers that a parameter of this class may stand for.
fn runs(class: &Class) -> Vec<Interval> {
    let run = |member: &Member| match *member {
        Member::Range(low, high) => Some((low, high)),
        Member::Type(ty) if ty.is_format() => Some((ty.with_sign(true).lowest(), ty.with_sign(false).highest())),
        Member::Type(ty) if ty.is_integer() => Some((ty.lowest(), ty.highest())),
        Member::Pattern(_) => Some(EVERY_LITERAL),
        Member::Type(_) | Member::Register(_) | Member::Operation(_) => None,
    };
    match class {
        Class::Members(members) => members.iter().filter_map(run).collect(),
        Class::Any => vec![EVERY_LITERAL],
        _ => Vec::new(),
    }
}

fn holds_nearby(condition: &Value, open: &[usize], reach: i128, ranges: &mut [Interval]) -> bool {
    let Some((&position, rest)) = open.split_first() else {
        return !matches!(bound(condition, ranges), Bound::Within((0, 0)) | Bound::Undefined);
    };
    let (low, high) = ranges[position];
    let mut values =
        [0, low, high].into_iter().flat_map(|centre| (centre - reach).max(low)..=(centre + reach).min(high));
    let holds = values.any(|value| {
        ranges[position] = (value, value);
        holds_nearby(condition, rest, reach, ranges)
    });
    ranges[position] = (low, high);
    holds
}

fn exactly(value: Option<i128>) -> Bound {
    value.map_or(Bound::Undefined, |value| Bound::Within((value, value)))
}

fn bound(value: &Value, ranges: &[Interval]) -> Bound {
    match value {
        Value::Integer(number) => exactly(Some(*number)),
        Value::Parameter(position) => Bound::Within(ranges[*position]),
        Value::Free(_) => exactly(Some(-1)),
        Value::Cast(_, inner) => bound(inner, ranges),
        Value::Monadic(operator, operand) => match bound(operand, ranges) {
            _ if compute_monadic(*operator, Some(1)).is_none() => Bound::Undefined,
            Bound::Within((low, high)) if low == high => exactly(compute_monadic(*operator, Some(low))),
            Bound::Within((low, high)) => {
                let turns = matches!(operator, Monadic::Abs | Monadic::Square) && low < 0 && high > 0;
                hull([low, high, if turns { 0 } else { low }].map(|end| compute_monadic(*operator, Some(end))))
            }
            other => other,
        },
        Value::Dyadic(operator, left, right) => dyadic(*operator, bound(left, ranges), bound(right, ranges)),
        _ => Bound::Undefined,
    }
}

fn hull<const N: usize>(values: [Option<i128>; N]) -> Bound {
    let widen = |(low, high): Interval, value: Option<i128>| Some((low.min(value?), high.max(value?)));
    values.into_iter().try_fold((i128::MAX, i128::MIN), widen).map_or(Bound::Unknown, Bound::Within)
}

fn dyadic(operator: Dyadic, left: Bound, right: Bound) -> Bound {
    let (left, right) = match (left, right) {
        (Bound::Undefined, _) | (_, Bound::Undefined) => return Bound::Undefined,
        (Bound::Within((0, 0)), _) | (_, Bound::Within((0, 0))) if operator == Dyadic::And => return exactly(Some(0)),
        (Bound::Within(left), Bound::Within(right)) => (left, right),
        _ if operator.is_comparison() => return Bound::Within((-1, 0)),
        _ => return Bound::Unknown,
    };
    let compute = |left, right| compute_dyadic(operator, Some(left), Some(right));
    let corners = || {
        hull([compute(left.0, right.0), compute(left.0, right.1), compute(left.1, right.0), compute(left.1, right.1)])
    };
    let are_truths = left.0.min(right.0) >= -1 && left.1.max(right.1) <= 0;
    match operator {
        _ if left.0 == left.1 && right.0 == right.1 => exactly(compute(left.0, right.0)),
        Dyadic::Equal | Dyadic::NotEqual if left.0 <= right.1 && right.0 <= left.1 => Bound::Within((-1, 0)),
        Dyadic::Add | Dyadic::Subtract | Dyadic::Multiply | Dyadic::Min | Dyadic::Max => corners(),
        Dyadic::ShiftLeft | Dyadic::ShiftRight | Dyadic::Divide if right.0 == right.1 => corners(),
        Dyadic::And | Dyadic::Or | Dyadic::Xor if are_truths => corners(),
        Dyadic::And if right.0 >= 0 => Bound::Within((0, right.1)),
        Dyadic::Remainder if right.0 > 0 => Bound::Within((left.0.clamp(1 - right.1, 0), left.1.clamp(0, right.1 - 1))),
        _ if operator.is_comparison() => corners(),
        _ => Bound::Unknown,
    }
}
