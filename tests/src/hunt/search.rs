//! Takes a run of seeds and a way to try one; tries them on every core, and gives the cases that go wrong.

use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::guard;

/// A case that went wrong.
pub struct Catch {
    /// The seed that gives it, before any shrinking.
    pub seed: u64,
    /// What went wrong.
    pub complaint: String,
    /// The text of the case.
    pub case: String,
}

impl fmt::Display for Catch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "seed {}: {}\n{}", self.seed, self.complaint, self.case)
    }
}

/// What to do with a case that goes wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Give it as it is.
    Report,
    /// Give the smallest that can be found to go wrong in the same way.
    Shrink,
}

/// Consecutive seeds.
#[derive(Clone, Copy)]
pub struct Search {
    /// The first of them.
    pub first: u64,
    /// How many there are.
    pub count: u64,
}

impl Search {
    /// Gives the earliest case that goes wrong, shrunk.
    pub fn first_catch(self, try_seed: impl Fn(u64, Depth) -> Result<(), Catch> + Sync) -> Result<(), Catch> {
        let (_, catches) = self.run(&try_seed, |_| false);
        let Some(catch) = catches.into_iter().min_by_key(|catch| catch.seed.wrapping_sub(self.first)) else {
            return Ok(());
        };
        if guard::is_hang(&catch.complaint) {
            return Err(catch);
        }
        ilcg_runtime::with_deep_stack(|| try_seed(catch.seed, Depth::Shrink)).and(Err(catch))
    }

    /// Reports each case that goes wrong as it is found. Gives how many were tried, and how many went wrong.
    ///
    /// A hang ends the search, since the thread that hangs keeps a core for as long as the process lives.
    pub fn list(
        self,
        try_seed: impl Fn(u64, Depth) -> Result<(), Catch> + Sync,
        report: impl Fn(&Catch) + Sync,
    ) -> (u64, usize) {
        let (tried, catches) = self.run(&try_seed, |catch| {
            report(catch);
            !guard::is_hang(&catch.complaint)
        });
        (tried, catches.len())
    }

    /// Seeds are handed out in order and each is tried to its end, so the earliest catch is the same on every run.
    fn run(
        self,
        try_seed: &(impl Fn(u64, Depth) -> Result<(), Catch> + Sync),
        goes_on: impl Fn(&Catch) -> bool + Sync,
    ) -> (u64, Vec<Catch>) {
        let (next, tried, catches) = (AtomicU64::new(0), AtomicU64::new(0), Mutex::new(Vec::new()));
        let take = || next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |at| (at < self.count).then(|| at + 1));
        let work = || {
            while let Ok(offset) = take() {
                tried.fetch_add(1, Ordering::Relaxed);
                let Err(catch) = try_seed(self.first.wrapping_add(offset), Depth::Report) else { continue };
                if !goes_on(&catch) {
                    next.store(self.count, Ordering::Relaxed);
                }
                catches.lock().expect("pushing does not panic").push(catch);
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
                scope.spawn(|| ilcg_runtime::with_deep_stack(work));
            }
        });
        (tried.into_inner(), catches.into_inner().expect("pushing does not panic"))
    }
}
