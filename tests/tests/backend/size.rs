//! The least code: what `-Os` does, what costs make lowering do, and the conditions under which both are legal.

use std::fs;
use std::sync::LazyLock;

use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::ir::Program;
use ilcg_runtime::{Level, Options};
use ilcg_tests::run;

use crate::machines::altered;
use crate::{Machine, named, root};

static Z80: LazyLock<Machine> = LazyLock::new(|| Machine::load("machines/z80.ilc"));

/// The assembly of `f`, once it has given what the evaluator does for numbers round the ends of the narrow types.
fn checked(machine: &Machine, body: &str) -> String {
    let text = format!(
        "start main; export f, same; data out = [zeros(4)];
         procedure same(uint8 b) returns uint8 {{ return b }}
         procedure f(uint8 b, int8 c, WORD n) returns WORD {{ var uint8 x; var int8 y; var WORD r, i; r := 0; {body} }}
         procedure main() {{
           var WORD n;
           for n := -260 to 260 step 13 do {{
             (ref WORD)mem(out) := APPLY(f, [(uint8)*(n, 5), (int8)*(n, 3), n]); SYSTEM(write, [1, out, 2])
           }}
           SYSTEM(exit, [0])
         }}"
    );
    let expected = run::evaluated(&machine.program(&text), b"", &Settings::default()).unwrap();
    let assembly = machine.assembly(&text, Level::Size);
    machine.run(&assembly).compare(&expected).unwrap_or_else(|how| panic!("{body}: {how}"));
    let code = assembly.split_once("f:\n").unwrap().1;
    code.split_once("same:").map_or(code, |(own, _)| own).to_owned()
}

fn count(assembly: &str, start: &str) -> usize {
    assembly.lines().filter(|line| line.trim().starts_with(start)).count()
}

#[test]
fn a_loop_has_one_test_a_procedure_one_epilogue_and_a_division_one_instruction() {
    let riscv = named("riscv32");
    let small = |body: &str| {
        let text = format!("export f; procedure f(int32 n) returns int32 {{ var int32 i; {body} }}");
        riscv.assembly(&text, Level::Size)
    };
    let counting = |first: &str| {
        format!("i := {first}; loop {{ if(>=(i, 9)) goto end; APPLY(g, [i]); i := +(i, 2) }} end: return 0")
    };
    let [entered, unknown] = ["0", "n"].map(|first| small(&counting(first)));
    assert_eq!(
        [&entered, &unknown].map(|it| (count(it, "b"), count(it, "j "))),
        [(1, 0), (1, 1)],
        "{entered}{unknown}"
    );
    assert_eq!(count(&small("if(<(n, 0)) return APPLY(g, [n]); APPLY(h, void); return 1"), "ret"), 1);
    let division = small("return MOD(n, 10)");
    assert_eq!((count(&division, "rem"), count(&division, "mul")), (1, 0), "{division}");
}

#[test]
fn a_loop_is_entered_at_its_body_only_if_its_first_test_is_known_to_pass() {
    for before in ["i := 0", "i := 9", "i := 0; i := n", "i := 0; if(<(n, 0)) i := 9", "i := 9; if(<(n, 0)) i := 0"] {
        checked(
            named("riscv32"),
            &format!("{before}; loop {{ if(>=(i, 9)) goto end; r := +(r, 7); i := +(i, 2) }} end: return r"),
        );
    }
}

#[test]
fn a_body_moves_to_its_only_call_and_is_never_copied() {
    let text = |more: &str| {
        format!(
            "export f; procedure big(int32 n) {{ APPLY(g, [n]); APPLY(g, [*(n, n)]); APPLY(g, [+(n, 3)]) }}
             procedure f(int32 n) {{ APPLY(big, [n]); {more} }}"
        )
    };
    let calls = |more: &str| count(&named("riscv32").assembly(&text(more), Level::Size), "call big");
    assert_eq!([calls(""), calls("APPLY(big, [+(n, 1)])"), calls("APPLY(g, [big])")], [0, 2, 1]);
}

#[test]
fn a_narrow_variable_is_extended_once_and_keeps_every_value() {
    let uses = "if(<(x, 100)) r := (WORD)x; APPLY(same, [0]); return +(r, *((WORD)x, n))";
    let loaded = checked(named("riscv32"), &format!("x := ^((ref uint8)mem(out)); {uses}"));
    assert_eq!(count(loaded.split("main:").next().unwrap(), "andi"), 0, "{loaded}");
    for body in [
        format!("x := +(b, 200); {uses}"),
        format!("x := APPLY(same, [(uint8)n]); {uses}"),
        format!("x := (uint8)AND(n, 511); {uses}"),
        format!("for x := 3 to b step 50 do r := +(*(r, (WORD)x), XOR((WORD)x, n)); x := 1; {uses}"),
        uses.replace('x', "b"),
        "y := >>(c, 1); if(<(y, -3)) r := (WORD)AND(y, -2); return +(+(r, (WORD)AND(y, 77)), (WORD)y)".to_owned(),
        "return +((WORD)(int8)AND(n, 255), (WORD)(uint8)>>(n, 1))".to_owned(),
    ] {
        checked(named("riscv32"), &body);
    }
}

#[test]
fn promoted_arithmetic_is_done_in_bytes_only_where_that_gives_the_same() {
    let narrow = checked(&Z80, "x := (uint8)+((int16)b, 77); if(<((int16)x, 100)) return 1; return 2");
    assert!(narrow.contains("add a,77") && narrow.contains("cp 100"), "{narrow}");
    for value in [
        "(int16)(uint8)<<((int16)b, 9)",
        "(int16)(uint8)>>(+((int16)b, n), 1)",
        "(int16)(uint8)div(n, 3)",
        "(int16)<((int16)c, 100)",
        "(int16)<(+((int16)b, 0), (int16)c)",
        "OR((int16)b, 300)",
        "XOR((int16)b, -2)",
        "+((int16)b, 200)",
        ">>((int16)c, 1)",
    ] {
        checked(&Z80, &format!("return {value}"));
    }
}

#[test]
fn costs_choose_between_shifts_and_a_routine_for_a_product() {
    let calls = |factor: i32, level| {
        let text = format!("export f; procedure f(int16 n) returns int16 {{ return *(n, {factor}) }}");
        let assembly = Z80.assembly(&text, level);
        assert_eq!(assembly.contains("call multiply16"), assembly.contains("multiply16:"), "{assembly}");
        assembly.contains("multiply16:")
    };
    assert_eq!([calls(10, Level::Size), calls(1005, Level::Size), calls(1005, Level::Full)], [false, true, false]);
}

#[test]
fn bare_statements_jump_past_a_routine() {
    let text = "(ref int16)mem(0x8000) := 6; SYSTEM(exit, [*(^((ref int16)mem(0x8000)), ^((ref int16)mem(0x8000)))]);";
    let assembly = Z80.assembly(text, Level::None);
    let (before, after) = assembly.split_once("multiply16:").unwrap();
    let landing = before.lines().last().unwrap().trim().strip_prefix("jp ").unwrap();
    assert!(after.contains(&format!("{landing}:")), "{assembly}");
}

fn c_program(machine: &Machine, name: &str) -> Program {
    let text = fs::read_to_string(root().join(format!("tests/c/portable/{name}.c"))).unwrap();
    let source = frontend_c::Source::from_text("test.c", &text);
    ilcg_tests::c::translate(&source, &machine.backend).unwrap_or_else(|errors| panic!("{errors}"))
}

#[test]
fn runs_that_recur_are_shared_unless_they_jump_or_use_the_stack_pointer() {
    let program = c_program(&Z80, "sort_records");
    let assembly = Z80.compile(&program, Level::Size).unwrap();
    let copies = assembly.split("\nshared_").skip(1).map(|rest| rest.split_once(":\n").unwrap().1);
    let lines: Vec<&str> = copies.flat_map(|rest| rest.lines().take_while(|line| line.trim() != "ret")).collect();
    assert!(lines.len() > 20, "{assembly}");
    for line in lines {
        assert!(!["jp ", "jr ", "push", "pop", "sp", ":", "call _"].iter().any(|part| line.contains(part)), "{line}");
    }
    assert_eq!(Z80.run(&assembly).output, fs::read(root().join("tests/c/portable/sort_records.out")).unwrap());
}

#[test]
fn nothing_is_shared_unless_the_description_allows_it_and_wrote_all_the_code() {
    let text = |more: &str| {
        let mixing = "(ref int16)mem(p) := XOR(^((ref int16)mem(p)), 0x1234); APPLY(g, void);".repeat(4);
        format!("export f; data p = [zeros(2)]; export p; procedure f() {{ {mixing} {more} }}")
    };
    let shares = |machine: &Machine, more: &str, level| machine.assembly(&text(more), level).contains("shared_");
    assert!(shares(&Z80, "", Level::Size) && !shares(&Z80, "", Level::Full));
    assert!(!shares(&Z80, "ASSEMBLY(\"nop\")", Level::Size));
    assert!(!shares(&altered("machines/z80.ilc", &[("flag outlining = 1;", "")]), "", Level::Size));
    let mut options = Options::at(Level::Size);
    options.debug = true;
    assert!(!Z80.backend.compile(&Z80.program(&text("")), &options).unwrap().assembly.contains("shared_"));
}
