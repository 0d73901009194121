//! Takes an instruction pattern; gives declarations of patterns that do the same in more lines.
//!
//! Every added line is the machine's own copy from one register to another, so nothing here knows an instruction.

use std::collections::BTreeSet;

use ilcg_runtime::machine::{Piece, RegisterId};
use ilcg_syntax::description::{Class, Clobber, Meaning, Member, Pattern, PatternId, Value};

use super::machine::{Machine, members, registers};

/// Where a value is put on its way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relay {
    Scratch,
    /// In this whole register, which is declared to be clobbered.
    Fixed(RegisterId),
}

/// What is done with a register parameter. The examples are of `add d, x, y`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Detour {
    /// `add r, x, y; copy d, r`
    Result(Relay),
    /// `copy r, x; add d, r, y`
    Operand(Relay),
    /// `copy d, x; add d, d, y`, which relies on `d` being apart from `y`.
    Accumulate,
    /// `copy d, anything; add d, x, y`, which relies on `d` being apart from every operand.
    Spoil,
}

/// A pattern, and a longer way to do what it does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Replacement {
    pub(super) pattern: PatternId,
    pub(super) parameter: usize,
    pub(super) detour: Detour,
}

/// A copy of a pattern's declaration with some of its parts changed.
#[derive(Default)]
pub(super) struct Variant {
    /// Parameters with other classes.
    pub(super) classes: Vec<(usize, Vec<Member>)>,
    scratch: Option<Vec<Member>>,
    template: Option<String>,
    clobber: Option<RegisterId>,
}

/// The parameter that a value is, under any casts.
fn parameter_of(value: &Value) -> Option<usize> {
    match value {
        Value::Parameter(position) => Some(*position),
        Value::Cast(_, inner) => parameter_of(inner),
        _ => None,
    }
}

/// The parameter that a pattern may assign.
fn destination(meaning: &Meaning) -> Option<usize> {
    match meaning {
        Meaning::Assign(destination, _) => parameter_of(destination),
        Meaning::If(_, inner) => destination(inner),
        _ => None,
    }
}

/// The two parameters of a pattern that copies one register to another.
pub(super) fn copied(pattern: &Pattern) -> Option<[usize; 2]> {
    fn read(value: &Value) -> Option<usize> {
        match value {
            Value::Cast(_, inner) => read(inner),
            Value::Deref(location) => parameter_of(location),
            _ => None,
        }
    }
    let Meaning::Assign(destination, source) = &pattern.meaning else { return None };
    let ends = [parameter_of(destination)?, read(source)?];
    ends.iter().all(|&end| registers(&pattern.parameters[end].class).len() > 1).then_some(ends)
}

/// A template in the notation of `assembles[...]`.
fn spelt(pattern: &Pattern, parameter: impl Fn(usize) -> String) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => format!("'{}'", text.replace('\\', "\\\\").replace('\n', "\\n")),
        Piece::Parameter(position) => parameter(*position),
    };
    pattern.template.0.iter().map(piece).collect::<Vec<_>>().join(" ")
}

fn as_members(registers: &[RegisterId]) -> Vec<Member> {
    registers.iter().copied().map(Member::Register).collect()
}

impl Machine {
    /// The line that copies one of these registers, which are all of one type, to another.
    fn copy(&self, group: &[RegisterId], ends: [&str; 2]) -> Option<String> {
        self.description.order.iter().map(|&id| self.pattern(id)).find_map(|pattern| {
            let parameters = copied(pattern).filter(|_| pattern.clobbers.as_ref().is_some_and(Vec::is_empty))?;
            let has_all = |&end: &usize| group.iter().all(|it| registers(&pattern.parameters[end].class).contains(it));
            let ty = self.register(group[0]).ty;
            let type_name = self.description.type_names.get(&ty).cloned().unwrap_or_else(|| ty.to_string());
            let end = |position| parameters.iter().position(|&end| end == position).map(|end| ends[end].to_owned());
            let line = || spelt(pattern, |position| end(position).unwrap_or_else(|| format!("'{type_name}'")));
            parameters.iter().all(has_all).then(line)
        })
    }

    /// A class's registers, in a group for each type. A line names registers of one width.
    fn groups(&self, class: &Class) -> Vec<Vec<RegisterId>> {
        let mut groups: Vec<Vec<RegisterId>> = Vec::new();
        for register in registers(class) {
            match groups.iter_mut().find(|group| self.register(group[0]).ty == self.register(register).ty) {
                Some(group) => group.push(register),
                None => groups.push(vec![register]),
            }
        }
        groups
    }

    /// The patterns that together take the place of the replaced one, if the detour suits it.
    pub(super) fn variants(&self, replacement: Replacement) -> Option<Vec<Variant>> {
        let Replacement { parameter, .. } = replacement;
        let pattern = self.pattern(replacement.pattern);
        let class = &pattern.parameters[parameter].class;
        if !matches!(pattern.meaning, Meaning::Assign(..) | Meaning::If(..) | Meaning::Push(..))
            || !pattern.template.0.contains(&Piece::Parameter(parameter))
        {
            return None;
        }
        let (mut variants, mut rest) = (Vec::new(), members(class).to_vec());
        for group in self.groups(class).into_iter().filter(|group| group.len() > 1) {
            let Some(variant) = self.variant(replacement, &group) else { continue };
            rest.retain(|member| member.as_register().is_none_or(|register| !group.contains(&register)));
            variants.push(variant);
        }
        // What is left is mostly literals and memory, which are wanted before a register is.
        let rest = (!rest.is_empty()).then(|| Variant { classes: vec![(parameter, rest)], ..Variant::default() });
        (!variants.is_empty()).then(|| rest.into_iter().chain(variants).collect())
    }

    fn variant(
        &self,
        Replacement { pattern, parameter, detour }: Replacement,
        group: &[RegisterId],
    ) -> Option<Variant> {
        let pattern = self.pattern(pattern);
        let name = |position: usize| pattern.parameters[position].name.clone();
        let with = |other: &str| {
            spelt(pattern, |position| if position == parameter { other.to_owned() } else { name(position) })
        };
        let (own, result) = (name(parameter), destination(&pattern.meaning));
        let is_only_written =
            |result| matches!(&pattern.meaning, Meaning::Assign(_, source) if !source.mentions(result));
        let mut variant = Variant { classes: vec![(parameter, as_members(group))], ..Variant::default() };
        let free: Vec<RegisterId> = group.iter().copied().filter(|&it| !self.register(it).reserved).collect();
        let mut relay = |relay| match relay {
            Relay::Scratch => {
                variant.scratch = Some(as_members(&free));
                Some("relay".to_owned())
            }
            Relay::Fixed(root) => {
                let is_free = !self.fixed(pattern).contains(&root);
                let register = free.iter().find(|&&register| self.root(register) == root && is_free)?;
                variant.clobber = Some(root);
                Some(format!("'{}'", self.register(*register).text))
            }
        };
        let lines = match detour {
            Detour::Result(way) if result == Some(parameter) && matches!(pattern.meaning, Meaning::Assign(..)) => {
                let relay = relay(way)?;
                let before = self.copy(group, [&relay, &own]).filter(|_| !is_only_written(parameter));
                before.into_iter().chain([with(&relay), self.copy(group, [&own, &relay])?]).collect()
            }
            Detour::Operand(way) if result != Some(parameter) => {
                let relay = relay(way)?;
                vec![self.copy(group, [&relay, &own])?, with(&relay)]
            }
            Detour::Accumulate => {
                let result = result.filter(|&result| result != parameter && is_only_written(result))?;
                let results = registers(&pattern.parameters[result].class);
                let other = self.groups(&pattern.parameters[parameter].class).concat();
                // The one line allows its result to be an operand. With equal classes, the variants leave nothing out.
                if with("").contains("\\n") || BTreeSet::from_iter(results) != BTreeSet::from_iter(other) {
                    return None;
                }
                variant.classes.push((result, as_members(group)));
                vec![self.copy(group, [&name(result), &own])?, with(&name(result))]
            }
            Detour::Spoil if result == Some(parameter) && is_only_written(parameter) => {
                vec![self.copy(group, [&own, &format!("'{}'", self.register(*free.last()?).text)])?, with(&own)]
            }
            _ => return None,
        };
        Some(Variant { template: Some(lines.join(" '\\n ' ")), ..variant })
    }

    /// The declaration of a variant, on a machine that lacks some whole registers.
    pub(super) fn declaration(
        &self,
        id: PatternId,
        name: &str,
        variant: &Variant,
        removed: &BTreeSet<RegisterId>,
    ) -> String {
        let pattern = self.pattern(id);
        let list = |members: &[Member]| {
            let is_there = |member: &&Member| member.as_register().is_none_or(|it| !removed.contains(&self.root(it)));
            members.iter().filter(is_there).map(|&member| self.member_name(member)).collect::<Vec<_>>().join("|")
        };
        let [head, template] = [pattern.span, pattern.template_span].map(|span| span.range());
        let between = &self.text[head.end..template.start];
        let (parameters, meaning) = between.split_once("means[").expect("a meaning follows the parameters");
        let parameters = parameters.trim().strip_prefix('(').and_then(|list| list.strip_suffix(')'));
        let parameters = parameters.expect("parameters stand in brackets");
        let mut parameters: Vec<String> = parameters.split(',').map(|text| text.trim().to_owned()).collect();
        for (position, members) in &variant.classes {
            parameters[*position] = format!("[{}] {}", list(members), pattern.parameters[*position].name);
        }
        parameters.extend(variant.scratch.iter().map(|class| format!("scratch [{}] relay", list(class))));
        let clobber = |clobber: &Clobber| match *clobber {
            Clobber::Register(register) => self.register(register).name.clone(),
            Clobber::Parameter(position) => pattern.parameters[position].name.clone(),
        };
        let declared = pattern.clobbers.as_ref().expect("the shipped patterns say what they clobber");
        let clobbers: Vec<String> =
            declared.iter().chain(&variant.clobber.map(Clobber::Register)).map(clobber).collect();
        let mut clauses = self.text[template.end..].split(';').next().unwrap_or_default().to_owned();
        if let Some(start) = clauses.find("clobbers[") {
            let length = clauses[start..].find(']').expect("a list is closed");
            clauses.replace_range(start..=start + length, "");
        }
        let template =
            variant.template.as_ref().map_or(self.text[template].to_owned(), |it| format!("assembles[{it}]"));
        format!(
            "instruction pattern {name}({})\n  means[{}\n  {template}{} clobbers[{}];\n",
            parameters.join(", "),
            meaning.trim_end(),
            clauses.trim_end(),
            clobbers.join("|")
        )
    }
}
