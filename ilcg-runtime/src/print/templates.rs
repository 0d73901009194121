//! Takes the use of a pattern; gives its template with the holes filled.

use std::fmt::Write;

use smallvec::SmallVec;

use super::Printer;
use crate::code::finished::{Argument, Use};
use crate::ir::Type;
use crate::machine::Piece;

const INDENT: &str = "    ";

impl Printer<'_, '_> {
    pub(super) fn instruction(&mut self, used: Use, arguments: &[Argument]) {
        self.filled(used, arguments, INDENT);
    }

    pub(super) fn unindented(&mut self, used: Use, arguments: &[Argument]) {
        self.filled(used, arguments, "");
    }

    fn filled(&mut self, used: Use, arguments: &[Argument], indent: &str) {
        let mut buffer = std::mem::take(&mut self.names.buffer);
        buffer.clear();
        self.fill(used, arguments, &mut buffer);
        append_lines(&buffer, indent, self.text);
        self.names.buffer = buffer;
    }

    pub(super) fn lines(&mut self, text: &str) {
        append_lines(text, INDENT, self.text);
    }

    fn fill(&mut self, used: Use, arguments: &[Argument], text: &mut String) {
        let machine = &self.selector.model.machine;
        let pattern = &machine.patterns[used.pattern.index()];
        let own = &arguments[used.first_argument as usize..][..pattern.parameters.len()];
        let labels = pattern.temporaries.iter().filter(|&&(position, _)| own[position] == Argument::LocalLabel);
        let labels: SmallVec<[(usize, usize); 2]> =
            labels.map(|&(position, _)| (position, self.names.local_label())).collect();
        for piece in &pattern.template.0 {
            let position = match piece {
                Piece::Text(piece) => {
                    text.push_str(piece);
                    continue;
                }
                Piece::Parameter(position) => *position,
            };
            match own[position] {
                Argument::Unbound => {}
                Argument::Pattern(inner) => self.fill(inner, arguments, text),
                Argument::Register(register) => text.push_str(&machine.registers[register.index()].text),
                Argument::Integer(value, ty) if ty.is_signed() => drop(write!(text, "{value}")),
                Argument::Integer(value, _) => drop(write!(text, "{}", value as u64)),
                Argument::Real(bits, ty) => text.push_str(&real(f64::from_bits(bits), ty)),
                Argument::Operation(operation) => text.push_str(&machine.operations[operation]),
                Argument::Type(ty) => match machine.type_names.get(&ty) {
                    Some(name) => text.push_str(name),
                    None => drop(write!(text, "{ty}")),
                },
                Argument::Symbol(symbol) => self.names.symbol(machine, &self.unit.program, symbol, text),
                Argument::Label(label) => self.names.label(machine, self.trees, label, text),
                Argument::LocalLabel => {
                    let label = labels.iter().find(|label| label.0 == position).expect("each local label has a number");
                    self.names.private("", "l", label.1, text);
                }
            }
        }
    }
}

fn real(value: f64, ty: Type) -> String {
    let digits = if ty == Type::IEEE32 { format!("{:?}", value as f32) } else { format!("{value:?}") };
    // Some assemblers take a number without a point for an integer, whatever its exponent.
    if digits.contains('.') { digits } else { digits.replace('e', ".0e") }
}

/// A template's later lines are indented if it indents them, so that a label among them can stand in the first column.
fn append_lines(lines: &str, indent: &str, text: &mut String) {
    for (number, line) in lines.split('\n').enumerate() {
        let trimmed = line.trim_ascii();
        if !trimmed.is_empty() {
            text.push_str(match number {
                0 => indent,
                _ if line.starts_with([' ', '\t']) => INDENT,
                _ => "",
            });
            text.push_str(trimmed);
            text.push('\n');
        }
    }
}
