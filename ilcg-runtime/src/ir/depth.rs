//! Takes work that recurses over trees; runs it on a stack that is deep enough for any that the IR allows.

use std::sync::OnceLock;

/// The stack that deeply nested trees need, within the limits of [`Program::check`](super::Program::check). Only what
/// is used gets memory.
const DEEP_STACK: usize = 512 << 20;
/// The stack takes at most one part in this many of a capped address space, since the heap needs the rest.
const SHARE_OF_CAP: usize = 8;

/// The cap on this process's addresses, where the system tells it.
fn address_space() -> usize {
    static CAP: OnceLock<Option<usize>> = OnceLock::new();
    let read = || {
        let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
        limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()
    };
    CAP.get_or_init(read).unwrap_or(usize::MAX)
}

/// Runs `work` with a stack that is deep enough to recurse over any tree within ILCG's limits.
///
/// Where the process's memory is capped, it makes do with less.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let bytes = DEEP_STACK.min(address_space() / SHARE_OF_CAP);
    // A call within another finds most of the stack still there, and stays on it.
    stacker::maybe_grow(bytes / 2, bytes, work)
}
