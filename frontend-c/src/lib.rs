//! A front end for ILCG: takes C; gives its IR.

mod library;
pub mod preprocess;
pub mod target;
pub mod token;
