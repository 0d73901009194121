//! Our code against other people's: C compiled by gcc, and assembly that follows a machine's ABI.

use std::fs;
use std::process::Command;

use ilcg_runtime::Level;

use crate::{LEVELS, Machine, named};

const PROGRAM: &str = "
    export ours;
    import theirs;
    procedure ours(int32 a, ieee64 x, int64 b, ieee32 y, int8 c, int32 d, int32 e, int32 f, int32 g, int64 h)
        returns ieee64 {
      var ieee64 sum;
      sum := (ieee64)APPLY(theirs, [^(h), ^(x), ^(g), ^(f), ^(e), ^(d), ^(c), ^(y), ^(b), ^(a),
                                    1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
      return +(+(^(sum), ^(x)), (ieee64)FLOAT(+(^(a), ^(g))))
    }";

const C: &str = r#"
    #include <stdio.h>
    double ours(int, double, long, float, signed char, int, int, int, int, long);
    double theirs(long h, double x, int g, int f, int e, int d, signed char c, float y, long b, int a,
                  double r1, double r2, double r3, double r4, double r5, double r6, double r7, double r8) {
        printf("%d %g %ld %g %d %d %d %d %d %ld\n", a, x, b, y, c, d, e, f, g, h);
        return r1 + r2 + r3 + r4 + r5 + r6 + 10 * r7 + 100 * r8;
    }
    int main(int count, char **arguments) {
        for (long i = 0; i < count + 1; i++)
            printf("%g\n", ours(1 + i, 2.5, -30000000000, 4.25f, -5, 6, 7, 8, 9, 10000000000 + i));
    }"#;

/// What IR text and C print when gcc links them.
fn linked(machine: &Machine, text: &str, level: Level, c: &str, flags: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let [assembly, object, source, executable] =
        ["ours.s", "ours.o", "theirs.c", "both"].map(|name| folder.path().join(name));
    fs::write(&source, c).unwrap();
    fs::write(&assembly, machine.assembly(text, level)).unwrap();
    machine.backend.toolchain().assemble(&assembly, &object).unwrap();
    let mut gcc = Command::new("gcc");
    let gcc = gcc.args(flags).args(["-O2", "-no-pie", "-o"]).args([&executable, &source, &object]).output().unwrap();
    assert!(gcc.status.success() && gcc.stderr.is_empty(), "{}", String::from_utf8_lossy(&gcc.stderr));
    let run = Command::new(&executable).output().unwrap();
    assert!(run.status.success(), "{}", run.status);
    String::from_utf8(run.stdout).unwrap()
}

#[test]
fn calls_go_both_ways_with_integers_and_reals() {
    for level in [Level::None, Level::Full] {
        let expected = "1 2.5 -30000000000 4.25 -5 6 7 8 9 10000000000\n903.5\n\
                        2 2.5 -30000000000 4.25 -5 6 7 8 9 10000000001\n904.5\n";
        assert_eq!(linked(named("x86-64"), PROGRAM, level, C, &[]), expected);
    }
}

#[test]
fn a_variadic_procedure_is_told_how_many_reals_are_in_registers() {
    let text = r"export main, through;
        data two = ['%g %g\n\x00']; data many = ['%g %d %g %g %g %g %g %g %g %g\n\x00'];
        procedure through(int64 f) { APPLY(fflush, [(int64)0]); APPLY(f, [two, 3.5, 4.5]) }
        procedure main() returns int32 {
          APPLY(fflush, [(int64)0]); APPLY(printf, [two, 1.5, 2.5]);
          APPLY(through, [printf]);
          APPLY(printf, [many, 1.0, 2, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0]);
          return OR(-((int32)APPLY(count, [1, 1.0, 2.0, 3.0]), 3), (int32)APPLY(count, [1]))
        }";
    let c = r#"__asm__(".globl count\ncount: movzbl %al, %eax\n ret");"#;
    for level in LEVELS {
        assert_eq!(linked(named("x86-64"), text, level, c, &[]), "1.5 2.5\n3.5 4.5\n1 2 3 4 5 6 7 8 9 10\n");
    }
}

/// It needs no 32-bit C library. The control words are the default, and one that rounds upwards to a single's bits.
const CONTROL_WORD: &str = r#"
    double f(double, double), g(double, double);
    static unsigned short wanted, wrong;
    static void check(void) { unsigned short now; __asm__ volatile("fnstcw %0" : "=m"(now)); wrong |= now != wanted; }
    void theirs(void) { check(); }
    __attribute__((force_align_arg_pointer)) void _start(void) {
        for (int i = 0; i < 2; i++) {
            wanted = i ? 0x087f : 0x037f;
            __asm__ volatile("fldcw %0" : : "m"(wanted));
            wrong |= f(1e16, 1.0) != 0 || f(1.0, 0x1.0000000000001p-53) != 0x1p-52 || g(1.0, 0x1.0000000000001p-53) != 0x1p-51;
            check();
        }
        __asm__ volatile("int $0x80" : : "a"(1), "b"((int)wrong));
    }"#;

#[test]
fn the_x87_rounds_as_the_evaluator_does_and_the_caller_keeps_its_control_word() {
    let text = "export f, g;
        procedure f(ieee64 a, ieee64 b) returns ieee64 { return -(+(a, b), a) }
        procedure g(ieee64 a, ieee64 b) returns ieee64 {
          var ieee64 before;
          before := -(+(a, b), a); APPLY(theirs, void); return +(before, -(+(a, b), a))
        }";
    for level in LEVELS {
        linked(
            named("i386"),
            text,
            level,
            CONTROL_WORD,
            &["-m32", "-fno-pie", "-nostdlib", "-static", "-fno-stack-protector"],
        );
    }
}

/// With the eight real registers taken: a double in `a1` and `a2`, a single in `a3`, a double in `a7` and on the stack,
/// and then a single and a double on the stack. `check` exits unless it finds those, and `caller` passes them.
const ILP32D: &str = "
    .text
    .macro expect register, value
        li t0, \\value
        bne \\register, t0, wrong
    .endm
    check:
        lw t1, 0(sp); lw t2, 4(sp); lw t3, 8(sp); lw t4, 12(sp)
        expect a0, 1; expect a1, 0x9999999a; expect a2, 0x3fb99999; expect a3, 0x40200000
        expect a4, 2; expect a5, 3; expect a6, 4; expect a7, 0x33333333
        expect t1, 0x3fd33333; expect t2, 0x40600000; expect t3, 0x66666666; expect t4, 0x3fe66666
        ret
    wrong:
        li a0, 1; li a7, 93; ecall
    caller:
        addi sp, sp, -32; sw ra, 28(sp)
        li a0, 1; li a1, 0x9999999a; li a2, 0x3fb99999; li a3, 0x40200000; li a4, 2; li a5, 3; li a6, 4; li a7, 0x33333333
        li t0, 0x3fd33333; sw t0, 0(sp); li t0, 0x40600000; sw t0, 4(sp)
        li t0, 0x66666666; sw t0, 8(sp); li t0, 0x3fe66666; sw t0, 12(sp)
        call ours
        lw ra, 28(sp); addi sp, sp, 32; ret
";

#[test]
fn reals_beyond_the_eighth_travel_as_ilp32d_has_them() {
    let eight: String = (0..8).map(|n| format!("ieee64 r{n}, ")).collect();
    let text = format!(
        "start main; export ours;
         procedure ours({eight} int32 a, ieee64 b, ieee32 c, int32 d, int32 e, int32 f, ieee64 g, ieee32 h, ieee64 i)
             returns int32 {{
           if(OR(OR(<>(b, 0.1), <>(c, 2.5)), OR(<>(g, 0.3), OR(<>(h, 3.5), <>(i, 0.7))))) return 2;
           return +(+(a, *(d, 10)), *(e, +(f, e)))
         }}
         procedure main() {{
           APPLY(check, [{} 1, 0.1, (ieee32)2.5, 2, 3, 4, 0.3, (ieee32)3.5, 0.7]);
           SYSTEM(exit, [(int32)APPLY(caller, void)])
         }}",
        "1.0, ".repeat(8)
    );
    let machine = named("riscv32");
    for level in LEVELS {
        assert_eq!(machine.run(&(machine.assembly(&text, level) + ILP32D)).status, 42, "{level:?}");
    }
}

#[test]
fn upper_halves_are_cleared_before_other_code_runs() {
    let fill = "var int32 i; for i := 0 to n step 1 do (ref int32)mem(+(p, *(i, 4))) := 7;";
    let text =
        format!("export f; procedure f(int32 p, int32 n) {{ {fill} APPLY(g, void); if(n) return; APPLY(g, void) }}");
    let assembly = named("avx2").assembly(&text, Level::Full);
    let lines: Vec<&str> = assembly.lines().map(str::trim).collect();
    let calls: Vec<&[&str]> = lines.windows(2).filter(|pair| pair[1].starts_with("call")).collect();
    assert!(calls.len() == 2 && calls.iter().all(|pair| pair[0] == "vzeroupper"), "{assembly}");
    assert_eq!(assembly.matches("vzeroupper").count(), 2 + assembly.matches("ret\n").count(), "{assembly}");

    let halves = "export f; procedure f(int32 p) {
        (ref int32 vector(4))mem(p) := +(^((ref int32 vector(4))mem(p)), ^((ref int32 vector(4))mem(p))); APPLY(g, [1.5]) }";
    assert!(!named("avx2").assembly(halves, Level::Full).contains("vzeroupper"));
}

#[test]
fn a_vector_outlives_the_clearing_of_upper_halves() {
    let text = "start main; export g; data a = [1, 2, 3, 4, 5, 6, 7, 21];
        procedure g() { SYSTEM(write, [1, a, 0]); (ref int32)mem(+(a, 28)) := 0 }
        procedure main() {
          var int32 vector(8) v; var int32 i;
          v := ^((ref int32 vector(8))mem(a));
          for i := 1 to 3 step 1 do { v := +(v, v); APPLY(g, void) }
          (ref int32 vector(8))mem(a) := v; SYSTEM(exit, [^((ref int32)mem(+(a, 28)))])
        }";
    named("avx2").exits(text, 168);
    assert_eq!(named("avx2").assembly(text, Level::None).matches("vzeroupper\n    call").count(), 1);
}
