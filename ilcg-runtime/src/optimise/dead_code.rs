//! Takes a procedure whose loop indices are variables; gives one without assignments to variables that nothing reads.
//!
//! ```text
//! t := a * b;     becomes    return (c + 1) * 2
//! u := c + 1;
//! return u * 2
//! ```
//!
//! A value that only the next statement reads moves into that statement, since larger trees select better.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::analysis::jumps::Jumps;
pub(super) use super::analysis::live::Live;
use super::edit;
use crate::ir::{Label, Node, Procedure, Statement, Tree, Trees};

/// Trees are not merged beyond this size. Each merge walks the tree, so a long chain would take quadratic time.
const MERGE_LIMIT: u32 = 120;
/// How many walks may go by before what is live at wild labels has settled.
const WALK_LIMIT: usize = 8;

/// For each loop index, what is live between two iterations of a loop over it, or after the last.
pub(super) type BetweenIterations = FxHashMap<Tree, Live>;

pub(super) fn run(procedure: &mut Procedure) -> BetweenIterations {
    let (jumps, is_bare) = (Jumps::of(procedure), procedure.symbol.is_none());
    let trees = &mut procedure.trees;
    let nothing = Live::nothing(trees);
    let (labels, between_iterations) = (vec![None; trees.label_count()], BetweenIterations::default());
    let mut sweeper = Sweeper { trees, jumps, labels, between_iterations, settling: None };
    if !is_bare && sweeper.jumps.has_entries(&procedure.body) {
        sweeper.settle_wild_labels(&mut procedure.body, &nothing);
    }
    sweeper.sweep(&mut procedure.body, &mut nothing.clone());
    sweeper.between_iterations
}

/// The state of the walks that find what is live at wild labels.
#[derive(Default)]
struct Settling {
    /// What is live at the start of each loop, in the order in which a walk meets them.
    heads: Vec<Live>,
    loops_met: usize,
    has_grown: bool,
}

/// The variables that a statement is the last to read.
type LastReads = SmallVec<[Tree; 8]>;

struct Sweeper<'trees> {
    trees: &'trees mut Trees,
    jumps: Jumps,
    /// What is live at each label that has been passed.
    labels: Vec<Option<Live>>,
    settling: Option<Settling>,
    between_iterations: BetweenIterations,
}

impl Sweeper<'_> {
    /// Starts with nothing live at the wild labels, and walks the procedure until no more is found.
    fn settle_wild_labels(&mut self, body: &mut Vec<Statement>, nothing: &Live) {
        for label in (0..self.labels.len()).filter(|&label| self.jumps.is_wild(Label::new(label))) {
            self.labels[label] = Some(nothing.clone());
        }
        let mut heads = Vec::new();
        for _ in 0..WALK_LIMIT {
            self.settling = Some(Settling { heads, ..Settling::default() });
            self.sequence(body, &mut nothing.clone(), false);
            let Some(Settling { heads: found, has_grown: true, .. }) = self.settling.take() else { return };
            heads = found;
        }
        self.labels.fill(None);
    }

    fn read(&self, tree: Tree, live: &mut Live, last_reads: &mut LastReads) {
        edit::each_variable(self.trees, tree, &mut |variable, index| {
            if live.set(index, true) {
                last_reads.push(variable);
            }
        });
    }

    /// Goes backwards through a sequence, dropping dead assignments and merging values into their only use. `live`
    /// starts as what is live after the sequence, and ends as what is live before it.
    fn sweep(&mut self, sequence: &mut Vec<Statement>, live: &mut Live) {
        let mut last_reads = LastReads::new();
        let mut kept = sequence.len();
        for position in (0..sequence.len()).rev() {
            if let Statement::Assign(variable, source) = sequence[position] {
                let is_effect = matches!(self.trees.node(source), Node::Call(..) | Node::Pop(_));
                if !live.holds(self.trees, variable) {
                    if !is_effect {
                        continue;
                    }
                    sequence[position] = Statement::Evaluate(source);
                } else if last_reads.contains(&variable) && self.merge(variable, source, &mut sequence[kept]) {
                    live.remove(self.trees, variable);
                    last_reads.retain(|other| *other != variable);
                    self.read(source, live, &mut last_reads);
                    continue;
                }
            }
            last_reads.clear();
            self.statement(&mut sequence[position], live, true, &mut last_reads);
            if matches!(sequence[position], Statement::If(..) | Statement::For(_))
                && sequence[position].sequences().all(<[_]>::is_empty)
            {
                last_reads.clear();
                continue;
            }
            kept -= 1;
            sequence.swap(position, kept);
        }
        sequence.drain(..kept);
    }

    /// Tries to put a variable's value into the next statement, which is the last to read it.
    fn merge(&mut self, variable: Tree, value: Tree, next: &mut Statement) -> bool {
        let trees = &mut *self.trees;
        if trees.has_effects(value) {
            let is_copy =
                matches!(*next, Statement::Assign(to, from) if from == variable && edit::is_variable(trees, to));
            if is_copy {
                edit::map_values(trees, next, |_, _| value);
            }
            return is_copy;
        }
        let (mut count, mut size) = (0, trees.size(value));
        edit::each_value(trees, next, |tree| {
            size = size.saturating_add(trees.size(tree));
            if size <= MERGE_LIMIT {
                count += edit::occurrences(trees, tree, variable);
            }
        });
        let merges = count == 1 && size <= MERGE_LIMIT && !trees.reads_registers(value);
        if merges {
            edit::map_values(trees, next, |trees, tree| edit::substitute(trees, tree, variable, value));
        }
        merges
    }

    fn sequence(&mut self, sequence: &mut Vec<Statement>, live: &mut Live, changes: bool) {
        if changes {
            return self.sweep(sequence, live);
        }
        for statement in sequence.iter_mut().rev() {
            self.statement(statement, live, false, &mut LastReads::new());
        }
    }

    /// Makes what is live after a statement into what is live before it. If `changes`, its inner sequences are swept
    /// too.
    fn statement(&mut self, statement: &mut Statement, live: &mut Live, changes: bool, last_reads: &mut LastReads) {
        match statement {
            Statement::Assign(destination, _) => live.remove(self.trees, *destination),
            Statement::If(..) | Statement::Switch(_) => {
                let after = live.clone();
                live.set_all(false);
                statement.each_sequence_mut(|arm| {
                    let mut own = after.clone();
                    self.sequence(arm, &mut own, changes);
                    live.add_all(&own);
                });
            }
            Statement::For(counted) => {
                live.remove(self.trees, counted.index);
                self.repeat(&mut counted.body, Some(counted.index), live, changes);
                if changes {
                    self.between_iterations.entry(counted.index).or_insert_with(|| live.clone()).add_all(live);
                }
            }
            Statement::Loop(body) => {
                live.set_all(false);
                self.repeat(body, None, live, changes);
            }
            Statement::Label(label) if !self.jumps.is_wild(*label) => self.labels[label.index()] = Some(live.clone()),
            Statement::Label(label) => {
                if let (Some(settling), Some(there)) = (&mut self.settling, &mut self.labels[label.index()]) {
                    settling.has_grown |= there.add_all(live);
                }
            }
            Statement::Goto(label) => match &self.labels[label.index()] {
                Some(there) => live.clone_from(there),
                None => live.set_all(true),
            },
            Statement::Return(_) | Statement::Unreachable => live.set_all(false),
            _ => {}
        }
        edit::each_value(self.trees, statement, |tree| self.read(tree, live, last_reads));
    }

    /// A first walk finds what the next iteration reads, before a second one removes anything.
    fn repeat(&mut self, body: &mut Vec<Statement>, index: Option<Tree>, live: &mut Live, changes: bool) {
        let mut next_iteration = live.clone();
        // A label in the body needs what the next iteration reads, which only the previous walk has found.
        let number = self.settling.as_mut().map(|Settling { heads, loops_met, .. }| {
            heads.extend((heads.len() == *loops_met).then(|| live.clone()));
            next_iteration.add_all(&heads[*loops_met]);
            *loops_met += 1;
            *loops_met - 1
        });
        self.sequence(body, &mut next_iteration, false);
        index.inspect(|&index| next_iteration.remove(self.trees, index));
        if let Some((settling, number)) = self.settling.as_mut().zip(number) {
            settling.has_grown |= settling.heads[number].add_all(&next_iteration);
        }
        live.add_all(&next_iteration);
        if changes {
            self.sweep(body, &mut live.clone());
        }
    }
}
