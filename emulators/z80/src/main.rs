//! The `ilcg-z80` command: takes an image of a Z80's memory; runs it, and ends with its status.

use std::path::PathBuf;
use std::process::ExitCode;

/// The option that has the program's time printed to standard error.
const COUNT: &str = "--t-states";

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let (image, counts) = match &arguments[..] {
        [image] => (image, false),
        [option, image] if option.as_os_str() == COUNT => (image, true),
        _ => {
            eprintln!("usage: {} [{COUNT}] IMAGE", ilcg_z80::NAME);
            return ExitCode::from(2);
        }
    };
    match ilcg_z80::run_and_count(image) {
        Ok((status, t_states)) => {
            if counts {
                eprintln!("{t_states} T-states");
            }
            ExitCode::from(status)
        }
        Err(error) => {
            eprintln!("error: {}: {error}", image.display());
            ExitCode::FAILURE
        }
    }
}
