//! Takes the text of an expression with `+ - * / %`, brackets and `square(...)`; gives its tree.

use ilcg_runtime::ir::{Dyadic, Monadic, Symbol, Tree, Trees};

/// The operators of each level, from the loosest to the tightest.
const LEVELS: [&[(&str, Dyadic)]; 2] = [
    &[("+", Dyadic::Add), ("-", Dyadic::Subtract)],
    &[("*", Dyadic::Multiply), ("/", Dyadic::Divide), ("%", Dyadic::Remainder)],
];
/// The longest expression, which also bounds how deeply the parser recurses.
const LONGEST: usize = 2000;

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    trees: &'a mut Trees,
    square: Symbol,
}

pub fn parse(text: &str, trees: &mut Trees, square: Symbol) -> Result<Tree, String> {
    if text.len() > LONGEST {
        return Err(format!("an expression may have at most {LONGEST} characters"));
    }
    let mut parser = Parser { text, rest: text.trim_start(), trees, square };
    let tree = parser.level(0)?;
    if parser.rest.is_empty() { Ok(tree) } else { Err(parser.expected("an operator")) }
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> String {
        format!("expected {what} at column {}", self.text.len() - self.rest.len() + 1)
    }

    fn accept(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn level(&mut self, level: usize) -> Result<Tree, String> {
        let Some(operators) = LEVELS.get(level) else { return self.factor() };
        let mut left = self.level(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| self.accept(token)) {
            let right = self.level(level + 1)?;
            left = self.trees.dyadic(operator, left, right);
        }
        Ok(left)
    }

    fn factor(&mut self) -> Result<Tree, String> {
        if self.accept("-") {
            return self.factor().map(|operand| self.trees.monadic(Monadic::Negate, operand));
        }
        if self.accept("square") {
            let (argument, address) = (self.factor()?, self.trees.address(self.square));
            return Ok(self.trees.call(address, &[argument], self.trees.pointer()));
        }
        if self.accept("(") {
            let inner = self.level(0)?;
            return if self.accept(")") { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        let digits = &self.rest[..self.rest.bytes().take_while(u8::is_ascii_digit).count()];
        let number: i32 = digits.parse().map_err(|_| self.expected("a number of 32 bits"))?;
        self.accept(digits);
        Ok(self.trees.integer(number.into(), self.trees.pointer()))
    }
}
