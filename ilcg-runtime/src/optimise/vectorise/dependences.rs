//! Takes one turn of a loop; gives the conditions under which lanes can do all their loads and then all their stores.

use super::turn::{Touch, Turn};
use super::{Obstacle, Span};
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::aliases::Aliases;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::edit;
use crate::optimise::simplify::{self, Sum};

/// How many pairs of arrays the guard may have to compare.
const TEST_LIMIT: usize = 12;

/// A store that must stay clear of another element that moves with it.
struct Separation {
    /// How far the store is ahead, in bytes.
    lead: Tree,
    element_bytes: i64,
    /// Where the leads that do harm begin; they end a vector ahead.
    nearest: Nearest,
}

#[derive(Clone, Copy, PartialEq)]
enum Nearest {
    Ahead,
    Same,
    Behind,
}

pub(super) struct Dependences {
    /// What the guard tests, in order, given that the loop has a first turn.
    conditions: Vec<Tree>,
    separations: Vec<Separation>,
    /// The fewest turns between a store and a use of its element.
    pub(super) distance: Option<i64>,
    /// Nothing that is loaded is ever stored, so turns can be done twice.
    pub(super) is_repeatable: bool,
}

impl Dependences {
    pub(super) fn conditions(&self, trees: &mut Trees, lanes: u16) -> Vec<Tree> {
        let mut conditions = self.conditions.clone();
        for &Separation { lead, element_bytes, nearest } in &self.separations {
            let reach = element_bytes * i64::from(lanes);
            let nearest = match nearest {
                Nearest::Ahead => 1,
                Nearest::Same => 0,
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

/// Leaves in the turn only the exits that lanes must test for themselves.
pub(super) fn find(trees: &mut Trees, aliases: &Aliases, span: Span, turn: &mut Turn) -> Result<Dependences, Obstacle> {
    let dependences =
        Dependences { conditions: Vec::new(), separations: Vec::new(), distance: None, is_repeatable: true };
    let mut finder = Finder { trees, aliases, span, found: dependences };
    finder.widen_indices(turn);
    finder.guard_exits(turn);
    let touched = turn.touches.clone();
    if !touched.iter().any(|touch| turn.is_element(finder.trees, touch.location)) {
        return Err(Obstacle::NoMemory);
    }
    // Exits are tested for turns that may never come, and invariants are computed before any exit is.
    let trees = &*finder.trees;
    let mut assigned = turn.values.iter().flat_map(|&(location, value)| [location, value]);
    if turn.has_partial_in_branch
        || turn.exits.iter().any(|&exit| trees.is_partial(exit))
        || !turn.exits.is_empty() && assigned.any(|tree| turn.has_partial_invariant(trees, tree))
    {
        return Err(Obstacle::Speculation);
    }
    // A loop that searches, or tests its index, may well count past the end of its array.
    let tests_index = turn.exits.iter().any(|&exit| !trees.reads_memory(exit));
    let may_overrun = turn.may_end_early || turn.values.is_empty() || tests_index;
    for &Touch { location, .. } in &touched {
        finder.check_stride(turn, location)?;
        let is_early = match turn.is_element(finder.trees, location) {
            true => may_overrun && turn.exits.iter().any(|&exit| edit::mentions(finder.trees, exit, location)),
            false => !turn.exits.is_empty(),
        };
        if is_early || !turn.certain.contains(&location) {
            finder.keep_within_object(location)?;
        }
    }
    let mut tests = 0;
    for (position, store) in touched.iter().enumerate().filter(|(_, touch)| touch.is_store) {
        for (other_position, other) in touched.iter().enumerate() {
            let before = finder.found.conditions.len() + finder.found.separations.len();
            if !other.is_store || other_position < position {
                finder.pair(turn, store.location, *other, other_position < position)?;
            }
            tests += finder.found.conditions.len() + finder.found.separations.len() - before;
        }
    }
    if tests > TEST_LIMIT { Err(Obstacle::TooManyPointers) } else { Ok(finder.found) }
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
    fn follows_index(&self, turn: &Turn, tree: Tree) -> bool {
        let mut rest = Linear::of(self.trees, tree);
        rest.extract_index(self.trees, turn.index) == 1
            && rest
                .terms
                .iter()
                .all(|term| turn.is_invariant(self.trees, term.0) && self.aliases.can_speculate(self.trees, term.0))
    }

    /// Where addresses are wider than the index, `EXTEND(i + k)` is `EXTEND(i)` plus a constant if the sum never wraps.
    fn widen_indices(&mut self, turn: &mut Turn) {
        let mut widened = Vec::new();
        for touch in &turn.touches {
            for &(term, _) in &Linear::address(self.trees, touch.location).terms {
                if let Node::Monadic(Monadic::Extend, sum) = self.trees.node(term)
                    && sum != turn.index
                    && self.trees.type_of(sum).bits() == self.trees.type_of(turn.index).bits()
                    && self.follows_index(turn, sum)
                    && widened.iter().all(|&(known, _)| known != term)
                {
                    widened.push((term, self.widened(term, sum)));
                }
            }
        }
        if !widened.is_empty() {
            let trees = &mut *self.trees;
            turn.map_trees(|tree| {
                widened.iter().fold(tree, |tree, &(old, new)| edit::substitute(trees, tree, old, new))
            });
        }
    }

    fn widened(&mut self, term: Tree, sum: Tree) -> Tree {
        let (index, wide) = (self.span.index, self.trees.type_of(term));
        let [low, high] = self.span.at_ends(self.trees, sum);
        self.require(Dyadic::LessOrEqual, low, high);
        let [low, lowest, wide_index] =
            [low, self.span.ends()[0], index].map(|tree| simplify::cast(self.trees, tree, wide));
        let mut offset = simplify::apply(self.trees, Dyadic::Subtract, low, lowest);
        let parts = Sum::of(self.trees, sum);
        if parts.terms == Some(index) && parts.base.is_none() {
            let literal = self.trees.integer(self.trees.type_of(sum).with_sign(true).wrap(parts.literal), wide);
            self.require(Dyadic::Equal, offset, literal);
            offset = literal;
        }
        simplify::apply(self.trees, Dyadic::Add, wide_index, offset)
    }

    fn guard_exits(&mut self, turn: &mut Turn) {
        let mut pending: Vec<Tree> = turn.exits.drain(..).rev().collect();
        while let Some(exit) = pending.pop() {
            // Until a test is left to the lanes, the guard tests nothing that a first turn would not have.
            let mut is_safe = turn.exits.is_empty() && !turn.has_partial_in_branch;
            edit::each_load(self.trees, exit, &mut |load| is_safe &= turn.certain.contains(&load));
            match self.trees.node(exit) {
                _ if turn.is_invariant(self.trees, exit)
                    && (is_safe || self.aliases.can_speculate(self.trees, exit)) =>
                {
                    let stays = simplify::negated(self.trees, exit);
                    self.require_that(stays);
                }
                Node::Choose(first, yes, second) if self.trees.integer_value(yes).is_some_and(|value| value != 0) => {
                    pending.extend([second, first]);
                }
                Node::Dyadic(
                    Dyadic::Less | Dyadic::LessOrEqual | Dyadic::Greater | Dyadic::GreaterOrEqual,
                    left,
                    right,
                ) if self.trees.type_of(left).is_integer()
                    && self.trees.type_of(left).bits() >= self.trees.type_of(turn.index).bits()
                    && self.follows_index(turn, left)
                    && turn.is_invariant(self.trees, right)
                    && self.aliases.can_speculate(self.trees, right) =>
                {
                    let [low, high] = self.span.at_ends(self.trees, left);
                    self.require(Dyadic::LessOrEqual, low, high);
                    for leaves in self.span.at_ends(self.trees, exit) {
                        let stays = simplify::negated(self.trees, leaves);
                        self.require_that(stays);
                    }
                }
                _ => turn.exits.push(exit),
            }
        }
    }

    fn check_stride(&self, turn: &Turn, location: Tree) -> Result<(), Obstacle> {
        let mut rest = Linear::address(self.trees, location);
        let stride = rest.extract_index(self.trees, turn.index);
        let is_steady = rest.terms.iter().all(|term| turn.is_invariant(self.trees, term.0));
        let fits = stride == 0 || stride == i64::from(self.trees.type_of(location).bytes());
        if is_steady && fits { Ok(()) } else { Err(Obstacle::Stride) }
    }

    /// The first address that a location covers in the whole loop, and the one after its last.
    fn extent(&mut self, location: Tree) -> [Tree; 2] {
        let address = Linear::address(self.trees, location).build(self.trees);
        let [low, high] = self.span.at_ends(self.trees, address);
        let bytes = self.trees.type_of(location).bytes();
        let end = simplify::with_integer(self.trees, Dyadic::Add, high, bytes.into());
        [low, end].map(|address| simplify::cast(self.trees, address, self.trees.pointer().with_sign(false)))
    }

    /// Every lane will touch a location that only some turns would have, so all must lie within a known object.
    fn keep_within_object(&mut self, location: Tree) -> Result<(), Obstacle> {
        let sum = self.aliases.access(self.trees, location).address;
        let is_safe = sum.terms.is_none_or(|terms| self.aliases.can_speculate(self.trees, terms));
        let base = sum.base.filter(|_| is_safe).ok_or(Obstacle::Speculation)?;
        let bytes = self.aliases.extent(self.trees, base).ok_or(Obstacle::Speculation)?;
        let base = Linear::of(self.trees, base);
        let earlier = std::mem::take(&mut self.found.conditions);
        let [low, end] =
            self.extent(location).map(|address| Linear::of(self.trees, address).minus(&base).build(self.trees));
        let limit = self.trees.integer(bytes, self.trees.type_of(end));
        self.require(Dyadic::Less, low, end);
        self.require(Dyadic::LessOrEqual, end, limit);
        // So that the offsets cannot have gone all the way round.
        let [lowest, highest] = self.span.ends().map(|end| simplify::cast(self.trees, end, self.trees.type_of(limit)));
        let turns = simplify::apply(self.trees, Dyadic::Subtract, highest, lowest);
        if edit::mentions(self.trees, location, self.span.index) {
            self.require(Dyadic::Less, turns, limit);
        }
        earlier.into_iter().for_each(|condition| self.require_that(condition));
        Ok(())
    }

    fn pair(&mut self, turn: &Turn, store: Tree, other: Touch, other_is_first: bool) -> Result<(), Obstacle> {
        let accesses = [store, other.location].map(|location| self.aliases.access(self.trees, location));
        if !self.aliases.may_share(accesses[0].object, accesses[1].object) {
            return Ok(());
        }
        self.found.is_repeatable = false;
        let moves = [store, other.location].map(|location| turn.is_element(self.trees, location));
        if store == other.location
            || moves == [false; 2] && !self.aliases.may_overlap(self.trees, &accesses[0], &accesses[1])
        {
            return Ok(());
        }
        if moves != [true; 2] || accesses[0].bytes != accesses[1].bytes {
            let ([low, end], [other_low, other_end]) = (self.extent(store), self.extent(other.location));
            let [is_below, is_above] =
                [(end, other_low), (other_end, low)].map(|(end, start)| self.at_most(end, start));
            let always = self.trees.integer(-1, self.trees.type_of(is_above));
            let is_apart = simplify::choose(self.trees, is_below, always, is_above);
            self.require_that(is_apart);
            return if self.trees.integer_value(is_apart) == Some(0) { Err(Obstacle::Dependence(1)) } else { Ok(()) };
        }
        let [ahead, behind] = [store, other.location].map(|location| Linear::address(self.trees, location));
        let lead = if self.span.direction > 0 { ahead.minus(&behind) } else { behind.minus(&ahead) };
        let nearest = match (other.is_store, other_is_first) {
            (true, _) => Nearest::Behind,
            (false, true) => Nearest::Ahead,
            (false, false) => Nearest::Same,
        };
        let element_bytes = accesses[0].bytes;
        if !lead.terms.is_empty() {
            let lead = lead.build(self.trees);
            if !self.found.separations.iter().any(|known| (known.lead, known.nearest) == (lead, nearest)) {
                self.found.separations.push(Separation { lead, element_bytes, nearest });
            }
        } else if lead.constant > 0 || nearest == Nearest::Behind || lead.constant == 0 && nearest == Nearest::Same {
            let turns = (lead.constant / element_bytes).saturating_abs().max(1);
            self.found.distance = Some(self.found.distance.map_or(turns, |known| known.min(turns)));
        }
        Ok(())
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
