//! Printing: takes finished code and data; gives assembly text.

mod data;
mod names;
mod templates;

use std::ops::Range;

pub(crate) use data::print_data;
pub(crate) use names::Names;

use crate::Error;
use crate::code::finished::{Finished, Item};
use crate::finish::describe;
use crate::ir::{Label, Symbol, Tree, Trees};
use crate::machine::Directive;
use crate::select::{Form, Selector, Subject};
use crate::unit::Unit;

/// Writes the text of trees in one arena.
pub(crate) struct Printer<'a, 'model> {
    pub(crate) selector: &'a mut Selector<'model>,
    pub(crate) unit: &'a Unit,
    pub(crate) trees: &'a mut Trees,
    pub(crate) names: &'a mut Names,
    pub(crate) text: &'a mut String,
}

impl Printer<'_, '_> {
    /// The stage's entry point. Gives the lines of the volatile accesses, as runs of bytes from the code's start.
    pub(crate) fn procedure(&mut self, code: &Finished) -> Vec<Range<usize>> {
        let (start, mut volatile) = (self.text.len(), Vec::new());
        for item in &code.items {
            match *item {
                Item::Instruction(used) => self.instruction(used, &code.arguments),
                Item::Volatile(used) => {
                    let first = self.text.len() - start;
                    self.instruction(used, &code.arguments);
                    volatile.push(first..self.text.len() - start);
                }
                Item::Label(used) => self.unindented(used, &code.arguments),
                Item::Directive(directive) => self.directive(directive, ""),
                Item::Text(ref text) => self.lines(text),
            }
        }
        volatile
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
        let mut code = Finished::default();
        let cover = self.selector.instruction(self.trees, &Subject::statement(form, roots));
        let Some(Ok(used)) = cover.map(|cover| describe(self.selector, self.trees, cover, &[], &mut code)) else {
            return false;
        };
        if form == Form::Label {
            self.unindented(used, &code.arguments)
        } else {
            self.instruction(used, &code.arguments)
        }
        true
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
