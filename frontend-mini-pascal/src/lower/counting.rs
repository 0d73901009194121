//! Takes long strings and dynamic arrays; gives their addresses, and the calls that count the references to them.
//!
//! A variable *owns* its reference, and so does a function's result until it is stored. Operands and arguments only
//! *borrow* one. A result that is borrowed is kept by a hidden variable, until the next result at that place or the
//! end of the routine; so no jump needs any code of its own.
//!
//! ```text
//! s := t           Retain(t);  old := s;  s := t;  Release(old)
//! write(f(x))      r := f(x);  Release(hidden);  hidden := r;  write(hidden)
//! ```

use std::rc::Rc;

use ilcg_runtime::ir::{Dyadic, Statement, Tree, Type};

use super::body::Body;
use super::data::Static;
use super::place::{Address, Place};
use super::text::Text;
use crate::library::Helper;
use crate::typed::{Expression, Kind, TypeId};

/// The last fields of the library's `Header`, by how many of them lie between each and the elements.
#[derive(Clone, Copy)]
enum HeaderField {
    Count = 1,
    References = 2,
}

impl Body<'_, '_> {
    fn header_field(&mut self, block: Tree, field: HeaderField) -> Tree {
        let ty = self.unit.offset_type();
        let address = self.trees.with_integer(Dyadic::Add, block, -(field as i64) * i64::from(ty.bytes()));
        self.trees.memory(address, ty)
    }

    /// The number of elements at a stable address, which may be nil.
    pub fn count_of(&mut self, block: Tree) -> Tree {
        let (count, none) = (self.header_field(block, HeaderField::Count), self.int(0));
        let (exists, count) =
            (self.trees.with_integer(Dyadic::NotEqual, block, 0), self.trees.cast(count, Type::INT32));
        self.trees.choose(exists, count, none)
    }

    pub fn counted_text(&mut self, text: &Rc<[u8]>) -> Tree {
        let Some((symbol, offset)) = self.unit.counted_text(text) else { return self.zero(self.pointer()) };
        let start = Address::at(self.trees.address(symbol)).plus(offset);
        self.address_tree(start)
    }

    pub fn counted_parts(&mut self, ty: TypeId) -> Tree {
        if !self.types.holds_counted(ty) {
            return self.zero(self.pointer());
        }
        let list = self.data(Static::CountedParts(ty));
        self.address_tree(list)
    }

    pub fn retain(&mut self, place: Place, ty: TypeId) {
        self.count_references(place, ty, [Helper::Retain, Helper::RetainParts]);
    }

    /// Gives up the references in a place, which is left as it is.
    pub fn release(&mut self, place: Place, ty: TypeId) {
        self.count_references(place, ty, [Helper::Release, Helper::ReleaseParts]);
    }

    fn count_references(&mut self, place: Place, ty: TypeId, [of_one, of_parts]: [Helper; 2]) {
        match place {
            _ if self.types.is_counted(ty) => {
                let block = self.read(place, ty);
                self.call_helper(of_one, &[block]);
            }
            Place::Memory(address) if self.types.holds_counted(ty) => {
                let arguments = [self.address_tree(address), self.counted_parts(ty)];
                self.call_helper(of_parts, &arguments);
            }
            _ => {}
        }
    }

    pub fn release_owners(&mut self) {
        for (place, ty) in self.owners.clone() {
            self.release(place, ty);
        }
    }

    pub fn empty_hidden_owners(&mut self) {
        for (place, ty) in self.hidden_owners.clone() {
            self.empty(place, ty);
        }
    }

    /// Makes a place an owner, and gives up what it was left with when this code last ran.
    fn reuse_hidden_owner(&mut self, place: Place, ty: TypeId) {
        self.owners.push((place, ty));
        self.hidden_owners.push((place, ty));
        self.release(place, ty);
    }

    /// Room for a function's result that has counted parts.
    pub fn counted_temporary(&mut self, ty: TypeId) -> Address {
        let address = Address::at(self.slot(self.types.layout(ty)));
        self.reuse_hidden_owner(Place::Memory(address), ty);
        // A `goto` out of an argument's call may keep the function from being entered.
        self.clear_strings(address, ty);
        address
    }

    /// The result of a call or of joining texts, for use within the statement.
    pub fn borrowed(&mut self, value: &Expression) -> Tree {
        let (block, owner) = (self.owned(value), self.trees.variable(self.pointer()));
        self.reuse_hidden_owner(Place::Register(owner), value.ty);
        self.assign(owner, block);
        block
    }

    /// A reference that has been counted, and has to be stored.
    fn owned(&mut self, value: &Expression) -> Tree {
        match &value.kind {
            Kind::Call(..) => self.call_for_value(value),
            Kind::Concatenate(parts) => {
                let texts = self.texts(parts);
                let total =
                    texts.iter().map(|text| text[1]).reduce(|sum, count| self.trees.dyadic(Dyadic::Add, sum, count));
                let room = self.call_helper(Helper::RoomForText, total.as_slice());
                self.appended(room, &texts)
            }
            Kind::Constant(_) => self.scalar(value, self.pointer()),
            _ => {
                let block = self.scalar(value, self.pointer());
                let block = self.snapshot(block);
                self.call_helper(Helper::Retain, &[block]);
                block
            }
        }
    }

    /// The parts of a long string. As in Free Pascal, variables are read after all the calls.
    fn texts(&mut self, parts: &[Expression]) -> Vec<Text> {
        let mut order: Vec<usize> = (0..parts.len()).collect();
        if parts.len() == 2 {
            order.reverse();
        }
        order.sort_by_key(|&at| !parts[at].has_calls);
        let mut texts = vec![[self.int(0); 2]; parts.len()];
        for at in order {
            texts[at] = self.text(&parts[at]).map(|tree| self.snapshot(tree));
        }
        texts
    }

    fn appended(&mut self, block: Tree, texts: &[Text]) -> Tree {
        texts.iter().fold(block, |block, &[start, count]| self.call_helper(Helper::WithText, &[block, start, count]))
    }

    /// Makes the long string in a place the only one that refers to its characters, and gives their address.
    pub fn unique(&mut self, string: &Expression) -> Tree {
        let place = self.place(string);
        let block = self.read(place, string.ty);
        let block = self.stable(block);
        let references = self.header_field(block, HeaderField::References);
        let exists = self.trees.with_integer(Dyadic::NotEqual, block, 0);
        let is_shared = self.trees.with_integer(Dyadic::NotEqual, references, 1);
        let copying = self.block(|body| {
            let copy = body.call_helper(Helper::Unshared, &[block]);
            body.write(place, string.ty, copy);
            body.assign(block, copy);
        });
        let needs_copy = self.both(exists, is_shared);
        self.code.push(Statement::If(needs_copy, copying, Vec::new()));
        block
    }

    /// An assignment to a place that holds counted references. The value may be a part of what the place refers to.
    pub fn counted_assignment(&mut self, target: &Expression, value: &Expression) {
        let ty = target.ty;
        if let Kind::Concatenate(parts) = &value.kind
            && target.is_same_as(&parts[0])
        {
            return self.append_to_long(target, &parts[1..]);
        }
        if self.types.is_counted(ty) {
            let (new, place) = (self.owned(value), self.place(target));
            let old = self.read(place, ty);
            let old = self.snapshot(old);
            self.write(place, ty, new);
            self.call_helper(Helper::Release, &[old]);
            return;
        }
        let early = target.has_calls.then(|| self.stable_address(target));
        let mut from = self.stable_address(value);
        let to = early.unwrap_or_else(|| self.stable_address(target));
        self.retain(Place::Memory(from), ty);
        if matches!(value.root().kind, Kind::Element(..)) {
            let safe = self.temporary(self.types.layout(ty));
            self.copy(safe, from, ty);
            from = safe;
        }
        self.release(Place::Memory(to), ty);
        self.copy(to, from, ty);
    }

    /// `s := s + ...`, which takes no copy while the block has room. A part may be the string itself: a block that is
    /// freed keeps its characters until one of its size is wanted, and each one wanted here is larger.
    fn append_to_long(&mut self, target: &Expression, parts: &[Expression]) {
        let (place, longer) = if let [part] = parts
            && self.types.ordinal(part.ty).is_some()
        {
            let (character, place) = (self.integer(part, Type::INT32), self.place(target));
            let block = self.read(place, target.ty);
            (place, self.call_helper(Helper::WithChar, &[block, character]))
        } else {
            let (texts, place) = (self.texts(parts), self.place(target));
            let block = self.read(place, target.ty);
            (place, self.appended(block, &texts))
        };
        self.write(place, target.ty, longer);
    }
}
