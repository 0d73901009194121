//! Reads ILCG machine descriptions and IR programs into typed trees.

pub mod description;
pub mod source;
