//! Fusion declarations.

use ilcg_gen::import::Language::Fusion;

use super::{assert_left_out, assert_mistake, engine, example, translate};

/// Each of `found` draws one report, and none of `missed` does. ` / ` stands between lines.
#[track_caller]
fn check(text: &str, with: &str, found: &[&str], missed: &[&str]) {
    let engine = engine(Fusion, text, with);
    for (expected, lines) in found.iter().map(|lines| (1, lines)).chain(missed.iter().map(|lines| (0, lines))) {
        let input = lines.replace(" / ", "\n");
        let result = engine.rewrite(&input, false).unwrap();
        assert_eq!((result.events.len(), &*result.text), (expected, &*input));
    }
}

#[test]
fn shared_sections_are_found_by_name_and_named_in_the_report() {
    let events = engine(Fusion, &example("riscv.fusion"), "").rewrite(&example("riscv.s"), false).unwrap().events;
    let reports: Vec<_> = events.iter().map(|event| (event.line, &*event.rule, &*event.message)).collect();
    let first = (1, "zero_extend", "sequence shifts, constraints equal, transform mask.shifts.equal");
    assert_eq!(reports, [first, (3, "indexed_load", "")]);
}

#[test]
fn types_and_relations_hold_of_registers_under_any_name_and_of_numbers_in_any_base() {
    let text = "fusion_decl f { mv g1, g2; addi g3, g4, c1; andi g1, c2
        constraints { gpr g1,g2,g3,g4; s4 c1; u4 c2; g1 = g3 = g4; g1 != g2; g2 = x8; c1 < c2 } }";
    let found = ["mv a0,fp / addi x10,a0,-8 / andi a0,0xf", "mv t6,s0 / addi x31,t6,+0xffffffffffffffff / andi t6,0"];
    check(
        text,
        "",
        &found,
        &[
            "mv a0,fp / addi a1,a0,1 / andi a0,2",
            "mv s0,fp / addi s0,s0,1 / andi s0,2",
            "mv a0,s1 / addi a0,a0,1 / andi a0,2",
            "mv a0,fp / addi a0,a0,8 / andi a0,9",
            "mv a0,fp / addi a0,a0,1 / andi a0,16",
            "mv a0,fp / addi a0,a0,2 / andi a0,2",
            "mv fa0,fp / addi fa0,fa0,1 / andi fa0,2",
        ],
    );
    check("csrr g1, r\ncsr r", "", &["csrr a0, mstatus", "csrr a0, 0x300"], &["csrr a0, a1", "csrr a0, 4096"]);
}

#[test]
fn gaps_are_one_instruction_and_operands_that_are_not_shown_are_free() {
    let text = "1.  Sequence s {\n2.  FIRST\n3.  _req_ // one\n4.  SECOND\n5.  _opt_\n6.  THIRD\n7.\n8.  }";
    check(
        text,
        "",
        &["first / x / second a, b / third", "first a / x / second / y / third"],
        &["first / second / third", "first / x / x / second / third", "first / x / second / y / y / third"],
    );
}

#[test]
fn an_instruction_may_be_given_by_its_number() {
    check("sequence { 0xb g1, c1 }", "", &["c.lui a0, 1"], &["lui a0, 1"]);
    check("sequence { 0x99 }", "operand uid_0x99 matches['mul'];", &["mul a0, a1, a2"], &["div a0, a1, a2"]);
}

#[test]
fn a_file_may_declare_its_own_types() {
    let types = "export vr gpr\nbasetype vr v0..v3\naliastype vr (mask|m), w1..w2\nbasetype gpr r0..r7\n";
    check(
        &format!("{types}vmv a, b, c\nvr a, b\ngpr c\na = b"),
        "",
        &["vmv m, v0, r7", "vmv w2, v2, r0"],
        &["vmv w1, v2, r0", "vmv v0, v0, x1"],
    );
}

#[test]
fn constraints_on_their_own_become_a_constraint() {
    let text = translate(Fusion, "constraints apart { gpr a, b; a != b }", "").text;
    assert!(text.contains("constraint apart(gpr a, gpr b) means[a <> b];"), "{text}");
    assert!(translate(Fusion, "a = x5", "").text.contains("(any a) means[a = 'x5'];"));
}

#[test]
fn a_variable_that_alone_has_no_type_draws_a_warning() {
    assert!(translate(Fusion, "mv a, b; gpr a", "").warnings[0].message.starts_with("`b` has no type"));
}

#[test]
fn what_is_not_defined_is_left_out() {
    for (body, reason) in [
        ("sequence elsewhere", "no sequence or constraints are called `elsewhere`"),
        ("sequence { 0x99 a }", "numbered 0x99 is not known"),
        ("sequence { mv a }; constraints { gpz a }", "there is no type `gpz`"),
        ("sequence { mv a }; gpz a", "a type that does not exist"),
        ("mv a; u65 a", "there is no type `u65`"),
        ("mv a; gpr a; fpr a", "`a` has two types"),
        ("mv a; a = b", "`b` is no operand"),
        ("transform t", "it has no instructions"),
    ] {
        assert_left_out(Fusion, &format!("fusion_decl f {{ {body} }}"), reason);
    }
}

#[test]
fn mistakes_are_named_where_they_are() {
    assert_mistake(Fusion, "fusion_decl f »{\nsequence { mv a }", "never closed");
    assert_mistake(Fusion, "fusion_decl »{ }", "expected a name");
    assert_mistake(Fusion, "sequence { mv a »b }", "the end of the statement");
    assert_mistake(Fusion, "constraints { a = »}", "expected a value");
    assert_mistake(Fusion, "basetype t »a3..b9", "a range such as");
    assert_mistake(Fusion, "»aliastype t a", "no `basetype` has declared `t`");
    assert_mistake(Fusion, "»basetype t x1", "two registers are called `x1`");
}
