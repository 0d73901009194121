//! Takes C types; gives them as C declares them and as the IR's signatures describe them.

use ilcg_runtime::Backend;

/// A scalar's name in C and in the IR, and its size. That of a `long double` is the machine's.
pub type Scalar = (&'static str, &'static str, u32);

const CHAR: Scalar = ("signed char", "int8", 1);
const SHORT: Scalar = ("unsigned short", "uint16", 2);
pub const INT: Scalar = ("int", "int32", 4);
pub const LONG: Scalar = ("long long", "int64", 8);
const FLOAT: Scalar = ("float", "ieee32", 4);
pub const DOUBLE: Scalar = ("double", "ieee64", 8);
pub const EXTENDED: Scalar = ("long double", "ieee80", 0);

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Scalar(Scalar),
    Structure(&'static [Scalar]),
    Union(&'static [Scalar]),
    Packed(&'static [Scalar]),
    Aligned(&'static [Scalar], u32),
}

/// Each way in which the x86 conventions treat a type.
pub const SHAPES: &[Shape] = &[
    Shape::Scalar(CHAR),
    Shape::Scalar(SHORT),
    Shape::Scalar(INT),
    Shape::Scalar(LONG),
    Shape::Scalar(FLOAT),
    Shape::Scalar(DOUBLE),
    Shape::Scalar(EXTENDED),
    Shape::Structure(&[]),
    Shape::Structure(&[CHAR]),
    Shape::Structure(&[CHAR; 3]),
    Shape::Structure(&[SHORT; 7]),
    Shape::Structure(&[INT, FLOAT]),
    Shape::Structure(&[FLOAT]),
    Shape::Structure(&[FLOAT; 3]),
    Shape::Structure(&[DOUBLE; 2]),
    Shape::Structure(&[DOUBLE, INT]),
    Shape::Structure(&[CHAR, DOUBLE]),
    Shape::Structure(&[LONG; 2]),
    Shape::Structure(&[LONG; 3]),
    Shape::Structure(&[EXTENDED]),
    Shape::Structure(&[CHAR, EXTENDED]),
    Shape::Structure(&[CHAR; 131]),
    Shape::Union(&[DOUBLE, LONG]),
    Shape::Union(&[DOUBLE, FLOAT]),
    Shape::Union(&[EXTENDED, INT]),
    Shape::Packed(&[CHAR, INT]),
    Shape::Packed(&[INT, CHAR]),
    Shape::Aligned(&[LONG], 16),
    Shape::Aligned(&[DOUBLE, INT], 64),
];

impl Shape {
    fn members(self) -> &'static [Scalar] {
        match self {
            Shape::Scalar(_) => &[],
            Shape::Structure(all) | Shape::Union(all) | Shape::Packed(all) | Shape::Aligned(all, _) => all,
        }
    }

    pub fn c_type(self) -> String {
        let members: String = (0..).zip(self.members()).map(|(at, (ty, ..))| format!("{ty} m{at}; ")).collect();
        match self {
            Shape::Scalar((ty, ..)) => ty.to_owned(),
            Shape::Structure(_) => format!("struct {{ {members}}}"),
            Shape::Union(_) => format!("union {{ {members}}}"),
            Shape::Packed(_) => format!("struct __attribute__((packed)) {{ {members}}}"),
            Shape::Aligned(_, bytes) => format!("struct __attribute__((aligned({bytes}))) {{ {members}}}"),
        }
    }

    /// What follows the name of a C object, for each scalar that it holds.
    pub fn selectors(self) -> Vec<String> {
        match self {
            Shape::Scalar(_) => vec![String::new()],
            Shape::Union(_) => vec![".m0".to_owned()],
            _ => (0..self.members().len()).map(|at| format!(".m{at}")).collect(),
        }
    }

    /// An aggregate's size and alignment, and its members as a signature lists them.
    pub fn layout(self, backend: &Backend) -> (u32, u32, String) {
        let flag = |name| backend.flag(name).unwrap() as u32;
        let (mut end, mut alignment, mut listed) = (0u32, 1, Vec::new());
        for &(_, ty, bytes) in self.members() {
            let bytes = if bytes == 0 { flag("longDoubleBytes") } else { bytes };
            let own = if let Shape::Packed(_) = self { 1 } else { bytes.min(flag("largestAlignment")) };
            let offset = if let Shape::Union(_) = self { 0 } else { end.next_multiple_of(own) };
            listed.push(format!("{ty}({offset})"));
            (end, alignment) = (end.max(offset + bytes), alignment.max(own));
        }
        let alignment = if let Shape::Aligned(_, bytes) = self { bytes } else { alignment };
        listed.truncate(if end > 64 { 0 } else { 64 });
        (end.next_multiple_of(alignment), alignment, format!("[{}]", listed.join(", ")))
    }
}
