//! The limits of the readers. Each is far above real use; past one, there is an error that names it.

use std::time::Duration;

pub use crate::source::MAX_FILE_BYTES;

/// How deeply a description's meaning or precondition may nest.
pub const MAX_MEANING_DEPTH: usize = 100;
/// How deeply a program's expressions and statements may nest.
pub const MAX_PROGRAM_DEPTH: usize = 50_000;
/// How long a chain of `include`s may be.
pub const MAX_INCLUDE_DEPTH: usize = 64;
/// How many registers and aliases a description may declare, and so how many names a family may have.
pub const MAX_REGISTERS: usize = 8192;
/// How many parameters a pattern may have.
pub const MAX_PARAMETERS: usize = 64;
/// How many members all sets and parameters together may have, once nested sets are opened.
pub const MAX_EXPANDED_MEMBERS: usize = 4_000_000;
/// How deeply the brackets of a peephole declaration may nest.
pub const MAX_RULE_DEPTH: usize = 32;
/// How many operators a peephole declaration may have.
pub const MAX_RULE_OPERATORS: usize = 200;
/// How many members a class of operands may have, once nested classes are opened.
pub const MAX_CLASS_MEMBERS: usize = 10_000;
/// How long m4 may run.
pub const MAX_M4_TIME: Duration = Duration::from_secs(10);
