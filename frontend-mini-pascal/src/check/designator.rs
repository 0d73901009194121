//! Takes names with their fields, subscripts and carets; gives places and values, and notes how variables are used.

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::scope::Meaning;
use crate::parse::Switch;
use crate::parse::syntax::{self, ExpressionKind, Identifier};
use crate::report::{Outcome, Reported, outside_language};
use crate::typed::{
    Bounds, Constant, Expression, Family, Field, Kind, Mode, Record, Role, Statement, Type, TypeId, VariableId,
};

/// Inside a function, its name is its result where it is written to, and otherwise, in most modes, a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl Checker<'_> {
    /// The value of a name. That of a routine's name is the result of a call.
    pub(super) fn name(&mut self, name: Identifier, access: Access) -> Outcome<Expression> {
        let span = name.span;
        match self.look_up(name)? {
            Meaning::Constant(constant, ty) => Ok(self.node(Kind::Constant(constant), ty, span)),
            Meaning::Variable(variable) => self.variable(variable, span),
            Meaning::Field(alias, field) => {
                let record = self.variable(alias, span)?;
                self.part(record, field.offset, field.ty, span)
            }
            Meaning::Routine(routine) => {
                let cannot_be_call = access == Access::Write
                    || !self.program[routine].parameters.is_empty()
                    || self.has(Switch::NameIsResult, span);
                match self.program[routine].result {
                    Some(result) if cannot_be_call && self.is_inside(routine) => self.variable(result, span),
                    _ => self.call_routine(routine, &[], span, span),
                }
            }
            Meaning::Function(function) => self.standard_function(function, &[], span, span),
            Meaning::Stream(_) => self.report(outside_language(span, "file variables")),
            other => self.misused(span, &other, "a value"),
        }
    }

    pub(super) fn variable(&mut self, variable: VariableId, span: Span) -> Outcome<Expression> {
        let (owner, ty) = (self.program[variable].owner, self.program[variable].ty);
        self.reach(owner);
        let usage = &mut self.program[variable].usage;
        usage.is_captured |= owner != self.routine;
        usage.is_used_outside_loops = usage.is_used_outside_loops || !self.loops.contains(&Some(variable));
        self.sound(Kind::Variable(variable), ty, span)
    }

    fn sound(&self, kind: Kind, ty: TypeId, span: Span) -> Outcome<Expression> {
        if ty == TypeId::FAULTY { Err(Reported) } else { Ok(self.node(kind, ty, span)) }
    }

    pub(super) fn part(&self, whole: Expression, offset: u64, ty: TypeId, span: Span) -> Outcome<Expression> {
        self.sound(Kind::Part(Box::new(whole), offset), ty, span)
    }

    pub(super) fn field(&mut self, whole: Expression, name: Identifier, span: Span) -> Outcome<Expression> {
        let Type::Record(record) = self.types().get(whole.ty).clone() else {
            return self.lacks(&whole, "only a record has fields");
        };
        let field = self.field_of(whole.ty, &record, name)?;
        self.part(whole, field.offset, field.ty, span)
    }

    pub(super) fn field_of(&mut self, ty: TypeId, record: &Record, name: Identifier) -> Outcome<Field> {
        if let Some(&position) = record.by_name.get(&name.name) {
            return Ok(record.fields[position]);
        }
        if self.diagnostics.is_full() {
            return Err(Reported);
        }
        let word = self.spelling(name.span);
        let known = self.names.iter().filter(|(name, _)| record.by_name.contains_key(name)).map(|entry| entry.1);
        let error = Diagnostic::error(name.span, format!("there is no field `{word}` in {}", self.describe(ty)));
        self.report(error.suggest(word, known))
    }

    /// Reports a value whose type does not allow what is done with it.
    pub(super) fn lacks<T>(&mut self, value: &Expression, rule: &str) -> Outcome<T> {
        let message = format!("{rule}, but {} has type {}", self.quote(value.span), self.describe_type_of(value));
        let error = Diagnostic::error(value.span, message);
        let is_pointer = matches!(self.types().get(value.ty), Type::Pointer(target) if *target != TypeId::NOTHING);
        self.report(if is_pointer { error.hint("`^` after a pointer gives what it points to") } else { error })
    }

    /// Delphi lets the caret be left out before a field or subscript.
    pub(super) fn implicitly_dereferenced(&mut self, value: Expression) -> Outcome<Expression> {
        match *self.types().get(value.ty) {
            Type::Pointer(target) if target == TypeId::FAULTY || !self.types().is_scalar(target) => {
                let span = value.span;
                self.dereference(value, span)
            }
            _ => Ok(value),
        }
    }

    pub(super) fn dereference(&mut self, pointer: Expression, span: Span) -> Outcome<Expression> {
        match *self.types().get(pointer.ty) {
            Type::Pointer(target) if target != TypeId::NOTHING => {
                self.sound(Kind::Dereference(Box::new(pointer)), target, span)
            }
            _ => self.lacks(&pointer, "`^` needs a typed pointer"),
        }
    }

    pub(super) fn element(&mut self, whole: Expression, subscript: Expression, span: Span) -> Outcome<Expression> {
        let (subscript, ty) = match *self.types().get(whole.ty) {
            Type::Array { index, element } => {
                let family = self.types().family(index).ok_or(Reported)?;
                self.require_family(&subscript, family)?;
                (self.range_checked(subscript, self.types().range(index))?, element)
            }
            Type::String { capacity } => {
                self.require_family(&subscript, Family::Integer)?;
                if whole.constant().is_none() {
                    self.refuse_zero_based(whole.ty, span)?;
                }
                if let (Some(Constant::Text(text)), Some(at)) = (whole.constant(), subscript.ordinal_value())
                    && (Bounds { low: 1, high: text.len() as i64 }).contains(at)
                {
                    return Ok(self.ordinal(text[at as usize - 1].into(), TypeId::CHAR, span));
                }
                // `s[0]` is Turbo Pascal's way to the length.
                if !self.has(Switch::RangeChecks, span) || subscript.ordinal_value() == Some(0) {
                    (subscript, TypeId::CHAR)
                } else if whole.ty != TypeId::STRING {
                    (self.range_checked(subscript, Bounds { low: 0, high: capacity.into() })?, TypeId::CHAR)
                } else {
                    (self.node(Kind::LengthCheck(Box::new(subscript)), TypeId::INTEGER, span), TypeId::CHAR)
                }
            }
            _ => return self.lacks(&whole, "only an array or a string can be indexed"),
        };
        self.sound(Kind::Index(Box::new(whole), Box::new(subscript)), ty, span)
    }

    pub(super) fn refuse_zero_based(&mut self, ty: TypeId, span: Span) -> Outcome<()> {
        if ty == TypeId::STRING && self.has(Switch::ZeroBasedStrings, span) {
            return self.report(outside_language(span, "strings that `{$zerobasedstrings}` counts from 0"));
        }
        Ok(())
    }

    /// What a subscript applies to. Where it would step a pointer to an array of arrays, it could pass for a row's.
    pub(super) fn subscripted(&mut self, value: Expression) -> Outcome<Expression> {
        let types = self.types();
        if let Type::Pointer(target) = *types.get(value.ty)
            && self.has(Switch::PointerMath, value.span)
            && (types.is_text(target)
                || matches!(types.get(target), &Type::Array { element, .. } if !types.is_scalar(element)))
        {
            let error = outside_language(value.span, "subscripts that step a pointer");
            return self.report(error.hint("`^` after a pointer gives what it points to"));
        }
        self.implicitly_dereferenced(value)
    }

    /// A variable, or a part of one, that is about to be changed.
    pub(super) fn target(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let place = self.operand(syntax, Access::Write)?;
        self.require_writable(&place)?;
        Ok(place)
    }

    pub(super) fn require_writable(&mut self, place: &Expression) -> Outcome<()> {
        let root = place.root();
        let reason = match root.kind {
            Kind::Dereference(_) => return Ok(()),
            Kind::Variable(variable) => match self.program[variable].role {
                Role::Parameter(Mode::Const) => "is a `const` parameter, so it cannot be changed",
                _ if self.loops.contains(&Some(variable)) => "counts a `for` loop, so it cannot be changed inside it",
                _ => {
                    let variable = &mut self.program[variable];
                    variable.usage.is_assigned_from_inside |= variable.owner != self.routine;
                    return Ok(());
                }
            },
            Kind::Constant(_) => "is a constant, but a variable is needed here",
            _ => "is not a variable, but a variable is needed here",
        };
        self.error(root.span, format!("{} {reason}", self.quote(root.span)))
    }

    pub(super) fn take_address(&mut self, place: &Expression) {
        if let Kind::Variable(variable) = place.root().kind {
            self.program[variable].usage.is_address_taken = true;
        }
    }

    pub(super) fn address_of(&mut self, syntax: &syntax::Expression, span: Span) -> Outcome<Expression> {
        let place = self.operand(syntax, Access::Write)?;
        if !place.is_place() {
            return self.error(place.span, "`@` needs a variable");
        }
        if matches!(self.types().get(place.ty), Type::Routine(_)) && self.has(Switch::ClassicRoutineVariables, span) {
            return self.part(place, 0, TypeId::POINTER, span);
        }
        self.take_address(&place);
        Ok(self.node(Kind::AddressOf(Box::new(place)), TypeId::POINTER, span))
    }

    /// Runs `inner` with an expression for `place` that may be used many times, though the place is found only once.
    pub(super) fn with_place_fixed(
        &mut self,
        place: Expression,
        inner: impl FnOnce(&mut Self, Expression) -> Outcome<Vec<Statement>>,
    ) -> Outcome<Vec<Statement>> {
        if !place.has_calls {
            return inner(self, place);
        }
        let alias = self.add_variable(String::new(), place.ty, Role::Alias);
        let body = inner(self, self.node(Kind::Variable(alias), place.ty, place.span))?;
        Ok(vec![Statement::With(alias, place, body)])
    }
}

/// The name that an expression consists of, if it is only that.
pub fn bare_name(syntax: &syntax::Expression) -> Option<Identifier> {
    if let ExpressionKind::Name(name) = syntax.kind { Some(Identifier { name, span: syntax.span }) } else { None }
}
