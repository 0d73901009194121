//! Turns an ILCG machine description into a Rust back end, and checks the description.
//!
//! A `build.rs` writes a back end as a module, which the crate then takes in with `include!`:
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let out_dir = folder.path();
//! let generator = ilcg_gen::Generator::load("riscv32.ilc")?;
//! generator.write_module(out_dir.join("riscv32.rs"))?;
//! for file in generator.files() {
//!     println!("cargo::rerun-if-changed={}", file.display());
//! }
//! # assert!(std::fs::read_to_string(out_dir.join("riscv32.rs"))?.contains("pub fn backend()"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`direct_backend`] gives the same back end with no code generated, for trying out a description.

mod check;
mod coverage;
mod direct;
#[doc(hidden)]
pub mod driver;
mod generate;
mod generator;
#[doc(hidden)]
pub mod import;
mod instance;
mod left_out;
mod peephole;
mod plan;
#[doc(hidden)]
pub mod verify;

pub use check::check;
#[doc(hidden)]
pub use coverage::Coverage;
pub use direct::direct_backend;
pub use generate::Runtime;
#[doc(hidden)]
pub use generate::Written;
pub use generator::{Error, Generator};
#[doc(hidden)]
pub use left_out::{explain_refusal, left_out_patterns};
#[doc(hidden)]
pub use peephole::test_cases as peephole_test_cases;
