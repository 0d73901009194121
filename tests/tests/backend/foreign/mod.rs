//! The foreign convention, against what gcc compiles.

mod prototypes;
mod shapes;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ilcg_runtime::ir::{Aggregate, Type};
use ilcg_runtime::toolchain::{Linked, ToolError};
use ilcg_runtime::{Level, Options};
use ilcg_syntax::Context;
use tempfile::TempDir;

use crate::{Machine, named};

/// The machines that share an ABI.
pub const FAMILIES: [&[&str]; 2] = [&["x86-64"], &["i386", "p4", "avx2"]];

/// A folder with an object file that gcc has compiled, for our own to be linked with.
pub struct Theirs {
    folder: TempDir,
}

impl Theirs {
    pub fn new(machine: &str, c: &str, flags: &[&str]) -> Theirs {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("theirs.c"), c).unwrap();
        let width = format!("-m{}", named(machine).backend.pointer().bits());
        let mut gcc = Command::new("gcc");
        let gcc = gcc.current_dir(&folder).args([&width, "-w", "-c", "theirs.c"]).args(flags).output().unwrap();
        assert!(gcc.status.success(), "{}", String::from_utf8_lossy(&gcc.stderr));
        Theirs { folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Compiles and assembles IR text.
    pub fn ours(&self, machine: &Machine, text: &str, options: &Options) -> OsString {
        let compilation = machine.backend.compile(&machine.program(text), options);
        let compilation = compilation.unwrap_or_else(|error| panic!("{}: {error}", machine.backend.name()));
        fs::write(self.path("ours.s"), compilation.assembly).unwrap();
        machine.backend.toolchain().assemble(&self.path("ours.s"), &self.path("ours.o")).unwrap();
        self.path("ours.o").into()
    }

    /// What it prints when linked with a file.
    pub fn output_with(&self, machine: &Machine, file: OsString) -> String {
        let inputs = [self.path("theirs.o").into(), file, "-Wl,--fatal-warnings".into()];
        machine.backend.toolchain().link_hosted(&inputs, &self.path("both"), Linked::Program).unwrap();
        let run = Command::new(self.path("both")).output().unwrap();
        format!("{}{}", String::from_utf8_lossy(&run.stdout), if run.status.success() { "" } else { "failed" })
    }
}

pub fn checked(level: Level) -> Options {
    let mut options = Options::at(level);
    options.check_allocation = true;
    options
}

/// Checks what IR text and C print together, on every x86 machine.
pub fn prints(text: impl Fn(&Machine) -> String, c: &str, flags: &[&str], expected: &str) {
    for family in FAMILIES {
        let theirs = Theirs::new(family[0], c, flags);
        for (name, level) in family.iter().flat_map(|name| [Level::None, Level::Full].map(|level| (name, level))) {
            let (machine, text) = (named(name), text(named(name)));
            let output = theirs.output_with(machine, theirs.ours(machine, &text, &checked(level)));
            assert_eq!(output, expected, "{name} at {level:?}");
        }
    }
}

#[test]
fn every_kind_of_argument_and_result_goes_both_ways() {
    let all = prototypes::prototypes();
    prints(|machine| prototypes::ir_text(&machine.backend, &all), &prototypes::c_text(&all), &[], "done\n");
}

#[test]
fn a_variadic_procedure_finds_its_unnamed_arguments() {
    let text = r"export relay, inside;
        data format = ['%d %d %lld %d %d %d %g %g %g %g %g %g %g %g %Lg\n\x00'];
        procedure relay(ieee64 x, WORD format, WORD record) returns ieee64 foreign(fixed(2)) {
          APPLY(show, [format, record], foreign); return +(x, x)
        }
        procedure inside() returns ieee64 foreign {
          APPLY(printf, [format, 1, 2, (int64)3, 4, 5, 6, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, (ieee80)9.5], foreign(fixed(1)));
          return APPLY(relay, [4.0, format, 1, 2, (int64)3, 4, 5, 6, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, (ieee80)9.5],
                       foreign(fixed(2)))
        }";
    let c = r#"
        #include <stdarg.h>
        #include <stdio.h>
        double relay(double, const char *, ...), inside(void);
        struct record { void *stack, *saved; long taken[2]; };
        void show(const char *format, struct record *record) {
        #ifdef __x86_64__
            va_list list = {{8 * record->taken[0], 48 + 16 * record->taken[1], record->stack, record->saved}};
        #else
            va_list list = record->stack;
        #endif
            vprintf(format, list);
        }
        int main(void) {
            printf("%g\n", relay(1.5, "%d %d %lld %d %d %d %g %g %g %g %g %g %g %g %Lg\n",
                                 1, 2, 3LL, 4, 5, 6, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5L));
            printf("%g\n", inside());
        }"#;
    let line = "1 2 3 4 5 6 1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5 9.5\n";
    prints(|_| text.to_owned(), c, &["-O2"], &format!("{line}3\n{line}{line}8\n"));
}

/// Unused reals would fill the x87's stack, and an address that is released twice or never would move `SP`.
#[test]
fn calls_in_a_loop_leave_both_stacks_as_they_were() {
    let text = "export ours;
        procedure inlined(WORD room, int32 n) { APPLY(large, [room, n], foreign(result(80, 4, []))) }
        procedure ours(int32 count) returns ieee64 foreign {
          var int32 i, sum; slot room(80);
          sum := 0;
          for i := 1 to count step 1 do {
            evaluate (ieee64)APPLY(half, [i], foreign); evaluate (ieee80)APPLY(third, [i], foreign);
            APPLY(inlined, [room, i]); sum := +(sum, ^((ref int32)mem(+(room, 76))))
          }
          return +((ieee64)APPLY(half, [sum], foreign), 0.25)
        }";
    let c = r#"
        #include <stdio.h>
        struct large { int all[20]; } large(int n) { return (struct large){.all[19] = n}; }
        double half(int n) { return n / 2.0; }
        long double third(int n) { return n / 3.0L; }
        double ours(int);
        int main(void) { printf("%g\n", ours(20)); }"#;
    prints(|_| text.to_owned(), c, &["-O2"], "105.25\n");
}

/// Each `y` starts as a copy of an `x` that is dead from there on, unless the call returns again.
#[test]
fn a_procedure_that_is_entered_again_still_has_its_variables() {
    let each = |line: &dyn Fn(usize) -> String| (1..=12).map(line).collect::<String>();
    let text = format!(
        "export ours; data place align 16 = [zeros(512)];
         procedure inner(int32 n) returns int32 reentered {{
           {}
           if((int32)APPLY(_setjmp, [place], foreign)) {{ {} return n }}
           {} {} APPLY(longjmp, [place, 1], foreign); unreachable
         }}
         procedure ours(int32 n) returns int32 foreign {{ return APPLY(inner, [n]) }}",
        each(&|k| format!("var int32 x{k}, y{k}; x{k} := *(n, {k}); ")),
        each(&|k| format!("n := +(n, x{k}); ")),
        each(&|k| format!("y{k} := x{k}; y{k} := +(y{k}, 1000); ")),
        each(&|k| format!("APPLY(srand, [y{k}], foreign); ")),
    );
    prints(|_| text.clone(), "int main(void) { __builtin_printf(\"%d\", ours(2)); }", &["-O2"], "158");
}

#[test]
fn the_words_of_an_aggregate_are_sorted_into_lists() {
    let lists = |machine: &str, bytes, members: &[(u32, Type)]| {
        named(machine).backend.argument_lists(&Aggregate::new(bytes, 4, members.to_vec()))
    };
    assert_eq!(lists("x86-64", 16, &[(0, Type::IEEE64), (8, Type::IEEE32), (12, Type::INT8)]), Some(vec![1, 0]));
    assert_eq!(lists("x86-64", 16, &[(0, Type::IEEE80), (0, Type::INT64), (8, Type::INT64)]), Some(vec![0, 0]));
    assert_eq!(lists("x86-64", 16, &[(0, Type::IEEE80)]), None);
    assert_eq!(lists("p4", 4, &[(0, Type::INT32)]), None);
    assert_eq!(lists("riscv32", 4, &[(0, Type::INT32)]), None);
}

#[test]
fn the_text_form_reads_back() {
    let machine = named("x86-64");
    let more = r#"data d = [+(d, 4), +(d, -1)];
        procedure f(int64 record) foreign(fixed(0)) reentered { ASSEMBLY("a\n b \x22"); APPLY(f, [1], foreign(fixed(0))) }"#;
    let text = machine.program(&(prototypes::ir_text(&machine.backend, &prototypes::prototypes()) + more)).to_string();
    for part in ["+(d, -1)", "foreign(fixed(0)) reentered {", r#"ASSEMBLY("a\n b \x22")"#, "result(3, 1, [int8(0), "] {
        assert!(text.contains(part), "{part}");
    }
    assert_eq!(machine.program(&text).to_string(), text);
}

#[test]
fn a_signature_has_to_fit_its_call() {
    for (text, message) in [
        ("procedure f() foreign {} APPLY(f, void)", "another convention"),
        ("procedure f() {} APPLY(f, void, foreign)", "another convention"),
        ("procedure f(int32 a) foreign(fixed(1)) {}", "one address has to follow"),
        ("APPLY(f, [1], foreign(fixed(2)))", "2 arguments are named"),
        ("APPLY(f, [1.0], foreign(aggregate(0, 4, 4, [])))", "is not an address"),
        ("APPLY(f, void, foreign(result(4, 4, [])))", "is not an address"),
        ("APPLY(f, [f], foreign(result(4, 4, []), aggregate(0, 4, 4, [])))", "two aggregates"),
        ("APPLY(f, [f], foreign(aggregate(0, 4, 3, [])))", "not a power of two"),
        ("APPLY(f, [f], foreign(aggregate(0, 4, 4, [int32(1)])))", "not a scalar within"),
        ("procedure f(int32 a) returns int8 foreign(result(4, 4, [])) {}", "both an aggregate and int8"),
        ("APPLY(f, void, foreign(named(1)))", "not part of a signature"),
        ("procedure f() native {}", "expected `foreign`"),
    ] {
        let errors = ilcg_syntax::load_program_text("wrong.il", text, &Context::new(Type::INT32)).unwrap_err();
        assert!(errors.to_string().contains(message), "{text}: {errors}");
    }
}

#[test]
fn a_description_without_the_convention_says_so() {
    let machine = named("riscv32");
    assert!(!machine.backend.has_foreign_convention() && !machine.backend.toolchain().is_hosted());
    let error = machine.compile(&machine.program("procedure f() foreign {}"), Level::None).unwrap_err();
    assert!(error.to_string().contains("convention foreign"), "{error}");
    let error = machine.backend.toolchain().link_hosted(&[], Path::new("/dev/null"), Linked::Program).unwrap_err();
    assert!(matches!(error, ToolError::Undeclared("hosted")), "{error}");
}

#[test]
fn a_link_that_fails_leaves_the_old_output() {
    let theirs = Theirs::new("x86-64", "int main(void) { return absent(); }", &[]);
    fs::write(theirs.path("both"), "old").unwrap();
    let toolchain = named("x86-64").backend.toolchain();
    let error = toolchain.link_hosted(&[theirs.path("theirs.o").into()], &theirs.path("both"), Linked::Program);
    assert!(error.unwrap_err().to_string().contains("absent"));
    assert_eq!(fs::read_to_string(theirs.path("both")).unwrap(), "old");
    assert_eq!(fs::read_dir(theirs.path(".")).unwrap().count(), 3);
}

#[test]
fn generated_and_shipped_back_ends_carry_the_convention_and_the_text() {
    for (name, file) in [("x86-64", "x86-64.h"), ("p4", "ia32.h")] {
        let text =
            ["linux.h", file].map(|it| fs::read_to_string(crate::root().join("machines").join(it)).unwrap()).concat();
        let (generated, shipped) =
            (ilcg_machines::backend(name).unwrap(), Machine::new(ilcg_syntax::load_shipped(name).unwrap()));
        for backend in [&generated, &shipped.backend] {
            assert_eq!((backend.language_text("c"), backend.language_text("ada")), (Some(&text[..]), None));
            assert_eq!(backend.machine().convention.foreign, named(name).description.convention.foreign);
        }
    }
}
