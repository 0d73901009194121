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

mod allocate;
mod backend;
mod code;
mod emit;
mod error;
pub mod evaluate;
mod finish;
mod frame;
mod index;
pub mod ir;
mod lower;
#[doc(hidden)]
pub mod machine;
mod modes;
mod optimise;
mod order;
#[doc(hidden)]
pub mod peephole;
mod pipeline;
mod placement;
mod print;
#[doc(hidden)]
pub mod select;
mod setback;
mod sets;
mod target;
pub mod toolchain;
mod unit;
mod usage;

pub use backend::{Backend, Compilation, Options, with_deep_stack};
pub use error::{Error, Uncovered};
#[doc(hidden)]
pub use lower::Support;
pub use lower::{Call, Callbacks, Code};
pub use machine::ByteOrder;
#[doc(hidden)]
pub use optimise::inspect;
pub use optimise::{Level, LoopReport};
