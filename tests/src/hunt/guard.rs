//! Takes work for the compiler; gives its result, or a complaint if it panics or hangs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

/// Hundreds of times what any case needs.
const PATIENCE: Duration = Duration::from_secs(30);
const HANG: &str = "the compiler hangs";

/// Does the work on a thread of its own, which is left behind if it hangs.
pub(super) fn guarded<Outcome: Send + 'static>(
    work: impl FnOnce() -> Outcome + Send + 'static,
) -> Result<Outcome, String> {
    guarded_for(PATIENCE, work)
}

/// The same for work that may take longer.
pub(super) fn guarded_for<Outcome: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> Outcome + Send + 'static,
) -> Result<Outcome, String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(catch_unwind(AssertUnwindSafe(work))).is_ok());
    receiver.recv_timeout(patience).map_err(|_| HANG.to_owned())?.map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("the compiler panics: {}", message.unwrap_or_default())
    })
}

/// Whether a complaint comes of a hang. Such a case is not shrunk, since each attempt might leave a thread behind.
pub(super) fn is_hang(complaint: &str) -> bool {
    complaint.contains(HANG)
}
