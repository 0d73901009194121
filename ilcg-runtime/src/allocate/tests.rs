//! Allocation on a machine with four registers, each result judged by the checker.

use super::{allocate, check};
use crate::allocate::setback::{Remedy, Setback};
use crate::code::Role::{Read, Write};
use crate::code::fixtures::{Sums, flowing, label, machine, on_values, register, value, with_values};
use crate::code::sets::RegisterSets;
use crate::code::{Flow, Instruction, Kind, MachineCode, Place};
use crate::ir::{Dyadic, Label, Register, Trees, Type};
use crate::lower::frame::Frame;
use crate::machine::{Bank, Location, PatternId, RegisterUnit};
use crate::matcher::{Destination, Model, RegisterNames, Selector, Subject};

fn allocated(instructions: Vec<Instruction>, spare: Option<Location>) -> Result<MachineCode, Setback> {
    let model = Model::new(machine(), Box::new(Sums::default()));
    let names = RegisterNames::new((0..model.machine.registers.len()).map(Register::new).collect());
    let (mut selector, mut sets) = (Selector::new(&model, &names), RegisterSets::new(&model.file));
    let (mut trees, mut code) = (Trees::new(Type::INT32), with_values(instructions, 8));
    sets.anywhere(Bank::new(0), Type::INT32);
    trees.label();
    // The fixtures' instructions all have the first cover.
    let operand = trees.variable(Type::INT32);
    let sum = trees.dyadic(Dyadic::Add, operand, operand);
    assert!(selector.covers(&trees, &Subject::value(sum, Destination::Bank(Bank::new(0)))));
    allocate(
        &mut selector,
        &mut sets,
        &mut trees,
        &mut Frame { spares: Vec::from_iter(spare), ..Frame::empty(&model) },
        &mut code,
    )?;
    check(&model.file, &code, &[], 1).unwrap();
    Ok(code)
}

fn each(values: std::ops::Range<usize>, role: crate::code::Role) -> Vec<Instruction> {
    values.map(|number| on_values(&[(number, role)])).collect()
}

fn spill_code(code: &MachineCode) -> Vec<usize> {
    let is_spill_code = |&position: &usize| matches!(code.instructions[position].kind, Kind::Move);
    (0..code.instructions.len()).filter(is_spill_code).collect()
}

fn first_register(code: &MachineCode) -> Place {
    code.instructions[0].operands[0].place
}

#[test]
fn only_the_values_beyond_the_registers_are_spilled() {
    let with = |count| allocated([each(0..count, Write), each(0..count, Read)].concat(), None).unwrap();
    assert!(spill_code(&with(4)).is_empty());
    assert!(!spill_code(&with(5)).is_empty() && with(5).spill_slots.len() <= 2);
}

#[test]
fn spill_code_stays_out_of_a_loop_whose_values_fit() {
    let repeated = [vec![label(0)], each(0..4, Read), vec![flowing(Flow::Branch(Label::new(0)))]].concat();
    let code = allocated([each(0..7, Write), repeated, each(4..7, Read)].concat(), None).unwrap();
    let position = |is_wanted: fn(&Instruction) -> bool| code.instructions.iter().position(is_wanted).unwrap();
    let body = position(|one| matches!(one.kind, Kind::Label(_)))..position(|one| matches!(one.flow, Flow::Branch(_)));
    assert!(!spill_code(&code).is_empty() && !spill_code(&code).iter().any(|position| body.contains(position)));
}

#[test]
fn a_copy_whose_source_dies_is_coalesced() {
    let copy = Instruction::transfer(Kind::Copy, value(1), value(0), Type::INT32);
    let kind = |rest| {
        allocated([each(0..1, Write), vec![copy.clone()], rest].concat(), None).unwrap().instructions.remove(1).kind
    };
    assert!(matches!(kind(each(1..2, Read)), Kind::Alias));
    assert!(matches!(kind(each(0..2, Read)), Kind::Copy));
}

#[test]
fn a_value_that_outlives_a_call_is_callee_saved_if_it_is_used_enough() {
    let with = |uses| {
        let reads = vec![on_values(&[(0, Read)]); uses];
        allocated([each(0..1, Write), vec![flowing(Flow::Call)], reads].concat(), None).unwrap()
    };
    assert!(first_register(&with(2)) == register(3) && spill_code(&with(2)).is_empty());
    assert_eq!(spill_code(&with(1)).len(), 2);
}

#[test]
fn clobbered_and_spare_registers_are_avoided() {
    let mut clobbering = on_values(&[]);
    clobbering.clobbers.push(RegisterUnit::new(0));
    let instructions = [each(0..1, Write), vec![clobbering], each(0..1, Read)].concat();
    assert_eq!(first_register(&allocated(instructions.clone(), None).unwrap()), register(1));
    assert_eq!(first_register(&allocated(instructions, Some(Location::new(1))).unwrap()), register(2));
}

#[test]
fn an_instruction_with_too_many_operands_asks_for_another_pattern() {
    let all: Vec<_> = (0..5).map(|number| (number, Read)).collect();
    let setback = allocated([each(0..5, Write), vec![on_values(&all)]].concat(), None).unwrap_err();
    assert_eq!(setback.remedies, [Remedy::Avoid(PatternId::new(0))]);
}

#[test]
fn a_value_is_saved_around_a_rare_call_and_nowhere_else() {
    let rare = vec![flowing(Flow::Branch(Label::new(0))), flowing(Flow::Call), label(0)];
    let code = allocated([each(0..2, Write), rare, each(0..2, Read), each(0..2, Read)].concat(), None).unwrap();
    let call = code.instructions.iter().position(|instruction| instruction.flow == Flow::Call).unwrap();
    assert_eq!(spill_code(&code), [call - 2, call - 1, call + 1, call + 2]);
}

#[test]
fn a_long_range_outbids_a_denser_one_that_costs_less() {
    let (read, call) = (|number| on_values(&[(number, Read)]), || flowing(Flow::Call));
    let brief = vec![on_values(&[(1, Write)]), call(), read(1), read(1)];
    let long: Vec<_> = (0..6).flat_map(|_| [vec![call(), read(0)], vec![on_values(&[]); 20]].concat()).collect();
    let code = allocated([each(0..1, Write), brief, long].concat(), None).unwrap();
    assert!(first_register(&code) == register(3) && spill_code(&code).len() == 2);
}
