//! `ilcg-gen peephole`, and the verification of rules.

use std::fs;
use std::process::Command;

use ilcg_gen::verify::{Options, Report, RuleVerdict, verify};
use ilcg_syntax::{Description, load_description_text, shipped_source};

use super::{here, run};

const RULES: &str = "rule twice(any x) matches['inc ' x, 'inc ' x] becomes['add ' x ', 2'] says[x ' goes up by 2'];";

#[test]
fn rewrites_go_to_standard_output_and_explanations_to_standard_error() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("my rülés.ilc"), RULES).unwrap();
    let ran = run(folder.path(), &["peephole", "my rülés.ilc", "-", "--explain"], "nop\n inc a\n inc a\n");
    assert_eq!((ran.status, ran.output.as_str()), (0, "nop\n add a, 2\n"));
    assert_eq!(ran.errors, "<stdin>:2: rule twice: a goes up by 2\n  - inc a\n  - inc a\n  + add a, 2\n");
    assert_eq!(run(folder.path(), &["peephole", "my rülés.ilc"], "").status, 2);
    assert_eq!(run(folder.path(), &["peephole", "my rülés.ilc", "missing.s"], "").status, 1);
    let ran = run(folder.path(), &["peephole", "my rülés.ilc", "-", "--rule", "twise"], "");
    assert!(ran.status == 1 && ran.errors.contains("did you mean `twice`?"), "{}", ran.errors);
}

#[test]
fn assembly_is_read_as_people_save_it_and_untouched_lines_keep_their_bytes() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rules.ilc"), RULES).unwrap();
    let wide: Vec<u8> = "\u{feff}inc a\r\ninc a\r\n; é\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (saved, expected) in [
        (&b"\xEF\xBB\xBFinc a\ninc a\n\x1a"[..], &b"add a, 2\n"[..]),
        (b"db '\xE9\x80'\r\n\tinc a\r\n\tinc a\nnop\rnop", b"db '\xE9\x80'\r\n\tadd a, 2\r\nnop\rnop"),
        (&wide, "add a, 2\r\n; é\r\n".as_bytes()),
    ] {
        fs::write(folder.path().join("file.s"), saved).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_ilcg-gen"));
        let output = command.current_dir(&folder).args(["peephole", "rules.ilc", "file.s"]).output().unwrap();
        assert_eq!(output.stdout, expected);
    }
}

#[test]
fn endless_rules_are_an_error_with_both_places_and_no_output() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("rules.ilc"),
        "rule swap(any a, any b) matches['op ' a ',' b] becomes['op ' b ',' a];",
    )
    .unwrap();
    let ran = run(folder.path(), &["peephole", "rules.ilc", "-"], "nop\r\nop x, y\r\n");
    assert_eq!((ran.status, ran.output.as_str()), (1, ""));
    let said = ["the rule `swap` (rules.ilc:1) rewrites forever", "<stdin>:2:1"];
    assert!(said.iter().all(|part| ran.errors.contains(part)), "{}", ran.errors);
}

#[test]
fn generated_cases_are_matched_by_their_rules() {
    for (example, rule) in [
        ("vax", "branchonbit"),
        ("pdp11", "skipjump"),
        ("z80", "rotate"),
        ("riscv-fusion", "xortruncate"),
        ("multiply-add", "multiplyadd"),
    ] {
        let rules = format!("../examples/peephole/{example}.ilc");
        let cases = run(&here(), &["peephole", &rules, "--generate", "3", "--rule", rule], "");
        assert_eq!((cases.status, cases.errors.as_str()), (0, ""));
        let explained = run(&here(), &["peephole", &rules, "-", "--explain", "--rule", rule], &cases.output).errors;
        assert_eq!(explained.matches(&format!(": rule {rule}")).count(), 3, "{}{explained}", cases.output);
    }
}

fn verify_rules(description: &Description) -> Report {
    let mut options = Options::default();
    options.only = Some(&[]);
    verify(description, &options).unwrap()
}

/// What verify says of one shipped x86 rule once some of its text is replaced.
fn spoil(machine: &str, rule: &str, right: &str, wrong: &str) -> RuleVerdict {
    let rules = shipped_source("x86-rules").unwrap();
    let start = rules.text().find(&format!("rule {rule}(")).unwrap();
    let declaration = &rules.text()[start..=start + rules.text()[start..].find(';').unwrap()];
    assert!(declaration.contains(right));
    let spoilt = declaration.replace(right, wrong).replacen(rule, "spoilt", 1);
    let loaded = load_description_text("spoilt.ilc", &format!("{spoilt}\ninclude '{machine}';"));
    let mut description = loaded.description.ok_or(loaded.diagnostics).unwrap();
    description.rules.rules.truncate(1);
    verify_rules(&description).rules.remove(0).1
}

#[test]
fn verify_catches_a_zeroing_rule_without_its_flags_condition() {
    let verdict = spoil("p4", "zero", " where[dead(flags)]", "");
    assert!(matches!(&verdict, RuleVerdict::Failed(shown) if shown.contains("differs: a branch on ")), "{verdict:?}");
}

#[test]
fn verify_catches_wrong_registers_flags_memory_and_branches() {
    for (machine, rule, right, wrong) in [
        ("p4", "moveThrough", " AND dead(t)", ""),
        ("p4", "testedBySum", "dead(CF, OF)", "dead(CF)"),
        ("p4", "reuseLoaded", "unchanged(gap, m, r)", "unchanged(gap, m)"),
        ("p4", "storeThrough", "becomes['mov ' m ', ' s]", "becomes[]"),
        ("p4", "jumpOverJump", "becomes['j' inverse", "becomes['j' c"),
        ("x86-64", "selfMove", "full r", "index r"),
    ] {
        let verdict = spoil(machine, rule, right, wrong);
        assert!(matches!(&verdict, RuleVerdict::Failed(shown) if shown.contains("differs: ")), "{rule}: {verdict:?}");
    }
}
