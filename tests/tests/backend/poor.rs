//! Machines that lack much, and have no tools: their programs run in the simulator.

use std::fs;

use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::ir::Type;
use ilcg_runtime::{ByteOrder, Error, Level, Options};
use ilcg_tests::{c, run};

use crate::machines::altered;
use crate::{Machine, root};

const NAND: &str = "tests/descriptions/nand.ilc";
const ACCUMULATOR: &str = "tests/descriptions/accumulator.ilc";
const GATE: &str = "NOT(AND(^(x), ^(y)))";
const TEST: &str = "if(=((int)^(x), y))";
const LOGIC: &[&str] =
    &["AND(a, b)", "OR(a, b)", "XOR(a, b)", "NOT(a)", "NEG(a)", "-(a, b)", "AND(a, 90)", "OR(a, 90)"];
const COMPARISONS: &[&str] =
    &["=(a, b)", "<>(a, b)", "<(a, b)", "<=(a, b)", ">(a, b)", ">=(a, b)", "<(a, 0)", ">(a, 0)", "<(5, b)", "=(a, 0)"];
const SHIFTS: &[&str] = &[">>(a, AND(b, 7))", ">>(a, 1)", ">>(a, 7)", "<<(a, AND(b, 7))"];
const INTEGERS: &[&str] = &["int8", "uint8", "int16", "uint16", "int32"];

fn agrees_with_evaluator(machine: &Machine, text: &str) {
    let (program, mut settings) = (machine.program(text), Settings::default());
    settings.big_endian = machine.backend.byte_order() == ByteOrder::Big;
    let expected = run::evaluated(&program, b"abc", &settings).unwrap();
    assert!(!expected.output.is_empty());
    for level in [Level::None, Level::Full] {
        let mut options = Options::at(level);
        options.check_allocation = true;
        let found = run::simulated(&machine.backend, &program, &options, b"abc");
        found
            .and_then(|found| found.compare(&expected))
            .unwrap_or_else(|how| panic!("at {level:?}: {how:.300}\n{text}"));
    }
}

/// Tries values over `a` and `b` on each pair of a type's edge cases, which it loads and stores in that type.
fn computes(machine: &Machine, types: &[&str], values: &[&str]) {
    for ty in types {
        let bits: u32 = ty.trim_start_matches(char::is_alphabetic).parse().unwrap();
        let (top, size) = (1i64 << (bits - 1), bits as usize / 8);
        let edges = [0, 1, 5, -1, -6, top - 1, -top, 1 - top].map(|edge| format!("(int{bits}){edge}")).join(", ");
        let store = |(position, value)| format!("(ref {ty})mem(+(results, {})) := {value};\n", position * size);
        let (stores, bytes) = (values.iter().enumerate().map(store).collect::<String>(), values.len() * size);
        let text = format!(
            "start main; data edges align 4 = [{edges}]; data results align 4 = [zeros({bytes})];
            procedure main() {{ var WORD i, j; var {ty} a, b;
              for i := 0 to 7 step 1 do for j := 0 to 7 step 1 do {{
                a := ^((ref {ty})mem(+(edges, *(i, {size})))); b := ^((ref {ty})mem(+(edges, *(j, {size}))));
                {stores} SYSTEM(write, [1, results, {bytes}]);
              }}
              SYSTEM(exit, [0]);
            }}"
        );
        agrees_with_evaluator(machine, &text);
    }
}

#[test]
fn any_one_gate_serves_for_logic_and_subtraction() {
    for gate in [GATE, "NOT(OR(^(x), ^(y)))", "AND(^(x), NOT(^(y)))", "OR(^(x), NOT(^(y)))"] {
        computes(&altered(NAND, &[(GATE, gate)]), &["int16", "uint32"], LOGIC);
    }
    for (gate, inverter) in [("AND(^(x), ^(y))", "NOT"), ("OR(^(x), ^(y))", "NEG")] {
        let more = format!(
            "instruction pattern Invert(reg d, reg x) means[d := (int){inverter}(^(x))] assembles['inv ' d ', ' x];
            instructionset[Invert|"
        );
        computes(&altered(NAND, &[(GATE, gate), ("instructionset[", &more)]), &["int16"], LOGIC);
    }
}

#[test]
fn any_one_branch_serves_for_every_comparison() {
    let with_zero = ("Branch(reg x, source y,", "Branch(reg x, zero y,");
    computes(&Machine::load(NAND), INTEGERS, COMPARISONS);
    computes(&altered(NAND, &[with_zero]), &["int16", "uint16"], COMPARISONS);
    computes(&altered(NAND, &[with_zero, (TEST, "if(<((int16)^(x), y))")]), &["uint8", "int16", "uint16"], COMPARISONS);
    computes(&altered(NAND, &[(TEST, "if(<((uint16)^(x), y))")]), &["int8", "uint8", "int16"], COMPARISONS);
}

#[test]
fn a_right_shift_needs_only_sums() {
    computes(&Machine::load(NAND), INTEGERS, SHIFTS);
}

#[test]
fn narrow_integers_are_reached_within_words_or_by_their_bytes() {
    let wide = [("halfword", "word"), ("int16", "int32")];
    let bytes =
        "instruction pattern LoadByte(reg d, memory m) means[d := (int)EXTEND((int8)^(m))] assembles['lb ' d m];
        instruction pattern StoreByte(memory m, reg s) means[(ref int8)m := NARROW(^(s))] assembles['sb ' s m];
        instructionset[LoadByte|StoreByte|";
    for order in ["little", "big"] {
        let order = format!("convention endian {order}; convention link");
        let ordered = [wide[0], wide[1], ("convention link", &order)];
        let sums = ["+(a, b)", "a", "<(a, b)"];
        computes(&altered(NAND, &ordered[2..]), &["int8"], &sums);
        computes(&altered(NAND, &ordered), &["uint8", "int16"], &sums);
        computes(&altered(NAND, &[&ordered[..], &[("instructionset[", bytes)]].concat()), &["int16", "uint16"], &sums);
    }
}

#[test]
fn an_accumulator_takes_its_second_operand_from_memory() {
    let nested = ["-(XOR(a, b), -(AND(a, b), +(b, b)))", "<(-(a, b), +(a, b))", "*(a, b)"];
    computes(&Machine::load(ACCUMULATOR), INTEGERS, &[LOGIC, COMPARISONS, SHIFTS, &nested].concat());
    let no_literals = altered(ACCUMULATOR, &[("x, operand y", "x, direct y")]);
    computes(&no_literals, &["int16", "uint16"], COMPARISONS);
}

#[test]
fn a_device_takes_a_byte_in_whatever_holds_it() {
    let echo = "start main; data text = [zeros(3)];
        procedure main() { SYSTEM(read, [0, text, 3]); SYSTEM(write, [1, text, 3]); SYSTEM(exit, [7]); }";
    for machine in [Machine::load(NAND), Machine::load(ACCUMULATOR), altered(ACCUMULATOR, &[("[AL]", "[A]")])] {
        agrees_with_evaluator(&machine, echo);
    }
}

const LARGE_FRAME: &str = "start main; export f;
    procedure f(WORD a, WORD b, WORD c) { slot s(3000) align 2; (ref WORD)mem(+(s, a)) := +(b, c); SYSTEM(write, [1, +(s, a), 2]); }
    procedure main() { APPLY(f, [(WORD)2000, (WORD)3, (WORD)4]); SYSTEM(exit, [0]); }";

#[test]
fn a_far_offset_needs_neither_a_large_literal_nor_a_shift() {
    agrees_with_evaluator(&altered(NAND, &[("|Large|", "|")]), LARGE_FRAME);
}

#[test]
fn registers_that_are_all_unsigned_hold_addresses() {
    let machine = altered(NAND, &[("halfword", "uint16"), ("convention pointer int16;", "")]);
    agrees_with_evaluator(&machine, LARGE_FRAME);
    computes(&machine, &["int8", "int16"], &[COMPARISONS, &["ABS(a)", "MIN(a, b)"]].concat());
}

#[test]
fn half_of_a_pair_may_be_callee_saved() {
    let registers = "register word W assembles['w']; register halfword R{1..3} assembles['r{}'];
        alias register halfword R4 = W(0:15) assembles['r4']; alias register halfword R5 = W(16:31) assembles['r5'];";
    let double = "instruction pattern Double(W d) means[d := (uint32)<<(^(d), 1)] assembles['double'];
        instructionset[Double|";
    let changes = [("register halfword R{1..5} assembles['r{}'];", registers), ("instructionset[", double)];
    let machine = altered(NAND, &changes);
    let text = "start main; export f; data result align 4 = [(uint32)0];
        procedure f(uint32 a) returns uint32 { return <<(a, 1) }
        procedure main() { (ref uint32)mem(result) := APPLY(f, [(uint32)40000]);
          SYSTEM(write, [1, result, 4]); SYSTEM(exit, [0]); }";
    assert!(machine.assembly(&text.replace("start main;", ""), Level::None).contains("double"));
    agrees_with_evaluator(&machine, text);
}

/// Where nothing is declared, the call destroys the register that has its target and then gives the result there.
#[test]
fn a_result_may_come_where_the_target_of_the_call_was() {
    let text = "start main; export f; data result = [(WORD)0]; procedure f() returns WORD { return 300 }
        data target = [f];
        procedure main() { (ref WORD)mem(result) := APPLY(^((ref WORD)mem(target)), void);
          SYSTEM(write, [1, result, 2]); SYSTEM(exit, [0]); }";
    agrees_with_evaluator(&altered(NAND, &[("clobbers[];", "")]), text);
}

#[test]
fn both_signs_of_a_pair_are_passed_alike() {
    computes(
        &Machine::load("tests/small/signed-pairs.ilc"),
        &["int8", "uint8", "int16", "uint16"],
        &["*(a, b)", "div(a, 7)"],
    );
}

/// Pushes make `FP` the base, and the first sum insists on it.
#[test]
fn the_base_of_the_frame_is_not_lent_to_a_pattern() {
    let insisting = "register stack(99) halfword mainSTACK assembles['stack'];
        instruction pattern Push(reg s) means[PUSH(mainSTACK, (int)^(s))] assembles['push ' s];
        instruction pattern AddToBase(FP d, reg x) means[d := (int)+(^(d), ^(x))] assembles['addf ' x];
        instructionset[AddToBase|Push|";
    let with_base = "reserved register halfword FP assembles['r8']; pattern reg means[FP|";
    let changes = [("instructionset[", insisting), ("pattern reg means[", with_base), ("saved[R5]", "saved[FP]")];
    computes(&altered(NAND, &changes), &["int32"], &["*(+(a, b), -(a, b))", "+(*(a, a), *(b, b))"]);
}

#[test]
fn minus_one_is_made_where_no_literal_is_negative() {
    let shift = "instruction pattern Shift(reg d, reg x, small n) means[d := <<(^(x), const n)] assembles['sl ' d x n];
        instructionset[Shift|Small|";
    let machine = altered(
        NAND,
        &[("instructionset[Small|Large|", shift), ("-64 to 63", "0 to 63"), (GATE, "AND(^(x), NOT(^(y)))")],
    );
    let program = machine.program("export f; procedure f() returns int16 { return -1 }");
    assert!(machine.compile(&program, Level::None).unwrap().contains("lw r1"));
}

/// Bytes are not shifted and only pairs are ordered, so the sign of a byte cannot be tested before it is extended.
#[test]
fn a_byte_is_extended_where_only_pairs_are_compared() {
    let in_pairs = [("|Halve|", "|"), ("r8 x, r8 y, label l", "pair x, pair y, label l")];
    let sum = "instruction pattern Add(pair d, pair s) means[d := +(^(d), ^(s))] assembles['addw ' d ', ' s];
        instructionset[Add|";
    let widen = "instruction pattern Widen(pair d, r8 s) means[d := (int16)EXTEND((uint8)^(s))] assembles['zx ' d s];
        instructionset[Widen|";
    let changes = [in_pairs[0], in_pairs[1], ("instructionset[", sum), ("instructionset[", widen)];
    for changes in [&changes[..3], &changes] {
        let values = ["<(a, 0)", "<(a, b)", "NARROW(>>((uint16)(int16)EXTEND(a), 8))"];
        computes(&altered("tests/small/signed-pairs.ilc", changes), &["int8"], &values);
    }
}

/// Only a copy reaches the last argument's register, and the other arguments take all those that could make its value.
#[test]
fn a_constant_is_passed_in_a_register_that_only_a_copy_reaches() {
    let copy = "instruction pattern Copy(every d, every s) means[d := (int)^(s)] assembles['mov ' d ', ' s];
        instructionset[Copy|";
    let classes = "pattern every means[R{1..5}|SP|RA]; pattern reg means[R{1..3}|";
    let call = "instruction pattern Call(label l) means[APPLY(l, void)] assembles['jal ' l]; instructionset[Call|";
    let changes = [
        ("pattern reg means[R{1..5}|", classes),
        ("arguments[R1|R2]", "arguments[R1|R2|R3|R4]"),
        ("instructionset[", copy),
        ("instructionset[", call),
    ];
    let text = "start main; export f; data result = [(WORD)0];
        procedure f(WORD a, WORD b, WORD c, WORD d) { (ref WORD)mem(result) := +(+(a, b), +(c, d));
          SYSTEM(write, [1, result, 2]); }
        procedure main() { slot s(2) align 2;
          APPLY(f, [(WORD)1, (WORD)20, (WORD)300, (WORD)4000]);
          APPLY(f, [(WORD)1, NEG(result), (WORD)300, result]);
          APPLY(f, [(WORD)1, NEG(s), (WORD)400, s]); SYSTEM(exit, [0]); }";
    agrees_with_evaluator(&altered(NAND, &changes), text);
}

#[test]
fn a_refusal_gives_the_meaning_of_the_pattern_to_add() {
    let refusal = |left_out: &str, body: &str| {
        let machine = altered(NAND, &[(&format!("|{left_out}|"), "|")]);
        let program = machine.program(&format!("export f; procedure f(int16 p) returns int16 {{ {body} }}"));
        machine.compile(&program, Level::None).unwrap_err()
    };
    for (left_out, body, meaning) in [
        ("Nand", "return AND(+(p, 1), 9)", "d := (int16)AND((int16)^(a), (int16)^(b))"),
        ("Address", "return f", "d := l"),
        ("Load", "return ^((ref int16)mem(+(p, 2)))", "d := ^((ref int16)mem(^(a)))"),
        ("Store", "(ref int16)mem(p) := 1; return p", "(ref int16)mem(^(a)) := (int16)^(b)"),
        ("Branch", "if(<(p, 3)) return 1; return p", "if(<((int16)^(a), (int16)^(b))) goto l"),
        ("CallVia", "return APPLY(p, void)", "APPLY(^(a), void)"),
    ] {
        let error = refusal(left_out, body);
        assert!(matches!(error, Error::Uncovered(_)), "{error}");
        assert!(error.to_string().contains(&format!("add a pattern that means[{meaning}]")), "{error}");
    }
    let error = refusal("Store", "APPLY(g, void); return 0").to_string();
    assert!(error.contains("means[(ref int16)mem(+(^(SP), const n)) := ^(RA)] where n is 0"), "{error}");
}

/// The load asks for its extension, and that for the load. The procedure's other trees must not prolong the circle.
#[test]
fn a_circle_of_rewrites_in_a_large_procedure_ends_in_a_refusal() {
    let machine = altered(NAND, &[("|Load|", "|")]);
    let mut program =
        machine.program("export f; procedure f(int16 p) returns int16 { return EXTEND(^((ref int8)mem(p))) }");
    for value in 0..400_000 {
        program.procedures[0].trees.integer(value, Type::INT32);
    }
    let error = machine.compile(&program, Level::None).unwrap_err().to_string();
    assert!(error.contains("add a pattern that means[d := (int16)EXTEND(^((ref int8)mem(^(a))))]"), "{error}");
}

#[test]
fn portable_c_runs_on_both() {
    for (path, name, level) in [(NAND, "float_oven", Level::Full), (ACCUMULATOR, "sort_records", Level::None)] {
        let (machine, file) = (Machine::load(path), root().join("tests/c/portable").join(name));
        let source = frontend_c::Source::from_text(name, &fs::read_to_string(file.with_extension("c")).unwrap());
        let program = c::translate_freestanding(&source, &machine.backend).unwrap();
        let found = run::simulated(&machine.backend, &program, &Options::at(level), b"").unwrap();
        assert_eq!(found.output, fs::read(file.with_extension("out")).unwrap(), "{path}");
    }
}
