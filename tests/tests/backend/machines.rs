//! Whole programs on the shipped machines and on the small one in `examples`.

use std::fs;

use frontend_mini_pascal::Source;
use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::ir::Program;
use ilcg_runtime::{ByteOrder, Level};
use ilcg_tests::run;

use crate::{Machine, PATIENCE, command, root, shipped};

fn pascal(machine: &Machine, text: &str) -> Program {
    let translation = frontend_mini_pascal::compile(&Source::from_text("test.pas", text), machine.backend.pointer());
    translation.unwrap_or_else(|errors| panic!("{errors}")).program
}

/// Gives the assembly at the full level, after checking that the program does what the evaluator says at both.
pub(crate) fn agrees_with_evaluator(machine: &Machine, program: &Program, input: &[u8], what: &str) -> String {
    let mut settings = Settings::default();
    settings.big_endian = machine.description.convention.byte_order == ByteOrder::Big;
    let expected = run::evaluated(program, input, &settings).unwrap();
    let [_, assembly] = [Level::None, Level::Full].map(|level| {
        let place = format!("{what} on {} at {level:?}", machine.backend.name());
        let assembly = machine.compile(program, level).unwrap_or_else(|error| panic!("{place}: {error}"));
        let found = run::assembled(&machine.backend, &assembly, input, PATIENCE);
        found.and_then(|found| found.compare(&expected)).unwrap_or_else(|how| panic!("{place}: {how}"));
        assembly
    });
    assembly
}

#[test]
fn each_program_in_ir_text_runs_as_the_evaluator_does() {
    let files: Vec<_> = fs::read_dir(root().join("tests/ir")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    for machine in shipped() {
        for file in &files {
            agrees_with_evaluator(
                machine,
                &machine.program(&fs::read_to_string(file).unwrap()),
                b"",
                &file.to_string_lossy(),
            );
        }
    }
}

#[test]
fn the_small_example_machine_runs_integer_pascal() {
    let machine = Machine::load("examples/rv32i.ilc");
    for name in ["calendar_dates", "div_mod_constants", "bigint_arithmetic", "variable_shifts", "stack_machine"] {
        let path = root().join("tests/pascal/core").join(name);
        let program = pascal(&machine, &fs::read_to_string(path.with_extension("pas")).unwrap());
        agrees_with_evaluator(&machine, &program, &fs::read(path.with_extension("in")).unwrap_or_default(), name);
    }
}

#[test]
fn loops_of_the_manuals_shape_use_packed_instructions() {
    let machine = Machine::load("machines/p4.ilc");
    for (element, instruction) in [("byte", "paddb"), ("integer", "paddd"), ("single", "addps"), ("double", "addpd")] {
        let text = format!(
            "var a, b, c: array[0..999] of {element}; i, n: integer;
             begin read(n); b[n] := 2; c[n] := 3; for i := 0 to n do a[i] := b[i] + c[i]; writeln(a[n] = 5) end."
        );
        assert!(
            agrees_with_evaluator(&machine, &pascal(&machine, &text), b"777", element).contains(instruction),
            "{element}"
        );
    }
}

#[test]
fn branches_reach_beyond_the_limit_that_a_description_states() {
    let text = fs::read_to_string(root().join("machines/riscv32.ilc"))
        .unwrap()
        .replace("branchReach = 131000", "branchReach = 20");
    let machine = Machine::new(ilcg_syntax::load_description_text(root().join("machines/near.ilc"), &text));
    let source = fs::read_to_string(root().join("tests/pascal/core/sorting_methods.pas")).unwrap();
    assert!(agrees_with_evaluator(&machine, &pascal(&machine, &source), b"", "far jumps").matches("jr ").count() > 20);
}

#[test]
fn the_descriptions_are_short_and_embedded_as_they_are() {
    let text = |name: &str| fs::read_to_string(root().join(name)).unwrap();
    assert!(text("machines/riscv32.ilc").lines().count() + text("machines/riscv32-rules.ilc").lines().count() <= 500);
    assert!(text("examples/rv32i.ilc").lines().count() <= 150);
    for entry in
        fs::read_dir(root().join("machines")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        if entry.ends_with(".ilc") {
            assert!(
                text(&format!("machines/{entry}")).lines().all(|line| line.len() <= 120),
                "{entry} has a long line"
            );
            assert_eq!(text(&format!("ilcg-syntax/shipped/{entry}")), text(&format!("machines/{entry}")));
        }
    }
}

#[test]
fn every_list_of_the_shipped_machines_is_complete() {
    let text = |name: &str| fs::read_to_string(root().join(name)).unwrap();
    let has_order = |file: &&str| text(&format!("machines/{file}")).contains("\ninstructionset");
    for name in ilcg_syntax::shipped_files().filter(has_order).map(|file| file.trim_end_matches(".ilc")) {
        let backend = ilcg_machines::backend(name).unwrap_or_else(|| panic!("machines/src/lib.rs lacks {name}"));
        assert_eq!(ilcg_tests::HOSTED.contains(&name), backend.machine().convention.memory.is_none(), "{name}");
        for page in ["README.md", "docs/pascal.md"] {
            assert!(text(page).contains(&format!("`{name}`")), "{page} lacks {name}");
        }
        for tool in ["ilcg-gen", "mini-pascal"] {
            assert!(command(&root(), tool, &["--help"]).1.contains(name), "the help of {tool} lacks {name}");
        }
    }
}

/// One of our descriptions with some of its text replaced.
pub(crate) fn altered(path: &str, changes: &[(&str, &str)]) -> Machine {
    let mut text = fs::read_to_string(root().join(path)).unwrap();
    for (old, new) in changes {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    Machine::new(ilcg_syntax::load_description_text("altered.ilc", &text))
}

#[test]
fn a_first_narrow_instruction_does_not_break_a_machine() {
    let narrow = "alias register halfword H{0..6} = T{}(0:15) assembles['t{}'];
        instruction pattern AddHalves([H{0..6}] d, [H{0..6}] s)
          means[d := (half)+(^(d), ^(s))] assembles['add ' d ', ' d ', ' s];
        instructionset[AddHalves|";
    let machine = altered("examples/rv32i.ilc", &[("instructionset[", narrow)]);
    assert_eq!(ilcg_gen::Coverage::of(&machine.backend).gaps().len(), 0);
    let text = "var a, b: smallint; c: byte; begin read(a, b); c := a; a := a + b; writeln(a, c, a div b) end.";
    agrees_with_evaluator(&machine, &pascal(&machine, text), b"30000 7000", "narrow integers");
}

#[test]
fn a_large_frame_needs_no_large_literal() {
    let shift = "instruction pattern ShiftBy(reg d, reg x, imm12 n)
          means[d := (int)<<(^(x), const n)] assembles['slli ' d ', ' x ', ' n];
        instructionset[ShiftBy|";
    let changes = [("Set(reg d, int n)", "Set(reg d, imm12 n)"), ("instructionset[", shift)];
    let machine = altered("examples/rv32i.ilc", &changes);
    let text = "function f(n: integer): integer; var a: array[0..99999] of integer;
        begin a[n] := n; if n > 0 then f := f(n - 1) + a[n] else f := 0 end; begin writeln(f(3)) end.";
    agrees_with_evaluator(&machine, &pascal(&machine, text), b"", "a large frame");
}

#[test]
fn lists_of_arguments_may_overlap() {
    let text = "include 'p4'; convention arguments[S{4..7}]; convention arguments[D{4..7}];";
    let machine = Machine::new(ilcg_syntax::load_description_text("overlapping.ilc", text));
    let text =
        "procedure p(a, b, c, d: real; e: single; f: real; g: single); begin writeln(a + b + c + d, e, f, g) end;
        begin p(1, 2, 3, 4, 5, 6, 7) end.";
    agrees_with_evaluator(&machine, &pascal(&machine, text), b"", "overlapping lists");
}
