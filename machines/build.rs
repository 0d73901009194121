//! Generates a back end from each machine's description.

use std::error::Error;
use std::path::Path;

use ilcg_gen::Generator;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::var("OUT_DIR")?;
    for name in ["i386", "p4", "avx2", "x86-64", "riscv32", "z80"] {
        let generator = Generator::load(format!("{name}.ilc"))?;
        generator.write_module(Path::new(&folder).join(format!("{name}.rs")))?;
        for file in generator.files() {
            println!("cargo::rerun-if-changed={}", file.display());
        }
    }
    Ok(())
}
