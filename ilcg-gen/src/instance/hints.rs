//! Takes an instance; gives for each node the kind of value that keeps the meaning defined, and numbers to try.

use fastrand::Rng;
use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::{Dyadic, Monadic, Type};

use super::{Action, Instance, Kind, NodeId};

/// Which values keep a meaning defined, or make it interesting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hint {
    Any,
    /// From 0 up to this: a shift count, a lane or a loop's bound.
    Below(u32),
    /// Often zero.
    Condition,
    /// All ones or zero in each lane.
    Mask,
    /// A real that fits this integer type.
    Fits(Type),
    /// A real of which library and processor agree on the sine.
    Moderate,
    /// A small number of bytes.
    Size,
}

/// The hint for each node.
pub(crate) fn of(instance: &Instance) -> Vec<Hint> {
    let mut hints = vec![Hint::Any; instance.nodes.len()];
    let mut action = &instance.action;
    loop {
        match action {
            Action::If(condition, _) => hints[*condition] = Hint::Condition,
            Action::For([_, start, stop, step], _) => {
                [*start, *stop, *step].into_iter().for_each(|node| hints[node] = Hint::Below(4))
            }
            Action::Reserve(bytes) => hints[*bytes] = Hint::Size,
            _ => {}
        }
        let (Action::If(_, inner) | Action::For(_, inner)) = action else { break };
        action = inner;
    }
    // Operands come before the nodes that use them.
    for (id, node) in instance.nodes.iter().enumerate().rev() {
        let (own, ty) = (hints[id], |node: NodeId| instance.nodes[node].ty);
        let mut give = |node: NodeId, hint: Hint| hints[node] = if hint == Hint::Any { hints[node] } else { hint };
        match node.kind {
            Kind::Dyadic(Dyadic::ShiftLeft | Dyadic::ShiftRight, left, count) => {
                give(count, Hint::Below(ty(left).element().bits()))
            }
            Kind::Dyadic(Dyadic::Subscript, vector, lane) => give(lane, Hint::Below(ty(vector).lanes().into())),
            Kind::Dyadic(Dyadic::Power, left, right) if node.ty.is_real() => {
                [left, right].into_iter().for_each(|node| give(node, Hint::Moderate))
            }
            // What is masked may be anything.
            Kind::Dyadic(Dyadic::And | Dyadic::Remainder, ..) if matches!(own, Hint::Below(_)) => {}
            Kind::Dyadic(operator, left, right) if !operator.is_comparison() && own != Hint::Condition => {
                [left, right].into_iter().for_each(|node| give(node, own));
            }
            Kind::Monadic(Monadic::Round | Monadic::Truncate, real) => give(real, Hint::Fits(node.ty)),
            Kind::Monadic(Monadic::Sin | Monadic::Cos | Monadic::Tan | Monadic::Ln, real) => give(real, Hint::Moderate),
            Kind::Monadic(_, operand) => give(operand, own),
            Kind::Choose(test, ..) => give(test, if ty(test).is_vector() { Hint::Mask } else { Hint::Condition }),
            Kind::Memory(address) if ty(address).is_vector() => give(address, Hint::Below(4)),
            _ => {}
        }
    }
    hints
}

/// A lane of an integer type, which is more often than not at some edge.
pub(crate) fn interesting_integer(ty: Type, random: &mut Rng) -> i64 {
    let bits = ty.element().bits().min(64);
    ty.wrap(match random.u8(..10) {
        0 => random.i64(-1..=1),
        1 | 2 => random.i64(-9..=9),
        3 => (1i64 << (bits - 1)).wrapping_add(random.i64(-2..=1)),
        4 => (1i64 << random.u32(..bits)).wrapping_add(random.i64(-1..=1)),
        5 => random.i64(..) >> random.u32(64 - bits..64),
        6 => random.i64(..) << random.u32(..bits),
        _ => random.i64(..),
    })
}

/// The lane that holds a number.
pub(crate) fn real_lane(number: f64, ty: Type) -> i64 {
    Value::real(number, ty.element()).lanes()[0]
}

/// A lane of a real type that every assembler reads alike.
pub(crate) fn ordinary_real(ty: Type, random: &mut Rng) -> i64 {
    let magnitude = match random.u8(..3) {
        0 => f64::from(random.u8(1..40)) / 4.0,
        1 => 0.1 + random.f64() * 100.0,
        _ => (1.0 + random.f64()) * 2f64.powi(random.i32(-60..60)),
    };
    real_lane(if random.bool() { magnitude } else { -magnitude }, ty)
}
