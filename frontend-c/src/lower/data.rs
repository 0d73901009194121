//! Takes what static objects start with; gives the IR's data.

use ilcg_runtime::ir::{Data, Datum, Linkage, Symbol};

use super::Unit;
use crate::typed::{GlobalId, Image};

/// A run of zeros this long is an item of its own.
const LONG_RUN: usize = 32;

fn add_bytes(mut bytes: &[u8], items: &mut Vec<Datum>) {
    while !bytes.is_empty() {
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        let length = if zeros >= LONG_RUN || zeros == bytes.len() {
            items.push(Datum::Zeros(zeros as u64));
            zeros
        } else {
            let length = bytes.windows(LONG_RUN).position(|run| run == [0; LONG_RUN]).unwrap_or(bytes.len());
            items.push(Datum::Bytes(bytes[..length].to_vec()));
            length
        };
        bytes = &bytes[length..];
    }
}

impl Unit<'_> {
    pub(super) fn object(&mut self, id: GlobalId, image: &Image) {
        let (global, mut items, mut done) = (&self.program[id], Vec::new(), 0);
        for (&offset, &(target, distance)) in &image.addresses {
            add_bytes(&image.bytes[done..offset as usize], &mut items);
            let symbol = self.symbol(target);
            items.push(if distance == 0 { Datum::Address(symbol) } else { Datum::Displaced(symbol, distance) });
            done = offset as usize + self.types.target.pointer.bytes() as usize;
        }
        add_bytes(&image.bytes[done..], &mut items);
        // Even an empty object has an address of its own.
        let bytes = self.types.bytes(global.ty).expect("a defined object has a size").max(1);
        items.extend(bytes.checked_sub(image.bytes.len() as u64).filter(|&rest| rest > 0).map(Datum::Zeros));
        let alignment = self.types.object_alignment(global.ty).max(global.alignment);
        let symbol = self.defined_symbol(id);
        self.output.data.push(Data::new(symbol, alignment as u32, items));
    }

    /// Data that code copies from.
    pub(super) fn constant(&mut self, bytes: Vec<u8>, alignment: u64) -> Symbol {
        let symbol = self.output.symbol("constant", Linkage::Private);
        self.output.data.push(Data::new(symbol, alignment as u32, vec![Datum::Bytes(bytes)]));
        symbol
    }
}
