//! Takes a plan; gives a Rust constant for each pattern, class, goal and type that its matcher uses, named after it.

use std::cell::RefCell;
use std::collections::BTreeSet;

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{ClassId, PatternId, RegisterId};
use ilcg_runtime::select::Goal;
use indexmap::IndexMap;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::generate::tokens::{self, index, snake_case};
use crate::plan::Plan;

/// The constants of one Rust module, by name, each with its type and value. Only those that are used are defined.
type Constants = RefCell<IndexMap<String, TokenStream>>;

pub(super) struct Names<'a> {
    plan: &'a Plan,
    pattern_names: Vec<String>,
    class_names: Vec<String>,
    goal_names: Vec<String>,
    register_names: Vec<String>,
    operation_names: Vec<String>,
    modules: [(&'static str, Constants); 6],
}

/// Names that Rust accepts, with a number after each one that would otherwise repeat an earlier one.
pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = BTreeSet::new();
    let name = |name: &str| {
        let plain = snake_case(name);
        let mut candidates = std::iter::once(plain.clone()).chain((2..).map(|number| format!("{plain}_{number}")));
        candidates.find(|candidate| taken.insert(candidate.clone())).expect("there are numbers enough")
    };
    names.map(name).collect()
}

impl<'a> Names<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        let (machine, all) = (&plan.machine, |names: &'a [String]| distinct(names.iter().map(String::as_str)));
        Names {
            plan,
            pattern_names: distinct(machine.patterns.iter().map(|pattern| pattern.name.as_str())),
            class_names: all(&plan.names.classes),
            goal_names: all(&plan.names.goals),
            register_names: distinct(machine.registers.iter().map(|register| register.name.as_str())),
            operation_names: all(&plan.names.operations),
            modules: ["patterns", "classes", "goals", "registers", "operations", "types"]
                .map(|name| (name, Constants::default())),
        }
    }

    fn constant(&self, module: &str, name: &str, definition: TokenStream) -> TokenStream {
        let (_, constants) = self.modules.iter().find(|(own, _)| *own == module).expect("each kind has its module");
        constants.borrow_mut().entry(name.to_uppercase()).or_insert(definition);
        let (module, name) = (format_ident!("{module}"), format_ident!("{}", name.to_uppercase()));
        quote!(#module::#name)
    }

    pub(super) fn pattern(&self, pattern: PatternId) -> TokenStream {
        let position = index(pattern.index());
        let definition = quote!(machine::PatternId = machine::PatternId::new(#position));
        self.constant("patterns", self.pattern_name(pattern), definition)
    }

    pub(super) fn pattern_name(&self, pattern: PatternId) -> &str {
        &self.pattern_names[pattern.index()]
    }

    pub(super) fn class(&self, class: ClassId) -> TokenStream {
        let position = index(class.index());
        self.constant(
            "classes",
            &self.class_names[class.index()],
            quote!(machine::ClassId = machine::ClassId::new(#position)),
        )
    }

    pub(super) fn goal(&self, goal: Goal) -> TokenStream {
        let position = index(goal.index());
        self.constant("goals", self.goal_name(goal), quote!(select::Goal = select::Goal::new(#position)))
    }

    pub(super) fn goal_name(&self, goal: Goal) -> &str {
        &self.goal_names[goal.index()]
    }

    pub(super) fn register(&self, register: RegisterId) -> TokenStream {
        let value = tokens::register(register);
        self.constant("registers", &self.register_names[register.index()], quote!(machine::RegisterId = #value))
    }

    /// An operation, as the pair of its operator and its position.
    pub(super) fn operation(&self, operator: ilcg_runtime::ir::Dyadic, position: usize) -> TokenStream {
        let (operator, number) = (tokens::variant(operator), index(position));
        let definition = quote!((ir::Dyadic, usize) = (ir::Dyadic::#operator, #number));
        self.constant("operations", &self.operation_names[position], definition)
    }

    pub(super) fn ty(&self, ty: Type) -> TokenStream {
        let value = tokens::ty(ty);
        self.constant("types", &type_name(ty), quote!(ir::Type = #value))
    }

    /// The variables for a pattern's parameters.
    pub(super) fn parameters(&self, pattern: PatternId) -> Vec<Ident> {
        let names = distinct(self.plan.machine.patterns[pattern.index()].parameters.iter().map(String::as_str));
        // The prefix keeps them clear of Rust's keywords.
        names.iter().map(|name| format_ident!("bound_{name}")).collect()
    }

    /// The modules with every constant that has been used.
    pub(super) fn definitions(&self) -> TokenStream {
        let module = |(name, constants): &(&str, Constants)| {
            let constants = constants.borrow();
            let items = constants.iter().map(|(name, definition)| (format_ident!("{name}"), definition));
            let items = items.map(|(name, definition)| quote!(pub(super) const #name: #definition;));
            let name = format_ident!("{name}");
            (!constants.is_empty()).then(|| quote!(mod #name { use super::*; #(#items)* }))
        };
        self.modules.iter().filter_map(module).collect()
    }
}

pub(super) fn type_name(ty: Type) -> String {
    let base = ty.base().name();
    if ty.is_vector() { format!("{base}_x{}", ty.lanes()) } else { base.to_owned() }
}
