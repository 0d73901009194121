//! Takes a declarator; gives its name, and the pointers, arrays and functions around that.

use super::syntax::{ArrayLength, Declarator, Derivation, Parameters, TypeName};
use super::{Parser, Role};
use crate::report::Outcome;

/// Whether a declarator has a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Required,
    Optional,
    Abstract,
}

impl Parser<'_> {
    pub(super) fn declarator(&mut self, naming: Naming) -> Outcome<Declarator> {
        let mut declarator = Declarator { place: self.place(), ..Declarator::default() };
        self.nested(|parser| parser.derivations(naming, &mut declarator))?;
        if naming == Naming::Required && matches!(self.text(), "__asm" | "__asm__") {
            self.advance();
            declarator.symbol = self.parenthesised(Parser::strings)?;
        }
        self.attributes(&mut declarator.attributes)?;
        Ok(declarator)
    }

    fn derivations(&mut self, naming: Naming, declarator: &mut Declarator) -> Outcome<()> {
        let mut pointers = Vec::new();
        self.attributes(&mut declarator.attributes)?;
        while self.eat("*") {
            pointers.push(Derivation::Pointer(self.qualifiers(&mut declarator.attributes)?));
        }
        if self.text() == "(" && (naming == Naming::Required || !self.starts_parameters()) {
            self.nested(|parser| parser.parenthesised(|parser| parser.derivations(naming, declarator)))?;
        } else if naming == Naming::Required || (naming == Naming::Optional && self.is_identifier(0)) {
            declarator.place = self.place();
            declarator.name = Some(self.identifier()?);
        }
        loop {
            let derivation = match self.text() {
                "[" => self.array()?,
                "(" => Derivation::Function(self.in_scope(|parser| parser.parenthesised(Parser::parameters))?),
                _ => break,
            };
            declarator.derivations.push(derivation);
        }
        declarator.derivations.extend(pointers.into_iter().rev());
        Ok(())
    }

    /// Whether this parenthesis opens a list of parameters, where it might also hold a declarator.
    fn starts_parameters(&self) -> bool {
        let first = self.past_attributes(1);
        self.text_ahead(first) == ")" || self.starts_type(first)
    }

    fn array(&mut self) -> Outcome<Derivation> {
        self.advance();
        self.eat("static");
        let qualifiers = self.qualifiers(&mut Vec::new())?;
        self.eat("static");
        let length = match (self.text(), self.text_ahead(1)) {
            ("]", _) => ArrayLength::Missing,
            ("*", "]") => {
                self.advance();
                ArrayLength::Unspecified
            }
            _ => ArrayLength::Given(self.assignment()?),
        };
        self.expect("]").map(|()| Derivation::Array(qualifiers, length))
    }

    fn parameters(&mut self) -> Outcome<Parameters> {
        if self.text() == ")" {
            return Ok(Parameters::Names(Vec::new()));
        }
        if !self.starts_type(0) && matches!(self.text_ahead(1), "," | ")") {
            return self.list(Parser::identifier).map(Parameters::Names);
        }
        let (mut parameters, mut is_variadic) = (vec![self.parameter()?], false);
        while !is_variadic && self.eat(",") {
            is_variadic = self.eat("...");
            if !is_variadic {
                parameters.push(self.parameter()?);
            }
        }
        Ok(Parameters::Prototype { parameters, is_variadic })
    }

    fn parameter(&mut self) -> Outcome<TypeName> {
        let parameter = self.typed(Naming::Optional)?;
        self.declare(parameter.declarator.name, Role::Other);
        Ok(parameter)
    }

    pub(super) fn type_name(&mut self) -> Outcome<TypeName> {
        self.typed(Naming::Abstract)
    }

    fn typed(&mut self, naming: Naming) -> Outcome<TypeName> {
        if self.is_identifier(0) && !self.is_typedef(0) {
            return self.fail(self.place().error(format!("`{}` is not the name of a type", self.text())));
        } else if !self.starts_type(0) {
            return self.expected("a type");
        }
        self.nested(|parser| Ok(TypeName { specifiers: parser.specifiers()?, declarator: parser.declarator(naming)? }))
    }
}
