//! Takes tokens; gives statements.

use ilcg_syntax::source::Diagnostic;

use super::syntax::{Binary, Case, Direction, For, Statement};
use super::{Keyword, Parser, Token};
use crate::report::Outcome;

impl Parser<'_> {
    /// `begin ... end`
    pub(super) fn compound(&mut self) -> Outcome<Vec<Statement>> {
        let opening = self.expect_keyword(Keyword::Begin)?;
        let statements = self.sequence();
        if self.eat(Keyword::End) {
            return Ok(statements);
        }
        self.give_up(self.unexpected("`end`").label(opening, "to close this"))
    }

    fn at_end_of_sequence(&self) -> bool {
        use Keyword::{End, Function, Procedure, Until};
        matches!(self.peek(), Token::Keyword(End | Until | Procedure | Function) | Token::Dot | Token::EndOfFile)
    }

    fn sequence(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        while !self.at_end_of_sequence() {
            let start = self.next;
            match self.statement() {
                Ok(statement) if self.next > start => statements.push(statement),
                Ok(_) if self.at(Token::Semicolon) => {}
                Ok(_) => {
                    self.report(self.stray_token());
                    self.skip_from(start);
                }
                Err(_) => self.skip_from(start),
            }
            if !self.at_end_of_sequence() && !self.separator() && !self.starts_line() {
                self.skip_from(self.next);
            }
        }
        statements
    }

    fn stray_token(&self) -> Diagnostic {
        if !self.at(Keyword::Else) {
            return self.unexpected("a statement");
        }
        Diagnostic::error(self.span(), "this `else` has no `if`")
            .hint("a `;` ends the whole `if` statement, so none may come before `else`")
    }

    fn starts_line(&self) -> bool {
        self.source.text()[self.previous_span().range().end..self.span().range().start].contains('\n')
    }

    /// Takes a `;`, or reports that it is missing.
    pub(super) fn separator(&mut self) -> bool {
        let is_there = self.eat(Token::Semicolon);
        if !is_there {
            let error = self.unexpected("`;`");
            let is_forgotten = !self.at(Token::Invalid) && !self.at(Token::EndOfFile) && self.starts_line();
            self.report(if is_forgotten { error.label(self.previous_span(), "after this") } else { error });
        }
        is_there
    }

    fn statement(&mut self) -> Outcome<Statement> {
        self.nested(|parser| match parser.peek() {
            Token::Identifier(_) | Token::Integer if parser.peek_ahead(1) == Token::Colon => {
                let label = parser.label()?;
                parser.advance();
                Ok(Statement::Labelled(label, parser.inner_statement()?))
            }
            Token::Identifier(_) | Token::Open => parser.assignment_or_call(),
            Token::Keyword(Keyword::Begin) => parser.compound().map(Statement::Compound),
            Token::Keyword(keyword) => parser.structured(keyword),
            _ => Ok(Statement::Compound(Vec::new())),
        })
    }

    fn inner_statement(&mut self) -> Outcome<Box<Statement>> {
        self.statement().map(Box::new)
    }

    fn structured(&mut self, keyword: Keyword) -> Outcome<Statement> {
        let rest = match keyword {
            Keyword::If => Self::if_statement,
            Keyword::While => Self::while_statement,
            Keyword::Repeat => Self::repeat_statement,
            Keyword::For => Self::for_statement,
            Keyword::Case => Self::case_statement,
            Keyword::With => Self::with_statement,
            Keyword::Goto => |parser: &mut Self| parser.label().map(Statement::Goto),
            _ => return Ok(Statement::Compound(Vec::new())),
        };
        self.advance();
        rest(self)
    }

    fn assignment_or_call(&mut self) -> Outcome<Statement> {
        let is_before_statement = matches!(self.peek_ahead(1), Token::Identifier(_))
            || matches!(self.peek_ahead(1), Token::Keyword(word) if !matches!(word, Keyword::End | Keyword::Else));
        if is_before_statement && (self.at_word("try") || self.at_word("raise")) {
            return self.refuse("exceptions");
        }
        let target = self.factor()?;
        if self.eat(Token::Becomes) {
            return Ok(Statement::Assign(target, self.expression()?));
        }
        if self.at(Token::Equal) {
            return self.fail(self.unexpected("`:=`").hint("`=` compares; `:=` assigns"));
        }
        if let Some(operator @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Slash)) =
            self.binary_operator().filter(|_| self.peek_ahead(1) == Token::Equal)
        {
            self.next += 2;
            return Ok(Statement::Update(operator, target, self.expression()?));
        }
        Ok(Statement::Call(target))
    }

    fn if_statement(&mut self) -> Outcome<Statement> {
        let condition = self.expression()?;
        self.expect_keyword(Keyword::Then)?;
        let yes = self.inner_statement()?;
        let no = if self.eat(Keyword::Else) { Some(self.inner_statement()?) } else { None };
        Ok(Statement::If(condition, yes, no))
    }

    fn while_statement(&mut self) -> Outcome<Statement> {
        let condition = self.expression()?;
        self.expect_keyword(Keyword::Do)?;
        Ok(Statement::While(condition, self.inner_statement()?))
    }

    fn repeat_statement(&mut self) -> Outcome<Statement> {
        let opening = self.previous_span();
        let body = self.sequence();
        if !self.eat(Keyword::Until) {
            return self.give_up(self.unexpected("`until`").label(opening, "to close this"));
        }
        Ok(Statement::Repeat(body, self.expression()?))
    }

    fn for_statement(&mut self) -> Outcome<Statement> {
        let variable = self.identifier()?;
        if self.eat(Keyword::In) {
            let collection = self.expression()?;
            self.expect_keyword(Keyword::Do)?;
            return Ok(Statement::ForIn(variable, collection, self.inner_statement()?));
        }
        self.expect(Token::Becomes, ":=")?;
        let first = self.expression()?;
        let direction = match self.peek() {
            Token::Keyword(Keyword::To) => Direction::Up,
            Token::Keyword(Keyword::Downto) => Direction::Down,
            _ => return self.expected("`to` or `downto`"),
        };
        self.advance();
        let last = self.expression()?;
        self.expect_keyword(Keyword::Do)?;
        Ok(Statement::For(Box::new(For { variable, first, direction, last, body: self.statement()? })))
    }

    fn case_statement(&mut self) -> Outcome<Statement> {
        let selector = self.expression()?;
        self.expect_keyword(Keyword::Of)?;
        let mut arms = Vec::new();
        while !self.at(Keyword::End) && !self.at_otherwise() {
            let labels = self.list(Self::range)?;
            self.expect(Token::Colon, ":")?;
            arms.push((labels, self.statement()?));
            if !self.at(Keyword::End) && !self.at_otherwise() {
                self.expect(Token::Semicolon, ";")?;
            }
        }
        let otherwise = if self.advance_if(self.at_otherwise()) { self.sequence() } else { Vec::new() };
        self.expect_keyword(Keyword::End)?;
        Ok(Statement::Case(Box::new(Case { selector, arms, otherwise })))
    }

    fn at_otherwise(&self) -> bool {
        let is_label = matches!(self.peek_ahead(1), Token::Colon | Token::Comma | Token::DotDot);
        self.at(Keyword::Else) || (self.at_word("otherwise") && !is_label)
    }

    /// `with a, b do` is `with a do with b do`.
    fn with_statement(&mut self) -> Outcome<Statement> {
        let record = self.expression()?;
        let body = if self.eat(Token::Comma) {
            self.nested(Self::with_statement)?
        } else {
            self.expect_keyword(Keyword::Do)?;
            self.statement()?
        };
        Ok(Statement::With(record, Box::new(body)))
    }
}
