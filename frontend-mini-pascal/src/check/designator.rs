//! Takes names with their fields, subscripts and carets; gives places and values, and notes how variables are used.

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::scope::Meaning;
use crate::parse::Switch;
use crate::parse::syntax::{self, ExpressionKind, Identifier};
use crate::report::{Outcome, Reported, outside_language};
use crate::typed::{
    Binary, Bounds, Constant, Expression, Family, Field, Kind, Mode, Record, Role, Statement, Type, TypeId, VariableId,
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
                let own = self.overloads(routine).find(|&it| self.is_inside(it)).unwrap_or(routine);
                let cannot_be_call = access == Access::Write
                    || self.program[own].parameters.len() > self.program[own].signature.defaults.len()
                    || self.has(Switch::NameIsResult, span);
                match self.program[own].result {
                    Some(result) if cannot_be_call && self.is_inside(own) => self.variable(result, span),
                    _ => self.call_routine(routine, &[], span, span),
                }
            }
            Meaning::Function(function) => self.standard_function(function, &[], span, span),
            Meaning::Stream(_) => self.files().and(Err(Reported)),
            other => self.misused(span, &other, "a value"),
        }
    }

    pub(super) fn variable(&mut self, variable: VariableId, span: Span) -> Outcome<Expression> {
        let (owner, ty) = (self.program[variable].owner, self.program[variable].ty);
        self.reach(owner);
        let usage = &mut self.program[variable].usage;
        usage.is_captured |= owner != self.routine;
        usage.is_used_outside_loops = usage.is_used_outside_loops || !self.loops.contains(&Some(variable));
        if let (Type::OpenArray { .. }, true) = (self.types().get(ty), owner != self.routine) {
            self.program[VariableId(variable.0 + 1)].usage.is_captured = true;
        }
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
            Type::Pointer(target)
                if target == TypeId::FAULTY || !self.types().is_scalar(target) || self.types().is_counted(target) =>
            {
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
            Type::File { .. } => self.report(outside_language(span, "the buffer variables of files")),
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
            Type::Pointer(_) => {
                self.require_family(&subscript, Family::Integer)?;
                let pointer = self.stepped(Binary::Add, whole, subscript, span)?;
                return self.dereference(pointer, span);
            }
            Type::LongString | Type::DynamicArray(_) | Type::OpenArray { .. } => {
                return self.element_of_unbounded(whole, subscript, span);
            }
            Type::String { capacity } => {
                self.require_family(&subscript, Family::Integer)?;
                self.wants.length_bytes |=
                    whole.ty == TypeId::STRING && subscript.ordinal_value() == Some(0) && !self.is_in_library;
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

    fn element_of_unbounded(
        &mut self,
        whole: Expression,
        mut subscript: Expression,
        span: Span,
    ) -> Outcome<Expression> {
        self.require_family(&subscript, Family::Integer)?;
        self.refuse_zero_based(whole.ty, span)?;
        if whole.ty == TypeId::ANSISTRING && subscript.ordinal_value() == Some(0) {
            let error = Diagnostic::error(span, "a long string has no length at index 0");
            return self.report(error.hint("use `length` and `setlength`"));
        }
        if self.has(Switch::RangeChecks, span) {
            subscript = self.node(Kind::LengthCheck(Box::new(subscript)), TypeId::INTEGER, span);
        }
        let element = self.types().element(whole.ty).unwrap_or(TypeId::CHAR);
        let kind = if let Type::DynamicArray(_) = self.types().get(whole.ty) { Kind::Element } else { Kind::Index };
        self.sound(kind(Box::new(whole), Box::new(subscript)), element, span)
    }

    pub(super) fn refuse_zero_based(&mut self, ty: TypeId, span: Span) -> Outcome<()> {
        if [TypeId::STRING, TypeId::ANSISTRING].contains(&ty) && self.has(Switch::ZeroBasedStrings, span) {
            return self.report(outside_language(span, "strings that `{$zerobasedstrings}` counts from 0"));
        }
        Ok(())
    }

    /// What a subscript applies to: a pointer that it steps, or else the array or string that the pointer leads to.
    /// Stepping a pointer to an array of scalars would be of no use with one subscript, so that is never meant.
    pub(super) fn subscripted(&mut self, value: Expression) -> Outcome<Expression> {
        let types = self.types();
        let Type::Pointer(target) = *types.get(value.ty) else { return Ok(value) };
        let is_string = types.is_string(target) || target == TypeId::ANSISTRING;
        let is_stepped = match types.element(target) {
            _ if !self.has(Switch::PointerMath, value.span) => types.element(target).is_none() && !is_string,
            Some(element) => types.is_text(target) || !types.is_scalar(element),
            None => true,
        };
        if is_stepped && target != TypeId::FAULTY { Ok(value) } else { self.implicitly_dereferenced(value) }
    }

    /// A variable, or a part of one, that is about to be changed.
    pub(super) fn target(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let place = self.operand(syntax, Access::Write)?;
        self.require_writable(&place)?;
        Ok(self.unshared(place))
    }

    /// A place that may be changed without changing another variable, even if it is a character of a long string.
    pub(super) fn unshared(&self, place: Expression) -> Expression {
        match place.kind {
            Kind::Part(whole, offset) => {
                Expression { kind: Kind::Part(Box::new(self.unshared(*whole)), offset), ..place }
            }
            Kind::Index(string, subscript) if string.ty == TypeId::ANSISTRING => {
                let unique = self.node(Kind::Unique(string), TypeId::ANSISTRING, place.span);
                Expression { kind: Kind::Index(Box::new(unique), subscript), ..place }
            }
            _ => place,
        }
    }

    fn is_constant_parameter(&self, variable: VariableId) -> bool {
        matches!(self.program[variable].role, Role::Parameter(Mode::Const))
            || matches!(self.types().get(self.program[variable].ty), Type::OpenArray { mode: Mode::Const, .. })
    }

    pub(super) fn require_writable(&mut self, place: &Expression) -> Outcome<()> {
        let root = place.root();
        let reason = match root.kind {
            Kind::Dereference(_) | Kind::Element(..) => return Ok(()),
            Kind::Variable(variable) if self.is_constant_parameter(variable) => {
                "is a `const` parameter, so it cannot be changed"
            }
            Kind::Variable(variable) if self.loops.contains(&Some(variable)) => {
                "counts a `for` loop, so it cannot be changed inside it"
            }
            Kind::Variable(variable) => {
                let variable = &mut self.program[variable];
                variable.usage.is_assigned_from_inside |= variable.owner != self.routine;
                return Ok(());
            }
            Kind::Constant(_) => "is a constant, but a variable is needed here",
            _ => "is not a variable, but a variable is needed here",
        };
        self.error(root.span, format!("{} {reason}", self.quote(root.span)))
    }

    pub(super) fn take_address(&mut self, place: &Expression) {
        // The elements of a long string or an open array are not in its variable.
        if let Kind::Variable(variable) = place.root().kind
            && !matches!(&place.kind, Kind::Index(whole, _) if self.types().is_scalar(whole.ty))
            && !matches!(self.types().get(place.root().ty), Type::OpenArray { .. })
        {
            self.program[variable].usage.is_address_taken = true;
        }
    }

    pub(super) fn address_of(&mut self, syntax: &syntax::Expression, span: Span) -> Outcome<Expression> {
        if let Some(Meaning::Routine(routine)) = bare_name(syntax).map(|name| self.look_up(name)).transpose()?
            && !(self.is_inside(routine)
                && self.program[routine].result.is_some()
                && self.has(Switch::NameIsResult, span))
        {
            let routine = self.routine_value(syntax, TypeId::POINTER)?;
            return self.part(routine, 0, TypeId::POINTER, span);
        }
        let mut place = self.operand(syntax, Access::Write)?;
        if !place.is_place() {
            return self.error(place.span, "`@` needs a variable");
        }
        if let Type::OpenArray { .. } = self.types().get(place.ty) {
            return Ok(self.converted(place, TypeId::POINTER));
        }
        if !matches!(place.root().kind, Kind::Variable(variable) if self.is_constant_parameter(variable)) {
            place = self.unshared(place);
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
