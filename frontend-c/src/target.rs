//! Takes a back end; gives what C has to know about its machine. Where the description says nothing, the width of an
//! address decides.

use ilcg_runtime::ByteOrder;
use ilcg_runtime::ir::Type;

/// The sizes and habits of one machine. Sizes are in bytes; `short` has 2, `long long` and `double` 8, and `float` 4.
#[derive(Clone, Debug)]
pub struct Target {
    /// The IR type of an address.
    pub pointer: Type,
    /// The size of `int`.
    pub int_bytes: u64,
    /// The size of `long`.
    pub long_bytes: u64,
    /// The size of `long double`: 8 where it is a `double`, and 12 or 16 where it has the x87's 80 bits.
    pub long_double_bytes: u64,
    /// A scalar is aligned to its size, but to no more than this.
    pub largest_alignment: u64,
    /// Whether plain `char` has a sign.
    pub is_char_signed: bool,
    /// The order of a number's bytes.
    pub byte_order: ByteOrder,
    /// Whether programs use the system's C library, and not ours.
    pub is_hosted: bool,
    /// The C text that the description carries, which is read before each file.
    pub prelude: String,
}
