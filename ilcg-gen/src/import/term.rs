//! Takes operators and operands; gives an ILCG condition, simplified and printed with no needless brackets.

use std::fmt;

use super::writing::quote;

/// A condition, or a value in one.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    Number(i64),
    Character(u8),
    Text(String),
    /// A parameter, a register or a class.
    Name(String),
    Call(String, Vec<Term>),
    Not(Box<Term>),
    Infix(&'static str, Box<Term>, Box<Term>),
    /// The same as the term inside, which gives a parameter a value.
    Binding(Box<Term>),
}

pub(super) const TRUE: Term = Term::Number(-1);
pub(super) const FALSE: Term = Term::Number(0);

const OPPOSITES: [[&str; 2]; 3] = [["=", "<>"], ["<", ">="], [">", "<="]];

/// ILCG's word for one of C's arithmetic, bitwise or comparing operators.
pub(super) fn operator(written: &'static str) -> &'static str {
    match written {
        "/" => "div",
        "%" => "MOD",
        "&" => "AND",
        "|" => "OR",
        "^" => "XOR",
        "==" => "=",
        "!=" => "<>",
        same => same,
    }
}

fn opposite(operator: &str) -> Option<&'static str> {
    OPPOSITES.iter().find_map(|pair| Some(pair[1 - pair.iter().position(|&one| one == operator)?]))
}

pub(super) fn is_comparison(operator: &str) -> bool {
    opposite(operator).is_some()
}

fn fold(operator: &str, left: i64, right: i64) -> Option<i64> {
    let truth = |holds: bool| Some(-i64::from(holds));
    match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "div" => left.checked_div(right),
        "MOD" => left.checked_rem(right),
        "<<" => left.checked_mul(2_i64.checked_pow(right.try_into().ok()?)?),
        ">>" => left.checked_shr(right.try_into().ok()?),
        "AND" => Some(left & right),
        "OR" => Some(left | right),
        "XOR" => Some(left ^ right),
        "=" => truth(left == right),
        "<>" => truth(left != right),
        "<" => truth(left < right),
        "<=" => truth(left <= right),
        ">" => truth(left > right),
        ">=" => truth(left >= right),
        _ => None,
    }
}

impl Term {
    pub fn name(name: impl Into<String>) -> Term {
        Term::Name(name.into())
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
        let mut arguments: Vec<Term> = arguments.into_iter().collect();
        match (name, &mut arguments[..]) {
            ("tail", [text, Term::Number(0)]) => return text.clone(),
            ("tail" | "char", [Term::Call(inner, start), further]) if inner == "tail" => {
                return Term::call(name, [start[0].clone(), start[1].clone().infix("+", further.clone())]);
            }
            ("choose", [Term::Number(condition), yes, no]) => return if *condition == 0 { no } else { yes }.clone(),
            _ => {}
        }
        Term::Call(name.to_owned(), arguments)
    }

    pub fn constant(&self) -> Option<i64> {
        match *self {
            Term::Number(number) => Some(number),
            Term::Character(code) => Some(code.into()),
            _ => None,
        }
    }

    pub fn infix(self, operator: &'static str, right: Term) -> Term {
        if let Some(value) = self.constant().zip(right.constant()).and_then(|(left, right)| fold(operator, left, right))
        {
            return Term::Number(value);
        }
        match (self, operator, right) {
            (Term::Call(name, mut arguments), "=" | "<>", FALSE)
                if name == "choose" && arguments[1..] == [Term::Number(1), FALSE] =>
            {
                if operator == "=" {
                    arguments.swap_remove(0).negated()
                } else {
                    arguments.swap_remove(0)
                }
            }
            (FALSE, "AND", _) => FALSE,
            (TRUE, "OR", _) => TRUE,
            (TRUE, "AND", other) | (other, "AND", TRUE) | (FALSE, "OR", other) | (other, "OR", FALSE) => other,
            // Both are associative, and read best as one chain.
            (left, "AND" | "OR", Term::Infix(inner, middle, last)) if inner == operator && !middle.binds() => {
                left.infix(operator, *middle).infix(operator, *last)
            }
            (left, _, right) => Term::Infix(operator, Box::new(left), Box::new(right)),
        }
    }

    pub fn negated(self) -> Term {
        match self {
            Term::Number(number) => Term::Number(-i64::from(number == 0)),
            Term::Not(inner) if !inner.binds() => *inner,
            Term::Infix(operator, left, right) => match opposite(operator) {
                Some(opposite) => Term::Infix(opposite, left, right),
                None => Term::Not(Box::new(Term::Infix(operator, left, right))),
            },
            other => Term::Not(Box::new(other)),
        }
    }

    pub fn and(self, other: Term) -> Term {
        self.infix("AND", other)
    }

    /// `OR` forgets the values that a false left side gave, so it is not used where that side gives any.
    pub fn or(self, other: Term) -> Term {
        if self.binds() { Term::call("choose", [self, TRUE, other]) } else { self.infix("OR", other) }
    }

    /// One of two conditions, by a third.
    pub fn select(self, yes: Term, no: Term) -> Term {
        match (yes, no) {
            (yes, FALSE) => self.and(yes),
            (FALSE, no) => self.negated().and(no),
            (TRUE, no) => self.or(no),
            (yes, TRUE) => self.negated().or(yes),
            (yes, no) => Term::call("choose", [self, yes, no]),
        }
    }

    /// `name := value`
    pub fn bind(name: &str, value: Term) -> Term {
        Term::Binding(Box::new(Term::name(name).infix(":=", value)))
    }

    fn operands(&self) -> Vec<&Term> {
        match self {
            Term::Number(_) | Term::Character(_) | Term::Text(_) | Term::Name(_) => Vec::new(),
            Term::Call(_, arguments) => arguments.iter().collect(),
            Term::Not(only) | Term::Binding(only) => vec![only],
            Term::Infix(_, left, right) => vec![left, right],
        }
    }

    pub fn binds(&self) -> bool {
        matches!(self, Term::Binding(_)) || self.operands().into_iter().any(Term::binds)
    }

    pub fn size(&self) -> usize {
        1 + self.operands().into_iter().map(Term::size).sum::<usize>()
    }

    pub fn names(&self) -> Vec<&str> {
        match self {
            Term::Name(name) => vec![name],
            _ => self.operands().into_iter().flat_map(Term::names).collect(),
        }
    }

    /// The same with a term in the place of each name for which `value` gives one.
    pub fn substitute(&self, value: &dyn Fn(&str) -> Option<Term>) -> Term {
        match self {
            Term::Name(name) => value(name).unwrap_or_else(|| self.clone()),
            Term::Call(name, arguments) => Term::call(name, arguments.iter().map(|term| term.substitute(value))),
            Term::Not(inner) => inner.substitute(value).negated(),
            Term::Binding(inner) => Term::Binding(Box::new(inner.substitute(value))),
            Term::Infix(operator, left, right) => left.substitute(value).infix(operator, right.substitute(value)),
            Term::Number(_) | Term::Character(_) | Term::Text(_) => self.clone(),
        }
    }

    fn precedence(&self) -> u8 {
        match self {
            Term::Infix("OR" | "XOR", ..) => 1,
            Term::Infix("AND", ..) => 2,
            Term::Infix("+" | "-", ..) => 4,
            Term::Infix("*" | "div" | "MOD" | "<<" | ">>", ..) => 5,
            Term::Infix(..) | Term::Not(_) => 3,
            Term::Binding(inner) => inner.precedence(),
            _ => 6,
        }
    }

    fn at_least(&self, precedence: u8) -> String {
        if self.precedence() < precedence { format!("({self})") } else { self.to_string() }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Character(code @ b' '..=b'~') => write!(formatter, "char({})", quote(&char::from(*code).to_string())),
            Term::Character(code) => write!(formatter, "{code}"),
            Term::Number(number) => write!(formatter, "{number}"),
            Term::Text(text) => formatter.write_str(&quote(text)),
            Term::Name(name) => formatter.write_str(name),
            Term::Call(name, arguments) => {
                let shown = if name == "char" && arguments[1] == FALSE { &arguments[..1] } else { arguments };
                write!(formatter, "{name}({})", shown.iter().map(Term::to_string).collect::<Vec<_>>().join(", "))
            }
            Term::Not(inner) => write!(formatter, "NOT {}", inner.at_least(3)),
            Term::Binding(inner) => inner.fmt(formatter),
            Term::Infix(operator, left, right) => {
                let own = self.precedence();
                // Comparisons do not chain.
                let is_chain = *operator == "AND" && right.precedence() == own;
                let least = [own + u8::from(own == 3), own + u8::from(!is_chain)];
                // A reader who knows C would misread a shift in a sum, and most would an AND in an OR.
                let [left, right] = [(left, least[0]), (right, least[1])].map(|(operand, least)| match **operand {
                    Term::Infix("<<" | ">>", ..) if own == 4 => format!("({operand})"),
                    Term::Infix("AND", ..) if own == 1 => format!("({operand})"),
                    _ => operand.at_least(least),
                });
                write!(formatter, "{left} {operator} {right}")
            }
        }
    }
}
