//! What a back end knows about its machine, as plain tables: filled in from a description, read by every later stage.
//!
//! Generated crates and ILCG's own tools use this module. Front ends have no need of it.

mod assembler;
mod bare_metal;
mod convention;
mod delay;
mod file;
mod foreign;
mod patterns;
mod respelling;
pub(crate) mod rules;

pub use assembler::{Assembler, Command, Directive, NameRules, Piece, Template, Tool};
pub use bare_metal::{Device, Memory, Space, StackPlace};
pub use convention::{ArgumentCount, ByteOrder, Convention, Cost, Mode, Sequence, SystemCall};
pub use delay::Delay;
pub(crate) use delay::is_straight;
pub use file::{Bank, Location};
pub(crate) use file::{RegisterFile, RegisterUnit};
pub use foreign::Foreign;
pub use patterns::{Class, ClassId, Half, Pattern, PatternId, Temporary};
pub use respelling::{Hole, Respelling};

use std::collections::BTreeMap;

use crate::ir::Type;
use crate::ir::index::typed_index;

typed_index! {
    /// A register, alias or register stack, in the order of declaration.
    pub RegisterId
}

impl RegisterId {
    /// The registers at these positions.
    pub fn list(positions: &[usize]) -> Vec<RegisterId> {
        positions.iter().copied().map(RegisterId::new).collect()
    }
}

/// Everything about a machine but the matching of its patterns.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Machine {
    /// The description's name.
    pub name: String,
    /// Registers, aliases and stacks.
    pub registers: Vec<Register>,
    /// The sets of registers that operands are drawn from.
    pub classes: Vec<Class>,
    /// Every pattern with a template, in the order of declaration.
    pub patterns: Vec<Pattern>,
    /// What each operation prints.
    pub operations: Vec<String>,
    /// What the renamed types print.
    pub type_names: BTreeMap<Type, String>,
    /// The `flag` declarations.
    pub flags: BTreeMap<String, i64>,
    /// How procedures call each other.
    pub convention: Convention,
    /// Directives and commands.
    pub assembler: Assembler,
    /// The peephole rules.
    pub rules: rules::Rules,
}

impl Machine {
    /// Whether the description says `flag selectByCost = 1`.
    pub fn selects_by_cost(&self) -> bool {
        self.flags.get("selectByCost").is_some_and(|&flag| flag != 0)
    }

    /// The register declared under this name.
    pub fn register(&self, name: &str) -> Option<RegisterId> {
        self.registers.iter().position(|register| register.name == name).map(RegisterId::new)
    }

    /// For each pattern, whether its template is sure to hold no label and no comment, whatever fills its holes.
    pub(crate) fn plain_patterns(&self) -> Vec<bool> {
        let syntax = &self.rules.syntax;
        // A marker of several characters could be put together from pieces, so its first one counts.
        let comments = syntax.comments.iter().filter_map(|marker| marker.bytes().next());
        let marks: Vec<u8> = comments.chain([syntax.label_end, b'/', b'\r']).collect();
        let is_plain = |text: &String| !text.bytes().any(|byte| marks.contains(&byte));
        let names = self.registers.iter().map(|register| &register.text);
        let are_holes_plain = names.chain(&self.operations).chain(self.type_names.values()).all(is_plain);
        let is_plain_piece = |piece: &Piece| !matches!(piece, Piece::Text(text) if !is_plain(text));
        self.patterns.iter().map(|pattern| are_holes_plain && pattern.template.0.iter().all(is_plain_piece)).collect()
    }

    /// The type of addresses.
    pub fn pointer(&self) -> Type {
        pointer_type(&self.convention, &self.registers)
    }
}

/// The convention's pointer type, or else the signed integer as wide as `FP` or `SP`. It has the other sign
/// if registers hold only that.
pub fn pointer_type(convention: &Convention, registers: &[Register]) -> Type {
    let as_wide_as = |name: &str| {
        let register = registers.iter().find(|register| register.name == name)?;
        Type::integer(register.ty.bits(), true)
    };
    let ty = convention.pointer.or_else(|| as_wide_as("FP")).or_else(|| as_wide_as("SP")).unwrap_or(Type::INT32);
    let is_held = |&ty: &Type| registers.iter().any(|it| !it.reserved && it.depth.is_none() && it.ty.accepts(ty));
    [ty, ty.with_sign(!ty.is_signed())].into_iter().find(is_held).unwrap_or(ty)
}

/// A register, an alias of part of one, or a register stack.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Register {
    /// Its name in the description.
    pub name: String,
    /// Its name in assembly.
    pub text: String,
    /// What it holds, which also gives its width.
    pub ty: Type,
    /// The register at the end of its chain of aliases; itself if it is no alias.
    pub root: RegisterId,
    /// Its lowest bit, counted in the root.
    pub low_bit: u32,
    /// Whether it is never allocated: it overlaps a register declared `reserved`, or `FP` or `SP`.
    pub reserved: bool,
    /// For a register stack, how many values it holds.
    pub depth: Option<u32>,
}

impl Register {
    /// A register that is neither reserved nor a stack.
    pub fn new(name: &str, text: &str, ty: Type, root: RegisterId, low_bit: u32) -> Register {
        Register { name: name.to_owned(), text: text.to_owned(), ty, root, low_bit, reserved: false, depth: None }
    }

    /// The first of the registers that is declared on just one half of this one.
    pub fn half(&self, half: Half, registers: &[Register]) -> Option<RegisterId> {
        let bits = self.ty.bits() / 2;
        let low_bit = self.low_bit + if half == Half::High { bits } else { 0 };
        let is_it = |other: &Register| other.root == self.root && other.low_bit == low_bit && other.ty.bits() == bits;
        registers.iter().position(is_it).map(RegisterId::new)
    }

    /// Whether the two share a bit.
    pub fn overlaps(&self, other: &Register) -> bool {
        self.root == other.root
            && self.low_bit < other.low_bit + other.ty.bits()
            && other.low_bit < self.low_bit + self.ty.bits()
    }
}
