//! Takes a machine's rules; gives, for each operator and type, the few that are worth trying.

use std::collections::{BTreeMap, BTreeSet};

use ilcg_runtime::ir::{Base, Monadic, Type};
use ilcg_runtime::machine::Machine;
use ilcg_runtime::select::{Form, Head};
use indexmap::IndexMap;

use super::{Alternative, Rule, Test, TreeSlot};

/// The most types that one arm lists, which keeps a machine with vast registers from making vast arms.
const MOST_TYPES: usize = 200;

/// The rules for one kind of subject, as positions in the plan's instructions.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Arm {
    /// Some types, and the rules that may take them.
    pub(crate) by_type: Vec<(Vec<Type>, Vec<usize>)>,
    /// The rules for any other type, and for explanations.
    pub(crate) all: Vec<usize>,
}

/// The rules for one form, by the top of one of the subject's roots.
#[derive(Debug, Default)]
pub(crate) struct Choice {
    pub(crate) root: usize,
    pub(crate) by_head: BTreeMap<Head, Arm>,
    pub(crate) otherwise: Arm,
}

#[derive(Debug, Default)]
pub(crate) struct Dispatch(pub(crate) BTreeMap<Form, Choice>);

impl Dispatch {
    pub(super) fn new(machine: &Machine, instructions: &[(Form, Rule)], goals: &[Vec<Alternative>]) -> Dispatch {
        let types = likely_types(machine);
        let mut dispatch = Dispatch::default();
        for form in instructions.iter().map(|(form, _)| *form).collect::<BTreeSet<Form>>() {
            let root = usize::from(form == Form::Store);
            let rules = instructions.iter().enumerate().filter(|(_, (own, _))| *own == form);
            let rules: Vec<(usize, Option<BTreeSet<Head>>)> = rules
                .map(|(position, (_, rule))| (position, heads(rule, TreeSlot(root), goals, &mut Vec::new())))
                .collect();
            let arm = |head: Option<Head>| {
                let takes = |heads: &Option<BTreeSet<Head>>| {
                    heads.as_ref().is_none_or(|heads| head.is_some_and(|head| heads.contains(&head)))
                };
                let all: Vec<usize> =
                    rules.iter().filter(|(_, heads)| takes(heads)).map(|(position, _)| *position).collect();
                let mut groups: IndexMap<Vec<usize>, Vec<Type>> = IndexMap::new();
                for &ty in &types {
                    let fitting = all
                        .iter()
                        .copied()
                        .filter(|&position| may_take(machine, form, &instructions[position].1, root, ty));
                    groups.entry(fitting.collect()).or_default().push(ty);
                }
                // A type that no rule takes is rare, and fails soon enough among all the rules.
                let by_type = groups.into_iter().filter(|(rules, _)| *rules != all && !rules.is_empty());
                Arm { by_type: by_type.map(|(rules, types)| (types, rules)).collect(), all }
            };
            let named: BTreeSet<Head> = rules.iter().flat_map(|(_, heads)| heads.iter().flatten().copied()).collect();
            let by_head = named.into_iter().map(|head| (head, arm(Some(head)))).collect();
            dispatch.0.insert(form, Choice { root, by_head, otherwise: arm(None) });
        }
        dispatch
    }
}

impl Choice {
    /// The rules for a root with this top and type.
    pub(crate) fn candidates(&self, head: Head, ty: Type) -> &[usize] {
        let arm = self.by_head.get(&head).unwrap_or(&self.otherwise);
        let group = arm.by_type.iter().find(|(types, _)| types.contains(&ty));
        group.map_or(&arm.all, |(_, rules)| rules)
    }
}

/// The numbers, and the vectors of them that fill a register which is wider than an address.
fn likely_types(machine: &Machine) -> Vec<Type> {
    let numbers = || Base::all().map(Type::scalar).filter(|ty| !ty.is_format() && *ty != Type::IEEE80);
    let is_wide = |ty: &Type| ty.bits() > machine.pointer().bits() && (ty.is_vector() || ty.is_format());
    let widths: BTreeSet<u32> =
        machine.registers.iter().map(|register| register.ty).filter(is_wide).map(Type::bits).collect();
    let filling = |width: u32| {
        numbers().filter_map(move |lane| {
            Some(lane.with_lanes(u16::try_from(width / lane.bits()).ok().filter(|&lanes| lanes > 1)?))
        })
    };
    numbers().chain(widths.into_iter().flat_map(filling)).take(MOST_TYPES).collect()
}

/// The tops that a rule allows one of its trees, or `None` for any.
fn heads(rule: &Rule, tree: TreeSlot, goals: &[Vec<Alternative>], seen: &mut Vec<usize>) -> Option<BTreeSet<Head>> {
    rule.tests.iter().filter(|(tested, _)| *tested == tree).find_map(|(_, test)| {
        Some(match test {
            Test::Memory(_) => [Head::Memory].into(),
            Test::Monadic(operator, _) => [Head::Monadic(*operator)].into(),
            Test::Dyadic(operator, _) => [Head::Dyadic(*operator)].into(),
            Test::Operation(operations, ..) => operations.iter().map(|(operator, _)| Head::Dyadic(*operator)).collect(),
            Test::Choose(_) | Test::Range(_) | Test::Fullness(..) => [Head::Other].into(),
            Test::Integer(_) | Test::Real(_) => [Head::Literal, Head::Monadic(Monadic::Replicate)].into(),
            Test::Literal(..) | Test::Datum(..) => [Head::Literal].into(),
            Test::Label(_) => [Head::Address].into(),
            // A goal that has been seen has added its tops already.
            Test::Operand(goal, _) if seen.contains(&goal.index()) => BTreeSet::new(),
            Test::Operand(goal, _) => {
                seen.push(goal.index());
                let each = goals[goal.index()].iter().map(|alternative| match alternative {
                    Alternative::Registers(_) => None,
                    Alternative::Literal(_) => Some([Head::Literal].into()),
                    Alternative::Rule(rule) => heads(rule, TreeSlot(0), goals, seen),
                });
                each.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect()
            }
            _ => return None,
        })
    })
}

/// Whether nothing in a rule forbids this type for the root, or for the destination that shares its type.
fn may_take(machine: &Machine, form: Form, rule: &Rule, root: usize, ty: Type) -> bool {
    let is_root = |tree: TreeSlot| tree.0 == root || (form == Form::Store && tree.0 == 0);
    rule.tests.iter().filter(|(tree, _)| is_root(*tree)).all(|(_, test)| match test {
        Test::Typed(Some(types), None, _) => types.iter().any(|listed| listed.accepts(ty)),
        Test::Integral => ty.is_integer() && !ty.is_vector(),
        Test::Result(class, _) => {
            let mut registers =
                machine.classes[class.index()].registers.iter().map(|register| &machine.registers[register.index()]);
            registers.any(|register| register.ty.bits() == ty.bits())
        }
        _ => true,
    })
}
