//! Replacement and rescanning.

use frontend_c::preprocess::{Definition, ListingForm, Settings, Standard};

use super::{by_gcc, expanded, flat, listing, source, squeezed};

/// Both we and gcc have to give what is expected, though gcc's spaces may differ.
fn check(definitions: &str, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let whole = format!("{definitions}\n{text}");
        assert_eq!(expanded(&whole), *expected, "{text}");
        assert_eq!(squeezed(&by_gcc(&whole)), squeezed(expected), "{text}");
    }
}

#[test]
fn a_macro_is_not_replaced_inside_itself() {
    check(
        "#define n (n+1)\n#define same(x) x\n#define ping(x) pong(x)\n#define pong(x) ping(x*2)\n\
         #define open same(open\n#define join(a,b) a##b\n#define me join(m,e)",
        &[
            ("same(same(n))", "(n+1)"),
            ("ping(3)", "ping(3*2)"),
            ("same(same)(3)", "same(3)"),
            ("open)", "open"),
            ("me", "me"),
        ],
    );
}

#[test]
fn a_replacement_is_rescanned_with_the_rest_of_the_file() {
    check(
        "#define wrap(x) [x]\n#define alias wrap\n#define left(x) x+right\n#define right(x) left(x)\n\
         #define nothing\n#define later(f) f nothing\n#define again(x) x",
        &[
            ("alias\n/* */ (1) alias;", "[1] wrap;"),
            ("left(1)(2)(3)", "1+2+right(3)"),
            ("later(wrap)(1)", "wrap (1)"),
            ("again(later(wrap)(1))", "[1]"),
            ("wrap\n#undef nothing\n(1)", "wrap (1)"),
        ],
    );
}

#[test]
fn arguments_are_expanded_once_and_only_if_needed() {
    check(
        "#define twice(x) x x\n#define drop(x)\n#define pair 1,2\n#define second(a,b) b\n#define pass(x) second(x)\n\
         #define none() 0",
        &[
            ("twice(__COUNTER__) drop(__COUNTER__) __COUNTER__", "0 0 1"),
            ("drop(second(1)) pass(pair) second((a,b),(c,d)) none( )", "2 (c,d) 0"),
            ("second(1,\n#ifdef pair\n2\n#else\n3\n#endif\n)", "2"),
            ("twice(\n#undef twice\n4) twice(5)", "4 4 twice(5)"),
        ],
    );
}

#[test]
fn quoting_keeps_spellings_and_single_spaces() {
    check(
        "#define quote(...) #__VA_ARGS__\n#define value(x) quote(x)\n#define nothing\n#define tight(x) [x]",
        &[
            ("quote(  a /**/ +\nb,c ) quote()", r#""a + b,c" """#),
            (r#"quote("a\n" '"' \n)"#, r#""\"a\\n\" '\"' \n""#),
            ("quote(<: %:%:)", r#""<: %:%:""#),
            ("value(a nothing+tight( b ))", r#""a +[b]""#),
        ],
    );
}

#[test]
fn pasting_makes_new_tokens_and_skips_empty_arguments() {
    check(
        "#define join(a,b,c) a ## b ## c\n#define ab 1\n#define a 2\n#define wide(x) L ## #x\n#define hashes # ## #",
        &[
            ("join(a,b,) join(,a,) [join(,,)] join(x,,y)", "1 2 [] xy"),
            ("join(p q,r s,t u)", "p qr st u"),
            ("join(<,<,=) join(1e,+,3) wide(w) hashes", "<<= 1e+3 L\"w\" ##"),
        ],
    );
}

#[test]
fn variable_arguments_take_the_gnu_forms() {
    check(
        "#define gnu(f, rest...) g(f, ## rest)\n#define only(...) g(0, ## __VA_ARGS__)\n#define nothing\n\
         #define opt(f, ...) g(f __VA_OPT__(, (__VA_ARGS__)))\n#define glue(a, ...) a ## __VA_OPT__(x) #__VA_OPT__(a)",
        &[
            ("gnu(1) gnu(1,) gnu(1,2,3)", "g(1) g(1,) g(1,2,3)"),
            ("only() only(1)", "g(0) g(0,1)"),
            ("opt(1) opt(1,nothing) opt(1,2,3)", "g(1 ) g(1 ) g(1 , (2,3))"),
            ("glue(p) glue(p,1)", "p \"\" px \"p\""),
        ],
    );
}

#[test]
fn printed_tokens_do_not_run_together() {
    check(
        "#define s(x) x",
        &[("-s(-)1 s(a)b s(/)* s(.)s(.). s(1e)+ s(L)'a' s(a)(", "- -1 a b / * . . . 1e + L 'a' a(")],
    );
}

#[test]
fn lines_and_files_can_be_renumbered() {
    check(
        "#define here __LINE__\n#define same(x) x",
        &[
            ("here same(\n__LINE__) __FILE__", "3 4 \"test.c\""),
            ("#line 40 \"a\\\\b.y\"\nhere __FILE__\n#line here\nhere", "40 \"a\\\\b.y\" 41"),
            ("# 7 \"x.h\" 1 3\n\nhere __FILE__", "8 \"x.h\""),
        ],
    );
}

#[test]
fn pragmas_are_obeyed_or_passed_on() {
    check(
        "#define x 1\n#define say(text) _Pragma(#text)",
        &[
            ("#pragma push_macro(\"x\")\n#undef x\nx\nsay(pop_macro(\"x\")) x", "x 1"),
            ("#pragma push_macro(\"y\")\n#define y 2\n#pragma pop_macro(\"y\")\ny", "y"),
            ("a say(note \"x\\n\") b\n#  pragma  pack( x )", "a #pragma note \"x\\n\" b #pragma pack( x )"),
        ],
    );
}

#[test]
fn settings_define_macros_in_their_order() {
    let mut settings = Settings::default();
    let text = source("A B C(2) D __STDC_VERSION__ __STRICT_ANSI__ __DATE__ __TIME__");
    assert_eq!(flat(&text, &settings), "A B C(2) D 201112L __STRICT_ANSI__ \"Jan  1 1970\" \"00:00:00\"");
    settings.definitions = ["A", "B=x=\\", "C(x)=x+x", "D"].map(|it| Definition::Define(it.to_owned())).into();
    settings.definitions.push(Definition::Undefine("D".to_owned()));
    (settings.standard, settings.is_strict, settings.time) = (Standard::C99, true, 1_709_210_096);
    assert_eq!(flat(&text, &settings), "1 x= 2+2 D 199901L 1 \"Feb 29 2024\" \"12:34:56\"");
}

#[test]
fn the_macros_can_be_listed() {
    let text = source("#define f( a , b... )  a  +b\n#define gone\n#undef gone\nint x;");
    let macros = String::from_utf8(listing(&text, &Settings::default(), ListingForm::Macros).text).unwrap();
    assert!(macros.contains("#define f(a,b...) a +b\n") && macros.contains("#define __STDC__ 1\n"), "{macros}");
    assert!(!macros.contains("gone") && !macros.contains("int x"), "{macros}");
}
