//! Source files as people save them, and damaged ones.

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::ir::Type;

use crate::refusal;

fn output_of_bytes(bytes: &[u8]) -> Vec<u8> {
    let program = compile(&Source::from_bytes("test.pas", bytes).unwrap(), Type::INT32).unwrap().program;
    evaluate::run(&program, b"", &Settings::default()).unwrap().output
}

#[test]
fn every_way_of_saving_gives_the_same_program() {
    let clean = "{ café }\nbegin // naïve\n\twrite('é', 1)\nend.\n";
    let utf16: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts =
        [format!("\u{feff}{clean}"), clean.replace('\n', "\r\n"), clean.replace('\n', "\r"), format!("{clean}\x1a")];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, clean.trim_end().into()]) {
        assert_eq!(output_of_bytes(&bytes), "é1".as_bytes(), "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_string_keeps_the_bytes_of_its_code_page() {
    assert_eq!(output_of_bytes(b"{ \x93 } begin write('caf\xE9\x80', length('\xE9')) end."), b"caf\xE9\x801");
}

#[test]
fn the_work_of_a_word_processor_is_named() {
    assert!(refusal("begin write(‘a’) end.").contains("curly quote"));
    assert!(refusal("begin write(2 – 1) end.").contains("a dash is not a minus sign"));
}

#[test]
fn what_other_dialects_have_is_refused_as_such() {
    for (text, features) in [
        ("uses crt; begin end.", "units other than `math`, `strutils` and `sysutils`"),
        ("unit u; interface implementation end.", "units"),
        ("var n: currency; begin end.", "the types `comp` and `currency`"),
        ("begin write(input^) end.", "the buffer variables of files"),
        ("type generic t<x> = record end; begin end.", "generics"),
        ("type t<x> = record end; begin end.", "generics"),
        ("var a: TArray<integer>; begin end.", "generics"),
        ("var a: specialize TList<integer>; begin end.", "generics"),
        ("procedure p(a: array of const); begin end; begin end.", "parameters of type `array of const`"),
        ("type t = object n: integer end; begin end.", "objects"),
        ("type t = class(TObject) end; begin end.", "objects"),
        ("procedure p(a: array[l..h: integer] of char); begin end; begin end.", "conformant arrays"),
        ("begin try write(1) finally end end.", "exceptions"),
    ] {
        let refusal = refusal(text);
        assert!(refusal.starts_with(&format!("error: {features} are not part of mini-Pascal")), "{refusal}");
    }
}

/// One word of the sample at a time is replaced by another. Its names and constants have capitals, so that they are
/// replaced by each other and the damage gets past the parser.
#[test]
fn a_damaged_program_gives_an_error_or_sound_ir() {
    let sample = include_str!("sample.pas");
    let words: Vec<&str> = sample.split_whitespace().collect();
    let mut rng = fastrand::Rng::with_seed(3);
    let mut accepted = 0;
    for _ in 0..std::env::var("ILCG_DAMAGED_PROGRAMS").map_or(300, |count| count.parse().unwrap()) {
        let mut damaged = words.clone();
        let at = rng.usize(..words.len());
        let is_name = |word: &&str| word.starts_with(char::is_uppercase);
        damaged[at] = std::iter::repeat_with(|| words[rng.usize(..words.len())])
            .find(|word| is_name(word) == is_name(&words[at]))
            .unwrap();
        let text = damaged.join(" ");
        match compile(&Source::from_text("damaged.pas", &text), Type::INT64) {
            Ok(translation) => {
                translation.program.check().unwrap_or_else(|error| panic!("{error} in {text}"));
                accepted += 1;
            }
            Err(diagnostics) => assert!(diagnostics.has_errors(), "{text}"),
        }
    }
    assert!(accepted > 0);
}
