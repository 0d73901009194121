//! Rules as plain data, with every name resolved: filled in from a description, read by the engine.
//!
//! Each rule, sequence, constraint, form and effect has its own variables, which its templates and expressions refer
//! to by position.

use crate::ir::index::typed_index;
use crate::machine::{RegisterId, Template};

typed_index! {
    /// A position in [`Rules::classes`].
    pub ClassId
}

typed_index! {
    /// A position in [`Rules::shapes`].
    pub ShapeId
}

/// All that a description says about rewriting assembly.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    /// How lines are written.
    pub syntax: Syntax,
    /// What variables may stand for.
    pub classes: Vec<Class>,
    /// The lines that rules, sequences and effects look for.
    pub shapes: Vec<Shape>,
    /// The `sequence` declarations.
    pub sequences: Vec<Sequence>,
    /// The `constraint` declarations.
    pub constraints: Vec<Constraint>,
    /// The `table` declarations, each a list of rows.
    pub tables: Vec<Vec<Vec<String>>>,
    /// What instructions do. The first that fits an instruction counts.
    pub effects: Vec<Effect>,
    /// The rules, in the order in which they are tried at each line.
    pub rules: Vec<Rule>,
}

/// The `assembly` declarations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Syntax {
    /// What starts a comment that runs to the end of the line.
    pub comments: Vec<String>,
    /// What ends a mnemonic, besides white space.
    pub terminator: u8,
    /// What stands between operands.
    pub separator: u8,
    /// Opening and closing brackets, inside which a separator does not count.
    pub brackets: Vec<(u8, u8)>,
    /// What ends the definition of a label.
    pub label_end: u8,
    /// Whether any word in the first column defines a label.
    pub margin_labels: bool,
    /// What labels start with; if empty, anything.
    pub label_starts: Vec<String>,
    /// What starts a hexadecimal number, besides `0x`.
    pub hexadecimal: Vec<String>,
    /// The most lines that one repeat or gap takes.
    pub window: u32,
    /// The size in bytes of an instruction whose effect gives none.
    pub size: Option<u32>,
}

impl Default for Syntax {
    fn default() -> Syntax {
        Syntax {
            comments: vec![";".to_owned()],
            terminator: b' ',
            separator: b',',
            brackets: vec![(b'(', b')'), (b'[', b']'), (b'{', b'}')],
            label_end: b':',
            margin_labels: false,
            label_starts: Vec::new(),
            hexadecimal: Vec::new(),
            window: 256,
            size: None,
        }
    }
}

/// The texts that a variable may stand for: those of any member.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Class(pub Vec<Member>);

/// Part of a [`Class`].
#[derive(Clone, Debug, PartialEq)]
pub enum Member {
    /// Anything but empty text.
    Any,
    /// Anything but empty text or the name of a register.
    NoRegister,
    /// A name that is not a register's.
    Label,
    /// This register, under any of its names.
    Register(RegisterId),
    /// A number from the first to the second.
    Range(i64, i64),
    /// This text.
    Text(String),
    /// Text with variables in it.
    Form(Form),
}

/// One alternative of an `operand` declaration.
#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    /// The class of each variable.
    pub variables: Vec<ClassId>,
    /// How it is written.
    pub text: Template,
    /// What must hold of the variables.
    pub condition: Option<Expression>,
}

/// One line of assembly with variables in it.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// The definition of a label.
    Label(Template),
    /// A mnemonic and its operands.
    Instruction(Template, Vec<Template>),
}

/// Part of what `matches[...]` holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    /// One line.
    Line(ShapeId),
    /// `any`: one instruction.
    Any,
    /// `upto(r)`: the instructions before one that uses the value now in a register.
    UpTo(Expression),
    /// `a, b`
    Series(Vec<Element>),
    /// `a | b`
    Choice(Vec<Element>),
    /// `a*`, `a+`, `a?` and `a{2..5}`, with the least and the most; `a{n}` has the variable that counts.
    Repeat(Box<Element>, u32, u32, Option<usize>),
    /// `name: a`, which makes a variable stand for the lines that `a` takes.
    Part(usize, Box<Element>),
    /// The sequence at this position, with arguments for its first variables.
    Sequence(usize, Vec<Expression>),
    /// `ahead[a]`, which takes no lines.
    Ahead(Box<Element>),
    /// `NOT ahead[a]`
    NotAhead(Box<Element>),
    /// `where[condition]`
    Where(Expression),
    /// `once[a]`: the first way in which `a` matches, and no other.
    Once(Box<Element>),
    /// `at(x)`, inside `ahead`: goes on from the definition of a label, or from each line of a part in turn.
    At(Expression),
}

/// `sequence name(...) matches[...];`
#[derive(Clone, Debug, PartialEq)]
pub struct Sequence {
    /// The class of each variable.
    pub variables: Vec<ClassId>,
    /// What it matches.
    pub body: Element,
}

/// `constraint name(...) means[...];`
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    /// The class of each variable.
    pub variables: Vec<ClassId>,
    /// Its value.
    pub body: Expression,
}

/// A condition, or a value in one. As in the IR, true is all ones.
#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    /// A number.
    Number(i64),
    /// A string.
    Text(String),
    /// The variable at this position.
    Variable(usize),
    /// A register, or a set of them.
    Registers(Vec<RegisterId>),
    /// `memory`
    Memory,
    /// `NOT a`
    Not(Box<Expression>),
    /// An operator with its operands.
    Dyadic(Operator, Box<Expression>, Box<Expression>),
    /// `variable := value`
    Bind(usize, Box<Expression>),
    /// `value in class`
    In(Box<Expression>, ClassId),
    /// A built-in function with its arguments.
    Function(Function, Vec<Expression>),
    /// The constraint at this position, with arguments for its first variables.
    Constraint(usize, Vec<Expression>),
    /// The first row of the table at this position that agrees with the arguments.
    Table(usize, Vec<Expression>),
}

/// The operators of conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `div`
    Divide,
    /// `MOD`
    Remainder,
    /// `<<`
    ShiftLeft,
    /// `>>`
    ShiftRight,
    /// `AND`
    And,
    /// `OR`
    Or,
    /// `XOR`
    Xor,
    /// `=`
    Equal,
    /// `<>`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>`
    Greater,
    /// `>=`
    AtLeast,
}

/// The built-in functions of conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// `dead(x, ...)` or `dead(part, x, ...)`: no path from the match or the part reads these before writing them.
    Dead,
    /// `unused(part, x, ...)`: the part does not read these, nor does any path that branches out of it.
    Unused,
    /// `unchanged(part, x, ...)`: the part writes nothing that these depend on.
    Unchanged,
    /// `users(part, r)`: how many instructions read the value that the register holds after the part.
    Users,
    /// `straight(part)`: control neither leaves the part early nor meets an unknown instruction in it.
    Straight,
    /// `balanced(part)`: it pops what it pushes, and no more.
    Balanced,
    /// `count(part)`: how many lines it has.
    Count,
    /// `distance(part, label)`: the bytes from the start of the part to the label.
    Distance,
    /// `halves(pair, high, low)`, which gives a value to any of them that has none.
    Halves,
    /// `overlaps(x, y)`: registers named in the two share a bit.
    Overlaps,
    /// `log2(n)`, which has a value only for a power of two.
    Log2,
    /// `given(x)`: the variable has a value.
    Given,
    /// `choose(condition, a, b)`, which works out only the one that it gives.
    Choose,
    /// `char(text)` or `char(text, n)`: the code of a byte, or 0 past the end.
    Character,
    /// `tail(text, n)`: the text without its first bytes.
    Tail,
    /// `join(a, ...)`: the texts of these, one after another.
    Join,
    /// `formula(e)`: the value of `e` or, if it has none, `e` spelt for the assembler to work out.
    Formula,
}

/// What an [`Effect`] speaks of.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    /// An instruction.
    Instruction(ShapeId),
    /// An operand of any known instruction, such as one that steps its register.
    Operand(Template),
    /// The whole text.
    Text(Setting),
}

/// A clause of `assembly` that is kept among the effects, since generated crates spell out every field of [`Syntax`].
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    /// The processor has no register that is not declared, and no instruction that no effect describes.
    Complete,
    /// This word gives the name before it the value after it.
    Equate(String),
    /// No rule touches a line that has the first text, or the lines from there to one that has the second.
    Protect(String, Option<String>),
    /// With a label after them, these lines branch there by the flag. They are for `verify`.
    Witness(RegisterId, String),
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// To the next line.
    Continues,
    /// To the label in this variable.
    Jumps(usize),
    /// To the next line, or to the label in this variable.
    Branches(usize),
    /// Out of the procedure. Only what the instruction reads is needed afterwards.
    Returns,
}

/// What an instruction reads and writes: an `effect` declaration, or the same worked out from a pattern.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    /// The class of each variable.
    pub variables: Vec<ClassId>,
    /// The text that it speaks of.
    pub subject: Subject,
    /// What must hold of the variables.
    pub condition: Option<Expression>,
    /// What may be read.
    pub reads: Vec<Expression>,
    /// What is always overwritten.
    pub writes: Vec<Expression>,
    /// What may be overwritten.
    pub clobbers: Vec<Expression>,
    /// Where control goes.
    pub control: Control,
    /// How much is pushed; negative for a pop.
    pub pushes: i32,
    /// The size in bytes.
    pub size: Option<u32>,
}

impl Effect {
    /// An effect that accesses nothing.
    pub fn new(variables: Vec<ClassId>, subject: Subject) -> Effect {
        let (reads, writes, clobbers) = Default::default();
        Effect {
            variables,
            subject,
            condition: None,
            reads,
            writes,
            clobbers,
            control: Control::Continues,
            pushes: 0,
            size: None,
        }
    }
}

/// Part of what `becomes[...]` holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    /// A new instruction.
    Instruction(Template),
    /// A new definition of the label with this name.
    Label(Template),
    /// The lines that this variable stands for, as they were.
    Part(usize),
    /// `[a, b]{n}`
    Repeat(Vec<Output>, Expression),
    /// `if(condition) [a, b]`
    If(Expression, Vec<Output>),
}

/// `rule name(...) matches[...] where[...] becomes[...] says[...];`
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// Its name.
    pub name: String,
    /// Where it was declared, as `FILE:LINE`.
    pub place: String,
    /// The class of each variable.
    pub variables: Vec<ClassId>,
    /// What it matches, with its condition last.
    pub body: Element,
    /// What takes the place of the match. Without it, matches are only reported.
    pub replacement: Option<Vec<Output>>,
    /// What is said of each match.
    pub message: Template,
}
