//! The stages in order: takes a program and a back end; gives the assembly of whatever in the program is used.
//!
//! A procedure is compiled only once printed code mentions it, so unused library routines cost nothing.

mod backend;
mod call_graph;
mod dump;
mod guesses;
pub mod inspect;
mod static_frames;
mod usage;
mod winner;

pub use backend::{Backend, Compilation, Options};
pub use dump::{Stage, UnknownStage};

use self::call_graph::Party;
use self::dump::Dump;
use self::guesses::{Guesses, Revision};
use self::static_frames::StaticFrames;
use self::usage::Usage;
use crate::allocate::{self, allocate};
use crate::code::finished::Item;
use crate::code::sets::RegisterSets;
use crate::error::Error;
use crate::finish::{self, Finisher};
use crate::ir::{Linkage, Procedure, Program, Symbol, Trees};
use crate::lower::frame::{Frame, StaticFrame};
use crate::lower::globals::Globals;
use crate::lower::library::{self, Routine, memory};
use crate::lower::{Callbacks, Conventional, Lines, Lowerer, Outline, Support, Trial, check_independence};
use crate::machine::Directive;
use crate::matcher::{Measure, Model, RegisterNames, Selector};
use crate::optimise::{Level, Optimiser};
use crate::peephole;
use crate::print::{Assembly, Names, Printer};
use crate::select::Emitter;
use crate::simulate::{Piece, Simulator};

/// What a compilation is for.
#[derive(Clone, Copy, PartialEq)]
enum Product {
    Assembly,
    Simulator,
}

/// What the procedures of one compilation share.
struct Pipeline<'a> {
    backend: &'a Backend,
    model: &'a Model,
    registers: &'a RegisterNames,
    options: &'a Options,
    callbacks: &'a mut dyn Callbacks,
    dump: &'a mut Dump,
    product: Product,
    globals: Globals,
    sets: RegisterSets<'a>,
    finisher: Finisher<'a>,
    names: Names,
    static_frames: Option<StaticFrames>,
}

/// The text of some procedures.
#[derive(Default)]
struct Output {
    code: String,
    /// Their jump tables, which belong in the data section.
    tables: String,
    /// The same procedures for the simulator, if that is wanted.
    pieces: Vec<Piece>,
    explanation: String,
    notes: Vec<String>,
    support: Support,
    /// For one procedure, the bytes of stack that it takes, if that is more than a check in its callers allows for.
    large_frame: Option<i64>,
    /// For one procedure of a program with static frames, its own and what it calls.
    statics: Option<StaticFrame>,
    callees: Vec<Party>,
}

fn compile<'backend>(
    backend: &'backend Backend,
    program: &Program,
    (options, product): (&Options, Product),
    callbacks: &mut dyn Callbacks,
    dump: &mut Dump,
) -> Result<(Compilation, Option<Simulator<'backend>>), Error> {
    let model = &backend.model;
    program.check()?;
    let (mut globals, registers) = Globals::new(model, program)?;
    if options.position_independent {
        check_independence(model)?;
        globals.make_position_independent(program);
    }
    let (registers, names) = (&registers, Names::new(&model.machine, program)?);
    let (sets, mut finisher) =
        (RegisterSets::new(&model.file), Finisher::new(model, registers, options.level, options.debug));
    finisher.has_meanings = product == Product::Simulator;
    // A debugger finds variables and callers best in ordinary frames.
    let is_plain = callbacks.is_conventional() && options.level != Level::None;
    let static_frames = is_plain.then(|| StaticFrames::plan(model, &globals, program)).flatten();
    let mut pipeline = Pipeline {
        backend,
        model,
        registers,
        options,
        callbacks,
        dump,
        product,
        globals,
        sets,
        finisher,
        names,
        static_frames,
    };
    let (mut optimiser, mut target) = (Optimiser::new(program, options.level), Trial::new(model, registers));
    optimiser.keeps_lines = pipeline.lines() == Lines::Stated;
    optimiser.byte_order = Some(backend.byte_order());
    optimiser.snapshots = pipeline.dump.wants_passes().then(Vec::new);

    let (mut usage, mut output) = (Usage::new(program, &pipeline.globals), Output::default());
    let (mut start, mut routines, mut past_routines) = (program.start, Vec::new(), None);
    loop {
        let procedure = if let Some(position) = usage.next_procedure(&mut pipeline.names.mentioned) {
            optimiser.procedure(position, &mut target)
        } else if let Some(routine) = pipeline.next_routine(program, &usage, &routines) {
            pipeline.jump_past_routines(program, &mut past_routines, &mut output)?;
            routines.push(routine);
            let procedure = routine.procedure(model, registers, &mut pipeline.globals);
            start = if let Routine::Start(_) = routine { procedure.symbol } else { start };
            procedure
        } else {
            break;
        };
        pipeline.dump.optimised(&pipeline.globals.program, optimiser.snapshots.as_mut(), &procedure);
        output.append(pipeline.guarded(procedure)?);
    }
    pipeline.outline(program, &mut output.code);
    let supplied = model.machine.assembler.missing_routines(&output.code);
    if !supplied.is_empty() && product == Product::Assembly {
        pipeline.jump_past_routines(program, &mut past_routines, &mut output)?;
        output.code.push_str(&supplied);
    }
    if let Some(landing) = past_routines {
        output.append(pipeline.until_right(landing, true)?);
    }
    if let Some(frames) = &pipeline.static_frames {
        pipeline.globals.program.data.extend(frames.data(Frame::empty(model).alignment));
    }
    let (assembly, simulator) = match product {
        Product::Assembly => (pipeline.file(program, start, &usage, &output)?, None),
        Product::Simulator => {
            let (globals, pieces) = (&pipeline.globals, std::mem::take(&mut output.pieces));
            let simulator = Simulator::new(model, (program, globals), pieces, &usage.data(program, globals), start)?;
            (std::mem::take(&mut output.code), Some(simulator))
        }
    };
    let Output { explanation, notes, support, .. } = output;
    Ok((Compilation { assembly, explanation, notes, loops: optimiser.reports, support }, simulator))
}

impl Pipeline<'_> {
    /// A routine of the library's that is needed and not yet compiled. What sets the stack up comes last.
    fn next_routine(&self, program: &Program, usage: &Usage<'_>, compiled: &[Routine]) -> Option<Routine> {
        let used =
            self.globals.library.iter().filter(|(_, symbol)| usage.is_used(*symbol)).map(|&(routine, _)| routine);
        let (machine, is_checked) = (&self.model.machine, compiled.contains(&Routine::StackOverflow));
        let sets_stack = machine.register("SP").is_some() && (machine.convention.stack.is_some() || is_checked);
        used.chain(program.start.filter(|_| sets_stack).map(Routine::Start)).find(|routine| !compiled.contains(routine))
    }

    /// Shares the runs of instructions that recur, for the least code, if all of it comes from the description.
    fn outline(&mut self, program: &Program, code: &mut String) {
        let (model, options) = (self.model, self.options);
        let is_wanted = options.level == Level::Size && options.peephole && !options.debug;
        let is_own = self.callbacks.is_conventional()
            && program.assembly_texts.is_empty()
            && program.procedures.iter().all(|procedure| procedure.symbol.is_some());
        let is_allowed = model.machine.flags.get("outlining").is_some_and(|&flag| flag != 0)
            && model.machine.convention.link.is_none()
            && model.machine.convention.delay.is_none();
        let Some(stack) = model.machine.register("SP").filter(|_| is_wanted && is_own && is_allowed) else { return };
        let (mut selector, mut trees) = (Selector::new(model, self.registers), Trees::new(model.pointer));
        let linkage = || {
            let symbol = self.globals.program.symbol("shared", Linkage::Private);
            let finished = finish::plain_linkage(&mut selector, &mut trees, symbol)?;
            let mut printer = Printer::new(model, &self.globals.program, &trees, &mut self.names);
            let [call, label, exit] = printer.texts(&finished).try_into().ok()?;
            Some(peephole::Linkage { call, label, exit })
        };
        if let Some(shorter) = peephole::outline(self.backend.peephole_engine(), code, stack, linkage) {
            *code = shorter;
        }
    }

    /// Keeps bare statements from running into the routines that follow them, unless there is a landing already.
    fn jump_past_routines(
        &mut self,
        program: &Program,
        landing: &mut Option<Procedure>,
        output: &mut Output,
    ) -> Result<(), Error> {
        if landing.is_none() && program.procedures.iter().any(|procedure| procedure.symbol.is_none()) {
            let [jump, past] = library::bypass(self.model, &mut self.globals);
            output.append(self.until_right(jump, true)?);
            *landing = Some(past);
        }
        Ok(())
    }

    /// A procedure's text, with a guard before it if the stack is checked and its frame turns out to be large.
    fn guarded(&mut self, procedure: Procedure) -> Result<Output, Error> {
        let untouched = (self.globals.checks_stack && procedure.symbol.is_some()).then(|| procedure.clone());
        let is_library = procedure.symbol.is_some_and(|symbol| self.globals.library_routine(symbol).is_some());
        let output = self.until_right(procedure, is_library)?;
        let (Some(mut procedure), Some(bytes)) = (untouched, output.large_frame) else { return Ok(output) };
        let guard = memory::guard(self.model, self.registers, &mut self.globals, &mut procedure, bytes);
        let mut output = self.until_right(guard, is_library)?;
        output.append(self.until_right(procedure, is_library)?);
        Ok(output)
    }

    fn until_right(&mut self, mut procedure: Procedure, is_library: bool) -> Result<Output, Error> {
        let (model, registers) = (self.model, self.registers);
        let planned = self.static_frames.as_ref().zip(procedure.symbol);
        let statics = planned.and_then(|(frames, symbol)| frames.frame_for(&mut self.globals, symbol));
        let attempt = |procedure: &mut Procedure, guesses: &Guesses| self.procedure(procedure, is_library, guesses);
        let (mut output, setback) = guesses::until_right(model, registers, &mut procedure, statics, attempt)?;
        if let Some((frames, symbol)) = self.static_frames.as_mut().zip(procedure.symbol) {
            frames.record(symbol, output.statics, &output.callees);
        }
        output.notes.extend(setback.map(|error| format!("{error}; another pattern is used there")));
        Ok(output)
    }

    /// The stages after the optimiser. Where one shows a guess to be wrong, they are all run again.
    fn procedure(
        &mut self,
        procedure: &mut Procedure,
        is_library: bool,
        guesses: &Guesses,
    ) -> Result<Output, Revision> {
        let (model, options, mut output) = (self.model, self.options, Output::default());
        let (mut frame, scavenging_slots): (Frame, _) = guesses.frame(model);
        let measure = if options.level == Level::Size { Measure::Bytes } else { Measure::Cycles };
        let mut selector = Selector::avoiding(model, self.registers, guesses.avoided_patterns()).measuring(measure);
        let Procedure { symbol, parameters, trees, body, information, result, signature, .. } = procedure;
        let (symbol, information, result) = (*symbol, *information, *result);
        self.dump.begin_attempt();

        // Lower: to a flat list of steps, whose every tree some pattern covers.
        let (addressed, lines) = (guesses.addressed_labels(), self.lines());
        let signature = signature.as_ref();
        let outline =
            Outline { symbol, parameters, result, signature, body, addressed, information, lines, is_library };
        let lowerer = Lowerer::new(&mut selector, &mut self.globals, trees, &mut frame, options.level, guesses.reach);
        let lowered = match is_library {
            true => lowerer.procedure(outline, &mut Conventional)?,
            false => lowerer.procedure(outline, self.callbacks)?,
        };
        guesses.confirm_calls(model, &lowered)?;
        self.dump.lowered(&selector, &self.globals.program, trees, symbol, &lowered.steps);

        // Select: instructions over virtual registers.
        let explanation = options.explain.then_some(&mut output.explanation);
        let emitter = Emitter::new(&mut selector, &mut self.sets, &self.globals, trees, explanation);
        let mut code = emitter.procedure(&lowered.steps, &frame)?;
        code.addressed_labels = addressed.to_vec();
        let pinned = peephole::unconventional_registers(model, &lowered.steps, &frame);
        if self.static_frames.is_some() {
            output.callees = static_frames::callees(&self.globals, trees, &lowered.steps);
        }
        drop(lowered.steps);
        code.debug_assert_selected(trees.label_count());
        self.dump.code(Stage::SELECT, &selector, &self.globals.program, trees, symbol, &code);

        // Allocate: the same over real registers, with spill code.
        allocate(&mut selector, &mut self.sets, trees, &mut frame, &mut code)?;
        guesses.confirm_spills(model, &frame)?;
        guesses.confirm_room(finish::room_needed(model, &frame, &code)?)?;
        code.debug_assert_allocated();
        self.dump.code(Stage::ALLOCATE, &selector, &self.globals.program, trees, symbol, &code);

        // Finish: copies, spills, the prologue and the epilogues as the description's own instructions.
        finish::switch_modes(model, &self.globals, trees, &mut frame, &mut code)?;
        if options.level == Level::Full && symbol.is_some() && model.pointer.bits() > 16 {
            finish::place_blocks(&mut selector, trees, &mut code);
        }
        let depth = self.finisher.expand(
            (&selector, &mut self.sets),
            &mut self.globals,
            &mut code,
            &frame,
            scavenging_slots,
            trees.label_count(),
        )?;
        guesses.confirm_depth(depth + lowered.pushed_arguments)?;
        if options.check_allocation {
            allocate::check(&model.file, &code, &frame.withheld, trees.label_count())?;
        }
        let mut finished = self.finisher.procedure(&mut selector, &self.globals, trees, symbol, &code, &frame)?;
        let tables = finish::jump_tables(&mut selector, trees, &lowered.tables)?;
        drop(code);

        // Print, and apply the peephole rules.
        self.names.begin(trees, symbol.is_none());
        let mut printer = Printer::new(model, &self.globals.program, trees, &mut self.names);
        // The library's bare statements only lead past its routines, which a simulation never runs into.
        if self.product == Product::Simulator && (symbol.is_some() || !is_library) {
            let texts = printer.texts(&finished);
            output.pieces.push(Piece::new(&model.machine, symbol, &finished, &lowered.tables, &texts));
            // Lines of directives would count against the reach of branches.
            finished.items.retain(|item| options.debug || !matches!(item, Item::Directive(Directive::Line, _)));
        }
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
        let large_frame =
            memory::needs_guard(depth, lowered.pushed_arguments).then_some(depth + lowered.pushed_arguments);
        Ok(Output { support: lowered.support, large_frame, statics: frame.statics, ..output })
    }

    fn lines(&self) -> Lines {
        match (self.options.debug, self.options.level) {
            (true, Level::None) => Lines::Stated,
            // These change no code, so a simulation runs what a compilation prints.
            _ if self.options.debug || self.product == Product::Simulator => Lines::OfTrees,
            _ => Lines::None,
        }
    }

    /// Puts the header before the code, and the data after it.
    fn file(
        &mut self,
        program: &Program,
        start: Option<Symbol>,
        usage: &Usage<'_>,
        output: &Output,
    ) -> Result<String, Error> {
        let data = usage.data(program, &self.globals);
        let (machine, has_tables) = (&self.model.machine, !output.tables.is_empty());
        let (is_used, has_data) = (|symbol| usage.is_used(symbol), has_tables || !data.is_empty());
        let header = finish::header(machine, program, start, is_used, has_data, self.options.position_independent)?;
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
        self.pieces.extend(next.pieces);
        self.explanation.push_str(&next.explanation);
        let new: Vec<String> = next.notes.into_iter().filter(|note| !self.notes.contains(note)).collect();
        self.notes.extend(new);
        self.support = self.support.max(next.support);
    }
}
