//! What the end-to-end tests of ILCG share.

pub mod run;
//! End-to-end tests of ILCG.

pub mod hunt;
