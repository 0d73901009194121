//! Printing: takes allocated code and data; gives assembly text.
//!
//! Copies, spills and a frame's entry and exit have no patterns of their own. They are selected here, as trees over the
//! registers that they were given, so they too come from the description.

mod data;
mod frames;
mod moves;
mod names;
mod templates;

pub(crate) use data::print_data;
pub(crate) use moves::Moves;
pub(crate) use names::Names;

use crate::Error;
use crate::allocate::innermost_loop_heads;
use crate::code::{Kind, MachineCode};
use crate::frame::Frame;
use crate::ir::{Label, Symbol, Tree, Trees};
use crate::machine::{Directive, Location};
use crate::select::{Form, Selector, Subject};
use crate::sets::RegisterSets;
use crate::unit::Unit;

/// Why printing stopped.
#[derive(Debug)]
pub(crate) enum Setback {
    /// Part of the frame is too far away to reach without a register to spare.
    NeedsSpare,
    Failed(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Setback {
        Setback::Failed(error)
    }
}

/// Writes the text of trees in one arena.
pub(crate) struct Printer<'a, 'model> {
    pub(crate) selector: &'a mut Selector<'model>,
    pub(crate) sets: &'a mut RegisterSets<'model>,
    pub(crate) unit: &'a Unit,
    pub(crate) trees: &'a mut Trees,
    pub(crate) names: &'a mut Names,
    pub(crate) moves: &'a mut Moves,
    pub(crate) text: &'a mut String,
}

impl Printer<'_, '_> {
    /// The stage's entry point. `spare` is a register that allocation has kept clear.
    pub(crate) fn procedure(
        &mut self,
        symbol: Option<Symbol>,
        code: &MachineCode,
        frame: &Frame,
        spare: Option<Location>,
    ) -> Result<Vec<std::ops::Range<usize>>, Setback> {
        let (model, start, mut volatile) = (self.selector.model, self.text.len(), Vec::new());
        let layout = frames::Layout::new(model, code, frame, spare)?;
        if let Some(symbol) = symbol {
            self.directive(Directive::Procedure, "");
            let address = self.trees.address(symbol);
            self.label(address)?;
        }
        let aligns_loops = symbol.is_some() && model.machine.assembler.directives.contains_key(&Directive::Loop);
        let heads =
            if aligns_loops { innermost_loop_heads(&code.instructions, self.trees.label_count()) } else { Vec::new() };
        for (position, instruction) in code.instructions.iter().enumerate() {
            match &instruction.kind {
                Kind::Pattern(cover, _) => {
                    let first = self.text.len() - start;
                    self.instruction(*cover, &instruction.operands);
                    volatile.extend(instruction.is_volatile.then_some(first..self.text.len() - start));
                }
                Kind::Copy | Kind::Move => self.transfer(instruction, code, &layout)?,
                Kind::Label(label) => {
                    if heads.binary_search(&position).is_ok() {
                        self.directive(Directive::Loop, "");
                    }
                    let address = self.trees.label_address(*label);
                    self.label(address)?;
                }
                Kind::Enter => self.enter(&layout)?,
                Kind::Leave => self.leave(&layout)?,
                Kind::System(number) => {
                    let system = model.machine.convention.system.iter();
                    system.for_each(|system| self.lines(&system.template.fill(&[&number.to_string()])));
                }
                Kind::Text(text) => self.lines(&text.replace("{frame}", &layout.size.to_string())),
                Kind::Alias | Kind::Nothing | Kind::Cold => {}
            }
        }
        Ok(volatile)
    }

    /// Prints a procedure's jump tables, which belong in the data section.
    pub(crate) fn tables(&mut self, tables: &[(Symbol, Vec<Label>)]) -> Result<(), Error> {
        for (symbol, entries) in tables {
            self.directive(Directive::Align, &self.trees.pointer().bytes().to_string());
            let address = self.trees.address(*symbol);
            self.label(address)?;
            for &entry in entries {
                let address = self.trees.label_address(entry);
                self.required(Form::Plant, &[address], "a pattern that means `loc` of a label")?;
            }
        }
        Ok(())
    }

    pub(crate) fn directive(&mut self, directive: Directive, argument: &str) {
        print_directive(&self.selector.model.machine, directive, argument, self.text);
    }

    /// Prints a statement that has no register operands, if a pattern covers it.
    fn try_plain(&mut self, form: Form, roots: &[Tree]) -> bool {
        let cover = self.selector.instruction(self.trees, &Subject::statement(form, roots));
        cover
            .map(|cover| if form == Form::Label { self.unindented(cover) } else { self.instruction(cover, &[]) })
            .is_some()
    }

    fn required(&mut self, form: Form, roots: &[Tree], what: &str) -> Result<(), Error> {
        if self.try_plain(form, roots) { Ok(()) } else { Err(Error::Undeclared(what.to_owned())) }
    }

    fn label(&mut self, address: Tree) -> Result<(), Error> {
        self.required(Form::Label, &[address], "a pattern that plants a label, such as `(label l) means[l]`")
    }
}

/// Appends a directive's text, if the description has any.
pub(crate) fn print_directive(
    machine: &crate::machine::Machine,
    directive: Directive,
    argument: &str,
    text: &mut String,
) {
    if let Some(template) = machine.assembler.directives.get(&directive).filter(|template| !template.0.is_empty()) {
        text.push_str(&template.fill(&[argument]));
        text.push('\n');
    }
}
