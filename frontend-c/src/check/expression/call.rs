//! Takes calls; gives them with each argument converted to its parameter's type, or promoted.

use super::Purpose;
use crate::check::Checker;
use crate::check::scope::Binding;
use crate::parse::syntax::{self, Identifier};
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Expression, Form, Origin};

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &syntax::Expression,
        arguments: &[syntax::Expression],
        place: Place,
    ) -> Outcome<Expression> {
        if let syntax::Form::Name(name) = *callee.form {
            if self.scopes.binding(name).is_none() {
                if ["__builtin_", "__sync_", "__atomic_"].iter().any(|prefix| self.text(name).starts_with(prefix)) {
                    return self.builtin(name, arguments, place);
                }
                let warning =
                    place.warning(format!("`{}` is not declared, and is taken to return `int`", self.text(name)));
                self.diagnostics.push(
                    warning.suggest(self.names.text(name), self.scopes.visible().map(|known| self.names.text(known))),
                );
                self.declare_implicitly(Identifier { name, place })?;
            }
            if matches!(self.scopes.binding(name), Some(Binding::Linked(..)))
                && self.linked.get(&name).is_some_and(|linked| linked.returns_twice)
                && let Some(function) = &mut self.function
            {
                function.body.is_reentered = true;
            }
        }
        let callee = self.value(callee);
        let arguments = self.arguments(arguments);
        self.apply(callee?, arguments?, place)
    }

    /// Checks them all, even after one is in error.
    pub(super) fn arguments(&mut self, arguments: &[syntax::Expression]) -> Outcome<Vec<Expression>> {
        let checked: Vec<_> = arguments.iter().map(|argument| self.value(argument)).collect();
        checked.into_iter().collect()
    }

    pub(super) fn apply(
        &mut self,
        callee: Expression,
        arguments: Vec<Expression>,
        place: Place,
    ) -> Outcome<Expression> {
        let types = &self.program.types;
        let Some(function) = types.pointee(callee.ty).and_then(|ty| types.as_function(ty)).cloned() else {
            return self.mismatch("a function", &callee);
        };
        let parameters = function.parameters.as_deref().unwrap_or_default();
        let takes_more = function.is_variadic || function.parameters.is_none();
        if arguments.len() < parameters.len() || (arguments.len() > parameters.len() && !takes_more) {
            let (least, plural) =
                (if takes_more { "at least " } else { "" }, if parameters.len() == 1 { "" } else { "s" });
            let message =
                format!("this takes {least}{} argument{plural}, but is given {}", parameters.len(), arguments.len());
            return self.fail(match callee.addressed_global() {
                Some(global) => place.error(message).label(self.program[global].place.span, "declared here"),
                None => place.error(message),
            });
        }
        if !self.types().is_void(function.result) {
            self.check_local_size(function.result, place)?;
        }
        let passed = arguments.into_iter().enumerate().map(|(position, argument)| {
            self.check_local_size(argument.ty, argument.place)?;
            match parameters.get(position) {
                Some(&ty) => self.assigned(argument, ty, Purpose::Argument),
                None => Ok(self.unnamed(argument)),
            }
        });
        let passed: Vec<Outcome<Expression>> = passed.collect();
        Ok(Expression::new(Form::Call(callee, passed.into_iter().collect::<Outcome<_>>()?), function.result, place))
    }

    /// An argument that no parameter gives a type.
    fn unnamed(&mut self, argument: Expression) -> Expression {
        let ty = self.types().promoted_argument(argument.ty);
        self.program.passes_reals |= self.types().as_real(ty).is_some() && self.unit.origin == Origin::User;
        self.convert(argument, ty)
    }
}
