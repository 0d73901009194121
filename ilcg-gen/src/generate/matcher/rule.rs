//! Takes one rule; gives a Rust function that makes its tests.

use ilcg_runtime::ir::Type;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::names::Names;
use crate::generate::comment;
use crate::generate::tokens::{index, number, option, variant};
use crate::plan::{BindingSlot, Condition, Expected, Literals, Plan, Rule, Test, TreeSlot};

fn types(names: &Names<'_>, types: &[Type]) -> TokenStream {
    let types = types.iter().map(|&ty| names.ty(ty));
    quote!(&[#(#types),*])
}

pub(super) fn literal_test(names: &Names<'_>, tree: &Ident, literals: &Literals) -> TokenStream {
    let types = types(names, &literals.types);
    let ranges = literals.ranges.iter().map(|&(least, most)| (number(least), number(most)));
    let ranges = ranges.map(|(least, most)| quote!((#least, #most)));
    quote!(selection.literal(#tree, #types, &[#(#ranges),*]))
}

/// Writes one rule's function.
pub(super) struct RuleWriter<'a> {
    plan: &'a Plan,
    names: &'a Names<'a>,
    rule: &'a Rule,
    parameters: Vec<Ident>,
}

impl<'a> RuleWriter<'a> {
    pub(super) fn new(plan: &'a Plan, names: &'a Names<'a>, rule: &'a Rule) -> Self {
        RuleWriter { plan, names, rule, parameters: names.parameters(rule.pattern) }
    }

    pub(super) fn instruction(&self, name: &Ident) -> TokenStream {
        let (origin, pattern, body) = (self.origin(), self.names.pattern(self.rule.pattern), self.body());
        let roots = (0..self.rule.roots).map(|root| self.new_tree(TreeSlot(root)));
        quote! {
            #origin
            fn #name(selection: &mut select::Selection<'_>, subject: &select::Subject) -> Option<select::Cover> {
                let &[#(#roots),*] = subject.roots() else { return None };
                selection.attempt(#pattern);
                #body
            }
        }
    }

    pub(super) fn operand(&self, name: &Ident) -> TokenStream {
        let (origin, root, body) = (self.origin(), self.new_tree(TreeSlot(0)), self.body());
        quote! {
            #origin
            fn #name(selection: &mut select::Selection<'_>, #root: ir::Tree) -> Option<select::Binding> {
                #body.map(select::Binding::Pattern)
            }
        }
    }

    /// Comments that lead back to the description.
    fn origin(&self) -> TokenStream {
        let pattern = &self.plan.machine.patterns[self.rule.pattern.index()];
        [format!("{}, {}", pattern.name, pattern.place), format!("means[{}]", pattern.meaning)]
            .iter()
            .map(|line| comment(line))
            .collect()
    }

    fn body(&self) -> TokenStream {
        let (rule, pattern) = (self.rule, self.names.pattern(self.rule.pattern));
        let tests = rule.tests.iter().map(|(tree, test)| self.test(*tree, test));
        let precondition = rule.precondition.iter().map(|condition| self.condition(condition));
        let wrappers =
            rule.wrappers.iter().flat_map(|(binding, wrappers)| wrappers.iter().map(move |wrapper| (binding, wrapper)));
        let wrappers = wrappers.map(|(&binding, wrapper)| {
            let (binding, wrapping, position) =
                (self.binding(binding), self.names.pattern(wrapper.pattern), index(wrapper.position));
            quote!(let #binding = selection.wrapped(#binding, #wrapping, #position)?;)
        });
        let kept = rule.kept.iter().map(|&binding| self.binding(binding));
        quote! {
            #(#tests)*
            #(selection.precondition(#precondition)?;)*
            #(#wrappers)*
            selection.finish(#pattern, &[#(#kept),*])
        }
    }

    fn tree(&self, tree: TreeSlot) -> Ident {
        format_ident!("tree{}", tree.0)
    }

    /// The name to give a tree: none if nothing looks at it.
    fn new_tree(&self, tree: TreeSlot) -> TokenStream {
        let looks = |(tested, test): &(TreeSlot, Test)| {
            (*tested == tree && !matches!(test, Test::Result(..) | Test::Pushes(_) | Test::Computed(..)))
                || *test == Test::Same(tree)
        };
        let name = self.tree(tree);
        if self.rule.tests.iter().any(looks) { quote!(#name) } else { quote!(_) }
    }

    fn binding(&self, binding: BindingSlot) -> TokenStream {
        let name = self.parameters.get(binding.0).cloned().unwrap_or_else(|| format_ident!("unnamed{}", binding.0));
        let is_bound = self.rule.tests.iter().any(|(_, test)| test.bindings().contains(&binding));
        if is_bound { quote!(#name) } else { quote!(select::Binding::Unbound) }
    }

    fn condition(&self, condition: &Condition) -> TokenStream {
        match condition {
            Condition::Number(value) => option(Some(number(*value))),
            Condition::Binding(binding) => {
                let binding = self.binding(*binding);
                quote!(selection.number(#binding))
            }
            Condition::Monadic(operator, operand) => {
                let (operator, operand) = (variant(operator), self.condition(operand));
                quote!(select::compute_monadic(ir::Monadic::#operator, #operand))
            }
            Condition::Dyadic(operator, operands) => {
                let (operator, left, right) =
                    (variant(operator), self.condition(&operands[0]), self.condition(&operands[1]));
                quote!(select::compute_dyadic(ir::Dyadic::#operator, #left, #right))
            }
        }
    }

    fn test(&self, tree: TreeSlot, test: &Test) -> TokenStream {
        let call = self.call(&self.tree(tree), test);
        let trees = |slots: &[TreeSlot]| {
            let names = slots.iter().map(|&slot| self.new_tree(slot));
            if slots.len() == 1 { quote!(#(#names)*) } else { quote!([#(#names),*]) }
        };
        let bindings = test.bindings().iter().map(|&binding| self.binding(binding));
        let is_tied_later = |binding: &BindingSlot| {
            self.rule.tests.iter().any(|(_, test)| matches!(test, Test::Tied(_, tied) if tied == binding))
        };
        let names = match test {
            Test::Memory(operand) | Test::Monadic(_, operand) => trees(&[*operand]),
            Test::Dyadic(_, operands) => trees(operands),
            Test::Choose(operands) => trees(operands),
            Test::Operation(_, _, operands) => {
                let operands = trees(operands);
                quote!((#(#bindings)*, #operands))
            }
            Test::Range(_) => quote!([#(#bindings),*]),
            Test::Result(_, binding) if is_tied_later(binding) => TokenStream::new(),
            _ => quote!(#(#bindings)*),
        };
        if names.is_empty() || names.to_string() == "_" { quote!(#call;) } else { quote!(let #names = #call;) }
    }

    fn call(&self, tree: &Ident, test: &Test) -> TokenStream {
        let lanes = |lanes: &Option<u16>| option(lanes.map(number));
        let (method, arguments) = match test {
            Test::Memory(_) => ("memory", vec![]),
            Test::Monadic(operator, _) => {
                ("monadic", [variant(operator)].map(|operator| quote!(ir::Monadic::#operator)).into())
            }
            Test::Dyadic(operator, _) => {
                ("dyadic", [variant(operator)].map(|operator| quote!(ir::Dyadic::#operator)).into())
            }
            Test::Operation(operations, ..) => {
                let each = operations.iter().map(|&(operator, position)| self.names.operation(operator, position));
                ("operation", vec![quote!(&[#(#each),*])])
            }
            Test::Commutes => ("commutes", vec![]),
            Test::Choose(_) => ("choose", vec![]),
            Test::Lanes(_) => return quote!(selection.lanes(#tree)),
            Test::Range(_) => ("range", vec![]),
            Test::Fullness(stack, full) => ("stack_test", vec![self.names.register(*stack), quote!(#full)]),
            Test::Same(earlier) => ("same", [self.tree(*earlier)].map(|earlier| quote!(#earlier)).into()),
            Test::Agrees(binding, Expected::Binding(other)) => {
                ("agrees", vec![self.binding(*binding), self.binding(*other)])
            }
            Test::Agrees(binding, Expected::Number(value)) => {
                let value = number(*value);
                ("agrees", vec![self.binding(*binding), quote!(select::Binding::Number(#value))])
            }
            Test::Typed(listed, count, _) => {
                ("typed", vec![option(listed.as_deref().map(|listed| types(self.names, listed))), lanes(count)])
            }
            Test::TypedAs(binding, count) => ("typed_as", vec![self.binding(*binding), lanes(count)]),
            Test::Pointer(_) => ("pointer", vec![]),
            Test::Integral => ("integral", vec![]),
            Test::Integer(value) => ("integer", vec![number(*value)]),
            Test::Real(bits) => ("real", [Literal::u64_unsuffixed(*bits)].map(|bits| quote!(#bits)).into()),
            Test::Literal(literals, _) => {
                let test = literal_test(self.names, tree, literals);
                return quote!(#test?);
            }
            Test::Datum(listed, _) => ("datum", vec![types(self.names, listed)]),
            Test::Label(_) => ("label", vec![]),
            Test::Computed(formula, _) => {
                let value = self.condition(formula);
                return quote!(selection.computed(#value)?);
            }
            Test::Any(_) => return quote!(select::Binding::Constant(#tree)),
            Test::Result(registers, _) => {
                let class = self.names.class(*registers);
                return quote!(selection.result(subject, #class)?);
            }
            Test::Pushes(stack) => {
                let stack = self.names.register(*stack);
                return quote!(selection.pushes(subject, #stack)?);
            }
            Test::Read(registers, _) => ("read", vec![self.names.class(*registers)]),
            Test::Tied(registers, _) => ("tied", vec![self.names.class(*registers)]),
            Test::Updated(registers, _) => ("updated", vec![self.names.class(*registers)]),
            Test::Popped(stack, _) => ("popped", vec![self.names.register(*stack)]),
            Test::Operand(goal, _) => ("operand", vec![self.names.goal(*goal)]),
        };
        let method = format_ident!("{method}");
        quote!(selection.#method(#tree #(, #arguments)*)?)
    }
}
