//! Takes a plan; gives a Rust module with its matcher: a function for each rule, and a `match` on operator and type.

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{ClassId, PatternId};
use ilcg_runtime::select::Head;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::comment;
use super::tokens::{index, number, option, register, ty, variant};
use crate::plan::{Alternative, Arm, BindingSlot, Condition, Expected, Literals, Plan, Rule, Test, TreeSlot};

pub(super) fn module(plan: &Plan) -> TokenStream {
    let generator = Generator { plan };
    let forms = plan.dispatch.0.iter().map(|(&form, choice)| {
        let (form, function, root) =
            (variant(form), snake_case(&format!("{form:?}"), "match_", None), index(choice.root));
        let heads = choice.by_head.iter().map(|(&head, arm)| (head_pattern(head), generator.arm(arm)));
        let heads = heads.map(|(head, arm)| quote!(#head => #arm,));
        let otherwise = generator.arm(&choice.otherwise);
        let is_typed = choice.by_head.values().chain([&choice.otherwise]).any(|arm| !arm.by_type.is_empty());
        let ty = is_typed.then(|| quote!(let ty = selection.dispatch_type(subject.roots()[#root]);));
        let body = if choice.by_head.is_empty() {
            otherwise
        } else {
            quote!(match selection.head(subject.roots()[#root]) { #(#heads)* _ => #otherwise, })
        };
        let function_item = quote! {
            fn #function(selection: &mut select::Selection<'_>, subject: &select::Subject) -> Option<select::Cover> {
                #ty
                #body
            }
        };
        (quote!(select::Form::#form => #function(selection, subject),), function_item)
    });
    let (form_arms, form_functions): (Vec<_>, Vec<_>) = forms.unzip();
    let instructions = plan.instructions.iter().enumerate();
    let instructions =
        instructions.map(|(position, (_, rule))| generator.function(rule, generator.instruction_name(position), true));
    let (goal_arms, goal_functions): (Vec<_>, Vec<_>) = (0..plan.goals.len()).map(|goal| generator.goal(goal)).unzip();
    quote! {
        pub(super) struct Patterns;

        #[allow(unused_imports, reason = "a small description may not need them all")]
        use ilcg_runtime::{ir, machine, select};

        #[allow(unused_variables, clippy::match_single_binding, reason = "a small description may have no arms")]
        impl select::Matcher for Patterns {
            fn instruction(&self, selection: &mut select::Selection<'_>, subject: &select::Subject) -> Option<select::Cover> {
                match subject.form() { #(#form_arms)* _ => None, }
            }

            fn operand(&self, selection: &mut select::Selection<'_>, goal: select::Goal, tree: ir::Tree) -> Option<select::Binding> {
                match goal.index() { #(#goal_arms)* _ => None, }
            }
        }

        #(#form_functions)*
        #(#instructions)*
        #(#goal_functions)*
    }
}

/// A name that Rust accepts whatever the description called the thing. The number keeps like names apart.
fn snake_case(name: &str, prefix: &str, number: Option<usize>) -> Ident {
    let mut words = String::from(prefix);
    let mut previous = '_';
    for character in name.chars().map(|character| if character.is_ascii_alphanumeric() { character } else { '_' }) {
        if character.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            words.push('_');
        }
        if character != '_' || previous != '_' {
            words.push(character.to_ascii_lowercase());
        }
        previous = character;
    }
    match number {
        Some(number) => format_ident!("{}_{number}", words.trim_end_matches('_')),
        None => format_ident!("{words}"),
    }
}

fn head_pattern(head: Head) -> TokenStream {
    let (kind, operator) = match head {
        Head::Monadic(operator) => (quote!(Monadic), variant(operator)),
        Head::Dyadic(operator) => (quote!(Dyadic), variant(operator)),
        plain => {
            let plain = variant(plain);
            return quote!(select::Head::#plain);
        }
    };
    quote!(select::Head::#kind(ir::#kind::#operator))
}

fn class(class: ClassId) -> TokenStream {
    let position = index(class.index());
    quote!(machine::ClassId::new(#position))
}

fn pattern_id(pattern: PatternId) -> TokenStream {
    let position = index(pattern.index());
    quote!(machine::PatternId::new(#position))
}

fn types(types: &[Type]) -> TokenStream {
    let types = types.iter().copied().map(ty);
    quote!(const { &[#(#types),*] })
}

fn literal_test(tree: &Ident, literals: &Literals) -> TokenStream {
    let types = types(&literals.types);
    let ranges = literals
        .ranges
        .iter()
        .map(|&(least, most)| (number(least), number(most)))
        .map(|(least, most)| quote!((#least, #most)));
    quote!(selection.literal(#tree, #types, &[#(#ranges),*]))
}

/// Tries each in turn, and gives the first result that there is.
fn first_of(attempts: impl Iterator<Item = (TokenStream, TokenStream)>) -> TokenStream {
    let mut attempts: Vec<(TokenStream, TokenStream)> = attempts.collect();
    let Some((last_comment, last)) = attempts.pop() else { return quote!(None) };
    let earlier = attempts
        .into_iter()
        .map(|(comment, attempt)| quote!(#comment if let found @ Some(_) = #attempt { return found; }));
    quote!({ #(#earlier)* #last_comment #last })
}

struct Generator<'a> {
    plan: &'a Plan,
}

impl Generator<'_> {
    fn instruction_name(&self, position: usize) -> Ident {
        snake_case(
            &self.plan.machine.patterns[self.plan.instructions[position].1.pattern.index()].name,
            "try_",
            Some(position),
        )
    }

    fn origin(&self, rule: &Rule) -> TokenStream {
        let pattern = &self.plan.machine.patterns[rule.pattern.index()];
        comment(&format!("{}, {}", pattern.name, pattern.place))
    }

    fn candidates(&self, positions: &[usize]) -> TokenStream {
        first_of(positions.iter().map(|&position| {
            let function = self.instruction_name(position);
            (self.origin(&self.plan.instructions[position].1), quote!(#function(selection, subject)))
        }))
    }

    fn arm(&self, arm: &Arm) -> TokenStream {
        let all = self.candidates(&arm.all);
        let by_type = arm.by_type.iter().map(|(types, rules)| {
            let types = types
                .iter()
                .map(|ty| (variant(ty.base()), number(ty.lanes())))
                .map(|(base, lanes)| quote!((ir::Base::#base, #lanes)));
            let candidates = self.candidates(rules);
            quote!(#(#types)|* => #candidates,)
        });
        if arm.by_type.is_empty() { all } else { quote!(match (ty.base(), ty.lanes()) { #(#by_type)* _ => #all, }) }
    }

    /// The arm for a goal, and the functions of its rules.
    fn goal(&self, goal: usize) -> (TokenStream, TokenStream) {
        let (tree, mut functions) = (format_ident!("tree"), TokenStream::new());
        let attempts =
            first_of(self.plan.goals[goal].iter().enumerate().map(|(position, alternative)| match alternative {
                Alternative::Registers(registers) => {
                    let class = class(*registers);
                    (TokenStream::new(), quote!(selection.read(tree, #class)))
                }
                Alternative::Literal(literals) => (TokenStream::new(), literal_test(&tree, literals)),
                Alternative::Rule(rule) => {
                    let name = snake_case(
                        &self.plan.machine.patterns[rule.pattern.index()].name,
                        &format!("operand_{goal}_"),
                        Some(position),
                    );
                    functions.extend(self.function(rule, name.clone(), false));
                    (self.origin(rule), quote!(#name(selection, tree).map(select::Binding::Pattern)))
                }
            }));
        let goal = index(goal);
        (quote!(#goal => #attempts,), functions)
    }

    fn function(&self, rule: &Rule, name: Ident, is_instruction: bool) -> TokenStream {
        let pattern = &self.plan.machine.patterns[rule.pattern.index()];
        let (origin, meaning, id) =
            (self.origin(rule), comment(&format!("means[{}]", pattern.meaning)), pattern_id(rule.pattern));
        let writer = RuleWriter { rule };
        let roots = (0..rule.roots).map(|root| writer.new_tree(TreeSlot(root)));
        let (parameter, start) = if is_instruction {
            (
                quote!(subject: &select::Subject),
                quote!(let &[#(#roots),*] = subject.roots() else { return None }; selection.attempt(#id);),
            )
        } else {
            (quote!(#(#roots)*: ir::Tree), TokenStream::new())
        };
        let tests = rule.tests.iter().map(|(tree, test)| writer.test(*tree, test));
        let precondition = rule.precondition.iter().map(|condition| writer.condition(condition));
        let wrappers =
            rule.wrappers.iter().flat_map(|(binding, wrappers)| wrappers.iter().map(move |wrapper| (binding, wrapper)));
        let wrappers = wrappers.map(|(&binding, wrapper)| {
            let (binding, wrapping, position) =
                (writer.binding(binding), pattern_id(wrapper.pattern), index(wrapper.position));
            quote!(let #binding = selection.wrapped(#binding, #wrapping, #position)?;)
        });
        let kept = rule.kept.iter().map(|&binding| writer.binding(binding));
        quote! {
            #origin
            #meaning
            fn #name(selection: &mut select::Selection<'_>, #parameter) -> Option<select::Cover> {
                #start
                #(#tests)*
                #(selection.precondition(#precondition)?;)*
                #(#wrappers)*
                selection.finish(#id, &[#(#kept),*])
            }
        }
    }
}

/// Writes the statements of one rule's function.
struct RuleWriter<'a> {
    rule: &'a Rule,
}

impl RuleWriter<'_> {
    fn tree(&self, tree: TreeSlot) -> Ident {
        format_ident!("tree{}", tree.0)
    }

    /// The name to give a tree: none if nothing looks at it.
    fn new_tree(&self, tree: TreeSlot) -> TokenStream {
        let looks = |(tested, test): &(TreeSlot, Test)| {
            (*tested == tree && !matches!(test, Test::Result(..) | Test::Pushes(_))) || *test == Test::Same(tree)
        };
        let name = self.tree(tree);
        if self.rule.tests.iter().any(looks) { quote!(#name) } else { quote!(_) }
    }

    fn binding(&self, binding: BindingSlot) -> TokenStream {
        let name = format_ident!("binding{}", binding.0);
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
                let each = operations.iter().map(|&(operator, position)| (variant(operator), index(position)));
                let each = each.map(|(operator, position)| quote!((ir::Dyadic::#operator, #position)));
                ("operation", vec![quote!(&[#(#each),*])])
            }
            Test::Commutes => ("commutes", vec![]),
            Test::Choose(_) => ("choose", vec![]),
            Test::Lanes(_) => return quote!(selection.lanes(#tree)),
            Test::Range(_) => ("range", vec![]),
            Test::Fullness(stack, full) => ("stack_test", vec![register(*stack), quote!(#full)]),
            Test::Same(earlier) => ("same", [self.tree(*earlier)].map(|earlier| quote!(#earlier)).into()),
            Test::Agrees(binding, Expected::Binding(other)) => {
                ("agrees", vec![self.binding(*binding), self.binding(*other)])
            }
            Test::Agrees(binding, Expected::Number(value)) => {
                let value = number(*value);
                ("agrees", vec![self.binding(*binding), quote!(select::Binding::Number(#value))])
            }
            Test::Typed(listed, count, _) => ("typed", vec![option(listed.as_deref().map(types)), lanes(count)]),
            Test::TypedAs(binding, count) => ("typed_as", vec![self.binding(*binding), lanes(count)]),
            Test::Pointer(_) => ("pointer", vec![]),
            Test::Integral => ("integral", vec![]),
            Test::Integer(value) => ("integer", vec![number(*value)]),
            Test::Real(bits) => ("real", [Literal::u64_unsuffixed(*bits)].map(|bits| quote!(#bits)).into()),
            Test::Literal(literals, _) => {
                let test = literal_test(tree, literals);
                return quote!(#test?);
            }
            Test::Datum(listed, _) => ("datum", vec![types(listed)]),
            Test::Label(_) => ("label", vec![]),
            Test::Any(_) => return quote!(select::Binding::Constant(#tree)),
            Test::Result(registers, _) => {
                let class = class(*registers);
                return quote!(selection.result(subject, #class)?);
            }
            Test::Pushes(stack) => {
                let stack = register(*stack);
                return quote!(selection.pushes(subject, #stack)?);
            }
            Test::Read(registers, _) => ("read", vec![class(*registers)]),
            Test::Tied(registers, _) => ("tied", vec![class(*registers)]),
            Test::Updated(registers, _) => ("updated", vec![class(*registers)]),
            Test::Popped(stack, _) => ("popped", vec![register(*stack)]),
            Test::Operand(goal, _) => {
                ("operand", [index(goal.index())].map(|goal| quote!(select::Goal::new(#goal))).into())
            }
        };
        let method = format_ident!("{method}");
        quote!(selection.#method(#tree #(, #arguments)*)?)
    }
}
