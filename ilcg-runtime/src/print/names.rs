//! Takes symbols and labels; gives names that no assembler mistakes for a keyword, a register, or each other.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::ir::{Label, Linkage, Program, Symbol, Trees};
use crate::machine::{Directive, Machine, Piece};

/// How much of a private name is kept.
const LONGEST: usize = 48;

/// The names of one assembly file.
#[derive(Debug, Default)]
pub(crate) struct Names {
    /// The names that are printed as they are, which private ones keep clear of.
    public: FxHashSet<String>,
    /// The private procedures that go by their own names, so that debuggers and profilers show those.
    keep_their_names: FxHashSet<Symbol>,
    /// The names of labels in bare statements that something else in the file has too.
    ambiguous: FxHashSet<String>,
    /// The number of the current procedure's first label.
    first_label: usize,
    pub(super) next_label: usize,
    /// Whether the current labels keep their names as they are, as those of bare statements do.
    are_labels_bare: bool,
    /// The symbols that have been printed since this was last emptied.
    pub(crate) mentioned: Vec<Symbol>,
}

/// Whether the description's entry point plants a label of this name.
fn is_start_label(machine: &Machine, name: &str) -> bool {
    let start = machine.assembler.directives.get(&Directive::Start).map(|start| start.fill(&[])).unwrap_or_default();
    start.lines().any(|line| line.trim_start().strip_prefix(name).is_some_and(|rest| rest.starts_with(':')))
}

/// The names that the description has a use for: its registers', the labels that it plants, and what its header, its
/// entry point and its routines mention.
fn own_names(machine: &Machine) -> impl Iterator<Item = &str> {
    fn texts(pieces: &[Piece]) -> impl Iterator<Item = &str> {
        pieces.iter().filter_map(|piece| if let Piece::Text(text) = piece { Some(text.as_str()) } else { None })
    }
    let is_between_names = |character: char| !character.is_ascii_alphanumeric() && character != '_';
    let directives =
        [Directive::Header, Directive::Start].map(|directive| machine.assembler.directives.get(&directive));
    let mentioned = directives.into_iter().flatten().flat_map(|template| texts(&template.0));
    let planted =
        machine.patterns.iter().flat_map(|pattern| texts(&pattern.template.0)).flat_map(str::split_whitespace);
    let registers = machine.registers.iter().map(|register| register.text.as_str());
    let mentioned = mentioned.chain(machine.assembler.routines.values().map(String::as_str));
    let mentioned = mentioned.flat_map(move |text| text.split(is_between_names));
    registers.chain(mentioned).chain(planted.filter_map(|word| word.strip_suffix(':')))
}

impl Names {
    /// Refuses a name that has to be printed as it is, and cannot be.
    pub(crate) fn new(machine: &Machine, program: &Program) -> Result<Names, Error> {
        let mut names = Names::default();
        for symbol in (0..program.symbol_count()).map(Symbol::new) {
            let name = program.symbol_name(symbol);
            let objection = match program.linkage(symbol) {
                Linkage::Private => continue,
                Linkage::Exported if program.start.is_some() && is_start_label(machine, name) => {
                    Some("it is the name of the program's entry point".to_owned())
                }
                _ => machine.assembler.names.objection(name),
            };
            if let Some(objection) = objection {
                let mut shown: String = name.chars().take(LONGEST).collect();
                shown.push_str(if shown.len() < name.len() { "..." } else { "" });
                return Err(Error::Limit(format!("{shown:?} cannot be exported or imported: {objection}")));
            }
            names.public.insert(name.to_owned());
        }
        let exported =
            (0..program.symbol_count()).map(Symbol::new).filter(|&it| program.linkage(it) == Linkage::Exported);
        let mut defined: FxHashSet<&str> = exported.map(|symbol| program.symbol_name(symbol)).collect();
        for bare in program.procedures.iter().filter(|procedure| procedure.symbol.is_none()) {
            let labels = (0..bare.trees.label_count()).filter_map(|label| bare.trees.label_name(Label::new(label)));
            for name in labels {
                if !defined.insert(name) || (program.start.is_some() && is_start_label(machine, name)) {
                    names.ambiguous.insert(name.to_owned());
                }
                names.public.insert(name.to_owned());
            }
        }
        names.choose_kept_names(machine, program);
        Ok(names)
    }

    /// Only `directive symbol` makes sure that a name is not taken for a keyword. Some assemblers ignore case.
    fn choose_kept_names(&mut self, machine: &Machine, program: &Program) {
        if !machine.assembler.directives.contains_key(&Directive::Symbol) {
            return;
        }
        let public = self.public.iter().map(String::as_str);
        let mut taken: FxHashSet<String> = public.chain(own_names(machine)).map(str::to_ascii_lowercase).collect();
        let procedures = program.procedures.iter().filter_map(|procedure| procedure.symbol);
        for symbol in procedures.filter(|&symbol| program.linkage(symbol) == Linkage::Private) {
            let name = program.symbol_name(symbol);
            let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
                && machine.assembler.names.objection(name).is_none();
            if is_plain && taken.insert(name.to_ascii_lowercase()) {
                self.keep_their_names.insert(symbol);
                // A name that the back end makes ends in a digit, or in `_` after one.
                if name.trim_end_matches('_').ends_with(|last: char| last.is_ascii_digit()) {
                    self.public.insert(name.to_owned());
                }
            }
        }
    }

    fn keeps_label(&self, machine: &Machine, name: &str) -> bool {
        machine.assembler.names.objection(name).is_none() && !self.ambiguous.contains(name)
    }

    /// Gives the labels of a new arena numbers of their own.
    pub(crate) fn begin(&mut self, trees: &Trees, is_bare: bool) {
        (self.first_label, self.are_labels_bare) = (self.next_label, is_bare);
        self.next_label += trees.label_count();
    }

    /// A number for a label that belongs to one use of a template.
    pub(super) fn local_label(&mut self) -> usize {
        self.next_label += 1;
        self.next_label - 1
    }

    pub(crate) fn symbol(&mut self, machine: &Machine, program: &Program, symbol: Symbol, text: &mut String) {
        self.mentioned.push(symbol);
        match program.linkage(symbol) {
            Linkage::Private if !self.keep_their_names.contains(&symbol) => {
                self.private(program.symbol_name(symbol), "", symbol.index(), text)
            }
            _ => verbatim(machine, program.symbol_name(symbol), text),
        }
    }

    pub(super) fn label(&self, machine: &Machine, trees: &Trees, label: Label, text: &mut String) {
        match trees.label_name(label) {
            Some(name) if self.are_labels_bare && self.keeps_label(machine, name) => verbatim(machine, name, text),
            name => self.made_label(machine, name.unwrap_or_default(), self.first_label + label.index(), text),
        }
    }

    /// A label that only this file knows.
    pub(super) fn made_label(&self, machine: &Machine, name: &str, number: usize, text: &mut String) {
        let Some(template) = machine.assembler.directives.get(&Directive::Label) else {
            return self.private(name, "l", number, text);
        };
        for piece in &template.0 {
            match piece {
                Piece::Text(piece) => text.push_str(piece),
                Piece::Parameter(_) => self.private(name, "l", number, text),
            }
        }
    }

    /// The harmless part of a name, made unique by what kind of thing it is and its number among those.
    fn private(&self, name: &str, kind: &str, number: usize, text: &mut String) {
        let start = text.len();
        let letters = name.trim_start_matches(|character: char| !character.is_ascii_alphabetic()).chars().take(LONGEST);
        text.extend(letters.map(|character| if character.is_ascii_alphanumeric() { character } else { '_' }));
        text.push_str(match (text.len() == start, kind) {
            (true, "") => "s_",
            (true, _) => "",
            (false, _) => "_",
        });
        let _ = write!(text, "{kind}{number}");
        while !self.public.is_empty() && self.public.contains(&text[start..]) {
            text.push('_');
        }
    }
}

fn verbatim(machine: &Machine, name: &str, text: &mut String) {
    match machine.assembler.directives.get(&Directive::Symbol) {
        Some(template) => text.push_str(&template.fill(&[name])),
        None => text.push_str(name),
    }
}
