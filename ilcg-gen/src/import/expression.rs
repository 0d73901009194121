//! Takes tokens; gives the tree of an expression. All three languages have C's operators, with C's precedence.

use ilcg_syntax::source::{Diagnostic, Span};

use super::Fallible;
use super::tokens::{Cursor, Dialect, Kind};

/// How deep a tree may be, so that nothing that walks it can run out of stack.
pub(super) const DEEPEST: u32 = 200;

/// The infix operators, from the loosest to the tightest.
const INFIX: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const ASSIGNMENTS: [&str; 11] = ["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="];

/// The words that C's types are made of.
pub(super) const TYPE_WORDS: [&str; 14] = [
    "bool", "char", "const", "extern", "inline", "int", "long", "register", "short", "signed", "size_t", "static",
    "unsigned", "void",
];

#[derive(Clone, Debug)]
pub(super) struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Number(i64),
    Character(u8),
    Text(String),
    Name(String),
    /// Brackets, which in an operand mean memory.
    Group(Box<Expression>),
    Prefix(&'static str, Box<Expression>),
    Postfix(&'static str, Box<Expression>),
    Infix(&'static str, Box<Expression>, Box<Expression>),
    /// The operator is the one before `=`, if any.
    Assignment(&'static str, Box<Expression>, Box<Expression>),
    Conditional(Box<[Expression; 3]>),
    Call(String, Vec<Expression>),
}

impl Expression {
    pub fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }

    pub fn ungrouped(&self) -> &Expression {
        if let Form::Group(inner) = &self.form { inner.ungrouped() } else { self }
    }

    pub fn operands(&self) -> Vec<&Expression> {
        match &self.form {
            Form::Number(_) | Form::Character(_) | Form::Text(_) | Form::Name(_) => Vec::new(),
            Form::Group(only) | Form::Prefix(_, only) | Form::Postfix(_, only) => vec![only],
            Form::Infix(_, left, right) | Form::Assignment(_, left, right) => vec![left, right],
            Form::Conditional(operands) => operands.iter().collect(),
            Form::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    /// Puts a value in the place of each use of a name.
    pub fn replace(&mut self, name: &str, value: &Expression) {
        let operands: Vec<&mut Expression> = match &mut self.form {
            Form::Name(own) if own == name => return self.form = value.form.clone(),
            Form::Number(_) | Form::Character(_) | Form::Text(_) | Form::Name(_) => Vec::new(),
            Form::Group(only) | Form::Prefix(_, only) | Form::Postfix(_, only) => vec![only],
            Form::Infix(_, left, right) | Form::Assignment(_, left, right) => vec![left, right],
            Form::Conditional(operands) => operands.iter_mut().collect(),
            Form::Call(_, arguments) => arguments.iter_mut().collect(),
        };
        operands.into_iter().for_each(|operand| operand.replace(name, value));
    }

    /// The same for two expressions that differ only in layout and in the bases of numbers.
    pub fn spelling(&self) -> String {
        let operands: Vec<String> = self.operands().into_iter().map(Expression::spelling).collect();
        match &self.form {
            Form::Number(number) => number.to_string(),
            Form::Character(code) => code.to_string(),
            Form::Text(text) => format!("{text:?}"),
            Form::Name(name) => name.clone(),
            Form::Group(_) => format!("({})", operands[0]),
            Form::Prefix(operator, _) => format!("{operator}{}", operands[0]),
            Form::Postfix(operator, _) => format!("{}{operator}", operands[0]),
            Form::Infix(operator, ..) => operands.join(operator),
            Form::Assignment(operator, ..) => operands.join(&format!("{operator}=")),
            Form::Conditional(_) => format!("{}?{}:{}", operands[0], operands[1], operands[2]),
            Form::Call(name, _) => format!("{name}({})", operands.join(",")),
        }
    }
}

impl Cursor<'_, '_> {
    /// An expression that a comma ends.
    pub fn expression(&mut self) -> Fallible<Expression> {
        self.assignment(0)
    }

    /// One that a comparison ends too.
    pub fn arithmetic(&mut self) -> Fallible<Expression> {
        self.infix(7, 0)
    }

    /// Expressions with commas between them, up to a closing bracket.
    pub fn arguments(&mut self) -> Fallible<Vec<Expression>> {
        self.list(0)
    }

    fn list(&mut self, depth: u32) -> Fallible<Vec<Expression>> {
        let mut arguments = Vec::new();
        while !self.accept(")") {
            if !arguments.is_empty() && !self.accept(",") {
                return Err(self.unexpected("`,` or `)`"));
            }
            arguments.push(self.assignment(depth + 1)?);
        }
        Ok(arguments)
    }

    fn among(&mut self, operators: &[&'static str]) -> Option<&'static str> {
        operators.iter().copied().find(|operator| self.accept(operator))
    }

    fn assignment(&mut self, depth: u32) -> Fallible<Expression> {
        let left = self.infix(0, depth)?;
        let start = left.span;
        let form = if self.accept("?") {
            let yes = self.assignment(depth + 1)?;
            self.expect(":")?;
            Form::Conditional(Box::new([left, yes, self.assignment(depth + 1)?]))
        } else if let Some(operator) = self.among(&ASSIGNMENTS) {
            Form::Assignment(&operator[..operator.len() - 1], Box::new(left), Box::new(self.assignment(depth + 1)?))
        } else {
            return Ok(left);
        };
        Ok(Expression { form, span: self.since(start) })
    }

    fn infix(&mut self, level: usize, mut depth: u32) -> Fallible<Expression> {
        let Some(operators) = INFIX.get(level) else { return self.prefixed(depth) };
        let mut left = self.infix(level + 1, depth)?;
        let equals = |cursor: &mut Self| {
            (cursor.dialect == Dialect::Mdl && operators.contains(&"==") && cursor.accept("=")).then_some("==")
        };
        while let Some(operator) = self.among(operators).or_else(|| equals(self)) {
            depth += 1;
            let right = self.infix(level + 1, depth)?;
            let span = left.span.to(right.span);
            left = Expression { form: Form::Infix(operator, Box::new(left), Box::new(right)), span };
        }
        Ok(left)
    }

    fn prefixed(&mut self, mut depth: u32) -> Fallible<Expression> {
        let start = self.peek(0).span;
        let operators = ["-", "+", "~", "!", "*", "&", "++", "--"];
        if depth > DEEPEST {
            return Err(Diagnostic::error(start, format!("this is nested more deeply than the limit of {DEEPEST}")));
        } else if let Some(operator) = self.among(&operators[..if self.dialect == Dialect::C { 8 } else { 4 }]) {
            let form = Form::Prefix(operator, Box::new(self.prefixed(depth + 1)?));
            return Ok(Expression { form, span: self.since(start) });
        } else if self.dialect == Dialect::C && self.is_at("(") && TYPE_WORDS.contains(&self.peek(1).text) {
            self.harmless_cast()?;
            return self.prefixed(depth + 1);
        }
        let mut operand = self.primary(depth)?;
        while self.dialect == Dialect::C && depth < DEEPEST {
            depth += 1;
            let form = if let Some(operator) = self.among(&["++", "--"]) {
                Form::Postfix(operator, Box::new(operand))
            } else if self.accept("[") {
                let sum = Form::Infix("+", Box::new(operand), Box::new(self.assignment(depth)?));
                self.expect("]")?;
                Form::Prefix("*", Box::new(Expression { form: sum, span: self.since(start) }))
            } else {
                break;
            };
            operand = Expression { form, span: self.since(start) };
        }
        Ok(operand)
    }

    /// Passes over a cast that changes none of the values that routines meet: characters and small numbers.
    fn harmless_cast(&mut self) -> Fallible<()> {
        let (start, mut words) = (self.take().span, Vec::new());
        while TYPE_WORDS.contains(&self.peek(0).text) || self.is_at("*") {
            words.extend(Some(self.take().text).filter(|&word| word != "const"));
        }
        self.expect(")")?;
        match words[..] {
            ["int" | "long" | "void"] | ["char", "*"] | ["unsigned", "char"] => Ok(()),
            _ => Err(Diagnostic::error(self.since(start), "this cast is not translated")),
        }
    }

    fn primary(&mut self, depth: u32) -> Fallible<Expression> {
        let (fault, token) = (self.unexpected("a value"), self.take());
        let form = match &token.kind {
            Kind::Number(number) => Form::Number(*number),
            Kind::Character(code) => Form::Character(*code),
            Kind::Text(text) => Form::Text(text.clone()),
            Kind::Word if self.dialect == Dialect::C && self.accept("(") => {
                Form::Call(token.text.to_owned(), self.list(depth)?)
            }
            Kind::Word => Form::Name(token.text.to_owned()),
            Kind::Mark if token.text == "(" => {
                let inner = self.assignment(depth + 1)?;
                self.expect(")")?;
                Form::Group(Box::new(inner))
            }
            _ => return Err(fault),
        };
        Ok(Expression { form, span: self.since(token.span) })
    }
}
