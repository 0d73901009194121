//! Reads ILCG machine descriptions and IR programs into typed trees.
//!
//! ```
//! let text = "
//!     register int32 R{0..3} assembles['r{}'];
//!     alias register int32 FP = R3(0:31) assembles['r3'];
//!     pattern gen means[R{0..3}];
//!     instruction pattern Add(gen d, gen s) means[d := +(^(d), ^(s))] assembles['add ' d ', ' s];
//!     instructionset[Add]";
//! let loaded = ilcg_syntax::load_description_text("tiny.ilc", text);
//! let description = loaded.description.ok_or(loaded.diagnostics)?;
//! assert_eq!((description.name.as_str(), description.pointer().bits()), ("tiny", 32));
//! # Ok::<(), ilcg_syntax::source::Diagnostics>(())
//! ```

#[doc(hidden)]
pub mod description;
#[doc(hidden)]
pub mod limits;
mod load;
mod parse;
mod program;
mod resolve;
mod rules;
pub mod source;

#[doc(inline)]
pub use description::Description;
pub use load::{Loaded, load_description, load_description_text, load_shipped};
#[doc(hidden)]
pub use load::{load_machine_or_rules, load_rules, load_rules_text, shipped_files, shipped_source};
#[doc(hidden)]
pub use program::blame_statement;
pub use program::{Context, load_program, load_program_text};
