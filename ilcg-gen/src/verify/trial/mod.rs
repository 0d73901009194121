//! Takes an instance; gives states to run it on, what its meaning makes of each, and how an outcome differs from that.

mod expect;
mod inputs;
mod judge;
mod values;
mod world;

use fastrand::Rng;
pub(crate) use inputs::{anchor, is_feasible};
pub(crate) use judge::{differences, judge_data, shown_inputs};

pub(crate) use world::Addresses;
use world::World;

use super::harness::{State, stir};
use super::subject::Subject;
use crate::instance::{Hint, Instance};

/// How many states are drawn in search of one on which the meaning is defined.
const ATTEMPTS: usize = 12;

/// One run of one instance.
pub(crate) struct Trial {
    pub state: State,
    /// Whether its memory operands end where readable memory does.
    pub at_edge: bool,
    expected: expect::Expectation,
    addresses: Addresses,
}

/// Up to `count` trials, a quarter of them at the edge of memory.
pub(crate) fn trials(
    subject: &Subject<'_>,
    instance: &Instance,
    addresses: Addresses,
    count: usize,
    random: &mut Rng,
) -> Vec<Trial> {
    let (world, hints) = (World { subject, instance, addresses }, instance.hints());
    (0..count).filter_map(|number| world.trial(&hints, number >= count - count / 4, random)).collect()
}

impl World<'_> {
    fn trial(&self, hints: &[Hint], at_edge: bool, random: &mut Rng) -> Option<Trial> {
        (0..ATTEMPTS).find_map(|_| {
            let mut state = self.inputs(hints, at_edge, random)?;
            stir(&mut state, random);
            let end = self.subject.harness.layout.size();
            let touches_end = |node| {
                self.storage(node, &state).is_some_and(|at| at.offset + self.type_of(node).bytes() as usize == end)
            };
            let at_edge = (0..self.instance.nodes.len()).any(touches_end);
            Some(Trial { expected: self.expect(&state)?, state, at_edge, addresses: self.addresses })
        })
    }
}
