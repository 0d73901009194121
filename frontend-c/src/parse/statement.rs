//! Takes statements; gives their syntax.

use super::Parser;
use super::declaration::Level;
use super::syntax::{Action, Expression, Statement};
use crate::report::{Outcome, left_out};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Outcome<Vec<Statement>> {
        self.expect("{")?;
        let mut statements = Vec::new();
        self.in_scope(|parser| parser.until_brace(|parser| parser.item(&mut statements)))?;
        Ok(statements)
    }

    /// Adds a declaration or a statement, with the labels before it.
    fn item(&mut self, statements: &mut Vec<Statement>) -> Outcome<()> {
        self.labels(statements)?;
        let after_attributes = self.past_attributes(0);
        if self.text_ahead(after_attributes) == ";" {
            self.position += after_attributes + 1;
        } else if self.starts_type(0) || self.text() == "_Static_assert" {
            let place = self.place();
            let declaration = self.declaration(Level::Block)?;
            statements.push(Statement { action: Action::Declaration(Box::new(declaration)), place });
        } else if self.text() != "}" {
            let place = self.place();
            statements.push(Statement { action: self.nested(Parser::action)?, place });
        }
        Ok(())
    }

    fn labels(&mut self, statements: &mut Vec<Statement>) -> Outcome<()> {
        loop {
            let place = self.place();
            let action = if self.eat("case") {
                Action::Case(self.conditional()?, if self.eat("...") { Some(self.conditional()?) } else { None })
            } else if self.eat("default") {
                Action::Default
            } else if self.text_ahead(1) == ":" && self.is_identifier(0) {
                Action::Label(self.identifier()?)
            } else {
                return Ok(());
            };
            self.expect(":")?;
            self.position += self.past_attributes(0);
            statements.push(Statement { action, place });
        }
    }

    /// The statement that another one governs, with its labels.
    fn governed(&mut self) -> Outcome<Vec<Statement>> {
        let mut statements = Vec::new();
        self.labels(&mut statements)?;
        if self.text() == "}" || self.starts_type(self.past_attributes(0)) {
            return self.expected("a statement");
        }
        self.in_scope(|parser| parser.item(&mut statements)).map(|()| statements)
    }

    fn action(&mut self) -> Outcome<Action> {
        let action = match self.text() {
            "{" => return self.block().map(Action::Block),
            "if" | "while" | "for" | "switch" => return self.in_scope(Parser::governing),
            "__asm" | "__asm__" => self.assembly()?,
            _ if self.eat("do") => {
                let body = self.governed()?;
                self.expect("while")?;
                Action::Do(body, self.parenthesised(Parser::expression)?)
            }
            _ if self.eat("goto") => match self.eat("*") {
                true => Action::ComputedGoto(self.expression()?),
                false => Action::Goto(self.identifier()?),
            },
            _ if self.eat("break") => Action::Break,
            _ if self.eat("continue") => Action::Continue,
            _ if self.eat("return") => Action::Return(self.expression_before(";")?),
            _ if self.is_identifier(0) && self.is_identifier(1) => {
                return self.fail(self.place().error(format!("`{}` is not the name of a type", self.text())));
            }
            _ => Action::Expression(self.expression()?),
        };
        self.expect(";").map(|()| action)
    }

    fn expression_before(&mut self, end: &str) -> Outcome<Option<Expression>> {
        if self.text() == end { Ok(None) } else { self.expression().map(Some) }
    }

    fn governing(&mut self) -> Outcome<Action> {
        let keyword = self.text();
        self.advance();
        if keyword == "for" {
            return self.for_loop();
        }
        let (value, body) = (self.parenthesised(Parser::expression)?, self.governed()?);
        Ok(match keyword {
            "if" => Action::If(value, body, if self.eat("else") { self.governed()? } else { Vec::new() }),
            "while" => Action::For { start: Vec::new(), condition: Some(value), step: None, body },
            _ => Action::Switch(value, body),
        })
    }

    fn for_loop(&mut self) -> Outcome<Action> {
        self.expect("(")?;
        let (mut start, place) = (Vec::new(), self.place());
        if self.starts_type(0) {
            self.item(&mut start)?;
        } else {
            start.extend(self.expression_before(";")?.map(|it| Statement { action: Action::Expression(it), place }));
            self.expect(";")?;
        }
        let condition = self.expression_before(";")?;
        self.expect(";")?;
        let step = self.expression_before(")")?;
        self.expect(")")?;
        Ok(Action::For { start, condition, step, body: self.governed()? })
    }

    /// An `asm` with no operands. Every one is taken to touch memory and the flags, so it may say that too.
    fn assembly(&mut self) -> Outcome<Action> {
        self.advance();
        while matches!(self.text().trim_matches('_'), "volatile" | "inline") {
            self.advance();
        }
        self.expect("(")?;
        let text = self.strings()?;
        let is_extended = self.text() == ":";
        while !self.eat(")") {
            if !matches!(self.text(), ":" | "," | "\"memory\"" | "\"cc\"") {
                return self.fail(left_out(self.place(), "operands and clobbered registers in `asm` statements"));
            }
            self.advance();
        }
        Ok(Action::Assembly { text, is_extended })
    }
}
