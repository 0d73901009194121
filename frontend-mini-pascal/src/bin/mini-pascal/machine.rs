//! Takes what `--machine` says; gives its back end, generated for a shipped name and direct for a file.

use std::path::{Path, PathBuf};

use ilcg_runtime::Backend;

use crate::failure::Failure;
use crate::output;

/// The back end, and the files that it was read from.
pub fn load(machine: &Path) -> Result<(Backend, Vec<PathBuf>), Failure> {
    if let Some(backend) = machine.to_str().and_then(ilcg_machines::backend) {
        return Ok((backend, Vec::new()));
    }
    let loaded = ilcg_syntax::load_description(machine);
    let Some(description) = loaded.description else { return Err(loaded.diagnostics.into()) };
    output::show_diagnostics(&loaded.diagnostics);
    Ok((ilcg_gen::direct_backend(&description), loaded.files))
}
