//! A crate that is generated inside someone's workspace leaves Cargo able to load both.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::{finish, here, run};

fn package(folder: &Path, name: &str, rest: &str) {
    fs::create_dir_all(folder).unwrap();
    let manifest = format!("{rest}\n[package]\nname = \"{name}\"\nedition = \"2021\"\n[lib]\npath = \"lib.rs\"\n");
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.join("lib.rs"), "").unwrap();
}

/// What Cargo says about the members of the workspace that a folder is in.
fn members(folder: &Path) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    let ran = finish(cargo.current_dir(folder).args(["metadata", "--offline", "--no-deps", "--format-version=1"]), "");
    assert_eq!(ran.status, 0, "in {}: {}", folder.display(), ran.errors);
    ran.output.split("\"workspace_members\":[").nth(1).unwrap().split("\"],").next().unwrap().to_owned()
}

fn generate(root: &Path, name: &str, folder: &str) -> super::Ran {
    run(root, &[here().join("tests/awkward.ilc").to_str().unwrap(), "--crate", name, "-o", folder], "")
}

#[test]
fn the_workspace_still_loads_whatever_its_globs_take_in() {
    // The manifest, the folder to write in, whether the crate becomes a member, and whether the manifest changes.
    for (manifest, folder, is_member, is_edited) in [
        ("[workspace]\nmembers = ['crates/*']", "crates", true, false),
        ("[workspace]\nmembers = ['./crates/*/'] # not \"x\"", ".", false, false),
        ("[workspace] # ours\nmembers = ['crates/*']", "crates/made/here", false, true),
        ("[workspace]\nmembers = ['crates/*']\nexclude = ['crates/x']", "crates", false, false),
        ("[workspace]\nmembers = ['crates/a*', 'crates/ilcg-*']", "crates", false, false),
        ("[workspace]\nmembers = ['crates/a*', 'crates/?']", "crates", true, false),
        ("[workspace]\nmembers = ['*', 'crates/app']\nexclude = ['crates']", ".", true, false),
        ("[workspace]\nmembers = ['crates/**']", "crates", true, true),
        ("[workspace]\nmembers = ['**/app']", "crates/../tools", false, false),
        ("[workspace]\nmembers = ['crates/app']\ndefault-members = ['crates/*']", "crates", true, true),
        ("workspace = { members = ['crates/*'] }", "crates/made", false, true),
        ("workspace.members = ['crates/*'] # ours", "crates/made", false, true),
        ("workspace.members = ['crates/*']\ndependencies.x.path = 'x'", ".", true, false),
    ] {
        let temporary = tempfile::tempdir().unwrap();
        let root = temporary.path().join("a workspace");
        package(&root.join("crates/app"), "app", "");
        package(&root, "root", manifest);
        let before = fs::read_to_string(root.join("Cargo.toml")).unwrap();
        for _ in 0..2 {
            let ran = generate(&root, "x", folder);
            assert_eq!(ran.status, 0, "{manifest}: {}", ran.errors);
            assert_eq!(members(&root).contains("/x#"), is_member, "{manifest}");
            assert!(members(&root.join(folder).join("x")).contains("/x#"), "{manifest}");
        }
        let after = fs::read_to_string(root.join("Cargo.toml")).unwrap();
        assert!((after != before) == is_edited && after.contains("# ours") == before.contains("# ours"), "{after}");
    }
}

#[test]
fn members_share_one_runtime_and_no_name() {
    let root = tempfile::tempdir().unwrap();
    package(&root.path().join("crates/app"), "app", "");
    package(&root.path().join("tools/tool"), "tool", "");
    fs::write(root.path().join("Cargo.toml"), "[workspace]\nresolver = '3'\nmembers = ['crates/*', 'tools/*']")
        .unwrap();
    for (name, folder) in [("x", "crates"), ("y", "crates"), ("z", "tools")] {
        assert_eq!(generate(root.path(), name, folder).status, 0);
        assert!(members(root.path()).contains(&format!("/{name}#")));
    }
    assert!(!root.path().join("tools/ilcg-runtime").exists());
    let refused = generate(root.path(), "app", "tools");
    assert!(refused.status == 1 && refused.errors.contains("has a package of that name"), "{}", refused.errors);
    assert!(!root.path().join("tools/app").exists());
}
