//! Takes an `enum` specifier; binds its constants, and gives its type.

use crate::check::Checker;
use crate::check::scope::Binding;
use crate::parse::syntax::{Attribute, EnumerationSpecifier};
use crate::report::Outcome;
use crate::typed::{Integer, Type};

impl Checker<'_> {
    pub(super) fn enumeration(&mut self, specifier: &EnumerationSpecifier) -> Outcome<Type> {
        let constants = match (&specifier.constants, specifier.tag) {
            (Some(constants), _) => constants,
            (None, tag) => return self.visible_tag(tag.expect("the parser requires a tag or a list"), None),
        };
        let (ty, place) = (self.own_tag(specifier.tag, None)?, constants[0].0.place);
        if self.types().is_complete(ty) {
            return self.error(place, format!("{} is already defined", self.show(ty)));
        }
        let (mut next, mut values) = (0, Vec::new());
        for (name, given) in constants {
            let value = given.as_ref().and_then(|given| self.constant(given).ok()).unwrap_or(next);
            let own = self.first_holding(&[Integer::Int, Integer::UnsignedInt], value, value);
            let own = self.types().integer(own.unwrap_or(Integer::UnsignedLongLong));
            let _: Outcome<()> = self.bind(*name, Binding::Constant(value, own));
            values.push(value);
            next = value + 1;
        }

        // As in gcc, the type has a sign only if some value needs one.
        let (low, high) = values.iter().fold((0, 0), |(low, high), &value| (value.min(low), value.max(high)));
        let is_packed = specifier.attributes.iter().any(|attribute| matches!(attribute, Attribute::Packed));
        let sizes = [Integer::SignedChar, Integer::Short, Integer::Int, Integer::Long, Integer::LongLong];
        let sizes = sizes.map(|size| if low < 0 { size } else { size.unsigned() });
        let Some(underlying) = self.first_holding(&sizes[if is_packed { 0 } else { 2 }..], low, high) else {
            return self.error(place, "no integer type holds all the values of this enumeration");
        };
        self.types().enumeration_mut(ty).expect("the tag is an enumeration's").underlying = Some(underlying);
        for ((name, _), value) in constants.iter().zip(values) {
            if !self.types().holds(Integer::Int, value) {
                self.scopes.innermost().names.insert(name.name, (Binding::Constant(value, ty), name.place));
            }
        }
        let attributes = specifier.attributes.iter();
        let is_resized = attributes.into_iter().any(|it| matches!(it, Attribute::Mode(_) | Attribute::Aligned(..)));
        self.require(!is_resized, place, "an enumeration cannot have a `mode` or be `aligned`").map(|()| ty)
    }

    /// The first of these types that holds a range, or else the first of `long` and its kin.
    fn first_holding(&self, preferred: &[Integer], low: i128, high: i128) -> Option<Integer> {
        let wide = [Integer::Long, Integer::LongLong, Integer::UnsignedLongLong];
        let holds =
            |&integer: &Integer| self.program.types.holds(integer, low) && self.program.types.holds(integer, high);
        preferred.iter().copied().chain(wide).find(holds)
    }
}
