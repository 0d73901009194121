//! Takes lowered steps; gives them without jumps to jumps, jumps to the next step, unreachable steps and unused labels.

use rustc_hash::FxHashMap;

use crate::ir::{Label, Monadic, Node};
use crate::lower::{ControlTransfer, Lowered, Lowerer, Outcome, Step};
use crate::matcher::Form;

/// How many jumps in a row are followed.
const LONGEST_CHAIN: usize = 8;
/// The most nodes that are copied to save a jump, and the fewest jumps to the end of a loop for which that is done.
const REPEATED_NODES: u32 = 12;
const MANY_ARMS: usize = 4;

/// `kept` are the labels that may be reached in ways that the steps do not show.
pub(in crate::lower) fn tidy(steps: &mut Vec<Step>, label_count: usize, kept: &[Label], copies_exits: bool) {
    thread(steps, label_count, copies_exits);
    remove_unreachable(steps, label_count, kept);
    remove_jumps_to_next(steps);
    let mut used = vec![false; label_count];
    for label in steps.iter().flat_map(targets).chain(kept) {
        used[label.index()] = true;
    }
    steps.retain(|step| !matches!(step, Step::Label(label) if !used[label.index()]));
}

/// Drops the table of a switch that has turned out to be unreachable, since its labels have gone.
pub(in crate::lower) fn drop_orphaned_tables(lowered: &mut Lowered, label_count: usize) {
    if !lowered.tables.is_empty() {
        let mut is_target = vec![false; label_count];
        lowered.steps.iter().flat_map(targets).for_each(|label| is_target[label.index()] = true);
        lowered.tables.retain(|(_, entries)| entries.iter().all(|label| is_target[label.index()]));
    }
}

fn targets(step: &Step) -> &[Label] {
    match step {
        Step::Jump(label) | Step::Branch(_, label) => std::slice::from_ref(label),
        Step::Indirect(_, labels) => labels,
        _ => &[],
    }
}

fn is_marker(step: &Step) -> bool {
    matches!(step, Step::Label(_) | Step::Line(_))
}

fn goes_on(step: &Step) -> bool {
    !matches!(step, Step::Jump(_) | Step::Indirect(..) | Step::Stop | Step::Transfer(ControlTransfer::Leave, _))
}

/// For each label, the position of the first step after it that does something.
fn destinations(steps: &[Step], label_count: usize) -> Vec<usize> {
    let mut destinations = vec![steps.len(); label_count];
    let mut next = steps.len();
    for (position, step) in steps.iter().enumerate().rev() {
        match step {
            Step::Label(label) => destinations[label.index()] = next,
            Step::Line(_) => {}
            _ => next = position,
        }
    }
    destinations
}

fn thread(steps: &mut Vec<Step>, label_count: usize, copies_exits: bool) {
    let destinations = destinations(steps, label_count);
    let mut exits = Vec::new();
    for position in 0..steps.len() {
        let (Step::Jump(mut target) | Step::Branch(_, mut target)) = steps[position] else { continue };
        for _ in 0..LONGEST_CHAIN {
            let Some(&Step::Jump(further)) = steps.get(destinations[target.index()]) else { break };
            target = further;
        }
        let destination = destinations[target.index()];
        let jumps_away = matches!(steps[position], Step::Jump(_))
            && (destination <= position || steps[position + 1..destination].iter().any(|step| !is_marker(step)));
        match steps[destination..] {
            [Step::Transfer(ControlTransfer::Leave, _), ..] if jumps_away => {
                exits.push((position, destination..destination + 1))
            }
            [Step::Pass(..), Step::Transfer(ControlTransfer::Leave, _), ..] if jumps_away => {
                exits.push((position, destination..destination + 2))
            }
            _ => {}
        }
        if let Step::Jump(label) | Step::Branch(_, label) = &mut steps[position] {
            *label = target;
        }
    }
    // A jump to the procedure's exit becomes an exit of its own.
    if copies_exits && exits.len() <= LONGEST_CHAIN {
        let copies: Vec<(usize, Vec<Step>)> =
            exits.into_iter().map(|(position, exit)| (position, steps[exit].to_vec())).collect();
        for (position, exit) in copies.into_iter().rev() {
            steps.splice(position..=position, exit);
        }
    }
}

fn remove_unreachable(steps: &mut Vec<Step>, label_count: usize, kept: &[Label]) {
    let mut positions = vec![steps.len(); label_count];
    for (position, step) in steps.iter().enumerate() {
        if let Step::Label(label) = step {
            positions[label.index()] = position;
        }
    }
    let mut reached = vec![false; steps.len()];
    let mut pending: Vec<usize> = kept.iter().map(|label| positions[label.index()]).chain([0]).collect();
    while let Some(start) = pending.pop() {
        for (step, reached) in steps.iter().zip(&mut reached).skip(start) {
            if std::mem::replace(reached, true) {
                break;
            }
            pending.extend(targets(step).iter().map(|label| positions[label.index()]));
            if !goes_on(step) {
                break;
            }
        }
    }
    let mut reached = reached.into_iter();
    steps.retain(|step| {
        let is_data = matches!(step, Step::Do(subject) if subject.is_data());
        reached.next() == Some(true) || is_data || *step == Step::Cold
    });
}

fn remove_jumps_to_next(steps: &mut Vec<Step>) {
    let mut kept = vec![true; steps.len()];
    let mut following: Vec<Label> = Vec::new();
    for (step, kept) in steps.iter().zip(&mut kept).rev() {
        match step {
            Step::Label(label) => following.push(*label),
            Step::Jump(label) | Step::Branch(_, label) if following.contains(label) => *kept = false,
            Step::Cold | Step::Line(_) => {}
            _ => following.clear(),
        }
    }
    let mut kept = kept.into_iter();
    steps.retain(|_| kept.next() == Some(true));
}

impl Lowerer<'_, '_> {
    /// The end of a short run of steps from here that finishes with a branch, and that branch's label.
    fn short_test(&self, start: usize) -> Option<(usize, Label)> {
        let mut nodes = 0;
        for (position, step) in
            self.lowered.steps.iter().enumerate().skip(start).filter(|(_, step)| !matches!(step, Step::Line(_)))
        {
            let (Step::Assign(_, tree) | Step::Branch(tree, _)) = *step else { return None };
            nodes += self.trees.size(tree);
            match *step {
                _ if nodes > REPEATED_NODES => return None,
                Step::Branch(_, label) => return Some((position + 1, label)),
                _ => {}
            }
        }
        None
    }

    /// Replaces a jump to a loop's test by a copy of that test: the jump back to a test at the top, and those from the
    /// arms of a switch to one at the bottom. Gives whether there was any.
    pub(in crate::lower) fn repeat_loop_tests(&mut self) -> bool {
        let destinations = destinations(&self.lowered.steps, self.trees.label_count());
        let jumps = self.lowered.steps.iter().enumerate().filter_map(|(position, step)| match step {
            Step::Jump(label) => Some((position, destinations[label.index()])),
            _ => None,
        });
        let jumps: Vec<(usize, usize)> = jumps.collect();
        let mut arrivals: FxHashMap<usize, usize> = FxHashMap::default();
        jumps.iter().for_each(|&(_, start)| *arrivals.entry(start).or_default() += 1);
        let mut copies: FxHashMap<usize, Vec<Step>> = FxHashMap::default();
        let mut resumptions: FxHashMap<usize, Label> = FxHashMap::default();
        for (position, start) in jumps {
            let Some((end, label)) = self.short_test(start) else { continue };
            let (steps, target) = (&self.lowered.steps, destinations[label.index()]);
            let leaves_here = position < target && steps[position + 1..target].iter().all(is_marker);
            if if start < position { leaves_here } else { target <= position && arrivals[&start] >= MANY_ARMS } {
                let resumption = *resumptions.entry(end).or_insert_with(|| self.trees.label());
                copies.insert(position, [&steps[start..end], &[Step::Jump(resumption)]].concat());
            }
        }
        if copies.is_empty() {
            return false;
        }
        for (position, step) in std::mem::take(&mut self.lowered.steps).into_iter().enumerate() {
            self.lowered.steps.extend(copies.remove(&position).unwrap_or_else(|| vec![step]));
            self.lowered.steps.extend(resumptions.get(&(position + 1)).map(|&label| Step::Label(label)));
        }
        true
    }

    /// Turns a branch over a jump into the opposite branch, where the machine has that. Gives whether there was any.
    pub(in crate::lower) fn invert_branches_over_jumps(&mut self) -> bool {
        let mut steps = std::mem::take(&mut self.lowered.steps);
        let mut changed = false;
        for position in 2..steps.len() {
            let [Step::Branch(condition, past), Step::Jump(target)] = steps[position - 2..position] else { continue };
            if !steps[position..]
                .iter()
                .take_while(|step| matches!(step, Step::Label(_)))
                .any(|step| *step == Step::Label(past))
            {
                continue;
            }
            // A branch on a vector is taken if any lane is set, and so is one on the lanes' opposites.
            if self.type_of(condition).is_vector() {
                continue;
            }
            let (test, when) = match self.trees.node(condition) {
                Node::Monadic(Monadic::Not, test) if self.is_mask(test) => (test, true),
                _ => (condition, false),
            };
            let address = self.trees.label_address(target);
            if let (Ok(Some(opposite)), true) =
                (self.conditional(test, when, Form::IfGoto, &[address]), self.lowered.steps.is_empty())
            {
                (steps[position - 2], steps[position - 1]) =
                    (Step::Branch(opposite.roots[0], target), Step::Jump(past));
                changed = true;
            }
            self.lowered.steps.clear();
        }
        self.lowered.steps = steps;
        changed
    }

    /// Sends every jump through a register, and every branch over such a jump.
    pub(in crate::lower) fn lengthen_jumps(&mut self) -> Outcome<()> {
        for step in std::mem::take(&mut self.lowered.steps) {
            let (label, past) = match step {
                Step::Jump(label) => (label, None),
                Step::Branch(condition, label) => {
                    let (taken, past) = (self.trees.label(), self.trees.label());
                    self.push(Step::Branch(condition, taken));
                    self.jump(past)?;
                    self.plant(taken);
                    (label, Some(past))
                }
                other => {
                    self.push(other);
                    continue;
                }
            };
            let address = self.trees.label_address(label);
            let address = self.copied(address)?;
            let subject = self.required(Form::Goto, &[address])?;
            self.push(Step::Indirect(subject.roots[0], vec![label]));
            past.inspect(|&past| self.plant(past));
        }
        Ok(())
    }
}
