//! Takes files as people save them; gives clean text, and diagnostics that point into it.
//!
//! ```
//! use ilcg_syntax::source::{Diagnostic, Diagnostics, Source, Span};
//!
//! let source = Source::from_bytes("sum.pas", b"\xEF\xBB\xBFbegin\r\n  totl := 1\r\nend.")?;
//! assert_eq!(source.text(), "begin\n  totl := 1\nend.");
//!
//! let mut diagnostics = Diagnostics::new();
//! let file = diagnostics.add_file(&source);
//! diagnostics.push(Diagnostic::error(Span::new(file, 8..12), "`totl` is not declared").suggest("totl", ["total"]));
//! let report = diagnostics.render(false);
//! assert!(report.contains("sum.pas:2:3") && report.contains("did you mean `total`?"));
//! # Ok::<(), ilcg_syntax::source::ReadError>(())
//! ```

mod decode;
mod diagnostics;
mod render;

pub use decode::{Encoding, LineEnding, MAX_FILE_BYTES, ReadError, Source};
pub use diagnostics::{Diagnostic, Diagnostics, FileId, Position, Severity, Span, nearest_name};
