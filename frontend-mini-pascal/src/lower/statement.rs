//! Takes typed statements; gives the IR's.

use ilcg_runtime::ir::{self, Arm, Switch, Type};

use super::body::Body;
use super::integer::type_holding;
use super::place::Place;
use crate::library::Helper;
use crate::typed::{Bounds, Callee, Case, Expression, Kind, Statement, TypeId};

impl Body<'_, '_> {
    pub fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.with_temporaries(|body| body.statement(statement));
        }
    }

    fn sequence(&mut self, statements: &[Statement]) -> Vec<ir::Statement> {
        self.block(|body| body.statements(statements))
    }

    fn statement(&mut self, statement: &Statement) {
        statement.span().inspect(|&span| self.go_to_line(span));
        match statement {
            Statement::Assign(target, value) => self.assignment(target, value),
            Statement::Replace(target, value) => {
                let address = self.scalar(value, self.pointer());
                let place = self.place(target);
                self.write(place, target.ty, address);
            }
            Statement::Evaluate(call) => self.evaluate(call),
            Statement::If(condition, yes, no) => {
                let test = self.with_temporaries(|body| body.test(condition, true));
                let (yes, no) = (self.sequence(yes), self.sequence(no));
                self.branch(test, yes, no);
            }
            Statement::While(condition, body) => self.while_loop(condition, body),
            Statement::Repeat(body, condition) => self.repeat_loop(body, condition),
            Statement::For(counted) => self.for_loop(counted),
            Statement::Case(case) => self.case(case),
            Statement::With(alias, place, body) => {
                let address = self.address(place);
                let address = self.fixed(address, Self::snapshot);
                self.places.insert(*alias, Place::Memory(address));
                self.statements(body);
            }
            Statement::Label(label) => {
                let label = self.label(*label);
                self.code.push(ir::Statement::Label(label));
            }
            Statement::Goto(label) => self.goto(*label),
            Statement::Break => self.leave_loop(|exits| &mut exits.after),
            Statement::Continue => self.leave_loop(|exits| &mut exits.next),
            Statement::Exit => self.leave(),
            Statement::New(pointer, ty) => self.new_variable(pointer, *ty),
            Statement::Dispose(pointer, ty) => self.dispose(pointer, *ty),
        }
    }

    fn evaluate(&mut self, call: &Expression) {
        if self.types.is_counted(call.ty) {
            let unwanted = self.call_for_value(call);
            self.call_helper(Helper::Release, &[unwanted]);
        } else if call.ty == TypeId::NOTHING || self.types.is_scalar(call.ty) {
            self.call_for_value(call);
        } else {
            self.call_for_address(call);
        }
        if matches!(call.kind, Kind::Call(Callee::Routine(routine), _) if routine == self.program.helper(Helper::Stop))
        {
            self.code.push(ir::Statement::Unreachable);
        }
    }

    fn case(&mut self, case: &Case) {
        let (value, possible) = match type_holding(case.selector.bounds) {
            _ if self.types.is_long(case.selector.ty) => (self.integer(&case.selector, Type::INT64), Bounds::ANY),
            Some(Type::UINT32) => (self.integer(&case.selector, Type::UINT32), Bounds::UNSIGNED),
            _ => (self.saturated(&case.selector), Bounds::SIGNED),
        };
        let mut arms = Vec::new();
        for (labels, body) in &case.arms {
            let values = labels.iter().map(|label| label.low.max(possible.low)..=label.high.min(possible.high));
            arms.push(Arm::new(values.filter(|values| !values.is_empty()).collect(), self.sequence(body)));
        }
        let otherwise = self.sequence(&case.otherwise);
        self.code.push(Switch::new(value, arms, otherwise).into());
    }
}
