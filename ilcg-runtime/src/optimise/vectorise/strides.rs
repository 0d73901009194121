//! Takes an element that a loop touches; gives how its address moves, and its neighbours among the loop's other elements.
//!
//! ```text
//! a[i]        goes forwards:     the lanes are  a[i..+3]
//! a[n - i]    goes backwards:                   REVERSE(a[n - i - 3..+3])
//! a[2 * i]    is alternate:                     EVENS(a[2 * i..+3], a[2 * i + 4..+3])
//! ```

use super::iteration::Iteration;
use crate::ir::{Tree, Trees};
use crate::optimise::analysis::linear::Linear;

/// How an element's address moves as the index goes up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stride {
    Forwards,
    Backwards,
    /// Up by two elements.
    Alternate,
}

impl Stride {
    /// Nothing if the address stays, or moves by some other amount.
    pub(super) fn of(trees: &Trees, iteration: &Iteration, location: Tree) -> Option<Stride> {
        let (step, bytes) = (step(trees, iteration, location), i64::from(trees.type_of(location).bytes()));
        [(1, Stride::Forwards), (-1, Stride::Backwards), (2, Stride::Alternate)]
            .into_iter()
            .find_map(|(elements, stride)| (step == elements * bytes).then_some(stride))
    }
}

/// The bytes that an address moves by as the index goes up by one.
pub(super) fn step(trees: &Trees, iteration: &Iteration, location: Tree) -> i64 {
    Linear::address(trees, location).extract_index(trees, iteration.index)
}

/// The elements of a location's type just below it and just above it, if they are among `others`.
pub(super) fn neighbours(trees: &Trees, location: Tree, others: &[Tree]) -> [Option<Tree>; 2] {
    let (ty, address) = (trees.type_of(location), Linear::address(trees, location));
    [-1, 1].map(|side| {
        others.iter().copied().find(|&other| {
            let distance = Linear::address(trees, other).minus(&address);
            trees.type_of(other) == ty && distance.terms.is_empty() && distance.constant == side * i64::from(ty.bytes())
        })
    })
}
