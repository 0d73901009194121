//! Takes a description's declarations in order; looks up their names, checks them, and gives the [`Description`].

mod bare_metal;
mod delay;
mod foreign;
mod formulas;
mod meaning;
mod older_style;
mod patterns;
mod registers;
mod respellings;
mod scope;
mod sets;
mod settings;

use ilcg_runtime::ir::Dyadic;
use ilcg_runtime::machine::RegisterId;

use crate::description::{Description, Member, Operation, OperationId};
use crate::parse::ast::{Declaration, Name, Text};
use crate::parse::token::{Lexeme, unescape};
use crate::source::{Diagnostic, Diagnostics, Span};
use scope::{Entity, Scope};

/// The state of reading one description.
#[derive(Default)]
pub(crate) struct Resolver {
    pub diagnostics: Diagnostics,
    pub description: Description,
    scope: Scope,
    registers: registers::Registers,
    sets: sets::Sets,
    places: bare_metal::Places,
    /// For each file being read, its latest `clobbers[...];`.
    default_clobbers: Vec<Option<Vec<RegisterId>>>,
    has_given_up: bool,
}

impl Resolver {
    pub fn enter_file(&mut self) {
        self.default_clobbers.push(None);
    }

    pub fn leave_file(&mut self) {
        self.default_clobbers.pop();
    }

    /// Stops reading, after an error that would make nonsense of all that follows.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }

    pub fn has_given_up(&self) -> bool {
        self.has_given_up || self.diagnostics.is_full()
    }

    /// Notes a declaration that could not be parsed, so that nothing is said about the lack of what it declares.
    pub fn excuse(&mut self, lexemes: &[Lexeme<'_>]) {
        self.scope.excuse(lexemes);
    }

    pub fn declare(&mut self, declaration: Declaration) {
        match declaration {
            Declaration::Include(..) => unreachable!("the loader follows includes"),
            Declaration::Register(register) => self.declare_registers(&register),
            Declaration::Operation { name, operator, text } => self.declare_operation(&name, &operator, &text),
            Declaration::Flag(name, value) => drop(self.description.flags.insert(name.value, value.value as i64)),
            Declaration::TypeName(ty, text) => self.rename_type(&ty, &text),
            Declaration::Range(name, low, high) => {
                if low.value > high.value {
                    self.diagnostics.error(low.span.to(high.span), "this range is empty: the lower bound comes first");
                }
                self.description.ranges.insert(name.value.clone(), (low.value, high.value));
                self.define(&name, Entity::Member(Member::Range(low.value, high.value)));
            }
            Declaration::Forward(name) => self.declare_forward(&name),
            Declaration::Set(name, members) => self.declare_set(&name, &members),
            Declaration::Pattern(pattern) => self.declare_pattern(&pattern),
            Declaration::Transformers(members) => self.check_transformers(&members),
            Declaration::Order(order) => self.declare_order(&order),
            Declaration::Clobbers(members) => {
                let registers = self.register_list(&members);
                self.default_clobbers.pop();
                self.default_clobbers.push(Some(registers));
            }
            Declaration::Convention(name, parts) => self.declare_convention(&name, &parts),
            Declaration::Directive { name, parameters, template } => {
                self.declare_directive(&name, &parameters, &template)
            }
            Declaration::Routine(name, template) => self.declare_routine(&name, &template),
            Declaration::Respelling { parameters, matches, becomes } => {
                self.declare_respelling(&parameters, &matches, &becomes)
            }
            Declaration::Command { name, arguments, package } => {
                self.declare_command(&name, &arguments, package.as_ref())
            }
        }
    }

    /// Makes the checks that need the whole description. `end` is the top file's last token, if it could be read.
    pub fn finish(mut self, name: String, end: Option<Span>, needs_order: bool) -> (Option<Description>, Diagnostics) {
        if let Some(end) = end.filter(|_| !self.has_given_up()) {
            self.description.name = name;
            self.finish_sets(end);
            let order = self.finish_order(end, needs_order);
            self.finish_registers(order);
            self.finish_bare_metal();
            if !self.diagnostics.has_errors() {
                older_style::spell_out(&mut self.description);
            }
        }
        ((!self.diagnostics.has_errors()).then_some(self.description), self.diagnostics)
    }

    fn text(&mut self, text: &Text) -> String {
        unescape(&text.value, text.span, &mut self.diagnostics)
    }

    fn declare_operation(&mut self, name: &Name, operator: &Name, text: &Text) {
        let Some(operator) = Dyadic::from_name(&operator.value) else {
            let error =
                Diagnostic::error(operator.span, format!("`{}` is not an operator with two operands", operator.value));
            self.diagnostics.push(error.suggest(&operator.value, Dyadic::ALL.iter().map(|known| known.name())));
            return self.define(name, Entity::Faulty);
        };
        let text = self.text(text);
        self.define(name, Entity::Member(Member::Operation(OperationId(self.description.operations.len()))));
        self.description.operations.push(Operation { name: name.value.clone(), operator, text });
    }
}
