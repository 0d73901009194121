//! Seeded searches for miscompilations.

pub mod trees;
