//! Takes a cover and its operands' registers; gives its template with the holes filled.

use std::fmt::Write;

use smallvec::SmallVec;

use super::Printer;
use crate::code::{Operand, Place};
use crate::ir::{Node, Tree, Type};
use crate::machine::{Piece, Temporary};
use crate::select::{Binding, Cover};

const INDENT: &str = "    ";

impl Printer<'_, '_> {
    pub(super) fn instruction(&mut self, cover: Cover, operands: &[Operand]) {
        self.filled(cover, operands, INDENT);
    }

    pub(super) fn unindented(&mut self, cover: Cover) {
        self.filled(cover, &[], "");
    }

    fn filled(&mut self, cover: Cover, operands: &[Operand], indent: &str) {
        let mut buffer = std::mem::take(&mut self.names.buffer);
        buffer.clear();
        self.fill(cover, operands, &mut buffer);
        append_lines(&buffer, indent, self.text);
        self.names.buffer = buffer;
    }

    pub(super) fn lines(&mut self, text: &str) {
        append_lines(text, INDENT, self.text);
    }

    fn fill(&mut self, cover: Cover, operands: &[Operand], text: &mut String) {
        let (machine, pattern) = (&self.selector.model.machine, self.selector.pattern(cover));
        let labels = pattern.temporaries.iter().filter(|(_, temporary)| *temporary == Temporary::Label);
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
            let (first, bindings) = self.selector.bindings(cover);
            match bindings.get(position).copied().unwrap_or(Binding::Unbound) {
                Binding::Pattern(inner) => self.fill(inner, operands, text),
                Binding::Constant(tree) => self.constant(tree, text),
                Binding::Operation(operation) => text.push_str(&machine.operations[operation]),
                Binding::Number(number) => drop(write!(text, "{number}")),
                Binding::Type(ty) => match machine.type_names.get(&ty) {
                    Some(name) => text.push_str(name),
                    None => drop(write!(text, "{ty}")),
                },
                _ => match labels.iter().find(|label| label.0 == position) {
                    Some(&(_, number)) => self.names.private("", "l", number, text),
                    None => text.push_str(self.register_text(first + position, operands).unwrap_or_default()),
                },
            }
        }
    }

    fn register_text(&self, binding: usize, operands: &[Operand]) -> Option<&str> {
        let model = self.selector.model;
        let operand =
            operands.iter().find(|operand| operand.naming.is_some_and(|naming| naming.binding as usize == binding))?;
        let Place::Physical(location) = operand.place else { return None };
        let register =
            model.file.name_in(operand.naming?.class, model.file.low_part(location, operand.ty.bits())?, operand.ty)?;
        Some(&model.machine.registers[register.index()].text)
    }

    fn constant(&mut self, tree: Tree, text: &mut String) {
        let (machine, ty) = (&self.selector.model.machine, self.trees.type_of(tree));
        match self.trees.node(tree) {
            Node::Integer(value) if ty.is_signed() => drop(write!(text, "{value}")),
            Node::Integer(value) => drop(write!(text, "{}", value as u64)),
            Node::Real(bits) => {
                let value = f64::from_bits(bits);
                let digits = if ty == Type::IEEE32 { format!("{:?}", value as f32) } else { format!("{value:?}") };
                // Some assemblers take a number without a point for an integer, whatever its exponent.
                text.push_str(&if digits.contains('.') { digits } else { digits.replace('e', ".0e") });
            }
            Node::Symbol(symbol) => self.names.symbol(machine, &self.unit.program, symbol, text),
            Node::Label(label) => self.names.label(machine, self.trees, label, text),
            _ => {}
        }
    }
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
