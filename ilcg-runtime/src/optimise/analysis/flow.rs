//! Takes a procedure and a pass; walks forwards, and gives the pass the facts that still hold at each statement.
//!
//! A fact is about a tree and carries the time at which it was true. An assignment only stamps its variable or joins a
//! short log, and a fact is checked against those when it is looked up, so no step searches all the facts.

use super::aliases::{Access, Aliases};
use super::changes::{Changes, changes_machine};
use super::jumps::{Jumps, falls_through};
use super::summary::{Regions, Summary};
use crate::ir::{For, Node, Procedure, Statement, Tree, Trees};
use crate::optimise::edit;

/// A count of the statements walked so far, by which facts and changes are ordered.
pub(in crate::optimise) type Time = u32;

/// How many writes to memory a fact about memory can outlive. It bounds the cost of each look-up.
const WRITE_LIMIT: usize = 24;
/// Room for the facts of a small procedure, so that their list seldom grows.
const USUAL_FACTS: usize = 64;
/// The same for the assignments that a walk meets, and for the trees that it makes.
const USUAL_ADDITIONS: usize = 32;

/// A pass that rewrites each statement with what is known before it.
pub(in crate::optimise) trait Rewriter {
    type Fact: Copy;

    /// Rewrites the statement's own trees. Statements come in the order written.
    fn rewrite(&mut self, flow: &mut Flow<Self::Fact>, trees: &mut Trees, statement: &mut Statement);

    /// The assignment that was just rewritten has been made; it began at the time `before`.
    fn assigned(
        &mut self,
        flow: &mut Flow<Self::Fact>,
        trees: &mut Trees,
        destination: Tree,
        source: Tree,
        before: Time,
    );

    /// The condition was true, or false, at the time `since`.
    fn assume(&mut self, _: &mut Flow<Self::Fact>, _: &mut Trees, _condition: Tree, _holds: bool, _since: Time) {}

    /// An iteration of the loop begins; its bounds were evaluated before any of its changes.
    fn enter(&mut self, _: &mut Flow<Self::Fact>, _: &mut Trees, _: &For) {}
}

struct Entry<Fact> {
    key: Tree,
    fact: Fact,
    since: Time,
    learnt: Time,
    shadowed: u32,
}

#[derive(Clone, Copy)]
enum Write {
    Store(Access),
    /// A call or the like, which may also change any named register.
    Clobber(Regions),
}

/// The changes of a branch, set aside while its alternatives are walked.
#[derive(Default)]
struct Hidden {
    variables: Vec<usize>,
    writes: Vec<Write>,
}

pub(in crate::optimise) struct Flow<'summary, Fact> {
    pub(in crate::optimise) aliases: Aliases<'summary>,
    jumps: Jumps,
    now: Time,
    facts: Vec<Entry<Fact>>,
    /// For each tree, its newest fact, counted from 1.
    newest: Vec<u32>,
    assigned: Vec<Time>,
    earlier_stamps: Vec<(usize, Time)>,
    writes: Vec<(Time, Write)>,
    /// Nothing from before this time is known.
    barrier: Time,
    /// The time of the last call, or of the last start or end of a loop.
    pub(in crate::optimise) last_call_or_loop: Time,
    first_jumps: Vec<Option<Time>>,
    last_jump: Time,
}

pub(in crate::optimise) fn run<P: Rewriter>(procedure: &mut Procedure, summary: &Summary, pass: &mut P) {
    let mut flow = Flow {
        aliases: Aliases::of(procedure, summary),
        jumps: Jumps::of(procedure),
        now: 1,
        facts: Vec::with_capacity(USUAL_FACTS),
        newest: vec![0; procedure.trees.count() + USUAL_ADDITIONS],
        assigned: vec![0; procedure.trees.variables().len()],
        earlier_stamps: Vec::with_capacity(USUAL_ADDITIONS),
        writes: Vec::new(),
        barrier: 0,
        last_call_or_loop: 0,
        first_jumps: vec![None; procedure.trees.label_count()],
        last_jump: 0,
    };
    flow.sequence(pass, &mut procedure.trees, &mut procedure.body);
}

impl<Fact: Copy> Flow<'_, Fact> {
    pub(in crate::optimise) fn now(&self) -> Time {
        self.now
    }

    /// Records a fact that was true at the time `since`. It lasts while `key` keeps its value.
    pub(in crate::optimise) fn learn(&mut self, key: Tree, fact: Fact, since: Time) {
        if self.newest.len() <= key.index() {
            self.newest.resize(key.index() * 2, 0);
        }
        let shadowed = std::mem::replace(&mut self.newest[key.index()], self.facts.len() as u32 + 1);
        self.facts.push(Entry { key, fact, since, learnt: self.now, shadowed });
    }

    /// The newest fact about a tree, with its time, if it still holds.
    #[inline]
    pub(in crate::optimise) fn recall(&self, trees: &Trees, key: Tree) -> Option<(Fact, Time)> {
        let entry = &self.facts[self.newest.get(key.index())?.checked_sub(1)? as usize];
        self.is_unchanged(trees, key, entry.since).then_some((entry.fact, entry.since))
    }

    /// Whether a tree has the value that it had at a time.
    pub(in crate::optimise) fn is_unchanged(&self, trees: &Trees, tree: Tree, since: Time) -> bool {
        let is_written = |hits: &dyn Fn(&Write) -> bool| {
            let later = self.writes.iter().rev().take_while(|(time, _)| *time > since);
            later.enumerate().any(|(count, (_, write))| count == WRITE_LIMIT || hits(write))
        };
        let is_changed = match trees.node(tree) {
            Node::Variable(variable) => self.assigned.get(variable.index()).is_some_and(|&time| time > since),
            Node::Register(_) => is_written(&|write| matches!(write, Write::Clobber(_))),
            Node::Memory(_) => {
                let load = self.aliases.access(trees, tree);
                is_written(&|write| match write {
                    Write::Store(store) => self.aliases.may_overlap(trees, store, &load),
                    Write::Clobber(regions) => regions.meets(self.aliases.region(load.object)),
                })
            }
            _ => trees.has_effects(tree),
        };
        since >= self.barrier
            && !is_changed
            && edit::all_operands(trees, tree, |operand| self.is_unchanged(trees, operand, since))
    }

    fn forget(&mut self, mut is_forgotten: impl FnMut(usize, &Entry<Fact>) -> bool) {
        while let Some(entry) = self.facts.last().filter(|entry| is_forgotten(self.facts.len() - 1, entry)) {
            self.newest[entry.key.index()] = entry.shadowed;
            self.facts.pop();
        }
    }

    fn stamp(&mut self, variable: usize) {
        if let Some(stamp) = self.assigned.get_mut(variable) {
            self.earlier_stamps.push((variable, std::mem::replace(stamp, self.now)));
        }
    }

    fn change(&mut self, trees: &Trees, location: Tree) {
        match trees.node(location) {
            Node::Variable(variable) => self.stamp(variable.index()),
            Node::Memory(_) => self.writes.push((self.now, Write::Store(self.aliases.access(trees, location)))),
            _ => self.writes.push((self.now, Write::Clobber(Regions::NONE))),
        }
    }

    /// Has the pass rewrite each statement, and then records what the statement changes. At a label, the facts learnt
    /// since the first jump to it are forgotten.
    fn sequence<P: Rewriter<Fact = Fact>>(&mut self, pass: &mut P, trees: &mut Trees, sequence: &mut [Statement]) {
        for statement in sequence {
            pass.rewrite(self, trees, statement);
            let before = self.now;
            self.now += 1;
            if let Some((_, call)) = edit::call_of(trees, statement) {
                self.writes.push((self.now, Write::Clobber(self.aliases.summary.footprint(trees, call).writes)));
                self.last_call_or_loop = self.now;
            } else if changes_machine(trees, statement) {
                self.writes.push((self.now, Write::Clobber(Regions::ALL)));
            }
            match statement {
                Statement::Assign(destination, source) => {
                    self.change(trees, *destination);
                    pass.assigned(self, trees, *destination, *source, before);
                }
                Statement::If(..) | Statement::Switch(_) => self.branches(pass, trees, statement),
                Statement::For(_) | Statement::Loop(_) => self.repeat(pass, trees, statement),
                Statement::Goto(label) => {
                    self.first_jumps[label.index()].get_or_insert(self.now);
                    self.last_jump = self.now;
                }
                Statement::Label(label) if self.jumps.is_wild(*label) => self.barrier = self.now,
                Statement::Label(label) => {
                    let first_jump = self.first_jumps[label.index()].unwrap_or(Time::MAX);
                    self.forget(|_, entry| entry.learnt >= first_jump);
                }
                _ => {}
            }
        }
    }

    /// Walks each arm from the state before the branch. Afterwards the changes of all arms that can go on count as
    /// made, and if only one arm can, its condition is known.
    fn branches<P: Rewriter<Fact = Fact>>(&mut self, pass: &mut P, trees: &mut Trees, statement: &mut Statement) {
        let condition = if let Statement::If(condition, ..) = *statement { Some(condition) } else { None };
        let known = condition.and_then(|condition| trees.integer_value(condition));
        let (start, mut left) = (self.now, statement.sequences().count());
        let mut hidden = Hidden::default();
        let (mut only_way_on, last_call_or_loop, mut latest_in_arms) =
            (None, self.last_call_or_loop, self.last_call_or_loop);
        statement.each_sequence_mut(|arm| {
            left -= 1;
            let holds = left == 1;
            let (facts, stamps, writes) = (self.facts.len(), self.earlier_stamps.len(), self.writes.len());
            let last_jump = self.last_jump;
            let is_taken = known.map(|value| (value != 0) == holds).filter(|_| !self.jumps.has_entries(arm));
            if let Some(condition) = condition.filter(|_| !arm.is_empty()) {
                pass.assume(self, trees, condition, holds, start);
            }
            self.sequence(pass, trees, arm);
            self.forget(|position, _| position >= facts);
            let leaves = !falls_through(arm);
            if leaves {
                only_way_on = Some(!holds);
            }
            if is_taken == Some(false) || leaves && self.last_jump == last_jump {
                self.undo(stamps, writes, &mut Hidden::default());
            } else {
                latest_in_arms = latest_in_arms.max(self.last_call_or_loop);
                if left > 0 {
                    self.undo(stamps, writes, &mut hidden);
                }
            }
            self.last_call_or_loop = last_call_or_loop;
        });
        self.last_call_or_loop = latest_in_arms;
        self.now += 1;
        hidden.variables.sort_unstable();
        hidden.variables.dedup();
        hidden.variables.into_iter().for_each(|variable| self.stamp(variable));
        if hidden.writes.len() > WRITE_LIMIT {
            hidden.writes = vec![Write::Clobber(Regions::ALL)];
        }
        self.writes.extend(hidden.writes.into_iter().map(|write| (self.now, write)));
        if let (Some(condition), Some(holds)) = (condition, only_way_on) {
            pass.assume(self, trees, condition, holds, start);
        }
    }

    fn undo(&mut self, stamps: usize, writes: usize, hidden: &mut Hidden) {
        for (variable, time) in self.earlier_stamps.drain(stamps..).rev() {
            self.assigned[variable] = time;
            hidden.variables.push(variable);
        }
        hidden.writes.extend(self.writes.drain(writes..).map(|(_, write)| write));
    }

    /// Counts all that a loop may change as changed before its body is walked, so one walk serves for every iteration.
    fn repeat<P: Rewriter<Fact = Fact>>(&mut self, pass: &mut P, trees: &mut Trees, statement: &mut Statement) {
        let changes = Changes::of(trees, &self.aliases, statement);
        changes.variables.iter().for_each(|&variable| self.change(trees, variable));
        self.writes.extend(changes.stores.iter().map(|&store| (self.now, Write::Store(store))));
        if changes.has_calls || changes.clobbered != Regions::NONE {
            self.writes.push((self.now, Write::Clobber(changes.clobbered)));
        }
        if self.jumps.has_entries(edit::body(statement)) {
            self.barrier = self.now;
        }
        let facts = self.facts.len();
        self.last_call_or_loop = self.now;
        if let Statement::For(counted) = statement {
            pass.enter(self, trees, counted);
        }
        statement.each_sequence_mut(|body| self.sequence(pass, trees, body));
        self.forget(|position, _| position >= facts);
        self.now += 1;
        self.last_call_or_loop = self.now;
    }
}
