//! Takes live ranges; gives each a register, by finding one free, by evicting others, or by having it split.
//!
//! Long ranges choose first, since they are the hardest to place. A range's *spill weight* says what is lost by evicting
//! it: how often it is used for each point that it occupies. That is hard on a long range, such as an interpreter's
//! program counter. So once all have chosen, each loser may *bid*: it takes a register whose occupants together cost
//! less than splitting it would.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Allocator;
use super::ranges::{Extent, Stage};
use crate::allocate::setback::Setback;
use crate::code::{Flow, Instruction, Kind, Place, Segment, VirtualRegister};
use crate::error::Error;
use crate::ir::order::sort_by_rank;
use crate::machine::Location;

/// The weight of a piece for one instruction, which has to have a register. It outweighs every other range.
const ESSENTIAL: f32 = 1e30;
/// The weight of a range so short that spilling it would free nothing. Only an essential piece may evict it.
const SHORT: f32 = 1e20;
/// The weight of a range that has won a bid, so that those which it has evicted do not evict it in turn.
const ENTRENCHED: f32 = 1e15;
/// The longest range, in points, that counts as short: a result that the next instruction or the one after reads.
const SHORT_LENGTH: u32 = 3;
/// Added to a range's length in its weight, so that a brief range with one use does not outweigh a loop's variable.
const LENGTH_BIAS: u32 = 16;
/// The share of its weight that a piece within a block keeps. It only saves a load, so whole ranges come first.
const RUN_SHARE: f32 = 1.0 / 8.0;
/// The share that a constant keeps. Making it again needs no store, which is half the cost of spilling.
const CONSTANT_SHARE: f32 = 1.0 / 2.0;
/// The most candidates of a range that chooses early, before others take the few registers that it can use.
const FEW_CANDIDATES: usize = 2;
/// How many uses for each call of the procedure repay saving a callee-saved register. That takes a store and a load, and
/// the margin above 2 sends a value with one definition and one use, in code that does not always run, to the frame.
const SAVING_COST: f32 = 2.6;
/// That store and that load. Holes at calls that cost less are better than a register that has to be saved.
const SAVE_AND_RESTORE: f32 = 1.9;

/// Which ranges choose first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    /// It only saves a load, so it takes what is left.
    Optional,
    Ordinary,
    /// It has few candidates, or cannot be cut down further.
    Constrained,
}

type Queue = BinaryHeap<(Urgency, u32, Reverse<VirtualRegister>)>;

impl Allocator<'_, '_> {
    /// Takes ranges from the queue until it is empty, and then the costliest loser. Those that are evicted, and new
    /// pieces, join the queue.
    pub(super) fn assign_all(&mut self) -> Result<(), Setback> {
        let (mut queue, mut losers) = (Queue::with_capacity(self.ranges.len()), BinaryHeap::new());
        let mut weighed = 0;
        loop {
            for range in (weighed..self.ranges.len()).map(VirtualRegister::new) {
                if !self.ranges[range.index()].occurrences.is_empty() {
                    self.weigh(range);
                    self.enqueue(&mut queue, range);
                }
            }
            weighed = self.ranges.len();
            let is_urgent = queue.peek().is_some_and(|&(urgency, ..)| urgency > Urgency::Optional);
            if !is_urgent && let Some((_, Reverse(range))) = losers.pop() {
                self.bid(range, &mut queue)?;
                continue;
            }
            let Some((.., Reverse(range))) = queue.pop() else { return Ok(()) };
            let candidates = self.usable_candidates(range);
            let free = self.free_location(range, &candidates);
            if free.is_none_or(|location| self.needs_saving(location))
                && let Some(holes) = self.holes_at_calls(range, self.ranges[range.index()].cost.min(SAVE_AND_RESTORE))
            {
                self.make_holes(range, holes)?;
                continue;
            }
            match (free.or_else(|| self.evict_for(range, &candidates, &mut queue)), self.extent(range)) {
                (Some(location), _) => self.take(range, location),
                (None, Some(Extent::Instruction)) => {
                    if !self.bypass(range) {
                        return Err(self.shortage(range));
                    }
                }
                (None, Some(Extent::Run)) => self.split(range)?,
                (None, _) => losers.push((self.ranges[range.index()].cost.to_bits(), Reverse(range))),
            }
        }
    }

    fn take(&mut self, range: VirtualRegister, location: Location) {
        let own = &mut self.ranges[range.index()];
        self.file.units(location).for_each(|unit| self.occupancy.take(unit, &own.segments, range));
        own.assigned = Some(location);
    }

    /// Does the cheapest of three things with a loser: evicts others for it, saves it around its calls, or splits it.
    fn bid(&mut self, range: VirtualRegister, queue: &mut Queue) -> Result<(), Error> {
        let (candidates, mut least) = (self.usable_candidates(range), self.cost_of_splitting(range));
        let has_bid = std::mem::replace(&mut self.ranges[range.index()].has_bid, true);
        let mut best = None;
        for &location in candidates.iter().filter(|_| !has_bid) {
            let (mut owners, mut total) = (FxHashSet::default(), 0.0);
            let is_cheaper = self.file.units(location).all(|unit| {
                self.occupancy.all_owners(unit, &self.ranges[range.index()].segments, |owner| {
                    let other = &self.ranges[owner.index()];
                    total += if owners.insert(owner) { other.cost } else { 0.0 };
                    total < least && other.weight <= SHORT && self.sets.get(other.candidates).len() > FEW_CANDIDATES
                })
            });
            if is_cheaper {
                (least, best) = (total, Some((location, owners)));
            }
        }
        match (self.holes_at_calls(range, least), best) {
            (Some(holes), _) => self.make_holes(range, holes),
            (None, Some((location, owners))) => {
                self.evict(owners, queue);
                self.take(range, location);
                self.ranges[range.index()].weight = ENTRENCHED;
                Ok(())
            }
            (None, None) => self.split(range),
        }
    }

    pub(super) fn extent(&self, range: VirtualRegister) -> Option<Extent> {
        if let Stage::Piece(piece) = &self.ranges[range.index()].stage { Some(piece.extent) } else { None }
    }

    fn shortage(&self, range: VirtualRegister) -> Setback {
        let position = self.ranges[range.index()].occurrences[0] as usize;
        let (before, rest) = self.code.instructions.split_at(position);
        // A copy is made for the sake of the pattern that reads its result, or that has written its source.
        let is_pattern = |other: &&Instruction| matches!(other.kind, Kind::Pattern(..));
        let is_result = rest[0].operands[0].place == Place::Virtual(range);
        let cause = if is_result || is_pattern(&&rest[0]) {
            rest.iter().find(is_pattern)
        } else {
            before.iter().rfind(is_pattern)
        };
        let instruction = cause.unwrap_or(&rest[0]);
        let what = match instruction.kind {
            Kind::Pattern(cover, _) => {
                let pattern = self.selector.pattern(cover);
                format!("{} ({})", pattern.name, pattern.place)
            }
            _ => format!("a copy of {}", self.ranges[range.index()].ty),
        };
        let candidates = self.sets.get(self.ranges[range.index()].candidates);
        let is_argument =
            |&candidate: &Location| instruction.registers_read().any(|it| self.file.overlap(it, candidate));
        if instruction.flow != Flow::Call || candidates.is_empty() || !candidates.iter().all(is_argument) {
            return super::shortage(self.selector, instruction, what);
        }
        let names: Vec<&str> = candidates.iter().map(|&candidate| self.selector.model.name_of(candidate)).collect();
        let what =
            format!("{what}: its operand has to be in {}, where the call passes an argument", names.join(" or "));
        Setback { is_notable: true, ..super::shortage(self.selector, instruction, what) }
    }

    /// Among ranges that cannot usefully be spilled, those with fewer candidates weigh more.
    fn weigh(&mut self, range: VirtualRegister) {
        let own = &self.ranges[range.index()];
        let (choices, length) = (self.sets.get(own.candidates).len().max(1) as f32, own.length());
        let cost: f32 = own.occurrences.iter().map(|&position| self.frequency(position)).sum();
        let density = cost / (length + LENGTH_BIAS) as f32;
        self.ranges[range.index()].cost = cost;
        self.ranges[range.index()].weight = match self.extent(range) {
            Some(Extent::Instruction) => ESSENTIAL / choices,
            Some(Extent::Run) => density * RUN_SHARE,
            _ if length <= SHORT_LENGTH => SHORT / choices,
            _ if self.constant_definition(range).is_some() => density * CONSTANT_SHARE,
            _ => density,
        };
    }

    fn enqueue(&self, queue: &mut Queue, range: VirtualRegister) {
        let own = &self.ranges[range.index()];
        let urgency = match self.extent(range) {
            Some(Extent::Instruction) => Urgency::Constrained,
            Some(Extent::Run) => Urgency::Optional,
            _ if self.sets.get(own.candidates).len() <= FEW_CANDIDATES => Urgency::Constrained,
            _ => Urgency::Ordinary,
        };
        queue.push((urgency, own.length(), Reverse(range)));
    }

    fn needs_saving(&self, location: Location) -> bool {
        self.file.is_callee_saved(location) && !self.file.units(location).any(|unit| self.occupancy.is_used(unit))
    }

    /// The range's candidates that survive its calls, with those last that would have to be saved just for it.
    fn usable_candidates(&self, range: VirtualRegister) -> SmallVec<[Location; 32]> {
        let own = &self.ranges[range.index()];
        let outlives_call = |segment: &Segment| self.graph.has_call(segment.spanned());
        let crosses_call = !self.graph.calls.is_empty() && own.segments.iter().any(outlives_call);
        let is_worth_saving = !crosses_call || own.cost >= SAVING_COST;
        let all = self
            .sets
            .get(own.candidates)
            .iter()
            .copied()
            .filter(|&location| !crosses_call || self.file.is_callee_saved(location));
        let (mut ready, unsaved): (SmallVec<_>, SmallVec<[Location; 32]>) =
            all.partition(|&location| !self.needs_saving(location));
        ready.extend(unsaved.into_iter().filter(|_| is_worth_saving));
        ready
    }

    /// The registers that the range is copied to or from, the most frequent first.
    fn hints(&self, range: VirtualRegister) -> SmallVec<[(f32, Location); 4]> {
        let mut hints: SmallVec<[(f32, Location); 4]> = SmallVec::new();
        for &position in &self.ranges[range.index()].occurrences {
            let instruction = &self.code.instructions[position as usize];
            for operand in instruction.operands.iter().filter(|_| matches!(instruction.kind, Kind::Copy)) {
                let location = match operand.place {
                    Place::Physical(location) => location,
                    Place::Virtual(other) => {
                        let Some(location) = self.ranges[other.index()].assigned else { continue };
                        location
                    }
                    Place::Spilled(_) => continue,
                };
                match hints.iter_mut().find(|hint| hint.1 == location) {
                    Some(hint) => hint.0 += self.frequency(position),
                    None => hints.push((self.frequency(position), location)),
                }
            }
        }
        sort_by_rank(&mut hints, |(frequency, _)| !frequency.to_bits());
        hints
    }

    fn free_location(&self, range: VirtualRegister, candidates: &[Location]) -> Option<Location> {
        let segments = &self.ranges[range.index()].segments;
        let is_free =
            |&location: &Location| self.file.units(location).all(|unit| self.occupancy.is_free(unit, segments));
        let hints = self.hints(range);
        let hinted = hints
            .iter()
            .filter_map(|&(_, hint)| candidates.iter().copied().find(|&candidate| self.file.overlap(candidate, hint)));
        hinted.chain(candidates.iter().copied()).find(is_free)
    }

    /// Frees the candidate whose occupants weigh least, if they all weigh less than the range.
    fn evict_for(&mut self, range: VirtualRegister, candidates: &[Location], queue: &mut Queue) -> Option<Location> {
        let own = &self.ranges[range.index()];
        let mut best: Option<(Location, SmallVec<[VirtualRegister; 4]>)> = None;
        let mut bound = own.weight;
        for &location in candidates.iter().filter(|_| self.extent(range) != Some(Extent::Run)) {
            let (mut owners, mut heaviest) = (SmallVec::new(), 0.0f32);
            let is_cheaper = self.file.units(location).all(|unit| {
                self.occupancy.all_owners(unit, &own.segments, |owner| {
                    owners.push(owner);
                    heaviest = heaviest.max(self.ranges[owner.index()].weight);
                    heaviest < bound
                })
            });
            if is_cheaper {
                (bound, best) = (heaviest, Some((location, owners)));
            }
        }
        let (location, owners) = best?;
        self.evict(owners, queue);
        Some(location)
    }

    fn evict(&mut self, owners: impl IntoIterator<Item = VirtualRegister>, queue: &mut Queue) {
        for owner in owners {
            if let Some(taken) = self.ranges[owner.index()].assigned.take() {
                self.file
                    .units(taken)
                    .for_each(|unit| self.occupancy.release(unit, &self.ranges[owner.index()].segments));
                self.enqueue(queue, owner);
            }
        }
    }
}
