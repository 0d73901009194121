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

#[test]
fn verify_catches_a_rule_that_reaches_beyond_its_operand() {
    let load = "matches['movzx ' d ', byte [' a ']'] where[dead(flags)]";
    for (class, rule, symptom) in [
        ("where", format!("{load} becomes['mov ' d ', dword [' a ']', 'and ' d ', 255']"), "past the end"),
        ("symbol", format!("{load} becomes['mov ' d ', dword [' a ']', 'and ' d ', 255']"), "past the end"),
        ("where", format!("{load} becomes['mov ' d ', dword [' a '-3]', 'shr ' d ', 24']"), "before the start"),
        (
            "where",
            "matches['or byte [' a '], 1'] where[dead(flags)] becomes['or dword [' a '], 1']".into(),
            "past the end",
        ),
        (
            "where",
            "matches['or byte [' a '], 1'] where[dead(flags)] becomes['or word [' a '-1], 256']".into(),
            "before the start",
        ),
    ] {
        let loaded =
            load_description_text("wider.ilc", &format!("rule wider(index d, {class} a) {rule}; include 'p4';"));
        let mut description = loaded.description.ok_or(loaded.diagnostics).unwrap();
        description.rules.rules.truncate(1);
        let verdict = verify_rules(&description).rules.remove(0).1;
        assert!(matches!(&verdict, RuleVerdict::Failed(shown) if shown.contains(symptom)), "{rule}: {verdict:?}");
    }
}

#[test]
fn a_register_that_the_description_lacks_is_neither_a_symbol_nor_a_constant() {
    let (p4, z80) = ("../machines/p4.ilc", "../examples/peephole/z80.ilc");
    for (rules, lines, is_rewritten) in [
        (p4, "mov eax, 512 / mov ecx, eax / movzx ebx, ah / mov eax, 1 / int 0x80", false),
        (p4, "mov eax, 512 / mov ecx, eax / movzx ebx, AH / mov eax, 1 / int 0x80", false),
        (p4, "%define upper ah / mov eax, 512 / mov ecx, eax / movzx ebx, upper / mov eax, 1 / int 0x80", false),
        (p4, "mov ecx, ds / add eax, ecx / ret", false),
        (p4, "mov ecx, cr0 / add eax, ecx / ret", false),
        (p4, "mov ecx, 4 / mov edx, ecx / mov eax, dword [rcx+8] / ret", false),
        (p4, "mov ecx, counter / add eax, ecx / ret", true),
        (p4, "mov ecx, n / add eax, ecx / ret / n: dd 0", true),
        (p4, "n equ 4 / mov ecx, n / add eax, ecx / ret", true),
        (p4, "extern buf / mov ecx, buf / add eax, ecx / ret", true),
        (p4, "msg: db 0 / len equ $-msg / mov ecx, len / add eax, ecx / ret", true),
        (p4, "mov eax, 0 / call f", true),
        (p4, "je near L1 / jmp near far / L1:", true),
        ("../machines/riscv32.ilc", "mv t0, a1 / add a0, t0, a2 / add a0, a0, x5 / ret", false),
        ("../machines/riscv32.ilc", "sw zero, 0(a1) / lw a0, 0(a1) / ret", true),
        (z80, "ld a,i / ld a,1 / jp z,elsewhere", false),
        (z80, "ld a,R / ld a,1 / ret", false),
        (z80, "ld a,l / ld (ix+1),a / ld a,h / ld (ix+2),a / ld a,b / ret", false),
        (z80, "ld a,limit / ld a,1 / ret", true),
        ("../examples/peephole/pdp11.ilc", "mov r1,(r6)+ / tst (r6)+", false),
    ] {
        let input = format!("{}\n", lines.replace(" / ", "\n"));
        let ran = run(&here(), &["peephole", rules, "-"], &input);
        assert!(ran.status == 0 && (ran.output != input) == is_rewritten, "{lines}:\n{}{}", ran.output, ran.errors);
    }
}
