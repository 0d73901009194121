//! Takes calls of the standard routines on strings; gives calls of the library.

use ilcg_syntax::source::Span;

use crate::check::Checker;
use crate::check::build::constant_text;
use crate::library::Helper;
use crate::limits::MAX_STRING_LENGTH;
use crate::parse::syntax;
use crate::report::Outcome;
use crate::typed::{Argument, Expression, Family, Kind, Statement, Type, TypeId};

impl Checker<'_> {
    fn textual(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        if self.types().is_text(value.ty) { Ok(value) } else { self.mismatch(&value, TypeId::STRING) }
    }

    pub(super) fn text_argument(&mut self, syntax: &syntax::Expression) -> Outcome<Argument> {
        self.textual(syntax).map(Argument::Text)
    }

    /// The address and the capacity of a string that the library is to change.
    pub(super) fn string_variable(&mut self, syntax: &syntax::Expression) -> Outcome<[Argument; 2]> {
        let place = self.target(syntax)?;
        match *self.types().get(place.ty) {
            Type::String { capacity } => Ok([Argument::Address(place), self.number(capacity.into(), syntax.span)]),
            _ => self.lacks(&place, "a string is needed here"),
        }
    }

    pub(super) fn length(&mut self, syntax: &syntax::Expression, span: Span) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        match *self.types().get(value.ty) {
            Type::Array { index, .. } => Ok(self.integer(self.types().range(index).count() as i64, span)),
            _ if !self.types().is_text(value.ty) => self.lacks(&value, "`length` needs a string or an array"),
            _ => match constant_text(&value) {
                Some(text) => Ok(self.integer(text.len() as i64, span)),
                None => {
                    let length = self.part(self.in_form_of(value, TypeId::STRING), 0, TypeId::BYTE, span)?;
                    Ok(self.as_ordinal(length, TypeId::INTEGER))
                }
            },
        }
    }

    pub(super) fn concat(&mut self, parts: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let (first, rest) = match parts {
            [first, rest @ ..] if !rest.is_empty() => (self.textual(first)?, rest),
            _ => (self.text(b"", span), parts),
        };
        rest.iter().try_fold(first, |joined, part| {
            let part = self.textual(part)?;
            self.concatenation(joined, part, span)
        })
    }

    pub(super) fn copy(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let (text, start) = (self.text_argument(&arguments[0])?, self.integer_argument(&arguments[1])?);
        let count = match arguments.get(2) {
            Some(count) => self.integer_argument(count)?,
            None => self.number(MAX_STRING_LENGTH.into(), span),
        };
        Ok(self.helper(Helper::CopyText, vec![text, start, count], span))
    }

    pub(super) fn change_case(
        &mut self,
        syntax: &syntax::Expression,
        of_char: Helper,
        of_text: Helper,
        span: Span,
    ) -> Outcome<Expression> {
        let value = self.textual(syntax)?;
        Ok(match self.types().family(value.ty) {
            Some(Family::Char) => self.helper(of_char, vec![Argument::Value(value)], span),
            _ => self.helper(of_text, vec![Argument::Text(value)], span),
        })
    }

    /// The value is written as usual, and then taken back out of the output buffer.
    pub(super) fn str(
        &mut self,
        item: &syntax::Expression,
        target: &syntax::Expression,
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let (place, mut writing, mut statements) = (self.target(target)?, self.write_item(item, false)?, Vec::new());
        // Unlike `write`, this evaluates its format first, from right to left.
        if let Statement::Evaluate(Expression { kind: Kind::Call(_, arguments), .. }) = &mut writing {
            for argument in arguments[1..].iter_mut().rev() {
                if let Argument::Value(value) = argument {
                    *value = self.evaluated_early(value.clone(), &mut statements);
                }
            }
        }
        statements.push(writing);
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
        let (place, code) = (self.target(&arguments[1])?, self.target(&arguments[2])?);
        self.require_family(&code, Family::Integer)?;
        let value = self.parsed_number(&place, [Helper::ParseInteger, Helper::ParseReal], vec![text])?;
        let fault = self.wrapped(self.helper(Helper::ParseFault, Vec::new(), span), code.ty);
        Ok(vec![Statement::Assign(place, value), Statement::Assign(code, fault)])
    }
}
