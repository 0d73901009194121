//! Takes a file of rules in another tool's language; gives them as ILCG, and a report of each that is left out.
//!
//! Each language has a folder with its parser and its translation. They share `tokens` and `expression` for reading,
//! `term` and `writing` for printing, and `document`, which adds the definitions that the rules need and has the result
//! read back, so that what is printed always loads.

mod ack;
mod document;
mod expression;
mod files;
mod fusion;
mod mdl;
mod term;
mod tokens;
mod writing;

use ilcg_syntax::source::{Diagnostic, Diagnostics, Source, Span};

use self::document::Document;

/// A language that can be imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Language {
    /// The patterns of the MDL optimiser for the Z80
    Mdl,
    /// A table for the Amsterdam Compiler Kit's target optimiser
    Ack,
    /// Declarations of RISC-V instruction fusion
    Fusion,
}

/// What came of a file that has no syntax error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The ILCG.
    pub text: String,
    /// How many rules it has.
    pub translated: usize,
    /// How many it lacks.
    pub left_out: usize,
    /// Why each of those is left out, and what else deserves a look. No cap applies, as it would in [`Diagnostics`].
    pub warnings: Vec<Diagnostic>,
}

/// A mistake in the file, or the reason why a rule cannot be translated.
type Fallible<T> = Result<T, Diagnostic>;

fn refuse<T>(span: Span, reason: impl Into<String>) -> Fallible<T> {
    Err(Diagnostic::error(span, reason))
}

/// Translates a file. `definitions` is ILCG that supplies or replaces what the rules refer to.
///
/// The files that are read are added to `files`, which the error and the warnings point into.
pub fn import(
    language: Language,
    source: &Source,
    definitions: Option<&Source>,
    files: &mut Diagnostics,
) -> Result<Imported, Diagnostic> {
    let mut document = Document::new(source, definitions.map(|source| (files.add_file(source), source.text())));
    let mut reader = files::Reader::new(files);
    match language {
        Language::Mdl => mdl::translate(source, &mut reader, &mut document)?,
        Language::Ack => ack::translate(source, &mut reader, &mut document)?,
        Language::Fusion => fusion::translate(source, &mut reader, &mut document)?,
    }
    document.finish()
}
