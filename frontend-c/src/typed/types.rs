//! C's types. Each is stored once in [`Types`], so a [`Type`] is a small value.

use rustc_hash::FxHashMap;

use super::LocalId;
use crate::target::Target;
use crate::token::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
}

impl Qualifiers {
    pub const NONE: Qualifiers = Qualifiers { is_const: false, is_volatile: false };
    pub const CONST: Qualifiers = Qualifiers { is_const: true, is_volatile: false };
    pub const VOLATILE: Qualifiers = Qualifiers { is_const: false, is_volatile: true };

    pub fn with(self, other: Qualifiers) -> Qualifiers {
        Qualifiers { is_const: self.is_const || other.is_const, is_volatile: self.is_volatile || other.is_volatile }
    }
}

/// The integer types, in the order of their ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Integer {
    Bool,
    Char,
    SignedChar,
    UnsignedChar,
    Short,
    UnsignedShort,
    Int,
    UnsignedInt,
    Long,
    UnsignedLong,
    LongLong,
    UnsignedLongLong,
}

impl Integer {
    pub fn unsigned(self) -> Integer {
        match self {
            Integer::Char | Integer::SignedChar => Integer::UnsignedChar,
            Integer::Short => Integer::UnsignedShort,
            Integer::Int => Integer::UnsignedInt,
            Integer::Long => Integer::UnsignedLong,
            Integer::LongLong => Integer::UnsignedLongLong,
            unsigned => unsigned,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Real {
    Float,
    Double,
    LongDouble,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Unknown,
    Fixed(u64),
    /// What this variable was given when the declaration was reached.
    Variable(LocalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EnumerationId(usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Integer(Integer),
    Real(Real),
    Enumeration(EnumerationId),
    Pointer(Type),
    /// The qualifiers of an array are its element's.
    Array(Type, Length),
    Function(Function),
    Record(RecordId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub result: Type,
    /// They are unknown without a prototype.
    pub parameters: Option<Vec<Type>>,
    pub is_variadic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    kind: u32,
    pub qualifiers: Qualifiers,
    /// An alignment other than the kind's own: a typedef's, or that of a member of something packed.
    pub(super) alignment: Option<u16>,
}

impl Type {
    /// The type of a value that is read from an object of this type.
    pub fn bare(self) -> Type {
        Type { kind: self.kind, qualifiers: Qualifiers::NONE, alignment: None }
    }

    /// The type of a scalar whose address is known only to be a multiple of this.
    pub fn aligned_at(self, alignment: u64) -> Type {
        Type { alignment: Some(alignment as u16), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Structure,
    Union,
}

/// A structure or a union.
#[derive(Debug)]
pub struct Record {
    pub kind: RecordKind,
    pub tag: Option<Name>,
    /// It has none while it is incomplete.
    pub layout: Option<Layout>,
    /// Whether an argument of a member's type may stand for it.
    pub is_transparent: bool,
}

#[derive(Debug)]
pub struct Layout {
    /// The members that have names, and the structures and unions that have none.
    pub members: Vec<Member>,
    /// The bit-fields that have no names, which count in calling conventions.
    pub unnamed_fields: Vec<Position>,
    pub bytes: u64,
    pub alignment: u64,
    /// How deeply types nest within it.
    pub depth: u32,
    /// Whether some member, however deep, is `const`.
    pub holds_const: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub name: Option<Name>,
    pub ty: Type,
    pub position: Position,
}

/// Where a part lies within an object.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// The number of bits before it.
    pub bit: u128,
    /// The width of a bit-field.
    pub width: Option<u32>,
}

impl Position {
    pub fn byte(self) -> u64 {
        (self.bit / 8) as u64
    }

    /// The position of a part of the part that is here.
    pub fn then(self, inner: Position) -> Position {
        Position { bit: self.bit + inner.bit, width: inner.width }
    }

    pub fn at_byte(byte: u64) -> Position {
        Position { bit: u128::from(byte) * 8, width: None }
    }
}

#[derive(Debug)]
pub struct Enumeration {
    pub tag: Option<Name>,
    /// It has none while it is incomplete.
    pub underlying: Option<Integer>,
}

/// The types of a program, on one machine.
#[derive(Debug)]
pub struct Types {
    pub target: Target,
    kinds: Vec<Kind>,
    known: FxHashMap<Kind, u32>,
    records: Vec<Record>,
    enumerations: Vec<Enumeration>,
}

impl Types {
    pub fn new(target: Target) -> Types {
        Types { target, kinds: Vec::new(), known: FxHashMap::default(), records: Vec::new(), enumerations: Vec::new() }
    }

    /// The unqualified type of this kind.
    pub fn of(&mut self, kind: Kind) -> Type {
        let kind = *self.known.entry(kind).or_insert_with_key(|kind| {
            self.kinds.push(kind.clone());
            self.kinds.len() as u32 - 1
        });
        Type { kind, qualifiers: Qualifiers::NONE, alignment: None }
    }

    pub fn kind(&self, ty: Type) -> &Kind {
        &self.kinds[ty.kind as usize]
    }

    pub fn integer(&mut self, integer: Integer) -> Type {
        self.of(Kind::Integer(integer))
    }

    pub fn int(&mut self) -> Type {
        self.integer(Integer::Int)
    }

    pub fn pointer_to(&mut self, target: Type) -> Type {
        self.of(Kind::Pointer(target))
    }

    pub fn void_pointer(&mut self) -> Type {
        let void = self.of(Kind::Void);
        self.pointer_to(void)
    }

    pub fn array(&mut self, element: Type, length: Length) -> Type {
        Type { qualifiers: element.qualifiers, ..self.of(Kind::Array(element, length)) }
    }

    pub fn qualified(&mut self, ty: Type, qualifiers: Qualifiers) -> Type {
        match *self.kind(ty) {
            _ if ty.qualifiers.with(qualifiers) == ty.qualifiers => ty,
            Kind::Array(element, length) => {
                let element = self.qualified(element, qualifiers);
                Type { alignment: ty.alignment, ..self.array(element, length) }
            }
            Kind::Function(_) => ty,
            _ => Type { qualifiers: ty.qualifiers.with(qualifiers), ..ty },
        }
    }

    /// The same type with another alignment. The elements of an array can be no better aligned than it is.
    pub fn aligned(&mut self, mut ty: Type, alignment: u64) -> Type {
        if let Kind::Array(element, length) = *self.kind(ty)
            && self.alignment(element) > alignment
        {
            let element = self.aligned(element, alignment);
            ty = self.array(element, length);
        }
        ty.aligned_at(alignment)
    }

    pub fn new_record(&mut self, kind: RecordKind, tag: Option<Name>) -> Type {
        self.records.push(Record { kind, tag, layout: None, is_transparent: false });
        self.of(Kind::Record(RecordId(self.records.len() - 1)))
    }

    pub fn new_enumeration(&mut self, tag: Option<Name>) -> Type {
        self.enumerations.push(Enumeration { tag, underlying: None });
        self.of(Kind::Enumeration(EnumerationId(self.enumerations.len() - 1)))
    }

    pub fn record(&self, ty: Type) -> Option<&Record> {
        if let Kind::Record(id) = self.kind(ty) { Some(&self.records[id.0]) } else { None }
    }

    pub fn record_mut(&mut self, ty: Type) -> Option<&mut Record> {
        if let Kind::Record(id) = *self.kind(ty) { Some(&mut self.records[id.0]) } else { None }
    }

    pub fn layout(&self, ty: Type) -> Option<&Layout> {
        self.record(ty)?.layout.as_ref()
    }

    pub fn enumeration(&self, ty: Type) -> Option<&Enumeration> {
        if let Kind::Enumeration(id) = self.kind(ty) { Some(&self.enumerations[id.0]) } else { None }
    }

    pub fn enumeration_mut(&mut self, ty: Type) -> Option<&mut Enumeration> {
        if let Kind::Enumeration(id) = *self.kind(ty) { Some(&mut self.enumerations[id.0]) } else { None }
    }

    /// The integer type that this is, or that holds this enumeration.
    pub fn as_integer(&self, ty: Type) -> Option<Integer> {
        if let Kind::Integer(integer) = *self.kind(ty) { Some(integer) } else { self.enumeration(ty)?.underlying }
    }

    pub fn as_real(&self, ty: Type) -> Option<Real> {
        if let Kind::Real(real) = *self.kind(ty) { Some(real) } else { None }
    }

    pub fn as_array(&self, ty: Type) -> Option<(Type, Length)> {
        if let Kind::Array(element, length) = *self.kind(ty) { Some((element, length)) } else { None }
    }

    pub fn as_function(&self, ty: Type) -> Option<&Function> {
        if let Kind::Function(function) = self.kind(ty) { Some(function) } else { None }
    }

    /// What a pointer points to.
    pub fn pointee(&self, ty: Type) -> Option<Type> {
        if let Kind::Pointer(pointee) = *self.kind(ty) { Some(pointee) } else { None }
    }

    pub fn is_void(&self, ty: Type) -> bool {
        *self.kind(ty) == Kind::Void
    }

    pub fn is_integer(&self, ty: Type) -> bool {
        self.as_integer(ty).is_some()
    }

    pub fn is_arithmetic(&self, ty: Type) -> bool {
        self.is_integer(ty) || self.as_real(ty).is_some()
    }

    pub fn is_scalar(&self, ty: Type) -> bool {
        self.is_arithmetic(ty) || self.pointee(ty).is_some()
    }

    /// Whether it is an array, a structure or a union.
    pub fn is_aggregate(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Array(..) | Kind::Record(_))
    }

    /// The type that this one is derived from.
    pub fn inner(&self, ty: Type) -> Option<Type> {
        match self.kind(ty) {
            Kind::Pointer(inner) | Kind::Array(inner, _) | Kind::Function(Function { result: inner, .. }) => {
                Some(*inner)
            }
            _ => None,
        }
    }

    /// Whether there is an array of variable length anywhere in its derivation.
    pub fn is_variably_modified(&self, ty: Type) -> bool {
        let mut derivation = std::iter::successors(Some(ty), |&ty| self.inner(ty));
        derivation.any(|ty| matches!(self.kind(ty), Kind::Array(_, Length::Variable(_))))
    }

    /// How many derivations and structures there are around its innermost part.
    pub fn depth(&self, ty: Type) -> u32 {
        match self.inner(ty) {
            Some(inner) if self.pointee(ty).is_some() && self.record(inner).is_some() => 1,
            Some(inner) => 1 + self.depth(inner),
            None => self.layout(ty).map_or(0, |layout| layout.depth),
        }
    }
}
