//! Programs far larger than real ones compile, and those past a limit are refused with its figure.

use ilcg_runtime::{Options, with_deep_stack};

use crate::{output_of, refusal, translate};

fn compiles_and_prints(text: &str, input: &str, expected: &str) {
    with_deep_stack(|| {
        let program = translate(text);
        assert_eq!(output_of(&program, input), expected);
        ilcg_machines::backend("p4").unwrap().compile(&program, &Options::default()).unwrap();
    });
}

#[test]
fn a_sum_of_5000_terms_compiles() {
    let sum = (0..5000).map(|term| format!("a[{}]", term % 7)).collect::<Vec<_>>().join(" + ");
    compiles_and_prints(&format!("var a: array[0..6] of integer; begin read(a[0]); write({sum}) end."), "2", "1430");
}

#[test]
fn a_chain_of_2000_arms_compiles() {
    let arms: String = (0..2000).map(|arm| format!("if n = {arm} then write({}) else ", arm * 2)).collect();
    compiles_and_prints(&format!("var n: integer; begin read(n); {arms} end."), "1999", "3998");
}

#[test]
fn a_global_array_of_100_megabytes_compiles() {
    let text = "var a: array[1..25000000] of integer; n: integer; begin read(n); a[n] := 5; write(a[25000000]) end.";
    compiles_and_prints(text, "25000000", "5");
}

#[test]
fn deeper_nesting_is_refused() {
    let many = |text: &str| text.repeat(100_000);
    for text in [
        format!("begin write({}1{}) end.", many("("), many(")")),
        format!("var n: integer; begin write({}n) end.", many("n+")),
        format!("begin write({}1) end.", many("-")),
        format!("var p: pointer; begin p{} := nil end.", many("^")),
        format!("begin {} end.", many("if true then else ")),
        format!("{}{}.", many("begin "), many("end ")),
        format!("{} begin end.", many("procedure p; ")),
        format!("var a: array[{}char] of char; begin end.", many("char,")),
        format!("var a: {}", many("record a: ")),
        format!("const a: integer = {}", many("(")),
        format!("procedure p{}", many("(procedure p")),
        format!("var r: record end; begin with {}r do end.", many("r,")),
    ] {
        assert!(refusal(&text).contains("nested deeper than the limit of 10000"), "{text:.60}");
    }
    let chain: String = (0..10_002).map(|level| format!("t{} = array[0..0] of t{level};\n", level + 1)).collect();
    assert!(refusal(&format!("type t0 = char; {chain} begin end.")).contains("limit of 10000"));
}

#[test]
fn larger_data_is_refused() {
    assert!(refusal("var a: array[integer, integer, integer] of real; begin end.").contains("limit of 2 GiB"));
    assert!(refusal("var a, b: array[1..600000000] of char; begin end.").contains("limit of 1024 MiB"));
    let doubling: String = (0..64).map(|level| format!("c{} = c{level} + c{level};", level + 1)).collect();
    assert!(refusal(&format!("const c0 = 'x'; {doubling} begin end.")).contains("limit of 65536 characters"));
}
