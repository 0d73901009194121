//! Takes values; gives their text, whole or in pieces, for new lines and for the functions on texts.

use std::borrow::Cow;
use std::fmt::Write;

use super::conditions::Value;
use super::matcher::{Frame, Matcher};
use super::text::{Sum, is_symbol};
use crate::machine::rules::{Expression, Function, Operator};
use crate::machine::{Piece, Template};

impl<'a> Matcher<'a> {
    /// A template with its variables' values; nothing if one has none, unless `absent` stands in for it.
    pub(super) fn fill(&mut self, template: &Template, frame: Frame, absent: Option<&'a str>) -> Option<String> {
        let mut filled = String::with_capacity(32);
        for piece in &template.0 {
            match piece {
                Piece::Text(text) => filled.push_str(text),
                Piece::Parameter(variable) => {
                    let value = self.slot(frame, *variable).value;
                    if value.and_then(|value| self.spell(value, &mut filled)).is_none() {
                        filled.push_str(absent?);
                    }
                }
            }
        }
        Some(filled)
    }

    pub(super) fn spelling(&mut self, value: Value<'a>) -> Option<Cow<'a, str>> {
        let mut made = String::new();
        self.text_of(value).map(Cow::Borrowed).or_else(|| self.spell(value, &mut made).map(|()| Cow::Owned(made)))
    }

    pub(super) fn character(&mut self, text: Value<'a>, position: usize) -> Option<Value<'a>> {
        Some(Value::number(self.spelling(text)?.as_bytes().get(position).map_or(0, |&byte| byte.into())))
    }

    /// The value of a call of `tail`.
    pub(super) fn tail(&mut self, call: &'a Expression, frame: Frame) -> Option<Value<'a>> {
        Some(match self.cut(call, frame)? {
            Cow::Borrowed(text) => Value::Text(text),
            Cow::Owned(text) if text.is_empty() => Value::Text(""),
            Cow::Owned(_) => Value::Deferred(call, frame),
        })
    }

    fn cut(&mut self, call: &'a Expression, frame: Frame) -> Option<Cow<'a, str>> {
        let Expression::Function(_, arguments) = call else { return None };
        let (text, position) = (self.evaluate(arguments.first()?, frame)?, self.integer(arguments.get(1)?, frame)?);
        let whole = self.nested(|matcher| matcher.spelling(text))?;
        let position = usize::try_from(position).ok()?.min(whole.len());
        Some(match whole {
            Cow::Borrowed(whole) => Cow::Borrowed(whole.get(position..)?),
            Cow::Owned(whole) => Cow::Owned(whole.get(position..)?.to_owned()),
        })
    }

    fn spell(&mut self, value: Value<'a>, text: &mut String) -> Option<()> {
        match value {
            Value::Sum(Sum { symbol: None, offset }) => write!(text, "{offset}").ok()?,
            Value::Sum(Sum { symbol: Some(symbol), offset: 0 }) => text.push_str(symbol),
            Value::Sum(Sum { symbol: Some(symbol), offset }) => write!(text, "{symbol}{offset:+}").ok()?,
            Value::Part(part) => {
                let lines = self.listing.between(part.first, part.end).map(|line| self.listing.statement(line));
                text.push_str(&lines.collect::<Vec<_>>().join(" / "));
            }
            Value::Deferred(Expression::Function(Function::Formula, arguments), frame) => {
                self.spell_formula(arguments.first()?, frame, text)?;
            }
            Value::Deferred(call @ Expression::Function(Function::Tail, _), frame) => {
                text.push_str(&self.cut(call, frame)?);
            }
            Value::Deferred(Expression::Function(_, pieces), frame) => {
                for piece in pieces {
                    let piece = self.evaluate(piece, frame)?;
                    self.nested(|matcher| matcher.spell(piece, text))?;
                }
            }
            _ => text.push_str(self.text_of(value)?),
        }
        Some(())
    }

    /// What an expression comes to if names stay names, so that a new line still follows their definitions.
    pub(super) fn symbolic_sum(&mut self, expression: &'a Expression, frame: Frame) -> Option<Sum<'a>> {
        let outer = std::mem::replace(&mut self.keeps_names, true);
        let sum = self.evaluate(expression, frame).and_then(|value| self.sum_of(value));
        self.keeps_names = outer;
        sum
    }

    /// Assemblers disagree on precedence, so each operand that is no name or plain number gets brackets.
    fn spell_formula(&mut self, formula: &'a Expression, frame: Frame, text: &mut String) -> Option<()> {
        match (self.symbolic_sum(formula, frame), formula) {
            (Some(sum), _) => self.spell(Value::Sum(sum), text),
            (None, Expression::Dyadic(operator, left, right)) => {
                for (operand, follower) in [(left, sign(*operator)?), (right, "")] {
                    let mut spelt = String::new();
                    self.nested(|matcher| matcher.spell_formula(operand, frame, &mut spelt))?;
                    let is_plain = is_symbol(&spelt) || spelt.bytes().all(|byte| byte.is_ascii_digit());
                    let (open, close) = if is_plain { ("", "") } else { ("(", ")") };
                    text.extend([open, &spelt, close, follower]);
                }
                Some(())
            }
            (None, _) => {
                self.nested(|matcher| matcher.evaluate(formula, frame).and_then(|value| matcher.spell(value, text)))
            }
        }
    }
}

/// How C, and most assemblers, write an operator.
fn sign(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::And => "&",
        Operator::Or => "|",
        Operator::Xor => "^",
        _ => return None,
    })
}
