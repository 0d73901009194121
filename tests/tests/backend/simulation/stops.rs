//! What stops a simulation, and where it says that it was.

use ilcg_runtime::evaluate::Undefined;
use ilcg_runtime::simulate::{Cause, Stop};
use ilcg_runtime::{Level, Options};

use super::{SYSTEM, bare, simulate, status};
use crate::{Machine, named};

/// The statements are on line 3, in `f`, which `main` calls on line 5 with `n` as 0.
fn program(statements: &str) -> String {
    format!(
        "start main; export f; data cell align 8 = [zeros(16)];
         procedure f(WORD n) returns WORD {{
           {statements};
           return n }}
         procedure main() {{ SYSTEM(exit, [APPLY(f, [0])]) }}"
    )
}

fn stop(machine: &Machine, statements: &str) -> Stop {
    let ending = simulate(machine, &program(statements), Level::None, "").ending;
    ending.expect_err(&format!("{statements} on {}", machine.backend.name()))
}

#[test]
fn a_stop_names_the_instruction_the_procedure_the_line_and_the_callers() {
    let stop = stop(&bare(SYSTEM, ""), "(ref int16)mem(n) := n");
    assert_eq!(stop.cause, Cause::WildAddress(0));
    let text = stop.to_string();
    let lines: Vec<&str> = text.lines().collect();
    assert!(lines[1].starts_with("  at `st r") && lines[1].ends_with("` (Store) in f, test.il:3"), "{text}");
    assert_eq!(lines[2], "  called by `call f` (Call) in main, test.il:5");
}

#[test]
fn only_the_data_the_heap_and_the_stack_have_memory() {
    let machine = named("riscv32");
    for address in ["n", "f", "+(cell, 4096)", "SYSTEM(brk, [0])", "+(^(SP), 4096)", "+(n, -4)"] {
        let stop = stop(machine, &format!("n := ^((ref int32)mem({address}))"));
        assert!(matches!(stop.cause, Cause::WildAddress(_)), "{address}: {stop}");
    }
    assert_eq!(stop(machine, "SYSTEM(write, [1, 8, 1])").cause, Cause::WildAddress(8));
    let board = bare(&format!("{SYSTEM} convention memory start 0x1000 size 0x2000;"), "");
    assert_eq!(status(&board, &program("n := ^((ref int16)mem(0x2000))")), 0);
    assert_eq!(stop(&board, "n := ^((ref int16)mem(0x3000))").cause, Cause::WildAddress(0x3000));
}

#[test]
fn a_misaligned_access_stops_unless_the_description_allows_it() {
    let load = "n := ^((ref int16)mem(+(cell, +(n, 1))))";
    assert!(matches!(stop(&bare(SYSTEM, ""), load).cause, Cause::Misaligned(_)));
    assert_eq!(status(&bare(&format!("{SYSTEM} flag unalignedAccess = 1;"), ""), &program(load)), 0);
}

#[test]
fn a_call_of_what_is_no_instruction_stops_there() {
    let stop = stop(&bare(SYSTEM, ""), "APPLY(+(n, cell), void)");
    assert!(matches!(stop.cause, Cause::WildJump(_)), "{stop}");
    assert_eq!((&*stop.site.pattern, stop.callers[0].procedure.as_deref()), ("CallVia", Some("main")));
}

#[test]
fn a_stack_overflow_stops_whether_or_not_the_program_checks_for_it() {
    let unchecked = format!("{SYSTEM} flag stackCheck = 0;");
    let sized = format!("{unchecked} convention stack top 0x8000 size 0x100;");
    let machines = [bare(SYSTEM, ""), bare(&unchecked, ""), bare(&sized, ""), Machine::load("machines/z80.ilc")];
    for machine in machines.iter().chain([named("riscv32"), named("x86-64")]) {
        let stop = stop(machine, "n := +(APPLY(f, [n]), 1)");
        assert_eq!((stop.cause, stop.site.procedure.as_deref()), (Cause::StackOverflow, Some("f")), "{stop}");
    }
}

#[test]
fn division_by_zero_stops_in_an_instruction_and_in_a_routine() {
    let few = bare(&format!("{SYSTEM} convention endian big;"), "");
    for machine in [named("riscv32"), named("i386"), &bare(SYSTEM, ""), &few, &Machine::load("machines/z80.ilc")] {
        for (operator, ty) in [("div", "int16"), ("MOD", "uint32"), ("div", "int64"), ("MOD", "uint64")] {
            let by = |divisor: &str| format!("n := (WORD){operator}(({ty})+(n, 7), {divisor})");
            let stop = stop(machine, &by(&format!("({ty})n")));
            assert_eq!(stop.cause, Cause::Arithmetic(Undefined::Division), "{stop}");
            assert_eq!((stop.site.procedure.as_deref(), stop.site.line.unwrap().number()), (Some("f"), 3), "{stop}");
            let bits: u32 = ty.trim_start_matches(char::is_alphabetic).parse().unwrap();
            for place in [0, bits - 2] {
                let divisor = format!("<<(({ty})+(n, 1), {place})");
                assert_eq!(
                    status(machine, &program(&by(&divisor))),
                    if (operator == "div") == (place == 0) { 7 } else { 0 }
                );
            }
        }
    }
}

#[test]
fn other_undefined_operations_stop_too() {
    let machine = bare(SYSTEM, "");
    assert_eq!(stop(&machine, "n := <<(+(n, 1), +(n, 16))").cause, Cause::Arithmetic(Undefined::ShiftCount));
    assert_eq!(stop(&machine, "interrupt (int16)5").cause, Cause::Interrupt(5));
    assert_eq!(stop(&machine, "loop { }").cause, Cause::Limit);
    assert!(stop(&machine, "ASSEMBLY(\"nop\")").to_string().contains("no meaning to simulate"));
    let returning = simulate(&machine, "start main; procedure main() { }", Level::None, "").ending.unwrap_err();
    assert_eq!(returning.cause, Cause::Undefined("the starting procedure returns"));
    let conversion = stop(named("p4"), "n := (int32)TRUNCATE(*((ieee64)FLOAT(+(n, 1)), 1.0e30))");
    assert_eq!(conversion.cause, Cause::Arithmetic(Undefined::Conversion));
}

#[test]
fn what_cannot_run_is_refused() {
    let refusal = |more: &str, text: &str| {
        let machine = bare(&format!("{SYSTEM}{more}"), "");
        machine.backend.simulator(&machine.program(text), &Options::default()).unwrap_err().to_string()
    };
    assert!(refusal("", &program("APPLY(elsewhere, void)")).contains("uses `elsewhere` but does not define it"));
    assert!(refusal("", "export f; procedure f() { }").contains("nothing to run"));
    let long = program(&"SYSTEM(write, [1, cell, 1]);".repeat(100)).replace(";;", ";");
    assert!(refusal("convention memory start 0 size 1000;", &long).contains("limit is 1000 bytes of memory"));
}

#[test]
fn what_is_undefined_in_an_arm_that_is_not_chosen_is_not_computed() {
    let arms = [
        "<<(+(n, 1), +(n, 70))",
        "<<(+(n, 1), AND(-(n, 1), 127))",
        "(WORD)TRUNCATE(*((ieee64)FLOAT(+(n, 1)), 1.0e30))",
    ];
    for machine in crate::shipped() {
        for (arm, level) in arms.into_iter().flat_map(|arm| crate::LEVELS.map(|level| (arm, level))) {
            let text = program(&format!("n := CHOOSE(<>(n, 0), {arm}, 5)")).replace("[0]", "[^((ref WORD)mem(cell))]");
            let ending = simulate(machine, &text.replace("export f", "export f, cell"), level, "").ending;
            assert_eq!(ending, Ok(5), "{arm} on {} at {level:?}", machine.backend.name());
        }
    }
    let masked = named("p4").assembly(&program("n := CHOOSE(<>(n, 0), <<(n, AND(n, 31)), 5)"), Level::None);
    assert!(masked.contains("cmov"), "{masked}");
}
