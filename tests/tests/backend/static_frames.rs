//! Frames at fixed addresses: what they save, and each part of the condition under which a procedure has one.

use std::sync::LazyLock;

use ilcg_runtime::{Callbacks, Level, Options};

use crate::Machine;
use crate::machines::altered;

static Z80: LazyLock<Machine> = LazyLock::new(|| Machine::load("machines/z80.ilc"));

/// A program in which `KEEP(call)` holds `n` in a slot across the call, and gives their sum.
fn program(procedures: &str, status: &str) -> String {
    let keeping = |piece: &str| {
        let (call, rest) = piece.split_once("})").unwrap();
        format!(
            "slot s(2) align 2; var int16 r; APPLY(put, [s, n]); r := {call};
             return +(r, ^((ref int16)mem(s))) }}{rest}"
        )
    };
    let mut pieces = procedures.split("KEEP(");
    let procedures = pieces.next().unwrap().to_owned() + &pieces.map(keeping).collect::<String>();
    format!(
        "start main; procedure put(int16 p, int16 n) {{ (ref int16)mem(p) := n }} {procedures}
         procedure main() {{ SYSTEM(exit, [{status}]) }}"
    )
}

const CHAIN: &str = "
    procedure inner(int16 n) returns int16 { KEEP(0})
    procedure outer(int16 n) returns int16 { KEEP(APPLY(inner, [+(n, 1)])})";

fn has_static_frames(machine: &Machine, text: &str, level: Level) -> bool {
    machine.assembly(text, level).contains("frame_")
}

#[test]
fn a_caller_keeps_clear_of_its_callees_and_other_frames_share_memory() {
    let text = program(CHAIN, "+(APPLY(outer, [20]), APPLY(outer, [0]))");
    assert!(has_static_frames(&Z80, &text, Level::Basic) && !Z80.assembly(&text, Level::Basic).contains("ix"));
    Z80.exits(&text, 42);
    let twins = "procedure a() returns int16 { slot s(100) align 2; return s }
                 procedure b() returns int16 { slot s(50) align 2; return s }";
    let assembly = Z80.assembly(&program(twins, "-(APPLY(a, void), APPLY(b, void))"), Level::Basic);
    assert_eq!(Z80.run(&assembly).status, 0);
}

#[test]
fn a_procedure_that_may_recur_has_its_frame_on_the_stack() {
    for (others, call) in [
        ("", "APPLY(f, [-(n, 1)])"),
        ("procedure g(int16 n) returns int16 { return APPLY(f, [n]) }", "APPLY(g, [-(n, 1)])"),
        ("data next = [f];", "(int16)APPLY(^((ref int16)mem(next)), [-(n, 1)])"),
        (
            "routine ** int16 = g; procedure g(int16 n, int16 m) returns int16 { return APPLY(f, [m]) }",
            "**(n, -(n, 1))",
        ),
    ] {
        let f = format!("{others} procedure f(int16 n) returns int16 {{ if(=(n, 0)) return 0; KEEP({call}}})");
        let assembly = Z80.assembly(&program(&f, "APPLY(f, [8])"), Level::Basic);
        assert_eq!(Z80.run(&assembly).status, 36, "{assembly}");
    }
}

#[test]
fn a_frame_keeps_clear_of_what_it_reaches_through_a_pointer_or_a_recursion() {
    let between = "data next = [inner];
        procedure pointing(int16 n) returns int16 { KEEP((int16)APPLY(^((ref int16)mem(next)), [+(n, 1)])})
        procedure down(int16 n) returns int16 {
          if(=(n, 0)) return APPLY(outer, [n]); return XOR(APPLY(down, [-(n, 1)]), 0)
        }
        procedure above(int16 n) returns int16 { KEEP(APPLY(down, [n])})";
    let status = "+(+(APPLY(pointing, [10]), APPLY(pointing, [0])), +(APPLY(above, [15]), APPLY(above, [3])))";
    Z80.exits(&program(&format!("{CHAIN} {between}"), status), 42);
}

#[test]
fn no_frame_is_static_unless_asked_for_and_all_calls_are_in_sight() {
    let with = |more: &str| program(&format!("{CHAIN} {more}"), "APPLY(outer, [1])");
    let unasked = altered("machines/z80.ilc", &[("flag staticFrames = 1;", "")]);
    assert!(!has_static_frames(&unasked, &with(""), Level::Basic) && !has_static_frames(&Z80, &with(""), Level::None));
    for more in [
        "export inner;",
        "procedure f() { APPLY(elsewhere, void) }",
        "procedure f() { SP := 0x8000 }",
        "procedure f() { ASSEMBLY(\"nop\") }",
        "procedure f(int16 p) { goto p }",
        "procedure f() reentered {}",
    ] {
        assert!(!has_static_frames(&Z80, &with(more), Level::Basic), "{more}");
    }
    struct Own;
    impl Callbacks for Own {}
    let compilation = Z80.backend.compile_with(&Z80.program(&with("")), &Options::at(Level::Basic), &mut Own);
    assert!(!compilation.unwrap().assembly.contains("frame_"));
}

#[test]
fn a_long_chain_of_static_frames_does_not_run_the_stack_into_the_data() {
    const LINKS: usize = 300;
    let link = |n: usize| format!("procedure p{n}() {{ APPLY(p{}, void); APPLY(watch, void) }}", n + 1);
    let text = format!(
        "data last align 2 = [zeros(600)];
         procedure watch() {{ if(<>(^(VOLATILE((ref int16)mem(+(last, 580)))), 0)) SYSTEM(exit, [1]) }}
         {} procedure p{LINKS}() {{}}
         procedure f(int16 n) returns int16 {{ APPLY(p0, void); KEEP(APPLY(f, [n])}})",
        (0..LINKS).map(link).collect::<String>()
    );
    let text = program(&text, "APPLY(f, [1])");
    assert_eq!(Z80.run(&Z80.assembly(&text, Level::Basic)).status, 202);
}
