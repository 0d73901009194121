//! Tests of the front end by itself, and of its command.

mod command;
mod language;
mod preprocessor;

use std::sync::LazyLock;

use frontend_c::Target;
use ilcg_runtime::Backend;

fn backend(machine: &str) -> Backend {
    let description = ilcg_syntax::load_shipped(machine).and_then(|loaded| loaded.description);
    ilcg_gen::direct_backend(&description.expect("a shipped machine"))
}

/// A machine with the system's C library.
static HOSTED: LazyLock<Target> = LazyLock::new(|| Target::of(&backend("x86-64")).unwrap());
