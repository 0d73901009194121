//! Each scalar pass does its job, and holds back where it must.

use std::fmt::Write;

use ilcg_runtime::Level;

use super::{optimised, procedure, statements};

/// What comes before the first loop, and the rest.
fn around_loop(code: &str) -> (&str, &str) {
    code.split_at(code.find("for ").or(code.find("loop")).unwrap_or_else(|| panic!("no loop in {code}")))
}

#[test]
fn a_load_keeps_its_place_before_a_call() {
    let code = statements(&procedure("return +(int32@x[0], (int32)APPLY(outside, void))"), Level::None);
    assert_eq!(code, "v7 := ^(mem(x)); v8 := APPLY(outside, void); return +(v7, v8);");
}

#[test]
fn constants_and_copies_spread_and_dead_values_go() {
    assert_eq!(optimised("s := 4; t := a; i := *(b, b); if(<(s, 5)) t := +(t, s); return t"), "return +(v0, 4);");
}

#[test]
fn a_small_callee_is_inlined_and_its_slot_becomes_a_variable() {
    let caller = procedure("slot cell(4) align 4; mem(cell) := a; APPLY(bump, [cell]); return ^(mem(cell))");
    let text = caller + "procedure bump(int32 p) { int32@p[0] := +(int32@p[0], 1) }";
    assert_eq!(statements(&text, Level::Full), "return +(v0, 1);");
}

#[test]
fn a_last_call_of_itself_becomes_a_loop() {
    let code = optimised("if(<=(n, 1)) return 1; return *(n, APPLY(f, [a, b, -(n, 1)]))");
    assert!(code.contains("loop") && !code.contains("APPLY"), "{code}");
}

#[test]
fn a_global_stays_in_a_variable_unless_a_pointer_can_reach_it() {
    let body = "for i := 0 to n step 1 do { int32@g[0] := +(*(int32@g[0], 3), i); int32@a[i] := 0 } return 0";
    assert!(!around_loop(&optimised(body)).1.split('}').next().unwrap().contains("mem(g)"));
    let escaping = optimised(&format!("APPLY(outside, [g]); {body}"));
    assert!(around_loop(&escaping).1.split('}').next().unwrap().contains("mem(g) :="), "{escaping}");
}

#[test]
fn a_failed_check_sees_what_the_loop_has_stored() {
    let check = "if(=(int32@x[i], 0)) { APPLY(fail, void); unreachable }";
    let code = optimised(&format!(
        "for i := 0 to n step 1 do {{ int32@g[0] := *(int32@g[0], +(i, int32@g[0])); {check} }} return 0"
    ));
    assert!(code.contains("{ mem(g) := v7; APPLY(fail, void);"), "{code}");
}

#[test]
fn an_invariant_that_may_fault_moves_behind_the_entry_test() {
    let code = optimised("s := 0; for i := 1 to n step 1 do s := +(*(s, s), div(a, b)); return s");
    let (before, rest) = around_loop(&code);
    assert!(before.contains("if(>=(v2, 1)) { v7 := div(v0, v1);") && !rest.contains("div"), "{code}");
    let sometimes = optimised("s := 0; for i := 1 to n step 1 do if(<>(b, 0)) s := +(*(s, s), div(a, b)); return s");
    assert!(around_loop(&sometimes).1.contains("div"), "{sometimes}");
}

#[test]
fn a_repeated_value_is_computed_once_unless_a_store_may_change_it() {
    assert_eq!(optimised("int32@x[0] := div(a, b); return div(a, b)").matches("div").count(), 1);
    assert_eq!(optimised("int32@a[0] := n; int32@a[1] := 1; return int32@a[0]").matches("^(").count(), 0);
    assert_eq!(optimised("int32@a[0] := n; int32@b[1] := 1; return int32@a[0]").matches("^(").count(), 1);
}

#[test]
fn a_store_that_is_overwritten_goes() {
    assert_eq!(optimised("int32@g[0] := a; int32@g[0] := b; return 0"), "mem(g) := v1; return 0;");
}

#[test]
fn checks_that_cannot_fail_go() {
    let check = |condition| format!("if({condition}) {{ APPLY(fail, void); unreachable }}");
    let twice = optimised(&format!("{0} int32@a[0] := 1; {0} return 0", check("=(a, 0)")));
    assert_eq!(twice.matches("fail").count(), 1, "{twice}");
    let ranged = optimised(&format!(
        "for i := 1 to 99 step 1 do {{ {} APPLY(outside, [i]) }} return 0",
        check(">((uint32)-(i, 1), 98)")
    ));
    assert!(!ranged.contains("fail"), "{ranged}");
}

#[test]
fn short_branches_become_choices() {
    assert_eq!(optimised("if(>(a, b)) b := a; return b"), "return MAX(v0, v1);");
    assert_eq!(optimised("if(=(a, 0)) b := n; return b"), "return CHOOSE(=(v0, 0), v2, v1);");
    assert!(optimised("if(<>(a, 0)) b := int32@a[0]; return b").starts_with("if"));
}

#[test]
fn a_recurrence_is_carried_in_a_variable() {
    let code = optimised("for i := 1 to n step 1 do int32@x[i] := +(int32@x[-(i, 1)], i); return 0");
    assert!(!around_loop(&code).1.contains("^("), "{code}");
}

#[test]
fn a_pointer_steps_only_where_no_addressing_mode_scales() {
    let column = |stride| optimised(&format!("for i := 0 to n step 1 do int32@x[*(i, {stride})] := a; return 0"));
    assert!(column(14).contains(", 56); }") && !column(14).contains("*("), "{}", column(14));
    assert!(column(2).contains("mem(+(*(v3, 8), x)) := v0;"), "{}", column(2));
}

#[test]
fn real_division_becomes_a_product_only_where_that_is_exact() {
    assert!(optimised("ieee64@x[0] := div(ieee64@y[0], 8.0); return 0").contains("*(^(mem(y)), 0.125)"));
    assert!(optimised("ieee64@x[0] := div(ieee64@y[0], 10.0); return 0").contains("div(^(mem(y)), 10.0)"));
}

#[test]
fn a_sum_of_five_thousand_terms_keeps_one_literal() {
    let mut sum = "+(".repeat(5000) + "a";
    (0..5000).for_each(|term| write!(sum, ", {})", if term % 2 == 0 { "b" } else { "1" }).unwrap());
    let code = ilcg_runtime::with_deep_stack(|| optimised(&format!("return {sum}")));
    assert!(code.ends_with("v1), 2500);") && !code.contains(", 1)"));
}
