//! Takes a call of a standard function; gives its value.

use std::ops::RangeInclusive;

use ilcg_runtime::ir::Service;
use ilcg_syntax::source::Span;

use super::{Function, Halves, InputTest, Stream};
use crate::check::Checker;
use crate::check::designator::{Access, bare_name};
use crate::check::scope::Meaning;
use crate::library::Helper;
use crate::parse::{Switch, syntax};
use crate::report::{Outcome, Reported};
use crate::typed::{Argument, Binary, Bounds, Callee, Expression, Family, Kind, Mode, Role, Type, TypeId};

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Low,
    High,
}

fn arity(function: Function) -> RangeInclusive<usize> {
    match function {
        Function::InputTest(_) | Function::Random => 0..=1,
        Function::Extreme(_) | Function::StringOfChar => 2..=2,
        Function::Pos => 2..=3,
        Function::Copy => 1..=3,
        Function::Concat | Function::System(_) => 1..=usize::MAX,
        _ => 1..=1,
    }
}

impl Checker<'_> {
    pub(in crate::check) fn standard_function(
        &mut self,
        function: Function,
        arguments: &[syntax::Expression],
        name: Span,
        span: Span,
    ) -> Outcome<Expression> {
        self.count_arguments(arguments, arity(function), name, span)?;
        let value = match function {
            Function::Numeric(operator) | Function::Real(operator) => {
                let value = self.numeric(&arguments[0])?;
                if matches!(function, Function::Numeric(_)) && self.types().is_integer(value.ty) {
                    self.integer_unary(operator, value, span)
                } else {
                    self.real_unary(operator, value, span)?
                }
            }
            Function::LibraryReal(helper, fold) => {
                let value = self.value_for(&arguments[0], TypeId::DOUBLE)?;
                match value.real_value().filter(|_| self.is_in_constant) {
                    Some(constant) => self.real(fold(constant), TypeId::EXTENDED, span),
                    None => self.helper(helper, vec![Argument::Value(value)], span),
                }
            }
            Function::Extreme(operator) => {
                let (left, right) = (self.numeric(&arguments[0])?, self.numeric(&arguments[1])?);
                if self.types().is_integer(left.ty) && self.types().is_integer(right.ty) {
                    self.integer_binary(operator, left, right, span)?
                } else {
                    self.real_binary(operator, left, right, span)
                }
            }
            Function::Step(operator) => {
                let value = self.expression(&arguments[0])?;
                self.step(operator, value, self.integer(1, span), span)?
            }
            Function::Odd => {
                let value = self.expression_of(&arguments[0], Family::Integer)?;
                let bit = self.integer_binary(Binary::And, value, self.integer(1, span), span)?;
                self.binary(syntax::Binary::NotEqual, bit, self.integer(0, span), span)?
            }
            Function::Ord => self.ord(&arguments[0])?,
            Function::Chr => {
                let code = self.value_for(&arguments[0], TypeId::BYTE)?;
                self.as_ordinal(code, TypeId::CHAR)
            }
            Function::Low => self.end_of(&arguments[0], End::Low)?,
            Function::High => self.end_of(&arguments[0], End::High)?,
            Function::SizeOf => {
                let (ty, value) = self.type_or_value(&arguments[0])?;
                if let (&Type::OpenArray { element, .. }, Some(array)) = (self.types().get(ty), value) {
                    let bytes = self.integer(self.types().layout(element).bytes as i64, span);
                    let count = self.length_of(array, span)?;
                    return self.integer_binary(Binary::Multiply, count, bytes, span);
                }
                if self.counted_type.is_none_or(|counted| !self.types().is_made_of(counted, ty)) {
                    self.require_known_layout(ty, span)?;
                }
                self.integer(self.types().layout(ty).bytes as i64, span)
            }
            Function::Assigned => self.assigned(&arguments[0], span)?,
            Function::Random if arguments.is_empty() => self.helper(Helper::RandomReal, Vec::new(), span),
            Function::Random => {
                let limit = self.expression_of(&arguments[0], Family::Integer)?;
                let (helper, ty) = match self.types().is_long(limit.ty)
                    || !limit.ordinal_value().is_none_or(|it| Bounds::SIGNED.contains(it))
                {
                    true => (Helper::RandomLong, TypeId::INT64),
                    false => (Helper::RandomBelow, TypeId::INTEGER),
                };
                let limit = self.passed(limit, ty)?;
                self.helper(helper, vec![limit], span)
            }
            Function::Length => self.expression(&arguments[0]).and_then(|value| self.length_of(value, span))?,
            Function::Concat => self.concat(arguments, span)?,
            Function::Copy => self.copy(arguments, span)?,
            Function::Pos => self.position(arguments, span)?,
            Function::StringOfChar => self.string_of_char(arguments, span)?,
            Function::ChangeCase(helpers) => self.change_case(&arguments[0], helpers, span)?,
            Function::InputTest(test) if self.has_files() => self.test_file(test, arguments.first(), span)?,
            Function::InputTest(test) => {
                self.only_stream(arguments, Stream::Input)?;
                let helper = match test {
                    InputTest::Eof => Helper::AtEndOfFile,
                    InputTest::Eoln => Helper::AtEndOfLine,
                    InputTest::SeekEof => Helper::SeekEndOfFile,
                    InputTest::SeekEoln => Helper::SeekEndOfLine,
                };
                self.helper(helper, Vec::new(), span)
            }
            Function::OfRecords(helper) => self.of_records(helper, &arguments[0], span)?,
            Function::Halves(wanted) => self.halves(wanted, &arguments[0], span)?,
            Function::Addr => self.address_of(&arguments[0], span)?,
            Function::Default => {
                let (ty, _) = self.type_or_value(&arguments[0])?;
                let zero = self.add_variable("zero".to_owned(), ty, Role::Static(Vec::new()));
                self.variable(zero, span)?
            }
            Function::System(service) => self.system_call(service, arguments, span)?,
        };
        Ok(Expression { span, ..value })
    }

    fn numeric(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        if self.types().is_number(value.ty) { Ok(value) } else { self.lacks(&value, "a number is needed here") }
    }

    pub(super) fn integer_argument(&mut self, syntax: &syntax::Expression) -> Outcome<Argument> {
        self.argument(syntax, Mode::Value, TypeId::INTEGER)
    }

    /// An ordinal moved up or down by an integer, staying in its own type.
    pub(super) fn step(
        &mut self,
        operator: Binary,
        value: Expression,
        distance: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        if self.is_pointer(value.ty) {
            return self.stepped(operator, value, distance, span);
        }
        let family = self.family_of(&value)?;
        let constants = value.ordinal_value().zip(distance.ordinal_value());
        let (ty, is_checked) =
            (value.ty, self.has(Switch::RangeChecks, span) || self.has(Switch::OverflowChecks, span));
        let moved = match constants.and_then(|(value, distance)| operator.on_integers(value, distance)) {
            Some(_) if family == Family::Integer => return self.integer_binary(operator, value, distance, span),
            Some(constant) => self.integer(constant, span),
            // Under either check, Free Pascal makes this an ordinary sum or difference.
            None if family == Family::Integer && is_checked => self.integer_binary(operator, value, distance, span)?,
            None if self.types().is_long(ty) => {
                self.integer_operation(operator, value, distance, self.types().storage(ty), span)
            }
            None => self.integer_operation(operator, value, distance, TypeId::WIDE, span),
        };
        let range = self.types().range(if family == Family::Char { TypeId::CHAR } else { ty });
        let moved = self.range_checked(moved, range)?;
        Ok(self.as_ordinal(moved, ty))
    }

    fn ord(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        let ty = match self.family_of(&value)? {
            Family::Integer => value.ty,
            Family::Boolean | Family::Char => TypeId::BYTE,
            Family::Enumeration(_) => TypeId::INTEGER,
        };
        Ok(self.as_ordinal(value, ty))
    }

    /// A half of an integer, or both the other way round. A byte is swapped as a word.
    fn halves(&mut self, wanted: Halves, syntax: &syntax::Expression, span: Span) -> Outcome<Expression> {
        let value = self.expression_of(syntax, Family::Integer)?;
        let (whole, half, bits) = match (self.types().layout(value.ty).bytes, self.types().storage(value.ty), wanted) {
            (_, TypeId::BYTE, Halves::High | Halves::Low) => (TypeId::BYTE, TypeId::BYTE, 4),
            (..=2, ..) => (TypeId::WORD, TypeId::BYTE, 8),
            (4, ..) => (TypeId::CARDINAL, TypeId::WORD, 16),
            _ => (TypeId::QWORD, TypeId::CARDINAL, 32),
        };
        let (ty, value) = (value.ty, self.as_ordinal(value, whole));
        let (operator, operand) = match wanted {
            Halves::High => (Binary::ShiftRight, bits),
            Halves::Low => (Binary::And, (1 << bits) - 1),
            Halves::Swapped => {
                let arguments = vec![Argument::Value(value), self.number(bits, span)];
                let ty = if self.types().layout(ty).bytes == 1 || ty == TypeId::WIDE { whole } else { ty };
                return Ok(
                    self.as_ordinal(self.helper(Helper::SwappedHalves, arguments, span), self.types().storage(ty))
                );
            }
        };
        let part = self.integer_binary(operator, value, self.integer(operand, span), span)?;
        Ok(self.as_ordinal(part, half))
    }

    /// A type, or the type of a value together with that value.
    fn type_or_value(&mut self, syntax: &syntax::Expression) -> Outcome<(TypeId, Option<Expression>)> {
        match bare_name(syntax).map(|name| self.look_up(name)).transpose()? {
            Some(Meaning::Type(TypeId::FAULTY)) => Err(Reported),
            Some(Meaning::Type(ty)) => Ok((ty, None)),
            _ => self.operand(syntax, Access::Write).map(|value| (value.ty, Some(value))),
        }
    }

    /// `low` or `high`.
    fn end_of(&mut self, syntax: &syntax::Expression, end: End) -> Outcome<Expression> {
        let ((ty, value), span) = (self.type_or_value(syntax)?, syntax.span);
        self.refuse_zero_based(ty, span)?;
        let is_of_delphi = [TypeId::STRING, TypeId::ANSISTRING].contains(&ty);
        let ordinal = match (self.types().get(ty), end, value) {
            (&Type::Array { index, .. }, ..) => index,
            _ if ty == TypeId::QWORD => return Ok(self.ordinal(-i64::from(end == End::High), ty, span)),
            (Type::Ordinal(_), ..) => ty,
            (Type::String { .. } | Type::LongString | Type::DynamicArray(_) | Type::OpenArray { .. }, End::Low, _) => {
                return Ok(self.integer(is_of_delphi.into(), span));
            }
            (_, _, Some(string)) if is_of_delphi => return self.length_of(string, span),
            (&Type::String { capacity }, ..) if !is_of_delphi => return Ok(self.integer(capacity.into(), span)),
            (Type::DynamicArray(_) | Type::OpenArray { .. }, _, Some(array)) => {
                let length = self.length_of(array, span)?;
                return self.integer_binary(Binary::Subtract, length, self.integer(1, span), span);
            }
            _ => return self.error(span, format!("{} has no lowest or highest value", self.describe(ty))),
        };
        let range = self.types().range(ordinal);
        Ok(self.ordinal(if end == End::Low { range.low } else { range.high }, ordinal, span))
    }

    fn assigned(&mut self, syntax: &syntax::Expression, span: Span) -> Outcome<Expression> {
        let value = self.operand(syntax, Access::Read)?;
        let pointer = match self.types().get(value.ty) {
            Type::Routine(_) => self.part(value, 0, TypeId::POINTER, span)?,
            Type::Pointer(_) | Type::DynamicArray(_) => value,
            _ => return self.lacks(&value, "`assigned` needs a pointer"),
        };
        self.binary(syntax::Binary::NotEqual, pointer, self.ordinal(0, TypeId::POINTER, span), span)
    }

    fn system_call(&mut self, service: Service, arguments: &[syntax::Expression], span: Span) -> Outcome<Expression> {
        let arguments = arguments.iter().map(|argument| self.argument(argument, Mode::Value, TypeId::ADDRESS));
        let arguments = arguments.collect::<Outcome<_>>()?;
        Ok(self.node(Kind::Call(Callee::System(service), arguments), TypeId::ADDRESS, span))
    }
}
