//! Takes a procedure; gives one that computes loop-invariant values and checks once, in the preheader of their loop.
//!
//! ```text
//! for i := 1 to n do s := s * s + a div b    if 1 <= n then { t := a div b; for i := 1 to n do s := s * s + t }
//! ```
//!
//! A value that saves several instructions always moves, since at worst it is reloaded. One that saves a single load
//! moves only out of an inner loop with a register to spare.
//!
//! # Legality
//!
//! 1. The loop is entered only at its top.
//! 2. Nothing that the loop assigns, stores or calls can change the value. Arms that never return are left alone.
//! 3. The value cannot fault, or else a first iteration is sure to compute it.
//! 4. What might fault stays behind the loop's own entry test.
//! 5. A check moves only if, besides, no store or call comes before it, and its action uses no variable that changes.

use smallvec::SmallVec;

use super::{Context, always_continues, guarded, leading_exit};
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::costs::{Costs, work};
use crate::optimise::analysis::jumps::is_fatal;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{edit, simplify};

/// A larger tree does not move as a whole, though its parts may. Testing for invariance walks the tree at each level.
const SIZE_LIMIT: u32 = 80;
/// The terms of a larger address are not gathered, for the same reason.
const ADDRESS_LIMIT: u32 = 400;
/// How many values may move out of one loop. More would only be spilled, and their list is searched for every tree.
const VALUE_LIMIT: usize = 32;
/// The registers that are left for computing with: one for each operand of an instruction.
const SCRATCH_REGISTERS: usize = 2;
/// The [`work`] that a value must save to move even if no register is spare: more than the one load that reloads it.
const SAVING_IF_USUAL: u32 = 2;
/// The same for a value in a branch, which saves nothing in the iterations that go the other way.
const SAVING_IF_SOMETIMES: u32 = 3;
/// The same in a loop that calls, where the value takes a callee-saved register or a spill slot.
const SAVING_ACROSS_CALLS: u32 = 4;
/// The same for a value in a nested branch or a switch, which the loop may never need.
const SAVING_IF_SELDOM: u32 = 8;
/// The size of `index * scale`. An address whose terms are no larger has nothing to gather but its base.
const SINGLE_TERM_SIZE: u32 = 3;
/// The work of a base that no addressing mode takes: one instruction to load it, and one to add it.
const BASE_WORK: u32 = 2;

/// Gives each loop a preheader, inner loops first, so that a value can move out of several. A preheader that might
/// fault goes behind a copy of the test that decides whether the loop has a first iteration.
pub(in crate::optimise) fn run(context: &mut Context, costs: &mut Costs, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let part_1 = !context.jumps.has_entries(edit::body(repeated));
        if !part_1 {
            return None;
        }
        let changes = Changes::of(context.trees, &context.aliases, repeated);
        let variables = variables_in(context.trees, repeated, &changes);
        let has_exit = leading_exit(context.trees, repeated).is_some();
        let mut mover =
            Mover { context, costs, changes, variables, preheader: Vec::new(), moved: Vec::new(), needs_guard: false };
        let mut original_test = None;
        repeated.each_sequence_mut(|body| {
            original_test = body.first().filter(|_| has_exit).cloned();
            mover.body(body, has_exit);
        });
        let Mover { mut preheader, needs_guard, .. } = mover;
        if preheader.is_empty() {
            return None;
        }
        if !needs_guard {
            preheader.push(edit::take(repeated));
            return Some(preheader);
        }
        let (Some(test), Statement::Loop(_)) = (original_test, &repeated) else {
            return Some(guarded(context.trees, edit::take(repeated), preheader, Vec::new()));
        };
        Some([test].into_iter().chain(preheader).chain([edit::take(repeated)]).collect())
    });
}

/// The distinct variables of an inner loop, with one more entry for its limit.
fn variables_in(trees: &Trees, repeated: &Statement, changes: &Changes) -> SmallVec<[Tree; 16]> {
    let mut variables = SmallVec::new();
    if !changes.has_loops && !changes.has_calls {
        variables.extend_from_slice(&changes.variables);
        Statement::walk(edit::body(repeated), &mut |statement| {
            statement.each_tree(|&tree| edit::each_variable(trees, tree, &mut |variable, _| variables.push(variable)));
        });
        variables.sort_unstable();
        variables.dedup();
        if let Statement::For(counted) = repeated {
            variables.extend(trees.integer_value(counted.stop).is_none().then_some(counted.stop));
        }
    }
    variables
}

/// How surely an iteration of the loop evaluates a tree.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    Seldom,
    Sometimes,
    Usually,
    Always,
}

impl Reach {
    fn in_branch(self) -> Reach {
        if self >= Reach::Usually { Reach::Sometimes } else { Reach::Seldom }
    }
}

struct Mover<'mover, 'pass, 'costs> {
    context: &'mover mut Context<'pass>,
    costs: &'mover mut Costs<'costs>,
    changes: Changes,
    variables: SmallVec<[Tree; 16]>,
    preheader: Vec<Statement>,
    /// Each value that has moved, with its variable.
    moved: Vec<(Tree, Tree)>,
    needs_guard: bool,
}

impl Mover<'_, '_, '_> {
    /// Moves what it can out of each statement, keeping track of how surely an iteration gets that far. `has_exit` is
    /// whether the first statement is the test of a `while` loop.
    fn body(&mut self, body: &mut Vec<Statement>, has_exit: bool) {
        let (mut reach, mut is_unseen, mut position) = (Reach::Always, true, 0);
        body.retain_mut(|statement| {
            let is_exit = has_exit && position == 0;
            position += 1;
            if self.can_move_check(statement, reach, is_unseen) {
                self.preheader.push(edit::take(statement));
                self.needs_guard = true;
                return false;
            }
            self.statement(statement, reach);
            if !is_exit {
                is_unseen &=
                    matches!(statement, Statement::Assign(to, _) if edit::is_variable(self.context.trees, *to));
                reach = if always_continues(self.context.trees, statement) { reach } else { Reach::Usually };
            }
            true
        });
    }

    /// Parts 2 and 3.
    fn is_legal(&self, tree: Tree, reach: Reach) -> bool {
        let part_2 = self.keeps(tree);
        let part_3 = reach == Reach::Always || self.context.aliases.can_speculate(self.context.trees, tree);
        part_2 && part_3
    }

    /// `is_unseen` is whether the statements before this one only assign variables.
    fn can_move_check(&self, statement: &Statement, reach: Reach, is_unseen: bool) -> bool {
        let Statement::If(condition, yes, no) = statement else { return false };
        if !no.is_empty() || !is_fatal(yes) || reach != Reach::Always {
            return false;
        }
        let (trees, mut acts_alike) = (&*self.context.trees, true);
        for action in yes {
            edit::each_value(trees, action, |tree| {
                edit::each_variable(trees, tree, &mut |variable, _| acts_alike &= self.keeps(variable));
            });
        }
        let part_5 = is_unseen && acts_alike;
        part_5 && self.is_legal(*condition, reach)
    }

    fn statement(&mut self, statement: &mut Statement, reach: Reach) {
        let mut is_destination = edit::destination(statement).is_some();
        statement.each_tree_mut(|tree| {
            *tree = if std::mem::take(&mut is_destination) {
                self.operands(*tree, reach)
            } else {
                self.value(*tree, reach)
            };
        });
        // What an inner loop has kept is either not invariant here, or was not worth moving.
        if !edit::is_loop(statement) {
            let inner = if matches!(statement, Statement::Switch(_)) { Reach::Seldom } else { reach.in_branch() };
            statement.each_sequence_mut(|arm| {
                if !is_fatal(arm) {
                    arm.iter_mut().for_each(|statement| self.statement(statement, inner));
                }
            });
        }
    }

    fn keeps(&self, tree: Tree) -> bool {
        self.changes.keeps(self.context.trees, &self.context.aliases, tree)
    }

    fn has_spare_register(&mut self, ty: Type) -> bool {
        let is_general = |ty: Type| ty.is_integer() && !ty.is_vector();
        let trees = &*self.context.trees;
        let rivals = self.variables.iter().filter(|&&other| is_general(trees.type_of(other)) == is_general(ty)).count();
        !self.changes.has_loops && !self.changes.has_calls && rivals + SCRATCH_REGISTERS < self.costs.registers(ty)
    }

    fn is_worth_moving(&mut self, tree: Tree, saved: u32, reach: Reach) -> bool {
        let needed = match reach {
            Reach::Seldom => SAVING_IF_SELDOM,
            _ if self.changes.has_calls => SAVING_ACROSS_CALLS,
            Reach::Sometimes => SAVING_IF_SOMETIMES,
            _ => SAVING_IF_USUAL,
        };
        saved >= needed
            || saved > 0 && reach > Reach::Seldom && self.has_spare_register(self.context.trees.type_of(tree))
    }

    fn try_to_move(&mut self, tree: Tree, saved: u32, reach: Reach) -> Option<Tree> {
        if let Some(&(_, variable)) = self.moved.iter().find(|entry| entry.0 == tree) {
            return Some(variable);
        }
        if self.moved.len() == VALUE_LIMIT || !self.is_worth_moving(tree, saved, reach) || !self.is_legal(tree, reach) {
            return None;
        }
        let part_4 = self.context.aliases.can_speculate(self.context.trees, tree);
        self.needs_guard |= !part_4;
        let variable = self.context.define(tree, &mut self.preheader);
        self.moved.push((tree, variable));
        self.variables.push(variable);
        Some(variable)
    }

    /// Replaces a tree by a variable of the preheader if it can, and otherwise tries its operands.
    fn value(&mut self, tree: Tree, reach: Reach) -> Tree {
        let trees = &*self.context.trees;
        let can_move = match trees.node(tree) {
            // The shifts that take a vector's lanes apart may be part of one instruction's pattern.
            Node::Dyadic(Dyadic::ShiftLeft | Dyadic::ShiftRight, ..) if trees.type_of(tree).is_vector() => false,
            Node::Dyadic(operator, ..) => !operator.is_comparison(),
            Node::Monadic(..) | Node::Memory(_) | Node::Real(_) | Node::Range(_) => true,
            Node::Choose(..) => trees.type_of(tree) != Type::INT8,
            _ => return self.operands(tree, reach),
        };
        if can_move && trees.size(tree) <= SIZE_LIMIT && self.changes.keeps_variables(trees, tree) {
            let saved = if simplify::is_literal(trees, tree) { 1 } else { work(trees, tree) };
            if let Some(variable) = self.try_to_move(tree, saved, reach) {
                return variable;
            }
        }
        self.operands(tree, reach)
    }

    /// Moves the loop-invariant parts of a tree whose top stays in the loop.
    fn operands(&mut self, tree: Tree, reach: Reach) -> Tree {
        let (node, ty) = (self.context.trees.node(tree), self.context.trees.type_of(tree));
        let new = match node {
            Node::Memory(address) => return self.location(tree, address, reach),
            Node::Monadic(Monadic::Replicate, _) => return tree,
            Node::Monadic(operator, operand) => Node::Monadic(operator, self.value(operand, reach)),
            // The selector needs to see that a vector's count, factor or divisor is the same in every lane.
            Node::Dyadic(
                operator @ (Dyadic::ShiftLeft
                | Dyadic::ShiftRight
                | Dyadic::Multiply
                | Dyadic::Divide
                | Dyadic::Remainder),
                left,
                right,
            ) if ty.is_integer() && matches!(self.context.trees.node(right), Node::Monadic(Monadic::Replicate, _)) => {
                Node::Dyadic(operator, self.value(left, reach), right)
            }
            Node::Dyadic(operator, left, right) => {
                Node::Dyadic(operator, self.value(left, reach), self.value(right, reach))
            }
            Node::Choose(condition, yes, no) => {
                let arms = reach.in_branch();
                Node::Choose(self.value(condition, reach), self.value(yes, arms), self.value(no, arms))
            }
            Node::Call(..) => {
                let operands: Vec<Tree> = self.context.trees.operands(tree).collect();
                let operands: Vec<Tree> = operands.into_iter().map(|operand| self.value(operand, reach)).collect();
                return self.context.trees.with_operands(tree, &operands);
            }
            _ => return tree,
        };
        if new == node { tree } else { self.context.trees.add(new, ty) }
    }

    /// Gathers the invariant terms of an address, and otherwise moves only what its addressing mode needs in registers.
    fn location(&mut self, location: Tree, address: Tree, reach: Reach) -> Tree {
        let location = self
            .regrouped(address, reach)
            .map_or(location, |address| self.context.trees.with_operands(location, &[address]));
        let Node::Memory(address) = self.context.trees.node(location) else {
            unreachable!("a location with a new address is still memory")
        };
        let plan = self.costs.plan_address(self.context.trees, address);
        let parts = [plan.plain, plan.scaled.map(|scaled| scaled.0)];
        let parts = parts.map(|part| part.map(|part| self.value(part, reach)));
        let mut parts = parts.into_iter().flatten();
        plan.map(self.context.trees, location, |_, _| parts.next().expect("the plan asks for each of its parts once"))
    }

    /// The address with its loop-invariant terms summed in the preheader, if that saves enough.
    fn regrouped(&mut self, address: Tree, reach: Reach) -> Option<Tree> {
        let sum = simplify::Sum::of(self.context.trees, address);
        let free_base = sum.base.filter(|&base| self.costs.absorbs_base(self.context.trees, base));
        let size = sum.terms.map_or(0, |terms| self.context.trees.size(terms));
        if sum.base == free_base && size <= SINGLE_TERM_SIZE || size > ADDRESS_LIMIT {
            return None;
        }
        let mut varying = Linear::of(self.context.trees, address);
        let invariant = varying.extract(|term| Some(term) != free_base && self.keeps(term));
        if invariant.terms.is_empty() || varying.terms.iter().filter(|term| term.1 != 1).count() > 1 {
            return None;
        }
        let invariant = invariant.build(self.context.trees);
        // Gathering also saves the addition that joined the terms.
        let saved = work(self.context.trees, invariant) + u32::from(sum.base != free_base) * BASE_WORK;
        let variable = self.try_to_move(invariant, saved + u32::from(saved > 0), reach)?;
        varying.add_term(variable, 1);
        Some(varying.build(self.context.trees))
    }
}
