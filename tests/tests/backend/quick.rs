//! The quick assembler: it takes what the back end prints, and leaves the rest to the usual one.

use std::fs;

use frontend_c::Source;
use ilcg_gen::verify;
use ilcg_runtime::Level;
use ilcg_runtime::machine::Tool;
use ilcg_syntax::load_description_text;
use ilcg_tests::{c, run};

use crate::{Machine, PATIENCE, named, root};

const X86: [&str; 4] = ["i386", "p4", "avx2", "x86-64"];
const EXIT_WITH_7: &str = "start main; procedure main() { SYSTEM(exit, [7]) }";

/// A shipped machine that has only one of its two assemblers.
fn without(name: &str, tool: Tool) -> Machine {
    let mut description = named(name).description.clone();
    description.assembler.commands.remove(&tool).unwrap();
    Machine { backend: ilcg_gen::direct_backend(&description), description }
}

#[test]
fn each_assembler_alone_makes_programs_that_work() {
    for name in X86 {
        let machines = [Tool::Assemble, Tool::Quick].map(|tool| without(name, tool));
        for program in ["portable/float_oven", "portable/calc_tokens"] {
            let path = root().join("tests/c").join(program);
            let ir = c::translate(&Source::read(path.with_extension("c")).unwrap(), &machines[0].backend).unwrap();
            for machine in &machines {
                let folder = tempfile::tempdir().unwrap();
                let executable = c::executable(&ir, &[], &machine.backend, Level::Full, folder.path()).unwrap();
                let behaviour = run::executed(run::command(&machine.backend, &executable), b"", PATIENCE).unwrap();
                assert_eq!(behaviour.output, fs::read(path.with_extension("out")).unwrap(), "{program} on {name}");
            }
        }
    }
}

#[test]
fn every_pattern_is_respelt_with_its_meaning() {
    for name in X86 {
        let description = without(name, Tool::Assemble).description;
        let (patterns, mut options) = (verify::instructions(&description), verify::Options::default());
        (options.only, options.trials) = (Some(&patterns[..]), Some(24));
        let report = verify::verify(&description, &options).unwrap();
        assert!(
            report.failed() == 0 && report.passed() * 100 >= patterns.len() * 95,
            "{}",
            report.summary(&description)
        );
    }
}

#[test]
fn a_name_may_be_a_keyword_of_the_quick_assembler() {
    let text = "int byte = 1, rax = 2; static int st0(void) { return 3; } int (*volatile offset)(void) = st0;
                extern int mod(int), and; int main(void) { return byte + rax + offset() + mod(and); }";
    let other = "int and = 4; int mod(int x) { return 2 * x; }";
    for name in ["p4", "x86-64"] {
        let (backend, folder) = (without(name, Tool::Assemble).backend, tempfile::tempdir().unwrap());
        let [ours, other] =
            [text, other].map(|text| c::translate(&Source::from_text("test.c", text), &backend).unwrap());
        let (assembly, object) =
            (backend.compile(&other, &Default::default()).unwrap().assembly, folder.path().join("other.o"));
        backend.toolchain().assemble_text(&assembly, &object).unwrap();
        let executable = c::executable(&ours, &[object], &backend, Level::Full, folder.path()).unwrap();
        assert_eq!(run::executed(run::command(&backend, &executable), b"", PATIENCE).unwrap().status, 14);
    }
}

#[test]
fn what_the_quick_assembler_cannot_do_goes_to_the_usual_one() {
    let (both, quick) = (named("x86-64"), without("x86-64", Tool::Assemble));
    let folder = tempfile::tempdir().unwrap();
    // The GNU assembler would read the first two differently, refuses the third, and takes `bh` for a name.
    for (line, complaint) in [
        ("mov edi, 7 ; mov edi, 9", "no respelling fits `; mov edi, 9`"),
        ("mov edi, 017 - 10", "no respelling fits `017 - 10`"),
        ("no_colon\n mov edi, 7", "no such instruction"),
        ("mov edi, 7\n mov bh, 1", "`bh` is not defined"),
    ] {
        let assembly = format!("bits 64\nsection .text\nglobal _start\n_start:\n {line}\n mov eax, 60\n syscall\n");
        assert_eq!(both.run(&assembly).status, 7, "{line}");
        let error = quick.backend.toolchain().build(&assembly, &folder.path().join("program")).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}

#[test]
fn a_missing_quick_assembler_is_not_missed() {
    let text = "include 'p4.ilc';\ncommand quick['no-such-assembler', input, output];";
    let machine = Machine::new(load_description_text("mine.ilc", text));
    assert_eq!(machine.run(&machine.assembly(EXIT_WITH_7, Level::None)).status, 7);
}

#[test]
fn another_assembler_cancels_the_quick_one() {
    let machine = Machine::new(load_description_text("mine.ilc", "include 'p4.ilc';\ncommand assemble['false'];"));
    let (assembly, folder) = (machine.assembly(EXIT_WITH_7, Level::None), tempfile::tempdir().unwrap());
    let error = machine.backend.toolchain().build(&assembly, &folder.path().join("program")).unwrap_err();
    assert!(error.to_string().starts_with("false failed"), "{error}");
}
