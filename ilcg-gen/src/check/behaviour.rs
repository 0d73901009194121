//! Takes two instances of one shape; gives whether some state tells apart what they do.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use ilcg_runtime::evaluate::{self, Value};
use ilcg_runtime::ir::Type;

use crate::instance::{Action, Instance, Kind, NodeId, Operand};

const STATES: u64 = 64;

/// One thing that an instruction does.
#[derive(PartialEq)]
enum Deed {
    /// It leaves these bytes in the low part of a register. One instruction may serve several widths.
    Fills(Vec<u8>),
    /// It stores, plants or otherwise uses exactly these bytes.
    Uses(Vec<u8>),
    /// It touches this many bytes at this address.
    Touches(i64, u32),
    /// It leaves this number on a stack of reals, which holds every width alike.
    Stacks(String),
}

/// An instance in a state that is made up as it is read.
struct World<'a> {
    instance: &'a Instance,
    seed: u64,
    /// Values that registers and memory often hold, so that comparisons come out both ways.
    favourites: &'a [i64],
}

pub(super) fn differ(first: &Instance, second: &Instance) -> bool {
    let literals = first
        .operands
        .iter()
        .filter_map(|operand| if let Operand::Literal(literal) = operand { Some(literal.bits) } else { None });
    let favourites: Vec<i64> = literals.chain([-2, 0, 1, 3]).collect();
    let agree = |pair: (&Deed, &Deed)| match pair {
        (Deed::Fills(one), Deed::Fills(other)) => one.iter().zip(other).all(|(one, other)| one == other),
        (one, other) => one == other,
    };
    (0..STATES).any(|seed| {
        match [first, second].map(|instance| World { instance, seed, favourites: &favourites }.deeds()) {
            [Some(ones), Some(others)] => ones.len() != others.len() || !ones.iter().zip(&others).all(agree),
            _ => false,
        }
    })
}

impl World<'_> {
    /// Nothing where the meaning is undefined.
    fn deeds(&self) -> Option<Vec<Deed>> {
        let mut deeds = Vec::new();
        for node in &self.instance.nodes {
            if let Kind::Memory(address) = node.kind {
                deeds.push(Deed::Touches(self.address(address)?, node.ty.bytes()));
            }
        }
        self.perform(&self.instance.action, &mut deeds)?;
        Some(deeds)
    }

    fn perform(&self, action: &Action, deeds: &mut Vec<Deed>) -> Option<()> {
        let number = |node: &NodeId| Some(Deed::Uses(self.address(*node)?.to_le_bytes().to_vec()));
        deeds.push(match action {
            Action::Assign(destination, source)
                if matches!(self.instance.nodes[*destination].kind, Kind::Operand(_)) =>
            {
                Deed::Fills(self.value(*source)?.to_bytes())
            }
            Action::Push(_, value) if self.instance.nodes[*value].ty.is_real() => {
                Deed::Stacks(format!("{:.2e}", self.value(*value)?.real_at(0)? as f32))
            }
            Action::Push(_, value) => Deed::Fills(self.value(*value)?.to_bytes()),
            Action::Assign(_, value) | Action::Plant(value) => Deed::Uses(self.value(*value)?.to_bytes()),
            Action::Goto(node)
            | Action::Call { target: node, .. }
            | Action::Interrupt(node)
            | Action::Reserve(node) => number(node)?,
            Action::If(condition, body) => {
                let holds = self.value(*condition)?.lanes().iter().any(|lane| *lane != 0);
                return if holds { self.perform(body, deeds) } else { Some(()) };
            }
            Action::For(heading, body) => {
                deeds.extend(heading[1..].iter().filter_map(number));
                return self.perform(body, deeds);
            }
            Action::Label | Action::Nothing => return Some(()),
        });
        Some(())
    }

    /// An integer, whatever its sign.
    fn address(&self, node: NodeId) -> Option<i64> {
        self.value(node).map(|value| value.ty().with_sign(true).wrap(value.lanes()[0]))
    }

    /// What a place holds. Its low bytes are the same whatever the type.
    fn contents(&self, place: impl Hash, ty: Type) -> Value {
        let mut hasher = DefaultHasher::new();
        (self.seed, place).hash(&mut hasher);
        let (mut random, mut bytes) = (Rng::with_seed(hasher.finish()), Vec::new());
        while bytes.len() < ty.bytes() as usize {
            let favourite = random.bool().then(|| random.choice(self.favourites).copied()).flatten();
            bytes.extend(favourite.unwrap_or_else(|| random.i64(..)).to_le_bytes());
        }
        Value::from_bytes(ty, &bytes[..ty.bytes() as usize])
    }

    fn value(&self, node: NodeId) -> Option<Value> {
        let ty = self.instance.nodes[node].ty;
        match self.instance.nodes[node].kind {
            Kind::Integer(value) if ty.is_real() => Some(Value::real(value as f64, ty)),
            Kind::Integer(value) => Some(Value::integer(value as i64, ty)),
            Kind::Real(value) => Some(Value::real(value, ty)),
            Kind::Range(first) => Some(Value::new(ty, (0..).map(|lane| (first as i64).wrapping_add(lane)))),
            Kind::Operand(operand) => Some(match &self.instance.operands[operand] {
                Operand::Literal(literal) => Value::integer(literal.bits, ty),
                Operand::Popped(_) if ty.is_real() => {
                    Value::real(self.contents(operand, Type::INT8).lanes()[0] as f64 / 4.0, ty)
                }
                _ => self.contents(operand, ty),
            }),
            Kind::Memory(address) => Some(self.contents((self.address(address)?, "memory"), ty)),
            Kind::Monadic(operator, operand) => evaluate::monadic(operator, &self.value(operand)?, ty).ok(),
            Kind::Dyadic(operator, left, right) => {
                evaluate::dyadic(operator, &self.value(left)?, &self.value(right)?, ty).ok()
            }
            Kind::Choose(test, yes, no) => {
                let (test, yes, no) = (self.value(test)?, self.value(yes)?, self.value(no)?);
                let chosen =
                    |(lane, holds): (usize, &i64)| if *holds != 0 { yes.lanes()[lane] } else { no.lanes()[lane] };
                Some(Value::new(ty, test.lanes().iter().cycle().take(yes.lanes().len()).enumerate().map(chosen)))
            }
            Kind::TypeParameter => None,
        }
    }
}
