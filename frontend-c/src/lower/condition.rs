//! Takes expressions that are tested; gives conditions and branches.
//!
//! `&&` and `||` become one lazy `CHOOSE`, unless their right operand needs statements. Then they become jumps.

use ilcg_runtime::ir::{Dyadic, Label, Node, Statement, Tree, Type};

use super::expression::dyadic;
use super::function::Lowerer;
use crate::typed::{Expression, Form, Logical};

/// A condition whose statements have not been placed yet.
pub(super) enum Test {
    /// The statements come first, and then the `int8` decides.
    Simple(Vec<Statement>, Tree),
    Joined(Logical, Box<Test>, Box<Test>),
}

impl Lowerer<'_, '_> {
    fn truth(&mut self, holds: bool) -> Tree {
        self.trees.integer(-i64::from(holds), Type::INT8)
    }

    /// The outcome of a test that is constant and does nothing.
    pub(super) fn decided(&self, test: &Test) -> Option<bool> {
        match test {
            Test::Simple(code, condition) if code.is_empty() => Some(self.trees.integer_value(*condition)? != 0),
            _ => None,
        }
    }

    /// The test of whether a scalar's truth is `wanted`.
    pub(super) fn test(&mut self, value: &Expression, wanted: bool) -> Test {
        match &*value.form {
            Form::Not(operand) => self.test(operand, !wanted),
            Form::Convert(operand) if self.keeps_truth(operand, value) => self.test(operand, wanted),
            Form::Logical(operator, left, right) => {
                let needs_both = (*operator == Logical::And) == wanted;
                let first = self.test(left, wanted);
                match self.decided(&first) {
                    Some(truth) if truth != needs_both => first,
                    Some(_) => self.test(right, wanted),
                    None => {
                        let second = self.test(right, wanted);
                        self.join(if needs_both { Logical::And } else { Logical::Or }, first, second)
                    }
                }
            }
            _ => {
                let (code, condition) = self.apart(|lowerer| lowerer.comparison(value));
                Test::Simple(code, if wanted { condition } else { self.negated(condition) })
            }
        }
    }

    fn keeps_truth(&self, from: &Expression, to: &Expression) -> bool {
        self.types.is_integer(from.ty) && self.types.bytes(to.ty) >= self.types.bytes(from.ty)
    }

    fn join(&mut self, operator: Logical, first: Test, second: Test) -> Test {
        match (first, second) {
            (Test::Simple(code, first), Test::Simple(more, second)) if more.is_empty() => {
                let settled = self.truth(operator == Logical::Or);
                let (yes, no) = if operator == Logical::And { (second, settled) } else { (settled, second) };
                Test::Simple(code, self.trees.choose(first, yes, no))
            }
            (first, second) => Test::Joined(operator, Box::new(first), Box::new(second)),
        }
    }

    fn comparison(&mut self, value: &Expression) -> Tree {
        if let Form::Binary(operator, left, right) = &*value.form
            && operator.is_comparison()
        {
            let ty = self.types.ir_type(left.ty);
            let ty = if self.types.pointee(left.ty).is_some() { ty.with_sign(false) } else { ty };
            let [left, right] = [left, right].map(|operand| {
                let operand = self.value(operand);
                self.trees.cast(operand, ty)
            });
            return self.trees.dyadic(dyadic(*operator), left, right);
        }
        let number = self.value(value);
        match self.trees.integer_value(number) {
            Some(constant) => self.truth(constant != 0),
            None => {
                let zero = self.zero(self.trees.type_of(number));
                self.trees.dyadic(Dyadic::NotEqual, number, zero)
            }
        }
    }

    fn negated(&mut self, condition: Tree) -> Tree {
        match self.trees.node(condition) {
            Node::Integer(constant) => return self.truth(constant == 0),
            Node::Dyadic(comparison, left, right) => {
                if let Some(opposite) = comparison.opposite(self.trees.type_of(left)) {
                    return self.trees.dyadic(opposite, left, right);
                }
            }
            _ => {}
        }
        let (no, yes) = (self.truth(false), self.truth(true));
        self.trees.choose(condition, no, yes)
    }

    /// Jumps to the label if the outcome of the test is `when`.
    pub(super) fn jump(&mut self, test: Test, when: bool, label: Label) {
        match test {
            Test::Simple(code, condition) => {
                self.code.extend(code);
                let condition = if when { condition } else { self.negated(condition) };
                match self.trees.integer_value(condition) {
                    Some(0) => {}
                    Some(_) => self.code.push(Statement::Goto(label)),
                    None => self.code.push(Statement::If(condition, vec![Statement::Goto(label)], Vec::new())),
                }
            }
            Test::Joined(operator, first, second) if (operator == Logical::Or) == when => {
                self.jump(*first, when, label);
                self.jump(*second, when, label);
            }
            Test::Joined(_, first, second) => {
                let settled = self.trees.label();
                self.jump(*first, !when, settled);
                self.jump(*second, when, label);
                self.code.push(Statement::Label(settled));
            }
        }
    }

    pub(super) fn branch(&mut self, test: Test, yes: Vec<Statement>, no: Vec<Statement>) {
        if let Test::Simple(code, condition) = test {
            return self.code.extend(code.into_iter().chain([Statement::If(condition, yes, no)]));
        }
        let (otherwise, after) = (self.trees.label(), self.trees.label());
        self.jump(test, false, otherwise);
        self.code.extend(yes);
        if no.is_empty() {
            return self.code.push(Statement::Label(otherwise));
        }
        self.code.extend([Statement::Goto(after), Statement::Label(otherwise)]);
        self.code.extend(no.into_iter().chain([Statement::Label(after)]));
    }

    /// One of two values, each with the statements that come before it.
    pub(super) fn select(
        &mut self,
        test: Test,
        mut yes: (Vec<Statement>, Tree),
        mut no: (Vec<Statement>, Tree),
    ) -> Tree {
        match test {
            Test::Simple(code, condition) if yes.0.is_empty() && no.0.is_empty() => {
                self.code.extend(code);
                self.trees.choose(condition, yes.1, no.1)
            }
            test => {
                let chosen = self.trees.variable(self.trees.type_of(yes.1));
                yes.0.push(Statement::Assign(chosen, yes.1));
                no.0.push(Statement::Assign(chosen, no.1));
                self.branch(test, yes.0, no.0);
                chosen
            }
        }
    }

    /// 1 or 0, as a scalar is true or not.
    pub(super) fn truth_value(&mut self, value: &Expression, ty: Type) -> Tree {
        let test = self.test(value, true);
        let [yes, no] = [1, 0].map(|number| (Vec::new(), self.trees.integer(number, ty)));
        self.select(test, yes, no)
    }
}
