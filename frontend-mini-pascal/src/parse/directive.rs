//! Takes each comment in turn; gives the effect of those that are directives, such as `{$R+}` and `{$ifdef X}`.

use ilcg_syntax::source::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashSet;

/// Symbols that are defined from the start. The dialect is Free Pascal's, so its branches are the ones to take.
const PREDEFINED: [&str; 4] = ["FPC", "LINUX", "UNIX", "MINIPASCAL"];

/// Directives that are ignored although they could change a result, each with what happens instead.
const CONSEQUENCES: [(&[&str], &str); 7] = [
    (&["B+", "BOOLEVAL ON"], "`and` and `or` always stop as soon as the result is known"),
    (&["Q+", "OV+", "OVERFLOWCHECKS ON"], "integer overflow always wraps"),
    (&["I-", "IOCHECKS OFF"], "unreadable input always ends the program"),
    (&["I", "INCLUDE"], "no file is included"),
    (&["MODE TP", "MODE FPC", "MODE ISO", "MODE MACPAS", "MODE EXTENDEDPASCAL"], "the mode is always Delphi"),
    (&["MINFPCONSTPREC", "MACRO ON", "CODEPAGE"], "the program is read as if it were not there"),
    (&["Z", "Z+", "PACKENUM", "MINENUMSIZE", "PACKSET", "PACKRECORDS", "BITPACKING ON"], "`sizeof` may differ"),
];

/// The places where `{$R+}` and `{$R-}` switch range checks on and off.
#[derive(Default)]
pub struct RangeChecks(Vec<(usize, bool)>);

impl RangeChecks {
    /// Whether range checks are on where this span starts.
    pub fn are_on(&self, span: Span) -> bool {
        let switches_before = self.0.partition_point(|&(place, _)| place <= span.range().start);
        self.0[..switches_before].last().is_some_and(|&(_, on)| on)
    }
}

/// An open `{$ifdef}`.
struct Conditional {
    opening: Span,
    is_skipping: bool,
    has_chosen: bool,
}

/// What the directives so far have set.
pub struct Directives {
    defined: FxHashSet<String>,
    open: Vec<Conditional>,
    range_checks: RangeChecks,
}

impl Default for Directives {
    fn default() -> Self {
        let defined = PREDEFINED.into_iter().map(String::from).collect();
        Directives { defined, open: Vec::new(), range_checks: RangeChecks::default() }
    }
}

impl Directives {
    /// Whether the text here is left out.
    pub fn is_skipping(&self) -> bool {
        self.open.last().is_some_and(|conditional| conditional.is_skipping)
    }

    /// Takes note of a comment, brackets included.
    pub fn comment(&mut self, comment: &str, span: Span, diagnostics: &mut Diagnostics) {
        let Some(body) = comment.strip_prefix("{$").or_else(|| comment.strip_prefix("(*$")) else { return };
        let body = body.trim_end_matches(['}', ')', '*']).to_ascii_uppercase();
        let mut words = body.split_whitespace();
        let (name, argument) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
        match name {
            "IFDEF" => self.open(span, self.defined.contains(argument)),
            "IFNDEF" => self.open(span, !self.defined.contains(argument)),
            "IF" | "IFOPT" | "ELSEIF" => {
                let warning = Diagnostic::warning(span, "this condition is taken to be false");
                diagnostics.push(warning.hint("only `{$ifdef}` and `{$ifndef}` are evaluated"));
                match self.open.last_mut() {
                    Some(conditional) if name == "ELSEIF" => conditional.is_skipping = true,
                    _ => self.open(span, false),
                }
            }
            "ELSE" | "ENDIF" | "IFEND" => match self.open.pop() {
                Some(open) if name == "ELSE" => self.open.push(Conditional { is_skipping: open.has_chosen, ..open }),
                Some(_) => {}
                None => diagnostics.error(span, "this directive has no `{$ifdef}` before it"),
            },
            _ if self.is_skipping() => {}
            "DEFINE" => self.defined.extend([argument.to_owned()]),
            "UNDEF" => self.defined.retain(|symbol| symbol != argument),
            _ => body.split(',').for_each(|setting| self.set(setting, span, diagnostics)),
        }
    }

    fn open(&mut self, opening: Span, holds: bool) {
        let is_within_skipped = self.is_skipping();
        let (is_skipping, has_chosen) = (is_within_skipped || !holds, is_within_skipped || holds);
        self.open.push(Conditional { opening, is_skipping, has_chosen });
    }

    fn set(&mut self, setting: &str, span: Span, diagnostics: &mut Diagnostics) {
        let words: Vec<&str> = setting.split_whitespace().collect();
        match words[..] {
            ["R+", ..] | ["RANGECHECKS", "ON" | "+"] => self.range_checks.0.push((span.range().start, true)),
            ["R-", ..] | ["RANGECHECKS", "OFF" | "-"] => self.range_checks.0.push((span.range().start, false)),
            _ => {
                let is_meant = |known: &&str| words.starts_with(&known.split(' ').collect::<Vec<_>>());
                if let Some((_, consequence)) = CONSEQUENCES.iter().find(|entry| entry.0.iter().any(is_meant)) {
                    let message = format!("the directive `{}` is ignored", words.join(" "));
                    diagnostics.push(Diagnostic::warning(span, message).hint(*consequence));
                }
            }
        }
    }

    /// Ends the file.
    pub fn finish(self, diagnostics: &mut Diagnostics) -> RangeChecks {
        if let Some(conditional) = self.open.last() {
            diagnostics.error(conditional.opening, "this directive has no `{$endif}`");
        }
        self.range_checks
    }
}
