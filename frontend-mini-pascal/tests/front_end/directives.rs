//! Every directive is obeyed, harmless or refused. What obeying means is in `tests/pascal/directives`.

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::ir::Type;

use crate::{ending_of, output_of, refusal, translate};

fn warnings(text: &str) -> Vec<String> {
    let warnings = compile(&Source::from_text("test.pas", text), Type::INT32).unwrap().warnings;
    warnings.iter().map(|warning| warning.message.clone()).collect()
}

#[test]
fn only_what_free_pascal_ignores_gets_a_warning() {
    let known = "{$mode objfpc}{$H+}{$R-,B+,S+}{$I-}{$I+}{$apptype console}{$Q+}{$M 16384,0,655360}{$R *.res}{$N+,E+}
        {$inline on}{$optimization level2}{$hints off}{$modeswitch advancedrecords}{$assertions on}{$message 'hello'}
        var b: byte; begin b := 256 end. {$I anything}";
    assert_eq!(warnings(known), ["the value 256 is outside the range 0..255"]);
    for (text, warning) in [
        ("{$frobnicate on} begin end.", "the directive `$frobnicate on` is unknown, and is ignored"),
        ("{$Q-, R+} begin end.", "the directive `$ R+` is unknown, and is ignored"),
        ("{$mode cobol} begin end.", "the mode `COBOL` is unknown, and is ignored"),
        ("{$modeswitch magic} begin end.", "the mode switch `MAGIC` is unknown, and is ignored"),
        (
            "program p; var i: integer; {$mode tp} begin end.",
            "this directive comes too late in the program, and is ignored",
        ),
    ] {
        assert_eq!(warnings(text), [warning]);
    }
}

#[test]
fn what_is_not_obeyed_is_refused() {
    for (text, reason) in [
        ("{$I other.inc} begin end.", "included text can change a result"),
        ("begin write({$include %DATE%}) end.", "included text can change a result"),
        ("{$mode macpas} begin end.", "this mode can change a result"),
        ("{$mode delphiunicode} begin end.", "this mode can change a result"),
        ("{$modeswitch unicodestrings} begin end.", "this mode switch can change a result"),
        ("{$excessprecision on} begin end.", "excess precision can change a result"),
        ("{$macro on}{$define n := 2} const n = 1; begin end.", "macros outside directives"),
        ("{$codepage utf8} begin write('é') end.", "converted from a code page"),
        ("{$zerobasedstrings on} var s: string; begin write(s[1]) end.", "counts from 0"),
        ("{$zerobasedstrings on} var s: string; begin write(low(s)) end.", "counts from 0"),
        ("{$scopedenums on} type e = (a, b); begin write(a) end.", "`a` is not declared"),
        ("{$error too old} begin end.", "stops its own compilation: too old"),
        ("{$message fatal 'no'} begin end.", "stops its own compilation: 'no'"),
    ] {
        assert!(refusal(text).contains(reason), "{}", refusal(text));
    }
}

#[test]
fn packing_is_refused_only_where_it_would_show() {
    let types = "type r = record a: byte; b: integer end; var x, y: r; v: array[1..2] of r; raw: array[1..8] of byte;";
    for text in [
        format!("{{$packrecords 1}} {types} begin write(sizeof(r)) end."),
        format!("{{$A2}} {types} begin write(sizeof(v)) end."),
        format!("{{$A-}} {types} begin move(x, raw, sizeof(raw)) end."),
        format!("{{$align off}} {types} begin fillchar(x, 2, 0) end."),
        "{$A1} type r = record case boolean of true: (a: byte; b: word); false: (c: integer) end; begin end.".into(),
        "{$bitpacking on} type a = packed array[1..8] of boolean; begin write(sizeof(a)) end.".into(),
        "{$packset 8} type s = set of 0..7; begin write(sizeof(s)) end.".into(),
    ] {
        assert!(refusal(&text).contains("which a directive would change"), "{text}");
    }
    let blind = format!(
        "{{$A1}} {types} begin fillchar(v, 2 * sizeof(r), 1); x.b := 7; move(x, y, sizeof(x)); write(v[2].a, y.b) end."
    );
    assert_eq!(output_of(&translate(&blind), ""), "17");
    assert_eq!(output_of(&translate(&format!("{{$A4}} {types} begin write(sizeof(r)) end.")), ""), "8");
}

#[test]
fn a_malformed_directive_is_an_error() {
    for (directives, reason) in [
        ("{$if}{$endif}", "ends too soon"),
        ("{$if (true}{$endif}", "lacks a `)`"),
        ("{$if unknown > 3}{$endif}", "`>` cannot be applied"),
        ("{$if 1 div 0 = 0}{$endif}", "`div` cannot be applied"),
        ("{$if 2}{$endif}", "not boolean"),
        ("{$if FPC}{$endif}", "has no value"),
        ("{$if sizeof(unknown) = 1}{$endif}", "is not known here"),
        ("{$ifdef}{$endif}", "needs a name"),
        ("{$ifdef a}{$else}{$else}{$endif}", "after the `{$else}`"),
        ("{$ifdef FPC}", "no `{$endif}`"),
        ("{$elseif true}", "no `{$ifdef}`"),
        ("{$pop}", "no `{$push}`"),
        ("{$rangechecks maybe}", "needs `+`, `-`, `on` or `off`"),
        ("{$packenum 3}", "a power of two up to 4"),
        (&format!("{{$if {}true}}{{$endif}}", "not ".repeat(20_000)), "nested deeper"),
    ] {
        assert!(refusal(&format!("{directives} begin end.")).contains(reason), "{directives:.80}");
    }
}

/// An `{$if}` that asks about a declaration has the program before it checked, wherever that is cut off.
#[test]
fn a_condition_may_stand_between_any_two_tokens() {
    let words: Vec<&str> = include_str!("sample.pas").split_whitespace().collect();
    let program = translate(&words.join(" ")).to_string();
    for at in (0..words.len()).step_by(7) {
        let text = [&words[..at], &["{$if declared(absent)} wrong {$endif}"], &words[at..]].concat().join(" ");
        assert_eq!(translate(&text).to_string(), program, "before word {at}");
    }
}

/// The statuses are Free Pascal's.
#[test]
fn checks_end_the_program_where_free_pascal_does() {
    let cases: [(&str, &[(&str, i32)]); 3] = [
        (
            "{$Q+}",
            &[
                ("i := most + 1", 215),
                ("i := least - 1", 215),
                ("i := most + 1 - 1", 215),
                ("i := most * 2", 215),
                ("i := least * -1", 215),
                ("i := least div 2 * 2", 0),
                ("i := -least", 215),
                ("inc(most)", 215),
                ("i := pred(least)", 215),
                ("c := c + 1", 215),
                ("c := c * 2", 215),
                ("write(abs(least), sqr(most), most shl 1)", 0),
                ("c := zero - 1; inc(b); write(c * least)", 0),
                ("write(trunc(x) * 2)", 0),
                ("write(trunc(x) * 3)", 215),
                ("write(trunc(x) * 2 + trunc(x))", 215),
                ("write(-trunc(x) - trunc(x) - trunc(x))", 215),
            ],
        ),
        (
            "{$R+}",
            &[
                ("inc(most); inc(c)", 0),
                ("dec(zero)", 201),
                ("inc(most, c)", 201),
                ("inc(b)", 201),
                ("few := [b]; short := 'a'; short[3] := 'c'; write(most in few)", 0),
                ("short[b] := 'c'", 201),
                ("few := [1..most]", 201),
                ("include(few, b)", 201),
                ("digit := 9; write(succ(digit))", 201),
            ],
        ),
        (
            "{$B+}",
            &[("if (p <> nil) and (p^ > 0) then write(1)", 216), ("if (b > 0) or (1 div zero = 0) then write(1)", 200)],
        ),
    ];
    for (directive, statements) in cases {
        for (statement, status) in statements {
            let program = translate(&format!(
                "{directive} var i, most, least: integer; c, zero: cardinal; b: byte; x: real; p: ^integer;
                   few: set of 0..9; digit: 0..9; short: string[5];
                 begin most := maxint; least := -maxint - 1; c := $FFFFFFFF; b := 255; x := 4e18; {statement} end."
            ));
            assert_eq!(ending_of(&program, "").1, *status, "{directive} {statement}");
        }
    }
}
