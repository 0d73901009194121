//! Takes a pattern's constraints; gives the conditions that mean the same.

use ilcg_syntax::source::Diagnostic;

use super::lines::{Sort, Translator};
use super::parse::Constraint;
use crate::import::expression::{Expression, Form};
use crate::import::term::{self, FALSE, TRUE, Term};
use crate::import::writing::quote;
use crate::import::{Fallible, refuse};

/// The constraints that look through lines of the text, and so are sequences in the library.
const SEARCHES: [&str; 3] = ["noStackArguments", "memoryNotWritten", "memoryNotUsed"];

/// Each constraint with its arguments.
const USAGE: [(&str, &str); 20] = [
    ("regsNotUsedAfter", "line, register, ..."),
    ("regsNotModified", "line, register, ..."),
    ("regsModified", "line, register, ..."),
    ("regsNotUsed", "line, register, ..."),
    ("flagsNotUsedAfter", "line, flag, ..."),
    ("flagsNotModified", "line, flag, ..."),
    ("flagsNotUsed", "line, flag, ..."),
    ("equal", "value, value"),
    ("notEqual", "value, value"),
    ("in", "variable, value, ..."),
    ("notIn", "variable, value, ..."),
    ("regpair", "pair, high, low"),
    ("reachableByJr", "line, label"),
    ("evenPushPops", "line"),
    ("evenPushPopsSPNotRead", "line"),
    ("atLeastOneCPUOp", "line"),
    ("regFlagEffectsNotUsedAfter", "line, line"),
    ("noStackArguments", "label"),
    ("memoryNotWritten", "line, address"),
    ("memoryNotUsed", "line, address"),
];

fn misused(Constraint { name, span, .. }: &Constraint) -> Diagnostic {
    match USAGE.iter().find(|(known, _)| known == name) {
        Some((_, usage)) => Diagnostic::error(*span, format!("`{name}` is written `{name}({usage})`")),
        None => Diagnostic::error(*span, format!("there is no constraint `{name}`"))
            .suggest(name, USAGE.map(|(name, _)| name)),
    }
}

impl Translator<'_, '_> {
    /// The `regpair` constraints that are checked after this line, or else after the last. They give variables values.
    pub(super) fn pairs(&mut self, trigger: Option<i64>) -> Fallible<Term> {
        let pattern = self.pattern;
        let is_due = |constraint: &&Constraint| {
            let own = constraint.trigger.filter(|&id| pattern.lines.iter().any(|line| line.id == id));
            constraint.name == "regpair" && own == trigger
        };
        let (mut waiting, mut all): (Vec<_>, _) = (pattern.constraints.iter().filter(is_due).collect(), TRUE);
        while let Some(&first) = waiting.first() {
            let is_ready = |constraint: &&Constraint| constraint.arguments.iter().any(|one| self.value(one).is_ok());
            let Some(constraint) = waiting.iter().position(is_ready).map(|position| waiting.remove(position)) else {
                return refuse(first.span, "none of these registers is known at this point");
            };
            if constraint.arguments.len() != 3 {
                return Err(misused(constraint));
            }
            let names = constraint.arguments.iter().filter_map(Expression::name);
            names.filter(|name| name.starts_with('?')).for_each(|name| _ = self.introduce(name, Sort::Register));
            all = all.and(Term::call("regpair", self.each(&constraint.arguments, Self::register)?));
        }
        Ok(all)
    }

    /// The calls of sequences that follow the pattern's lines.
    pub(super) fn searches(&mut self) -> Fallible<Vec<String>> {
        let mut calls = Vec::new();
        for constraint in self.pattern.constraints.iter().filter(|constraint| SEARCHES.contains(&&*constraint.name)) {
            let arguments = match (constraint.name.starts_with("memory"), &constraint.arguments[..]) {
                (false, [label]) => vec![self.value(label)?],
                (true, [line, address]) => match self.indexed(address.ungrouped()) {
                    Some((base, offset)) => vec![self.part(line)?, self.value(&base)?, self.value(&offset)?],
                    None => vec![self.part(line)?, self.value(address)?, Term::Number(0)],
                },
                _ => return Err(misused(constraint)),
            };
            calls.push(Term::call(&constraint.name, arguments).to_string());
        }
        Ok(calls)
    }

    /// All the other constraints. Those on values come first, since they are quicker than following control.
    pub(super) fn conditions(&mut self) -> Fallible<Term> {
        let (mut on_values, mut on_lines) = (TRUE, TRUE);
        for constraint in &self.pattern.constraints {
            match (constraint.name.as_str(), &constraint.arguments[..]) {
                (name, _) if name == "regpair" || SEARCHES.contains(&name) => {}
                ("equal", [left, right]) => on_values = on_values.and(self.equal(left, right)?),
                ("notEqual", both @ [_, _]) => {
                    on_values = on_values.and(Term::call("notEqual", self.each(both, Self::value)?));
                }
                (name @ ("in" | "notIn"), [subject, values @ ..]) if !values.is_empty() => {
                    on_values = on_values.and(self.membership(subject, values, name == "in")?);
                }
                _ => on_lines = on_lines.and(self.about_lines(constraint)?),
            }
        }
        Ok(on_values.and(on_lines))
    }

    fn about_lines(&mut self, constraint: &Constraint) -> Fallible<Term> {
        let name = constraint.name.as_str();
        let (line, rest) = match constraint.arguments.split_first() {
            Some(arguments) if USAGE.iter().any(|&(known, usage)| known == name && usage.starts_with("line")) => {
                arguments
            }
            _ => return Err(misused(constraint)),
        };
        let part = self.part(line)?;
        let ask = |function: &str, others: Vec<Term>| Term::call(function, [part.clone()].into_iter().chain(others));
        let places = || self.each(rest, if name.starts_with("flags") { Self::flag } else { Self::register });
        Ok(match (name, rest) {
            ("regsNotUsedAfter" | "flagsNotUsedAfter", [_, ..]) => ask("dead", places()?),
            ("regsNotModified" | "flagsNotModified", [_, ..]) => ask("unchanged", places()?),
            ("regsNotUsed" | "flagsNotUsed", [_, ..]) => ask("unused", places()?),
            ("regsModified", [_, ..]) => ask("straight", Vec::new()).and(ask("unchanged", places()?).negated()),
            ("reachableByJr", [label]) => ask(name, vec![self.value(label)?]),
            ("evenPushPops", []) => ask("balanced", Vec::new()),
            ("evenPushPopsSPNotRead", []) => ask(name, Vec::new()),
            ("atLeastOneCPUOp", []) => ask("count", Vec::new()).infix(">=", Term::Number(1)),
            ("regFlagEffectsNotUsedAfter", [last]) => ask(name, vec![self.part(last)?]),
            _ => return Err(misused(constraint)),
        })
    }

    fn each(
        &self,
        arguments: &[Expression],
        translate: fn(&Self, &Expression) -> Fallible<Term>,
    ) -> Fallible<Vec<Term>> {
        arguments.iter().map(|argument| translate(self, argument)).collect()
    }

    fn register(&self, argument: &Expression) -> Fallible<Term> {
        let written = argument.spelling();
        match self.vocabulary.register(&written) {
            Some(name) => Ok(Term::name(name)),
            None if argument.name().is_some() && written.starts_with('?') => self.value(argument),
            None => refuse(argument.span, format!("`{written}` is no register")),
        }
    }

    fn flag(&self, argument: &Expression) -> Fallible<Term> {
        match self.vocabulary.flag(&argument.spelling()) {
            Some(name) => Ok(Term::name(name)),
            None => refuse(argument.span, format!("`{}` is no flag", argument.spelling())),
        }
    }

    /// MDL has no constraint for other comparisons, so patterns ask whether one equals true.
    fn equal(&self, left: &Expression, right: &Expression) -> Fallible<Term> {
        Ok(match (self.value(left)?, self.value(right)?) {
            (comparison @ Term::Infix(operator, ..), TRUE) if term::is_comparison(operator) => comparison,
            (left, right) => left.infix("=", right),
        })
    }

    /// `in` or `notIn`. Where it can, the first narrows the parameter's class instead.
    fn membership(&mut self, subject: &Expression, values: &[Expression], is_in: bool) -> Fallible<Term> {
        let (tested, mut members, mut others) = (self.value(subject)?, Vec::new(), FALSE);
        for value in values {
            match (&value.form, self.value(value)?) {
                (Form::Group(inner), Term::Text(text)) if inner.name().is_some() => {
                    members.push((quote(&format!("({text})")), Sort::Any));
                }
                (Form::Group(_), _) => return refuse(value.span, "this is no register, word or number"),
                (_, Term::Number(number)) if number >= 0 => members.push((number.to_string(), Sort::Constant)),
                (_, Term::Text(text)) => members.push(match self.vocabulary.register(&text) {
                    Some(register) => (register.to_owned(), Sort::Register),
                    None => (quote(&text), Sort::Mnemonic),
                }),
                (_, other) => others = others.or(tested.clone().infix("=", other)),
            }
        }
        let variable = subject.name().and_then(|name| self.variables.get_mut(name));
        let class = format!("[{}]", members.iter().map(|(text, _)| text.as_str()).collect::<Vec<_>>().join("|"));
        let holds = match variable {
            Some(variable) if variable.sort == Sort::Displacement && !members.is_empty() => {
                tested.infix("+", FALSE).infix("in", Term::name(class)).or(others)
            }
            Some(variable)
                if (is_in && others == FALSE && variable.class.is_none() && !variable.ends_gap)
                    && members.iter().all(|&(_, sort)| sort == variable.sort || variable.sort == Sort::Any) =>
            {
                variable.class = Some(class);
                TRUE
            }
            _ if members.is_empty() => others,
            _ => tested.infix("in", Term::name(class)).or(others),
        };
        Ok(if is_in { holds } else { holds.negated() })
    }

    /// An expression of MDL's assembler, in which true is all ones, as it is here.
    pub(super) fn value(&self, expression: &Expression) -> Fallible<Term> {
        let differ = |left: Term, right: Term| match (left.constant(), right.constant()) {
            (Some(_), Some(_)) => left.infix("<>", right),
            _ => Term::call("notEqual", [left, right]),
        };
        let truth = |operand: &Expression| Ok(differ(self.value(operand)?, FALSE));
        Ok(match &expression.form {
            Form::Number(number) => Term::Number(*number),
            Form::Character(code) => Term::Number((*code).into()),
            Form::Name(name) => self.variable(name, expression.span)?,
            Form::Group(inner) | Form::Prefix("+", inner) => self.value(inner)?,
            Form::Prefix("-", inner) => FALSE.infix("-", self.value(inner)?),
            Form::Prefix("~", inner) => self.value(inner)?.infix("XOR", TRUE),
            Form::Prefix("!", inner) => truth(inner)?.negated(),
            Form::Infix("&&", left, right) => truth(left)?.and(truth(right)?),
            Form::Infix("||", left, right) => truth(left)?.or(truth(right)?),
            Form::Infix("!=", left, right) => differ(self.value(left)?, self.value(right)?),
            Form::Infix("==", left, right) => differ(self.value(left)?, self.value(right)?).negated(),
            Form::Infix(operator, left, right) => self.value(left)?.infix(term::operator(operator), self.value(right)?),
            Form::Conditional(operands) => Term::call("choose", self.each(&operands[..], Self::value)?),
            _ => return refuse(expression.span, "this is no number"),
        })
    }
}
