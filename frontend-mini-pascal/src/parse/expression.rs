//! Takes tokens; gives expressions, by precedence climbing.

use ilcg_syntax::source::{Diagnostic, Span};

use super::syntax::{Binary, Expression, ExpressionKind, Range, Unary};
use super::{Keyword, Parser, Switch, Token};
use crate::limits::MAX_NESTING;
use crate::report::{Outcome, outside_language};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Loosest,
    Comparing,
    Adding,
    Multiplying,
    Raising,
}

fn precedence(operator: Binary) -> Precedence {
    use Binary::*;
    match operator {
        Power => Precedence::Raising,
        Multiply | Slash | Div | Mod | And | Shl | Shr => Precedence::Multiplying,
        Add | Subtract | Or | Xor => Precedence::Adding,
        Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | In => Precedence::Comparing,
    }
}

fn height(kind: &ExpressionKind) -> u32 {
    use ExpressionKind::*;
    match kind {
        Integer(_) | Real(_) | Text(_) | Nil | Name(_) => 0,
        Field(inner, _) | Dereference(inner) | AddressOf(inner) | Unary(_, inner) => inner.height + 1,
        Index(left, right) | Binary(_, left, right) => left.height.max(right.height) + 1,
        Slice(whole, ends) => whole.height.max(ends[0].height).max(ends[1].height) + 1,
        Call(first, rest) | Formatted(first, rest) => {
            rest.iter().map(|item| item.height).fold(first.height, u32::max) + 1
        }
        // The members become a chain of tests.
        Set(members) => {
            let ends = members.iter().flat_map(|member| member.last.iter().chain([&member.first]));
            ends.map(|end| end.height).max().unwrap_or(0) + members.len() as u32
        }
    }
}

/// The value of an integer literal, if 64 bits hold it. In a radix other than 10, the highest of them is the sign.
pub fn integer_value(text: &str) -> Option<i128> {
    let (digits, radix) = match text.split_at_checked(1)? {
        ("$", digits) => (digits, 16),
        ("&", digits) => (digits, 8),
        ("%", digits) => (digits, 2),
        _ => return text.parse().ok().filter(|&value| value <= u64::MAX.into()),
    };
    u64::from_str_radix(digits, radix).ok().map(|bits| (bits as i64).into())
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Outcome<Expression> {
        self.operators_above(Precedence::Loosest)
    }

    /// An expression with no comparison at its top.
    pub(super) fn simple_expression(&mut self) -> Outcome<Expression> {
        self.operators_above(Precedence::Comparing)
    }

    pub(super) fn range(&mut self) -> Outcome<Range> {
        let first = self.expression()?;
        let last = if self.eat(Token::DotDot) { Some(self.expression()?) } else { None };
        Ok(Range { first, last })
    }

    /// An expression that reaches from `start` to the last token taken.
    fn node(&mut self, kind: ExpressionKind, start: Span) -> Outcome<Expression> {
        let height = height(&kind);
        if height > MAX_NESTING {
            return self.too_deep();
        }
        Ok(Expression { kind, span: start.to(self.previous_span()), height })
    }

    pub(super) fn binary_operator(&self) -> Option<Binary> {
        Some(match self.peek() {
            Token::Plus => Binary::Add,
            Token::Minus => Binary::Subtract,
            Token::Star => Binary::Multiply,
            Token::StarStar => Binary::Power,
            Token::Slash => Binary::Slash,
            Token::Equal => Binary::Equal,
            Token::NotEqual => Binary::NotEqual,
            Token::Less => Binary::Less,
            Token::LessOrEqual => Binary::LessOrEqual,
            Token::Greater => Binary::Greater,
            Token::GreaterOrEqual => Binary::GreaterOrEqual,
            Token::Keyword(Keyword::Div) => Binary::Div,
            Token::Keyword(Keyword::Mod) => Binary::Mod,
            Token::Keyword(Keyword::And) => Binary::And,
            Token::Keyword(Keyword::Or) => Binary::Or,
            Token::Keyword(Keyword::In) => Binary::In,
            Token::Identifier(_) => {
                return [Binary::Xor, Binary::Shl, Binary::Shr].into_iter().find(|word| self.at_word(word.spelling()));
            }
            _ => return None,
        })
    }

    fn operators_above(&mut self, floor: Precedence) -> Outcome<Expression> {
        let start = self.span();
        let mut left = self.factor()?;
        while let Some(operator) = self.binary_operator().filter(|&operator| precedence(operator) > floor) {
            self.advance();
            let right = self.operators_above(precedence(operator))?;
            left = self.node(ExpressionKind::Binary(operator, Box::new(left), Box::new(right)), start)?;
        }
        Ok(left)
    }

    /// As in Free Pascal, a sign binds tighter than any operator but `**`: `-a shr 1` is `(-a) shr 1`. In ISO
    /// Pascal a minus takes a whole term.
    pub(super) fn factor(&mut self) -> Outcome<Expression> {
        self.nested(|parser| {
            let wrap: fn(Box<Expression>) -> ExpressionKind = match parser.peek() {
                Token::Plus => |operand| ExpressionKind::Unary(Unary::Plus, operand),
                Token::Minus => |operand| ExpressionKind::Unary(Unary::Minus, operand),
                Token::Keyword(Keyword::Not) => |operand| ExpressionKind::Unary(Unary::Not, operand),
                Token::At => ExpressionKind::AddressOf,
                _ => return parser.primary_with_suffixes(),
            };
            let takes_term = parser.at(Token::Minus) && parser.has(Switch::IsoUnaryMinus);
            let start = parser.advance();
            let operand = match parser.tokens[parser.next - 1].0 {
                _ if takes_term => parser.operators_above(Precedence::Adding)?,
                Token::Minus => parser.operators_above(Precedence::Multiplying)?,
                _ => parser.factor()?,
            };
            parser.node(wrap(Box::new(operand)), start)
        })
    }

    fn primary_with_suffixes(&mut self) -> Outcome<Expression> {
        let start = self.span();
        let mut value = self.primary()?;
        loop {
            let is_field = matches!(self.peek_ahead(1), Token::Identifier(_));
            let kind = if self.eat(Token::OpenBracket) {
                let mut index = self.expression()?;
                while self.eat(Token::Comma) {
                    value = self.node(ExpressionKind::Index(Box::new(value), Box::new(index)), start)?;
                    index = self.expression()?;
                }
                let last = if self.eat(Token::DotDot) { Some(self.expression()?) } else { None };
                self.expect(Token::CloseBracket, "]")?;
                match last {
                    Some(last) => ExpressionKind::Slice(Box::new(value), Box::new([index, last])),
                    None => ExpressionKind::Index(Box::new(value), Box::new(index)),
                }
            } else if is_field && self.eat(Token::Dot) {
                ExpressionKind::Field(Box::new(value), self.identifier()?)
            } else if self.eat(Token::Caret) {
                ExpressionKind::Dereference(Box::new(value))
            } else if self.eat(Token::Open) {
                let arguments = if self.at(Token::Close) { Vec::new() } else { self.list(Self::argument)? };
                self.expect(Token::Close, ")")?;
                ExpressionKind::Call(Box::new(value), arguments)
            } else {
                return Ok(value);
            };
            value = self.node(kind, start)?;
        }
    }

    fn argument(&mut self) -> Outcome<Expression> {
        let value = self.expression()?;
        let mut format = Vec::new();
        while format.len() < 2 && self.eat(Token::Colon) {
            format.push(self.expression()?);
        }
        let start = value.span;
        if format.is_empty() { Ok(value) } else { self.node(ExpressionKind::Formatted(Box::new(value), format), start) }
    }

    fn primary(&mut self) -> Outcome<Expression> {
        let start = self.span();
        let kind = match self.peek() {
            Token::Identifier(name) => ExpressionKind::Name(name),
            Token::Keyword(Keyword::Nil) => ExpressionKind::Nil,
            Token::Integer => ExpressionKind::Integer(self.integer(self.text())?),
            Token::Real => match self.text().parse::<f64>() {
                Ok(value) if value.is_finite() => ExpressionKind::Real(value),
                _ => return self.fail(Diagnostic::error(start, "this number is too large for a real")),
            },
            Token::Text | Token::Caret if self.starts_text(self.next) => ExpressionKind::Text(self.text_literal()?),
            Token::Open => {
                self.advance();
                let inner = self.expression()?;
                return Ok(Expression { span: start.to(self.expect(Token::Close, ")")?), ..inner });
            }
            Token::OpenBracket => {
                self.advance();
                let members = if self.at(Token::CloseBracket) { Vec::new() } else { self.list(Self::range)? };
                self.expect(Token::CloseBracket, "]")?;
                return self.node(ExpressionKind::Set(members), start);
            }
            _ => return self.expected("an expression"),
        };
        self.advance();
        self.node(kind, start)
    }

    fn integer(&mut self, text: &str) -> Outcome<i128> {
        integer_value(text).map(Ok).unwrap_or_else(|| {
            let error = Diagnostic::error(self.span(), "this number is too large for an integer");
            self.fail(error.hint("with a decimal point it would be a real"))
        })
    }

    fn touches_next(&self, position: usize) -> bool {
        self.tokens.get(position + 1).is_some_and(|next| next.1.range().start == self.tokens[position].1.range().end)
    }

    /// Whether a piece of a text starts at this token: one in quotes, `#9`, or the control character `^I`.
    fn starts_text(&self, position: usize) -> bool {
        match self.tokens[position].0 {
            Token::Caret => self.touches_next(position) && self.tokens[position + 1].1.range().len() == 1,
            other => other == Token::Text,
        }
    }

    /// Joins pieces that touch, as in `'it''s'#10`, and stops at the last of them.
    fn text_literal(&mut self) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let piece = self.text();
            if self.eat(Token::Caret) {
                bytes.push(self.text().as_bytes()[0].to_ascii_uppercase() ^ 0x40);
            } else if let Some(code) = piece.strip_prefix('#') {
                match u8::try_from(self.integer(code)?) {
                    Ok(byte) => bytes.push(byte),
                    Err(_) => return self.fail(outside_language(self.span(), "characters above #255")),
                }
            } else if !piece.is_ascii() && self.has(Switch::CodePage) {
                return self.fail(outside_language(self.span(), "literals that are converted from a code page"));
            } else {
                bytes.extend(self.source.original_bytes(&piece[1..piece.len() - 1]));
            }
            if !self.starts_text(self.next + 1) || !self.touches_next(self.next) {
                return Ok(bytes);
            }
            self.advance();
            if piece.ends_with('\'') && self.text().starts_with('\'') {
                bytes.push(b'\'');
            }
        }
    }
}
