//! Names that an assembler could take for something else. Each is right, or is refused.

use std::fs;

use ilcg_runtime::Level;

use crate::{Machine, PATIENCE, named, shipped};

/// Registers, keywords, directives and macros of our assemblers, and names like the back end's own.
const TAKEN_EVERYWHERE: &str = "eax rax al st0 xmm0 a0 t0 t1 sp ra zero fa0 byte dword near rel wrt seg times db align \
    section global extern mov call ret li __LINE__ _ f$ f.g l0 l1 l2 l3 s_0 main_0 main_1 constant_9 x1f";
const NASM_ONLY: &str = "@f ?f f? f@g ?";
const GNU_ONLY: &str = ".f ..f .L1 $f $ $1 .1";
const REFUSED_EVERYWHERE: [&str; 12] =
    ["1f", "0x10", "a b", "a,b", "a;b", "a#b", "a:", "a+1", "é", ".", ".text", "_start"];

/// Each name is a procedure that calls itself past a label. With `as_data`, it is a cell that counts instead.
fn definitions(names: &[&str], as_data: bool) -> String {
    let define = |name: &&str| match as_data {
        true => format!("data \"{name}\" = [0, 0];"),
        false => format!(
            "procedure \"{name}\"(int32 x) returns int32 {{ if(<(x, 1)) return 0; return +(APPLY(\"{name}\", [-(x, 1)]), 1) }}"
        ),
    };
    names.iter().map(define).collect()
}

fn main_using(names: &[&str], as_data: bool) -> String {
    let add = |name: &&str| match as_data {
        true => format!(
            "(ref int32)mem(+(\"{name}\", 4)) := 2; SYSTEM(write, [1, \"{name}\", 0]);
             \"the sum\" := +(\"the sum\", +(^((ref int32)mem(\"{name}\")), ^((ref int32)mem(+(\"{name}\", 4)))));"
        ),
        false => format!("\"the sum\" := +(\"the sum\", (int32)APPLY(\"{name}\", [2]));"),
    };
    let sums: String = names.iter().map(add).collect();
    format!(
        "start main; procedure main() {{ var int32 \"the sum\"; \"the sum\" := 0; {sums} SYSTEM(exit, [\"the sum\"]) }}"
    )
}

fn exports(names: &[&str]) -> String {
    names.iter().map(|name| format!("export \"{name}\";")).collect()
}

/// The names that the machine's assembler takes, and those that it does not.
fn sorted_for(machine: &Machine) -> [Vec<&'static str>; 2] {
    let (taken, refused) = if machine.assembly("procedure f() {} export f;", Level::None).contains(".globl") {
        (GNU_ONLY, NASM_ONLY)
    } else {
        (NASM_ONLY, GNU_ONLY)
    };
    // On a MIPS, `$` starts the name of a register.
    let (taken, also_refused): (Vec<_>, Vec<_>) =
        taken.split(' ').partition(|name| machine.backend.name() != "mips32" || !name.starts_with('$'));
    [
        TAKEN_EVERYWHERE.split_whitespace().chain(taken).collect(),
        REFUSED_EVERYWHERE.into_iter().chain(refused.split(' ')).chain(also_refused).collect(),
    ]
}

#[test]
fn what_one_file_exports_another_imports() {
    let (folder, long) = (tempfile::tempdir().unwrap(), "n".repeat(4095));
    let [source, first, second, executable] =
        ["part.s", "first.o", "second.o", "both"].map(|name| folder.path().join(name));
    for (machine, as_data) in
        ["p4", "x86-64", "riscv32", "mips32"].into_iter().flat_map(|name| [(named(name), false), (named(name), true)])
    {
        let names = [sorted_for(machine)[0].clone(), vec![&long]].concat();
        let library = exports(&names) + &definitions(&names, as_data);
        let status = 2 * names.len() as i32;
        assert_eq!(
            machine.run(&machine.assembly(&(library.clone() + &main_using(&names, as_data)), Level::Basic)).status,
            status
        );
        let toolchain = machine.backend.toolchain();
        for (text, object) in [(library, &first), (main_using(&names, as_data), &second)] {
            fs::write(&source, machine.assembly(&text, Level::Full)).unwrap();
            toolchain.assemble(&source, object).unwrap();
        }
        let link = &machine.backend.machine().assembler.commands[&ilcg_runtime::machine::Tool::Link].arguments;
        let link: Vec<String> =
            link.iter().map(|part| part.fill(&[first.to_str().unwrap(), executable.to_str().unwrap()])).collect();
        assert!(std::process::Command::new(&link[0]).args(&link[1..]).arg(&second).status().unwrap().success());
        assert_eq!(ilcg_tests::run::executed(toolchain.command(&executable), b"", PATIENCE).unwrap().status, status);
    }
}

#[test]
fn a_name_that_would_be_misread_is_refused() {
    for machine in shipped() {
        for name in &sorted_for(machine)[1] {
            let (library, main) = (exports(&[name]) + &definitions(&[name], false), main_using(&[name], false));
            assert!(machine.limit(&(library + &main)).contains("cannot be exported or imported"), "{name}");
            assert!(*name == "_start" || machine.limit(&main).contains("cannot be exported or imported"), "{name}");
        }
    }
    assert!(named("p4").limit(&main_using(&[&"n".repeat(4096)], false)).contains("more than 4095 characters"));
}

#[test]
fn a_private_name_may_be_anything() {
    let long = ["n".repeat(5000), "n".repeat(5001)];
    for machine in shipped() {
        let names = [sorted_for(machine).concat(), vec![&long[0], &long[1]]].concat();
        let text = definitions(&names, false) + &main_using(&names, false);
        assert_eq!(machine.run(&machine.assembly(&text, Level::None)).status, 2 * names.len() as i32);
    }
}

#[test]
fn labels_of_bare_statements_keep_clear_of_other_names() {
    let run = |labels: [&str; 2]| {
        format!(
            "{{ \"{0}\": if(^((ref int32)mem(cell))) (ref int32)mem(cell) := 1; \"{1}\": if(^((ref int32)mem(cell))) goto \"{0}\" }}",
            labels[0], labels[1]
        )
    };
    let text = format!(
        "start main; data cell = [0]; procedure main() {{ SYSTEM(exit, [42]) }} {} {} {}",
        run(["l3", "twice"]),
        run([".x", "twice"]),
        run(["main_0", "main_1"])
    );
    shipped().iter().for_each(|machine| machine.exits(&text, 42));
}
