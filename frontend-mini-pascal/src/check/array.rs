//! Takes open and dynamic arrays, and lists in brackets; gives their arguments, and calls of the library.

use ilcg_syntax::source::Span;

use super::build::constant_text;
use super::designator::bare_name;
use super::scope::Meaning;
use super::{Checker, collect_all};
use crate::library::Helper;
use crate::parse::syntax::{self, ExpressionKind};
use crate::report::{Outcome, Reported};
use crate::typed::{
    Argument, Binary, Bounds, Expression, Family, Kind, Mode, Ordinal, Statement, Type, TypeId, VariableId,
};

impl Checker<'_> {
    /// `array[0..count - 1] of element`
    pub(super) fn array_type(&mut self, count: u64, element: TypeId) -> TypeId {
        let range = Bounds { low: 0, high: count.max(1) as i64 - 1 };
        let index = Type::Ordinal(Ordinal { family: Family::Integer, range, storage: TypeId::INTEGER });
        let index = self.program.types.add(index);
        self.program.types.add(Type::Array { index, element })
    }

    pub(super) fn list_of(&mut self, items: Vec<Expression>, element: TypeId, span: Span) -> Expression {
        let ty = self.array_type(items.len() as u64, element);
        self.node(Kind::List(items), ty, span)
    }

    /// `[a, b, c]` as an array.
    pub(super) fn list(&mut self, members: &[syntax::Range], element: TypeId, span: Span) -> Outcome<Expression> {
        let items = collect_all(members.iter().map(|member| match &member.last {
            Some(last) => self.error(member.first.span.to(last.span), "only a set has ranges in its brackets"),
            None if Some(element) == self.library.format_item => self.format_item(&member.first),
            None => self.value_for(&member.first, element),
        }))?;
        Ok(self.list_of(items, element, span))
    }

    fn format_item(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        let (types, span) = (self.types(), syntax.span);
        let (helper, ty) = match types.precision(value.ty) {
            Some(_) => (Helper::RealItem, TypeId::DOUBLE),
            None if types.is_text(value.ty) || value.ty == TypeId::PCHAR => (Helper::TextItem, TypeId::ANSISTRING),
            None if types.layout(value.ty).bytes == 8 => (Helper::LongItem, TypeId::INT64),
            None => (Helper::IntegerItem, TypeId::INTEGER),
        };
        let value = if types.is_integer(value.ty) { self.as_ordinal(value, ty) } else { value };
        // Free Pascal keeps more digits of a literal than a double has, so `0.1` is shown as it was written.
        let is_short = value.real_value().is_some_and(|real| format!("{real:.14e}").parse() == Ok(real));
        let mut arguments = vec![self.passed(value, ty)?];
        arguments.extend((helper == Helper::RealItem).then(|| Argument::Value(self.boolean(is_short, span))));
        Ok(self.helper(helper, arguments, span))
    }

    /// An expression where a dynamic array is wanted, so that brackets are not a set.
    pub(super) fn array_value(
        &mut self,
        syntax: &syntax::Expression,
        element: TypeId,
        ty: TypeId,
    ) -> Outcome<Expression> {
        match &syntax.kind {
            ExpressionKind::Set(members) if members.is_empty() => Ok(self.ordinal(0, ty, syntax.span)),
            ExpressionKind::Set(members) => {
                let list = self.list(members, element, syntax.span)?;
                Ok(self.copy_of_elements(list, None, ty))
            }
            ExpressionKind::Binary(syntax::Binary::Add, left, right) => {
                let (left, right) = (self.value_for(left, ty), self.value_for(right, ty));
                Ok(self.joined_arrays(left?, right?, syntax.span))
            }
            _ => self.expression(syntax),
        }
    }

    /// `T.Create(a, b, c)`, if that is what this call is.
    pub(super) fn created_array(
        &mut self,
        callee: &syntax::Expression,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Option<Outcome<Expression>> {
        let ExpressionKind::Field(whole, method) = &callee.kind else { return None };
        let Meaning::Type(ty) = self.scopes.find(bare_name(whole)?.name)?.meaning else { return None };
        let Type::DynamicArray(element) = *self.types().get(ty) else { return None };
        (method.name == self.names.intern("create")).then(|| {
            let items = collect_all(arguments.iter().map(|argument| self.value_for(argument, element)))?;
            let list = self.list_of(items, element, span);
            Ok(self.copy_of_elements(list, None, ty))
        })
    }

    pub(super) fn open_argument(
        &mut self,
        syntax: &syntax::Expression,
        mode: Mode,
        element: TypeId,
    ) -> Outcome<Expression> {
        if let ExpressionKind::Slice(whole, ends) = &syntax.kind {
            return self.slice(whole, ends, mode, element, syntax.span);
        }
        if mode.is_variable() {
            let mut place = self.target(syntax)?;
            if self.types().are_alike(place.ty, element) {
                self.take_address(&place);
                let array = self.array_type(1, element);
                place = self.part(place, 0, array, syntax.span)?;
            }
            if !self.types().element(place.ty).is_some_and(|found| self.types().are_alike(found, element)) {
                return self
                    .lacks(&place, &format!("this `var` parameter needs an array of {}", self.describe(element)));
            }
            return Ok(place);
        }
        match &syntax.kind {
            ExpressionKind::Set(members) => self.list(members, element, syntax.span),
            ExpressionKind::Nil => self.list(&[], element, syntax.span),
            _ => self.expression(syntax).and_then(|value| self.as_elements(value, element)),
        }
    }

    /// `whole[first..last]`
    fn slice(
        &mut self,
        whole: &syntax::Expression,
        [first, last]: &[syntax::Expression; 2],
        mode: Mode,
        element: TypeId,
        span: Span,
    ) -> Outcome<Expression> {
        let (whole, first, last) = (self.expression(whole)?, self.expression(first)?, self.expression(last)?);
        if first.has_effects {
            return self.error(first.span, "this is needed twice, so it must not call a routine");
        }
        let start = self.element(whole, first.clone(), span)?;
        if !self.types().are_alike(start.ty, element) {
            return self.error(span, format!("an array of {} is needed here", self.describe(element)));
        }
        if mode.is_variable() {
            self.require_writable(&start)?;
        }
        let (start, family) = (if mode.is_variable() { self.unshared(start) } else { start }, self.family_of(&first)?);
        self.require_family(&last, family)?;
        let [first, last] = [first, last].map(|end| self.as_ordinal(end, TypeId::INTEGER));
        let distance = self.integer_binary(Binary::Subtract, last, first, span)?;
        let count = self.integer_binary(Binary::Add, distance, self.integer(1, span), span)?;
        let ty = self.program.types.add(Type::OpenArray { element, mode });
        Ok(self.node(Kind::Slice(Box::new(start), Box::new(count)), ty, span))
    }

    /// A value that stands for the elements of an open array: a list that has no type yet, an array, a string for
    /// characters, or a single element.
    pub(super) fn as_elements(&mut self, value: Expression, element: TypeId) -> Outcome<Expression> {
        let span = value.span;
        if let Kind::List(items) = value.kind {
            let items = collect_all(items.into_iter().map(|item| self.assignable(item, element)))?;
            return Ok(self.list_of(items, element, span));
        }
        let types = self.types();
        match types.element(value.ty) {
            Some(found) if types.are_alike(found, element) => Ok(value),
            None if element == TypeId::CHAR && types.is_text(value.ty) => Ok(value),
            Some(_) if !types.are_alike(value.ty, element) && !types.is_text(value.ty) => {
                self.lacks(&value, &format!("an array of {} is needed here", self.describe(element)))
            }
            _ => {
                let only = self.assignable(value, element)?;
                Ok(self.list_of(vec![only], element, span))
            }
        }
    }

    /// The length of a string or of any array.
    pub(super) fn length_of(&mut self, value: Expression, span: Span) -> Outcome<Expression> {
        match (self.types().get(value.ty), constant_text(&value)) {
            (&Type::Array { index, .. }, _) => Ok(self.integer(self.types().range(index).count() as i64, span)),
            (_, Some(text)) if self.types().is_text(value.ty) => Ok(self.integer(text.len() as i64, span)),
            (Type::Pointer(TypeId::CHAR), _) => self.length_of(self.text_at(value), span),
            (Type::LongString | Type::DynamicArray(_) | Type::OpenArray { .. }, _) => {
                let length = self.node(Kind::Length(Box::new(value)), TypeId::INTEGER, span);
                Ok(self.bounded(length, Bounds { low: 0, ..Bounds::SIGNED }))
            }
            _ if self.types().is_text(value.ty) => {
                let length = self.part(self.in_form_of(value, TypeId::STRING), 0, TypeId::BYTE, span)?;
                Ok(self.as_ordinal(length, TypeId::INTEGER))
            }
            _ => self.lacks(&value, "`length` needs a string or an array"),
        }
    }

    /// What the library has to know of an array's elements: their size and their counted parts.
    fn element_facts(&self, array: TypeId, span: Span) -> [Argument; 2] {
        let element = self.types().element(array).unwrap_or(TypeId::FAULTY);
        let bytes =
            self.converted(self.integer(self.types().layout(element).bytes.max(1) as i64, span), TypeId::ADDRESS);
        [bytes, self.node(Kind::CountedParts(element), TypeId::POINTER, span)].map(Argument::Value)
    }

    /// A call of a helper that takes [`Self::element_facts`] last, and gives a new reference to an array.
    fn array_helper(&self, helper: Helper, mut arguments: Vec<Argument>, ty: TypeId, span: Span) -> Expression {
        arguments.extend(self.element_facts(ty, span));
        Expression { ty, ..self.helper(helper, arguments, span) }
    }

    /// A dynamic array with all the elements of any array, or with so many from a start.
    pub(super) fn copy_of_elements(&self, array: Expression, part: Option<[Argument; 2]>, ty: TypeId) -> Expression {
        let span = array.span;
        let [start, count] = part.unwrap_or_else(|| [self.number(0, span), self.number(Bounds::SIGNED.high, span)]);
        self.array_helper(Helper::CopyElements, vec![Argument::Elements(array), start, count], ty, span)
    }

    pub(super) fn joined_arrays(&self, left: Expression, right: Expression, span: Span) -> Expression {
        let (ty, at_the_end, none) = (left.ty, self.number(Bounds::SIGNED.high, span), self.number(0, span));
        let arguments = vec![Argument::Elements(left), at_the_end, none, Argument::Elements(right)];
        self.array_helper(Helper::SpliceElements, arguments, ty, span)
    }

    /// Puts other elements in place of so many from a start: `insert` and `delete`.
    pub(super) fn splice(
        &mut self,
        array: Expression,
        [start, count]: [Argument; 2],
        others: Expression,
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        self.with_place_fixed(array, |checker, array| {
            let arguments = vec![Argument::Elements(array.clone()), start, count, Argument::Elements(others)];
            let spliced = checker.array_helper(Helper::SpliceElements, arguments, array.ty, span);
            Ok(vec![Statement::Assign(array, spliced)])
        })
    }

    /// `setlength` with a length for each dimension.
    pub(super) fn resize(&mut self, array: Expression, lengths: &[Expression], span: Span) -> Outcome<Vec<Statement>> {
        let [length, inner_lengths @ ..] = lengths else { return Ok(Vec::new()) };
        let Type::DynamicArray(element) = *self.types().get(array.ty) else {
            return self.error(length.span, "the array has no dimension for this length");
        };
        self.with_place_fixed(array, |checker, array| {
            let mut arguments = vec![Argument::Value(array.clone()), Argument::Value(length.clone())];
            arguments.extend(checker.element_facts(array.ty, span));
            let mut statements =
                vec![Statement::Replace(array.clone(), checker.helper(Helper::Resized, arguments, span))];
            if !inner_lengths.is_empty() {
                let count = checker.length_of(array.clone(), span)?;
                statements.push(checker.counting_from_zero(count, span, |checker, index| {
                    let row = checker.node(Kind::Element(Box::new(array), Box::new(index)), element, span);
                    checker.resize(row, inner_lengths, span)
                })?);
            }
            Ok(statements)
        })
    }

    /// What makes an open array that is passed by value the routine's own.
    pub(super) fn copy_open_array(&mut self, parameter: VariableId, span: Span) -> Vec<Statement> {
        let copying = self.variable(parameter, span).and_then(|array| {
            let ty = Type::DynamicArray(self.types().element(array.ty).ok_or(Reported)?);
            let ty = self.program.types.add(ty);
            let (copy, value) = (self.hidden_variable(ty, span), self.copy_of_elements(array.clone(), None, ty));
            Ok(vec![Statement::Assign(copy.clone(), value), Statement::Replace(array, copy)])
        });
        copying.unwrap_or_default()
    }
}
