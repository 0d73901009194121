//! What a program may not exceed once it is preprocessed. `docs/c.md` lists the same figures.

/// The depth of statements, expressions, declarators and initialisers, and the length of a chain of operators or of
/// `else if`.
pub const MAX_NESTING: u32 = 10_000;

/// The number of pointers, arrays and functions within one type, and of structures within each other.
pub const MAX_TYPE_DEPTH: u32 = 1_000;

/// The size of a local variable.
pub const MAX_LOCAL_BYTES: u64 = 1 << 30;

/// How far into an object an initialiser may reach.
pub const MAX_INITIALISED_BYTES: u64 = 1 << 28;

/// The number of elements that the range designators of one initialiser stand for.
pub const MAX_RANGE_ELEMENTS: u64 = 1 << 20;

/// The alignment that may be asked for.
pub const MAX_ALIGNMENT: u64 = 1 << 15;
