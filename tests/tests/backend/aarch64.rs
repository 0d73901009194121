//! What the description of AArch64 gets out of a back end that knows nothing of it.

use std::fs;
use std::process::Command;

use frontend_mini_pascal::Source;
use ilcg_runtime::machine::Piece;
use ilcg_runtime::{Level, Options};

use crate::{named, root};

/// The instructions of the procedure `f` at the full level, on one line.
fn code(text: &str) -> String {
    let assembly = named("aarch64").assembly(&format!("export f; {text}"), Level::Full);
    let lines = assembly.lines().skip_while(|line| *line != "f:").take_while(|line| !line.starts_with(".type"));
    lines.skip(1).map(str::trim).collect::<Vec<_>>().join("; ")
}

#[test]
fn an_operand_is_shifted_or_extended_on_its_way() {
    for (expected, result, value) in [
        ("eor w0, w0, w1, asr #3", "int32", "XOR(a, >>(b, 3))"),
        ("bic w0, w0, w1, lsl #9", "int32", "AND(a, NOT(<<(b, 9)))"),
        ("sub w0, w0, w1, uxtb", "int32", "-(a, (int32)(uint8)b)"),
        ("add x0, x2, w1, sxtw #4", "int64", "+(p, *((int64)b, 16))"),
        ("ldrsh w0, [x2, w1, sxtw #1]", "int32", "(int32)^((ref int16)mem(+(p, *((int64)b, 2))))"),
        ("and w0, w0, #-16711681", "int32", "AND(a, -16711681)"),
    ] {
        let text = format!("procedure f(int32 a, int32 b, int64 p) returns {result} {{ return {value} }}");
        assert_eq!(code(&text), format!("{expected}; ret"));
    }
}

#[test]
fn a_short_branch_becomes_a_conditional_select() {
    for (ty, expected) in
        [("uint32", "cmp w0, w1; csel w0, w2, w0, lo"), ("ieee64", "fcmp d0, d1; fcsel d0, d2, d0, lo")]
    {
        let text = format!("procedure f({ty} a, {ty} b, {ty} c) returns {ty} {{ if(<(a, b)) a := c; return a }}");
        assert_eq!(code(&text), format!("{expected}; ret"));
    }
}

#[test]
fn neighbouring_accesses_are_made_in_pairs() {
    let (first, second) = ("(ref int32)mem(+(p, 8))", "(ref int32)mem(+(p, 12))");
    assert_eq!(
        code(&format!("procedure f(int64 p, int32 a) {{ {second} := a; {first} := 0 }}")),
        "stp wzr, w1, [x0, #8]; ret"
    );
    let frame = code("procedure f(int32 a) returns int32 { return +(APPLY(g, [a]), a) }");
    assert!(
        frame.starts_with("stp x30, x19, [sp, #-16]!") && frame.ends_with("ldp x30, x19, [sp], #16; ret"),
        "{frame}"
    );
    let chain =
        code("procedure f(int64 p) returns int64 { p := ^((ref int64)mem(p)); return ^((ref int64)mem(+(p, 8))) }");
    assert!(!chain.contains("ldp"), "{chain}");
}

/// A call keeps only the low halves of `v8` to `v15`. The assembly here stands for one, and clears the high halves.
#[test]
fn a_real_outlives_a_call_in_a_register_but_a_whole_vector_does_not() {
    let calls = "APPLY(g, [x]);".repeat(3);
    assert!(code(&format!("procedure f(ieee64 x) returns ieee64 {{ {calls} return x }}")).contains("fmov d8, d0"));
    let text = "start main; export cells; data cells align 16 = [1, 2, 3, 42];
        procedure main() {
          var int32 vector(4) v;
          v := ^((ref int32 vector(4))mem(cells)); (ref int32)mem(+(cells, 12)) := 0;
          ASSEMBLY(\"fmov d8, d8\\n fmov d9, d9\");
          (ref int32 vector(4))mem(cells) := v; SYSTEM(exit, [^((ref int32)mem(+(cells, 12)))])
        }";
    named("aarch64").exits(text, 42);
}

/// No pattern names the untyped lanes, and a vector this short would otherwise be left in memory.
#[test]
fn a_short_vector_of_untyped_lanes_is_computed_in_registers() {
    let cell = "(ref word vector(2))mem(p)";
    assert!(code(&format!("procedure f(int64 p) {{ {cell} := +(^({cell}), ^({cell})) }}")).contains("add v"));
}

/// `<>` is the `NOT` of `=` here. That some lanes are equal does not mean that none differs.
#[test]
fn a_branch_on_inverted_lanes_is_not_taken_for_the_opposite_branch() {
    let text = "start main; export left, right; data left = [1, 2, 3, 4]; data right = [1, 2, 3, 5];
        procedure main() {
          if((int32 vector(4))<>(^((ref int32 vector(4))mem(left)), ^((ref int32 vector(4))mem(right))))
            SYSTEM(exit, [42]);
          SYSTEM(exit, [1])
        }";
    named("aarch64").exits(text, 42);
}

/// No address has both an index and an offset, and the sum of products takes three instructions.
#[test]
fn an_unrolled_vector_loop_steps_pointers_and_multiplies_in_one_instruction() {
    let (byte, word) = ("(int32)^((ref uint8)mem(+(bytes, i)))", "(ref int32)mem(+(words, *(i, 4)))");
    let code = code(&format!(
        "export bytes, words; data bytes = [zeros(1024)]; data words align 4 = [zeros(4096)];
         procedure f(int64 n) {{ var int64 i; for i := 0 to n step 1 do {word} := XOR(^({word}), *({byte}, 1234)) }}"
    ));
    let repeated = code.split(":; ").max_by_key(|block| block.matches("mul v").count()).unwrap();
    let repeated = repeated.split_once("b.ne").unwrap().0;
    assert!(repeated.matches("mul v").count() == 8 && !repeated.contains("smull"), "{code}");
    assert!(repeated.matches("add x").count() <= 3, "{code}");
}

#[test]
fn the_vector_benchmarks_are_vectorised_wherever_they_are_on_p4() {
    let folders = ["benches/vector", "benches/own-vector"].map(|folder| fs::read_dir(root().join(folder)).unwrap());
    let paths = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut vectorised = 0;
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "pas")) {
        let source = Source::from_text("benchmark.pas", &fs::read_to_string(&path).unwrap());
        let [on_p4, on_aarch64] = ["p4", "aarch64"].map(|name| {
            let backend = ilcg_machines::backend(name).unwrap();
            let program = frontend_mini_pascal::compile(&source, backend.pointer()).unwrap().program;
            backend.compile(&program, &Options::at(Level::Full)).unwrap().loops
        });
        for (line, lanes) in on_p4.iter().filter_map(|report| report.line.zip(report.outcome.clone().ok())) {
            let ours: Vec<_> = on_aarch64.iter().filter(|report| report.line == Some(line)).collect();
            let is_as_wide = ours.iter().any(|report| report.outcome.as_ref().is_ok_and(|&ours| ours >= lanes));
            assert!(is_as_wide, "{}:{line} has {lanes} lanes on p4, but {ours:?}", path.display());
            vectorised += 1;
        }
    }
    assert!(vectorised >= 17, "{vectorised}");
}

#[test]
fn each_instruction_is_said_to_take_four_bytes() {
    let description = &named("aarch64").description;
    for pattern in description.order.iter().map(|id| &description.patterns[id.0]) {
        let text = |piece: &Piece| if let Piece::Text(text) = piece { text.clone() } else { "_".to_owned() };
        let template: String = pattern.template.0.iter().map(text).collect();
        if !template.starts_with('.') && !template.starts_with("_:") {
            assert_eq!(pattern.cost.bytes, Some(4 * template.lines().count() as u32), "{}", pattern.name);
        }
    }
}

#[test]
fn position_independent_code_runs_and_links_as_a_shared_library() {
    let text = "start main; export shared; data shared = [40]; data own = [2];
        procedure main() { SYSTEM(exit, [+(^(VOLATILE((ref int32)mem(shared))), ^(VOLATILE((ref int32)mem(own))))]) }";
    let (machine, mut options, folder) = (named("aarch64"), Options::default(), tempfile::tempdir().unwrap());
    options.position_independent = true;
    let assembly = machine.backend.compile(&machine.program(text), &options).unwrap().assembly;
    assert!(assembly.contains(":got:shared") && machine.run(&assembly).status == 42, "{assembly}");
    fs::write(folder.path().join("ours.s"), assembly).unwrap();
    machine.backend.toolchain().assemble(&folder.path().join("ours.s"), &folder.path().join("ours.o")).unwrap();
    let mut linker = Command::new("aarch64-linux-gnu-ld");
    assert!(linker.current_dir(&folder).args(["-shared", "-z", "text", "ours.o"]).status().unwrap().success());
}
