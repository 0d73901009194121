//! The syntax tree: a program as it was written, with no name looked up yet.

use ilcg_syntax::source::Span;

use super::{Name, Settings};

/// One use of a name. Labels are names too, even those made of digits.
#[derive(Clone, Copy)]
pub struct Identifier {
    pub name: Name,
    pub span: Span,
}

pub struct Program {
    pub units: Vec<Identifier>,
    pub block: Block,
    pub settings: Settings,
}

pub struct Block {
    pub declarations: Vec<Declaration>,
    pub body: Vec<Statement>,
    /// The `begin` and the `end` of the body.
    pub ends: [Span; 2],
    /// Whether the text ends inside it, as that before an `{$if}` does.
    pub is_cut_off: bool,
}

pub enum Declaration {
    Label(Identifier),
    Constant(Identifier, Expression),
    /// A variable that gets its value once, and lasts as long as the program.
    TypedConstant(Identifier, Type, Initialiser),
    /// A variable that gets its value each time that its block is entered.
    Initialised(Identifier, Type, Initialiser),
    /// A whole `type` section, within which a pointer may come before its target.
    Types(Vec<(Identifier, Type)>),
    Variables(Group),
    /// A routine with no block is `forward`.
    Routine(Box<Heading>, Option<Block>),
}

/// `a, b: T`
pub struct Group {
    pub names: Vec<Identifier>,
    pub ty: Type,
}

pub struct Heading {
    pub name: Identifier,
    pub signature: Signature,
    /// Whether `overload` follows it.
    pub is_overloaded: bool,
}

pub struct Signature {
    pub is_function: bool,
    pub parameters: Vec<(Mode, Group)>,
    /// The default values of the last parameters.
    pub defaults: Vec<Expression>,
    /// The body of a `forward` function may leave this out.
    pub result: Option<Type>,
}

/// How a parameter is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Value,
    Var,
    /// As `Var`, but the caller first empties the long strings in it.
    Out,
    Const,
}

impl Mode {
    /// Whether the argument is a variable that the routine may change.
    pub fn is_variable(self) -> bool {
        matches!(self, Mode::Var | Mode::Out)
    }
}

pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

pub enum TypeKind {
    Named(Identifier),
    /// `string[n]`
    Sized(Identifier, Box<Expression>),
    /// The names, each with the value that it is given.
    Enumeration(Vec<(Identifier, Option<Expression>)>),
    Subrange(Box<Expression>, Box<Expression>),
    Pointer(Identifier),
    Array {
        index: Box<Type>,
        element: Box<Type>,
    },
    /// `array of T`: an open array as a parameter's type, and elsewhere a dynamic one.
    Unbounded(Box<Type>),
    /// `file of T`, or only `file`.
    File(Option<Box<Type>>),
    Record(Fields),
    Set(Box<Type>),
    Routine(Box<Signature>),
}

pub struct Fields {
    pub fixed: Vec<Group>,
    pub variants: Option<Box<Variants>>,
}

pub struct Variants {
    pub tag: Option<Identifier>,
    pub tag_type: Type,
    pub arms: Vec<(Vec<Range>, Fields)>,
}

pub enum Initialiser {
    Value(Expression),
    Elements(Vec<Initialiser>, Span),
    Fields(Vec<(Identifier, Initialiser)>, Span),
}

/// `first` or `first..last`, in a set or as a case label.
pub struct Range {
    pub first: Expression,
    pub last: Option<Expression>,
}

pub enum Statement {
    Assign(Expression, Expression),
    /// `x += y` and its like.
    Update(Binary, Expression, Expression),
    Call(Expression),
    Compound(Vec<Statement>),
    If(Expression, Box<Statement>, Option<Box<Statement>>),
    While(Expression, Box<Statement>),
    Repeat(Vec<Statement>, Expression),
    For(Box<For>),
    ForIn(Identifier, Expression, Box<Statement>),
    Case(Box<Case>),
    With(Expression, Box<Statement>),
    Labelled(Identifier, Box<Statement>),
    Goto(Identifier),
}

pub struct For {
    pub variable: Identifier,
    pub first: Expression,
    pub direction: Direction,
    pub last: Expression,
    pub body: Statement,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

pub struct Case {
    pub selector: Expression,
    pub arms: Vec<(Vec<Range>, Statement)>,
    pub otherwise: Vec<Statement>,
}

pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
    /// How deep a walk of this expression goes, which the parser limits.
    pub height: u32,
}

pub enum ExpressionKind {
    Integer(i128),
    Real(f64),
    Text(Vec<u8>),
    Nil,
    Name(Name),
    Field(Box<Expression>, Identifier),
    Index(Box<Expression>, Box<Expression>),
    /// `a[first..last]`, as the argument for an open array.
    Slice(Box<Expression>, Box<[Expression; 2]>),
    Dereference(Box<Expression>),
    AddressOf(Box<Expression>),
    /// A call with brackets, or a cast.
    Call(Box<Expression>, Vec<Expression>),
    /// `value:width` or `value:width:decimals`, as an argument.
    Formatted(Box<Expression>, Vec<Expression>),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<Expression>, Box<Expression>),
    Set(Vec<Range>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Slash,
    Power,
    Div,
    Mod,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
}

impl Binary {
    /// The operator as it is written.
    pub fn spelling(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Subtract => "-",
            Binary::Multiply => "*",
            Binary::Slash => "/",
            Binary::Power => "**",
            Binary::Div => "div",
            Binary::Mod => "mod",
            Binary::And => "and",
            Binary::Or => "or",
            Binary::Xor => "xor",
            Binary::Shl => "shl",
            Binary::Shr => "shr",
            Binary::Equal => "=",
            Binary::NotEqual => "<>",
            Binary::Less => "<",
            Binary::LessOrEqual => "<=",
            Binary::Greater => ">",
            Binary::GreaterOrEqual => ">=",
            Binary::In => "in",
        }
    }
}
