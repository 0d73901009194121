//! Type legalisation: takes trees of types that the machine does not compute in; gives trees of types that it does.
//!
//! ```text
//! (int8)+(a, b)    =>    NARROW((int32)+(a, b)), with a and b kept in 32-bit registers
//! ```

mod accesses;
mod conversions;
mod extended;
mod narrow;
pub(super) mod promoted;
mod soft;
mod vectors;
pub(super) mod wide;
