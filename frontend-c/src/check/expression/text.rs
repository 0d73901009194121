//! Takes character constants and string literals; gives their code units, and the objects that hold strings.

use crate::check::Checker;
use crate::escape::{self, parts};
use crate::report::Outcome;
use crate::token::{Place, Token};
use crate::typed::{Definition, Expression, Form, Image, Integer, Length, Linkage, Qualifiers, Type};

/// The code units of a string in the machine's byte order, without the zero at its end.
pub(in crate::check) struct Text {
    pub(in crate::check) element: Type,
    pub(in crate::check) bytes: Vec<u8>,
}

impl Checker<'_> {
    fn element_type(&mut self, prefix: &str) -> Integer {
        match prefix {
            "u" => Integer::UnsignedShort,
            "U" => self.types().integer_with(4).unsigned(),
            "L" => self.types().integer_with(4),
            _ => Integer::Char,
        }
    }

    /// The code units of one literal, in the encoding of this prefix.
    fn units(&mut self, token: Token, prefix: &str) -> Outcome<Vec<u32>> {
        let units = escape::units(self.text(token.text), prefix, self.diagnostics.source(token.place.spelt.file()));
        units.or_else(|message| self.error(token.place, message))
    }

    pub(super) fn character(&mut self, token: Token) -> Outcome<Expression> {
        let prefix = parts(self.text(token.text)).0.to_owned();
        let (units, element) = (self.units(token, &prefix)?, self.element_type(&prefix));
        let types = self.types();
        let (element, int) = (types.integer(element), types.int());
        let (value, ty) = match (&units[..], &prefix[..]) {
            ([], _) => return self.error(token.place, "this character constant is empty"),
            (&[unit], "") => (types.wrap(unit.into(), element), int),
            (_, "") => {
                (units.iter().fold(0, |value, &unit| types.wrap((value << 8) | i128::from(unit as u8), int)), int)
            }
            (&[.., unit], _) => (types.wrap(unit.into(), element), element),
        };
        Ok(Expression::new(Form::Integer(value), ty, token.place))
    }

    pub(in crate::check) fn string(&mut self, tokens: &[Token]) -> Outcome<Text> {
        let mut prefixes =
            tokens.iter().map(|token| parts(self.text(token.text)).0).filter(|prefix| !prefix.is_empty());
        let prefix = prefixes.next().unwrap_or_default().to_owned();
        let agree = prefixes.all(|other| other == prefix);
        self.require(agree, tokens[0].place, "these strings have different prefixes")?;
        let (element, mut bytes) = (self.element_type(&prefix), Vec::new());
        let size = self.types().integer_bytes(element);
        for &token in tokens {
            for unit in self.units(token, &prefix)? {
                bytes.extend(self.program.types.target.bytes_of(unit.into(), size));
            }
        }
        self.check_limits(Some(bytes.len() as u64 + size), 0, tokens[0].place)?;
        Ok(Text { element: self.types().integer(element), bytes })
    }

    /// The text of literals that are not part of the program's data.
    pub(in crate::check) fn plain_text(&mut self, tokens: &[Token]) -> Outcome<String> {
        Ok(String::from_utf8_lossy(&self.string(tokens)?.bytes).into_owned())
    }

    pub(super) fn constant_text(&mut self, text: &str, place: Place) -> Expression {
        let character = self.types().integer(Integer::Char);
        let element = self.types().qualified(character, Qualifiers::CONST);
        self.string_object(Text { element, bytes: text.into() }, place)
    }

    pub(super) fn string_object(&mut self, Text { element, bytes }: Text, place: Place) -> Expression {
        let length = bytes.len() as u64 / self.types().bytes(element).expect("a character has a size") + 1;
        let ty = self.types().array(element, Length::Fixed(length));
        let key = (bytes, ty);
        let global = self.strings.get(&key).copied().unwrap_or_else(|| {
            let symbol = self.names.name("string");
            let global = self.new_global(symbol, ty, Linkage::Internal, place);
            self.program[global].definition =
                Some(Definition::Object(Image { bytes: key.0.clone(), ..Image::default() }));
            self.strings.insert(key, global);
            global
        });
        self.global(global, ty, place)
    }
}
