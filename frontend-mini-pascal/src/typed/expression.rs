//! Typed expressions. Every conversion and run-time range check is a node of its own.

use std::rc::Rc;

use ilcg_runtime::ir::Service;
use ilcg_syntax::source::Span;

use super::{Bounds, RoutineId, TypeId, VariableId};

/// The most words that a set has.
pub const SET_WORDS: usize = 8;

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Kind,
    pub ty: TypeId,
    /// For an ordinal, the values that it can have.
    pub bounds: Bounds,
    /// Whether it holds a call, and so must be evaluated once and in its turn.
    pub has_calls: bool,
    /// Whether one of those calls can change what other expressions give.
    pub has_effects: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Constant(Constant),
    Variable(VariableId),
    /// The part at this offset of a record or string, or the whole of a variable seen as another type.
    Part(Box<Expression>, u64),
    /// An element of an array or a character of a string.
    Index(Box<Expression>, Box<Expression>),
    /// An element of a dynamic array, which is no part of the variable that refers to it.
    Element(Box<Expression>, Box<Expression>),
    /// A long string in a variable, once no other variable shares its characters.
    Unique(Box<Expression>),
    /// The length of a long string, a dynamic array or an open array.
    Length(Box<Expression>),
    /// An array of these values. It shares their counted blocks without being counted itself.
    List(Vec<Expression>),
    /// So many elements from this one on, as an open array.
    Slice(Box<Expression>, Box<Expression>),
    /// For the library: the address of the list of this type's counted parts, or nil.
    CountedParts(TypeId),
    Dereference(Box<Expression>),
    AddressOf(Box<Expression>),
    /// A routine as a value.
    Routine(RoutineId),
    Call(Callee, Vec<Argument>),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<Expression>, Box<Expression>),
    /// A sum, difference or product of integers, which ends the program unless this node's type holds it.
    Checked(Binary, Box<Expression>, Box<Expression>),
    /// Two ordinals, reals, pointers, sets or texts.
    Compare(Comparison, Box<Expression>, Box<Expression>),
    /// Whether an ordinal is in a set.
    Member(Box<Expression>, Box<Expression>),
    /// The operand's value in this node's type. Ordinals wrap, and text is cut or padded.
    Convert(Box<Expression>),
    /// The operand, which ends the program unless it is within this node's bounds.
    RangeCheck(Box<Expression>),
    /// A subscript of a string or an array, which ends the program unless it is within the present length.
    LengthCheck(Box<Expression>),
    /// A set with these constant members, and these further members and ranges.
    Set([u32; SET_WORDS], Vec<(Expression, Option<Expression>)>),
    /// Texts one after another.
    Concatenate(Vec<Expression>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// Also `nil`, as 0.
    Ordinal(i64),
    Real(f64),
    Text(Rc<[u8]>),
    Set([u32; SET_WORDS]),
}

#[derive(Clone, Debug)]
pub enum Callee {
    Routine(RoutineId),
    /// A routine that is a parameter or in a variable.
    Value(Box<Expression>),
    System(Service),
}

/// An argument, with the form in which it is passed.
#[derive(Clone, Debug)]
pub enum Argument {
    /// A scalar.
    Value(Expression),
    /// The address of a variable, or of any value that is no scalar. For a value parameter the callee makes the copy.
    Address(Expression),
    /// For the library: the address of the first character of a text, and its length.
    Text(Expression),
    /// For the library: the low and the high 32 bits of an integer.
    Halves(Expression),
    /// The address of the first element of an array or a string, and their number.
    Elements(Expression),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Square,
    SquareRoot,
    Sin,
    Cos,
    Tan,
    Ln,
    Truncate,
    Round,
}

/// On booleans `And` and `Or` short-circuit. On sets, `Or`, `And` and `Subtract` are `+`, `*` and `-`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Binary {
    /// The result in 64 bits, in which constants are folded. A division by zero has none.
    pub fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        Some(match self {
            Binary::Divide | Binary::Remainder if right == 0 => return None,
            Binary::Add => left.wrapping_add(right),
            Binary::Subtract => left.wrapping_sub(right),
            Binary::Multiply => left.wrapping_mul(right),
            Binary::Divide => left.wrapping_div(right),
            Binary::Remainder => left.wrapping_rem(right),
            Binary::And => left & right,
            Binary::Or => left | right,
            Binary::Xor => left ^ right,
            Binary::ShiftLeft => left.wrapping_shl(right as u32),
            Binary::ShiftRight => (left as u64).wrapping_shr(right as u32) as i64,
            Binary::Min => left.min(right),
            Binary::Max => left.max(right),
        })
    }
}

impl Comparison {
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterOrEqual => left >= right,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Comparison::Equal | Comparison::NotEqual)
    }
}

impl Argument {
    pub fn expression(&self) -> &Expression {
        let (Argument::Value(inner)
        | Argument::Address(inner)
        | Argument::Text(inner)
        | Argument::Halves(inner)
        | Argument::Elements(inner)) = self;
        inner
    }
}

impl Kind {
    pub fn has_operand(&self, is_wanted: fn(&Expression) -> bool) -> bool {
        match self {
            Kind::Constant(_) | Kind::Variable(_) | Kind::Routine(_) | Kind::CountedParts(_) => false,
            Kind::Call(Callee::Value(routine), _) if is_wanted(routine) => true,
            Kind::Call(_, arguments) => arguments.iter().map(Argument::expression).any(is_wanted),
            Kind::Part(inner, _)
            | Kind::Unique(inner)
            | Kind::Length(inner)
            | Kind::Dereference(inner)
            | Kind::AddressOf(inner)
            | Kind::Unary(_, inner)
            | Kind::Convert(inner)
            | Kind::RangeCheck(inner)
            | Kind::LengthCheck(inner) => is_wanted(inner),
            Kind::Index(left, right)
            | Kind::Element(left, right)
            | Kind::Slice(left, right)
            | Kind::Binary(_, left, right)
            | Kind::Checked(_, left, right)
            | Kind::Compare(_, left, right)
            | Kind::Member(left, right) => is_wanted(left) || is_wanted(right),
            Kind::Set(_, members) => {
                members.iter().any(|(first, last)| is_wanted(first) || last.as_ref().is_some_and(is_wanted))
            }
            Kind::Concatenate(parts) | Kind::List(parts) => parts.iter().any(is_wanted),
        }
    }
}

impl Expression {
    pub fn constant(&self) -> Option<&Constant> {
        if let Kind::Constant(constant) = &self.kind { Some(constant) } else { None }
    }

    pub fn ordinal_value(&self) -> Option<i64> {
        if let Some(Constant::Ordinal(value)) = self.constant() { Some(*value) } else { None }
    }

    /// The number that an ordinal constant stands for, which for a `qword` may be beyond its bits' as an `int64`.
    pub fn exact_value(&self) -> Option<i128> {
        self.ordinal_value().map(|bits| if self.ty == TypeId::QWORD { (bits as u64).into() } else { bits.into() })
    }

    pub fn real_value(&self) -> Option<f64> {
        if let Some(Constant::Real(value)) = self.constant() { Some(*value) } else { None }
    }

    /// What is left when fields and subscripts are taken off.
    pub fn root(&self) -> &Expression {
        let mut root = self;
        while let Kind::Part(whole, _) | Kind::Index(whole, _) | Kind::Unique(whole) = &root.kind {
            root = whole;
        }
        root
    }

    /// Whether this is a variable or a part of one.
    pub fn is_place(&self) -> bool {
        matches!(self.root().kind, Kind::Variable(_) | Kind::Dereference(_) | Kind::Element(..))
    }

    /// Whether both plainly stand for the same place or value.
    pub fn is_same_as(&self, other: &Expression) -> bool {
        self.ty == other.ty
            && match (&self.kind, &other.kind) {
                (Kind::Constant(left), Kind::Constant(right)) => left == right,
                (Kind::Variable(left), Kind::Variable(right)) => left == right,
                (Kind::Dereference(left), Kind::Dereference(right)) => left.is_same_as(right),
                (Kind::Part(left, offset), Kind::Part(right, other)) => offset == other && left.is_same_as(right),
                (Kind::Index(left, index), Kind::Index(right, other))
                | (Kind::Element(left, index), Kind::Element(right, other)) => {
                    left.is_same_as(right) && index.is_same_as(other)
                }
                _ => false,
            }
    }
}
