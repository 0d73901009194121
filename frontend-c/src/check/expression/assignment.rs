//! Takes assignments, and values that are passed or returned; gives them converted to their targets' types.

use crate::check::Checker;
use crate::parse::syntax::{self, Fix};
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Binary, Expression, Form, Integer, Kind, LocalId, Type, Update};

/// Why a value is converted as if by assignment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Purpose {
    Assignment,
    Argument,
    Result,
}

impl Checker<'_> {
    pub(in crate::check) fn assigned(&mut self, value: Expression, ty: Type, purpose: Purpose) -> Outcome<Expression> {
        let (ty, is_null) = (ty.bare(), self.is_null(&value));
        let types = self.types();
        let is_suspect = match (types.pointee(ty), types.pointee(value.ty)) {
            _ if types.is_arithmetic(ty) && types.is_arithmetic(value.ty) => Some(false),
            (Some(_), _) if is_null => Some(false),
            (Some(to), Some(from)) => Some(!self.points_safely(to, from)),
            (Some(_), None) => types.is_integer(value.ty).then_some(true),
            (None, Some(_)) => types.as_integer(ty).map(|integer| integer != Integer::Bool),
            (None, None) => (types.record(ty).is_some() && ty == value.ty).then_some(false),
        };
        if is_suspect.is_none()
            && purpose == Purpose::Argument
            && let Some(member) = self.transparent_member(ty)
        {
            let member = if self.types().pointee(member).is_some() { self.types().void_pointer() } else { member };
            let value = if self.types().pointee(value.ty).is_some() { self.convert(value, member) } else { value };
            return self.assigned(value, member, Purpose::Assignment).and_then(|value| self.in_union(ty, value));
        }
        let verb = match purpose {
            Purpose::Assignment => "assigned to",
            Purpose::Argument => "passed as",
            Purpose::Result => "returned as",
        };
        match is_suspect {
            Some(false) => {}
            Some(true) => {
                self.warn(value.place, format!("{} is {verb} {} without a cast", self.show(value.ty), self.show(ty)))
            }
            None => {
                return self.error(value.place, format!("{} cannot be {verb} {}", self.show(value.ty), self.show(ty)));
            }
        }
        Ok(self.convert(value, ty))
    }

    /// Whether a pointer to one type may become a pointer to another in silence. As in gcc, the sign may change.
    fn points_safely(&mut self, to: Type, from: Type) -> bool {
        let types = self.types();
        let [first, second] = [to, from].map(|ty| types.as_integer(ty).map(Integer::unsigned));
        let is_alike = types.is_void(to) || types.is_void(from) || (first.is_some() && first == second);
        to.qualifiers.with(from.qualifiers) == to.qualifiers && (is_alike || types.are_compatible_unqualified(to, from))
    }

    fn transparent_member(&self, union: Type) -> Option<Type> {
        let record = self.program.types.record(union).filter(|record| record.is_transparent)?;
        Some(record.layout.as_ref()?.members.first()?.ty)
    }

    /// An object that may be assigned to.
    fn target(&mut self, target: &syntax::Expression) -> Outcome<Expression> {
        let target = self.expression(target)?;
        let (ty, place) = (target.ty, target.place);
        self.require(target.whole().is_designator(), place, "only an object can be assigned to")?;
        let holds_const = self.types().layout(ty).is_some_and(|layout| layout.holds_const);
        if matches!(self.types().kind(ty), Kind::Array(..) | Kind::Function(_)) || ty.qualifiers.is_const || holds_const
        {
            let error = place.error(format!("this is {}, and cannot be assigned to", self.show(ty)));
            return self.fail(if holds_const { error.note("it has a `const` member") } else { error });
        }
        self.constant_size(ty, place).map(|_| target)
    }

    /// The assignment of a value of the right type to a local.
    pub(in crate::check) fn set(&self, local: LocalId, value: Expression) -> Expression {
        let (ty, place) = (value.ty, value.place);
        Expression::new(Form::Assign(self.local(local, place), value), ty, place)
    }

    pub(super) fn assignment(
        &mut self,
        operator: Option<Binary>,
        target: &syntax::Expression,
        value: &syntax::Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let (target, value) = (self.target(target), self.value(value));
        let (target, value) = (target?, value?);
        if let Some(operator) = operator {
            return self.update(operator, Fix::Prefix, target, value, place);
        }
        let (ty, width) = (target.ty.bare(), target.width());
        let value = self.assigned(value, ty, Purpose::Assignment)?;
        Ok(self.widen_field(Expression::new(Form::Assign(target, value), ty, place), width))
    }

    pub(super) fn step(
        &mut self,
        operator: Binary,
        fix: Fix,
        target: &syntax::Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let (target, one) = (self.target(target)?, self.int(1, place));
        self.update(operator, fix, target, one, place)
    }

    fn update(
        &mut self,
        operator: Binary,
        fix: Fix,
        target: Expression,
        operand: Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let (ty, width) = (target.ty.bare(), target.width());
        let (old, given) = (self.new_local(ty), self.new_local(operand.ty));
        let [left, right] = [old, given].map(|local| self.read(self.local(local, place)));
        let left = self.widen_field(left?, width);
        let value =
            self.binary(operator, left, if operand.truth().is_some() { operand.clone() } else { right? }, place)?;
        let value = self.assigned(value, ty, Purpose::Assignment)?;
        let update = Update { target, operand, old, given, value, gives_old: fix == Fix::Postfix };
        Ok(self.widen_field(Expression::new(Form::Update(Box::new(update)), ty, place), width))
    }
}
