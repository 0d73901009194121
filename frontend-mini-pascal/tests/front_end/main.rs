//! Tests of the front end by itself, run in the evaluator, and of its command. Whole programs are in `tests/pascal`.

mod command;
mod data;
mod directives;
mod everyday;
mod library;
mod limits;
mod numbers;
mod reading;
mod reals;
#[cfg(unix)]
mod streams;

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::ir::{Operator, Program, Type};

fn translate(text: &str) -> Program {
    match compile(&Source::from_text("test.pas", text), Type::INT32) {
        Ok(translation) => translation.program,
        Err(diagnostics) => panic!("{diagnostics}"),
    }
}

fn output_of(program: &Program, input: &str) -> String {
    let outcome = evaluate::run(program, input.as_bytes(), &Settings::default()).unwrap();
    assert_eq!(outcome.status, 0, "{}", outcome.errors.escape_ascii());
    String::from_utf8(outcome.output).unwrap()
}

/// What a program writes, and its exit status.
fn ending_of(program: &Program, input: &str) -> (String, i32) {
    let outcome = evaluate::run(program, input.as_bytes(), &Settings::default()).unwrap();
    (String::from_utf8(outcome.output).unwrap(), outcome.status)
}

fn refusal(text: &str) -> String {
    compile(&Source::from_text("test.pas", text), Type::INT32).expect_err("an error").to_string()
}

/// The program with its function `Standin` replaced by one of those that it offers the back end.
fn with_standin(mut program: Program, operator: Operator, ty: Type) -> Program {
    let offered = program.routines[&(operator, ty)];
    let names: Vec<_> = program.procedures.iter().map(|procedure| procedure.symbol.unwrap()).collect();
    let standin = names.iter().position(|&symbol| program.symbol_name(symbol) == "Standin").unwrap();
    program.procedures[standin] =
        program.procedures[names.iter().position(|&symbol| symbol == offered).unwrap()].clone();
    program.procedures[standin].symbol = Some(names[standin]);
    program
}
