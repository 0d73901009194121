//! The stages in order: takes a program and a back end; gives the assembly of whatever in the program is used.
//!
//! A procedure is compiled only once printed code mentions it, so unused library routines cost nothing.

mod backend;
mod dump;
mod guesses;
pub mod inspect;
mod usage;
mod winner;

pub use backend::{Backend, Compilation, Options};
pub use dump::{Stage, UnknownStage};

use self::dump::Dump;
use self::guesses::{Guesses, Revision};
use self::usage::Usage;
use crate::allocate::{self, allocate};
use crate::code::sets::RegisterSets;
use crate::error::Error;
use crate::finish::{self, Finisher};
use crate::ir::{Procedure, Program, Trees};
use crate::lower::frame::Frame;
use crate::lower::globals::Globals;
use crate::lower::{Callbacks, Lines, Lowerer, Outline, Support, Trial};
use crate::matcher::{Model, RegisterNames, Selector};
use crate::optimise::{Level, Optimiser};
use crate::peephole;
use crate::print::{Assembly, Names, Printer};
use crate::select::Emitter;

/// What the procedures of one compilation share.
struct Pipeline<'a> {
    backend: &'a Backend,
    model: &'a Model,
    registers: &'a RegisterNames,
    options: &'a Options,
    callbacks: &'a mut dyn Callbacks,
    dump: &'a mut Dump,
    globals: Globals,
    sets: RegisterSets<'a>,
    finisher: Finisher<'a>,
    names: Names,
}

/// The text of some procedures.
#[derive(Default)]
struct Output {
    code: String,
    /// Their jump tables, which belong in the data section.
    tables: String,
    explanation: String,
    support: Support,
}

fn compile(
    backend: &Backend,
    program: &Program,
    options: &Options,
    callbacks: &mut dyn Callbacks,
    dump: &mut Dump,
) -> Result<Compilation, Error> {
    let model = &backend.model;
    program.check()?;
    let (globals, registers) = Globals::new(model, program)?;
    let (registers, names) = (&registers, Names::new(&model.machine, program)?);
    let (sets, finisher) = (RegisterSets::new(&model.file), Finisher::new(model, registers, options.debug));
    let mut pipeline = Pipeline { backend, model, registers, options, callbacks, dump, globals, sets, finisher, names };
    let (mut optimiser, mut target) = (Optimiser::new(program, options.level), Trial::new(model, registers));
    optimiser.keeps_lines = pipeline.lines() == Lines::Stated;
    optimiser.snapshots = pipeline.dump.wants_passes().then(Vec::new);

    let (mut usage, mut output) = (Usage::new(program, &pipeline.globals), Output::default());
    while let Some(position) = usage.next_procedure(&mut pipeline.names.mentioned) {
        let mut procedure = optimiser.procedure(position, &mut target);
        pipeline.dump.optimised(program, optimiser.snapshots.as_mut(), &procedure);
        output.append(guesses::until_right(model, registers, &mut procedure, |procedure, guesses| {
            pipeline.procedure(procedure, guesses)
        })?);
    }
    let assembly = pipeline.file(program, &usage, &output)?;
    Ok(Compilation { assembly, explanation: output.explanation, loops: optimiser.reports, support: output.support })
}

impl Pipeline<'_> {
    /// The stages after the optimiser. Where one shows a guess to be wrong, they are all run again.
    fn procedure(&mut self, procedure: &mut Procedure, guesses: &Guesses) -> Result<Output, Revision> {
        let (model, options, mut output) = (self.model, self.options, Output::default());
        let (mut frame, scavenging_slots): (Frame, _) = guesses.frame(model);
        let mut selector = Selector::avoiding(model, self.registers, guesses.avoided_patterns());
        let Procedure { symbol, parameters, trees, body, information, .. } = procedure;
        let (symbol, information) = (*symbol, *information);
        self.dump.begin_attempt();

        // Lower: to a flat list of steps, whose every tree some pattern covers.
        let (addressed, lines) = (guesses.addressed_labels(), self.lines());
        let outline = Outline { symbol, parameters, body, addressed, information, lines };
        let lowerer = Lowerer::new(&mut selector, &mut self.globals, trees, &mut frame, options.level, guesses.reach);
        let lowered = lowerer.procedure(outline, self.callbacks)?;
        guesses.confirm_calls(model, &lowered)?;
        self.dump.lowered(&selector, &self.globals.program, trees, symbol, &lowered.steps);

        // Select: instructions over virtual registers.
        let explanation = options.explain.then_some(&mut output.explanation);
        let emitter = Emitter::new(&mut selector, &mut self.sets, &self.globals, trees, explanation);
        let mut code = emitter.procedure(&lowered.steps, &frame)?;
        let pinned = peephole::unconventional_registers(model, &lowered.steps, &frame);
        drop(lowered.steps);
        code.debug_assert_selected(trees.label_count());
        self.dump.code(Stage::SELECT, &selector, &self.globals.program, trees, symbol, &code);

        // Allocate: the same over real registers, with spill code.
        allocate(&mut selector, &mut self.sets, trees, &mut frame, &mut code)?;
        guesses.confirm_room(finish::room_needed(model, &frame, &code)?)?;
        code.debug_assert_allocated();
        self.dump.code(Stage::ALLOCATE, &selector, &self.globals.program, trees, symbol, &code);

        // Finish: copies, spills, the prologue and the epilogues as the description's own instructions.
        finish::switch_modes(model, &self.globals, trees, &mut frame, &mut code)?;
        self.finisher.expand(
            &mut self.sets,
            &self.globals,
            &mut code,
            &frame,
            scavenging_slots,
            trees.label_count(),
        )?;
        if options.check_allocation {
            allocate::check(&model.file, &code, &frame.withheld, trees.label_count())?;
        }
        let finished = self.finisher.procedure(&mut selector, &self.globals.program, trees, symbol, &code)?;
        let tables = finish::jump_tables(&mut selector, trees, &lowered.tables)?;
        drop(code);

        // Print, and apply the peephole rules.
        self.names.begin(trees, symbol.is_none());
        let mut printer = Printer::new(model, &self.globals.program, trees, &mut self.names);
        let assembly: Assembly = printer.lines(&finished);
        self.dump.finished(&self.globals.program, symbol, &assembly.text);
        output.code = match options.peephole {
            true => {
                let explanation = options.explain.then_some(&mut output.explanation);
                peephole::improve(self.backend.peephole_engine(), assembly, &pinned, explanation)?
            }
            false => assembly.text,
        };
        guesses.confirm_reach(&model.machine, &output.code)?;
        printer.print(&tables, &mut output.tables);
        Ok(Output { support: lowered.support, ..output })
    }

    fn lines(&self) -> Lines {
        match (self.options.debug, self.options.level) {
            (false, _) => Lines::None,
            (true, Level::None) => Lines::Stated,
            (true, _) => Lines::OfTrees,
        }
    }

    /// Puts the header before the code, and the data after it.
    fn file(&mut self, program: &Program, usage: &Usage<'_>, output: &Output) -> Result<String, Error> {
        let data = program.data.iter().chain(&self.globals.program.data);
        let data: Vec<_> = data.filter(|data| usage.is_used(data.symbol)).collect();
        let (machine, has_tables) = (&self.model.machine, !output.tables.is_empty());
        let header = finish::header(machine, program, |symbol| usage.is_used(symbol), has_tables || !data.is_empty())?;
        let data = finish::data(self.model, self.registers, &self.globals, &data)?;
        let trees = Trees::new(self.model.pointer);

        let mut printer = Printer::new(self.model, &self.globals.program, &trees, &mut self.names);
        let mut text = String::new();
        printer.print(&header, &mut text);
        if self.options.debug && !header.items.is_empty() {
            printer.print(&finish::debugging_header(program), &mut text);
        }
        text.push_str(&output.code);
        if has_tables {
            printer.print(&finish::data_section(), &mut text);
            text.push_str(&output.tables);
        }
        printer.print(&data, &mut text);
        Ok(text)
    }
}

impl Output {
    fn append(&mut self, next: Output) {
        self.code.push_str(&next.code);
        self.tables.push_str(&next.tables);
        self.explanation.push_str(&next.explanation);
        self.support = self.support.max(next.support);
    }
}
