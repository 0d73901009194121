//! Takes types; gives how they relate: promotions, the usual arithmetic conversions, and compatibility.

use super::{Function, Integer, Kind, Length, Real, Type, Types};

impl Types {
    /// The integer promotions.
    pub fn promoted(&mut self, ty: Type) -> Type {
        match self.as_integer(ty) {
            Some(integer) if integer >= Integer::Int => self.integer(integer),
            Some(Integer::UnsignedShort) if self.target.int_bytes == 2 => self.integer(Integer::UnsignedInt),
            Some(_) => self.int(),
            None => ty.bare(),
        }
    }

    /// The type in which an argument is passed where no prototype gives one.
    pub fn promoted_argument(&mut self, ty: Type) -> Type {
        if self.as_real(ty) == Some(Real::Float) { self.of(Kind::Real(Real::Double)) } else { self.promoted(ty) }
    }

    /// The type in which two arithmetic operands meet.
    pub fn common(&mut self, first: Type, second: Type) -> Type {
        if let Some(real) = self.as_real(first).max(self.as_real(second)) {
            return self.of(Kind::Real(real));
        }
        let [first, second] = [first, second].map(|ty| {
            let promoted = self.promoted(ty);
            self.as_integer(promoted).expect("an arithmetic type that is not real is an integer")
        });
        let (lower, higher) = (first.min(second), first.max(second));
        let loses_values = !self.is_signed(lower) && self.integer_bytes(lower) == self.integer_bytes(higher);
        self.integer(if loses_values { higher.unsigned() } else { higher })
    }

    pub fn are_compatible(&mut self, first: Type, second: Type) -> bool {
        self.composite(first, second).is_some()
    }

    /// The same, whatever the qualifiers of the types themselves or, for arrays, of their elements.
    pub fn are_compatible_unqualified(&mut self, first: Type, second: Type) -> bool {
        let [first, second] = [self.qualified(first, second.qualifiers), self.qualified(second, first.qualifiers)];
        self.are_compatible(first, second)
    }

    /// The type that says all that two types say, if they are compatible.
    pub fn composite(&mut self, first: Type, second: Type) -> Option<Type> {
        if first.qualifiers != second.qualifiers {
            return None;
        } else if first.bare() == second.bare() {
            return Some(first);
        }
        let kind = match (self.kind(first).clone(), self.kind(second).clone()) {
            (Kind::Enumeration(_), Kind::Integer(_)) | (Kind::Integer(_), Kind::Enumeration(_)) => {
                return (self.as_integer(first) == self.as_integer(second)).then_some(first);
            }
            (Kind::Pointer(first), Kind::Pointer(second)) => Kind::Pointer(self.composite(first, second)?),
            (Kind::Array(first, length), Kind::Array(second, other)) => {
                let length = match (length, other) {
                    (Length::Fixed(length), Length::Fixed(other)) if length != other => return None,
                    (Length::Unknown, _) | (_, Length::Fixed(_)) => other,
                    _ => length,
                };
                Kind::Array(self.composite(first, second)?, length)
            }
            (Kind::Function(first), Kind::Function(second)) => Kind::Function(self.composite_function(first, second)?),
            _ => return None,
        };
        let mut composite = self.of(kind);
        composite.qualifiers = first.qualifiers;
        Some(composite)
    }

    fn composite_function(&mut self, first: Function, second: Function) -> Option<Function> {
        let result = self.composite(first.result, second.result).filter(|_| first.is_variadic == second.is_variadic)?;
        let parameters = match (first.parameters, second.parameters) {
            (Some(first), Some(second)) if first.len() != second.len() => return None,
            (Some(first), Some(second)) => Some(
                first.into_iter().zip(second).map(|(one, other)| self.composite(one, other)).collect::<Option<_>>()?,
            ),
            (Some(known), None) | (None, Some(known)) => {
                let survives_promotion = |&ty: &Type| {
                    let promoted = self.promoted_argument(ty);
                    self.are_compatible(ty, promoted)
                };
                Some(known.iter().all(survives_promotion).then_some(known)?)
            }
            (None, None) => None,
        };
        Some(Function { result, parameters, is_variadic: first.is_variadic })
    }
}
