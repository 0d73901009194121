//! The matcher: takes trees and a [`Matcher`]; gives the patterns that cover them.
//!
//! A matcher only says which tests each pattern makes, and in which order the patterns are tried. The tests themselves
//! are the methods of [`Selection`], so the generated and the direct matcher cannot disagree about what one means.
//! Generated crates and ILCG's own tools use this module. Front ends have no need of it.

mod costs;
mod explain;
mod frames;
mod goals;
mod precondition;
mod predicates;
mod selector;
mod storage;
mod suggestion;
#[cfg(test)]
mod tests;

pub use costs::Measure;
pub(crate) use explain::without_deref;
pub(crate) use frames::FrameAccess;
pub(crate) use goals::Operands;
pub use goals::Selection;
pub use precondition::{compute_dyadic, compute_monadic, printable};
pub(crate) use selector::{Model, RegisterNames, Selector};
use smallvec::SmallVec;
pub(crate) use storage::{Storage, StorageTable};
pub(crate) use suggestion::suggestion;

use crate::ir::index::typed_index;
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::machine::{Bank, ClassId, Location, RegisterId};

typed_index! {
    /// A pattern that has matched, with its bindings.
    pub Cover
}
typed_index! {
    /// A set of alternatives that an operand may match.
    pub Goal
}

/// The patterns of one machine.
pub trait Matcher: Send + Sync {
    /// The instruction that covers the subject: the first in the order, or the one that [`Selection::best`] picks.
    fn instruction(&self, selection: &mut Selection<'_>, subject: &Subject) -> Option<Cover>;

    /// The same among a goal's alternatives.
    fn operand(&self, selection: &mut Selection<'_>, goal: Goal, tree: Tree) -> Option<Binding>;
}

/// The kind of thing that an instruction does, and so what its [`Subject::roots`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Form {
    /// Puts a value in a register or on a stack: the value.
    Compute,
    /// Stores: the memory location and the value.
    Store,
    /// Jumps: the address.
    Goto,
    /// Jumps if: the condition and the address.
    IfGoto,
    /// Assigns if: the condition, the location and the value.
    IfAssign,
    /// Interrupts: the number.
    Interrupt,
    /// Interrupts if: the condition and the number.
    IfInterrupt,
    /// A whole loop of one store: index, start, stop, step, location and value.
    ForStore,
    /// Calls: the address.
    Call,
    /// Plants a label: its address.
    Label,
    /// Plants data: the value.
    Plant,
    /// Reserves memory: its address and size.
    Reserve,
}

/// Where a computed value has to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Destination {
    /// Nowhere: the subject is a statement.
    Nowhere,
    Bank(Bank),
    Location(Location),
    Stack(RegisterId),
}

/// Something for one instruction to do.
#[derive(Clone, Debug, PartialEq)]
pub struct Subject {
    pub(crate) form: Form,
    pub(crate) roots: SmallVec<[Tree; 4]>,
    pub(crate) destination: Destination,
}

impl Subject {
    pub(crate) fn statement(form: Form, roots: &[Tree]) -> Subject {
        Subject { form, roots: SmallVec::from_slice(roots), destination: Destination::Nowhere }
    }

    pub(crate) fn value(tree: Tree, destination: Destination) -> Subject {
        Subject { form: Form::Compute, roots: SmallVec::from_slice(&[tree]), destination }
    }

    /// Whether the root at this position is a location that is assigned to, and so no value.
    pub(crate) fn is_destination(&self, position: usize) -> bool {
        matches!((self.form, position), (Form::Store, 0) | (Form::IfAssign, 1) | (Form::ForStore, 0 | 4))
    }

    /// Whether it puts data among the code, and does nothing.
    pub(crate) fn is_data(&self) -> bool {
        matches!(self.form, Form::Plant | Form::Reserve)
    }

    /// The same with each of the first trees of the pairs, where it is used as a value, replaced by the second.
    pub(crate) fn substituted(&self, trees: &mut Trees, replacements: &[(Tree, Tree)]) -> Subject {
        fn substitute(trees: &mut Trees, tree: Tree, replacements: &[(Tree, Tree)]) -> Tree {
            let replacement = replacements.iter().find(|(old, _)| *old == tree).map(|&(_, new)| new);
            replacement
                .unwrap_or_else(|| trees.map_operands(tree, |trees, operand| substitute(trees, operand, replacements)))
        }
        let mut result = self.clone();
        for (position, root) in result.roots.iter_mut().enumerate() {
            *root = if self.is_destination(position) {
                trees.map_operands(*root, |trees, address| substitute(trees, address, replacements))
            } else {
                substitute(trees, *root, replacements)
            };
        }
        result
    }

    /// The kind of thing to do.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The trees to do it with.
    pub fn roots(&self) -> &[Tree] {
        &self.roots
    }
}

/// The top of a tree, as far as matchers dispatch on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Head {
    /// An integer or real literal.
    Literal,
    /// The address of a symbol or label.
    Address,
    /// A memory location.
    Memory,
    /// A monadic operator.
    Monadic(Monadic),
    /// A dyadic operator.
    Dyadic(Dyadic),
    /// Anything else.
    Other,
}

impl Head {
    fn of(node: Node) -> Head {
        match node {
            Node::Integer(_) | Node::Real(_) => Head::Literal,
            Node::Symbol(_) | Node::Label(_) => Head::Address,
            Node::Memory(_) => Head::Memory,
            Node::Monadic(operator, _) => Head::Monadic(operator),
            Node::Dyadic(operator, ..) => Head::Dyadic(operator),
            _ => Head::Other,
        }
    }
}

/// How a value gets into a register or onto a stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Source {
    /// The operand as the pattern sees it.
    pub(crate) tree: Tree,
    /// What is really computed: the same, or what remains under conversions that need no instruction.
    pub(crate) holder: Tree,
    /// The instruction that computes the holder; none if it is there already.
    pub(crate) cover: Option<Cover>,
}

/// What a pattern's parameter stands for in one match.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Binding {
    /// Nothing.
    Unbound,
    /// A type.
    Type(Type),
    /// The operation at this position of [`Machine::operations`](crate::machine::Machine::operations).
    Operation(usize),
    /// A count of lanes, or an end of a `RANGE`.
    Number(i64),
    /// A literal, an address, or whatever an `any` parameter matched.
    Constant(Tree),
    /// A value in a register of this class.
    Read(ClassId, Source),
    /// The register of this class that receives the result.
    Result(ClassId),
    /// The same, and the value that it has to hold beforehand.
    Tied(ClassId, Source),
    /// A variable or register of this class that may be overwritten or left alone.
    Updated(ClassId, Tree),
    /// A value on top of this stack.
    Popped(RegisterId, Source),
    /// Another pattern.
    Pattern(Cover),
}
