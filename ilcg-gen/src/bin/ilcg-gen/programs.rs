//! `ilcg-gen select` and `ilcg-gen run`: take a description and IR text; give the assembly, or a simulation.

use std::process::ExitCode;

use ilcg_gen::driver::console::{Outcome, Reported, fail, print, report, tell};
use ilcg_gen::driver::{self, Machine, Refusal};
use ilcg_runtime::Error;
use ilcg_runtime::ir::Program;
use ilcg_syntax::source::Source;
use ilcg_syntax::{Context, Description};

use crate::arguments::{Run, Select};
use crate::load;

/// A program with what it was read from.
struct Text {
    source: Source,
    context: Context,
    program: Program,
}

impl Text {
    fn read(arguments: &Select, description: &Description, states_lines: bool) -> Outcome<Text> {
        let source = Source::read(&arguments.program).map_err(fail)?;
        let context = Context::of(description).stating_lines(states_lines);
        let program = ilcg_syntax::load_program_text(source.name(), source.text(), &context);
        Ok(Text { program: program.map_err(|errors| report(&errors))?, source, context })
    }

    /// Shows a refusal at its line, or else at the statement that gets the same error from `attempt`.
    fn refuse(&self, refusal: &Refusal, attempt: impl Fn(&Program) -> Option<Error>) -> Reported {
        if refusal.line().is_some() {
            return refusal.report(&self.program, &self.source);
        }
        let fails = |part: &Program| attempt(part).is_some_and(|other| other == refusal.error);
        report(&ilcg_syntax::blame_statement(&self.source, &self.context, &refusal.message, &fails))
    }
}

pub fn select(arguments: &Select) -> Outcome {
    let (description, flags) = (load(&arguments.machine)?, &arguments.compiling);
    let (text, machine) = (Text::read(arguments, &description, flags.debug)?, Machine::of(description));
    let attempt = |part: &Program| machine.backend().compile(part, &flags.options()).err();
    let compilation = machine.compile(&text.program, flags).map_err(|refusal| text.refuse(&refusal, attempt))?;
    if flags.explain {
        print(compilation.explanation + "\n")?;
    }
    print(compilation.assembly)
}

pub fn run(Run { select: arguments, simulating }: &Run) -> Outcome<ExitCode> {
    let (description, flags) = (load(&arguments.machine)?, &arguments.compiling);
    let (text, machine) = (Text::read(arguments, &description, true)?, Machine::of(description));
    let attempt = |part: &Program| machine.backend().compile(part, &flags.options()).err();
    let made = machine.simulator(&text.program, flags);
    let (simulator, compilation) = made.map_err(|refusal| text.refuse(&refusal, attempt))?;
    tell(&compilation.explanation);
    driver::simulate(&simulator, simulating, &[text.source])
}
