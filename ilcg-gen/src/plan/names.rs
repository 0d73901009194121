//! Takes a plan's classes and goals; gives each the name that the description has for it, for generated code to use.

use ilcg_runtime::machine::Class;
use ilcg_syntax::description::{Description, Member};
use indexmap::IndexSet;

/// The names, in the order of the plan's tables. They need not differ.
#[derive(Debug)]
pub(crate) struct Names {
    pub(crate) classes: Vec<String>,
    pub(crate) goals: Vec<String>,
    pub(crate) operations: Vec<String>,
}

impl Names {
    pub(super) fn new(
        description: &Description,
        classes: &IndexSet<Class>,
        goals: &IndexSet<(Vec<Member>, bool)>,
    ) -> Names {
        let class = |class: &Class| {
            let members: Vec<Member> = class.registers.iter().copied().map(Member::Register).collect();
            name(description, &members, class.either_sign)
        };
        Names {
            classes: classes.iter().map(class).collect(),
            goals: goals.iter().map(|(members, either_sign)| name(description, members, *either_sign)).collect(),
            operations: description.operations.iter().map(|operation| operation.name.clone()).collect(),
        }
    }
}

/// The name of the set with just these members, or else one made of the first and the last of them.
fn name(description: &Description, members: &[Member], either_sign: bool) -> String {
    let own = |member: &Member| match *member {
        Member::Register(register) => description.registers[register.index()].name.clone(),
        Member::Type(ty) => ty.to_string(),
        Member::Range(..) => "range".to_owned(),
        Member::Operation(operation) => description.operations[operation.0].name.clone(),
        Member::Pattern(pattern) => description.patterns[pattern.0].name.clone(),
    };
    let name = match (description.sets.iter().find(|set| set.members == members), members) {
        (_, []) => "nothing".to_owned(),
        (_, [only]) => own(only),
        (Some(set), _) => set.name.clone(),
        (None, [first, last]) => format!("{} or {}", own(first), own(last)),
        (None, [first, .., last]) => format!("{} to {}", own(first), own(last)),
    };
    if either_sign { name + " of either sign" } else { name }
}
