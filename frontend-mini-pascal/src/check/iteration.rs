//! Takes `for ... in`; gives a loop that counts through a hidden variable.

use ilcg_syntax::source::Span;

use super::Checker;
use super::denoter::SET_MEMBERS;
use super::designator::{Access, bare_name};
use super::scope::Meaning;
use crate::parse::syntax::{self, ExpressionKind, Identifier};
use crate::report::{Outcome, Reported};
use crate::typed::{Binary, Bounds, Direction, Expression, For, Kind, Role, Statement, Type, TypeId};

impl Checker<'_> {
    fn counting(
        &mut self,
        [first, last]: [Expression; 2],
        span: Span,
        body: impl FnOnce(&mut Self, Expression) -> Outcome<Vec<Statement>>,
    ) -> Outcome<Statement> {
        let (variable, before) = (self.add_variable(String::new(), TypeId::INTEGER, Role::Local), self.seen);
        let body = body(self, self.node(Kind::Variable(variable), TypeId::INTEGER, span))?;
        let (direction, contents) = (Direction::Up, self.contents_since(before));
        Ok(Statement::For(Box::new(For { variable, first, direction, last, body, contents, span })))
    }

    /// A loop from 0 to one less than `count`, whose body is made from the counter.
    pub(super) fn counting_from_zero(
        &mut self,
        count: Expression,
        span: Span,
        body: impl FnOnce(&mut Self, Expression) -> Outcome<Vec<Statement>>,
    ) -> Outcome<Statement> {
        let last = self.integer_binary(Binary::Subtract, count, self.integer(1, span), span)?;
        self.counting([self.integer(0, span), last], span, body)
    }

    pub(super) fn for_in(
        &mut self,
        name: Identifier,
        collection: &syntax::Expression,
        body: &syntax::Statement,
    ) -> Outcome<Vec<Statement>> {
        let variable = self.name(name, Access::Write)?;
        self.require_writable(&variable)?;
        if let Some(Meaning::Type(ty)) = bare_name(collection).map(|name| self.look_up(name)).transpose()? {
            return self.through_type(variable, ty, collection.span, body);
        }
        let collection = match &collection.kind {
            ExpressionKind::Set(members) if self.types().ordinal(variable.ty).is_none() => {
                self.list(members, variable.ty, collection.span)?
            }
            _ => self.expression(collection)?,
        };
        match self.types().get(collection.ty) {
            Type::Set { .. } => self.through_set(variable, collection, body),
            Type::Array { .. } => self.through_array(variable, collection, body),
            Type::OpenArray { .. } => Ok(vec![self.through_elements(variable, collection, body)?]),
            Type::String { .. } if collection.constant().is_some() => {
                Ok(vec![self.through_elements(variable, collection, body)?])
            }
            _ if self.types().is_text(collection.ty) || self.types().is_counted(collection.ty) => {
                self.through_copy(variable, collection, body)
            }
            _ => self.lacks(&collection, "`for ... in` needs an array, a string, a set or an ordinal type"),
        }
    }

    /// The body, after the assignment of the value for this iteration.
    fn iteration(
        &mut self,
        variable: Expression,
        value: Expression,
        body: &syntax::Statement,
    ) -> Outcome<Vec<Statement>> {
        let assignment = self.assignable(value, variable.ty).map(|value| Statement::Assign(variable, value));
        let mut statements = self.loop_body(None, std::slice::from_ref(body));
        statements.insert(0, assignment?);
        Ok(statements)
    }

    fn through_type(
        &mut self,
        variable: Expression,
        ty: TypeId,
        span: Span,
        body: &syntax::Statement,
    ) -> Outcome<Vec<Statement>> {
        let range = self.types().range(ty);
        if !range.within(Bounds::SIGNED) {
            return self.error(span, format!("`for ... in` cannot count through {}", self.describe(ty)));
        }
        let ends = [range.low, range.high].map(|end| self.integer(end, span));
        let body = |checker: &mut Self, counter| {
            checker.iteration(variable, checker.as_ordinal(checker.bounded(counter, range), ty), body)
        };
        Ok(vec![self.counting(ends, span, body)?])
    }

    fn through_set(
        &mut self,
        variable: Expression,
        set: Expression,
        body: &syntax::Statement,
    ) -> Outcome<Vec<Statement>> {
        let (span, family) = (set.span, self.family_of(&variable)?);
        let (copy, host) = (self.hidden_variable(set.ty, span), self.types().host(family));
        let highest = (8 * self.types().layout(set.ty).bytes as i64 - 1).min(self.types().range(host).high);
        let ends = [0, highest.max(0)].map(|end| self.integer(end, span));
        let counting = self.counting(ends, span, |checker, counter| {
            let member = checker.as_ordinal(checker.bounded(counter, SET_MEMBERS), host);
            let is_in = checker.binary(syntax::Binary::In, member.clone(), copy.clone(), span)?;
            Ok(vec![Statement::If(is_in, checker.iteration(variable, member, body)?, Vec::new())])
        })?;
        Ok(vec![Statement::Assign(copy, set), counting])
    }

    /// Where the variable is not a row, it goes through the elements of all dimensions.
    fn through_array(
        &mut self,
        variable: Expression,
        array: Expression,
        body: &syntax::Statement,
    ) -> Outcome<Vec<Statement>> {
        let (types, span) = (self.types(), array.span);
        let (mut element, mut count) = (array.ty, 1);
        while let Type::Array { index, element: inner } = *types.get(element)
            && (element == array.ty || !(types.are_alike(element, variable.ty) || types.is_string(variable.ty)))
        {
            (element, count) = (inner, types.range(index).count().saturating_mul(count));
        }
        let is_empty = matches!(&array.kind, Kind::List(items) if items.is_empty());
        let (flat, count) =
            (self.array_type(count, element), self.integer(if is_empty { 0 } else { count as i64 }, span));
        let alias = self.add_variable(String::new(), flat, Role::Alias);
        let counting = self.counting_from_zero(count, span, |checker, counter| {
            let whole = checker.node(Kind::Variable(alias), flat, span);
            checker.iteration(
                variable,
                checker.node(Kind::Index(Box::new(whole), Box::new(counter)), element, span),
                body,
            )
        })?;
        Ok(vec![Statement::With(alias, array, vec![counting])])
    }

    /// The body may change the variable that holds a string or a dynamic array, which does not change the loop.
    fn through_copy(
        &mut self,
        variable: Expression,
        whole: Expression,
        body: &syntax::Statement,
    ) -> Outcome<Vec<Statement>> {
        let (is_counted, span) = (self.types().is_counted(whole.ty), whole.span);
        let copy = self.hidden_variable(if is_counted { whole.ty } else { TypeId::SHORTSTRING }, span);
        let counting = self.through_elements(variable, copy.clone(), body)?;
        let release = is_counted.then(|| Statement::Assign(copy.clone(), self.ordinal(0, copy.ty, span)));
        Ok([Statement::Assign(copy, whole), counting].into_iter().chain(release).collect())
    }

    fn through_elements(
        &mut self,
        variable: Expression,
        whole: Expression,
        body: &syntax::Statement,
    ) -> Outcome<Statement> {
        let (span, element) = (whole.span, self.types().element(whole.ty));
        let count = self.length_of(whole.clone(), span)?;
        self.counting_from_zero(count, span, |checker, counter| {
            let first = checker.integer(element.is_none().into(), span);
            let index = checker.integer_operation(Binary::Add, counter, first, TypeId::INTEGER, span);
            let ty = Some(element.unwrap_or(TypeId::CHAR)).filter(|&ty| ty != TypeId::FAULTY).ok_or(Reported)?;
            checker.iteration(variable, checker.node(Kind::Index(Box::new(whole), Box::new(index)), ty, span), body)
        })
    }
}
