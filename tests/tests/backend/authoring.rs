//! The tools for a description's author: `check` and `verify`.

use std::fs;

use ilcg_gen::verify::{self, HarnessError, Options, Report, Verdict};
use ilcg_runtime::machine::Piece;
use ilcg_syntax::description::{Class, Member, OperationId, PatternId};
use ilcg_syntax::{Description, Loaded, load_description, load_description_text, load_shipped};

use crate::root;

fn sample(name: &str) -> (String, Loaded) {
    let text = fs::read_to_string(root().join("tests/descriptions").join(name)).unwrap();
    let loaded = load_description_text(name, &text);
    (text, loaded)
}

fn shipped(name: &str) -> Description {
    load_shipped(name).unwrap().description.unwrap()
}

fn warnings(mut loaded: Loaded) -> String {
    ilcg_gen::check(loaded.description.as_ref().unwrap(), &mut loaded.diagnostics);
    loaded.diagnostics.render(false)
}

fn named(description: &Description, name: &str) -> PatternId {
    PatternId(description.patterns.iter().position(|pattern| pattern.name == name).unwrap())
}

fn verify_only(description: &Description, patterns: &[PatternId]) -> Report {
    let mut options = Options::default();
    options.only = Some(patterns);
    verify::verify(description, &options).unwrap()
}

/// The kinds of fault, or else the verdict's own name.
fn in_words(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Failed(findings) => {
            findings.iter().map(|it| format!("{:?}", it.differences[0].fault)).collect::<Vec<_>>().join(" ")
        }
        Verdict::Untested(_) => "Untested".to_owned(),
        other => format!("{other:?}"),
    }
}

#[test]
fn check_warns_of_patterns_that_can_never_be_used() {
    let found = warnings(sample("doubtful.ilc").1);
    assert_eq!(found, fs::read_to_string(root().join("tests/descriptions/doubtful.out")).unwrap(), "\n{found}");
}

/// Each file in `checked` draws one warning for each `/* warning: TEXT */`, on that line and with that text.
#[test]
fn check_warns_on_exactly_the_lines_that_announce_it() {
    let mut misjudged = String::new();
    for entry in fs::read_dir(root().join("tests/descriptions/checked")).unwrap() {
        let (path, mut expected) = (entry.unwrap().path(), Vec::new());
        let (text, mut loaded) = (fs::read_to_string(&path).unwrap(), load_description(&path));
        ilcg_gen::check(
            loaded.description.as_ref().unwrap_or_else(|| panic!("{}", loaded.diagnostics)),
            &mut loaded.diagnostics,
        );
        for (line, number) in text.lines().zip(1..) {
            expected.extend(line.split("/* warning: ").skip(1).map(|rest| (number, rest.split(" */").next().unwrap())));
        }
        let mut found: Vec<_> =
            loaded.diagnostics.iter().map(|it| (loaded.diagnostics.line(it.span.unwrap()), &it.message)).collect();
        found.sort_by_key(|(line, _)| *line);
        if found.len() != expected.len()
            || found.iter().zip(&expected).any(|(got, wanted)| got.0 != wanted.0 || !got.1.contains(wanted.1))
        {
            misjudged += &format!("{}:\nexpected {expected:?}\nfound {found:?}\n", path.display());
        }
    }
    assert!(misjudged.is_empty(), "{misjudged}");
}

#[test]
fn check_is_silent_on_sound_descriptions() {
    for entry in fs::read_dir(root().join("ilcg-syntax/tests/accepted")).unwrap() {
        let path = entry.unwrap().path();
        // These files also show forms that the grammar has and no program does.
        let unmatched: &[&str] = match path.file_name().unwrap().to_str().unwrap() {
            "wren-corners.ilc" => &["Join", "Nothing"],
            "wren-pair.ilc" => &["LongQuot"],
            "wren-vector.ilc" => &["Fill"],
            _ => &[],
        };
        if path.is_file() {
            let found = warnings(load_description(&path));
            let found: Vec<&str> = found.lines().filter(|line| line.starts_with("warning")).collect();
            let expected: Vec<String> =
                unmatched.iter().map(|name| format!("warning: `{name}` can never match")).collect();
            assert_eq!(found, expected, "{}", path.display());
        }
    }
    for name in ilcg_machines::NAMES {
        assert_eq!(warnings(load_shipped(name).unwrap()), "", "{name}");
    }
}

#[test]
fn every_shipped_machine_passes_verify() {
    let names = ilcg_machines::NAMES.iter().filter(|name| ilcg_tests::matrix::is_full(name));
    for description in names.map(|name| shipped(name)) {
        let report = verify::verify(&description, &Options::default()).unwrap();
        let passed = report.rules.iter().filter(|(_, verdict)| matches!(verdict, verify::RuleVerdict::Passed(_)));
        // Bare metal has no unreadable memory to catch a read that is too wide.
        let is_sound = report.failed() == 0
            && report.convention.is_none()
            && report.notes.iter().all(|note| description.convention.memory.is_some() && note.contains("too wide"))
            && passed.count() == description.rules.rules.len();
        assert!(is_sound && report.passed() * 100 >= report.verdicts.len() * 95, "{}", report.summary(&description));
    }
}

#[test]
fn verify_finds_each_kind_of_fault_and_goes_on() {
    let (text, loaded) = sample("faulty.ilc");
    let description = loaded.description.unwrap();
    let own = (0..description.patterns.len())
        .map(PatternId)
        .filter(|id| description.patterns[id.0].place.file == "faulty.ilc");
    let report = verify_only(&description, &own.collect::<Vec<_>>());
    assert_eq!(report.verdicts.len(), text.matches("instruction pattern").count());
    let misjudged = report.verdicts.iter().filter_map(|(id, verdict)| {
        let line = text.lines().nth(description.patterns[id.0].place.line as usize - 1).unwrap();
        (!line.ends_with(&format!("/* {} */", in_words(verdict)))).then(|| format!("{line}\n{verdict:?}\n"))
    });
    assert_eq!(misjudged.collect::<String>(), "");
}

#[test]
fn a_harness_serves_a_partial_description() {
    let (mut loaded, harness) = (sample("partial.ilc").1, shipped("i386"));
    let (description, mut options) = (loaded.description.unwrap(), Options::default());
    assert!(matches!(verify::verify(&description, &options), Err(HarnessError::Incomplete(_))));
    options.harness = Some(&harness);
    let report = verify::verify(&description, &options).unwrap();
    let verdicts: Vec<String> = report.verdicts.iter().map(|(_, verdict)| in_words(verdict)).collect();
    assert_eq!(verdicts, ["Passed", "Passed", "Passed", "Result"]);
    report.add_findings(&description, &mut loaded.diagnostics);
    let shown = loaded.diagnostics.render(false);
    for part in
        ["`Halve` gives the wrong result", "partial.ilc:11:21", "assembly: shr E", "inputs:", "expected:", "actual:"]
    {
        assert!(shown.contains(part), "{part} in {shown}");
    }
    assert_eq!(verify::verify(&description, &options).unwrap().verdicts, report.verdicts, "one seed, one outcome");
}

#[test]
fn a_fault_that_breaks_the_harness_is_still_put_down_to_its_pattern() {
    let mut description = shipped("i386");
    let patterns = ["Load", "Invert"].map(|name| named(&description, name));
    description.patterns[patterns[0].0].template.0[0] = Piece::Text("xor ".to_owned());
    let report = verify_only(&description, &patterns);
    let verdicts: Vec<String> = report.verdicts.iter().map(|(_, verdict)| in_words(verdict)).collect();
    assert_eq!(verdicts, ["Result", "Passed"]);
    assert!(report.notes[0].contains("the shipped `i386` is the harness instead"), "{:?}", report.notes);
}

#[test]
fn a_tool_that_never_ends_is_stopped() {
    let text = "include 'i386'; command assemble['sleep', '600'];";
    let backend = ilcg_gen::direct_backend(&load_description_text("slow.ilc", text).description.unwrap());
    let (folder, patience) = (tempfile::tempdir().unwrap(), std::time::Duration::from_millis(50));
    let error = backend.toolchain().with_patience(patience).build("", &folder.path().join("program")).unwrap_err();
    assert_eq!(error.to_string(), "sleep failed:\nit was stopped after 50ms");
}

#[test]
fn verify_finds_faults_in_the_convention() {
    let sound = fs::read_to_string(root().join("examples/rv32i.ilc")).unwrap();
    let outcome = |right: &str, wrong: &str| {
        assert!(sound.contains(right));
        let description = load_description_text("wrong.ilc", &sound.replace(right, wrong)).description.unwrap();
        verify::verify(&description, &Options::default())
    };
    for (right, wrong, advice) in [
        ("brk = 214", "brk = 172", "`convention service brk`"),
        ("saved[S", "saved[A0|S", "calls go wrong"),
        ("'ecall'", "'ecall\\n li t3, 0'", "the system call changes a register"),
        ("_start:\\n", "_start:\\n li sp, 0\\n", "where `directive start` and `convention stack` leave `SP`"),
        (
            "service write = 64",
            "service write arguments[A0|A1|A2] results[A0] clobbers[A7] assembles['li a7, 64\\n ecall\\n li t3, 0']",
            "the `clobbers` of `convention service write`",
        ),
        ("exit = 93", "exit = 172", "`convention service exit`"),
    ] {
        let report = outcome(right, wrong).unwrap();
        assert!(matches!(&report.convention, Some(fault) if fault.contains(advice)), "{wrong}: {report:?}");
    }
    let overwrites_link = outcome("['j ' there]", "['call ' there]");
    assert!(matches!(overwrites_link, Err(HarnessError::Broken(what)) if what.contains("sw ra")));
    let error = outcome("convention link", "convention endian big; convention link").unwrap_err();
    assert_eq!(error.to_string(), "the processor is little-endian: declare `convention endian little;`");
    assert!(outcome("convention link[RA];", "").unwrap().notes[0].contains("`convention link`"));
}

#[test]
fn verify_says_what_is_wrong_with_entry_exit_and_system_code() {
    let sound = fs::read_to_string(root().join("examples/rv32i.ilc")).unwrap();
    let (exit, system) = ("exit assembles['ret']", "'ecall'");
    for (right, wrong, symptom) in [
        (exit, "exit assembles['nop']", "runs on into the line after it"),
        (exit, "exit assembles['bltz t1, .+8\\n ret']", "runs on into the line after it"),
        (exit, "exit assembles['addi sp, sp, 16\\n ret']", "leaves SP +16 bytes"),
        (exit, "exit assembles['jr 4(ra)']", "does not return to the line after the call"),
        (exit, "exit assembles['li a0, 0\\n ret']", "changes A0, which may hold the result"),
        (exit, "exit assembles['li s9, 0\\n ret']", "changes S9, which has to be saved"),
        (exit, "exit assembles['sw ra, 8(sp)\\n ret']", "changes the caller's frame"),
        (
            exit,
            "exit assembles['ret']; convention entry assembles['li a6, 0']",
            "changes A6, which may hold an argument",
        ),
        (exit, "exit assembles['ret']; convention entry assembles['j .+8']", "`convention entry`"),
        (system, "'ecall\\n beqz a0, .+8'", "`convention system`"),
    ] {
        assert!(sound.contains(right));
        // Few patterns are left, so that each run is short.
        let mut description = load_description_text("wrong.ilc", &sound.replace(right, wrong)).description.unwrap();
        let unneeded = ["ShiftSigned", "ShiftUnsigned", "LoadNarrow", "StoreHalf", "StoreByte", "CallVia"]
            .map(|name| named(&description, name));
        description.order.retain(|id| !unneeded.contains(id));
        unneeded.iter().for_each(|id| description.patterns[id.0].is_instruction = false);
        match verify::verify(&description, &Options::default()) {
            Ok(report) => assert!(
                report.convention.as_ref().is_some_and(|fault| fault.contains(symptom)) && report.failed() == 0,
                "{wrong}: {report:?}"
            ),
            // The harness itself has procedures and system calls.
            Err(error) => {
                assert!(matches!(error, HarnessError::Broken(_)) && symptom.starts_with('`'), "{wrong}: {error}")
            }
        }
    }
}

#[test]
fn verify_finds_each_missing_delay_slot() {
    let sound = sample("delay-slots.ilc").0;
    let spoilt = |right: &str, wrong: &str| {
        assert!(sound.contains(right), "{right}");
        load_description_text("wrong.ilc", &sound.replace(right, wrong)).description.unwrap()
    };
    for (right, wrong, symptom) in [
        ("'jr $ra\\n nop'", "'jr $ra'", "`convention exit` executes the line after it"),
        ("main '\\n nop'", "main", "`directive start` executes the line after it"),
    ] {
        let report = verify::verify(&spoilt(right, wrong), &Options::default()).unwrap();
        assert!(
            report.failed() == 0 && report.convention.as_ref().is_some_and(|fault| fault.contains(symptom)),
            "{report:?}"
        );
    }
    for (name, right, wrong, fault) in [
        ("Call", "'jal ' l '\\n nop'", "'jal ' l", "NextLine"),
        ("CallVia", "'jalr ' r '\\n nop'", "'jalr ' r", "NextLine"),
        ("BranchSign", "'z ' x ', ' l '\\n nop'", "'z ' x ', ' l", "NextLine"),
        ("RealAbs", "['abs.'", "['c.eq.' t ' ' s ', ' s '\\n abs.'", "Flag"),
    ] {
        let description = spoilt(right, wrong);
        let verdict = in_words(&verify_only(&description, &[named(&description, name)]).verdicts[0].1);
        assert!(verdict.contains(fault), "{name}: {verdict}");
    }
}

#[test]
fn a_flag_that_is_not_listed_is_blamed_on_its_pattern_and_not_on_a_rule() {
    let mut description = sample("unlisted-flags.ilc").1.description.unwrap();
    let bump = named(&description, "Bump");
    description.rules.rules.retain(|rule| rule.name == "again");
    let is_needed = |pattern: &ilcg_syntax::description::Pattern| !pattern.place.file.contains("sse2");
    description.order.retain(|id| is_needed(&description.patterns[id.0]));
    description.patterns.iter_mut().for_each(|pattern| pattern.is_instruction &= is_needed(pattern));
    let report = verify::verify(&description, &Options::default()).unwrap();
    let failed: Vec<_> = report.verdicts.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Failed(_))).collect();
    assert!(matches!(failed[..], [(id, verdict)] if *id == bump && in_words(verdict) == "Flag"), "{failed:?}");
    assert!(matches!(report.rules[..], [(_, verify::RuleVerdict::Passed(_))]), "{:?}", report.rules);
    // With no effects, the machine's own branch patterns show the flags.
    description.rules = Default::default();
    assert_eq!(in_words(&verify_only(&description, &[bump]).verdicts[0].1), "Flag");
}

#[test]
fn verify_tries_each_comparison_on_two_values_that_vary() {
    // Against a literal zero, "above" and "not equal" agree.
    let mut description = shipped("avx2");
    let branch = named(&description, "BranchOnMemoryUnsigned");
    let above = description.operations.iter().position(|operation| operation.name == "a").unwrap();
    let mut wrong = description.operations[above].clone();
    wrong.text = "ne".into();
    let Class::Members(members) = &mut description.patterns[branch.0].parameters[0].class else { panic!("no class") };
    let member = members.iter_mut().find(|member| **member == Member::Operation(OperationId(above))).unwrap();
    *member = Member::Operation(OperationId(description.operations.len()));
    description.operations.push(wrong);
    for seed in 0..20 {
        let (only, mut options) = ([branch], Options::default());
        (options.only, options.seed) = (Some(&only[..]), seed);
        let verdict = verify::verify(&description, &options).unwrap().verdicts.remove(0).1;
        assert!(matches!(verdict, Verdict::Failed(_)), "seed {seed}: {}", in_words(&verdict));
    }
}
