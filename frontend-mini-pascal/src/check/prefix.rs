//! Takes the part of a program that comes before an `{$if}`; gives what a name has been declared as there.

use ilcg_syntax::source::Diagnostics;

use super::Checker;
use super::scope::Meaning;
use crate::library::Features;
use crate::parse::{Declared, Name, Names, Value, syntax};
use crate::typed::{Constant, Family, Type, TypeId};

/// A name that is asked about, and then the answer.
pub enum Enquiry {
    Open(Name),
    Answered(Option<Declared>),
}

/// What a name means where `prefix` is cut off. Its errors are found again when the whole program is checked.
pub fn declared_at_end(
    prefix: &syntax::Program,
    name: Name,
    pointer_bytes: u32,
    names: &mut Names,
    scratch: &mut Diagnostics,
) -> Option<Declared> {
    scratch.clear();
    let mut checker = Checker::new(pointer_bytes, Features { files: true, long_strings: false }, names, scratch);
    checker.enquiry = Some(Enquiry::Open(name));
    checker.whole(prefix).ok()?;
    if let Some(Enquiry::Answered(answer)) = checker.enquiry { answer } else { None }
}

impl Checker<'_> {
    /// Comes after the declarations of each block that is cut off. The innermost is the first to get here.
    pub(super) fn answer_enquiry(&mut self) {
        if let Some(Enquiry::Open(name)) = self.enquiry {
            let meaning = self.meaning(name, self.settings.latest());
            self.enquiry = Some(Enquiry::Answered(meaning.map(|meaning| self.declared(meaning))));
        }
    }

    fn declared(&self, meaning: Meaning) -> Declared {
        let ty = match meaning {
            Meaning::Constant(constant, ty) => {
                return Declared { value: Some(self.condition_value(constant, ty)), ..Declared::default() };
            }
            Meaning::Type(ty) => ty,
            Meaning::Variable(variable) => self.program[variable].ty,
            _ => return Declared::default(),
        };
        let types = self.types();
        let high = match *types.get(ty) {
            Type::Ordinal(ordinal) if ty != TypeId::QWORD => Some(ordinal.range.high),
            Type::Array { index, .. } => Some(types.range(index).high),
            Type::String { capacity } if ty != TypeId::STRING => Some(capacity.into()),
            _ => None,
        };
        let size = (!types.disobeys_packing(ty)).then(|| types.layout(ty).bytes as i64);
        Declared { value: None, size, high }
    }

    fn condition_value(&self, constant: Constant, ty: TypeId) -> Value {
        match (constant, self.types().family(ty)) {
            (Constant::Ordinal(value), Some(Family::Boolean)) => Value::Boolean(value != 0),
            (Constant::Ordinal(code), Some(Family::Char)) => Value::Text(vec![code as u8]),
            (Constant::Ordinal(value), _) => Value::Integer(value),
            (Constant::Real(value), _) => Value::Real(value),
            (Constant::Text(text), _) => Value::Text(text.to_vec()),
            (Constant::Set(bits), _) => {
                let members = 0..bits.len() as i64 * 32;
                Value::Set(members.filter(|member| bits[*member as usize / 32] >> (member % 32) & 1 == 1).collect())
            }
        }
    }
}
