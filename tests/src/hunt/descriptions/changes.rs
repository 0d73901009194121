//! Takes a machine and a seed; gives changes to its description that leave the processor as it is, and the changed text.

use std::collections::BTreeSet;

use fastrand::Rng;
use ilcg_runtime::ir::Dyadic;
use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::{Meaning, Member, Pattern, PatternId, Value};

use super::machine::{Machine, members, registers};
use super::replacement::{Detour, Relay, Replacement, Variant, copied};

/// How many registers of a kind a shrunk set keeps.
const FEWEST_REGISTERS: usize = 4;

/// One change.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Change {
    /// The pattern goes to the front of the order.
    Promote(PatternId),
    /// The pattern is left out of the order.
    Drop(PatternId),
    /// The whole register is taken out of every set.
    Remove(RegisterId),
    /// Before the pattern comes a copy of it in which this parameter has only these registers.
    Narrow(PatternId, usize, Vec<RegisterId>),
    Replace(Replacement),
}

impl Machine {
    /// A few sorts of change at a time, so that many descriptions lose nothing and must not be refused.
    pub(super) fn changes(&self, random: &mut Rng) -> Vec<Change> {
        let (mut changes, order) = (Vec::new(), self.changeable());
        while changes.is_empty() {
            if random.u8(..10) < 3 {
                let count = if random.bool() { random.usize(1..6) } else { order.len() };
                changes.extend(shuffled(order.clone(), random).into_iter().take(count).map(Change::Promote));
            }
            if random.u8(..10) < 2 {
                changes.extend((0..random.usize(1..5)).map(|_| Change::Drop(self.any_pattern(random, 1))));
            }
            if random.u8(..10) < 3 {
                changes.extend(self.removals(random).into_iter().map(Change::Remove));
            }
            if random.u8(..10) < 2 {
                changes.extend((0..random.usize(1..8)).filter_map(|_| self.narrowing(random)));
            }
            if random.u8(..10) < 7 {
                for _ in 0..random.usize(1..5) {
                    let replacement = (0..20).find_map(|_| self.replacement(&changes, random));
                    changes.extend(replacement.map(Change::Replace));
                }
            }
        }
        changes
    }

    /// The instruction order without the patterns for `ieee80`, a type that no program here has.
    fn changeable(&self) -> Vec<PatternId> {
        let head = |pattern: &Pattern| &self.text[pattern.span.range().start..pattern.template_span.range().start];
        self.description.order.iter().copied().filter(|&id| !head(self.pattern(id)).contains("ieee80")).collect()
    }

    /// So many times in ten, it is one of those that the back end makes its own code of.
    fn any_pattern(&self, random: &mut Rng, basic_tenths: u8) -> PatternId {
        let wants_basic = random.u8(..10) < basic_tenths;
        let candidates = self.changeable().into_iter().filter(|&id| !wants_basic || self.is_basic(self.pattern(id)));
        random.choice(candidates.collect::<Vec<_>>()).expect("every machine has loads")
    }

    /// Whether a pattern may copy, load, store, add, subtract, or set a register to a literal.
    fn is_basic(&self, pattern: &Pattern) -> bool {
        matches!(source(pattern), Some(Value::Parameter(_))) || self.is_sum(pattern)
    }

    fn is_sum(&self, pattern: &Pattern) -> bool {
        let is_sum = |operator| matches!(operator, Dyadic::Add | Dyadic::Subtract);
        match source(pattern) {
            Some(&Value::Dyadic(operator, ..)) => is_sum(operator),
            Some(&Value::Operation(position, ..)) => members(&pattern.parameters[position].class).iter().any(
                |member| matches!(member, Member::Operation(id) if is_sum(self.description.operations[id.0].operator)),
            ),
            _ => false,
        }
    }

    /// Every set keeps a few registers that can be allocated.
    fn removals(&self, random: &mut Rng) -> Vec<RegisterId> {
        let sets = self.description.sets.iter().map(|set| set.members.iter().filter_map(|member| member.as_register()));
        let mut sets: Vec<BTreeSet<RegisterId>> =
            sets.map(|set| set.filter(|&it| !self.register(it).reserved).map(|it| self.root(it)).collect()).collect();
        let mut removed = shuffled(self.dispensable(), random);
        removed.truncate(if random.bool() { random.usize(..=removed.len()) } else { removed.len() });
        removed.retain(|register| {
            let can_go = sets.iter().all(|set| !set.contains(register) || set.len() > FEWEST_REGISTERS);
            sets.iter_mut().for_each(|set| set.retain(|other| !can_go || other != register));
            can_go
        });
        removed
    }

    fn narrowing(&self, random: &mut Rng) -> Option<Change> {
        let id = self.any_pattern(random, 5);
        let (parameter, declared) = random.choice(self.pattern(id).parameters.iter().enumerate())?;
        let mut kept = shuffled(members(&declared.class).iter().filter_map(|it| it.as_register()).collect(), random);
        let count = random.usize(1..=FEWEST_REGISTERS);
        (kept.len() > count).then(|| Change::Narrow(id, parameter, kept.drain(..count).collect()))
    }

    fn replacement(&self, earlier: &[Change], random: &mut Rng) -> Option<Replacement> {
        let id = self.any_pattern(random, 7);
        let (parameter, declared) = random.choice(self.pattern(id).parameters.iter().enumerate())?;
        let register = self.root(random.choice(registers(&declared.class))?);
        let relay = if random.bool() { Relay::Scratch } else { Relay::Fixed(register) };
        let detour =
            random.choice([Detour::Result(relay), Detour::Operand(relay), Detour::Accumulate, Detour::Spoil])?;
        let replacement = Replacement { pattern: id, parameter, detour };
        let is_new = !earlier.iter().any(|change| matches!(change, Change::Replace(other) if other.pattern == id));
        (is_new && self.variants(replacement).is_some()).then_some(replacement)
    }

    /// Whether one of the changes can take away something that programs need. That is so in four cases.
    ///
    /// - A pattern is dropped.
    /// - A basic pattern clobbers a register of the convention, so that no order of loads may keep the arguments, nor any
    ///   epilogue a saved register. A copy that clobbers an argument is no loss: that argument can be put in place last.
    /// - A sum or a store needs one more register, and at a procedure's entry every one may be in use. Nothing can then
    ///   make a frame, or save a register in it.
    /// - A load needs one more register, and every one passes an argument. Nothing can then load the last of them.
    pub(super) fn is_loss(&self, change: &Change, changes: &[Change]) -> bool {
        let Change::Replace(Replacement { pattern, parameter, detour }) = *change else {
            return matches!(change, Change::Drop(_));
        };
        let (pattern, passing, saved) = (self.pattern(pattern), self.passing(), self.saved());
        let is_spare = |register: RegisterId| {
            let root = self.root(register);
            let is_taken = self.register(register).reserved || passing.contains(&root) || saved.contains(&root);
            !is_taken && !changes.contains(&Change::Remove(root))
        };
        let has_spare = registers(&pattern.parameters[parameter].class).into_iter().any(is_spare);
        let is_passing = |root: RegisterId| passing.contains(&root) || changes.contains(&Change::Remove(root));
        let all_pass = registers(&pattern.parameters[parameter].class).into_iter().all(|it| is_passing(self.root(it)));
        let is_copy = copied(pattern).is_some();
        match detour {
            _ if !self.is_basic(pattern) => false,
            Detour::Result(Relay::Fixed(register)) | Detour::Operand(Relay::Fixed(register)) => {
                saved.contains(&register) || passing.contains(&register) && !is_copy
            }
            Detour::Operand(Relay::Scratch) if !is_copy => !has_spare,
            Detour::Result(Relay::Scratch) if !is_copy && all_pass => true,
            _ => self.is_sum(pattern) && !has_spare,
        }
    }

    pub(super) fn summary(&self, change: &Change) -> String {
        let name = |id| &self.pattern(id).name;
        let parameter = |id, position: usize| &self.pattern(id).parameters[position].name;
        let relay = |relay| match relay {
            Relay::Scratch => "a scratch register",
            Relay::Fixed(register) => &self.register(register).name,
        };
        match *change {
            Change::Promote(id) => format!("{} goes to the front of the order.", name(id)),
            Change::Drop(id) => format!("{} is left out of the order.", name(id)),
            Change::Remove(register) => format!("{} is in no set.", self.register(register).name),
            Change::Narrow(id, position, _) => {
                format!("{} comes first with fewer registers for {}.", name(id), parameter(id, position))
            }
            Change::Replace(Replacement { pattern, parameter: position, detour }) => {
                let how = match detour {
                    Detour::Result(way) | Detour::Operand(way) => format!("goes by way of {}", relay(way)),
                    Detour::Accumulate => "is first copied to the result".to_owned(),
                    Detour::Spoil => "is overwritten before the operands are read".to_owned(),
                };
                format!("In {}, {} {how}.", name(pattern), parameter(pattern, position))
            }
        }
    }

    /// The changed description. A pattern that is dropped or replaced is still declared.
    pub(super) fn changed(&self, changes: &[Change]) -> String {
        let (mut order, mut removed) = (self.description.order.clone(), BTreeSet::new());
        for change in changes {
            match *change {
                Change::Promote(id) => order.sort_by_key(|&other| other != id),
                Change::Drop(id) => order.retain(|&other| other != id),
                Change::Remove(register) => removed.extend([register]),
                _ => {}
            }
        }
        let summaries: String = changes.iter().map(|change| format!("\n   {}", self.summary(change))).collect();
        let mut text =
            format!("/* {}, changed.{summaries} */\n\n", self.description.name) + &self.text_without(&removed);
        let mut names = Vec::new();
        for id in order {
            let (mut variants, mut is_replaced) = (Vec::new(), false);
            for change in changes {
                match *change {
                    Change::Narrow(narrowed, parameter, ref kept) if narrowed == id => {
                        let mut variant = Variant::default();
                        variant.classes.push((parameter, kept.iter().copied().map(Member::Register).collect()));
                        if kept.iter().any(|&register| !removed.contains(&self.root(register))) {
                            variants.insert(0, variant);
                        }
                    }
                    Change::Replace(replacement) if replacement.pattern == id => {
                        variants.extend(self.variants(replacement).expect("it was chosen for having variants"));
                        is_replaced = true;
                    }
                    _ => {}
                }
            }
            let original = &self.pattern(id).name;
            for (number, variant) in (1..).zip(&variants) {
                let name = format!("{original}_{number}");
                text += &self.declaration(id, &name, variant, &removed);
                names.push(name);
            }
            names.extend((!is_replaced).then(|| original.clone()));
        }
        let lines: Vec<String> = names.chunks(8).map(|line| line.join("|")).collect();
        text + &format!("instructionset[\n  {}]\n", lines.join("|\n  "))
    }
}

/// What a pattern assigns, without the casts and dereferences around it.
fn source(pattern: &Pattern) -> Option<&Value> {
    let Meaning::Assign(_, source) = &pattern.meaning else { return None };
    let mut source = source;
    while let Value::Cast(_, inner) | Value::Deref(inner) = source {
        source = inner;
    }
    Some(source)
}

fn shuffled<Item>(mut items: Vec<Item>, random: &mut Rng) -> Vec<Item> {
    random.shuffle(&mut items);
    items
}
