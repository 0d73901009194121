//! Takes an instance and a state; gives what its meaning says that the state becomes.

use ilcg_runtime::evaluate::Value;
use ilcg_runtime::machine::RegisterId;

use super::inputs::is_stack_pointer;
use super::world::{World, entry_bytes};
use crate::instance::{Action, Kind, NodeId};
use crate::verify::harness::{STACK, STACK_PLAY, State, Storage};
use crate::verify::subject::Stack;

const MOST_ITERATIONS: usize = 8;

/// Where a result goes.
#[derive(Clone, Copy)]
pub(super) enum Place {
    At(Storage),
    /// On top of the main stack, whose entries are multiples of this many bytes.
    Pushed(usize),
}

/// A value that the instruction has to leave somewhere.
pub(super) struct Product {
    pub place: Place,
    pub value: Value,
    /// The destination, if it is a node, and the source.
    pub nodes: (Option<NodeId>, NodeId),
}

pub(super) struct Expectation {
    /// The last value for each place.
    pub products: Vec<Product>,
    pub jumps: bool,
    /// How far `SP` moves: with whole entries on the main stack, and with entries as narrow as their values.
    pub stack_changes: [i64; 2],
    /// Memory that may hold anything afterwards, as a loop's index does.
    pub unspecified: Option<(Storage, usize)>,
}

impl World<'_> {
    pub(super) fn expect(&self, state: &State) -> Option<Expectation> {
        let mut expected = Expectation { products: Vec::new(), jumps: false, stack_changes: [0; 2], unspecified: None };
        for (node, stack) in self.instance.pops() {
            self.storage(node, state)?;
            self.move_stack(&mut expected, stack, node, 1);
        }
        // Operands are read whether or not a condition holds, so all their addresses have to be good.
        let is_memory = |node: &NodeId| matches!(self.instance.nodes[*node].kind, Kind::Memory(_));
        (0..self.instance.nodes.len()).filter(is_memory).try_for_each(|node| self.value(node, state).map(drop))?;
        for (register, node, _) in self.instance.reloads(self.subject) {
            if !self.declared().iter().any(|declared| self.subject.overlap(*declared, register)) {
                let (place, value) = (Place::At(self.storage(node, state)?), self.value(node, state)?);
                expected.products.push(Product { place, value, nodes: (Some(node), node) });
            }
        }
        self.perform(&self.instance.action, &mut state.clone(), &mut expected)?;
        expected.stack_changes.iter().all(|change| change.unsigned_abs() <= STACK_PLAY as u64).then_some(expected)
    }

    fn move_stack(&self, expected: &mut Expectation, stack: RegisterId, node: NodeId, direction: i64) {
        if let Some(Stack::Main(unit)) = self.subject.stack(stack) {
            expected.stack_changes[0] += direction * entry_bytes(self.type_of(node), unit) as i64;
            expected.stack_changes[1] += direction * i64::from(self.type_of(node).bytes());
        }
    }

    fn perform(&self, action: &Action, state: &mut State, expected: &mut Expectation) -> Option<()> {
        let layout = &self.subject.harness.layout;
        match *action {
            Action::Assign(destination, source) if is_stack_pointer(self.subject, self.instance, destination) => {
                let change =
                    self.value(source, state)?.lanes()[0].wrapping_sub(self.addresses.state + STACK.start as i64);
                expected.stack_changes = [layout.pointer.with_sign(true).wrap(change); 2];
            }
            Action::Assign(destination, source) => {
                let (storage, value) = (self.storage(destination, state)?, self.value(source, state)?);
                state.write(storage, &value);
                expected.products.retain(|earlier| !matches!(earlier.place, Place::At(place) if place == storage));
                expected.products.push(Product {
                    place: Place::At(storage),
                    value,
                    nodes: (Some(destination), source),
                });
            }
            Action::Push(stack, source) => {
                self.move_stack(expected, stack, source, -1);
                let place = if let Stack::Main(unit) = self.subject.stack(stack)? {
                    Place::Pushed(unit)
                } else {
                    Place::At(layout.cell(0))
                };
                expected.products.push(Product { place, value: self.value(source, state)?, nodes: (None, source) });
            }
            Action::Goto(_) => expected.jumps = true,
            Action::Call { returns: false, .. } => {
                let pushes = self.subject.harness.description().convention.pushes_return_address();
                expected.stack_changes = expected
                    .stack_changes
                    .map(|change| change - if pushes { layout.pointer.bytes().into() } else { 0 });
                expected.jumps = true;
            }
            // An interrupt may be a system call, which arbitrary registers must not be handed to.
            Action::Interrupt(_) if !matches!(self.instance.action, Action::Interrupt(_)) => return None,
            Action::If(condition, ref body) if self.value(condition, state)?.lanes().iter().any(|lane| *lane != 0) => {
                self.perform(body, state, expected)?;
            }
            Action::If(_, ref body) => {
                if let Action::Assign(destination, _) = **body {
                    let (place, value) =
                        (Place::At(self.storage(destination, state)?), self.value(destination, state)?);
                    expected.products.push(Product { place, value, nodes: (Some(destination), destination) });
                }
            }
            Action::For(nodes, ref body) => self.repeat(nodes, body, state, expected)?,
            Action::Plant(datum) | Action::Reserve(datum) => drop(self.value(datum, state)?),
            Action::Call { returns: true, .. } | Action::Interrupt(_) | Action::Label | Action::Nothing => {}
        }
        Some(())
    }

    fn repeat(
        &self,
        [index, start, stop, step]: [NodeId; 4],
        body: &Action,
        state: &mut State,
        expected: &mut Expectation,
    ) -> Option<()> {
        let (ty, storage) = (self.type_of(index), self.storage(index, state)?);
        let [start, stop, step] =
            [start, stop, step].map(|node| self.value(node, state).map(|value| ty.value(value.lanes()[0])));
        let (start, stop, step) = (start?, stop?, step.filter(|step| *step != 0)?);
        let values = (0..).map(|count| start + count * step).take_while(|value| (stop - value) * step.signum() >= 0);
        let is_apart = |other: Storage, bytes: u32| {
            other.offset + bytes as usize <= storage.offset || storage.offset + ty.bytes() as usize <= other.offset
        };
        for (count, value) in values.enumerate() {
            state.write(storage, &Value::integer(value as i64, ty));
            // No front end has a loop whose body reaches its index by another name.
            let others = (0..self.instance.nodes.len())
                .filter(|node| *node != index && matches!(self.instance.nodes[*node].kind, Kind::Memory(_)));
            let mut others = others.filter(|_| matches!(self.instance.nodes[index].kind, Kind::Memory(_)));
            if count >= MOST_ITERATIONS
                || !others.all(|node| {
                    self.storage(node, state).is_some_and(|other| is_apart(other, self.type_of(node).bytes()))
                })
            {
                return None;
            }
            self.perform(body, state, expected)?;
        }
        expected.unspecified = Some((storage, ty.bytes() as usize));
        Some(())
    }

    /// The registers whose other bits are free. One that is loaded again is checked as a product instead.
    pub(super) fn touched(&self) -> Vec<RegisterId> {
        self.instance.reloads(self.subject).map(|(register, ..)| register).chain(self.declared()).collect()
    }

    /// The registers that the instruction may change: its destination, and what it declares.
    fn declared(&self) -> Vec<RegisterId> {
        let mut touched = self.instance.changed_registers();
        if matches!(self.instance.deed(), Action::Call { .. }) {
            touched.extend(self.subject.description.convention.link);
            let saved = &self.subject.description.convention.saved;
            touched.extend(
                self.subject
                    .registers()
                    .filter(|register| !saved.iter().any(|saved| self.subject.overlap(*saved, *register))),
            );
        }
        touched
    }
}
