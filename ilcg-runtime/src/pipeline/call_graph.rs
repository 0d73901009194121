//! Takes who calls whom; gives an order with callees before their callers, and the procedures that may recur.

use rustc_hash::FxHashMap;

use crate::ir::Symbol;

/// An end of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Party {
    Procedure(Symbol),
    /// What a call through a pointer leads to. It calls each procedure whose address is taken.
    Pointer,
}

#[derive(Clone, Debug, Default)]
pub(super) struct CallGraph {
    numbers: FxHashMap<Party, usize>,
    parties: Vec<Party>,
    callees: Vec<Vec<usize>>,
    callers: Vec<Vec<usize>>,
}

/// The parties of a graph in three layers. Calls lead only to an earlier layer, or within one.
pub(super) struct Layers {
    /// Those that lead to no cycle, callees first.
    pub(super) below: Vec<Party>,
    /// Those on a cycle, or on the way from one to another.
    pub(super) recursive: Vec<Party>,
    /// Those that no cycle leads to, callees first.
    pub(super) above: Vec<Party>,
}

impl CallGraph {
    pub(super) fn add(&mut self, party: Party) -> usize {
        *self.numbers.entry(party).or_insert_with(|| {
            self.parties.push(party);
            self.callees.push(Vec::new());
            self.callers.push(Vec::new());
            self.parties.len() - 1
        })
    }

    pub(super) fn add_call(&mut self, caller: Party, callee: Party) {
        let (caller, callee) = (self.add(caller), self.add(callee));
        self.callees[caller].push(callee);
        self.callers[callee].push(caller);
    }

    pub(super) fn callees(&self, caller: Party) -> impl Iterator<Item = Party> {
        self.callees[self.numbers[&caller]].iter().map(|&callee| self.parties[callee])
    }

    pub(super) fn layers(&self) -> Layers {
        let mut is_taken = vec![false; self.parties.len()];
        let below = self.peel(&self.callees, &self.callers, &mut is_taken);
        let mut above = self.peel(&self.callers, &self.callees, &mut is_taken);
        above.reverse();
        let recursive = self.parties.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken);
        Layers { below, recursive: recursive.map(|(&party, _)| party).collect(), above }
    }

    /// Takes, one after another, the parties all of whose edges lead to one that has just been taken.
    fn peel(&self, edges: &[Vec<usize>], reversed: &[Vec<usize>], is_taken: &mut [bool]) -> Vec<Party> {
        let mut left: Vec<usize> = edges.iter().map(Vec::len).collect();
        let mut ready: Vec<usize> = (0..left.len()).filter(|&party| left[party] == 0).collect();
        let mut order = Vec::new();
        while let Some(party) = ready.pop() {
            if !std::mem::replace(&mut is_taken[party], true) {
                order.push(self.parties[party]);
            }
            for &other in &reversed[party] {
                left[other] -= 1;
                ready.extend((left[other] == 0).then_some(other));
            }
        }
        order
    }
}
