//! Pascal's types, each with its size and alignment.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Bounds, Expression, Mode};
use crate::limits::MAX_STRING_LENGTH;
use crate::parse::Name;

/// An entry of [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

/// The types that every program starts with, in the order in which [`Types::new`] adds them.
impl TypeId {
    /// What a faulty declaration gives. Nothing that has this type is reported again.
    pub const FAULTY: TypeId = TypeId(0);
    /// The result of a procedure.
    pub const NOTHING: TypeId = TypeId(1);
    pub const SHORTINT: TypeId = TypeId(2);
    pub const BYTE: TypeId = TypeId(3);
    pub const SMALLINT: TypeId = TypeId(4);
    pub const WORD: TypeId = TypeId(5);
    pub const INTEGER: TypeId = TypeId(6);
    pub const CARDINAL: TypeId = TypeId(7);
    /// The 64 bits in which Free Pascal mixes signs and gives `trunc`. Only expressions have this type.
    pub const WIDE: TypeId = TypeId(8);
    pub const BOOLEAN: TypeId = TypeId(9);
    pub const CHAR: TypeId = TypeId(10);
    pub const SINGLE: TypeId = TypeId(11);
    pub const PROMOTED: TypeId = TypeId(12);
    pub const DOUBLE: TypeId = TypeId(13);
    pub const EXTENDED: TypeId = TypeId(14);
    pub const STRING: TypeId = TypeId(15);
    /// The untyped `pointer`, which is also the type of `nil`.
    pub const POINTER: TypeId = TypeId(16);
    /// The library's unsigned integer, as wide as a pointer.
    pub const ADDRESS: TypeId = TypeId(17);
    /// Turbo Pascal's `string`. [`TypeId::STRING`] has the same layout, but stands in for Delphi's long string in a
    /// program that needs no more.
    pub const SHORTSTRING: TypeId = TypeId(18);
    pub const INT64: TypeId = TypeId(19);
    /// Its constants and bounds are those of the `int64` with the same bits.
    pub const QWORD: TypeId = TypeId(20);
    pub const ANSISTRING: TypeId = TypeId(21);
    pub const PCHAR: TypeId = TypeId(22);
}

/// Ordinal types of one family mix freely.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Integer,
    Boolean,
    Char,
    /// An enumeration, by its position in [`Types::enumerations`].
    Enumeration(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ordinal {
    pub family: Family,
    pub range: Bounds,
    /// The integer type that holds it. Without range checks, a variable may have any value of that.
    pub storage: TypeId,
}

/// The precision of a real, in rising order. Only [`Precision::Single`] is computed in 32 bits; the rest decide how
/// a value is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// `i * 0.5`: a single to Free Pascal, whose x87 code nevertheless keeps all the digits.
    Promoted,
    Single,
    Double,
    Extended,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: Name,
    pub ty: TypeId,
    pub offset: u64,
}

#[derive(Debug, Default)]
pub struct Record {
    pub fields: Vec<Field>,
    /// Positions in `fields`.
    pub by_name: FxHashMap<Name, usize>,
    pub has_variants: bool,
}

#[derive(Debug)]
pub struct Signature {
    /// An open array is followed by the number of its elements.
    pub parameters: Vec<(Mode, TypeId)>,
    /// The default values of the last parameters.
    pub defaults: Vec<Expression>,
    pub result: TypeId,
}

#[derive(Clone, Debug)]
pub enum Type {
    Nothing,
    Ordinal(Ordinal),
    Real(Precision),
    Address,
    /// An untyped pointer's target is [`TypeId::NOTHING`].
    Pointer(TypeId),
    Array {
        index: TypeId,
        element: TypeId,
    },
    Record(Rc<Record>),
    /// 32-bit words, with bit `n mod 32` of word `n div 32` for the member `n`. `[]` has no family.
    Set {
        family: Option<Family>,
        words: usize,
    },
    /// A length byte and then the characters.
    String {
        capacity: u8,
    },
    /// The address of the code, and then the frame that it is to see as its parent's.
    Routine(Rc<Signature>),
    /// The address of the characters of a counted block, or nil. A block that is shared is copied before it changes.
    LongString,
    /// The address of the elements of a counted block, or nil.
    DynamicArray(TypeId),
    /// The address of the first element. The next parameter is their number.
    OpenArray {
        element: TypeId,
        mode: Mode,
    },
    /// The library's record `state`. A text file has no element, and an untyped one has [`TypeId::NOTHING`].
    File {
        element: Option<TypeId>,
        state: TypeId,
    },
}

/// The room that a value takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub bytes: u64,
    pub alignment: u32,
}

impl Layout {
    pub const EMPTY: Layout = Layout { bytes: 0, alignment: 1 };

    /// A scalar, which is aligned to its size.
    pub fn scalar(bytes: u32) -> Layout {
        Layout { bytes: bytes.into(), alignment: bytes }
    }

    /// Makes room for a part at the end, and gives its offset.
    pub fn append(&mut self, part: Layout) -> u64 {
        let offset = self.bytes.next_multiple_of(part.alignment.into());
        *self = Layout { bytes: offset + part.bytes, alignment: self.alignment.max(part.alignment) };
        offset
    }
}

struct Entry {
    ty: Type,
    layout: Layout,
    name: Option<String>,
    depth: u32,
    holds_strings: bool,
    holds_long_strings: bool,
    holds_counted: bool,
    holds_files: bool,
    disobeys_packing: bool,
}

/// Every type of a program.
pub struct Types {
    entries: Vec<Entry>,
    pointer: Layout,
    /// Each enumeration's type, and its names with their values.
    pub enumerations: Vec<(TypeId, Vec<(String, i64)>)>,
}

impl Types {
    /// The predefined types of a machine with pointers of this size.
    pub fn new(pointer_bytes: u32) -> Types {
        let ordinal = |family, range, storage| Type::Ordinal(Ordinal { family, range, storage });
        let integer = |low, high, storage| ordinal(Family::Integer, Bounds { low, high }, storage);
        let predefined = [
            (Type::Nothing, "a faulty type"),
            (Type::Nothing, "nothing"),
            (integer(-128, 127, TypeId::SHORTINT), "shortint"),
            (integer(0, 255, TypeId::BYTE), "byte"),
            (integer(-32768, 32767, TypeId::SMALLINT), "smallint"),
            (integer(0, 65535, TypeId::WORD), "word"),
            (ordinal(Family::Integer, Bounds::SIGNED, TypeId::INTEGER), "integer"),
            (ordinal(Family::Integer, Bounds::UNSIGNED, TypeId::CARDINAL), "cardinal"),
            (ordinal(Family::Integer, Bounds::ANY, TypeId::WIDE), "integer"),
            (ordinal(Family::Boolean, Bounds { low: 0, high: 1 }, TypeId::BYTE), "boolean"),
            (ordinal(Family::Char, Bounds { low: 0, high: 255 }, TypeId::BYTE), "char"),
            (Type::Real(Precision::Single), "single"),
            (Type::Real(Precision::Promoted), "real"),
            (Type::Real(Precision::Double), "real"),
            (Type::Real(Precision::Extended), "real"),
            (Type::String { capacity: MAX_STRING_LENGTH }, "string"),
            (Type::Pointer(TypeId::NOTHING), "pointer"),
            (Type::Address, "address"),
            (Type::String { capacity: MAX_STRING_LENGTH }, "shortstring"),
            (ordinal(Family::Integer, Bounds::ANY, TypeId::INT64), "int64"),
            (ordinal(Family::Integer, Bounds::ANY, TypeId::QWORD), "qword"),
            (Type::LongString, "string"),
            (Type::Pointer(TypeId::CHAR), "pchar"),
        ];
        let mut types = Types { entries: Vec::new(), pointer: Layout::scalar(pointer_bytes), enumerations: Vec::new() };
        for (ty, name) in predefined {
            let id = types.add(ty);
            types.name(id, name);
        }
        types.entries[TypeId::STRING.0 as usize].holds_long_strings = true;
        types
    }

    /// A new type, distinct from all others.
    pub fn add(&mut self, ty: Type) -> TypeId {
        let parts = match &ty {
            Type::Array { element, .. } | Type::DynamicArray(element) => vec![*element],
            Type::OpenArray { element, .. } | Type::File { element: Some(element), .. } => vec![*element],
            Type::Record(record) => record.fields.iter().map(|field| field.ty).collect(),
            Type::Routine(signature) => signature.parameters.iter().map(|it| it.1).chain([signature.result]).collect(),
            _ => Vec::new(),
        };
        let depth = parts.iter().map(|&part| self.entry(part).depth + 1).max().unwrap_or(0);
        let is_made_of_parts = matches!(ty, Type::Array { .. } | Type::Record(_));
        let inherits = |has: fn(&Entry) -> bool| is_made_of_parts && parts.iter().any(|&it| has(self.entry(it)));
        let is_counted = matches!(ty, Type::LongString | Type::DynamicArray(_));
        self.entries.push(Entry {
            layout: self.lay_out(&ty),
            name: None,
            depth,
            holds_strings: is_counted || matches!(ty, Type::String { .. }) || inherits(|part| part.holds_strings),
            holds_long_strings: is_counted || inherits(|part| part.holds_long_strings),
            holds_counted: is_counted || inherits(|part| part.holds_counted),
            holds_files: matches!(ty, Type::File { .. }) || inherits(|part| part.holds_files),
            disobeys_packing: inherits(|part| part.disobeys_packing),
            ty,
        });
        TypeId(self.entries.len() as u32 - 1)
    }

    fn lay_out(&self, ty: &Type) -> Layout {
        match ty {
            Type::Nothing => Layout::EMPTY,
            Type::Ordinal(ordinal) => Layout::scalar(match ordinal.storage {
                TypeId::SHORTINT | TypeId::BYTE => 1,
                TypeId::SMALLINT | TypeId::WORD => 2,
                TypeId::WIDE | TypeId::INT64 | TypeId::QWORD => 8,
                _ => 4,
            }),
            Type::Real(precision) => Layout::scalar(if *precision == Precision::Single { 4 } else { 8 }),
            Type::Address | Type::Pointer(_) => self.pointer,
            Type::LongString | Type::DynamicArray(_) | Type::OpenArray { .. } => self.pointer,
            Type::File { state, .. } => self.layout(*state),
            Type::Array { index, element } => {
                let element = self.layout(*element);
                Layout { bytes: element.bytes.saturating_mul(self.range(*index).count()), ..element }
            }
            Type::Record(record) => {
                let mut whole = Layout::EMPTY;
                for field in &record.fields {
                    let part = self.layout(field.ty);
                    whole.bytes = whole.bytes.max(field.offset + part.bytes);
                    whole.alignment = whole.alignment.max(part.alignment);
                }
                Layout { bytes: whole.bytes.next_multiple_of(whole.alignment.into()), ..whole }
            }
            Type::Set { words, .. } => Layout { bytes: 4 * *words as u64, alignment: 4 },
            Type::String { capacity } => Layout { bytes: u64::from(*capacity) + 1, alignment: 1 },
            Type::Routine(_) => Layout { bytes: 2 * self.pointer.bytes, ..self.pointer },
        }
    }

    fn entry(&self, id: TypeId) -> &Entry {
        &self.entries[id.0 as usize]
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.entry(id).ty
    }

    pub fn layout(&self, id: TypeId) -> Layout {
        self.entry(id).layout
    }

    /// How many types lie one inside another in this one.
    pub fn depth(&self, id: TypeId) -> u32 {
        self.entry(id).depth
    }

    /// Whether the type is a string or a dynamic array, or has one inside it. Those start empty.
    pub fn holds_strings(&self, id: TypeId) -> bool {
        self.entry(id).holds_strings
    }

    /// Whether the type is a long string or a dynamic array, or has one inside it. An `out` parameter empties those.
    pub fn holds_long_strings(&self, id: TypeId) -> bool {
        self.entry(id).holds_long_strings
    }

    /// Whether a value of this type refers to a block that counts its references.
    pub fn is_counted(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::LongString | Type::DynamicArray(_))
    }

    /// Whether the type [is counted](Self::is_counted), or has such a part.
    pub fn holds_counted(&self, id: TypeId) -> bool {
        self.entry(id).holds_counted
    }

    /// Whether the type is a file or has one inside it. Files cannot be copied.
    pub fn holds_files(&self, id: TypeId) -> bool {
        self.entry(id).holds_files
    }

    /// The type of the elements of an array of any kind.
    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        match *self.get(id) {
            Type::Array { element, .. } | Type::DynamicArray(element) | Type::OpenArray { element, .. } => {
                Some(element)
            }
            _ => None,
        }
    }

    /// The integer type that holds an ordinal. Any other type is its own.
    pub fn storage(&self, id: TypeId) -> TypeId {
        self.ordinal(id).map_or(id, |ordinal| ordinal.storage)
    }

    /// Whether this is an integer type whose variables have 64 bits.
    pub fn is_long(&self, id: TypeId) -> bool {
        [TypeId::INT64, TypeId::QWORD].contains(&self.storage(id))
    }

    /// Whether a directive asks for another layout of the type, or of a part of it.
    pub fn disobeys_packing(&self, id: TypeId) -> bool {
        self.entry(id).disobeys_packing
    }

    /// Whether a type is `part`, or an array of it in any number of dimensions.
    pub fn is_made_of(&self, whole: TypeId, part: TypeId) -> bool {
        whole == part || matches!(self.get(whole), &Type::Array { element, .. } if self.is_made_of(element, part))
    }

    pub fn note_disobeyed_packing(&mut self, id: TypeId) {
        self.entries[id.0 as usize].disobeys_packing = true;
    }

    /// Gives a type the name that messages call it by, unless it has one.
    pub fn name(&mut self, id: TypeId, name: &str) {
        self.entries[id.0 as usize].name.get_or_insert_with(|| name.to_owned());
    }

    /// Completes a pointer or a dynamic array that was declared before its target.
    pub fn set_target(&mut self, pointer: TypeId, target: TypeId) {
        if let Type::Pointer(open) | Type::DynamicArray(open) = &mut self.entries[pointer.0 as usize].ty {
            *open = target;
        }
    }

    pub fn ordinal(&self, id: TypeId) -> Option<Ordinal> {
        if let Type::Ordinal(ordinal) = self.get(id) { Some(*ordinal) } else { None }
    }

    pub fn family(&self, id: TypeId) -> Option<Family> {
        self.ordinal(id).map(|ordinal| ordinal.family)
    }

    pub fn is_integer(&self, id: TypeId) -> bool {
        self.family(id) == Some(Family::Integer)
    }

    pub fn precision(&self, id: TypeId) -> Option<Precision> {
        if let Type::Real(precision) = self.get(id) { Some(*precision) } else { None }
    }

    pub fn is_number(&self, id: TypeId) -> bool {
        self.is_integer(id) || self.precision(id).is_some()
    }

    pub fn is_string(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::String { .. })
    }

    pub fn is_char_array(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Array { element, .. } if self.family(*element) == Some(Family::Char))
    }

    /// Whether a value of this type may stand where a string is wanted.
    pub fn is_text(&self, id: TypeId) -> bool {
        id == TypeId::ANSISTRING
            || self.is_string(id)
            || self.is_char_array(id)
            || self.family(id) == Some(Family::Char)
    }

    /// Whether a value fits in one register. Other values are handled by their address.
    pub fn is_scalar(&self, id: TypeId) -> bool {
        use Type::{Address, OpenArray, Ordinal, Pointer, Real, Set};
        self.is_counted(id)
            || matches!(
                self.get(id),
                Ordinal(_) | Real(_) | Address | Pointer(_) | OpenArray { .. } | Set { words: 1, .. }
            )
    }

    /// The declared values of an ordinal type.
    pub fn range(&self, id: TypeId) -> Bounds {
        self.ordinal(id).map_or(Bounds::ANY, |ordinal| ordinal.range)
    }

    /// The values that a variable of an ordinal type can really have.
    pub fn capacity(&self, id: TypeId) -> Bounds {
        self.ordinal(id).map_or(Bounds::ANY, |ordinal| self.range(ordinal.storage))
    }

    /// The narrowest integer type with all these values, trying the signed one of each size first.
    pub fn narrowest(&self, values: Bounds) -> TypeId {
        let mut candidates = (TypeId::SHORTINT.0..TypeId::WIDE.0).map(TypeId);
        candidates.find(|&id| values.within(self.range(id))).unwrap_or(TypeId::WIDE)
    }

    /// The whole type that values of this family belong to.
    pub fn host(&self, family: Family) -> TypeId {
        match family {
            Family::Integer => TypeId::INTEGER,
            Family::Boolean => TypeId::BOOLEAN,
            Family::Char => TypeId::CHAR,
            Family::Enumeration(number) => self.enumerations[number as usize].0,
        }
    }

    /// Whether a variable of one type can be used as it stands as a variable of the other.
    pub fn are_alike(&self, left: TypeId, right: TypeId) -> bool {
        if left == right || left == TypeId::FAULTY || right == TypeId::FAULTY {
            return true;
        }
        match (self.get(left), self.get(right)) {
            (Type::Ordinal(left), Type::Ordinal(right)) => (left.family, left.storage) == (right.family, right.storage),
            (Type::Real(_), Type::Real(_)) | (Type::String { .. }, Type::String { .. }) => {
                self.layout(left) == self.layout(right)
            }
            (Type::Pointer(left), Type::Pointer(right)) => {
                left == right || [left, right].iter().any(|&&it| it == TypeId::NOTHING || it == TypeId::FAULTY)
            }
            (Type::Array { index, element }, Type::Array { index: other_index, element: other_element }) => {
                self.range(*index) == self.range(*other_index) && self.are_alike(*element, *other_element)
            }
            (Type::Set { family, .. }, Type::Set { family: other_family, .. }) => {
                family == other_family && self.layout(left) == self.layout(right)
            }
            (Type::DynamicArray(left), Type::DynamicArray(right))
            | (Type::File { element: Some(left), .. }, Type::File { element: Some(right), .. }) => {
                self.are_alike(*left, *right)
            }
            (Type::OpenArray { element, mode }, Type::OpenArray { element: other_element, mode: other_mode }) => {
                mode.is_variable() == other_mode.is_variable() && self.are_alike(*element, *other_element)
            }
            (Type::Routine(left), Type::Routine(right)) => self.are_signatures_alike(left, right),
            _ => false,
        }
    }

    pub fn are_signatures_alike(&self, left: &Signature, right: &Signature) -> bool {
        let mut pairs = left.parameters.iter().zip(&right.parameters);
        left.parameters.len() == right.parameters.len()
            && pairs
                .all(|(left, right)| left.0.is_variable() == right.0.is_variable() && self.are_alike(left.1, right.1))
            && self.are_alike(left.result, right.result)
    }

    /// The type in words, for a message.
    pub fn describe(&self, id: TypeId) -> String {
        if let Some(name) = &self.entry(id).name {
            return name.clone();
        }
        match self.get(id) {
            Type::Ordinal(Ordinal { family: Family::Integer, range, .. }) => range.to_string(),
            Type::Ordinal(ordinal) if self.host(ordinal.family) != id => self.describe(self.host(ordinal.family)),
            Type::Ordinal(_) => "an enumeration".to_owned(),
            Type::Pointer(target) => format!("^{}", self.describe(*target)),
            Type::Array { index, element } => {
                format!("array[{}] of {}", self.describe(*index), self.describe(*element))
            }
            Type::DynamicArray(element) | Type::OpenArray { element, .. } => {
                format!("array of {}", self.describe(*element))
            }
            Type::File { element: None, .. } => "text".to_owned(),
            Type::File { element: Some(TypeId::NOTHING), .. } => "file".to_owned(),
            Type::File { element: Some(element), .. } => format!("file of {}", self.describe(*element)),
            Type::Set { family: Some(family), .. } => format!("set of {}", self.describe(self.host(*family))),
            Type::Set { .. } => "the empty set".to_owned(),
            Type::String { capacity } => format!("string[{capacity}]"),
            Type::Routine(signature) if signature.result == TypeId::NOTHING => "a procedure".to_owned(),
            Type::Routine(_) => "a function".to_owned(),
            _ => "a record".to_owned(),
        }
    }
}
