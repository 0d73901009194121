//! Seeded searches for miscompilations.

pub mod pascal;
pub mod trees;
