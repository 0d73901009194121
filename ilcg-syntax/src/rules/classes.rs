//! Takes a description's registers, sets, ranges, types, operations and patterns; gives the texts that each prints.

use std::collections::HashMap;

use ilcg_runtime::ir::{Base, Type};
use ilcg_runtime::machine::{Piece, RegisterId, Template};
use ilcg_runtime::peephole::{Class, ClassId, Form, Member, Rules};

use super::accesses::is_used_as_type;
use super::lines;
use crate::description::{self, Description, Pattern, PatternId};

/// Patterns within patterns are followed this deep; beyond that they match nothing.
const DEEPEST: usize = 64;
/// A larger class is referred to rather than copied.
const MOST_OPENED: usize = 64;

/// Makes classes as they are asked for, and each only once.
pub(super) struct Classes<'d> {
    description: &'d Description,
    /// What each of the description's names stands for.
    names: HashMap<&'d str, Vec<description::Member>>,
    by_members: HashMap<Vec<description::Member>, ClassId>,
    plain: Vec<ClassId>,
    depth: usize,
}

impl<'d> Classes<'d> {
    pub fn new(description: &'d Description) -> Classes<'d> {
        use description::Member::{Operation, Pattern, Register, Type as OfType};
        let mut names = HashMap::new();
        names.insert("flags", description.convention.flags.iter().copied().map(Register).collect());
        names.insert("register", (0..description.registers.len()).map(|id| Register(RegisterId::new(id))).collect());
        names.insert("number", vec![description::Member::Range(i64::MIN.into(), i64::MAX.into())]);
        names.extend(Base::all().map(|base| (base.name(), vec![OfType(Type::scalar(base))])));
        for (id, register) in description.registers.iter().enumerate() {
            names.insert(&register.name, vec![Register(RegisterId::new(id))]);
        }
        for (id, operation) in description.operations.iter().enumerate() {
            names.insert(&operation.name, vec![Operation(description::OperationId(id))]);
        }
        for (id, pattern) in description.patterns.iter().enumerate().filter(|(_, pattern)| !pattern.is_instruction) {
            names.insert(&pattern.name, vec![Pattern(PatternId(id))]);
        }
        names.extend(description.sets.iter().map(|set| (set.name.as_str(), set.members.clone())));
        for (name, &(low, high)) in &description.ranges {
            names.insert(name, vec![description::Member::Range(low, high)]);
        }
        Classes { description, names, by_members: HashMap::new(), plain: Vec::new(), depth: 0 }
    }

    pub fn names(&self) -> impl Iterator<Item = &'d str> {
        self.names.keys().copied()
    }

    pub fn register(&self, name: &str) -> Option<RegisterId> {
        match *self.names.get(name)?.as_slice() {
            [description::Member::Register(register)] => Some(register),
            _ => None,
        }
    }

    pub fn named(&mut self, rules: &mut Rules, name: &str) -> Option<ClassId> {
        match (self.names.get(name).cloned(), name) {
            (Some(members), _) => Some(self.of_members(rules, &members)),
            (None, "any") => Some(self.any(rules)),
            (None, "label") => Some(self.add(rules, Class(vec![Member::Label]))),
            (None, _) => None,
        }
    }

    pub fn any(&mut self, rules: &mut Rules) -> ClassId {
        self.add(rules, Class(vec![Member::Any]))
    }

    pub fn add(&mut self, rules: &mut Rules, class: Class) -> ClassId {
        self.plain.iter().copied().find(|id| rules.classes[id.index()] == class).unwrap_or_else(|| {
            rules.classes.push(class);
            self.plain.push(ClassId::new(rules.classes.len() - 1));
            ClassId::new(rules.classes.len() - 1)
        })
    }

    fn of_members(&mut self, rules: &mut Rules, members: &[description::Member]) -> ClassId {
        if let Some(&known) = self.by_members.get(members) {
            return known;
        }
        // The class is entered before it is filled, since patterns may be recursive.
        let id = ClassId::new(rules.classes.len());
        rules.classes.push(Class::default());
        self.by_members.insert(members.to_vec(), id);
        if self.depth < DEEPEST {
            self.depth += 1;
            rules.classes[id.index()] = Class(members.iter().flat_map(|&member| self.opened(rules, member)).collect());
            self.depth -= 1;
        }
        id
    }

    /// A pattern that only prints its parameter stands for that parameter's class, if that is complete by now.
    fn opened(&mut self, rules: &mut Rules, member: description::Member) -> Vec<Member> {
        let member = self.member(rules, member);
        if let Member::Form(Form { variables, text, .. }) = &member
            && let [Piece::Parameter(only)] = *text.0
            && let inner = &rules.classes[variables[only].index()].0
            && (1..=MOST_OPENED).contains(&inner.len())
        {
            return inner.clone();
        }
        vec![member]
    }

    fn member(&mut self, rules: &mut Rules, member: description::Member) -> Member {
        let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        match member {
            description::Member::Register(register) => Member::Register(register),
            description::Member::Range(low, high) => Member::Range(clamp(low), clamp(high)),
            description::Member::Operation(id) => {
                Member::Text(self.description.operations[id.0].text.trim().to_owned())
            }
            description::Member::Type(ty) if ty.is_real() || ty.is_vector() => Member::NoRegister,
            description::Member::Type(ty) => {
                let half = 1_i128 << (ty.bits().clamp(1, 64) - 1);
                let low = if !ty.is_signed() && !ty.is_format() && ty.bits() < 64 { 0 } else { -half };
                Member::Range(clamp(low), clamp(if ty.is_signed() { half - 1 } else { 2 * half - 1 }))
            }
            description::Member::Pattern(id) => {
                let pattern = &self.description.patterns[id.0];
                let text = lines::trim(printed(&pattern.template));
                match text.0.as_slice() {
                    [] => Member::Text(String::new()),
                    [Piece::Text(text)] => Member::Text(text.clone()),
                    _ => {
                        let variables =
                            (0..pattern.parameters.len()).map(|at| self.of_parameter(rules, pattern, at)).collect();
                        Member::Form(Form { variables, text, condition: None })
                    }
                }
            }
        }
    }

    /// The texts that a pattern's parameter prints.
    pub fn of_parameter(&mut self, rules: &mut Rules, pattern: &Pattern, position: usize) -> ClassId {
        let description = self.description;
        let type_names = |types: &mut dyn Iterator<Item = Type>| {
            let mut names: Vec<String> =
                types.map(|ty| description.type_names.get(&ty).cloned().unwrap_or_else(|| ty.to_string())).collect();
            names.sort();
            names.dedup();
            Class(names.into_iter().map(Member::Text).collect())
        };
        let class = match &pattern.parameters[position].class {
            description::Class::Members(members) if is_used_as_type(pattern, position) => {
                type_names(&mut members.iter().filter_map(|member| member.as_type()))
            }
            description::Class::Members(members) => return self.of_members(rules, members),
            description::Class::Type => {
                type_names(&mut Base::all().map(Type::scalar).chain(description.type_names.keys().copied()))
            }
            description::Class::Scratch(registers) => Class(registers.iter().copied().map(Member::Register).collect()),
            description::Class::Label | description::Class::Local => Class(vec![Member::Label]),
            description::Class::Formula(_) => Class(vec![Member::Range(i64::MIN, i64::MAX)]),
            description::Class::Any | description::Class::Half(..) => Class(vec![Member::Any]),
        };
        self.add(rules, class)
    }
}

/// A template with its neighbouring texts joined.
pub(super) fn printed(template: &Template) -> Template {
    let mut joined = Template::default();
    template.0.iter().for_each(|piece| lines::append(&mut joined, piece.clone()));
    joined
}
