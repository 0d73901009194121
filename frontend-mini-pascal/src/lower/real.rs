//! Takes real expressions; gives trees for their values, with a check where Free Pascal's code would trap.

use ilcg_runtime::ir::{Dyadic, Monadic, Operator, Statement, Tree, Type};
use ilcg_syntax::source::Span;

use super::body::Body;
use super::integer::{dyadic, type_holding};
use crate::library::Helper;
use crate::typed::{Binary, Constant, Expression, Kind, Unary};

const HIGH_HALF_WEIGHT: f64 = 4_294_967_296.0;

/// The depth of operators up to which a dividend is computed again when its division fails, rather than kept.
const MOST_REPEATED_LEVELS: u32 = 4;

fn is_shallow(value: &Expression, levels: u32) -> bool {
    match &value.kind {
        Kind::Unary(_, operand) | Kind::Convert(operand) => levels > 0 && is_shallow(operand, levels - 1),
        Kind::Binary(_, left, right) => levels > 0 && is_shallow(left, levels - 1) && is_shallow(right, levels - 1),
        _ => true,
    }
}

/// Whether a real is plainly not below zero, as a sum of squares is.
fn is_never_negative(value: &Expression) -> bool {
    match &value.kind {
        Kind::Constant(Constant::Real(constant)) => *constant >= 0.0,
        Kind::Unary(Unary::Abs | Unary::Square | Unary::SquareRoot, _) => true,
        Kind::Binary(Binary::Multiply, left, right) if left.is_same_as(right) => true,
        Kind::Binary(Binary::Add | Binary::Multiply, left, right) => {
            is_never_negative(right) && is_never_negative(left)
        }
        _ => false,
    }
}

impl Body<'_, '_> {
    pub fn real(&mut self, value: &Expression) -> Tree {
        self.at_line_of(value, |body| body.real_value(value))
    }

    fn real_value(&mut self, value: &Expression) -> Tree {
        let ty = self.unit.held_type(value.ty);
        match &value.kind {
            Kind::Constant(Constant::Real(constant)) => self.trees.real(*constant, ty),
            Kind::Convert(operand) if self.types.is_integer(operand.ty) => self.float(operand, ty),
            Kind::Convert(operand) => {
                let operand = self.real(operand);
                self.trees.cast(operand, ty)
            }
            Kind::Unary(operator, operand) => self.real_unary(value, *operator, operand),
            Kind::Binary(operator, left, right) => {
                let (mut first, mut second) = match operator {
                    Binary::Min | Binary::Max => self.last_first([left, right], Self::real),
                    _ => self.real_pair(left, right),
                };
                let may_fail = right.real_value().is_none_or(|divisor| divisor == 0.0) && !self.is_in_library();
                if *operator == Binary::Divide && may_fail {
                    // The check repeats the dividend, which would make a chain of divisions quadratic.
                    if !is_shallow(left, MOST_REPEATED_LEVELS) {
                        first = self.stable(first);
                    }
                    second = self.stable(second);
                    let zero = self.zero(ty);
                    let is_zero = self.trees.dyadic(Dyadic::Equal, second, zero);
                    self.fail_with_real(is_zero, Helper::RealDivisionByZero, first, value.span);
                }
                self.trees.dyadic(dyadic(*operator), first, second)
            }
            Kind::Call(..) => self.call_for_value(value),
            _ => self.load(value),
        }
    }

    /// Ends the program if the condition holds, through a helper that chooses the status by a real.
    fn fail_with_real(&mut self, condition: Tree, failure: Helper, real: Tree, span: Span) {
        let failing = self.block(|body| {
            let arguments = [body.trees.cast(real, Type::IEEE64), body.int(body.unit.line(span).into())];
            body.call_helper(failure, &arguments);
            body.code.push(Statement::Unreachable);
        });
        self.code.push(Statement::If(condition, failing, Vec::new()));
    }

    fn float(&mut self, integer: &Expression, ty: Type) -> Tree {
        if self.types.is_long(integer.ty) {
            let integer = self.long(integer);
            return self.trees.convert(Monadic::Float, integer, ty);
        }
        if let Some(narrow) = type_holding(integer.bounds) {
            let integer = self.integer(integer, narrow);
            return self.trees.convert(Monadic::Float, integer, ty);
        }
        let halves = self.wide(integer);
        let [low, high] = [halves.low, halves.high].map(|half| self.trees.convert(Monadic::Float, half, Type::IEEE64));
        let weight = self.trees.real(HIGH_HALF_WEIGHT, Type::IEEE64);
        let high = self.trees.dyadic(Dyadic::Multiply, high, weight);
        let sum = self.trees.dyadic(Dyadic::Add, high, low);
        self.trees.cast(sum, ty)
    }

    fn real_unary(&mut self, whole: &Expression, operator: Unary, operand: &Expression) -> Tree {
        let mut argument = self.real(operand);
        let ty = self.trees.type_of(argument);
        let invalid_if = match operator {
            Unary::SquareRoot if !is_never_negative(operand) => Some(Dyadic::Less),
            Unary::Ln => Some(Dyadic::LessOrEqual),
            _ => None,
        };
        if let Some(comparison) = invalid_if.filter(|_| !self.is_in_library()) {
            argument = self.stable(argument);
            let zero = self.zero(ty);
            let is_invalid = self.trees.dyadic(comparison, argument, zero);
            match operator {
                Unary::Ln => self.fail_with_real(is_invalid, Helper::InvalidLogarithm, argument, whole.span),
                _ => self.fail_if(is_invalid, Helper::InvalidReal, whole.span),
            }
        }
        let (monadic, fallback) = match operator {
            Unary::SquareRoot => (Monadic::SquareRoot, None),
            Unary::Sin => (Monadic::Sin, Some(Helper::Sine)),
            Unary::Cos => (Monadic::Cos, Some(Helper::Cosine)),
            Unary::Tan => (Monadic::Tan, Some(Helper::Tangent)),
            Unary::Ln => (Monadic::Ln, Some(Helper::Logarithm)),
            Unary::Abs => (Monadic::Abs, None),
            Unary::Square => (Monadic::Square, None),
            _ => (Monadic::Negate, None),
        };
        if let Some(helper) = fallback {
            self.unit.supply(Operator::Monadic(monadic), ty, helper);
        }
        self.trees.monadic(monadic, argument)
    }
}
