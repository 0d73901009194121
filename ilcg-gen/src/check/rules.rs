//! Takes the peephole rules; warns of each that never applies, because earlier rules rewrite all that it matches.
//!
//! The real engine decides, on instances that the rule matches when it is alone. Each is tried with nothing live after it,
//! with as much live as the rule allows, and at the end of the text. One that it matches among the others clears a rule.

use std::collections::BTreeSet;

use ilcg_runtime::machine::RegisterId;
use ilcg_runtime::peephole::{Element, Expression, Function, Rules};
use ilcg_syntax::Description;
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use crate::peephole::cases::{DRAWS_PER_CASE, Probe, Sequel};
use crate::peephole::instances::Generator;

/// How many instances a rule has to lose, if there are so many.
const INSTANCES: usize = 200;
/// Sequences and constraints are followed this deep.
const DEEPEST: u32 = 4;

pub(super) fn check(description: &Description, diagnostics: &mut Diagnostics) {
    let rules = &description.rules.rules;
    let all = Probe::of_rules(description, rules.clone());
    for (position, (rule, span)) in rules.iter().zip(&description.rule_spans).enumerate().skip(1) {
        let Some(winners) = winners(description, &all, position) else { continue };
        let names: Vec<String> = winners.iter().map(|winner| format!("`{}`", rules[*winner].name)).collect();
        let verb = if names.len() == 1 { "takes" } else { "take" };
        let message = format!(
            "the rule `{}` can never apply, because {} {verb} all that it matches",
            rule.name,
            names.join(" and ")
        );
        let label =
            |warning: Diagnostic, winner: &usize| warning.label(description.rule_spans[*winner], "this is tried first");
        let warning = winners.iter().fold(Diagnostic::warning(*span, message), label);
        diagnostics.push(warning.hint(format!("declare `{}` earlier, or leave it out", rule.name)));
    }
}

/// The positions of the earlier rules that take the instances of a rule, if it gets none.
fn winners(description: &Description, all: &Probe, position: usize) -> Option<BTreeSet<usize>> {
    let rules = &description.rules.rules;
    let (rule, alone) = (&rules[position], Probe::new(description, &rules[position]));
    let registers: Vec<RegisterId> = (0..description.registers.len()).map(RegisterId::new).collect();
    let mut generator = Generator::new(description, position as u64);
    (generator.is_adventurous, generator.rivals) = (true, &rules[..position]);
    let (mut winners, mut lost) = (BTreeSet::new(), 0);
    for _ in 0..DRAWS_PER_CASE {
        let Some(instance) = generator.of_rule(rule) else { continue };
        let matches = |sequel: Sequel<'_>| alone.events(&instance, sequel).first().is_some_and(|event| event.line == 1);
        if !matches(Sequel::Reads(&[])) {
            continue;
        }
        let mut live = Vec::new();
        crate::peephole::cases::widen(&mut live, &registers, &|live| matches(Sequel::Reads(live)));
        for sequel in
            [Sequel::Reads(&[]), Sequel::Reads(&live), Sequel::Unknown].into_iter().filter(|sequel| matches(*sequel))
        {
            let events = all.events(&instance, sequel);
            let first = events.iter().find(|event| event.replacement.is_some())?;
            let winner = rules[..position].iter().position(|earlier| earlier.name == first.rule)?;
            if events.iter().any(|event| event.rule == rule.name)
                || looks_beyond(&description.rules, &rules[winner].body, DEEPEST)
            {
                return None;
            }
            winners.insert(winner);
        }
        lost += 1;
        if lost == INSTANCES {
            break;
        }
    }
    (!winners.is_empty()).then_some(winners)
}

/// Whether something around an instance, other than what is live, could stop a rule.
fn looks_beyond(rules: &Rules, element: &Element, depth: u32) -> bool {
    match element {
        Element::NotAhead(_) | Element::At(_) => true,
        Element::Series(parts) | Element::Choice(parts) => parts.iter().any(|part| looks_beyond(rules, part, depth)),
        Element::Repeat(inner, ..) | Element::Part(_, inner) | Element::Ahead(inner) | Element::Once(inner) => {
            looks_beyond(rules, inner, depth)
        }
        Element::Sequence(sequence, _) => depth > 0 && looks_beyond(rules, &rules.sequences[*sequence].body, depth - 1),
        Element::Where(condition) => asks_beyond(rules, condition, depth),
        Element::Line(_) | Element::Any | Element::UpTo(_) => false,
    }
}

fn asks_beyond(rules: &Rules, expression: &Expression, depth: u32) -> bool {
    let asks = |inner: &Expression| asks_beyond(rules, inner, depth);
    match expression {
        Expression::Function(Function::Distance | Function::Users, _) => true,
        Expression::Function(_, arguments) | Expression::Table(_, arguments) => arguments.iter().any(asks),
        Expression::Constraint(constraint, arguments) => {
            arguments.iter().any(asks)
                || depth > 0 && asks_beyond(rules, &rules.constraints[*constraint].body, depth - 1)
        }
        Expression::Not(inner) | Expression::Bind(_, inner) | Expression::In(inner, _) => asks(inner),
        Expression::Dyadic(_, left, right) => asks(left) || asks(right),
        _ => false,
    }
}
