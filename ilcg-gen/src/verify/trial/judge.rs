//! Takes a trial and what the processor made of it; gives each way in which that is not what the meaning says.

use std::ops::Range;

use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::{Base, Dyadic, Monadic, Type};
use ilcg_runtime::machine::RegisterId;

use super::Trial;
use super::expect::{Place, Product};
use super::values::show;
use super::world::{Addresses, World};
use crate::instance::{Action, Instance, Kind, NodeId, Operand};
use crate::verify::harness::{Batch, HarnessError, Outcome, STACK, STACK_PLAY, decode};
use crate::verify::report::{Difference, Fault};
use crate::verify::subject::{Stack, Subject};

fn difference(
    fault: Fault,
    what: impl Into<String>,
    expected: impl Into<String>,
    actual: impl Into<String>,
) -> Difference {
    Difference { fault, what: what.into(), expected: expected.into(), actual: actual.into() }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}

fn movement(bytes: i64) -> String {
    match bytes {
        0 => "unchanged".to_owned(),
        ..0 => format!("{} bytes lower", bytes.unsigned_abs()),
        _ => format!("{bytes} bytes higher"),
    }
}

pub(crate) fn differences(
    subject: &Subject<'_>,
    instance: &Instance,
    trial: &Trial,
    outcome: &Outcome,
) -> Vec<Difference> {
    let (world, expected) = (World { subject, instance, addresses: trial.addresses }, &trial.expected);
    let mut found = Vec::new();
    if outcome.has_jumped != expected.jumps {
        let [expected, actual] =
            [expected.jumps, outcome.has_jumped].map(|jumps| if jumps { "taken" } else { "not taken" });
        found.push(difference(Fault::Branch, "the jump", expected, actual));
    }
    if !expected.stack_changes.contains(&outcome.stack_change) {
        found.push(difference(
            Fault::StackDepth,
            "the stack pointer",
            movement(expected.stack_changes[0]),
            movement(outcome.stack_change),
        ));
    }
    if let Some(stack) = outcome.unbalanced {
        let name = &subject.harness.description().registers[stack.index()].name;
        found.push(difference(
            Fault::StackDepth,
            format!("the stack {name}"),
            "as deep as the meaning leaves it",
            "another depth",
        ));
    }
    if outcome.stack_change.unsigned_abs() > STACK_PLAY as u64 {
        return found;
    }
    let top = STACK.start.wrapping_add_signed(outcome.stack_change as isize);
    let mut excused: Vec<Range<usize>> =
        expected.unspecified.iter().map(|(storage, bytes)| storage.offset..storage.offset + bytes).collect();
    for product in &expected.products {
        let ty = product.value.ty();
        let (storage, bytes) = match product.place {
            Place::At(storage) => (storage, storage.offset..storage.offset + ty.bytes() as usize),
            Place::Pushed(unit) => (world.in_entry(top, ty, unit), top..top + super::world::entry_bytes(ty, unit)),
        };
        excused.push(bytes);
        let actual = outcome.state.read(storage, ty);
        if !world.agrees(product, &actual) {
            let what =
                product.nodes.0.map_or("the top of the stack".to_owned(), |node| instance.describe(subject, node));
            found.push(difference(Fault::Result, what, show(&product.value), show(&actual)));
        }
    }
    let popped = STACK.start.saturating_add_signed(expected.stack_changes[0] as isize);
    let kept = if matches!(instance.deed(), Action::Call { .. }) { subject.above_linkage() } else { STACK };
    let zones = [kept.start.max(top).max(popped)..STACK.end, subject.harness.layout.window.clone()];
    let (before, after) = (&trial.state.0, &outcome.state.0);
    for zone in zones.into_iter().filter(|zone| before[zone.clone()] != after[zone.clone()]) {
        let mut changed = zone
            .filter(|offset| before[*offset] != after[*offset] && !excused.iter().any(|bytes| bytes.contains(offset)));
        if let Some(first) = changed.next() {
            let bytes = first..changed.next_back().unwrap_or(first).min(first + 15) + 1;
            let what = world.name_memory(first, trial);
            found.push(difference(
                Fault::Memory,
                what,
                hexadecimal(&before[bytes.clone()]),
                hexadecimal(&after[bytes]),
            ));
        }
    }
    world.other_registers(trial, outcome, &mut found);
    found
}

impl World<'_> {
    /// How many units in the last place a real result may be out.
    fn tolerance(&self, source: NodeId) -> f64 {
        let kind = self.instance.nodes[source].kind;
        let is_on_stack = matches!(self.instance.deed(), Action::Push(stack, _) if matches!(self.subject.stack(*stack), Some(Stack::Registers(_))));
        let own = match kind {
            Kind::Monadic(Monadic::Sin | Monadic::Cos | Monadic::Tan | Monadic::Ln, _)
            | Kind::Dyadic(Dyadic::Power, ..) => 16.0,
            // A register stack may hold more digits than the type, and so round twice.
            Kind::Monadic(Monadic::SquareRoot | Monadic::Square, _) | Kind::Dyadic(..) if is_on_stack => 1.0,
            _ => 0.0,
        };
        kind.children().into_iter().map(|child| self.tolerance(child)).fold(own, f64::max)
    }

    fn agrees(&self, product: &Product, actual: &Value) -> bool {
        let expected = &product.value;
        if expected.ty() == Type::IEEE80 {
            return expected == actual || [expected, actual].iter().all(|it| it.real_at(0).is_some_and(f64::is_nan));
        }
        let unit = if expected.ty().base() == Base::Ieee32 { f32::EPSILON.into() } else { f64::EPSILON };
        let is_close = |lane: usize| match (expected.real_at(lane), actual.real_at(lane)) {
            _ if expected.lanes()[lane] == actual.lanes()[lane] => true,
            (Some(expected), Some(actual)) if expected.is_nan() => actual.is_nan(),
            (Some(expected), Some(actual)) => {
                expected.is_finite()
                    && (expected - actual).abs() < self.tolerance(product.nodes.1) * unit * expected.abs()
            }
            _ => false,
        };
        (0..expected.lanes().len()).all(is_close)
    }

    /// A byte of memory, by its distance from the nearest operand or from the stack pointer.
    fn name_memory(&self, offset: usize, trial: &Trial) -> String {
        let operands =
            (0..self.instance.nodes.len()).filter(|node| matches!(self.instance.nodes[*node].kind, Kind::Memory(_)));
        let places = operands.filter_map(|node| {
            Some((self.storage(node, &trial.state)?.offset, self.instance.describe(self.subject, node)))
        });
        let nearest = places
            .chain([(STACK.start, "the old top of the stack".to_owned())])
            .min_by_key(|(start, _)| start.abs_diff(offset));
        nearest.map_or(String::new(), |(start, name)| {
            format!("the memory at {:+} from {name}", offset as i64 - start as i64)
        })
    }

    /// Bits that no register apart from the touched ones has a name for are free, as the top of a widened result is.
    fn other_registers(&self, trial: &Trial, outcome: &Outcome, found: &mut Vec<Difference>) {
        let (subject, before, after) = (self.subject, &trial.state.0, &outcome.state.0);
        let bytes = |id: RegisterId| {
            subject.storage(id).map_or(0..0, |at| at.offset..at.offset + subject.register(id).ty.bytes() as usize)
        };
        let meets = |first: &Range<usize>, second: &Range<usize>| first.start < second.end && second.start < first.end;
        let has_changed = |bytes: &Range<usize>| before[bytes.clone()] != after[bytes.clone()];
        let touched: Vec<Range<usize>> = self.touched().into_iter().map(bytes).collect();
        for slot in subject.harness.layout.slots.iter().filter(|slot| has_changed(&slot.bytes())) {
            let is_touched = |bytes: &Range<usize>| touched.iter().any(|touched| meets(touched, bytes));
            if touched.contains(&slot.bytes()) {
                continue;
            }
            let whole = (&subject.harness.description().registers[slot.register.index()], slot.bytes());
            let parts = subject
                .registers()
                .map(|id| (subject.register(id), bytes(id)))
                .filter(|(_, bytes)| meets(bytes, &slot.bytes()));
            if let Some((register, bytes)) =
                [whole].into_iter().chain(parts).find(|(_, bytes)| !is_touched(bytes) && has_changed(bytes))
            {
                let digits = |state: &[u8]| {
                    format!(
                        "0x{}",
                        state[bytes.clone()].iter().rev().map(|byte| format!("{byte:02x}")).collect::<String>()
                    )
                };
                let name = if register.text.trim().is_empty() { &register.name } else { &register.text };
                found.push(difference(Fault::Register, name.trim(), digits(before), digits(after)));
            }
        }
    }
}

/// Each register, stack entry and memory location that the instruction reads, with its value.
pub(crate) fn shown_inputs(subject: &Subject<'_>, instance: &Instance, trial: &Trial) -> Vec<String> {
    let world = World { subject, instance, addresses: trial.addresses };
    let destination = if let Action::Assign(destination, _) = instance.action { Some(destination) } else { None };
    let is_read = |node: &NodeId| {
        let is_operand = instance.nodes.iter().any(|user| user.kind.children().contains(node));
        let is_input = match instance.nodes[*node].kind {
            Kind::Operand(operand) => matches!(instance.operands[operand], Operand::Register(_) | Operand::Popped(_)),
            kind => matches!(kind, Kind::Memory(_)),
        };
        is_input && (is_operand || destination != Some(*node))
    };
    let shown = |node: NodeId| {
        Some(format!("{} = {}", instance.describe(subject, node), show(&world.value(node, &trial.state)?)))
    };
    let mut inputs: Vec<String> = (0..instance.nodes.len()).filter(is_read).filter_map(shown).collect();
    inputs.dedup();
    inputs
}

/// Compares what a `loc` or a `bss` left between its two labels with its meaning.
pub(crate) fn judge_data(
    subject: &Subject<'_>,
    instance: &Instance,
    batch: &Batch<'_>,
    code: usize,
) -> Result<Option<Difference>, HarnessError> {
    let (Action::Plant(node) | Action::Reserve(node), Some(start), Some(end)) =
        (&instance.action, batch.address(code, 0), batch.address(code, 1))
    else {
        return Ok(None);
    };
    let (world, layout) = (
        World { subject, instance, addresses: Addresses { state: batch.base(), target: start } },
        &subject.harness.layout,
    );
    let Some(value) = world.value(*node, &world.blank_state(&mut fastrand::Rng::with_seed(0))) else { return Ok(None) };
    let (ty, is_reserved) = (value.ty(), matches!(instance.action, Action::Reserve(_)));
    let (wanted, size) = (if is_reserved { value.lanes()[0] } else { ty.bytes().into() }, end.wrapping_sub(start));
    // An assembler may round a reservation up.
    if size < wanted || size > if is_reserved { (wanted + 15) / 16 * 16 } else { wanted } {
        return Ok(Some(difference(
            Fault::Result,
            "the size of the data",
            format!("{wanted} bytes"),
            format!("{size} bytes"),
        )));
    }
    let bytes = batch.peek(start, wanted as usize)?.unwrap_or_default();
    let (expected, actual) = match is_reserved {
        true => (hexadecimal(&vec![0; wanted as usize]), hexadecimal(&bytes)),
        false => (show(&value), show(&decode(&bytes, ty, layout.order))),
    };
    Ok((expected != actual).then(|| difference(Fault::Result, "the data", expected, actual)))
}
