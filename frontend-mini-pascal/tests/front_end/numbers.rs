//! Numbers that cannot be read, and reals that cannot be computed. The results are Free Pascal's.

use crate::{ending_of, translate};

/// An input, with what is then written or else the exit status.
type Reading = (&'static str, Result<&'static str, i32>);

#[test]
fn each_type_takes_or_refuses_a_number_as_free_pascal_does() {
    let cases: [(&str, &[Reading]); 8] = [
        ("byte", &[("-1", Err(106)), ("-0", Err(106)), ("256", Ok("0")), ("4294967295", Ok("255")), ("", Ok("0"))]),
        ("word", &[("-1", Err(106)), ("70000", Ok("4464")), ("4294967296", Err(106))]),
        ("cardinal", &[("-1", Err(106)), ("$FFFFFFFF", Ok("4294967295"))]),
        ("shortint", &[("-129", Ok("127")), ("4294967295", Err(106))]),
        ("integer", &[("2147483648", Err(106)), ("-2147483648", Ok("-2147483648")), (" \n", Ok("0"))]),
        ("1..10", &[("-1", Ok("255"))]),
        ("0..200", &[("-1", Err(106))]),
        ("single", &[("", Err(106)), ("\n", Ok(" 0.000000000E+00")), ("1e39", Err(205)), ("1e", Err(106))]),
    ];
    for (ty, inputs) in cases {
        let program = translate(&format!("var n: {ty}; begin read(n); write(n) end."));
        for (input, expected) in inputs {
            let expected = (expected.unwrap_or_default().to_owned(), expected.err().unwrap_or(0));
            assert_eq!(ending_of(&program, input), expected, "{input:?} as {ty}");
        }
    }
}

#[test]
fn each_real_error_has_its_status() {
    for (expression, status) in [
        ("one / zero", 208),
        ("zero / zero", 207),
        ("zero / 0", 207),
        ("0 / zero", 207),
        ("n / n", 207),
        ("1 / n", 208),
        ("small / small", 207),
        ("(zero * 2 + zero * 3 - zero * zero * zero * zero * zero) / zero", 207),
        ("sqrt(-one)", 207),
        ("sqrt(-zero)", 0),
        ("ln(zero)", 208),
        ("ln(small)", 208),
        ("ln(-one)", 207),
        ("ln(0), sqrt(-1), 1 / 0, 0 / 0", 0),
        ("exp(20000 * one)", 207),
        ("1 / (1 + exp(1000 * one))", 0),
        ("trunc(9223372036854775808.0 * one)", 207),
        ("round(-9223372036854775808.0 * one)", 0),
        ("round(-1e19 * one)", 207),
    ] {
        let text = format!("var zero, one: real; small: single; n: integer; begin one := 1; write({expression}) end.");
        assert_eq!(ending_of(&translate(&text), "").1, status, "{expression}");
    }
}
