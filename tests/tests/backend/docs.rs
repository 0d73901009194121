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

/// In a `console` block, a command is the line after `$`, with any here-document. The lines up to the next `$` are what
/// it prints.
fn command_of(exchange: &str) -> &str {
    match exchange.lines().next().unwrap_or_default() {
        line if line.ends_with("<<'EOF'") => &exchange[..exchange.find("\nEOF").unwrap() + "\nEOF".len()],
        line => line,
    }
}

/// Runs a page's commands in a new folder. Gives the page with what they print in place of what it shows.
fn with_true_output(text: &str) -> String {
    let tools = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    assert!(tools.join("ilcg-gen").exists() && tools.join("mini-pascal").exists(), "run the tests with --workspace");
    let path = format!("{}:{}", tools.display(), std::env::var("PATH").unwrap());
    let folder = tempfile::tempdir().unwrap();
    // A page that finds the checkout by `$ILCG` starts with nothing.
    for name in ["machines", "examples", "benches", "tests"].into_iter().filter(|_| !text.contains("$ILCG")) {
        std::os::unix::fs::symlink(root().join(name), folder.path().join(name)).unwrap();
    }
    let run = |exchange: &str| {
        let (command, mut shell) = (command_of(exchange), Command::new("bash"));
        shell.args(["-c", &format!("exec 2>&1; {command}")]).env("PATH", &path).env("ILCG", root());
        let output = shell.current_dir(folder.path()).output().unwrap();
        format!("$ {command}\n{}", String::from_utf8_lossy(&output.stdout)).trim_end().to_owned() + "\n"
    };
    let renew = |(position, part): (usize, &str)| match part.strip_prefix("console").filter(|_| position % 2 == 1) {
        Some(session) => format!("console\n{}", session.split("\n$ ").skip(1).map(run).collect::<String>()),
        None => part.to_owned(),
    };
    text.split("```").enumerate().map(renew).collect::<Vec<_>>().join("```")
}

/// `make renew` writes the output afresh.
#[test]
fn each_command_prints_what_is_shown() {
    let pages = pages();
    assert!(pages.iter().flat_map(|(_, text)| blocks(text, "console")).count() > 5);
    for (page, text) in pages {
        let renewed = with_true_output(&text);
        if std::env::var_os("ILCG_RENEW").is_some() {
            fs::write(&page, &renewed).unwrap();
        } else if let Some((line, (shown, found))) =
            (1..).zip(text.split('\n').zip(renewed.split('\n'))).find(|(_, (shown, found))| shown != found)
        {
            panic!("{}:{line} shows `{shown}` in place of `{found}`; see `make renew`", page.display());
        } else {
            assert_eq!(text, renewed);
        }
    }
}

#[test]
fn each_quoted_piece_of_a_description_is_in_one() {
    let folders = ["examples", "examples/pipit", "machines"];
    let files = folders.into_iter().flat_map(|folder| fs::read_dir(root().join(folder)).unwrap());
    let descriptions: String = files.filter_map(|entry| fs::read_to_string(entry.unwrap().path()).ok()).collect();
    for (page, text) in pages() {
        for line in blocks(&text, "ilcg-part").chain(blocks(&text, "customasm")).flat_map(str::lines) {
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
