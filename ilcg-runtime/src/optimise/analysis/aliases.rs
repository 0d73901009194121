//! Takes a procedure; gives which of its memory locations may overlap, and which can be read at any time.

pub(in crate::optimise) use super::origins::Object;
use super::origins::Origins;
use super::summary::{Regions, Summary};
use crate::ir::{Dyadic, Monadic, Node, Procedure, Slot, Statement, Tree, Trees};
use crate::optimise::edit;
use crate::optimise::simplify::Sum;

/// A sum of this size is not searched for a common factor, since that is done for every pair of accesses.
const ALIGNMENT_SEARCH_SIZE: u32 = 32;

/// A memory location, taken apart.
#[derive(Clone, Copy, Debug)]
pub(in crate::optimise) struct Access {
    pub(in crate::optimise) location: Tree,
    pub(in crate::optimise) object: Object,
    pub(in crate::optimise) address: Sum,
    pub(in crate::optimise) bytes: i64,
}

pub(in crate::optimise) struct Aliases<'summary> {
    pub(in crate::optimise) summary: &'summary Summary,
    origins: Origins,
    slot_escapes: Vec<bool>,
    /// What an address of unknown origin can reach.
    exposed: Regions,
}

impl<'summary> Aliases<'summary> {
    pub(in crate::optimise) fn of(procedure: &Procedure, summary: &'summary Summary) -> Self {
        let trees = &procedure.trees;
        let slot_escapes = vec![false; trees.slots().len()];
        let mut aliases = Aliases { summary, origins: Origins::default(), slot_escapes, exposed: Regions::SHARED };
        Statement::walk(&procedure.body, &mut |statement| {
            statement.each_tree(|&tree| aliases.scan(trees, tree, false));
        });
        aliases.origins = Origins::of(procedure, &|object| aliases.is_private(object));
        aliases
    }

    /// Takes note of a new variable, and of the value that it starts with.
    pub(in crate::optimise) fn introduce(&mut self, trees: &Trees, variable: Tree, value: Tree) {
        self.scan(trees, value, false);
        let mut origins = std::mem::take(&mut self.origins);
        origins.assign(trees, variable, value, &|object| self.is_private(object));
        self.origins = origins;
    }

    fn is_private(&self, object: Object) -> bool {
        !self.region(object).meets(Regions::SHARED)
    }

    fn scan(&mut self, trees: &Trees, tree: Tree, is_address: bool) {
        match trees.node(tree) {
            _ if !trees.exposes_address(tree) => {}
            Node::Symbol(symbol) if !is_address => self.exposed |= self.summary.region(symbol),
            Node::Slot(slot) if !is_address => self.slot_escapes[slot.index()] = true,
            Node::Memory(address) => self.scan(trees, address, true),
            Node::Monadic(operator, operand) => {
                self.scan(trees, operand, is_address && operator == Monadic::Reinterpret)
            }
            Node::Dyadic(operator, left, right) => {
                self.scan(trees, left, is_address && matches!(operator, Dyadic::Add | Dyadic::Subtract));
                self.scan(trees, right, is_address && operator == Dyadic::Add);
            }
            _ => edit::each_operand(trees, tree, |operand| self.scan(trees, operand, false)),
        }
    }

    pub(in crate::optimise) fn access(&self, trees: &Trees, location: Tree) -> Access {
        let address = if let Node::Memory(address) = trees.node(location) { address } else { location };
        let mut sum = Sum::of(trees, address);
        sum.literal = trees.pointer().with_sign(true).wrap(sum.literal);
        let bytes = trees.type_of(location).bytes().into();
        let object = self.origins.object(trees, address, &|object| self.is_private(object));
        Access { location, object, address: sum, bytes }
    }

    pub(in crate::optimise) fn slot_escapes(&self, slot: Slot) -> bool {
        self.slot_escapes.get(slot.index()).is_some_and(|&escapes| escapes)
    }

    pub(in crate::optimise) fn region(&self, object: Object) -> Regions {
        match object {
            Object::Data(symbol) => self.summary.region(symbol),
            Object::Slot(slot) if self.slot_escapes(slot) => Regions::SHARED,
            Object::Slot(_) => Regions::FRAME,
            Object::Unknown => self.exposed,
        }
    }

    /// Whether addresses into two objects can ever be the same.
    pub(in crate::optimise) fn may_share(&self, one: Object, other: Object) -> bool {
        match (one, other) {
            (Object::Unknown, known) | (known, Object::Unknown) => self.region(known).meets(self.exposed),
            _ => one == other,
        }
    }

    /// Whether two locations may overlap, given that a tree which is in both addresses has the same value in both.
    pub(in crate::optimise) fn may_overlap(&self, trees: &Trees, one: &Access, other: &Access) -> bool {
        if !self.may_share(one.object, other.object) {
            return false;
        }
        if one.address.base != other.address.base {
            return true;
        }
        // Two fields of an array's records never meet, whatever the indices are.
        let period = match (one.address.terms, other.address.terms) {
            (first, second) if first == second => trees.pointer().bits(),
            (first, second) => zero_bits(trees, first).min(zero_bits(trees, second)),
        };
        let distance = |from: &Access, to: &Access| {
            (i128::from(to.address.literal) - i128::from(from.address.literal)).rem_euclid(1 << period.min(u64::BITS))
        };
        distance(one, other) < one.bytes.into() || distance(other, one) < other.bytes.into()
    }

    /// Whether straight code may read a location, itself or in a call.
    pub(in crate::optimise) fn may_read(&self, trees: &Trees, sequence: &[Statement], access: &Access) -> bool {
        let mut reads = false;
        for statement in sequence {
            let call = edit::call_of(trees, statement).map(|(_, call)| self.summary.footprint(trees, call));
            reads |= call.is_some_and(|footprint| footprint.reads.meets(self.region(access.object)));
            edit::each_value(trees, statement, |tree| {
                edit::each_load(trees, tree, &mut |load| {
                    reads |= self.may_share(access.object, self.access(trees, load).object)
                });
            });
        }
        reads
    }

    /// The size of the object that a symbol's or slot's address starts.
    pub(in crate::optimise) fn extent(&self, trees: &Trees, base: Tree) -> Option<i64> {
        match trees.node(base) {
            Node::Symbol(symbol) => self.summary.bytes(symbol)?.try_into().ok(),
            Node::Slot(slot) => Some(trees.slots()[slot.index()].bytes.into()),
            _ => None,
        }
    }

    /// Whether a location is in the program's own data or frame. What a pointer reaches may be read-only.
    pub(in crate::optimise) fn is_writable(&self, trees: &Trees, location: Tree) -> bool {
        match self.access(trees, location).object {
            Object::Data(symbol) => self.summary.bytes(symbol).is_some(),
            Object::Slot(_) => true,
            Object::Unknown => false,
        }
    }

    /// Whether a location has a constant address within its object.
    pub(in crate::optimise) fn is_always_valid(&self, trees: &Trees, location: Tree) -> bool {
        let Access { address, bytes, .. } = self.access(trees, location);
        let extent = address.base.filter(|_| address.terms.is_none()).and_then(|base| self.extent(trees, base));
        let is_aligned = address.literal % i64::from(trees.type_of(location).alignment()) == 0;
        is_aligned && extent.is_some_and(|extent| (0..=extent - bytes).contains(&address.literal))
    }

    /// Whether a tree can be evaluated where the program would not have.
    pub(in crate::optimise) fn can_speculate(&self, trees: &Trees, tree: Tree) -> bool {
        let mut is_safe = !trees.is_partial(tree);
        edit::each_load(trees, tree, &mut |load| is_safe = is_safe && self.is_always_valid(trees, load));
        is_safe
    }
}

/// How many low bits of a sum are sure to be zero.
fn zero_bits(trees: &Trees, terms: Option<Tree>) -> u32 {
    let Some(terms) = terms else { return u64::BITS };
    match trees.node(terms) {
        Node::Dyadic(Dyadic::Multiply, _, factor) => trees.integer_value(factor).map_or(0, i64::trailing_zeros),
        Node::Dyadic(Dyadic::Add | Dyadic::Subtract, left, right) if trees.size(terms) < ALIGNMENT_SEARCH_SIZE => {
            zero_bits(trees, Some(left)).min(zero_bits(trees, Some(right)))
        }
        _ => 0,
    }
}
