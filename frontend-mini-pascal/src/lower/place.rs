//! Takes variables and their parts; gives where they are, and reads and writes the scalars among them.

use ilcg_runtime::ir::{Dyadic, Node, Tree, Type};

use super::body::Body;
use super::data::Static;
use super::nesting::is_indirect;
use crate::library::Helper;
use crate::typed::{self, Binary, Bounds, Expression, Kind, RoutineId, TypeId, VariableId};

/// Within these bounds, a subscript `i + c` that is valid has not wrapped, so `c` can join the address's constant.
const MODEST: Bounds = Bounds { low: -(1 << 29), high: 1 << 29 };

/// `base + index + offset`, kept apart so that the tree shows the base and has one constant.
#[derive(Clone, Copy)]
pub struct Address {
    base: Tree,
    index: Option<Tree>,
    offset: i64,
}

impl Address {
    pub fn at(base: Tree) -> Address {
        Address { base, index: None, offset: 0 }
    }

    pub fn plus(self, bytes: u64) -> Address {
        Address { offset: self.offset.wrapping_add(bytes as i64), ..self }
    }
}

#[derive(Clone, Copy)]
pub enum Place {
    Register(Tree),
    Memory(Address),
}

/// A subscript as a variable part and a constant that is added to it.
fn split_constant(subscript: &Expression) -> (&Expression, i64) {
    let modest = |operand: &Expression| operand.ordinal_value().filter(|&value| MODEST.contains(value));
    match &subscript.kind {
        Kind::Binary(Binary::Add, left, right) => match (modest(left), modest(right)) {
            (Some(constant), _) => (right, constant),
            (_, Some(constant)) => (left, constant),
            _ => (subscript, 0),
        },
        Kind::Binary(Binary::Subtract, left, right) => {
            modest(right).map_or((subscript, 0), |constant| (left, -constant))
        }
        _ => (subscript, 0),
    }
}

impl Body<'_, '_> {
    pub fn address_tree(&mut self, address: Address) -> Tree {
        let sum = address.index.map_or(address.base, |index| self.trees.dyadic(Dyadic::Add, address.base, index));
        if address.offset == 0 { sum } else { self.trees.with_integer(Dyadic::Add, sum, address.offset) }
    }

    pub fn memory(&mut self, address: Address, ty: Type) -> Tree {
        let address = self.address_tree(address);
        self.trees.memory(address, ty)
    }

    pub fn store(&mut self, address: Address, value: Tree) {
        let destination = self.memory(address, self.trees.type_of(value));
        self.assign(destination, value);
    }

    /// The address of the element that an integer tree counts to.
    pub fn indexed(&mut self, address: Address, index: Tree, element_bytes: u64) -> Address {
        let mut distance = self.trees.cast(index, self.pointer());
        if element_bytes != 1 {
            distance = self.trees.with_integer(Dyadic::Multiply, distance, element_bytes as i64);
        }
        let index = address.index.map_or(distance, |earlier| self.trees.dyadic(Dyadic::Add, earlier, distance));
        Address { index: Some(index), ..address }
    }

    /// An address whose variable part has gone through [`Body::stable`] or [`Body::snapshot`].
    pub fn fixed(&mut self, address: Address, fix: fn(&mut Self, Tree) -> Tree) -> Address {
        if let Node::Symbol(_) | Node::Slot(_) = self.trees.node(address.base) {
            return Address { index: address.index.map(|index| fix(self, index)), ..address };
        }
        let sum = self.address_tree(Address { offset: 0, ..address });
        Address { base: fix(self, sum), index: None, ..address }
    }

    /// The frame of this routine or of an ancestor; nil for one that has none.
    pub fn frame_of(&mut self, owner: RoutineId) -> Tree {
        let (pointer, distance) = (self.pointer(), self.program[self.routine].depth - self.program[owner].depth);
        let nearest = if distance == 0 { self.frame } else { self.link };
        let nearest = nearest.unwrap_or_else(|| self.zero(pointer));
        (1..distance).fold(nearest, |frame, _| self.trees.memory(frame, pointer))
    }

    pub fn place_of(&mut self, id: VariableId) -> Place {
        if let Some(&found) = self.places.get(&id) {
            return found;
        }
        let Some(offset) = self.unit.nesting.offset(id) else {
            return Place::Memory(self.data(Static::Variable(id)));
        };
        let variable = &self.program[id];
        let address = Address::at(self.frame_of(variable.owner)).plus(offset);
        let is_pointer = is_indirect(self.program, variable);
        Place::Memory(if is_pointer { Address::at(self.memory(address, self.pointer())) } else { address })
    }

    pub fn place(&mut self, place: &Expression) -> Place {
        if let Kind::Variable(id) = place.kind { self.place_of(id) } else { Place::Memory(self.address(place)) }
    }

    /// The address of a place, or of memory that holds a value.
    pub fn address(&mut self, value: &Expression) -> Address {
        match &value.kind {
            Kind::Variable(id) => match self.place_of(*id) {
                Place::Memory(address) => address,
                Place::Register(_) => self.materialise(value),
            },
            Kind::Part(whole, offset) => self.address(whole).plus(*offset),
            Kind::Index(whole, subscript) | Kind::Element(whole, subscript) => self.element(whole, subscript, value.ty),
            Kind::Dereference(pointer) => {
                let pointer = self.scalar(pointer, self.pointer());
                Address::at(self.checked_for_zero(pointer, Helper::NilPointer, value.span))
            }
            _ => self.materialise(value),
        }
    }

    pub fn stable_address(&mut self, value: &Expression) -> Address {
        let address = self.address(value);
        self.fixed(address, Self::stable)
    }

    fn element(&mut self, whole: &Expression, subscript: &Expression, element: TypeId) -> Address {
        if let Kind::LengthCheck(subscript) = &subscript.kind
            && self.types.is_scalar(whole.ty)
        {
            let index = self.saturated(subscript);
            let (index, [start, count]) = (self.stable(index), self.elements(whole));
            let position = self.trees.with_integer(Dyadic::Subtract, index, (whole.ty == TypeId::ANSISTRING).into());
            self.check_position(position, count, subscript);
            return self.indexed(Address::at(start), position, self.types.layout(element).bytes);
        }
        // Elements that lie elsewhere are looked for after the subscript's calls, which may move them.
        let is_elsewhere = self.types.is_scalar(whole.ty);
        let mut address =
            if is_elsewhere { Address::at(self.scalar(whole, self.pointer())) } else { self.address(whole) };
        if (subscript.has_effects && !is_elsewhere) || (whole.has_calls && subscript.has_calls) {
            address = self.fixed(address, Self::stable);
        }
        if let Kind::LengthCheck(subscript) = &subscript.kind {
            return self.checked_character(address, subscript);
        }
        let range = match *self.types.get(whole.ty) {
            typed::Type::Array { index, .. } => self.types.range(index),
            _ if is_elsewhere => Bounds { low: (whole.ty == TypeId::ANSISTRING).into(), ..MODEST },
            _ => self.types.range(TypeId::BYTE),
        };
        let bytes = self.types.layout(element).bytes;
        let (variable, constant) = if range.within(MODEST) { split_constant(subscript) } else { (subscript, 0) };
        let known = variable.ordinal_value();
        let skipped = known.unwrap_or(0).wrapping_add(constant).wrapping_sub(range.low);
        address.offset = address.offset.wrapping_add(skipped.wrapping_mul(bytes as i64));
        if known.is_some() {
            return address;
        }
        let index = self.integer(variable, if range.within(Bounds::SIGNED) { Type::INT32 } else { Type::UINT32 });
        self.indexed(address, index, bytes)
    }

    fn checked_character(&mut self, string: Address, subscript: &Expression) -> Address {
        let (string, index) = (self.fixed(string, Self::stable), self.saturated(subscript));
        let (index, length) = (self.stable(index), self.length(string));
        let before = self.trees.with_integer(Dyadic::Subtract, index, 1);
        self.check_position(before, length, subscript);
        self.indexed(string, index, 1)
    }

    /// Ends the program unless a position, counted from 0, is below a count.
    fn check_position(&mut self, position: Tree, count: Tree, subscript: &Expression) {
        let [position, count] = [position, count].map(|number| self.trees.cast(number, Type::UINT32));
        let is_outside = self.trees.dyadic(Dyadic::GreaterOrEqual, position, count);
        self.fail_if(is_outside, Helper::OutOfRange, subscript.span);
    }

    /// The address of the first element of an array or a string, and their number.
    pub fn elements(&mut self, value: &Expression) -> [Tree; 2] {
        match (self.types.get(value.ty), &value.kind) {
            (_, Kind::List(items)) if items.is_empty() => [self.zero(self.pointer()), self.int(0)],
            (_, Kind::Slice(first, count)) => {
                let start = self.stable_address(first);
                [self.address_tree(start), self.integer(count, Type::INT32)]
            }
            (&typed::Type::Array { index, .. }, _) => {
                let start = self.stable_address(value);
                [self.address_tree(start), self.int(self.types.range(index).count() as i64)]
            }
            (typed::Type::OpenArray { .. }, &Kind::Variable(id)) => {
                let count = self.place_of(VariableId(id.0 + 1));
                [self.load(value), self.read(count, TypeId::INTEGER)]
            }
            (typed::Type::LongString | typed::Type::DynamicArray(_), _) => {
                let start = self.scalar(value, self.pointer());
                let start = self.stable(start);
                [start, self.count_of(start)]
            }
            _ => self.text(value),
        }
    }

    /// The value of a scalar place, in the type that it is held in.
    pub fn load(&mut self, place: &Expression) -> Tree {
        if let Kind::Variable(id) = place.kind
            && let Some(&counter) = self.counters.get(&id)
        {
            return counter;
        }
        let found = self.place(place);
        self.read(found, place.ty)
    }

    pub fn read(&mut self, place: Place, ty: TypeId) -> Tree {
        match place {
            Place::Register(variable) => variable,
            Place::Memory(address) => {
                let stored = self.memory(address, self.unit.stored_type(ty));
                self.trees.cast(stored, self.unit.held_type(ty))
            }
        }
    }

    pub fn write(&mut self, place: Place, ty: TypeId, value: Tree) {
        match place {
            Place::Register(variable) => {
                let held = self.trees.cast(value, self.trees.type_of(variable));
                self.assign(variable, held);
            }
            Place::Memory(address) => {
                let stored = self.trees.cast(value, self.unit.stored_type(ty));
                self.store(address, stored);
            }
        }
    }
}
