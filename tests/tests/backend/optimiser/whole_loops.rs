//! When a description's pattern for a whole loop is used, by the parts of its legality condition.

use std::sync::LazyLock;
use std::time::Duration;

use ilcg_runtime::Level;
use ilcg_runtime::evaluate::Settings;
use ilcg_tests::run::{assembled, evaluated};

use super::expand;
use crate::Machine;

/// `Copy` goes from the last element to the first, which only a loop without dependences cannot tell.
static MACHINE: LazyLock<Machine> = LazyLock::new(|| {
    let text = r"include 'p4';
        instruction pattern Fill(index i, ECX last, EDI base, EAX v)
          means[for (ref int32)i := 0 to ^(last) step 1 do
                  (ref int32)mem(+(*(^((ref int32)i), 4), ^(base))) := (int32)^(v)]
          assembles['inc ecx\n rep stosd'] clobbers[last|base|flags];
        instruction pattern Copy(index i, ECX last, EDI target, ESI source)
          means[for (ref int32)i := 0 to ^(last) step 1 do
                  (ref int32)mem(+(*(^((ref int32)i), 4), ^(target))) :=
                    ^((ref int32)mem(+(*(^((ref int32)i), 4), ^(source))))]
          assembles['lea edi,[edi+4*ecx]\n lea esi,[esi+4*ecx]\n inc ecx\n std\n rep movsd\n cld']
          clobbers[last|target|source|flags];
        instructionset[Copy|Fill|ia32|conditionalMoves|sse2]";
    Machine::new(ilcg_syntax::load_description_text("whole.ilc", text))
});

/// Checks what a loop does, and gives whether it became one instruction.
fn is_one_instruction(statement: &str, [a, b, n]: [&str; 3]) -> bool {
    let program = MACHINE.program(&expand(&format!(
        "start main; export f;
        data x = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]; data y = [21, 22, 23, 24, 25, 26, 27, 28, 29, 30];
        procedure f(int32 a, int32 b, int32 n) {{ var int32 i; for i := 0 to n step 1 do {statement} }}
        procedure main() {{ APPLY(f, [{a}, {b}, {n}]); SYSTEM(write, [1, x, 44]); SYSTEM(exit, [0]) }}"
    )));
    let assembly = MACHINE.compile(&program, Level::None).unwrap();
    let found = assembled(&MACHINE.backend, &assembly, b"", Duration::from_secs(60));
    assert_eq!(found, evaluated(&program, b"", &Settings::default()), "{statement}\n{assembly}");
    assembly.contains("rep ")
}

#[test]
fn part_1_no_operand_depends_on_the_index() {
    assert!(!is_one_instruction("int32@x[i] := +(a, i)", ["5", "0", "9"]));
    assert!(is_one_instruction("int32@x[i] := +(a, b)", ["5", "0", "9"]));
}

#[test]
fn part_2_no_operand_reads_what_the_loop_stores() {
    assert!(!is_one_instruction("int32@x[i] := +(int32@x[5], 1)", ["0", "0", "9"]));
    assert!(!is_one_instruction("int32@x[i] := +(int32@a[5], 1)", ["x", "0", "9"]));
    assert!(!is_one_instruction("int32@a[i] := +(int32@x[5], 1)", ["x", "0", "9"]));
    assert!(is_one_instruction("int32@x[i] := +(int32@y[5], 1)", ["0", "0", "9"]));
}

#[test]
fn part_3_no_iteration_is_known_to_load_what_another_stores() {
    let copy = |base| format!("(ref int32)mem(+(*(i, 4), <<(+(a, 2), 1))) := ^((ref int32)mem(+(*(i, 4), {base})))");
    assert!(!is_one_instruction(&copy("<<(a, 1)"), [">>(x, 1)", "0", "9"]));
    assert!(is_one_instruction(&copy("b"), [">>(x, 1)", "y", "9"]));
}

#[test]
fn part_4_a_loop_without_iterations_computes_no_operand() {
    assert!(is_one_instruction("int32@x[i] := div(a, b)", ["5", "0", "-1"]));
    assert!(is_one_instruction("int32@x[i] := div(a, b)", ["6", "2", "9"]));
}

#[test]
fn a_pascal_loop_that_changes_its_own_operand() {
    let text = "var a: array[0..9] of integer; i: integer;
        begin for i := 0 to 9 do a[i] := a[5] + 1; writeln(a[9]) end.";
    let source = frontend_mini_pascal::Source::from_bytes("fill.pas", text.as_bytes()).unwrap();
    let program = frontend_mini_pascal::compile(&source, MACHINE.backend.pointer()).unwrap().program;
    for level in [Level::None, Level::Basic, Level::Full] {
        let assembly = MACHINE.compile(&program, level).unwrap();
        assert_eq!(assembled(&MACHINE.backend, &assembly, b"", Duration::from_secs(60)).unwrap().output, b"2\n");
    }
}
