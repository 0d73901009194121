//! `ilcg-gen import`: what the imported rules do to assembly, and what is reported.

mod ack;
mod fusion;
mod mdl;

use std::fs;

use ilcg_gen::import::{Imported, Language, import};
use ilcg_runtime::peephole::Engine;
use ilcg_syntax::source::{Diagnostics, Source};

use super::{here, run};

const EXAMPLES: [(&str, Language, &str); 3] = [
    ("mdl", Language::Mdl, "z80.mdl"),
    ("ack", Language::Ack, "toy.ack"),
    ("fusion", Language::Fusion, "riscv.fusion"),
];

fn example(file: &str) -> String {
    fs::read_to_string(here().join("../examples/import").join(file)).unwrap()
}

fn translate(language: Language, text: &str, with: &str) -> Imported {
    let (source, with) = (Source::from_text("rules", text), Source::from_text("with.ilc", with));
    import(language, &source, Some(&with), &mut Diagnostics::new()).unwrap()
}

/// The engine for rules that all translate, and then load without a warning.
fn engine(language: Language, text: &str, with: &str) -> Engine {
    let imported = translate(language, text, with);
    assert_eq!(imported.left_out, 0, "{:?}", imported.warnings);
    assert!(imported.text.lines().all(|line| line.len() <= 120), "{}", imported.text);
    let loaded = ilcg_syntax::load_rules_text("rules.ilc", &imported.text);
    assert!(loaded.diagnostics.is_empty(), "{}", loaded.diagnostics.render(false));
    let description = loaded.description.unwrap();
    Engine::new(description.rules, &description.registers)
}

/// Each case is `before => after`, or only `before` if that stays. ` / ` stands between lines.
#[track_caller]
fn assert_rewrites(engine: &Engine, cases: &[&str]) {
    for case in cases {
        let (before, after) = case.split_once(" => ").unwrap_or((case, case));
        let input = before.replace(" / ", "\n") + "\n";
        let output = engine.rewrite(&input, false).unwrap().text;
        assert_eq!(output.lines().map(str::trim).collect::<Vec<_>>().join(" / "), after, "{before}");
    }
}

/// The only rule in a text is left out, for a reason that has these words.
#[track_caller]
fn assert_left_out(language: Language, text: &str, reason: &str) {
    let imported = translate(language, text, "");
    assert_eq!((imported.translated, imported.left_out), (0, 1), "{text}");
    assert!(imported.warnings[0].message.contains(reason), "{}", imported.warnings[0].message);
    assert!(!imported.text.contains("\nrule "), "{}", imported.text);
}

/// The text has a syntax error with these words, at the place that `»` marks.
#[track_caller]
fn assert_mistake(language: Language, marked: &str, message: &str) {
    let source = Source::from_text("rules", &marked.replace('»', ""));
    let error = import(language, &source, None, &mut Diagnostics::new()).unwrap_err();
    assert!(error.message.contains(message), "{marked}: {}", error.message);
    assert_eq!(error.span.map(|span| span.range().start), marked.find('»'), "{marked}");
}

#[test]
fn every_rule_that_is_left_out_is_reported_at_its_line_and_counted_last() {
    let bad = "pattern: p\n0: nop\nreplacement:\nconstraints:\nnoSuchThing(0)\n\n";
    let ran = run(&here(), &["import", "mdl", "-"], &(bad.repeat(150) + "pattern: q\n0: nop\nreplacement:\n"));
    assert_eq!((ran.status, ran.output.matches("\nrule ").count()), (0, 1));
    assert_eq!(ran.errors.matches("is left out: there is no constraint `noSuchThing`").count(), 150);
    assert!(ran.errors.contains("<stdin>:895:1") && ran.errors.ends_with("\n1 rule translated, 150 left out\n"));
}

#[test]
fn a_syntax_error_has_an_excerpt_and_no_output() {
    let ran = run(&here(), &["import", "ack", "-"], "%%;\n%%;\nmov a b -> ;\n%%;\n");
    assert_eq!((ran.status, ran.output.as_str()), (1, ""));
    assert!(ran.errors.contains("<stdin>:3:7") && ran.errors.contains("mov a b -> ;"), "{}", ran.errors);
    assert_eq!(run(&here(), &["import", "pmgen", "-"], "").status, 2);
    assert_eq!(run(&here(), &["import", "mdl", "missing.txt"], "").status, 1);
}

#[test]
fn a_mistake_in_the_users_definitions_is_shown_in_their_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("mine.ilc"), "\nconstraint f(text s) means[chr(s) = 1];").unwrap();
    let ran = run(folder.path(), &["import", "ack", "-", "--with", "mine.ilc"], "%%; %%; nop -> ; %%;");
    assert!(ran.status == 1 && ran.errors.contains("mine.ilc:2:28"), "{}", ran.errors);
}

#[test]
fn files_are_read_as_people_save_them() {
    for (_, language, file) in EXAMPLES {
        let text = example(file);
        let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let spaced = format!("\u{feff}{}", text.replace('\n', " \t\r\n"));
        for saved in [wide, spaced.into(), text.replace('\n', "\r").into(), text.trim_end().into()] {
            let source = Source::from_bytes("rules", &saved).unwrap();
            let imported = import(language, &source, None, &mut Diagnostics::new()).unwrap();
            assert_eq!(imported.text.trim_end(), translate(language, &text, "").text.trim_end());
        }
    }
}

#[test]
fn includes_are_found_beside_their_file_and_read_once() {
    let folder = tempfile::tempdir().unwrap();
    for (name, _, file) in [EXAMPLES[0], EXAMPLES[2]] {
        fs::create_dir(folder.path().join(name)).unwrap();
        fs::write(folder.path().join(name).join("inner"), format!("include \"outer\"\n{}", example(file))).unwrap();
        fs::write(folder.path().join(name).join("outer"), "include \"inner\"\ninclude \"inner\"\n").unwrap();
        let ran = run(folder.path(), &["import", name, &format!("{name}/outer")], "");
        assert_eq!(ran.errors, run(folder.path(), &["import", name, "-"], &example(file)).errors);
    }
}

#[test]
fn damaged_files_give_an_error_with_a_place_or_rules_that_load() {
    let mut random = fastrand::Rng::with_seed(1);
    for (_, language, file) in EXAMPLES {
        let whole: Vec<char> = example(file).chars().collect();
        for _ in 0..100 {
            let (mut text, at) = (whole.clone(), random.usize(..whole.len()));
            let end = (at + random.usize(..4)).min(whole.len());
            text.splice(at..end, random.choice(&whole).copied().into_iter().chain(random.bool().then_some('é')));
            let source = Source::from_text("rules", &text.into_iter().collect::<String>());
            match import(language, &source, None, &mut Diagnostics::new()) {
                Ok(imported) => {
                    assert!(ilcg_syntax::load_rules_text("rules.ilc", &imported.text).description.is_some())
                }
                Err(error) => assert!(error.span.is_some(), "{}", error.message),
            }
        }
    }
}

#[test]
fn transformers_draw_one_notice_from_each_command() {
    let machine = "../ilcg-syntax/tests/accepted/wren-rewrite.ilc";
    let folder = tempfile::tempdir().unwrap();
    let generate = [machine, "--crate", "wren", "-o", folder.path().to_str().unwrap()];
    for arguments in [&["check", machine][..], &["select", machine, "-"], &["peephole", machine, "-"], &generate] {
        assert_eq!(run(&here(), arguments, "").errors.matches("transformers are checked but not applied").count(), 1);
    }
    assert_eq!(run(&here(), &["check", "../examples/peephole/vax.ilc"], "").errors, "");
}
