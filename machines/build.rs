//! Generates a back end from each description in this folder that has an instruction order.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use ilcg_gen::Generator;

fn main() -> Result<(), Box<dyn Error>> {
    // A new machine is named there.
    println!("cargo::rerun-if-changed=src/lib.rs");
    let folder = std::env::var("OUT_DIR")?;
    for entry in fs::read_dir(".")? {
        let path = &PathBuf::from(entry?.file_name());
        let is_description = path.extension().is_some_and(|extension| extension == "ilc");
        if !is_description || !fs::read_to_string(path)?.lines().any(|line| line.starts_with("instructionset")) {
            continue;
        }
        let generator = Generator::load(path)?;
        generator.write_module(Path::new(&folder).join(path.with_extension("rs")))?;
        for file in generator.files() {
            println!("cargo::rerun-if-changed={}", file.display());
        }
    }
    Ok(())
}
