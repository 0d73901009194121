//! Takes statements as they are written; gives typed ones, in flat sequences.

use std::collections::BTreeMap;

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::designator::{Access, bare_name};
use super::scope::Meaning;
use crate::parse::syntax::{self, ExpressionKind, Identifier, Range};
use crate::report::{Outcome, Reported};
use crate::typed::{Bounds, Case, Contents, Family, For, Kind, LabelId, Role, Statement, Type, VariableId};

/// The labels of a `case` so far: for each lowest value, the highest and where it is written.
pub type CaseLabels = BTreeMap<i64, (i64, Span)>;

impl Checker<'_> {
    /// The statements that have no error.
    pub(super) fn sequence(&mut self, statements: &[syntax::Statement]) -> Vec<Statement> {
        let mut checked = Vec::with_capacity(statements.len());
        for statement in statements {
            // An error has been reported, and the next statement does not depend on it.
            let _: Outcome<()> = self.statement(statement, &mut checked);
        }
        checked
    }

    fn body(&mut self, statement: &syntax::Statement) -> Vec<Statement> {
        self.sequence(std::slice::from_ref(statement))
    }

    fn loop_body(&mut self, variable: Option<VariableId>, statements: &[syntax::Statement]) -> Vec<Statement> {
        self.loops.push(variable);
        let body = self.sequence(statements);
        self.loops.pop();
        body
    }

    fn statement(&mut self, statement: &syntax::Statement, checked: &mut Vec<Statement>) -> Outcome<()> {
        match statement {
            syntax::Statement::Compound(inner) => checked.append(&mut self.sequence(inner)),
            syntax::Statement::Assign(target, value) => checked.push(self.assignment(target, value)?),
            syntax::Statement::Call(call) => checked.append(&mut self.call_statement(call)?),
            syntax::Statement::If(condition, yes, no) => {
                let (condition, yes) = (self.condition(condition), self.body(yes));
                let no = no.as_ref().map(|no| self.body(no)).unwrap_or_default();
                let condition = condition?;
                match condition.ordinal_value().filter(|_| self.is_in_library) {
                    // The library has no labels, and what only the other branch calls stays out of the program.
                    Some(truth) => checked.extend(if truth == 0 { no } else { yes }),
                    None => checked.push(Statement::If(condition, yes, no)),
                }
            }
            syntax::Statement::While(condition, body) => {
                let (condition, body) = (self.condition(condition), self.loop_body(None, std::slice::from_ref(body)));
                checked.push(Statement::While(condition?, body));
            }
            syntax::Statement::Repeat(body, condition) => {
                let body = self.loop_body(None, body);
                checked.push(Statement::Repeat(body, self.condition(condition)?));
            }
            syntax::Statement::For(counted) => checked.push(self.for_statement(counted)?),
            syntax::Statement::Case(case) => checked.push(self.case_statement(case)?),
            syntax::Statement::With(record, body) => checked.push(self.with_statement(record, body)?),
            syntax::Statement::Labelled(name, inner) => {
                checked.extend(self.plant(*name));
                checked.append(&mut self.body(inner));
            }
            syntax::Statement::Goto(name) => checked.push(self.goto(*name)?),
        }
        Ok(())
    }

    fn assignment(&mut self, target: &syntax::Expression, value: &syntax::Expression) -> Outcome<Statement> {
        if let Some(name) = bare_name(target)
            && let Ok(Meaning::Routine(routine)) = self.look_up(name)
            && !(self.program[routine].result.is_some() && self.is_inside(routine))
        {
            return self.error(name.span, "only a function's own body can assign to its name");
        }
        let target = self.target(target)?;
        let value = self.value_for(value, target.ty)?;
        Ok(Statement::Assign(target, value))
    }

    fn call_statement(&mut self, call: &syntax::Expression) -> Outcome<Vec<Statement>> {
        let (callee, arguments) = match &call.kind {
            ExpressionKind::Call(callee, arguments) => (&**callee, &arguments[..]),
            _ => (call, &[][..]),
        };
        let value = match bare_name(callee).map(|name| self.look_up(name)).transpose()? {
            Some(Meaning::Procedure(procedure)) => {
                return self.standard_procedure(procedure, arguments, callee.span, call.span);
            }
            _ => self.call(callee, arguments, Access::Read, call.span)?,
        };
        if !matches!(value.kind, Kind::Call(..)) {
            return self.error(call.span, "this value is not used");
        }
        Ok(vec![Statement::Evaluate(value)])
    }

    fn for_statement(&mut self, counted: &syntax::For) -> Outcome<Statement> {
        let variable = self.for_variable(counted.variable);
        let [first, last] = [&counted.first, &counted.last].map(|end| self.value_for(end, self.program[variable?].ty));
        let before = self.seen;
        let body = self.loop_body(variable.ok(), std::slice::from_ref(&counted.body));
        let contents = Contents {
            has_labels: self.seen.labels > before.labels,
            has_jumps: self.seen.jumps > before.jumps,
            has_calls: self.seen.calls > before.calls,
        };
        let (direction, span) = (counted.direction, counted.variable.span);
        let counted = For { variable: variable?, first: first?, direction, last: last?, body, contents, span };
        Ok(Statement::For(Box::new(counted)))
    }

    fn for_variable(&mut self, name: Identifier) -> Outcome<VariableId> {
        let variable = match self.look_up(name)? {
            Meaning::Variable(variable) => variable,
            Meaning::Field(..) => return self.error(name.span, "a field cannot count a `for` loop"),
            other => return self.misused(name.span, &other, "a variable"),
        };
        self.loops.push(Some(variable));
        let place = self.variable(variable, name.span);
        self.loops.pop();
        let place = place?;
        self.require_writable(&place)?;
        self.family_of(&place)?;
        Ok(variable)
    }

    fn case_statement(&mut self, case: &syntax::Case) -> Outcome<Statement> {
        let selector = self.expression(&case.selector);
        let family = selector.as_ref().map_err(|_| Reported).and_then(|selector| self.family_of(selector));
        let (mut seen, mut arms) = (CaseLabels::new(), Vec::new());
        for (labels, body) in &case.arms {
            let values = family.map(|family| self.case_labels(labels, family, &mut seen));
            arms.push((values.unwrap_or_default(), self.body(body)));
        }
        let otherwise = self.sequence(&case.otherwise);
        Ok(Statement::Case(Box::new(Case { selector: selector?, arms, otherwise })))
    }

    /// The labels that have no error.
    pub(super) fn case_labels(&mut self, labels: &[Range], family: Family, seen: &mut CaseLabels) -> Vec<Bounds> {
        labels.iter().filter_map(|label| self.case_label(label, family, seen).ok()).collect()
    }

    fn case_label(&mut self, label: &Range, family: Family, seen: &mut CaseLabels) -> Outcome<Bounds> {
        let mut value = |syntax| {
            let value = self.constant_expression(syntax)?;
            self.require_family(&value, family).map(|()| value.bounds.low)
        };
        let low = value(&label.first)?;
        let high = label.last.as_ref().map_or(Ok(low), value)?;
        let span = label.first.span.to(label.last.as_ref().unwrap_or(&label.first).span);
        if low > high {
            return self.error(span, "this range ends before it starts");
        }
        if let Some((_, &(_, earlier))) = seen.range(..=high).next_back().filter(|(_, (end, _))| *end >= low) {
            let error = Diagnostic::error(span, format!("the case label {} repeats a value", self.quote(span)));
            return self.report(error.label(earlier, "already covered here"));
        }
        seen.insert(low, (high, span));
        Ok(Bounds { low, high })
    }

    fn with_statement(&mut self, record: &syntax::Expression, body: &syntax::Statement) -> Outcome<Statement> {
        let place = self.operand(record, Access::Read)?;
        let Type::Record(record) = self.types().get(place.ty).clone() else {
            return self.lacks(&place, "`with` needs a record");
        };
        let alias = self.add_variable(String::new(), place.ty, Role::Alias);
        self.scopes.open();
        for field in &record.fields {
            self.scopes.bind(field.name, Meaning::Field(alias, *field), None);
        }
        let body = self.body(body);
        self.scopes.close();
        Ok(Statement::With(alias, place, body))
    }

    fn label(&mut self, name: Identifier) -> Outcome<LabelId> {
        match self.look_up(name)? {
            Meaning::Label(label) => Ok(label),
            other => self.misused(name.span, &other, "a label"),
        }
    }

    fn plant(&mut self, name: Identifier) -> Outcome<Statement> {
        let label = self.label(name)?;
        self.seen.labels += 1;
        if let Some(first) = self.uses_of(label).planted.replace(name.span) {
            let error =
                Diagnostic::error(name.span, format!("two statements have the label {}", self.quote(name.span)));
            return self.report(error.label(first, "the first"));
        }
        if self.program[label].owner != self.routine {
            return self.error(name.span, "this label belongs to an outer block, and must mark a statement there");
        }
        Ok(Statement::Label(label))
    }

    fn goto(&mut self, name: Identifier) -> Outcome<Statement> {
        let label = self.label(name)?;
        self.seen.jumps += 1;
        self.uses_of(label).first_goto.get_or_insert(name.span);
        let (owner, routine) = (self.program[label].owner, self.routine);
        if owner != routine {
            self.program[label].is_non_local_target = true;
            self.program[routine].needs.has_non_local_goto = true;
            self.reach(owner);
        }
        Ok(Statement::Goto(label))
    }
}
