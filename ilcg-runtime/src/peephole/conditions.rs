//! Takes an expression and the variables' values; gives its value.
//!
//! What cannot be worked out, such as the logarithm of 3 or the sum of two registers, has no value. A condition with no
//! value does not hold, and neither does its negation.

use super::matcher::{Frame, Matcher, Part};
use super::text::Sum;
use crate::machine::RegisterId;
use crate::machine::rules::{Expression, Function, Operator};

/// What a variable or an expression stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Text(&'a str),
    /// A computed number or address.
    Sum(Sum<'a>),
    Part(Part),
    Registers(&'a [RegisterId]),
    Memory,
    /// A call of `join`, `formula` or `tail` whose text is nowhere in the listing, so it is spelt only when that is needed.
    Deferred(&'a Expression, Frame),
}

impl Value<'_> {
    pub fn number(offset: i64) -> Self {
        Value::Sum(Sum { symbol: None, offset })
    }

    pub fn truth(holds: bool) -> Self {
        Value::number(-i64::from(holds))
    }
}

impl<'a> Matcher<'a> {
    pub(super) fn holds(&mut self, condition: &'a Expression, frame: Frame) -> bool {
        self.tentatively(|matcher| matcher.integer(condition, frame).is_some_and(|value| value != 0))
    }

    pub(super) fn integer(&mut self, expression: &'a Expression, frame: Frame) -> Option<i64> {
        let value = self.evaluate(expression, frame)?;
        self.number_of(value)
    }

    pub(super) fn evaluate(&mut self, expression: &'a Expression, frame: Frame) -> Option<Value<'a>> {
        match expression {
            Expression::Number(number) => Some(Value::number(*number)),
            Expression::Text(text) => Some(Value::Text(text)),
            Expression::Variable(variable) => self.slot(frame, *variable).value,
            Expression::Registers(registers) => Some(Value::Registers(registers)),
            Expression::Memory => Some(Value::Memory),
            _ => self.nested(|matcher| matcher.compute(expression, frame)),
        }
    }

    fn compute(&mut self, expression: &'a Expression, frame: Frame) -> Option<Value<'a>> {
        let rules = &self.engine.rules;
        Some(match expression {
            Expression::Not(operand) => Value::truth(self.integer(operand, frame)? == 0),
            Expression::Dyadic(operator, left, right) => self.dyadic(*operator, left, right, frame)?,
            Expression::Bind(variable, value) => {
                let value = self.evaluate(value, frame)?;
                Value::truth(self.bind(frame, *variable, value))
            }
            Expression::In(value, class) => {
                let value = self.evaluate(value, frame)?;
                let is_in = self.is_in(value, *class);
                if !is_in && self.is_in_doubt(value) && self.assuming_registers(|matcher| matcher.is_in(value, *class))
                {
                    return None;
                }
                Value::truth(is_in)
            }
            Expression::Function(Function::Tail, _) => self.tail(expression, frame)?,
            Expression::Function(Function::Join, _) => {
                let joined = Value::Deferred(expression, frame);
                self.spelling(joined).map(|_| joined)?
            }
            Expression::Function(Function::Formula, arguments) => {
                let formula = Value::Deferred(expression, frame);
                match self.symbolic_sum(arguments.first()?, frame) {
                    Some(sum) => Value::Sum(sum),
                    None => self.spelling(formula).map(|_| formula)?,
                }
            }
            Expression::Function(function, arguments) => self.function(*function, arguments, frame)?,
            Expression::Table(table, arguments) => self.look_up(&rules.tables[*table], arguments, frame)?,
            Expression::Constraint(constraint, arguments) => {
                let constraint = &rules.constraints[*constraint];
                let callee = self.pass_in(&constraint.variables, arguments, frame)?;
                let value = self.evaluate(&constraint.body, callee)?;
                if self.pass_out(arguments, callee, frame) { value } else { Value::truth(false) }
            }
            _ => self.evaluate(expression, frame)?,
        })
    }

    fn dyadic(
        &mut self,
        operator: Operator,
        left: &'a Expression,
        right: &'a Expression,
        frame: Frame,
    ) -> Option<Value<'a>> {
        let mark = self.mark();
        let left = self.evaluate(left, frame);
        if matches!(operator, Operator::And | Operator::Or) {
            match (operator, left.and_then(|left| self.number_of(left))) {
                (Operator::And, Some(0)) | (Operator::Or, Some(-1)) => return left,
                (Operator::Or, Some(0)) => self.undo(mark),
                (Operator::Or, None) => {
                    self.undo(mark);
                    return self.evaluate(right, frame).filter(|&right| right == Value::truth(true));
                }
                _ => {}
            }
        }
        let (left, right) = (left?, self.evaluate(right, frame)?);
        if matches!(operator, Operator::Equal | Operator::Unequal) {
            let equal = self.same(left, right) || self.sum_of(left).is_some_and(|sum| Some(sum) == self.sum_of(right));
            if !equal && (self.may_be_alias(left, right) || self.may_be_alias(right, left)) {
                return None;
            }
            return Some(Value::truth(equal == (operator == Operator::Equal)));
        }
        let (left, right) = (self.sum_of(left)?, self.sum_of(right)?);
        let symbol = match (operator, left.symbol, right.symbol) {
            (_, None, None) => None,
            (Operator::Add | Operator::Subtract, symbol, None) | (Operator::Add, None, symbol) => symbol,
            (Operator::Subtract, left, right) if left == right => None,
            _ => return None,
        };
        Some(Value::Sum(Sum { symbol, offset: arithmetic(operator, left.offset, right.offset)? }))
    }

    /// Whether a value names what may be a register that the description lacks.
    pub(super) fn is_in_doubt(&self, value: Value<'a>) -> bool {
        matches!(value, Value::Text(text) if self.listing.has_unknown_register(text))
    }

    /// Whether the first may have another name for a register in the second.
    fn may_be_alias(&self, first: Value<'a>, second: Value<'a>) -> bool {
        let names_register = |text: &str| !self.engine.registers.mentioned(text).is_empty();
        self.is_in_doubt(first) && self.text_of(second).is_some_and(names_register)
    }

    fn function(&mut self, function: Function, arguments: &'a [Expression], frame: Frame) -> Option<Value<'a>> {
        match (function, arguments) {
            (Function::Given, [variable]) => Some(Value::truth(self.unbound(variable, frame).is_none())),
            (Function::Log2, [number]) => {
                let number = u64::try_from(self.integer(number, frame)?).ok().filter(|n| n.is_power_of_two())?;
                Some(Value::number(number.ilog2().into()))
            }
            (Function::Choose, [condition, yes, no]) => {
                let chosen = if self.integer(condition, frame)? == 0 { no } else { yes };
                self.evaluate(chosen, frame)
            }
            (Function::Character, [text, rest @ ..]) => {
                let text = self.evaluate(text, frame)?;
                let position = rest.first().map_or(Some(0), |position| self.integer(position, frame))?;
                self.character(text, position.try_into().ok()?)
            }
            (Function::Halves, _) => self.look_up(self.engine.pairs(), arguments, frame),
            (Function::Overlaps, [left, right]) => {
                let (left, right) = (self.storage(left, frame)?, self.storage(right, frame)?);
                Some(Value::truth(left.registers().meets(right.registers())))
            }
            _ => self.ask_about_lines(function, arguments, frame),
        }
    }

    fn look_up(&mut self, rows: &'a [Vec<String>], arguments: &'a [Expression], frame: Frame) -> Option<Value<'a>> {
        let known = |matcher: &mut Self, argument| {
            matcher.unbound(argument, frame).is_some() || matcher.evaluate(argument, frame).is_some()
        };
        arguments.iter().all(|argument| known(self, argument)).then_some(())?;
        let agrees = |matcher: &mut Self, row: &'a [String]| {
            arguments.iter().zip(row).all(|(argument, cell)| match *argument {
                Expression::Variable(variable) => matcher.bind(frame, variable, Value::Text(cell)),
                _ => matcher.evaluate(argument, frame).is_some_and(|value| matcher.same(value, Value::Text(cell))),
            })
        };
        Some(Value::truth(rows.iter().any(|row| self.tentatively(|matcher| agrees(matcher, row)))))
    }

    /// What a repeated variable asks: the same text or register, or, if one was computed, the same number.
    pub(super) fn same(&self, left: Value<'a>, right: Value<'a>) -> bool {
        match (self.text_of(left), self.text_of(right)) {
            (Some(left), Some(right)) => self.same_spelling(left, right),
            _ => left == right || self.sum_of(left).is_some_and(|sum| Some(sum) == self.sum_of(right)),
        }
    }

    pub(super) fn text_of(&self, value: Value<'a>) -> Option<&'a str> {
        match value {
            Value::Text(text) => Some(text),
            Value::Registers(&[register]) => Some(self.engine.registers.text(register)),
            _ => None,
        }
    }

    pub(super) fn sum_of(&self, value: Value<'a>) -> Option<Sum<'a>> {
        match value {
            Value::Sum(sum) => Some(sum),
            // As a displacement that is left out.
            Value::Text("") => Some(Sum { symbol: None, offset: 0 }),
            Value::Text(text) => {
                let value_of = |name: &str| self.listing.value_of(name).filter(|_| !self.keeps_names);
                let sum = self.engine.rules.syntax.sum(text, &value_of)?;
                sum.symbol.is_none_or(|symbol| !self.listing.is_unknown_register(symbol)).then_some(sum)
            }
            _ => None,
        }
    }

    pub(super) fn number_of(&self, value: Value<'a>) -> Option<i64> {
        self.sum_of(value).filter(|sum| sum.symbol.is_none()).map(|sum| sum.offset)
    }
}

fn arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    let truth = |holds: bool| Some(-i64::from(holds));
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::ShiftLeft => left.checked_mul(2_i64.checked_pow(right.try_into().ok()?)?),
        Operator::ShiftRight => left.checked_shr(right.try_into().ok()?),
        Operator::And => Some(left & right),
        Operator::Or => Some(left | right),
        Operator::Xor => Some(left ^ right),
        Operator::Equal => truth(left == right),
        Operator::Unequal => truth(left != right),
        Operator::Less => truth(left < right),
        Operator::AtMost => truth(left <= right),
        Operator::Greater => truth(left > right),
        Operator::AtLeast => truth(left >= right),
    }
}
