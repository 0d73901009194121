//! Takes the text form of an IR program; gives the [`Program`], with its names and types checked.

mod expressions;
mod inference;
mod items;
mod names;
mod signatures;
mod statements;

use std::path::Path;

use ilcg_runtime::ir::{Program, Type};
use ilcg_runtime::machine::Register;

use self::items::Placed;
use crate::description::Description;
use crate::parse::{self, token::tokenise};
use crate::source::{Diagnostic, Diagnostics, Source};

/// The first fault in a statement or an item.
type Read<T> = Result<T, Diagnostic>;

/// What a program may assume about its machine.
#[derive(Clone, Debug)]
pub struct Context {
    pointer: Type,
    registers: Vec<Register>,
    states_lines: bool,
}

impl Context {
    /// A machine with addresses of the type `pointer`, and no registers but `FP`, `SP` and `GP`.
    pub fn new(pointer: Type) -> Context {
        Context { pointer, registers: Vec::new(), states_lines: false }
    }

    /// The machine of a description.
    pub fn of(description: &Description) -> Context {
        Context { pointer: description.pointer(), registers: description.registers.clone(), states_lines: false }
    }

    /// Whether each statement is to come after a [`Statement::Line`](ilcg_runtime::ir::Statement::Line), which makes
    /// the lines that a debugger shows exact. Errors have their lines either way.
    #[must_use]
    pub fn stating_lines(self, states_lines: bool) -> Context {
        Context { states_lines, ..self }
    }
}

/// Reads the program at a path, or `-` for standard input.
pub fn load_program(path: impl AsRef<Path>, context: &Context) -> Result<Program, Diagnostics> {
    let source = Source::read(path).map_err(|cause| unplaced(cause.to_string()))?;
    load(&source, context)
}

/// Reads a program from text, which diagnostics call `name`.
///
/// ```
/// use ilcg_runtime::ir::Type;
/// use ilcg_syntax::{Context, load_program_text};
///
/// let program = load_program_text("store.il", "mem(+(^(FP), 10)) := (int8)2;", &Context::new(Type::INT32))?;
/// assert_eq!(program.to_string(), "(ref int8)mem(+(^(FP), 10)) := 2;\n");
/// # Ok::<(), ilcg_syntax::source::Diagnostics>(())
/// ```
pub fn load_program_text(name: &str, text: &str, context: &Context) -> Result<Program, Diagnostics> {
    load(&Source::from_text(name, text), context)
}

/// Puts an error at the first statement of a sound program that makes it fail, for errors that come with no line.
#[doc(hidden)]
pub fn blame_statement(
    source: &Source,
    context: &Context,
    message: &str,
    fails: &dyn Fn(&Program) -> bool,
) -> Diagnostics {
    let mut diagnostics = Diagnostics::new();
    let file = diagnostics.add_file(source);
    let lexemes = tokenise(source.text(), file, &mut diagnostics);
    let items = parse::program(&lexemes, &mut diagnostics);
    let statements = items::read(&items, context, usize::MAX, &mut diagnostics).statements;
    let counts: Vec<usize> = (0..=statements.len()).collect();
    let needed =
        counts.partition_point(|&count| !fails(&items::read(&items, context, count, &mut diagnostics).program));
    let place = needed.checked_sub(1).and_then(|last| statements.get(last).copied());
    diagnostics.error(place.or(lexemes.first().map(|first| first.span)), message);
    diagnostics
}

fn unplaced(message: String) -> Diagnostics {
    let mut diagnostics = Diagnostics::new();
    diagnostics.error(None, message);
    diagnostics
}

fn load(source: &Source, context: &Context) -> Result<Program, Diagnostics> {
    ilcg_runtime::with_deep_stack(|| read(source, context))
}

fn read(source: &Source, context: &Context) -> Result<Program, Diagnostics> {
    let mut diagnostics = Diagnostics::new();
    let file = diagnostics.add_file(source);
    let lexemes = tokenise(source.text(), file, &mut diagnostics);
    let items = parse::program(&lexemes, &mut diagnostics);
    if diagnostics.has_errors() {
        return Err(diagnostics);
    }
    let Placed { program, symbols: places, .. } = items::read(&items, context, usize::MAX, &mut diagnostics);
    if !diagnostics.has_errors()
        && let Err(error) = program.check()
    {
        // The IR's own check knows no lines, only which procedure is at fault.
        let place = error.place.as_ref().and_then(|name| places.get(name)).or(places.get(""));
        diagnostics.error(place.copied().or(lexemes.first().map(|first| first.span)), error.to_string());
    }
    if diagnostics.has_errors() { Err(diagnostics) } else { Ok(program) }
}
