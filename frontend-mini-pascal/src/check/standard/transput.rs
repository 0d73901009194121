//! Takes calls of `read` and `write`; gives one call of the library for each item.

use ilcg_syntax::source::Span;

use super::{FileKind, Line, Stream};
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
    /// The arguments after `input` or `output`, in a program that has no other files.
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

    pub(super) fn has_files(&self) -> bool {
        self.features.files && !self.is_in_library
    }

    /// `read` or `write`, with or without a file as the first argument.
    pub(super) fn transput(
        &mut self,
        stream: Stream,
        arguments: &[syntax::Expression],
        line: Line,
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let (items, io_results) = (self.after_stream(arguments, stream)?, self.seen.io_results);
        let check = |checker: &mut Self, item: &syntax::Expression| match (stream, &item.kind) {
            (Stream::Input, _) => checker.target(item),
            (Stream::Output, ExpressionKind::Formatted(value, _)) => checker.expression(value),
            (Stream::Output, _) => checker.expression(item),
        };
        let mut first = items.first().map(|item| check(self, item));
        let file = first.take_if(|first| first.as_ref().is_ok_and(|first| self.is_file(first))).transpose()?;
        let items = &items[usize::from(file.is_some())..];
        if let Some((file, record)) = file.clone().zip(file.as_ref().and_then(|file| self.record_type(file))) {
            return match line {
                Line::GoesOn => self.transfer_each((file, record), stream, items, span),
                Line::Ends => self.lacks(&file, "only a text file has lines"),
            };
        }
        let is_iso = self.has(Switch::IsoInputOutput, span);
        let mut statements = collect_all(items.iter().map(|item| {
            let value = first.take().unwrap_or_else(|| check(self, item))?;
            if stream == Stream::Input { self.read_item(value) } else { self.write_item(value, item, is_iso) }
        }))?;
        let ending = if stream == Stream::Input { Helper::ReadLine } else { Helper::WriteLine };
        statements.extend((line == Line::Ends).then(|| self.helper_statement(ending, Vec::new(), span)));
        if self.has_files() {
            let file = file.map_or_else(|| self.standard_file(stream, span), Ok)?;
            return Ok(self.with_selected(file, stream, statements, span));
        }
        if self.keeps_io_errors && self.seen.io_results > io_results && self.has(Switch::IoChecks, span) {
            // An error that waits is taken by `ioresult` before anything checks for it.
            statements.append(&mut self.with_io_checks(Vec::new(), span));
            return Ok(statements);
        }
        Ok(self.with_io_checks(statements, span))
    }

    /// `flush` or `page`: a helper that takes no file, on the one that is given or else on `output`.
    pub(super) fn on_output(
        &mut self,
        call: Statement,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        if !self.has_files() {
            self.only_stream(arguments, Stream::Output)?;
            return Ok(self.with_io_checks(vec![call], span));
        }
        let file = match arguments.first() {
            Some(file) => self.file_argument(file, FileKind::Text)?,
            None => self.standard_file(Stream::Output, span)?,
        };
        Ok(self.with_selected(file, Stream::Output, vec![call], span))
    }

    /// Tells the library whether an error in these statements ends the program, unless every error does.
    fn with_io_checks(&self, mut statements: Vec<Statement>, span: Span) -> Vec<Statement> {
        if self.keeps_io_errors && !self.is_in_library {
            let is_checked = Argument::Value(self.boolean(self.has(Switch::IoChecks, span), span));
            statements.insert(0, self.helper_statement(Helper::SetIoChecks, vec![is_checked], span));
        }
        statements
    }

    /// `value` is that of `item`, without its width and decimals.
    pub(super) fn write_item(
        &mut self,
        value: Expression,
        item: &syntax::Expression,
        is_iso: bool,
    ) -> Outcome<Statement> {
        let format = if let ExpressionKind::Formatted(_, format) = &item.kind { &format[..] } else { &[] };
        let value =
            if let Type::Pointer(TypeId::CHAR) = self.types().get(value.ty) { self.text_at(value) } else { value };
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
            Some(Family::Integer) if self.types().layout(value.ty).bytes == 8 => 20,
            Some(Family::Integer) => 11,
            Some(Family::Boolean) => 5,
            _ => -1,
        };
        let (helper, mut arguments) = match family {
            Some(Family::Boolean) if is_iso => (Helper::WriteIsoBoolean, vec![Argument::Value(value)]),
            _ if is_iso && self.types().is_text(value.ty) => (Helper::WriteIsoText, vec![Argument::Text(value)]),
            _ if value.ty == TypeId::QWORD => (Helper::WriteUnsignedLong, vec![Argument::Value(value)]),
            Some(Family::Integer) if value.bounds.within(Bounds::SIGNED) => {
                (Helper::WriteInteger, vec![Argument::Value(value)])
            }
            _ if self.types().is_long(value.ty) => (Helper::WriteLong, vec![Argument::Value(value)]),
            Some(Family::Integer) => (Helper::WriteWide, vec![Argument::Halves(value)]),
            Some(Family::Boolean) => (Helper::WriteBoolean, vec![Argument::Value(value)]),
            Some(Family::Char) => (Helper::WriteChar, vec![Argument::Value(value)]),
            Some(Family::Enumeration(number)) => (Helper::WriteName, self.names_and_position(number, value)),
            None if self.types().is_text(value.ty) => (Helper::WriteText, vec![Argument::Text(value)]),
            None => return self.error(value.span, format!("{} cannot be written", self.describe(value.ty))),
        };
        arguments.push(width.unwrap_or_else(|| self.number(usual_width, span)));
        Ok(self.helper_statement(helper, arguments, span))
    }

    /// The names of an enumeration as one text, and the position of a value among them.
    fn names_and_position(&mut self, enumeration: u32, value: Expression) -> Vec<Argument> {
        let (members, span) = (&self.types().enumerations[enumeration as usize].1, value.span);
        let names: Vec<&str> = members.iter().map(|member| member.0.as_str()).collect();
        let names = Argument::Text(self.text(names.join(" ").as_bytes(), span));
        if (0..).zip(members).all(|(position, member)| member.1 == position) {
            return vec![names, Argument::Value(value)];
        }
        let values = members.iter().map(|member| self.integer(member.1, span)).collect();
        let arguments = vec![Argument::Elements(self.list_of(values, TypeId::INTEGER, span)), Argument::Value(value)];
        vec![names, Argument::Value(self.helper(Helper::PositionAmong, arguments, span))]
    }

    fn read_item(&mut self, place: Expression) -> Outcome<Statement> {
        let span = place.span;
        self.may_outgrow(place.ty);
        let size = self.types().layout(place.ty).bytes as i64;
        let (of_char, of_number) = if self.has(Switch::IsoInputOutput, span) {
            (Helper::ReadIsoChar, [Helper::ReadIsoInteger, Helper::ReadLong, Helper::ReadIsoReal])
        } else {
            (Helper::ReadChar, [Helper::ReadInteger, Helper::ReadLong, Helper::ReadReal])
        };
        let (helper, room) = match self.types().get(place.ty) {
            Type::LongString => {
                return Ok(Statement::Assign(place, self.helper(Helper::ReadLongText, Vec::new(), span)));
            }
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

    /// A number for `place`, from the helper for integers, for those of 64 bits, or for reals. Each takes one more
    /// argument: whether the number has no sign, or the real's size in Free Pascal.
    pub(super) fn parsed_number(
        &mut self,
        place: &Expression,
        [of_integer, of_long, of_real]: [Helper; 3],
        mut arguments: Vec<Argument>,
    ) -> Outcome<Expression> {
        let (types, span) = (self.types(), place.span);
        let value = match types.get(place.ty) {
            Type::Real(precision) => {
                let bytes = if *precision == Precision::Extended { 10 } else { types.layout(place.ty).bytes };
                arguments.push(self.number(bytes as i64, span));
                self.helper(of_real, arguments, span)
            }
            _ if types.is_long(place.ty) => {
                arguments.push(Argument::Value(self.boolean(place.ty == TypeId::QWORD, span)));
                self.as_ordinal(self.helper(of_long, arguments, span), types.storage(place.ty))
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
