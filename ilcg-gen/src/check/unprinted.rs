//! Takes the instructions; warns of each parameter that is matched but never printed, where that loses something.
//!
//! For a literal or a type, the proof is two instances that print the same and do different things. So a literal that a
//! precondition pins down draws no warning, nor does a sign that no operator looks at.

use std::collections::{BTreeMap, BTreeSet};

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::Piece;
use ilcg_syntax::description::{Class, Meaning, Member, Pattern, PatternId, Value};
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use super::{behaviour, reach};
use crate::instance::{Binding, Instance, Kind, NodeId, Operand, OperandId, Search, Space, Use, holds, real_lane};
use crate::plan::stated;

/// How many choices of operand forms are looked at for each instruction.
const SHAPES: usize = 32;
/// In how many of them one parameter's literals and types are tried.
const SEARCHES: usize = 6;
/// How many instances of one shape are compared.
const INSTANCES: usize = 40;

/// A pattern, and the position of one of its parameters.
type Parameter = (PatternId, usize);

/// What a parameter of an instance stands for.
struct Choice<'a> {
    parameter: Parameter,
    binding: &'a Binding,
    /// The outermost parameter around it that is not printed, which may be itself.
    hidden_by: Option<Parameter>,
}

pub(super) fn check(space: &Space<'_>, diagnostics: &mut Diagnostics) {
    let (description, mut lost) = (space.description, BTreeSet::new());
    for id in crate::verify::instructions(description) {
        let (mut search, mut searches) = (super::search(), BTreeMap::<Parameter, usize>::new());
        for _ in 0..SHAPES {
            let Ok(shape) = search.shape(space, id) else { continue };
            search.keep();
            let mut choices = Vec::new();
            gather(space, &shape.top, None, &mut choices);
            for choice in &choices {
                let Some(culprit) = choice.hidden_by.filter(|culprit| !lost.contains(culprit)) else { continue };
                let mut may_search =
                    || *searches.entry(choice.parameter).and_modify(|count| *count += 1).or_default() < SEARCHES;
                let matters = has_several_forms(space, choice.parameter)
                    || match *choice.binding {
                        Binding::Type(node) => may_search() && type_matters(space, &shape, &choices, node, &mut search),
                        Binding::Operand(operand) => match &shape.operands[operand] {
                            Operand::Literal(_) => {
                                may_search() && literal_matters(space, &shape, &choices, culprit, &mut search)
                            }
                            Operand::Register(register) => {
                                !register.class.iter().all(|id| space.overlap(*id, register.class[0]))
                                    && !is_reported_on_reading(space, culprit)
                            }
                            Operand::DataLabel(_) | Operand::CodeLabel => true,
                            Operand::Popped(_) => false,
                        },
                        _ => false,
                    };
                lost.extend(matters.then_some(culprit));
            }
        }
    }
    for (id, position) in lost {
        let pattern = &description.patterns[id.0];
        let message = format!(
            "`{}` is matched, but the template of `{}` never prints it",
            pattern.parameters[position].name, pattern.name
        );
        let warning = Diagnostic::warning(pattern.template_span, message)
            .note("trees that do different things get the same assembly");
        diagnostics.push(warning.hint("print it, or narrow its class to the one thing that the template does"));
    }
}

fn gather<'a>(space: &Space<'_>, used: &'a Use, hidden_by: Option<Parameter>, choices: &mut Vec<Choice<'a>>) {
    let pattern = &space.description.patterns[used.pattern.0];
    for (position, binding) in used.bindings.iter().enumerate() {
        let is_in_halves =
            pattern.parameters.iter().any(|other| matches!(other.class, Class::Half(whole, _) if whole == position));
        let is_in_formula = pattern.formulas().any(|(_, formula)| formula.mentions(position));
        let is_printed = is_in_halves || is_in_formula || pattern.template.0.contains(&Piece::Parameter(position));
        let is_matched = !matches!(binding, Binding::Unbound)
            && !matches!(pattern.parameters[position].class, Class::Scratch(_) | Class::Local | Class::Half(..));
        if !is_matched || !is_printed && is_loop_index(pattern, position) {
            continue;
        }
        let parameter = (used.pattern, position);
        let hidden_by = hidden_by.or((!is_printed).then_some(parameter));
        choices.push(Choice { parameter, binding, hidden_by });
        if let Binding::Pattern(inner) = binding {
            gather(space, inner, hidden_by, choices);
        }
    }
}

/// What a loop leaves in its index is not specified, so a template for the whole loop may ignore it.
fn is_loop_index(pattern: &Pattern, position: usize) -> bool {
    matches!(&pattern.meaning, Meaning::For(heading, _) if reach::values(vec![&heading[0]]).contains(&&Value::Parameter(position)))
}

/// Reading warns of a class of registers, unless the meaning names the set outright.
fn is_reported_on_reading(space: &Space<'_>, (id, position): Parameter) -> bool {
    let pattern = &space.description.patterns[id.0];
    stated::members(pattern, position).iter().all(|member| member.as_register().is_some())
        && space.description.sets.iter().all(|set| set.name != pattern.parameters[position].name)
}

/// Whether a class has members that mean different things, other than literals and registers among themselves.
fn has_several_forms(space: &Space<'_>, (id, position): Parameter) -> bool {
    let description = space.description;
    let form = |member: &Member| match *member {
        Member::Register(_) => "a register".to_owned(),
        Member::Type(_) | Member::Range(..) => "a literal".to_owned(),
        Member::Operation(operation) => description.operations[operation.0].operator.to_string(),
        Member::Pattern(inner) => match &description.patterns[inner.0] {
            Pattern { meaning: Meaning::Value(Value::Real(number)), .. } if number.to_bits() == 0 => "0".to_owned(),
            inner => inner.meaning_text.clone(),
        },
    };
    stated::members(&description.patterns[id.0], position).iter().map(form).collect::<BTreeSet<_>>().len() > 1
}

/// Whether two instances differ in what they do, though only the literals that `culprit` hides differ.
fn literal_matters(
    space: &Space<'_>,
    shape: &Instance,
    choices: &[Choice<'_>],
    culprit: Parameter,
    search: &mut Search,
) -> bool {
    let others = choices.iter().filter(|choice| choice.hidden_by != Some(culprit));
    let fixed: Vec<OperandId> = others
        .filter_map(|choice| if let Binding::Operand(operand) = choice.binding { Some(*operand) } else { None })
        .collect();
    (0..INSTANCES / 4).any(|_| {
        let mut first = shape.clone();
        if super::barren::complete(space, search, &mut first).is_err() {
            return false;
        }
        let (mut second, keep_others) = (first.clone(), |second: &mut Instance, _: &mut _| {
            fixed.iter().for_each(|&operand| second.operands[operand] = first.operands[operand].clone());
            Ok(())
        });
        search.assign_literals(space, &mut second, keep_others).is_ok() && behaviour::differ(&first, &second)
    })
}

/// Whether some instance does what none does that prints the same and has a certain other type for `node`.
fn type_matters(
    space: &Space<'_>,
    shape: &Instance,
    choices: &[Choice<'_>],
    node: NodeId,
    search: &mut Search,
) -> bool {
    let types = |instance: &Instance| instance.nodes.iter().map(|node| node.ty).collect::<Vec<Type>>();
    let mut instances: Vec<Instance> = Vec::new();
    for _ in 0..INSTANCES {
        let mut instance = shape.clone();
        if search.assign_types(space, &mut instance).is_ok()
            && instances.iter().all(|known| types(known) != types(&instance))
        {
            search.keep();
            for node in &instance.nodes {
                if let Kind::Operand(operand) = node.kind
                    && let Operand::Literal(literal) = &mut instance.operands[operand]
                {
                    literal.bits = if node.ty.is_real() { real_lane(1.5, node.ty) } else { 3 };
                }
            }
            instances.push(instance);
        }
    }
    let options: BTreeSet<String> = instances.iter().map(|instance| instance.nodes[node].ty.to_string()).collect();
    // A type that varies by itself could be the real cause of a difference, so twins have to agree in it.
    let pairs = || instances.iter().flat_map(|first| instances.iter().map(move |second| (first, second)));
    let follows = |other: NodeId| {
        let mut alike = pairs().filter(|(first, second)| first.nodes[node].ty == second.nodes[node].ty);
        let widths: BTreeSet<u32> = instances.iter().map(|instance| instance.nodes[other].ty.bits()).collect();
        alike.all(|(first, second)| {
            let [one, another] = [first, second].map(|instance| instance.nodes[other].ty);
            one == another || widths.len() > 1 && one.bits() == another.bits()
        })
    };
    let independent: Vec<NodeId> = (0..shape.nodes.len()).filter(|other| !follows(*other)).collect();
    instances.iter().any(|first| {
        options.iter().filter(|option| **option != first.nodes[node].ty.to_string()).any(|option| {
            let is_twin = |second: &&Instance| {
                second.nodes[node].ty.to_string() == *option
                    && independent.iter().all(|other| first.nodes[*other].ty == second.nodes[*other].ty)
                    && may_print_alike(space, choices, [first, second])
            };
            let mut twins = instances.iter().filter(is_twin).peekable();
            twins.peek().is_some() && twins.all(|second| behaviour::differ(first, second))
        })
    })
}

/// Whether two instances of one shape could be given registers with which their assembly is the same.
fn may_print_alike(space: &Space<'_>, choices: &[Choice<'_>], instances: [&Instance; 2]) -> bool {
    let spellings = |instance: &Instance, binding: &Binding| -> BTreeSet<String> {
        match *binding {
            Binding::Type(node) => {
                let ty = instance.nodes[node].ty;
                [space.description.type_names.get(&ty).cloned().unwrap_or_else(|| ty.to_string())].into()
            }
            Binding::Lanes(node, _) => [instance.nodes[node].ty.lanes().to_string()].into(),
            Binding::Operand(operand) => {
                let types =
                    || instance.nodes.iter().filter(|node| node.kind == Kind::Operand(operand)).map(|node| node.ty);
                let Operand::Register(register) = &instance.operands[operand] else {
                    return types().map(|ty| ty.is_real().to_string()).collect();
                };
                let holding = |either_sign: bool| -> BTreeSet<String> {
                    let class = register.class.iter().map(|id| space.register(*id));
                    class
                        .filter(|member| types().all(|ty| holds(member.ty, ty, either_sign)))
                        .map(|member| member.text.clone())
                        .collect()
                };
                Some(holding(false)).filter(|texts| !texts.is_empty()).unwrap_or_else(|| holding(true))
            }
            _ => [String::new()].into(),
        }
    };
    let mut printed = choices.iter().filter(|choice| choice.hidden_by.is_none());
    printed.all(|choice| !spellings(instances[0], choice.binding).is_disjoint(&spellings(instances[1], choice.binding)))
}
