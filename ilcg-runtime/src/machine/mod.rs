//! What a back end knows about its machine, as plain tables: filled in from a description, read by every later stage.
//!
//! Generated crates and ILCG's own tools use this module. Front ends have no need of it.

mod assembler;
mod convention;

pub use assembler::{Assembler, Command, Directive, Piece, Template, Tool};
pub use convention::{ByteOrder, Convention, SystemCall};

use crate::index::typed_index;
use crate::ir::Type;

typed_index! {
    /// A register, alias or register stack, in the order of declaration.
    pub RegisterId
}

/// A register, an alias of part of one, or a register stack.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Register {
    /// Its name in the description.
    pub name: String,
    /// Its name in assembly.
    pub text: String,
    /// What it holds, which also gives its width.
    pub ty: Type,
    /// The register at the end of its chain of aliases; itself if it is no alias.
    pub root: RegisterId,
    /// Its lowest bit, counted in the root.
    pub low_bit: u32,
    /// Whether it is never allocated: it overlaps a register declared `reserved`, or `FP` or `SP`.
    pub reserved: bool,
    /// For a register stack, how many values it holds.
    pub depth: Option<u32>,
}

impl Register {
    /// A register that is neither reserved nor a stack.
    pub fn new(name: &str, text: &str, ty: Type, root: RegisterId, low_bit: u32) -> Register {
        Register { name: name.to_owned(), text: text.to_owned(), ty, root, low_bit, reserved: false, depth: None }
    }

    /// Whether the two share a bit.
    pub fn overlaps(&self, other: &Register) -> bool {
        self.root == other.root
            && self.low_bit < other.low_bit + other.ty.bits()
            && other.low_bit < self.low_bit + self.ty.bits()
    }
}
