//! A front end for ILCG: takes C; gives its IR.
//!
//! The stages are the folders: `preprocess` gives tokens, `parse` a syntax tree, `check` a typed tree, and `lower` the
//! IR. Of the machine they know only what [`Target`] holds, and which registers a `va_arg` has to look in.
//!
//! ```
//! use frontend_c::{Settings, Source, Target, compile};
//! use ilcg_runtime::evaluate;
//!
//! let description = ilcg_syntax::load_description("riscv32").description.unwrap();
//! let backend = ilcg_gen::direct_backend(&description);
//! let source = Source::from_text("sum.c", "#include <stdio.h>\nint main(void) { printf(\"%d\", 6 * 7); }");
//! let translation = compile(&[source], &backend, &Target::of(&backend)?, &Settings::default())?;
//! let outcome = evaluate::run(&translation.program, b"", &Default::default())?;
//! assert_eq!(outcome.output, b"42");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod escape;
mod library;
mod limits;
mod link;
mod lower;
mod parse;
pub mod preprocess;
mod report;
mod target;
mod token;
mod typed;

use ilcg_runtime::{Backend, ir, with_deep_stack};
pub use ilcg_syntax::source::{Diagnostics, Source};
use rustc_hash::FxHashSet;

use self::link::Definitions;
use self::lower::Product;
pub use self::preprocess::{Header, Settings};
use self::report::{Outcome, Reported};
pub use self::target::Target;
use self::token::Names;
use self::typed::{Origin, Program};

/// The library's function that a program starts in, on a machine that is not hosted.
const START: &str = "__ilcg_start";

/// Source files that have no errors.
#[derive(Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The IR. It has a start, and needs nothing else, if the machine is not hosted and the sources define `main`.
    /// Otherwise it exports what they define, and imports the rest.
    pub program: ir::Program,
    /// What is accepted, but may not do what its author expects.
    pub warnings: Diagnostics,
    /// For each source, the files that it included.
    pub headers: Vec<Vec<Header>>,
}

/// One source file that has no errors of its own.
#[derive(Debug)]
#[non_exhaustive]
pub struct Checked {
    /// What is accepted, but may not do what its author expects.
    pub warnings: Diagnostics,
    /// The files that it included.
    pub headers: Vec<Header>,
}

/// Translates source files into one program of the IR.
///
/// # Errors
///
/// What is wrong with them, together with any warnings.
pub fn compile(
    sources: &[Source],
    backend: &Backend,
    target: &Target,
    settings: &Settings,
) -> Result<Translation, Diagnostics> {
    with_deep_stack(|| {
        let mut compiler = Compiler::new(backend, target);
        match compiler.translate(sources, settings) {
            Ok((program, headers)) => Ok(Translation { program, warnings: compiler.diagnostics, headers }),
            Err(Reported) => Err(compiler.diagnostics),
        }
    })
}

/// Checks one file of a program, without the others.
///
/// # Errors
///
/// What is wrong with it, together with any warnings.
pub fn check(source: &Source, backend: &Backend, target: &Target, settings: &Settings) -> Result<Checked, Diagnostics> {
    with_deep_stack(|| {
        let mut compiler = Compiler::new(backend, target);
        match compiler.add_unit(source, settings, Origin::User) {
            Ok(headers) => Ok(Checked { warnings: compiler.diagnostics, headers }),
            Err(Reported) => Err(compiler.diagnostics),
        }
    })
}

/// What the translation units of one program share.
struct Compiler<'a> {
    backend: &'a Backend,
    program: Program,
    definitions: Definitions,
    names: Names,
    diagnostics: Diagnostics,
}

impl<'a> Compiler<'a> {
    fn new(backend: &'a Backend, target: &Target) -> Compiler<'a> {
        let (definitions, names, diagnostics) = Default::default();
        Compiler { backend, program: Program::new(target.clone()), definitions, names, diagnostics }
    }

    fn translate(&mut self, sources: &[Source], settings: &Settings) -> Outcome<(ir::Program, Vec<Vec<Header>>)> {
        let headers: Vec<_> = sources.iter().map(|source| self.add_unit(source, settings, Origin::User)).collect();
        let headers = headers.into_iter().collect::<Outcome<_>>()?;
        let product = self.add_library()?;
        let program =
            lower::lower(&self.program, &self.definitions, product, settings.wraps, &self.names, &mut self.diagnostics);
        if self.diagnostics.has_errors() { Err(Reported) } else { Ok((program, headers)) }
    }

    /// A stage has its say only if those before it found nothing wrong with the unit.
    fn add_unit(&mut self, source: &Source, settings: &Settings, origin: Origin) -> Outcome<Vec<Header>> {
        let Compiler { backend, program, definitions, names, diagnostics } = self;
        let errors = diagnostics.error_count();
        let go_on = |diagnostics: &Diagnostics| if diagnostics.error_count() > errors { Err(Reported) } else { Ok(()) };
        let preprocessed = preprocess::preprocess(source, &program.types.target, settings, names, diagnostics);
        go_on(diagnostics)?;
        // Each declaration is checked as soon as it is parsed. What that finds is dropped if the syntax has a mistake.
        let mut of_syntax = diagnostics.clone();
        let input = parse::Input::new(preprocessed.tokens, settings, names, &mut of_syntax);
        let unit =
            check::Unit { origin, standard: settings.standard, system_files: &preprocessed.system_files, backend };
        check::check(input.declarations(&mut of_syntax), unit, program, names, diagnostics);
        if go_on(&of_syntax).is_err() {
            *diagnostics = of_syntax;
        }
        go_on(diagnostics)?;
        definitions.add_unit(program, names, diagnostics);
        go_on(diagnostics).map(|()| preprocessed.headers)
    }

    /// Adds the files of our own library that a whole program needs, on a machine that has no other.
    fn add_library(&mut self) -> Outcome<Product> {
        let main = self.definitions.of(self.names.name("main")).filter(|&main| self.program.is_function(main));
        let Some(main) = main.filter(|_| !self.program.types.target.is_hosted) else { return Ok(Product::Module) };
        let (start, mut added) = (self.names.name(START), FxHashSet::default());
        self.definitions.require(start);
        while let Some(symbol) = self.definitions.next_missing() {
            if let Some((name, text)) = library::defining(self.names.text(symbol)).filter(|file| added.insert(file.0)) {
                self.add_unit(
                    &Source::from_text(&format!("<library>/{name}"), text),
                    &Settings::default(),
                    Origin::Library,
                )?;
            }
        }
        let start = self.definitions.of(start).expect("the library has a start");
        if !self.program.is_function(start) {
            self.diagnostics.push(self.program[start].place.error(format!("`{START}` has to be a function")));
            return Err(Reported);
        }
        Ok(Product::Whole { start, main })
    }
}
