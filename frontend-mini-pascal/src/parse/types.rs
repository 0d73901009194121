//! Takes tokens; gives types as they are written.

use ilcg_syntax::source::Diagnostic;

use super::syntax::{ExpressionKind, Fields, Identifier, Type, TypeKind, Variants};
use super::{Keyword, Parser, Token};
use crate::report::Outcome;

impl Parser<'_> {
    pub(super) fn type_denoter(&mut self) -> Outcome<Type> {
        let start = self.span();
        let kind = self.nested(Self::type_kind)?;
        Ok(Type { kind, span: start.to(self.previous_span()) })
    }

    fn type_kind(&mut self) -> Outcome<TypeKind> {
        // Data is always naturally aligned, so packing changes nothing.
        self.eat(Keyword::Packed);
        let is_whole_type = matches!(self.peek_ahead(1), Token::Semicolon | Token::Close | Token::CloseBracket)
            || matches!(self.peek_ahead(1), Token::Comma | Token::DotDot | Token::Keyword(Keyword::Of));
        let is_enumeration = matches!(self.peek_ahead(2), Token::Comma | Token::Close | Token::Equal | Token::Becomes);
        if self.eat(Keyword::Array) {
            if self.eat(Keyword::Of) {
                if self.at(Keyword::Const) {
                    return self.refuse("parameters of type `array of const`");
                }
                return Ok(TypeKind::Unbounded(Box::new(self.type_denoter()?)));
            }
            self.expect(Token::OpenBracket, "[")?;
            self.dimensions()
        } else if self.eat(Keyword::Record) {
            let fields = self.fields()?;
            if self.at(Keyword::Procedure) || self.at(Keyword::Function) {
                return self.refuse("objects");
            }
            self.expect_keyword(Keyword::End)?;
            Ok(TypeKind::Record(fields))
        } else if self.eat(Keyword::Set) {
            self.expect_keyword(Keyword::Of)?;
            Ok(TypeKind::Set(Box::new(self.type_denoter()?)))
        } else if self.eat(Token::Caret) {
            Ok(TypeKind::Pointer(self.identifier()?))
        } else if self.at(Keyword::Procedure) || self.at(Keyword::Function) {
            let is_function = self.at(Keyword::Function);
            self.advance();
            let signature = self.signature(is_function)?;
            if self.eat_word("is") && !self.eat_word("nested") {
                return self.expected("`nested`");
            }
            Ok(TypeKind::Routine(Box::new(signature)))
        } else if self.eat(Keyword::File) {
            Ok(TypeKind::File(if self.eat(Keyword::Of) { Some(Box::new(self.type_denoter()?)) } else { None }))
        } else if self.at_identifier() && (self.peek_ahead(1) == Token::Less || self.at_generic("specialize")) {
            self.refuse("generics")
        } else if !is_whole_type && self.at_object() {
            self.refuse("objects")
        } else if is_enumeration && self.eat(Token::Open) {
            let names = self.list(|parser| {
                let name = parser.identifier()?;
                let is_given = parser.eat(Token::Equal) || parser.eat(Token::Becomes);
                Ok((name, if is_given { Some(parser.expression()?) } else { None }))
            })?;
            self.expect(Token::Close, ")")?;
            Ok(TypeKind::Enumeration(names))
        } else {
            self.name_or_subrange()
        }
    }

    /// Whether this word comes next, and then a name with parameters in angle brackets.
    pub(super) fn at_generic(&self, word: &str) -> bool {
        self.at_word(word) && (2..=3).any(|distance| self.peek_ahead(distance) == Token::Less)
    }

    /// An old program may have a type of its own called `object`, which ends its record or its `case` tag.
    fn at_object(&self) -> bool {
        let follows_equals = self.tokens[self.next.saturating_sub(1)].0 == Token::Equal;
        follows_equals && ["object", "class", "interface"].iter().any(|word| self.at_word(word))
    }

    /// What follows `array[`. Each comma starts an inner array.
    fn dimensions(&mut self) -> Outcome<TypeKind> {
        let index = Box::new(self.type_denoter()?);
        let element = if self.eat(Token::Comma) {
            let start = self.span();
            Type { kind: self.nested(Self::dimensions)?, span: start.to(self.previous_span()) }
        } else {
            self.expect(Token::CloseBracket, "]")?;
            self.expect_keyword(Keyword::Of)?;
            self.type_denoter()?
        };
        Ok(TypeKind::Array { index, element: Box::new(element) })
    }

    fn name_or_subrange(&mut self) -> Outcome<TypeKind> {
        if matches!(self.peek(), Token::Keyword(_) | Token::Semicolon | Token::Close | Token::CloseBracket) {
            return self.expected("a type");
        }
        let first = self.simple_expression()?;
        if self.eat(Token::DotDot) {
            return Ok(TypeKind::Subrange(Box::new(first), Box::new(self.simple_expression()?)));
        }
        match first.kind {
            ExpressionKind::Name(name) => return Ok(TypeKind::Named(Identifier { name, span: first.span })),
            ExpressionKind::Index(base, size) => {
                if let ExpressionKind::Name(name) = base.kind {
                    return Ok(TypeKind::Sized(Identifier { name, span: base.span }, size));
                }
            }
            _ => {}
        }
        self.fail(Diagnostic::error(first.span, "expected a type").hint("a range is written with both ends: `1..10`"))
    }

    fn fields(&mut self) -> Outcome<Fields> {
        let mut fixed = Vec::new();
        while self.at_identifier() {
            fixed.push(self.group()?);
            if !self.at(Keyword::End) && !self.at(Token::Close) {
                self.expect(Token::Semicolon, ";")?;
            }
        }
        let variants = if self.eat(Keyword::Case) { Some(Box::new(self.nested(Self::variants)?)) } else { None };
        Ok(Fields { fixed, variants })
    }

    fn variants(&mut self) -> Outcome<Variants> {
        let tag = if self.peek_ahead(1) == Token::Colon { Some(self.identifier()?) } else { None };
        self.advance_if(tag.is_some());
        let tag_type = self.type_denoter()?;
        self.expect_keyword(Keyword::Of)?;
        let mut arms = Vec::new();
        while !self.at(Keyword::End) && !self.at(Token::Close) {
            let labels = self.list(Self::range)?;
            self.expect(Token::Colon, ":")?;
            self.expect(Token::Open, "(")?;
            arms.push((labels, self.fields()?));
            self.expect(Token::Close, ")")?;
            if !self.eat(Token::Semicolon) {
                break;
            }
        }
        Ok(Variants { tag, tag_type, arms })
    }
}
