//! Takes a program and its input; gives what it writes and its exit status. This defines what the IR means.
//!
//! ```
//! use ilcg_runtime::evaluate::{self, Settings};
//! use ilcg_runtime::ir::{Dyadic, Procedure, Program, Service, Statement, Type};
//!
//! let mut code = Procedure::bare(Type::INT32);
//! let six = code.trees.integer(6, Type::INT32);
//! let product = code.trees.with_integer(Dyadic::Multiply, six, 7);
//! code.body.push(Statement::Evaluate(code.trees.system_call(Service::Exit, &[product])));
//! let mut program = Program::new(Type::INT32);
//! program.procedures.push(code);
//! assert_eq!(evaluate::run(&program, b"", &Settings::default())?.status, 42);
//! # Ok::<(), evaluate::Fault>(())
//! ```

pub(crate) mod arithmetic;
mod code;
mod extended;
pub(crate) mod files;
mod memory;
mod processor;

use std::fmt;

pub use arithmetic::{Undefined, Value, dyadic, monadic};

use crate::ir::{IrError, Program};

/// The machine that a program is run on. The width of addresses is the program's own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Whether a lane's highest byte comes first in memory.
    pub big_endian: bool,
    /// How many operators and statements may run.
    pub steps: u64,
    /// How far the heap may grow, in bytes.
    pub heap_bytes: u64,
    /// How many values a register stack holds.
    pub stack_depth: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { big_endian: false, steps: 2_000_000_000, heap_bytes: 256 << 20, stack_depth: 8 }
    }
}

/// What a program did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What it wrote to descriptor 1.
    pub output: Vec<u8>,
    /// What it wrote to descriptor 2.
    pub errors: Vec<u8>,
    /// The low eight bits of its exit status.
    pub status: i32,
}

/// Why a program has no outcome.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What went wrong.
    pub cause: Cause,
    /// The name of the procedure that was running.
    pub procedure: Option<String>,
    /// What the program had written to descriptor 1 by then.
    pub output: Vec<u8>,
}

/// What went wrong in a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The program fails [`Program::check`].
    Malformed(IrError),
    /// It ran for more than [`Settings::steps`].
    StepLimit,
    /// Its data or its calls need more memory than the evaluator has.
    OutOfMemory,
    /// An operator has no result.
    Arithmetic(Undefined),
    /// It used memory at this address that it does not own.
    OutOfBounds(u64),
    /// It used memory at this address, which is not a multiple of what the lane needs.
    Misaligned(u64),
    /// It did something else that the IR leaves undefined, or that only a real machine can do.
    Undefined(&'static str),
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.procedure {
            write!(formatter, "in `{name}`: ")?;
        }
        match &self.cause {
            Cause::Malformed(error) => error.fmt(formatter),
            Cause::StepLimit => formatter.write_str("the program runs for too long"),
            Cause::OutOfMemory => formatter.write_str("the program needs too much memory"),
            Cause::Arithmetic(undefined) => undefined.fmt(formatter),
            Cause::OutOfBounds(address) => write!(formatter, "the address {address:#x} is out of bounds"),
            Cause::Misaligned(address) => write!(formatter, "the address {address:#x} is misaligned"),
            Cause::Undefined(what) => formatter.write_str(what),
        }
    }
}

impl std::error::Error for Fault {}

/// Runs a program from its start, or if it has none, runs its bare statements.
///
/// A variable, slot or register that has not been given a value holds an arbitrary pattern, the same on every run.
pub fn run(program: &Program, input: &[u8], settings: &Settings) -> Result<Outcome, Fault> {
    let before_start = |cause| Fault { cause, procedure: None, output: Vec::new() };
    program.check().map_err(|error| before_start(Cause::Malformed(error)))?;
    let (addresses, memory) = memory::lay_out(program, settings).map_err(before_start)?;
    let routines = crate::ir::depth::with_deep_stack(|| code::translate(program, &addresses));
    processor::run(program, &routines, memory, input, settings)
}
