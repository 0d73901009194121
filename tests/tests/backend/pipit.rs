//! The soft core in `examples/pipit`: its Verilog against its description, with and without planted bugs.

use std::fs;
use std::path::Path;
use std::process::Command;

use ilcg_tests::run;
use tempfile::TempDir;

use crate::{PATIENCE, command, root};

/// A file of the example, some text that it has once, and what to put in its place.
type Change<'a> = (&'a str, &'a str, &'a str);

const VERILOG: &str = "pipit.v";
const DESCRIPTION: &str = "pipit.ilc";

fn changed_copy(changes: &[Change<'_>]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    // Were it copied in this process, a child of another test might still have the script open when it is run.
    let mut copy = Command::new("cp");
    assert!(copy.arg("-R").arg(root().join("examples/pipit/.")).arg(folder.path()).status().unwrap().success());
    for (file, right, wrong) in changes {
        let text = fs::read_to_string(folder.path().join(file)).unwrap();
        assert_eq!(text.matches(right).count(), 1, "{right}");
        fs::write(folder.path().join(file), text.replace(right, wrong)).unwrap();
    }
    folder
}

/// What `verify` makes of a faulty copy: the summary's line for each failed pattern, without its place, and the messages.
fn refusal(changes: &[Change<'_>], options: &[&str]) -> (Vec<String>, String) {
    let folder = changed_copy(changes);
    let (status, summary, messages) = command(folder.path(), "ilcg-gen", &[&["verify", DESCRIPTION], options].concat());
    assert_eq!(status, 1, "{changes:?}\n{summary}{messages}");
    let without_place = |line: &str| {
        let (name, rest) = line.strip_prefix("failed: ")?.split_once(" (")?;
        Some(format!("{name} {}", rest.split_once("): ")?.1))
    };
    (summary.lines().filter_map(without_place).collect(), messages)
}

#[test]
fn the_description_is_short_and_check_is_silent_on_it() {
    let folder = root().join("examples/pipit");
    assert!(fs::read_to_string(folder.join(DESCRIPTION)).unwrap().lines().count() <= 150);
    let (status, _, messages) = command(&folder, "ilcg-gen", &["check", DESCRIPTION, "--coverage"]);
    assert_eq!((status, messages.as_str()), (0, ""));
}

/// Checks a program's output in the simulator and on the Verilog, and that the profile has the Verilog's cycles.
fn runs_alike(program: &Path) {
    let (folder, example) = (tempfile::tempdir().unwrap(), root().join("examples/pipit"));
    let (image, expected) = (folder.path().join("image"), fs::read_to_string(program.with_extension("out")).unwrap());
    let compile = |options: &[&str]| {
        command(&example, "ilcg-cc", &[&[program.to_str().unwrap(), "--machine", DESCRIPTION], options].concat())
    };
    let (status, simulated, profile) = compile(&["--simulate", "--profile"]);
    assert_eq!((status, &simulated), (0, &expected), "{profile}");
    assert!(!profile.contains("are stated for"), "{profile}");
    assert_eq!(compile(&["-o", image.to_str().unwrap()]).0, 0);
    let mut verilog = Command::new(example.join("run"));
    verilog.arg(image).arg("+cycles");
    let found = run::executed(verilog, b"", 5 * PATIENCE).unwrap();
    assert_eq!((found.status, &found.output[..]), (0, expected.as_bytes()), "{}", program.display());
    let cycles = |text: &str| text.split(" cycles").next()?.rsplit(' ').next()?.parse::<u64>().ok();
    // Only the Verilog has the two cycles of `directive start`, and it stops a cycle before the end of the last store.
    assert_eq!(cycles(&String::from_utf8_lossy(&found.errors)), Some(cycles(&profile).unwrap() + 2 - 1));
}

#[test]
fn the_verilog_has_the_output_and_the_cycles_of_the_simulator() {
    runs_alike(&root().join("tests/c/portable/bignum.c"));
}

#[test]
#[ignore = "it takes half a minute; `make verify-pipit` runs it"]
fn each_portable_program_runs_on_the_verilog() {
    let files = fs::read_dir(root().join("tests/c/portable")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = files.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect();
    assert!(programs.len() >= 8);
    programs.iter().for_each(|program| runs_alike(program));
}

#[test]
fn verify_names_the_instruction_of_each_of_three_bugs() {
    let bugs = [
        (VERILOG, "a * b", "a[7:0] * b[7:0]"),
        (VERILOG, "$signed(a) >>> b", "a >>> b"),
        (VERILOG, "HS: holds = d_value >= s_value", "HS: holds = d_value > s_value"),
    ];
    let (failed, messages) =
        refusal(&bugs, &["--only", "Compute,Right,RightSigned,Branch,BranchUnsigned", "--trials", "192"]);
    let expected = [
        "Compute gives the wrong result with `mul`",
        "RightSigned gives the wrong result",
        "BranchUnsigned branches the wrong way with `hs`",
    ];
    assert_eq!(failed, expected);
    for mnemonic in ["mul", "sar", "bhs"] {
        assert!(messages.contains(&format!("assembly: {mnemonic} ")), "{mnemonic} in {messages}");
    }
}

#[test]
fn a_bug_that_stops_the_harness_has_its_suspect() {
    for (right, wrong, deed, suspect) in [
        ("{11'd0, f, 1'b0}", "{12'd0, f}", "loads through a pointer", "`LoadQuick`"),
        ("{12'd0, s}", "{{12{s[3]}}, s}", "stores the number 14", "`SetQuick`"),
    ] {
        let (_, messages) = refusal(&[(VERILOG, right, wrong)], &[]);
        let suspects: Vec<&str> = messages.split("suspect: ").skip(1).filter_map(|it| it.split(' ').next()).collect();
        assert!(messages.contains(&format!("only {deed} gives the wrong result")), "{messages}");
        assert_eq!(suspects, [suspect]);
    }
}

#[test]
fn verilog_that_does_not_compile_is_quoted() {
    let (_, messages) = refusal(&[(VERILOG, "a * b;", "a * c;")], &[]);
    assert!(messages.contains("pipit.v:") && messages.contains("`command run`"), "{messages}");
}

#[test]
fn a_mnemonic_that_the_encoding_lacks_is_named() {
    let (failed, messages) = refusal(&[("pipit.asm", "xor =>", "eor =>")], &["--only", "Compute", "--trials", "1"]);
    assert_eq!(failed, ["Compute does not assemble with `xor`"]);
    assert!(messages.contains("actual:   error: no match found"), "{messages}");
}

#[test]
fn devices_of_one_byte_need_neither_the_adder_nor_the_branch_unit() {
    let device = "if (address == 16'hfff8) read_data <= $fgetc(STDIN);
                  if (address == 16'hfffa) begin $write(\"%c\", write_data[7:0]); $fflush; end
                  if (^{address";
    let changes = [
        ("bench.v", "if (^{address", device),
        (DESCRIPTION, "read = 0", "read memory 0xfff8"),
        (DESCRIPTION, "write = 1", "write memory 0xfffa"),
        (VERILOG, "result = a + b", "result = a | b"),
        (VERILOG, "BRANCH && holds", "BRANCH && !holds"),
    ];
    let (failed, _) = refusal(&changes, &["--only", "Copy,BranchUnsigned", "--trials", "1"]);
    assert_eq!(failed, ["BranchUnsigned branches the wrong way"]);
}

#[test]
fn a_small_memory_takes_a_few_instances_at_a_time() {
    let changes = [(DESCRIPTION, "size 0xfff0", "size 0xa00"), (VERILOG, "result = a - b", "result = ~(a - b)")];
    let (failed, _) = refusal(&changes, &["--only", "Compute,Copy", "--trials", "1"]);
    assert_eq!(failed, ["Compute gives the wrong result with `sub`"]);
}

#[test]
fn only_an_image_of_memory_needs_no_linker() {
    let folder = changed_copy(&[(DESCRIPTION, " binary;", ";")]);
    fs::write(folder.path().join("empty.c"), "int main(void) { return 0; }").unwrap();
    for (tool, arguments) in
        [("ilcg-cc", &["empty.c", "--machine", DESCRIPTION][..]), ("ilcg-gen", &["verify", DESCRIPTION])]
    {
        let (status, _, messages) = command(folder.path(), tool, arguments);
        assert!(status == 1 && messages.contains("`command link"), "{messages}");
    }
}

#[test]
fn a_name_that_is_no_pattern_is_refused() {
    let (_, messages) = refusal(&[], &["--only", "Compte"]);
    assert!(messages.contains("no instruction pattern `Compte`") && messages.contains("`Compute`"), "{messages}");
}

/// Some Verilog, a bug to put in its place, the pattern that has to fail, and how its line of the summary ends.
const BUGS: &[(&str, &str, &str, &str)] = &[
    ("result = b;", "result = b[14:0];", "Copy", "wrong result"),
    ("result = a + b", "result = {a[15:8] + b[15:8], a[7:0] + b[7:0]}", "Compute", "with `add`"),
    ("result = a - b", "result = a + ~b", "Compute", "with `sub`"),
    ("result = a & b", "result = a & b & 16'hffdf", "Compute", "with `and`"),
    ("result = a | b", "result = a ^ b", "Compute", "with `or`"),
    ("result = a ^ b", "result = a == b ? a : a ^ b", "Compute", "with `xor`"),
    ("a * b", "a * b[14:0]", "Compute", "with `mul`"),
    ("a << b[3:0]", "a << b[2:0]", "Compute", "with `shl`"),
    ("a >> b[3:0]", "$signed(a) >>> b[3:0]", "Right", "wrong result"),
    ("$signed(a) >>> b[3:0]", "$signed(a) / (17'sd1 << b[3:0])", "RightSigned", "wrong result"),
    ("a < b}", "a <= b}", "Below", "wrong result"),
    ("d_value == s_value", "d_value[7:0] == s_value[7:0]", "Branch", "with `eq`"),
    ("d_value != s_value", "d_value > s_value", "Branch", "with `ne`"),
    ("$signed(d_value) < $signed(s_value)", "$signed(d_value - s_value) < 16'sd0", "Branch", "with `lt`"),
    ("$signed(d_value) >= $signed(s_value)", "$signed(d_value) >= s_value", "Branch", "with `ge`"),
    ("d_value < s_value", "d_value <= s_value", "BranchUnsigned", "with `lo`"),
    ("BRANCH && holds", "BRANCH && !holds", "Branch", "wrong way"),
    ("(computes || jumps)", "(computes || jumps || kind == BRANCH)", "Branch", "does not declare"),
    ("width == SIGNED_BYTE && read_byte[7]", "1'b0", "LoadSigned", "wrong result"),
    ("was_odd ? read_data[15:8] : read_data[7:0]", "read_data[7:0]", "LoadByte", "wrong result"),
    ("data_address[0] ? 2'b10 : 2'b01", "2'b11", "StoreByte", "memory that it should not"),
];

/// The same for bugs that show before any pattern is tried, with a part of the message.
const GRAVE_BUGS: &[(&str, &str, &str)] = &[
    ("jumps ? pc : result", "jumps ? pc + 16'd2 : result", "leaves the wrong return address"),
    ("target = has_literal ? literal : s_value", "target = has_literal ? literal : d_value", "suspect: `JumpVia`"),
    ("registers[d] <=", "registers[d == 9 ? 8 : d] <=", "does not come back unchanged through `ld r8"),
];

#[test]
#[ignore = "it takes a minute; `make verify-pipit` runs it"]
fn verify_finds_bugs_all_over_the_verilog() {
    let misses = BUGS.iter().filter_map(|&(right, wrong, pattern, ending)| {
        let (failed, _) = refusal(&[(VERILOG, right, wrong)], &["--only", pattern]);
        (!matches!(&failed[..], [line] if line.ends_with(ending))).then(|| format!("`{wrong}` gives {failed:?}\n"))
    });
    let grave_misses = GRAVE_BUGS.iter().filter_map(|&(right, wrong, complaint)| {
        let (_, messages) = refusal(&[(VERILOG, right, wrong)], &["--trials", "1"]);
        (!messages.contains(complaint)).then(|| format!("`{wrong}` gives {messages}"))
    });
    assert_eq!(misses.chain(grave_misses).collect::<String>(), "");
}
