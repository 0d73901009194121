//! The passes over loops, and what they share: what a first iteration is sure to do, and the ways into and out of a
//! loop.
//!
//! A loop's *preheader* is the statements that a pass puts just before it. A value is *loop-invariant* if it is the same
//! in every iteration.
//!
//! Each pass lists under "Legality" when it may be applied. `part_N` in its code is the test of item N, and
//! `tests/tests/backend/optimiser/legality` has a program that goes wrong without it.

pub(super) mod counted_loops;
pub(super) mod exit_sinking;
pub(crate) mod idioms;
pub(super) mod induction_variables;
pub(super) mod invariant_motion;
pub(super) mod predictive_commoning;
pub(super) mod store_motion;
pub(super) mod strength_reduction;
pub(super) mod unroll;
pub(super) mod unroll_and_jam;

use super::analysis::aliases::Aliases;
use super::analysis::jumps::{Jumps, is_fatal};
use super::analysis::summary::Summary;
use super::{cleanup, edit, simplify};
use crate::ir::order::sort_by_rank;
use crate::ir::{Dyadic, Label, Node, Procedure, Statement, Tree, Trees};

/// What a pass over the loops of one procedure works with.
pub(super) struct Context<'pass> {
    pub(super) trees: &'pass mut Trees,
    pub(super) aliases: Aliases<'pass>,
    pub(super) jumps: Jumps,
}

impl<'pass> Context<'pass> {
    /// Gives the context, and the body to work on.
    pub(super) fn of(procedure: &'pass mut Procedure, summary: &'pass Summary) -> (Self, &'pass mut Vec<Statement>) {
        let (aliases, jumps) = (Aliases::of(procedure, summary), Jumps::of(procedure));
        (Context { trees: &mut procedure.trees, aliases, jumps }, &mut procedure.body)
    }

    /// A new variable, with the statement that gives it a value.
    fn define(&mut self, value: Tree, done: &mut Vec<Statement>) -> Tree {
        let variable = self.trees.variable(self.trees.type_of(value));
        self.aliases.introduce(self.trees, variable, value);
        done.push(Statement::Assign(variable, value));
        variable
    }
}

/// Whether control always goes on to the next statement.
fn always_continues(trees: &Trees, statement: &Statement) -> bool {
    match statement {
        Statement::Assign(_, source) => !trees.has_effects(*source),
        Statement::If(_, yes, no) => yes.iter().chain(no).all(|inner| always_continues(trees, inner)),
        _ => false,
    }
}

/// The condition on which a `while` loop is left before it does anything.
fn leading_exit(trees: &mut Trees, repeated: &Statement) -> Option<Tree> {
    let Statement::Loop(body) = repeated else { return None };
    let Statement::If(condition, yes, no) = body.first()? else { return None };
    let (condition, label) = match (&yes[..], &no[..]) {
        _ if trees.has_effects(*condition) || trees.type_of(*condition).is_vector() => return None,
        ([Statement::Goto(label)], []) => (*condition, *label),
        ([], [Statement::Goto(label)]) => (simplify::negated(trees, *condition), *label),
        _ => return None,
    };
    (!edit::any(body, &|statement| *statement == Statement::Label(label))).then_some(condition)
}

/// The first of the tests in `a or b or ...`, and the others if there are any.
pub(super) fn first_link(trees: &mut Trees, condition: Tree) -> (Tree, Option<Tree>) {
    match trees.node(condition) {
        Node::Choose(earlier, yes, later) if trees.integer_value(yes).is_some_and(|value| value != 0) => {
            let (first, between) = first_link(trees, earlier);
            (first, Some(between.map_or(later, |between| simplify::choose(trees, between, yes, later))))
        }
        _ => (condition, None),
    }
}

/// The statements of a body whose own trees every iteration evaluates.
fn certain_statements<'body>(trees: &Trees, body: &'body [Statement]) -> &'body [Statement] {
    let continuing = body.iter().take_while(|statement| always_continues(trees, statement)).count();
    &body[..body.len().min(continuing + 1)]
}

/// Puts a preheader and the statements `after` around a loop; around a counted one, they run only if it has a first iteration.
fn guarded(
    trees: &mut Trees,
    mut repeated: Statement,
    mut preheader: Vec<Statement>,
    after: Vec<Statement>,
) -> Vec<Statement> {
    let mut done = Vec::new();
    let mut enters = None;
    if let Statement::For(counted) = &mut repeated
        && !std::mem::replace(&mut counted.is_entered, true)
    {
        for bound in [&mut counted.start, &mut counted.stop] {
            if trees.size(*bound) > 1 {
                *bound = edit::name(trees, *bound, &mut done);
            }
        }
        let order = if cleanup::descends(trees, counted) { Dyadic::GreaterOrEqual } else { Dyadic::LessOrEqual };
        enters = Some(simplify::apply(trees, order, counted.start, counted.stop));
    }
    preheader.push(repeated);
    preheader.extend(after);
    match enters.filter(|&enters| trees.integer_value(enters) != Some(-1)) {
        Some(enters) => done.push(Statement::If(enters, preheader, Vec::new())),
        None => done.extend(preheader),
    }
    done
}

/// A location whose value is held elsewhere while a loop runs.
#[derive(Clone, Copy)]
struct Cached {
    location: Tree,
    variable: Tree,
}

impl Context<'_> {
    /// Makes a loop use variables for locations, and write them back if it returns, fails or jumps out. Gives the
    /// statements that must follow the loop. These write nothing back if the loop runs to its end.
    fn cache(&mut self, repeated: &mut Statement, cached: &[Cached]) -> Vec<Statement> {
        let mut inner_labels = Vec::new();
        Statement::walk(edit::body(repeated), &mut |statement| {
            if let Statement::Label(label) = statement {
                inner_labels.push(*label);
            }
        });
        sort_by_rank(&mut inner_labels, |label| label.index() as u64);
        let mut exits = Vec::new();
        repeated.each_sequence_mut(|body| self.cache_within(body, cached, &inner_labels, &mut exits));
        let mut after = Vec::new();
        let end = self.trees.label();
        for (target, landing) in &exits {
            if after.is_empty() && matches!(repeated, Statement::For(_)) {
                after.push(Statement::Goto(end));
            }
            after.push(Statement::Label(*landing));
            after.extend(cached.iter().map(|cached| Statement::Assign(cached.location, cached.variable)));
            after.push(Statement::Goto(*target));
        }
        after.extend(after.contains(&Statement::Goto(end)).then_some(Statement::Label(end)));
        after
    }

    /// Does the work of [`Context::cache`] in one sequence. `inner` holds the labels in the loop, and `exits` pairs
    /// each label outside with the new one at which the writing back is done.
    fn cache_within(
        &mut self,
        sequence: &mut Vec<Statement>,
        cached: &[Cached],
        inner: &[Label],
        exits: &mut Vec<(Label, Label)>,
    ) {
        let write_back = |cached: &Cached| Statement::Assign(cached.location, cached.variable);
        if is_fatal(sequence) {
            let is_read = |cached: &&Cached| {
                self.aliases.may_read(self.trees, sequence, &self.aliases.access(self.trees, cached.location))
            };
            let stores: Vec<Statement> = cached.iter().filter(is_read).map(write_back).collect();
            sequence.splice(..0, stores);
            return;
        }
        for mut statement in std::mem::take(sequence) {
            statement.each_tree_mut(|tree| {
                for cached in cached {
                    *tree = edit::substitute(self.trees, *tree, cached.location, cached.variable);
                }
            });
            statement.each_sequence_mut(|arm| self.cache_within(arm, cached, inner, exits));
            match &mut statement {
                Statement::Return(_) => sequence.extend(cached.iter().map(write_back)),
                Statement::Goto(target) if inner.binary_search(target).is_err() => {
                    let known = exits.iter().find(|exit| exit.0 == *target).map(|exit| exit.1);
                    let landing = known.unwrap_or_else(|| self.trees.label());
                    exits.extend(known.is_none().then_some((*target, landing)));
                    *target = landing;
                }
                _ => {}
            }
            sequence.push(statement);
        }
    }

    /// Whether a loop reads part of a location by another name, outside the code that never returns.
    fn reads_by_alias(&self, sequence: &[Statement], location: Tree) -> bool {
        let (trees, aliases) = (&*self.trees, &self.aliases);
        let access = aliases.access(trees, location);
        let mut reads = false;
        for statement in sequence.iter().filter(|_| !is_fatal(sequence)) {
            edit::each_value(trees, statement, |tree| {
                edit::each_load(trees, tree, &mut |load| {
                    reads |= load != location && aliases.may_overlap(trees, &access, &aliases.access(trees, load));
                });
            });
            statement.each_sequence(|inner| reads = reads || self.reads_by_alias(inner, location));
        }
        reads
    }
}
