//! The intermediate representation: what a front end builds and every back end takes.
//!
//! A [`Program`] holds data and [`Procedure`]s. Each procedure owns an arena of expression [`Trees`] and a list of
//! [`Statement`]s over them. Operands are evaluated from left to right, and a destination's address before the source.

mod build;
mod check;
pub(crate) mod depth;
mod facts;
pub(crate) mod index;
mod lines;
mod operator;
pub(crate) mod order;
pub(crate) mod print;
mod program;
pub(crate) mod shards;
mod signature;
mod statement;
mod tree;
mod types;

pub use check::IrError;
pub use lines::{SourceFile, SourceLine};
pub use operator::{Dyadic, Monadic, Operator};
pub use program::{Data, Datum, Linkage, Procedure, Program, Register, Symbol};
pub use signature::{Aggregate, Signature};
pub use statement::{Arm, For, Statement, Switch};
pub use tree::{Arguments, Callee, Label, Node, Service, Slot, SlotLayout, Tree, Trees, Variable};
pub use types::{Base, Type};
