//! A compiler for integer expressions: takes one; gives programs for two machines, whose exit status is its value.
//!
//! `calculator 'square(6) + 6'` builds and runs both, and `calculator -S '...'` prints their assembly.

mod convention;
mod parser;

use std::error::Error;

use ilcg_runtime::ir::{Linkage, Monadic, Procedure, Program, Service, Statement, Type};
use ilcg_runtime::{Backend, Level, Options};

use self::convention::OneRegister;

/// The whole program: `square`, and a start that exits with the expression's value.
fn translate(expression: &str, pointer: Type) -> Result<Program, String> {
    let mut program = Program::new(pointer);
    let (square, main) = (program.symbol("square", Linkage::Private), program.symbol("main", Linkage::Private));

    let mut procedure = Procedure::new(square, pointer);
    let argument = procedure.parameter(pointer);
    procedure.result = pointer;
    procedure.body.push(Statement::Return(Some(procedure.trees.monadic(Monadic::Square, argument))));
    program.procedures.push(procedure);

    let mut procedure = Procedure::new(main, pointer);
    let value = parser::parse(expression, &mut procedure.trees, square)?;
    procedure.body.push(Statement::Evaluate(procedure.trees.system_call(Service::Exit, &[value])));
    procedure.body.push(Statement::Unreachable);
    program.procedures.push(procedure);
    program.start = Some(main);
    Ok(program)
}

fn compile(backend: &Backend, mut convention: OneRegister, expression: &str) -> Result<String, Box<dyn Error>> {
    let program = translate(expression, backend.pointer())?;
    // The full level would inline `square`, and leave no call to show.
    Ok(backend.compile_with(&program, &Options::at(Level::None), &mut convention)?.assembly)
}

fn run(backend: &Backend, assembly: &str) -> Result<i32, Box<dyn Error>> {
    let executable = std::env::temp_dir().join(format!("calculator-{}", std::process::id()));
    backend.toolchain().build(assembly, &executable)?;
    let status = backend.toolchain().command(&executable).status();
    std::fs::remove_file(executable)?;
    Ok(status?.code().ok_or("the program was stopped by a signal")?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (shows_assembly, expression) = match &arguments[..] {
        [expression] => (false, expression),
        [flag, expression] if flag == "-S" => (true, expression),
        _ => return Err("usage: calculator [-S] EXPRESSION".into()),
    };
    for backend in [ilcg_machines::i386::backend(), ilcg_machines::riscv32::backend()] {
        let assembly = compile(&backend, OneRegister::of(backend.name())?, expression)?;
        if shows_assembly {
            println!("{assembly}");
        } else {
            println!("{}: {}", backend.name(), run(&backend, &assembly)?);
        }
    }
    Ok(())
}
