//! Takes declarations as blocks open and close; gives what a name means at the place at hand.

use ilcg_syntax::source::{Diagnostic, Span};

use super::standard::{Function, Procedure, Stream};
use super::{Checker, predefined};
use crate::parse::syntax::Identifier;
use crate::parse::{Name, Switch, Switches};
use crate::report::{Outcome, Reported};
use crate::typed::{Constant, Field, LabelId, RoutineId, TypeId, VariableId};

#[derive(Clone)]
pub enum Meaning {
    Constant(Constant, TypeId),
    Type(TypeId),
    Variable(VariableId),
    /// A field of the record that a `with` statement has opened under this alias.
    Field(VariableId, Field),
    Routine(RoutineId),
    Label(LabelId),
    Function(Function),
    Procedure(Procedure),
    Stream(Stream),
    /// One of the names that come with files, while the library is without them.
    NeedsFiles,
    /// Its declaration is wrong or missing, which has been reported.
    Faulty,
}

impl Meaning {
    pub fn noun(&self) -> &'static str {
        match self {
            Meaning::Constant(..) => "a constant",
            Meaning::Type(_) => "a type",
            Meaning::Variable(_) | Meaning::Field(..) | Meaning::Faulty => "a variable",
            Meaning::Routine(_) => "a routine",
            Meaning::Function(_) => "a function",
            Meaning::Procedure(_) => "a procedure",
            Meaning::Label(_) => "a label",
            Meaning::Stream(_) | Meaning::NeedsFiles => "a file",
        }
    }
}

pub struct Binding {
    pub meaning: Meaning,
    /// Predefined names have no declaration.
    pub declaration: Option<Span>,
    level: usize,
}

/// Each name has a stack of bindings, so that a look-up costs the same at any depth.
#[derive(Default)]
pub struct Scopes {
    bindings: Vec<Vec<Binding>>,
    bound: Vec<Name>,
    /// For each open scope, where its names start in `bound`.
    starts: Vec<usize>,
}

impl Scopes {
    pub fn open(&mut self) {
        self.starts.push(self.bound.len());
    }

    pub fn close(&mut self) {
        for name in self.bound.drain(self.starts.pop().unwrap_or(0)..) {
            self.bindings[name.index()].pop();
        }
    }

    pub fn bind(&mut self, name: Name, meaning: Meaning, declaration: Option<Span>) {
        if self.bindings.len() <= name.index() {
            self.bindings.resize_with(name.index() + 1, Vec::new);
        }
        self.bindings[name.index()].push(Binding { meaning, declaration, level: self.starts.len() });
        self.bound.push(name);
    }

    pub fn find(&self, name: Name) -> Option<&Binding> {
        self.bindings.get(name.index())?.last()
    }

    pub fn find_in_innermost(&self, name: Name) -> Option<&Binding> {
        self.find(name).filter(|binding| binding.level == self.starts.len())
    }
}

impl Checker<'_> {
    pub(super) fn define_all(&mut self, meanings: impl IntoIterator<Item = (&'static str, Meaning)>) {
        for (word, meaning) in meanings {
            self.scopes.bind(self.names.intern(word), meaning, None);
        }
    }

    pub(super) fn declare(&mut self, identifier: Identifier, meaning: Meaning) {
        let first = self.scopes.find_in_innermost(identifier.name).and_then(|binding| binding.declaration);
        if let Some(first) = first {
            self.duplicate(identifier.span, first);
        }
        let meaning = if first.is_some() { Meaning::Faulty } else { meaning };
        self.scopes.bind(identifier.name, meaning, Some(identifier.span));
    }

    pub(super) fn duplicate(&mut self, second: Span, first: Span) {
        let error = Diagnostic::error(second, format!("{} is declared twice", self.quote(second)));
        let mut error = error.label(first, "first here");
        if self.spelling(first) != self.spelling(second) {
            error = error.hint("letter case does not tell names apart");
        }
        self.diagnostics.push(error);
    }

    /// What a name means under these switches, which decide what the predefined `string` is.
    pub(super) fn meaning(&mut self, name: Name, switches: Switches) -> Option<Meaning> {
        let binding = self.scopes.find(name)?;
        Some(match binding.meaning {
            Meaning::Type(TypeId::STRING) if binding.declaration.is_none() => {
                let is_long = self.features.long_strings && !self.is_in_library;
                let of_delphi = if is_long { TypeId::ANSISTRING } else { TypeId::STRING };
                Meaning::Type(if switches.has(Switch::LongStrings) { of_delphi } else { TypeId::SHORTSTRING })
            }
            Meaning::Type(TypeId::ANSISTRING) => {
                self.wants.long_strings |= !self.is_in_library;
                binding.meaning.clone()
            }
            _ => binding.meaning.clone(),
        })
    }

    pub(super) fn look_up(&mut self, identifier: Identifier) -> Outcome<Meaning> {
        match self.meaning(identifier.name, self.settings.at(identifier.span)) {
            Some(Meaning::Faulty) => Err(Reported),
            Some(Meaning::NeedsFiles) => self.files().and(Err(Reported)),
            Some(meaning) => Ok(meaning),
            None if self.diagnostics.is_full() => Err(Reported),
            None => {
                let error = self.undeclared(identifier.span);
                self.scopes.bind(identifier.name, Meaning::Faulty, None);
                self.report(error)
            }
        }
    }

    fn undeclared(&self, span: Span) -> Diagnostic {
        let word = self.spelling(span);
        if let Some(error) = predefined::explain_absence(&word.to_ascii_lowercase(), span) {
            return error;
        }
        let error = Diagnostic::error(span, format!("`{word}` is not declared"));
        if word.starts_with(|first: char| first.is_ascii_digit()) {
            return error.hint(format!("declare it with `label {word};`"));
        }
        let known = self.names.iter().filter_map(|(name, lower_case)| {
            let binding = self.scopes.find(name).filter(|binding| !matches!(binding.meaning, Meaning::Faulty))?;
            Some(binding.declaration.map_or(lower_case, |span| self.spelling(span)))
        });
        error.suggest(word, known)
    }

    /// Reports a name that means something other than what its place calls for.
    pub(super) fn misused<T>(&mut self, span: Span, meaning: &Meaning, wanted: &str) -> Outcome<T> {
        self.error(span, format!("{} is {}, not {wanted}", self.quote(span), meaning.noun()))
    }
}
