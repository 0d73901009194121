//! The run-time library: its heap, and how little of it a program gets.

use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::ir::Tree;

use crate::{output_of, translate};

fn with_small_heap(text: &str) -> evaluate::Outcome {
    let mut settings = Settings::default();
    settings.heap_bytes = 1 << 20;
    evaluate::run(&translate(text), b"", &settings).unwrap()
}

#[test]
fn disposed_memory_is_used_again() {
    let outcome = with_small_heap(
        "type big = array[1..50000] of integer; var p: ^big; q: ^char; i: integer;
         begin for i := 1 to 1000 do begin new(p); new(q); dispose(p); dispose(q) end; writeln('done') end.",
    );
    assert_eq!((&outcome.output[..], outcome.status), (&b"done\n"[..], 0));
}

#[test]
fn an_exhausted_heap_ends_the_program_and_keeps_its_output() {
    let outcome = with_small_heap("var p: ^string; begin write('kept'); while true do new(p) end.");
    assert_eq!((&outcome.output[..], outcome.status), (&b"kept"[..], 203));
    assert_eq!(outcome.errors, b"Runtime error 203: the heap is exhausted\n");
}

#[test]
fn output_and_input_may_be_longer_than_their_buffers() {
    let program =
        translate("var n: integer; begin while not seekeof do begin read(n); writeln(n) end; write('x':40000) end.");
    let numbers: String = (0..6000).map(|number| format!("{}\n", number * 7919)).collect();
    assert_eq!(output_of(&program, &numbers), format!("{numbers}{:>40000}", "x"));
}

#[test]
fn a_program_of_integers_needs_no_reals_and_nothing_wider_than_32_bits() {
    let program = translate(
        "type link = ^node; node = record name: string; next: link end;
         var p: link; c: cardinal; n: integer; seen: set of char;
         begin new(p); read(n, c); readln(p^.name); seen := ['a'..chr(n)]; val(p^.name, n, n);
           writeln(c * n div (c - 1), random(n), p^.name + 'x', seen = []); dispose(p) end.",
    );
    for trees in program.procedures.iter().map(|procedure| &procedure.trees) {
        let mut types = (0..trees.count()).map(|index| trees.type_of(Tree::new(index)));
        assert_eq!(types.find(|ty| ty.is_real() || ty.bits() > 32), None);
    }
}

#[test]
fn only_what_is_reached_is_lowered() {
    let program = translate("procedure Unused; begin writeln(1.5) end; begin writeln('hello') end.");
    let names: Vec<&str> = program.procedures.iter().map(|it| program.symbol_name(it.symbol.unwrap())).collect();
    assert!(names.contains(&"WriteText"));
    assert!(!["Unused", "WriteReal", "WriteInteger", "ReadChar"].iter().any(|name| names.contains(name)), "{names:?}");
}
