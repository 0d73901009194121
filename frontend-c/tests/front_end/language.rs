//! What the parser and the checker refuse, and what small programs mean on machines of each width and byte order.

use std::sync::LazyLock;

use frontend_c::preprocess::Standard;
use frontend_c::{Diagnostics, Settings, Source, Target, Translation, compile};
use ilcg_runtime::{Backend, ByteOrder, evaluate};

use crate::backend;

static RISCV: LazyLock<Backend> = LazyLock::new(|| backend("riscv32"));
static Z80: LazyLock<Backend> = LazyLock::new(|| backend("z80"));

fn translate(texts: &[&str], backend: &Backend, target: &Target) -> Result<Translation, Diagnostics> {
    let sources: Vec<Source> =
        (1..).zip(texts).map(|(number, text)| Source::from_text(&format!("{number}.c"), text)).collect();
    compile(&sources, backend, target, &Settings::default())
}

/// Each error or warning as `LINE: message`.
fn messages(text: &str) -> Vec<String> {
    let outcome = translate(&[text], &RISCV, &Target::of(&RISCV).unwrap());
    let diagnostics = outcome.map_or_else(|errors| errors, |translation| translation.warnings);
    diagnostics.iter().map(|it| format!("{}: {}", diagnostics.line(it.span.unwrap()), it.message)).collect()
}

fn status(texts: &[&str], backend: &Backend, order: ByteOrder) -> i32 {
    let (mut target, mut settings) = (Target::of(backend).unwrap(), evaluate::Settings::default());
    (target.byte_order, settings.big_endian) = (order, order == ByteOrder::Big);
    let translation = translate(texts, backend, &target).unwrap_or_else(|errors| panic!("{errors}"));
    evaluate::run(&translation.program, b"", &settings).unwrap().status
}

#[test]
fn each_mistake_gets_its_one_message() {
    for line in include_str!("mistakes.txt").lines().filter(|line| !line.is_empty()) {
        let (text, message) = line.split_once(" ==> ").unwrap();
        assert_eq!(messages(text), [format!("1: {message}")], "{text}");
    }
}

#[test]
fn several_errors_are_found_in_one_run() {
    let syntax =
        "int f(void) {\n int a = 1 +;\n for (a = 0; a < ; a++) { a--; }\n return a\n}\nint g(void) { return ); }";
    assert_eq!(
        messages(syntax),
        [
            "2: expected an expression before `;`",
            "3: expected an expression before `;`",
            "4: expected `;` before `}`",
            "6: expected an expression before `)`"
        ]
    );
    let meaning = "int f(void) {\n struct s bad;\n bad.x = lost;\n lost++;\n return *1;\n}";
    assert_eq!(
        messages(meaning),
        [
            "2: the size of `struct s` is not known",
            "3: `lost` is not declared",
            "5: expected a pointer, but this is `int`"
        ]
    );
}

#[test]
fn deep_nests_are_refused_at_the_limit_and_taken_below_it() {
    let nests: [fn(usize) -> String; 7] = [
        |depth| format!("int f(int a) {{ return {}a{}; }}", "(".repeat(depth), ")".repeat(depth)),
        |depth| format!("int f(int a) {{ return a{}; }}", "+a".repeat(depth)),
        |depth| format!("int f(int a) {{ return {}a; }}", "~".repeat(depth)),
        |depth| format!("void f(void) {}{}", "{".repeat(depth), "}".repeat(depth)),
        |depth| format!("void f(int a) {{ {}; }}", "if (a) a++; else ".repeat(depth)),
        |depth| format!("int {}a{};", "(".repeat(depth), ")".repeat(depth)),
        |depth| format!("int a = {}1{};", "{".repeat(depth), "}".repeat(depth)),
    ];
    for nest in nests {
        assert_eq!(messages(&nest(9_000)), [""; 0], "{}", nest(2));
        assert_eq!(messages(&nest(11_000)), ["1: this is nested more than the limit of 10000 deep"], "{}", nest(2));
    }
    let pointers = format!("int {}a;", "*".repeat(2_000));
    assert_eq!(messages(&pointers), ["1: this type is nested more than the limit of 1000 deep"]);
}

#[test]
fn the_width_of_an_address_decides_the_sizes() {
    let sizes =
        "int main(void) { return sizeof(int) * 100 / 2 + sizeof(long) * 10 + _Alignof(double) + ((char)-1 < 0); }";
    assert_eq!(status(&[sizes], &Z80, ByteOrder::Little), 142);
    assert_eq!(status(&[sizes], &RISCV, ByteOrder::Little), 248);
    let promotions = "int main(void) { unsigned short one = 1; return (one - 2 < 0) + 2 * (sizeof 40000 == 4) + 4 * (-1 < 0x8000); }";
    assert_eq!(status(&[promotions], &Z80, ByteOrder::Little), 2);
    assert_eq!(status(&[promotions], &RISCV, ByteOrder::Little), 7);
}

#[test]
fn bit_fields_and_packed_members_follow_the_byte_order() {
    let program = r#"
        struct __attribute__((packed)) s { unsigned a : 4, b : 12; long c; int d : 3; float e; };
        union u { struct s s; unsigned char bytes[11]; } fixed = { { 0xa, 0xbcd, 0x01020304, -2, 1.5f } };
        int main(void) {
            union u made = { { 0 } };
            made.s.a = 0xa, made.s.b = 0xbcd, made.s.c = 0x01020304, made.s.d = 6, made.s.e = 1.5f;
            for (int i = 0; i < 11; i++)
                if (made.bytes[i] != fixed.bytes[i]) return 1;
            if (fixed.s.b != 0xbcd || fixed.s.c != 0x01020304 || fixed.s.d != -2 || fixed.s.e != 1.5f) return 2;
            return made.bytes[0] + made.bytes[2];
        }"#;
    for backend in [&*RISCV, &*Z80] {
        assert_eq!(status(&[program], backend, ByteOrder::Little), 0xda + 4);
        assert_eq!(status(&[program], backend, ByteOrder::Big), 0xab + 1);
    }
}

#[test]
fn several_files_make_one_program_and_may_replace_the_library() {
    let first = "static int own = 1; extern int shared; int other(), abs(int); int main(void) { return own + shared + other(2, 30) + abs(0); }";
    let second = "#include <stdarg.h>\nstatic int own = 4; int shared = 8; int abs(int n) { return 64; }
        int other(int n, ...) { va_list list; va_start(list, n); return own + n + va_arg(list, int); }";
    assert_eq!(status(&[first, second], &RISCV, ByteOrder::Little), 109);
    let twice = translate(&["int x = 1;", "int x = 2;"], &RISCV, &Target::of(&RISCV).unwrap()).unwrap_err().to_string();
    assert!(twice.contains("`x` is already defined") && twice.contains("1.c:1") && twice.contains("2.c:1"), "{twice}");
}

#[test]
fn the_edition_decides_the_keywords_and_what_inline_defines() {
    let exports = |standard, is_strict, text: &str| {
        let mut settings = Settings::default();
        (settings.standard, settings.is_strict) = (standard, is_strict);
        let translation = compile(&[Source::from_text("1.c", text)], &RISCV, &Target::of(&RISCV).unwrap(), &settings);
        let program = translation.ok()?.program;
        Some(program.procedures.iter().map(|it| program.symbol_name(it.symbol.unwrap())).collect::<String>())
    };
    let inlines = "inline void a(void) {} extern inline void b(void) {} void b(void);";
    assert_eq!(exports(Standard::C89, false, inlines).as_deref(), Some("a"));
    assert_eq!(exports(Standard::C99, false, inlines).as_deref(), Some("b"));
    let names = "void f(int asm, int typeof, int inline, int restrict) { asm = typeof + inline + restrict; }";
    assert_eq!(exports(Standard::C89, true, names).as_deref(), Some("f"));
    assert_eq!(exports(Standard::C11, false, names), None);
}

#[test]
fn only_the_systems_headers_are_told_of_gnu_c() {
    let text = "#include <sys/epoll.h>\n#if defined __GNUC__ || __GNUC_PREREQ(2, 0)\n#error\n#endif
        struct __attribute__((packed)) s { char c; int n; };
        _Static_assert(sizeof(struct s) == 5 && sizeof(struct epoll_event) == 12 && sizeof(register_t) == 8);";
    translate(&[text], &backend("x86-64"), &crate::HOSTED).unwrap_or_else(|errors| panic!("{errors}"));
}
