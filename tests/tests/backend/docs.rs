//! Runs the commands that the README and the docs show, and checks the ILCG that they quote.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::{root, shipped};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .chain([root().join("README.md")])
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// In a `console` block, a line after `$` is a command, and the lines up to the next one are what it prints.
#[test]
fn each_command_prints_what_is_shown() {
    let tools = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    assert!(tools.join("ilcg-gen").exists() && tools.join("mini-pascal").exists(), "run the tests with --workspace");
    let path = format!("{}:{}", tools.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for (page, text) in pages() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["machines", "examples", "benches", "tests"] {
            std::os::unix::fs::symlink(root().join(name), folder.path().join(name)).unwrap();
        }
        let sessions: String = blocks(&text, "console").map(|block| format!("\n{}", block.trim_end())).collect();
        for exchange in sessions.split("\n$ ").skip(1) {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let script = format!("exec 2>&1; {command}");
            let output = Command::new("bash")
                .args(["-c", &script])
                .env("PATH", &path)
                .current_dir(folder.path())
                .output()
                .unwrap();
            assert_eq!(String::from_utf8_lossy(&output.stdout).trim_end(), shown, "{}: {command}", page.display());
            count += 1;
        }
    }
    assert!(count > 5);
}

#[test]
fn each_quoted_piece_of_a_description_is_in_one() {
    let files = ["examples", "machines"].into_iter().flat_map(|folder| fs::read_dir(root().join(folder)).unwrap());
    let descriptions: String = files.filter_map(|entry| fs::read_to_string(entry.unwrap().path()).ok()).collect();
    for (page, text) in pages() {
        for line in blocks(&text, "ilcg-part").flat_map(str::lines) {
            assert!(descriptions.contains(line), "{}: {line}", page.display());
        }
    }
}

#[test]
fn the_example_of_ir_text_runs_on_every_machine() {
    let page = fs::read_to_string(root().join("docs/ir.md")).unwrap();
    let example = blocks(&page, "il").find(|block| block.starts_with("start main")).unwrap();
    for machine in shipped() {
        let behaviour = machine.run(&machine.assembly(example, ilcg_runtime::Level::Full));
        assert_eq!((&behaviour.output[..], behaviour.status), (&b"tick\ntick\ntick\n"[..], 42));
    }
}

/// A front end that depends on a generated crate alone can name whatever the runtime's documentation shows.
#[test]
fn a_generated_crate_exports_all_that_the_runtime_does() {
    let exports = |path: &str| {
        let text = fs::read_to_string(root().join(path)).unwrap();
        let code: String = text.lines().filter(|line| !line.starts_with("//")).collect();
        let items = code.split(';').filter_map(|item| item.strip_prefix("pub use ").or(item.strip_prefix("pub mod ")));
        let names = items.flat_map(|item| item.rsplit("::").next().unwrap().split(['{', '}', ',', ' ']));
        names.filter(|name| !name.is_empty()).map(str::to_owned).collect::<BTreeSet<String>>()
    };
    let runtime = exports("ilcg-runtime/src/lib.rs");
    assert!(["Call", "Code", "toolchain"].iter().all(|name| runtime.contains(*name)), "{runtime:?}");
    assert_eq!(exports("ilcg-gen/src/generate/templates/lib.rs.in"), runtime);
}

#[test]
fn each_link_leads_to_a_file() {
    for (page, text) in pages() {
        let prose: String = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.contains("://") || page.with_file_name(target).exists() || target.is_empty(),
                "{}: {target}",
                page.display()
            );
        }
    }
}
