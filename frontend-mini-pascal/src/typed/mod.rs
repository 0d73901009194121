//! The typed tree: what the checker gives and lowering takes. It has no errors and no names left to look up.

mod bounds;
mod expression;
mod types;

use std::rc::Rc;

use ilcg_syntax::source::Span;

pub use bounds::Bounds;
pub use expression::{Argument, Binary, Callee, Comparison, Constant, Expression, Kind, SET_WORDS, Unary};
pub use types::{Family, Field, Layout, Ordinal, Precision, Record, Signature, Type, TypeId, Types};

use crate::library::Helper;
pub use crate::parse::syntax::{Direction, Mode};

macro_rules! tables {
    ($($id:ident: $entry:ident in $table:ident, $add:ident;)*) => {$(
        #[doc = concat!("A position in [`Program::", stringify!($table), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $id(pub usize);

        impl std::ops::Index<$id> for Program {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.0]
            }
        }

        impl std::ops::IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$table[id.0]
            }
        }

        impl Program {
            pub fn $add(&mut self, entry: $entry) -> $id {
                self.$table.push(entry);
                $id(self.$table.len() - 1)
            }
        }
    )*};
}

tables! {
    VariableId: Variable in variables, add_variable;
    RoutineId: Routine in routines, add_routine;
    LabelId: Label in labels, add_label;
}

/// A program together with the library.
pub struct Program {
    pub types: Types,
    pub variables: Vec<Variable>,
    pub routines: Vec<Routine>,
    pub labels: Vec<Label>,
    pub main: RoutineId,
    /// The variable `exitcode`, if the program names it.
    pub exit_code: Option<VariableId>,
    /// The library's routines that have been declared, in the order of [`Helper::ALL`].
    pub helpers: Vec<Option<RoutineId>>,
}

impl Program {
    pub fn is_any_of(&self, routine: RoutineId, helpers: &[Helper]) -> bool {
        helpers.iter().any(|&helper| self.helpers[helper as usize] == Some(routine))
    }

    pub fn helper(&self, helper: Helper) -> RoutineId {
        self.helpers[helper as usize].expect("the library declares every helper, and before it needs it")
    }
}

pub struct Variable {
    pub name: String,
    pub ty: TypeId,
    pub owner: RoutineId,
    pub role: Role,
    pub usage: Usage,
}

pub enum Role {
    Local,
    Parameter(Mode),
    Result,
    /// Another name for a place, given by [`Statement::With`].
    Alias,
    /// It lasts as long as the program, and starts with these constants at these rising offsets.
    Static(Vec<(u64, Expression)>),
}

/// What the program does with a variable, which decides where it can live.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// A routine other than its owner names it.
    pub is_captured: bool,
    /// A routine other than its owner assigns it.
    pub is_assigned_from_inside: bool,
    pub is_address_taken: bool,
    /// It is named outside every `for` loop that it controls, so the value that a loop leaves may matter.
    pub is_used_outside_loops: bool,
}

/// A procedure, a function or a main program.
pub struct Routine {
    pub name: String,
    pub parent: Option<RoutineId>,
    /// The number of ancestors.
    pub depth: u32,
    pub is_in_library: bool,
    /// An earlier routine of this name that it does not hide.
    pub overloads: Option<RoutineId>,
    pub signature: Rc<Signature>,
    pub parameters: Vec<VariableId>,
    pub result: Option<VariableId>,
    /// All its variables, the parameters and the result among them.
    pub variables: Vec<VariableId>,
    pub labels: Vec<LabelId>,
    pub body: Vec<Statement>,
    /// The `begin` and the `end` of its body.
    pub ends: [Span; 2],
    pub needs: Needs,
}

/// How a routine depends on others.
#[derive(Default)]
pub struct Needs {
    /// The routines that it calls or takes as values, the library's aside.
    pub routines: Vec<RoutineId>,
    /// The depth of the outermost ancestor whose variables or labels it names, the main program aside.
    pub outermost: Option<u32>,
    pub has_non_local_goto: bool,
    pub calls_values: bool,
    pub is_used_as_value: bool,
}

pub struct Label {
    pub owner: RoutineId,
    pub is_non_local_target: bool,
}

pub enum Statement {
    Assign(Expression, Expression),
    /// Stores an address with no counting. It comes from a helper that has taken over the variable's reference.
    Replace(Expression, Expression),
    Evaluate(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>),
    Repeat(Vec<Statement>, Expression),
    For(Box<For>),
    Case(Box<Case>),
    /// Finds a place once, and runs the statements with the variable standing for it.
    With(VariableId, Expression, Vec<Statement>),
    Label(LabelId),
    Goto(LabelId),
    Break,
    Continue,
    Exit,
    /// Points a pointer at a new variable of this type.
    New(Expression, TypeId),
    Dispose(Expression, TypeId),
}

pub struct For {
    pub variable: VariableId,
    pub first: Expression,
    pub direction: Direction,
    pub last: Expression,
    pub body: Vec<Statement>,
    pub contents: Contents,
    pub span: Span,
}

impl Statement {
    /// Where the statement's first code is written, if it has any of its own.
    pub fn span(&self) -> Option<Span> {
        use Statement::*;
        match self {
            Assign(first, _)
            | Replace(first, _)
            | Evaluate(first)
            | If(first, ..)
            | With(_, first, _)
            | New(first, _)
            | Dispose(first, _) => Some(first.span),
            For(counted) => Some(counted.span),
            Case(case) => Some(case.selector.span),
            While(..) | Repeat(..) | Label(_) | Goto(_) | Break | Continue | Exit => None,
        }
    }
}

/// What a loop's body has in it, at any depth.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub has_labels: bool,
    /// `break`, `exit` or `goto`.
    pub has_jumps: bool,
    /// Of routines outside the library.
    pub has_calls: bool,
}

pub struct Case {
    pub selector: Expression,
    pub arms: Vec<(Vec<Bounds>, Vec<Statement>)>,
    pub otherwise: Vec<Statement>,
}
