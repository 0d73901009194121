//! Takes a translation unit's syntax; adds its functions and objects to the typed program, or reports what is wrong.

mod declaration;
mod expression;
mod image;
mod initialiser;
mod labels;
mod scope;
mod statement;

use ilcg_runtime::Backend;
use ilcg_syntax::source::{Diagnostic, Diagnostics, FileId};
use rustc_hash::{FxHashMap, FxHashSet};

use self::declaration::Linked;
use self::labels::{Barrier, Labels};
use self::scope::Scopes;
use self::statement::Enclosing;
use crate::parse::syntax::Declaration;
use crate::preprocess::Standard;
use crate::report::{Outcome, Reported};
use crate::token::{Name, Names, Place};
use crate::typed::{Body, Expression, Form, Global, GlobalId, Linkage, Local, LocalId, Origin, Program, Type, Types};

struct Checker<'a> {
    unit: Unit<'a>,
    program: &'a mut Program,
    names: &'a mut Names,
    diagnostics: &'a mut Diagnostics,
    scopes: Scopes,
    /// The names with linkage, whether or not they are in scope.
    linked: FxHashMap<Name, Linked>,
    /// The objects of the string literals, so that equal ones are stored once.
    strings: FxHashMap<(Vec<u8>, Type), GlobalId>,
    /// The objects of the compound literals outside functions.
    compound_literals: FxHashSet<GlobalId>,
    /// The assignments that fix the lengths of the variable arrays in the types that are being read.
    lengths: Vec<Expression>,
    function: Option<Function>,
}

/// The function whose body is being checked.
struct Function {
    name: Name,
    ty: Type,
    body: Body,
    labels: Labels,
    enclosing: Enclosing,
    /// The outermost first.
    barriers: Vec<Barrier>,
}

/// Where a translation unit comes from, and what it is for.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub origin: Origin,
    pub standard: Standard,
    /// The files that get no warnings.
    pub system_files: &'a [FileId],
    pub backend: &'a Backend,
}

pub fn check(
    syntax: impl Iterator<Item = Declaration>,
    unit: Unit<'_>,
    program: &mut Program,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) {
    let (scopes, linked, strings, compound_literals, lengths, function) = Default::default();
    let mut checker =
        Checker { unit, program, names, diagnostics, scopes, linked, strings, compound_literals, lengths, function };
    for declaration in syntax {
        checker.declaration(&declaration, &mut Vec::new());
    }
    checker.finish_unit();
}

impl Checker<'_> {
    fn types(&mut self) -> &mut Types {
        &mut self.program.types
    }

    fn text(&self, name: Name) -> &str {
        self.names.text(name)
    }

    /// A type as messages show it.
    fn show(&self, ty: Type) -> String {
        format!("`{}`", self.program.types.spell(ty, self.names))
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Outcome<T> {
        self.diagnostics.push(diagnostic);
        Err(Reported)
    }

    fn error<T>(&mut self, place: Place, message: impl Into<String>) -> Outcome<T> {
        self.fail(place.error(message))
    }

    fn warn(&mut self, place: Place, message: impl Into<String>) {
        if self.unit.origin == Origin::User && !self.unit.system_files.contains(&place.span.file()) {
            self.diagnostics.push(place.warning(message));
        }
    }

    fn require(&mut self, condition: bool, place: Place, message: &str) -> Outcome<()> {
        if condition { Ok(()) } else { self.error(place, message) }
    }

    /// The size of a type that has to have a constant one.
    fn constant_size(&mut self, ty: Type, place: Place) -> Outcome<u64> {
        match self.types().bytes(ty) {
            Some(bytes) => Ok(bytes),
            None if self.types().is_complete(ty) => {
                self.error(place, "an array of variable length cannot be used here")
            }
            None => self.error(place, format!("the size of {} is not known", self.show(ty))),
        }
    }

    /// The function around something that can only be within one.
    fn function(&mut self, place: Place) -> Outcome<&mut Function> {
        self.require(self.function.is_some(), place, "this can only be used within a function")?;
        self.function.as_mut().ok_or(Reported)
    }

    fn new_local(&mut self, ty: Type) -> LocalId {
        let alignment = self.types().alignment(ty);
        self.program.locals.push(Local { ty, alignment, is_addressed: false, is_register: false });
        LocalId(self.program.locals.len() - 1)
    }

    fn local(&self, local: LocalId, place: Place) -> Expression {
        Expression::new(Form::Local(local), self.program[local].ty, place)
    }

    fn new_global(&mut self, symbol: Name, ty: Type, linkage: Linkage, place: Place) -> GlobalId {
        let (origin, definition, first_use) = (self.unit.origin, None, None);
        let global =
            Global { symbol, ty, linkage, origin, alignment: 1, definition, place, first_use, never_returns: false };
        self.program.globals.push(global);
        GlobalId(self.program.globals.len() - 1)
    }
}
