//! Takes a call of a standard procedure; gives the statements that it stands for.

use std::ops::RangeInclusive;

use ilcg_syntax::source::Span;

use super::{FileKind, Procedure, Stream};
use crate::check::Checker;
use crate::check::denoter::SET_MEMBERS;
use crate::check::designator::Access;
use crate::library::Helper;
use crate::parse::{Switch, syntax};
use crate::report::{Outcome, Reported};
use crate::typed::{Argument, Binary, Bounds, Expression, Family, Kind, Statement, Type, TypeId};

const FORM_FEED: i64 = 12;

fn arity(procedure: Procedure) -> RangeInclusive<usize> {
    use Procedure::*;
    match procedure {
        Write(_) | Read(_) => 0..=usize::MAX,
        Break | Continue => 0..=0,
        Flush | Page | Halt | Exit => 0..=1,
        OnFile(Helper::ChangeFileName | Helper::SeekRecord, _) | ChangeSet(_) | Str | Assign => 2..=2,
        OnFile(..) => 1..=1,
        Step(_) | Open(_) | Assert => 1..=2,
        New | Dispose => 1..=usize::MAX,
        SetLength => 2..=usize::MAX,
        Val | SetTextBuf => 2..=3,
        Pack | Unpack | FillChar | Fill(..) | Move | Insert | Delete => 3..=3,
        Transfer(_) => 3..=4,
    }
}

impl Checker<'_> {
    pub(in crate::check) fn standard_procedure(
        &mut self,
        procedure: Procedure,
        arguments: &[syntax::Expression],
        name: Span,
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        self.count_arguments(arguments, arity(procedure), name, span)?;
        let (helper, arguments) = match procedure {
            Procedure::Write(line) => return self.transput(Stream::Output, arguments, line, span),
            Procedure::Read(line) => return self.transput(Stream::Input, arguments, line, span),
            Procedure::Step(operator) => return self.increment(operator, arguments, span),
            Procedure::ChangeSet(operator) => return self.change_set(operator, arguments, span),
            Procedure::Break => return self.loop_jump(Statement::Break, name),
            Procedure::Continue => return self.loop_jump(Statement::Continue, name),
            Procedure::Exit => return self.exit(arguments.first()),
            Procedure::New => return self.heap_operation(Statement::New, arguments, Access::Write),
            Procedure::Dispose => return self.heap_operation(Statement::Dispose, arguments, Access::Read),
            Procedure::Str => return self.str(&arguments[0], &arguments[1], span),
            Procedure::Val => return self.val(arguments, span),
            Procedure::SetLength => return self.set_length(arguments, span),
            Procedure::Insert => return self.insert(arguments, span),
            Procedure::Delete => return self.delete(arguments, span),
            Procedure::Assert => return self.assertion(arguments, span),
            Procedure::Assign => return self.on_file(Helper::NameFile, FileKind::Any, arguments, span),
            Procedure::OnFile(helper, kind) => return self.on_file(helper, kind, arguments, span),
            Procedure::Open(opening) => return self.open(opening, arguments, span),
            Procedure::Transfer(stream) => return self.transfer_block(stream, arguments, span),
            // Every file has a buffer of its own.
            Procedure::SetTextBuf => return self.file_argument(&arguments[0], FileKind::Text).map(|_| Vec::new()),
            Procedure::Flush => {
                return self.on_output(self.helper_statement(Helper::FlushOutput, Vec::new(), span), arguments, span);
            }
            Procedure::Page => {
                let form_feed = vec![self.number(FORM_FEED, span), self.number(0, span)];
                return self.on_output(self.helper_statement(Helper::WriteChar, form_feed, span), arguments, span);
            }
            Procedure::Halt if arguments.is_empty() => (Helper::Stop, vec![self.number(0, span)]),
            Procedure::Halt => (Helper::Stop, vec![self.integer_argument(&arguments[0])?]),
            Procedure::Pack | Procedure::Unpack => (Helper::MoveBytes, self.packing(procedure, arguments, span)?),
            Procedure::FillChar => (Helper::FillBytes, self.filling(arguments, TypeId::BYTE)?),
            Procedure::Fill(helper, ty) => (helper, self.filling(arguments, ty)?),
            Procedure::Move => {
                let (source, target) =
                    (self.bytes_at(&arguments[0], Access::Read)?, self.bytes_at(&arguments[1], Access::Write)?);
                let (from, to) = (source.expression().ty, target.expression().ty);
                if from != to {
                    self.require_known_layout(from, span)?;
                    self.require_known_layout(to, span)?;
                }
                (Helper::MoveBytes, vec![source, target, self.byte_count(&arguments[2], to)?])
            }
        };
        Ok(vec![self.helper_statement(helper, arguments, span)])
    }

    /// `assert`, which is left out but under `{$C+}`.
    fn assertion(&mut self, arguments: &[syntax::Expression], span: Span) -> Outcome<Vec<Statement>> {
        let condition = self.condition(&arguments[0])?;
        let message = match arguments.get(1) {
            Some(message) => self.value_for(message, TypeId::SHORTSTRING)?,
            None => self.text(b"an assertion fails", span),
        };
        let message = Argument::Address(self.in_form_of(message, TypeId::SHORTSTRING));
        let failure = vec![self.helper_statement(Helper::FailedAssertion, vec![message], span)];
        let is_obeyed = self.has(Switch::Assertions, span);
        Ok(is_obeyed.then(|| Statement::If(condition, Vec::new(), failure)).into_iter().collect())
    }

    fn increment(&mut self, operator: Binary, arguments: &[syntax::Expression], span: Span) -> Outcome<Vec<Statement>> {
        let place = self.target(&arguments[0])?;
        let distance = match arguments.get(1) {
            Some(distance) => self.expression_of(distance, Family::Integer)?,
            None => self.integer(1, span),
        };
        // As in Free Pascal, the calls in the distance are made before the variable is found.
        let mut statements = Vec::new();
        let distance = self.evaluated_early(distance, &mut statements);
        statements.append(&mut self.with_place_fixed(place, |checker, place| {
            let moved = checker.step(operator, place.clone(), distance, span)?;
            let value = checker.assignable(moved, place.ty)?;
            Ok(vec![Statement::Assign(place, value)])
        })?);
        Ok(statements)
    }

    fn change_set(
        &mut self,
        operator: syntax::Binary,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Statement>> {
        let place = self.target(&arguments[0])?;
        let Type::Set { family: Some(family), .. } = *self.types().get(place.ty) else {
            return self.lacks(&place, "a set is needed here");
        };
        let member = self.expression_of(&arguments[1], family)?;
        let member = self.checked_member(member, self.set_members.get(&place.ty).copied().unwrap_or(SET_MEMBERS))?;
        let change = self.set_of(vec![(member, None)], span)?;
        self.with_place_fixed(place, |checker, place| {
            let value = checker.binary(operator, place.clone(), change, span)?;
            Ok(vec![Statement::Assign(place, value)])
        })
    }

    fn loop_jump(&mut self, jump: Statement, name: Span) -> Outcome<Vec<Statement>> {
        if self.loops.is_empty() {
            return self.error(name, format!("{} is not inside a loop", self.quote(name)));
        }
        self.seen.jumps += usize::from(matches!(jump, Statement::Break));
        Ok(vec![jump])
    }

    fn exit(&mut self, value: Option<&syntax::Expression>) -> Outcome<Vec<Statement>> {
        self.seen.jumps += 1;
        let Some(value) = value else { return Ok(vec![Statement::Exit]) };
        let Some(result) = self.program[self.routine].result else {
            return self.error(value.span, "`exit` takes a value only in a function");
        };
        let result = self.variable(result, value.span)?;
        let value = self.value_for(value, result.ty)?;
        Ok(vec![Statement::Assign(result, value), Statement::Exit])
    }

    /// Further arguments name variants. They save nothing here, since every variable has room for the largest.
    fn heap_operation(
        &mut self,
        operation: fn(Expression, TypeId) -> Statement,
        arguments: &[syntax::Expression],
        access: Access,
    ) -> Outcome<Vec<Statement>> {
        let pointer =
            if access == Access::Write { self.target(&arguments[0])? } else { self.expression(&arguments[0])? };
        for tag in &arguments[1..] {
            self.constant_expression(tag)?;
        }
        match *self.types().get(pointer.ty) {
            Type::Pointer(target) if target != TypeId::NOTHING => Ok(vec![operation(pointer, target)]),
            _ => self.lacks(&pointer, "a typed pointer is needed here"),
        }
    }

    /// The address of a variable of any type.
    pub(super) fn bytes_at(&mut self, syntax: &syntax::Expression, access: Access) -> Outcome<Argument> {
        let place = self.operand(syntax, Access::Write)?;
        let is_in_memory = place.is_place() || matches!(place.kind, Kind::Index(..));
        if access == Access::Write || !is_in_memory {
            self.require_writable(&place)?;
        }
        let place = match *self.types().get(place.ty) {
            Type::OpenArray { element, .. } => {
                let first = self.integer(0, syntax.span);
                self.node(Kind::Index(Box::new(place), Box::new(first)), element, syntax.span)
            }
            _ if access == Access::Write => self.unshared(place),
            _ => place,
        };
        self.take_address(&place);
        Ok(Argument::Address(place))
    }

    /// A count of the bytes of a variable of type `ty`. Made from that type's size, it is right for any layout.
    fn byte_count(&mut self, syntax: &syntax::Expression, ty: TypeId) -> Outcome<Argument> {
        if !matches!(syntax.kind, syntax::ExpressionKind::Call(..) | syntax::ExpressionKind::Binary(..)) {
            self.require_known_layout(ty, syntax.span)?;
        }
        let outer = self.counted_type.replace(ty);
        let count = self.integer_argument(syntax);
        self.counted_type = outer;
        count
    }

    fn filling(&mut self, arguments: &[syntax::Expression], ty: TypeId) -> Outcome<Vec<Argument>> {
        let target = self.bytes_at(&arguments[0], Access::Write)?;
        let count = self.byte_count(&arguments[1], target.expression().ty)?;
        let value = self.expression(&arguments[2])?;
        self.family_of(&value)?;
        Ok(vec![target, count, Argument::Value(self.as_ordinal(value, ty))])
    }

    /// The source, target and size of the copy that `pack(a, i, z)` or `unpack(z, a, i)` makes.
    fn packing(
        &mut self,
        procedure: Procedure,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Vec<Argument>> {
        let is_pack = matches!(procedure, Procedure::Pack);
        let [whole, start, packed] = if is_pack { [0, 1, 2] } else { [1, 2, 0] }.map(|position| &arguments[position]);
        let (whole, start, packed) = (self.expression(whole)?, self.expression(start)?, self.expression(packed)?);
        self.require_writable(if is_pack { &packed } else { &whole })?;
        let (&Type::Array { index, element }, &Type::Array { index: packed_index, element: packed_element }) =
            (self.types().get(whole.ty), self.types().get(packed.ty))
        else {
            return self.error(span, "two arrays and a subscript are needed here");
        };
        let (room, count) = (self.types().range(index), self.types().range(packed_index).count());
        if !self.types().are_alike(element, packed_element) || count > room.count() {
            return self.error(packed.span, "this array must have the other's element type, and be no longer");
        }
        self.require_family(&start, self.types().family(index).ok_or(Reported)?)?;
        let start = self.range_checked(start, Bounds { high: room.high - (count as i64 - 1), ..room })?;
        let size = self.number(self.types().layout(packed.ty).bytes as i64, span);
        let (part, packed) = (Argument::Address(self.element(whole, start, span)?), Argument::Address(packed));
        Ok(if is_pack { vec![part, packed, size] } else { vec![packed, part, size] })
    }
}
