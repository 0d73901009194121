//! A machine description with every name resolved: what reading an `.ilc` file gives.

use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_runtime::machine::{Assembler, Convention, Cost, Register, RegisterId, Template};
use ilcg_runtime::peephole::Rules;
use indexmap::IndexMap;

use crate::source::Span;

/// Where something was declared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The file's name, as diagnostics print it.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
}

/// A pattern's position in [`Description::patterns`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatternId(pub usize);

/// A set's position in [`Description::sets`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SetId(pub usize);

/// An operation's position in [`Description::operations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OperationId(pub usize);

/// A whole description, for `ilcg-gen` to make a back end of.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// The top file's name without folder or extension.
    pub name: String,
    /// Registers, aliases and stacks. `FP`, `SP` and `GP` are here only if they were declared or used.
    #[doc(hidden)]
    pub registers: Vec<Register>,
    /// The `operation` declarations.
    #[doc(hidden)]
    pub operations: Vec<Operation>,
    /// The sets, each flattened.
    #[doc(hidden)]
    pub sets: Vec<Set>,
    /// The `range` declarations, each with its least and greatest value.
    #[doc(hidden)]
    pub ranges: IndexMap<String, (i128, i128)>,
    /// The patterns that have a meaning, instructions and others.
    #[doc(hidden)]
    pub patterns: Vec<Pattern>,
    /// The instruction order, with its sets flattened and each pattern once.
    #[doc(hidden)]
    pub order: Vec<PatternId>,
    /// What `type int32=DWORD;` says that each type prints as.
    #[doc(hidden)]
    pub type_names: IndexMap<Type, String>,
    /// The `flag` declarations.
    #[doc(hidden)]
    pub flags: IndexMap<String, i64>,
    /// The `convention` declarations.
    #[doc(hidden)]
    pub convention: Convention,
    /// The `directive` and `command` declarations.
    #[doc(hidden)]
    pub assembler: Assembler,
    /// The peephole rules, with the effects that follow from the patterns.
    #[doc(hidden)]
    pub rules: Rules,
    /// Where the name of each of those rules stands, in the diagnostics that came with the description.
    #[doc(hidden)]
    pub rule_spans: Vec<Span>,
    /// How many transformers were declared. They are checked, but not applied.
    #[doc(hidden)]
    pub transformers: usize,
}

impl Description {
    /// The type of addresses: as declared, or else the signed integer as wide as `FP`, or else `int32`.
    pub fn pointer(&self) -> Type {
        ilcg_runtime::machine::pointer_type(&self.convention, &self.registers)
    }
}

/// `operation add means + assembles['add'];`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Operation {
    /// Its name.
    pub name: String,
    /// What it means.
    pub operator: Dyadic,
    /// What it prints.
    pub text: String,
}

/// `pattern name means[a|b];`
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Set {
    /// Its name.
    pub name: String,
    /// Its members in order of preference, with nested sets opened and each member once.
    pub members: Vec<Member>,
}

/// One thing that a parameter may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Member {
    /// A register or register stack.
    Register(RegisterId),
    /// A type in a cast; as a value, a literal of the type.
    Type(Type),
    /// An integer literal from the first value to the second: `range offset = -2048 to 2047;`
    Range(i128, i128),
    /// An operation.
    Operation(OperationId),
    /// Whatever a pattern matches.
    Pattern(PatternId),
}

impl Member {
    /// The register, if it is one.
    pub fn as_register(self) -> Option<RegisterId> {
        if let Member::Register(register) = self { Some(register) } else { None }
    }

    /// The type, if it is one.
    pub fn as_type(self) -> Option<Type> {
        if let Member::Type(ty) = self { Some(ty) } else { None }
    }

    /// The pattern, if it is one.
    pub fn as_pattern(self) -> Option<PatternId> {
        if let Member::Pattern(pattern) = self { Some(pattern) } else { None }
    }
}

/// A pattern with a meaning and a template.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pattern {
    /// Its name.
    pub name: String,
    /// Where its declaration starts.
    pub place: Place,
    /// Its name, in the diagnostics that came with the description.
    pub span: Span,
    /// Its `assembles[...]`, likewise.
    pub template_span: Span,
    /// Its meaning as written, on one line.
    pub meaning_text: String,
    /// Whether it was declared with `instruction`.
    pub is_instruction: bool,
    /// Its parameters; the meaning and the template refer to them by position.
    pub parameters: Vec<Parameter>,
    /// What it does or computes.
    pub meaning: Meaning,
    /// What it prints.
    pub template: Template,
    /// What must hold for it to apply.
    pub precondition: Option<Value>,
    /// What else the template overwrites: its own `clobbers[...]`, or else its file's latest `clobbers[...];`. With
    /// neither, it is taken to destroy its register operands and the flags.
    pub clobbers: Option<Vec<Clobber>>,
    /// The registers that `sideeffect returns R` names; they are overwritten too.
    pub side_effects: Vec<RegisterId>,
    /// What its own template costs, apart from its operand patterns.
    pub cost: Cost,
    /// False if a warning has said that the pattern never applies.
    pub applies: bool,
}

impl Pattern {
    /// The arithmetic in its template, each with the position of the parameter that stands for it.
    #[doc(hidden)]
    pub fn formulas(&self) -> impl Iterator<Item = (usize, &Value)> {
        self.parameters.iter().enumerate().filter_map(|(position, parameter)| match &parameter.class {
            Class::Formula(formula) => Some((position, formula)),
            _ => None,
        })
    }
}

/// Something that a template overwrites besides its destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clobber {
    /// This register.
    Register(RegisterId),
    /// The register that the parameter at this position stands for.
    Parameter(usize),
}

/// A pattern's parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// What it may stand for.
    pub class: Class,
}

/// What a parameter may stand for.
#[derive(Clone, Debug, PartialEq)]
pub enum Class {
    /// `reg r`: any of these members. A class that is one register, type, range, operation or pattern has one.
    Members(Vec<Member>),
    /// `type t`: any type.
    Type,
    /// `label l`: the address of code or data.
    Label,
    /// `any x`: any tree.
    Any,
    /// `scratch reg r`: one of these registers, for the template to use as it likes.
    Scratch(Vec<RegisterId>),
    /// `local l`: a new label each time the template is printed.
    Local,
    /// Not declared, but written in a template as `d.low` or `d.high`: that half of the register that the parameter at
    /// this position has.
    Half(usize, ilcg_runtime::machine::Half),
    /// Not declared, but written in a template as in `>>(n, 16)`: the number that this arithmetic gives.
    Formula(Value),
}

/// What `means[...]` holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    /// A value. As an instruction, a label plants itself and `APPLY` calls.
    Value(Value),
    /// `destination := source`
    Assign(Value, Value),
    /// `PUSH(stack, value)`
    Push(RegisterId, Value),
    /// `goto address`
    Goto(Value),
    /// `interrupt number`
    Interrupt(Value),
    /// `if(condition) meaning`
    If(Value, Box<Meaning>),
    /// `for index := start to stop step step do meaning`, with the four values in that order.
    For(Box<[Value; 4]>, Box<Meaning>),
    /// `loc value`
    Plant(Value),
    /// `bss(label, bytes)`
    Reserve(Value, Value),
}

/// An expression in a meaning, a precondition or a formula.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// An integer.
    Integer(i128),
    /// A real.
    Real(f64),
    /// The parameter at this position, with or without `const`.
    Parameter(usize),
    /// A register named outright.
    Register(RegisterId),
    /// `mem(address)`; `mem(address, T)` has a cast to `ref T` around it.
    Memory(Box<Value>),
    /// `^(location)`
    Deref(Box<Value>),
    /// `(type)value`
    Cast(Cast, Box<Value>),
    /// An operator other than `rep`, with its operand.
    Monadic(Monadic, Box<Value>),
    /// An operator with its operands.
    Dyadic(Dyadic, Box<Value>, Box<Value>),
    /// An operation named outright is `Dyadic`; this is the one that the parameter at this position stands for.
    Operation(usize, Box<Value>, Box<Value>),
    /// `rep(scalar, lanes)`
    Replicate(Box<Value>, Box<Value>),
    /// `RANGE(first, last)`
    Range(Box<Value>, Box<Value>),
    /// `CHOOSE(condition, yes, no)`
    Choose(Box<[Value; 3]>),
    /// `POP(stack)`
    Pop(RegisterId),
    /// `FULL(stack)`
    Full(RegisterId),
    /// `EMPTY(stack)`
    Empty(RegisterId),
    /// `FREE(register)`, in a precondition.
    Free(RegisterId),
    /// `APPLY(procedure, arguments)`
    Apply(Box<Value>, Box<Value>),
    /// `void`
    Void,
    /// A form that is valid but that no tree has, such as `[a, b]`, with the values inside it.
    Unmatched(Vec<Value>),
}

/// The type in a cast.
#[derive(Clone, Debug, PartialEq)]
pub struct Cast {
    /// How many times `ref` is written.
    pub references: usize,
    /// The type after them.
    pub test: TypeTest,
}

impl Value {
    /// Whether the parameter at this position occurs in it as a value.
    #[doc(hidden)]
    pub fn mentions(&self, position: usize) -> bool {
        *self == Value::Parameter(position) || self.operands().into_iter().any(|inner| inner.mentions(position))
    }

    /// The values directly inside it.
    pub fn operands(&self) -> Vec<&Value> {
        match self {
            Value::Memory(operand) | Value::Deref(operand) | Value::Cast(_, operand) | Value::Monadic(_, operand) => {
                vec![operand]
            }
            Value::Dyadic(_, left, right)
            | Value::Operation(_, left, right)
            | Value::Replicate(left, right)
            | Value::Range(left, right)
            | Value::Apply(left, right) => vec![left, right],
            Value::Choose(operands) => operands.iter().collect(),
            Value::Unmatched(operands) => operands.iter().collect(),
            _ => Vec::new(),
        }
    }
}

/// Which types a cast lets through.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeTest {
    /// Those that any of these accepts: a type or a set of types, named outright.
    OneOf(Vec<Type>),
    /// The one that the parameter at this position stands for.
    Parameter(usize),
    /// A vector with this many lanes of the type that the parameter at this position stands for: `t vector(4)`.
    VectorOf(usize, u16),
    /// All: an undeclared name, or a cartesian or map type.
    Anything,
}
