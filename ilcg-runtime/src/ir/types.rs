//! The types of ILCG: base types, and fixed-length vectors of them.

use std::fmt;

/// The type of one lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Base {
    /// No value: the type of a call without a result.
    Void,
    /// 8 untyped bits.
    Octet,
    /// 16 untyped bits.
    Halfword,
    /// 32 untyped bits.
    Word,
    /// 64 untyped bits.
    Doubleword,
    /// 128 untyped bits.
    Quadword,
    /// A signed 8-bit integer.
    Int8,
    /// A signed 16-bit integer.
    Int16,
    /// A signed 32-bit integer.
    Int32,
    /// A signed 64-bit integer.
    Int64,
    /// An unsigned 8-bit integer.
    Uint8,
    /// An unsigned 16-bit integer.
    Uint16,
    /// An unsigned 32-bit integer.
    Uint32,
    /// An unsigned 64-bit integer.
    Uint64,
    /// An IEEE 754 single.
    Ieee32,
    /// An IEEE 754 double.
    Ieee64,
    /// An IEEE 754 extended double: a sign, 15 bits of exponent and 64 of significand, in 10 bytes. Only a scalar.
    Ieee80,
}

/// Each base type with its name and width, in declaration order.
const BASES: [(Base, &str, u32); Base::COUNT] = [
    (Base::Void, "void", 0),
    (Base::Octet, "octet", 8),
    (Base::Halfword, "halfword", 16),
    (Base::Word, "word", 32),
    (Base::Doubleword, "doubleword", 64),
    (Base::Quadword, "quadword", 128),
    (Base::Int8, "int8", 8),
    (Base::Int16, "int16", 16),
    (Base::Int32, "int32", 32),
    (Base::Int64, "int64", 64),
    (Base::Uint8, "uint8", 8),
    (Base::Uint16, "uint16", 16),
    (Base::Uint32, "uint32", 32),
    (Base::Uint64, "uint64", 64),
    (Base::Ieee32, "ieee32", 32),
    (Base::Ieee64, "ieee64", 64),
    (Base::Ieee80, "ieee80", 80),
];

impl Base {
    /// How many base types there are, with `void`.
    pub(crate) const COUNT: usize = 17;

    /// Every base type that has values.
    pub fn all() -> impl Iterator<Item = Base> {
        BASES[1..].iter().map(|entry| entry.0)
    }

    /// The base type that ILCG spells this way.
    pub fn from_name(name: &str) -> Option<Base> {
        BASES.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    /// The spelling in ILCG.
    pub const fn name(self) -> &'static str {
        BASES[self as usize].1
    }

    /// The width in bits.
    pub const fn bits(self) -> u32 {
        BASES[self as usize].2
    }
}

/// A base type, or a vector of one. The `is_` tests other than [`Type::is_vector`] look at the lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type {
    base: Base,
    lanes: u16,
}

impl Type {
    /// No value.
    pub const VOID: Type = Type::scalar(Base::Void);
    /// `int8`
    pub const INT8: Type = Type::scalar(Base::Int8);
    /// `int16`
    pub const INT16: Type = Type::scalar(Base::Int16);
    /// `int32`
    pub const INT32: Type = Type::scalar(Base::Int32);
    /// `int64`
    pub const INT64: Type = Type::scalar(Base::Int64);
    /// `uint8`
    pub const UINT8: Type = Type::scalar(Base::Uint8);
    /// `uint16`
    pub const UINT16: Type = Type::scalar(Base::Uint16);
    /// `uint32`
    pub const UINT32: Type = Type::scalar(Base::Uint32);
    /// `uint64`
    pub const UINT64: Type = Type::scalar(Base::Uint64);
    /// `ieee32`
    pub const IEEE32: Type = Type::scalar(Base::Ieee32);
    /// `ieee64`
    pub const IEEE64: Type = Type::scalar(Base::Ieee64);
    /// `ieee80`, which only some machines have.
    pub const IEEE80: Type = Type::scalar(Base::Ieee80);

    /// One value of a base type.
    pub const fn scalar(base: Base) -> Type {
        Type { base, lanes: 1 }
    }

    /// A vector; with one lane it is the scalar.
    pub const fn vector(base: Base, lanes: u16) -> Type {
        Type { base, lanes }
    }

    /// The scalar integer type of this width and sign, if there is one.
    pub const fn integer(bits: u32, signed: bool) -> Option<Type> {
        Some(match (bits, signed) {
            (8, true) => Type::INT8,
            (16, true) => Type::INT16,
            (32, true) => Type::INT32,
            (64, true) => Type::INT64,
            (8, false) => Type::UINT8,
            (16, false) => Type::UINT16,
            (32, false) => Type::UINT32,
            (64, false) => Type::UINT64,
            _ => return None,
        })
    }

    /// The base type of the lanes.
    pub const fn base(self) -> Base {
        self.base
    }

    /// The number of lanes: 1 for a scalar.
    pub const fn lanes(self) -> u16 {
        self.lanes
    }

    /// The type of one lane.
    pub const fn element(self) -> Type {
        Type::scalar(self.base)
    }

    /// The same base type with another number of lanes.
    pub const fn with_lanes(self, lanes: u16) -> Type {
        Type { base: self.base, lanes }
    }

    /// The width of the whole value in bits.
    pub const fn bits(self) -> u32 {
        self.base.bits() * self.lanes as u32
    }

    /// The width of the whole value in bytes.
    pub const fn bytes(self) -> u32 {
        self.bits() / 8
    }

    /// What the address of a lane in memory is a multiple of, where addresses are no narrower than that.
    pub(crate) const fn alignment(self) -> u32 {
        if matches!(self.base, Base::Ieee80) { 2 } else { self.base.bits() / 8 }
    }

    /// Whether there is more than one lane.
    pub const fn is_vector(self) -> bool {
        self.lanes > 1
    }

    /// Whether the lanes are reals.
    pub const fn is_real(self) -> bool {
        matches!(self.base, Base::Ieee32 | Base::Ieee64 | Base::Ieee80)
    }

    /// Whether the lanes are signed integers.
    pub const fn is_signed(self) -> bool {
        matches!(self.base, Base::Int8 | Base::Int16 | Base::Int32 | Base::Int64)
    }

    /// Whether the lanes are untyped formats. Up to 64 bits, these compute as unsigned integers.
    pub const fn is_format(self) -> bool {
        matches!(self.base, Base::Octet | Base::Halfword | Base::Word | Base::Doubleword | Base::Quadword)
    }

    /// Whether the lanes compute as integers.
    pub const fn is_integer(self) -> bool {
        !self.is_real() && !matches!(self.base, Base::Void | Base::Quadword)
    }

    /// The integer type with the same lanes and widths, and the given sign.
    pub const fn with_sign(self, signed: bool) -> Type {
        match Type::integer(self.base.bits(), signed) {
            Some(lane) => lane.with_lanes(self.lanes),
            None => self,
        }
    }

    /// Whether a cast or register of this type takes a value of `other`: an untyped format takes all of its width.
    pub fn accepts(self, other: Type) -> bool {
        self == other || (self.is_format() && self.bits() == other.bits())
    }

    /// The low bits of `value`, extended as the lanes' sign demands: the form in which literals are held.
    pub const fn wrap(self, value: i64) -> i64 {
        let bits = self.base.bits();
        if bits == 0 || bits >= 64 {
            value
        } else if self.is_signed() {
            (value << (64 - bits)) >> (64 - bits)
        } else {
            value & ((1 << bits) - 1)
        }
    }

    /// The number that the literal `held` stands for in an integer lane.
    pub const fn value(self, held: i64) -> i128 {
        if self.is_signed() { held as i128 } else { held as u64 as i128 }
    }

    /// The least value of an integer lane.
    pub const fn lowest(self) -> i128 {
        if self.is_signed() { -(1 << (self.base.bits() - 1)) } else { 0 }
    }

    /// The greatest value of an integer lane.
    pub const fn highest(self) -> i128 {
        let bits = self.base.bits() - self.is_signed() as u32;
        if bits >= 127 { i128::MAX } else { (1 << bits) - 1 }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.base.name())?;
        if self.is_vector() { write!(formatter, " vector({})", self.lanes) } else { Ok(()) }
    }
}
