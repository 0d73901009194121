//! Generates the parsers, and lists the files in `shipped/` for embedding.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    // Watching the whole folder notices a new grammar. LALRPOP itself skips those that have not changed.
    println!("cargo::rerun-if-changed=src");
    lalrpop::Configuration::new().use_cargo_dir_conventions().process()?;

    println!("cargo::rerun-if-changed=shipped");
    let folder = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("shipped");
    let mut names: Vec<String> =
        fs::read_dir(&folder)?.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    let mut table = String::from("&[\n");
    for name in names.iter().filter(|name| *name != "README.md") {
        writeln!(table, "({name:?}, include_str!({:?})),", folder.join(name))?;
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("shipped.rs"), table + "]")?;
    Ok(())
}
