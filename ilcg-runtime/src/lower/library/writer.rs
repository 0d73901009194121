//! Lets a routine be written as Rust expressions: takes those; gives its procedure.
//!
//! A [`Value`] is a tree, and so stands for whatever its variables hold at the place where it is used.

use std::cell::RefCell;
use std::ops;

use super::{Routine, count_type};
use crate::ir::{Dyadic, Monadic, Procedure, Statement, Tree, Trees, Type};
use crate::lower::globals::Globals;
use crate::machine::RegisterId;
use crate::matcher::RegisterNames;

pub(super) struct Writer<'a> {
    /// Its body is the innermost sequence that is being written.
    procedure: RefCell<Procedure>,
    names: &'a RegisterNames,
    pub(super) globals: RefCell<&'a mut Globals>,
}

#[derive(Clone, Copy)]
pub(super) struct Value<'w, 'a> {
    code: &'w Writer<'a>,
    pub(super) tree: Tree,
}

/// A value, or a number that takes the type of the value beside it.
pub(super) trait Operand {
    fn tree(self, code: &Writer<'_>, ty: Type) -> Tree;
}

impl Operand for i64 {
    fn tree(self, code: &Writer<'_>, ty: Type) -> Tree {
        code.literal(self, ty).tree
    }
}

impl Operand for Value<'_, '_> {
    fn tree(self, _: &Writer<'_>, _: Type) -> Tree {
        self.tree
    }
}

impl<'a> Writer<'a> {
    pub(super) fn new(procedure: Procedure, names: &'a RegisterNames, globals: &'a mut Globals) -> Self {
        Writer { procedure: RefCell::new(procedure), names, globals: RefCell::new(globals) }
    }

    pub(super) fn finish(self) -> Procedure {
        self.procedure.into_inner()
    }

    pub(super) fn pointer(&self) -> Type {
        self.procedure.borrow().trees.pointer()
    }

    pub(super) fn count_type(&self) -> Type {
        count_type(self.pointer())
    }

    pub(super) fn value(&self, build: impl FnOnce(&mut Trees) -> Tree) -> Value<'_, 'a> {
        Value { code: self, tree: build(&mut self.procedure.borrow_mut().trees) }
    }

    pub(super) fn literal(&self, value: i64, ty: Type) -> Value<'_, 'a> {
        self.value(|trees| trees.integer(value, ty))
    }

    pub(super) fn count(&self, value: i64) -> Value<'_, 'a> {
        self.literal(value, self.count_type())
    }

    pub(super) fn register(&self, register: RegisterId) -> Value<'_, 'a> {
        self.value(|trees| trees.register(self.names.name(register), trees.pointer()))
    }

    pub(super) fn parameter(&self, ty: Type) -> Value<'_, 'a> {
        Value { code: self, tree: self.procedure.borrow_mut().parameter(ty) }
    }

    pub(super) fn statement(&self, statement: Statement) {
        self.procedure.borrow_mut().body.push(statement);
    }

    /// Calls a routine here, and gives the variable that has its result.
    pub(super) fn call(&self, routine: Routine, arguments: &[Value<'_, 'a>]) -> Value<'_, 'a> {
        let (symbol, result) = (self.globals.borrow_mut().library_symbol(routine), routine.result(self.pointer()));
        let arguments: Vec<Tree> = arguments.iter().map(|argument| argument.tree).collect();
        let address = self.value(|trees| trees.address(symbol)).tree;
        self.value(|trees| trees.call(address, &arguments, result)).variable()
    }

    fn block(&self, write: &dyn Fn()) -> Vec<Statement> {
        let outer = std::mem::take(&mut self.procedure.borrow_mut().body);
        write();
        std::mem::replace(&mut self.procedure.borrow_mut().body, outer)
    }

    pub(super) fn when(&self, condition: Value<'_, 'a>, yes: &dyn Fn()) {
        self.either(condition, yes, &|| {});
    }

    pub(super) fn either(&self, condition: Value<'_, 'a>, yes: &dyn Fn(), no: &dyn Fn()) {
        self.statement(Statement::If(condition.tree, self.block(yes), self.block(no)));
    }

    pub(super) fn repeat_while(&self, condition: Value<'_, 'a>, body: &dyn Fn()) {
        let [head, end] = [(); 2].map(|()| self.procedure.borrow_mut().trees.label());
        self.statement(Statement::Label(head));
        self.statement(Statement::If(condition.tree, Vec::new(), vec![Statement::Goto(end)]));
        body();
        self.statement(Statement::Goto(head));
        self.statement(Statement::Label(end));
    }

    pub(super) fn give(&self, result: impl Operand) {
        let ty = self.procedure.borrow().result;
        let result = Value { code: self, tree: result.tree(self, ty) }.to(ty);
        self.statement(Statement::Return(Some(result.tree)));
    }

    pub(super) fn give_if(&self, condition: Value<'_, 'a>, result: impl Operand + Copy) {
        self.when(condition, &|| self.give(result));
    }
}

impl<'w, 'a> Value<'w, 'a> {
    pub(super) fn ty(self) -> Type {
        self.code.procedure.borrow().trees.type_of(self.tree)
    }

    pub(super) fn to(self, ty: Type) -> Self {
        self.code.value(|trees| trees.cast(self.tree, ty))
    }

    pub(super) fn signed(self) -> Self {
        self.to(self.ty().with_sign(true))
    }

    pub(super) fn unsigned(self) -> Self {
        self.to(self.ty().with_sign(false))
    }

    /// A new variable that starts with this value.
    pub(super) fn variable(self) -> Self {
        let ty = self.ty();
        let variable = self.code.value(|trees| trees.variable(ty));
        variable.set(self);
        variable
    }

    pub(super) fn set(self, value: impl Operand) {
        self.code.statement(Statement::Assign(self.tree, value.tree(self.code, self.ty())));
    }

    pub(super) fn apply(self, operator: Dyadic, other: impl Operand) -> Self {
        let other = other.tree(self.code, self.ty());
        self.code.value(|trees| trees.dyadic(operator, self.tree, other))
    }

    pub(super) fn equals(self, other: impl Operand) -> Self {
        self.apply(Dyadic::Equal, other)
    }

    pub(super) fn differs(self, other: impl Operand) -> Self {
        self.apply(Dyadic::NotEqual, other)
    }

    pub(super) fn below(self, other: impl Operand) -> Self {
        self.apply(Dyadic::Less, other)
    }

    pub(super) fn at_least(self, other: impl Operand) -> Self {
        self.apply(Dyadic::GreaterOrEqual, other)
    }

    /// Whether its top bit is set.
    pub(super) fn is_negative(self) -> Self {
        self.signed().below(0)
    }

    /// Whether any of these bits is set among its lowest fifteen.
    pub(super) fn has_any(self, bits: i64) -> Self {
        (self.to(self.code.count_type()) & bits).differs(0)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $operator:ident,)*) => {$(
        impl<Other: Operand> ops::$name<Other> for Value<'_, '_> {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                self.apply(Dyadic::$operator, other)
            }
        }
    )*};
}

operators! {
    Add add Add, Sub sub Subtract, Mul mul Multiply,
    BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor, Shl shl ShiftLeft, Shr shr ShiftRight,
}

impl ops::Neg for Value<'_, '_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.code.value(|trees| trees.monadic(Monadic::Negate, self.tree))
    }
}
