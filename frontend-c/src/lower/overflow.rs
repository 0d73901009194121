//! Takes subscripts and loops; gives IR that relies on their signed arithmetic not overflowing, unless `-fwrapv` is given.
//!
//! The IR's own arithmetic wraps, so what C leaves undefined is written out:
//!
//! ```text
//! a[i + 1]                    =>    mem(a + (EXTEND(i) + 1) * 4)
//! for (...; i <= n; i++) ...  =>    loop { ...; if i > highest - 1 then unreachable; i := i + 1 }
//! ```

use ilcg_runtime::ir::{Dyadic, Monadic, Node, Statement, Tree};

use super::expression::dyadic;
use super::function::Lowerer;
use crate::typed::{Binary, Expression, Form, Integer};

impl Lowerer<'_, '_> {
    /// The number of bytes that a pointer moves by. The terms of a signed sum are extended one by one, so that literals
    /// join the address, and what a loop leaves alone can be moved out of it.
    pub(super) fn displacement(&mut self, bytes: &Expression) -> Tree {
        let (ty, pointer) = (self.types.ir_type(bytes.ty), self.types.target.pointer);
        let is_exact = ty.bits() == pointer.bits() || ty.is_signed() && ty.bits() < pointer.bits();
        match &*bytes.form {
            _ if self.unit.wraps || !is_exact => {}
            Form::Convert(narrow)
                if self.types.is_integer(narrow.ty) && self.types.ir_type(narrow.ty).bits() < ty.bits() =>
            {
                return self.displacement(narrow);
            }
            Form::Binary(operator @ (Binary::Add | Binary::Subtract | Binary::Multiply), left, right)
                if self.loop_depth > 0 || left.integer().or(right.integer()).is_some() =>
            {
                let (left, right) = (self.displacement(left), self.displacement(right));
                return self.trees.dyadic(dyadic(*operator), left, right);
            }
            _ => {}
        }
        let bytes = self.value(bytes);
        self.trees.cast(bytes, pointer)
    }

    /// Promises that the variable which a loop's first test compares does not wrap when the loop steps it.
    pub(super) fn promise_no_overflow(&mut self, body: &mut Vec<Statement>) {
        let (trees, int_bytes) = (&mut self.trees, self.types.integer_bytes(Integer::Int));
        let first = body.iter().find(|statement| !matches!(statement, Statement::Line(_)));
        let Some(&Statement::If(mut test, ..)) = first.filter(|_| !self.unit.wraps) else { return };
        while let Node::Choose(first, ..) = trees.node(test) {
            test = first;
        }
        let is_tested = |counter| {
            trees
                .operands(test)
                .any(|side| side == counter || trees.node(side) == Node::Monadic(Monadic::Extend, counter))
        };
        // A pointer is converted to an unsigned type before it is compared, so it is never taken for a counter.
        // A type that is narrower than `int` is stepped in `int`, and wraps when the sum is converted back.
        let can_overflow = |counter| {
            let ty = trees.type_of(counter);
            matches!(trees.node(counter), Node::Variable(_)) && ty.is_signed() && u64::from(ty.bytes()) >= int_bytes
        };
        let is_ordering = matches!(
            trees.node(test),
            Node::Dyadic(Dyadic::Less | Dyadic::LessOrEqual | Dyadic::Greater | Dyadic::GreaterOrEqual, ..)
        );
        let step = body.iter().enumerate().rev().find_map(|(position, statement)| {
            let Statement::Assign(counter, next) = *statement else { return None };
            let Node::Dyadic(operator @ (Dyadic::Add | Dyadic::Subtract), old, step) = trees.node(next) else {
                return None;
            };
            let step = i128::from(trees.integer_value(step)?) * if operator == Dyadic::Add { 1 } else { -1 };
            let is_counter = old == counter && can_overflow(counter) && is_tested(counter);
            (is_counter && is_ordering).then_some((position, counter, step))
        });
        let Some((position, counter, step)) = step else { return };
        let ty = trees.type_of(counter);
        let (beyond, extreme) = if step > 0 { (Dyadic::Greater, ty.highest()) } else { (Dyadic::Less, ty.lowest()) };
        let overflows = trees.with_integer(beyond, counter, (extreme - step) as i64);
        body.insert(position, Statement::If(overflows, vec![Statement::Unreachable], Vec::new()));
    }
}
