//! Takes calls and routines named as values; gives them with their arguments in the form in which they are passed.

use std::ops::RangeInclusive;
use std::rc::Rc;

use ilcg_syntax::source::Span;

use super::designator::{Access, bare_name};
use super::scope::Meaning;
use super::{Checker, collect_all};
use crate::library::Helper;
use crate::parse::syntax::{self, ExpressionKind};
use crate::report::{Outcome, Reported};
use crate::typed::{Argument, Callee, Expression, Kind, Mode, RoutineId, Signature, Type, TypeId};

impl Checker<'_> {
    /// Anything with arguments in brackets, except a standard procedure.
    pub(super) fn call(
        &mut self,
        callee: &syntax::Expression,
        arguments: &[syntax::Expression],
        access: Access,
        span: Span,
    ) -> Outcome<Expression> {
        match bare_name(callee).map(|name| self.look_up(name)).transpose()? {
            Some(Meaning::Routine(routine)) => self.call_routine(routine, arguments, callee.span, span),
            Some(Meaning::Function(function)) => self.standard_function(function, arguments, callee.span, span),
            Some(Meaning::Type(ty)) => {
                self.count_arguments(arguments, 1..=1, callee.span, span)?;
                self.cast(ty, &arguments[0], access, span)
            }
            _ => {
                if let Some(created) = self.created_array(callee, arguments, span) {
                    return created;
                }
                let callee = self.operand(callee, Access::Read)?;
                self.call_value(callee, arguments, span)
            }
        }
    }

    pub(super) fn call_routine(
        &mut self,
        routine: RoutineId,
        arguments: &[syntax::Expression],
        name: Span,
        span: Span,
    ) -> Outcome<Expression> {
        let (routine, checked) = self.choose_overload(routine, arguments, name, span)?;
        self.seen.io_results += usize::from(self.program.is_any_of(routine, &[Helper::IoResult]));
        if !self.program[routine].is_in_library {
            let caller = self.routine;
            self.program[caller].needs.routines.push(routine);
            self.seen.calls += 1;
        }
        let signature = Rc::clone(&self.program[routine].signature);
        self.apply(Callee::Routine(routine), &signature, (arguments, checked), name, span)
    }

    pub(super) fn call_value(
        &mut self,
        callee: Expression,
        arguments: &[syntax::Expression],
        span: Span,
    ) -> Outcome<Expression> {
        let Type::Routine(signature) = self.types().get(callee.ty).clone() else {
            return self.lacks(&callee, "only a procedure or function can be called");
        };
        let (caller, name) = (self.routine, callee.span);
        self.program[caller].needs.calls_values = true;
        self.seen.calls += 1;
        self.apply(Callee::Value(Box::new(callee)), &signature, (arguments, Vec::new()), name, span)
    }

    /// The parameters that a call gives arguments for.
    pub(super) fn written_parameters(&self, signature: &Signature) -> Vec<(Mode, TypeId)> {
        let (mut written, mut all) = (Vec::new(), signature.parameters.iter());
        while let Some(&(mode, ty)) = all.next() {
            written.push((mode, ty));
            if let Type::OpenArray { .. } = self.types().get(ty) {
                all.next();
            }
        }
        written
    }

    /// The arguments come with the values of those that have been checked already.
    fn apply(
        &mut self,
        callee: Callee,
        signature: &Signature,
        (arguments, mut checked): (&[syntax::Expression], Vec<Option<Expression>>),
        name: Span,
        span: Span,
    ) -> Outcome<Expression> {
        let parameters = self.written_parameters(signature);
        let least = parameters.len().saturating_sub(signature.defaults.len());
        self.count_arguments(arguments, least..=parameters.len(), name, span)?;
        let arguments = collect_all(parameters.into_iter().enumerate().map(|(position, (mode, ty))| {
            let value = checked.get_mut(position).and_then(Option::take).filter(|_| !self.changes_argument(mode, ty));
            match (value, arguments.get(position)) {
                (Some(value), _) => self.passed(value, ty),
                (None, Some(argument)) => self.argument(argument, mode, ty),
                (None, None) => self.passed(signature.defaults[position - least].clone(), ty),
            }
        }))?;
        if signature.result == TypeId::FAULTY {
            return Err(Reported);
        }
        Ok(self.node(Kind::Call(callee, arguments), signature.result, span))
    }

    pub(super) fn count_arguments(
        &mut self,
        arguments: &[syntax::Expression],
        allowed: RangeInclusive<usize>,
        name: Span,
        span: Span,
    ) -> Outcome<()> {
        if allowed.contains(&arguments.len()) {
            return Ok(());
        }
        let wanted = match allowed.into_inner() {
            (0, 0) => "no arguments".to_owned(),
            (1, 1) => "1 argument".to_owned(),
            (least, usize::MAX) => format!("{least} or more arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) if most > least + 1 => format!("{least} to {most} arguments"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        self.error(span, format!("{} takes {wanted}, not {}", self.quote(name), arguments.len()))
    }

    pub(super) fn changes_argument(&self, mode: Mode, ty: TypeId) -> bool {
        mode.is_variable() || matches!(self.types().get(ty), Type::OpenArray { mode, .. } if mode.is_variable())
    }

    /// A value as the argument for a parameter that is not `var`.
    pub(super) fn passed(&mut self, value: Expression, ty: TypeId) -> Outcome<Argument> {
        if let Type::OpenArray { element, .. } = *self.types().get(ty) {
            return self.as_elements(value, element).map(Argument::Elements);
        }
        let value = self.assignable(value, ty)?;
        Ok(self.as_argument(value, ty))
    }

    fn as_argument(&self, value: Expression, ty: TypeId) -> Argument {
        let value = self.in_form_of(value, ty);
        if self.types().is_scalar(ty) { Argument::Value(value) } else { Argument::Address(value) }
    }

    pub(super) fn argument(&mut self, syntax: &syntax::Expression, mode: Mode, ty: TypeId) -> Outcome<Argument> {
        if let Type::OpenArray { element, mode } = *self.types().get(ty) {
            return self.open_argument(syntax, mode, element).map(Argument::Elements);
        }
        if !mode.is_variable() {
            let value = self.value_for(syntax, ty)?;
            return Ok(self.as_argument(value, ty));
        }
        let place = self.target(syntax)?;
        if !self.types().are_alike(place.ty, ty) {
            return self.lacks(&place, &format!("this `var` parameter needs exactly the type {}", self.describe(ty)));
        }
        self.take_address(&place);
        Ok(Argument::Address(place))
    }

    /// An expression where a routine is wanted, so that a routine's name is not a call.
    pub(super) fn routine_value(&mut self, syntax: &syntax::Expression, wanted: TypeId) -> Outcome<Expression> {
        let syntax = if let ExpressionKind::AddressOf(inner) = &syntax.kind { inner } else { syntax };
        match bare_name(syntax).map(|name| self.look_up(name)).transpose()? {
            Some(Meaning::Routine(routine)) => {
                let routine = self.overload_for_type(routine, wanted);
                let user = self.routine;
                self.program[user].needs.routines.push(routine);
                self.program[routine].needs.is_used_as_value = true;
                let signature = Rc::clone(&self.program[routine].signature);
                let ty = self.program.types.add(Type::Routine(signature));
                Ok(self.node(Kind::Routine(routine), ty, syntax.span))
            }
            Some(Meaning::Function(_) | Meaning::Procedure(_)) => {
                self.error(syntax.span, "a standard routine cannot be passed; wrap it in a routine of your own")
            }
            _ => self.operand(syntax, Access::Read),
        }
    }
}
