//! Takes the name of a shipped machine; gives its description as one text, and what changes need to know of it.

use std::collections::BTreeSet;
use std::ops::Range;

use ilcg_runtime::machine::{Register, RegisterId};
use ilcg_syntax::description::{Class, Clobber, Member, Pattern, PatternId};
use ilcg_syntax::{Description, load_description_text, shipped_source};

/// A shipped machine.
pub(super) struct Machine {
    /// Without an instruction order. The files that declare patterns stand in place of their `include`.
    pub(super) text: String,
    /// The spans of its patterns are places in the text.
    pub(super) description: Description,
}

/// Reads a description. It goes by the machine's name, which decides how its programs are run.
pub(super) fn load(name: &str, text: &str) -> Result<Description, String> {
    let loaded = load_description_text(format!("{name}.ilc"), text);
    loaded.description.ok_or_else(|| format!("the description does not load: {}", loaded.diagnostics))
}

impl Machine {
    pub(super) fn new(name: &str) -> Machine {
        let mut text = flattened(name);
        let description = load(name, &text).unwrap_or_else(|errors| panic!("{errors}"));
        text.truncate(text.rfind("instructionset[").expect("a machine's last declaration is its order"));
        Machine { text, description }
    }

    pub(super) fn pattern(&self, id: PatternId) -> &Pattern {
        &self.description.patterns[id.0]
    }

    pub(super) fn register(&self, id: RegisterId) -> &Register {
        &self.description.registers[id.index()]
    }

    /// The whole register that this is a part of.
    pub(super) fn root(&self, id: RegisterId) -> RegisterId {
        self.register(id).root
    }

    /// The name by which a class lists a member.
    pub(super) fn member_name(&self, member: Member) -> String {
        let description = &self.description;
        match member {
            Member::Register(register) => self.register(register).name.clone(),
            Member::Type(ty) => ty.to_string(),
            Member::Range(low, high) => {
                description.ranges.iter().find(|range| *range.1 == (low, high)).expect("a range has a name").0.clone()
            }
            Member::Operation(operation) => description.operations[operation.0].name.clone(),
            Member::Pattern(pattern) => self.pattern(pattern).name.clone(),
        }
    }

    /// The whole registers that a procedure leaves as it found them.
    pub(super) fn saved(&self) -> BTreeSet<RegisterId> {
        self.description.convention.saved.iter().map(|&register| self.root(register)).collect()
    }

    /// The whole registers in which arguments, results and system calls pass.
    pub(super) fn passing(&self) -> BTreeSet<RegisterId> {
        let arguments = self.description.convention.arguments.iter().flatten();
        arguments.map(|&register| self.root(register)).chain(self.answering()).collect()
    }

    /// The same without those that only hold arguments of procedures, which could go on the stack instead.
    fn answering(&self) -> Vec<RegisterId> {
        let convention = &self.description.convention;
        let system =
            convention.system.iter().flat_map(|call| call.arguments.iter().chain(&call.number).chain(&call.result));
        convention.results.iter().chain(system).map(|&register| self.root(register)).collect()
    }

    /// The whole registers that a pattern or one of its operands cannot do without.
    pub(super) fn fixed(&self, pattern: &Pattern) -> BTreeSet<RegisterId> {
        let named = |clobber: &Clobber| if let Clobber::Register(register) = *clobber { Some(register) } else { None };
        let mut fixed: BTreeSet<_> =
            pattern.clobbers.iter().flatten().filter_map(named).map(|it| self.root(it)).collect();
        for class in pattern.parameters.iter().map(|parameter| &parameter.class) {
            let roots: BTreeSet<RegisterId> = registers(class).into_iter().map(|it| self.root(it)).collect();
            if roots.len() == 1 {
                fixed.extend(roots);
            }
            members(class).iter().filter_map(|member| member.as_pattern()).for_each(|inner| {
                fixed.extend(self.fixed(self.pattern(inner)));
            });
        }
        fixed
    }

    /// The whole registers that the machine could be described without.
    pub(super) fn dispensable(&self) -> Vec<RegisterId> {
        let patterns = &self.description.patterns;
        let mut needed: BTreeSet<RegisterId> = patterns.iter().flat_map(|pattern| self.fixed(pattern)).collect();
        needed.extend(self.answering());
        needed.extend(self.description.registers.iter().filter(|it| it.reserved).map(|it| it.root));
        let classes = patterns.iter().flat_map(|pattern| &pattern.parameters).map(|parameter| &parameter.class);
        let used: BTreeSet<RegisterId> = classes.flat_map(registers).map(|register| self.root(register)).collect();
        used.difference(&needed).copied().collect()
    }

    /// The text with these whole registers taken out of every set, and out of the lists of arguments.
    pub(super) fn text_without(&self, removed: &BTreeSet<RegisterId>) -> String {
        let gone = self.description.registers.iter().filter(|register| removed.contains(&register.root));
        let gone: BTreeSet<&str> = gone.map(|register| register.name.as_str()).collect();
        let line = |line: &str| {
            let Some(list) = register_list(line) else { return line.to_owned() };
            let names: Vec<String> = line[list.clone()].split('|').flat_map(family).collect();
            let kept: Vec<&str> = names.iter().map(String::as_str).filter(|name| !gone.contains(name)).collect();
            match kept.len() {
                length if length == names.len() => line.to_owned(),
                0 => String::new(),
                _ => [&line[..list.start], &kept.join("|"), &line[list.end..]].concat(),
            }
        };
        self.text.split_inclusive('\n').map(line).collect()
    }
}

pub(super) fn members(class: &Class) -> &[Member] {
    if let Class::Members(members) = class { members } else { &[] }
}

/// The registers that a class lists itself.
pub(super) fn registers(class: &Class) -> Vec<RegisterId> {
    match class {
        Class::Scratch(registers) => registers.clone(),
        _ => members(class).iter().filter_map(|member| member.as_register()).collect(),
    }
}

fn flattened(name: &str) -> String {
    let source = shipped_source(name).expect("the machines and what they include are shipped");
    let line = |line: &str| {
        let included = line.strip_prefix("include '").and_then(|rest| rest.strip_suffix("';\n"));
        included.map(flattened).filter(|text| text.contains("\npattern ")).unwrap_or_else(|| line.to_owned())
    };
    source.text().split_inclusive('\n').map(line).collect()
}

/// Where the members stand, if the line declares a set or a list of arguments.
fn register_list(line: &str) -> Option<Range<usize>> {
    let (head, rest) = line.split_once('[')?;
    let is_list = head == "convention arguments" || head.starts_with("pattern ") && !head.contains('(');
    Some(head.len() + 1..head.len() + 1 + rest.find(']').filter(|_| is_list)?)
}

/// The names that `R{8..15}D` or `D{0..6 step 2}` stands for.
fn family(name: &str) -> Vec<String> {
    let expanded = || {
        let (before, rest) = name.split_once('{')?;
        let (range, after) = rest.split_once('}')?;
        let (range, step) = range.split_once(" step ").unwrap_or((range, "1"));
        let (first, last) = range.split_once("..")?;
        let (first, last): (i32, i32) = (first.parse().ok()?, last.parse().ok()?);
        let number = |count| first + count * (last - first).signum();
        let counts = (0..=(last - first).abs()).step_by(step.parse().ok()?);
        Some(counts.map(|count| format!("{before}{}{after}", number(count))).collect())
    };
    expanded().unwrap_or_else(|| vec![name.to_owned()])
}
