//! Small and poor machines: wide integers, software reals, few registers, and bare metal.

use std::fs;
use std::sync::LazyLock;

use frontend_mini_pascal::Source;
use ilcg_gen::verify;
use ilcg_runtime::Level;
use ilcg_runtime::toolchain::ToolError;
use ilcg_tests::hunt::{reals, trees};
use ilcg_tests::run::{self, Behaviour};

use crate::machines::{agrees_with_evaluator, altered};
use crate::{Machine, PATIENCE, command, root};

static Z80: LazyLock<Machine> = LazyLock::new(|| Machine::load("machines/z80.ilc"));
static I8086: LazyLock<Machine> = LazyLock::new(|| Machine::load("examples/i8086.ilc"));
static RV32I: LazyLock<Machine> = LazyLock::new(|| Machine::load("examples/rv32i.ilc"));
static MIPS: LazyLock<Machine> = LazyLock::new(|| Machine::load("tests/descriptions/delay-slots.ilc"));

/// The instructions of `f` as `ilcg-gen select` prints them, and its messages.
fn selected(description: &str, program: &str) -> (String, String) {
    let (status, output, messages) =
        command(&root().join("tests/small"), "ilcg-gen", &["select", description, program]);
    assert_eq!(status, 0, "{messages}");
    let body = output.split_once("f:\n").unwrap().1;
    (body.lines().map(str::trim).collect::<Vec<_>>().join("; "), messages)
}

fn pascal_assembly(machine: &Machine, text: &str) -> String {
    let translation = frontend_mini_pascal::compile(&Source::from_text("test.pas", text), machine.backend.pointer());
    machine.compile(&translation.unwrap().program, Level::Full).unwrap()
}

fn pascal(machine: &Machine, text: &str) -> Behaviour {
    machine.run(&pascal_assembly(machine, text))
}

fn without(path: &str, patterns: &[&str]) -> Machine {
    let text = fs::read_to_string(root().join(path)).unwrap();
    let order = text.split_once("instructionset[").unwrap().1;
    let names: Vec<&str> = order.trim().trim_end_matches(']').split('|').map(str::trim).collect();
    assert!(patterns.iter().all(|pattern| names.contains(pattern)));
    let kept: Vec<&str> = names.into_iter().filter(|name| !patterns.contains(name)).collect();
    altered(path, &[(order, &format!("{}]", kept.join("|")))])
}

fn hunt(machine: &Machine, seed: u64, count: u64) {
    let quarry = trees::Quarry::Machine(&machine.backend);
    let tally =
        ilcg_runtime::with_deep_stack(|| trees::hunt(quarry, seed, count)).unwrap_or_else(|catch| panic!("{catch}"));
    assert!(tally.too_large * 10 < count as usize, "{}", tally.too_large);
}

#[test]
fn a_call_through_an_argument_register_is_named() {
    let (code, messages) = selected("call-via-argument.ilc", "swap.il");
    assert!(messages.contains("CallVia") && messages.contains("HL") && code.contains("call g"), "{messages}{code}");
}

#[test]
fn a_copy_goes_through_another_register() {
    let (code, _) = selected("copy-through-a.ilc", "swap8.il");
    assert!(code.contains("sty z0; ldx z0") || code.contains("tya; tax"), "{code}");
}

#[test]
fn a_frame_is_reached_through_the_frame_pointer_or_by_a_displacement_of_zero() {
    assert!(selected("frame-from-fp.ilc", "call.il").0.contains(",ix+-2"));
    assert!(selected("spill-at-offset-zero.ilc", "swap.il").0.contains("st r1,0(sp)"));
}

#[test]
fn shifts_of_one_bit_and_one_sign_serve_for_all() {
    assert_eq!(selected("z80-sp.ilc", "shift-by-three.il").0, "srl h; rr l; ".repeat(3) + "ret");
    assert_eq!(selected("z80-sp.ilc", "signed-shift.il").0.matches("srl h").count(), 2);
}

#[test]
fn a_wide_sum_is_done_in_halves_or_by_a_pattern_that_carries() {
    let (halves, _) = selected("z80-sp.ilc", "wide-add.il");
    assert!(halves.contains("add hl,de") && halves.contains("add hl,bc") && !halves.contains("call"), "{halves}");
    let sum = I8086.assembly(&fs::read_to_string(root().join("tests/small/wide-add.il")).unwrap(), Level::Full);
    assert!(sum.contains("adc ") && !sum.split_once("$f:").unwrap().1.contains("cmp "), "{sum}");
}

#[test]
fn a_wide_shift_by_a_literal_moves_whole_parts() {
    let shift =
        RV32I.assembly("export f; procedure f(uint64 a) returns uint32 { return (uint32)>>(a, 35) }", Level::Full);
    assert!(shift.contains("srl a0, a1") && !shift.contains("call") && !shift.contains("sll"), "{shift}");
}

#[test]
fn a_routine_appears_only_where_it_is_used() {
    let product =
        RV32I.assembly("export f; procedure f(int32 a, int32 b) returns int32 { return *(a, b) }", Level::Full);
    assert!(
        product.contains("multiply_uint32") && !product.contains("divide") && !product.contains("ieee"),
        "{product}"
    );
}

#[test]
fn products_and_quotients_are_right_at_the_edges_of_each_width() {
    for ty in ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"] {
        let bits: u32 = ty.trim_start_matches(char::is_alphabetic).parse().unwrap();
        let (top, size) = (1i128 << (bits - 1), bits / 8);
        let edges = [1, 2, 7, -10, -1, 0x3b9a_ca07_0001_0001, top - 1, top, top + 1, 0];
        let wrapped = edges.map(|edge| (edge as i64) << (64 - bits) >> (64 - bits));
        let items: Vec<String> = wrapped.iter().map(|edge| format!("(int{bits}){edge}")).collect();
        let text = format!(
            "start main; data edges = [{}]; data out align 8 = [zeros(24)];
             procedure main() {{ var WORD i, j; var {ty} a, b;
               for i := 0 to 9 step 1 do for j := 0 to 8 step 1 do {{
                 a := ^((ref {ty})mem(+(edges, *(i, {size})))); b := ^((ref {ty})mem(+(edges, *(j, {size}))));
                 (ref {ty})mem(out) := *(a, b);
                 if(OR(<>(i, 7), <>(j, 4))) {{
                   (ref {ty})mem(+(out, 8)) := div(a, b); (ref {ty})mem(+(out, 16)) := MOD(a, b)
                 }}
                 SYSTEM(write, [1, out, 24])
               }}
               SYSTEM(exit, [0]) }}",
            items.join(", ")
        );
        for machine in [&RV32I, &Z80, &I8086] {
            agrees_with_evaluator(machine, &machine.program(&text), b"", ty);
        }
    }
}

#[test]
fn software_reals_agree_with_the_host() {
    for (machine, step, count) in [(&RV32I, 1, 20_000), (&I8086, 1, 2000), (&Z80, 23, 60)] {
        for quarry in reals::Quarry::both(&machine.backend) {
            let edges: Vec<_> = quarry.edge_cases().into_iter().step_by(step).collect();
            quarry.try_out(&[edges, quarry.random_pairs(1, count)].concat()).unwrap();
        }
    }
}

#[test]
fn a_machine_with_only_singles_has_doubles_too() {
    let singles = "register ieee32 F{0..7} assembles['ft{}'];
        pattern real means[F{0..7}];
        instruction pattern RealLoad(real d, memory m) means[d := (ieee32)^(m)] assembles['flw ' d ', ' m];
        instruction pattern RealStore(memory m, real s) means[(ref ieee32)m := ^(s)] assembles['fsw ' s ', ' m];
        instruction pattern RealCopy(real d, real s) means[d := (ieee32)^(s)] assembles['fmv.s ' d ', ' s];
        instruction pattern RealSum([add|sub] f, real d, real x, real y)
          means[d := (ieee32)f(^(x), ^(y))] assembles['f' f '.s ' d ', ' x ', ' y];
        instructionset[RealLoad|RealStore|RealSum|RealCopy|";
    let machine = altered("examples/rv32i.ilc", &[("instructionset[", singles), ("-march=rv32i", "-march=rv32if")]);
    let [_, doubles] = reals::Quarry::both(&machine.backend);
    doubles.try_out(&doubles.random_pairs(2, 2000)).unwrap();
    hunt(&machine, 0, 40);
}

#[test]
fn random_trees_run_right_in_either_byte_order() {
    for machine in [&Z80, &I8086, &RV32I, &MIPS] {
        hunt(machine, 100, 30);
    }
}

#[test]
fn a_machine_that_adds_only_bytes_runs_random_trees() {
    let pairs = ["Add", "Subtract", "Negate", "Double", "Halve", "HalveSigned", "Logic", "LogicLiteral"];
    let longs = ["DoubleLong", "HalveLong", "HalveSignedLong", "AddLong", "NegateLong"];
    let shifts = ["Times4", "Times8", "Times16", "Times32", "Times64", "Times128", "By16", "By32", "By64", "By128"];
    let sums = ["AddLongs", "SubtractLongs", "CallAdd", "CallSubtract", "CallNegate"];
    let products = ["Multiply", "Divide", "Remainder", "DivideSigned", "RemainderSigned"];
    let long_products = products.map(|name| format!("{name}Long"));
    let long_products = long_products.each_ref().map(String::as_str);
    let long_shifts = ["RaiseLong", "LowerLong", "ShiftLong", "ShiftRightLong", "ShiftSignedLong"];
    let wide = [&pairs[..], &longs, &shifts, &sums, &products, &long_products, &long_shifts].concat();
    hunt(&without("machines/z80.ilc", &wide), 200, 15);
}

#[test]
fn the_sixteen_bit_example_passes_verify() {
    let report = verify::verify(&I8086.description, &verify::Options::default()).unwrap();
    assert!(report.passed() == report.verdicts.len() && report.convention.is_none());
}

#[test]
fn one_line_takes_at_most_1500_bytes_on_the_z80_and_runs_from_the_command() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("hello.pas"), "begin writeln('Hello, world') end.").unwrap();
    let ran = command(folder.path(), "mini-pascal", &["hello.pas", "--machine", "z80", "-o", "hello.bin", "--run"]);
    assert_eq!(ran, (0, "Hello, world\n".to_owned(), String::new()));
    assert!(fs::metadata(folder.path().join("hello.bin")).unwrap().len() <= 1500);
}

#[test]
fn a_program_that_does_not_fit_is_refused_with_its_size_and_the_limit() {
    let text = "var a, b, c: array[1..21300] of byte; i: integer; begin read(i, a[i], b[i], c[i]); write(a[1], b[1], c[1]) end.";
    for machine in [&Z80, &I8086] {
        let folder = tempfile::tempdir().unwrap();
        let outcome = machine.backend.toolchain().build(&pascal_assembly(machine, text), &folder.path().join("image"));
        assert!(
            matches!(outcome, Err(ToolError::TooLarge { bytes: 65_025..80_000, limit: 65_000..65_536 })),
            "{outcome:?}"
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
        let limit =
            machine.limit("export a, b, c; data a = [zeros(30000)]; data b = [zeros(30000)]; data c = [zeros(30000)];");
        assert!(limit.contains("90000 bytes") && limit.contains("65024 bytes of memory"), "{limit}");
    }
}

#[test]
fn a_stack_or_a_heap_that_runs_out_ends_with_a_message() {
    let deep =
        "procedure p(n: integer); var a: array[0..SIZE] of byte; begin a[n and SIZE] := n; p(n + 1); write(a[0]) end;";
    let heap = "var q: ^integer; begin repeat new(q); q^ := 1 until false end.";
    for machine in [&Z80, &I8086] {
        for size in ["1", "127", "16383"] {
            let ending = pascal(machine, &format!("{} begin p(0) end.", deep.replace("SIZE", size)));
            assert_eq!((ending.status, &ending.errors[..]), (202, &b"out of memory: the stack overflows\n"[..]));
        }
        let ending = pascal(machine, heap);
        assert!(ending.status == 203 && String::from_utf8_lossy(&ending.errors).contains("memory"), "{ending:?}");
    }
}

#[test]
fn a_service_may_be_an_address_in_memory() {
    let devices = "convention service write memory 0x7000; convention service exit memory 0x7002;";
    let changes = [("convention service write port 1 errors 2;", devices), ("convention service exit port 0;", "")];
    let text = "start main; data text = ['a']; procedure main() { SYSTEM(write, [1, text, 1]); SYSTEM(exit, [3]) }";
    let assembly = altered("machines/z80.ilc", &changes).assembly(text, Level::Full);
    assert!(assembly.contains("28672") && assembly.contains("28674") && !assembly.contains("out ("), "{assembly}");
}

#[test]
fn a_single_byte_takes_no_loop_unless_it_is_waited_for() {
    let program = |body: &str| format!("start main; data text = ['ab']; procedure main() {{ {body} }}");
    let loops = |call: &str| {
        let assembly = Z80.assembly(&format!("import text; SYSTEM({call});"), Level::None);
        assembly.lines().any(|line| line.ends_with(':'))
    };
    assert_eq!(["write, [1, text, 1]", "write, [1, text, 2]", "read, [0, text, 1]"].map(loops), [false, true, true]);
    let body = "var int16 file, sent; file := +(SYSTEM(read, [0, text, 1]), 2); SYSTEM(write, [file, text, 1]);
                SYSTEM(write, [2, +(text, 1), 1]); sent := SYSTEM(write, [1, text, 1]); SYSTEM(exit, [sent])";
    let found = Z80.run(&Z80.assembly(&program(body), Level::None));
    assert_eq!((&found.output[..], &found.errors[..], found.status), (&b"a"[..], &b"ab"[..], 1));
}

#[test]
fn input_reaches_a_program_through_a_port() {
    let assembly =
        pascal_assembly(&Z80, "var a, b: integer; begin while not eof do begin readln(a, b); writeln(a * b) end end.");
    let found = run::assembled(&Z80.backend, &assembly, b"70000 -3\n6 7\n", PATIENCE).unwrap();
    assert_eq!(found.output, b"-210000\n42\n");
}

#[test]
fn a_machine_whose_every_access_has_a_short_displacement_runs_random_trees() {
    let changes = [
        ("[displaced|based] a", "displaced a"),
        ("-2048 to 2047", "-32 to 31"),
        ("[byte|half] t", "[uint8|uint16] t"),
        ("[add|sub|and|or|xor|sll] f, reg d, reg x, reg y", "[add|sub|and|xor] f, reg d, reg x, reg y"),
        ("ShiftSigned|ShiftUnsigned|", "ShiftSigned|"),
    ];
    hunt(&altered("examples/rv32i.ilc", &changes), 300, 20);
}

#[test]
fn a_shift_whose_count_is_a_byte_serves_for_the_other_sign() {
    hunt(&without("examples/i8086.ilc", &["RightSigned", "LoadSigned", "Left", "BranchUnsigned"]), 400, 10);
}

#[test]
fn counts_beyond_sixteen_bits_do_not_wrap_round() {
    let fill = "var a: array[0..9] of char; n: integer; begin read(n); a := 'abcdefghij'; fillchar(a, n, 'x'); move(a[1], a, n); write(a[0]) end.";
    let found = run::assembled(&Z80.backend, &pascal_assembly(&Z80, fill), b"-40000", PATIENCE).unwrap();
    assert_eq!(found.output, b"a");
    assert_eq!(
        pascal(&Z80, "type t = array[1..40000] of char; var p: ^t; begin new(p); p^[1] := 'a' end.").status,
        203
    );
}

#[test]
fn bare_statements_run_on_past_the_routines_that_they_call() {
    let text = "(ref int32)mem(4096) := *(^((ref int32)mem(4100)), ^((ref int32)mem(4104)))";
    let assembly = RV32I.assembly(text, Level::Full);
    let (before, routines) = assembly.split_once("multiply_uint32_0:").unwrap();
    assert!(
        before.trim_end().ends_with("j past_routines_1") && routines.trim_end().ends_with("past_routines_1:"),
        "{assembly}"
    );
}

#[test]
fn nothing_runs_after_an_exit_that_comes_back() {
    let assembly = Z80.assembly("start main; procedure main() { SYSTEM(exit, [3]) }", Level::Full);
    let after: Vec<&str> = assembly.split_once("out (0),a\n").unwrap().1.lines().map(str::trim).take(2).collect();
    assert_eq!(after[1], format!("jr {}", after[0].trim_end_matches(':')));
}

#[test]
fn a_hidden_return_address_takes_no_room_among_the_arguments() {
    let text = "export f; procedure f(int16 a, int16 b, int16 c, int16 d) returns int16 { return d }";
    let hidden = altered("examples/i8086.ilc", &[("convention flags", "convention link hidden; convention flags")]);
    assert!(I8086.assembly(text, Level::Full).contains("[bp + 4]"));
    assert!(hidden.assembly(text, Level::Full).contains("[bp + 2]"));
}

#[test]
fn a_frame_is_made_by_pushes_if_no_register_is_free() {
    let machine = without("machines/z80.ilc", &["MoveStack", "DecrementTwice"]);
    let text = "procedure p(a, b, c: smallint); var s: string[20]; begin str(a + b + c, s); if a > 0 then p(a - 1, c, b); write(s) end; begin p(2, 3, 4) end.";
    assert_eq!(pascal(&machine, text).output, b"789");
}

#[test]
fn a_wide_literal_is_planted_in_parts() {
    assert_eq!(
        Z80.assembly("loc (int32)0x30002", Level::None).split_whitespace().collect::<Vec<_>>(),
        [".word", "2", ".word", "3"]
    );
}

#[test]
fn a_stack_with_no_place_is_at_the_end_of_the_memory() {
    let machine = altered("machines/z80.ilc", &[("convention stack top 0x10000;", "")]);
    assert_eq!(pascal(&machine, "var p: ^integer; begin new(p); p^ := 7; write(p^) end.").output, b"7");
}
