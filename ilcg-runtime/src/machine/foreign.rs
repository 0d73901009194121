//! The convention of other people's compilers, as a description's `convention foreign` declarations give it.

use super::{ArgumentCount, RegisterId, Template};

/// How calls with a [signature](crate::ir::Signature) are made. The saved registers, the link and the stack's alignment
/// are those of the description's own convention.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Foreign {
    /// One list for each `convention foreign arguments[A|B];`. A word belongs to the first list that can hold it.
    pub arguments: Vec<Vec<RegisterId>>,
    /// The same for each `convention foreign results[A|B];`. A register stack takes the reals that no list holds.
    pub results: Vec<Vec<RegisterId>>,
    /// `convention foreign count[A] arguments[F|G];` It is passed only where more arguments may follow the named ones.
    pub count: Option<ArgumentCount>,
    /// `convention foreign aggregates 16;` The most bytes of an aggregate that may travel in registers.
    pub aggregate_bytes: Option<u32>,
    /// `convention foreign alignment 16;` The most that an argument on the stack is aligned to. Without it, a word.
    pub alignment: Option<u32>,
    /// `convention foreign exit assembles[...];` Returns from a procedure whose result is in memory, and takes the address
    /// of that off the stack.
    pub exit: Option<Template>,
}
