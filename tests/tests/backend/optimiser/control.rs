//! Procedures that are full of calls and jumps, as C's are: what is known there, and how their code is laid out.

use ilcg_runtime::Level;

use super::{WORLD, expand, optimised, procedure, statements};

fn assembly(machine: &str, body: &str) -> String {
    crate::named(machine).assembly(&expand(&format!("{WORLD} {}", procedure(body))), Level::Full)
}

/// Whether a call of a procedure with this body is taken never to return.
fn is_dead_end(callee: &str) -> bool {
    let caller = procedure("if(=(a, 0)) APPLY(callee, [b]); return 5");
    let others = "procedure stop() { APPLY(fail, void); unreachable }";
    statements(&format!("{caller} procedure callee(int32 p) {{ {callee} }} {others}"), Level::Basic)
        .contains("unreachable")
}

#[test]
fn a_callee_never_returns_if_every_path_ends_in_one_that_does_not() {
    for body in [
        "APPLY(stop, void); return",
        "if(=(p, 0)) APPLY(stop, void) else APPLY(callee, [0])",
        "loop { APPLY(outside, void) }",
        "if(=(p, 0)) goto late; APPLY(outside, void); late: APPLY(stop, void)",
    ] {
        assert!(is_dead_end(body), "{body}");
    }
    for body in [
        "if(=(p, 0)) APPLY(stop, void)",
        "if(=(p, 0)) return; APPLY(stop, void)",
        "if(=(p, 0)) goto late; APPLY(stop, void); late: APPLY(outside, void)",
        "goto late; early: return; late: if(=(p, 0)) goto early; APPLY(stop, void)",
        "goto inside; loop { if(=(p, 0)) return; inside: APPLY(outside, void) }",
        "switch(p) { case 1 { APPLY(stop, void) } }",
        "ASSEMBLY(\"ret\"); APPLY(stop, void)",
        "if(=(p, 0)) goto p; APPLY(stop, void)",
    ] {
        assert!(!is_dead_end(body), "{body}");
    }
}

#[test]
fn an_assignment_before_a_jump_backwards_goes_only_if_nothing_there_reads_it() {
    let code = |read| {
        optimised(&format!(
            "t := 0; again: APPLY(outside, [{read}]); t := div(a, b); if(<>(^(mem(g)), 0)) goto again; return 0"
        ))
    };
    assert!(code("t").contains("div") && !code("a").contains("div"));
    let entered = "t := div(a, b); if(<>(n, 0)) goto inside; t := 0; loop { APPLY(outside, [t]); t := 1; inside: APPLY(outside, void) }";
    assert!(optimised(entered).contains("div"), "only the next iteration reads it");
}

#[test]
fn a_slot_that_is_seen_as_several_types_is_a_variable_unless_a_part_is_written() {
    let is_in_memory =
        |body: &str| optimised(&format!("slot cell(8) align 4; int32@cell[0] := a; {body}; return 0")).contains("^(");
    assert!(!is_in_memory("ieee32@x[0] := ieee32@cell[0]") && !is_in_memory("uint32@x[0] := uint32@cell[0]"));
    assert!(!is_in_memory("int16@x[0] := int16@cell[1]"));
    assert!(is_in_memory("int16@cell[1] := 3; int32@x[0] := int32@cell[0]"));
}

#[test]
fn a_part_of_a_slot_is_found_by_the_byte_order() {
    let text = "start main; procedure main() { slot cell(4) align 4; (ref int32)mem(cell) := 0x01020304;
        SYSTEM(exit, [^((ref uint8)mem(+(cell, 1)))]) }";
    crate::named("p4").exits(text, 3);
    crate::named("mips32").exits(text, 2);
}

#[test]
fn a_narrow_index_is_not_extended_in_every_iteration() {
    let body = "for i := a to n step 3 do if(=((ref int8)mem(+(x, EXTEND(i))), 0)) return i; return -1";
    let code = crate::named("x86-64").assembly(&format!("{WORLD} {}", procedure(body)), Level::Full);
    assert!(!code[code.find("align 32").unwrap()..].contains("movsxd"), "{code}");
}

#[test]
fn a_rare_call_is_out_of_line_and_saves_what_it_would_overwrite() {
    let code = assembly("x86-64", "if(=(n, 0)) APPLY(outside, void); return +(*(a, b), n)");
    let (usual, rare) = code.split_once("ret").unwrap();
    assert!(!usual.contains("[rsp]") && !usual.contains("rbx") && rare.contains("call $outside"), "{code}");
}

#[test]
fn each_case_of_an_interpreter_dispatches_for_itself() {
    let code = |mask| {
        let arms: String = (0..14).map(|case| format!("case {case} {{ s := XOR(*(s, 7), {case}) }}")).collect();
        let fetch = "n := +(n, 1); t := ^((ref int32)mem(+(x, EXTEND(n))));";
        assembly(
            "x86-64",
            &format!("s := a; loop {{ {fetch} switch(AND(t, {mask})) {{ {arms} default {{ return s }} }} }}"),
        )
    };
    assert!(code(15).matches("table").count() > 14, "{}", code(15));
    assert!(
        !code(15).contains("ja near") && code(255).contains("ja near"),
        "only a value that may miss the table is tested"
    );
}

#[test]
fn a_case_dispatches_for_itself_after_its_copy_of_the_loops_test() {
    let arms: String = (0..8).map(|case| format!("case {case} {{ s := XOR(*(s, 7), {case}) }}")).collect();
    let body = format!("if(<(n, 0)) goto out; t := int32@x[n]; n := -(n, 1); switch(t) {{ {arms} }}");
    let code = assembly("p4", &format!("s := a; loop {{ {body} }} out: APPLY(outside, [s]); return s"));
    assert!(code.matches("table").count() > 8, "{code}");
}
