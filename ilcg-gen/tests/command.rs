//! Runs `ilcg-gen` as its users do.

mod import;
mod peephole;
mod workspace;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

struct Ran {
    status: i32,
    output: String,
    errors: String,
}

fn finish(command: &mut Command, input: &str) -> Ran {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A command that ends without reading its input is judged by what it printed.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [printed, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap(), output: printed, errors }
}

fn run(folder: &Path, arguments: &[&str], input: &str) -> Ran {
    finish(Command::new(env!("CARGO_BIN_EXE_ilcg-gen")).current_dir(folder).args(arguments), input)
}

fn here() -> PathBuf {
    env!("CARGO_MANIFEST_DIR").into()
}

/// A folder that lasts, so that the runtime in it is built only once.
fn generated_folder() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated")
}

fn cargo_in_generated(machine: &str, name: &str, arguments: &[&str]) -> Ran {
    let generated = run(&here(), &[machine, "--crate", name, "-o", generated_folder().to_str().unwrap()], "");
    assert_eq!(generated.status, 0, "{}", generated.errors);
    cargo_in(name, arguments)
}

fn cargo_in(name: &str, arguments: &[&str]) -> Ran {
    let folder = generated_folder();
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .current_dir(folder.join(name))
        .env("CARGO_TARGET_DIR", folder.join("target"))
        .env("CARGO_PROFILE_DEV_DEBUG", "0");
    let ran = finish(cargo.args(arguments), "");
    assert!(ran.status == 0 && !ran.errors.contains("warning"), "{}{}", ran.output, ran.errors);
    ran
}

#[test]
fn generated_crates_build_cleanly_and_their_examples_print_assembly() {
    let demo = ["run", "--example", "demo"];
    let assembly = cargo_in_generated("i386.ilc", "i386cg", &demo).output;
    assert!(assembly.contains("global $sum") && assembly.contains("ret"), "{assembly}");
    cargo_in_generated("i386.ilc", "i386cg", &["fmt", "--check"]);
    let awkward = cargo_in_generated("tests/awkward.ilc", "Awkward-Names", &demo).output;
    let expected = "load %\"a\" */ \\ /* 8\n///@plain }\n    #[derive] r#\" \"a\" 9 0\n    store \"a\" */ \\ /* 8\n";
    assert_eq!(awkward.trim_start(), expected);
    for name in ["wren-core", "wren-corners", "wren-pair", "wren-stack", "wren-vector"] {
        cargo_in_generated(&format!("../ilcg-syntax/tests/accepted/{name}.ilc"), name, &["build"]);
    }
    a_released_crate_runs_on_the_runtime_that_is_there();
}

/// It is part of the test above, which has just written today's runtime into the folder.
fn a_released_crate_runs_on_the_runtime_that_is_there() {
    let (stored, copy) = (here().join("tests/released/tiny"), generated_folder().join("tiny"));
    for file in ["Cargo.toml", "src/lib.rs", "src/matcher.rs", "src/rules.rs", "src/tables.rs", "examples/demo.rs"] {
        fs::create_dir_all(copy.join(file).parent().unwrap()).unwrap();
        fs::copy(stored.join(format!("{}.stored", file.replace('/', "-"))), copy.join(file)).unwrap();
    }
    // This is what the release adds to a crate that it writes inside somebody else's workspace.
    let manifest = copy.join("Cargo.toml");
    fs::write(&manifest, fs::read_to_string(&manifest).unwrap() + "\n[workspace]\n").unwrap();
    let assembly = cargo_in("tiny", &["run", "--example", "demo"]).output;
    assert!(["sum:", "set r", "add r", "ret"].iter().all(|part| assembly.contains(part)), "{assembly}");
}

#[test]
fn a_module_that_has_become_a_folder_leaves_no_twin_in_an_older_runtime() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run(folder.path(), &["p4", "--crate", "first"], "").status, 0);
    let sources = folder.path().join("ilcg-runtime/src");
    fs::remove_dir_all(sources.join("pipeline")).unwrap();
    fs::write(sources.join("pipeline.rs"), "").unwrap();
    assert_eq!(run(folder.path(), &["p4", "--crate", "second"], "").status, 0);
    assert!(sources.join("pipeline/mod.rs").is_file() && !sources.join("pipeline.rs").exists());
}

#[test]
fn a_shipped_description_stands_in_for_a_missing_file_with_a_note() {
    let folder = tempfile::tempdir().unwrap();
    let ran = run(folder.path(), &["i386.ilc", "--crate", "i386cg"], "");
    assert!(ran.status == 0 && ran.errors.contains("note: there is no file i386.ilc"), "{}", ran.errors);
    let matcher = fs::read_to_string(folder.path().join("i386cg/src/matcher.rs")).unwrap();
    assert!(matcher.contains("// RealLoad, i386.ilc:"));
    assert!(folder.path().join("ilcg-runtime/src/lib.rs").is_file());
}

#[test]
fn only_a_generated_crate_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run(folder.path(), &["p4", "--crate", "cg"], "").status, 0);
    fs::write(folder.path().join("cg/notes.txt"), "mine").unwrap();
    assert_eq!(run(folder.path(), &["riscv32", "--crate", "cg"], "").status, 0);
    assert!(fs::read_to_string(folder.path().join("cg/src/lib.rs")).unwrap().contains("riscv32"));
    assert_eq!(fs::read_to_string(folder.path().join("cg/notes.txt")).unwrap(), "mine");

    fs::create_dir(folder.path().join("other")).unwrap();
    fs::write(folder.path().join("other/Cargo.toml"), "[package]").unwrap();
    let refused = run(folder.path(), &["p4", "--crate", "other"], "");
    assert!(refused.status == 1 && refused.errors.contains("was not written by ilcg-gen"), "{}", refused.errors);
    assert_eq!(fs::read_dir(folder.path().join("other")).unwrap().count(), 1);
}

#[test]
fn a_bad_name_or_description_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["386", "a b", "../up", "fn", "test", "ilcg-runtime", ""] {
        let ran = run(folder.path(), &["p4", "--crate", name], "");
        assert!(ran.status == 1 && ran.errors.contains("cannot name a crate"), "{name}: {}", ran.errors);
    }
    let ran = run(folder.path(), &["-", "--crate", "cg"], "register int32 A;");
    assert!(ran.status == 1 && ran.errors.contains(":1:17"), "{}", ran.errors);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn another_runtime_can_be_named() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run(folder.path(), &["p4", "--crate", "cg", "--runtime", "0.1"], "").status, 0);
    assert!(fs::read_to_string(folder.path().join("cg/Cargo.toml")).unwrap().contains("ilcg-runtime = \"0.1\""));
    assert!(!folder.path().join("ilcg-runtime").exists());
    assert!(
        run(folder.path(), &["p4", "--crate", "cg", "--runtime", "nowhere"], "")
            .errors
            .contains("no Cargo.toml in nowhere")
    );
}

#[test]
fn wrong_usage_has_status_2_and_help_has_examples() {
    for arguments in [&[][..], &["p4"], &["select", "p4"], &["check", "p4", "--nothing"]] {
        assert_eq!(run(&here(), arguments, "").status, 2, "{arguments:?}");
    }
    assert!(run(&here(), &["--help"], "").output.contains("Examples:"));
    assert_eq!(run(&here(), &["--version"], "").output, format!("ilcg-gen {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn select_reads_standard_input_and_explains() {
    let ran = run(&here(), &["select", "riscv32", "-", "--explain"], "(ref int32)mem(+(^(FP), 8)) := 5000;");
    assert!(ran.output.ends_with("    li t0, 5000\n    sw t0, 8(s0)\n"), "{}{}", ran.output, ran.errors);
    assert!(ran.output.contains("by Store (riscv32.ilc:") && ran.output.contains("n = 5000"), "{}", ran.output);
    assert!(!ran.errors.contains('\x1b'));
}

#[test]
fn select_points_at_the_statement_that_nothing_covers() {
    let cell = "(ref ieee64)mem(^(FP))";
    let program =
        format!("{cell} := 1.5;\nagain: if(^((ref int8)mem(4))) {{\n  {cell} := SIN(^({cell}));\n goto again }}");
    let ran = run(&here(), &["select", "p4", "-"], &program);
    assert!(
        ran.status == 1 && ran.errors.contains("no pattern covers SIN(") && ran.errors.contains(":3:3"),
        "{}",
        ran.errors
    );
}

#[test]
fn nesting_far_past_the_limit_is_refused_under_a_cap_on_memory() {
    let deep = format!("{}1{}", "NOT(".repeat(1_000_000), ")".repeat(1_000_000));
    for (arguments, text) in
        [("select p4 -", format!("evaluate {deep}")), ("check -", format!("pattern p() means[{deep}]"))]
    {
        let script = format!("ulimit -v 1000000; exec \"$0\" {arguments}");
        let ran = finish(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_ilcg-gen")]), &text);
        assert!(ran.status == 1 && ran.errors.contains("nested more deeply than the limit"), "{:.300}", ran.errors);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ilcg-gen"));
    command
        .args(["select", "../machines/p4.ilc", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"(ref int32)mem(^(FP)) := 1;").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn every_machine_covers_everything_with_no_warning() {
    for machine in ["i386", "p4", "avx2", "x86-64", "riscv32", "../examples/rv32i"] {
        let ran = run(&here(), &["check", &format!("../machines/{machine}.ilc"), "--coverage"], "");
        assert!(
            ran.status == 0 && ran.errors.is_empty() && !ran.output.contains("missing"),
            "{machine}: {}",
            ran.errors
        );
        assert_eq!(ran.output.contains("vector widths: 256 bits, 128 bits"), machine == "avx2");
    }
}

#[test]
fn check_takes_a_file_of_rules_alone_but_a_machine_needs_its_order() {
    for example in ["multiply-add", "odd-syntax", "pdp11", "riscv-fusion", "vax", "z80"] {
        let ran = run(&here(), &["check", &format!("../examples/peephole/{example}.ilc")], "");
        assert_eq!((ran.status, ran.errors.as_str()), (0, ""), "{example}");
    }
    let ran = run(&here(), &["check", "-"], "register int32 FP assembles['fp'];");
    assert!(ran.status == 1 && ran.errors.contains("no instruction order"), "{}", ran.errors);
}

#[test]
fn coverage_names_what_is_missing() {
    let whole = fs::read_to_string(here().join("../examples/rv32i.ilc")).unwrap();
    for (removed, named) in [
        ("|Store|", "load, store for int32"),
        ("|Jump|JumpVia|", "a jump"),
        ("|CallVia", "APPLY("),
        ("\n  Branch|BranchUnsigned|", "goto"),
    ] {
        let rest = if removed.ends_with('|') && removed.starts_with('|') { "|" } else { "" };
        let ran = run(&here(), &["check", "-", "--coverage"], &whole.replace(removed, rest));
        assert!(ran.status == 1 && ran.errors.contains(named), "without {removed}: {}", ran.errors);
    }
}
