//! Takes a machine and a test program; says whether this run tries the two together.

use crate::SAMPLED;

/// A sample has one program in this many.
const STRIDE: usize = 8;

/// Whether this run leaves nothing out on a machine, as `make test-machines` does on all of them.
pub fn is_full(machine: &str) -> bool {
    !SAMPLED.contains(&machine) || std::env::var_os("ILCG_FULL_MATRIX").is_some_and(|value| value == "1")
}

/// Whether the program at this position in its folder is tried on a machine. Each machine has a sample of its own.
pub fn includes(machine: &str, position: usize) -> bool {
    is_full(machine) || SAMPLED.iter().position(|&name| name == machine) == Some(position % STRIDE)
}
