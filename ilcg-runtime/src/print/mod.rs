//! Printing: takes finished code and data; gives assembly text. It selects nothing.
//!
//! ```text
//! Compute(add, EAX, number(4))    =>    add eax, 4
//! ```

mod lines;
mod names;
mod reals;
mod templates;

pub(crate) use lines::{Assembly, LineKind};
pub(crate) use names::Names;
pub use reals::real_text;

use crate::code::finished::{Argument, Finished, Item};
use crate::ir::{Program, Trees};
use crate::machine::{Directive, Machine};
use crate::matcher::Model;

/// Writes finished code whose labels belong to one arena.
pub(crate) struct Printer<'a> {
    machine: &'a Machine,
    program: &'a Program,
    trees: &'a Trees,
    names: &'a mut Names,
    /// For each pattern, whether its template can only make instructions.
    plain_patterns: &'a [bool],
    /// Room to put a template together in.
    buffer: String,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(model: &'a Model, program: &'a Program, trees: &'a Trees, names: &'a mut Names) -> Self {
        Printer {
            machine: &model.machine,
            plain_patterns: &model.plain_patterns,
            program,
            trees,
            names,
            buffer: String::new(),
        }
    }

    /// The code as text, with what each line is.
    pub(crate) fn lines(&mut self, code: &Finished) -> Assembly {
        let mut assembly = Assembly::with_room_for(code.items.len());
        code.items.iter().for_each(|item| self.item(item, &code.arguments, &mut assembly));
        assembly
    }

    /// Appends the code's text.
    pub(crate) fn print(&mut self, code: &Finished, text: &mut String) {
        let mut assembly = Assembly::only_text(std::mem::take(text));
        code.items.iter().for_each(|item| self.item(item, &code.arguments, &mut assembly));
        *text = assembly.text;
    }

    /// The text of each of the code's items, with the labels that printing it next will give.
    pub(crate) fn texts(&mut self, code: &Finished) -> Vec<String> {
        let next_label = self.names.next_label;
        let text_of = |item: &Item| {
            let mut assembly = Assembly::only_text(String::new());
            self.item(item, &code.arguments, &mut assembly);
            assembly.text
        };
        let texts = code.items.iter().map(text_of).collect();
        self.names.next_label = next_label;
        texts
    }

    fn item(&mut self, item: &Item, arguments: &[Argument], assembly: &mut Assembly) {
        let mut text = std::mem::take(&mut self.buffer);
        text.clear();
        match *item {
            Item::Instruction(used) => {
                let is_plain = self.fill(used, arguments, &mut text);
                assembly.add_indented(&text, if is_plain { LineKind::Instruction } else { LineKind::Unknown });
            }
            Item::Volatile(used) => {
                self.fill(used, arguments, &mut text);
                assembly.add_indented(&text, LineKind::Volatile);
            }
            Item::Label(used) => {
                self.fill(used, arguments, &mut text);
                assembly.add_at_margin(&text);
            }
            Item::Repeated(used, count) => {
                (0..count).for_each(|_| self.item(&Item::Instruction(used), arguments, assembly));
            }
            Item::Directive(directive, ref arguments) => self.directive(directive, arguments, assembly),
            Item::Text(ref lines, _) => assembly.add_indented(lines, LineKind::Unknown),
            Item::Assembly(ref lines) => assembly.add_indented(lines, LineKind::Volatile),
        }
        self.buffer = text;
    }

    /// A directive that the description does not spell prints nothing.
    fn directive(&mut self, directive: Directive, arguments: &[Argument], assembly: &mut Assembly) {
        let template = self.machine.assembler.directives.get(&directive);
        let Some(template) = template.filter(|template| !template.0.is_empty()) else { return };
        let mut texts = vec![String::new(); arguments.len()];
        for (&argument, text) in arguments.iter().zip(&mut texts) {
            if argument == Argument::LocalLabel {
                let number = self.names.local_label();
                self.names.made_label(self.machine, "", number, text);
            } else {
                self.argument(argument, text);
            }
        }
        let lines = template.fill(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        match directive {
            // Such lines may call without being a call, which the peephole rules would misread.
            Directive::OwnAddress | Directive::SharedAddress => assembly.add_indented(&lines, LineKind::Volatile),
            _ if directive.is_remark() => assembly.add_verbatim(&lines, LineKind::Remark),
            _ => assembly.add_verbatim(&lines, LineKind::Unknown),
        }
    }
}
