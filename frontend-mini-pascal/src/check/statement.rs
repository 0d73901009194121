//! Takes statements as they are written; gives typed ones, in flat sequences.

use std::collections::BTreeMap;

use ilcg_syntax::source::{Diagnostic, Span};

use super::designator::{Access, bare_name};
use super::scope::Meaning;
use super::{Checker, Tally};
use crate::parse::syntax::{self, ExpressionKind, Identifier, Range};
use crate::report::{Outcome, Reported};
use crate::typed::{
    Bounds, Case, Contents, Expression, Family, For, Kind, LabelId, Role, Statement, Type, TypeId, VariableId,
};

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

    pub(super) fn loop_body(
        &mut self,
        variable: Option<VariableId>,
        statements: &[syntax::Statement],
    ) -> Vec<Statement> {
        self.loops.push(variable);
        let body = self.sequence(statements);
        self.loops.pop();
        body
    }

    fn statement(&mut self, statement: &syntax::Statement, checked: &mut Vec<Statement>) -> Outcome<()> {
        match statement {
            syntax::Statement::Compound(inner) => checked.append(&mut self.sequence(inner)),
            syntax::Statement::Assign(target, value) => checked.push(self.assignment(target, value)?),
            syntax::Statement::Update(operator, target, value) => {
                checked.append(&mut self.update(*operator, target, value)?);
            }
            syntax::Statement::ForIn(variable, collection, body) => {
                checked.append(&mut self.for_in(*variable, collection, body)?);
            }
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
            syntax::Statement::Case(case) => checked.append(&mut self.case_statement(case)?),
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
            && !self.overloads(routine).any(|it| self.program[it].result.is_some() && self.is_inside(it))
        {
            return self.error(name.span, "only a function's own body can assign to its name");
        }
        let target = self.target(target)?;
        let value = self.value_for(value, target.ty)?;
        Ok(Statement::Assign(target, value))
    }

    fn update(
        &mut self,
        operator: syntax::Binary,
        target: &syntax::Expression,
        value: &syntax::Expression,
    ) -> Outcome<Vec<Statement>> {
        let (span, place) = (target.span.to(value.span), self.target(target)?);
        let is_array = matches!(self.types().get(place.ty), Type::DynamicArray(_));
        let value = if is_array { self.value_for(value, place.ty)? } else { self.expression(value)? };
        self.with_place_fixed(place, |checker, place| {
            let result = checker.binary(operator, place.clone(), value, span)?;
            let result = checker.assignable(result, place.ty)?;
            Ok(vec![Statement::Assign(place, result)])
        })
    }

    pub(super) fn contents_since(&self, before: Tally) -> Contents {
        Contents {
            has_labels: self.seen.labels > before.labels,
            has_jumps: self.seen.jumps > before.jumps,
            has_calls: self.seen.calls > before.calls,
        }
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
        let contents = self.contents_since(before);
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

    fn case_statement(&mut self, case: &syntax::Case) -> Outcome<Vec<Statement>> {
        let selector = match self.expression(&case.selector) {
            Ok(text) if self.types().is_string(text.ty) || text.ty == TypeId::ANSISTRING => {
                return self.case_of_text(text, case);
            }
            selector => selector,
        };
        let family = selector.as_ref().map_err(|_| Reported).and_then(|selector| self.family_of(selector));
        let (mut seen, mut arms) = (CaseLabels::new(), Vec::new());
        for (labels, body) in &case.arms {
            let values = family.map(|family| self.case_labels(labels, family, &mut seen));
            arms.push((values.unwrap_or_default(), self.body(body)));
        }
        let otherwise = self.sequence(&case.otherwise);
        Ok(vec![Statement::Case(Box::new(Case { selector: selector?, arms, otherwise }))])
    }

    /// A `case` on a string: comparisons find the number of the arm, and an ordinary `case` goes there.
    fn case_of_text(&mut self, text: Expression, case: &syntax::Case) -> Outcome<Vec<Statement>> {
        use syntax::Binary::{And, Equal, GreaterOrEqual, LessOrEqual};
        let span = text.span;
        let (copy, number) = (self.hidden_variable(text.ty, span), self.hidden_variable(TypeId::INTEGER, span));
        let (mut choosing, mut arms) = (Vec::new(), Vec::new());
        for (position, (labels, body)) in (1..).zip(&case.arms) {
            for label in labels {
                let mut compared = |operator, end| {
                    let end = self.constant_expression(end)?;
                    self.binary(operator, copy.clone(), end.clone(), end.span)
                };
                let holds = match &label.last {
                    None => compared(Equal, &label.first)?,
                    Some(last) => {
                        let (from, to) = (compared(GreaterOrEqual, &label.first)?, compared(LessOrEqual, last)?);
                        self.binary(And, from, to, span)?
                    }
                };
                let choice = Statement::Assign(number.clone(), self.integer(position, span));
                choosing.push(Statement::If(holds, vec![choice], Vec::new()));
            }
            arms.push((vec![Bounds::exactly(position)], self.body(body)));
        }
        let (none, otherwise) =
            (Statement::Assign(number.clone(), self.integer(0, span)), self.sequence(&case.otherwise));
        let case = Statement::Case(Box::new(Case { selector: number, arms, otherwise }));
        Ok([Statement::Assign(copy, text), none].into_iter().chain(choosing.into_iter().rev()).chain([case]).collect())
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
