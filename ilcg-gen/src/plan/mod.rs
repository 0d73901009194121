//! Takes a description; gives the runtime's tables for it, and each pattern as straight runs of tests.
//!
//! Both matchers are made from this plan: the direct one steps through it, and the generator prints it as Rust.
//! A pattern has one rule for each kind of destination it may have and each way round its operands may match, so no rule
//! ever has to go back on a choice.

mod dispatch;
mod expand;
mod names;
mod rule;
pub(crate) mod stated;

pub(crate) use dispatch::{Arm, Choice, Dispatch};
use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_runtime::machine::{self, Class, ClassId, Machine, PatternId, RegisterId, Temporary};
use ilcg_runtime::select::{Form, Goal};
use ilcg_syntax::description::{self, Clobber, Description, Member, Value};
use indexmap::{IndexMap, IndexSet};

/// One of a rule's trees. The first ones are the subject's roots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TreeSlot(pub(crate) usize);

/// One of a rule's bindings. The first ones are the pattern's parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BindingSlot(pub(crate) usize);

/// The literals that a parameter stands for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Literals {
    pub(crate) types: Vec<Type>,
    pub(crate) ranges: Vec<(i128, i128)>,
}

/// A test of one tree. Each is the method of `Selection` with its name, which says what it means.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Test {
    Memory(TreeSlot),
    Monadic(Monadic, TreeSlot),
    Dyadic(Dyadic, [TreeSlot; 2]),
    Operation(Vec<(Dyadic, usize)>, BindingSlot, [TreeSlot; 2]),
    Commutes,
    Choose([TreeSlot; 3]),
    Lanes(BindingSlot),
    Range([BindingSlot; 2]),
    Fullness(RegisterId, bool),
    Same(TreeSlot),
    Agrees(BindingSlot, Expected),
    Typed(Option<Vec<Type>>, Option<u16>, Option<BindingSlot>),
    TypedAs(BindingSlot, Option<u16>),
    Pointer(Option<BindingSlot>),
    Integral,
    Integer(i128),
    Real(u64),
    Literal(Literals, BindingSlot),
    Datum(Vec<Type>, BindingSlot),
    Label(BindingSlot),
    Any(BindingSlot),
    Result(ClassId, BindingSlot),
    Pushes(RegisterId),
    Read(ClassId, BindingSlot),
    Tied(ClassId, BindingSlot),
    Updated(ClassId, BindingSlot),
    Popped(RegisterId, BindingSlot),
    Operand(Goal, BindingSlot),
    Computed(Condition, BindingSlot),
}

impl Test {
    /// The bindings that the test makes.
    pub(crate) fn bindings(&self) -> &[BindingSlot] {
        match self {
            Test::Operation(_, binding, _)
            | Test::Lanes(binding)
            | Test::Typed(_, _, Some(binding))
            | Test::Pointer(Some(binding))
            | Test::Literal(_, binding)
            | Test::Datum(_, binding)
            | Test::Label(binding)
            | Test::Any(binding)
            | Test::Result(_, binding)
            | Test::Read(_, binding)
            | Test::Tied(_, binding)
            | Test::Updated(_, binding)
            | Test::Popped(_, binding)
            | Test::Computed(_, binding)
            | Test::Operand(_, binding) => std::slice::from_ref(binding),
            Test::Range(ends) => ends,
            _ => &[],
        }
    }
}

/// What a binding has to agree with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Expected {
    Binding(BindingSlot),
    Number(i64),
}

/// The arithmetic of a precondition, or of a formula in a template.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    Number(i128),
    Binding(BindingSlot),
    Monadic(Monadic, Box<Condition>),
    Dyadic(Dyadic, Box<[Condition; 2]>),
}

/// A pattern that only wraps a destination register in some text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Wrapper {
    pub(crate) pattern: PatternId,
    /// The position of its parameter that stands for the register.
    pub(crate) position: usize,
}

/// One way for a pattern to match.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    pub(crate) pattern: PatternId,
    pub(crate) roots: usize,
    /// In order: those of the tree's shape first, then those that search below it, then the template's formulas.
    pub(crate) tests: Vec<(TreeSlot, Test)>,
    pub(crate) precondition: Option<Condition>,
    /// The wrappers around one binding, from the inside out.
    pub(crate) wrappers: Option<(BindingSlot, Vec<Wrapper>)>,
    /// The bindings that the match keeps, in order.
    pub(crate) kept: Vec<BindingSlot>,
    pub(crate) tree_count: usize,
    pub(crate) binding_count: usize,
}

/// One thing that an operand may be.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Alternative {
    Registers(ClassId),
    Literal(Literals),
    Rule(Rule),
}

/// Everything that a matcher is made from.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) machine: Machine,
    /// In the order in which they are tried.
    pub(crate) instructions: Vec<(Form, Rule)>,
    /// The alternatives of each [`Goal`].
    pub(crate) goals: Vec<Vec<Alternative>>,
    pub(crate) dispatch: Dispatch,
    pub(crate) names: names::Names,
}

/// The tables that grow while rules are made.
struct Planner<'a> {
    description: &'a Description,
    classes: IndexSet<Class>,
    /// Each goal's members, and whether its registers take either sign.
    goals: IndexSet<(Vec<Member>, bool)>,
    /// For each pattern that has a rule, its bindings in the order in which its meaning names them.
    orders: IndexMap<PatternId, Vec<usize>>,
}

impl Planner<'_> {
    fn class(&mut self, registers: Vec<RegisterId>, either_sign: bool) -> ClassId {
        ClassId::new(self.classes.insert_full(Class::new(registers, either_sign)).0)
    }

    fn goal(&mut self, members: &[Member], either_sign: bool) -> Goal {
        Goal::new(self.goals.insert_full((members.to_vec(), either_sign)).0)
    }

    /// The members that are registers, and no stacks.
    fn registers(&self, members: &[Member]) -> Vec<RegisterId> {
        let registers = members.iter().filter_map(|member| member.as_register());
        registers.filter(|register| self.description.registers[register.index()].depth.is_none()).collect()
    }

    fn alternatives(&mut self, members: &[Member], either_sign: bool) -> Vec<Alternative> {
        let kind = |member: &Member| (member.as_register().is_some(), member.as_pattern());
        let mut alternatives = Vec::new();
        for run in members.chunk_by(|first, second| kind(first) == kind(second)) {
            match run[0] {
                Member::Register(_) => {
                    alternatives.push(Alternative::Registers(self.class(self.registers(run), either_sign)))
                }
                Member::Pattern(pattern) => {
                    alternatives.extend(self.operand_rules(pattern).into_iter().map(Alternative::Rule))
                }
                _ => alternatives.push(Alternative::Literal(Literals::of(run))),
            }
        }
        alternatives
    }

    fn table_entry(&mut self, position: usize, pattern: &description::Pattern) -> machine::Pattern {
        let file = pattern.place.file.rsplit(['/', '\\']).next().unwrap_or_default();
        let names: Vec<&str> = pattern.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
        let place = format!("{file}:{}", pattern.place.line);
        let mut entry =
            machine::Pattern::new(&pattern.name, &place, &pattern.meaning_text, &names, pattern.template.clone());
        entry.cost = pattern.cost;
        let Some(order) = self.orders.get(&PatternId::new(position)) else { return entry };
        if self.description.registers.iter().any(|register| register.depth.is_some()) {
            entry.stack_order.clone_from(order);
        }
        let clobbers = pattern.clobbers.iter().flatten();
        let register =
            |clobber: &Clobber| if let Clobber::Register(register) = clobber { Some(*register) } else { None };
        entry.clobbers = clobbers.filter_map(register).chain(pattern.side_effects.iter().copied()).collect();
        pattern.precondition.iter().for_each(|precondition| needed_free(precondition, &mut entry.clobbers));
        let parameter =
            |clobber: &Clobber| if let Clobber::Parameter(position) = clobber { Some(*position) } else { None };
        entry.destroys = pattern.clobbers.as_ref().map(|clobbers| clobbers.iter().filter_map(parameter).collect());
        for (position, parameter) in pattern.parameters.iter().enumerate() {
            entry.temporaries.extend(match &parameter.class {
                description::Class::Scratch(registers) => {
                    Some((position, Temporary::Scratch(self.class(registers.clone(), false))))
                }
                description::Class::Local => Some((position, Temporary::Label)),
                description::Class::Half(whole, half) => Some((position, Temporary::Half(*whole, *half))),
                _ => None,
            });
        }
        entry
    }
}

/// Selection comes before allocation, so `FREE(R)` holds, and the allocator is told to make it so.
fn needed_free(precondition: &Value, registers: &mut Vec<RegisterId>) {
    if let Value::Free(register) = precondition {
        registers.push(*register);
    }
    precondition.operands().into_iter().for_each(|operand| needed_free(operand, registers));
}

impl Literals {
    fn of(members: &[Member]) -> Literals {
        let range = |member: &Member| if let Member::Range(least, most) = *member { Some((least, most)) } else { None };
        Literals {
            types: members.iter().filter_map(|member| member.as_type()).collect(),
            ranges: members.iter().filter_map(range).collect(),
        }
    }
}

impl Plan {
    pub(crate) fn new(description: &Description) -> Plan {
        let mut planner =
            Planner { description, classes: IndexSet::new(), goals: IndexSet::new(), orders: IndexMap::new() };
        let instructions: Vec<(Form, Rule)> =
            description.order.iter().flat_map(|&pattern| planner.instruction_rules(pattern)).collect();
        let mut goals = Vec::new();
        while let Some((members, either_sign)) = planner.goals.get_index(goals.len()).cloned() {
            goals.push(planner.alternatives(&members, either_sign));
        }
        let mut machine = Machine::default();
        machine.name.clone_from(&description.name);
        machine.registers.clone_from(&description.registers);
        machine.patterns = description
            .patterns
            .iter()
            .enumerate()
            .map(|(position, pattern)| planner.table_entry(position, pattern))
            .collect();
        for (form, rule) in &instructions {
            machine.patterns[rule.pattern.index()].is_executable |=
                !matches!(form, Form::Label | Form::Plant | Form::Reserve);
        }
        let names = names::Names::new(description, &planner.classes, &planner.goals);
        machine.classes = planner.classes.into_iter().collect();
        machine.operations = description.operations.iter().map(|operation| operation.text.clone()).collect();
        machine.type_names = description.type_names.clone().into_iter().collect();
        machine.flags = description.flags.clone().into_iter().collect();
        machine.convention = description.convention.clone();
        machine.assembler = description.assembler.clone();
        machine.rules = description.rules.clone();
        let dispatch = Dispatch::new(&machine, &instructions, &goals);
        Plan { machine, instructions, goals, dispatch, names }
    }
}
