//! Takes the names in one declaration; gives the variables, classes and templates that they stand for.

use std::collections::HashMap;

use ilcg_runtime::machine::{Piece, Template};
use ilcg_runtime::peephole::{Class, ClassId, Form, Member, Rules};

use super::classes::Classes;
use super::syntax::{self, Declaration, Kind, Name};
use crate::description::Description;
use crate::limits::MAX_CLASS_MEMBERS;
use crate::source::{Diagnostic, Diagnostics, Span};

/// The classes that need no declaration. A declared name hides them.
const BUILT_IN_CLASSES: [&str; 5] = ["any", "label", "number", "register", "flags"];

/// A named declaration of the rule notation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Definition {
    pub kind: Kind,
    /// Its position in its table of [`Rules`].
    pub position: usize,
    /// How many arguments it takes: at most, or for a table, exactly.
    pub arity: usize,
    pub span: Span,
}

/// What the declarations so far have given.
pub(super) struct Checker<'c> {
    pub description: &'c Description,
    pub diagnostics: &'c mut Diagnostics,
    pub rules: Rules,
    pub classes: Classes<'c>,
    pub definitions: HashMap<&'c str, Definition>,
}

#[derive(Clone, Debug)]
pub(super) struct Variable<'c> {
    /// Empty for a class that is written in a template as a wildcard.
    pub name: &'c str,
    pub class: ClassId,
    /// Whether something before this point can give it a value.
    pub is_given: bool,
    pub is_part: bool,
}

/// The variables of one declaration.
#[derive(Clone, Debug)]
pub(super) struct Scope<'c> {
    pub kind: Kind,
    pub variables: Vec<Variable<'c>>,
    /// Whether this is inside `ahead`, which takes no lines.
    pub looks_ahead: bool,
}

impl<'c> Scope<'c> {
    pub fn new(kind: Kind) -> Scope<'c> {
        Scope { kind, variables: Vec::new(), looks_ahead: false }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    pub fn add(&mut self, name: &'c str, class: ClassId, is_given: bool) -> usize {
        self.variables.push(Variable { name, class, is_given, is_part: false });
        self.variables.len() - 1
    }

    pub fn classes(&self) -> Vec<ClassId> {
        self.variables.iter().map(|variable| variable.class).collect()
    }

    /// Whether callers may pass values in, so that nothing is known about which variables have one.
    pub fn takes_arguments(&self) -> bool {
        matches!(self.kind, Kind::Sequence | Kind::Constraint)
    }
}

impl<'c> Checker<'c> {
    /// Records an error, for a caller that has no result to give.
    pub fn refuse<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.diagnostics.error(span, message);
        None
    }

    pub fn refuse_with_hint<T>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Option<T> {
        self.diagnostics.push(Diagnostic::error(span, message).hint(hint));
        None
    }

    /// Reports a name that does not stand for `wanted`. `built_in` are the names that would have done without declaration.
    pub fn unknown<T>(&mut self, name: Name, wanted: &str, scope: Option<&Scope>, built_in: &[&str]) -> Option<T> {
        let Name { text, span } = name;
        let diagnostic = match self.definitions.get(text) {
            Some(other) => Diagnostic::error(span, format!("`{text}` is not {wanted}"))
                .label(other.span, format!("declared here with `{}`", other.kind.word())),
            None if self.classes.names().any(|known| known == text)
                || scope.is_some_and(|s| s.find(text).is_some()) =>
            {
                Diagnostic::error(span, format!("`{text}` is not {wanted}"))
            }
            None => {
                let variables = scope.iter().flat_map(|scope| &scope.variables).map(|variable| variable.name);
                let known = variables.chain(self.definitions.keys().copied()).chain(self.classes.names());
                Diagnostic::error(span, format!("`{text}` is not declared"))
                    .suggest(text, known.chain(built_in.iter().copied()))
            }
        };
        self.diagnostics.push(diagnostic);
        None
    }

    pub fn definition(&self, name: &str, kind: Kind) -> Option<Definition> {
        self.definitions.get(name).copied().filter(|definition| definition.kind == kind)
    }

    pub fn scope(&mut self, declaration: &Declaration<'c>) -> Option<Scope<'c>> {
        let mut scope = Scope::new(declaration.kind);
        for parameter in &declaration.parameters {
            let Name { text, span } = parameter.name;
            if scope.find(text).is_some() {
                return self.refuse(span, format!("there are two parameters called `{text}`"));
            }
            let class = self.class(&parameter.class)?;
            scope.add(text, class, scope.takes_arguments());
        }
        Some(scope)
    }

    /// The class of the texts that fit any of these templates.
    pub fn class(&mut self, alternatives: &[syntax::Template<'c>]) -> Option<ClassId> {
        if let [only] = alternatives
            && let Some(name) = only.only_name()
        {
            return self.named_class(name, None);
        }
        let mut members = Vec::new();
        for alternative in alternatives {
            members.extend(self.members(alternative, Scope::new(Kind::Operand), None)?);
            self.check_size(members.len(), alternative.span)?;
        }
        Some(self.classes.add(&mut self.rules, Class(members)))
    }

    pub fn check_size(&mut self, members: usize, span: Span) -> Option<()> {
        if members > MAX_CLASS_MEMBERS {
            return self.refuse(span, format!("this class has more members than the limit of {MAX_CLASS_MEMBERS}"));
        }
        Some(())
    }

    /// The members that one alternative adds to a class.
    pub fn members(
        &mut self,
        alternative: &syntax::Template<'c>,
        mut scope: Scope<'c>,
        condition: Option<&syntax::Expression<'c>>,
    ) -> Option<Vec<Member>> {
        if let ([syntax::Piece::Number(number)], None) = (alternative.pieces.as_slice(), condition) {
            return Some(vec![Member::Range(*number, *number)]);
        }
        let text = self.pattern(alternative, &mut scope)?;
        let condition = match condition {
            Some(condition) => Some(self.expression(condition, &mut scope)?),
            None => None,
        };
        let class_of = |variable: &usize| &self.rules.classes[scope.variables[*variable].class.index()];
        Some(match (text.0.as_slice(), &condition) {
            ([], None) => vec![Member::Text(String::new())],
            ([Piece::Text(text)], None) => vec![Member::Text(text.clone())],
            // A class that is still empty is declared further on, so it cannot be copied.
            ([Piece::Parameter(variable)], None) if !class_of(variable).0.is_empty() => class_of(variable).0.clone(),
            _ => vec![Member::Form(Form { variables: scope.classes(), text, condition })],
        })
    }

    /// The class that a name stands for, if it stands for one.
    pub fn find_class(&mut self, name: &str) -> Option<ClassId> {
        match self.definition(name, Kind::Operand) {
            Some(operand) => Some(ClassId::new(operand.position)),
            None => self.classes.named(&mut self.rules, name),
        }
    }

    fn named_class(&mut self, name: Name, scope: Option<&Scope>) -> Option<ClassId> {
        self.find_class(name.text).or_else(|| self.unknown(name, "a class of operands", scope, &BUILT_IN_CLASSES))
    }

    /// A template that is matched against text. A class in it is a variable of its own.
    pub fn pattern(&mut self, template: &syntax::Template<'c>, scope: &mut Scope<'c>) -> Option<Template> {
        self.template(template, &mut |checker, name| {
            let variable = match scope.find(name.text) {
                Some(variable) => variable,
                None => scope.add("", checker.named_class(name, Some(scope))?, true),
            };
            if scope.variables[variable].is_part {
                return checker.refuse(name.span, format!("`{}` stands for lines, not for text in a line", name.text));
            }
            scope.variables[variable].is_given = true;
            Some(Piece::Parameter(variable))
        })
    }

    /// A template that is printed. Only a message may print lines.
    pub fn printed(
        &mut self,
        template: &syntax::Template<'c>,
        scope: &Scope<'c>,
        is_message: bool,
    ) -> Option<Template> {
        self.template(template, &mut |checker, name| match scope.find(name.text) {
            Some(variable) if scope.variables[variable].is_part && !is_message => {
                let message = format!("`{}` stands for lines, not for text in a line", name.text);
                checker.refuse_with_hint(name.span, message, "put a `,` between lines")
            }
            Some(variable) => checker.read(name, variable, scope).map(Piece::Parameter),
            None => match checker.classes.register(name.text) {
                Some(register) => Some(Piece::Text(checker.description.registers[register.index()].text.clone())),
                None => checker.unknown(name, "a parameter or a register", Some(scope), &[]),
            },
        })
    }

    /// Checks that a variable can have a value where it is used.
    pub fn read(&mut self, name: Name, variable: usize, scope: &Scope) -> Option<usize> {
        if scope.variables[variable].is_given {
            return Some(variable);
        }
        let hint = format!("write it in `matches`, or give it one in `where` with `{} := ...`", name.text);
        self.refuse_with_hint(name.span, format!("`{}` has no value here", name.text), hint)
    }

    fn template(
        &mut self,
        template: &syntax::Template<'c>,
        resolve: &mut dyn FnMut(&mut Self, Name<'c>) -> Option<Piece>,
    ) -> Option<Template> {
        let mut joined = Template::default();
        for piece in &template.pieces {
            let piece = match piece {
                syntax::Piece::Text(text) => Piece::Text(text.clone()),
                syntax::Piece::Number(number) => Piece::Text(number.to_string()),
                syntax::Piece::Name(name) => resolve(self, *name)?,
            };
            super::lines::append(&mut joined, piece);
        }
        Some(joined)
    }
}
