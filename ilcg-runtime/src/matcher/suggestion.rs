//! Takes a subject that no pattern covers; gives the meaning of the simplest pattern that would.
//!
//! That is the top of the subject, with a register for each operand that one can hold.
//!
//! ```text
//! AND(+(v1, 4), 255)    =>    d := (int16)AND((int16)^(a), (int16)^(b))
//! ```

use super::{Destination, Form, Model, Storage, Subject};
use crate::ir::{Monadic, Node, Tree, Trees, Type};

struct Writer<'a> {
    model: &'a Model,
    trees: &'a Trees,
    /// The names that are left for operands in registers.
    registers: std::str::Chars<'static>,
}

/// There is none for vectors, stacks, and types that no register holds.
pub(crate) fn suggestion(model: &Model, trees: &Trees, subject: &Subject) -> Option<String> {
    let (mut writer, first) = (Writer { model, trees, registers: "abce".chars() }, subject.roots[0]);
    Some(match (subject.form, subject.destination) {
        (Form::Compute, Destination::Bank(_)) => format!("d := {}", writer.result(first)?),
        (Form::Store, _) => writer.store(first)?,
        (Form::IfGoto, _) => format!("if({}) goto l", writer.operation(first)?),
        (Form::Goto, _) => format!("goto {}", writer.target(first)?),
        (Form::Call, _) => format!("APPLY({}, void)", writer.target(first)?),
        _ => return None,
    })
}

impl Writer<'_> {
    fn register(&mut self, ty: Type) -> Option<String> {
        let has_registers = !ty.is_vector() && matches!(self.model.storage.of(ty), Storage::Bank(_));
        let name = self.registers.next().filter(|_| has_registers)?;
        Some(format!("({ty})^({name})"))
    }

    fn address(&mut self) -> Option<String> {
        Some(format!("^({})", self.registers.next()?))
    }

    fn target(&mut self, address: Tree) -> Option<String> {
        if let Node::Symbol(_) | Node::Label(_) = self.trees.node(address) {
            Some("l".to_owned())
        } else {
            self.address()
        }
    }

    fn location(&mut self, memory: Tree) -> Option<String> {
        let (own, held) = (self.trees.type_of(memory), self.model.storage.promoted_type(self.trees.type_of(memory)));
        Some(format!("(ref {})mem({})", if held.bits() == own.bits() { held } else { own }, self.address()?))
    }

    fn operand(&mut self, tree: Tree) -> Option<String> {
        self.register(self.model.storage.promoted_type(self.trees.type_of(tree)))
    }

    /// A narrow integer that has no registers is stored from the low part of a wider one.
    fn store(&mut self, location: Tree) -> Option<String> {
        let ty = self.trees.type_of(location);
        let (place, value) = (self.location(location)?, self.operand(location)?);
        let is_narrow = self.model.storage.promoted_type(ty).bits() > ty.bits();
        Some(if is_narrow { format!("{place} := NARROW({value})") } else { format!("{place} := {value}") })
    }

    fn result(&mut self, tree: Tree) -> Option<String> {
        let ty = self.trees.type_of(tree);
        let held = Some(self.model.storage.promoted_type(ty)).filter(|_| !ty.is_vector())?;
        match self.trees.node(tree) {
            Node::Symbol(_) | Node::Label(_) => Some("l".to_owned()),
            Node::Integer(_) => Some(format!("({held})const n")),
            Node::Memory(_) if held.bits() > ty.bits() => Some(format!("({held})EXTEND(^({}))", self.location(tree)?)),
            Node::Memory(_) => Some(format!("^({})", self.location(tree)?)),
            Node::Monadic(Monadic::Extend, narrow) if matches!(self.trees.node(narrow), Node::Memory(_)) => {
                Some(format!("({held})EXTEND(^({}))", self.location(narrow)?))
            }
            _ => Some(format!("({held}){}", self.operation(tree)?)),
        }
    }

    fn operation(&mut self, tree: Tree) -> Option<String> {
        match self.trees.node(tree) {
            Node::Monadic(operator, operand) => Some(format!("{operator}({})", self.operand(operand)?)),
            Node::Dyadic(operator, left, right) => {
                Some(format!("{operator}({}, {})", self.operand(left)?, self.operand(right)?))
            }
            _ => None,
        }
    }
}
