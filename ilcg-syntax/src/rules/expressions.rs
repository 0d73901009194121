//! Takes a condition as written; gives it with its names resolved and its calls checked.

use std::ops::RangeInclusive;

use ilcg_runtime::peephole::{Expression, Function, Member, Operator};

use super::scope::{Checker, Scope};
use super::syntax::{self, ExpressionForm, Kind, Name};

/// What a built-in function's first argument is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum First {
    Value,
    Part,
    Either,
}

const MANY: usize = usize::MAX;

/// Each built-in function with its name, how many arguments it takes, and how to call it.
const FUNCTIONS: [(&str, Function, RangeInclusive<usize>, First, &str); 17] = [
    ("dead", Function::Dead, 1..=MANY, First::Either, "dead(register, ...)"),
    ("unused", Function::Unused, 2..=MANY, First::Part, "unused(part, register, ...)"),
    ("unchanged", Function::Unchanged, 2..=MANY, First::Part, "unchanged(part, operand, ...)"),
    ("users", Function::Users, 2..=2, First::Part, "users(part, register)"),
    ("straight", Function::Straight, 1..=1, First::Part, "straight(part)"),
    ("balanced", Function::Balanced, 1..=1, First::Part, "balanced(part)"),
    ("count", Function::Count, 1..=1, First::Part, "count(part)"),
    ("distance", Function::Distance, 2..=2, First::Part, "distance(part, label)"),
    ("halves", Function::Halves, 3..=3, First::Value, "halves(pair, high, low)"),
    ("overlaps", Function::Overlaps, 2..=2, First::Value, "overlaps(operand, operand)"),
    ("log2", Function::Log2, 1..=1, First::Value, "log2(number)"),
    ("given", Function::Given, 1..=1, First::Value, "given(parameter)"),
    ("choose", Function::Choose, 3..=3, First::Value, "choose(condition, value, value)"),
    ("char", Function::Character, 1..=2, First::Value, "char(text, position)"),
    ("tail", Function::Tail, 2..=2, First::Value, "tail(text, position)"),
    ("join", Function::Join, 1..=MANY, First::Value, "join(text, ...)"),
    ("formula", Function::Formula, 1..=1, First::Value, "formula(expression)"),
];

impl<'c> Checker<'c> {
    pub(super) fn expression(
        &mut self,
        expression: &syntax::Expression<'c>,
        scope: &mut Scope<'c>,
    ) -> Option<Expression> {
        let mut boxed = |checker: &mut Self, operand| checker.expression(operand, scope).map(Box::new);
        Some(match &expression.form {
            ExpressionForm::Number(number) => Expression::Number(*number),
            ExpressionForm::Text(text) => Expression::Text(text.clone()),
            ExpressionForm::Not(operand) => Expression::Not(boxed(self, operand)?),
            ExpressionForm::Negate(operand) => {
                Expression::Dyadic(Operator::Subtract, Box::new(Expression::Number(0)), boxed(self, operand)?)
            }
            ExpressionForm::Dyadic(operator, left, right) => {
                Expression::Dyadic(*operator, boxed(self, left)?, boxed(self, right)?)
            }
            ExpressionForm::In(value, class) => Expression::In(boxed(self, value)?, self.class(class)?),
            ExpressionForm::Bind(name, value) => {
                let value = boxed(self, value)?;
                let variable =
                    scope.find(name.text).or_else(|| self.unknown(*name, "a parameter", Some(scope), &[]))?;
                scope.variables[variable].is_given = true;
                Expression::Bind(variable, value)
            }
            ExpressionForm::Name(name) => self.value(*name, scope)?,
            ExpressionForm::Call(name, arguments) => self.call(*name, arguments, scope)?,
        })
    }

    /// A variable, a register, a set of registers, or memory.
    pub(super) fn value(&mut self, name: Name<'c>, scope: &Scope<'c>) -> Option<Expression> {
        if let Some(variable) = scope.find(name.text) {
            return self.read(name, variable, scope).map(Expression::Variable);
        }
        let register = |member: &Member| if let Member::Register(id) = member { Some(*id) } else { None };
        let class = self.find_class(name.text);
        match class
            .and_then(|class| self.rules.classes[class.index()].0.iter().map(register).collect::<Option<Vec<_>>>())
        {
            Some(registers) if registers.is_empty() && name.text == "flags" => {
                let hint = "declare each flag as a register, and list them with `convention flags[C|Z];`";
                self.refuse_with_hint(name.span, "this machine has no flags", hint)
            }
            Some(registers) if !registers.is_empty() => Some(Expression::Registers(registers)),
            _ if name.text == "memory" => Some(Expression::Memory),
            _ => self.unknown(name, "a parameter, a register or a set of registers", Some(scope), &["memory", "flags"]),
        }
    }

    /// Arguments for something that may give values to those that are variables.
    pub(super) fn arguments(
        &mut self,
        arguments: &[syntax::Expression<'c>],
        scope: &mut Scope<'c>,
    ) -> Option<Vec<Expression>> {
        let mut resolve = |argument: &syntax::Expression<'c>| {
            if let ExpressionForm::Name(name) = argument.form
                && let Some(variable) = scope.find(name.text)
            {
                scope.variables[variable].is_given = true;
            }
            self.expression(argument, scope)
        };
        arguments.iter().map(&mut resolve).collect()
    }

    pub(super) fn check_arity(&mut self, name: Name, given: usize, allowed: RangeInclusive<usize>) -> Option<()> {
        if allowed.contains(&given) {
            return Some(());
        }
        let (bound, most) = (if allowed.start() == allowed.end() { "" } else { "at most " }, allowed.end());
        let plural = if *most == 1 { "" } else { "s" };
        self.refuse(name.span, format!("`{}` takes {bound}{most} argument{plural}, not {given}", name.text))
    }

    fn call(
        &mut self,
        name: Name<'c>,
        arguments: &[syntax::Expression<'c>],
        scope: &mut Scope<'c>,
    ) -> Option<Expression> {
        if let Some(constraint) = self.definition(name.text, Kind::Constraint) {
            self.check_arity(name, arguments.len(), 0..=constraint.arity)?;
            return Some(Expression::Constraint(constraint.position, self.arguments(arguments, scope)?));
        }
        if let Some(table) = self.definition(name.text, Kind::Table) {
            self.check_arity(name, arguments.len(), table.arity..=table.arity)?;
            return Some(Expression::Table(table.position, self.arguments(arguments, scope)?));
        }
        let Some((_, function, arity, first, usage)) = FUNCTIONS.iter().find(|entry| entry.0 == name.text) else {
            return self.unknown(name, "a constraint or a table", None, &FUNCTIONS.map(|entry| entry.0));
        };
        if !arity.contains(&arguments.len()) {
            return self.refuse(name.span, format!("`{}` is written `{usage}`", name.text));
        }
        if *first != First::Value && matches!(scope.kind, Kind::Effect | Kind::Operand) {
            let message =
                format!("`{}` asks about lines of a match, which an {} has not", name.text, scope.kind.word());
            return self.refuse(name.span, message);
        }
        let resolved = match function {
            Function::Halves => self.arguments(arguments, scope)?,
            _ => arguments.iter().map(|argument| self.expression(argument, scope)).collect::<Option<_>>()?,
        };
        // A part may also arrive through a parameter of class `any`.
        let any = self.classes.any(&mut self.rules);
        let variable =
            if let Expression::Variable(variable) = resolved[0] { Some(&scope.variables[variable]) } else { None };
        if *first == First::Part && variable.is_none_or(|variable| variable.class != any) {
            let hint = "name some lines in `matches`, as in `gap: any*`";
            return self.refuse_with_hint(arguments[0].span, format!("`{usage}` needs a part first"), hint);
        }
        if *first == First::Either && resolved.len() == 1 && variable.is_some_and(|variable| variable.is_part) {
            return self.refuse(name.span, "`dead` needs a register after the part");
        }
        Some(Expression::Function(*function, resolved))
    }
}
