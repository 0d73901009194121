//! The worked examples of section 2.4 of the ILCG manual.

use ilcg_runtime::Level;

use super::{optimised, procedure, statements};

fn simplified(body: &str) -> String {
    statements(&procedure(body), Level::None)
}

#[test]
fn constants_are_folded_and_brought_together() {
    assert_eq!(simplified("return +(a, *(9, 1))"), "return +(v0, 9);");
    assert_eq!(simplified("return +(+(7, a), +(b, 5))"), "return +(+(v0, v1), 12);");
}

#[test]
fn identities_go() {
    for tree in ["+(a, 0)", "*(a, 1)", "-(a, 0)", "div(a, 1)", "OR(a, 0)", "AND(a, -1)", "XOR(a, 0)", "*(1, a)"] {
        assert_eq!(simplified(&format!("return {tree}")), "return v0;", "{tree}");
    }
}

#[test]
fn absorbers_keep_effects_and_spare_reals() {
    for (tree, value) in [("*(a, 0)", 0), ("AND(a, 0)", 0), ("OR(a, -1)", -1)] {
        assert_eq!(simplified(&format!("return {tree}")), format!("return {value};"));
    }
    assert!(simplified("return *((int32)APPLY(outside, void), 0)").ends_with("APPLY(outside, void); return 0;"));
    assert!(simplified("ieee32@x[0] := +(*(ieee32@y[0], 0.0), 0.0); return 0").contains("+(*(^(mem(y)), 0.0), 0.0)"));
}

#[test]
fn a_dead_branch_goes() {
    assert_eq!(simplified("if(>(9, 12)) a := 4 else a := 3; return a"), "v0 := 3; return v0;");
}

#[test]
fn an_index_in_memory_is_kept_in_a_variable() {
    let text = "for (ref int32)mem(g) := 1 to int32@y[0] step 1 do int32@x[0] := +(*(int32@x[0], 3), ^(mem(g)))";
    let code = statements(text, Level::Full);
    assert!(code.contains("for v0 := 1") && !code.contains("mem(g)"), "{code}");
}

#[test]
fn a_loop_becomes_a_vector_loop_and_a_remainder() {
    let code =
        optimised("for i := 0 to 10 step 1 do ieee32@x[i] := +(*(ieee32@x[i], ieee32@y[i]), ieee32@z[i]); return 0");
    let stores: Vec<&str> = code.split("; ").filter_map(|statement| Some(statement.split_once(" := ")?.0)).collect();
    let vectors = ["(ref ieee32 vector(4))mem(x)", "(ref ieee32 vector(4))mem(+(x, 16))"];
    assert_eq!(stores, [&vectors[..], &["mem(+(x, 32))", "mem(+(x, 36))", "mem(+(x, 40))"]].concat());
}

#[test]
fn a_scalar_is_replicated_once() {
    let code = optimised("for i := 0 to n step 1 do int32@x[i] := +(int32@y[i], a); return 0");
    assert_eq!(code.matches("rep(v0, 4)").count(), 1, "{code}");
    assert!(code.find("rep(v0, 4)") < code.find("loop"), "{code}");
}

#[test]
fn a_dead_loop_goes() {
    assert_eq!(simplified("for i := 5 to 4 step 1 do APPLY(outside, [i]); return 0"), "return 0;");
}

#[test]
fn ten_iterations_are_unrolled_five_fold() {
    let code = optimised("for i := 1 to 10 step 1 do int32@x[*(i, 2)] := +(int32@y[i], 1); return 0");
    assert!(code.contains("for v3 := 1 to 6 step 5"), "{code}");
    assert_eq!(code.matches(", 1);").count(), 5, "{code}");
}

#[test]
fn short_loops_become_straight_code() {
    for (ty, last) in [("int32", 2), ("ieee32", 19), ("uint8", 39)] {
        let code = optimised(&format!("for i := 0 to {last} step 1 do {ty}@x[i] := +({ty}@y[i], {ty}@z[i]); return 0"));
        assert!(!code.contains("for") && !code.contains("loop"), "{code}");
        assert_eq!(code.contains("vector"), last > 2, "{code}");
    }
}

#[test]
fn a_whole_number_of_vectors_leaves_no_remainder() {
    let code = optimised("for i := 0 to 255 step 1 do ieee32@x[i] := +(ieee32@x[i], ieee32@y[i]); return 0");
    assert_eq!((code.matches("for ").count(), code.matches(" mem(").count()), (1, 0), "{code}");
}

#[test]
fn a_unitary_loop_becomes_its_body() {
    let text = "for i := 1 to +(-(3, 3), 1) step 1 do int32@x[i] := +(int32@z[i], -(3, 3)); return 0";
    assert_eq!(simplified(text), "v3 := 1; mem(+(*(v3, 4), x)) := ^(mem(+(*(v3, 4), z))); return 0;");
}
