//! What the grammar gives: the text's structure, with no name looked up yet.

use crate::source::Span;

/// A value with its place.
#[derive(Clone, Debug)]
pub(crate) struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

/// A name, or the spelling of an operator.
pub(crate) type Name = Spanned<String>;
/// A string, with its escapes as written.
pub(crate) type Text = Spanned<String>;
pub(crate) type Integer = Spanned<i128>;

/// A name, or a family of them such as `X{0..7}` or `X{}`.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub stem: Name,
    pub family: Option<Family>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Family {
    /// `{}` has none of its own.
    pub numbers: Option<Numbers>,
    pub suffix: String,
}

/// `0..30 step 2`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numbers {
    pub first: i128,
    pub last: i128,
    pub step: i128,
}

/// A type as written, which is also the form of a set's member.
#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub references: usize,
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    /// A name, with the lanes of a `vector(n)` before or after it.
    Named(Names, Option<Integer>),
    /// A cartesian or map type, with the names in it.
    Compound(Vec<Name>),
}

impl Type {
    /// The names in the type.
    pub fn into_names(self) -> Vec<Name> {
        match self.kind {
            TypeKind::Named(names, _) => vec![names.stem],
            TypeKind::Compound(names) => names,
        }
    }
}

/// An expression or a statement.
#[derive(Debug)]
pub(crate) struct Term {
    pub kind: Box<TermKind>,
    pub span: Span,
    /// The height of the tree.
    pub depth: usize,
}

#[derive(Debug)]
pub(crate) enum TermKind {
    Integer(i128),
    Real(f64),
    Name(Reference),
    /// `x[i, j]`
    Bound(Name, Vec<Term>),
    /// An operator with its operands, `PUSH` and `bss` included.
    Call(Reference, Vec<Term>),
    /// `function f(x)`
    Function(Reference, Term),
    Memory(Term, Option<Type>),
    Deref(Term),
    Cast(Type, Term),
    /// `[a, b]`
    Tuple(Vec<Term>),
    Assign(Term, Term),
    Goto(Term),
    Interrupt(Term),
    Plant(Term),
    If(Term, Term, Option<Term>),
    /// The index, start, stop and step, then the body.
    For([Term; 4], Term),
    // The rest occur only in programs.
    Text(String),
    Block(Vec<Term>),
    Label(Name),
    Loop(Term),
    Switch(Term, Vec<Case>),
    Return(Option<Term>),
    Evaluate(Term),
    Unreachable,
    Variables(Type, Vec<Name>),
    /// The name, size and alignment.
    Slot(Name, Integer, Option<Integer>),
}

/// A name, perhaps with `.in` or `.out`.
#[derive(Debug)]
pub(crate) struct Reference {
    pub name: Name,
    pub side: Option<Name>,
}

/// An arm of a `switch`; the default has no values.
#[derive(Debug)]
pub(crate) struct Case {
    pub values: Option<Vec<(Integer, Integer)>>,
    pub body: Term,
}

impl TermKind {
    /// The terms directly inside, in the order written.
    pub fn children(&self) -> Vec<&Term> {
        use TermKind::*;
        match self {
            Integer(_) | Real(_) | Name(_) | Text(_) | Label(_) | Unreachable | Variables(..) | Slot(..) => Vec::new(),
            Bound(_, terms) | Call(_, terms) | Tuple(terms) | Block(terms) => terms.iter().collect(),
            Function(_, term) | Memory(term, _) | Deref(term) | Cast(_, term) => vec![term],
            Goto(term) | Interrupt(term) | Plant(term) | Loop(term) | Evaluate(term) => vec![term],
            Assign(destination, source) => vec![destination, source],
            If(condition, yes, no) => [condition, yes].into_iter().chain(no).collect(),
            For(values, body) => values.iter().chain([body]).collect(),
            Switch(value, cases) => [value].into_iter().chain(cases.iter().map(|case| &case.body)).collect(),
            Return(result) => result.iter().collect(),
        }
    }
}

/// One declaration of a description.
#[derive(Debug)]
pub(crate) enum Declaration {
    /// A file, and the language that it is in if that is not ILCG.
    Include(Text, Option<Name>),
    Register(Box<Register>),
    Operation {
        name: Name,
        operator: Name,
        text: Text,
    },
    Flag(Name, Integer),
    TypeName(Type, Text),
    Range(Name, Integer, Integer),
    Forward(Name),
    Set(Name, Vec<Type>),
    Pattern(Pattern),
    Transformers(Vec<Type>),
    Order(Spanned<Vec<Type>>),
    Clobbers(Vec<Type>),
    Convention(Name, Vec<Spanned<Part>>),
    Routine(Name, Vec<Piece>),
    Respelling {
        /// The kind and the name of each.
        parameters: Vec<(Name, Name)>,
        matches: Spanned<Vec<Piece>>,
        becomes: Vec<Piece>,
    },
    Directive {
        name: Name,
        parameters: Vec<Name>,
        template: Vec<Piece>,
    },
    Command {
        name: Name,
        arguments: Vec<Vec<Piece>>,
        package: Option<Text>,
    },
}

#[derive(Debug)]
pub(crate) struct Register {
    pub is_reserved: bool,
    pub depth: Option<Integer>,
    pub ty: Type,
    pub names: Names,
    pub alias: Option<Alias>,
    pub text: Text,
}

#[derive(Debug)]
pub(crate) struct Alias {
    pub parent: Names,
    pub bits: Spanned<(i128, i128)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PatternKind {
    Operand,
    Instruction,
    Transformer,
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub meaning: Term,
    pub output: Spanned<Output>,
    pub clauses: Vec<Spanned<Clause>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Output {
    Assembles(Vec<Piece>),
    Returns(Term),
}

#[derive(Debug)]
pub(crate) enum Clause {
    SideEffect(Name),
    Precondition(Term),
    Clobbers(Vec<Type>),
    Bytes(Integer),
    Cycles(Integer),
}

#[derive(Debug)]
pub(crate) struct Parameter {
    pub class: Class,
    pub name: Name,
}

#[derive(Debug)]
pub(crate) enum Class {
    Type,
    /// One name, or an inline set.
    Members(Vec<Type>),
    Scratch(Vec<Type>),
}

#[derive(Debug)]
pub(crate) enum Piece {
    Text(Text),
    Name(Name),
    /// `d.low`: a parameter, and the word for one half of its register.
    Half(Name, Name),
    /// `>>(n, 16)`: arithmetic on literals.
    Formula(Term),
}

/// One of the things that follow `convention NAME`.
#[derive(Debug)]
pub(crate) enum Part {
    Word(String),
    Integer(i128),
    Text(Text),
    Equals,
    List(Vec<Type>),
    Template(Vec<Piece>),
    Bytes(Integer),
    Cycles(Integer),
}

/// One top-level item of a program.
#[derive(Debug)]
pub(crate) enum Item {
    Statement(Term),
    Linkage(ilcg_runtime::ir::Linkage, Vec<Name>),
    Start(Name),
    Routine { operator: Name, ty: Type, procedure: Name },
    Data { name: Name, alignment: Option<Integer>, items: Vec<Term> },
    Procedure(Procedure),
}

#[derive(Debug)]
pub(crate) struct Procedure {
    pub name: Name,
    pub parameters: Vec<(Type, Name)>,
    pub result: Option<Type>,
    pub information: Option<Integer>,
    /// The words before the body, each with its operands.
    pub attributes: Vec<(Name, Vec<Term>)>,
    pub body: Term,
}
