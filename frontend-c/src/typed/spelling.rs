//! Takes a type; gives it as C writes it, for messages.

use super::{Integer, Kind, Length, Real, RecordKind, Type, Types};
use crate::token::{Name, Names};

/// A type that would be written at greater length is cut short.
const LONGEST: usize = 200;

impl Types {
    pub fn spell(&self, ty: Type, names: &Names) -> String {
        self.spell_around(ty, String::new(), names, LONGEST)
    }

    fn spell_around(&self, ty: Type, declarator: String, names: &Names, room: usize) -> String {
        if declarator.len() >= room {
            return format!("... {declarator}").trim_end().to_owned();
        }
        let qualifiers = [("const ", ty.qualifiers.is_const), ("volatile ", ty.qualifiers.is_volatile)];
        let qualifiers: String = qualifiers.into_iter().filter_map(|(word, has)| has.then_some(word)).collect();
        let closed =
            if declarator.starts_with('*') { format!("({})", declarator.trim_end()) } else { declarator.clone() };
        let tagged = |word: &str, tag: Option<Name>| format!("{word} {}", tag.map_or("{...}", |tag| names.text(tag)));
        let around = |inner: Type, declarator: String| self.spell_around(inner, declarator, names, room);
        let basic = match self.kind(ty) {
            Kind::Pointer(pointee) => return around(*pointee, format!("*{qualifiers}{declarator}")),
            Kind::Array(element, Length::Fixed(length)) => return around(*element, format!("{closed}[{length}]")),
            Kind::Array(element, Length::Variable(_)) => return around(*element, format!("{closed}[*]")),
            Kind::Array(element, Length::Unknown) => return around(*element, format!("{closed}[]")),
            Kind::Function(function) => {
                let known = function.parameters.as_deref().unwrap_or_default();
                let spell = |&parameter: &Type| self.spell_around(parameter, String::new(), names, room / 4);
                let mut parameters: Vec<String> = known.iter().map(spell).collect();
                parameters.extend(function.is_variadic.then(|| "...".to_owned()));
                parameters.extend((function.parameters.is_some() && known.is_empty()).then(|| "void".to_owned()));
                return around(function.result, format!("{closed}({})", parameters.join(", ")));
            }
            Kind::Void => "void".to_owned(),
            Kind::Integer(integer) => integer_words(*integer).to_owned(),
            Kind::Real(Real::Float) => "float".to_owned(),
            Kind::Real(Real::Double) => "double".to_owned(),
            Kind::Real(Real::LongDouble) => "long double".to_owned(),
            Kind::Enumeration(_) | Kind::Record(_) => match self.record(ty) {
                Some(record) => tagged(if record.kind == RecordKind::Union { "union" } else { "struct" }, record.tag),
                None => tagged("enum", self.enumeration(ty).and_then(|enumeration| enumeration.tag)),
            },
        };
        format!("{qualifiers}{basic} {declarator}").trim_end().to_owned()
    }
}

fn integer_words(integer: Integer) -> &'static str {
    match integer {
        Integer::Bool => "_Bool",
        Integer::Char => "char",
        Integer::SignedChar => "signed char",
        Integer::UnsignedChar => "unsigned char",
        Integer::Short => "short",
        Integer::UnsignedShort => "unsigned short",
        Integer::Int => "int",
        Integer::UnsignedInt => "unsigned int",
        Integer::Long => "long",
        Integer::UnsignedLong => "unsigned long",
        Integer::LongLong => "long long",
        Integer::UnsignedLongLong => "unsigned long long",
    }
}
