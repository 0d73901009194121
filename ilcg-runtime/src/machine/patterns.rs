//! What the stages after matching need to know about a pattern: its template, and what that overwrites.

use super::{Cost, RegisterId, Template};
use crate::ir::index::typed_index;

typed_index! {
    /// A pattern, in the order of declaration.
    pub PatternId
}
typed_index! {
    /// A [`Class`].
    pub ClassId
}

/// The registers that an operand may be in, in order of preference.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Class {
    /// The registers.
    pub registers: Vec<RegisterId>,
    /// Whether integers of either sign fit, because the pattern's casts ask for a sign that no register has.
    pub either_sign: bool,
}

impl Class {
    /// A class of these registers.
    pub fn new(registers: Vec<RegisterId>, either_sign: bool) -> Class {
        Class { registers, either_sign }
    }
}

/// A parameter that the meaning does not bind, and the template has to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Temporary {
    /// A register of this class.
    Scratch(ClassId),
    /// A new label.
    Label,
    /// One half of the register that the parameter at this position has, as `d.low` names it.
    Half(usize, Half),
}

/// One half of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    /// The less significant.
    Low,
    /// The more significant.
    High,
}

/// A pattern, without its meaning.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pattern {
    /// Its name.
    pub name: String,
    /// Its file and line.
    pub place: String,
    /// Its meaning as written.
    pub meaning: String,
    /// The names of its parameters. A match may have further bindings after these, for registers and stacks that the
    /// meaning names outright.
    pub parameters: Vec<String>,
    /// What it prints.
    pub template: Template,
    /// The bindings that may put values on a stack, in the order in which the meaning takes them.
    pub stack_order: Vec<usize>,
    /// The registers that it overwrites or needs free, other than its operands.
    pub clobbers: Vec<RegisterId>,
    /// The parameters whose registers it overwrites; `None` if the description does not say, so that all may be.
    pub destroys: Option<Vec<usize>>,
    /// The parameters that are its own.
    pub temporaries: Vec<(usize, Temporary)>,
    /// What its own template costs, apart from its operand patterns.
    pub cost: Cost,
    /// Whether it is in the instruction order, and is neither a label nor data.
    pub is_executable: bool,
}

impl Pattern {
    /// A pattern that overwrites its register operands and nothing else.
    pub fn new(name: &str, place: &str, meaning: &str, parameters: &[&str], template: Template) -> Pattern {
        Pattern {
            name: name.to_owned(),
            place: place.to_owned(),
            meaning: meaning.to_owned(),
            parameters: parameters.iter().map(|name| (*name).to_owned()).collect(),
            template,
            ..Pattern::default()
        }
    }

    /// Whether the template is a sequence, which may write its result before it has read every operand.
    pub(crate) fn is_sequence(&self) -> bool {
        self.template.is_sequence()
    }
}
