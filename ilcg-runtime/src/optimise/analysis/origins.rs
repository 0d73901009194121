//! Takes an integer tree; gives what it has to do with addresses: none, one object's, or anything.
//!
//! An object's address plus an *index* stays within the object. An index is a literal, a narrow value, a product, a
//! quotient, a shifted value, or the difference of two addresses in one object. Any other term may be a distance that
//! cancels the address, as in `q + (end - p)`, unless the address goes nowhere, so that nothing can hold its negation.

use crate::ir::{Dyadic, Monadic, Node, Procedure, Slot, Statement, Symbol, Tree, Trees};
use crate::optimise::edit;

/// After this many walks over a procedure without settling, nothing is taken to be known about its variables. A chain
/// of copies against the order of the statements could take a walk for each.
const ROUNDS: usize = 5;
/// What a mask or remainder up to this leaves of an address is taken for an index. A larger mask may be aligning the
/// address.
const LARGEST_INDEX_MASK: i64 = 0xffff;

/// What an address points into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::optimise) enum Object {
    Data(Symbol),
    Slot(Slot),
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    Index,
    Within(Object),
    /// A value from elsewhere, which may be an index, an address or a distance.
    Opaque,
    /// Computed here from an object's address in some other way. Not even scaling makes it an index.
    Tangled,
}

impl Origin {
    /// The origin of what a bitwise operator or the like makes of two values.
    fn mixed(self, other: Origin) -> Origin {
        match (self, other) {
            (Origin::Index, Origin::Index) => Origin::Index,
            (Origin::Index | Origin::Opaque, Origin::Index | Origin::Opaque) => Origin::Opaque,
            _ => Origin::Tangled,
        }
    }

    /// The origin of a value that is one or the other.
    fn either(self, other: Origin) -> Origin {
        if self == other { self } else { self.mixed(other) }
    }

    fn scaled(self) -> Origin {
        if matches!(self, Origin::Index | Origin::Opaque) { Origin::Index } else { Origin::Tangled }
    }
}

/// Whether an object's address is only ever used to reach it.
pub(super) type IsPrivate<'test> = &'test dyn Fn(Object) -> bool;

/// What each variable holds throughout a procedure, if it has been assigned at all.
#[derive(Default)]
pub(super) struct Origins(Vec<Option<Origin>>);

impl Origins {
    pub(super) fn of(procedure: &Procedure, is_private: IsPrivate) -> Origins {
        let trees = &procedure.trees;
        let mut origins = Origins(vec![None; trees.variables().len()]);
        for &parameter in &procedure.parameters {
            if let Node::Variable(variable) = trees.node(parameter) {
                origins.0[variable.index()] = Some(Origin::Opaque);
            }
        }
        for _ in 0..ROUNDS {
            let mut changed = false;
            Statement::walk(&procedure.body, &mut |statement| match statement {
                Statement::Assign(to, from) => changed |= origins.assign(trees, *to, *from, is_private),
                Statement::For(counted) => changed |= origins.assign(trees, counted.index, counted.start, is_private),
                _ => {}
            });
            if !changed {
                return origins;
            }
        }
        Origins(vec![Some(Origin::Opaque); trees.variables().len()])
    }

    /// Takes note of a value that a location may hold. Gives whether that was news.
    pub(super) fn assign(&mut self, trees: &Trees, location: Tree, value: Tree, is_private: IsPrivate) -> bool {
        let Node::Variable(variable) = trees.node(location) else { return false };
        let new = self.origin(trees, value, is_private);
        self.0.resize(trees.variables().len(), None);
        let known = &mut self.0[variable.index()];
        let both = known.map_or(new, |known| known.either(new));
        known.replace(both) != Some(both)
    }

    pub(super) fn object(&self, trees: &Trees, address: Tree, is_private: IsPrivate) -> Object {
        if let Origin::Within(object) = self.origin(trees, address, is_private) { object } else { Object::Unknown }
    }

    /// The origin of a tree from those of its operands, by the rules at the top of this file.
    fn origin(&self, trees: &Trees, tree: Tree, is_private: IsPrivate) -> Origin {
        use Origin::*;
        let of = |operand| self.origin(trees, operand, is_private);
        let is_narrow = || trees.type_of(tree).bits() < trees.pointer().bits();
        match trees.node(tree) {
            Node::Integer(_) => Index,
            Node::Symbol(symbol) => Within(Object::Data(symbol)),
            Node::Slot(slot) => Within(Object::Slot(slot)),
            Node::Variable(variable) => self.0.get(variable.index()).copied().flatten().unwrap_or(Opaque),
            Node::Monadic(Monadic::Reinterpret, operand) => of(operand),
            Node::Monadic(Monadic::Extend, operand) => of(operand).scaled(),
            Node::Dyadic(Dyadic::Add, left, right) => match of(right) {
                Within(object) if is_private(object) => Within(object),
                right => match (of(left), right) {
                    (Within(object), other) if other == Index || is_private(object) => Within(object),
                    (Index, other) => other,
                    (left, right) => left.mixed(right),
                },
            },
            Node::Dyadic(Dyadic::Subtract, left, right) => match (of(left), of(right)) {
                (Within(one), Within(other)) if one == other => Index,
                (Within(object), other) if other == Index || is_private(object) => Within(object),
                (left, right) => left.mixed(right),
            },
            Node::Dyadic(operator, ..) if operator.is_comparison() => Index,
            Node::Dyadic(operator, left, right) => {
                let literal = trees.integer_value(right).map(|value| trees.type_of(right).with_sign(true).wrap(value));
                match (operator, literal) {
                    (Dyadic::And | Dyadic::Remainder, Some(0..=LARGEST_INDEX_MASK)) => Index,
                    (Dyadic::Multiply | Dyadic::Divide, Some(-1 | 1)) => of(left).mixed(Index),
                    (Dyadic::ShiftLeft | Dyadic::ShiftRight, Some(0)) => of(left),
                    (Dyadic::Multiply | Dyadic::Divide | Dyadic::ShiftLeft | Dyadic::ShiftRight, _) => {
                        of(left).mixed(of(right)).scaled()
                    }
                    _ => of(left).mixed(of(right)),
                }
            }
            Node::Choose(_, yes, no) => of(yes).either(of(no)),
            Node::Monadic(..) => {
                let mut all = Index;
                edit::each_operand(trees, tree, |operand| all = all.mixed(of(operand)));
                all
            }
            _ if is_narrow() => Index,
            _ => Opaque,
        }
    }
}
