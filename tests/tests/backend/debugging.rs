//! Source lines in messages, and what gdb and the symbol table make of a program.

use std::fs;
use std::path::Path;
use std::process::Command;

use ilcg_runtime::ir::{Linkage, Monadic, Procedure, Program, SourceLine, Statement, Type};
use ilcg_runtime::{Error, Level};

use crate::{LEVELS, command, named, root};

const X86: [&str; 4] = ["i386", "p4", "avx2", "x86-64"];

fn output_of(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).current_dir(folder).args(arguments).output().unwrap();
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
}

/// A folder with `gdb.pas`, its input, and the executable `crash`.
fn built(flags: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(root().join("tests/debugging/gdb.pas"), folder.path().join("gdb.pas")).unwrap();
    fs::write(folder.path().join("input"), "100000000").unwrap();
    let (status, _, messages) = command(folder.path(), "mini-pascal", &[&["gdb.pas", "-o", "crash"], flags].concat());
    assert_eq!((status, messages.as_str()), (0, ""));
    folder
}

/// The frames that gdb shows after some commands.
fn backtrace(folder: &Path, commands: &[&str]) -> Vec<String> {
    let script = commands.iter().chain(&["bt"]).flat_map(|command| ["-ex", command]);
    let arguments: Vec<&str> = ["-batch", "-nx", "crash"].into_iter().chain(script).collect();
    output_of(folder, "gdb", &arguments).lines().filter(|line| line.starts_with('#')).map(str::to_owned).collect()
}

#[test]
fn gdb_shows_every_frame_with_its_line() {
    // The host need not have AVX2.
    for machine in X86.into_iter().filter(|&machine| machine != "avx2") {
        let frames = backtrace(built(&["-O0", "-g", "--machine", machine]).path(), &["run < input"]);
        let of_depth = frames.iter().filter(|frame| frame.ends_with("Depth () at gdb.pas:8")).count();
        assert!(of_depth == 6 && frames[6].ends_with("at gdb.pas:11"), "{machine}: {frames:#?}");
    }
}

#[test]
fn gdb_stops_at_a_line_and_finds_the_callers_of_optimised_code() {
    let frames = backtrace(built(&["-O0", "-g"]).path(), &["break gdb.pas:7", "run < input"]);
    assert!(frames[0].ends_with("Depth () at gdb.pas:7") && frames[1].ends_with("at gdb.pas:11"), "{frames:#?}");
    let frames = backtrace(built(&["-O1", "-g"]).path(), &["run < input"]);
    assert!(frames[5].ends_with("Depth () at gdb.pas:8") && frames[6].ends_with("at gdb.pas:11"), "{frames:#?}");
}

#[test]
fn riscv32_has_lines_and_frames_too() {
    let folder = built(&["-O0", "-g", "--machine", "riscv32"]);
    let arguments = ["--debug-dump=decodedline", "--debug-dump=frames", "crash"];
    let tables = output_of(folder.path(), "riscv64-linux-gnu-readelf", &arguments);
    let has_line = tables.lines().any(|line| line.split_whitespace().take(2).eq(["gdb.pas", "8"]));
    assert!(has_line && tables.contains("DW_CFA_offset: r1 (ra)"), "{tables}");
}

#[test]
fn the_symbols_of_code_are_the_names_of_procedures() {
    for machine in X86.into_iter().chain(["riscv32"]) {
        let symbols = output_of(built(&["-O0", "--machine", machine]).path(), "nm", &["crash"]);
        let of_code: Vec<&str> = symbols.lines().filter_map(|line| Some(line.split_once(" t ")?.1)).collect();
        let is_made_up = |name: &&str| name.ends_with(|last: char| last.is_ascii_digit()) && !name.starts_with('$');
        assert!(of_code.contains(&"Depth") && !of_code.iter().any(is_made_up), "{machine}: {of_code:?}");
    }
}

#[test]
fn procedures_of_one_name_are_kept_apart() {
    let text =
        "procedure a; procedure b; begin write(1) end; begin b end; procedure c; procedure B; begin write(2) end;
        procedure t0; begin write(3) end; procedure _start; begin write(4) end; procedure b_3; begin write(5) end;
        begin b; t0; _start; b_3 end; begin a; c end.";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("same.pas"), text).unwrap();
    for machine in ["p4", "riscv32"] {
        let ran = command(folder.path(), "mini-pascal", &["same.pas", "-O0", "-g", "--run", "--machine", machine]);
        assert_eq!((ran.0, ran.1.as_str()), (0, "12345"), "{}", ran.2);
    }
}

#[test]
fn debugging_leaves_optimised_code_as_it_is() {
    let instructions = |program: &str, flags: &[&str]| {
        let arguments = [&[program, "--machine", "riscv32", "-S", "-o", "-"], flags].concat();
        let assembly = command(&root(), "mini-pascal", &arguments).1;
        let is_remark = |line: &&str| [".loc", ".cfi", ".file"].iter().any(|start| line.trim().starts_with(start));
        assembly.lines().filter(|line| !is_remark(line)).map(str::to_owned).collect::<Vec<_>>()
    };
    for program in ["examples/squares.pas", "tests/debugging/gdb.pas"] {
        let plain = instructions(program, &[]);
        assert!(plain.len() > 100 && plain == instructions(program, &["-g"]), "{program}");
    }
}

#[test]
fn a_tree_that_nothing_covers_is_reported_at_its_line() {
    for level in ["-O0", "-O1", "-O2"] {
        let (status, _, messages) =
            command(&root(), "ilcg-gen", &["select", "riscv32", "tests/debugging/wrong-line.il", level]);
        assert!(status == 1 && messages.contains("wrong-line.il:3:") && messages.contains("SIN("), "{messages}");
    }
}

#[test]
fn so_it_is_in_pascal_and_within_a_statement_of_several_lines() {
    let folder = tempfile::tempdir().unwrap();
    let whole = fs::read_to_string(root().join("examples/rv32i.ilc")).unwrap();
    fs::write(folder.path().join("poor.ilc"), whole.replace("|CallVia", "")).unwrap();
    let text = "var a: array[0..9] of procedure(n: integer); i, n: integer;\nprocedure put(i: integer);\nbegin\n  \
        n := n + 1;\n  a[i](n)\nend;\nbegin\n  a[n] := @put; for i := 0 to 9 do put(i);\n  halt(n)\nend.";
    fs::write(folder.path().join("p.pas"), text).unwrap();
    for level in ["-O0", "-O2"] {
        let (status, _, messages) =
            command(folder.path(), "mini-pascal", &["p.pas", "--machine", "poor.ilc", "-S", level]);
        assert!(status == 1 && messages.contains("p.pas:5:3") && messages.contains("a[i](n)"), "{messages}");
    }
    let text = "export f; procedure f(ieee64 x) returns ieee64 {\n  return +(x,\n    SIN(x)) }";
    let Err(Error::Uncovered(refusal)) = named("p4").compile(&named("p4").program(text), Level::Full) else { panic!() };
    assert_eq!(refusal.line.unwrap().number(), 3);
}

#[test]
fn a_front_end_need_only_state_lines() {
    let mut program = Program::new(Type::INT32);
    let line = SourceLine::new(program.source_file("wave.src"), 7);
    let mut procedure = Procedure::new(program.symbol("wave", Linkage::Exported), Type::INT32);
    let angle = procedure.parameter(Type::IEEE64);
    let sine = procedure.trees.monadic(Monadic::Sin, angle);
    (procedure.result, procedure.body) = (Type::IEEE64, vec![Statement::Line(line), Statement::Return(Some(sine))]);
    program.procedures.push(procedure);
    for level in LEVELS {
        assert!(matches!(named("p4").compile(&program, level), Err(Error::Uncovered(it)) if it.line == Some(line)));
    }
}
