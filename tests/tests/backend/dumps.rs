//! What `Backend::dump` shows after each stage.

use ilcg_runtime::{Level, Options, Stage};

use crate::Machine;

const PROGRAM: &str = "export f; procedure f(int32 a, int32 b) returns int32 {
    if(<(a, *(2, 3))) return div(a, b); return +(APPLY(g, [a]), b) }";

fn dump(machine: &Machine, program: &str, stage: &str) -> String {
    machine.backend.dump(&machine.program(program), &Options::at(Level::Basic), stage.parse().unwrap())
}

#[test]
fn each_stage_shows_its_own_form() {
    let machine = Machine::load("machines/p4.ilc");
    for (stage, shown, absent) in [
        ("side-effects", &["procedure f(int32 v0, int32 v1)", "*((int32)2, 3)"][..], "goto"),
        ("optimise", &["if(<(v0, 6))"], "*("),
        ("lower", &["v0 := EAX", "if(>=(v0, 6)) goto", "call g with EAX"], "procedure"),
        ("select", &["%0 := copy eax", "cmp %0, 6; jge near", "/* Divide, clobbers EDX */"], "esp"),
        ("allocate", &["cmp eax, 6", "prologue"], "%"),
        ("finish", &["sub esp, ", "    idiv "], "copy"),
    ] {
        let text = dump(&machine, PROGRAM, stage);
        assert!(text.starts_with(&format!("=== f, after {stage} ===\n")), "{text}");
        assert!(shown.iter().all(|part| text.contains(part)) && !text.contains(absent), "{text}");
    }
}

#[test]
fn all_shows_the_stages_in_order() {
    let text = dump(&Machine::load("machines/riscv32.ilc"), PROGRAM, "all");
    let stages: Vec<&str> =
        text.lines().filter_map(|line| line.strip_prefix("=== f, after ")?.strip_suffix(" ===")).collect();
    assert!(stages[0] == "side-effects" && stages.ends_with(&["optimise", "lower", "select", "allocate", "finish"]));
}

#[test]
fn a_program_that_fails_is_shown_as_far_as_it_gets() {
    let sine = "export f; procedure f(ieee64 x) returns ieee64 { return SIN(x) }";
    let text = dump(&Machine::load("machines/riscv32.ilc"), sine, "all");
    assert!(text.contains("after optimise") && text.contains("SIN(v0)") && !text.contains("after lower"), "{text}");
}

#[test]
fn an_unknown_stage_is_answered_with_the_known_ones() {
    let error = "selection".parse::<Stage>().unwrap_err().to_string();
    assert!(error.contains("optimise, lower, select, allocate, finish, all") && error.contains("vectorise"), "{error}");
}

#[test]
fn both_commands_dump_to_standard_error() {
    for (name, arguments) in [
        ("mini-pascal", &["examples/squares.pas", "-S", "-o", "-"][..]),
        ("ilcg-gen", &["select", "p4", "tests/ir/volatile.il"]),
    ] {
        let with = |more: &[&str]| crate::command(&crate::root(), name, &[arguments, more].concat());
        let (status, assembly, dump) = with(&["--dump", "allocate"]);
        assert!(status == 0 && dump.contains(", after allocate ===") && assembly == with(&[]).1, "{dump}");
        assert_eq!(with(&["--dump", "nothing"]).0, 2);
    }
}
