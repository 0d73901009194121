//! The crate's modules stand in layers: each imports only from those before it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 16] = [
    "ir",
    "error",
    "evaluate",
    "machine",
    "optimise",
    "matcher",
    "lower",
    "code",
    "select",
    "allocate",
    "finish",
    "print",
    "peephole",
    "simulate",
    "toolchain",
    "pipeline",
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// What follows each path from the crate's root in some code. Comments may link anywhere, and tests use any fixture.
fn imports(code: &str, depth: usize) -> BTreeSet<String> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let first_word = |rest: &str| rest.chars().take_while(|&next| next.is_alphanumeric() || next == '_').collect();
    code.split("crate::").skip(1).map(first_word).collect()
}

#[test]
fn each_module_imports_only_from_those_before_it() {
    for (position, layer) in LAYERS.iter().enumerate() {
        for file in files(&source().join(layer)).into_iter().filter(|file| !file.ends_with("tests.rs")) {
            let depth = file.strip_prefix(source()).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
            for import in imports(&fs::read_to_string(&file).unwrap(), depth) {
                assert!(LAYERS[..=position].contains(&import.as_str()), "{} imports crate::{import}", file.display());
            }
        }
    }
}

#[test]
fn every_source_file_is_in_a_layer() {
    let entries = fs::read_dir(source()).unwrap().map(|entry| entry.unwrap().path());
    let found: BTreeSet<String> =
        entries.map(|path| path.file_stem().unwrap().to_string_lossy().into_owned()).collect();
    assert_eq!(found, LAYERS.into_iter().chain(["lib"]).map(str::to_owned).collect());
}

#[test]
fn an_import_is_seen_however_it_is_spelt() {
    let code = "use crate::print::Names;\n// crate::lower\nfn f() { super::super::pipeline::g(); super::h() }\nuse crate::{Error};";
    assert_eq!(imports(code, 2), ["print", "pipeline", ""].map(str::to_owned).into());
}
