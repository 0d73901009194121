//! Takes the folders that a new crate brings; gives its place in the Cargo workspace around them, and that workspace's
//! manifest as it has to be for Cargo to go on loading it.
//!
//! Cargo refuses a workspace in which a glob matches a folder with no manifest, a member has a `[workspace]` of its own,
//! a default member is no member, or two packages share a name.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};
use toml_edit::{Array, DocumentMut, Item, TableLike};

const MANIFEST: &str = "Cargo.toml";

/// An absolute path without `.` and `..`. Like Cargo, this follows no links.
pub(super) fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}

/// The way from one normal path to another, as a manifest spells it.
pub(super) fn relative(from: &Path, to: &Path) -> String {
    let shared = from.components().zip(to.components()).take_while(|(first, second)| first == second).count();
    let down = to.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
    from.components().skip(shared).map(|_| "..".into()).chain(down).collect::<Vec<_>>().join("/")
}

fn read(folder: &Path) -> Option<(String, DocumentMut)> {
    let text = fs::read_to_string(folder.join(MANIFEST)).ok()?;
    let document = text.parse().ok()?;
    Some((text, document))
}

/// A package that a workspace builds.
pub(super) struct Package {
    pub folder: PathBuf,
    /// Nothing if it is not there yet.
    pub name: Option<String>,
}

pub(super) struct Workspace {
    root: PathBuf,
    original: String,
    document: DocumentMut,
    is_edited: bool,
}

impl Workspace {
    /// The workspaces whose roots are above a folder, the nearest first. One that Cargo could not read is left out.
    pub fn around(folder: &Path) -> impl Iterator<Item = Workspace> {
        folder.ancestors().skip(1).filter_map(|root| {
            let (original, document) = read(root)?;
            document.get("workspace")?.as_table_like()?;
            Some(Workspace { root: root.to_owned(), original, document, is_edited: false })
        })
    }

    fn list(&self, key: &str) -> impl Iterator<Item = &str> {
        self.document["workspace"]
            .get(key)
            .and_then(Item::as_array)
            .into_iter()
            .flatten()
            .filter_map(|entry| entry.as_str())
    }

    fn append(&mut self, key: &str, entry: &str) {
        let Some(table) = self.document["workspace"].as_table_like_mut() else { return };
        if !table.contains_key(key) {
            table.insert(key, toml_edit::value(Array::new()));
        }
        if let Some(list) = table.get_mut(key).and_then(Item::as_array_mut) {
            list.push(entry);
            self.is_edited = true;
        }
    }

    fn glob(&self, entry: &str) -> String {
        let root = Pattern::escape(&self.root.to_string_lossy());
        normalise(&Path::new(&root).join(entry)).to_string_lossy().into_owned()
    }

    /// The first entry of a list that matches a folder.
    fn entry_for(&self, key: &str, folder: &Path) -> Option<&str> {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        self.list(key)
            .find(|entry| Pattern::new(&self.glob(entry)).is_ok_and(|glob| glob.matches_path_with(folder, options)))
    }

    /// A member that is spelt out overrides `exclude`; one that a glob matches does not.
    pub fn excludes(&self, folder: &Path) -> bool {
        let is_under = |key| self.list(key).any(|entry| folder.starts_with(self.root.join(entry)));
        is_under("exclude") && !is_under("members")
    }

    /// Keeps the workspace loading once these crates exist, and these other folders.
    pub fn make_room(&mut self, crates: &[PathBuf], others: &BTreeSet<PathBuf>) {
        let others = others.iter().filter(|folder| folder.starts_with(&self.root) && !folder.join(MANIFEST).exists());
        let others: Vec<&PathBuf> = others.collect();
        for folder in others.iter().copied().chain(crates) {
            if let (Some(entry), None) =
                (self.entry_for("default-members", folder).map(str::to_owned), self.entry_for("members", folder))
            {
                self.append("members", &entry);
            }
        }
        for folder in others {
            if self.entry_for("members", folder).is_some() && !self.excludes(folder) {
                self.append("exclude", &relative(&self.root, folder));
            }
        }
    }

    /// Whether a folder would become a member by being there.
    pub fn matches(&self, folder: &Path) -> bool {
        ["members", "default-members"].iter().any(|key| self.entry_for(key, folder).is_some()) && !self.excludes(folder)
    }

    /// Whether `members` takes in a folder.
    pub fn lists(&self, folder: &Path) -> bool {
        self.entry_for("members", folder).is_some() && !self.excludes(folder)
    }

    /// The members, and all that they depend on by path.
    pub fn packages(&self) -> Vec<Package> {
        let listed = self.list("members").filter_map(|entry| glob::glob(&self.glob(entry)).ok()).flatten().flatten();
        let mut folders: Vec<PathBuf> = listed.filter(|folder| folder.is_dir() && !self.excludes(folder)).collect();
        folders.extend(self.document.contains_key("package").then(|| self.root.clone()));
        let mut packages = Vec::new();
        while let Some(folder) = folders.get(packages.len()).cloned() {
            let manifest = read(&folder).map(|(_, manifest)| manifest);
            for dependency in manifest.iter().flat_map(|manifest| self.path_dependencies(&folder, manifest)) {
                if !folders.contains(&dependency) {
                    folders.push(dependency);
                }
            }
            let name = manifest.and_then(|manifest| Some(manifest.get("package")?.get("name")?.as_str()?.to_owned()));
            packages.push(Package { folder, name });
        }
        packages
    }

    fn path_dependencies(&self, folder: &Path, manifest: &DocumentMut) -> Vec<PathBuf> {
        fn entries(table: Option<&Item>) -> impl Iterator<Item = (&str, &Item)> {
            table.and_then(Item::as_table_like).into_iter().flat_map(TableLike::iter)
        }
        let targets = entries(manifest.get("target")).map(|(_, target)| target).chain([manifest.as_item()]);
        let kinds = ["dependencies", "dev-dependencies", "build-dependencies"];
        let dependencies = targets.flat_map(|target| kinds.into_iter().flat_map(|kind| entries(target.get(kind))));
        let place = |(name, dependency): (&str, &Item)| {
            let (base, dependency) = match dependency.get("workspace").and_then(Item::as_bool) {
                Some(true) => (self.root.as_path(), self.document["workspace"].get("dependencies")?.get(name)?),
                _ => (folder, dependency),
            };
            Some(normalise(&base.join(dependency.get("path")?.as_str()?)))
        };
        dependencies.filter_map(place).collect()
    }

    /// The manifest's path and new text, if it has to change.
    pub fn edited(&self) -> Option<(PathBuf, String)> {
        let text = self.is_edited.then(|| self.document.to_string())?;
        let text = if self.original.contains("\r\n") { text.replace("\r\n", "\n").replace('\n', "\r\n") } else { text };
        Some((self.root.join(MANIFEST), text))
    }
}
