//! Takes a plan; gives a Rust module with its matcher.
//!
//! It has a function for each form of instruction, which chooses by the tree's operator; one for each operator, which
//! chooses a list of candidates by the tree's type; and one for each rule, which makes its tests.

mod names;
mod rule;

use ilcg_runtime::select::{Form, Goal, Head};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use self::names::{Names, distinct, type_name};
use self::rule::{RuleWriter, literal_test};
use super::tokens::{index, snake_case, variant};
use crate::plan::{Alternative, Arm, Choice, Plan};

pub(super) fn module(plan: &Plan) -> TokenStream {
    let names = Names::new(plan);
    let rules = distinct(plan.instructions.iter().map(|(_, rule)| names.pattern_name(rule.pattern)));
    let generator =
        Generator { plan, names: &names, rules: rules.iter().map(|name| format_ident!("try_{name}")).collect() };
    let (form_arms, forms): (Vec<_>, Vec<_>) =
        plan.dispatch.0.iter().map(|(&form, choice)| generator.form(form, choice)).unzip();
    let instructions = plan.instructions.iter().zip(&generator.rules);
    let instructions: Vec<_> =
        instructions.map(|((_, rule), name)| RuleWriter::new(plan, &names, rule).instruction(name)).collect();
    let (goal_functions, goals): (Vec<_>, Vec<_>) =
        (0..plan.goals.len()).map(|goal| generator.goal(Goal::new(goal))).unzip();
    let constants = names.definitions();
    let winner = match plan.machine.selects_by_cost() {
        true => quote!(selection.best_instruction(candidates, |selection, candidate| candidate(selection, subject))),
        false => quote!(candidates.iter().find_map(|candidate| candidate(selection, subject))),
    };
    quote! {
        pub(super) struct Patterns;

        #[allow(unused_imports, reason = "a small description may not need them all")]
        use ilcg_runtime::{ir, machine, select};

        #[allow(dead_code, reason = "a description may have no instructions")]
        type Instruction = fn(&mut select::Selection<'_>, &select::Subject) -> Option<select::Cover>;
        type Operand = fn(&mut select::Selection<'_>, ir::Tree) -> Option<select::Binding>;

        #[allow(unused_variables, clippy::match_single_binding, reason = "a small description may have no arms")]
        impl select::Matcher for Patterns {
            fn instruction(&self, selection: &mut select::Selection<'_>, subject: &select::Subject) -> Option<select::Cover> {
                let candidates: &[Instruction] = match subject.form() { #(#form_arms)* _ => &[], };
                #winner
            }

            fn operand(&self, selection: &mut select::Selection<'_>, goal: select::Goal, tree: ir::Tree) -> Option<select::Binding> {
                OPERANDS[goal.index()](selection, tree)
            }
        }

        /// What matches each goal.
        const OPERANDS: &[Operand] = &[#(#goal_functions),*];

        #(#forms)*
        #(#instructions)*
        #(#goals)*
        #constants
    }
}

/// The pattern for a head in a `match`, and a name for it.
fn head_pattern(head: Head) -> (TokenStream, String) {
    let (kind, operator) = match head {
        Head::Monadic(operator) => (quote!(Monadic), variant(operator)),
        Head::Dyadic(operator) => (quote!(Dyadic), variant(operator)),
        plain => {
            let plain = variant(plain);
            return (quote!(select::Head::#plain), snake_case(&plain.to_string()));
        }
    };
    (quote!(select::Head::#kind(ir::#kind::#operator)), snake_case(&operator.to_string()))
}

struct Generator<'a> {
    plan: &'a Plan,
    names: &'a Names<'a>,
    /// The function for each of the plan's instructions.
    rules: Vec<Ident>,
}

impl Generator<'_> {
    /// The arm for a form, and the items that it needs.
    fn form(&self, form: Form, choice: &Choice) -> (TokenStream, TokenStream) {
        let (name, mut items) = (snake_case(&format!("{form:?}")), TokenStream::new());
        let (function, form, root) = (format_ident!("candidates_to_{name}"), variant(form), index(choice.root));
        let mut candidates = |suffix: &str, arm: &Arm| self.arm(&format!("{name}_{suffix}"), arm, &mut items);
        let arms = choice.by_head.iter().map(|(&head, arm)| {
            let (pattern, suffix) = head_pattern(head);
            let candidates = candidates(&suffix, arm);
            quote!(#pattern => #candidates,)
        });
        let (arms, otherwise): (Vec<_>, _) = (arms.collect(), candidates("anything", &choice.otherwise));
        let is_typed = choice.by_head.values().chain([&choice.otherwise]).any(|arm| !arm.by_type.is_empty());
        if arms.is_empty() && !is_typed {
            return (quote!(select::Form::#form => #otherwise,), items);
        }
        let ty = is_typed.then(|| quote!(let ty = selection.dispatch_type(tree);));
        let body =
            if arms.is_empty() { otherwise } else { quote!(match selection.head(tree) { #(#arms)* _ => #otherwise, }) };
        (
            quote!(select::Form::#form => #function(selection, subject.roots()[#root]),),
            quote! {
                fn #function(selection: &select::Selection<'_>, tree: ir::Tree) -> &'static [Instruction] { #ty #body }
                #items
            },
        )
    }

    /// The expression for an arm's candidates, which may depend on a variable `ty`. Adds the items that it needs.
    fn arm(&self, name: &str, arm: &Arm, items: &mut TokenStream) -> TokenStream {
        let mut lists = TokenStream::new();
        let mut list = |name: String, positions: &[usize]| {
            let (name, rules) =
                (format_ident!("{}", name.to_uppercase()), positions.iter().map(|&position| &self.rules[position]));
            lists.extend(quote!(const #name: &[Instruction] = &[#(#rules),*];));
            name
        };
        let all = list(name.to_owned(), &arm.all);
        let by_type = arm.by_type.iter().map(|(types, rules)| {
            let candidates = list(format!("{name}_like_{}", type_name(types[0])), rules);
            let types = types.iter().map(|&ty| self.names.ty(ty));
            quote!(#(#types)|* => #candidates,)
        });
        let (by_type, function): (Vec<_>, _) = (by_type.collect(), format_ident!("{name}"));
        if !by_type.is_empty() {
            items.extend(
                quote!(fn #function(ty: ir::Type) -> &'static [Instruction] { match ty { #(#by_type)* _ => #all, } }),
            );
        }
        items.extend(lists);
        if by_type.is_empty() { quote!(#all) } else { quote!(#function(ty)) }
    }

    /// The name of a goal's function, and that with the functions of its rules.
    fn goal(&self, goal: Goal) -> (Ident, TokenStream) {
        let (name, alternatives) = (self.names.goal_name(goal), &self.plan.goals[goal.index()]);
        let (function, tree, mut items) = (format_ident!("match_{name}"), format_ident!("tree"), TokenStream::new());
        let attempts = alternatives.iter().enumerate().map(|(position, alternative)| match alternative {
            Alternative::Registers(registers) => {
                let class = self.names.class(*registers);
                quote!(selection.read(tree, #class))
            }
            Alternative::Literal(literals) => literal_test(self.names, &tree, literals),
            Alternative::Rule(rule) => {
                let function = format_ident!("operand_{name}_as_{}_{position}", self.names.pattern_name(rule.pattern));
                items.extend(RuleWriter::new(self.plan, self.names, rule).operand(&function));
                quote!(#function(selection, tree))
            }
        });
        let body = match self.plan.machine.selects_by_cost() && alternatives.len() > 1 {
            true => Some(quote! {
                #[allow(clippy::redundant_closure, reason = "the alternatives are written alike")]
                let alternatives: &[Operand] = &[#(|selection, tree| #attempts),*];
                selection.best(alternatives, |selection, attempt| attempt(selection, tree)).map(|(_, binding)| binding)
            }),
            false => attempts.reduce(|earlier, attempt| quote!(#earlier.or_else(|| #attempt))),
        };
        let (parameters, body) = match body {
            Some(body) => (quote!(selection: &mut select::Selection<'_>, tree: ir::Tree), body),
            None => (quote!(_: &mut select::Selection<'_>, _: ir::Tree), quote!(None)),
        };
        (function.clone(), quote!(fn #function(#parameters) -> Option<select::Binding> { #body } #items))
    }
}
