//! Takes the start of a declaration; gives its storage class, qualifiers and basic type.

use smallvec::SmallVec;

use super::attribute::is_attribute;
use super::syntax::{Attribute, EnumerationSpecifier, Operand, RecordSpecifier, Specifiers, Storage, TypeSpecifier};
use super::{Parser, Role};
use crate::report::{Outcome, left_out};
use crate::typed::{Integer, Qualifiers, Real, RecordKind};

/// The words of an arithmetic type, as they are written.
type Words = SmallVec<[&'static str; 4]>;

/// A keyword among the specifiers.
#[derive(Clone, Copy)]
enum Keyword {
    Storage(Storage),
    Qualifier(Qualifiers),
    Inline,
    NoReturn,
    AlignAs,
    Attribute,
    Extension,
    /// A word of an arithmetic type or `void`, in its usual spelling.
    Basic(&'static str),
    Record(RecordKind),
    Enumeration,
    TypeOf,
    Inferred,
    LeftOut(&'static str),
}

fn keyword(text: &str) -> Option<Keyword> {
    Some(match text {
        "typedef" => Keyword::Storage(Storage::Typedef),
        "extern" => Keyword::Storage(Storage::Extern),
        "static" => Keyword::Storage(Storage::Static),
        "auto" => Keyword::Storage(Storage::Auto),
        "register" => Keyword::Storage(Storage::Register),
        "const" | "__const" | "__const__" => Keyword::Qualifier(Qualifiers::CONST),
        "volatile" | "__volatile" | "__volatile__" => Keyword::Qualifier(Qualifiers::VOLATILE),
        "__restrict" | "__restrict__" => Keyword::Qualifier(Qualifiers::NONE),
        "__inline" | "__inline__" => Keyword::Inline,
        "_Noreturn" => Keyword::NoReturn,
        "_Alignas" => Keyword::AlignAs,
        "__extension__" => Keyword::Extension,
        "void" => Keyword::Basic("void"),
        "_Bool" => Keyword::Basic("_Bool"),
        "char" => Keyword::Basic("char"),
        "short" => Keyword::Basic("short"),
        "int" => Keyword::Basic("int"),
        "long" => Keyword::Basic("long"),
        "float" => Keyword::Basic("float"),
        "double" => Keyword::Basic("double"),
        "signed" | "__signed" | "__signed__" => Keyword::Basic("signed"),
        "unsigned" => Keyword::Basic("unsigned"),
        "struct" => Keyword::Record(RecordKind::Structure),
        "union" => Keyword::Record(RecordKind::Union),
        "enum" => Keyword::Enumeration,
        "__typeof" | "__typeof__" => Keyword::TypeOf,
        "__auto_type" => Keyword::Inferred,
        "_Complex" | "__complex__" | "_Imaginary" => Keyword::LeftOut("complex numbers"),
        "_Atomic" => Keyword::LeftOut("atomic types"),
        "_Thread_local" | "__thread" => Keyword::LeftOut("thread-local variables"),
        "__int128" | "__int128_t" | "__uint128_t" => Keyword::LeftOut("128-bit integers"),
        "__float128" => Keyword::LeftOut("128-bit reals"),
        "__label__" => Keyword::LeftOut("local labels"),
        _ if is_attribute(text) => Keyword::Attribute,
        _ => return None,
    })
}

pub(super) fn is_specifier(text: &str) -> bool {
    keyword(text).is_some()
}

/// The type that these words make, in any order.
fn basic_type(words: &mut [&str]) -> Option<TypeSpecifier> {
    words.sort_unstable();
    let (sign, size) = match &*words {
        [size @ .., sign @ ("signed" | "unsigned")] => (Some(*sign), size),
        size => (None, size),
    };
    let signed = match (size, sign) {
        (["void"], None) => return Some(TypeSpecifier::Void),
        (["float"], None) => return Some(TypeSpecifier::Real(Real::Float)),
        (["double"], None) => return Some(TypeSpecifier::Real(Real::Double)),
        (["double", "long"], None) => return Some(TypeSpecifier::Real(Real::LongDouble)),
        (["_Bool"], None) => Integer::Bool,
        (["char"], None) => Integer::Char,
        (["char"], _) => Integer::SignedChar,
        (["short"] | ["int", "short"], _) => Integer::Short,
        ([] | ["int"], _) => Integer::Int,
        (["long"] | ["int", "long"], _) => Integer::Long,
        (["long", "long"] | ["int", "long", "long"], _) => Integer::LongLong,
        _ => return None,
    };
    Some(TypeSpecifier::Integer(if sign == Some("unsigned") { signed.unsigned() } else { signed }))
}

impl Parser<'_> {
    /// Whether specifiers start this far ahead.
    pub(super) fn starts_type(&self, mut distance: usize) -> bool {
        while self.text_ahead(distance) == "__extension__" {
            distance += 1;
        }
        is_specifier(self.text_ahead(distance)) || self.is_typedef(distance)
    }

    pub(super) fn specifiers(&mut self) -> Outcome<Specifiers> {
        let (place, attributes, qualifiers) = (self.place(), Vec::new(), Qualifiers::NONE);
        let mut specifiers = Specifiers { storage: None, qualifiers, is_inline: false, ty: None, attributes, place };
        let mut words = Words::new();
        loop {
            let (place, has_type) = (self.place(), specifiers.ty.is_some() || !words.is_empty());
            let ty = match keyword(self.text()) {
                Some(keyword) => self.specifier(keyword, &mut specifiers, &mut words)?,
                None if !has_type && self.is_typedef(0) => Some(TypeSpecifier::Named(self.identifier()?)),
                None if !has_type && self.is_identifier(0) && self.is_identifier(1) => {
                    return self.fail(place.error(format!("`{}` is not the name of a type", self.text())));
                }
                None => break,
            };
            if (ty.is_some() && has_type) || (specifiers.ty.is_some() && !words.is_empty()) {
                return self.fail(place.error("a declaration has two types").hint("is a `;` missing before this?"));
            }
            specifiers.ty = specifiers.ty.or(ty);
        }
        if !words.is_empty() {
            specifiers.ty = basic_type(&mut Words::from_slice(&words));
            if specifiers.ty.is_none() {
                return self.fail(place.error(format!("`{}` is not a type", words.join(" "))));
            }
        }
        Ok(specifiers)
    }

    /// Reads what starts with a keyword, and gives it if it is a whole type.
    fn specifier(
        &mut self,
        keyword: Keyword,
        specifiers: &mut Specifiers,
        words: &mut Words,
    ) -> Outcome<Option<TypeSpecifier>> {
        if let Keyword::Attribute = keyword {
            return self.attributes(&mut specifiers.attributes).map(|()| None);
        }
        let place = self.advance().place;
        match keyword {
            Keyword::Storage(_) if specifiers.storage.is_some() => {
                return self.fail(place.error("a declaration has two storage classes"));
            }
            Keyword::Storage(storage) => specifiers.storage = Some(storage),
            Keyword::Qualifier(qualifiers) => specifiers.qualifiers = specifiers.qualifiers.with(qualifiers),
            Keyword::Inline => specifiers.is_inline = true,
            Keyword::NoReturn => specifiers.attributes.push(Attribute::NoReturn),
            Keyword::AlignAs => specifiers.attributes.push(Attribute::Aligned(Some(self.type_or_value()?), place)),
            Keyword::Attribute | Keyword::Extension => {}
            Keyword::Basic(word) => words.push(word),
            Keyword::Record(kind) => return self.nested(|parser| parser.record(kind)).map(Some),
            Keyword::Enumeration => return self.enumeration().map(Some),
            Keyword::TypeOf => return Ok(Some(TypeSpecifier::TypeOf(self.type_or_value()?))),
            Keyword::Inferred => return Ok(Some(TypeSpecifier::Inferred)),
            Keyword::LeftOut(features) => return self.fail(left_out(place, features)),
        }
        Ok(None)
    }

    fn type_or_value(&mut self) -> Outcome<Operand> {
        self.parenthesised(|parser| match parser.starts_type(0) {
            true => Ok(Operand::Type(Box::new(parser.type_name()?))),
            false => parser.expression().map(Operand::Value),
        })
    }

    /// The qualifiers and attributes after `*` or `[`.
    pub(super) fn qualifiers(&mut self, attributes: &mut Vec<Attribute>) -> Outcome<Qualifiers> {
        let mut qualifiers = Qualifiers::NONE;
        loop {
            self.attributes(attributes)?;
            match keyword(self.text()) {
                Some(Keyword::Qualifier(more)) => qualifiers = qualifiers.with(more),
                Some(Keyword::LeftOut(features)) => return self.fail(left_out(self.place(), features)),
                _ => return Ok(qualifiers),
            }
            self.advance();
        }
    }

    fn record(&mut self, kind: RecordKind) -> Outcome<TypeSpecifier> {
        let (mut attributes, mut members, mut packing) = (Vec::new(), None, None);
        self.attributes(&mut attributes)?;
        let place = self.place();
        let tag = if self.text() == "{" { None } else { Some(self.identifier()?) };
        if self.eat("{") {
            let members = members.insert(Vec::new());
            self.until_brace(|parser| {
                if !parser.eat(";") {
                    members.push(parser.member_declaration()?);
                }
                Ok(())
            })?;
            packing = self.packings.at(self.position - 1);
            self.attributes(&mut attributes)?;
        }
        Ok(TypeSpecifier::Record(Box::new(RecordSpecifier { kind, tag, members, attributes, packing, place })))
    }

    fn enumeration(&mut self) -> Outcome<TypeSpecifier> {
        let (mut attributes, mut constants) = (Vec::new(), None);
        self.attributes(&mut attributes)?;
        let tag = if self.text() == "{" { None } else { Some(self.identifier()?) };
        if self.eat("{") {
            if self.text() == "}" {
                return self.expected("a name");
            }
            constants = Some(self.braced_list(|parser| {
                let name = parser.identifier()?;
                parser.attributes(&mut Vec::new())?;
                let value = if parser.eat("=") { Some(parser.conditional()?) } else { None };
                parser.declare(Some(name), Role::Other);
                Ok((name, value))
            })?);
            self.attributes(&mut attributes)?;
        }
        Ok(TypeSpecifier::Enumeration(Box::new(EnumerationSpecifier { tag, constants, attributes })))
    }
}
