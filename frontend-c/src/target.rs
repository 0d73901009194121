//! Takes a back end; gives what C has to know about its machine. Where the description says nothing, the width of an
//! address decides.

use ilcg_runtime::ir::Type;
use ilcg_runtime::{Backend, ByteOrder};
use ilcg_syntax::source::Diagnostics;

const BUILTINS: &str = include_str!("library/builtins.h");

/// The sizes and habits of one machine. Sizes are in bytes; `short` has 2, `long long` and `double` 8, and `float` 4.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The IR type of an address.
    pub pointer: Type,
    /// The size of `int`.
    pub int_bytes: u64,
    /// The size of `long`.
    pub long_bytes: u64,
    /// The size of `long double`: 8 where it is a `double`, and 12 or 16 where it has the x87's 80 bits.
    pub long_double_bytes: u64,
    /// A scalar is aligned to its size, but to no more than this.
    pub largest_alignment: u64,
    /// Whether plain `char` has a sign.
    pub is_char_signed: bool,
    /// Whether a load or a store may be misaligned.
    pub(crate) allows_misalignment: bool,
    /// The order of a number's bytes.
    pub byte_order: ByteOrder,
    /// Whether programs use the system's C library, and not ours.
    pub is_hosted: bool,
    /// What is read before each file: the builtins, and the C text that the description carries.
    pub prelude: String,
}

impl Target {
    /// What a machine's description says, and the defaults for the rest.
    ///
    /// # Errors
    ///
    /// A width that C cannot have.
    pub fn of(backend: &Backend) -> Result<Target, Diagnostics> {
        let (pointer, mut diagnostics) = (backend.pointer(), Diagnostics::new());
        let address_bytes = u64::from(pointer.bytes());
        if ![2, 4, 8].contains(&address_bytes) {
            diagnostics.error(None, format!("C needs addresses of 16, 32 or 64 bits, not `{pointer}`"));
            return Err(diagnostics);
        }
        let mut flag = |name: &str, default: u64, allowed: &[u64]| {
            let value = backend.flag(name).map_or(default, |value| value as u64);
            if !allowed.contains(&value) {
                diagnostics.error(None, format!("for C on this machine, `flag {name}` has to be one of {allowed:?}"));
            }
            value
        };
        // The IR's accesses are aligned to their sizes, or where addresses have 16 bits to 2.
        let alignments: &[u64] = if address_bytes == 2 { &[2, 4, 8] } else { &[4, 8, 16] };
        let target = Target {
            pointer,
            int_bytes: flag("intBytes", address_bytes.min(4), &[2, 4]),
            long_bytes: flag("longBytes", address_bytes.max(4), &[4, 8]),
            long_double_bytes: flag("longDoubleBytes", 8, &[8, 12, 16]),
            largest_alignment: flag("largestAlignment", if address_bytes == 2 { 2 } else { 8 }, alignments),
            is_char_signed: flag("charSigned", 0, &[0, 1]) == 1,
            allows_misalignment: backend.flag("unalignedAccess") == Some(1),
            byte_order: backend.byte_order(),
            is_hosted: backend.toolchain().is_hosted() && backend.has_foreign_convention(),
            prelude: [BUILTINS, backend.language_text("c").unwrap_or_default()].concat(),
        };
        if diagnostics.has_errors() { Err(diagnostics) } else { Ok(target) }
    }

    /// The same machine with our library in place of the system's, as a simulation needs. The description's C text
    /// is for the system's headers and convention, so it is left out.
    #[must_use]
    pub fn freestanding(self) -> Target {
        if self.is_hosted { Target { is_hosted: false, prelude: BUILTINS.to_owned(), ..self } } else { self }
    }

    /// An alignment that suits any object, as that of `malloc` and `alloca` does.
    pub(crate) fn strictest_alignment(&self) -> u64 {
        if self.long_double_bytes > 8 { self.long_double_bytes.next_power_of_two() } else { self.largest_alignment }
    }

    /// The low bytes of a number, in the order in which memory has them.
    pub(crate) fn bytes_of(&self, number: u128, count: u64) -> impl Iterator<Item = u8> + use<> {
        let order = self.byte_order;
        let significance = move |index| if order == ByteOrder::Little { index } else { count - 1 - index };
        (0..count).map(move |index| (number >> (8 * significance(index))) as u8)
    }
}
