//! Takes a block; declares its labels, constants, types and variables, and gives its routine a body.

use ilcg_syntax::source::Diagnostic;

use super::scope::Meaning;
use super::{Checker, LabelUses};
use crate::limits::MAX_VARIABLE_BYTES;
use crate::parse::syntax::{self, Block, Declaration, Identifier};
use crate::report::Outcome;
use crate::typed::{Constant, Expression, Kind, Label, Role, Statement, Type, TypeId, Usage, Variable, VariableId};

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &Block) {
        let mut forwards = Default::default();
        let mut bytes = 0;
        let mut body = Vec::new();
        for declaration in &block.declarations {
            match declaration {
                Declaration::Label(name) => self.declare_label(*name),
                Declaration::Constant(name, value) => {
                    let meaning = self.constant(value).map(|(constant, ty)| Meaning::Constant(constant, ty));
                    self.declare(*name, meaning.unwrap_or(Meaning::Faulty));
                }
                Declaration::Initialised(name, ty, initialiser) | Declaration::TypedConstant(name, ty, initialiser) => {
                    let (ty, is_afresh) = (self.denoter(ty), matches!(declaration, Declaration::Initialised(..)));
                    if let Type::DynamicArray(_) = self.types().get(ty) {
                        body.extend(self.initialised_array(*name, ty, initialiser));
                    } else if is_afresh && self.program[self.routine].depth > 0 {
                        body.extend(self.initialised_local(*name, ty, initialiser));
                    } else {
                        let role = Role::Static(self.initial_values(initialiser, ty));
                        self.declare_variable(*name, ty, role);
                    }
                    self.count_bytes(&mut bytes, *name, ty);
                }
                Declaration::Types(definitions) => self.type_section(definitions),
                Declaration::Variables(group) => {
                    let ty = self.denoter(&group.ty);
                    for &name in &group.names {
                        self.declare_variable(name, ty, Role::Local);
                        self.count_bytes(&mut bytes, name, ty);
                    }
                }
                Declaration::Routine(heading, block) => self.routine(heading, block.as_ref(), &mut forwards),
            }
        }
        if block.is_cut_off {
            return self.answer_enquiry();
        }
        self.report_missing_bodies(forwards);
        body.append(&mut self.sequence(&block.body));
        let routine = self.routine;
        self.program[routine].body = body;
        self.program[routine].ends = block.ends;
        self.report_missing_labels();
    }

    /// Declares a routine's variable, and gives the assignment of its starting value. All but a scalar is copied from
    /// static memory.
    fn initialised_local(
        &mut self,
        name: Identifier,
        ty: TypeId,
        initialiser: &syntax::Initialiser,
    ) -> Outcome<Statement> {
        let mut values = self.initial_values(initialiser, ty);
        let variable = self.declare_variable(name, ty, Role::Local);
        let value = match values.pop_if(|_| self.types().is_scalar(ty)) {
            Some((_, constant)) => constant,
            None => {
                let original = self.add_variable(self.program[variable].name.clone(), ty, Role::Static(values));
                self.variable(original, name.span)?
            }
        };
        Ok(Statement::Assign(self.variable(variable, name.span)?, value))
    }

    /// A dynamic array gets its starting value when its block is entered.
    fn initialised_array(
        &mut self,
        name: Identifier,
        ty: TypeId,
        initialiser: &syntax::Initialiser,
    ) -> Outcome<Statement> {
        let value = self.initial_elements(initialiser, ty);
        let variable = self.declare_variable(name, ty, Role::Local);
        Ok(Statement::Assign(self.variable(variable, name.span)?, value?))
    }

    fn declare_label(&mut self, name: Identifier) {
        let owner = self.routine;
        let label = self.program.add_label(Label { owner, is_non_local_target: false });
        self.program[owner].labels.push(label);
        self.label_uses.push(LabelUses::default());
        self.declare(name, Meaning::Label(label));
    }

    fn report_missing_labels(&mut self) {
        for label in self.program[self.routine].labels.clone() {
            if let LabelUses { planted: None, first_goto: Some(goto) } = *self.uses_of(label) {
                self.diagnostics.error(goto, format!("no statement has the label {}", self.quote(goto)));
            }
        }
    }

    fn type_section(&mut self, definitions: &[(Identifier, syntax::Type)]) {
        self.open_pointers = Some(Vec::new());
        for (name, denoter) in definitions {
            self.open_record = matches!(denoter.kind, syntax::TypeKind::Record(_)).then_some(name.name);
            let ty = self.denoter(denoter);
            self.open_record = None;
            let spelling = self.spelling(name.span).to_owned();
            self.program.types.name(ty, &spelling);
            self.declare(*name, Meaning::Type(ty));
        }
        for (pointer, target) in self.open_pointers.take().unwrap_or_default() {
            let target = self.named_type(target).unwrap_or(TypeId::FAULTY);
            self.program.types.set_target(pointer, target);
        }
    }

    pub(super) fn add_variable(&mut self, name: String, ty: TypeId, role: Role) -> VariableId {
        let owner = self.routine;
        let variable = self.program.add_variable(Variable { name, ty, owner, role, usage: Usage::default() });
        self.program[owner].variables.push(variable);
        variable
    }

    pub(super) fn declare_variable(&mut self, name: Identifier, ty: TypeId, role: Role) -> VariableId {
        let variable = self.add_variable(self.spelling(name.span).to_owned(), ty, role);
        self.declare(name, Meaning::Variable(variable));
        variable
    }

    /// Adds a variable's size to a total, and reports the one that takes it past the limit.
    pub(super) fn count_bytes(&mut self, total: &mut u64, name: Identifier, ty: TypeId) {
        let before = std::mem::replace(total, *total + self.types().layout(ty).bytes);
        if before <= MAX_VARIABLE_BYTES && *total > MAX_VARIABLE_BYTES {
            let (name, span, limit) = (self.quote(name.span), name.span, MAX_VARIABLE_BYTES >> 20);
            self.diagnostics
                .error(span, format!("with {name}, this block's variables exceed the limit of {limit} MiB"));
        }
    }

    /// Checks an expression in a place where only a constant will do.
    pub(super) fn constant_expression(&mut self, syntax: &syntax::Expression) -> Outcome<Expression> {
        let outer = std::mem::replace(&mut self.is_in_constant, true);
        let value = self.expression(syntax);
        self.is_in_constant = outer;
        value.and_then(|value| self.require_constant(value))
    }

    pub(super) fn require_constant(&mut self, value: Expression) -> Outcome<Expression> {
        let error = |checker: &Self| format!("{} is not a constant", checker.quote(value.span));
        match value.kind {
            Kind::Constant(_) => Ok(value),
            Kind::Variable(variable) if matches!(self.program[variable].role, Role::Static(_)) => {
                let hint = "a constant that is declared with a type is a variable with a starting value";
                self.report(Diagnostic::error(value.span, error(self)).hint(hint))
            }
            _ => self.error(value.span, error(self)),
        }
    }

    fn constant(&mut self, syntax: &syntax::Expression) -> Outcome<(Constant, TypeId)> {
        let value = self.constant_expression(syntax)?;
        value.constant().map(|constant| (constant.clone(), value.ty)).ok_or(crate::report::Reported)
    }
}
