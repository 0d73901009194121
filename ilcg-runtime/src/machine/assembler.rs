//! The assembler's side of a machine: templates, directives, and the commands that build and run a program.

use std::collections::{BTreeMap, BTreeSet};

use super::Respelling;

/// Part of a [`Template`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// Text, with its escapes already replaced.
    Text(String),
    /// The parameter at this position.
    Parameter(usize),
}

impl Piece {
    pub(crate) fn ends_line(&self) -> bool {
        matches!(self, Piece::Text(text) if text.contains('\n'))
    }
}

/// Assembly text with holes: what `assembles[...]` holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Template(pub Vec<Piece>);

impl Template {
    /// The template of these texts, each followed by the parameter at a position, or by none.
    pub fn from_pieces(pieces: &[(&str, Option<usize>)]) -> Template {
        let text = |text: &str| (!text.is_empty()).then(|| Piece::Text(text.to_owned()));
        Template(
            pieces
                .iter()
                .flat_map(|&(before, parameter)| [text(before), parameter.map(Piece::Parameter)])
                .flatten()
                .collect(),
        )
    }

    /// Whether it has several lines.
    pub(crate) fn is_sequence(&self) -> bool {
        self.0.iter().any(Piece::ends_line)
    }

    /// The text with `arguments` in its holes; a hole with no argument stays empty.
    pub fn fill(&self, arguments: &[&str]) -> String {
        self.0
            .iter()
            .map(|piece| match piece {
                Piece::Text(text) => text.as_str(),
                Piece::Parameter(position) => arguments.get(*position).copied().unwrap_or_default(),
            })
            .collect()
    }
}

/// The occasions for `directive NAME assembles[...];` and `directive NAME(parameter) assembles[...];`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Directive {
    /// Opens a file that has procedures or data.
    Header,
    /// Switches to the section for code.
    Code,
    /// Switches to the section for initialised data.
    Data,
    /// Switches to the section for data that starts as zero.
    Zeroed,
    /// Aligns initialised data to its parameter, in bytes.
    Align,
    /// Aligns zeroed data to its parameter, where that is spelt differently.
    AlignZeroed,
    /// Stands before each procedure's label.
    Procedure,
    /// Stands before the label of an innermost loop.
    Loop,
    /// Makes its parameter visible to other object files.
    Export,
    /// Declares that its parameter is defined in another object file.
    Import,
    /// Spells an exported or imported name, its parameter, so that the assembler cannot take it for a keyword.
    Symbol,
    /// The program's entry point, which calls its parameter.
    Start,
    /// Plants as many zero bytes as its parameter says.
    Zeros,
    /// Spells a label that the back end has made, its parameter, so that it stays out of the executable's symbols.
    Label,
    /// Follows each procedure, whose name is its parameter.
    End,
    /// For debugging: follows the header.
    Debug,
    /// For debugging: gives a source file, its second parameter, the number that is its first.
    File,
    /// For debugging: says that what follows comes from a line. It has the line's number, and the file's number and name.
    Line,
    /// For debugging: follows each procedure's label, where the facts about its frame begin.
    Unwind,
    /// For debugging: says that `SP` was, before the call, its second parameter above the register that is its first.
    Frame,
    /// For debugging: says that the caller's value of a register is at an offset from where `SP` was before the call.
    Saved,
    /// For debugging: follows each procedure's code, where the facts about its frame end.
    EndUnwind,
    /// For position-independent code: follows the header.
    Independent,
    /// For position-independent code: gives a register the address of a private name. It has a new label to itself.
    OwnAddress,
    /// For position-independent code: the same for an exported or imported name.
    SharedAddress,
    /// For position-independent code: spells the address of an exported name in data.
    SharedName,
    /// For position-independent code: exports data, whose size is its second parameter.
    SharedData,
    /// For position-independent code: exports a procedure.
    SharedProcedure,
    /// For position-independent code: follows an exported procedure.
    EndShared,
}

impl Directive {
    /// Every directive, with its name in a description and its number of parameters.
    pub const ALL: &[(Directive, &str, usize)] = &[
        (Directive::Header, "header", 0),
        (Directive::Code, "code", 0),
        (Directive::Data, "data", 0),
        (Directive::Zeroed, "zeroed", 0),
        (Directive::Align, "align", 1),
        (Directive::AlignZeroed, "alignzeroed", 1),
        (Directive::Zeros, "zeros", 1),
        (Directive::Procedure, "procedure", 0),
        (Directive::Loop, "loop", 0),
        (Directive::Export, "export", 1),
        (Directive::Import, "import", 1),
        (Directive::Symbol, "symbol", 1),
        (Directive::Start, "start", 1),
        (Directive::Label, "label", 1),
        (Directive::End, "end", 1),
        (Directive::Debug, "debug", 0),
        (Directive::File, "file", 2),
        (Directive::Line, "line", 3),
        (Directive::Unwind, "unwind", 0),
        (Directive::Frame, "frame", 2),
        (Directive::Saved, "saved", 2),
        (Directive::EndUnwind, "endunwind", 0),
        (Directive::Independent, "independent", 0),
        (Directive::OwnAddress, "ownaddress", 3),
        (Directive::SharedAddress, "sharedaddress", 3),
        (Directive::SharedName, "sharedname", 1),
        (Directive::SharedData, "shareddata", 2),
        (Directive::SharedProcedure, "sharedprocedure", 1),
        (Directive::EndShared, "endshared", 1),
    ];

    /// Whether it only describes the code around it, so that peephole rules may see through it.
    pub(crate) fn is_remark(self) -> bool {
        use Directive::*;
        matches!(self, End | Line | Unwind | Frame | Saved | EndUnwind | EndShared)
    }
}

/// A step on the way from assembly to a running program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Tool {
    /// `command assemble[...]`: assembly to an object file.
    Assemble,
    /// `command link[...]`: an object file to an executable.
    Link,
    /// `command run[...]`: runs an executable. Without it, the executable runs by itself.
    Run,
    /// `command debug[...]`: takes the place of `assemble` where the object file is to keep source lines.
    Debug,
    /// `command hosted[...]`: object files and libraries to an executable that has the system's C library.
    Hosted,
    /// `command shared[...]`: the same to a shared library.
    Shared,
    /// `command quick[...]`: takes the place of `assemble` for the back end's own assembly, once that is respelt.
    Quick,
}

/// `command assemble['as', input, '-o', output] package 'binutils';`
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Command {
    /// The program and its arguments, never shell text. Parameter 0 is `input`, and 1 is `output`.
    pub arguments: Vec<Template>,
    /// The package that provides the program, for the message when it is missing.
    pub package: Option<String>,
}

/// `convention names first '_' others '_.$' longest 255 except '. .text';` The names that the assembler reads as they
/// are written. Any may start with a letter, and go on with letters and digits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NameRules {
    /// What else a name may start with.
    pub first: String,
    /// What else it may go on with.
    pub others: String,
    /// How many characters it may have.
    pub longest: Option<u32>,
    /// The names that mean something else, with spaces between them.
    pub except: String,
}

impl Default for NameRules {
    fn default() -> NameRules {
        NameRules::new("_.$@", "_.$@", None, "")
    }
}

impl NameRules {
    /// The rules with these parts.
    pub fn new(first: &str, others: &str, longest: Option<u32>, except: &str) -> NameRules {
        NameRules { first: first.to_owned(), others: others.to_owned(), longest, except: except.to_owned() }
    }

    /// Why the assembler would misread the name, if it would.
    pub(crate) fn objection(&self, name: &str) -> Option<String> {
        let mut characters = name.chars();
        let Some(first) = characters.next() else { return Some("it is empty".to_owned()) };
        if !first.is_ascii_alphabetic() && !self.first.contains(first) {
            return Some(format!("the assembler takes no name that starts with {first:?}"));
        }
        if let Some(other) = characters.find(|&other| !other.is_ascii_alphanumeric() && !self.others.contains(other)) {
            return Some(format!("the assembler takes no name with {other:?} in it"));
        }
        if let Some(longest) = self.longest.filter(|&longest| name.len() > longest as usize) {
            return Some(format!("the assembler takes no name of more than {longest} characters"));
        }
        let is_excepted = self.except.split_whitespace().any(|excepted| excepted == name);
        is_excepted.then(|| "it means something else to the assembler".to_owned())
    }
}

/// What a description says about its assembler and tools.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Assembler {
    /// The text for each occasion that has any.
    pub directives: BTreeMap<Directive, Template>,
    /// The names that it takes.
    pub names: NameRules,
    /// The command for each step that has one.
    pub commands: BTreeMap<Tool, Command>,
    /// `include 'machine.h' for c;` The text that front ends read, by the name of its language.
    pub languages: BTreeMap<String, String>,
    /// `routine name assembles[...];` The assembly that templates call, by its name.
    pub routines: BTreeMap<String, String>,
    /// How assembly is spelt for `command quick`. The first that fits is used.
    pub respellings: Vec<Respelling>,
}

impl Assembler {
    /// The pieces of some assembly that could be a routine's name.
    pub fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
    }

    /// The lines of the routines that some code mentions but lacks, and of those that they mention in turn.
    pub fn missing_routines(&self, code: &str) -> String {
        let (mut used, mut pending) = (BTreeSet::new(), vec![code]);
        while let Some(text) = pending.pop().filter(|_| !self.routines.is_empty()) {
            for (name, lines) in Assembler::words(text).filter_map(|word| self.routines.get_key_value(word)) {
                pending.extend(used.insert(name).then_some(lines.as_str()));
            }
        }
        let laid_out = |name: &String| -> String {
            let indent = |line: &str| if line.starts_with([' ', '\t']) { "    " } else { "" };
            self.routines[name].lines().flat_map(|line| [indent(line), line.trim(), "\n"]).collect()
        };
        used.into_iter().map(laid_out).filter(|lines| !code.contains(lines)).collect()
    }
}
