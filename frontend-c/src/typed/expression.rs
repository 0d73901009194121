//! Typed expressions, in which every conversion, read and scaling is written out.

use std::cmp::Ordering;

use ilcg_runtime::ir::{Monadic, Service};

use super::{GlobalId, LocalId, Position, RealValue, Statement, Type, Types};
use crate::token::Place;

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
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Binary {
    /// For a comparison, whether it holds of operands in this order. A NaN is in none.
    pub fn holds(self, order: Option<Ordering>) -> Option<bool> {
        Some(match self {
            Binary::Equal => order.is_some_and(Ordering::is_eq),
            Binary::NotEqual => order.is_none_or(Ordering::is_ne),
            Binary::Less => order.is_some_and(Ordering::is_lt),
            Binary::LessOrEqual => order.is_some_and(Ordering::is_le),
            Binary::Greater => order.is_some_and(Ordering::is_gt),
            Binary::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
            _ => return None,
        })
    }

    pub fn is_comparison(self) -> bool {
        self.holds(None).is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logical {
    And,
    Or,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub form: Box<Form>,
    pub ty: Type,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Form {
    // These stand for objects or functions. Only `Read` gives their values.
    Global(GlobalId),
    Local(LocalId),
    Dereference(Expression),
    /// A member of an object, or of a structure that is only a value.
    Member(Expression, Position),
    /// A compound literal, which is set up each time that it is evaluated.
    Initialised(LocalId, Vec<Piece>),

    /// A constant of an integer or pointer type.
    Integer(i128),
    Real(RealValue),
    Read(Expression),
    Address(Expression),
    /// From one scalar type to another, or to `void`.
    Convert(Expression),
    Unary(Monadic, Expression),
    /// The operands have one type, but for a shift's count and the number of bytes that a pointer moves by.
    Binary(Binary, Expression, Expression),
    Not(Expression),
    Logical(Logical, Expression, Expression),
    Conditional(Expression, Expression, Expression),
    Comma(Expression, Expression),
    Assign(Expression, Expression),
    /// A compound assignment, `++` or `--`. The value is made of `operand`, which is evaluated first, and of what the
    /// target held; it finds them in the variables `given` and `old`.
    Update(Box<Update>),
    Call(Expression, Vec<Expression>),
    /// Statements, and then a value.
    Statements(Vec<Statement>, Option<Expression>),
    Intrinsic(Intrinsic, Vec<Expression>),
}

#[derive(Clone, Debug)]
pub struct Update {
    pub target: Expression,
    pub operand: Expression,
    pub old: LocalId,
    pub given: LocalId,
    pub value: Expression,
    pub gives_old: bool,
}

/// What only the compiler can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    /// Takes some bytes from the stack, below the address in a variable, and lowers that variable to them.
    Allocate {
        floor: LocalId,
        alignment: u64,
    },
    /// The hidden parameter through which a variadic function finds its other arguments.
    UnnamedArguments,
    Unreachable,
    Service(Service),
    /// Calls `main` with as many of the arguments as it takes.
    Main,
    /// Whether any call outside the library passes a real as an unnamed argument. Printing one takes much code.
    PassesReals,
}

/// One value of an initialiser. What no piece gives is zero, and a later piece goes over an earlier one.
#[derive(Clone, Debug)]
pub struct Piece {
    pub position: Position,
    pub value: PieceValue,
}

#[derive(Clone, Debug)]
pub enum PieceValue {
    Expression(Expression),
    /// The characters of a string literal.
    Bytes(Vec<u8>),
}

impl Piece {
    /// The size of its value.
    pub fn bytes(&self, types: &Types) -> u64 {
        match &self.value {
            PieceValue::Expression(value) => types.bytes(value.ty).expect("a value has a size"),
            PieceValue::Bytes(bytes) => bytes.len() as u64,
        }
    }
}

impl Expression {
    pub fn new(form: Form, ty: Type, place: Place) -> Expression {
        Expression { form: Box::new(form), ty, place }
    }

    pub fn integer(&self) -> Option<i128> {
        if let Form::Integer(value) = *self.form { Some(value) } else { None }
    }

    /// Whether a constant is true.
    pub fn truth(&self) -> Option<bool> {
        if let Form::Real(value) = *self.form { Some(!value.is_zero()) } else { Some(self.integer()? != 0) }
    }

    /// Whether it stands for an object or a function, and not for a value.
    pub fn is_designator(&self) -> bool {
        matches!(
            *self.form,
            Form::Global(_) | Form::Local(_) | Form::Dereference(_) | Form::Member(..) | Form::Initialised(..)
        )
    }

    /// What it is a member of, however deeply.
    pub fn whole(&self) -> &Expression {
        if let Form::Member(outer, _) = &*self.form { outer.whole() } else { self }
    }

    /// The global whose address it is.
    pub fn addressed_global(&self) -> Option<GlobalId> {
        match &*self.form {
            Form::Address(object) => match &*object.form {
                Form::Global(global) => Some(*global),
                Form::Dereference(pointer) => pointer.addressed_global(),
                _ => None,
            },
            Form::Convert(pointer) => pointer.addressed_global(),
            _ => None,
        }
    }

    /// Whether evaluating it twice is surely the same as evaluating it once.
    pub fn is_pure(&self) -> bool {
        match &*self.form {
            Form::Global(_) | Form::Local(_) | Form::Integer(_) | Form::Real(_) => true,
            Form::Read(object) => !object.ty.qualifiers.is_volatile && object.is_pure(),
            Form::Dereference(it)
            | Form::Member(it, _)
            | Form::Address(it)
            | Form::Convert(it)
            | Form::Unary(_, it)
            | Form::Not(it) => it.is_pure(),
            Form::Binary(_, left, right) | Form::Logical(_, left, right) => left.is_pure() && right.is_pure(),
            Form::Conditional(condition, yes, no) => condition.is_pure() && yes.is_pure() && no.is_pure(),
            Form::Initialised(_, pieces) => {
                pieces.iter().all(|piece| !matches!(&piece.value, PieceValue::Expression(it) if !it.is_pure()))
            }
            _ => false,
        }
    }

    /// The width of the bit-field that it stands for.
    pub fn width(&self) -> Option<u32> {
        if let Form::Member(_, position) = *self.form { position.width } else { None }
    }
}
