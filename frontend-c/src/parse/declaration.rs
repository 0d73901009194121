//! Takes declarations, function definitions and initialisers; gives their syntax.

use super::declarator::Naming;
use super::syntax::{
    Declaration, Declarator, Declared, Definition, Derivation, Designator, Initialiser, Parameters, Specifiers, Storage,
};
use super::{Parser, Role};
use crate::report::{Outcome, left_out};

/// Where a declaration stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    File,
    Block,
}

impl Parser<'_> {
    pub(super) fn external_declaration(&mut self) -> Outcome<Declaration> {
        if matches!(self.text(), "__asm" | "__asm__") {
            return self.fail(left_out(self.place(), "`asm` statements outside a function"));
        }
        if !self.starts_type(0) && !self.is_identifier(0) && !matches!(self.text(), "*" | "(" | "_Static_assert") {
            return self.expected("a declaration");
        }
        self.declaration(Level::File)
    }

    pub(super) fn declaration(&mut self, level: Level) -> Outcome<Declaration> {
        if let Some(assertion) = self.assertion()? {
            return Ok(assertion);
        }
        let (specifiers, mut declared) = (self.specifiers()?, Vec::new());
        let role = if specifiers.storage == Some(Storage::Typedef) { Role::Typedef } else { Role::Other };
        while if declared.is_empty() { self.text() != ";" } else { self.eat(",") } {
            let declarator = self.declarator(Naming::Required)?;
            self.declare(declarator.name, role);
            if declared.is_empty() && self.starts_body(&declarator) {
                return match level {
                    Level::File => self.in_scope(|parser| parser.definition(specifiers, declarator)),
                    Level::Block => self.fail(left_out(declarator.place, "functions within functions")),
                };
            }
            let initialiser = if self.eat("=") { Some(self.initialiser()?) } else { None };
            declared.push(Declared { declarator, initialiser, width: None });
        }
        self.expect(";").map(|()| Declaration::Names(specifiers, declared))
    }

    fn assertion(&mut self) -> Outcome<Option<Declaration>> {
        while self.eat("__extension__") {}
        if !self.eat("_Static_assert") {
            return Ok(None);
        }
        let assertion = self.parenthesised(|parser| {
            let condition = parser.conditional()?;
            Ok(Declaration::Assertion(condition, if parser.eat(",") { parser.strings()? } else { Vec::new() }))
        })?;
        self.expect(";").map(|()| Some(assertion))
    }

    fn starts_body(&self, declarator: &Declarator) -> bool {
        match declarator.derivations.first() {
            Some(Derivation::Function(Parameters::Names(names))) if !names.is_empty() && self.starts_type(0) => true,
            Some(Derivation::Function(_)) => self.text() == "{",
            _ => false,
        }
    }

    fn definition(&mut self, specifiers: Specifiers, declarator: Declarator) -> Outcome<Declaration> {
        if let Some(Derivation::Function(Parameters::Prototype { parameters, .. })) = declarator.derivations.first() {
            parameters.iter().for_each(|parameter| self.declare(parameter.declarator.name, Role::Other));
        }
        let mut parameters = Vec::new();
        while self.starts_type(0) {
            parameters.push(self.nested(|parser| parser.declaration(Level::Block))?);
        }
        let body = self.block()?;
        Ok(Declaration::Function(Box::new(Definition { specifiers, declarator, parameters, body })))
    }

    pub(super) fn member_declaration(&mut self) -> Outcome<Declaration> {
        if let Some(assertion) = self.assertion()? {
            return Ok(assertion);
        }
        if !self.starts_type(0) && self.is_identifier(0) {
            return self.fail(self.place().error(format!("`{}` is not the name of a type", self.text())));
        }
        let specifiers = self.specifiers()?;
        let members = if self.text() == ";" { Vec::new() } else { self.list(Parser::member)? };
        if self.text() != "}" {
            self.expect(";")?;
        }
        Ok(Declaration::Names(specifiers, members))
    }

    fn member(&mut self) -> Outcome<Declared> {
        let mut declarator = self.declarator(if self.text() == ":" { Naming::Abstract } else { Naming::Required })?;
        let width = if self.eat(":") { Some(self.conditional()?) } else { None };
        self.attributes(&mut declarator.attributes)?;
        Ok(Declared { declarator, initialiser: None, width })
    }

    pub(super) fn initialiser(&mut self) -> Outcome<Initialiser> {
        let place = self.place();
        if !self.eat("{") {
            return self.assignment().map(Initialiser::Single);
        }
        let item = |parser: &mut Self| {
            let mut designators = Vec::new();
            if parser.is_identifier(0) && parser.text_ahead(1) == ":" {
                designators.push(Designator::Member(parser.identifier()?));
                parser.advance();
            } else if parser.designators(&mut designators)? {
                parser.expect("=")?;
            }
            Ok((designators, parser.initialiser()?))
        };
        Ok(Initialiser::List(self.nested(|parser| parser.braced_list(item))?, place))
    }

    /// Reads any designators, and says whether there are some.
    pub(super) fn designators(&mut self, designators: &mut Vec<Designator>) -> Outcome<bool> {
        loop {
            if self.eat(".") {
                designators.push(Designator::Member(self.identifier()?));
            } else if self.eat("[") {
                let first = self.conditional()?;
                let last = if self.eat("...") { Some(self.conditional()?) } else { None };
                designators.push(Designator::Index(first, last));
                self.expect("]")?;
            } else {
                return Ok(!designators.is_empty());
            }
        }
    }
}
