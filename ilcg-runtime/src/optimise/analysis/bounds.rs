//! Takes an integer tree; gives numbers that each of its lanes lies between.

use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};

/// How far below its top a tree is looked at. The simplifier asks at every node, so the cost must not grow with the
/// tree.
const DEPTH: u32 = 6;

/// The least and the greatest value, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) low: i128,
    pub(crate) high: i128,
}

impl Bounds {
    pub(in crate::optimise) fn exactly(value: i128) -> Bounds {
        Bounds { low: value, high: value }
    }

    pub(in crate::optimise) fn of_type(ty: Type) -> Bounds {
        Bounds { low: ty.lowest(), high: ty.highest() }
    }

    pub(crate) fn of(trees: &Trees, tree: Tree) -> Bounds {
        Bounds::given(trees, tree, &|_| None)
    }

    /// The bounds of a tree, where `known` gives those of some variables.
    pub(in crate::optimise) fn given(trees: &Trees, tree: Tree, known: &impl Fn(Tree) -> Option<Bounds>) -> Bounds {
        within(trees, tree, known, DEPTH)
    }

    pub(in crate::optimise) fn fits(self, ty: Type) -> bool {
        ty.lowest() <= self.low && self.high <= ty.highest()
    }

    pub(in crate::optimise) fn union(self, other: Bounds) -> Bounds {
        Bounds { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The result of a comparison, if it is the same for all values within the bounds.
    pub(in crate::optimise) fn decides(self, comparison: Dyadic, other: Bounds) -> Option<bool> {
        match comparison {
            Dyadic::Less if self.high < other.low => Some(true),
            Dyadic::Less if self.low >= other.high => Some(false),
            Dyadic::Greater => other.decides(Dyadic::Less, self),
            Dyadic::LessOrEqual => other.decides(Dyadic::Less, self).map(|less| !less),
            Dyadic::GreaterOrEqual => self.decides(Dyadic::Less, other).map(|less| !less),
            Dyadic::Equal if self.high < other.low || other.high < self.low => Some(false),
            Dyadic::Equal if self == other && self.low == self.high => Some(true),
            Dyadic::NotEqual => self.decides(Dyadic::Equal, other).map(|equal| !equal),
            _ => None,
        }
    }
}

/// The bounds of a tree from those of its operands, or those of its type if they are unknown or too deep.
fn within(trees: &Trees, tree: Tree, known: &impl Fn(Tree) -> Option<Bounds>, depth: u32) -> Bounds {
    let ty = trees.type_of(tree);
    let inner = |operand| within(trees, operand, known, depth - 1);
    let exact = match trees.node(tree) {
        Node::Integer(value) => return Bounds::exactly(ty.value(value)),
        Node::Variable(_) => known(tree),
        _ if depth == 0 => None,
        Node::Monadic(operator, operand) => {
            let from = trees.type_of(operand);
            let lane_by_lane = from.lanes() == ty.lanes() || operator == Monadic::Replicate;
            if from.is_integer() && lane_by_lane { monadic(operator, inner(operand)) } else { None }
        }
        Node::Dyadic(operator, ..) if operator.is_comparison() => Some(Bounds { low: -1, high: 0 }),
        Node::Dyadic(operator, left, right) if operator != Dyadic::Subscript => {
            dyadic(operator, inner(left), inner(right), ty)
        }
        Node::Choose(_, yes, no) => Some(inner(yes).union(inner(no))),
        _ => None,
    };
    exact.and_then(|exact| wrapped(exact, ty)).unwrap_or(Bounds::of_type(ty))
}

/// The bounds after wrapping, unless the type's end lies between them.
fn wrapped(exact: Bounds, ty: Type) -> Option<Bounds> {
    let [low, high] = [exact.low, exact.high].map(|end| ty.value(ty.wrap(end as i64)));
    (exact.high.checked_sub(exact.low)? == high - low).then_some(Bounds { low, high })
}

fn monadic(operator: Monadic, operand: Bounds) -> Option<Bounds> {
    let Bounds { low, high } = operand;
    Some(match operator {
        Monadic::Extend | Monadic::Narrow | Monadic::Reinterpret | Monadic::Replicate => operand,
        Monadic::Negate => Bounds { low: -high, high: -low },
        Monadic::Abs => Bounds { low: 0, high: high.max(-low) },
        Monadic::Square => Bounds { low: 0, high: high.max(-low).checked_pow(2)? },
        _ => return None,
    })
}

/// The bounds of the exact result, before it wraps, for the operators whose bounds are known.
fn dyadic(operator: Dyadic, left: Bounds, right: Bounds, ty: Type) -> Option<Bounds> {
    let corners = |combine: fn(i128, i128) -> i128| {
        let along =
            |first| Bounds::exactly(combine(first, right.low)).union(Bounds::exactly(combine(first, right.high)));
        along(left.low).union(along(left.high))
    };
    let is_count = right.low >= 0 && right.high < ty.base().bits().into();
    Some(match operator {
        Dyadic::Add => Bounds { low: left.low + right.low, high: left.high + right.high },
        Dyadic::Subtract => Bounds { low: left.low - right.high, high: left.high - right.low },
        Dyadic::Multiply if left.high.checked_mul(right.high).is_some() => corners(i128::saturating_mul),
        Dyadic::Divide if right.low > 0 => corners(|dividend, divisor| dividend / divisor),
        Dyadic::Remainder => {
            let most = (right.high.max(-right.low) - 1).max(0);
            Bounds { low: left.low.clamp(-most, 0), high: left.high.clamp(0, most) }
        }
        Dyadic::ShiftLeft if is_count => corners(|value, count| value << count),
        Dyadic::ShiftRight if is_count => corners(|value, count| value >> count),
        Dyadic::Min => corners(i128::min),
        Dyadic::Max => corners(i128::max),
        Dyadic::And => {
            let high = [left, right].iter().filter(|bounds| bounds.low >= 0).map(|bounds| bounds.high).min()?;
            Bounds { low: 0, high }
        }
        Dyadic::Or | Dyadic::Xor if left.low >= 0 && right.low >= 0 => {
            Bounds { low: 0, high: (left.high.max(right.high) as u128 + 1).next_power_of_two() as i128 - 1 }
        }
        _ => return None,
    })
}
