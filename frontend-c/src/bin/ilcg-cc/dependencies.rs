//! Takes the headers that a source read; gives the rule that tells `make` about them.

use std::path::{Path, PathBuf};

use frontend_c::preprocess::Header;

/// What `-M` and its kin say.
#[derive(Debug, Default)]
pub struct Dependencies {
    pub is_wanted: bool,
    pub omits_system: bool,
    /// Each header is a target too, so that `make` goes on when one has been deleted.
    pub has_phony_targets: bool,
    pub file: Option<PathBuf>,
    pub targets: Vec<String>,
}

impl Dependencies {
    /// The rule by which `made` depends on a source, unless the flags name other targets.
    pub fn rule(&self, made: &Path, source: &Path, headers: &[Header]) -> String {
        let listed = headers.iter().filter(|header| !(header.is_system && self.omits_system));
        let headers: Vec<String> = listed.map(|header| escaped(&header.path)).collect();
        let mut rule = if self.targets.is_empty() { escaped(made) } else { self.targets.join(" ") } + ":";
        if source != Path::new("-") {
            rule += &format!(" {}", escaped(source));
        }
        rule.extend(headers.iter().map(|header| format!(" \\\n {header}")));
        rule.push('\n');
        rule.extend(headers.iter().filter(|_| self.has_phony_targets).map(|header| format!("{header}:\n")));
        rule
    }
}

/// A file's name as `make` has to be given it.
pub fn escaped(path: &Path) -> String {
    let path = path.strip_prefix(".").unwrap_or(path);
    path.to_string_lossy().replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#")
}
