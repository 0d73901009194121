//! Takes the use of a pattern; gives its template with the holes filled.

use std::fmt::Write;

use smallvec::SmallVec;

use super::{Printer, real_text};
use crate::code::finished::{Argument, Use};
use crate::machine::{Directive, Piece};

impl Printer<'_> {
    /// Gives whether the template, and those inside it, are sure to make nothing but instructions.
    pub(super) fn fill(&mut self, used: Use, arguments: &[Argument], text: &mut String) -> bool {
        let pattern = &self.machine.patterns[used.pattern.index()];
        let own = &arguments[used.first_argument as usize..][..pattern.parameters.len()];
        let labels = pattern.temporaries.iter().filter(|&&(position, _)| own[position] == Argument::LocalLabel);
        let labels: SmallVec<[(usize, usize); 2]> =
            labels.map(|&(position, _)| (position, self.names.local_label())).collect();
        let mut is_plain = self.plain_patterns[used.pattern.index()];
        for piece in &pattern.template.0 {
            match *piece {
                Piece::Text(ref piece) => text.push_str(piece),
                Piece::Parameter(position) => match own[position] {
                    Argument::Pattern(inner) => is_plain &= self.fill(inner, arguments, text),
                    Argument::LocalLabel => {
                        let label = labels.iter().find(|label| label.0 == position);
                        self.names.made_label(self.machine, "", label.expect("each local label has a number").1, text);
                    }
                    argument => self.argument(argument, text),
                },
            }
        }
        is_plain
    }

    /// Prints an argument that means the same in any template.
    pub(super) fn argument(&mut self, argument: Argument, text: &mut String) {
        let machine = self.machine;
        match argument {
            Argument::Unbound => {}
            Argument::Register(register) => text.push_str(&machine.registers[register.index()].text),
            Argument::Integer(value, ty) if ty.is_signed() => drop(write!(text, "{value}")),
            Argument::Integer(value, _) => drop(write!(text, "{}", value as u64)),
            Argument::Real(bits, ty) => text.push_str(&real_text(f64::from_bits(bits), ty)),
            Argument::Operation(operation) => text.push_str(&machine.operations[operation]),
            Argument::Type(ty) => match machine.type_names.get(&ty) {
                Some(name) => text.push_str(name),
                None => drop(write!(text, "{ty}")),
            },
            Argument::Symbol(symbol) => self.names.symbol(machine, self.program, symbol, text),
            Argument::Displaced(symbol, offset) => {
                self.names.symbol(machine, self.program, symbol, text);
                if offset != 0 {
                    let _ = write!(text, "{offset:+}");
                }
            }
            Argument::Shared(symbol, offset) => {
                let mut name = String::new();
                self.argument(Argument::Displaced(symbol, offset), &mut name);
                let template = machine.assembler.directives.get(&Directive::SharedName);
                text.push_str(&template.map(|template| template.fill(&[&name])).unwrap_or(name));
            }
            Argument::Label(label) => self.names.label(machine, self.trees, label, text),
            Argument::File(file) => {
                // The name stands between quotes, which assemblers escape in different ways.
                let is_unsafe = |character: char| character.is_control() || "\"'`\\".contains(character);
                text.push_str(&self.program.source_file_names()[file.index()].replace(is_unsafe, "_"));
            }
            Argument::Pattern(_) | Argument::LocalLabel => {
                unreachable!("{argument:?} belongs to one use of a template")
            }
        }
    }
}
