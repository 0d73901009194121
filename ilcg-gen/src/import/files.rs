//! Takes the name of an included file; gives its text, once.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use ilcg_syntax::limits::MAX_INCLUDE_DEPTH;
use ilcg_syntax::source::{Diagnostic, Diagnostics, FileId, Source, Span};

use super::Fallible;

pub(super) struct Reader<'d> {
    files: &'d mut Diagnostics,
    seen: HashSet<PathBuf>,
    depth: usize,
}

impl<'d> Reader<'d> {
    pub fn new(files: &'d mut Diagnostics) -> Reader<'d> {
        Reader { files, seen: HashSet::new(), depth: 0 }
    }

    pub fn add(&mut self, source: &Source) -> FileId {
        self.seen.extend(Path::new(source.name()).canonicalize());
        self.files.add_file(source)
    }

    /// The line that a span starts on, from 1.
    pub fn line(&self, span: Span) -> u32 {
        self.files.line(span)
    }

    /// Hands `read` the file of this name beside the one that `span` is in, unless it has been read before.
    pub fn include(
        &mut self,
        name: &str,
        span: Span,
        read: impl FnOnce(&Source, &mut Self) -> Fallible<()>,
    ) -> Fallible<()> {
        let path = Path::new(self.files.source(span.file()).name()).with_file_name("").join(name);
        if !path.is_file() {
            return Err(Diagnostic::error(span, format!("there is no file `{name}` beside this one")));
        } else if path.canonicalize().is_ok_and(|path| self.seen.contains(&path)) {
            return Ok(());
        } else if self.depth == MAX_INCLUDE_DEPTH {
            let message = format!("includes are nested more deeply than the limit of {MAX_INCLUDE_DEPTH}");
            return Err(Diagnostic::error(span, message));
        }
        // The leading `.` keeps a file called `-` from meaning standard input.
        let path = if path == Path::new("-") { PathBuf::from("./-") } else { path };
        let source = Source::read(path).map_err(|cause| Diagnostic::error(span, cause.to_string()))?;
        self.depth += 1;
        read(&source, self)?;
        self.depth -= 1;
        Ok(())
    }
}
