//! Takes boolean expressions; gives conditions, branches and truth values.
//!
//! `and` and `or` become one lazy `Choose` unless their right operand needs statements: a call or a run-time check.

use ilcg_runtime::ir::{Dyadic, Label, Node, Statement, Tree, Type};

use super::body::Body;
use super::integer::type_holding;
use super::order::Reading;
use crate::typed::{self, Binary, Comparison, Expression, Kind, TypeId, Unary};

/// A boolean expression whose statements have not been placed yet.
pub enum Test {
    /// The statements come first, then the condition decides.
    Simple(Vec<Statement>, Tree),
    Both(Box<Test>, Box<Test>),
    Either(Box<Test>, Box<Test>),
}

pub fn comparing(comparison: Comparison) -> Dyadic {
    match comparison {
        Comparison::Equal => Dyadic::Equal,
        Comparison::NotEqual => Dyadic::NotEqual,
        Comparison::Less => Dyadic::Less,
        Comparison::LessOrEqual => Dyadic::LessOrEqual,
        Comparison::Greater => Dyadic::Greater,
        Comparison::GreaterOrEqual => Dyadic::GreaterOrEqual,
    }
}

impl Body<'_, '_> {
    pub fn both(&mut self, first: Tree, second: Tree) -> Tree {
        let no = self.trees.integer(0, Type::INT8);
        self.trees.choose(first, second, no)
    }

    pub fn either(&mut self, first: Tree, second: Tree) -> Tree {
        let yes = self.trees.integer(-1, Type::INT8);
        self.trees.choose(first, yes, second)
    }

    /// The test of whether a boolean has the value `wanted`.
    pub fn test(&mut self, value: &Expression, wanted: bool) -> Test {
        match &value.kind {
            Kind::Unary(Unary::Not, operand) => self.test(operand, !wanted),
            Kind::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let needs_both = (*operator == Binary::And) == wanted;
                match (self.test(left, wanted), self.test(right, wanted)) {
                    (Test::Simple(code, first), Test::Simple(more, second)) if more.is_empty() => Test::Simple(
                        code,
                        if needs_both { self.both(first, second) } else { self.either(first, second) },
                    ),
                    (first, second) if needs_both => Test::Both(Box::new(first), Box::new(second)),
                    (first, second) => Test::Either(Box::new(first), Box::new(second)),
                }
            }
            _ => {
                let (code, condition) = self.block_with(|body| body.condition(value));
                Test::Simple(code, if wanted { condition } else { self.negated(condition) })
            }
        }
    }

    fn negated(&mut self, condition: Tree) -> Tree {
        if let Node::Dyadic(comparison, left, right) = self.trees.node(condition)
            && let Some(opposite) = comparison.opposite(self.trees.type_of(left))
        {
            return self.trees.dyadic(opposite, left, right);
        }
        let (no, yes) = (self.trees.integer(0, Type::INT8), self.trees.integer(-1, Type::INT8));
        self.trees.choose(condition, no, yes)
    }

    fn condition(&mut self, value: &Expression) -> Tree {
        match &value.kind {
            Kind::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            Kind::Binary(_, left, right) => self.comparison(Comparison::NotEqual, left, right),
            Kind::Member(member, set) => self.membership(member, set),
            _ => {
                let number = self.integer(value, Type::INT32);
                self.trees.with_integer(Dyadic::NotEqual, number, 0)
            }
        }
    }

    fn comparison(&mut self, comparison: Comparison, left: &Expression, right: &Expression) -> Tree {
        let (first, second) = match (self.types.get(left.ty), self.types.get(right.ty)) {
            _ if self.types.is_long(left.ty) || self.types.is_long(right.ty) => {
                let ty = if left.ty == TypeId::QWORD { Type::UINT64 } else { Type::INT64 };
                let reading = if self.types.is_long(left.ty) { Reading::AfterCalls } else { Reading::BeforeCalls };
                self.pair([left, right], reading, |body, operand| body.integer(operand, ty))
            }
            (typed::Type::Ordinal(_), typed::Type::Ordinal(_)) => match type_holding(left.bounds.union(right.bounds)) {
                Some(ty) => {
                    let is_widened = !right.bounds.within(self.types.capacity(left.ty));
                    let reading = if is_widened { Reading::BeforeCalls } else { Reading::AfterCalls };
                    self.pair([left, right], reading, |body, operand| body.integer(operand, ty))
                }
                None => {
                    let (first, second) = self.wide_pair(left, right);
                    return self.compare_halves(comparing(comparison), first, second);
                }
            },
            (typed::Type::Set { .. }, _) => return self.compare_sets(comparison, left, right),
            _ if self.types.is_text(left.ty) => return self.compare_texts(comparison, left, right),
            _ if left.ty == TypeId::ADDRESS => self.addresses(left, right),
            (typed::Type::Real(_), _) => self.real_pair(left, right),
            _ => self.pair([left, right], Reading::AfterCalls, |body, operand| body.scalar(operand, body.pointer())),
        };
        self.trees.dyadic(comparing(comparison), first, second)
    }

    /// Jumps to the label if the outcome of the test is `when`.
    pub fn jump(&mut self, test: Test, when: bool, label: Label) {
        match (test, when) {
            (Test::Simple(mut code, condition), _) => {
                self.code.append(&mut code);
                let condition = if when { condition } else { self.negated(condition) };
                self.code.push(Statement::If(condition, vec![Statement::Goto(label)], Vec::new()));
            }
            (Test::Both(first, second), false) | (Test::Either(first, second), true) => {
                self.jump(*first, when, label);
                self.jump(*second, when, label);
            }
            (Test::Both(first, second) | Test::Either(first, second), _) => {
                let decided = self.trees.label();
                self.jump(*first, !when, decided);
                self.jump(*second, when, label);
                self.code.push(Statement::Label(decided));
            }
        }
    }

    pub fn branch(&mut self, test: Test, mut yes: Vec<Statement>, mut no: Vec<Statement>) {
        match test {
            Test::Simple(mut code, condition) => {
                self.code.append(&mut code);
                self.code.push(Statement::If(condition, yes, no));
            }
            Test::Both(first, second) if no.is_empty() => {
                let inner = self.block(|body| body.branch(*second, yes, Vec::new()));
                self.branch(*first, inner, no);
            }
            _ => {
                let (otherwise, end) = (self.trees.label(), self.trees.label());
                self.jump(test, false, otherwise);
                self.code.append(&mut yes);
                self.code.extend([Statement::Goto(end), Statement::Label(otherwise)]);
                self.code.append(&mut no);
                self.code.push(Statement::Label(end));
            }
        }
    }

    /// A boolean as 0 or 1.
    pub fn truth_value(&mut self, value: &Expression) -> Tree {
        let (no, yes) = (self.int(0), self.int(1));
        match self.test(value, true) {
            Test::Simple(mut code, condition) => {
                self.code.append(&mut code);
                self.trees.choose(condition, yes, no)
            }
            test => {
                let outcome = self.trees.variable(Type::INT32);
                self.assign(outcome, no);
                self.branch(test, vec![Statement::Assign(outcome, yes)], Vec::new());
                outcome
            }
        }
    }
}
