//! Takes work that recurses over trees; runs it on a stack that is deep enough for any that the IR allows.

use std::sync::OnceLock;

/// The stack that deeply nested trees need, within the limits of [`Program::check`](super::Program::check). Only what is used gets memory.
const DEEP_STACK: usize = 512 << 20;

/// The cap on this process's addresses, where the system tells it. Most of them have to be left for the heap.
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
/// Where the system will not give that much it tries less, and in the end runs `work` on the caller's own stack.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread_local!(static IS_DEEP: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    let (mut work, mut result) = (Some(work), None);
    let sizes = [DEEP_STACK, DEEP_STACK / 4, DEEP_STACK / 16].into_iter().filter(|_| !IS_DEEP.get());
    for bytes in sizes.filter(|&bytes| bytes == DEEP_STACK / 16 || bytes <= address_space() / 4) {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(bytes).spawn_scoped(scope, || {
                IS_DEEP.set(true);
                result = work.take().map(|work| work());
            });
            if let Ok(Err(panic)) = thread.map(|thread| thread.join()) {
                std::panic::resume_unwind(panic);
            }
        });
        if let Some(result) = result {
            return result;
        }
    }
    work.map(|work| work()).expect("the work is still there if no thread took it")
}
