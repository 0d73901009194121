//! The syntax tree: a translation unit as it is written.

use crate::token::{Name, Place, Token};
use crate::typed::{Binary, Integer, Logical, Qualifiers, Real, RecordKind};

#[derive(Clone, Copy, Debug)]
pub struct Identifier {
    pub name: Name,
    pub place: Place,
}

#[derive(Debug)]
pub struct Expression {
    pub form: Box<Form>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Address,
    Dereference,
    Plus,
    Minus,
    Complement,
    Not,
}

/// Which value `++` and `--` give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fix {
    Prefix,
    Postfix,
}

#[derive(Debug)]
pub enum Form {
    Name(Name),
    Number(Name),
    Character(Token),
    /// Adjacent string literals.
    Strings(Vec<Token>),
    Unary(Unary, Expression),
    Binary(Binary, Expression, Expression),
    Logical(Logical, Expression, Expression),
    /// `=`, or a compound assignment.
    Assign(Option<Binary>, Expression, Expression),
    /// `++` or `--`.
    Step(Binary, Fix, Expression),
    /// GNU C may leave out the middle operand.
    Conditional(Expression, Option<Expression>, Expression),
    Comma(Expression, Expression),
    Cast(Box<TypeName>, Expression),
    CompoundLiteral(Box<TypeName>, Initialiser),
    Call(Expression, Vec<Expression>),
    Index(Expression, Expression),
    Member(Expression, Identifier),
    Arrow(Expression, Identifier),
    SizeOf(Operand),
    AlignOf(Operand),
    /// `_Generic`, in which `default` has no type.
    Generic(Expression, Vec<(Option<TypeName>, Expression)>),
    Statements(Vec<Statement>),
    LabelAddress(Identifier),
    VariableArgument(Expression, Box<TypeName>),
    OffsetOf(Box<TypeName>, Vec<Designator>),
    TypesCompatible(Box<[TypeName; 2]>),
}

/// What `sizeof` and its kin are applied to.
#[derive(Debug)]
pub enum Operand {
    Type(Box<TypeName>),
    Value(Expression),
}

/// The attributes that mean something here, and `_Alignas`.
#[derive(Debug)]
pub enum Attribute {
    Packed,
    /// With no operand, the machine's largest alignment.
    Aligned(Option<Operand>, Place),
    /// The width of an integer type.
    Mode(Identifier),
    NoReturn,
    ReturnsTwice,
    GnuInline,
    TransparentUnion,
    /// One that would change what the program does, and is not obeyed.
    Refused(Identifier),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Typedef,
    Extern,
    Static,
    Auto,
    Register,
}

#[derive(Debug)]
pub struct Specifiers {
    pub storage: Option<Storage>,
    pub qualifiers: Qualifiers,
    pub is_inline: bool,
    /// Old programs leave out `int`.
    pub ty: Option<TypeSpecifier>,
    pub attributes: Vec<Attribute>,
    pub place: Place,
}

#[derive(Debug)]
pub enum TypeSpecifier {
    Void,
    Integer(Integer),
    Real(Real),
    Named(Identifier),
    Record(Box<RecordSpecifier>),
    Enumeration(Box<EnumerationSpecifier>),
    TypeOf(Operand),
    /// `__auto_type`.
    Inferred,
}

#[derive(Debug)]
pub struct RecordSpecifier {
    pub kind: RecordKind,
    pub tag: Option<Identifier>,
    pub members: Option<Vec<Declaration>>,
    pub attributes: Vec<Attribute>,
    /// What `#pragma pack` says at its end.
    pub packing: Option<u64>,
    pub place: Place,
}

#[derive(Debug)]
pub struct EnumerationSpecifier {
    pub tag: Option<Identifier>,
    pub constants: Option<Vec<(Identifier, Option<Expression>)>>,
    pub attributes: Vec<Attribute>,
}

#[derive(Debug, Default)]
pub struct Declarator {
    pub name: Option<Identifier>,
    /// From the name outwards: `*a[3]` is an array of pointers.
    pub derivations: Vec<Derivation>,
    pub attributes: Vec<Attribute>,
    /// The literals of `__asm__("name")`.
    pub symbol: Vec<Token>,
    pub place: Place,
}

#[derive(Debug)]
pub enum Derivation {
    Pointer(Qualifiers),
    Array(Qualifiers, ArrayLength),
    Function(Parameters),
}

#[derive(Debug)]
pub enum ArrayLength {
    Missing,
    /// `[*]`.
    Unspecified,
    Given(Expression),
}

#[derive(Debug)]
pub enum Parameters {
    Prototype {
        parameters: Vec<TypeName>,
        is_variadic: bool,
    },
    /// An old-style list, which may be empty.
    Names(Vec<Identifier>),
}

/// A type name or a parameter.
#[derive(Debug)]
pub struct TypeName {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
}

#[derive(Debug)]
pub enum Declaration {
    Names(Specifiers, Vec<Declared>),
    Assertion(Expression, Vec<Token>),
    Function(Box<Definition>),
}

/// One of the things that a declaration declares.
#[derive(Debug)]
pub struct Declared {
    pub declarator: Declarator,
    pub initialiser: Option<Initialiser>,
    /// The width of a bit-field.
    pub width: Option<Expression>,
}

#[derive(Debug)]
pub struct Definition {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
    /// The declarations of an old-style definition's parameters.
    pub parameters: Vec<Declaration>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub enum Initialiser {
    Single(Expression),
    List(Vec<(Vec<Designator>, Initialiser)>, Place),
}

#[derive(Debug)]
pub enum Designator {
    Member(Identifier),
    /// An index, or the two ends of a range.
    Index(Expression, Option<Expression>),
}

#[derive(Debug)]
pub struct Statement {
    pub action: Action,
    pub place: Place,
}

/// What a statement does. A label is a statement of its own, so a run of labels does not nest.
#[derive(Debug)]
pub enum Action {
    Expression(Expression),
    Declaration(Box<Declaration>),
    Block(Vec<Statement>),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// `for`, or `while` with only a condition.
    For {
        start: Vec<Statement>,
        condition: Option<Expression>,
        step: Option<Expression>,
        body: Vec<Statement>,
    },
    Do(Vec<Statement>, Expression),
    Switch(Expression, Vec<Statement>),
    /// A value, or the two ends of a range.
    Case(Expression, Option<Expression>),
    Default,
    Label(Identifier),
    Goto(Identifier),
    ComputedGoto(Expression),
    Break,
    Continue,
    Return(Option<Expression>),
    /// In an extended `asm`, which has colons, `%%` stands for `%`.
    Assembly {
        text: Vec<Token>,
        is_extended: bool,
    },
}
