//! Takes a call of a standard function; gives its value.

use std::ops::RangeInclusive;

use ilcg_runtime::ir::Service;
use ilcg_syntax::source::Span;

use super::{Function, Stream};
use crate::check::Checker;
use crate::check::designator::{Access, bare_name};
use crate::check::scope::Meaning;
use crate::library::Helper;
use crate::parse::{Switch, syntax};
use crate::report::{Outcome, Reported};
use crate::typed::{Argument, Binary, Bounds, Callee, Expression, Family, Kind, Mode, Type, TypeId};

fn arity(function: Function) -> RangeInclusive<usize> {
    match function {
        Function::InputTest(_) | Function::Random => 0..=1,
        Function::Extreme(_) | Function::Pos => 2..=2,
        Function::Copy => 2..=3,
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
            Function::Low => self.end_of(&arguments[0], |range| range.low)?,
            Function::High => self.end_of(&arguments[0], |range| range.high)?,
            Function::SizeOf => {
                let ty = self.type_or_type_of(&arguments[0])?;
                if self.counted_type.is_none_or(|counted| !self.types().is_made_of(counted, ty)) {
                    self.require_known_layout(ty, span)?;
                }
                self.integer(self.types().layout(ty).bytes as i64, span)
            }
            Function::Assigned => self.assigned(&arguments[0], span)?,
            Function::Random if arguments.is_empty() => self.helper(Helper::RandomReal, Vec::new(), span),
            Function::Random => {
                let limit = self.integer_argument(&arguments[0])?;
                self.helper(Helper::RandomBelow, vec![limit], span)
            }
            Function::Length => self.length(&arguments[0], span)?,
            Function::Concat => self.concat(arguments, span)?,
            Function::Copy => self.copy(arguments, span)?,
            Function::Pos => {
                let texts = vec![self.text_argument(&arguments[0])?, self.text_argument(&arguments[1])?];
                self.helper(Helper::FindText, texts, span)
            }
            Function::ChangeCase(of_char, of_text) => self.change_case(&arguments[0], of_char, of_text, span)?,
            Function::InputTest(helper) => {
                self.only_stream(arguments, Stream::Input)?;
                self.helper(helper, Vec::new(), span)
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
        let family = self.family_of(&value)?;
        let constants = value.ordinal_value().zip(distance.ordinal_value());
        let (ty, is_checked) =
            (value.ty, self.has(Switch::RangeChecks, span) || self.has(Switch::OverflowChecks, span));
        let moved = match constants.and_then(|(value, distance)| operator.on_integers(value, distance)) {
            Some(constant) if family == Family::Integer => return Ok(self.integer(constant, span)),
            Some(constant) => self.integer(constant, span),
            // Under either check, Free Pascal makes this an ordinary sum or difference.
            None if family == Family::Integer && is_checked => self.integer_binary(operator, value, distance, span)?,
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

    fn type_or_type_of(&mut self, syntax: &syntax::Expression) -> Outcome<TypeId> {
        match bare_name(syntax).map(|name| self.look_up(name)).transpose()? {
            Some(Meaning::Type(TypeId::FAULTY)) => Err(Reported),
            Some(Meaning::Type(ty)) => Ok(ty),
            _ => Ok(self.operand(syntax, Access::Write)?.ty),
        }
    }

    /// `low` or `high`.
    fn end_of(&mut self, syntax: &syntax::Expression, end: fn(Bounds) -> i64) -> Outcome<Expression> {
        let (ty, span) = (self.type_or_type_of(syntax)?, syntax.span);
        self.refuse_zero_based(ty, span)?;
        let ordinal = match *self.types().get(ty) {
            Type::Array { index, .. } => index,
            Type::Ordinal(_) => ty,
            Type::String { .. } if ty == TypeId::STRING && end(Bounds::TRUTH) == 1 => return self.length(syntax, span),
            Type::String { capacity } => {
                return Ok(
                    self.integer(end(Bounds { low: (ty == TypeId::STRING).into(), high: capacity.into() }), span)
                );
            }
            _ => return self.error(span, format!("{} has no lowest or highest value", self.describe(ty))),
        };
        Ok(self.ordinal(end(self.types().range(ordinal)), ordinal, span))
    }

    fn assigned(&mut self, syntax: &syntax::Expression, span: Span) -> Outcome<Expression> {
        let value = self.operand(syntax, Access::Read)?;
        let pointer = match self.types().get(value.ty) {
            Type::Routine(_) => self.part(value, 0, TypeId::POINTER, span)?,
            Type::Pointer(_) => value,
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
