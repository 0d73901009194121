//! What every ILCG back end shares: the IR, optimisation, selection and register allocation.

pub mod evaluate;
mod index;
pub mod ir;
#[doc(hidden)]
pub mod machine;
mod optimise;
#[doc(hidden)]
pub mod peephole;
mod target;
