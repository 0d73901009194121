//! Takes a description; gives test cases for its rules: instances that the engine confirms.

use ilcg_runtime::machine::{Piece, RegisterId, Template};
use ilcg_runtime::peephole::{Control, Effect, Engine, Event, Expression, Rule, Rules, Shape, ShapeId, Subject};
use ilcg_syntax::Description;

use super::instances::{Generator, Instance};
use crate::verify::slots;

/// How many instances are drawn in search of each case.
pub(crate) const DRAWS_PER_CASE: usize = 4000;

/// A made-up instruction that stands for the rest of the program, and reads only what is pinned.
const REST: &str = "rest_of_the_program";

/// What comes after an instance.
#[derive(Clone, Copy)]
pub(crate) enum Sequel<'a> {
    /// At each way out of it, something that reads these registers and memory.
    Reads(&'a [RegisterId]),
    /// The end of the text, which may read anything.
    Unknown,
}

/// Adds as many of the candidates to `live` as `allows` lets through, by halves.
pub(crate) fn widen(live: &mut Vec<RegisterId>, candidates: &[RegisterId], allows: &dyn Fn(&[RegisterId]) -> bool) {
    let known = live.len();
    live.extend(candidates);
    if !allows(live) {
        live.truncate(known);
        if candidates.len() > 1 {
            let (first, second) = candidates.split_at(candidates.len() / 2);
            widen(live, first, allows);
            widen(live, second, allows);
        }
    }
}

/// Some rules on their own, for asking what they make of instances.
pub(crate) struct Probe {
    engine: Engine,
    label_end: char,
    /// The line of [`REST`], with any delay slots.
    rest: String,
}

impl Probe {
    pub fn new(description: &Description, rule: &Rule) -> Probe {
        Probe::of_rules(description, vec![rule.clone()])
    }

    pub fn of_rules(description: &Description, rules: Vec<Rule>) -> Probe {
        let mut rules = Rules { rules, ..description.rules.clone() };
        let rest = Effect {
            reads: vec![Expression::Memory],
            control: Control::Returns,
            ..Effect::new(Vec::new(), Subject::Instruction(ShapeId::new(rules.shapes.len())))
        };
        rules.shapes.push(Shape::Instruction(Template(vec![Piece::Text(REST.to_owned())]), Vec::new()));
        rules.effects.insert(0, rest);
        let (label_end, rest) = (rules.syntax.label_end.into(), format!("\t{REST}\n{}", slots::fillers(description)));
        let engine = Engine::new(rules, &description.registers).with_delay_slots(description.convention.delay_slots());
        Probe { engine, label_end, rest }
    }

    fn ending(&self, instance: &Instance) -> String {
        let exits = instance.exits.iter().map(|exit| format!("{exit}{}\n{}", self.label_end, self.rest));
        self.rest.clone() + &exits.collect::<String>()
    }

    /// The matches in an instance, in order; none if the rules go on forever.
    pub fn events(&self, instance: &Instance, sequel: Sequel<'_>) -> Vec<Event> {
        let (text, live) = match sequel {
            Sequel::Reads(live) => (instance.text() + &self.ending(instance), live),
            Sequel::Unknown => (instance.text(), &[][..]),
        };
        self.engine.rewrite_keeping(&text, live, true).map_or(Vec::new(), |result| result.events)
    }

    /// What becomes of an instance when these registers are live at each way out of it; nothing if the rule leaves it.
    pub fn rewrite(&self, instance: &Instance, live: &[RegisterId]) -> Option<String> {
        let ending = self.ending(instance);
        let text = instance.text() + &ending;
        let result = self.engine.rewrite_keeping(&text, live, false).ok().filter(|result| result.rewrites > 0)?;
        result.text.strip_suffix(&ending).map(str::to_owned)
    }
}

/// Up to `count` test cases for a rule, as one piece of assembly each, in which the rule matches.
///
/// A case ends with instructions that overwrite what must be dead, or that return, where the effects offer any.
pub fn test_cases(description: &Description, position: usize, count: usize, seed: u64) -> Vec<String> {
    let rules = &description.rules;
    let rule = &rules.rules[position];
    let probe = Probe::new(description, rule);
    let mut generator = Generator::new(description, seed.wrapping_add(position as u64));
    let endings = |control| rules.effects.iter().filter(move |effect| effect.control == control);
    let (returns, plain): (Vec<_>, Vec<_>) =
        (endings(Control::Returns).collect(), endings(Control::Continues).collect());
    let mut draw = |case: usize, tries: usize| {
        generator.prefix = format!("{}{:03}", position + 1, case);
        let instance = generator.of_rule(rule)?;
        let mut ending = String::new();
        // Most rules need nothing overwritten, so the first tries go without.
        for effects in [(tries >= DRAWS_PER_CASE / 8).then_some(&plain), Some(&returns)].into_iter().flatten() {
            if let Some(effect) = generator.random.choice(effects) {
                ending += &(generator.of_effect(effect, "")? + "\n");
            }
        }
        if !returns.is_empty() {
            ending += &slots::fillers(description);
        }
        let exits = instance.exits.iter().map(|exit| format!("{exit}{}\n", probe.label_end));
        let text = instance.text() + &exits.collect::<String>() + &ending;
        let events = probe.engine.rewrite(&text, true).ok()?.events;
        events.iter().any(|event| event.line == 1).then_some(text)
    };
    (0..count).map_while(|case| (0..DRAWS_PER_CASE).find_map(|tries| draw(case, tries))).collect()
}
