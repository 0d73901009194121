//! What a description means to the selector and the allocator.

use ilcg_runtime::{Error, Level, Options};

use crate::{Machine, root};

const BASE: &str = "
    register int32 R{0..2} assembles['r{}'];
    reserved register int32 FP assembles['fp'];
    pattern gen means[R{0..2}|FP];
    pattern cell(gen b, int32 n) means[mem(+(^(b), const n))] assembles[n];
    instruction pattern Get(gen d, cell m) means[d := ^(m)] assembles['get ' d ' ' m];
    instruction pattern Put(gen s, cell m) means[(ref int32)m := ^(s)] assembles['put ' s ' ' m];
    instruction pattern Set(gen d, int32 n) means[d := const n] assembles['set ' d ' ' n];
    instruction pattern Copy(gen d, gen s) means[d := ^(s)] assembles['copy ' d ' ' s];
    instruction pattern Add(gen d, gen s) means[d := +(^(d), ^(s))] assembles['add ' d ' ' s];";

/// The lines for a program, in which `@8` is the cell at that offset from `FP`.
fn select(patterns: &str, order: &str, program: &str) -> Result<Vec<String>, Error> {
    let text = format!("{BASE} {patterns} instructionset[{order}]");
    let machine = Machine::new(ilcg_syntax::load_description_text("test.ilc", &text));
    let cell = |piece: &str| {
        let (offset, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
        let location = format!("(ref int32)mem(+(^(FP), {offset}))");
        if rest.starts_with(" :=") { location + rest } else { format!("^({location}){rest}") }
    };
    let mut pieces = program.split('@');
    let program = pieces.next().unwrap().to_owned() + &pieces.map(cell).collect::<String>();
    Ok(machine.compile(&machine.program(&program), Level::None)?.lines().map(|line| line.trim().to_owned()).collect())
}

#[test]
fn the_first_pattern_in_the_order_wins() {
    let step = "instruction pattern Step(gen d) means[d := +(1, ^(d))] assembles['step ' d];";
    let program = "@4 := +(@8, 1);";
    assert_eq!(select(step, "Get|Put|Set|Step|Add", program).unwrap(), ["get r0 8", "step r0", "put r0 4"]);
    assert_eq!(
        select(step, "Get|Put|Set|Add|Step", program).unwrap(),
        ["get r0 8", "set r1 1", "add r0 r1", "put r0 4"]
    );
}

#[test]
fn an_explanation_gives_the_costs_that_decide() {
    let z80 = Machine::load("machines/z80.ilc");
    let program = z80.program("export f; procedure f(int16 a) returns int16 { return +(a, 2) }");
    for (level, loser, winner) in
        [(Level::Full, "21 cycles", "12 cycles, and 12"), (Level::Size, "4 bytes", "2 bytes, and 2")]
    {
        let mut options = Options::at(level);
        options.explain = true;
        let text = z80.backend.compile(&program, &options).unwrap().explanation;
        let line = text.lines().find(|line| line.starts_with("  not Add (")).unwrap();
        assert!(line.ends_with(&format!("it takes {loser} with its operands")), "{text}");
        assert!(text.contains("  by IncrementTwice") && text.contains(&format!("  it takes {winner} with")), "{text}");
    }
}

#[test]
fn both_matchers_choose_the_same_by_cost() {
    let (direct, generated) = (Machine::load("machines/z80.ilc"), ilcg_machines::backend("z80").unwrap());
    let text = std::fs::read_to_string(root().join("tests/c/portable/crc_xtea.c")).unwrap();
    let source = frontend_c::Source::from_text("crc_xtea.c", &text);
    let program = ilcg_tests::c::translate(&source, &generated).unwrap_or_else(|errors| panic!("{errors}"));
    for level in [Level::Full, Level::Size] {
        let assembly = generated.compile(&program, &Options::at(level)).unwrap().assembly;
        assert_eq!(direct.compile(&program, level).unwrap(), assembly, "at {level:?}");
    }
}

#[test]
fn ranges_and_preconditions_choose_literals() {
    let quick = "range small = -8 to 7;
        instruction pattern Quick(gen d, small n) means[d := n] assembles['quick ' d ' ' n] precondition[<>(n, 3)];";
    let first = |value: i32| select(quick, "Quick|Set|Put", &format!("@4 := {value};")).unwrap().remove(0);
    assert_eq!([-9, -8, 3, 7, 8].map(first), ["set r0 -9", "quick r0 -8", "set r0 3", "quick r0 7", "set r0 8"]);
}

#[test]
fn a_template_computes_with_literals_and_applies_only_if_that_has_a_value() {
    let first = |template: &str, value: i32| {
        let split = format!(
            "pattern number(int32 n) means[const n] assembles[NEG(n)];
             instruction pattern Split(gen d, number n) means[d := n] assembles['split ' d ' ' {template}];"
        );
        select(&split, "Split|Set|Put", &format!("@4 := {value};")).unwrap().remove(0)
    };
    assert_eq!(first("n ' ' >>(n, 16) ' ' AND(n, 0xffff)", -65535), "split r0 65535 -1 1");
    assert_eq!([4, 0].map(|value| first("div(12, n)", value)), ["split r0 3", "set r0 0"]);
    assert_eq!([63, 64].map(|value| first("<<(1, n)", value)), ["split r0 -9223372036854775808", "set r0 64"]);
}

#[test]
fn an_operand_that_is_still_needed_is_copied_unless_the_description_says_it_is_safe() {
    let program = "var int32 x; x := @8; @4 := ^(x); @12 := ^(x);";
    assert_eq!(select("", "Get|Put|Copy", program).unwrap(), ["get r0 8", "copy r1 r0", "put r1 4", "put r0 12"]);
    let safe = "instruction pattern Keep(gen s, cell m) means[m := ^(s)] assembles['put ' s ' ' m] clobbers[];";
    assert_eq!(select(safe, "Get|Keep|Copy", program).unwrap(), ["get r0 8", "put r0 4", "put r0 12"]);
}

#[test]
fn a_register_that_has_to_be_free_is_kept_free() {
    let flip = "instruction pattern Flip(gen d) means[d := NOT(^(d))] assembles['flip ' d] precondition[FREE(R0)];";
    let lines = select(flip, "Get|Put|Add|Flip|Copy", "@4 := +(NOT(@8), NOT(@12));").unwrap();
    assert!(lines.len() == 6 && !lines.iter().any(|line| line.contains("r0")), "{lines:?}");
}

#[test]
fn each_use_of_a_template_has_its_own_labels_and_scratch() {
    let size = "instruction pattern Size(gen d, scratch gen t, local done) means[d := ABS(^(d))]
        assembles['size ' d ' ' t ' ' done '\\n' done ':'] clobbers[];";
    let lines = select(size, "Get|Put|Size", "@4 := ABS(@8); @12 := ABS(@16);").unwrap();
    let (first, second) = (lines[2].trim_end_matches(':'), lines[6].trim_end_matches(':'));
    assert!(first != second && lines[1] == format!("size r0 r1 {first}"), "{lines:?}");
}

#[test]
fn values_beyond_the_registers_go_below_the_programs_own_cells() {
    let names = ["a", "b", "c", "d", "e"];
    let each = |write: fn(usize, &str) -> String| {
        names.iter().enumerate().map(|(n, name)| write(4 * n + 4, name)).collect::<String>()
    };
    let (loads, stores) =
        (each(|at, name| format!("{name} := @{at};")), each(|at, name| format!("@{at} := ^({name});")));
    let program = format!("var int32 a, b, c, d, e; (ref int32)mem(+(^(FP), -16)) := 0; {loads} {stores}");
    let lines = select("", "Get|Put|Set|Copy", &program).unwrap();
    let offsets: Vec<i32> =
        lines[2..].iter().filter_map(|line| line.rsplit(' ').next()?.parse().ok()).filter(|&at| at < 0).collect();
    assert!(offsets.len() >= 4 && offsets.iter().all(|&at| at <= -20), "{lines:?}");
}

#[test]
fn what_a_machine_lacks_is_lowered() {
    let subtract = "instruction pattern Sub(gen d, gen s) means[d := -(^(d), ^(s))] assembles['sub ' d ' ' s];";
    assert_eq!(
        select(subtract, "Get|Put|Set|Add|Sub", "@4 := NEG(@8);").unwrap(),
        ["get r0 8", "set r1 0", "sub r1 r0", "put r1 4"]
    );
}

#[test]
fn an_uncovered_tree_is_named_with_the_patterns_that_came_close() {
    let halve = "instruction pattern Halve(gen d) means[d := div(^(d), 2)] assembles['halve ' d];";
    let Err(Error::Uncovered(error)) = select(halve, "Get|Put|Add|Halve", "@4 := +(@8, div(@12, @16));") else {
        panic!()
    };
    assert_eq!(error.tree, "div(^((ref int32)mem(+(^(FP), 12))), ^((ref int32)mem(+(^(FP), 16))))");
    assert!(error.nearest[0].starts_with("Halve (test.ilc:10): ") && error.nearest[0].ends_with("is not 2"), "{error}");
}

#[test]
fn a_stack_is_never_filled_beyond_its_depth() {
    let stack = "register stack(2) ieee64 Tower assembles['tower'];
        instruction pattern Raise(cell m) means[PUSH(Tower, (ieee64)^(m))] assembles['raise'];
        instruction pattern Lower(cell m) means[m := (ieee64)POP(Tower)] assembles['lower'];
        instruction pattern Sum() means[PUSH(Tower, +(POP(Tower), POP(Tower)))] assembles['sum'];
        instruction pattern Less() means[PUSH(Tower, -(POP(Tower), POP(Tower)))] assembles['less'];";
    let cell = |n: u32| format!("^((ref ieee64)mem(+(^(FP), {})))", 8 * n + 8);
    let tree = (1..6).fold(cell(0), |right, n| format!("-(+({}, {}), {right})", cell(n), cell(n + 6)));
    let lines = select(stack, "Raise|Lower|Sum|Less", &format!("(ref ieee64)mem(+(^(FP), 4)) := {tree};")).unwrap();
    let depths: Vec<i32> = lines
        .iter()
        .scan(0, |depth, line| {
            *depth += if line == "raise" { 1 } else { -1 };
            Some(*depth)
        })
        .collect();
    assert!(depths.iter().max() == Some(&2) && depths.last() == Some(&0), "{lines:?}");
}

#[test]
fn a_pair_takes_both_of_its_halves() {
    let machine = Machine::load("ilcg-syntax/tests/accepted/wren-pair.ilc");
    let program =
        machine.program("var int32 x, y; x := ^((ref int32)mem(^(FP))); y := div(^(x), 7); (ref int32)mem(^(y)) := 1;");
    let assembly = machine.compile(&program, Level::None).unwrap();
    assert!(
        assembly.starts_with("    get lo, {fr}\n") && assembly.contains("lquo") && !assembly.contains("hi"),
        "{assembly}"
    );
}

#[test]
fn a_subtracted_literal_finds_a_pattern_for_subtracting() {
    let less = "instruction pattern Less(gen d, uint8 n) means[d := -(^(d), n)] assembles['less ' d ' ' n];";
    assert_eq!(select(less, "Get|Put|Set|Add|Less", "@4 := -(@8, 9);").unwrap(), ["get r0 8", "less r0 9", "put r0 4"]);
    assert_eq!(select(less, "Get|Put|Set|Add|Less", "@4 := -(@8, 300);").unwrap()[1], "set r1 -300");
}

#[test]
fn named_registers_are_used_where_they_are_and_lent_out_until_overwritten() {
    assert_eq!(select("", "Add", "R1 := +(^(R1), ^(R2));").unwrap(), ["add r1 r2"]);
    let lines = select("", "Get|Put|Set|Add|Copy", "@4 := +(@8, @12); R2 := ^(R1); R0 := 1;").unwrap();
    assert_eq!(lines, ["get r0 8", "get r2 12", "add r0 r2", "put r0 4", "copy r2 r1", "set r0 1"]);
}

#[test]
fn a_branch_out_of_the_program_is_one_instruction() {
    let branch =
        "instruction pattern Go(gen x, label there) means[if(<(^(x), 0)) goto there] assembles['go ' x ' ' there];";
    assert_eq!(select(branch, "Get|Go", "if(<(@4, 0)) goto elsewhere;").unwrap(), ["get r0 4", "go r0 elsewhere"]);
}

#[test]
fn a_named_register_survives_a_template_that_needs_it_free() {
    let flip = "instruction pattern Flip(gen d) means[d := NOT(^(d))] assembles['flip ' d] precondition[FREE(R0)];";
    let lines = select(flip, "Get|Put|Set|Flip|Copy", "R0 := 7; R1 := NOT(^(R1)); @4 := ^(R0);").unwrap();
    assert_eq!(lines, ["set r0 7", "copy r2 r0", "flip r1", "copy r0 r2", "put r0 4"]);
}

#[test]
fn an_extension_of_a_register_may_come_before_the_load_that_extends() {
    let whole = std::fs::read_to_string(crate::root().join("machines/aarch64.ilc")).unwrap();
    let (patterns, order) = whole.rsplit_once("instructionset[").unwrap();
    let path = crate::root().join("machines/changed.ilc");
    let text = format!("{patterns}instructionset[ZeroExtend|{order}");
    let machine = crate::Machine::new(ilcg_syntax::load_description_text(path.to_str().unwrap(), &text));
    let text = "start main; export f; data bytes = ['abc'];
        procedure f(word i) returns int32 { return (int32)EXTEND(^((ref uint8)mem(+((int64)EXTEND(i), bytes)))) }
        procedure main() { SYSTEM(exit, [APPLY(f, [2])]) }";
    machine.exits(text, 99);
}
