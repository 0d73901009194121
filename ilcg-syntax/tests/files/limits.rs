//! Input that is very large, very deep, endless, or saved in an unusual way.

use std::fs;

use ilcg_runtime::ir::Type;
use ilcg_syntax::limits::{MAX_INCLUDE_DEPTH, MAX_PROGRAM_DEPTH};
use ilcg_syntax::{Context, load_description, load_description_text, load_program_text};

use crate::Named;

pub const TESTS: &[Named] = &[
    ("the deepest programs are read", deepest_programs),
    ("deeper ones are refused", too_deep),
    ("a long chain of includes is refused", include_chain),
    ("sets that expand too far are refused", expansion),
    ("m4 runs no command and writes no file", m4_is_confined),
    ("m4 is stopped if it never ends", endless_m4),
    ("a description may be saved in any way", encodings),
];

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn program_error(text: &str) -> Option<String> {
    let outcome = load_program_text("deep.il", text, &Context::new(Type::INT32));
    outcome.err().map(|diagnostics| diagnostics.iter().next().unwrap().message.clone())
}

fn first_message(name: &str, text: &str) -> String {
    load_description_text(name, text).diagnostics.iter().next().unwrap().message.clone()
}

fn deepest_programs() {
    let depth = MAX_PROGRAM_DEPTH - 3;
    assert_eq!(program_error(&format!("var int32 x; x := {}", nested("+(", "x", ",1)", depth))), None);
    assert_eq!(program_error(&format!("var int8 x; x := {}", nested("<(", "x", ",1)", depth))), None);
    assert_eq!(program_error(&nested("{", "", "}", depth)), None);
    let chain = format!("var int32 x; {}", nested("if(x) x := 1 else ", "x := 2", "", 2000));
    let printed = load_program_text("chain.il", &chain, &Context::new(Type::INT32)).unwrap().to_string();
    assert_eq!(printed.matches("} else if(v0) {").count(), 1999);
}

fn too_deep() {
    let refusal = program_error(&nested("(int8)", "1", "", MAX_PROGRAM_DEPTH + 1));
    assert_eq!(refusal.as_deref(), Some("this is nested more deeply than the limit of 50000"));
    let meaning = format!("pattern p() means[{}] assembles[];", nested("NOT(", "1", ")", 20_000));
    assert_eq!(first_message("deep.ilc", &meaning), "this is nested more deeply than the limit of 100");
}

fn include_chain() {
    let folder = tempfile::tempdir().unwrap();
    for number in 0..=MAX_INCLUDE_DEPTH {
        fs::write(folder.path().join(format!("{number}.ilc")), format!("include '{}.ilc';", number + 1)).unwrap();
    }
    let report = load_description(folder.path().join("0.ilc")).diagnostics.render(false);
    assert!(report.starts_with("error: includes are nested more deeply than the limit of 64"), "{report}");
}

fn expansion() {
    let copies: String = (0..600).map(|number| format!("pattern copy{number} means[all];")).collect();
    let text = format!(
        "register octet R{{0..7999}} assembles['r{{}}']; pattern all means[R{{0..7999}}]; {copies} instructionset[]"
    );
    assert_eq!(first_message("wide.ilc", &text), "the sets expand to more than the limit of 4000000 members");
}

fn m4_is_confined() {
    let folder = tempfile::tempdir().unwrap();
    let witness = folder.path().join("witness").display().to_string();
    let calls = [
        "syscmd(`touch FILE')",
        "esyscmd(`touch FILE')",
        "builtin(`syscmd', `touch FILE')",
        "indir(`syscmd', `touch FILE')",
        "define(`run', defn(`syscmd'))run(`touch FILE')",
        "debugfile(`FILE')",
        "mkstemp(`FILEXXXXXX')",
        "maketemp(`FILEXXXXXX')",
    ];
    let text = format!(
        "/* {} */ register word FP assembles['fp']; instructionset[]",
        calls.join(" ").replace("FILE", &witness)
    );
    assert!(load_description_text("calls.m4", &text).description.is_some());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

fn endless_m4() {
    let chatter = format!("define(`more', `\"{}\" more')more", "1".repeat(1 << 16));
    assert_eq!(first_message("chatter.m4", &chatter), "m4 passed the limit of 64 MiB of output on chatter.m4");
    assert!(first_message("nest.m4", "define(`f', `incr(f)')f").contains("recursion limit"));
}

fn encodings() {
    let folder = tempfile::tempdir().unwrap();
    for sample in ["wren-core.ilc", "wren-bank.m4"] {
        let clean = format!("/* é */ {}", fs::read_to_string(format!("tests/accepted/{sample}")).unwrap());
        let path = folder.path().join(format!("a machiné {sample}"));
        let templates = |bytes: &[u8]| {
            fs::write(&path, bytes).unwrap();
            let patterns = load_description(&path).description.unwrap().patterns;
            patterns.into_iter().map(|pattern| (pattern.place, pattern.template)).collect::<Vec<_>>()
        };
        let wide =
            format!("\u{feff}{}", clean.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
        let narrow = clean.replace('\n', "\r").chars().map(|character| character as u8).chain([0x1a]).collect();
        for saved in [wide, narrow] {
            let saved: Vec<u8> = saved;
            assert_eq!(templates(&saved), templates(clean.as_bytes()));
        }
    }
}
