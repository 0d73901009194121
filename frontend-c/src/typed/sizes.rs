//! Takes types; gives their sizes, alignments and ranges on the machine.

use ilcg_runtime::ir;
use rustc_hash::FxHashSet;

use super::{Integer, Kind, Length, Position, Real, Type, Types};

/// The size of the largest value whose scalars a calling convention is told of.
const LARGEST_LISTED: u64 = 64;

/// The alignment at an offset from an aligned address.
pub fn alignment_at(alignment: u64, offset: u64) -> u64 {
    1 << (alignment | offset).trailing_zeros()
}

impl Types {
    pub fn integer_bytes(&self, integer: Integer) -> u64 {
        match integer.unsigned() {
            Integer::UnsignedShort => 2,
            Integer::UnsignedInt => self.target.int_bytes,
            Integer::UnsignedLong => self.target.long_bytes,
            Integer::UnsignedLongLong => 8,
            _ => 1,
        }
    }

    pub fn is_signed(&self, integer: Integer) -> bool {
        if integer == Integer::Char { self.target.is_char_signed } else { integer != integer.unsigned() }
    }

    fn ir_integer(&self, integer: Integer) -> ir::Type {
        ir::Type::integer(self.integer_bytes(integer) as u32 * 8, self.is_signed(integer))
            .expect("a target's integers have the IR's widths")
    }

    /// Whether the value is within the type's range.
    pub fn holds(&self, integer: Integer, value: i128) -> bool {
        let ty = self.ir_integer(integer);
        (ty.lowest()..=ty.highest()).contains(&value)
    }

    /// The integer type of lowest rank, from `int` on, that has at least this size.
    pub fn integer_with(&self, bytes: u64) -> Integer {
        [Integer::Int, Integer::Long]
            .into_iter()
            .find(|&it| self.integer_bytes(it) >= bytes)
            .unwrap_or(Integer::LongLong)
    }

    /// `ptrdiff_t`
    pub fn difference(&mut self) -> Type {
        self.integer(self.integer_with(self.target.pointer.bytes().into()))
    }

    /// `size_t`
    pub fn size(&mut self) -> Type {
        self.integer(self.integer_with(self.target.pointer.bytes().into()).unsigned())
    }

    /// The size of the largest object.
    pub fn largest_object(&self) -> u64 {
        self.target.pointer.with_sign(true).highest() as u64
    }

    /// The size of an object, unless the type is incomplete or the size is not constant.
    pub fn bytes(&self, ty: Type) -> Option<u64> {
        match *self.kind(ty) {
            Kind::Integer(_) | Kind::Enumeration(_) => Some(self.integer_bytes(self.as_integer(ty)?)),
            Kind::Real(Real::Float) => Some(4),
            Kind::Real(Real::Double) => Some(8),
            Kind::Real(Real::LongDouble) => Some(self.target.long_double_bytes),
            Kind::Pointer(_) => Some(self.target.pointer.bytes().into()),
            Kind::Array(element, Length::Fixed(length)) => Some(self.bytes(element)?.saturating_mul(length)),
            Kind::Record(_) => Some(self.layout(ty)?.bytes),
            Kind::Void | Kind::Function(_) | Kind::Array(..) => None,
        }
    }

    /// Whether an object of the type has a size, if only at run time.
    pub fn is_complete(&self, ty: Type) -> bool {
        self.as_array(ty).map_or_else(|| self.bytes(ty).is_some(), |(_, length)| length != Length::Unknown)
    }

    pub fn alignment(&self, ty: Type) -> u64 {
        match (ty.alignment, self.kind(ty)) {
            (Some(alignment), _) => alignment.into(),
            (None, Kind::Array(element, _)) => self.alignment(*element),
            (None, Kind::Record(_)) => self.layout(ty).map_or(1, |layout| layout.alignment),
            (None, _) => self.bytes(ty).unwrap_or(1).next_power_of_two().min(self.target.largest_alignment),
        }
    }

    /// The alignment that an object of its own gets. A hosted machine's conventions may count on a large array's.
    pub fn object_alignment(&self, ty: Type) -> u64 {
        let is_large = self.target.is_hosted
            && self.as_array(ty).is_some()
            && self.bytes(ty) >= Some(self.target.largest_alignment);
        self.alignment(ty).max(if is_large { self.target.largest_alignment } else { 1 })
    }

    /// The IR type of a value. An aggregate's is its address.
    pub fn ir_type(&self, ty: Type) -> ir::Type {
        match (self.as_integer(ty), self.kind(ty)) {
            (Some(integer), _) => self.ir_integer(integer),
            (_, Kind::Void) => ir::Type::VOID,
            (_, Kind::Real(Real::Float)) => ir::Type::IEEE32,
            (_, Kind::Real(Real::LongDouble)) if self.target.long_double_bytes > 8 => ir::Type::IEEE80,
            (_, Kind::Real(_)) => ir::Type::IEEE64,
            _ => self.target.pointer,
        }
    }

    /// What a calling convention has to know of a value.
    pub fn aggregate(&self, ty: Type) -> ir::Aggregate {
        let (bytes, mut scalars) = (self.bytes(ty).expect("a value has a size"), Vec::new());
        if bytes <= LARGEST_LISTED {
            self.list_scalars(ty, Position::default(), &mut scalars, &mut FxHashSet::default());
        }
        ir::Aggregate::new(bytes as u32, self.alignment(ty.bare()) as u32, scalars)
    }

    /// A part that unions give several times over is listed once.
    fn list_scalars(
        &self,
        ty: Type,
        at: Position,
        scalars: &mut Vec<(u32, ir::Type)>,
        seen: &mut FxHashSet<(Type, u128)>,
    ) {
        let size = self.bytes(ty).unwrap_or(0);
        match (at.width, self.as_array(ty), self.layout(ty)) {
            (Some(width), ..) => {
                scalars.extend(
                    (at.bit / 8..(at.bit + u128::from(width)).div_ceil(8)).map(|byte| (byte as u32, ir::Type::UINT8)),
                );
            }
            _ if size == 0 || !seen.insert((ty, at.bit)) => {}
            (_, Some((element, _)), _) => {
                for offset in (0..size).step_by(self.bytes(element).expect("an element has a size") as usize) {
                    self.list_scalars(element, at.then(Position::at_byte(offset)), scalars, seen);
                }
            }
            (_, _, Some(layout)) => {
                let members = layout.members.iter().map(|member| (member.ty, member.position));
                for (ty, position) in members.chain(layout.unnamed_fields.iter().map(|&field| (ty, field))) {
                    self.list_scalars(ty, at.then(position), scalars, seen);
                }
            }
            _ => scalars.push((at.byte() as u32, self.ir_type(ty))),
        }
    }

    /// The value that an integer becomes in an integer or pointer type.
    pub fn wrap(&self, value: i128, ty: Type) -> i128 {
        let held = self.ir_type(ty);
        if self.as_integer(ty) == Some(Integer::Bool) {
            (value != 0).into()
        } else {
            held.value(held.wrap(value as i64))
        }
    }
}
