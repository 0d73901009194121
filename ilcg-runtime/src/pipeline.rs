//! The way of a program through the stages: takes it whole; gives the assembly of whatever in it is used.

use crate::Error;
use crate::allocate::{allocate, check};
use crate::backend::{Compilation, Options};
use crate::emit::Emitter;
use crate::finish::{Finisher, reserve_scavenging_slots};
use crate::frame::Frame;
use crate::ir::{Data, Label, Linkage, Node, Procedure, Program, Statement, Symbol, Tree, Trees};
use crate::lower::{Callbacks, Lowered, Lowerer, Outline, Reach, Support, Trial, outgoing_bytes, room_needed};
use crate::machine::Directive;
use crate::modes;
use crate::optimise::Optimiser;
use crate::order::sort_by_rank;
use crate::peephole;
use crate::print::{Names, Printer, print_data, print_directive};
use crate::select::{Model, RegisterNames, Selector};
use crate::setback::{Remedy, Setback};
use crate::sets::RegisterSets;
use crate::unit::Unit;
use crate::usage::Usage;

/// How many attempts are made at one procedure before its first failure is reported.
const MOST_ATTEMPTS: usize = 60;

/// What is guessed about a procedure before its code is known. A wrong guess is put right, and the work done again.
#[derive(Clone)]
struct Guesses {
    outgoing: i64,
    room: i64,
    callbacks_move_stack: bool,
    reach: Reach,
    remedies: Vec<Remedy>,
}

struct Pipeline<'a> {
    model: &'a Model,
    registers: &'a RegisterNames,
    options: &'a Options,
    callbacks: &'a mut dyn Callbacks,
    unit: Unit,
    sets: RegisterSets<'a>,
    names: Names,
    finisher: Finisher<'a>,
    explanation: String,
    code: String,
    tables: String,
    support: Support,
}

pub(crate) fn compile(
    model: &Model,
    program: &Program,
    options: &Options,
    callbacks: &mut dyn Callbacks,
) -> Result<Compilation, Error> {
    program.check()?;
    if program.pointer() != model.pointer {
        return Err(Error::Limit(format!(
            "the program's addresses are {}, but the machine's are {}",
            program.pointer(),
            model.pointer
        )));
    }
    let (unit, registers) = Unit::new(model, program)?;
    let (sets, names) = (RegisterSets::new(&model.file), Names::new(&model.machine, program)?);
    let (explanation, code, tables, support) = Default::default();
    let mut pipeline = Pipeline {
        model,
        registers: &registers,
        options,
        callbacks,
        unit,
        sets,
        names,
        finisher: Finisher::new(model, &registers),
        explanation,
        code,
        tables,
        support,
    };
    let (mut optimiser, mut trial) = (Optimiser::new(program, options.level), Trial::new(model, &registers));
    let mut used = Usage::new(program, &pipeline.unit);
    while let Some(position) = used.next_procedure(&mut pipeline.names.mentioned) {
        pipeline.procedure(optimiser.procedure(position, &mut trial))?;
    }
    let assembly = pipeline.file(program, &used)?;
    Ok(Compilation { assembly, explanation: pipeline.explanation, loops: optimiser.reports, support: pipeline.support })
}

impl Pipeline<'_> {
    fn procedure(&mut self, mut procedure: Procedure) -> Result<(), Error> {
        let addressed = addressed_labels(&procedure);
        let outgoing = outgoing_bytes(self.model, &procedure);
        let mut pending =
            vec![Guesses { outgoing, room: 0, callbacks_move_stack: false, reach: Reach::Near, remedies: Vec::new() }];
        // Attempts leave trees of their own in the arena, so what the procedure itself names is found first.
        let frame = Frame::for_procedure(self.model, self.registers, &procedure);
        let marks = (self.code.len(), self.explanation.len());
        let mut failure: Option<Error> = None;
        for _ in 0..MOST_ATTEMPTS {
            let Some(guesses) = pending.pop() else { break };
            match self.attempt(&mut procedure, &addressed, &frame, &guesses) {
                Ok(None) => return Ok(()),
                Ok(Some(better)) => pending.push(better),
                Err(Setback { error, remedies }) => {
                    // A remedy may itself leave a tree uncovered or registers short, and then another is tried.
                    if remedies.is_empty() && !matches!(error, Error::Uncovered(_) | Error::TooFewRegisters(_)) {
                        return Err(error);
                    }
                    for remedy in remedies.into_iter().rev().filter(|remedy| !guesses.remedies.contains(remedy)) {
                        pending.push(Guesses { remedies: [&guesses.remedies[..], &[remedy]].concat(), ..guesses });
                    }
                    failure.get_or_insert(error);
                }
            }
            self.code.truncate(marks.0);
            self.explanation.truncate(marks.1);
        }
        Err(failure.expect("guesses that lead to no failure are put right in a few attempts"))
    }

    /// Runs the stages on an optimised procedure. Gives better guesses if these were wrong.
    fn attempt(
        &mut self,
        procedure: &mut Procedure,
        addressed: &[Label],
        frame: &Frame,
        guesses: &Guesses,
    ) -> Result<Option<Guesses>, Setback> {
        let (model, options, start) = (self.model, self.options, self.code.len());
        let mut frame = Frame { outgoing: guesses.outgoing, room: guesses.room, ..frame.clone() };
        if guesses.callbacks_move_stack {
            frame.moves_stack = true;
            frame.use_frame_pointer(model);
        }
        let has = |remedy: Remedy| guesses.remedies.contains(&remedy);
        let slots = has(Remedy::ScavengingSlots).then(|| reserve_scavenging_slots(model, &mut frame));
        let spare = if has(Remedy::SpareRegister) { model.spare_register() } else { None };
        let avoided = guesses.remedies.iter().filter_map(|remedy| remedy.avoided()).collect();
        let mut selector = Selector::avoiding(model, self.registers, avoided);
        let Procedure { symbol, parameters, trees, body, information, .. } = procedure;
        let outline = Outline { symbol: *symbol, parameters, body, addressed, information: *information };

        let lowerer = Lowerer::new(&mut selector, &mut self.unit, trees, &mut frame, options.level, guesses.reach);
        let Lowered { steps, tables, outgoing, support, callbacks_move_stack } =
            lowerer.procedure(outline, self.callbacks)?;
        self.support = self.support.max(support);
        if callbacks_move_stack {
            return Ok(Some(Guesses { callbacks_move_stack, ..guesses.clone() }));
        }
        if outgoing > guesses.outgoing {
            return Ok(Some(Guesses { outgoing, ..guesses.clone() }));
        }

        let explanation = options.explain.then_some(&mut self.explanation);
        let mut code =
            Emitter::new(&mut selector, &mut self.sets, &self.unit, trees, explanation).procedure(&steps, &frame)?;
        let pinned = peephole::unconventional_registers(model, &steps, &frame);
        drop(steps);

        allocate(&mut selector, &mut self.sets, trees, &mut frame, &mut code, spare)?;
        let room = room_needed(model, &frame, &code)?;
        if room > guesses.room {
            return Ok(Some(Guesses { room, ..guesses.clone() }));
        }
        modes::switch(model, &self.unit, trees, &mut frame, &mut code)?;
        self.finisher.expand(&mut self.sets, &self.unit, &mut code, &frame, slots, trees.label_count())?;
        if options.check_allocation {
            check(&model.file, &code, &frame.withheld, trees.label_count())?;
        }

        let finished = self.finisher.procedure(&mut selector, trees, *symbol, &code)?;
        drop(code);

        self.names.begin(trees, symbol.is_none());
        let (unit, names) = (&self.unit, &mut self.names);
        let mut printer = Printer { selector: &mut selector, unit, trees, names, text: &mut self.code };
        let volatile = printer.procedure(&finished);
        if options.peephole {
            peephole::improve(
                model,
                printer.text,
                start,
                &pinned,
                &volatile,
                options.explain.then_some(&mut self.explanation),
            )?;
        }
        let is_out_of_reach = |&reach: &i64| printer.text[start..].lines().count() as i64 > reach;
        if guesses.reach == Reach::Near && model.machine.flags.get("branchReach").is_some_and(is_out_of_reach) {
            return Ok(Some(Guesses { reach: Reach::Far, ..guesses.clone() }));
        }
        Printer { text: &mut self.tables, ..printer }.tables(&tables)?;
        Ok(None)
    }

    /// Puts the header before the code, and the data after it.
    fn file(&mut self, program: &Program, used: &Usage<'_>) -> Result<String, Error> {
        let (machine, mut text) = (&self.model.machine, String::new());
        let named = |names: &mut Names, directive: Directive, symbol: Symbol, text: &mut String| {
            let mut name = String::new();
            names.symbol(machine, program, symbol, &mut name);
            print_directive(machine, directive, &name, text);
        };
        let data: Vec<&Data> =
            program.data.iter().chain(&self.unit.program.data).filter(|data| used.is_used(data.symbol)).collect();
        let is_bare = program.procedures.iter().all(|procedure| procedure.symbol.is_none());
        if !is_bare || !data.is_empty() || !self.tables.is_empty() {
            print_directive(machine, Directive::Header, "", &mut text);
            for symbol in (0..program.symbol_count()).map(Symbol::new).filter(|&symbol| used.is_used(symbol)) {
                match program.linkage(symbol) {
                    Linkage::Exported => named(&mut self.names, Directive::Export, symbol, &mut text),
                    Linkage::Imported => named(&mut self.names, Directive::Import, symbol, &mut text),
                    Linkage::Private => {}
                }
            }
            print_directive(machine, Directive::Code, "", &mut text);
        }
        if let Some(start) = program.start {
            if !machine.assembler.directives.contains_key(&Directive::Start) {
                return Err(Error::Undeclared("how a program starts: see `directive start`".to_owned()));
            }
            named(&mut self.names, Directive::Start, start, &mut text);
        }
        text.push_str(&std::mem::take(&mut self.code));
        if !self.tables.is_empty() {
            print_directive(machine, Directive::Data, "", &mut text);
            text.push_str(&self.tables);
        }
        let (selector, trees) = (&mut Selector::new(self.model, self.registers), &mut Trees::new(self.model.pointer));
        let (unit, names) = (&self.unit, &mut self.names);
        print_data(&mut Printer { selector, unit, trees, names, text: &mut text }, &data)?;
        Ok(text)
    }
}

/// The labels whose addresses a procedure uses as values.
fn addressed_labels(procedure: &Procedure) -> Vec<Label> {
    let trees = &procedure.trees;
    let label = |tree: Tree| if let Node::Label(label) = trees.node(tree) { Some(label) } else { None };
    let mut labels = Vec::new();
    if (0..trees.count()).map(Tree::new).any(|tree| label(tree).is_some()) {
        let mut pending = Vec::new();
        Statement::walk(&procedure.body, &mut |statement| statement.each_tree(|&tree| pending.push(tree)));
        while let Some(tree) = pending.pop() {
            labels.extend(label(tree));
            pending.extend(trees.operands(tree));
        }
        sort_by_rank(&mut labels, |label| label.index() as u64);
        labels.dedup();
    }
    labels
}
