//! Takes `new` and `dispose`; gives a pop from, and a push on, the list of free blocks of that size.
//!
//! Every size is known here, so a block needs no header. The library is called only when a list is empty.

use ilcg_runtime::ir::{Dyadic, Statement, Tree};

use super::body::Body;
use super::data::Static;
use super::place::{Address, Place};
use crate::library::Helper;
use crate::typed::{Expression, TypeId};

/// Sizes are multiples of this, which suits any scalar and leaves room for the link to the next free block.
const GRAIN: u64 = 8;

impl Body<'_, '_> {
    /// The size of a block for this type, and the location that points to the first free one.
    fn free_list(&mut self, ty: TypeId) -> (u64, Tree) {
        let bytes = self.types.layout(ty).bytes.max(1).next_multiple_of(GRAIN);
        let list = self.data(Static::FreeList(bytes));
        (bytes, self.memory(list, self.pointer()))
    }

    pub fn new_variable(&mut self, pointer: &Expression, ty: TypeId) {
        let (place, (bytes, first_free)) = (self.place(pointer), self.free_list(ty));
        let block = self.snapshot(first_free);
        let fresh = self.block(|body| {
            // The library counts a variable's bytes in a signed offset, so a larger one is asked for as all of memory.
            let all = body.pointer().with_sign(false).highest() as u64 & !0xff;
            let is_too_large = i128::from(bytes) > body.pointer().with_sign(true).highest();
            let bytes = body
                .trees
                .integer(if is_too_large && body.unit.is_small() { all } else { bytes } as i64, body.pointer());
            let fresh = body.call_helper(Helper::FreshBlock, &[bytes]);
            body.assign(block, fresh);
        });
        let reused = vec![Statement::Assign(first_free, self.trees.memory(block, self.pointer()))];
        let is_none_free = self.trees.with_integer(Dyadic::Equal, block, 0);
        self.code.push(Statement::If(is_none_free, fresh, reused));
        self.clear_strings(Address::at(block), ty);
        self.write(place, pointer.ty, block);
    }

    /// As in Free Pascal, disposing of nil does nothing.
    pub fn dispose(&mut self, pointer: &Expression, ty: TypeId) {
        let (block, (_, first_free)) = (self.scalar(pointer, self.pointer()), self.free_list(ty));
        let block = self.stable(block);
        let link = self.trees.memory(block, self.pointer());
        let mut push = self.block(|body| body.release(Place::Memory(Address::at(block)), ty));
        push.extend([Statement::Assign(link, first_free), Statement::Assign(first_free, block)]);
        let exists = self.trees.with_integer(Dyadic::NotEqual, block, 0);
        self.code.push(Statement::If(exists, push, Vec::new()));
    }
}
