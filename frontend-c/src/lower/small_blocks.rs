//! Takes a call of `memcpy`, `memmove` or `memset` for a few bytes; gives loads and stores in its place.
//!
//! ```text
//! memcpy(&word, p, 4)    =>    word := the 32 bits at p
//! ```
//!
//! This is legal where the machine allows misaligned accesses. The optimiser takes ordinary accesses to be aligned, so
//! one that may not be is made as a volatile one, which it leaves as it is. Every load comes before the first store, as
//! `memmove` needs.

use ilcg_runtime::ir::Tree;

use super::access::unsigned;
use super::function::Lowerer;
use crate::typed::{Expression, Form, GlobalId};

/// The most loads, or stores, that take the place of a call.
const MOST_UNITS: usize = 4;

impl Lowerer<'_, '_> {
    /// Does the call's work and gives its result, if it is of this kind.
    pub(super) fn small_block(&mut self, callee: GlobalId, arguments: &[Expression]) -> Option<Tree> {
        let (name, [to, from, bytes]) = (self.unit.library_function(callee)?, arguments) else { return None };
        let is_pointer = |argument: &Expression| self.types.pointee(argument.ty).is_some();
        let filler = match name {
            _ if !self.types.target.allows_misalignment || !is_pointer(to) => return None,
            "memcpy" | "memmove" if is_pointer(from) => None,
            "memset" => Some(from.integer()? as u8),
            _ => return None,
        };
        let units = self.units(bytes.integer()?)?;
        let address = self.value(to);
        let address = self.hold(address);
        let values: Vec<Tree> = match filler {
            Some(byte) => {
                let bits = i64::from_ne_bytes([byte; 8]);
                units.iter().map(|&(_, size)| self.trees.integer(bits, unsigned(size))).collect()
            }
            None => {
                let source = self.value(from);
                let source = self.hold(source);
                let load = |&(offset, size): &(u64, u64)| {
                    let place = self.displaced(source, offset);
                    let value = self.read(place, unsigned(size), size > self.sure_alignment(from));
                    self.hold(value)
                };
                units.iter().map(load).collect()
            }
        };
        for ((offset, size), value) in units.into_iter().zip(values) {
            let place = self.displaced(address, offset);
            self.write(place, value, size > self.sure_alignment(to));
        }
        Some(address)
    }

    /// The offset and size of each access, the widest first, if there are few.
    fn units(&self, bytes: i128) -> Option<Vec<(u64, u64)>> {
        let (bytes, widest) = (u64::try_from(bytes).ok()?, u64::from(self.types.target.pointer.bytes()));
        let (mut units, mut done) = (Vec::new(), 0);
        while done < bytes && units.len() < MOST_UNITS {
            let size = widest.min(1 << (bytes - done).ilog2());
            units.push((done, size));
            done += size;
        }
        (done == bytes).then_some(units)
    }

    /// A pointer's type promises nothing here, so only the address of a whole local counts as aligned.
    fn sure_alignment(&self, pointer: &Expression) -> u64 {
        match &*pointer.form {
            Form::Convert(inner) if self.types.pointee(inner.ty).is_some() => self.sure_alignment(inner),
            Form::Address(object) if matches!(*object.form, Form::Local(_)) => self.types.alignment(object.ty),
            _ => 1,
        }
    }
}
