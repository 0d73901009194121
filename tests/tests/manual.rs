//! Checks against the i386 description in the ILCG manual. That file may not be copied into the project, so these run
//! only from `.ci/run`, where it lies in `../shared`.

use std::path::{Path, PathBuf};
use std::process::Command;

use ilcg_gen::{Generator, Runtime};
use ilcg_syntax::Context;

fn path() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/ilcg/manual-i386.ilc")
}

/// The assembly of some IR text, without its spaces.
fn select(text: &str) -> String {
    let manual = ilcg_syntax::load_description(path()).description.unwrap();
    let program = ilcg_syntax::load_program_text("test.il", text, &Context::of(&manual)).unwrap();
    ilcg_gen::direct_backend(&manual).compile(&program, &Default::default()).unwrap().assembly.replace(' ', "")
}

#[test]
fn the_manuals_examples_select_as_it_says() {
    let cell = "(ref int32)mem(+(^(FP), 10))";
    assert_eq!(select(&format!("{cell} := (int32)2;")), "movDWORD[ebp+10],2\n");
    assert_eq!(select(&format!("{cell} := +(^({cell}), 1);")), "incDWORD[ebp+10]\n");
    assert_eq!(select(&format!("{cell} := +(^({cell}), *(9, 1));")), "addDWORD[ebp+10],9\n");
    assert_eq!(select(&format!("{cell} := -(^({cell}), 1);")), "subDWORD[ebp+10],1\n");
}

#[test]
fn the_manuals_description_generates_a_crate_that_builds() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated");
    let written = Generator::load(path()).unwrap().write_crate("manualcg", &folder, &Runtime::Beside).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(written).env("CARGO_TARGET_DIR", folder.join("target")).env("CARGO_PROFILE_DEV_DEBUG", "0");
    let output = cargo.args(["run", "--example", "demo"]).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !errors.contains("warning"), "{errors}");
    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "add DWORD [ebp+8],9");
}

#[test]
fn verify_finds_the_manuals_own_bugs() {
    use ilcg_gen::verify::{Fault, Options, Verdict, verify};

    let manual = ilcg_syntax::load_description(path()).description.unwrap();
    let harness = ilcg_syntax::load_shipped("i386").unwrap().description.unwrap();
    let mut options = Options::default();
    options.harness = Some(&harness);
    let report = verify(&manual, &options).unwrap();
    let fault = |name: &str| match &report.verdicts.iter().find(|(id, _)| manual.patterns[id.0].name == name).unwrap().1
    {
        Verdict::Failed(findings) => Some(findings[0].differences[0].fault),
        verdict => {
            assert_eq!(*verdict, Verdict::Passed, "{name}");
            None
        }
    };
    for name in ["SHIFT", "MOD4", "STACKLOAD"] {
        assert_eq!(fault(name), Some(Fault::Result), "{name}");
    }
    assert_eq!(fault("STACKSTORE"), Some(Fault::StackDepth));
    assert_eq!(fault("BIFLITGOTO"), Some(Fault::Rejected));
    assert_eq!(["UINT8MAX", "IDIV", "REPMOVS", "IFGOTO"].map(fault), [None; 4]);
}
