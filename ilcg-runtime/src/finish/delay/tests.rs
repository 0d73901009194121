//! Each part of the legality condition, shown by code whose slot is filled and by code that differs only in that part.
//!
//! Code is written with `;` between its lines. Registers are letters: `p` is `SP`, `r` is the link register, and `s` is
//! callee-saved. `a = b c` writes `a` and reads the others. Labels are digits, and slots are shown in brackets.

use super::fill::fill;
use super::legality::Registers;
use super::{Content, Effects, Entry, Exit, Transfer, Units};
use crate::code::finished::Item;
use crate::ir::{Label, Trees, Type};
use crate::machine::RegisterUnit;

const LABELS: usize = 4;

fn units(names: &[&str]) -> Units {
    names.iter().filter(|name| name.len() == 1).map(|name| RegisterUnit::new(name.as_bytes()[0].into())).collect()
}

fn label(name: &str) -> Label {
    Label::new(name.trim_end_matches(':').parse().unwrap())
}

fn instruction(result: &str, operands: &[&str]) -> Effects {
    let has = |word: &str| result == word || operands.contains(&word);
    Effects {
        reads: units(operands),
        writes: if has("maybe") { Units::new() } else { units(&[result]) },
        changes: units(&[result]),
        loads: has("load") || has("reload"),
        stores: has("store"),
        may_fault: has("load") || has("store") || has("divide"),
        fits_slot: !has("long"),
    }
}

fn content(line: &str, vacancies: u32) -> Content {
    let transfer = |exit, reads: &[&str], writes: &[&str], passed: &[&str]| {
        let effects =
            Effects { reads: units(reads), writes: units(writes), changes: units(writes), ..Effects::default() };
        Content::Transfer(Box::new(Transfer { exit, effects, passed: units(passed), slots: Vec::new(), vacancies }))
    };
    match &line.split(' ').collect::<Vec<_>>()[..] {
        ["barrier"] => Content::Barrier,
        ["fact"] => Content::Unwind,
        ["line"] => Content::Remark,
        ["if", tested, "goto", there] => transfer(Exit::Branch(label(there)), &[*tested], &[], &[]),
        ["goto", there] => transfer(Exit::Jump(label(there)), &[], &[], &[]),
        ["via", address] => transfer(Exit::Elsewhere, &[*address], &[], &[]),
        ["call", passed @ ..] => transfer(Exit::Call, &[], &["r"], passed),
        ["return", passed @ ..] => transfer(Exit::Return, &["r"], &[], passed),
        [result, "=", operands @ ..] => Content::Instruction(instruction(result, operands)),
        [name] => Content::Label(label(name)),
        _ => panic!("cannot read `{line}`"),
    }
}

fn shown(entry: &Entry) -> Vec<String> {
    let mut lines: Vec<String> = entry.landing.iter().map(|label| format!("{}:", label.index())).collect();
    let Some(Item::Assembly(text)) = &entry.item else { return lines };
    lines.push(match &entry.content {
        Content::Transfer(transfer) => {
            let text = match transfer.exit {
                Exit::Branch(to) | Exit::Jump(to) => format!("{}{}", &text[..text.len() - 1], to.index()),
                _ => text.clone(),
            };
            let slots: Vec<String> = transfer.slots.iter().flat_map(shown).collect();
            if slots.is_empty() { text } else { format!("{text} [{}]", slots.join("; ")) }
        }
        _ => text.clone(),
    });
    lines
}

fn filled(code: &str, slots: u32) -> String {
    let entry = |line: &str| Entry::new(Some(Item::Assembly(line.to_owned())), content(line, slots));
    let (mut entries, mut trees) = (code.split("; ").map(entry).collect::<Vec<_>>(), Trees::new(Type::INT32));
    let references =
        (0..LABELS).map(|_| code.matches(&format!("goto {}", trees.label().index())).count() as u32).collect();
    fill(&mut entries, &mut trees, references, &Registers { stack: units(&["p"]), callee_saved: units(&["s"]) });
    entries.iter().flat_map(shown).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn becomes(code: &str, expected: &str) {
    assert_eq!(filled(code, 1), expected);
}

#[track_caller]
fn stays(code: &str) {
    becomes(code, code);
}

#[test]
fn only_one_instruction_of_the_processor_stands_in_a_slot() {
    becomes("a = b; return", "return [a = b]");
    stays("a = long b; return");
    becomes("goto 1; 1:; a = b; barrier", "goto 1 [a = b]; 1:; barrier");
    stays("goto 1; 1:; a = long b; barrier");
}

#[test]
fn what_sinks_commutes_with_the_transfer() {
    becomes("a = b; via b", "via b [a = b]");
    stays("a = b; via a");
    becomes("a = b; call a", "call a [a = b]");
    stays("a = r; call a");
    stays("r = a; call");
    stays("r = a; return");
}

#[test]
fn what_sinks_commutes_with_the_registers_of_what_it_crosses() {
    becomes("a = b; c = d; via c", "c = d; via c [a = b]");
    stays("a = b; c = a; via c");
    stays("a = c; c = d; via c");
    stays("a = b; a = long d; via c");
}

#[test]
fn a_store_keeps_its_order_with_every_access() {
    becomes("a = load b; c = load d; via c", "c = load d; via c [a = load b]");
    becomes("store = a; c = d; via c", "c = d; via c [store = a]");
    stays("store = a; c = load d; via c");
    stays("a = load b; store = long d; via c");
    stays("store = a; store = long d; via c");
}

#[test]
fn nothing_sinks_across_a_label_a_barrier_or_a_transfer() {
    becomes("a = b; line; return", "line; return [a = b]");
    stays("a = b; 1:; return");
    stays("a = b; barrier; return");
    stays("a = b; via a; return");
}

#[test]
fn facts_about_the_frame_go_with_their_instruction_and_keep_their_order() {
    becomes("p = p; fact; return", "return [p = p; fact]");
    becomes("a = b; c = long d; fact; return", "c = long d; fact; return [a = b]");
    stays("a = b; fact; c = long d; fact; return");
    stays("p = p; fact; call");
    stays("goto 1; 1:; p = p; fact; barrier");
}

/// The path that is not taken gets `other`.
fn branch(first: &str, other: &str) -> String {
    format!("if x goto 1; 2:; {other}; 1:; {first}; barrier")
}

#[track_caller]
fn is_hoisted(first: &str, other: &str) -> bool {
    filled(&branch(first, other), 1).split("; ").next().unwrap().ends_with(&format!("[{first}]"))
}

#[test]
fn what_runs_on_the_wrong_path_cannot_fault_and_leaves_the_stack_alone() {
    assert!(is_hoisted("a = b", "return") && is_hoisted("a = reload p", "return"));
    for first in ["a = load b", "a = divide b", "store = b", "p = b"] {
        assert!(!is_hoisted(first, "return"), "{first}");
    }
    becomes("goto 1; 1:; store = b; barrier", "goto 1 [store = b]; 1:; barrier");
}

#[test]
fn what_runs_on_the_wrong_path_changes_only_dead_registers() {
    for (first, dead, live) in [
        ("a = b", "c = long d; return", "c = long a; return"),
        ("a = b", "a = long d; return a", "a = long maybe d; return a"),
        ("a = b", "a = long d; return a", "a = long a; return"),
        ("a = b", "return c", "return a"),
        ("a = b", "c = d; return", "c = a; return"),
        ("a = b", "call c; return", "call a; return"),
        ("a = b", "call; return a", "via c"),
        ("s = b", "call; return", "call; return s"),
        ("a = b", "a = long d; barrier; return", "barrier; a = long d; return"),
        ("a = b", "if y goto 3; return; 3:; return", "if y goto 3; return; 3:; return a"),
        ("a = b", "if y goto 3; return; 3:; return", "if y goto 3; return a; 3:; return"),
        ("a = b", "if y goto 2; return", "if a goto 2; return"),
        ("a = b", "goto 3; return a; 3:; return", "goto 3; return; 3:; return a"),
        ("a = b", "goto 2", "goto 0"),
    ] {
        assert!(is_hoisted(first, dead), "{dead}");
        assert!(!is_hoisted(first, live), "{live}");
    }
}

#[test]
fn a_value_is_live_beyond_the_longest_walk() {
    let padded = |lines: usize| "c = long d; ".repeat(lines) + "return";
    assert!(is_hoisted("a = b", &padded(50)) && !is_hoisted("a = b", &padded(500)));
    assert!(is_hoisted("a = b", &("line; ".repeat(500) + "return")));
}

#[test]
fn the_instruction_after_a_branch_is_taken_only_if_nothing_else_leads_to_it() {
    becomes("if x goto 1; a = b; barrier; 1:; return", "if x goto 1 [a = b]; barrier; 1:; return");
    stays("if x goto 1; a = b; barrier; 1:; return a");
    stays("if x goto 1; 2:; a = b; barrier; 1:; return");
}

#[test]
fn the_instruction_at_a_target_is_copied_if_anything_else_leads_to_it() {
    becomes("goto 1; barrier; 1:; a = b; barrier", "goto 4 [a = b]; barrier; 1:; a = b; 4:; barrier");
    becomes("goto 1; 1:; 2:; a = b; barrier", "goto 4 [a = b]; 1:; 2:; a = b; 4:; barrier");
    becomes(
        "if a goto 1; barrier; goto 1; 1:; a = b; barrier",
        "if a goto 1; barrier; goto 4 [a = b]; 1:; a = b; 4:; barrier",
    );
}

#[test]
fn an_instruction_that_a_branch_has_come_to_land_on_stays() {
    assert_eq!(
        filled("if x goto 1; goto 1; 1:; a = b; store = a; barrier", 2),
        "if x goto 4 [a = b]; goto 5 [a = b; store = a]; 1:; 4:; store = a; 5:; barrier"
    );
}

#[test]
fn a_loop_prefers_its_own_first_instruction() {
    becomes(
        "1:; t = a; a = a t; if a goto 1; c = d; return",
        "1:; t = a; 4:; a = a t; if a goto 4 [t = a]; return [c = d]",
    );
    becomes(
        "1:; t = a; a = a t; if a goto 1; c = d; c = long c; return",
        "1:; t = a; 4:; a = a t; if a goto 4 [t = a]; c = d; c = long c; return",
    );
}

#[test]
fn several_slots_keep_their_instructions_in_order() {
    assert_eq!(filled("a = b; c = a; return", 2), "return [a = b; c = a]");
    assert_eq!(filled("a = b; goto 1; 1:; c = a; d = c; barrier", 3), "goto 1 [a = b; c = a; d = c]; 1:; barrier");
    assert_eq!(
        filled("goto 1; barrier; 1:; a = b; c = a; barrier", 2),
        "goto 5 [a = b; c = a]; barrier; 1:; a = b; 4:; c = a; 5:; barrier"
    );
}
