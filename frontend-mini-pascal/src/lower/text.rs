//! Takes strings, characters and arrays of characters; gives each as an address and a length for the library.

use ilcg_runtime::ir::{Dyadic, Tree, Type};

use super::body::Body;
use super::condition::comparing;
use super::data::Static;
use super::place::Address;
use crate::library::Helper;
use crate::typed::{self, Comparison, Constant, Expression, Kind, TypeId};

/// The address of the first character, and the number of characters.
pub type Text = [Tree; 2];

impl Body<'_, '_> {
    pub fn length(&mut self, string: Address) -> Tree {
        let length = self.memory(string, Type::UINT8);
        self.trees.cast(length, Type::INT32)
    }

    pub fn string_at(&mut self, string: Address) -> Text {
        [self.address_tree(string.plus(1)), self.length(string)]
    }

    pub fn text(&mut self, value: &Expression) -> Text {
        let (start, count) = match (value.constant(), self.types.get(value.ty)) {
            (Some(Constant::Text(text)), _) => (self.data(Static::Text(text.clone())).plus(1), text.len() as u64),
            (Some(Constant::Ordinal(code)), _) => (self.data(Static::Text([*code as u8].into())).plus(1), 1),
            // A copy, since a `for` variable's own memory may be behind its counter.
            (_, typed::Type::Ordinal(_)) => (self.materialise(value), 1),
            (_, typed::Type::LongString) => return self.elements(value),
            (_, typed::Type::String { .. }) => {
                let string = self.stable_address(value);
                return self.string_at(string);
            }
            _ => (self.stable_address(value), self.types.layout(value.ty).bytes),
        };
        let [start, count] = [self.address_tree(start), self.int(count as i64)];
        match *self.types.get(value.ty) {
            // To Free Pascal, an array that starts at 0 holds a text that ends at the first #0.
            typed::Type::Array { index, .. } if self.types.range(index).low == 0 => {
                [start, self.call_helper(Helper::TerminatedLength, &[start, count])]
            }
            _ => [start, count],
        }
    }

    /// Calls a helper that takes a destination of type `ty`, its room in characters, and the given arguments.
    fn change_text(&mut self, helper: Helper, destination: Address, ty: TypeId, arguments: &[Tree]) {
        let room = self.types.layout(ty).bytes - u64::from(self.types.is_string(ty));
        let leading = [self.address_tree(destination), self.int(room as i64)];
        self.call_helper(helper, &[&leading, arguments].concat());
    }

    /// Stores a text in a string or an array of characters.
    pub fn store_text(&mut self, destination: Address, ty: TypeId, text: Text) {
        if !self.types.is_string(ty) {
            self.change_text(Helper::PadText, destination, ty, &text);
        } else if self.trees.integer_value(text[1]) == Some(0) {
            self.clear_strings(destination, ty);
        } else {
            self.change_text(Helper::AssignText, destination, ty, &text);
        }
    }

    /// Adds `part` to the string that `string` finds, which is asked only when the part has been evaluated.
    fn append(&mut self, part: &Expression, ty: TypeId, string: impl FnOnce(&mut Self) -> Address) {
        let (helper, arguments) = match self.types.ordinal(part.ty) {
            Some(_) => (Helper::AppendChar, vec![self.integer(part, Type::INT32)]),
            None => (Helper::AppendText, self.text(part).to_vec()),
        };
        let string = string(self);
        self.change_text(helper, string, ty, &arguments);
    }

    /// Free Pascal passes two texts to a routine, so the calls in the second come first.
    pub fn text_pair(&mut self, first: &Expression, second: &Expression) -> [Text; 2] {
        if second.has_effects {
            let second = self.text(second);
            return [self.text(first), second];
        }
        [self.text(first), self.text(second)]
    }

    pub fn concatenate(&mut self, parts: &[Expression]) -> Address {
        let whole = self.temporary(self.types.layout(TypeId::STRING));
        self.clear_strings(whole, TypeId::STRING);
        if let [first, second] = parts
            && second.has_effects
        {
            for text in self.text_pair(first, second) {
                self.change_text(Helper::AppendText, whole, TypeId::STRING, &text);
            }
            return whole;
        }
        for part in parts {
            self.with_temporaries(|body| body.append(part, TypeId::STRING, |_| whole));
        }
        whole
    }

    /// Lowers `s := s + x` without a temporary. False for anything else.
    pub fn append_in_place(&mut self, target: &Expression, value: &Expression) -> bool {
        let (Kind::Concatenate(parts), TypeId::STRING) = (&value.kind, value.ty) else { return false };
        let is_append = parts.len() == 2 && self.types.is_string(target.ty) && target.is_same_as(&parts[0]);
        if is_append {
            self.append(&parts[1], target.ty, |body| body.address(target));
        }
        is_append
    }

    pub fn compare_texts(&mut self, comparison: Comparison, left: &Expression, right: &Expression) -> Tree {
        let [first, second] = self.text_pair(left, right);
        if [first[1], second[1]].into_iter().any(|count| self.trees.integer_value(count) == Some(0)) {
            return self.trees.dyadic(comparing(comparison), first[1], second[1]);
        }
        let texts = [first, second].concat();
        if comparison.is_equality() {
            let is_equal = self.call_helper(Helper::EqualText, &texts);
            let verdict = if comparison == Comparison::Equal { Dyadic::NotEqual } else { Dyadic::Equal };
            return self.trees.with_integer(verdict, is_equal, 0);
        }
        let order = self.call_helper(Helper::CompareText, &texts);
        self.trees.with_integer(comparing(comparison), order, 0)
    }
}
