//! Takes a function's definition; gives its global a body.

use super::declarator::Prototype;
use crate::check::scope::Binding;
use crate::check::{Checker, Function};
use crate::parse::syntax::{self, Declaration, Derivation, Identifier, Parameters, Storage};
use crate::report::{Outcome, Reported};
use crate::typed::{Body, Definition, LocalId, Statement, Type};

impl Checker<'_> {
    pub(super) fn function_definition(&mut self, definition: &syntax::Definition) -> Outcome<()> {
        let syntax::Definition { specifiers, declarator, .. } = definition;
        let name = declarator.name.expect("the parser requires a name");
        let is_allowed = matches!(specifiers.storage, None | Some(Storage::Extern | Storage::Static));
        let declared = self
            .require(is_allowed, specifiers.place, "a function can only be `static` or `extern`")
            .and_then(|()| self.base_type(specifiers))
            .and_then(|base| self.derive(specifiers, base, declarator));
        let (mut ty, Prototype { parameters, scope, lengths }) =
            declared.inspect_err(|_| self.bind_faulty(Some(name)))?;
        let old_style = match declarator.derivations.first() {
            Some(Derivation::Function(Parameters::Names(names))) => Some(names),
            _ => None,
        };
        if old_style.is_some() {
            ty = self.earlier_prototype(name, ty).unwrap_or(ty);
        }
        let global = self.declare_linked(specifiers, declarator, ty)?;
        self.require_undefined(global, name)?;
        let result = self.types().inner(ty).expect("a function has a result");
        if !self.types().is_void(result) {
            self.check_local_size(result, name.place)?;
        }

        let (body, (labels, enclosing, barriers)) = (Body { parameters, ..Body::default() }, Default::default());
        self.function = Some(Function { name: name.name, ty, body, labels, enclosing, barriers });
        let mut code: Vec<Statement> =
            [Statement::At(name.place)].into_iter().chain(lengths.into_iter().map(Statement::Evaluate)).collect();
        self.in_scope(scope, |checker| {
            if let Some(names) = old_style {
                let _: Outcome<()> = checker.old_style_parameters(definition, names, ty, &mut code);
            }
            checker.statements(&definition.body, &mut code);
        });
        let Function { mut body, labels, .. } = self.function.take().ok_or(Reported)?;
        self.finish_labels(labels);
        body.statements = code;
        let sizes: Vec<_> =
            body.parameters.iter().map(|&it| self.check_local_size(self.program[it].ty, name.place)).collect();
        self.program[global].definition = Some(Definition::Function(Box::new(body)));
        sizes.into_iter().collect()
    }

    /// The prototype that an old-style definition has to follow, as gcc allows even where promotions would forbid it.
    fn earlier_prototype(&mut self, name: Identifier, defined: Type) -> Option<Type> {
        let earlier = self.program[self.linked.get(&name.name)?.global].ty;
        let (result, wanted) = (self.types().inner(defined)?, self.types().as_function(earlier)?.result);
        self.types().are_compatible(result, wanted).then_some(earlier)
    }

    /// Declares the parameters of an old-style definition, whose arguments arrive promoted and are then converted.
    fn old_style_parameters(
        &mut self,
        definition: &syntax::Definition,
        names: &[Identifier],
        ty: Type,
        code: &mut Vec<Statement>,
    ) -> Outcome<()> {
        let place = definition.declarator.place;
        for declaration in &definition.parameters {
            let Declaration::Names(specifiers, all) = declaration else { continue };
            let base = self.base_type(specifiers)?;
            for declared in all {
                let is_listed = names.iter().any(|it| Some(it.name) == declared.declarator.name.map(|it| it.name));
                self.require(
                    is_listed && declared.initialiser.is_none(),
                    declared.declarator.place,
                    "this is not a parameter",
                )?;
                self.parameter(specifiers, base, &declared.declarator)?;
            }
        }
        let prototype = self.types().as_function(ty).and_then(|function| function.parameters.clone());
        let agrees = prototype.as_ref().is_none_or(|types| types.len() == names.len());
        self.require(agrees, place, "this has not as many parameters as its prototype")?;
        for (position, &name) in names.iter().enumerate() {
            let local = self.old_style_parameter(name)?;
            let own = self.program[local].ty.bare();
            let promoted = self.types().promoted_argument(own);
            let passed = prototype.as_ref().map_or(promoted, |types| types[position]);
            let agrees = self.types().are_compatible(passed, own) || self.types().are_compatible(passed, promoted);
            self.require(agrees, name.place, "this parameter has another type in the prototype")?;
            self.constant_size(own, name.place)?;
            let received = self.new_local(passed);
            let value = self.read(self.local(received, name.place)).map(|value| self.convert(value, own))?;
            code.push(Statement::Evaluate(self.set(local, value)));
            self.function(place)?.body.parameters.push(received);
        }
        code.extend(self.lengths.drain(..).map(Statement::Evaluate));
        Ok(())
    }

    fn old_style_parameter(&mut self, name: Identifier) -> Outcome<LocalId> {
        if let Some(&(Binding::Local(local), _)) = self.scopes.innermost().names.get(&name.name) {
            return Ok(local);
        }
        let int = self.types().int();
        let local = self.new_local(int);
        self.bind(name, Binding::Local(local)).map(|()| local)
    }
}
