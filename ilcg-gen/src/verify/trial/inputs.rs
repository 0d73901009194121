//! Takes an instance; gives states to try it on, in which its addresses point at the harness's memory.

use fastrand::Rng;
use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::Type;

use super::values::draw;
use super::world::{Addresses, World, alignment};
use crate::instance::{Action, Hint, Instance, Kind, NodeId, Operand};
use crate::verify::harness::{STACK, STACK_PLAY, State};
use crate::verify::subject::Subject;

/// What a node has to come to.
#[derive(Clone, Copy)]
enum Aim {
    /// The address of a value of this type.
    Data(Type),
    /// The address of the code's target.
    Code,
    /// Not far from where `SP` is.
    Stack,
}

/// The nodes that are not free to have any value, each after those inside it.
fn aims(subject: &Subject<'_>, instance: &Instance) -> Vec<(NodeId, Aim)> {
    let address = |node: &crate::instance::Node| {
        if let Kind::Memory(address) = node.kind { Some((address, Aim::Data(node.ty))) } else { None }
    };
    let last = match *instance.deed() {
        Action::Goto(target) | Action::Call { target, .. } => Some((target, Aim::Code)),
        Action::Assign(destination, source) if is_stack_pointer(subject, instance, destination) => {
            Some((source, Aim::Stack))
        }
        _ => None,
    };
    instance.nodes.iter().filter_map(address).chain(last).collect()
}

pub(super) fn is_stack_pointer(subject: &Subject<'_>, instance: &Instance, node: NodeId) -> bool {
    let Kind::Operand(operand) = instance.nodes[node].kind else { return false };
    matches!(&instance.operands[operand], Operand::Register(register) if subject.is_stack_pointer(register.chosen))
}

/// The operands and memory locations that a node's value is made from.
fn leaves(instance: &Instance, node: NodeId, found: &mut Vec<NodeId>) {
    match instance.nodes[node].kind {
        Kind::Operand(_) | Kind::Memory(_) => found.push(node),
        kind => kind.children().into_iter().for_each(|child| leaves(instance, child, found)),
    }
}

/// The leaves that a trial can set.
fn variables(subject: &Subject<'_>, instance: &Instance, node: NodeId) -> Vec<NodeId> {
    let mut found = Vec::new();
    leaves(instance, node, &mut found);
    found.retain(|leaf| !instance.is_constant(*leaf) && !is_stack_pointer(subject, instance, *leaf));
    found
}

/// The `x` for which `function`, if it is linear, gives `wanted` in the type `ty`. The caller has to check it.
fn solve(mut function: impl FnMut(i64) -> Option<i64>, wanted: i64, ty: Type) -> Option<i64> {
    let (signed, start) = (ty.with_sign(true), function(0)?);
    let (slope, distance) = (signed.wrap(function(1)?.wrapping_sub(start)), signed.wrap(wanted.wrapping_sub(start)));
    let twos = (slope != 0).then(|| slope.trailing_zeros())?;
    // Each of Newton's steps doubles the number of right bits in the inverse of an odd number.
    let odd = slope >> twos;
    let inverse =
        (0..5).fold(odd, |inverse: i64, _| inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse))));
    Some((distance >> twos).wrapping_mul(inverse))
}

impl World<'_> {
    /// A state with arbitrary bytes, and `SP` where it will be.
    pub(super) fn blank_state(&self, random: &mut Rng) -> State {
        let (mut state, layout) = (self.subject.harness.random_state(random), &self.subject.harness.layout);
        state.write(layout.stack_pointer(), &Value::integer(self.addresses.state + STACK.start as i64, layout.pointer));
        state
    }

    /// A value that meets an aim. Data `at_edge` ends where readable memory does.
    fn target(&self, aim: Aim, at_edge: bool, random: &mut Rng) -> i64 {
        let layout = &self.subject.harness.layout;
        let (window, step) = (&layout.window, layout.pointer.bytes() as usize);
        let offset = match aim {
            Aim::Code => return self.addresses.target,
            Aim::Stack => STACK.start - STACK_PLAY + step * random.usize(..=2 * STACK_PLAY / step),
            Aim::Data(ty) if at_edge => window.end.saturating_sub(ty.bytes() as usize),
            Aim::Data(ty) => window.start + random.usize(16..window.len() / 2).next_multiple_of(alignment(ty)),
        };
        self.addresses.state + offset as i64
    }

    fn is_met(&self, node: NodeId, aim: Aim, state: &State) -> bool {
        self.value(node, state).is_some_and(|value| match aim {
            Aim::Data(ty) => self.offset(value.lanes()[0], ty).is_some(),
            Aim::Code => value == Value::integer(self.addresses.target, value.ty()),
            Aim::Stack => value.lanes()[0].abs_diff(self.addresses.state + STACK.start as i64) <= STACK_PLAY as u64,
        })
    }

    /// Sets one of the leaves of `node` so that it meets its aim. Those that are `pinned` serve an earlier aim.
    fn steer(
        &self,
        (node, aim): (NodeId, Aim),
        at_edge: bool,
        pinned: &mut Vec<usize>,
        state: &mut State,
        random: &mut Rng,
    ) -> Option<()> {
        let mut leaves = variables(self.subject, self.instance, node);
        random.shuffle(&mut leaves);
        let places: Vec<_> =
            leaves.into_iter().filter_map(|leaf| Some((self.storage(leaf, state)?, self.type_of(leaf)))).collect();
        for &(storage, ty) in places
            .iter()
            .filter(|(storage, ty)| !pinned.contains(&storage.offset) && ty.is_integer() && !ty.is_vector())
        {
            let (before, wanted) = (state.read(storage, ty), self.target(aim, at_edge, random));
            let mut attempt = |x: i64| {
                state.write(storage, &Value::integer(x, ty));
                self.value(node, state).map(|value| value.lanes()[0])
            };
            let reached = solve(&mut attempt, wanted, self.type_of(node)).and_then(attempt);
            if reached == Some(self.type_of(node).wrap(wanted)) {
                break;
            }
            state.write(storage, &before);
        }
        pinned.extend(places.iter().map(|(storage, _)| storage.offset));
        self.is_met(node, aim, state).then_some(())
    }

    /// A state for one trial, though the meaning may still be undefined on it.
    pub(super) fn inputs(&self, hints: &[Hint], at_edge: bool, random: &mut Rng) -> Option<State> {
        let (instance, mut state) = (self.instance, self.blank_state(random));
        let constants = (0..instance.nodes.len()).filter(|node| {
            matches!(instance.nodes[*node].kind, Kind::Integer(_) | Kind::Operand(_)) && instance.is_constant(*node)
        });
        let mut drawn: Vec<Value> = constants.filter_map(|node| self.value(node, &state)).collect();
        let (aims, mut pinned) = (aims(self.subject, instance), Vec::new());
        let loop_start =
            if let Action::For([index, start, ..], _) = instance.action { Some((index, start)) } else { None };
        // Registers are all drawn first, since one of them may be part of an address as well.
        let (memory, operands): (Vec<NodeId>, Vec<NodeId>) =
            (0..instance.nodes.len()).partition(|node| matches!(instance.nodes[*node].kind, Kind::Memory(_)));
        for node in operands.into_iter().chain(memory) {
            if let Kind::Memory(address) = instance.nodes[node].kind {
                self.steer(
                    (address, Aim::Data(self.type_of(node))),
                    at_edge && loop_start.is_none(),
                    &mut pinned,
                    &mut state,
                    random,
                )?;
            }
            let Some(storage) = self.storage(node, &state).filter(|_| !is_stack_pointer(self.subject, instance, node))
            else {
                continue;
            };
            let value = match loop_start {
                Some((index, start)) if index == node => {
                    pinned.push(storage.offset);
                    self.value(start, &state)?
                }
                _ if pinned.contains(&storage.offset) => continue,
                _ => draw(self.type_of(node), hints[node], &drawn, random),
            };
            state.write(storage, &value);
            drawn.push(value);
        }
        for &aim in aims.iter().filter(|(_, aim)| !matches!(aim, Aim::Data(_))) {
            self.steer(aim, false, &mut pinned, &mut state, random)?;
        }
        Some(state)
    }
}

fn typical<'a>(subject: &'a Subject<'a>, instance: &'a Instance) -> World<'a> {
    let state = subject.harness.typical_base;
    World { subject, instance, addresses: Addresses { state, target: (state / 2) & !15 } }
}

/// Sets the label or literal of each address that has nothing in it for a trial to set. Gives whether that worked.
pub(crate) fn anchor(subject: &Subject<'_>, instance: &mut Instance, random: &mut Rng) -> bool {
    for operand in &mut instance.operands {
        if let Operand::DataLabel(offset) = operand {
            *offset = subject.harness.layout.window.start as i64;
        }
    }
    let fixed: Vec<_> = aims(subject, instance)
        .into_iter()
        .filter(|(node, _)| variables(subject, instance, *node).is_empty())
        .collect();
    if fixed.is_empty() {
        return true;
    }
    let state = typical(subject, instance).blank_state(random);
    fixed.into_iter().all(|(node, aim)| {
        let mut constants = Vec::new();
        leaves(instance, node, &mut constants);
        let operand = |leaf: &NodeId| {
            if let Kind::Operand(operand) = instance.nodes[*leaf].kind {
                Some((operand, instance.nodes[*leaf].ty))
            } else {
                None
            }
        };
        let operands: Vec<_> = constants.iter().filter_map(operand).collect();
        let rank = |(operand, _): &&(usize, Type)| match instance.operands[*operand] {
            Operand::DataLabel(_) => 0,
            Operand::Literal(_) => 1,
            _ => 2,
        };
        let is_absolute = operands.iter().all(|operand| rank(&operand) == 1);
        if let Some(&(operand, ty)) = operands.iter().min_by_key(rank) {
            let world = typical(subject, instance);
            // An offset from `SP` may be too short to reach the window.
            let near = STACK.start + STACK.len() / 2;
            let is_near = matches!(aim, Aim::Data(_)) && !is_absolute && random.bool();
            let wanted = if is_near {
                world.addresses.state + near as i64
            } else {
                world.target(aim, random.u8(..3) == 0, random)
            };
            let (base, node_type) = (world.addresses.state, world.type_of(node));
            let mut attempt = |x: i64| {
                match &mut instance.operands[operand] {
                    Operand::DataLabel(offset) => *offset = x,
                    Operand::Literal(literal) => {
                        (literal.bits, literal.is_address) = (if is_absolute { x } else { ty.wrap(x) }, is_absolute)
                    }
                    _ => {}
                }
                typical(subject, instance).value(node, &state).map(|value| value.lanes()[0])
            };
            solve(&mut attempt, wanted, node_type).and_then(attempt);
            if let Operand::Literal(literal) = &instance.operands[operand]
                && !literal.allows(if is_absolute { (base + literal.bits).into() } else { ty.value(literal.bits) }, ty)
            {
                return false;
            }
        }
        typical(subject, instance).is_met(node, aim, &state)
    })
}

/// Whether there is a state on which the instance's meaning is defined.
pub(crate) fn is_feasible(subject: &Subject<'_>, instance: &Instance, random: &mut Rng) -> bool {
    typical(subject, instance).trial(&instance.hints(), false, random).is_some()
}
