//! The `ilcg-cc` command: takes C files and gcc's everyday flags; gives objects, an executable, or an earlier form.
//!
//! Where the description links with the system's C library, `hosted` compiles each file by itself. On any other
//! machine, and for a simulation, `freestanding` compiles all the files as one program.

mod arguments;
mod dependencies;
mod freestanding;
mod hosted;
mod inputs;
mod job;

use std::process::ExitCode;

use ilcg_gen::driver;
use ilcg_gen::driver::console::{Outcome, print, tell};

use self::arguments::{Arguments, Product, Question};
use self::job::Job;

/// A `configure` script that finds "gcc" in this passes gcc's flags, such as those for a shared library.
const VERSION: &str = concat!("ilcg-cc ", env!("CARGO_PKG_VERSION"), "\nIt takes the everyday flags of gcc.\n");

/// A compilation makes millions of small allocations, on which the system's allocator spends a tenth of the time.
#[cfg(feature = "fast")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    // The trees are dropped on the deep stack too.
    driver::emulate_if_asked().unwrap_or_else(|| ilcg_runtime::with_deep_stack(obey).unwrap_or_else(ExitCode::from))
}

fn obey() -> Outcome<ExitCode> {
    let arguments = Arguments::parse(std::env::args_os().skip(1).collect())?;
    if let Some(question) = arguments.question {
        print(match question {
            Question::Help => include_str!("help.txt"),
            Question::Version => VERSION,
            Question::VersionNumber => concat!(env!("CARGO_PKG_VERSION"), "\n"),
        })?;
        return Ok(ExitCode::SUCCESS);
    }
    if arguments.is_verbose {
        tell(VERSION);
        if arguments.inputs.is_empty() {
            return Ok(ExitCode::SUCCESS);
        }
    }
    let job = Job::new(&arguments)?;
    match arguments.product {
        Product::Rules | Product::Preprocessed => job.preprocess(),
        _ if job.target.is_hosted => hosted::make(&job),
        _ => freestanding::make(&job),
    }
}
