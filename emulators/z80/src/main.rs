//! The `ilcg-z80` command: takes an image of a Z80's memory; runs it, and ends with its status.

use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [image] = &arguments[..] else {
        eprintln!("usage: {} IMAGE", ilcg_z80::NAME);
        return ExitCode::from(2);
    };
    ilcg_z80::run(image).map_or_else(
        |error| {
            eprintln!("error: {}: {error}", image.display());
            ExitCode::FAILURE
        },
        ExitCode::from,
    )
}
