//! A front end for ILCG: takes a mini-Pascal program; gives its IR, run-time library included.
//!
//! The stages are the folders: `parse` gives a syntax tree, `check` a typed tree, and `lower` the IR. Of the machine
//! they know only the type of its addresses.
//!
//! ```
//! use frontend_mini_pascal::{Source, compile};
//! use ilcg_runtime::evaluate::{self, Settings};
//! use ilcg_runtime::ir::Type;
//!
//! let source = Source::from_text("double.pas", "var n: integer; begin read(n); writeln(2 * n) end.");
//! let translation = compile(&source, Type::UINT32)?;
//! let outcome = evaluate::run(&translation.program, b"21", &Settings::default())?;
//! assert_eq!(outcome.output, b"42\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod library;
mod limits;
mod lower;
mod parse;
mod report;
mod typed;

use ilcg_runtime::ir::{Program, Type};
pub use ilcg_syntax::source::{Diagnostics, Source};

use report::Outcome;

/// A program that has no errors.
#[derive(Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The IR, which stands alone: it needs only the services of [`ilcg_runtime::ir::Service`].
    pub program: Program,
    /// What is accepted, but may not do what its author expects.
    pub warnings: Diagnostics,
}

/// Translates a program for a machine whose addresses have the type `pointer`, an integer of 16, 32 or 64 bits.
///
/// # Errors
///
/// What is wrong with the program, together with any warnings.
pub fn compile(source: &Source, pointer: Type) -> Result<Translation, Diagnostics> {
    ilcg_runtime::with_deep_stack(|| {
        let mut diagnostics = Diagnostics::new();
        match translate(source, pointer, &mut diagnostics) {
            Ok(program) => Ok(Translation { program, warnings: diagnostics }),
            Err(_) => Err(diagnostics),
        }
    })
}

fn translate(source: &Source, pointer: Type, diagnostics: &mut Diagnostics) -> Outcome<Program> {
    if !pointer.is_integer() || pointer.is_vector() || ![16, 32, 64].contains(&pointer.bits()) {
        diagnostics.error(None, format!("mini-Pascal needs addresses of 16, 32 or 64 bits, not `{pointer}`"));
        return Err(report::Reported);
    }
    let mut names = parse::names_with_keywords();
    let file = diagnostics.add_file(source);
    let mut look_up = |prefix, name, names: &mut _, scratch: &mut _| {
        check::declared_at_end(&prefix, name, pointer.bytes(), names, scratch)
    };
    let program = parse::parse(file, &mut names, &mut look_up, diagnostics)?;
    let typed = check::check(&program, pointer.bytes(), &mut names, diagnostics)?;
    Ok(lower::lower(&typed, source, pointer))
}
