//! Shared trees. Walked as if they were not shared, these inputs would give millions of instructions or never finish.

use std::time::Duration;

use ilcg_runtime::ir::{Data, Datum, Dyadic, Linkage, Procedure, Program, Service, Statement, Tree, Trees, Type};
use ilcg_runtime::{Backend, Level, Options};
use ilcg_syntax::Context;
use ilcg_tests::run::{assembled, evaluated};

use super::expand;

fn compiled(backend: &Backend, program: &Program, level: Level) -> ilcg_tests::run::Behaviour {
    let assembly = backend.compile(program, &Options::at(level)).unwrap().assembly;
    assert!(assembly.lines().count() < 10_000, "the code is out of proportion");
    assembled(backend, &assembly, b"", Duration::from_secs(60)).unwrap()
}

/// Builds `step(step(...))` over a load, as one tree, and runs it. The type check allows a tree two million nodes.
fn check_built(steps: i64, step: impl Fn(&mut Trees, Tree, Tree, i64) -> Tree) {
    let backend = ilcg_machines::backend("p4").unwrap();
    let mut program = Program::new(Type::INT32);
    let (start, cell) = (program.symbol("main", Linkage::Exported), program.symbol("cell", Linkage::Exported));
    program.data.push(Data::new(cell, 4, vec![Datum::Integer(7, Type::INT32)]));
    let mut main = Procedure::new(start, Type::INT32);
    let trees = &mut main.trees;
    let address = trees.address(cell);
    let load = trees.memory(address, Type::INT32);
    let value = (0..steps).fold(load, |value, number| step(trees, value, load, number));
    let [zero, one, four] = [0, 1, 4].map(|value| trees.integer(value, Type::INT32));
    main.body.push(Statement::Assign(load, value));
    main.body.push(Statement::Evaluate(trees.system_call(Service::Write, &[one, address, four])));
    main.body.push(Statement::Evaluate(trees.system_call(Service::Exit, &[zero])));
    program.procedures.push(main);
    program.start = Some(start);
    let expected = evaluated(&program, b"", &Default::default()).unwrap();
    for level in [Level::None, Level::Basic, Level::Full] {
        assert_eq!(compiled(&backend, &program, level), expected, "{level:?}");
    }
}

#[test]
fn a_built_tree_that_squares_itself() {
    check_built(18, |trees, value, load, _| {
        let square = trees.dyadic(Dyadic::Multiply, value, value);
        trees.dyadic(Dyadic::Add, square, load)
    });
}

#[test]
fn a_built_tree_that_is_tested_and_chosen() {
    check_built(11, |trees, value, _, number| {
        let (is_odd, half) = (trees.with_integer(Dyadic::And, value, 1), trees.with_integer(Dyadic::Divide, value, 2));
        let larger = trees.with_integer(Dyadic::Multiply, value, 2 * number + 3);
        let larger = trees.with_integer(Dyadic::Add, larger, 1);
        trees.choose(is_odd, larger, half)
    });
}

#[test]
fn a_built_tree_that_only_some_arms_evaluate() {
    check_built(16, |trees, value, load, number| {
        // The load gives 7. The first step would divide by zero, but the fourth takes neither arm that evaluates it.
        let divisor = trees.with_integer(Dyadic::Subtract, load, if number == 0 { 7 } else { 6 });
        let quotient = trees.dyadic(Dyadic::Divide, value, divisor);
        let sum = trees.with_integer(Dyadic::Add, value, number);
        let [divides, adds] =
            [number % 2 == 0, number != 3].map(|holds| trees.with_integer(Dyadic::Equal, load, 6 + i64::from(holds)));
        let otherwise = trees.choose(adds, sum, load);
        trees.choose(divides, quotient, otherwise)
    });
}

#[test]
fn a_loop_whose_statements_each_use_the_last_result_twice() {
    for (ty, count, step) in [
        ("int32", 40, "t := XOR(*(t, 33), int32@x[+(i, #)])"),
        ("int32", 60, "t := +(*(t, t), int32@x[i])"),
        ("int32", 60, "t := +(t, t)"),
        ("int32", 60, "t := MAX(MIN(t, #), -(t, 1))"),
        ("int32", 40, "if(>(i, #)) { if(<(i, n)) t := # }"),
        ("int32", 50, "t := +(div(t, 4), #)"),
        ("int32", 50, "t := MOD(*(t, 9), 1000)"),
        ("int32", 60, "n := +(*(n, n), 1); t := n"),
        ("uint8", 40, "t := (uint8)+(*((int32)t, 3), #)"),
        ("ieee32", 60, "t := *(+(t, t), 0.5)"),
    ] {
        let steps: String = (0..count).map(|number| step.replace('#', &number.to_string()) + ";").collect();
        let body = format!("t := {ty}@x[(POINTER)i]; {steps} {ty}@y[(POINTER)i] := t;").replace("[i]", "[(POINTER)i]");
        let body = body.replace("[+(i", "[(POINTER)+(i");
        for name in ["p4", "avx2", "x86-64"] {
            let backend = ilcg_machines::backend(name).unwrap();
            let text = format!(
                "start main; export f; data x align 32 = ['some bytes to work on', zeros(491)];
                data y align 32 = [zeros(512)];
                procedure f(int32 n) {{
                  var int32 i; var {ty} t;
                  for i := 0 to 19 step 1 do {{ {body} }}
                  i := 20; loop {{ if(>=(i, 40)) goto done; {body} i := +(i, 1) }} done:
                }}
                procedure main() {{ APPLY(f, [30]); SYSTEM(write, [1, y, 160]); SYSTEM(exit, [0]) }}"
            );
            let text =
                ilcg_runtime::with_deep_stack(|| expand(&text.replace("POINTER", &backend.pointer().to_string())));
            let program = ilcg_syntax::load_program_text("test.il", &text, &Context::new(backend.pointer()));
            let program = program.unwrap_or_else(|errors| panic!("{errors}"));
            let expected = evaluated(&program, b"", &Default::default()).unwrap();
            assert_eq!(compiled(&backend, &program, Level::Full), expected, "{step} on {name}");
        }
    }
}
