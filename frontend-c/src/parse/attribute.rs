//! Takes GNU attributes; gives those that bear on what a program means.

use super::Parser;
use super::syntax::{Attribute, Identifier, Operand};
use crate::report::Outcome;
use crate::token::Kind;

/// Attributes that would change what a program does. Those that are neither here nor obeyed are only hints.
const REFUSED: [&str; 24] = [
    "alias",
    "cleanup",
    "common",
    "constructor",
    "copy",
    "destructor",
    "ext_vector_type",
    "fastcall",
    "ifunc",
    "interrupt",
    "ms_abi",
    "ms_struct",
    "naked",
    "noinit",
    "regparm",
    "scalar_storage_order",
    "section",
    "sseregparm",
    "stdcall",
    "symver",
    "thiscall",
    "vector_size",
    "weak",
    "weakref",
];

pub(super) fn is_attribute(text: &str) -> bool {
    matches!(text, "__attribute__" | "__attribute")
}

impl Parser<'_> {
    /// Reads any number of `__attribute__((...))`.
    pub(super) fn attributes(&mut self, attributes: &mut Vec<Attribute>) -> Outcome<()> {
        while is_attribute(self.text()) {
            self.advance();
            let list = self.parenthesised(|parser| parser.parenthesised(|parser| parser.list(Parser::attribute)))?;
            attributes.extend(list.into_iter().flatten());
        }
        Ok(())
    }

    fn attribute(&mut self) -> Outcome<Option<Attribute>> {
        if self.token().kind != Kind::Identifier {
            return Ok(None);
        }
        let (name, token) = (self.text().trim_matches('_'), self.advance());
        let attribute = match name {
            "aligned" if self.text() == "(" => {
                let bytes = self.parenthesised(Parser::assignment)?;
                Some(Attribute::Aligned(Some(Operand::Value(bytes)), token.place))
            }
            "aligned" => Some(Attribute::Aligned(None, token.place)),
            "mode" => Some(Attribute::Mode(self.parenthesised(Parser::identifier)?)),
            "packed" => Some(Attribute::Packed),
            "noreturn" => Some(Attribute::NoReturn),
            "returns_twice" => Some(Attribute::ReturnsTwice),
            "gnu_inline" => Some(Attribute::GnuInline),
            "transparent_union" => Some(Attribute::TransparentUnion),
            _ if REFUSED.contains(&name) => {
                Some(Attribute::Refused(Identifier { name: token.text, place: token.place }))
            }
            _ => None,
        };
        self.position += self.past_parentheses(0);
        Ok(attribute)
    }

    /// How far ahead the token is that follows the parentheses at this distance, if there are any.
    fn past_parentheses(&self, mut distance: usize) -> usize {
        let mut open = 0;
        while (open > 0 || self.text_ahead(distance) == "(") && self.ahead(distance).kind != Kind::End {
            open += i32::from(self.text_ahead(distance) == "(") - i32::from(self.text_ahead(distance) == ")");
            distance += 1;
            if open == 0 {
                break;
            }
        }
        distance
    }

    /// The same for attributes.
    pub(super) fn past_attributes(&self, mut distance: usize) -> usize {
        while is_attribute(self.text_ahead(distance)) {
            distance = self.past_parentheses(distance + 1);
        }
        distance
    }
}
