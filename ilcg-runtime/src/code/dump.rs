//! Takes machine code, before or after allocation; gives it as text.
//!
//! An instruction is its template with its operands in the holes, and then its pattern's name. `%3` is a virtual
//! register, and `slot2` a spill slot.

use super::{Instruction, Kind, MachineCode, Operand, Place, SpillSlot};
use crate::ir::print::{self, label};
use crate::ir::{Program, Trees};
use crate::machine::Piece;
use crate::matcher::{Binding, Cover, Selector};

/// The column at which the name of an instruction's pattern starts.
const REMARK_COLUMN: usize = 44;

struct Writer<'a> {
    selector: &'a Selector<'a>,
    program: &'a Program,
    trees: &'a Trees,
    code: &'a MachineCode,
}

pub(crate) fn instructions(selector: &Selector<'_>, program: &Program, trees: &Trees, code: &MachineCode) -> String {
    let writer = Writer { selector, program, trees, code };
    code.instructions.iter().filter_map(|instruction| writer.line(instruction)).map(|line| line + "\n").collect()
}

impl Writer<'_> {
    fn line(&self, instruction: &Instruction) -> Option<String> {
        let place = |position: usize| self.place(instruction.operands[position].place);
        let text = match &instruction.kind {
            Kind::Label(planted) => return Some(format!("{}:", label(self.program, self.trees, *planted))),
            Kind::Pattern(cover, _) => {
                let lines = self.template(*cover, &instruction.operands);
                let lines: Vec<&str> = lines.lines().map(str::trim).collect();
                format!("{:REMARK_COLUMN$} /* {} */", lines.join("; "), self.remark(*cover, instruction))
            }
            Kind::Copy => format!("{} := copy {}", place(0), place(1)),
            Kind::Move if instruction.operands[0].place.register().is_some() => {
                format!("{} := reload {}", place(0), place(1))
            }
            Kind::Move => format!("{} := spill {}", place(0), place(1)),
            Kind::Adjust(bytes) => format!("{} := {} + {bytes}", place(0), place(1)),
            Kind::Address(address) => {
                format!("{} := the address of {}", place(0), crate::ir::print::tree(self.program, self.trees, *address))
            }
            Kind::Enter => "prologue".to_owned(),
            Kind::Leave => "return".to_owned(),
            Kind::System(_, number) => format!("system call {number}"),
            Kind::Text(text) | Kind::Assembly(text) => format!("assembly {text:?}"),
            Kind::Cold => "/* what follows is hardly ever run */".to_owned(),
            Kind::Alias | Kind::Nothing | Kind::Unwind(_) => return None,
        };
        Some(format!("    {text}"))
    }

    /// The pattern's name, and the registers that the instruction clobbers.
    fn remark(&self, cover: Cover, instruction: &Instruction) -> String {
        let (model, pattern) = (self.selector.model, self.selector.pattern(cover));
        let clobbered = pattern.clobbers.iter().map(|&register| model.file.location(register));
        let clobbered = clobbered.filter(|&location| instruction.clobbers_any_of(&model.file, location));
        clobbered
            .fold(pattern.name.clone(), |remark, location| format!("{remark}, clobbers {}", model.name_of(location)))
    }

    fn place(&self, place: Place) -> String {
        let model = self.selector.model;
        match place {
            Place::Virtual(value) => format!("%{}", value.index()),
            Place::Physical(location) => model.machine.registers[model.file.register(location).index()].text.clone(),
            Place::Spilled(slot) => match &self.code.spill_slots[slot.index()] {
                SpillSlot::Top(_) => "[top]".to_owned(),
                SpillSlot::Incoming(offset) => format!("the argument at offset {offset}"),
                SpillSlot::Constant(definition) => match &definition.kind {
                    Kind::Pattern(_, subject) => self.selector.describe(self.program, self.trees, subject),
                    _ => unreachable!("only a pattern makes a constant"),
                },
                SpillSlot::Frame(_) | SpillSlot::Static(..) | SpillSlot::At(..) => format!("slot{}", slot.index()),
            },
        }
    }

    fn template(&self, cover: Cover, operands: &[Operand]) -> String {
        let (model, pattern) = (self.selector.model, self.selector.pattern(cover));
        let (first, bindings) = self.selector.bindings(cover);
        let hole = |position: usize| match bindings.get(position).copied().unwrap_or(Binding::Unbound) {
            Binding::Pattern(inner) => self.template(inner, operands),
            Binding::Constant(tree) => match self.trees.integer_value(tree) {
                Some(held) => self.trees.type_of(tree).value(held).to_string(),
                None => print::tree(self.program, self.trees, tree),
            },
            Binding::Operation(operation) => model.machine.operations[operation].clone(),
            Binding::Number(number) => number.to_string(),
            Binding::Type(ty) => model.machine.type_names.get(&ty).cloned().unwrap_or_else(|| ty.to_string()),
            _ => match operands.iter().find(|operand| operand.fills(first + position)) {
                Some(operand) => match operand.named_register(&model.file) {
                    Some(register) => model.machine.registers[register.index()].text.clone(),
                    None => self.place(operand.place),
                },
                None => pattern.parameters[position].clone(),
            },
        };
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Parameter(position) => hole(*position),
        };
        pattern.template.0.iter().map(piece).collect()
    }
}
