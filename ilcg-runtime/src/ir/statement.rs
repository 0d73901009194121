//! Statements: what a procedure does with its trees. A sequence is a `Vec`.

use std::ops::RangeInclusive;

use super::{Label, Register, SourceLine, Symbol, Tree};

/// One step of a procedure. A condition is an integer, true if not zero; a vector is true if any lane is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Statement {
    /// Stores the second tree in the first, a location of the same type.
    Assign(Tree, Tree),
    /// Evaluates a tree for its effects: usually a call.
    Evaluate(Tree),
    /// Runs the first sequence if the condition is true, otherwise the second.
    If(Tree, Vec<Statement>, Vec<Statement>),
    /// A counted loop.
    For(Box<For>),
    /// Repeats a sequence until something jumps out of it.
    Loop(Vec<Statement>),
    /// Chooses a sequence by an integer.
    Switch(Box<Switch>),
    /// Plants a label.
    Label(Label),
    /// Jumps to a label of this procedure, in or out of any statement but never into a `For`.
    Goto(Label),
    /// Jumps to an address: that of a label of this procedure, or outside it for good.
    GotoAddress(Tree),
    /// Leaves the procedure, with its result if it has one.
    Return(Option<Tree>),
    /// Promises that control never gets here, as after a call that ends the program.
    Unreachable,
    /// Puts a value on a register stack.
    Push(Register, Tree),
    /// Raises the processor's interrupt with this number.
    Interrupt(Tree),
    /// Plants a literal or an address as data, here in the code: ILCG's `loc`.
    Plant(Tree),
    /// Reserves this many bytes at a symbol, here in the code: ILCG's `bss`.
    Reserve(Symbol, u64),
    /// Says that the statements written after it, up to the next of its kind, come from this line. It does nothing.
    Line(SourceLine),
}

/// `for index := start to stop step step do body`.
///
/// The three values are evaluated once, in that order. The index takes `start`, `start + step` and so on while it has
/// not passed `stop`, and never wraps. The body must not assign it. It is undefined once the loop has run to its end,
/// and keeps its value if the body jumps out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct For {
    /// An integer location; the other trees have its type.
    pub index: Tree,
    /// The first value.
    pub start: Tree,
    /// The value not to go beyond.
    pub stop: Tree,
    /// The loop counts down if this is a literal with its top bit set, even in an unsigned type; otherwise it is above 0.
    pub step: Tree,
    /// What is repeated.
    pub body: Vec<Statement>,
    /// The loop's line in the front end's source, for explanations.
    pub line: Option<u32>,
    /// The optimiser has made sure that there is a first iteration, so that need not be tested again.
    pub(crate) is_entered: bool,
}

impl For {
    /// A loop with no source line.
    pub fn new(index: Tree, start: Tree, stop: Tree, step: Tree, body: Vec<Statement>) -> For {
        For { index, start, stop, step, body, line: None, is_entered: false }
    }
}

/// A choice among sequences by the value of a scalar integer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Switch {
    /// What is tested.
    pub value: Tree,
    /// The alternatives. No two hold the same value.
    pub arms: Vec<Arm>,
    /// What runs if no arm holds the value.
    pub otherwise: Vec<Statement>,
}

impl Switch {
    /// A choice among these arms.
    pub fn new(value: Tree, arms: Vec<Arm>, otherwise: Vec<Statement>) -> Switch {
        Switch { value, arms, otherwise }
    }
}

/// One alternative of a [`Switch`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arm {
    /// The values that choose it, held as integer literals of the tested type are.
    pub values: Vec<RangeInclusive<i64>>,
    /// What it runs.
    pub body: Vec<Statement>,
}

impl Arm {
    /// An arm for these values.
    pub fn new(values: Vec<RangeInclusive<i64>>, body: Vec<Statement>) -> Arm {
        Arm { values, body }
    }
}

/// The two views of a statement's parts differ only in their borrows. Each names `visit` as seldom as it can, since
/// the compiler copies the visitor to every place that does.
macro_rules! visitors {
    ($trees:ident, $sequences:ident, $($mutable:ident)?) => {
        /// Visits the statement's own trees in the order of evaluation, destinations too, but not nested statements'.
        pub(crate) fn $trees(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Tree)) {
            let trees = match self {
                Statement::Assign(destination, source) => [Some(destination), Some(source), None, None],
                Statement::Evaluate(tree)
                | Statement::If(tree, ..)
                | Statement::GotoAddress(tree)
                | Statement::Return(Some(tree))
                | Statement::Push(_, tree)
                | Statement::Interrupt(tree)
                | Statement::Plant(tree) => [Some(tree), None, None, None],
                Statement::For(counted) => {
                    let For { index, start, stop, step, .. } = &$($mutable)? **counted;
                    [Some(index), Some(start), Some(stop), Some(step)]
                }
                Statement::Switch(switch) => [Some(&$($mutable)? switch.value), None, None, None],
                _ => return,
            };
            for tree in trees {
                let Some(tree) = tree else { return };
                visit(tree);
            }
        }

        /// Visits the sequences directly inside the statement.
        pub(crate) fn $sequences(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Vec<Statement>)) {
            #[inline(never)]
            fn each(statement: &$($mutable)? Statement, visit: &mut dyn FnMut(&$($mutable)? Vec<Statement>)) {
                match statement {
                    Statement::If(_, yes, no) => {
                        visit(yes);
                        visit(no);
                    }
                    Statement::For(counted) => visit(&$($mutable)? counted.body),
                    Statement::Loop(body) => visit(body),
                    Statement::Switch(switch) => {
                        for arm in &$($mutable)? switch.arms {
                            visit(&$($mutable)? arm.body);
                        }
                        visit(&$($mutable)? switch.otherwise);
                    }
                    _ => {}
                }
            }
            if matches!(self, Statement::If(..) | Statement::For(_) | Statement::Loop(_) | Statement::Switch(_)) {
                each(self, &mut visit);
            }
        }
    };
}

impl Statement {
    visitors!(each_tree, each_sequence,);
    visitors!(each_tree_mut, each_sequence_mut, mut);

    /// The sequences directly inside the statement.
    pub(crate) fn sequences(&self) -> impl DoubleEndedIterator<Item = &[Statement]> {
        let (arms, others): (&[Arm], [Option<&[Statement]>; 2]) = match self {
            Statement::If(_, yes, no) => (&[], [Some(yes), Some(no)]),
            Statement::For(counted) => (&[], [Some(&counted.body), None]),
            Statement::Loop(body) => (&[], [Some(body), None]),
            Statement::Switch(switch) => (&switch.arms, [Some(&switch.otherwise), None]),
            _ => (&[], [None, None]),
        };
        arms.iter().map(|arm| &arm.body[..]).chain(others.into_iter().flatten())
    }

    /// Visits every statement of a sequence, nested ones too, each before those inside it.
    pub(crate) fn walk(sequence: &[Statement], visit: &mut dyn FnMut(&Statement)) {
        for statement in sequence {
            visit(statement);
            statement.each_sequence(|inner| Statement::walk(inner, visit));
        }
    }
}

impl From<For> for Statement {
    fn from(counted: For) -> Statement {
        Statement::For(Box::new(counted))
    }
}

impl From<Switch> for Statement {
    fn from(switch: Switch) -> Statement {
        Statement::Switch(Box::new(switch))
    }
}
