//! Delay slots and the linkage area, on mips32 and on changed forms of it.
//!
//! Which moves are legal is tested beside the filler. Here are the facts that it is given, and those who rely on it.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use frontend_mini_pascal::Source;
use ilcg_gen::verify::{self, Fault, Verdict};
use ilcg_runtime::ir::Program;
use ilcg_runtime::peephole::Engine;
use ilcg_runtime::{Level, Options};
use ilcg_syntax::description::PatternId;
use ilcg_syntax::load_description_text;
use ilcg_tests::run;

use crate::machines::altered;
use crate::{Machine, root};

static MIPS: LazyLock<Machine> = LazyLock::new(|| Machine::load("machines/mips32.ilc"));

fn changed(changes: &[(&str, &str)]) -> Machine {
    altered("machines/mips32.ilc", changes)
}

fn pascal(path: &Path) -> Program {
    let source = Source::from_text("test.pas", &fs::read_to_string(path).unwrap());
    frontend_mini_pascal::compile(&source, MIPS.backend.pointer()).unwrap().program
}

fn instructions(assembly: &str) -> Vec<&str> {
    assembly.lines().filter(|line| line.starts_with(' ')).map(str::trim).filter(|line| !line.starts_with('.')).collect()
}

fn is_transfer(line: &str) -> bool {
    line.starts_with(['b', 'j'])
}

/// The mnemonic of what stands in each slot.
fn slots(assembly: &str) -> Vec<String> {
    let lines = instructions(assembly);
    assert!(!lines.last().is_some_and(|last| is_transfer(last)), "{assembly}");
    let pairs = lines.windows(2).filter(|pair| is_transfer(pair[0]));
    pairs.map(|pair| pair[1].split(' ').next().unwrap().to_owned()).collect()
}

fn slots_of(machine: &Machine, body: &str) -> Vec<String> {
    let text = format!("export f; import g; procedure f(int32 p, int32 q, int32 r) returns int32 {{ {body} }}");
    slots(&machine.assembly(&text, Level::Full))
}

#[test]
fn slots_get_only_the_filler_without_optimisation() {
    let text = "export f; procedure f(int32 a) returns int32 { return +(a, 1) }";
    assert_eq!(slots(&MIPS.assembly(text, Level::None)), ["nop"]);
    assert_eq!(slots(&MIPS.assembly(text, Level::Basic)), ["addiu"]);
}

#[test]
fn a_branch_out_of_bare_statements_has_its_slot() {
    let text = "import there; if(=(^(A0), ^(A1))) goto there;";
    assert_eq!(instructions(&MIPS.assembly(text, Level::None)), ["beq $a0, $a1, there", "nop"]);
}

#[test]
fn only_a_pattern_of_one_line_and_of_the_filler_s_size_stands_in_a_slot() {
    assert_eq!(slots_of(&MIPS, "return 5"), ["li"]);
    assert_eq!(slots_of(&MIPS, "return 0x12345"), ["nop"]);
    for change in [
        ("filler[Nop]", "filler[Nop] except[SetShort]"),
        ("assembles['li ' d ', ' n] bytes[4]", "assembles['li ' d ', ' n] bytes[8]"),
        ("assembles['li ' d ', ' n] bytes[4]", "assembles['li ' d ', 0\\n ori ' d ', ' d ', ' n]"),
        ("assembles['li ' d ', ' n]", "assembles['1: li ' d ', ' n]"),
    ] {
        assert_eq!(slots_of(&changed(&[change]), "return 5"), ["nop"], "{change:?}");
    }
}

#[test]
fn a_transfer_that_is_excepted_has_no_slot() {
    let machine = changed(&[("filler[Nop]", "filler[Nop] except[Jump]")]);
    assert_eq!(instructions(&machine.assembly("import there; goto there;", Level::Full)), ["j there"]);
}

#[test]
fn a_transfer_that_may_leave_before_its_last_line_gets_the_filler() {
    assert_eq!(slots_of(&MIPS, "return +(APPLY(g, [5]), 1)")[0], "li");
    let machine = changed(&[("assembles['jal ' there]", "assembles['nop\\n jal ' there]")]);
    assert_eq!(slots_of(&machine, "return +(APPLY(g, [5]), 1)")[0], "nop");
    let machine = changed(&[("assembles['jal ' there]", "assembles['1: jal ' there]")]);
    assert!(
        machine.assembly("export f; import g; procedure f() { APPLY(g, [5]) }", Level::Full).contains("g\n    nop")
    );
    assert_eq!(slots_of(&changed(&[("['jr $ra']", "['nop\\n jr $ra']")]), "return 5"), ["nop"]);
}

#[test]
fn volatile_accesses_and_named_registers_stay_where_they_are() {
    assert_eq!(slots_of(&MIPS, "return ^((ref int32)mem(p))"), ["lw"]);
    assert_eq!(slots_of(&MIPS, "return ^(VOLATILE((ref int32)mem(p)))"), ["nop"]);
    assert_eq!(slots_of(&MIPS, "(ref int32)T5 := p; return APPLY(g, [])")[0], "nop");
}

#[test]
fn what_may_fault_is_not_run_on_the_wrong_path() {
    let divide = "assembles['div $zero, ' x ', ' y '\\n ' f ' ' d] clobbers[HI|LO] bytes[8]";
    let machine = changed(&[(divide, "assembles['div' f ' ' d ', ' x ', ' y]")]);
    let guarded = |value: &str| slots_of(&machine, &format!("if(=(p, 0)) return 0x12345; return +({value}, r)"));
    assert_eq!(guarded("XOR(q, p)"), ["xor", "nop", "addu"]);
    for value in ["^((ref int32)mem(p))", "div(q, p)", "<<(q, p)"] {
        assert_eq!(guarded(value), ["nop", "nop", "addu"], "{value}");
    }
}

#[test]
fn an_access_to_the_frame_stays_within_its_life() {
    let body = "slot cells(64); (ref int32)mem(+(cells, q)) := r; return ^((ref int32)mem(+(cells, p)))";
    let machine = changed(&[("filler[Nop]", "filler[Nop] except[AddImmediate|SubtractImmediate]")]);
    assert_eq!(slots_of(&MIPS, body), ["addiu"]);
    assert_eq!(slots_of(&machine, body), ["nop"]);
}

#[test]
fn a_slot_runs_after_the_return_address_has_been_dealt_with() {
    assert_eq!(slots_of(&MIPS, "return +(APPLY(g, [q]), 1)")[0], "move");
    assert_eq!(slots_of(&MIPS, "return +(APPLY(g, [(int32)^(RA)]), 1)")[0], "nop");
    let (pushing, load) = (changed(&[("convention link[RA];", "")]), "^((ref int32)mem(p))");
    for body in [format!("return {load}"), format!("return +(APPLY(g, [{load}]), 1)")] {
        assert_eq!([&MIPS, &pushing].map(|machine| slots_of(machine, &body)[0].clone()), ["lw", "nop"], "{body}");
    }
}

#[test]
fn a_store_stays_before_a_load() {
    let first = |tested: &str| {
        let body = format!("(ref int32)mem(p) := q; if(=({tested}, 0)) return 0x12345; return 0x54321");
        slots_of(&MIPS, &body)[0].clone()
    };
    assert_eq!([first("r"), first("^((ref int32)mem(r))")], ["sw", "nop"]);
}

#[test]
fn what_a_pattern_clobbers_counts_as_changed() {
    let (body, store) = ("(ref int32)mem(p) := q; return 0x12345", "assembles['sw ' s ', ' m]");
    assert_eq!(slots_of(&MIPS, body), ["sw"]);
    assert_eq!(slots_of(&changed(&[(store, &format!("{store} clobbers[V0]"))]), body), ["nop"]);
}

#[test]
fn what_a_callee_or_the_caller_expects_is_live() {
    // The first branch takes an instruction of the prologue.
    let start = "if(=(q, 0)) return 0x12345; if(<>(p, 0)) return +(APPLY(g, [XOR(p, r), 7]), 1);";
    let before_call = |passed: &str| slots_of(&MIPS, &format!("{start} return +(APPLY(g, [{passed}]), 2)"))[2].clone();
    assert_eq!([before_call(""), before_call("p")], ["xor", "nop"]);
    let start = "p := APPLY(g, []); if(<>(p, 0)) return XOR(p, 5);";
    let before_return = |result: &str| slots_of(&MIPS, &format!("{start} return {result}"))[1].clone();
    assert!(before_return("0x12345") == "xori" && before_return("p") != "xori");
}

#[test]
fn a_push_stays_where_it_is() {
    let declaration = "instruction pattern Idle() means[void] assembles['nop']; convention delay 1 filler[Idle];";
    let machine = Machine::new(load_description_text("delayed.ilc", &format!("include 'i386'; {declaration}")));
    let last = |first: &str| {
        let assembly = machine.assembly(&format!("import there; {first}; goto there;"), Level::Full);
        instructions(&assembly).last().unwrap().split(' ').next().unwrap().to_owned()
    };
    assert_eq!(
        [last("(ref int32)mem(^(EBX)) := ^(EAX)"), last("PUSH(X87, ^((ref ieee64)mem(^(EBX))))")],
        ["mov", "nop"]
    );
}

#[test]
fn the_instruction_at_a_label_that_unseen_code_may_jump_to_stays_there() {
    let copies = |value: &str| {
        let text = format!(
            "export f; procedure f(int32 p, int32 q, int32 r) returns int32 {{
               if(=(p, 0)) goto there; return {value}; there: return +(XOR(q, 5), r) }}"
        );
        MIPS.assembly(&text, Level::Full).matches("xori").count()
    };
    assert_eq!([copies("0x12345"), copies("there")], [1, 2]);
    // Other files may name any label of bare statements.
    let bare = "import out; goto there; other: goto other;
        there: (ref int8)mem(^(A1)) := 0; (ref int32)mem(^(A2)) := 0; goto out;";
    assert_eq!(MIPS.assembly(bare, Level::Full).matches("sb ").count(), 2);
}

#[test]
fn debugging_information_does_not_change_what_slots_hold() {
    let program = pascal(&root().join("benches/own-scalar/searchtree.pas"));
    let [plain, described] = [false, true].map(|debug| {
        let mut options = Options::at(Level::Full);
        options.debug = debug;
        MIPS.backend.compile(&program, &options).unwrap().assembly
    });
    assert!(described.contains(".cfi_offset"));
    assert_eq!(slots(&plain), slots(&described));
}

/// The figure in docs/performance.md is this count, which `--nocapture` shows.
#[test]
fn most_slots_of_each_benchmark_hold_work() {
    let (mut filled, mut all, mut least) = (0, 0, 100);
    let folders = fs::read_dir(root().join("benches")).unwrap().flat_map(|entry| fs::read_dir(entry.unwrap().path()));
    let paths = folders.flatten().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "pas")) {
        let slots = slots(&MIPS.backend.compile(&pascal(&path), &Options::at(Level::Full)).unwrap().assembly);
        let working = slots.iter().filter(|mnemonic| *mnemonic != "nop").count();
        assert!(2 * working >= slots.len(), "{}: {working} of {}", path.display(), slots.len());
        (filled, all, least) = (filled + working, all + slots.len(), least.min(100 * working / slots.len()));
    }
    println!("{filled} of {all} slots hold work, and at least {least}% in each program");
    assert!(all > 0);
}

/// No processor at hand has several slots, but the simulator does.
#[test]
fn programs_are_simulated_with_any_number_of_slots() {
    for slots in ["convention delay 1", "convention delay 3"] {
        let machine = changed(&[("convention delay 1", slots)]);
        for name in ["calendar_dates", "stack_machine"] {
            let path = root().join("tests/pascal/core").join(name);
            let program = pascal(&path.with_extension("pas"));
            let input = fs::read(path.with_extension("in")).unwrap_or_default();
            let found = run::simulated(&machine.backend, &program, &Options::at(Level::Full), &input).unwrap();
            assert!(found.output == fs::read(path.with_extension("out")).unwrap(), "{name}, {slots}: {found:?}");
        }
    }
}

fn rewritten(rule: &str, lines: &str) -> String {
    let description = changed(&[("rule moveBack", &format!("{rule} rule moveBack"))]).description;
    let engine = Engine::new(description.rules, &description.registers).with_delay_slots(1);
    let text: String = lines.split("; ").map(|line| format!(" {line}\n")).collect();
    engine.rewrite(&text, false).unwrap().text.lines().map(str::trim).collect::<Vec<_>>().join("; ")
}

#[test]
fn no_rule_takes_a_transfer_or_its_slot() {
    let rules = "rule idle(reg r) matches['move ' r ', ' r] becomes[];
                 rule next(label l) matches['j ' l, ahead[any?, l ':']] becomes[];";
    assert_eq!(rewritten(rules, "j L1; nop; move $t0, $t0; L1:"), "j L1; nop; L1:");
    for transfer in ["j L1", "beq $a0, $a1, L1", "jal g", "jalr $t1", "jr $ra", "unknown"] {
        let lines = format!("{transfer}; move $t0, $t0; L1:");
        assert_eq!(rewritten(rules, &lines), lines);
    }
}

#[test]
fn a_rule_sees_that_a_slot_runs_before_the_target() {
    let rule = "rule unused(reg r, number n) matches['li ' r ', ' n] where[dead(r)] becomes[];";
    for transfer in ["j L1", "jal g", "jr $ra"] {
        let rest = |slot: &str| format!("{transfer}; {slot}; L1:; jr $ra; nop");
        assert_eq!(rewritten(rule, &format!("li $t0, 1; {}", rest("move $a0, $t1"))), rest("move $a0, $t1"));
        for slot in ["move $a0, $t0", "unknown"] {
            let lines = format!("li $t0, 1; {}", rest(slot));
            assert_eq!(rewritten(rule, &lines), lines);
        }
    }
}

fn faults(machine: &Machine, name: &str) -> BTreeSet<Fault> {
    let patterns = [PatternId(machine.description.patterns.iter().position(|pattern| pattern.name == name).unwrap())];
    let mut options = verify::Options::default();
    (options.only, options.harness) = (Some(&patterns[..]), Some(&MIPS.description));
    match &verify::verify(&machine.description, &options).unwrap().verdicts[0].1 {
        Verdict::Failed(findings) => findings.iter().map(|finding| finding.differences[0].fault).collect(),
        verdict => panic!("{name}: {verdict:?}"),
    }
}

#[test]
fn verify_finds_where_the_declaration_is_not_the_processor_s() {
    let misfit = BTreeSet::from([Fault::DelaySlot]);
    let expanded =
        ("'lui ' d ', ' AND(>>(n, 16), 0xffff) '\\n ori ' d ', ' d ', ' AND(n, 0xffff)] bytes[8]", "'li ' d ', ' n]");
    assert_eq!(faults(&changed(&[expanded]), "Set"), misfit);
    assert_eq!(faults(&changed(&[("'z ' x ', ' there]", "'zl ' x ', ' there]")]), "BranchSign"), misfit);
    assert_eq!(faults(&changed(&[("convention delay 1", "convention delay 2")]), "Jump"), misfit);
    assert!(faults(&changed(&[("filler[Nop]", "filler[Nop] except[Jump]")]), "Jump").contains(&Fault::NextLine));
}

/// Each procedure overwrites the whole linkage area of its caller, as one that keeps its arguments there would.
#[test]
fn a_called_procedure_may_overwrite_the_linkage_area() {
    let stores: String = (0..4).map(|word| format!("sw $sp, {}($sp)\\n ", 4 * word)).collect();
    let entry = format!("convention entry assembles['{stores}']; convention exit");
    let text = "start main;
        procedure sum(int32 n, int32 a, int32 b, int32 c, int32 d, int32 e) returns int32 {
          if(=(n, 0)) return +(d, e);
          return XOR(a, +(APPLY(sum, [-(n, 1), b, c, d, e, a]), n))
        }
        procedure deep(int32 n) returns int32 { if(=(n, 0)) return 1; return -(n, XOR(APPLY(deep, [-(n, 1)]), 2)) }
        procedure main() { SYSTEM(exit, [+(APPLY(sum, [2, 1, 2, 3, 4, 5]), APPLY(deep, [4]))]); }";
    let machine = changed(&[("convention exit", &entry)]);
    machine.exits(text, 16);
    let mut options = verify::Options::default();
    let calls = [PatternId(machine.description.patterns.iter().position(|pattern| pattern.name == "Call").unwrap())];
    options.only = Some(&calls);
    assert_eq!(verify::verify(&machine.description, &options).unwrap().verdicts[0].1, Verdict::Passed);
}

#[test]
fn pushed_arguments_lie_above_the_linkage_area() {
    let machine = altered("machines/z80.ilc", &[("convention exit", "convention linkage 4; convention exit")]);
    let program = "start main;
        procedure pick(int16 n, int16 a, int16 b, int16 c, int16 d, int16 e) returns int16 {
          if(=(n, 0)) return -(e, d);
          return XOR(APPLY(pick, [-(n, 1), b, c, d, e, a]), 64)
        }
        procedure main() { SYSTEM(exit, [APPLY(pick, [1, 50, 2, 3, 4, 8])]); }";
    machine.exits(program, 42 ^ 64);
}
