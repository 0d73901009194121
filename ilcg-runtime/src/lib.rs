//! What every ILCG back end shares: the IR, its evaluator, optimisation, selection, register allocation and printing.
//!
//! A front end builds an [`ir::Program`], and hands it to a [`Backend`] from a crate that `ilcg-gen` has generated.
//! The [evaluator](evaluate) says what a program means, on any machine or none:
//!
//! ```
//! use ilcg_runtime::ir::{Dyadic, Linkage, Procedure, Program, Service, Statement, Type};
//!
//! let mut program = Program::new(Type::INT32);
//! let main = program.symbol("main", Linkage::Private);
//! let mut procedure = Procedure::new(main, program.pointer());
//! let six = procedure.trees.integer(6, Type::INT32);
//! let product = procedure.trees.with_integer(Dyadic::Multiply, six, 7);
//! let exit = procedure.trees.system_call(Service::Exit, &[product]);
//! procedure.body.push(Statement::Evaluate(exit));
//! program.procedures.push(procedure);
//! program.start = Some(main);
//!
//! let outcome = ilcg_runtime::evaluate::run(&program, b"", &Default::default())?;
//! assert_eq!(outcome.status, 42);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The modules in the order of the stages. Each imports only from those before it, which a test holds.
pub mod ir;

mod error;

pub mod evaluate;

#[doc(hidden)]
pub mod machine;

mod optimise;

mod matcher;

mod lower;

mod code;

#[doc(hidden)]
pub mod select;

mod allocate;

mod finish;

mod print;

#[doc(hidden)]
pub mod peephole;

pub mod simulate;

pub mod toolchain;

mod pipeline;

pub use error::{Error, Uncovered};
pub use ir::depth::with_deep_stack;
#[doc(hidden)]
pub use lower::Support;
pub use lower::{Call, Callbacks, Code};
pub use machine::ByteOrder;
pub use optimise::{Level, LoopReport};
#[doc(hidden)]
pub use pipeline::inspect;
pub use pipeline::{Backend, Compilation, Options, Stage, UnknownStage};
#[doc(hidden)]
pub use print::real_text;
