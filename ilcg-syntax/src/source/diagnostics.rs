//! Takes errors and warnings with their spans; gives their lines and columns.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Source;

/// How many errors, and how many warnings, are kept. The rest are only counted.
const MAX_KEPT: usize = 200;

/// A file that was added to [`Diagnostics`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A run of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    file: FileId,
    start: u32,
    end: u32,
}

impl Span {
    /// These bytes of [`Source::text`].
    pub fn new(file: FileId, bytes: Range<usize>) -> Span {
        Span { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// The file.
    pub fn file(self) -> FileId {
        self.file
    }

    /// The bytes.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of a later one in the same file.
    #[must_use]
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// Where a span starts, as people count. It prints as `FILE:LINE:COLUMN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, from 1.
    pub line: u32,
    /// The character in the line, from 1.
    pub column: u32,
}

impl fmt::Display for Position<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input is rejected.
    Error,
    /// The input is accepted, but probably does not mean what its author thinks.
    Warning,
}

/// One thing that is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where; a file that cannot be read has no place.
    pub span: Option<Span>,
    /// Other places that bear on it, each with a few words.
    pub labels: Vec<(Span, String)>,
    /// Further facts, shown after the excerpt.
    pub notes: Vec<String>,
    /// What to do about it.
    pub hints: Vec<String>,
}

impl Diagnostic {
    /// An error at a span, or at `None`.
    pub fn error(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        let (span, message) = (span.into(), message.into());
        Diagnostic {
            severity: Severity::Error,
            message,
            span,
            labels: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
        }
    }

    /// A warning at a span, or at `None`.
    pub fn warning(span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// Also points at another place.
    #[must_use]
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span, text.into()));
        self
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(text.into());
        self
    }

    /// Adds advice.
    #[must_use]
    pub fn hint(mut self, text: impl Into<String>) -> Diagnostic {
        self.hints.push(text.into());
        self
    }

    /// Adds "did you mean" if one of `known` is near `name`.
    #[must_use]
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match nearest_name(name, known) {
            Some(near) => self.hint(format!("did you mean `{near}`?")),
            None => self,
        }
    }
}

/// The known name that `name` is most likely a slip for. The order of `known` does not matter.
pub fn nearest_name<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 64;
    let folded = name.to_lowercase();
    let tolerance = if name.len() < 3 { 0 } else { name.len().div_ceil(4) };
    known
        .into_iter()
        .filter(|other| *other != name && other.len() <= LONGEST_COMPARED)
        .filter(|other| other.len().abs_diff(name.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}

#[derive(Clone, Debug)]
pub(super) struct File {
    pub(super) source: Source,
    /// Found on first use, since most headers never have a line asked for.
    line_starts: OnceLock<Arc<[u32]>>,
    /// For a preprocessor's output, the file and line index that each line came from.
    origins: Vec<(FileId, usize)>,
}

impl File {
    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let later_lines = self.source.text().match_indices('\n').map(|(end, _)| end as u32 + 1);
            std::iter::once(0).chain(later_lines).collect()
        })
    }

    pub(super) fn line_index(&self, byte: usize) -> usize {
        self.line_starts().partition_point(|start| *start as usize <= byte) - 1
    }

    /// The bytes of a line, without its end. Past the last line there is an empty one.
    pub(super) fn line(&self, index: usize) -> Range<usize> {
        let length = self.source.text().len();
        let start = self.line_starts().get(index).map_or(length, |start| *start as usize);
        start..self.line_starts().get(index + 1).map_or(length, |next| *next as usize - 1)
    }

    /// The nearest range that lies in the text and splits no character.
    fn clamp(&self, bytes: Range<usize>) -> Range<usize> {
        let text = self.source.text();
        let boundary = |byte: usize| (0..=byte.min(text.len())).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
        boundary(bytes.start)..boundary(bytes.end.max(bytes.start))
    }
}

/// The errors and warnings of one run, with the files that they point into.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    files: Vec<File>,
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    /// No files and nothing wrong.
    pub fn new() -> Diagnostics {
        Diagnostics::default()
    }

    /// Adds a file for spans to point into.
    pub fn add_file(&mut self, source: &Source) -> FileId {
        self.files.push(File { source: source.clone(), line_starts: OnceLock::new(), origins: Vec::new() });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds a preprocessor's output, with the file and line index of each of its lines. Spans in it are reported there.
    pub(crate) fn add_expansion(&mut self, source: &Source, origins: Vec<(FileId, usize)>) -> FileId {
        let file = self.add_file(source);
        self.files[file.0 as usize].origins = origins;
        file
    }

    /// A file that was added.
    pub fn source(&self, file: FileId) -> &Source {
        &self.file(file).source
    }

    pub(super) fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }

    /// Records a diagnostic.
    pub fn push(&mut self, mut diagnostic: Diagnostic) {
        let count = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        *count += 1;
        if *count > MAX_KEPT {
            return;
        }
        if let Some(span) = diagnostic.span {
            let original = self.original(span);
            if self.line_text(span).trim() != self.line_text(original).trim() {
                let expanded: String = self.line_text(span).trim().chars().take(160).collect();
                diagnostic.notes.push(format!("m4 makes this: {expanded}"));
            }
            diagnostic.span = Some(original);
        }
        for (span, _) in &mut diagnostic.labels {
            *span = self.original(*span);
        }
        self.kept.push(diagnostic);
    }

    /// Records an error that needs no label or hint.
    pub fn error(&mut self, span: impl Into<Option<Span>>, message: impl Into<String>) {
        self.push(Diagnostic::error(span, message));
    }

    /// Records a warning that needs no label or hint.
    pub fn warning(&mut self, span: impl Into<Option<Span>>, message: impl Into<String>) {
        self.push(Diagnostic::warning(span, message));
    }

    /// Forgets the errors and warnings, but keeps the files.
    pub fn clear(&mut self) {
        *self = Diagnostics { files: std::mem::take(&mut self.files), ..Diagnostics::default() };
    }

    /// Whether there is an error.
    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether there is neither an error nor a warning.
    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// The number of errors.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    /// The number of warnings.
    pub fn warning_count(&self) -> usize {
        self.warnings
    }

    /// Whether further errors would only be counted, so that a reader may as well stop.
    pub fn is_full(&self) -> bool {
        self.errors >= MAX_KEPT
    }

    /// The diagnostics, in the order in which they were recorded.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.kept.iter()
    }

    /// Where a span starts.
    pub fn position(&self, span: Span) -> Position<'_> {
        let span = self.original(span);
        let file = self.file(span.file);
        let line = file.line_index(span.range().start);
        let before = &file.source.text()[file.line(line).start..span.range().start];
        Position { file: file.source.name(), line: line as u32 + 1, column: before.chars().count() as u32 + 1 }
    }

    /// The line that a span starts on, from 1.
    pub fn line(&self, span: Span) -> u32 {
        let span = self.original(span);
        self.file(span.file).line_index(span.range().start) as u32 + 1
    }

    /// The whole of the line with this index.
    pub(crate) fn line_span(&self, file: FileId, index: usize) -> Span {
        Span::new(file, self.file(file).line(index))
    }

    fn line_text(&self, span: Span) -> &str {
        let file = self.file(span.file);
        &file.source.text()[file.line(file.line_index(span.range().start))]
    }

    /// The span in the file that its author wrote: the same text if the original line has it, otherwise the whole line.
    fn original(&self, span: Span) -> Span {
        let file = self.file(span.file);
        let bytes = file.clamp(span.range());
        let index = file.line_index(bytes.start);
        let Some(&(origin, origin_index)) = file.origins.get(index).or(file.origins.last()) else {
            return Span::new(span.file, bytes);
        };
        let (text, line) = (file.source.text(), file.line(index));
        let wanted = &text[bytes.start..bytes.end.min(line.end)];
        let earlier = text[line.start..bytes.start].matches(wanted).count();
        let origin_line = self.file(origin).line(origin_index);
        let found = self.source(origin).text()[origin_line.clone()].match_indices(wanted).take(earlier + 1).last();
        let start = found.map(|(offset, _)| origin_line.start + offset);
        Span::new(origin, start.map_or(origin_line, |start| start..start + wanted.len()))
    }
}
