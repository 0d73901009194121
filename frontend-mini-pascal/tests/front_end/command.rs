//! The manners of the `mini-pascal` command.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const DOUBLER: &str = "var n: integer; begin read(n); writeln(2 * n); halt(7) end.";

struct Ending {
    status: Option<i32>,
    output: String,
    errors: String,
}

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("né w.pas"), DOUBLER).unwrap();
    fs::write(folder.path().join("bad.pas"), "begin\n  writeln(nothing)\nend.").unwrap();
    folder
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mini-pascal"));
    command.current_dir(folder).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(command: &mut Command, input: &str) -> Ending {
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let ending = child.wait_with_output().unwrap();
    let [output, errors] = [ending.stdout, ending.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ending { status: ending.status.code(), output, errors }
}

fn run(folder: &TempDir, arguments: &[&str], input: &str) -> Ending {
    finish(&mut command(folder.path(), arguments), input)
}

fn files(folder: &TempDir) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn help_has_examples_and_wrong_usage_has_status_2() {
    let folder = folder();
    assert!(run(&folder, &["--help"], "").output.contains("Examples:"));
    assert_eq!(run(&folder, &["--version"], "").output, concat!("mini-pascal ", env!("CARGO_PKG_VERSION"), "\n"));
    for arguments in [&[][..], &["bad.pas", "-O7"], &["bad.pas", "-S", "--run"], &["bad.pas", "-o", "-"]] {
        assert_eq!(run(&folder, arguments, "").status, Some(2), "{arguments:?}");
    }
}

#[test]
fn results_go_beside_the_program() {
    let folder = folder();
    assert_eq!(run(&folder, &["né w.pas"], "").status, Some(0));
    assert_eq!(run(&folder, &["né w.pas", "-S", "-O0"], "").status, Some(0));
    assert_eq!(files(&folder), ["bad.pas", "né w", "né w.asm", "né w.pas"]);
}

#[test]
fn running_passes_on_input_output_and_status_and_leaves_nothing() {
    let folder = folder();
    let ending = run(&folder, &["né w.pas", "--run"], "21\r\n");
    assert_eq!((ending.output.as_str(), ending.status), ("42\n", Some(7)));
    assert_eq!(files(&folder), ["bad.pas", "né w.pas"]);
}

#[test]
fn a_description_in_a_file_gives_what_its_generated_back_end_gives() {
    let folder = folder();
    fs::write(folder.path().join("mine.ilc"), ilcg_syntax::shipped_source("riscv32").unwrap().text()).unwrap();
    let [direct, generated] =
        ["mine.ilc", "riscv32"].map(|machine| run(&folder, &["-", "-S", "--machine", machine], DOUBLER));
    assert!(generated.output.contains("ecall"));
    assert_eq!(direct.output, generated.output);
    let unknown = run(&folder, &["bad.pas", "--machine", "risc32"], "");
    assert!(unknown.status == Some(1) && unknown.errors.contains("did you mean `riscv32`?"), "{}", unknown.errors);
}

#[test]
fn the_ir_and_the_fate_of_each_loop_can_be_seen() {
    let text = "var a: array[1..99] of integer; i: integer;\nbegin\nfor i := 1 to 99 do read(a[i]);\n\
        for i := 1 to 99 do a[i] := a[i] + 1;\nwrite(a[a[1]]) end.";
    let folder = folder();
    assert!(run(&folder, &["-", "--emit", "ir"], text).output.contains("ReadInteger"));
    let explanation = run(&folder, &["-", "-S", "--explain"], text).errors;
    assert!(explanation.contains("<stdin>:3: loop not vectorised: "), "{explanation}");
    assert!(explanation.contains("<stdin>:4: loop vectorised, with 4 lanes"), "{explanation}");
}

#[test]
fn an_error_has_its_place_no_colour_and_no_output() {
    let folder = folder();
    fs::write(folder.path().join("old"), "kept").unwrap();
    let ending = run(&folder, &["bad.pas", "-o", "old"], "");
    assert!(ending.errors.contains("bad.pas:2:11") && !ending.errors.contains('\x1b'), "{}", ending.errors);
    assert_eq!((ending.status, fs::read_to_string(folder.path().join("old")).unwrap().as_str()), (Some(1), "kept"));
    assert_eq!(run(&folder, &["absent.pas"], "").status, Some(1));
}

#[test]
fn no_input_is_overwritten() {
    let folder = folder();
    fs::write(folder.path().join("bare"), DOUBLER).unwrap();
    fs::hard_link(folder.path().join("bare"), folder.path().join("twin")).unwrap();
    fs::write(folder.path().join("mine.ilc"), ilcg_syntax::shipped_source("p4").unwrap().text()).unwrap();
    let over_description = ["bare", "--machine", "mine.ilc", "-S", "-o", "mine.ilc"];
    for arguments in [&["bare"][..], &["bare", "-S", "-o", "./bare"], &["bare", "-o", "twin"], &over_description] {
        let ending = run(&folder, arguments, "");
        assert!(ending.status == Some(2) && ending.errors.contains("is an input"), "{arguments:?}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("bare")).unwrap(), DOUBLER);
}

#[test]
fn a_missing_assembler_is_named() {
    let folder = folder();
    let ending = finish(command(folder.path(), &["né w.pas"]).env("PATH", folder.path()), "");
    assert!(ending.status == Some(1) && ending.errors.contains("apt-get install nasm"), "{}", ending.errors);
    assert_eq!(files(&folder), ["bad.pas", "né w.pas"]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (folder, (reader, writer)) = (folder(), std::io::pipe().unwrap());
    drop(reader);
    let ending = finish(command(folder.path(), &["-", "-S"]).stdout(writer), DOUBLER);
    assert_eq!((ending.status, ending.errors.as_str()), (Some(0), ""));
}
