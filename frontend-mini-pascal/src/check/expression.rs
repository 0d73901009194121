//! Takes an expression as it is written; gives it typed, with its constant parts folded.

use ilcg_syntax::source::Span;

use super::Checker;
use super::denoter::SET_MEMBERS;
use super::designator::Access;
use crate::limits::MAX_TEXT_LENGTH;
use crate::parse::Switch;
use crate::parse::syntax::{self, ExpressionKind, Identifier, Range};
use crate::report::Outcome;
use crate::typed::{Bounds, Constant, Expression, Family, Kind, SET_WORDS, Type, TypeId};

impl Checker<'_> {
    /// An expression that has a value.
    pub(super) fn expression(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        self.value(syntax, Access::Read)
    }

    fn value(&mut self, syntax: &syntax::Expression, access: Access) -> Outcome<Expression> {
        let operand = self.operand(syntax, access)?;
        self.value_of(operand, syntax)
    }

    /// A value to compare, in a mode where a routine variable's bare name is the routine that it holds.
    fn comparand(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let operand = self.operand(syntax, Access::Read)?;
        match self.types().get(operand.ty) {
            Type::Routine(_) => self.part(operand, 0, TypeId::POINTER, syntax.span),
            _ => self.value_of(operand, syntax),
        }
    }

    fn value_of(&mut self, mut value: Expression, syntax: &syntax::Expression) -> Outcome<Expression> {
        if let Type::Routine(_) = self.types().get(value.ty) {
            value = self.call_value(value, &[], syntax.span)?;
        }
        if value.ty == TypeId::NOTHING {
            return self
                .error(syntax.span, format!("{} calls a procedure, which has no value", self.quote(syntax.span)));
        }
        Ok(value)
    }

    /// An expression that may also be the call of a procedure, or a variable that holds a routine.
    pub(super) fn operand(&mut self, syntax: &syntax::Expression, access: Access) -> Outcome<Expression> {
        let span = syntax.span;
        match &syntax.kind {
            ExpressionKind::Integer(value) => Ok(self.exact_integer(*value, span)),
            // Free Pascal makes a literal a single if that loses nothing.
            ExpressionKind::Real(value) if f64::from(*value as f32) == *value => {
                let ty = if self.has(Switch::DoubleConstants, span) { TypeId::DOUBLE } else { TypeId::SINGLE };
                Ok(self.real(*value, ty, span))
            }
            ExpressionKind::Real(value) => Ok(self.real(*value, TypeId::EXTENDED, span)),
            ExpressionKind::Text(bytes) => self.text_constant(bytes, span),
            ExpressionKind::Nil => Ok(self.ordinal(0, TypeId::POINTER, span)),
            ExpressionKind::Name(name) => self.name(Identifier { name: *name, span }, access),
            ExpressionKind::Field(whole, name) => {
                let whole = self.value(whole, access).and_then(|whole| self.implicitly_dereferenced(whole))?;
                self.field(whole, *name, span)
            }
            ExpressionKind::Index(whole, subscript) => {
                let whole = self.value(whole, access).and_then(|whole| self.subscripted(whole));
                let subscript = self.expression(subscript);
                self.element(whole?, subscript?, span)
            }
            ExpressionKind::Slice(..) => self.error(span, "a part of an array can only be passed as an open array"),
            ExpressionKind::Dereference(pointer) => {
                let pointer = self.value(pointer, access)?;
                self.dereference(pointer, span)
            }
            ExpressionKind::AddressOf(place) => self.address_of(place, span),
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments, access, span),
            ExpressionKind::Formatted(..) => self.error(span, "only `write`, `writeln` and `str` take a field width"),
            ExpressionKind::Unary(operator, operand) => {
                let operand = self.expression(operand)?;
                self.unary(*operator, operand, span)
            }
            ExpressionKind::Binary(operator, left, right) => {
                let is_equality = matches!(operator, syntax::Binary::Equal | syntax::Binary::NotEqual);
                let compares_routines = is_equality && !self.has(Switch::ClassicRoutineVariables, span);
                let check = if compares_routines { Self::comparand } else { Self::expression };
                let (left, right) = (check(self, left), check(self, right));
                self.binary(*operator, left?, right?, span)
            }
            ExpressionKind::Set(members) => self.set_constructor(members, span),
        }
    }

    pub(super) fn text_constant(&mut self, bytes: &[u8], span: Span) -> Outcome<Expression> {
        match bytes {
            [only] => Ok(self.ordinal((*only).into(), TypeId::CHAR, span)),
            _ if bytes.len() <= MAX_TEXT_LENGTH => Ok(self.text(bytes, span)),
            _ => self.error(span, format!("this text is longer than the limit of {MAX_TEXT_LENGTH} characters")),
        }
    }

    /// An expression of one ordinal family.
    pub(super) fn expression_of(&mut self, syntax: &syntax::Expression, family: Family) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        self.require_family(&value, family)?;
        Ok(value)
    }

    pub(super) fn condition(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        if self.types().family(value.ty) != Some(Family::Boolean) {
            return self.lacks(&value, "a condition must be boolean");
        }
        Ok(value)
    }

    fn set_constructor(&mut self, ranges: &[Range], span: Span) -> Outcome<Expression> {
        let mut members = Vec::new();
        let mut family = None;
        for range in ranges {
            let first = self.expression(&range.first)?;
            let own_family = self.family_of(&first)?;
            let family = *family.get_or_insert(own_family);
            self.require_family(&first, family)?;
            members.push((first, range.last.as_ref().map(|last| self.expression_of(last, family)).transpose()?));
        }
        self.set_of(members, span)
    }

    /// The set of these ordinals and ranges, which are of one family.
    pub(super) fn set_of(&mut self, members: Vec<(Expression, Option<Expression>)>, span: Span) -> Outcome<Expression> {
        let family = members.first().and_then(|member| self.types().family(member.0.ty));
        let (mut bits, mut others, mut highest) = ([0; SET_WORDS], Vec::new(), 0);
        for (first, last) in members {
            let end = last.as_ref().unwrap_or(&first);
            let is_integer = self.types().is_integer(end.ty);
            highest = highest.max(if is_integer { end.bounds.high } else { self.highest_of_family(end) });
            let (Some(low), Some(high)) = (first.ordinal_value(), end.ordinal_value()) else {
                let last = last.map(|last| self.checked_member(last, SET_MEMBERS)).transpose()?;
                others.push((self.checked_member(first, SET_MEMBERS)?, last));
                continue;
            };
            if low <= high && !(SET_MEMBERS.contains(low) && SET_MEMBERS.contains(high)) {
                return self.error(first.span.to(end.span), format!("a set's members must lie within {SET_MEMBERS}"));
            }
            (low..=high).for_each(|member| bits[member as usize / 32] |= 1 << (member % 32));
        }
        let ty = self.program.types.add(Type::Set { family, words: highest.min(SET_MEMBERS.high) as usize / 32 + 1 });
        let kind = if others.is_empty() { Kind::Constant(Constant::Set(bits)) } else { Kind::Set(bits, others) };
        Ok(self.node(kind, ty, span))
    }

    /// A member that ought to lie within `range`, which only `{$R+}` insists on.
    pub(super) fn checked_member(&mut self, member: Expression, range: Bounds) -> Outcome<Expression> {
        if self.has(Switch::RangeChecks, member.span) { self.range_checked(member, range) } else { Ok(member) }
    }

    fn highest_of_family(&self, value: &Expression) -> i64 {
        let host = self.types().family(value.ty).map_or(value.ty, |family| self.types().host(family));
        value.bounds.high.min(self.types().range(host).high)
    }
}
