//! Takes objects; gives their locations, and the loads and stores of scalars there.
//!
//! The IR has only aligned accesses. So a bit-field, or a scalar that is not aligned, is put together from the aligned
//! units that it lies in:
//!
//! ```text
//! unsigned f : 5 at bit 3    =>    AND(>>(mem(p), 3), 31)
//! ```

use ilcg_runtime::ByteOrder;
use ilcg_runtime::ir::{self, Dyadic, Node, Statement, Tree};

use super::function::Lowerer;
use crate::typed::{Expression, Form, Position, Type};

#[derive(Clone, Copy)]
pub(super) enum Location {
    Variable(Tree),
    /// An object of this type at this address.
    Memory(Tree, Type),
    Field(Field),
}

/// Some bits of an object.
#[derive(Clone, Copy)]
pub(super) struct Field {
    /// The address of the object, and what that is a multiple of.
    base: Tree,
    alignment: u64,
    start: u128,
    pub(super) width: u32,
    ty: Type,
}

/// The bits that a field has in one unit of memory.
struct Segment {
    offset: u64,
    unit: ir::Type,
    /// How many bits of the unit, and of the field's value, are below these.
    shift: u32,
    place: u32,
    width: u32,
}

impl Location {
    pub(super) fn address(self) -> Tree {
        let Location::Memory(address, _) = self else { unreachable!("whatever has its address taken is in memory") };
        address
    }
}

pub(super) fn unsigned(bytes: u64) -> ir::Type {
    ir::Type::integer(bytes as u32 * 8, false).expect("a unit has one of the IR's widths")
}

fn mask(width: u32) -> i64 {
    (u64::MAX >> (64 - width)) as i64
}

impl Lowerer<'_, '_> {
    pub(super) fn slot(&mut self, ty: Type, alignment: u64) -> Tree {
        let bytes = self.types.bytes(ty).expect("a local has a size").max(1);
        self.trees.slot(bytes as u32, alignment.max(self.types.object_alignment(ty)) as u32)
    }

    pub(super) fn displaced(&mut self, address: Tree, bytes: u64) -> Tree {
        self.with(Dyadic::Add, address, bytes as i64)
    }

    /// An operator for which 0 changes nothing.
    fn with(&mut self, operator: Dyadic, value: Tree, literal: i64) -> Tree {
        if literal == 0 { value } else { self.trees.with_integer(operator, value, literal) }
    }

    pub(super) fn location(&mut self, object: &Expression) -> Location {
        match &*object.form {
            Form::Local(local) => self.local(*local),
            Form::Global(global) => Location::Memory(self.trees.address(self.unit.symbol(*global)), object.ty),
            Form::Dereference(pointer) => Location::Memory(self.value(pointer), object.ty),
            Form::Member(record, position) => {
                let base = if record.is_designator() { self.location(record).address() } else { self.value(record) };
                self.part(base, self.types.alignment(record.ty), *position, object.ty)
            }
            Form::Initialised(local, pieces) => {
                let location = self.local(*local);
                self.initialise(location, pieces);
                location
            }
            _ => unreachable!("only an object has a location"),
        }
    }

    pub(super) fn part(&mut self, base: Tree, alignment: u64, position: Position, ty: Type) -> Location {
        match position.width {
            Some(width) => Location::Field(Field { base, alignment, start: position.bit, width, ty }),
            None => Location::Memory(self.displaced(base, position.byte()), ty),
        }
    }

    /// An address that stays the same while the memory there is written piece by piece.
    pub(super) fn steady_address(&mut self, address: Tree) -> Tree {
        match self.trees.node(address) {
            Node::Variable(_) => address,
            Node::Dyadic(Dyadic::Add, base, offset) if self.trees.integer_value(offset).is_some() => {
                let base = self.steady_address(base);
                self.trees.dyadic(Dyadic::Add, base, offset)
            }
            _ => self.hold(address),
        }
    }

    /// The same location, with its address computed once for all its uses.
    pub(super) fn steady(&mut self, location: Location) -> Location {
        match location {
            Location::Variable(_) => location,
            Location::Memory(address, ty) => Location::Memory(self.steady_address(address), ty),
            Location::Field(field) => Location::Field(Field { base: self.steady_address(field.base), ..field }),
        }
    }

    /// The field that a location has to be treated as. Only the x87 has reals of 80 bits, and it needs no alignment.
    fn as_field(&self, location: Location) -> Option<Field> {
        match location {
            Location::Field(field) => Some(field),
            Location::Memory(base, ty) if self.types.is_scalar(ty) && self.types.ir_type(ty) != ir::Type::IEEE80 => {
                let (alignment, width) = (self.types.alignment(ty), self.types.ir_type(ty).bits());
                (alignment < self.types.alignment(ty.bare())).then_some(Field { base, alignment, start: 0, width, ty })
            }
            _ => None,
        }
    }

    /// The smallest unit that has the whole field, or else several of the largest. A device's register is accessed with
    /// the width that it is declared with.
    fn segments(&self, field: Field) -> Vec<Segment> {
        let (start, end) = (field.start, field.start + u128::from(field.width));
        let largest = field.alignment.min(self.types.target.largest_alignment).min(8);
        let smallest = if field.ty.qualifiers.is_volatile { self.types.ir_type(field.ty).bytes().into() } else { 1 };
        let has_all =
            |bytes: u64| bytes >= smallest && start / u128::from(bytes * 8) == (end - 1) / u128::from(bytes * 8);
        let bytes =
            [1, 2, 4, 8].into_iter().find(|&bytes| bytes == largest || has_all(bytes)).expect("one is the largest");
        let bits = u128::from(bytes * 8);
        let segment = |unit: u128| {
            let (low, high) = (start.max(unit * bits), end.min((unit + 1) * bits));
            let (shift, place) = match self.types.target.byte_order {
                ByteOrder::Little => (low - unit * bits, low - start),
                ByteOrder::Big => ((unit + 1) * bits - high, end - high),
            };
            let (offset, width) = (unit as u64 * bytes, (high - low) as u32);
            Segment { offset, unit: unsigned(bytes), shift: shift as u32, place: place as u32, width }
        };
        (start / bits..end.div_ceil(bits)).map(segment).collect()
    }

    pub(super) fn read(&mut self, address: Tree, ty: ir::Type, is_volatile: bool) -> Tree {
        if !is_volatile {
            return self.trees.memory(address, ty);
        }
        let load = self.trees.volatile_load(address, ty);
        self.hold(load)
    }

    pub(super) fn write(&mut self, address: Tree, value: Tree, is_volatile: bool) {
        let statement = match is_volatile {
            true => Statement::Evaluate(self.trees.volatile_store(address, value)),
            false => Statement::Assign(self.trees.memory(address, self.trees.type_of(value)), value),
        };
        self.code.push(statement);
    }

    /// What a bit-field of this width keeps of a value.
    pub(super) fn fitted(&mut self, value: Tree, width: u32) -> Tree {
        let ty = self.trees.type_of(value);
        if !ty.is_signed() && width < ty.bits() {
            return self.trees.with_integer(Dyadic::And, value, mask(width));
        }
        let raised = self.with(Dyadic::ShiftLeft, value, (ty.bits() - width).into());
        self.with(Dyadic::ShiftRight, raised, (ty.bits() - width).into())
    }

    pub(super) fn load(&mut self, location: Location) -> Tree {
        match (self.as_field(location), location) {
            (Some(field), _) => self.load_field(field),
            (_, Location::Memory(address, ty)) if self.types.is_scalar(ty) => {
                self.read(address, self.types.ir_type(ty), ty.qualifiers.is_volatile)
            }
            (_, Location::Memory(address, ty)) if ty.qualifiers.is_volatile => self.volatile_copy(address, ty),
            (_, Location::Memory(value, _) | Location::Variable(value)) => value,
            (None, Location::Field(_)) => unreachable!("a field is one"),
        }
    }

    fn load_field(&mut self, field: Field) -> Tree {
        let (ty, segments, mut whole) = (self.types.ir_type(field.ty), self.segments(field), None);
        let base = if segments.len() > 1 { self.steady_address(field.base) } else { field.base };
        for Segment { offset, unit, shift, place, width } in segments {
            let address = self.displaced(base, offset);
            let bits = self.read(address, unit, field.ty.qualifiers.is_volatile);
            let bits = self.with(Dyadic::ShiftRight, bits, shift.into());
            let bits = if shift + width < unit.bits() { self.fitted(bits, width) } else { bits };
            let bits = self.trees.cast(bits, ty.with_sign(false));
            let bits = self.with(Dyadic::ShiftLeft, bits, place.into());
            whole = Some(whole.map_or(bits, |lower| self.trees.dyadic(Dyadic::Or, lower, bits)));
        }
        let value = self.trees.cast(whole.expect("a field has some bits"), ty);
        if ty.is_signed() { self.fitted(value, field.width) } else { value }
    }

    pub(super) fn store(&mut self, location: Location, value: Tree) {
        match (self.as_field(location), location) {
            (Some(field), _) => self.store_field(field, value),
            (_, Location::Memory(address, ty)) => self.write(address, value, ty.qualifiers.is_volatile),
            (_, Location::Variable(variable)) => self.assign(variable, value),
            (None, Location::Field(_)) => unreachable!("a field is one"),
        }
    }

    fn store_field(&mut self, field: Field, value: Tree) {
        let (segments, is_volatile) = (self.segments(field), field.ty.qualifiers.is_volatile);
        let value = if segments.len() > 1 { self.hold(value) } else { value };
        let (base, value) =
            (self.steady_address(field.base), self.trees.cast(value, self.trees.type_of(value).with_sign(false)));
        for Segment { offset, unit, shift, place, width } in segments {
            let (address, bits) = (self.displaced(base, offset), self.with(Dyadic::ShiftRight, value, place.into()));
            let mut bits = self.trees.cast(bits, unit);
            if width < unit.bits() {
                let (own, old) = (self.fitted(bits, width), self.read(address, unit, is_volatile));
                let own = self.with(Dyadic::ShiftLeft, own, shift.into());
                let others = self.trees.with_integer(Dyadic::And, old, !(mask(width) << shift));
                bits = self.trees.dyadic(Dyadic::Or, others, own);
            }
            self.write(address, bits, is_volatile);
        }
    }
}
