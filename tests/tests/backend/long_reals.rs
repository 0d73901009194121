//! The type `ieee80`: on the x86 machines against the evaluator, and refused on the others.

use ilcg_runtime::Level;
use ilcg_runtime::evaluate::{self, Value};
use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_tests::run;

use crate::machines::agrees_with_evaluator;
use crate::{Machine, named};

/// Each as its sign and exponent, and its significand.
const EDGES: [(u16, u64); 16] = [
    (0, 0),
    (0x8000, 0),
    (0x3fff, 1 << 63),
    (0x3fff, 1 << 63 | 1),
    (0xc000, 0xc90f_daa2_2168_c235),
    (0x3ffd, 0xaaaa_aaaa_aaaa_aaab),
    (0x3fbf, 1 << 63),
    (0x3fff, 0x8000_0080_0000_0001),
    (0x3fff, 0x8000_0000_0000_0401),
    (0x3bcd, 0xc000_0000_0000_0001),
    (0, 3),
    (1, u64::MAX),
    (0x7ffe, u64::MAX),
    (0x7fff, 1 << 63),
    (0xffff, 1 << 63),
    (0x7fff, 3 << 62),
];

/// Writes each result on a line of its own. Processors differ in the NaNs that they make.
const SHOW: &str = "
    start main;
    data line align 8 = [zeros(10), '\\n'];
    procedure show(ieee80 x) {
      (ref ieee80)mem(line) := CHOOSE(=(x, x), x, (ieee80)-77.0);
      SYSTEM(write, [1, line, 11]);
    }
    procedure tell(int64 n) {
      (ref int64)mem(line) := n;
      SYSTEM(write, [1, line, 11]);
    }";

fn x86() -> [&'static Machine; 4] {
    ["i386", "p4", "avx2", "x86-64"].map(named)
}

/// Data in which each value takes 12 bytes, as it does on IA-32.
fn table(name: &str, values: &[(u16, u64)]) -> String {
    let items = values.iter().map(|(top, digits)| format!("(uint64){digits}, (uint32){top}"));
    format!("export {name}; data {name} align 4 = [{}];", items.collect::<Vec<_>>().join(", "))
}

/// Runs the statements on each machine. They have the variables `a`, `b`, `i` and `j`.
fn agrees(items: &str, statements: &str) {
    let main = format!("procedure main() {{ var ieee80 a, b; var WORD i, j; {statements}; SYSTEM(exit, [0]) }}");
    for machine in x86() {
        agrees_with_evaluator(machine, &machine.program(&format!("{SHOW} {items} {main}")), b"", "ieee80");
    }
}

fn for_each(table: &str, count: usize, variable: &str, index: &str, body: &str) -> String {
    let load = format!("{variable} := ^((ref ieee80)mem(+({table}, *({index}, 12))))");
    format!("for {index} := 0 to {} step 1 do {{ {load}; {body} }}", count - 1)
}

fn for_each_pair(body: &str) {
    let inner = for_each("edges", EDGES.len(), "b", "j", body);
    agrees(&table("edges", &EDGES), &for_each("edges", EDGES.len(), "a", "i", &inner));
}

#[test]
fn arithmetic_keeps_every_digit() {
    let dyadic = ["+", "-", "*", "div", "MIN", "MAX"].map(|operator| format!("{operator}(a, b)"));
    let monadic = ["NEG", "ABS", "SQR", "SQRT"].map(|operator| format!("{operator}(+(a, b))"));
    let narrowed = ["ieee32", "ieee64"].map(|ty| format!("(ieee80)EXTEND(NEG(({ty})NARROW(*(a, b))))"));
    let shown = dyadic.iter().chain(&monadic).chain(&narrowed).map(|value| format!("APPLY(show, [{value}]);"));
    for_each_pair(&shown.collect::<String>());
}

#[test]
fn comparisons_are_right_for_nan_as_values_and_as_branches() {
    let each = ["=", "<>", "<", "<=", ">", ">="].map(|operator| {
        format!(
            "APPLY(tell, [(int64){operator}(a, b)]);
             if({operator}(a, b)) APPLY(tell, [1]);
             if(NOT({operator}(a, b))) APPLY(tell, [2]);"
        )
    });
    for_each_pair(&each.concat());
}

#[test]
fn integers_of_every_type_are_converted_exactly() {
    let numbers = "export numbers; data numbers = [(int64)0, (int64)1, (int64)-1, (int64)0x7fffffffffffffff,
        (uint64)0x8000000000000000, (uint64)0x8000008000000001, (int64)0x20000000000001, (int64)0x7fffffff,
        (int64)0x80008080, (uint64)0xfffffffffffffbff, (int64)0x4000004000000001];";
    let each = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"].map(|ty| {
        let number = format!("^((ref {ty})mem(+(numbers, *(i, 8))))");
        let by_narrower = ["ieee32", "ieee64"].map(|real| {
            let floated = format!("({real})FLOAT({number})");
            format!(
                "APPLY(show, [(ieee80)EXTEND({floated})]);
                 APPLY(tell, [(int64)({ty})TRUNCATE(*({floated}, 0.75))]);
                 APPLY(tell, [(int64)({ty})ROUND(*({floated}, 0.75))]);"
            )
        });
        format!(
            "a := FLOAT({number}); APPLY(show, [a]); APPLY(show, [(ieee80)FLOAT(NOT({number}))]);
             APPLY(tell, [(int64)({ty})TRUNCATE(a)]); APPLY(tell, [(int64)({ty})ROUND(a)]);
             b := CHOOSE(>(a, 0.0), -(a, 0.5), a);
             APPLY(tell, [(int64)({ty})TRUNCATE(b)]); APPLY(tell, [(int64)({ty})ROUND(b)]);
             APPLY(tell, [(int64)({ty})TRUNCATE(*(a, 0.9))]); APPLY(show, [div(a, 3.0)]); {}",
            by_narrower.concat()
        )
    });
    agrees(numbers, &format!("for i := 0 to 10 step 1 do {{ {} }}", each.concat()));
}

#[test]
fn expressions_may_be_deeper_than_the_stack_and_have_calls_in_them() {
    let items = table("edges", &EDGES)
        + "export mix;
           procedure mix(int32 n, ieee80 x, ieee32 y, ieee80 z, ieee64 w) returns ieee80 {
             if(=(n, 0)) return -(x, z);
             return +(div(x, 3.0), (ieee80)APPLY(mix, [-(n, 1), z, y, *(x, (ieee80)EXTEND(y)), +(w, 1.0)]))
           }";
    let nested = |depth: usize, inner: &str, level: &dyn Fn(usize, String) -> String| {
        (0..depth).fold(inner.to_owned(), |inner, number| level(number, inner))
    };
    let long = |number: usize, inner: String| format!("-(div(a, {}.0), {inner})", number + 3);
    let double = |number: usize, inner: String| format!("-((ieee64)FLOAT(+((int32)i, {number})), {inner})");
    let call = "(ieee80)APPLY(mix, [2, a, (ieee32)1.5, b, 2.0])";
    // On `i386` the doubles in the address share the stack with what waits for its value.
    let index = format!("(WORD)(int32)TRUNCATE(ABS({}))", nested(6, "(ieee64)1.0", &double));
    let indexed = format!("^((ref ieee80)mem(+(edges, *({index}, 12))))");
    let values = [nested(20, "b", &long), nested(9, call, &long), nested(6, &indexed, &long)];
    let shown: String = values.iter().map(|value| format!("APPLY(show, [{value}]);")).collect();
    let unused = format!("for j := 1 to 9 step 1 do evaluate {call};");
    agrees(&items, &for_each("edges", 6, "a", "i", &format!("b := SQRT(ABS(a)); {unused} {shown}")));
}

#[test]
fn literals_data_loops_and_volatile_accesses_lose_nothing() {
    let items = "export thirds; data thirds = [(ieee80)0.1, (ieee80)-0.0, (ieee80)5e-324, zeros(290)];";
    let element = "(ref ieee80)mem(+(thirds, *(i, 10)))";
    agrees(
        items,
        &format!(
            "APPLY(show, [div((ieee80)1.0, 3.0)]); APPLY(show, [+((ieee80)1.0, 1e-19)]); APPLY(show, [(ieee80)-0.0]);
             APPLY(show, [*((ieee80)1e308, 10.0)]); APPLY(show, [(ieee80)FLOAT((int64)0x7fffffffffffffff)]);
             APPLY(show, [SQRT((ieee80)2.0)]); APPLY(tell, [(int64)>(+((ieee80)1.0, 1e-19), 1.0)]);
             SYSTEM(write, [1, thirds, 30]);
             for i := 0 to 31 step 1 do {element} := div(+(^({element}), (ieee80)FLOAT(i)), 3.0);
             a := 0.0;
             for i := 0 to 31 step 1 do a := +(a, ^({element}));
             VOLATILE((ref ieee80)mem(thirds)) := a;
             for i := 0 to 9 step 1 do evaluate ^(VOLATILE((ref ieee80)mem(thirds)));
             APPLY(show, [^(VOLATILE((ref ieee80)mem(thirds)))]);
             SYSTEM(write, [1, thirds, 320])"
        ),
    );
}

#[test]
fn wide_values_need_no_more_alignment_than_addresses() {
    let text = "data d align 8 = [(int32)0, (int64)5, 2.5];
        (ref int64)mem(+(d, 4)) := +(^((ref int64)mem(+(d, 4))), TRUNCATE(^((ref ieee64)mem(+(d, 12)))));
        SYSTEM(exit, [(WORD)^((ref int64)mem(+(d, 4)))])";
    let status = |name| run::evaluated(&named(name).program(text), b"", &Default::default()).map(|it| it.status);
    assert_eq!(status("p4"), Ok(7));
    assert!(status("x86-64").unwrap_err().contains("misaligned"));
}

#[test]
fn wide_integers_and_doubles_need_no_routines_where_the_x87_converts_them() {
    let text = "export f; procedure f(uint64 n, ieee64 x) returns int64 { return TRUNCATE(*(x, FLOAT(n))) }";
    for machine in x86() {
        let assembly = machine.assembly(text, Level::Full);
        assert!(!assembly.contains("call"), "{assembly}");
    }
    let partial = "include 'p4'; instructionset[ia32|sse2|longArithmetic|LongLoad|LongStore]";
    let partial = Machine::new(ilcg_syntax::load_description_text("partial.ilc", partial));
    assert!(partial.backend.computes_in(Type::IEEE80) && partial.assembly(text, Level::Full).contains("call"));
}

#[test]
fn the_evaluator_has_64_bits_of_precision() {
    let number = |value: f64| Value::real(value, Type::IEEE80);
    let bytes = |(top, digits): (u16, u64)| [&digits.to_le_bytes()[..], &top.to_le_bytes()].concat();
    let third = evaluate::dyadic(Dyadic::Divide, &number(1.0), &number(3.0), Type::IEEE80).unwrap();
    assert_eq!(third.to_bytes(), bytes((0x3ffd, 0xaaaa_aaaa_aaaa_aaab)));
    let root = evaluate::monadic(Monadic::SquareRoot, &number(2.0), Type::IEEE80).unwrap();
    assert_eq!(root.to_bytes(), bytes((0x3fff, 0xb504_f333_f9de_6484)));
    assert!(evaluate::monadic(Monadic::Truncate, &number(2f64.powi(63)), Type::INT64).is_err());
}

#[test]
fn only_results_that_a_double_holds_are_folded() {
    let assembly = |value: &str| {
        named("x86-64").assembly(&format!("export f; procedure f() returns ieee80 {{ return {value} }}"), Level::Full)
    };
    assert!(!assembly("div((ieee80)3.0, 6.0)").contains("fdiv"));
    assert!(assembly("div((ieee80)1.0, 3.0)").contains("fdiv"));
}

#[test]
fn doubles_stay_out_of_the_x87_where_there_are_other_registers() {
    let text = "export f; procedure f(WORD p, ieee80 x) {
        (ref ieee64)mem(p) := ^((ref ieee64)mem(+(p, 8)));
        (ref ieee64)mem(+(p, 16)) := *((ieee64)NARROW(x), 3.0) }";
    for machine in &x86()[1..] {
        let assembly = machine.assembly(text, Level::Full);
        assert!(assembly.contains("mulsd") && !assembly.contains("fld qword"), "{assembly}");
    }
}

#[test]
fn a_machine_without_the_type_refuses_it() {
    for text in ["(ref ieee80)mem(p) := ^(mem(+(p, 16)))", "(ref ieee64)mem(p) := NARROW(^((ref ieee80)mem(p)))"] {
        let machine = named("riscv32");
        let program = machine.program(&format!("export f; procedure f(WORD p) {{ {text} }}"));
        let message = machine.compile(&program, Level::Full).unwrap_err().to_string();
        assert!(message.contains("the machine has no registers that compute in ieee80"), "{message}");
    }
}

#[test]
fn its_name_is_not_reserved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("older.ilc");
    let text = "include 'riscv32'; pattern ieee80 means[int32]; pattern older(ieee80 n) means[const n] assembles[n];";
    std::fs::write(&path, text).unwrap();
    let machine = Machine::new(ilcg_syntax::load_description(path));
    let program = machine.program("var int32 ieee80; ieee80 := 7; SYSTEM(exit, [ieee80])");
    assert_eq!(run::evaluated(&program, b"", &Default::default()).unwrap().status, 7);
}
