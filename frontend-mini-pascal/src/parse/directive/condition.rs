//! Takes the expression of an `{$if}`; gives whether it holds.

use std::cmp::Ordering;
use std::ops::Range;

use logos::Logos;

use super::Symbols;
use crate::limits::MAX_NESTING;
use crate::parse::expression::integer_value;
use crate::parse::token::Token;

/// A value in a condition.
#[derive(Clone)]
pub enum Value {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(Vec<u8>),
    Set(Vec<i64>),
}

/// What a condition can ask about a name that the program has declared before it.
#[derive(Default)]
pub struct Declared {
    pub value: Option<Value>,
    pub size: Option<i64>,
    pub high: Option<i64>,
}

/// Finds the declaration of a word.
type LookUp<'a> = &'a mut dyn FnMut(&str) -> Option<Declared>;

/// A result, or what is wrong.
type Evaluated<T = Value> = Result<T, String>;

/// The operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 3] = [
    &["=", "<>", "<", "<=", ">", ">=", "IN"],
    &["+", "-", "OR", "XOR"],
    &["*", "/", "DIV", "MOD", "AND", "SHL", "SHR"],
];

/// How often a symbol's value may be another symbol.
const MOST_SUBSTITUTIONS: usize = 16;

/// Whether a condition holds. As in Free Pascal, whatever follows a whole expression is a comment.
pub fn holds(text: &str, symbols: &Symbols, look_up: LookUp) -> Evaluated<bool> {
    let spelt = |(token, bytes): (Result<Token, ()>, Range<usize>)| match token {
        Ok(Token::Text) => (Token::Text, String::from(&text[bytes])),
        other => (other.unwrap_or(Token::Invalid), text[bytes].to_ascii_uppercase()),
    };
    let mut tokens: Vec<(Token, String)> = Token::lexer(text).spanned().map(spelt).collect();
    tokens.reverse();
    let value = Evaluator { tokens, symbols, look_up, is_decided: false, depth: 0 }.expression(0)?;
    value.truth().ok_or_else(|| "this condition is not boolean".to_owned())
}

impl Value {
    /// To Free Pascal, 0 and 1 are boolean here.
    fn truth(&self) -> Option<bool> {
        match *self {
            Value::Boolean(truth) => Some(truth),
            Value::Integer(number @ (0 | 1)) => Some(number == 1),
            _ => None,
        }
    }

    fn ordinal(&self) -> Option<i64> {
        match *self {
            Value::Boolean(truth) => Some(truth.into()),
            Value::Integer(number) => Some(number),
            _ => None,
        }
    }

    fn real(&self) -> Option<f64> {
        if let Value::Real(real) = *self { Some(real) } else { self.ordinal().map(|number| number as f64) }
    }

    fn order(&self, other: &Value) -> Option<Ordering> {
        match (self, other, self.ordinal().zip(other.ordinal())) {
            (_, _, Some((left, right))) => Some(left.cmp(&right)),
            (Value::Text(left), Value::Text(right), _) => Some(left.cmp(right)),
            _ => self.real()?.partial_cmp(&other.real()?),
        }
    }

    fn apply(&self, operator: &str, right: &Value) -> Option<Value> {
        let compared = |holds: fn(Ordering) -> bool| self.order(right).map(holds).map(Value::Boolean);
        let truths = self.truth().zip(right.truth());
        match (operator, right, truths) {
            ("=", ..) => compared(Ordering::is_eq),
            ("<>", ..) => compared(Ordering::is_ne),
            ("<", ..) => compared(Ordering::is_lt),
            ("<=", ..) => compared(Ordering::is_le),
            (">", ..) => compared(Ordering::is_gt),
            (">=", ..) => compared(Ordering::is_ge),
            ("IN", Value::Set(members), _) => Some(Value::Boolean(members.contains(&self.ordinal()?))),
            ("AND", _, Some((left, right))) => Some(Value::Boolean(left && right)),
            ("OR", _, Some((left, right))) => Some(Value::Boolean(left || right)),
            ("XOR", _, Some((left, right))) => Some(Value::Boolean(left != right)),
            _ => self.arithmetic(operator, right),
        }
    }

    fn arithmetic(&self, operator: &str, other: &Value) -> Option<Value> {
        match (self, other) {
            (Value::Text(left), Value::Text(right)) if operator == "+" => {
                Some(Value::Text([&left[..], right].concat()))
            }
            (&Value::Integer(left), &Value::Integer(right)) if operator != "/" => match operator {
                "+" => left.checked_add(right),
                "-" => left.checked_sub(right),
                "*" => left.checked_mul(right),
                "DIV" => left.checked_div(right),
                "MOD" => left.checked_rem(right),
                "AND" => Some(left & right),
                "OR" => Some(left | right),
                "XOR" => Some(left ^ right),
                "SHL" => left.checked_shl(right.try_into().ok()?),
                "SHR" => (left as u64).checked_shr(right.try_into().ok()?).map(|bits| bits as i64),
                _ => None,
            }
            .map(Value::Integer),
            _ => {
                let (left, right) = (self.real()?, other.real()?);
                Some(Value::Real(match operator {
                    "+" => left + right,
                    "-" => left - right,
                    "*" => left * right,
                    "/" => left / right,
                    _ => return None,
                }))
            }
        }
    }
}

fn number(text: &str) -> Option<Value> {
    let is_real = || text.starts_with(|first: char| first.is_ascii_digit());
    integer_value(text)
        .and_then(|value| value.try_into().ok())
        .map(Value::Integer)
        .or_else(|| text.parse().ok().filter(|_| is_real()).map(Value::Real))
}

struct Evaluator<'a, 'b> {
    /// Those that are left, the next one last. All but texts are in capitals.
    tokens: Vec<(Token, String)>,
    symbols: &'a Symbols,
    look_up: LookUp<'b>,
    /// Whether this is the right operand of an `and` or `or` that its left one decides, and so is only read.
    is_decided: bool,
    depth: u32,
}

impl Evaluator<'_, '_> {
    fn eat(&mut self, spelling: &str) -> bool {
        self.tokens.pop_if(|next| next.1 == spelling).is_some()
    }

    fn expect(&mut self, spelling: &str) -> Evaluated<()> {
        if self.eat(spelling) { Ok(()) } else { Err(format!("this condition lacks a `{spelling}`")) }
    }

    fn value_or(&self, value: Option<Value>, fault: impl FnOnce() -> String) -> Evaluated {
        if self.is_decided { Ok(Value::Boolean(false)) } else { value.ok_or_else(fault) }
    }

    fn expression(&mut self, level: usize) -> Evaluated {
        let Some(operators) = LEVELS.get(level) else { return self.nested_factor() };
        let mut left = self.expression(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.eat(operator)) {
            let decides = matches!((operator, left.truth()), ("AND", Some(false)) | ("OR", Some(true)));
            let was_decided = self.is_decided;
            self.is_decided |= decides;
            let right = self.expression(level + 1)?;
            self.is_decided = was_decided;
            if !decides {
                left = self.value_or(left.apply(operator, &right), || unsuited(operator))?;
            }
        }
        Ok(left)
    }

    fn nested_factor(&mut self) -> Evaluated {
        if self.depth >= MAX_NESTING {
            return Err(format!("this condition is nested deeper than the limit of {MAX_NESTING}"));
        }
        self.depth += 1;
        let value = self.factor();
        self.depth -= 1;
        value
    }

    fn factor(&mut self) -> Evaluated {
        let (token, spelling) = self.tokens.pop().ok_or("this condition ends too soon")?;
        match (token, spelling.as_str()) {
            (Token::Integer | Token::Real, _) => number(&spelling).ok_or_else(|| format!("{spelling} is too large")),
            (Token::Text, _) if spelling.starts_with('\'') => Ok(Value::Text(spelling.trim_matches('\'').into())),
            (Token::Open, _) => {
                let inner = self.expression(0)?;
                self.expect(")").map(|()| inner)
            }
            (Token::OpenBracket, _) => self.set(),
            (Token::Minus, _) => {
                let operand = self.nested_factor()?;
                self.value_or(Value::Integer(0).apply("-", &operand), || unsuited("-"))
            }
            (Token::Word, "NOT") => {
                let operand = self.nested_factor()?;
                let inverse = operand.ordinal().map(|bits| Value::Integer(!bits));
                self.value_or(operand.truth().map(|truth| Value::Boolean(!truth)).or(inverse), || unsuited("not"))
            }
            (Token::Word, "ORD") => {
                let operand = self.nested_factor()?;
                self.value_or(operand.ordinal().map(Value::Integer), || unsuited("ord"))
            }
            (Token::Word, "DEFINED" | "DECLARED" | "SIZEOF" | "HIGH") => self.enquiry(&spelling),
            (Token::Word, _) => self.named(&spelling),
            _ => Err(format!("`{spelling}` has no meaning here in a condition")),
        }
    }

    fn set(&mut self) -> Evaluated {
        let mut members = Vec::new();
        while !self.eat("]") {
            members.push(self.nested_factor()?.ordinal().ok_or("a set's members must be ordinals")?);
            self.eat(",");
        }
        Ok(Value::Set(members))
    }

    fn declaration(&mut self, word: &str) -> Option<Declared> {
        if self.is_decided { None } else { (self.look_up)(word) }
    }

    /// A function whose argument is a name.
    fn enquiry(&mut self, function: &str) -> Evaluated {
        self.expect("(")?;
        let (_, word) = self.tokens.pop_if(|next| next.0 == Token::Word).ok_or("this condition lacks a name")?;
        self.expect(")")?;
        let answer = match function {
            "DEFINED" => Some(Value::Boolean(self.symbols.contains_key(&word))),
            "DECLARED" => Some(Value::Boolean(self.declaration(&word).is_some())),
            "SIZEOF" => self.declaration(&word).and_then(|it| it.size).map(Value::Integer),
            _ => self.declaration(&word).and_then(|it| it.high).map(Value::Integer),
        };
        self.value_or(answer, || format!("`{}` of `{word}` is not known here", function.to_ascii_lowercase()))
    }

    /// The value of a symbol or constant. Any other word stands for its own spelling.
    fn named(&mut self, word: &str) -> Evaluated {
        let mut word = word;
        for _ in 0..MOST_SUBSTITUTIONS {
            match self.symbols.get(word) {
                Some(Some(value)) => word = value,
                Some(None) => return self.value_or(None, || format!("the symbol `{word}` has no value")),
                None => break,
            }
        }
        Ok(match word {
            "TRUE" | "FALSE" => Value::Boolean(word == "TRUE"),
            _ => number(word).or_else(|| self.declaration(word)?.value).unwrap_or_else(|| Value::Text(word.into())),
        })
    }
}

fn unsuited(operator: &str) -> String {
    format!("`{}` cannot be applied to its operands in this condition", operator.to_ascii_lowercase())
}
