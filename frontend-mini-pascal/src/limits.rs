//! What a program may not exceed. `docs/pascal.md` lists the same figures.

/// The depth of statements, expressions, types and routines, and the length of a chain of operators or of `else if`.
pub const MAX_NESTING: u32 = 10_000;

/// The size of a type. One this large can only be the target of a pointer.
pub const MAX_TYPE_BYTES: u64 = i32::MAX as u64;

/// The size of all global variables together, and of those of one routine.
pub const MAX_VARIABLE_BYTES: u64 = 1 << 30;

/// The length of a `string`.
pub const MAX_STRING_LENGTH: u8 = 255;

/// The length of a text constant, which may exceed that of a `string` as long as it is only written or indexed.
pub const MAX_TEXT_LENGTH: usize = 1 << 16;
