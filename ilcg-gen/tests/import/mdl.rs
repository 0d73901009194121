//! MDL's patterns.

use ilcg_gen::import::Language::Mdl;

use super::{assert_left_out, assert_mistake, assert_rewrites, engine, example, translate};
use crate::{here, run};

/// A pattern from its three sections, with ` / ` between lines.
fn pattern(lines: &str, replacement: &str, constraints: &str) -> String {
    format!("pattern: p\n{lines}\nreplacement:\n{replacement}\nconstraints:\n{constraints}\n\n").replace(" / ", "\n")
}

#[track_caller]
fn check([lines, replacement, constraints]: [&str; 3], cases: &[&str]) {
    assert_rewrites(&engine(Mdl, &pattern(lines, replacement, constraints), ""), cases);
}

#[test]
fn names_descriptions_and_comments_are_kept() {
    assert!(translate(Mdl, &example("z80.mdl"), "").text.contains("/* A few patterns in MDL's language. */"));
    let events = engine(Mdl, &example("z80.mdl"), "").rewrite("ld d,1\nld e,2\n", true).unwrap().events;
    assert_eq!((events[0].rule.as_str(), events[0].message.as_str()), ("one_load", "Load de at once"));
}

#[test]
fn constants_match_by_value_and_are_neither_registers_nor_memory() {
    check(
        ["0: cp 0", "0: and a", ""],
        &[
            "cp #00 => and a",
            "CP 0h => and a",
            "NONE: equ 2-2 / cp NONE*3 => NONE: equ 2-2 / and a",
            "NONE EQU 0 / cp NONE => NONE EQU 0 / and a",
            "cp 1",
            "cp (0)",
            "cp NONE",
        ],
    );
    check(
        ["0: ld a,?const", "0: ld b,?const", ""],
        &["ld a,(x+2)/3 => ld b,(x+2)/3", "ld a,foo => ld b,foo", "ld a,(x)", "ld a,ixh", "ld a,(ix+1)"],
    );
}

#[test]
fn what_cannot_be_worked_out_is_left_to_the_assembler() {
    check(
        ["0: ld hl,?const", "0: ld a,(?const >> 8) + 1", ""],
        &[
            "ld hl,#1234 => ld a,19",
            "ld hl,table => ld a,(table>>8)+1",
            "ld hl,p|q => ld a,((p|q)>>8)+1",
            "SIZE equ 512 / ld hl,SIZE => SIZE equ 512 / ld a,(SIZE>>8)+1",
        ],
    );
}

#[test]
fn constants_differ_only_if_that_is_known() {
    check(["0: cp ?const", "0: nop", "notEqual(?const,255)"], &["cp 254 => nop", "cp #ff", "cp LIMIT"]);
    check(["0: ld ?reg1,?reg2", "0: nop", "notEqual(?reg1,?reg2)"], &["ld a,b => nop", "ld a,A"]);
    check(
        ["0: cp ?const", "0: nop", "equal(?const != 3 && !(?const == 4), -1)"],
        &["cp 2 => nop", "cp 3", "cp 4", "cp x"],
    );
}

#[test]
fn a_displacement_may_be_negative_or_absent() {
    check(
        ["0: ld a,(?reg + ?const)", "0: ld b,(?reg + ?const + 1) / 1: ld c,?const", ""],
        &[
            "ld a,(ix+3) => ld b,(ix+4) / ld c,3",
            "LD A,(IY - 3) => ld b,(IY+-2) / ld c,-3",
            "ld a,(ix) => ld b,(ix+1) / ld c,0",
            "ld a,(hl)",
        ],
    );
    check(["0: inc (ix+1)", "", ""], &["inc (IX + #01) / nop => nop", "inc (ix+2)", "inc (ix)"]);
    check(["0: inc (ix+?const) / 1: cp ?const", "0: nop", ""], &["inc (ix+2) / cp 2 => nop", "inc (ix+2) / cp 3"]);
}

#[test]
fn a_gap_ends_at_the_first_instruction_that_fits_and_holds_no_jump_or_label() {
    check(
        ["0: scf / 1: * / 2: inc ?reg", "1: * / 2: inc ?reg", "in(?reg,B)"],
        &[
            "scf / inc b => inc b",
            "scf / nop / cpl / inc b => nop / cpl / inc b",
            "scf / inc c / inc b",
            "scf / jr z,x / inc b",
            "scf / ret z / inc b",
            "scf / call x / inc b",
            "scf / db 1 / inc b",
            "scf / x: inc b",
        ],
    );
}

#[test]
fn a_repeat_takes_all_that_it_can() {
    check(
        ["0: [?const] inc a / 1: ?op a", "0: [?const] dec b", "equal(?const >= 2, -1)"],
        &["inc a / inc a / inc a / or a => dec b / dec b / dec b", "inc a / or a", "inc a / inc a / inc a"],
    );
    check(["0: [n] nop", "0: ld a,n", ""], &["nop / nop => ld a,2"]);
}

#[test]
fn flags_are_told_apart_and_no_calling_convention_is_assumed() {
    check(
        ["0: add a,1", "0: inc a", "flagsNotUsedAfter(0,C)"],
        &[
            "add a,1 / jr z,x / x: scf => inc a / jr z,x / x: scf",
            "add a,1 / call x / ret / x: or a => inc a / call x / ret / x: or a",
            "add a,1 / inc b / rla",
            "add a,1 / push af / scf",
            "add a,1 / ret",
            "add a,1 / call x / scf",
        ],
    );
    check(
        ["0: pop ?reg", "0: inc sp / 1: inc sp", "regsNotUsedAfter(0,?reg)"],
        &["pop af / xor a => inc sp / inc sp / xor a", "pop af / ld a,1 / rla", "pop ix / ld ixl,1 / inc (ix)"],
    );
}

#[test]
fn each_constraint_on_a_gap_holds_and_fails() {
    for (constraint, holds, fails) in [
        ("regsNotModified(1,HL)", "ld a,l", "ld l,a"),
        ("regsModified(1,B,L)", "ld l,a", "ld a,l"),
        ("regsNotUsed(1,H)", "ld h,a", "ld a,(hl)"),
        ("flagsNotModified(1,C)", "inc a", "add hl,de"),
        ("flagsNotUsed(1,C,P/V)", "add a,b", "adc a,b"),
        ("atLeastOneCPUOp(1)", "nop", "; nothing"),
        ("evenPushPops(1)", "push bc / add hl,sp / pop de", "pop de / push bc"),
        ("evenPushPopsSPNotRead(1)", "push bc / inc sp / inc sp", "add hl,sp"),
        ("evenPushPopsSPNotRead(1)", "ld a,(hl)", "ld a,(ix+1)"),
        ("memoryNotWritten(1,ix+2)", "ld (ix+3),a / ld a,(ix+2)", "inc (ix + 2)"),
        ("memoryNotWritten(1,ix+2)", "ld (iy+2),a", "ld (ix+FIELD),a"),
        ("memoryNotWritten(1,total)", "ld (other),a", "ldir"),
        ("memoryNotUsed(1,ix+2)", "ld a,(ix+1)", "add a,(ix+2)"),
    ] {
        let cases = [format!("di / {holds} / ei => {holds}"), format!("di / {fails} / ei")];
        check(["0: di / 1: * / 2: ei", "1: *", constraint], &[&cases[0], &cases[1]]);
    }
}

#[test]
fn the_other_constraints_hold_and_fail() {
    check(
        ["0: ?op ?any", "", "regFlagEffectsNotUsedAfter(0,0) / in(?op,inc)"],
        &["inc b / ld b,a / xor a => ld b,a / xor a", "inc b / ld b,a / ret", "inc (hl) / xor a / x: jr x"],
    );
    check(
        ["0: call ?const / 1: ret", "0: jp ?const", "noStackArguments(?const)"],
        &["call f / ret => jp f", "call f / ret / f: ld ix,0 / add ix,sp"],
    );
    check(
        ["0: jp ?any,?const", "0: jr ?any,?const", "notIn(?any,PO,PE,P,M) / reachableByJr(0,?const)"],
        &["x: JP NZ,x => x: jr NZ,x", "x: jp pe,x", &format!("x: nop / {}jp z,x", "ld hl,1 / ".repeat(43))],
    );
    check(
        ["0: ld ?regh,0 / 1: * / 2: ld ?regl,0", "0: ld ?reg,0 / 1: *", "regpair(?reg,?regh,?regl) : 0"],
        &["ld d,0 / ld a,0 / ld e,0 => ld de,0 / ld a,0"],
    );
}

#[test]
fn no_instruction_is_made_that_the_processor_lacks() {
    check(
        ["0: ld a,?reg1 / 1: ld ?reg2,a", "0: ld ?reg2,?reg1", ""],
        &["ld a,ixl / ld b,a => ld b,ixl", "ld a,ixl / ld h,a"],
    );
    check(["0: ex af,af' / 1: ex af,af'", "0: nop", ""], &["ex af,af' / EX AF,AF' => nop"]);
}

#[test]
fn annotated_lines_are_left_alone() {
    check(
        ["0: scf", "0: ccf", ""],
        &[
            "scf ; mdl:no-opt / scf => scf ; mdl:no-opt / ccf",
            "; mdl:no-opt-start / scf / ; mdl:no-opt-end / scf => ; mdl:no-opt-start / scf / ; mdl:no-opt-end / ccf",
        ],
    );
}

#[test]
fn parameters_tags_and_repeated_names_decide_which_patterns_apply() {
    let lines = "parameterized: in(?regspare,B,C) / 0: push af / 1: pop af";
    check(
        [lines, "0: ld ?regspare,a", "regsNotUsedAfter(1,?regspare)"],
        &["push af / pop af / ld c,b => ld c,a / ld c,b"],
    );
    let text = pattern("name: n / tags: cpc / 0: scf", "0: di", "") + &pattern("name: n / 0: scf", "0: ei", "");
    assert_rewrites(&engine(Mdl, &text, ""), &["scf => ei"]);
    assert_rewrites(&engine(Mdl, &text, "constraint tag_cpc() means[1 = 1];"), &["scf => di"]);
    let twice = translate(Mdl, &pattern("name: n / 0: scf", "", "").repeat(2), "");
    assert!(twice.translated == 1 && twice.warnings[0].message.contains("an earlier pattern has the same name"));
}

#[test]
fn what_has_no_counterpart_is_left_out() {
    for (lines, replacement, constraints, reason) in [
        ("0: cp ?const+1", "", "", "by the shape of an expression"),
        ("0: cp ?value", "", "", "a variable starts with"),
        ("0: nop / 1: *", "1: *", "", "needs an instruction after it"),
        ("0: nop", "0: cp ?const", "", "nothing gives `?const` a value"),
        ("0: nop", "", "regsNotUsedAfter(1,A)", "the pattern has no line 1"),
        ("0: nop", "", "regsNotUsedAfter(0,Q)", "`Q` is no register"),
        ("0: nop", "", "flagsNotUsedAfter(0,X)", "`X` is no flag"),
        ("0: nop", "", "equal(1)", "is written `equal(value, value)`"),
        ("0: nop", "", "regpair(?reg,?regh,?regl)", "none of these registers is known"),
        ("0: [300] nop", "", "", "in ILCG, a repeat runs"),
    ] {
        assert_left_out(Mdl, &pattern(lines, replacement, constraints), reason);
    }
}

#[test]
fn mistakes_are_named_where_they_are() {
    assert_mistake(Mdl, "»0: nop", "expected `pattern:`");
    assert_mistake(Mdl, "»pattern: p\n0: nop\n", "has no `replacement:`");
    assert_mistake(Mdl, "pattern: p\n0 »nop", "expected `:`");
    assert_mistake(Mdl, "pattern: p\n0: nop\n»0: nop", "two lines have the number 0");
    assert_mistake(Mdl, "pattern: p\n0: nop\n»replacment:", "a pattern has no `replacment:`");
    assert_mistake(Mdl, "pattern: p\n0: ld a,(hl»\n", "expected `)`");
    assert_mistake(Mdl, "include »\"missing\"", "there is no file");
    assert_mistake(Mdl, &format!("pattern: p\n0: cp {}»{}", "-".repeat(201), "-".repeat(9000)), "nested more deeply");
}

#[test]
fn verify_passes_a_right_pattern_and_shows_wrong_ones_down_to_the_half_carry() {
    let constraints = ["flagsNotUsedAfter(0,H,N,P/V)", "flagsNotUsedAfter(0,H,N)", "flagsNotUsedAfter(0,N,P/V)"];
    let text = constraints.map(|constraint| pattern("0: cp 0", "0: and a", constraint)).concat();
    let ran = run(&here(), &["verify", "-"], &translate(Mdl, &text, "").text);
    assert!(ran.status == 1 && ran.output.contains("3 peephole rules: 1 passed, 2 failed"), "{}", ran.output);
    assert!(ran.errors.contains("a branch on PF") && ran.errors.contains("a branch on HF"), "{}", ran.errors);
}
