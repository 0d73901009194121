//! Takes the listing and its counts; gives the pairs of instructions in which one takes the other's result.
//!
//! Both are in one run of code with no label or call between them, so the pair ran as often as its second instruction.
//!
//! ```text
//! T0 := *(A0, A1);  A2 := +(A2, T0)    =>    r := +(*(r, r), r)
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Pair;
use crate::code::meaning::{Effect, Expression, Meaning, Term};
use crate::ir::{Monadic, Type};
use crate::machine::{Machine, RegisterId};
use crate::simulate::listing::{Instruction, Listing};

/// An instruction whose result is still in its register.
#[derive(Clone, Copy)]
struct Producer<'a> {
    instruction: &'a Instruction,
    register: RegisterId,
    value: &'a Expression,
}

pub(super) fn find(machine: &Machine, listing: &Listing, counts: &[u64]) -> Vec<Pair> {
    let overlap = |first: RegisterId, second: RegisterId| {
        machine.registers[first.index()].overlaps(&machine.registers[second.index()])
    };
    let (mut producers, mut found): (Vec<Producer<'_>>, BTreeMap<_, u64>) = Default::default();
    for (instruction, &count) in listing.instructions.iter().zip(counts) {
        if instruction.is_labelled || instruction.meaning().is_none() {
            producers.clear();
        }
        let Some(meaning) = instruction.meaning().filter(|_| count > 0) else { continue };
        for &producer in &producers {
            let mut is_read = false;
            meaning.walk(&mut |operand| is_read |= takes(machine, operand, producer));
            if is_read {
                let together = Shape { machine, producer: Some(producer) }.of_meaning(meaning);
                let names = (producer.instruction.origin(machine), instruction.origin(machine));
                *found.entry((names, together)).or_default() += count;
            }
        }
        let changed = || meaning.spoilt.iter().copied().chain(meaning.result());
        producers.retain(|producer| !changed().any(|register| overlap(register, producer.register)));
        match (&meaning.effect, meaning.result()) {
            (Effect::Call(_), _) => producers.clear(),
            // What a procedure does to `SP` and `FP` is no part of any computation.
            (Effect::Assign(_, value), Some(register))
                if meaning.condition.is_none() && !machine.registers[register.index()].reserved =>
            {
                producers.push(Producer { instruction, register, value });
            }
            _ => {}
        }
    }
    let pair = |(((producer, consumer), meaning), executed)| Pair { producer, consumer, meaning, executed };
    let mut pairs: Vec<Pair> = found.into_iter().map(pair).collect();
    pairs.sort_by_key(|pair| Reverse(pair.executed));
    pairs
}

/// Whether an operand is the producer's result, or the low part of that.
fn takes(machine: &Machine, operand: &Expression, producer: Producer<'_>) -> bool {
    let Term::Register(register) = operand.term else { return false };
    let (read, written) = (&machine.registers[register.index()], &machine.registers[producer.register.index()]);
    (read.root, read.low_bit) == (written.root, written.low_bit) && operand.ty.bits() <= producer.value.ty.bits()
}

/// Writes a meaning without its particular registers and constants, and with the producer's value for its register.
#[derive(Clone, Copy)]
struct Shape<'a> {
    machine: &'a Machine,
    producer: Option<Producer<'a>>,
}

impl Shape<'_> {
    fn of_meaning(self, meaning: &Meaning) -> String {
        let effect = match &meaning.effect {
            Effect::Assign(location, value) => format!("{} := {}", self.of_location(location), self.of_value(value)),
            Effect::Push(stack, value) => format!("PUSH({}, {})", self.name(*stack), self.of_value(value)),
            Effect::Goto(address) => format!("goto {}", self.of_value(address)),
            Effect::Call(address) => format!("APPLY({}, void)", self.of_value(address)),
            Effect::Interrupt(number) => format!("interrupt({})", self.of_value(number)),
            Effect::Loop(whole) => {
                let [start, stop, value] = [&whole.start, &whole.stop, &whole.value].map(|it| self.of_value(it));
                format!("for i := {start} to {stop} do {} := {value}", self.of_location(&whole.location))
            }
            Effect::Nothing => "void".to_owned(),
            Effect::Plant(_) | Effect::Reserve(..) => unreachable!("data is not in the listing"),
        };
        match &meaning.condition {
            Some(condition) => format!("if({}) {effect}", self.of_value(condition)),
            None => effect,
        }
    }

    fn name(self, register: RegisterId) -> String {
        self.machine.registers[register.index()].name.clone()
    }

    /// A type is named only where it is not as wide as an address.
    fn cast(self, ty: Type) -> String {
        let is_usual = ty.is_integer() && !ty.is_vector() && ty.bits() == self.machine.pointer().bits();
        if is_usual { String::new() } else { format!("({ty})") }
    }

    fn of_location(self, location: &Expression) -> String {
        match &location.term {
            Term::Memory(address) => format!("{}mem({})", self.cast(location.ty), self.of_value(address)),
            _ => "r".to_owned(),
        }
    }

    fn of_value(self, value: &Expression) -> String {
        match (&value.term, self.producer) {
            (_, Some(producer)) if takes(self.machine, value, producer) => {
                Shape { producer: None, ..self }.of_value(producer.value)
            }
            (Term::Register(_), _) => "r".to_owned(),
            (Term::Literal(_), _) => "n".to_owned(),
            (Term::Symbol(_) | Term::Label(_), _) => "label".to_owned(),
            (Term::Popped(_), _) => "POP".to_owned(),
            (Term::Index, _) => "i".to_owned(),
            (Term::Unknown, _) => "any".to_owned(),
            (Term::Full(stack), _) => format!("FULL({})", self.name(*stack)),
            (Term::Empty(stack), _) => format!("EMPTY({})", self.name(*stack)),
            (Term::Memory(_), _) => self.of_location(value),
            (Term::Monadic(Monadic::Reinterpret, operand), _) => self.of_value(operand),
            (Term::Monadic(operator, operand), _) => format!("{operator}({})", self.of_value(operand)),
            (Term::Dyadic(operator, operands), _) => {
                let mut sides = [0, 1].map(|side| self.of_value(&operands[side]));
                if operator.commutes(operands[0].ty) {
                    // Both ways round are one instruction, so the larger side goes first, and a constant last.
                    sides.sort_by_key(|side| (side == "n", Reverse(side.len())));
                }
                format!("{operator}({})", sides.join(", "))
            }
            (Term::Choose(operands), _) => {
                format!("CHOOSE({})", operands.each_ref().map(|operand| self.of_value(operand)).join(", "))
            }
        }
    }
}
