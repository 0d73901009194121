//! Takes each procedure's finished code; gives the program's instructions in one list, and the data among them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Site;
use crate::code::finished::{Argument, Finished, Item, Purpose, Use};
use crate::code::meaning::{Effect, Expression, Meaning, Term};
use crate::error::Error;
use crate::ir::{Label, Program, SourceFile, SourceLine, Symbol, Type};
use crate::lower::globals::Globals;
use crate::lower::library::Routine;
use crate::machine::{Convention, Cost, Directive, Machine, PatternId};
use crate::matcher::Measure;

/// What an entry of the listing does.
#[derive(Debug)]
pub(super) enum Action {
    Pattern(PatternId, Box<Meaning>),
    /// What the convention or the program spells out.
    Text(Purpose),
    /// Nothing: it marks the end of a procedure, and counts as no instruction.
    End,
}

#[derive(Debug)]
pub(super) struct Instruction {
    pub(super) action: Action,
    /// Its assembly, on one line.
    pub(super) text: String,
    pub(super) line: Option<SourceLine>,
    /// What its pattern and the operand patterns in that state, together. There is none unless the former states one.
    pub(super) bytes: Option<u32>,
    pub(super) cycles: Option<u32>,
    /// Whether a label stands before it.
    pub(super) is_labelled: bool,
}

/// Data that came with a procedure: a jump table, or what its statements plant or reserve.
#[derive(Debug, Default)]
pub(super) struct Table {
    pub(super) symbol: Option<Symbol>,
    /// Each label in it, with its offset.
    pub(super) labels: Vec<(Label, u64)>,
    pub(super) values: Vec<Expression>,
    pub(super) bytes: u64,
}

/// A procedure, or a run of bare statements.
#[derive(Debug, Default)]
pub(super) struct Procedure {
    pub(super) symbol: Option<Symbol>,
    pub(super) name: Option<String>,
    /// What it is, if it is one of the back end's own.
    pub(super) routine: Option<Routine>,
    /// Its part of the listing, whose last entry is its [`Action::End`].
    pub(super) instructions: Range<usize>,
    /// The instruction that each label stands before, counted from the procedure's first.
    pub(super) labels: FxHashMap<Label, usize>,
    pub(super) tables: Vec<Table>,
}

/// One procedure with its instructions, as the pipeline hands it over.
#[derive(Debug)]
pub(crate) struct Piece {
    procedure: Procedure,
    instructions: Vec<Instruction>,
}

#[derive(Debug)]
pub(super) struct Listing {
    pub(super) instructions: Vec<Instruction>,
    pub(super) procedures: Vec<Procedure>,
    /// The position of the procedure that runs first.
    pub(super) start: usize,
    /// What the program's own checks call when the stack is full.
    pub(super) overflow: Option<Symbol>,
    files: Vec<String>,
}

impl Piece {
    /// `texts` has each item's assembly.
    pub(crate) fn new(
        machine: &Machine,
        symbol: Option<Symbol>,
        finished: &Finished,
        jump_tables: &[(Symbol, Vec<Label>)],
        texts: &[String],
    ) -> Piece {
        let tables = jump_tables.iter().map(|table| Table::of_labels(table, machine.pointer())).collect();
        let mut piece =
            Piece { procedure: Procedure { symbol, tables, ..Procedure::default() }, instructions: Vec::new() };
        let (mut line, mut labels, mut is_planting) = (None, Vec::new(), false);
        for (item, text) in finished.items.iter().zip(texts) {
            let (action, Cost { bytes, cycles }) = match *item {
                Item::Instruction(used) | Item::Volatile(used) => {
                    let meaning = &finished.meanings[used.meaning.expect("simulated code has meanings").index()];
                    if piece.procedure.take_data(&meaning.effect, &mut labels, &mut is_planting) {
                        continue;
                    }
                    let stated = |measure| stated_cost(machine, finished, used, measure);
                    let cost = Cost { bytes: stated(Measure::Bytes), cycles: stated(Measure::Cycles) };
                    (Action::Pattern(used.pattern, Box::new(meaning.clone())), cost)
                }
                Item::Text(_, purpose) => (Action::Text(purpose), cost_of_text(&machine.convention, purpose)),
                Item::Assembly(_) => (Action::Text(Purpose::Unknown), Cost::default()),
                Item::Label(used) => {
                    labels.extend(planted_label(machine, finished, used));
                    continue;
                }
                Item::Directive(Directive::Line, ref arguments) => {
                    if let [Argument::Integer(number @ 1.., _), _, Argument::File(file)] = arguments[..] {
                        line = Some(SourceLine::new(file, number as u32));
                    }
                    continue;
                }
                Item::Directive(..) | Item::Repeated(..) => continue,
            };
            let text = text.lines().map(str::trim).collect::<Vec<_>>().join("; ");
            piece.add(Instruction { action, text, line, bytes, cycles, is_labelled: false }, &mut labels);
            is_planting = false;
        }
        let (action, text) = (Action::End, String::new());
        piece.add(Instruction { action, text, line, bytes: None, cycles: None, is_labelled: false }, &mut labels);
        // The prologue is put down to the first line.
        let first = piece.instructions.iter().find_map(|instruction| instruction.line);
        piece.instructions.iter_mut().for_each(|instruction| instruction.line = instruction.line.or(first));
        piece
    }

    /// Adds an instruction, with the labels that are waiting for one.
    fn add(&mut self, instruction: Instruction, labels: &mut Vec<Label>) {
        let (position, is_labelled) = (self.instructions.len(), !labels.is_empty());
        self.procedure.labels.extend(labels.drain(..).map(|label| (label, position)));
        self.instructions.push(Instruction { is_labelled, ..instruction });
    }
}

fn cost_of_text(convention: &Convention, purpose: Purpose) -> Cost {
    match purpose {
        Purpose::Entry => convention.entry_cost,
        Purpose::Exit { .. } => convention.exit_cost,
        Purpose::System(sequence, _) => convention.sequence(sequence).map_or(Cost::default(), |call| call.cost),
        Purpose::Mode | Purpose::Unknown => Cost::default(),
    }
}

fn arguments<'code>(machine: &Machine, finished: &'code Finished, used: Use) -> &'code [Argument] {
    &finished.arguments[used.first_argument as usize..][..machine.patterns[used.pattern.index()].parameters.len()]
}

fn stated_cost(machine: &Machine, finished: &Finished, used: Use, measure: Measure) -> Option<u32> {
    fn of_operands(machine: &Machine, finished: &Finished, used: Use, measure: Measure) -> u32 {
        let operand = |argument: &Argument| match *argument {
            Argument::Pattern(inner) => {
                measure.of(&machine.patterns[inner.pattern.index()]) + of_operands(machine, finished, inner, measure)
            }
            _ => 0,
        };
        arguments(machine, finished, used).iter().map(operand).sum()
    }
    Some(measure.stated_by(&machine.patterns[used.pattern.index()])? + of_operands(machine, finished, used, measure))
}

/// The label that a use plants, unless it plants a symbol.
fn planted_label(machine: &Machine, finished: &Finished, used: Use) -> Option<Label> {
    arguments(machine, finished, used).iter().find_map(|argument| match *argument {
        Argument::Label(label) => Some(label),
        Argument::Pattern(inner) => planted_label(machine, finished, inner),
        _ => None,
    })
}

impl Table {
    fn of_labels((symbol, labels): &(Symbol, Vec<Label>), ty: Type) -> Table {
        let values = labels.iter().map(|&label| Expression { term: Term::Label(label), ty }).collect();
        Table { symbol: Some(*symbol), labels: Vec::new(), values, bytes: labels.len() as u64 * u64::from(ty.bytes()) }
    }
}

impl Procedure {
    /// Gives whether the effect is data. Planted values take the waiting labels, and stay together.
    fn take_data(&mut self, effect: &Effect, labels: &mut Vec<Label>, is_planting: &mut bool) -> bool {
        match *effect {
            Effect::Plant(ref value) => {
                if !std::mem::replace(is_planting, true) {
                    self.tables.push(Table::default());
                }
                let table = self.tables.last_mut().expect("a table has been opened");
                table.labels.extend(labels.drain(..).map(|label| (label, table.bytes)));
                table.bytes += u64::from(value.ty.bytes());
                table.values.push(value.clone());
            }
            Effect::Reserve(symbol, bytes) => {
                self.tables.push(Table { symbol: Some(symbol), bytes, ..Table::default() });
                *is_planting = false;
            }
            _ => return false,
        }
        true
    }
}

impl Instruction {
    pub(super) fn meaning(&self) -> Option<&Meaning> {
        if let Action::Pattern(_, meaning) = &self.action { Some(meaning) } else { None }
    }

    /// The name of its pattern, or the declaration that spells it out.
    pub(super) fn origin(&self, machine: &Machine) -> String {
        match self.action {
            Action::Pattern(pattern, _) => machine.patterns[pattern.index()].name.clone(),
            Action::Text(Purpose::Entry) => "convention entry".to_owned(),
            Action::Text(Purpose::Exit { .. }) => "convention exit".to_owned(),
            Action::Text(Purpose::Mode) => "convention mode".to_owned(),
            Action::Text(Purpose::System(sequence, _)) => sequence.declaration(),
            Action::Text(Purpose::Unknown) | Action::End => "the program's own assembly".to_owned(),
        }
    }
}

impl Listing {
    pub(super) fn new(
        program: &Program,
        globals: &Globals,
        pieces: Vec<Piece>,
        start: Option<Symbol>,
    ) -> Result<Listing, Error> {
        let (mut instructions, mut procedures) = (Vec::new(), Vec::new());
        for Piece { procedure, instructions: own } in pieces {
            let name = procedure.symbol.map(|symbol| globals.program.symbol_name(symbol).to_owned());
            let range = instructions.len()..instructions.len() + own.len();
            let routine = procedure.symbol.and_then(|symbol| globals.library_routine(symbol));
            procedures.push(Procedure { name, routine, instructions: range, ..procedure });
            instructions.extend(own);
        }
        let missing =
            || Error::Limit("there is nothing to run: the program has no start and no bare statements".into());
        let start = procedures.iter().position(|procedure| procedure.symbol == start).ok_or_else(missing)?;
        let overflow = globals.library.iter().find(|(routine, _)| *routine == Routine::StackOverflow);
        let (overflow, files) = (overflow.map(|&(_, symbol)| symbol), program.source_file_names().to_vec());
        Ok(Listing { instructions, procedures, start, overflow, files })
    }

    /// The procedure that the instruction at this position is in.
    pub(super) fn procedure_of(&self, position: usize) -> &Procedure {
        &self.procedures[self.procedures.partition_point(|procedure| procedure.instructions.end <= position)]
    }

    pub(super) fn site(&self, machine: &Machine, position: usize) -> Site {
        let instruction = &self.instructions[position];
        let name = |file: SourceFile| self.files[file.index()].clone();
        Site {
            instruction: instruction.text.clone(),
            pattern: instruction.origin(machine),
            procedure: self.procedure_of(position).name.clone(),
            line: instruction.line,
            file: instruction.line.map(|line| name(line.file())),
        }
    }
}
