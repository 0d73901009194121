//! Takes calls of the standard routines on strings and dynamic arrays; gives calls of the library.

use ilcg_syntax::source::Span;

use crate::check::{Checker, collect_all};
use crate::library::Helper;
use crate::limits::MAX_STRING_LENGTH;
use crate::parse::syntax::{self, ExpressionKind};
use crate::report::Outcome;
use crate::typed::{Argument, Binary, Bounds, Constant, Expression, Family, Kind, Mode, Statement, Type, TypeId};

impl Checker<'_> {
    fn textual(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        self.as_text(value)
    }

    pub(super) fn as_text(&mut self, value: Expression) -> Outcome<Expression> {
        match self.types().get(value.ty) {
            Type::Pointer(TypeId::CHAR) => Ok(self.text_at(value)),
            _ if self.types().is_text(value.ty) => Ok(value),
            _ => self.mismatch(&value, TypeId::STRING),
        }
    }

    /// Notes that a variable of this type is given a text of any length.
    pub(in crate::check) fn may_outgrow(&mut self, ty: TypeId) {
        self.wants.outgrows_short_strings |= ty == TypeId::STRING && !self.is_in_library;
    }

    /// Whether what is joined to this text makes a long string. If it only stands in for one, that is noted.
    pub(in crate::check) fn needs_long_string(&mut self, part: &Expression) -> bool {
        let is_too_long = match (part.constant(), &part.kind) {
            (Some(Constant::Text(text)), _) => text.len() > MAX_STRING_LENGTH.into(),
            (_, Kind::Concatenate(_)) => false,
            _ => part.ty == TypeId::STRING,
        };
        self.wants.outgrows_short_strings |= is_too_long && !self.is_in_library;
        part.ty == TypeId::ANSISTRING || (is_too_long && self.features.long_strings && !self.is_in_library)
    }

    /// A call that gives a short string, made from a text of the type `source`.
    fn derived_text(&self, helper: Helper, arguments: Vec<Argument>, source: TypeId, span: Span) -> Expression {
        let is_stand_in = source == TypeId::STRING && (self.is_in_library || !self.features.long_strings);
        let ty = if is_stand_in { TypeId::STRING } else { TypeId::SHORTSTRING };
        Expression { ty, ..self.helper(helper, arguments, span) }
    }

    pub(super) fn string_of_char(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let (character, count) =
            (self.value_for(&arguments[0], TypeId::CHAR)?, self.value_for(&arguments[1], TypeId::INTEGER)?);
        self.wants.outgrows_short_strings |= count.bounds.high > MAX_STRING_LENGTH.into() && !self.is_in_library;
        let is_long = self.features.long_strings || self.is_in_library;
        let helper = if is_long { Helper::LongTextOfChar } else { Helper::ShortTextOfChar };
        Ok(self.helper(helper, vec![Argument::Value(character), Argument::Value(count)], span))
    }

    pub(super) fn position(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let mut texts = vec![self.text_argument(&arguments[0])?, self.text_argument(&arguments[1])?];
        texts.extend(arguments.get(2).map(|start| self.integer_argument(start)).transpose()?);
        Ok(self.helper(if arguments.len() == 2 { Helper::FindText } else { Helper::FindTextFrom }, texts, span))
    }

    pub(super) fn set_length(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Vec<Statement>> {
        let (place, mut statements) = (self.target(&arguments[0])?, Vec::new());
        let mut lengths = collect_all(arguments[1..].iter().map(|length| self.value_for(length, TypeId::INTEGER)))?;
        if let Type::DynamicArray(_) = self.types().get(place.ty) {
            // The later lengths are used once for each row, after the array has changed.
            for length in lengths.iter_mut().filter(|length| arguments.len() > 2 && length.constant().is_none()) {
                let kept = self.hidden_variable(TypeId::INTEGER, span);
                statements.push(Statement::Assign(kept.clone(), std::mem::replace(length, kept)));
            }
            statements.append(&mut self.resize(place, &lengths, span)?);
            return Ok(statements);
        }
        if let Some(extra) = lengths.get(1) {
            return self.error(extra.span, "only a dynamic array has more than one length");
        }
        let length = lengths.remove(0);
        if place.ty == TypeId::ANSISTRING {
            return self.with_place_fixed(place, |checker, place| {
                let arguments = vec![Argument::Value(place.clone()), Argument::Value(length)];
                Ok(vec![Statement::Replace(place, checker.helper(Helper::ResizedText, arguments, span))])
            });
        }
        if length.bounds.high > MAX_STRING_LENGTH.into() && !self.is_at_most_a_length(&length) {
            self.may_outgrow(place.ty);
        }
        let [string, capacity] = self.short_string(place)?;
        Ok(vec![self.helper_statement(Helper::SetTextLength, vec![string, capacity, Argument::Value(length)], span)])
    }

    /// Whether a number is plainly that of a short string's characters, less some.
    fn is_at_most_a_length(&self, number: &Expression) -> bool {
        let Kind::Binary(Binary::Subtract, length, _) = &number.kind else { return false };
        length.bounds.high <= MAX_STRING_LENGTH.into()
    }

    pub(super) fn insert(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Vec<Statement>> {
        let (place, start) = (self.target(&arguments[1])?, self.integer_argument(&arguments[2])?);
        if let Type::DynamicArray(element) = *self.types().get(place.ty) {
            let others = self.open_argument(&arguments[0], Mode::Const, element)?;
            return self.splice(place, [start, self.number(0, span)], others, span);
        }
        let text = self.text_argument(&arguments[0])?;
        self.may_outgrow(place.ty);
        if place.ty == TypeId::ANSISTRING {
            self.take_address(&place);
            return Ok(vec![self.helper_statement(
                Helper::InsertLongText,
                vec![Argument::Address(place), text, start],
                span,
            )]);
        }
        let [string, capacity] = self.short_string(place)?;
        Ok(vec![self.helper_statement(Helper::InsertText, vec![string, capacity, text, start], span)])
    }

    pub(super) fn delete(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Vec<Statement>> {
        let place = self.target(&arguments[0])?;
        let (start, count) = (self.integer_argument(&arguments[1])?, self.integer_argument(&arguments[2])?);
        let (helper, string) = match *self.types().get(place.ty) {
            Type::DynamicArray(element) => {
                let none = self.list_of(Vec::new(), element, span);
                return self.splice(place, [start, count], none, span);
            }
            Type::LongString => {
                self.take_address(&place);
                (Helper::DeleteLongText, Argument::Address(place))
            }
            _ => {
                let [string, _] = self.short_string(place)?;
                (Helper::DeleteText, string)
            }
        };
        Ok(vec![self.helper_statement(helper, vec![string, start, count], span)])
    }

    pub(super) fn text_argument(&mut self, syntax: &syntax::Expression) -> Outcome<Argument> {
        self.textual(syntax).map(Argument::Text)
    }

    /// The address and the capacity of a string that the library is to change.
    fn short_string(&mut self, place: Expression) -> Outcome<[Argument; 2]> {
        let span = place.span;
        match *self.types().get(place.ty) {
            Type::String { capacity } => Ok([Argument::Address(place), self.number(capacity.into(), span)]),
            _ => self.lacks(&place, "a string is needed here"),
        }
    }

    pub(super) fn concat(&mut self, parts: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let first = self.expression(&parts[0])?;
        if let Type::DynamicArray(_) = self.types().get(first.ty) {
            return parts[1..].iter().try_fold(first, |joined, part| {
                let part = self.value_for(part, joined.ty)?;
                Ok(self.joined_arrays(joined, part, span))
            });
        }
        let first = self.as_text(first)?;
        if parts.len() == 1 {
            return self.concatenation(self.text(b"", span), first, span);
        }
        parts[1..].iter().try_fold(first, |joined, part| {
            let part = self.textual(part)?;
            self.concatenation(joined, part, span)
        })
    }

    pub(super) fn copy(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let whole = self.expression(&arguments[0])?;
        let is_array = self.types().element(whole.ty).is_some() && self.types().is_scalar(whole.ty);
        let whole = if is_array { whole } else { self.as_text(whole)? };
        let is_long = is_array
            || whole.ty == TypeId::ANSISTRING
            || (whole.constant().is_some() && self.needs_long_string(&whole));
        let start = match arguments.get(1) {
            Some(start) => self.integer_argument(start)?,
            None if is_array => self.number(0, span),
            None => return self.error(span, "`copy` of a string needs a place to start"),
        };
        let count = match arguments.get(2) {
            Some(count) => self.integer_argument(count)?,
            None => self.number(if is_long { Bounds::SIGNED.high } else { MAX_STRING_LENGTH.into() }, span),
        };
        let source = whole.ty;
        Ok(match *self.types().get(source) {
            Type::DynamicArray(_) => self.copy_of_elements(whole, Some([start, count]), source),
            Type::OpenArray { element, .. } => {
                let ty = self.program.types.add(Type::DynamicArray(element));
                self.copy_of_elements(whole, Some([start, count]), ty)
            }
            _ if is_long => self.helper(Helper::CopyLongText, vec![Argument::Text(whole), start, count], span),
            _ => self.derived_text(Helper::CopyText, vec![Argument::Text(whole), start, count], source, span),
        })
    }

    pub(super) fn change_case(
        &mut self,
        syntax: &syntax::Expression,
        [of_char, of_short, of_long]: [Helper; 3],
        span: Span,
    ) -> Outcome<Expression> {
        let value = self.textual(syntax)?;
        let source = value.ty;
        Ok(match self.types().family(source) {
            Some(Family::Char) => self.helper(of_char, vec![Argument::Value(value)], span),
            _ if source == TypeId::ANSISTRING => self.helper(of_long, vec![Argument::Value(value)], span),
            _ => self.derived_text(of_short, vec![Argument::Text(value)], source, span),
        })
    }

    /// The value is written as usual, and then taken back out of the output buffer.
    pub(super) fn str(
        &mut self,
        item: &syntax::Expression,
        target: &syntax::Expression,
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let place = self.target(target)?;
        let value = self.expression(if let ExpressionKind::Formatted(value, _) = &item.kind { value } else { item })?;
        let (mut writing, mut statements) = (self.write_item(value, item, false)?, Vec::new());
        // Unlike `write`, this evaluates its format first, from right to left.
        if let Statement::Evaluate(Expression { kind: Kind::Call(_, arguments), .. }) = &mut writing {
            for argument in arguments[1..].iter_mut().rev() {
                if let Argument::Value(value) = argument {
                    *value = self.evaluated_early(value.clone(), &mut statements);
                }
            }
        }
        statements.push(writing);
        if place.ty == TypeId::ANSISTRING {
            statements.push(Statement::Assign(place, self.helper(Helper::TakeBackLong, Vec::new(), span)));
            return Ok(statements);
        }
        let Type::String { capacity } = *self.types().get(place.ty) else {
            return self.lacks(&place, "a string is needed here");
        };
        self.with_place_fixed(place, |checker, place| {
            let arguments = vec![Argument::Address(place), checker.number(capacity.into(), span)];
            statements.push(checker.helper_statement(Helper::TakeBack, arguments, span));
            Ok(statements)
        })
    }

    pub(super) fn val(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Vec<Statement>> {
        let text = self.text_argument(&arguments[0])?;
        let place = self.target(&arguments[1])?;
        let value =
            self.parsed_number(&place, [Helper::ParseInteger, Helper::ParseLong, Helper::ParseReal], vec![text])?;
        let Some(code) = arguments.get(2) else { return Ok(vec![Statement::Assign(place, value)]) };
        let code = self.target(code)?;
        self.require_family(&code, Family::Integer)?;
        let fault = self.wrapped(self.helper(Helper::ParseFault, Vec::new(), span), code.ty);
        Ok(vec![Statement::Assign(place, value), Statement::Assign(code, fault)])
    }
}
