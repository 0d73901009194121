//! The simulator: takes finished code and its input; runs each instruction by its pattern's meaning, on the described
//! registers and memory, and gives how the program ended and what it spent.
//!
//! [`Backend::simulator`](crate::Backend::simulator) makes a [`Simulator`]. It needs no assembler, linker or emulator.
//! Peephole rules work on text, so they are not in the simulated code.

mod layout;
mod listing;
mod memory;
mod operations;
mod processor;
mod profile;
mod services;
mod stop;
mod trace;
mod translate;

use std::fmt;
use std::io::{Read, Write};

pub(crate) use listing::Piece;
pub use profile::{Pair, Profile, Row};
pub use stop::{Cause, Site, Stop};

use self::layout::Layout;
use self::listing::Listing;
use crate::error::Error;
use crate::ir::{Data, Program, Symbol};
use crate::lower::globals::Globals;
use crate::matcher::Model;

/// A compiled program, ready to run on its machine's description.
pub struct Simulator<'backend> {
    model: &'backend Model,
    listing: Listing,
    layout: Layout,
}

/// What a run is connected to.
#[non_exhaustive]
pub struct Settings<'run> {
    /// What descriptor 0 reads.
    pub input: &'run mut dyn Read,
    /// What descriptor 1 writes to.
    pub output: &'run mut dyn Write,
    /// What descriptor 2 writes to.
    pub errors: &'run mut dyn Write,
    /// Where to write a line for each instruction, with the registers and the memory that it changed.
    pub trace: Option<&'run mut dyn Write>,
    /// How many instructions may run.
    pub limit: u64,
}

impl<'run> Settings<'run> {
    /// A run with these streams, no trace and no limit.
    pub fn new(input: &'run mut dyn Read, output: &'run mut dyn Write, errors: &'run mut dyn Write) -> Self {
        Settings { input, output, errors, trace: None, limit: u64::MAX }
    }
}

/// A run that is over.
pub struct Simulation<'run> {
    simulator: &'run Simulator<'run>,
    /// How often each instruction ran.
    counts: Vec<u64>,
    /// The low eight bits of the exit status, or why there is none.
    pub ending: Result<i32, Stop>,
}

impl<'backend> Simulator<'backend> {
    /// Gives the pieces and the data their addresses. Without a `start`, the program is its bare statements.
    pub(crate) fn new(
        model: &'backend Model,
        (program, globals): (&Program, &Globals),
        pieces: Vec<Piece>,
        data: &[&Data],
        start: Option<Symbol>,
    ) -> Result<Self, Error> {
        let listing = Listing::new(program, globals, pieces, start)?;
        let layout = Layout::new(model, globals, &listing, data)?;
        Ok(Simulator { model, listing, layout })
    }

    /// Runs the program from its start, with fresh registers and memory.
    pub fn run(&self, settings: Settings<'_>) -> Simulation<'_> {
        let code = translate::translate(self, settings.trace.is_some());
        let (ending, counts) = processor::run(self, &code, settings);
        Simulation { simulator: self, counts, ending }
    }
}

impl Simulation<'_> {
    /// How many instructions ran. Each use of a pattern is one, however many lines its template has.
    pub fn instructions(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Where the instructions, bytes and cycles went.
    pub fn profile(&self) -> Profile {
        Profile::new(&self.simulator.model.machine, &self.simulator.listing, &self.counts)
    }
}

impl fmt::Debug for Simulator<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Simulator").field(&self.model.machine.name).finish()
    }
}

impl fmt::Debug for Settings<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Settings").field("limit", &self.limit).finish_non_exhaustive()
    }
}

impl fmt::Debug for Simulation<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Simulation").field("ending", &self.ending).finish_non_exhaustive()
    }
}
