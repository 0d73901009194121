//! Takes a `.m4` file; gives what GNU m4 makes of it, with each line traced back to the line that it came from.

use std::collections::{BTreeSet, HashMap};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use wait_timeout::ChildExt;

use crate::limits::{MAX_FILE_BYTES, MAX_M4_TIME};
use crate::source::{Diagnostic, Diagnostics, FileId, Source, Span};

/// The built-ins that run commands or write files, and `builtin`, which reaches them even when they are undefined.
pub(super) const SWITCHED_OFF: &[&str] = &["builtin", "debugfile", "esyscmd", "maketemp", "mkstemp", "syscmd"];
/// A macro can double its argument for ever without printing anything. Only a shell can cap that without `unsafe`.
const CAPPED_M4: &str = r#"ulimit -v 1048576 2>/dev/null; exec m4 "$@""#;
const COMMAND_NOT_FOUND: i32 = 127;
/// What m4 calls the top file, which it gets on standard input so that it sees clean text.
const TOP_FILE: &str = "stdin";

/// The built-ins that read files.
const READERS: [&str; 3] = ["include", "sinclude", "undivert"];

struct Run {
    output: Vec<u8>,
    messages: String,
    succeeded: bool,
}

/// Expands `source`, which lies in `folder`. The files that m4 reads or looks for are added to `files`.
pub(super) fn expand(
    source: &Source,
    folder: Option<&Path>,
    files: &mut Vec<PathBuf>,
    diagnostics: &mut Diagnostics,
) -> Option<FileId> {
    let top = diagnostics.add_file(source);
    let run = run(source, folder, &[]).map_err(|error| diagnostics.push(error)).ok()?;
    let mut originals = Originals { known: HashMap::from([(TOP_FILE.to_owned(), top)]), top };
    let errors_before = diagnostics.error_count();
    for message in run.messages.lines() {
        if message.starts_with("m4debug:") {
            let included = message.split_once("input read from ").filter(|(_, name)| *name != TOP_FILE);
            files.extend(included.map(|(_, name)| PathBuf::from(name)));
        } else {
            let (span, text) = originals.locate(message, diagnostics);
            let text = format!("m4: {}", text.trim_start_matches("ERROR: ").trim_start_matches("Warning: "));
            diagnostics.push(if run.succeeded {
                Diagnostic::warning(span, text)
            } else {
                Diagnostic::error(span, text)
            });
        }
    }
    for file in requested_names(source, folder).iter().flat_map(|name| places(name, folder)) {
        if !files.contains(&file) {
            files.push(file);
        }
    }
    if !run.succeeded {
        if diagnostics.error_count() == errors_before {
            diagnostics.error(None, format!("m4 failed on {}", source.name()));
        }
        return None;
    }
    let output =
        Source::from_bytes(source.name(), &run.output).map_err(|error| diagnostics.error(None, error.to_string()));
    let (mut text, mut origins, mut place) = (String::new(), Vec::new(), (top, 0));
    for line in output.ok()?.text().lines() {
        match synchronisation(line) {
            Some((index, name)) => place = (name.map_or(place.0, |name| originals.file(name, diagnostics)), index),
            None => {
                text.extend([line, "\n"]);
                origins.push(place);
                place.1 += 1;
            }
        }
    }
    Some(diagnostics.add_expansion(&Source::from_text(source.name(), &text), origins))
}

/// The names that m4 is asked to read. It reports only those that it finds and scans, so a run of its own traces the
/// calls. `indir` and `defn` reach a built-in by other names.
fn requested_names(source: &Source, folder: Option<&Path>) -> BTreeSet<String> {
    let calls = |macros: &[String]| -> Vec<Vec<String>> {
        let messages = run(source, folder, macros).map(|run| run.messages).unwrap_or_default();
        messages.lines().filter_map(traced_call).collect()
    };
    let mut readers = READERS.map(str::to_owned).to_vec();
    let with = |readers: &[String]| [readers, &["indir".to_owned(), "defn".to_owned()]].concat();
    let mut found = calls(&with(&readers));
    if found.iter().any(|call| call[0] == "defn" && call[1..].iter().any(|name| readers.contains(name))) {
        let is_reader = |value: &String| READERS.iter().any(|reader| *value == format!("<{reader}>"));
        let definitions = calls(&["define".to_owned(), "pushdef".to_owned()]);
        readers
            .extend(definitions.iter().filter(|call| call.get(2).is_some_and(is_reader)).map(|call| call[1].clone()));
        found = calls(&with(&readers));
    }
    let direct = found.iter().filter_map(|call| call[usize::from(call[0] == "indir")..].split_first());
    let arguments = direct.filter(|(name, _)| readers.contains(name)).flat_map(|(_, arguments)| arguments);
    // A number names a diversion.
    arguments.filter(|name| !name.is_empty() && name.parse::<i64>().is_err()).cloned().collect()
}

/// The macro and the arguments in `m4trace: -1- name(a, b)`.
fn traced_call(message: &str) -> Option<Vec<String>> {
    let (name, arguments) =
        message.strip_prefix("m4trace: -")?.split_once("- ")?.1.strip_suffix(')')?.split_once('(')?;
    Some([name].into_iter().chain(arguments.split(", ")).map(str::to_owned).collect())
}

/// Where m4 finds a file, or else each place where it looks.
fn places(name: &str, folder: Option<&Path>) -> Vec<PathBuf> {
    let places: Vec<PathBuf> =
        [PathBuf::from(name)].into_iter().chain(folder.map(|folder| folder.join(name))).collect();
    places.iter().find(|place| place.is_file()).cloned().map_or(places, |found| vec![found])
}

/// The line index and file of `#line 12 "name"`.
fn synchronisation(line: &str) -> Option<(usize, Option<&str>)> {
    let rest = line.strip_prefix("#line ")?;
    let (number, name) = rest.split_once(' ').map_or((rest, None), |(number, name)| (number, Some(name)));
    Some((number.parse::<u32>().ok()?.saturating_sub(1) as usize, name.map(|name| name.trim_matches('"'))))
}

/// Each call of a `traced` macro is among the messages.
fn run(source: &Source, folder: Option<&Path>, traced: &[String]) -> Result<Run, Diagnostic> {
    let missing = || {
        Diagnostic::error(None, format!("{} needs GNU m4, which was not found", source.name()))
            .hint("install the package m4: on Debian, `sudo apt-get install m4`")
    };
    let mut command = Command::new(if cfg!(unix) { "/bin/sh" } else { "m4" });
    if cfg!(unix) {
        command.args(["-c", CAPPED_M4, "m4"]);
    }
    command.args([
        "--gnu",
        "--synclines",
        if traced.is_empty() { "--debug=i" } else { "--debug=a" },
        "--nesting-limit=4096",
    ]);
    command.args(traced.iter().map(|name| format!("--trace={name}")));
    command.args(SWITCHED_OFF.iter().map(|name| format!("--undefine={name}")));
    if let Some(folder) = folder.filter(|folder| !folder.as_os_str().is_empty()) {
        command.arg("--include").arg(folder);
    }
    command.env("LC_ALL", "C").env_remove("POSIXLY_CORRECT").env_remove("M4PATH");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(|_| missing())?;
    let (input, output, messages) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let (status, output, messages) = std::thread::scope(|scope| {
        // A final `dnl` draws a warning unless its line ends. If m4 stops reading, its status tells why.
        scope.spawn(|| input.map(|mut input| writeln!(input, "{}", source.text())));
        let (output, messages) = (scope.spawn(|| drain(output)), scope.spawn(|| drain(messages)));
        let status = child.wait_timeout(MAX_M4_TIME).ok().flatten();
        if status.is_none() && child.kill().is_ok() {
            child.wait().ok();
        }
        (status, output.join().unwrap_or_default(), messages.join().unwrap_or_default())
    });
    let endless = |what: String| {
        Diagnostic::error(None, format!("m4 {what} on {}", source.name()))
            .hint("a macro or an `include` may be calling itself without end")
    };
    match status {
        _ if output.len().max(messages.len()) > MAX_FILE_BYTES => {
            Err(endless(format!("passed the limit of {} MiB of output", MAX_FILE_BYTES >> 20)))
        }
        None => Err(endless(format!("passed the limit of {} seconds", MAX_M4_TIME.as_secs()))),
        Some(status) if status.code() == Some(COMMAND_NOT_FOUND) => Err(missing()),
        Some(status) => {
            Ok(Run { output, messages: String::from_utf8_lossy(&messages).into_owned(), succeeded: status.success() })
        }
    }
}

/// Reads a pipe to its end or just past the limit. Closing it then stops the writer.
fn drain(pipe: Option<impl Read>) -> Vec<u8> {
    let mut bytes = Vec::new();
    pipe.map(|pipe| pipe.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    bytes
}

/// The files that m4 names, read again for their excerpts.
struct Originals {
    known: HashMap<String, FileId>,
    top: FileId,
}

impl Originals {
    fn file(&mut self, name: &str, diagnostics: &mut Diagnostics) -> FileId {
        *self.known.entry(name.to_owned()).or_insert_with(|| {
            let source = Path::new(name).is_file().then(|| Source::read(name).ok()).flatten();
            source.map_or(self.top, |source| diagnostics.add_file(&source))
        })
    }

    /// The line and the text of `m4:FILE:LINE: text`.
    fn locate<'a>(&mut self, message: &'a str, diagnostics: &mut Diagnostics) -> (Option<Span>, &'a str) {
        let message = message.strip_prefix("m4:").unwrap_or(message);
        let located = message.split_once(": ").and_then(|(place, text)| {
            let (name, line) = place.rsplit_once(':')?;
            let index = line.parse::<usize>().ok()?.checked_sub(1)?;
            let file = self.file(name, diagnostics);
            Some((Some(diagnostics.line_span(file, index)), text))
        });
        located.unwrap_or((None, message.trim()))
    }
}
