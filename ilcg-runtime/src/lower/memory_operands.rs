//! For a machine that computes only with memory: takes an operator; gives it with its second operand put there.
//!
//! ```text
//! x := +(a, b)    =>    mem(slot) := b; x := +(a, ^(mem(slot)))
//! ```
//!
//! The instruction comes straight after the store, so one slot of each type serves the whole procedure.

use super::{Lowerer, Outcome};
use crate::ir::{Monadic, Node, Tree};
use crate::matcher::{Destination, Form, Storage, Subject};

/// How a pattern takes an operator whose second operand is in memory.
struct MemoryForm {
    operands: [Tree; 2],
    /// Whether it inverts that operand itself.
    is_inverted: bool,
    /// Whether the address has to have a displacement.
    is_displaced: bool,
}

impl Lowerer<'_, '_> {
    /// The operands that an instruction for the subject's top needs to have computed, if there is such an instruction.
    pub(super) fn holes(&mut self, subject: &Subject) -> Option<Vec<Tree>> {
        self.selector
            .holes(self.trees, subject)
            .or_else(|| self.for_memory(subject).map(|found| found.operands.to_vec()))
    }

    /// The subject with its second operand in memory, after the steps that put it there. A value is computed at once.
    pub(super) fn complete_with_memory(&mut self, subject: &Subject) -> Outcome<Option<Subject>> {
        let Some(found) = self.for_memory(subject) else { return Ok(None) };
        let [left, right] = found.operands;
        let (left, ty) = (self.hold(left)?, self.type_of(right));
        let left = if self.trees.integer_value(left).is_some() { self.copied(left)? } else { left };
        let memory = match self.literal_bits(right) {
            Some(bits) => self.pooled(ty, vec![bits]),
            None => {
                let slot = match self.operand_slots.get(&ty) {
                    Some(&slot) => slot,
                    None => self.frame_temporary(ty)?,
                };
                self.operand_slots.insert(ty, slot);
                self.assign(slot, right).map(|()| slot)?
            }
        };
        let rebuilt = self.rebuilt(subject, &found, [left, memory]);
        let Some(mut completed) = self.complete_as_it_is(rebuilt)? else { return Ok(None) };
        if subject.form == Form::Compute {
            completed.roots[0] = self.copied(completed.roots[0])?;
        }
        Ok(Some(completed))
    }

    /// How a pattern would take the subject if its second operand were in memory.
    fn for_memory(&mut self, subject: &Subject) -> Option<MemoryForm> {
        let is_apt = matches!((subject.form, subject.destination), (Form::IfGoto, _) | (_, Destination::Bank(_)));
        if !self.model.storage.adds_only_memory || !is_apt {
            return None;
        }
        let Node::Dyadic(_, left, right) = self.trees.node(self.operator_within(subject.roots[0])) else { return None };
        let ty = self.type_of(right);
        if !matches!(self.model.storage.of(ty), Storage::Bank(_)) {
            return None;
        }
        let inverted = if let Node::Monadic(Monadic::Not, inner) = self.trees.node(right) { Some(inner) } else { None };
        let seconds = [(right, false)].into_iter().chain(inverted.map(|inner| (inner, true)));
        let mut forms = seconds.flat_map(|(second, is_inverted)| {
            [false, true].map(|is_displaced| MemoryForm { operands: [left, second], is_inverted, is_displaced })
        });
        let address = self.trees.variable(self.model.pointer);
        let memory = self.trees.memory(address, ty);
        forms.find(|form| {
            let probe = self.rebuilt(subject, form, [left, memory]);
            self.selector.holes(self.trees, &probe).is_some()
        })
    }

    /// An instruction may invert or negate the result of its operator.
    fn operator_within(&self, tree: Tree) -> Tree {
        if let Node::Monadic(Monadic::Not | Monadic::Negate, inner) = self.trees.node(tree) { inner } else { tree }
    }

    fn rebuilt(&mut self, subject: &Subject, form: &MemoryForm, [left, memory]: [Tree; 2]) -> Subject {
        let (root, mut subject) = (subject.roots[0], subject.clone());
        let within = self.operator_within(root);
        let memory = if form.is_displaced { self.with_displacement(memory).unwrap_or(memory) } else { memory };
        let right = if form.is_inverted { self.trees.monadic(Monadic::Not, memory) } else { memory };
        let computed = self.trees.with_operands(within, &[left, right]);
        subject.roots[0] = if within == root { computed } else { self.trees.with_operands(root, &[computed]) };
        subject
    }
}
