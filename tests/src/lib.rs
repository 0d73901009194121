//! What the end-to-end tests of ILCG share.

pub mod c;
pub mod hunt;
pub mod matrix;
pub mod run;

/// The shipped machines that run under Linux, and so have room and speed for any test.
pub const HOSTED: &[&str] = &["i386", "p4", "avx2", "x86-64", "riscv32", "aarch64", "mips32"];

/// Those of them on which `make test` runs only a sample of the programs, to keep it short.
const SAMPLED: &[&str] = &["aarch64", "mips32"];
