//! Takes diagnostics; gives the text that a person reads, with an excerpt for each.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, Config, DisplayStyle, termcolor::Buffer};

use super::{Diagnostic, Diagnostics, FileId, Severity, Span};

/// A longer line is not shown, since it would bury the message.
const LONGEST_EXCERPT: usize = 1000;

struct Excerpts<'a>(&'a Diagnostics);

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.0.source(file).name())
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.0.source(file).text())
    }

    fn line_index(&'a self, file: FileId, byte: usize) -> Result<usize, Error> {
        Ok(self.0.file(file).line_index(byte))
    }

    fn line_range(&'a self, file: FileId, index: usize) -> Result<Range<usize>, Error> {
        let file = self.0.file(file);
        Ok(file.line(index).start..file.line(index + 1).start)
    }
}

impl Diagnostics {
    /// Every diagnostic with its `FILE:LINE:COLUMN`, excerpt and hints; in `colour` for a terminal.
    pub fn render(&self, colour: bool) -> String {
        let mut text: String = self.iter().map(|diagnostic| self.render_one(diagnostic, colour)).collect();
        let left_out = self.error_count() + self.warning_count() - self.iter().count();
        if left_out > 0 {
            text += &format!("{left_out} more are not shown\n");
        }
        text
    }

    fn render_one(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let severity = match diagnostic.severity {
            Severity::Error => diagnostic::Severity::Error,
            Severity::Warning => diagnostic::Severity::Warning,
        };
        let primary = diagnostic.span.map(|span| Label::primary(span.file(), self.on_one_line(span)));
        let secondary = (diagnostic.labels.iter().filter(|(span, _)| self.is_short(*span)))
            .map(|(span, text)| Label::secondary(span.file(), self.on_one_line(*span)).with_message(text));
        let report = diagnostic::Diagnostic::new(severity)
            .with_message(&diagnostic.message)
            .with_labels(primary.into_iter().chain(secondary).collect())
            .with_notes(diagnostic.notes.clone())
            .with_notes(diagnostic.hints.iter().map(|hint| format!("hint: {hint}")).collect());
        let has_excerpt = diagnostic.span.is_none_or(|span| self.is_short(span));
        let display_style = if has_excerpt { DisplayStyle::Rich } else { DisplayStyle::Medium };
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        let config = Config { display_style, ..Config::default() };
        if term::emit_to_write_style(&mut buffer, &config, &Excerpts(self), &report).is_err() {
            return format!("{}\n", diagnostic.message);
        }
        let is_shown =
            |character: char| !character.is_control() || character == '\n' || (colour && character == '\x1b');
        String::from_utf8_lossy(buffer.as_slice()).replace(|character| !is_shown(character), "\u{fffd}")
    }

    fn first_line(&self, span: Span) -> Range<usize> {
        let file = self.file(span.file());
        file.line(file.line_index(span.range().start))
    }

    fn is_short(&self, span: Span) -> bool {
        self.first_line(span).len() <= LONGEST_EXCERPT
    }

    fn on_one_line(&self, span: Span) -> Range<usize> {
        span.range().start..span.range().end.min(self.first_line(span).end)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}
