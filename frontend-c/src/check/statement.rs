//! Takes statements; gives typed ones, in which loops, `break`, `continue` and `case` have become labels and jumps.
//!
//! ```text
//! for (a; b; c) d    =>    a; loop { unless b goto after; d; next: c } after:
//! ```

use std::collections::BTreeMap;

use super::Checker;
use super::expression::Purpose;
use super::scope::{Binding, Scope};
use crate::parse::syntax::{self, Action};
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Expression, LabelId, Statement, Type};

/// The loop and the `switch` around a statement.
#[derive(Default)]
pub(super) struct Enclosing {
    after: Option<LabelId>,
    next: Option<LabelId>,
    cases: Option<Cases>,
}

struct Cases {
    ty: Type,
    /// Each range by its lowest value, with its highest.
    ranges: BTreeMap<i128, (i128, LabelId, Place)>,
    default: Option<LabelId>,
    /// How many barriers are around the `switch`.
    barriers: usize,
}

impl Checker<'_> {
    /// Checks statements in the scope that is open. One that is in error is left out.
    pub(super) fn statements(&mut self, statements: &[syntax::Statement], code: &mut Vec<Statement>) {
        for statement in statements {
            let _: Outcome<()> = self.statement(statement, code);
        }
    }

    fn block(&mut self, statements: &[syntax::Statement]) -> Vec<Statement> {
        let mut code = Vec::new();
        self.in_scope(Scope::default(), |checker| checker.statements(statements, &mut code));
        code
    }

    fn statement(&mut self, statement: &syntax::Statement, code: &mut Vec<Statement>) -> Outcome<()> {
        let place = statement.place;
        if !matches!(statement.action, Action::Block(_) | Action::Label(_) | Action::Case(..) | Action::Default) {
            code.push(Statement::At(place));
        }
        let checked = match &statement.action {
            Action::Declaration(declaration) => {
                self.declaration(declaration, code);
                return Ok(());
            }
            Action::Block(statements) => {
                code.extend(self.block(statements));
                return Ok(());
            }
            Action::For { .. } | Action::Do(..) => {
                return self.in_scope(Scope::default(), |checker| checker.iteration(statement, code)).0;
            }
            Action::Switch(value, body) => return self.switch(value, body, code),
            Action::Expression(expression) => Statement::Evaluate(self.value(expression)?),
            Action::If(condition, yes, no) => {
                let check = |checker: &mut Self| (checker.condition(condition), checker.block(yes), checker.block(no));
                let ((condition, yes, no), _) = self.in_scope(Scope::default(), check);
                Statement::If(condition?, yes, no)
            }
            Action::Case(first, last) => Statement::Entry(self.case(first, last.as_ref(), place)?),
            Action::Default => Statement::Entry(self.default(place)?),
            Action::Label(name) => Statement::Entry(self.plant_label(*name)?),
            Action::Goto(name) => Statement::Goto(self.goto_label(*name)?),
            Action::ComputedGoto(address) => {
                let (address, pointer) = (self.value(address)?, self.types().void_pointer());
                let is_pointer = self.types().pointee(address.ty).is_some();
                self.require(is_pointer, place, "`goto *` needs the address of a label")?;
                Statement::ComputedGoto(self.convert(address, pointer))
            }
            Action::Break => match self.function(place)?.enclosing.after {
                Some(label) => Statement::Goto(label),
                None => return self.error(place, "`break` is not within a loop or a `switch`"),
            },
            Action::Continue => match self.function(place)?.enclosing.next {
                Some(label) => Statement::Goto(label),
                None => return self.error(place, "`continue` is not within a loop"),
            },
            Action::Return(value) => return self.leave(value.as_ref(), place, code),
            Action::Assembly { text, is_extended } => {
                let text = self.plain_text(text)?;
                let has_operand = *is_extended && text.replace("%%", "").contains('%');
                self.require(!has_operand, place, "this `asm` has no operands for `%` to stand for")?;
                Statement::Assembly(if *is_extended { text.replace("%%", "%") } else { text })
            }
        };
        code.push(checked);
        Ok(())
    }

    fn leave(&mut self, value: Option<&syntax::Expression>, place: Place, code: &mut Vec<Statement>) -> Outcome<()> {
        let function = self.function(place)?.ty;
        let result = self.types().inner(function).expect("a function has a result");
        let value = match (value.map(|value| self.value(value)).transpose()?, self.types().is_void(result)) {
            (Some(value), false) => Some(self.assigned(value, result, Purpose::Result)?),
            (Some(value), true) => {
                if !self.types().is_void(value.ty) {
                    self.warn(place, "a function that returns `void` returns a value");
                }
                code.push(Statement::Evaluate(value));
                None
            }
            (None, is_void) => {
                if !is_void {
                    self.warn(place, format!("a function that returns {} returns no value", self.show(result)));
                }
                None
            }
        };
        code.push(Statement::Return(value));
        Ok(())
    }

    fn iteration(&mut self, statement: &syntax::Statement, code: &mut Vec<Statement>) -> Outcome<()> {
        let place = statement.place;
        let labels = &mut self.function(place)?.labels;
        let (after, next, mut repeated) = (labels.fresh(), labels.fresh(), Vec::new());
        let exit = |condition: Outcome<Expression>| {
            condition.into_iter().flat_map(|it| [Statement::At(it.place), Statement::Branch(it, false, after)])
        };
        match &statement.action {
            Action::For { start, condition, step, body } => {
                self.statements(start, code);
                let is_local =
                    |(binding, _): &(Binding, Place)| !matches!(binding, Binding::Static(_) | Binding::Linked(..));
                let are_local = self.scopes.innermost().names.values().all(is_local);
                self.require(are_local, place, "a `for` can declare only local variables")?;
                repeated.extend(condition.iter().flat_map(|condition| exit(self.condition(condition))));
                let step = step.as_ref().and_then(|step| self.value(step).ok());
                self.loop_body(body, (after, next), place, &mut repeated)?;
                repeated.extend(step.into_iter().flat_map(|it| [Statement::At(it.place), Statement::Evaluate(it)]));
            }
            Action::Do(body, condition) => {
                self.loop_body(body, (after, next), place, &mut repeated)?;
                let condition = self.condition(condition);
                // Macros end in `while (0)`, which is no loop.
                if condition.as_ref().is_ok_and(|condition| condition.truth() == Some(false)) {
                    code.extend(repeated.into_iter().chain([Statement::Label(after)]));
                    return Ok(());
                }
                repeated.extend(exit(condition));
            }
            _ => unreachable!("only loops come here"),
        }
        code.extend([Statement::Loop(repeated), Statement::Label(after)]);
        Ok(())
    }

    fn loop_body(
        &mut self,
        body: &[syntax::Statement],
        (after, next): (LabelId, LabelId),
        place: Place,
        code: &mut Vec<Statement>,
    ) -> Outcome<()> {
        let enclosing = &mut self.function(place)?.enclosing;
        let outer = (enclosing.after.replace(after), enclosing.next.replace(next));
        code.extend(self.block(body).into_iter().chain([Statement::Label(next)]));
        let enclosing = &mut self.function(place)?.enclosing;
        (enclosing.after, enclosing.next) = outer;
        Ok(())
    }

    fn switch(
        &mut self,
        value: &syntax::Expression,
        body: &[syntax::Statement],
        code: &mut Vec<Statement>,
    ) -> Outcome<()> {
        let (place, value) = (value.place, self.integer_value(value).map(|value| self.promote(value)));
        let ty = value.as_ref().map_or(self.types().int(), |value| value.ty);
        let function = self.function(place)?;
        let after = function.labels.fresh();
        let cases = Cases { ty, ranges: BTreeMap::new(), default: None, barriers: function.barriers.len() };
        let outer = (function.enclosing.after.replace(after), function.enclosing.cases.replace(cases));
        let body = self.block(body);
        let enclosing = &mut self.function(place)?.enclosing;
        let cases = enclosing.cases.take().expect("a switch keeps its cases until its end");
        (enclosing.after, enclosing.cases) = outer;
        let ranges = cases.ranges.into_iter().map(|(low, (high, label, _))| (low..=high, label)).collect();
        code.push(Statement::Switch(value?, ranges, cases.default.unwrap_or(after)));
        code.extend(body.into_iter().chain([Statement::Label(after)]));
        Ok(())
    }

    /// The cases of the `switch` around a label, and a number for that label.
    fn cases(&mut self, place: Place) -> Outcome<(&mut Cases, LabelId)> {
        let function = self.function(place)?;
        match function.enclosing.cases.as_ref().map(|cases| function.barriers.get(cases.barriers).copied()) {
            None => return self.error(place, "this label is not within a `switch`"),
            Some(Some(barrier)) => return self.fail(barrier.refusal(place)),
            Some(None) => {}
        }
        let function = self.function(place)?;
        Ok((function.enclosing.cases.as_mut().expect("that was just seen"), function.labels.fresh()))
    }

    fn case(
        &mut self,
        first: &syntax::Expression,
        last: Option<&syntax::Expression>,
        place: Place,
    ) -> Outcome<LabelId> {
        let low = self.constant(first)?;
        let high = last.map_or(Ok(low), |last| self.constant(last))?;
        let ty = self.cases(place)?.0.ty;
        let [low, high] = [low, high].map(|value| self.types().wrap(value, ty));
        let (cases, label) = self.cases(place)?;
        match cases.ranges.range(..=high).next_back() {
            _ if low > high => self.warn(place, "this range is empty"),
            Some((&other, &(end, _, earlier))) if end >= low => {
                let error = place.error(format!("there is already a case for {}", low.max(other)));
                return self.fail(error.label(earlier.span, "the earlier one"));
            }
            _ => drop(cases.ranges.insert(low, (high, label, place))),
        }
        Ok(label)
    }

    fn default(&mut self, place: Place) -> Outcome<LabelId> {
        let (cases, label) = self.cases(place)?;
        let is_first = cases.default.replace(label).is_none();
        self.require(is_first, place, "there is already a `default`").map(|()| label)
    }
}
