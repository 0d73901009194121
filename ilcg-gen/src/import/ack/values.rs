//! Takes an expression of C; gives its value as a term, and adds its side effects to the graph.

use ilcg_syntax::source::{Diagnostic, Span};

use super::graph::{BlockId, Exit, Step, Type, Use};
use super::routines::how_to_supply;
use super::statements::Builder;
use crate::import::expression::{DEEPEST, Expression, Form};
use crate::import::term::{self, FALSE, TRUE, Term};
use crate::import::writing::identifier;
use crate::import::{Fallible, refuse};

const ONE: Term = Term::Number(1);

/// What a function of C's library gives.
#[derive(Clone, Copy, PartialEq)]
enum Gives {
    Number,
    /// A pointer or a number, of which only whether it is zero is known.
    Truth,
}

/// The functions that `library.ilc` has: the name in C, the name there, the parameters and the result.
const LIBRARY: [(&str, &str, &[Type], Gives); 15] = [
    ("strlen", "strlen", &[Type::Text], Gives::Number),
    ("strcmp", "strcmp", &[Type::Text, Type::Text], Gives::Number),
    ("strncmp", "strncmp", &[Type::Text, Type::Text, Type::Integer], Gives::Number),
    ("atoi", "atoi", &[Type::Text], Gives::Number),
    ("atol", "atoi", &[Type::Text], Gives::Number),
    ("abs", "abs", &[Type::Integer], Gives::Number),
    ("strchr", "strchr", &[Type::Text, Type::Integer], Gives::Truth),
    ("index", "strchr", &[Type::Text, Type::Integer], Gives::Truth),
    ("strstr", "strstr", &[Type::Text, Type::Text], Gives::Truth),
    ("isdigit", "isdigit", &[Type::Integer], Gives::Truth),
    ("isupper", "isupper", &[Type::Integer], Gives::Truth),
    ("islower", "islower", &[Type::Integer], Gives::Truth),
    ("isalpha", "isalpha", &[Type::Integer], Gives::Truth),
    ("isalnum", "isalnum", &[Type::Integer], Gives::Truth),
    ("isspace", "isspace", &[Type::Integer], Gives::Truth),
];

/// The routines that `library.ilc` has for a table that lacks them.
pub(super) const STANDARD: [&str; 5] = ["is_number", "is_poweroftwo", "no_side_effects", "no_part", "carry_dead"];

/// The functions that only fill a buffer.
const FILLERS: [&str; 3] = ["strcpy", "sprintf", "snprintf"];

enum Value {
    Integer(Term),
    Text(Term),
}

/// Whether an expression needs no steps, so that it can stand where it may not be evaluated.
pub(super) fn is_pure(expression: &Expression) -> bool {
    match &expression.form {
        Form::Assignment(..) | Form::Postfix(..) | Form::Prefix("++" | "--", _) => false,
        Form::Call(name, _) if name == "strtol" || FILLERS.contains(&name.as_str()) => false,
        _ => expression.operands().into_iter().all(is_pure),
    }
}

fn is_zero(expression: &Expression) -> bool {
    let expression = expression.ungrouped();
    matches!(expression.form, Form::Number(0)) || matches!(expression.name(), Some("NULL" | "NULLSTRING" | "FALSE"))
}

fn as_number(condition: Term) -> Value {
    Value::Integer(Term::call("choose", [condition, ONE, FALSE]))
}

impl Builder<'_, '_, '_> {
    /// Ends the block in hand with a branch, and goes on in `next`.
    pub(super) fn branch(&mut self, test: &Expression, yes: BlockId, no: BlockId, next: BlockId) -> Fallible<()> {
        match &test.ungrouped().form {
            Form::Infix(operator @ ("&&" | "||"), left, right) if !is_pure(test) => {
                let middle = self.block();
                let (if_true, if_false) = if *operator == "&&" { (middle, no) } else { (yes, middle) };
                self.branch(left, if_true, if_false, middle)?;
                self.branch(right, yes, no, next)
            }
            _ => self.truth(test).map(|condition| self.leave(Exit::Branch(condition, yes, no), next)),
        }
    }

    pub(super) fn truth(&mut self, expression: &Expression) -> Fallible<Term> {
        Ok(match &expression.form {
            Form::Group(inner) => self.truth(inner)?,
            Form::Prefix("!", inner) => self.truth(inner)?.negated(),
            Form::Infix("&&", left, right) if is_pure(right) => self.truth(left)?.and(self.truth(right)?),
            Form::Infix("||", left, right) if is_pure(right) => self.truth(left)?.or(self.truth(right)?),
            Form::Infix("!=", left, right) if is_zero(right) => self.truth(left)?,
            Form::Infix("==", left, right) if is_zero(right) => self.truth(left)?.negated(),
            Form::Call(name, arguments) if name != "strtol" => {
                self.call(name, arguments, expression.span, Use::Condition)?
            }
            _ => self.integer(expression)?.infix("<>", FALSE),
        })
    }

    pub(super) fn integer(&mut self, expression: &Expression) -> Fallible<Term> {
        match self.value(expression)? {
            Value::Integer(term) => Ok(term),
            Value::Text(_) => refuse(expression.span, "this pointer is used as a number"),
        }
    }

    fn text(&mut self, expression: &Expression) -> Fallible<Term> {
        match self.value(expression)? {
            Value::Text(term) => Ok(term),
            Value::Integer(_) => refuse(expression.span, "this number is used as a pointer"),
        }
    }

    /// Evaluates an expression for its side effects.
    pub(super) fn perform(&mut self, expression: &Expression) -> Fallible<()> {
        let term = match &expression.ungrouped().form {
            Form::Call(name, arguments) if FILLERS.contains(&name.as_str()) => {
                return self.fill(name, arguments, expression.span);
            }
            Form::Call(..) => self.truth(expression)?,
            _ => {
                let (Value::Integer(term) | Value::Text(term)) = self.value(expression)?;
                term
            }
        };
        self.keep_writes(&term);
        Ok(())
    }

    /// A term is evaluated only where it is used, so one that fills a buffer is also evaluated here.
    fn keep_writes(&mut self, term: &Term) {
        if term.binds() {
            self.add(Step::Perform(Term::call("choose", [term.clone(), TRUE, TRUE])));
        }
    }

    fn set(&mut self, variable: &str, value: Value, span: Span) -> Fallible<Value> {
        let ((Type::Integer, Value::Integer(term)) | (Type::Text, Value::Text(term))) =
            (self.graph.variables[variable], value)
        else {
            return refuse(span, format!("this is not of the type of `{variable}`"));
        };
        self.keep_writes(&term);
        self.assigned.insert(variable.to_owned());
        self.add(Step::Assign(variable.to_owned(), term));
        Ok(self.variable(variable))
    }

    pub(super) fn assign(&mut self, variable: &str, source: &Expression) -> Fallible<()> {
        let value = self.value(source)?;
        self.set(variable, value, source.span).map(drop)
    }

    fn variable(&self, name: &str) -> Value {
        let term = Term::name(name);
        if self.graph.variables[name] == Type::Integer { Value::Integer(term) } else { Value::Text(term) }
    }

    /// A new variable that keeps the value as it is now.
    fn temporary(&mut self, value: Value, span: Span) -> Fallible<Value> {
        let name = self.declare_temporary(if let Value::Text(_) = value { Type::Text } else { Type::Integer });
        self.set(&name, value, span)
    }

    fn declare_temporary(&mut self, ty: Type) -> String {
        // No name in C starts with a digit, and none of these is ever printed.
        let name = self.graph.variables.len().to_string();
        self.graph.variables.insert(name.clone(), ty);
        name
    }

    fn destination(&self, expression: &Expression) -> Fallible<String> {
        match expression.ungrouped().name().map(identifier) {
            Some(name) if self.graph.variables.contains_key(&name) => Ok(name),
            _ => refuse(expression.span, "only a whole local variable can be changed"),
        }
    }

    fn value(&mut self, expression: &Expression) -> Fallible<Value> {
        let span = expression.span;
        Ok(match &expression.form {
            Form::Number(number) => Value::Integer(Term::Number(*number)),
            Form::Character(code) => Value::Integer(Term::Character(*code)),
            Form::Text(text) => Value::Text(Term::Text(text.clone())),
            Form::Name(name) => self.named(name, span)?,
            Form::Group(inner) | Form::Prefix("+", inner) => self.value(inner)?,
            Form::Prefix("-", inner) => Value::Integer(FALSE.infix("-", self.integer(inner)?)),
            Form::Prefix("~", inner) => Value::Integer(self.integer(inner)?.infix("XOR", TRUE)),
            Form::Prefix("*", pointer) => Value::Integer(Term::call("char", [self.text(pointer)?, FALSE])),
            Form::Prefix("&", place) => match &place.ungrouped().form {
                Form::Prefix("*", pointer) => Value::Text(self.text(pointer)?),
                _ => return refuse(span, "this is the address of a variable"),
            },
            Form::Prefix("!", _) => as_number(self.truth(expression)?),
            Form::Infix("&&" | "||", _, right) if is_pure(right) => as_number(self.truth(expression)?),
            Form::Infix("==" | "!=", _, right) if is_zero(right) => as_number(self.truth(expression)?),
            Form::Infix("&&" | "||", ..) => {
                let [one, zero] = [1, 0].map(|number| Expression { form: Form::Number(number), span });
                self.choice(expression, &one, &zero)?
            }
            Form::Conditional(operands) => self.choice(&operands[0], &operands[1], &operands[2])?,
            Form::Infix(operator, left, right) => combine(self.value(left)?, operator, self.value(right)?, span)?,
            Form::Assignment(operator, place, source) => {
                let (variable, mut value) = (self.destination(place)?, self.value(source)?);
                if !operator.is_empty() {
                    value = combine(self.variable(&variable), operator, value, span)?;
                }
                self.set(&variable, value, span)?
            }
            Form::Prefix(operator, place) | Form::Postfix(operator, place) => {
                let variable = self.destination(place)?;
                let old = self.temporary(self.variable(&variable), span)?;
                let stepped = combine(self.variable(&variable), &operator[1..], Value::Integer(ONE), span)?;
                let new = self.set(&variable, stepped, span)?;
                if let Form::Postfix(..) = expression.form { old } else { new }
            }
            Form::Call(name, arguments) if name == "strtol" => self.strtol(arguments, span)?,
            Form::Call(name, arguments) => Value::Integer(self.call(name, arguments, span, Use::Number)?),
        })
    }

    fn named(&mut self, name: &str, span: Span) -> Fallible<Value> {
        if self.graph.variables.contains_key(&identifier(name)) {
            return Ok(self.variable(&identifier(name)));
        }
        match (self.routines.constant(name), name) {
            // Each use counts, so that macros made of macros cannot multiply without end.
            (Some(value), _) if self.depth < DEEPEST => {
                self.depth += 1;
                match value? {
                    value if is_pure(&value) && !matches!(value.form, Form::Infix(..) | Form::Conditional(_)) => {
                        self.value(&value)
                    }
                    value => refuse(value.span, "this macro is no single value"),
                }
            }
            (None, "TRUE") => Ok(Value::Integer(ONE)),
            (None, "FALSE") => Ok(Value::Integer(FALSE)),
            (None, "LABEL_STARTER") => Ok(Value::Integer(Term::Character(super::LABEL_STARTER))),
            _ => refuse(span, format!("`{name}` is no local variable or constant")),
        }
    }

    fn choice(&mut self, test: &Expression, first: &Expression, second: &Expression) -> Fallible<Value> {
        if is_pure(first)
            && is_pure(second)
            && !matches!(test.ungrouped().form, Form::Infix("&&" | "||", ..) if !is_pure(test))
        {
            let condition = self.truth(test)?;
            return Ok(match self.value(first)? {
                Value::Integer(first) => {
                    Value::Integer(Term::call("choose", [condition, first, self.integer(second)?]))
                }
                Value::Text(first) => Value::Text(Term::call("choose", [condition, first, self.text(second)?])),
            });
        }
        let ([yes, no, after], result) =
            ([self.block(), self.block(), self.block()], self.declare_temporary(Type::Integer));
        self.branch(test, yes, no, yes)?;
        self.assign(&result, first)?;
        self.leave(Exit::Goto(after), no);
        self.assign(&result, second)?;
        self.leave(Exit::Goto(after), after);
        Ok(self.variable(&result))
    }

    fn strtol(&mut self, arguments: &[Expression], span: Span) -> Fallible<Value> {
        let [text, end, Expression { form: Form::Number(10), .. }] = arguments else {
            return refuse(span, "`strtol` is translated only for base 10");
        };
        let text = self.text(text)?;
        let number = self.temporary(Value::Integer(Term::call("atoi", [text.clone()])), span)?;
        match &end.form {
            Form::Prefix("&", place) => {
                self.set(&self.destination(place)?, Value::Text(Term::call("afterNumber", [text])), span)?;
            }
            _ if is_zero(end) => {}
            _ => return refuse(end.span, "this is not the address of a local variable"),
        }
        Ok(number)
    }

    /// Notes that something writes the buffer that an expression names.
    fn buffer(&mut self, expression: &Expression) -> Fallible<String> {
        let variable = self.destination(expression)?;
        self.text(expression)?;
        self.writes.push((variable.clone(), self.current, expression.span));
        Ok(variable)
    }

    fn fill(&mut self, function: &str, arguments: &[Expression], span: Span) -> Fallible<()> {
        let (place, text) = match (function, arguments) {
            ("strcpy", [place, source]) => (place, self.text(source)?),
            ("sprintf", [place, format, values @ ..]) | ("snprintf", [place, _, format, values @ ..]) => {
                (place, self.formatted(format, values)?)
            }
            _ => return refuse(span, format!("`{function}` has the wrong number of arguments")),
        };
        let variable = self.buffer(place)?;
        self.add(Step::Perform(Term::bind(&variable, text)));
        Ok(())
    }

    fn formatted(&mut self, format: &Expression, values: &[Expression]) -> Fallible<Term> {
        let Form::Text(text) = &format.form else { return refuse(format.span, "this format is no plain string") };
        let (mut parts, mut values) = (text.split('%'), values.iter());
        let mut pieces = Vec::from_iter(parts.next().map(|text| Term::Text(text.to_owned())));
        for part in parts {
            let rest = match (part.trim_start_matches('l').split_at_checked(1), values.next()) {
                (Some(("d" | "i", rest)), Some(value)) => self.integer(value).map(|value| (value, rest))?,
                (Some(("s", rest)), Some(value)) => self.text(value).map(|value| (value, rest))?,
                _ => return refuse(format.span, "of the conversions, only `%d`, `%ld` and `%s` are translated"),
            };
            pieces.extend([rest.0, Term::Text(rest.1.to_owned())]);
        }
        pieces.retain(|piece| *piece != Term::Text(String::new()));
        Ok(if pieces.len() > 1 {
            Term::call("join", pieces)
        } else {
            pieces.pop().unwrap_or(Term::Text(String::new()))
        })
    }

    /// The user's constraint comes first, then the table's routine, and last the library's.
    fn call(&mut self, name: &str, arguments: &[Expression], span: Span, used_as: Use) -> Fallible<Term> {
        let is_own = self.routines.defines(name) && !self.document.is_supplied(name);
        let (call, gives) = match LIBRARY.iter().find(|entry| entry.0 == name) {
            _ if is_own => {
                let signature = self.routines.signature(name, used_as, span, self.document)?;
                return self.apply(&signature.name, &signature.parameters, arguments, span);
            }
            Some(&(_, _, _, Gives::Truth)) if used_as == Use::Number => {
                return refuse(span, format!("`{name}` is translated only where its result is compared with zero"));
            }
            Some(&(_, name, parameters, gives)) => (self.apply(name, parameters, arguments, span)?, gives),
            None if self.document.is_supplied(name) || STANDARD.contains(&name) => {
                let parameters: Vec<Type> = arguments.iter().map(|argument| self.type_of(argument)).collect();
                (self.apply(name, &parameters, arguments, span)?, Gives::Truth)
            }
            None => {
                let error = Diagnostic::error(
                    span,
                    format!("`{name}` is neither in the table nor among the standard routines"),
                );
                return Err(if self.graph.arity == 0 { error.hint(how_to_supply(name)) } else { error });
            }
        };
        Ok(match (gives, used_as) {
            (Gives::Number, Use::Condition) => call.infix("<>", FALSE),
            (Gives::Truth, Use::Number) => Term::call("choose", [call, ONE, FALSE]),
            _ => call,
        })
    }

    /// What a constraint written in ILCG is taken to do with an argument: it fills an empty buffer, and reads all else.
    fn type_of(&self, argument: &Expression) -> Type {
        let is_filled = |variable: &String| self.writes.iter().any(|write| write.0 == *variable);
        match self.destination(argument) {
            Ok(variable) if self.graph.variables[&variable] == Type::Buffer && !is_filled(&variable) => Type::Buffer,
            _ => Type::Text,
        }
    }

    fn apply(&mut self, name: &str, parameters: &[Type], arguments: &[Expression], span: Span) -> Fallible<Term> {
        if parameters.len() != arguments.len() {
            return refuse(span, format!("this call has {} arguments, not {}", arguments.len(), parameters.len()));
        }
        let is_typed = !self.document.is_supplied(name) && !STANDARD.contains(&name);
        let pass = |(ty, argument): (&Type, &Expression)| match ty {
            Type::Buffer => self.buffer(argument).map(Term::Name),
            Type::Integer => self.integer(argument),
            Type::Text if is_typed => self.text(argument),
            Type::Text => self.value(argument).map(|(Value::Integer(term) | Value::Text(term))| term),
        };
        let call = Term::call(name, parameters.iter().zip(arguments).map(pass).collect::<Fallible<Vec<_>>>()?);
        Ok(if parameters.contains(&Type::Buffer) { Term::Binding(Box::new(call)) } else { call })
    }
}

/// A pointer stands for the rest of its string, so it can only go forwards, and is compared by the length of that rest.
fn combine(left: Value, operator: &'static str, right: Value, span: Span) -> Fallible<Value> {
    let (operator, length) = (term::operator(operator), |text| Term::call("strlen", [text]));
    let (left, right) = match (left, operator, right) {
        (Value::Integer(left), _, Value::Integer(right)) => (left, right),
        (Value::Text(text), "+", Value::Integer(offset)) | (Value::Integer(offset), "+", Value::Text(text))
            if offset.constant().is_none_or(|offset| offset >= 0) =>
        {
            return Ok(Value::Text(Term::call("tail", [text, offset])));
        }
        (Value::Text(left @ Term::Name(_)), _, Value::Text(right @ Term::Name(_)))
            if operator == "-" || term::is_comparison(operator) =>
        {
            (length(right), length(left))
        }
        _ => return refuse(span, "a pointer can only be moved forwards, or compared with another into its string"),
    };
    let result = left.infix(operator, right);
    Ok(if term::is_comparison(operator) { as_number(result) } else { Value::Integer(result) })
}
