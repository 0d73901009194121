//! Takes a counted loop of one store that a pattern covers; gives whether that pattern may do the whole loop.
//!
//! ```text
//! for i := 0 to n do a[i] := k + 1    becomes    if 0 <= n then Fill(last: n, base: a, value: k + 1)
//! ```
//!
//! # Legality
//!
//! The pattern's operands are computed once, before the loop, and its own loads and stores are left to its template.
//!
//! 1. No operand depends on the index.
//! 2. No operand from the body reads memory that the loop may store to.
//! 3. The loop is not known to load an element that another iteration stores.
//! 4. A loop without iterations computes no operand from the body that might fault. Lowering jumps over it.

use crate::ir::{For, Node, Tree, Trees};
use crate::optimise::analysis::linear::Linear;
use crate::optimise::edit;

/// Parts 1 to 3, for a loop whose body is `location := value`.
pub(crate) fn is_legal(trees: &Trees, counted: &For, [location, value]: [Tree; 2], operands: &[Tree]) -> bool {
    let mut body_loads = Vec::new();
    edit::each_operand(trees, location, |address| edit::each_load(trees, address, &mut |load| body_loads.push(load)));
    edit::each_load(trees, value, &mut |load| body_loads.push(load));
    let is_in_operand = |load: &&Tree| operands.iter().any(|&operand| edit::mentions(trees, operand, **load));
    let is_apart = |load, stored| match [load, stored].map(|access| sole_base(trees, access, counted.index)) {
        [Some(one), Some(other)] => one != other,
        _ => !edit::is_memory(trees, stored),
    };
    let is_neighbour = |&load: &Tree| {
        let distance = Linear::address(trees, load).minus(&Linear::address(trees, location));
        distance.terms.is_empty() && distance.constant != 0
    };

    let part_1 = operands.iter().all(|&operand| !edit::mentions(trees, operand, counted.index));
    let part_2 =
        body_loads.iter().filter(is_in_operand).all(|&load| is_apart(load, location) && is_apart(load, counted.index));
    let part_3 = !body_loads.iter().any(is_neighbour);
    part_1 && part_2 && part_3
}

/// The symbol that a location's address has only the index and a literal added to.
fn sole_base(trees: &Trees, location: Tree, index: Tree) -> Option<Tree> {
    let mut address = Linear::address(trees, location);
    address.extract_index(trees, index);
    let [(base, 1)] = address.terms[..] else { return None };
    matches!(trees.node(base), Node::Symbol(_)).then_some(base)
}
