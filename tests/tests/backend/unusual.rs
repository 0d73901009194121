//! Descriptions that were not written with the generator's habits in mind: above all, the code that it adds itself.

use std::time::Duration;

use frontend_mini_pascal::Source;
use ilcg_runtime::{Level, Options};
use ilcg_tests::run;

use crate::Machine;

const PERMUTED: &str = "
    function turn(a, b, c: integer): integer;
    begin if a = 0 then turn := 4000 + 100 * c + b else turn := turn(a - 1, c, b) + a end;
    begin writeln(turn(3, 3, 15)) end.";
const LARGE_FRAME: &str = "
    function deep(n: integer): integer;
    var cells: array[0..1999] of integer;
    begin cells[n] := n; if n = 0 then deep := 6 else deep := deep(n - 1) + cells[n] end;
    begin writeln(deep(3)) end.";
const SQUARE: &str = "(ref T)mem(+(^(FP), 4)) := SQR((T)^(mem(+(^(FP), 8))));";

fn unusual(name: &str) -> Machine {
    Machine::load(&format!("tests/unusual/{name}.ilc"))
}

fn described(text: &str) -> Machine {
    Machine::new(ilcg_syntax::load_description_text("test.ilc", text))
}

fn order_without(without: &[&str]) -> Vec<String> {
    let shipped = Machine::load("machines/riscv32.ilc").description;
    let order = shipped.order.iter().map(|id| shipped.patterns[id.0].name.clone());
    order.filter(|name| !without.contains(&name.as_str())).collect()
}

/// RISC-V without some of its patterns, and with another that comes just before those for arithmetic in registers.
fn riscv(pattern: &str, without: &[&str]) -> Machine {
    let order = order_without(without).join("|").replace("|Compute|", "|Odd|Compute|");
    described(&format!("include 'riscv32'; instruction pattern Odd{pattern}; instructionset[{order}]"))
}

fn lines(machine: &Machine, program: &str) -> Vec<String> {
    let assembly = machine.compile(&machine.program(program), Level::None).unwrap_or_else(|error| panic!("{error}"));
    assembly.lines().map(|line| line.trim().to_owned()).collect()
}

fn mnemonics(machine: &Machine, program: &str) -> String {
    lines(machine, program).iter().map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>().join(" ")
}

/// More values than registers, all live across a call and in a frame too large for a displacement.
fn crowded() -> String {
    let each = |write: &dyn Fn(usize) -> String| (0..30).map(write).collect::<String>();
    format!(
        "function f(n, m: integer): integer; var cells: array[0..1999] of integer; i{}: integer;
         begin {} for i := 0 to 3 do begin {} end; cells[n] := m; if n > 0 then i := f(n - 1, v7) else i := 0;
           f := i + cells[n] {} end;
         begin writeln(f(2, 5)) end.",
        each(&|k| format!(", v{k}")),
        each(&|k| format!("v{k} := n * {k} + m;")),
        each(&|k| format!("v{k} := v{k} + v{} - i;", (k + 7) % 30)),
        each(&|k| format!("+ v{k}")),
    )
}

fn runs_right(machine: &Machine) {
    for text in [PERMUTED, LARGE_FRAME, &crowded()] {
        let source = Source::from_text("test.pas", text);
        let program = frontend_mini_pascal::compile(&source, machine.backend.pointer()).unwrap().program;
        let expected = run::evaluated(&program, b"", &Default::default()).unwrap();
        for level in [Level::None, Level::Full] {
            let assembly =
                machine.compile(&program, level).unwrap_or_else(|error| panic!("{level:?}: {error}\n{text}"));
            let found = run::assembled(&machine.backend, &assembly, b"", Duration::from_secs(60));
            found.and_then(|found| found.compare(&expected)).unwrap_or_else(|how| panic!("{level:?}: {how}\n{text}"));
        }
    }
}

#[test]
fn a_copy_respects_what_its_pattern_clobbers() {
    runs_right(&unusual("move-clobbers"));
    let relay =
        "(reg d, reg s) means[d := (int)^(s)] assembles['li a1, 0\\n mv ' d ', ' s '\\n li a1, 1'] clobbers[A1]";
    // With no sum that takes a literal either, there is no harmless way to copy.
    let sum = "instruction pattern Sum([add|sub|mul|and|or|xor] f, reg d, reg x, reg y)
        means[d := (int)f(^(x), ^(y))] assembles[f ' ' d ', ' x ', ' y] clobbers[];";
    let order = order_without(&["Immediate", "Compute", "Copy"]).join("|");
    runs_right(&described(&format!(
        "include 'riscv32'; instruction pattern Relay{relay}; {sum} instructionset[Sum|{order}|Relay]"
    )));
}

#[test]
fn a_spill_and_a_reload_respect_what_their_patterns_clobber() {
    let store = "(memory m, reg s) means[(ref int)m := ^(s)] assembles['mv a0, ' s '\\n sw a0, ' m] clobbers[A0]";
    runs_right(&riscv(store, &["Store"]));
    let load = "(reg d, memory m) means[d := (int)^(m)] assembles['lw s1, ' m '\\n mv ' d ', s1'] clobbers[S1]";
    runs_right(&riscv(load, &["Load"]));
    let spoil = "(memory m, reg s) means[(ref int)m := ^(s)] assembles['sw ' s ', ' m '\\n not ' s ', ' s] clobbers[s]";
    runs_right(&riscv(spoil, &["Store"]));
    let scratch = "(memory m, reg s, scratch reg t) means[(ref int)m := ^(s)]
        assembles['mv ' t ', ' s '\\n sw ' t ', ' m] clobbers[]";
    runs_right(&riscv(scratch, &["Store"]));
}

#[test]
fn frame_arithmetic_respects_its_patterns() {
    runs_right(&unusual("frame-sum-shares"));
    let literal = "(reg d, int n) means[d := (int)const n] assembles['li t6, ' n '\\n mv ' d ', t6'] clobbers[T6]";
    runs_right(&riscv(literal, &["Set"]));
    let sum = "(reg d, reg x, reg y) means[d := (int)+(^(x), ^(y))]
        assembles['add ' x ', ' x ', ' y '\\n mv ' d ', ' x '\\n not ' x ', ' x] clobbers[x]";
    runs_right(&riscv(sum, &[]));
}

#[test]
fn a_template_may_clobber_the_return_address() {
    let sum = "(reg d, reg x, reg y) means[d := (int)+(^(x), ^(y))]
        assembles['add ra, ' x ', ' y '\\n mv ' d ', ra'] clobbers[RA]";
    let machine = riscv(sum, &[]);
    let leaf = lines(&machine, "export f; procedure f(int32 a, int32 b) returns int32 { return +(a, b) }");
    assert!(leaf.iter().any(|line| line.starts_with("lw ra, ")), "{leaf:?}");
    runs_right(&machine);
}

#[test]
fn a_named_register_that_a_template_clobbers_is_not_its_operand() {
    let machine = Machine::load("machines/p4.ilc");
    let divided = lines(&machine, "EBX := div((int32)^(EBX), ^(EDX));");
    assert!(divided.iter().any(|line| line.starts_with("idiv") && line != "idiv edx"), "{divided:?}");
}

#[test]
fn a_copy_is_found_wherever_it_stands_in_the_order_and_whatever_its_sign() {
    assert_eq!(mnemonics(&unusual("copy-after-pop"), &SQUARE.replace('T', "int32")), "get move times put");
    assert_eq!(mnemonics(&unusual("copy-other-sign"), &SQUARE.replace('T', "uint32")), "get move times put");
}

#[test]
fn a_copy_goes_through_a_stack_a_third_register_or_memory() {
    let machine = |patterns: &str, order: &str| {
        described(&format!(
            "register int32 A assembles['a']; register int32 R{{0..1}} assembles['r{{}}'];
             reserved register int32 FP assembles['fp']; pattern all means[R{{0..1}}|A|FP]; clobbers[];
             instruction pattern Add(all d, all s) means[d := +(^(d), ^(s))] assembles['add ' d ' ' s];
             {patterns} instructionset[Add|{order}]"
        ))
    };
    let stack = "register stack(8) int32 mainSTACK assembles[''];
        instruction pattern Push(all s) means[PUSH(mainSTACK, ^(s))] assembles['push ' s];
        instruction pattern Pop(all d) means[d := POP(mainSTACK)] assembles['pop ' d];";
    assert_eq!(lines(&machine(stack, "Push|Pop"), "R1 := ^(R0);"), ["push r0", "pop r1"]);
    let through = "instruction pattern In(all s) means[A := ^(s)] assembles['in ' s];
        instruction pattern Out(all d) means[d := ^(A)] assembles['out ' d];";
    assert_eq!(lines(&machine(through, "In|Out"), "R1 := ^(R0);"), ["in r0", "out r1"]);
    let memory = "pattern cell(FP b, int16 n) means[mem(+(^(b), n))] assembles[n];
        instruction pattern Get(all d, cell m) means[d := ^(m)] assembles['get ' d];
        instruction pattern Put(all s, cell m) means[(ref int32)m := ^(s)] assembles['put ' s];";
    let machine = machine(memory, "Get|Put");
    let square = "var int32 x; x := ^(mem(+(^(FP), 4))); (ref int32)mem(+(^(FP), 8)) := +(+(x, x), x);";
    assert_eq!(mnemonics(&machine, square), "get put get add add put");
}

#[test]
fn a_pattern_that_needs_too_many_registers_gives_way_to_one_that_fits() {
    let sum = "(ref uint32)mem(+(^(FP), 4)) := +((uint32)^(mem(+(^(FP), 8))), ^(mem(+(^(FP), 12))));";
    assert_eq!(mnemonics(&unusual("one-of-that-sign"), sum), "get get sum put");
    let store = "(ref int32)mem(+((int32)^(mem(+(^(FP), 4))), ^(mem(+(^(FP), 8))))) := (int32)^(mem(+(^(FP), 12)));";
    let expected = ["ld r0, [fp, 4]", "ld r1, [fp, 8]", "add r0, r1", "ld r1, [fp, 12]", "st r1, [r0]"];
    assert_eq!(lines(&unusual("two-registers"), store), expected);
}

#[test]
fn a_narrow_cast_on_a_literal_bounds_its_value() {
    let machine = unusual("narrow-literal-cast");
    assert_eq!(lines(&machine, "W1 := +((int32)^(W2), -128);"), ["nudge w1, w2, -128"]);
    assert!(machine.compile(&machine.program("W1 := +((int32)^(W2), 128);"), Level::None).is_err());

    let machine = described(
        "register word W assembles['w']; reserved register word FP assembles['fp'];
         pattern small(int32 n) means[(uint8)const n] assembles['#' n];
         instruction pattern Set(small n) means[W := n] assembles['set ' n];
         instruction pattern Byte(int32 n) means[mem(^(FP)) := (int8)const n] assembles['byte ' n];
         instructionset[Set|Byte]",
    );
    assert_eq!(lines(&machine, "W := (int32)255; mem(^(FP)) := (int8)1;"), ["set #255", "byte 1"]);
    // Here the cast is all that gives the store its width.
    assert!(
        !machine
            .compile(&machine.program("mem(^(FP)) := (int32)1;"), Level::None)
            .is_ok_and(|text| text.contains("byte"))
    );
}

#[test]
fn an_assignment_between_reals_of_two_widths_converts() {
    assert_eq!(lines(&unusual("narrowing-by-assignment"), "Half0 := NARROW(^(Full1));"), ["shorten h0, f1"]);
    let machine = described(
        "register ieee64 D assembles['d']; reserved register int32 FP assembles['fp'];
         instruction pattern Load() means[D := (ieee32)^(mem(^(FP)))] assembles['load'];
         instruction pattern Store() means[(ref ieee32)mem(^(FP)) := ^(D)] assembles['store'];
         instructionset[Load|Store]",
    );
    let program = "D := EXTEND((ieee32)^(mem(^(FP)))); (ref ieee32)mem(^(FP)) := NARROW(^(D));";
    assert_eq!(lines(&machine, program), ["load", "store"]);
}

#[test]
fn a_refusal_names_the_patterns_that_the_order_leaves_out() {
    let hints = |without: &[&str], program: &str| {
        let machine = riscv("(reg d) means[d := (int)7] assembles['li ' d ', 7']", without);
        let (program, options) = (machine.program(program), Options::default());
        let error = machine.backend.compile(&program, &options).unwrap_err();
        let message = ilcg_gen::explain_refusal(&machine.description, &program, &options, &error);
        let hints =
            message.lines().filter_map(|line| line.strip_prefix("  hint: ")?.split(' ').next().map(str::to_owned));
        hints.collect::<Vec<_>>()
    };
    let call = "export f; procedure f(int32 x) returns int32 { return APPLY(x, [x]) }";
    assert_eq!(hints(&["Divide", "CallVia", "Round"], call), ["CallVia"]);
    assert_eq!(hints(&["Divide", "Here"], call), ["Here"]);
    assert!(hints(&["Divide"], "export f; procedure f(ieee64 x) returns ieee64 { return SIN(x) }").is_empty());
}
