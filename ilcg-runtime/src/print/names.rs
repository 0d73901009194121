//! Takes symbols and labels; gives names that no assembler mistakes for a keyword, a register, or each other.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::Error;
use crate::ir::{Label, Linkage, Program, Symbol, Trees};
use crate::machine::{Directive, Machine};

/// How much of a private name is kept.
const LONGEST: usize = 48;

/// The names of one assembly file.
#[derive(Debug, Default)]
pub(crate) struct Names {
    /// The names that other files see, which private ones keep clear of.
    public: FxHashSet<String>,
    /// The number of the current procedure's first label.
    first_label: usize,
    next_label: usize,
    /// Whether the current labels keep their names as they are, as those of bare statements do.
    are_labels_bare: bool,
    /// The symbols that have been printed since this was last emptied.
    pub(crate) mentioned: Vec<Symbol>,
    /// Room to put a template together in.
    pub(super) buffer: String,
}

fn is_identifier(name: &str) -> bool {
    let is_allowed = |character: char| character.is_ascii_alphanumeric() || "_.$@".contains(character);
    name.starts_with(|first: char| !first.is_ascii_digit()) && name.chars().all(is_allowed)
}

impl Names {
    pub(crate) fn new(program: &Program) -> Result<Names, Error> {
        let mut names = Names::default();
        for symbol in
            (0..program.symbol_count()).map(Symbol::new).filter(|&symbol| program.linkage(symbol) != Linkage::Private)
        {
            let name = program.symbol_name(symbol);
            if !is_identifier(name) {
                return Err(Error::Limit(format!(
                    "{name:?} cannot be exported or imported: only letters, digits and _ . $ @ can"
                )));
            }
            names.public.insert(name.to_owned());
        }
        Ok(names)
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
            Linkage::Private => self.private(program.symbol_name(symbol), "", symbol.index(), text),
            _ => verbatim(machine, program.symbol_name(symbol), text),
        }
    }

    pub(super) fn label(&self, machine: &Machine, trees: &Trees, label: Label, text: &mut String) {
        match trees.label_name(label) {
            Some(name) if self.are_labels_bare && is_identifier(name) => verbatim(machine, name, text),
            name => self.private(name.unwrap_or_default(), "l", self.first_label + label.index(), text),
        }
    }

    /// The harmless part of a name, made unique by what kind of thing it is and its number among those.
    pub(super) fn private(&self, name: &str, kind: &str, number: usize, text: &mut String) {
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
