//! Takes one iteration of a loop; gives the conditions under which lanes can do all their loads and then all their
//! stores.
//!
//! ```text
//! for i := 0 to n do p[i] := q[i] + 1    gives    the test that p is not ahead of q by less than a vector
//! for i := 0 to n do a[i + 4] := a[i]    gives    a dependence distance of 4, so at most four lanes
//! ```
//!
//! # Legality
//!
//! The index steps by 1 or -1, and the body only assigns and branches, but for the arms that leave it. Part 1 is tested
//! as the scalars are sorted. [`find`] tests the others once induction variables and widened indices are written in terms of
//! the index, and leaves to the guard what only run time can tell.
//!
//! 1. A scalar that one iteration leaves for the next is an induction variable, or a reduction that nothing else reads.
//! 2. A temporary that can be seen after an exit is assigned before any exit.
//! 3. An address stays the same or has a [`Stride`], and a store does whichever it seemed to as first spelt.
//! 4. An operator that may be undefined is computed only where the loop would have computed it.
//! 5. Memory that only some iterations touch, or that is touched to find out whether a lane leaves, lies within a
//!    symbol or slot.
//! 6. No access meets a store that is less than a vector before it, or that has another spelling in its own iteration.
//! 7. The guard tests an exit that might fault only if a first iteration would have tested it.
//! 8. A guard that might fault reads no memory that a first iteration may have stored to by then.
//! 9. The addresses that the guard compares do not wrap, even if the loop's trip count goes far beyond its exit.
//! 10. Memory that may be read-only is stored to only where the loop would have stored something.
//! 11. The test that counts a `while` loop is made before the loop only if it comes first in the body, or cannot fault.
//! 12. An alternate element is stored only together with its neighbour, since the gap may be another thread's.
//! 13. The gap that is loaded with an alternate element is one that the loop touches, or lies on the way to the element
//!     of a later iteration. So that iteration is left to the original loop, and no exit may come before it.

use super::iteration::{Iteration, Touch};
use super::lanes::is_index;
use super::scalars::Scalars;
use super::strides::{self, Stride};
use super::{Obstacle, Span};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::aliases::Aliases;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::edit;
use crate::optimise::simplify;

/// How many pairs of arrays the guard may have to compare. With more, it can cost more than a short loop's vectors
/// save.
const TEST_LIMIT: usize = 12;

/// A store that must stay clear of another element that moves with it.
#[derive(PartialEq)]
struct Separation {
    /// How far the store is ahead, in bytes.
    lead: Tree,
    element_bytes: i64,
    /// How far both move in an iteration, in bytes.
    step: i64,
    /// Where the leads that do harm begin; they end a vector ahead.
    nearest: Nearest,
}

#[derive(Clone, Copy, PartialEq)]
enum Nearest {
    Ahead,
    Same,
    Behind,
}

/// How far apart two elements can be and still overlap. None need be aligned better than an address is.
fn overhang(trees: &Trees, element_bytes: i64) -> i64 {
    (element_bytes - i64::from(trees.pointer().bytes())).max(0)
}

pub(super) struct Dependences {
    /// What the guard tests, in order, given that the loop has a first iteration.
    conditions: Vec<Tree>,
    separations: Vec<Separation>,
    /// The fewest iterations between a store and a use of its element.
    pub(super) distance: Option<i64>,
    /// Nothing that is loaded is ever stored, so iterations can be done twice.
    pub(super) is_repeatable: bool,
    /// The lanes load a gap that only the next iteration shows to be there.
    pub(super) reads_ahead: bool,
}

impl Dependences {
    /// What the guard must test for vectors of this many lanes, in order.
    pub(super) fn conditions(&self, trees: &mut Trees, lanes: u16) -> Vec<Tree> {
        let mut conditions = self.conditions.clone();
        for &Separation { lead, element_bytes, step, nearest } in &self.separations {
            let reach = step * i64::from(lanes);
            let nearest = match nearest {
                Nearest::Ahead => 1,
                Nearest::Same => -overhang(trees, element_bytes),
                Nearest::Behind => 1 - reach,
            };
            let beyond = simplify::with_integer(trees, Dyadic::Subtract, lead, nearest);
            let beyond = simplify::cast(trees, beyond, trees.pointer().with_sign(false));
            let is_clear = simplify::with_integer(trees, Dyadic::GreaterOrEqual, beyond, reach - nearest);
            if !conditions.contains(&is_clear) {
                conditions.push(is_clear);
            }
        }
        conditions
    }
}

/// Tests parts 2 to 10, 12 and 13, and gathers what is left to the guard. Leaves in the iteration only the exits that lanes must
/// test for themselves.
pub(super) fn find(
    trees: &mut Trees,
    aliases: &Aliases,
    span: Span,
    iteration: &mut Iteration,
    scalars: &Scalars,
) -> Result<Dependences, Obstacle> {
    let (conditions, separations) = Default::default();
    let dependences = Dependences { conditions, separations, distance: None, is_repeatable: true, reads_ahead: false };
    let mut finder = Finder { trees, aliases, span, found: dependences };
    let demand = |holds: bool, obstacle| if holds { Ok(()) } else { Err(obstacle) };
    finder.widen_indices(iteration);
    finder.guard_exits(iteration);
    let (touched, has_exits) = (iteration.touches.clone(), !iteration.exits.is_empty());
    demand(iteration.elements(finder.trees).next().is_some(), Obstacle::NoMemory)?;

    let part_2 = !(has_exits && scalars.has_late_temporary);
    demand(part_2, Obstacle::Recurrence)?;
    let part_3 = touched.iter().all(|touch| finder.has_stride(iteration, touch));
    demand(part_3, Obstacle::Stride)?;
    let locations: Vec<Tree> = touched.iter().map(|touch| touch.location).collect();
    let stored: Vec<Tree> = touched.iter().filter(|touch| touch.is_store).map(|touch| touch.location).collect();
    for &location in &locations {
        if Stride::of(finder.trees, iteration, location) == Some(Stride::Alternate) {
            let part_12 =
                !stored.contains(&location) || strides::neighbours(finder.trees, location, &stored) != [None; 2];
            demand(part_12, Obstacle::Stride)?;
            let part_13 = !has_exits;
            demand(part_13, Obstacle::Speculation)?;
            let [below, above] = strides::neighbours(finder.trees, location, &locations);
            finder.found.reads_ahead |= below.or(above).is_none();
            iteration.odd.extend((below.is_some() || above.is_none() && span.direction < 0).then_some(location));
        }
    }
    let part_4 = !finder.computes_too_soon(iteration);
    demand(part_4, Obstacle::Speculation)?;
    for &Touch { location, .. } in &touched {
        // An invariant is loaded before any exit is tested.
        let is_early = match iteration.is_element(finder.trees, location) {
            true => iteration.exits.iter().any(|&exit| edit::mentions(finder.trees, exit, location)),
            false => has_exits,
        };
        let part_5 = !is_early && iteration.certain.contains(&location) || finder.keep_within_object(location);
        demand(part_5, Obstacle::Speculation)?;
    }
    let mut tests = 0;
    for (position, store) in touched.iter().enumerate().filter(|(_, touch)| touch.is_store) {
        for (other_position, other) in touched.iter().enumerate() {
            let before = finder.found.conditions.len() + finder.found.separations.len();
            let is_new_pair = !other.is_store || other_position < position;
            let part_6 = !is_new_pair || finder.keep_apart(iteration, *store, *other, other_position < position);
            demand(part_6, Obstacle::Dependence(1))?;
            tests += usize::from(finder.found.conditions.len() + finder.found.separations.len() > before);
        }
    }
    demand(tests <= TEST_LIMIT, Obstacle::TooManyPointers)?;
    let part_8 = !finder.may_fault_by_stale_load(iteration);
    demand(part_8, Obstacle::Speculation)?;
    for Touch { location, is_store, .. } in touched {
        let part_10 = !is_store || iteration.stored.contains(&location) || aliases.is_writable(finder.trees, location);
        iteration.cautious.extend((!part_10).then_some(location));
    }
    Ok(finder.found)
}

struct Finder<'find> {
    trees: &'find mut Trees,
    aliases: &'find Aliases<'find>,
    span: Span,
    found: Dependences,
}

impl Finder<'_> {
    fn require(&mut self, operator: Dyadic, left: Tree, right: Tree) {
        let condition = simplify::apply(self.trees, operator, left, right);
        self.require_that(condition);
    }

    fn require_that(&mut self, condition: Tree) {
        if !self.found.conditions.contains(&condition) {
            self.found.conditions.push(condition);
        }
    }

    /// Whether a tree goes up by one with the index, unless it wraps.
    fn follows_index(&self, iteration: &Iteration, tree: Tree) -> bool {
        let mut rest = Linear::of(self.trees, tree);
        rest.extract_index(self.trees, iteration.index) == 1
            && rest.terms.iter().all(|term| {
                iteration.is_invariant(self.trees, term.0) && self.aliases.can_speculate(self.trees, term.0)
            })
    }

    /// Where a subscript is narrower than an address, `EXTEND(i + k)` is `EXTEND(i) + EXTEND(k)` if the sum never wraps.
    fn widen_indices(&mut self, iteration: &mut Iteration) {
        let mut widened = Vec::new();
        for touch in &iteration.touches {
            for &(term, _) in &Linear::address(self.trees, touch.location).terms {
                if widened.iter().all(|&(known, _)| known != term) {
                    widened.extend(self.widened(iteration, term).map(|wide| (term, wide)));
                }
            }
        }
        if !widened.is_empty() {
            let trees = &mut *self.trees;
            iteration.map_trees(|tree| {
                widened.iter().fold(tree, |tree, &(old, new)| edit::substitute(trees, tree, old, new))
            });
        }
    }

    /// An extended sum that moves with the index, as a wide sum. The guard tests that they agree at both ends of the loop.
    fn widened(&mut self, iteration: &Iteration, term: Tree) -> Option<Tree> {
        let (trees, index) = (&mut *self.trees, self.span.index);
        let Node::Monadic(Monadic::Extend, sum) = trees.node(term) else { return None };
        let (wide, signed, mut rest) =
            (trees.type_of(term), trees.type_of(sum).with_sign(true), Linear::of(trees, sum));
        let [(_, factor)] = rest.extract(|term| is_index(trees, iteration, term)).terms[..] else { return None };
        // With these two limits, the wide sum cannot go all the way round.
        let half = 1 << (wide.bits() / 2);
        let is_steady =
            |term: &(Tree, i64)| iteration.is_invariant(trees, term.0) && self.aliases.can_speculate(trees, term.0);
        if sum == index || !(-half / 2..half / 2).contains(&factor) || !rest.terms.iter().all(is_steady) {
            return None;
        }
        let constant = trees.integer(rest.constant, wide);
        let mut widened = Linear::of(trees, constant);
        for (term, factor) in rest.terms {
            let term = simplify::cast(trees, term, signed);
            let term = simplify::cast(trees, term, wide);
            widened.add(trees, term, factor);
        }
        let wide_index = simplify::cast(trees, index, wide);
        widened.add(trees, wide_index, factor);
        let widened = widened.build(trees);
        if trees.type_of(index).bits() > wide.bits() / 2 {
            self.limit_iterations(half);
        }
        let ends = [term, widened].map(|tree| self.span.at_ends(self.trees, tree));
        (0..2).for_each(|end| self.require(Dyadic::Equal, ends[0][end], ends[1][end]));
        Some(widened)
    }

    /// Moves into the guard each exit that it can rule out for the whole loop: one that is loop-invariant, and one that
    /// compares the index with an invariant, which need only be tested at both ends.
    fn guard_exits(&mut self, iteration: &mut Iteration) {
        let exits = iteration.exits.drain(..).enumerate().rev();
        let mut pending: Vec<(Tree, bool)> =
            exits.map(|(position, exit)| (exit, position < iteration.sure_exits)).collect();
        while let Some((exit, is_sure)) = pending.pop() {
            // A first iteration gets as far as this exit if the guard has ruled out all those before it.
            let part_7 = is_sure && iteration.exits.is_empty() || self.aliases.can_speculate(self.trees, exit);
            match self.trees.node(exit) {
                _ if part_7 && iteration.is_invariant(self.trees, exit) => {
                    let stays = simplify::negated(self.trees, exit);
                    self.require_that(stays);
                }
                Node::Choose(first, yes, second) if self.trees.integer_value(yes).is_some_and(|value| value != 0) => {
                    pending.extend([(second, is_sure), (first, is_sure)]);
                }
                Node::Dyadic(
                    Dyadic::Less | Dyadic::LessOrEqual | Dyadic::Greater | Dyadic::GreaterOrEqual,
                    left,
                    right,
                ) if self.trees.type_of(left).is_integer()
                    && self.trees.type_of(left).bits() >= self.trees.type_of(iteration.index).bits()
                    && self.follows_index(iteration, left)
                    && iteration.is_invariant(self.trees, right)
                    && self.aliases.can_speculate(self.trees, right) =>
                {
                    let [low, high] = self.span.at_ends(self.trees, left);
                    self.require(Dyadic::LessOrEqual, low, high);
                    for leaves in self.span.at_ends(self.trees, exit) {
                        let stays = simplify::negated(self.trees, leaves);
                        self.require_that(stays);
                    }
                }
                _ => iteration.exits.push(exit),
            }
        }
    }

    fn has_stride(&self, iteration: &Iteration, &Touch { location, is_store, was_element, .. }: &Touch) -> bool {
        let (mut rest, is_element) =
            (Linear::address(self.trees, location), iteration.is_element(self.trees, location));
        let step = rest.extract_index(self.trees, iteration.index);
        (if is_element { Stride::of(self.trees, iteration, location).is_some() } else { step == 0 })
            && rest.terms.iter().all(|term| iteration.is_invariant(self.trees, term.0))
            && (!is_store || is_element == was_element)
    }

    /// Lanes compute both arms of a branch, test exits for iterations that may never come, and compute invariants
    /// before they test any exit.
    fn computes_too_soon(&self, iteration: &Iteration) -> bool {
        let touched = iteration.touches.iter().map(|touch| touch.location);
        let mut computed = iteration.values.iter().map(|entry| entry.1).chain(touched);
        iteration.has_partial_in_branch
            || iteration.exits.iter().any(|&exit| self.trees.is_partial(exit))
            || !iteration.exits.is_empty() && computed.any(|tree| iteration.has_partial_invariant(self.trees, tree))
    }

    /// The guard reads an invariant before a first iteration's stores. If one of them changes it, the guard fails in
    /// the end, but on the way it may follow the old value to where the loop would not have gone.
    fn may_fault_by_stale_load(&self, iteration: &Iteration) -> bool {
        let (trees, aliases) = (&*self.trees, self.aliases);
        let tested =
            || self.found.conditions.iter().copied().chain(self.found.separations.iter().map(|apart| apart.lead));
        let object = |touch: &Touch| aliases.access(trees, touch.location).object;
        let is_stale = |(position, load): (usize, &Touch)| {
            !load.is_store
                && tested().any(|test| edit::mentions(trees, test, load.location))
                && iteration.touches[..position]
                    .iter()
                    .any(|store| store.is_store && aliases.may_share(object(store), object(load)))
        };
        !tested().all(|test| aliases.can_speculate(trees, test)) && iteration.touches.iter().enumerate().any(is_stale)
    }

    /// The first address that a location covers in the whole loop, and the one after its last.
    fn extent(&mut self, location: Tree) -> [Tree; 2] {
        let mut linear = Linear::address(self.trees, location);
        let address = linear.build(self.trees);
        let [first, last] = self.span.at_ends(self.trees, address);
        let goes_backwards = linear.extract_index(self.trees, self.span.index) < 0;
        let [low, high] = if goes_backwards { [last, first] } else { [first, last] };
        let bytes = self.trees.type_of(location).bytes();
        let end = simplify::with_integer(self.trees, Dyadic::Add, high, bytes.into());
        [low, end].map(|address| simplify::cast(self.trees, address, self.trees.pointer().with_sign(false)))
    }

    /// Has the guard test that all that a location covers lies within a known object. Gives whether it can.
    fn keep_within_object(&mut self, location: Tree) -> bool {
        let sum = self.aliases.access(self.trees, location).address;
        let is_safe = sum.terms.is_none_or(|terms| self.aliases.can_speculate(self.trees, terms));
        let Some(base) = sum.base.filter(|_| is_safe) else { return false };
        let Some(bytes) = self.aliases.extent(self.trees, base) else { return false };
        let base = Linear::of(self.trees, base);
        let earlier = std::mem::take(&mut self.found.conditions);
        let [low, end] =
            self.extent(location).map(|address| Linear::of(self.trees, address).minus(&base).build(self.trees));
        let limit = self.trees.integer(bytes, self.trees.type_of(end));
        self.require(Dyadic::Less, low, end);
        self.require(Dyadic::LessOrEqual, end, limit);
        let (size, offset) = (i64::from(self.trees.type_of(location).bytes()), Linear::of(self.trees, low));
        if offset.constant % size != 0 || offset.terms.iter().any(|term| term.1 % size != 0) {
            let (excess, zero) = (
                simplify::with_integer(self.trees, Dyadic::And, low, size - 1),
                self.trees.integer(0, self.trees.type_of(low)),
            );
            self.require(Dyadic::Equal, excess, zero);
        }
        // So that the offsets cannot have gone all the way round.
        if edit::mentions(self.trees, location, self.span.index) {
            self.limit_iterations(bytes);
        }
        earlier.into_iter().for_each(|condition| self.require_that(condition));
        true
    }

    fn limit_iterations(&mut self, most: i64) {
        let unsigned = self.trees.pointer().with_sign(false);
        let [lowest, highest] = self.span.ends().map(|end| simplify::cast(self.trees, end, unsigned));
        let distance = simplify::apply(self.trees, Dyadic::Subtract, highest, lowest);
        let most = self.trees.integer(most, unsigned);
        self.require(Dyadic::Less, distance, most);
    }

    /// [`Finder::extent`], for comparing with another. A loop that may leave early need not have all its elements.
    fn unwrapped_extent(&mut self, iteration: &Iteration, location: Tree) -> [Tree; 2] {
        let [low, end] = self.extent(location);
        let part_9 = iteration.exits.is_empty() || !iteration.is_element(self.trees, location);
        if !part_9 {
            let quarter_of_memory = 1 << (self.trees.pointer().bits() - 2);
            self.limit_iterations(quarter_of_memory / i64::from(self.trees.type_of(location).bytes()));
            self.require(Dyadic::Less, low, end);
        }
        [low, end]
    }

    /// Notes what the guard and the number of lanes must see to for a store not to disturb another access. Gives
    /// whether they can.
    fn keep_apart(&mut self, iteration: &Iteration, store: Touch, other: Touch, other_is_first: bool) -> bool {
        let (is_spelt_alike, store) = (store.spelling == other.spelling, store.location);
        let accesses = [store, other.location].map(|location| self.aliases.access(self.trees, location));
        if !self.aliases.may_share(accesses[0].object, accesses[1].object) {
            return true;
        }
        self.found.is_repeatable = false;
        let moves = [store, other.location].map(|location| iteration.is_element(self.trees, location));
        if is_spelt_alike || moves == [false; 2] && !self.aliases.may_overlap(self.trees, &accesses[0], &accesses[1]) {
            return true;
        }
        let [step, other_step] = [store, other.location].map(|location| strides::step(self.trees, iteration, location));
        if moves != [true; 2] || accesses[0].bytes != accesses[1].bytes || step != other_step {
            let [[low, end], [other_low, other_end]] =
                [store, other.location].map(|location| self.unwrapped_extent(iteration, location));
            let [is_below, is_above] =
                [(end, other_low), (other_end, low)].map(|(end, start)| self.at_most(end, start));
            let always = self.trees.integer(-1, self.trees.type_of(is_above));
            let is_apart = simplify::choose(self.trees, is_below, always, is_above);
            self.require_that(is_apart);
            return self.trees.integer_value(is_apart) != Some(0);
        }
        let [ahead, behind] = [store, other.location].map(|location| Linear::address(self.trees, location));
        let lead = if self.span.direction * step > 0 { ahead.minus(&behind) } else { behind.minus(&ahead) };
        let nearest = match (other.is_store, other_is_first) {
            (true, _) => Nearest::Behind,
            (false, true) => Nearest::Ahead,
            (false, false) => Nearest::Same,
        };
        let (element_bytes, step) = (accesses[0].bytes, step.abs());
        if !lead.terms.is_empty() {
            let lead = lead.build(self.trees);
            let separation = Separation { lead, element_bytes, step, nearest };
            if !self.found.separations.contains(&separation) {
                self.found.separations.push(separation);
            }
        } else if match nearest {
            // Each goes through the gaps that the other leaves.
            _ if lead.constant.rem_euclid(step) == element_bytes => false,
            Nearest::Ahead => lead.constant > 0,
            Nearest::Same => lead.constant >= -overhang(self.trees, element_bytes),
            Nearest::Behind => true,
        } {
            let distance = (lead.constant / step).saturating_abs().max(1);
            self.found.distance = Some(self.found.distance.map_or(distance, |known| known.min(distance)));
        }
        true
    }

    /// `one <= other` for two addresses; no object lies across the end of memory.
    fn at_most(&mut self, one: Tree, other: Tree) -> Tree {
        let difference = Linear::of(self.trees, other).minus(&Linear::of(self.trees, one));
        if difference.terms.is_empty() {
            return self.trees.integer(-i64::from(difference.constant >= 0), Type::INT8);
        }
        simplify::apply(self.trees, Dyadic::LessOrEqual, one, other)
    }
}
