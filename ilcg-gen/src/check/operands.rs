//! Takes the instructions; warns of operand patterns that match nothing, and of those that always lose to an earlier or
//! cheaper member of their class.
//!
//! The real matcher runs on instances of the instructions, and goes on past the member that wins to see which other ones
//! would have fitted.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ilcg_runtime::Backend;
use ilcg_runtime::ir::Tree;
use ilcg_runtime::select::{Binding, Cover, Goal, Matcher, Selection, Subject};
use ilcg_syntax::description::PatternId;
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use super::barren::{self, Failure};
use super::{costs, preconditions, reach, trees};
use crate::instance::{Obstacle, Space};
use crate::plan::{Alternative, Plan};

/// How many choices of operand forms are drawn for an instruction, at most.
const SHAPES: usize = 1500;
/// A pattern has to fail this often to be called impossible.
const LEAST_FAILURES: usize = 20;

/// Which operand patterns a survey is about.
#[derive(Clone, Copy, PartialEq)]
enum Round {
    /// All that have not yet won.
    First,
    /// Those that have only lost or failed, which get a far longer trial.
    Appeal,
}

impl Round {
    /// The search ends when this many instances in a row have shown nothing new.
    fn patience(self) -> usize {
        if self == Round::First { 25 } else { 250 }
    }
}

/// A member of a class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rival {
    Registers,
    Literal,
    Pattern(PatternId),
}

/// For each operand pattern and the position of a goal in which it has not yet won, the members that it has lost to.
type Losses = BTreeMap<(PatternId, usize), BTreeSet<Rival>>;

/// The direct matcher, with a record of how each operand pattern fares.
struct Recorder {
    plan: Plan,
    /// For each of the description's goals, a goal for each of its alternatives alone.
    members: Vec<Vec<(Rival, Goal)>>,
    losses: Arc<Mutex<Losses>>,
}

fn lock(losses: &Mutex<Losses>) -> MutexGuard<'_, Losses> {
    losses.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Matcher for Recorder {
    fn instruction(&self, selection: &mut Selection<'_>, subject: &Subject) -> Option<Cover> {
        self.plan.instruction(selection, subject)
    }

    fn operand(&self, selection: &mut Selection<'_>, goal: Goal, tree: Tree) -> Option<Binding> {
        let members = &self.members[goal.index()];
        let (&(winner, _), binding) =
            selection.best(members, |selection, &(_, alone)| self.plan.operand(selection, alone, tree))?;
        if let Rival::Pattern(pattern) = winner {
            lock(&self.losses).remove(&(pattern, goal.index()));
        }
        for &(member, alone) in members {
            let Rival::Pattern(pattern) = member else { continue };
            let is_open = lock(&self.losses).contains_key(&(pattern, goal.index()));
            if is_open && self.plan.operand(selection, alone, tree).is_some() {
                lock(&self.losses).entry((pattern, goal.index())).and_modify(|rivals| _ = rivals.insert(winner));
            }
        }
        Some(binding)
    }
}

/// A back end that keeps the record, and the record, in which no pattern has won yet.
fn recording_backend(mut plan: Plan) -> (Backend, Arc<Mutex<Losses>>) {
    let (mut members, mut open) = (Vec::new(), Losses::new());
    for (goal, alternatives) in plan.goals.clone().into_iter().enumerate() {
        let alone = |alternative: Alternative| {
            let member = match &alternative {
                Alternative::Registers(_) => Rival::Registers,
                Alternative::Literal(_) => Rival::Literal,
                Alternative::Rule(rule) => {
                    open.insert((PatternId(rule.pattern.index()), goal), BTreeSet::new());
                    Rival::Pattern(PatternId(rule.pattern.index()))
                }
            };
            plan.goals.push(vec![alternative]);
            (member, Goal::new(plan.goals.len() - 1))
        };
        members.push(alternatives.into_iter().map(alone).collect());
    }
    let (machine, losses) = (std::mem::take(&mut plan.machine), Arc::default());
    let backend = Backend::new(machine, Box::new(Recorder { plan, members, losses: Arc::clone(&losses) }));
    *lock(&losses) = open;
    (backend, losses)
}

/// What became of the candidates that had an operand pattern in them.
#[derive(Clone, Default)]
struct Attempts {
    is_possible: bool,
    failures: usize,
    obstacle: Obstacle,
}

/// `sound` are the instructions that match something.
pub(super) fn check(space: &Space<'_>, plan: Plan, sound: &[PatternId], diagnostics: &mut Diagnostics) {
    let description = space.description;
    let wrappers = plan.instructions.iter().flat_map(|(_, rule)| &rule.wrappers).flat_map(|(_, wrappers)| wrappers);
    let mut planned: BTreeSet<PatternId> = wrappers.map(|wrapper| PatternId(wrapper.pattern.index())).collect();
    let (backend, losses) = recording_backend(plan);
    let by_cost = backend.machine().selects_by_cost();
    planned.extend(lock(&losses).keys().map(|(pattern, _)| *pattern));
    let mut attempts = vec![Attempts::default(); description.patterns.len()];
    for round in [Round::First, Round::Appeal] {
        sound.iter().for_each(|&id| survey(space, &backend, id, round, &losses, &mut attempts));
    }
    let users = sound.iter().chain(&planned).map(|id| &description.patterns[id.0]);
    let reason = |id: PatternId| match &attempts[id.0] {
        _ if !description.patterns[id.0].applies => None,
        _ if preconditions::never_holds(&description.patterns[id.0]) => Some(barren::CONTRADICTION),
        _ if !planned.contains(&id) => Some("its meaning cannot stand where the patterns that list it need an operand"),
        Attempts { is_possible: false, failures: LEAST_FAILURES.., obstacle } => Some(obstacle.as_str()),
        _ => None,
    };
    let listed: BTreeSet<PatternId> = users.flat_map(reach::listed).collect();
    let impossible: BTreeMap<PatternId, &str> = listed.into_iter().filter_map(|id| Some((id, reason(id)?))).collect();
    for (id, reason) in &impossible {
        // A pattern that only suffers from one inside it is not the one to mend.
        let is_inherited = attempts[id.0].obstacle == *reason
            && reach::patterns(description, *id).iter().skip(1).any(|inner| impossible.contains_key(inner));
        if !is_inherited {
            diagnostics.push(barren::warning(&description.patterns[id.0], reason));
        }
    }
    let mut shadowed: BTreeMap<PatternId, BTreeSet<Rival>> = BTreeMap::new();
    for ((id, _), rivals) in lock(&losses).iter().filter(|(_, rivals)| !rivals.is_empty()) {
        shadowed.entry(*id).or_default().extend(rivals);
    }
    // A pattern that leads back to itself has a warning of its own.
    shadowed.retain(|id, _| !super::cycles::is_in_cycle(description, *id));
    shadowed.iter().for_each(|(id, rivals)| diagnostics.push(shadow_warning(space, *id, rivals, by_cost)));
}

/// Matches those instances of an instruction that have an operand pattern which is still in doubt.
fn survey(
    space: &Space<'_>,
    backend: &Backend,
    id: PatternId,
    round: Round,
    losses: &Mutex<Losses>,
    attempts: &mut [Attempts],
) {
    let has_only_failed: Vec<bool> = attempts.iter().map(|record| !record.is_possible && record.failures > 0).collect();
    let is_open = |pattern: &PatternId| {
        let losses = lock(losses);
        let mut goals = losses.range((*pattern, 0)..=(*pattern, usize::MAX));
        goals.any(|(_, rivals)| round == Round::First || !rivals.is_empty() || has_only_failed[pattern.0])
    };
    let (inside, mut search, mut idle) = (reach::patterns(space.description, id), super::search(), 0);
    for _ in 0..SHAPES {
        if idle > round.patience() || !inside.iter().skip(1).any(is_open) {
            break;
        }
        let Ok(mut instance) = search.shape(space, id) else { continue };
        let used = instance.operand_patterns();
        if used.iter().any(is_open) {
            let outcome = barren::complete(space, &mut search, &mut instance);
            idle = if outcome.is_ok() && search.is_novel() { 0 } else { idle + 1 };
            for pattern in used {
                let record = &mut attempts[pattern.0];
                match &outcome {
                    Err(Failure::Impossible(obstacle)) => {
                        (record.failures, record.obstacle) = (record.failures + 1, obstacle.clone())
                    }
                    Ok(()) | Err(Failure::Undecided) => record.is_possible = true,
                }
            }
            if outcome.is_err() {
                continue;
            }
            trees::winners(space, backend, &instance);
        }
        search.keep();
    }
}

fn shadow_warning(space: &Space<'_>, id: PatternId, rivals: &BTreeSet<Rival>, by_cost: bool) -> Diagnostic {
    let patterns = &space.description.patterns;
    let name = |rival: &Rival| match rival {
        Rival::Registers => "a register".to_owned(),
        Rival::Literal => "a literal".to_owned(),
        Rival::Pattern(other) => format!("`{}`", patterns[other.0].name),
    };
    let (own, names) = (&patterns[id.0], rivals.iter().map(name).collect::<Vec<_>>());
    let verb = if names.len() == 1 { "covers" } else { "cover" };
    let message = format!("`{}` can never win, because {} {verb} it", own.name, names.join(" and "));
    let span = |rival: &Rival| if let Rival::Pattern(other) = rival { Some(patterns[other.0].span) } else { None };
    let spans = rivals.iter().filter_map(span);
    if by_cost {
        return costs::never_cheaper(own.span, &message, spans);
    }
    let mut warning = Diagnostic::warning(own.span, message);
    for span in spans {
        warning = warning.label(span, "this comes earlier in a class that lists both");
    }
    warning.hint(format!("move `{}` forward in that class, or leave it out", own.name))
}
