//! What the optimiser makes of IR text for the Pentium 4, and a short hunt over random IR.

mod aliases;
mod c_loops;
mod control;
mod endless;
mod evaluator;
mod legality;
mod manual;
mod scalar;
mod sharing;
mod vector;
mod whole_loops;

use std::sync::LazyLock;

use ilcg_runtime::Level;
use ilcg_runtime::inspect::{Inspection, inspect};
use ilcg_runtime::ir::Type;
use ilcg_tests::hunt::trees::{Quarry, hunt};

use crate::Machine;

static P4: LazyLock<Machine> = LazyLock::new(|| Machine::load("machines/p4.ilc"));

/// Data that tests may name, and procedures that nothing is known about.
const WORLD: &str = "import outside, fail;
    data x align 32 = [zeros(4096)]; data y align 32 = [zeros(4096)]; data z align 32 = [zeros(4096)];
    data g align 4 = [zeros(4)];";

/// In a test's text, `int32@x[i]` is the element `i` of the array at `x`.
fn expand(text: &str) -> String {
    let Some((before, rest)) = text.rsplit_once('@') else { return text.to_owned() };
    let (before, ty) = before.split_at(before.trim_end_matches(char::is_alphanumeric).len());
    let ((array, rest), bits) = (rest.split_once('[').unwrap(), ty.trim_start_matches(char::is_alphabetic));
    let ((index, after), bytes) = (rest.split_once(']').unwrap(), bits.parse::<u32>().unwrap() / 8);
    expand(&format!("{before}(ref {ty})mem(+({array}, *({index}, {bytes}))){after}"))
}

fn inspected(text: &str, level: Level) -> Inspection {
    inspect(&P4.program(&expand(&format!("{WORLD} {text}"))), level, Some(&P4.backend)).unwrap()
}

/// The procedure `f(a, b, n)`, whose parameters print as `v0`, `v1` and `v2`.
fn procedure(body: &str) -> String {
    format!("export f; procedure f(int32 a, int32 b, int32 n) returns int32 {{ var int32 i, j, s, t; {body} }}")
}

/// The statements of the first procedure, on one line and without the types of locations and literals.
fn statements(text: &str, level: Level) -> String {
    let mut inspection = inspected(text, level);
    inspection.program.procedures.truncate(1);
    inspection.program.data.clear();
    let printed = inspection.program.to_string();
    let is_statement =
        |line: &&str| !["import", "export", "procedure", "var ", "slot "].iter().any(|word| line.starts_with(word));
    let mut line = printed.lines().map(str::trim).filter(is_statement).collect::<Vec<_>>().join(" ");
    for ty in ["int32", "ieee32", "ieee64"] {
        line = line.replace(&format!("(ref {ty})"), "").replace(&format!("({ty})"), "");
    }
    line.trim().trim_end_matches(" }").to_owned()
}

fn optimised(body: &str) -> String {
    statements(&procedure(body), Level::Full)
}

#[test]
fn random_trees_mean_the_same_after_optimising() {
    for pointer in [Type::INT32, Type::INT64] {
        let tally = hunt(Quarry::Optimiser(pointer), 0, 60).unwrap_or_else(|catch| panic!("{catch}"));
        assert!(tally.vectorised > 10, "the hunt reaches the vectoriser");
    }
}

#[test]
fn random_trees_run_right_on_every_machine() {
    for (seed, name) in (1000..).step_by(10).zip(ilcg_tests::HOSTED) {
        let backend = ilcg_machines::backend(name).unwrap();
        let tally = hunt(Quarry::Machine(&backend), seed, 8).unwrap_or_else(|catch| panic!("{name}: {catch}"));
        assert!(tally.trees > 8);
    }
}

#[test]
fn a_scalar_condition_chooses_between_vectors_by_a_branch() {
    let text = procedure("(ref ieee64 vector(2))mem(x) := CHOOSE(<>(a, 0), ^(mem(a)), ^(mem(y))); return 0");
    let assembly = P4.compile(&P4.program(&format!("{WORLD} {text}")), Level::None).unwrap();
    assert!(assembly.find("je ").is_some_and(|branch| Some(branch) < assembly.find("[eax]")), "{assembly}");
}

#[test]
fn an_unreachable_switch_leaves_no_table() {
    let arms: String = (0..8).map(|value| format!("case {value} {{ int32@x[{value}] := 1 }}")).collect();
    let text = procedure(&format!("goto out; again: switch(a) {{ {arms} }} goto again; out: return 0"));
    let assembly = P4.compile(&P4.program(&expand(&format!("{WORLD} {text}"))), Level::None).unwrap();
    assert!(!assembly.contains("table"), "{assembly}");
}
