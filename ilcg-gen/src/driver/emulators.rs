//! Takes the command's arguments; runs an emulator that the command carries, if they ask for that.
//!
//! A shipped description may name an emulator that no package has. Each command carries those, and starts itself again
//! to run one, so that an installed copy needs nothing beside it.

use std::path::PathBuf;
use std::process::ExitCode;

use super::console::fail;

/// Call this first in `main`, and end with the status if there is one.
pub fn emulate_if_asked() -> Option<ExitCode> {
    ilcg_runtime::toolchain::carry(&[ilcg_z80::NAME]);
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [tool, image] = &arguments[..] else { return None };
    let status = (tool.as_os_str() == ilcg_z80::NAME).then(|| ilcg_z80::run(image))?;
    Some(status.map_or_else(|error| fail(format!("{}: {error}", image.display())).into(), ExitCode::from))
}
