//! Takes a loop; gives what one iteration of it may change, and so which trees are loop-invariant.

use smallvec::SmallVec;

use super::aliases::{Access, Aliases};
use super::jumps::is_fatal;
use super::summary::Regions;
use crate::ir::{Node, Statement, Tree, Trees};
use crate::optimise::edit;

/// How many stores are told apart, since each load is compared with all of them. Of more, only the region is kept.
const STORE_LIMIT: usize = 48;

/// The arms that never return are left out, so no pass may apply what it finds here to them.
#[derive(Default)]
pub(in crate::optimise) struct Changes {
    /// In ascending order.
    pub(in crate::optimise) variables: SmallVec<[Tree; 8]>,
    variable_bits: u32,
    pub(in crate::optimise) stores: Vec<Access>,
    /// What is written other than by `stores`.
    pub(in crate::optimise) clobbered: Regions,
    /// What calls read.
    pub(in crate::optimise) observed: Regions,
    /// There are calls, or other statements that may change named registers.
    pub(in crate::optimise) has_calls: bool,
    pub(in crate::optimise) has_loops: bool,
}

impl Changes {
    pub(in crate::optimise) fn of(trees: &Trees, aliases: &Aliases, repeated: &Statement) -> Changes {
        let mut changes = Changes::default();
        edit::destination(repeated).inspect(|&index| changes.assign(trees, aliases, index));
        changes.sequence(trees, aliases, edit::body(repeated));
        changes.variables.sort_unstable();
        changes.variables.dedup();
        changes
    }

    fn sequence(&mut self, trees: &Trees, aliases: &Aliases, sequence: &[Statement]) {
        for statement in sequence {
            edit::destination(statement).inspect(|&location| self.assign(trees, aliases, location));
            if let Some((_, call)) = edit::call_of(trees, statement) {
                let footprint = aliases.summary.footprint(trees, call);
                self.clobbered |= footprint.writes;
                self.observed |= footprint.reads;
                self.has_calls = true;
            } else if changes_machine(trees, statement) {
                (self.clobbered, self.observed, self.has_calls) = (Regions::ALL, Regions::ALL, true);
            }
            self.has_loops |= edit::is_loop(statement);
            statement
                .sequences()
                .filter(|inner| !is_fatal(inner))
                .for_each(|inner| self.sequence(trees, aliases, inner));
        }
    }

    fn assign(&mut self, trees: &Trees, aliases: &Aliases, location: Tree) {
        match trees.node(location) {
            Node::Variable(_) => {
                self.variables.push(location);
                self.variable_bits |= trees.variable_bits(location);
            }
            Node::Memory(_) if self.stores.iter().any(|store| store.location == location) => {}
            Node::Memory(_) if self.stores.len() < STORE_LIMIT => self.stores.push(aliases.access(trees, location)),
            Node::Memory(_) => self.clobbered |= aliases.region(aliases.access(trees, location).object),
            _ => self.has_calls = true,
        }
    }

    /// Whether no variable of the tree is assigned, and no register that it names.
    pub(in crate::optimise) fn keeps_variables(&self, trees: &Trees, tree: Tree) -> bool {
        let mut kept = !(trees.has_effects(tree) || self.has_calls && trees.reads_registers(tree));
        if trees.variable_bits(tree) & self.variable_bits != 0 {
            edit::each_variable(trees, tree, &mut |variable, _| {
                kept &= self.variables.binary_search(&variable).is_err()
            });
        }
        kept
    }

    /// Whether the tree has the same value throughout the loop.
    pub(in crate::optimise) fn keeps(&self, trees: &Trees, aliases: &Aliases, tree: Tree) -> bool {
        let mut kept = self.keeps_variables(trees, tree);
        if kept {
            edit::each_load(trees, tree, &mut |load| {
                let load = aliases.access(trees, load);
                kept = kept
                    && !self.clobbered.meets(aliases.region(load.object))
                    && !self.stores.iter().any(|store| aliases.may_overlap(trees, store, &load));
            });
        }
        kept
    }
}

/// Whether a statement that is not a call pushes, pops or interrupts. That may change any register and any memory.
pub(in crate::optimise) fn changes_machine(trees: &Trees, statement: &Statement) -> bool {
    match *statement {
        Statement::Assign(_, source) | Statement::Evaluate(source) => matches!(trees.node(source), Node::Pop(_)),
        Statement::Push(..) | Statement::Interrupt(_) => true,
        _ => false,
    }
}
