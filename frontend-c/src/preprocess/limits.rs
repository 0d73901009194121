//! What the preprocessor's input may not exceed. `docs/c.md` lists the same figures.

/// The depth of `#include`.
pub const MAX_INCLUDE_DEPTH: usize = 200;

/// How often one translation unit may read a header. One that its guard skips is not counted.
pub const MAX_INCLUSIONS: usize = 100_000;

/// The depth of macros in each other's arguments, and of the expression of an `#if`.
pub const MAX_NESTING: usize = 1000;

/// The tokens that one use of a macro may make on the way to its result. Each byte that `#` or `##` spells counts too.
pub const MAX_WORK_OF_ONE_USE: usize = 4_000_000;

/// The same for all the uses in a translation unit.
pub const MAX_WORK: usize = 64_000_000;

/// The tokens of a translation unit.
pub const MAX_TOKENS: usize = 16_000_000;

/// The bytes that a translation unit reads and gives, if a header or a long token is counted each time that it comes.
pub const MAX_BYTES: usize = 512 << 20;
