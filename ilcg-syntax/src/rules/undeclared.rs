//! Takes a description; gives an `effect operand` for each name that its templates print and that is no register's.
//!
//! The engine cannot tell such a name from a symbol of the program, though the template may mean a register by it.

use std::collections::{BTreeMap, BTreeSet};

use ilcg_runtime::machine::{Piece, RegisterId, Template};
use ilcg_runtime::peephole::{Effect, Expression, Member, Shape, Subject};

use super::classes::printed;
use super::scope::Checker;
use super::{accesses, lines};
use crate::description::{Meaning, Pattern, Value};

/// The text of a template that has no parameter.
fn plain(template: &Template) -> Option<&str> {
    if let [Piece::Text(text)] = template.0.as_slice() { Some(text) } else { None }
}

fn names_register(value: &Value) -> bool {
    matches!(value, Value::Register(_)) || value.operands().into_iter().any(names_register)
}

fn involves_register(pattern: &Pattern) -> bool {
    matches!(&pattern.meaning, Meaning::Value(value) if names_register(value))
        || pattern.parameters.iter().any(|parameter| !accesses::registers_in(&parameter.class).is_empty())
}

impl Checker<'_> {
    /// A name for a constant touches nothing. Any other may touch every register.
    pub(super) fn describe_undeclared_names(&mut self) {
        let description = self.description;
        let mut is_constant: BTreeMap<String, bool> = BTreeMap::new();
        for pattern in description.patterns.iter().filter(|pattern| !pattern.is_instruction) {
            if let Some(name) = plain(&lines::trim(printed(&pattern.template))) {
                *is_constant.entry(name.to_owned()).or_insert(true) &= !involves_register(pattern);
            }
        }
        let (convention, explained) = (&description.convention, self.words_with_effects());
        let instructions = description.patterns.iter().filter(|pattern| pattern.is_instruction);
        let system = convention.system.iter().map(|system| &system.template);
        for template in
            instructions.map(|pattern| &pattern.template).chain(&convention.entry).chain(&convention.exit).chain(system)
        {
            for line in lines::lines(&printed(template)) {
                let Some(Shape::Instruction(_, operands)) = lines::shape(&line, &self.rules.syntax) else { continue };
                for name in operands.iter().filter_map(plain).filter(|name| !explained.contains(*name)) {
                    is_constant.entry(name.to_owned()).or_insert(false);
                }
            }
        }
        let all: Vec<RegisterId> = (0..description.registers.len()).map(RegisterId::new).collect();
        for (name, is_constant) in is_constant {
            let subject = Subject::Operand(Template(vec![Piece::Text(name.clone())]));
            if self.may_be_register(&name) && self.rules.effects.iter().all(|effect| effect.subject != subject) {
                let touched = if is_constant { Vec::new() } else { vec![Expression::Registers(all.clone())] };
                self.rules.effects.push(Effect {
                    reads: touched.clone(),
                    clobbers: touched,
                    ..Effect::new(Vec::new(), subject)
                });
            }
        }
    }

    /// Whether a name is spelt like a register's, and is not a declared one's.
    fn may_be_register(&self, name: &str) -> bool {
        let mut texts = self.description.registers.iter().map(|register| register.text.trim());
        let is_sigil = |mark: char| mark.is_ascii_punctuation() && texts.clone().any(|text| text.starts_with(mark));
        self.rules.syntax.looks_like_register(name.strip_prefix(is_sigil).unwrap_or(name))
            && !texts.any(|text| text.eq_ignore_ascii_case(name))
    }

    /// The operands that effects and classes spell out, such as conditions.
    fn words_with_effects(&self) -> BTreeSet<String> {
        let mut words = BTreeSet::new();
        for effect in &self.rules.effects {
            if let Subject::Instruction(shape) = effect.subject
                && let Shape::Instruction(_, operands) = &self.rules.shapes[shape.index()]
            {
                words.extend(operands.iter().filter_map(plain).map(str::to_owned));
            }
        }
        let members = self.rules.classes.iter().flat_map(|class| &class.0);
        words.extend(
            members.filter_map(|member| if let Member::Text(text) = member { Some(text.clone()) } else { None }),
        );
        words
    }
}
