//! What the end-to-end tests of ILCG share.

pub mod hunt;
pub mod run;
