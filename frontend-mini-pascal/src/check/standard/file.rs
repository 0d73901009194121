//! Takes calls of the standard routines on files; gives calls of the library.
//!
//! The library only notes an error, so under `{$I+}` a check follows each operation.

use ilcg_syntax::source::Span;

use super::{FileKind, InputTest, Opening, Stream};
use crate::check::designator::Access;
use crate::check::{Checker, collect_all};
use crate::library::Helper;
use crate::parse::{Switch, syntax};
use crate::report::Outcome;
use crate::typed::{Argument, Expression, Statement, Type, TypeId};

/// The size of an untyped file's records, unless another is given.
const USUAL_RECORD_BYTES: i64 = 128;

impl Checker<'_> {
    /// The type of a file's records, unless it is a text file or no file.
    pub(super) fn record_type(&self, file: &Expression) -> Option<TypeId> {
        if let Type::File { element, .. } = *self.types().get(file.ty) { element } else { None }
    }

    pub(super) fn is_file(&self, value: &Expression) -> bool {
        matches!(self.types().get(value.ty), Type::File { .. })
    }

    fn require_file(&mut self, file: Expression, kind: FileKind) -> Outcome<Expression> {
        match kind {
            _ if !self.is_file(&file) => self.lacks(&file, "a file is needed here"),
            FileKind::Text if self.record_type(&file).is_some() => self.lacks(&file, "a text file is needed here"),
            FileKind::Records if self.record_type(&file).is_none() => {
                self.lacks(&file, "a file of records is needed here")
            }
            _ => Ok(file),
        }
    }

    pub(super) fn file_argument(&mut self, syntax: &syntax::Expression, kind: FileKind) -> Outcome<Expression> {
        self.files()?;
        let file = self.expression(syntax)?;
        self.require_file(file, kind)
    }

    pub(super) fn standard_file(&mut self, stream: Stream, span: Span) -> Outcome<Expression> {
        let files = self.files()?;
        self.variable(if stream == Stream::Input { files.input } else { files.output }, span)
    }

    fn is_checked(&self, span: Span) -> Argument {
        Argument::Value(self.boolean(self.has(Switch::IoChecks, span), span))
    }

    fn with_check(&self, mut statements: Vec<Statement>, span: Span) -> Vec<Statement> {
        if self.has(Switch::IoChecks, span) {
            statements.push(self.helper_statement(Helper::CheckTransfer, Vec::new(), span));
        }
        statements
    }

    /// Statements that use the library's current input or output, which meanwhile is this file.
    pub(super) fn with_selected(
        &mut self,
        file: Expression,
        stream: Stream,
        mut statements: Vec<Statement>,
        span: Span,
    ) -> Vec<Statement> {
        let (select, restore) = match stream {
            Stream::Input => (Helper::SelectInput, Helper::RestoreInput),
            Stream::Output => (Helper::SelectOutput, Helper::RestoreOutput),
        };
        let earlier = self.hidden_variable(TypeId::POINTER, span);
        statements
            .insert(0, Statement::Assign(earlier.clone(), self.helper(select, vec![Argument::Address(file)], span)));
        statements.push(self.helper_statement(restore, vec![Argument::Value(earlier)], span));
        self.with_check(statements, span)
    }

    pub(super) fn on_file(
        &mut self,
        helper: Helper,
        kind: FileKind,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let mut passed = vec![Argument::Address(self.file_argument(&arguments[0], kind)?)];
        let signature = self.program[self.program.helper(helper)].signature.clone();
        for (argument, &(mode, ty)) in arguments[1..].iter().zip(&signature.parameters[1..]) {
            passed.push(self.argument(argument, mode, ty)?);
        }
        let statements = vec![self.helper_statement(helper, passed, span)];
        Ok(if helper == Helper::NameFile { statements } else { self.with_check(statements, span) })
    }

    pub(super) fn open(
        &mut self,
        opening: Opening,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let file =
            self.file_argument(&arguments[0], if opening == Opening::Append { FileKind::Text } else { FileKind::Any })?;
        let size = match (self.record_type(&file), arguments.get(1)) {
            (Some(TypeId::NOTHING), Some(size)) => Some(self.integer_argument(size)?),
            (_, Some(size)) => return self.error(size.span, "only an untyped file takes the size of its records"),
            (Some(TypeId::NOTHING), None) => Some(self.number(USUAL_RECORD_BYTES, span)),
            (Some(record), None) => Some(self.number(self.types().layout(record).bytes as i64, span)),
            (None, None) => None,
        };
        let helper = if size.is_some() { Helper::OpenRecords } else { Helper::OpenText };
        let arguments = [Argument::Address(file), self.number(opening as i64, span)].into_iter().chain(size).collect();
        Ok(self.with_check(vec![self.helper_statement(helper, arguments, span)], span))
    }

    /// `eof` and its like, in a program that has files.
    pub(super) fn test_file(
        &mut self,
        test: InputTest,
        file: Option<&syntax::Expression>,
        span: Span,
    ) -> Outcome<Expression> {
        let file = match file {
            Some(file) => {
                self.file_argument(file, if test == InputTest::Eof { FileKind::Any } else { FileKind::Text })?
            }
            None => self.standard_file(Stream::Input, span)?,
        };
        if self.record_type(&file).is_some() {
            return Ok(self.helper(Helper::AtEndOfRecords, vec![Argument::Address(file), self.is_checked(span)], span));
        }
        let arguments = vec![Argument::Address(file), self.number(test as i64, span), self.is_checked(span)];
        Ok(self.helper(Helper::TestText, arguments, span))
    }

    pub(super) fn of_records(&mut self, helper: Helper, file: &syntax::Expression, span: Span) -> Outcome<Expression> {
        let file = self.file_argument(file, FileKind::Records)?;
        Ok(self.helper(helper, vec![Argument::Address(file), self.is_checked(span)], span))
    }

    fn transfer(
        &self,
        [file, memory, count]: [Argument; 3],
        stream: Stream,
        needs_all: bool,
        span: Span,
    ) -> Expression {
        let [writes, needs_all] =
            [stream == Stream::Output, needs_all].map(|it| Argument::Value(self.boolean(it, span)));
        self.helper(Helper::TransferRecords, vec![file, memory, count, writes, needs_all], span)
    }

    /// `blockread` or `blockwrite`.
    pub(super) fn transfer_block(
        &mut self,
        stream: Stream,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let file = Argument::Address(self.file_argument(&arguments[0], FileKind::Records)?);
        let memory =
            self.bytes_at(&arguments[1], if stream == Stream::Input { Access::Write } else { Access::Read })?;
        let count = self.integer_argument(&arguments[2])?;
        let done = self.transfer([file, memory, count], stream, arguments.len() == 3, span);
        let statement = match arguments.get(3) {
            Some(result) => {
                let result = self.target(result)?;
                let done = self.assignable(done, result.ty)?;
                Statement::Assign(result, done)
            }
            None => Statement::Evaluate(done),
        };
        Ok(self.with_check(vec![statement], span))
    }

    /// `read` or `write` on a `file of record`.
    pub(super) fn transfer_each(
        &mut self,
        (file, record): (Expression, TypeId),
        stream: Stream,
        items: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        if record == TypeId::NOTHING {
            return self.error(file.span, "an untyped file is read with `blockread`, and written with `blockwrite`");
        }
        self.with_place_fixed(file, |checker, file| {
            let each = collect_all(items.iter().map(|item| {
                let mut statements = Vec::new();
                let memory = if stream == Stream::Input {
                    checker.argument(item, syntax::Mode::Var, record)?
                } else {
                    let (copy, value) = (checker.hidden_variable(record, span), checker.value_for(item, record)?);
                    checker.take_address(&copy);
                    statements.push(Statement::Assign(copy.clone(), value));
                    Argument::Address(copy)
                };
                let arguments = [Argument::Address(file.clone()), memory, checker.number(1, span)];
                statements.push(Statement::Evaluate(checker.transfer(arguments, stream, true, span)));
                Ok(checker.with_check(statements, span))
            }))?;
            Ok(each.into_iter().flatten().collect())
        })
    }
}
