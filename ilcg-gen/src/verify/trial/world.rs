//! Takes an instance and a state; gives the value of any of its nodes, by the evaluator's arithmetic.

use ilcg_runtime::evaluate::{self, Value};
use ilcg_runtime::ir::{Monadic, Type};
use ilcg_runtime::machine::ByteOrder;

use crate::instance::{Instance, Kind, NodeId, Operand};
use crate::verify::harness::{STACK, State, Storage};
use crate::verify::subject::{Stack, Subject};

/// Where an executable has things.
#[derive(Clone, Copy)]
pub(crate) struct Addresses {
    pub state: i64,
    pub target: i64,
}

/// An instance in one executable. `None` from a method means that the meaning is undefined, or leaves the state.
#[derive(Clone, Copy)]
pub(super) struct World<'a> {
    pub subject: &'a Subject<'a>,
    pub instance: &'a Instance,
    pub addresses: Addresses,
}

/// The bytes that a value takes on the main stack.
pub(super) fn entry_bytes(ty: Type, unit: usize) -> usize {
    (ty.bytes() as usize).next_multiple_of(unit.max(1))
}

/// What the address of a value is a multiple of: the largest power of two in the size of a lane.
pub(super) fn alignment(ty: Type) -> usize {
    1 << ty.element().bytes().trailing_zeros()
}

impl World<'_> {
    pub fn type_of(&self, node: NodeId) -> Type {
        self.instance.nodes[node].ty
    }

    /// Where the entry of the main stack that starts at `offset` has its value.
    pub fn in_entry(&self, offset: usize, ty: Type, unit: usize) -> Storage {
        let layout = &self.subject.harness.layout;
        layout.memory(
            offset + if layout.order == ByteOrder::Big { entry_bytes(ty, unit) - ty.bytes() as usize } else { 0 },
        )
    }

    /// The offset in the state of an address that a value of this type may be at.
    pub fn offset(&self, address: i64, ty: Type) -> Option<usize> {
        let layout = &self.subject.harness.layout;
        let offset =
            usize::try_from(layout.pointer.with_sign(true).wrap(address.wrapping_sub(self.addresses.state))).ok()?;
        let end = offset.checked_add(ty.bytes() as usize)?;
        let is_inside = [STACK.start + STACK.len() / 2..STACK.end, layout.window.clone()]
            .iter()
            .any(|zone| zone.start <= offset && end <= zone.end);
        (is_inside && offset.is_multiple_of(alignment(ty))).then_some(offset)
    }

    /// Where a register, a value on a stack, or memory with a scalar address is.
    pub fn storage(&self, node: NodeId, state: &State) -> Option<Storage> {
        let (layout, ty) = (&self.subject.harness.layout, self.type_of(node));
        match self.instance.nodes[node].kind {
            Kind::Memory(address) => Some(layout.memory(self.offset(self.value(address, state)?.lanes()[0], ty)?)),
            Kind::Operand(operand) => match self.instance.operands[operand] {
                Operand::Register(ref register) => self.subject.storage(register.chosen),
                Operand::Popped(stack) => self.popped(node, self.subject.stack(stack)?),
                _ => None,
            },
            _ => None,
        }
    }

    fn popped(&self, node: NodeId, stack: Stack) -> Option<Storage> {
        let pops = self.instance.pops().filter_map(|(other, stack)| Some((other, self.subject.stack(stack)?)));
        let Stack::Main(unit) = stack else {
            let earlier = pops.filter(|&(other, stack)| other < node && matches!(stack, Stack::Registers(_)));
            return Some(self.subject.harness.layout.cell(earlier.count()));
        };
        let above = pops.filter(|&(other, its_stack)| other > node && its_stack == stack);
        let offset = STACK.start + above.map(|(other, _)| entry_bytes(self.type_of(other), unit)).sum::<usize>();
        let ty = self.type_of(node);
        (offset + entry_bytes(ty, unit) <= STACK.start + STACK.len() / 2).then(|| self.in_entry(offset, ty, unit))
    }

    pub fn value(&self, node: NodeId, state: &State) -> Option<Value> {
        let ty = self.type_of(node);
        match self.instance.nodes[node].kind {
            Kind::Integer(value) if ty.is_real() => Some(Value::real(value as f64, ty)),
            Kind::Integer(value) => Some(Value::integer(value as i64, ty)),
            Kind::Real(value) => Some(Value::real(value, ty)),
            Kind::Range(first) => Some(Value::new(ty, (0..).map(|lane| (first as i64).wrapping_add(lane)))),
            Kind::Operand(operand) => Some(match &self.instance.operands[operand] {
                Operand::Literal(literal) if literal.is_address => {
                    Value::integer(self.addresses.state.wrapping_add(literal.bits), ty)
                }
                Operand::Literal(literal) => Value::integer(literal.bits, ty),
                Operand::DataLabel(offset) => Value::integer(self.addresses.state.wrapping_add(*offset), ty),
                Operand::CodeLabel => Value::integer(self.addresses.target, ty),
                Operand::Register(_) | Operand::Popped(_) => state.read(self.storage(node, state)?, ty),
            }),
            Kind::Memory(address) if self.type_of(address).is_vector() => {
                let lane = |address: &i64| {
                    Some(
                        state
                            .read(
                                self.subject.harness.layout.memory(self.offset(*address, ty.element())?),
                                ty.element(),
                            )
                            .lanes()[0],
                    )
                };
                Some(Value::new(ty, self.value(address, state)?.lanes().iter().map(lane).collect::<Option<Vec<_>>>()?))
            }
            Kind::Memory(_) => Some(state.read(self.storage(node, state)?, ty)),
            Kind::Monadic(operator, operand) => {
                let value = self.value(operand, state)?;
                // Processors differ in the bits of the NaNs that they make.
                let is_made = matches!(self.instance.nodes[operand].kind, Kind::Monadic(..) | Kind::Dyadic(..));
                let has_nan = || (0..value.lanes().len()).any(|lane| value.real_at(lane).is_some_and(f64::is_nan));
                evaluate::monadic(operator, &value, ty)
                    .ok()
                    .filter(|_| !(operator == Monadic::Reinterpret && is_made && has_nan()))
            }
            Kind::Dyadic(operator, left, right) => {
                evaluate::dyadic(operator, &self.value(left, state)?, &self.value(right, state)?, ty).ok()
            }
            Kind::Choose(test, yes, no) => {
                let (test, yes, no) = (self.value(test, state)?, self.value(yes, state)?, self.value(no, state)?);
                if !test.ty().is_vector() {
                    return Some(if test.lanes()[0] != 0 { yes } else { no });
                }
                let is_mask = test.lanes().iter().all(|lane| *lane == 0 || *lane == test.ty().wrap(-1));
                let lanes = test
                    .lanes()
                    .iter()
                    .enumerate()
                    .map(|(lane, bits)| if *bits != 0 { yes.lanes()[lane] } else { no.lanes()[lane] });
                is_mask.then(|| Value::new(ty, lanes))
            }
            Kind::TypeParameter => None,
        }
    }
}
