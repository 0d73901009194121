//! Lists the runtime's sources for embedding, so that a generated crate can have them beside it.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn list(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    // `runtime` is a link in a checkout, and a copy in a package.
    println!("cargo::rerun-if-changed=runtime");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("runtime");
    let mut files = Vec::new();
    list(&root, &mut files)?;
    files.sort();
    let mut table = String::from("&[\n");
    for file in &files {
        writeln!(table, "({:?}, include_str!({file:?})),", Path::new("src").join(file.strip_prefix(&root)?))?;
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("runtime.rs"), table + "]")?;
    Ok(())
}
