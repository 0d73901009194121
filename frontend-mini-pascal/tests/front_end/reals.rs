//! The library's reals, against Rust's own printing, parsing and functions.

use ilcg_runtime::ir::{Monadic, Operator, Type};

use crate::{ending_of, output_of, translate, with_standin};

/// A program that reads the bits of reals, and writes the bits of `Standin` of each.
const BITS_TO_BITS: &str = "
    uses math;
    function Standin(x: real): real; begin Standin := FUNCTION(x) end;
    var bits: record case boolean of false: (value: real); true: (low, high: cardinal) end; spare: real;
    begin
      spare := FUNCTION(bits.value + 1);
      while not eof do with bits do begin readln(low, high); value := Standin(value); writeln(low, ' ', high) end
    end.";

fn any_reals(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = [f64::MAX, f64::MIN_POSITIVE, 5e-324, 1e23, 0.1, 9_007_199_254_740_992.0];
    edges.into_iter().chain((0..count).map(|_| f64::from_bits(rng.u64(..))).filter(|real| real.is_finite())).collect()
}

/// Reals whose magnitudes are spread evenly between two powers of two.
fn spread(least: f64, most: f64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(2);
    (0..300).map(|_| (least + rng.f64() * (most - least)).exp2() * if rng.bool() { 1.0 } else { -1.0 }).collect()
}

fn lines(reals: &[f64], line: impl Fn(f64) -> String) -> String {
    reals.iter().map(|&real| line(real) + "\n").collect()
}

fn halves(real: f64) -> String {
    format!("{} {}", real.to_bits() as u32, real.to_bits() >> 32)
}

#[test]
fn seventeen_digits_are_correctly_rounded_both_ways() {
    let program = translate("var x: real; begin while not eof do begin readln(x); writeln(x) end end.");
    let as_pascal = |real: f64| {
        let text = format!("{real:.16e}");
        let (digits, exponent) = text.split_once('e').unwrap();
        format!("{digits:>19}E{:+04}", exponent.parse::<i32>().unwrap())
    };
    let reals = any_reals(60);
    assert_eq!(output_of(&program, &lines(&reals, |real| format!("{real:e}"))), lines(&reals, as_pascal));
}

#[test]
fn decimals_are_correctly_rounded() {
    let program = translate("var x: real; begin while not eof do begin readln(x); writeln(x:0:2, x:14:5) end end.");
    let reals = [spread(-20.0, 20.0), vec![2.675, 1.005, 0.995, 99.9999999]].concat();
    let expected = lines(&reals, |real| format!("{real:.2}{real:14.5}"));
    assert_eq!(output_of(&program, &lines(&reals, |real| real.to_string())), expected);
}

#[test]
fn reading_takes_the_nearest_real_and_the_even_one_of_two() {
    let program = translate(
        "var d: record case boolean of false: (value: real); true: (low, high: cardinal) end; s: single;
         begin while not eof do begin readln(d.value, s); writeln(d.low, ' ', d.high, ' ', cardinal(s)) end end.",
    );
    let texts = "9007199254740993 9007199254740995 9007199254740993.0000000000000001 16777217 16777219 1e9999 1e-999 \
        16777217.000000000001 2.4703282292062327e-324 2.4703282292062328e-324 1.4e-45 7e-46 \
        3.4028235e38 0.000 00012.50 2.2250738585072011e-308";
    for text in texts.split(' ') {
        let expected = format!("{} {}\n", halves(text.parse().unwrap()), text.parse::<f32>().unwrap().to_bits());
        assert_eq!(output_of(&program, &format!("{text} {text}")), expected, "{text}");
    }
    assert_eq!(output_of(&program, "1.7976931348623158e308 0"), format!("{} 0\n", halves(f64::MAX)));
    for too_large in ["1.7976931348623159e308 0", "1e999 0", "0 3.4028236e38", "0 1e999"] {
        assert_eq!(ending_of(&program, too_large), (String::new(), 205), "{too_large}");
    }
}

/// The greatest number of reals by which the library's function misses Rust's.
fn worst_distance(name: &str, offered_for: Option<Monadic>, function: fn(f64) -> f64, arguments: &[f64]) -> u64 {
    let mut program = translate(&BITS_TO_BITS.replace("FUNCTION", name));
    if let Some(operator) = offered_for {
        program = with_standin(program, Operator::Monadic(operator), Type::IEEE64);
    }
    let output = output_of(&program, &lines(arguments, halves));
    assert_eq!(output.lines().count(), arguments.len());
    let distances = output.lines().zip(arguments).map(|(line, &argument)| {
        let bits = line.split(' ').rev().fold(0, |high, half| high << 32 | half.parse::<u64>().unwrap());
        bits.abs_diff(function(argument).to_bits())
    });
    distances.max().unwrap()
}

/// Rust's functions are within 1 unit in the last place, so a neighbour of their result is within 2.
#[test]
fn functions_are_within_two_units_in_the_last_place() {
    let near_quarter_turns = (1..40).map(|turns| f64::from(turns * turns) * std::f64::consts::FRAC_PI_2).collect();
    let angles = [spread(-8.0, 6.0), spread(6.0, 40.0), near_quarter_turns].concat();
    let positive: Vec<f64> = [any_reals(200), spread(-1.0, 1.0)].concat().into_iter().map(f64::abs).collect();
    assert!(worst_distance("sin", Some(Monadic::Sin), f64::sin, &angles) <= 1);
    assert!(worst_distance("cos", Some(Monadic::Cos), f64::cos, &angles) <= 1);
    assert!(worst_distance("tan", Some(Monadic::Tan), f64::tan, &angles) <= 1);
    assert!(worst_distance("ln", Some(Monadic::Ln), f64::ln, &positive) <= 1);
    assert!(worst_distance("exp", None, f64::exp, &spread(-10.0, 10.0)) <= 1);
    assert!(worst_distance("arctan", None, f64::atan, &spread(-7.0, 7.0)) <= 1);
    assert_eq!(worst_distance("sqrt", None, f64::sqrt, &positive), 0);
}
