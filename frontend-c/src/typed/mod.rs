//! The typed tree: a program once its names are resolved and its types are checked.

mod expression;
mod real;
mod relations;
mod sizes;
mod spelling;
mod types;

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, RangeInclusive};

pub use self::expression::*;
pub use self::real::RealValue;
pub use self::sizes::alignment_at;
pub use self::types::*;
use crate::target::Target;
use crate::token::{Name, Place};

/// The translation units that go into one file of assembly.
#[derive(Debug)]
pub struct Program {
    pub types: Types,
    /// Each unit has its own. Those with external linkage are joined by their symbols.
    pub globals: Vec<Global>,
    pub locals: Vec<Local>,
    /// Whether a call outside the library passes a real as an unnamed argument.
    pub passes_reals: bool,
}

impl Program {
    pub fn new(target: Target) -> Program {
        Program { types: Types::new(target), globals: Vec::new(), locals: Vec::new(), passes_reals: false }
    }

    pub fn is_function(&self, global: GlobalId) -> bool {
        self.types.as_function(self[global].ty).is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub usize);

/// A place in a function that can be jumped to. Its number is also its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelId(pub usize);

macro_rules! indexed {
    ($id:ty, $entry:ty, $table:ident) => {
        impl Index<$id> for Program {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.0]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$table[id.0]
            }
        }
    };
}

indexed!(GlobalId, Global, globals);
indexed!(LocalId, Local, locals);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    Internal,
    External,
    /// External, with a definition that serves only for the calls in its own unit.
    Inline,
}

/// Whose a translation unit is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    User,
    /// Its definitions give way to the user's.
    Library,
}

/// A function, or an object with static storage.
#[derive(Debug)]
pub struct Global {
    /// Its name in the assembly.
    pub symbol: Name,
    pub ty: Type,
    pub linkage: Linkage,
    pub origin: Origin,
    /// The least that its declarations ask for.
    pub alignment: u64,
    pub definition: Option<Definition>,
    /// Its definition, or else its first declaration.
    pub place: Place,
    pub first_use: Option<Place>,
    pub never_returns: bool,
}

#[derive(Debug)]
pub enum Definition {
    Object(Image),
    Function(Box<Body>),
}

/// What an object holds when the program starts. Past its bytes it holds zeros.
#[derive(Clone, Debug, Default)]
pub struct Image {
    pub bytes: Vec<u8>,
    /// The addresses in it, by their offsets.
    pub addresses: BTreeMap<u64, (GlobalId, i64)>,
}

#[derive(Debug, Default)]
pub struct Body {
    /// The variables that receive the arguments, in the types in which those are passed.
    pub parameters: Vec<LocalId>,
    pub statements: Vec<Statement>,
    /// The labels whose addresses are taken.
    pub addressed: Vec<LabelId>,
    /// The variable that starts as the stack pointer, if the function takes memory from the stack.
    pub floor: Option<LocalId>,
    /// Whether it calls something that returns twice.
    pub is_reentered: bool,
}

/// A variable with automatic storage, or one that the checker has added.
#[derive(Debug)]
pub struct Local {
    pub ty: Type,
    pub alignment: u64,
    pub is_addressed: bool,
    pub is_register: bool,
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// The statements that follow come from here.
    At(Place),
    Evaluate(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// Repeats until something jumps out.
    Loop(Vec<Statement>),
    /// Jumps to the label of the range that has the value, or else to the last label.
    Switch(Expression, Vec<(RangeInclusive<i128>, LabelId)>, LabelId),
    /// A label that only the statement around it jumps to.
    Label(LabelId),
    /// A label that the program has written.
    Entry(LabelId),
    Goto(LabelId),
    /// Jumps if the condition's truth is as given.
    Branch(Expression, bool, LabelId),
    ComputedGoto(Expression),
    Return(Option<Expression>),
    Assembly(String),
}
