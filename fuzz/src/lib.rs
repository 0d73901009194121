//! What the fuzz targets share.

use std::sync::LazyLock;

use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, Level, Options};
use ilcg_syntax::Context;
use ilcg_syntax::source::Source;

/// A shipped machine.
pub struct Machine {
    pub backend: Backend,
    pub context: Context,
}

static MACHINES: LazyLock<Vec<Machine>> = LazyLock::new(|| {
    let descriptions = ilcg_syntax::shipped_files().filter_map(|name| ilcg_syntax::load_shipped(name)?.description);
    descriptions.map(|it| Machine { backend: ilcg_gen::direct_backend(&it), context: Context::of(&it) }).collect()
});

/// The input's length picks the machine, so that a sample file is a valid input as it stands.
pub fn machine(input: &[u8]) -> &'static Machine {
    &MACHINES[input.len() % MACHINES.len()]
}

pub fn source(input: &[u8]) -> Source {
    Source::from_bytes("input", input).expect("the fuzzer's inputs are small")
}

/// Compiling may fail, but only with an error that can be shown.
pub fn compile(backend: &Backend, program: &Program) -> Result<(), String> {
    backend.compile(program, &Options::at(Level::Full)).map(drop).map_err(|error| error.to_string())
}
