//! The evaluator and the type check, on which all the comparisons rest.

use ilcg_runtime::evaluate::{self, Cause, Fault, Outcome, Settings, Undefined, Value};
use ilcg_runtime::ir::{Dyadic, For, Monadic, Procedure, Program, Statement, Trees, Type};
use ilcg_syntax::Context;

use crate::Machine;

fn run(text: &str, settings: &Settings) -> Result<Outcome, Fault> {
    let program = ilcg_syntax::load_program_text("test.il", text, &Context::new(Type::INT32));
    evaluate::run(&program.unwrap_or_else(|errors| panic!("{errors}")), b"input", settings)
}

#[test]
fn arithmetic_is_as_the_ir_defines_it() {
    use Dyadic::*;
    for (operator, ty, left, right, result) in [
        (Divide, Type::INT32, -7, 2, Ok(-3)),
        (Remainder, Type::INT32, -7, 2, Ok(-1)),
        (Divide, Type::INT8, -128, -1, Err(Undefined::Division)),
        (Divide, Type::UINT64, -1, 2, Ok(i64::MAX)),
        (ShiftRight, Type::INT16, -8, 1, Ok(-4)),
        (ShiftRight, Type::UINT16, -8, 1, Ok(32764)),
        (ShiftLeft, Type::INT16, 1, 16, Err(Undefined::ShiftCount)),
        (SaturatingAdd, Type::UINT8, 200, 100, Ok(255)),
        (SaturatingMultiply, Type::INT64, i64::MIN, 2, Ok(i64::MIN)),
        (Less, Type::UINT8, 1, 200, Ok(255)),
        (ByteDistance, Type::UINT16, 0x01ff, 0x0a05, Ok(9 + 250)),
        (Power, Type::INT8, 3, 5, Ok(-13)),
    ] {
        let ty = ty.with_lanes(2);
        let found = evaluate::dyadic(operator, &Value::integer(left, ty), &Value::integer(right, ty), ty);
        assert_eq!(found, result.map(|result| Value::integer(result, ty)), "{operator} on {ty}");
    }
    let round = |real| evaluate::monadic(Monadic::Round, &Value::real(real, Type::IEEE64), Type::INT8);
    assert_eq!([round(2.5), round(127.5)], [Ok(Value::integer(2, Type::INT8)), Err(Undefined::Conversion)]);
}

#[test]
fn lanes_move_as_the_ir_defines_it() {
    let ty = Type::INT16.with_lanes(4);
    let [left, right] = [[0, 1, 2, 3], [4, 5, 6, -7]].map(|lanes| Value::new(ty, lanes));
    for (operator, lanes) in [
        (Dyadic::Evens, [0, 2, 4, 6]),
        (Dyadic::Odds, [1, 3, 5, -7]),
        (Dyadic::ZipLow, [0, 4, 1, 5]),
        (Dyadic::ZipHigh, [2, 6, 3, -7]),
    ] {
        assert_eq!(evaluate::dyadic(operator, &left, &right, ty), Ok(Value::new(ty, lanes)), "{operator}");
        assert!(!operator.applies(ty.with_lanes(3), ty.with_lanes(3), ty.with_lanes(3)), "{operator}");
    }
    assert_eq!(evaluate::monadic(Monadic::Reverse, &right, ty), Ok(Value::new(ty, [-7, 6, 5, 4])));
}

#[test]
fn memory_follows_the_byte_order() {
    let text = "data d align 4 = [zeros(8)]; mem(d) := (int32)0x61626364;
        SYSTEM(read, [0, +(d, 4), 2]); SYSTEM(write, [1, d, 6]); SYSTEM(exit, [259])";
    let mut settings = Settings::default();
    assert_eq!(run(text, &settings).map(|outcome| (outcome.output, outcome.status)), Ok((b"dcbain".to_vec(), 3)));
    settings.big_endian = true;
    assert_eq!(run(text, &settings).unwrap().output, b"abcdin");
}

#[test]
fn stacks_and_registers_keep_their_values() {
    let machine = "register int32 A assembles['a']; register stack(2) int32 S assembles['s'];
        instruction pattern Zero() means[A := 0] assembles['zero']; instructionset[Zero]";
    let program = Machine::new(ilcg_syntax::load_description_text("test.ilc", machine))
        .program("PUSH(S, 9); PUSH(S, 2); A := -(POP(S), POP(S)); if(EMPTY(S)) SYSTEM(exit, [NEG(^(A))])");
    assert_eq!(evaluate::run(&program, b"", &Settings::default()).unwrap().status, 7);
}

#[test]
fn undefined_behaviour_is_a_fault() {
    let mut settings = Settings::default();
    settings.steps = 1000;
    let cause = |text| run(&format!("data d align 4 = [zeros(8)]; {text}"), &settings).unwrap_err().cause;
    assert!(matches!(cause("mem(+(d, 8)) := 1"), Cause::OutOfBounds(_)));
    assert!(matches!(cause("mem(+(d, 2)) := 1"), Cause::Misaligned(_)));
    assert!(matches!(cause("unreachable"), Cause::Undefined(_)));
    assert_eq!(cause("mem(d) := div(1, ^(mem(d)))"), Cause::Arithmetic(Undefined::Division));
    assert_eq!(cause("loop { }"), Cause::StepLimit);
}

fn complaint(build: impl FnOnce(&mut Trees) -> Vec<Statement>) -> String {
    let (mut program, mut code) = (Program::new(Type::INT32), Procedure::bare(Type::INT32));
    code.body = build(&mut code.trees);
    program.procedures.push(code);
    program.check().unwrap_err().message
}

#[test]
fn the_check_refuses_wrong_types_and_foreign_trees() {
    let mixed = complaint(|trees| {
        let (whole, real) = (trees.variable(Type::INT32), trees.real(1.0, Type::IEEE32));
        vec![Statement::Evaluate(trees.dyadic(Dyadic::Add, whole, real))]
    });
    assert_eq!(mixed, "+ does not take int32 and ieee32 to int32");
    let foreign = complaint(|_| vec![Statement::Evaluate(Trees::new(Type::INT32).integer(1, Type::INT8))]);
    assert_eq!(foreign, "a tree belongs to another procedure");
    let deep = complaint(|trees| {
        let leaf = trees.variable(Type::INT32);
        vec![Statement::Evaluate((0..200_000).fold(leaf, |tree, _| trees.monadic(Monadic::Not, tree)))]
    });
    assert_eq!(deep, "an expression is more than 100000 deep");
}

#[test]
fn the_check_refuses_wrong_jumps() {
    assert_eq!(complaint(|trees| vec![Statement::Goto(trees.named_label("a"))]), "the label `a` is never planted");
    assert_eq!(complaint(|trees| vec![Statement::Label(trees.named_label("a")); 2]), "the label `a` is planted twice");
    let entering = complaint(|trees| {
        let (label, index, one) = (trees.named_label("a"), trees.variable(Type::INT32), trees.integer(1, Type::INT32));
        vec![Statement::Goto(label), For::new(index, one, one, one, vec![Statement::Label(label)]).into()]
    });
    assert_eq!(entering, "a jump to the label `a` enters a counted loop");
}

/// With 16 bits, the stack and the heap lie where a signed address is negative.
#[test]
fn an_address_equals_its_copy_in_memory_whatever_the_type_of_addresses() {
    for pointer in [Type::INT16, Type::UINT16, Type::INT32, Type::INT64] {
        for address in ["s", "cell", "main", "SYSTEM(brk, [0])"] {
            let text = format!(
                "start main; data cell align 8 = [zeros(8)];
                procedure main() {{ slot s(2) align 2; var {pointer} p; p := {address}; (ref {pointer})mem(cell) := p;
                  if(=(^((ref {pointer})mem(cell)), p)) SYSTEM(exit, [7]); SYSTEM(exit, [0]); }}"
            );
            let program = ilcg_syntax::load_program_text("test.il", &text, &Context::new(pointer));
            let outcome =
                evaluate::run(&program.unwrap_or_else(|errors| panic!("{errors}")), b"", &Settings::default());
            assert_eq!(outcome.unwrap().status, 7, "{address} as {pointer}");
        }
    }
}
