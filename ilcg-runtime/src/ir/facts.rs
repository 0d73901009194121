//! Takes a new tree's top and operands; gives what is known of the whole of it, so that no question needs a walk.

use super::{Callee, Dyadic, Monadic, Node, Tree, Trees, Type};

/// What is worked out for a tree once, when it is built.
#[derive(Clone, Copy, Debug)]
pub(super) struct Facts {
    pub(super) size: u32,
    traits: u8,
    variables: u32,
}

const HAS_EFFECTS: u8 = 1;
const READS_MEMORY: u8 = 2;
const MAY_FAULT: u8 = 4;
const READS_REGISTERS: u8 = 8;
const MAY_BE_UNDEFINED: u8 = 16;
/// The tree is a symbol or slot, perhaps with something added or taken away. Alone of the traits, it is not inherited.
const IS_BASED: u8 = 32;
/// Within the tree, such an address is used for something other than to reach memory.
const LEAKS_ADDRESS: u8 = 64;

impl Trees {
    /// The number of nodes that the tree has when written out.
    pub(crate) fn size(&self, tree: Tree) -> u32 {
        self.facts(tree).size
    }

    /// Whether the tree holds a call or looks at a register stack.
    pub(crate) fn has_effects(&self, tree: Tree) -> bool {
        self.facts(tree).traits & HAS_EFFECTS != 0
    }

    /// Whether the tree holds a memory location.
    pub(crate) fn reads_memory(&self, tree: Tree) -> bool {
        self.facts(tree).traits & READS_MEMORY != 0
    }

    /// Whether evaluating the tree where the program would not might stop it: it loads, calls or divides integers.
    pub(crate) fn may_fault(&self, tree: Tree) -> bool {
        self.facts(tree).traits & (HAS_EFFECTS | READS_MEMORY | MAY_FAULT) != 0
    }

    /// Whether the tree holds a named register.
    pub(crate) fn reads_registers(&self, tree: Tree) -> bool {
        self.facts(tree).traits & READS_REGISTERS != 0
    }

    /// Whether the tree has effects, or an operator that is undefined for some operands.
    pub(crate) fn is_partial(&self, tree: Tree) -> bool {
        self.facts(tree).traits & (HAS_EFFECTS | MAY_FAULT | MAY_BE_UNDEFINED) != 0
    }

    /// Whether the tree holds the address of a symbol or slot other than to reach it.
    pub(crate) fn exposes_address(&self, tree: Tree) -> bool {
        self.facts(tree).traits & (IS_BASED | LEAKS_ADDRESS) != 0
    }

    /// One bit for each variable in the tree. Variables share bits, so only a missing bit is certain.
    pub(crate) fn variable_bits(&self, tree: Tree) -> u32 {
        self.facts(tree).variables
    }

    /// Whether a shift count is in range for a type, as a literal or because one masks it.
    fn is_count_for(&self, ty: Type, count: Tree) -> bool {
        let node = |tree: Tree| (tree.index() < self.count()).then(|| self.node(tree));
        let most = if let Some(Node::Dyadic(Dyadic::And, _, mask)) = node(count) { mask } else { count };
        matches!(node(most), Some(Node::Integer(most)) if (0..ty.base().bits().into()).contains(&most))
    }

    /// The facts of a tree with this top. An operand from another arena adds nothing.
    pub(super) fn facts_for(&self, node: Node, ty: Type, operands: &[Tree]) -> Facts {
        let mut traits = match node {
            Node::Call(..) | Node::Pop(_) | Node::Full(_) | Node::Empty(_) => HAS_EFFECTS,
            Node::Memory(_) => READS_MEMORY,
            Node::Dyadic(Dyadic::Divide | Dyadic::Remainder, _, divisor) if !ty.is_real() => {
                if self.integer_value(divisor).is_some_and(|value| value != 0 && value != -1) { 0 } else { MAY_FAULT }
            }
            Node::Register(_) => READS_REGISTERS,
            Node::Symbol(_) | Node::Slot(_) => IS_BASED,
            Node::Monadic(Monadic::Round | Monadic::Truncate, _) | Node::Dyadic(Dyadic::Subscript, ..) => {
                MAY_BE_UNDEFINED
            }
            Node::Dyadic(Dyadic::ShiftLeft | Dyadic::ShiftRight, _, count) if !self.is_count_for(ty, count) => {
                MAY_BE_UNDEFINED
            }
            _ => 0,
        };
        let mut variables = if let Node::Variable(variable) = node { 1 << (variable.index() % 32) } else { 0 };
        let mut size = 1u32;
        for (position, &operand) in operands.iter().enumerate().filter(|(_, operand)| operand.index() < self.count()) {
            let inner = self.facts(operand);
            traits |= inner.traits & !IS_BASED;
            traits |= match (node, position) {
                _ if inner.traits & IS_BASED == 0 => 0,
                (Node::Memory(_), _) | (Node::Call(Callee::Address(_), _), 0) => 0,
                (Node::Monadic(Monadic::Reinterpret, _) | Node::Dyadic(Dyadic::Add, ..), _)
                | (Node::Dyadic(Dyadic::Subtract, ..), 0) => IS_BASED,
                _ => LEAKS_ADDRESS,
            };
            variables |= inner.variables;
            size = size.saturating_add(inner.size);
        }
        Facts { size, traits, variables }
    }
}
