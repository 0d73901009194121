//! Files, 64-bit integers, long strings and dynamic arrays: what they cost, their run-time errors and their misuse.

use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::ir::{Program, Type};

use crate::{Source, compile, ending_of, output_of, refusal, translate};

fn has_routine(program: &Program, name: &str) -> bool {
    program.procedures.iter().any(|it| program.symbol_name(it.symbol.unwrap()) == name)
}

/// Each way of dropping a reference runs often enough to fill the heap if it leaked.
#[test]
fn long_strings_and_dynamic_arrays_are_freed() {
    let program = translate(
        "type row = array of string; pair = record text: string; rows: array[1..2] of row end;
         var i: integer; s, t: string; r: row; p, q: pair; h: ^pair; grid: array of row;
         function big: string; begin result := stringofchar('x', 900) end;
         function made(s: string): pair; begin result.text := s; result.rows[2] := [s + 'y']; exit; write(s) end;
         procedure own(p: pair; all: array of string; out s: string); var mine: row; begin mine := [big]; s := big end;
         procedure leaves; label 1;
           procedure inner; var mine: string; begin mine := big; if big <> '' then goto 1 end;
         begin inner; 1: end;
         begin for i := 1 to 300 do begin
           s := big + big; t := s; t[1] := 'a'; big; made(big); p := made(big); q := p; own(q, [big], s); leaves;
           new(h); h^ := made(big); dispose(h); setlength(grid, 2, 2); grid[1, 1] := big; setlength(grid, 1);
           insert(big, r, 0); delete(r, 1, 1); for t in copy(r) do if length(big) > 0 then break
         end; write(length(r[0])) end.",
    );
    let mut settings = Settings::default();
    settings.heap_bytes = 300_000;
    let outcome = evaluate::run(&program, b"", &settings).unwrap();
    assert_eq!((&outcome.output[..], outcome.status), (&b"900"[..], 0));
}

#[test]
fn a_string_is_long_only_where_it_may_have_to_be() {
    for (statements, is_long) in [
        ("s := 'ab'; s := copy(s, 2, 1); short := short + s[1] + 'xy'; setlength(s, length(s) - 1)", false),
        ("s := s + 'x'; s[0] := #1", false),
        ("s := s + 'x'", true),
        ("readln(s)", true),
        ("insert('x', s, 1)", true),
        ("setlength(s, 256)", true),
        ("s := stringofchar('x', 256)", true),
        (&format!("s := '{}'", "x".repeat(256)), true),
    ] {
        let text = format!("var s: string; short: string[9]; begin {statements}; write(s) end.");
        assert_eq!(has_routine(&translate(&text), "Release"), is_long, "{statements}");
    }
    let on_small_machine = |text| compile(&Source::from_text("test.pas", text), Type::UINT16).unwrap().program;
    assert!(!has_routine(&on_small_machine("var s: string; begin readln(s) end."), "Release"));
    assert!(has_routine(&on_small_machine("var s: ansistring; begin readln(s) end."), "Release"));
}

#[test]
fn names_of_a_programs_own_bring_in_no_files() {
    let program = translate("var text, close: integer; begin read(input, text); close := 1; write(output, text) end.");
    assert!(!has_routine(&program, "StartFiles"));
}

#[test]
fn each_run_time_error_has_free_pascals_status() {
    for (statements, status) in [
        ("assign(f, 'missing'); reset(f)", 2),
        ("assign(g, 'empty'); rewrite(g); read(g, i)", 100),
        ("reset(f)", 102),
        ("writeln(f)", 103),
        ("assign(f, 'new'); rewrite(f); if eof(f) then", 104),
        ("assign(f, ''); reset(f); write(f, 1)", 105),
        ("l := l div q", 200),
        ("setlength(a, 2); write(a[i])", 201),
        ("s := 'a'; s[i] := 'b'", 201),
        ("i := l", 201),
        ("q := -i", 201),
        ("setlength(a, -i)", 201),
        ("setlength(a, maxint)", 203),
        ("inc(l)", 215),
        ("l := l * i", 215),
        ("q := q - 1", 215),
        ("q := high(qword); q := q * 2", 215),
        ("{$C+} assert(i = 3)", 227),
    ] {
        let program = translate(&format!(
            "{{$R+,Q+}} var f: text; g: file of integer; a: array of char; s: ansistring; i: integer; l: int64; q: qword;
             begin i := 2; l := high(int64); write('kept'); {statements} end."
        ));
        assert_eq!(ending_of(&program, ""), ("kept".to_owned(), status), "{statements}");
    }
}

#[test]
fn ioresult_takes_an_error_before_its_own_statement_is_checked() {
    let program = translate("var n: integer; begin {$I-} read(n); {$I+} write(ioresult) end.");
    assert_eq!(output_of(&program, "x"), "106");
}

#[test]
fn pointer_arithmetic_decides_what_a_subscript_steps() {
    let text = "var a: array[0..1] of string[3] = ('ab', 'cd'); p: ^short; begin p := @a; write(p[1]) end.";
    let text = format!("type short = string[3]; {text}");
    assert_eq!(output_of(&translate(&text), ""), "a");
    assert_eq!(output_of(&translate(&format!("{{$pointermath on}} {text}")), ""), "cd");
}

#[test]
fn units_overload_each_others_routines() {
    let program = translate(
        "uses math, strutils;
         begin write(ifthen(true, 1), ifthen(false, 'a', 'b'), reversestring('cd'), padleft('e', 2), rpos('f', 'ffg')) end.",
    );
    assert_eq!(output_of(&program, ""), "1bdc e2");
}

#[test]
fn misuse_is_explained() {
    for (text, message) in [
        ("var f, g: text; begin f := g end.", "a file cannot be copied"),
        ("procedure p(f: text); begin end; begin end.", "must be a `var` parameter"),
        ("var f: file of ansistring; begin end.", "a file cannot hold long strings"),
        ("var f: file of char; begin writeln(f) end.", "only a text file has lines"),
        ("var f: text; begin seek(f, 1) end.", "a file of records is needed"),
        ("var n: integer; begin close(n) end.", "a file is needed"),
        ("var s: ansistring; begin write(s[0]) end.", "no length at index 0"),
        ("var a: array of char; begin setlength(a, 1, 2) end.", "no dimension for this length"),
        ("procedure p(const a: array of char); begin a[0] := 'x' end; begin end.", "`const` parameter"),
        ("procedure p(var a: array of char); begin a := a end; begin end.", "cannot be assigned as a whole"),
        ("procedure p(a: array of char); begin end; var b: array of word; begin p(b) end.", "an array of char"),
        ("var n: integer; begin for n in 3 do end.", "needs an array, a string, a set or an ordinal type"),
        ("begin write(2 ** 3) end.", "put `uses math;`"),
        ("begin write(inttostr(3)) end.", "put `uses sysutils;`"),
        ("uses sysutils; begin write(inttostr('x')) end.", "no routine called `inttostr` takes these arguments"),
        ("var b: byte; p: pointer; begin p := pointer(b) end.", "`ptruint`"),
    ] {
        assert!(refusal(text).contains(message), "{}", refusal(text));
    }
}
