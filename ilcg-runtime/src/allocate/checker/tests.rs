//! Each wrong allocation is refused, and its nearest right one accepted.

use super::check;
use crate::code::Role::{Destroy, EarlyWrite, Read, Write};
use crate::code::fixtures::{code, flowing, instruction, label, register, register_file, value};
use crate::code::{Flow, Instruction, Kind, MachineCode, Place, SpillSlot, SpillSlotId};
use crate::ir::{Label, Type};
use crate::machine::{Location, RegisterUnit};

fn accepts(code: &MachineCode) -> bool {
    check(&register_file(), code, &[], 1).is_ok()
}

fn defines(number: usize, location: usize) -> Instruction {
    instruction(&[(value(number), register(location), Write)])
}

fn uses(number: usize, location: usize) -> Instruction {
    instruction(&[(value(number), register(location), Read)])
}

fn clobbering(location: usize, mut instruction: Instruction) -> Instruction {
    instruction.clobbers.push(RegisterUnit::new(location));
    instruction
}

fn moves(to: Place, from: Place) -> Instruction {
    Instruction::transfer(Kind::Move, to, from, Type::INT32)
}

/// A move between registers, with the instructions that finishing gave it.
fn carried_out(to: usize, from: usize, parts: Vec<Instruction>) -> Instruction {
    Instruction { parts: Some(parts.into()), ..moves(register(to), register(from)) }
}

fn plain_copy(to: usize, from: usize) -> Instruction {
    instruction(&[(register(from), register(from), Read), (register(to), register(to), Write)])
}

#[test]
fn two_live_values_do_not_share_a_register() {
    let with = |second| code(vec![defines(0, 0), defines(1, second), uses(0, 0), uses(1, second)]);
    assert!(accepts(&with(1)) && !accepts(&with(0)));
}

#[test]
fn a_value_survives_no_clobber_and_no_instruction_that_destroys_it() {
    let clobbered = |lost| code(vec![defines(0, 0), clobbering(lost, instruction(&[])), uses(0, 0)]);
    assert!(accepts(&clobbered(1)) && !accepts(&clobbered(0)));
    let used = |role| code(vec![defines(0, 0), instruction(&[(value(0), register(0), role)]), uses(0, 0)]);
    assert!(accepts(&used(Read)) && !accepts(&used(Destroy)));
}

#[test]
fn only_a_callee_saved_register_survives_a_call() {
    let kept_in = |location| code(vec![defines(0, location), flowing(Flow::Call), uses(0, location)]);
    assert!(accepts(&kept_in(3)) && !accepts(&kept_in(2)));
}

#[test]
fn an_early_result_keeps_clear_of_the_operands() {
    let written =
        |role| code(vec![defines(0, 0), instruction(&[(value(0), register(0), Read), (value(1), register(0), role)])]);
    assert!(accepts(&written(Write)) && !accepts(&written(EarlyWrite)));
}

#[test]
fn a_value_has_to_be_there_on_every_path() {
    let branch = flowing(Flow::Branch(Label::new(0)));
    let with = |other| code(vec![defines(0, 0), label(0), uses(0, 0), defines(1, other), branch.clone()]);
    assert!(accepts(&with(1)) && !accepts(&with(0)));
}

#[test]
fn a_reload_has_to_come_from_the_spills_own_slot() {
    let slot = |number| Place::Spilled(SpillSlotId::new(number));
    let from = |number| MachineCode {
        spill_slots: vec![SpillSlot::Frame(0), SpillSlot::Frame(4)],
        ..code(vec![
            defines(0, 0),
            moves(slot(0), register(0)),
            defines(1, 0),
            moves(register(1), slot(number)),
            uses(0, 1),
        ])
    };
    assert!(accepts(&from(0)) && !accepts(&from(1)));
}

#[test]
fn an_argument_is_not_overwritten_before_it_is_received() {
    let with = |other| code(vec![defines(0, other), instruction(&[(register(1), register(1), Read)])]);
    assert!(accepts(&with(0)) && !accepts(&with(1)));
}

#[test]
fn what_added_code_clobbers_is_seen() {
    let clobbered = |lost| {
        let copy = carried_out(1, 0, vec![clobbering(lost, plain_copy(1, 0))]);
        code(vec![defines(0, 0), defines(1, 2), copy, uses(0, 1), uses(1, 2)])
    };
    assert!(accepts(&clobbered(3)) && !accepts(&clobbered(2)));
}

#[test]
fn the_temporaries_of_added_code_are_kept_apart() {
    let sum = |result| {
        let sum =
            [(register(0), register(0), Read), (value(0), register(2), Read), (value(1), register(result), EarlyWrite)];
        let copy = instruction(&[(value(1), register(result), Read), (register(1), register(1), Write)]);
        code(vec![carried_out(1, 0, vec![defines(0, 2), instruction(&sum), copy])])
    };
    assert!(accepts(&sum(3)) && !accepts(&sum(2)));
}

#[test]
fn added_code_has_to_deliver_its_value() {
    let into = |to| code(vec![carried_out(1, 0, vec![plain_copy(to, 0)])]);
    assert!(accepts(&into(1)) && !accepts(&into(2)));
}

#[test]
fn a_callee_saved_register_is_restored() {
    let slot = Place::Spilled(SpillSlotId::new(0));
    let leave = Instruction { flow: Flow::Jump(Default::default()), ..Instruction::new(Kind::Leave) };
    let restoring = |location| MachineCode {
        spill_slots: vec![SpillSlot::Frame(0)],
        preserved: vec![Location::new(3)],
        ..code(vec![moves(slot, register(3)), defines(0, 3), moves(register(location), slot), leave.clone()])
    };
    assert!(accepts(&restoring(3)) && !accepts(&restoring(2)));
}
