//! The one scope that registers, operations, ranges and patterns share: takes a name; gives what it stands for.

use std::collections::{HashMap, HashSet};

use ilcg_runtime::ir::{Base, Type};

use super::Resolver;
use crate::description::{Class, Member, SetId};
use crate::limits::MAX_REGISTERS;
use crate::parse::ast::{Name, Names, Numbers};
use crate::parse::token::{Lexeme, Token};
use crate::source::{Diagnostic, Span};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entity {
    Member(Member),
    Set(SetId),
    Transformer,
    /// Something whose fault has been reported already.
    Faulty,
}

impl Entity {
    /// What kind of thing it is, for messages.
    pub fn kind(self) -> &'static str {
        match self {
            Entity::Member(Member::Register(_)) => "a register",
            Entity::Member(Member::Type(_)) => "a type",
            Entity::Member(Member::Range(..)) => "a range",
            Entity::Member(Member::Operation(_)) => "an operation",
            Entity::Member(Member::Pattern(_)) => "a pattern",
            Entity::Set(_) => "a set",
            Entity::Transformer => "a transformer",
            Entity::Faulty => "faulty",
        }
    }
}

#[derive(Default)]
pub(super) struct Scope {
    /// What exists without being declared has no span.
    names: HashMap<String, (Entity, Option<Span>)>,
    /// The words of declarations that could not be parsed.
    excused: HashSet<String>,
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<(Entity, Option<Span>)> {
        self.names.get(name).copied()
    }

    pub fn insert(&mut self, name: &str, entity: Entity, span: Option<Span>) {
        self.names.insert(name.to_owned(), (entity, span));
    }

    pub fn excuse(&mut self, lexemes: &[Lexeme<'_>]) {
        for lexeme in lexemes {
            if let Token::Word(word) = lexeme.token {
                self.excused.insert(word.to_owned());
            }
        }
    }

    /// Whether a declaration that could not be parsed may have declared this name, perhaps in a family.
    pub fn is_excused(&self, name: &str) -> bool {
        let stem = name.split(|character: char| character.is_ascii_digit()).next().unwrap_or(name);
        self.excused.contains(name) || self.excused.contains(stem)
    }

    pub fn known_names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str).chain(Base::all().map(|base| -> &str { base.name() }))
    }
}

/// The type with this name, unless a description may declare the name itself, as older ones were free to with `ieee80`.
fn reserved_type(name: &str) -> Option<Base> {
    Base::from_name(name).filter(|&base| base != Base::Ieee80)
}

impl Resolver {
    /// Gives a name its meaning from here on.
    pub(super) fn define(&mut self, name: &Name, entity: Entity) {
        if reserved_type(&name.value).is_some() {
            return self.diagnostics.error(name.span, format!("`{}` is the name of a built-in type", name.value));
        }
        if let Some((_, Some(earlier))) = self.scope.get(&name.value) {
            let warning = Diagnostic::warning(name.span, format!("`{}` is already declared", name.value));
            self.diagnostics
                .push(warning.label(earlier, "first declared here").hint("from here on, the name means the later one"));
        }
        self.scope.insert(&name.value, entity, Some(name.span));
    }

    /// What a name stands for, if anything.
    pub(super) fn find(&mut self, name: &Name) -> Option<Entity> {
        if let Some(base) = reserved_type(&name.value) {
            return Some(Entity::Member(Member::Type(Type::scalar(base))));
        }
        if let Some((entity, _)) = self.scope.get(&name.value) {
            return Some(entity);
        }
        let member = match name.value.as_str() {
            other if self.scope.is_excused(other) && other != "any" && other != "label" => return Some(Entity::Faulty),
            "FP" | "SP" | "GP" => Member::Register(self.implicit_register(&name.value)),
            other if other == Base::Ieee80.name() => return Some(Entity::Member(Member::Type(Type::IEEE80))),
            "any" => Member::Pattern(self.wrapping_pattern(name, Class::Any)),
            "label" => Member::Pattern(self.wrapping_pattern(name, Class::Label)),
            _ => return None,
        };
        self.scope.insert(&name.value, Entity::Member(member), None);
        Some(Entity::Member(member))
    }

    /// What a name stands for. If nothing, the error may also suggest one of `others`.
    pub(super) fn look_up(&mut self, name: &Name, others: &[&str]) -> Entity {
        self.find(name).unwrap_or_else(|| {
            if !self.diagnostics.is_full() {
                let error = Diagnostic::error(name.span, format!("`{}` is not declared", name.value));
                let known = self.scope.known_names().chain(others.iter().copied());
                self.diagnostics.push(error.suggest(&name.value, known));
            }
            Entity::Faulty
        })
    }

    /// The names that `X{0..7}` stands for, each with its number. `{}` takes `number`.
    pub(super) fn expand(&mut self, names: &Names, number: Option<i128>) -> Vec<(Name, Option<i128>)> {
        let Some(family) = &names.family else { return vec![(names.stem.clone(), None)] };
        let only = number.map(|number| Numbers { first: number, last: number, step: 1 });
        let Some(Numbers { first, last, step }) = family.numbers.or(only) else {
            let error = Diagnostic::error(names.span, "`{}` has no number to stand for here");
            self.diagnostics.push(error.hint("write the first and the last, as in `X{0..7}`"));
            return Vec::new();
        };
        if step < 1 || (last - first) % step != 0 {
            let error = Diagnostic::error(names.span, format!("steps of {step} do not lead from {first} to {last}"));
            self.diagnostics.push(error.hint("a step is positive, and the first and last numbers give its direction"));
            return Vec::new();
        }
        let steps = (last - first).abs() / step;
        if steps as u128 >= MAX_REGISTERS as u128 {
            self.diagnostics.error(names.span, format!("this family has more names than the limit of {MAX_REGISTERS}"));
            self.give_up();
            return Vec::new();
        }
        let numbers = (0..=steps).map(|count| first + count * step * (last - first).signum());
        let name = |number| Name { value: format!("{}{number}{}", names.stem.value, family.suffix), span: names.span };
        numbers.map(|number| (name(number), Some(number))).collect()
    }
}
