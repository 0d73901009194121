//! Back ends generated from the machine descriptions that ship with ILCG.
//!
//! ```
//! use ilcg_runtime::ir::Type;
//!
//! let backend = ilcg_machines::backend("x86-64").expect("it is among the names");
//! assert_eq!(backend.pointer(), Type::INT64);
//! ```

use ilcg_runtime::Backend;

macro_rules! machines {
    ($($(#[$documentation:meta])* $module:ident = $name:literal,)*) => {
        $(
            $(#[$documentation])*
            pub mod $module {
                include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"));
            }
        )*

        /// The names of the machines.
        pub const NAMES: &[&str] = &[$($name),*];

        /// The back end for one of [`NAMES`].
        pub fn backend(name: &str) -> Option<Backend> {
            match name {
                $($name => Some($module::backend()),)*
                _ => None,
            }
        }
    };
}

machines! {
    /// IA-32 with x87 reals.
    i386 = "i386",
    /// IA-32 with conditional moves and SSE2.
    p4 = "p4",
    /// IA-32 with 256-bit vectors.
    avx2 = "avx2",
    /// x86-64 with SSE2 and the System V calling convention.
    x86_64 = "x86-64",
    /// RV32IMFD.
    riscv32 = "riscv32",
    /// 64-bit Arm with NEON.
    aarch64 = "aarch64",
    /// Big-endian MIPS32.
    mips32 = "mips32",
    /// The Z80 on bare metal.
    z80 = "z80",
}
