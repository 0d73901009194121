//! Takes an operator and typed operands; gives the operation that their types select, folded if they are constant.

mod integer;
mod real;

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::build::constant_text;
use crate::library::Helper;
use crate::parse::{Switch, syntax};
use crate::report::Outcome;
use crate::typed::{Binary, Bounds, Comparison, Constant, Expression, Family, Kind, Type, TypeId, Unary};

/// What an operator is, before the types of its operands are looked at.
enum Class {
    Arithmetic(Binary),
    Slash,
    Power,
    Comparison(Comparison),
    In,
}

fn classify(operator: syntax::Binary) -> Class {
    match operator {
        syntax::Binary::Add => Class::Arithmetic(Binary::Add),
        syntax::Binary::Subtract => Class::Arithmetic(Binary::Subtract),
        syntax::Binary::Multiply => Class::Arithmetic(Binary::Multiply),
        syntax::Binary::Div => Class::Arithmetic(Binary::Divide),
        syntax::Binary::Mod => Class::Arithmetic(Binary::Remainder),
        syntax::Binary::And => Class::Arithmetic(Binary::And),
        syntax::Binary::Or => Class::Arithmetic(Binary::Or),
        syntax::Binary::Xor => Class::Arithmetic(Binary::Xor),
        syntax::Binary::Shl => Class::Arithmetic(Binary::ShiftLeft),
        syntax::Binary::Shr => Class::Arithmetic(Binary::ShiftRight),
        syntax::Binary::Slash => Class::Slash,
        syntax::Binary::Power => Class::Power,
        syntax::Binary::Equal => Class::Comparison(Comparison::Equal),
        syntax::Binary::NotEqual => Class::Comparison(Comparison::NotEqual),
        syntax::Binary::Less => Class::Comparison(Comparison::Less),
        syntax::Binary::LessOrEqual => Class::Comparison(Comparison::LessOrEqual),
        syntax::Binary::Greater => Class::Comparison(Comparison::Greater),
        syntax::Binary::GreaterOrEqual => Class::Comparison(Comparison::GreaterOrEqual),
        syntax::Binary::In => Class::In,
    }
}

/// The kind of value that two operands have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Operands {
    Ordinals(Family),
    Reals,
    Texts,
    Sets(Option<Family>, usize),
    Pointers,
    /// Dynamic arrays, of which one may be nil.
    Arrays,
    Addresses,
    Unrelated,
}

impl Checker<'_> {
    pub(super) fn unary(&mut self, operator: syntax::Unary, operand: Expression, span: Span) -> Outcome<Expression> {
        let types = self.types();
        match (operator, types.family(operand.ty)) {
            (syntax::Unary::Plus, _) if types.is_number(operand.ty) => Ok(Expression { span, ..operand }),
            (syntax::Unary::Minus, Some(Family::Integer)) => Ok(self.negated(operand, span)),
            (syntax::Unary::Minus, _) if types.is_number(operand.ty) => self.real_unary(Unary::Negate, operand, span),
            (syntax::Unary::Not, Some(Family::Integer)) => Ok(self.integer_unary(Unary::Not, operand, span)),
            (syntax::Unary::Not, Some(Family::Boolean)) => Ok(match operand.ordinal_value() {
                Some(value) => self.boolean(value == 0, span),
                None => self.node(Kind::Unary(Unary::Not, Box::new(operand)), TypeId::BOOLEAN, span),
            }),
            (syntax::Unary::Not, _) => self.lacks(&operand, "`not` needs a boolean or an integer"),
            _ => self.lacks(&operand, "a sign needs a number"),
        }
    }

    fn operands(&self, left: TypeId, right: TypeId) -> Operands {
        let types = self.types();
        match (types.get(left), types.get(right)) {
            (Type::Ordinal(left), Type::Ordinal(right)) if left.family == right.family => {
                Operands::Ordinals(left.family)
            }
            _ if types.is_number(left) && types.is_number(right) => Operands::Reals,
            _ if types.is_text(left) && types.is_text(right) => Operands::Texts,
            (Type::Set { family, words }, Type::Set { family: other, words: other_words })
                if family.is_none() || other.is_none() || family == other =>
            {
                Operands::Sets(family.or(*other), *words.max(other_words))
            }
            (Type::Pointer(_), Type::Pointer(_)) if types.are_alike(left, right) => Operands::Pointers,
            (Type::DynamicArray(_), Type::DynamicArray(_)) if types.are_alike(left, right) => Operands::Arrays,
            (Type::DynamicArray(_), Type::Pointer(TypeId::NOTHING))
            | (Type::Pointer(TypeId::NOTHING), Type::DynamicArray(_)) => Operands::Arrays,
            (Type::Address, Type::Address | Type::Ordinal(_)) => Operands::Addresses,
            _ => Operands::Unrelated,
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: syntax::Binary,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        use Binary::{Add, And, Multiply, Or, Subtract, Xor};
        let is_text = |it: &Expression| self.types().is_text(it.ty);
        let (left, right) = match (left.ty, right.ty) {
            (TypeId::PCHAR, _) if is_text(&right) => (self.text_at(left), right),
            (_, TypeId::PCHAR) if is_text(&left) => (left, self.text_at(right)),
            _ => (left, right),
        };
        let is_step =
            |pointer: &Expression, count: &Expression| self.is_pointer(pointer.ty) && self.types().is_integer(count.ty);
        match (classify(operator), self.operands(left.ty, right.ty)) {
            (Class::Arithmetic(operator @ (Add | Subtract)), _) if is_step(&left, &right) => {
                self.stepped(operator, left, right, span)
            }
            (Class::Arithmetic(Add), _) if is_step(&right, &left) => self.stepped(Add, right, left, span),
            (Class::Arithmetic(Subtract), Operands::Pointers) => self.pointer_distance(left, right, span),
            (Class::Arithmetic(Add), Operands::Arrays) if left.ty != TypeId::POINTER && right.ty != TypeId::POINTER => {
                Ok(self.joined_arrays(left, right, span))
            }
            (Class::Power, Operands::Ordinals(Family::Integer)) => {
                self.power(Helper::IntegerPower, TypeId::INT64, [left, right], span)
            }
            (Class::Power, Operands::Reals) => self.power(Helper::RealPower, TypeId::DOUBLE, [left, right], span),
            (Class::Arithmetic(operator), Operands::Ordinals(Family::Integer)) => {
                self.integer_binary(operator, left, right, span)
            }
            (Class::Arithmetic(operator @ (Add | Subtract | Multiply)), Operands::Reals) => {
                Ok(self.real_binary(operator, left, right, span))
            }
            (Class::Slash, Operands::Reals | Operands::Ordinals(Family::Integer)) => {
                Ok(self.real_binary(Binary::Divide, left, right, span))
            }
            (Class::Arithmetic(operator @ (And | Or | Xor)), Operands::Ordinals(Family::Boolean)) => {
                Ok(self.logical(operator, left, right, span))
            }
            (Class::Arithmetic(Add), Operands::Texts | Operands::Ordinals(Family::Char)) => {
                self.concatenation(left, right, span)
            }
            (Class::Arithmetic(operator @ (Add | Subtract | Multiply)), Operands::Sets(family, words)) => {
                let ty = self.program.types.add(Type::Set { family, words });
                Ok(self.set_operation(operator, left, right, ty, span))
            }
            (Class::Arithmetic(operator), Operands::Addresses) => {
                let right = self.assignable(right, TypeId::ADDRESS)?;
                Ok(self.node(Kind::Binary(operator, Box::new(left), Box::new(right)), TypeId::ADDRESS, span))
            }
            (Class::Comparison(comparison), operands) if can_compare(comparison, operands) => {
                self.comparison(comparison, operands, left, right, span)
            }
            (Class::In, _) if self.is_member_of(left.ty, right.ty) => Ok(self.membership(left, right, span)),
            _ => self.report(self.inapplicable(operator, &left, &right, span)),
        }
    }

    /// `**`, by a helper whose parameters have the type `ty`.
    fn power(&mut self, helper: Helper, ty: TypeId, operands: [Expression; 2], span: Span) -> Outcome<Expression> {
        if self.program.helpers[helper as usize].is_none() {
            let error = Diagnostic::error(span, "`**` is not declared");
            return self.report(error.hint("put `uses math;` after the program's heading"));
        }
        let arguments = operands.into_iter().map(|operand| self.passed(operand, ty)).collect::<Outcome<_>>()?;
        Ok(self.helper(helper, arguments, span))
    }

    fn inapplicable(&self, operator: syntax::Binary, left: &Expression, right: &Expression, span: Span) -> Diagnostic {
        let (spelling, first, second) =
            (operator.spelling(), self.describe_type_of(left), self.describe_type_of(right));
        let error = Diagnostic::error(span, format!("`{spelling}` cannot be applied to {first} and {second}"));
        let is_logical = matches!(operator, syntax::Binary::And | syntax::Binary::Or);
        let is_comparison = matches!(classify(operator), Class::Comparison(_));
        if is_logical || (is_comparison && matches!(left.kind, Kind::Compare(..))) {
            error.hint("`and` and `or` bind tighter than comparisons, which need brackets: `(a < b) and (c < d)`")
        } else if self.operands(left.ty, right.ty) == Operands::Reals {
            error.hint(format!("`{spelling}` takes integers; `trunc` and `round` make one of a real"))
        } else {
            error
        }
    }

    fn logical(&self, operator: Binary, left: Expression, right: Expression, span: Span) -> Expression {
        match (operator, left.ordinal_value(), right.ordinal_value()) {
            (_, Some(left), Some(right)) => self.boolean(operator.on_integers(left, right) == Some(1), span),
            _ if self.has(Switch::CompleteEvaluation, span) => {
                let [left, right] = [left, right].map(|operand| self.as_ordinal(operand, TypeId::BYTE));
                let bits = self.integer_operation(operator, left, right, TypeId::BYTE, span);
                let zero = self.integer(0, span);
                self.node(Kind::Compare(Comparison::NotEqual, Box::new(bits), Box::new(zero)), TypeId::BOOLEAN, span)
            }
            _ => self.node(Kind::Binary(operator, Box::new(left), Box::new(right)), TypeId::BOOLEAN, span),
        }
    }

    pub(super) fn concatenation(&mut self, left: Expression, right: Expression, span: Span) -> Outcome<Expression> {
        if let (Some(first), Some(second)) = (constant_text(&left), constant_text(&right)) {
            return self.text_constant(&[first, second].concat(), span);
        }
        let (has_calls, has_effects) = (left.has_calls || right.has_calls, left.has_effects || right.has_effects);
        let bounds = self.types().capacity(TypeId::STRING);
        let is_long = self.needs_long_string(&left) | self.needs_long_string(&right);
        let ty = if is_long { TypeId::ANSISTRING } else { TypeId::STRING };
        let mut parts = if let Kind::Concatenate(parts) = left.kind { parts } else { vec![left] };
        parts.push(right);
        Ok(Expression { kind: Kind::Concatenate(parts), ty, bounds, has_calls, has_effects, span })
    }

    fn set_operation(
        &self,
        operator: Binary,
        left: Expression,
        right: Expression,
        ty: TypeId,
        span: Span,
    ) -> Expression {
        let (operator, combine): (_, fn(u32, u32) -> u32) = match operator {
            Binary::Add => (Binary::Or, |left, right| left | right),
            Binary::Multiply => (Binary::And, |left, right| left & right),
            _ => (Binary::Subtract, |left, right| left & !right),
        };
        let kind = match (left.constant(), right.constant()) {
            (Some(Constant::Set(left)), Some(Constant::Set(right))) => {
                Kind::Constant(Constant::Set(std::array::from_fn(|word| combine(left[word], right[word]))))
            }
            _ => Kind::Binary(operator, Box::new(left), Box::new(right)),
        };
        self.node(kind, ty, span)
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        operands: Operands,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        let (left, right) = match operands {
            Operands::Reals => self.comparable_reals(left, right),
            Operands::Addresses => (left, self.assignable(right, TypeId::ADDRESS)?),
            Operands::Pointers if !comparison.is_equality() => {
                (self.converted(left, TypeId::ADDRESS), self.converted(right, TypeId::ADDRESS))
            }
            Operands::Ordinals(Family::Integer) if [left.ty, right.ty].contains(&TypeId::QWORD) => {
                return Ok(self.comparison_with_qword(comparison, left, right, span));
            }
            _ => (left, right),
        };
        let folded = match (left.constant(), right.constant()) {
            _ if matches!(operands, Operands::Pointers | Operands::Arrays)
                && left.ordinal_value().and(right.ordinal_value()).is_none() =>
            {
                None
            }
            (Some(Constant::Ordinal(left)), Some(Constant::Ordinal(right))) => Some(comparison.holds(left, right)),
            (Some(Constant::Real(left)), Some(Constant::Real(right))) => Some(comparison.holds(left, right)),
            _ if operands == Operands::Ordinals(Family::Integer) => self.decided(comparison, &left, &right),
            _ => constant_text(&left).zip(constant_text(&right)).map(|(left, right)| comparison.holds(left, right)),
        };
        Ok(match folded {
            Some(holds) => self.boolean(holds, span),
            None => self.node(Kind::Compare(comparison, Box::new(left), Box::new(right)), TypeId::BOOLEAN, span),
        })
    }

    /// The outcome of a comparison with a constant, if the other side's storage decides it. Free Pascal makes that a
    /// constant too, which changes the type of its `ord`.
    fn decided(&self, comparison: Comparison, left: &Expression, right: &Expression) -> Option<bool> {
        let (constant, other) = left.ordinal_value().zip(Some(right)).or(right.ordinal_value().zip(Some(left)))?;
        let Bounds { low, high } = self.types().capacity(other.ty);
        let holds = |value| match left.ordinal_value() {
            Some(_) => comparison.holds(constant, value),
            None => comparison.holds(value, constant),
        };
        let is_decided = [high, constant.clamp(low, high)].into_iter().all(|value| holds(value) == holds(low));
        (is_decided && !other.has_calls).then(|| holds(low))
    }

    fn is_member_of(&self, member: TypeId, set: TypeId) -> bool {
        let Some(own) = self.types().family(member) else { return false };
        matches!(self.types().get(set), Type::Set { family, .. } if family.is_none_or(|family| family == own))
    }

    fn membership(&self, member: Expression, set: Expression, span: Span) -> Expression {
        if let (Some(value), Some(Constant::Set(bits))) = (member.ordinal_value(), set.constant()) {
            let word = usize::try_from(value).ok().and_then(|value| bits.get(value / 32));
            return self.boolean(word.is_some_and(|word| word >> (value % 32) & 1 == 1), span);
        }
        self.node(Kind::Member(Box::new(member), Box::new(set)), TypeId::BOOLEAN, span)
    }
}

fn can_compare(comparison: Comparison, operands: Operands) -> bool {
    match operands {
        Operands::Unrelated => false,
        Operands::Arrays => comparison.is_equality(),
        Operands::Sets(..) => !matches!(comparison, Comparison::Less | Comparison::Greater),
        _ => true,
    }
}
