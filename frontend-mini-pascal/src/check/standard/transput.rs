//! Takes calls of `read` and `write`; gives one call of the library for each item.

use ilcg_syntax::source::Span;

use super::{Line, Stream};
use crate::check::designator::bare_name;
use crate::check::scope::Meaning;
use crate::check::{Checker, collect_all};
use crate::library::{Helper, NO_WIDTH};
use crate::parse::Switch;
use crate::parse::syntax::{self, ExpressionKind};
use crate::report::Outcome;
use crate::typed::{Argument, Bounds, Expression, Family, Precision, Statement, Type, TypeId};

/// The significant digits that a real is written with, and the digits of its exponent.
fn digits(precision: Precision) -> [i64; 2] {
    match precision {
        Precision::Single | Precision::Promoted => [10, 2],
        Precision::Double => [17, 3],
        Precision::Extended => [21, 4],
    }
}

impl Checker<'_> {
    /// The arguments after the name of the file, if there is one.
    fn after_stream<'list>(
        &mut self,
        arguments: &'list [syntax::Expression],
        wanted: Stream,
    ) -> Outcome<&'list [syntax::Expression]> {
        match arguments.first().and_then(bare_name).map(|name| self.look_up(name)).transpose()? {
            Some(Meaning::Stream(stream)) if stream == wanted => Ok(&arguments[1..]),
            Some(Meaning::Stream(Stream::Input)) => self.error(arguments[0].span, "`input` can only be read"),
            Some(Meaning::Stream(Stream::Output)) => self.error(arguments[0].span, "`output` can only be written"),
            _ => Ok(arguments),
        }
    }

    pub(super) fn only_stream(&mut self, arguments: &[syntax::Expression], wanted: Stream) -> Outcome<()> {
        let Some(other) = self.after_stream(arguments, wanted)?.first() else { return Ok(()) };
        let value = self.expression(other)?;
        self.lacks(&value, "a file is needed here")
    }

    pub(super) fn write(
        &mut self,
        arguments: &[syntax::Expression],
        line: Line,
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let items = self.after_stream(arguments, Stream::Output)?;
        let is_iso = self.has(Switch::IsoInputOutput, span);
        let mut statements = collect_all(items.iter().map(|item| self.write_item(item, is_iso)))?;
        statements.extend((line == Line::Ends).then(|| self.helper_statement(Helper::WriteLine, Vec::new(), span)));
        Ok(self.with_io_checks(statements, span))
    }

    /// Tells the library whether an error in these statements ends the program, unless every error does.
    pub(super) fn with_io_checks(&self, mut statements: Vec<Statement>, span: Span) -> Vec<Statement> {
        if self.keeps_io_errors && !self.is_in_library {
            let is_checked = Argument::Value(self.boolean(self.has(Switch::IoChecks, span), span));
            statements.insert(0, self.helper_statement(Helper::SetIoChecks, vec![is_checked], span));
        }
        statements
    }

    pub(super) fn write_item(&mut self, item: &syntax::Expression, is_iso: bool) -> Outcome<Statement> {
        let (value, format) = match &item.kind {
            ExpressionKind::Formatted(value, format) => (self.expression(value)?, &format[..]),
            _ => (self.expression(item)?, &[][..]),
        };
        let span = item.span;
        let width = format.first().map(|width| self.integer_argument(width)).transpose()?;
        if let Some(precision) = self.types().precision(value.ty) {
            let decimals = format.get(1).map(|decimals| self.integer_argument(decimals)).transpose()?;
            let mut arguments = vec![Argument::Value(self.as_real(value, TypeId::DOUBLE))];
            arguments.push(width.unwrap_or_else(|| self.number(NO_WIDTH, span)));
            arguments.push(decimals.unwrap_or_else(|| self.number(-1, span)));
            arguments.extend(digits(precision).map(|count| self.number(count, span)));
            return Ok(self.helper_statement(
                if is_iso { Helper::WriteIsoReal } else { Helper::WriteReal },
                arguments,
                span,
            ));
        }
        if format.len() > 1 {
            return self.lacks(&value, "only a real is written with decimals");
        }
        let family = self.types().family(value.ty);
        let usual_width = match family {
            _ if !is_iso => 0,
            Some(Family::Integer) if value.ty == TypeId::WIDE => 20,
            Some(Family::Integer) => 11,
            Some(Family::Boolean) => 5,
            _ => -1,
        };
        let (helper, mut arguments) = match family {
            Some(Family::Boolean) if is_iso => (Helper::WriteIsoBoolean, vec![Argument::Value(value)]),
            _ if is_iso && self.types().is_text(value.ty) => (Helper::WriteIsoText, vec![Argument::Text(value)]),
            Some(Family::Integer) if value.bounds.within(Bounds::SIGNED) => {
                (Helper::WriteInteger, vec![Argument::Value(value)])
            }
            Some(Family::Integer) => (Helper::WriteWide, vec![Argument::Halves(value)]),
            Some(Family::Boolean) => (Helper::WriteBoolean, vec![Argument::Value(value)]),
            Some(Family::Char) => (Helper::WriteChar, vec![Argument::Value(value)]),
            Some(Family::Enumeration(number)) => {
                let names = self.types().enumerations[number as usize].1.join(" ");
                (Helper::WriteName, vec![Argument::Text(self.text(names.as_bytes(), span)), Argument::Value(value)])
            }
            None if self.types().is_text(value.ty) => (Helper::WriteText, vec![Argument::Text(value)]),
            None => return self.error(value.span, format!("{} cannot be written", self.describe(value.ty))),
        };
        arguments.push(width.unwrap_or_else(|| self.number(usual_width, span)));
        Ok(self.helper_statement(helper, arguments, span))
    }

    pub(super) fn read(&mut self, arguments: &[syntax::Expression], line: Line, span: Span) -> Outcome<Vec<Statement>> {
        let items = self.after_stream(arguments, Stream::Input)?;
        let mut statements = collect_all(items.iter().map(|item| self.read_item(item)))?;
        statements.extend((line == Line::Ends).then(|| self.helper_statement(Helper::ReadLine, Vec::new(), span)));
        Ok(self.with_io_checks(statements, span))
    }

    fn read_item(&mut self, item: &syntax::Expression) -> Outcome<Statement> {
        let (place, span) = (self.target(item)?, item.span);
        let size = self.types().layout(place.ty).bytes as i64;
        let (of_char, of_number) = if self.has(Switch::IsoInputOutput, span) {
            (Helper::ReadIsoChar, [Helper::ReadIsoInteger, Helper::ReadIsoReal])
        } else {
            (Helper::ReadChar, [Helper::ReadInteger, Helper::ReadReal])
        };
        let (helper, room) = match self.types().get(place.ty) {
            Type::String { .. } => (Helper::ReadString, size - 1),
            &Type::Array { index, .. } if self.types().is_char_array(place.ty) => {
                (if self.types().range(index).low == 0 { Helper::ReadTerminatedChars } else { Helper::ReadChars }, size)
            }
            _ if self.types().is_text(place.ty) => {
                let value = self.assignable(self.helper(of_char, Vec::new(), span), place.ty)?;
                return Ok(Statement::Assign(place, value));
            }
            _ => {
                let value = self.parsed_number(&place, of_number, Vec::new())?;
                return Ok(Statement::Assign(place, value));
            }
        };
        Ok(self.helper_statement(helper, vec![Argument::Address(place), self.number(room, span)], span))
    }

    /// A number for `place`, from the helper for integers or the one for reals. Each takes one more argument: whether
    /// the number has no sign, or the real's size in Free Pascal.
    pub(super) fn parsed_number(
        &mut self,
        place: &Expression,
        [of_integer, of_real]: [Helper; 2],
        mut arguments: Vec<Argument>,
    ) -> Outcome<Expression> {
        let (types, span) = (self.types(), place.span);
        let value = match types.get(place.ty) {
            Type::Real(precision) => {
                let bytes = if *precision == Precision::Extended { 10 } else { types.layout(place.ty).bytes };
                arguments.push(self.number(bytes as i64, span));
                self.helper(of_real, arguments, span)
            }
            Type::Ordinal(ordinal) if ordinal.family == Family::Integer => {
                // Free Pascal reads a sign for any range that a signed type of its size holds, even `1..10`.
                let is_unsigned = types.range(types.narrowest(ordinal.range)).low == 0;
                arguments.push(Argument::Value(self.boolean(is_unsigned, span)));
                let value = self.helper(of_integer, arguments, span);
                if is_unsigned { self.as_ordinal(value, TypeId::CARDINAL) } else { value }
            }
            _ => return self.error(span, format!("{} cannot be read", self.describe(place.ty))),
        };
        self.assignable(value, place.ty)
    }
}
