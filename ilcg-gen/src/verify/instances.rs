//! Takes an instruction pattern; gives instances that the harness can run, and that between them show every operator,
//! type, form, register and end of a literal's range that the search could find.

use fastrand::Rng;
use ilcg_syntax::description::PatternId;

use super::harness::CELLS;
use super::subject::{Stack, Subject};
use super::{registers, trial};
use crate::instance::{Action, Feature, Instance, Obstacle, Search};

/// Even a pattern with few forms is tried with this many choices of registers.
const LEAST_INSTANCES: usize = 6;
const MOST_INSTANCES: usize = 96;
/// The search ends when this many sound candidates in a row have shown nothing new.
const PATIENCE: usize = 30;
/// Or when this many of any kind have been tried since one was kept. For some patterns most candidates are ill-typed.
const MOST_ATTEMPTS: usize = 300;

/// At least one instance, or else why there is none.
pub(super) fn instances(subject: &Subject<'_>, pattern: PatternId, random: Rng) -> Result<Vec<Instance>, Obstacle> {
    let (mut instances, mut search) = (Vec::new(), Search::new(random));
    let (mut idle, mut attempts, mut obstacle) = (0, 0, (0, Obstacle::new()));
    while instances.len() < MOST_INSTANCES && idle < PATIENCE && attempts < MOST_ATTEMPTS {
        attempts += 1;
        match candidate(subject, pattern, &mut search) {
            Ok(_) if instances.len() >= LEAST_INSTANCES && !search.is_novel() => idle += 1,
            Ok(instance) if trial::is_feasible(subject, &instance, &mut search.random) => {
                search.keep();
                instances.push(instance);
                (idle, attempts) = (0, 0);
            }
            Ok(_) => obstacle = (usize::MAX, "no inputs were found for which its meaning is defined".to_owned()),
            // The candidate that came furthest says most.
            Err(failure) if failure.0 >= obstacle.0 => obstacle = failure,
            Err(_) => {}
        }
    }
    if instances.is_empty() { Err(obstacle.1) } else { Ok(instances) }
}

/// Goes through the stages of choosing. A failure comes with the number of its stage.
fn candidate(subject: &Subject<'_>, pattern: PatternId, search: &mut Search) -> Result<Instance, (usize, Obstacle)> {
    let at = |stage: usize| move |obstacle: Obstacle| (stage, obstacle);
    let mut instance = search.shape(&subject.space, pattern).map_err(at(0))?;
    if let Action::Call { returns, .. } = &mut instance.action {
        *returns = subject.can_return && search.random.bool();
        search.note(Feature::Returns(*returns));
    }
    search.assign_types(&subject.space, &mut instance).map_err(at(1))?;
    check_stacks(subject, &instance).map_err(at(2))?;
    registers::assign(subject, &mut instance, search).map_err(at(3))?;
    let anchor = |instance: &mut Instance, random: &mut Rng| {
        let unreachable = || "its addresses cannot be made to reach the harness's memory".to_owned();
        trial::anchor(subject, instance, random).then_some(()).ok_or_else(unreachable)
    };
    search.assign_literals(&subject.space, &mut instance, anchor).map_err(at(4))?;
    Ok(instance)
}

fn check_stacks(subject: &Subject<'_>, instance: &Instance) -> Result<(), Obstacle> {
    let pushed = if let Action::Push(stack, value) = *instance.deed() { Some((value, stack, false)) } else { None };
    if instance.pops().count() >= CELLS || (pushed.is_some() && !matches!(instance.action, Action::Push(..))) {
        return Err("the harness cannot follow its use of stacks".to_owned());
    }
    for (node, stack, is_input) in instance.pops().map(|(node, stack)| (node, stack, true)).chain(pushed) {
        let (ty, name) = (instance.nodes[node].ty, &subject.register(stack).name);
        match subject.stack(stack) {
            None => return Err(format!("the harness has no stack like {name}")),
            Some(Stack::Registers(stack)) if !subject.harness.can_stack(stack, ty, is_input) => {
                return Err(format!("the harness cannot move {ty} between memory and {name}"));
            }
            Some(_) => {}
        }
    }
    Ok(())
}
