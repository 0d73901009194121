//! Takes filled templates; gives them laid out as lines of assembly, each with what the printer knows about it.

const INDENT: &str = "    ";
/// About how long a line is, for sizing the text.
const USUAL_LINE: usize = 24;

/// What a line is, so that the peephole rules need not work that out from its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineKind {
    /// An indented mnemonic with its operands, and nothing else.
    Instruction,
    /// Part of a volatile access or of other text that no rule may touch or see through.
    Volatile,
    /// Text that may hold a label, a comment or a directive, as only the assembler's syntax can tell.
    Unknown,
    /// Part of a directive that only describes the code, and that rules see through.
    Remark,
}

/// Lines of assembly.
#[derive(Debug)]
pub(crate) struct Assembly {
    pub(crate) text: String,
    /// For each line, where it ends in the text and what it is; or nothing, if only the text is wanted.
    pub(crate) lines: Option<Vec<(usize, LineKind)>>,
}

impl Assembly {
    pub(super) fn with_room_for(lines: usize) -> Assembly {
        Assembly { text: String::with_capacity(lines * USUAL_LINE), lines: Some(Vec::with_capacity(lines)) }
    }

    pub(super) fn only_text(text: String) -> Assembly {
        Assembly { text, lines: None }
    }

    pub(super) fn add_indented(&mut self, lines: &str, kind: LineKind) {
        self.add(lines, INDENT, kind);
    }

    pub(super) fn add_at_margin(&mut self, lines: &str) {
        self.add(lines, "", LineKind::Unknown);
    }

    /// Adds lines as they are, blank ones too.
    pub(super) fn add_verbatim(&mut self, lines: &str, kind: LineKind) {
        lines.split('\n').for_each(|line| self.add_line("", line, kind));
    }

    /// A template's later lines are indented if it indents them, so that a label among them can stand in the first column.
    fn add(&mut self, lines: &str, first_indent: &str, kind: LineKind) {
        for (number, line) in lines.split('\n').enumerate().filter(|(_, line)| !line.trim_ascii().is_empty()) {
            match number {
                0 => self.add_line(first_indent, line.trim_ascii(), kind),
                _ if line.starts_with([' ', '\t']) => self.add_line(INDENT, line.trim_ascii(), kind),
                _ if kind == LineKind::Volatile => self.add_line("", line.trim_ascii(), kind),
                _ => self.add_line("", line.trim_ascii(), LineKind::Unknown),
            }
        }
    }

    fn add_line(&mut self, indent: &str, line: &str, kind: LineKind) {
        self.text.extend([indent, line, "\n"]);
        if let Some(lines) = &mut self.lines {
            lines.push((self.text.len(), kind));
        }
    }
}
