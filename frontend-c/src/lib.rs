//! A front end for ILCG: takes C; gives its IR.

pub mod target;
pub mod token;
