//! Takes the part that an iteration adds to a sum; gives it in narrow lanes, whose neighbours are then added in wider
//! ones.
//!
//! ```text
//! s := s + EXTEND(bytes[i])    becomes    16 lanes of 8 bits, added in pairs to 8 of 16 bits, and then to 4 of 32 bits
//! ```
//!
//! A sum does not care which lane holds which iteration. So bytes that go into a 32-bit total fill a whole vector,
//! rather than the quarter of one that could be extended lane by lane. The top halves of products are found in pairs
//! too.

use super::iteration::Iteration;
use super::narrow::Narrower;
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;

/// How many bytes [`sums_of_bytes`] adds into each lane, which is all that a 64-bit lane holds.
pub(super) const BYTES_IN_SUM: u16 = 8;
/// The shift that brings down the top byte of such a lane.
const TOP_BYTE_SHIFT: i64 = (u64::BITS - u8::BITS) as i64;

/// What an iteration gives to a reduction: a value, or the product of two that is twice as wide as they are.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) value: Tree,
    pub(super) factor: Option<Tree>,
}

/// The part in the narrowest type that is at least `least_bits` wide, if that is narrower than its own.
pub(super) fn narrowed(
    trees: &mut Trees,
    iteration: &Iteration,
    part: Tree,
    least_bits: u32,
    floor: u32,
) -> Option<Part> {
    let bits = trees.type_of(part).bits();
    let holds = |ty: &Type, value| (least_bits..bits).contains(&ty.bits()) && Bounds::of(trees, value).fits(*ty);
    let factors = match trees.node(part) {
        Node::Dyadic(Dyadic::Multiply, left, right) => Some([left, right]),
        Node::Monadic(Monadic::Square, operand) => Some([operand; 2]),
        _ => None,
    };
    let is_short = |&factor: &Tree| holds(&Type::INT16, factor) && !iteration.is_invariant(trees, factor);
    if let Some(factors) = factors.filter(|factors| bits == i32::BITS && factors.iter().all(is_short)) {
        let [value, factor] = factors.map(|factor| Narrower::new(trees, iteration, floor).cast(factor, Type::INT16));
        return Some(Part { value, factor: Some(factor) });
    }
    let ty = [Type::UINT8, Type::INT8, Type::INT16, Type::UINT16].into_iter().find(|ty| holds(ty, part))?;
    Some(Part { value: Narrower::new(trees, iteration, floor).cast(part, ty), factor: None })
}

/// The integer type that is twice as wide.
fn doubled(ty: Type, signed: bool) -> Type {
    Type::integer(2 * ty.bits(), signed).expect("only lanes of up to 32 bits are paired")
}

/// The lanes at even and at odd places of a vector in a variable, each extended in half as many lanes.
fn halves(trees: &mut Trees, vector: Tree) -> [Tree; 2] {
    let ty = trees.type_of(vector);
    let bits = ty.element().bits();
    let wide = doubled(ty.element(), ty.is_signed()).with_lanes(ty.lanes() / 2);
    let both = trees.cast(vector, wide);
    let raised = trees.with_integer(Dyadic::ShiftLeft, both, bits.into());
    [raised, both].map(|half| trees.with_integer(Dyadic::ShiftRight, half, bits.into()))
}

/// The sums of neighbouring lanes.
pub(super) fn sums(trees: &mut Trees, vector: Tree) -> Tree {
    let [even, odd] = halves(trees, vector);
    trees.dyadic(Dyadic::Add, even, odd)
}

/// The sums of the products in neighbouring lanes, which some machines have one instruction for.
pub(super) fn sums_of_products(trees: &mut Trees, left: Tree, right: Tree) -> Tree {
    let (left, right) = (halves(trees, left), halves(trees, right));
    let [even, odd] = [0, 1].map(|half| trees.dyadic(Dyadic::Multiply, left[half], right[half]));
    trees.dyadic(Dyadic::Add, even, odd)
}

/// The sum of each eight unsigned bytes in a 64-bit lane, which some machines have one instruction for.
pub(super) fn sums_of_bytes(trees: &mut Trees, bytes: Tree) -> Tree {
    let all = trees.cast(bytes, Type::UINT64.with_lanes(trees.type_of(bytes).lanes() / BYTES_IN_SUM));
    let highest = trees.with_integer(Dyadic::ShiftRight, all, TOP_BYTE_SHIFT);
    (1..i64::from(BYTES_IN_SUM)).fold(highest, |sum, place| {
        let raised = trees.with_integer(Dyadic::ShiftLeft, all, i64::from(u8::BITS) * place);
        let byte = trees.with_integer(Dyadic::ShiftRight, raised, TOP_BYTE_SHIFT);
        trees.dyadic(Dyadic::Add, sum, byte)
    })
}

/// The top half of the product of two `uint16`s or `uint32`s, in the form that [`high_product_factors`] knows.
pub(super) fn high_product(trees: &mut Trees, factors: [Tree; 2]) -> Tree {
    let ty = trees.type_of(factors[0]);
    let [left, right] = factors.map(|factor| trees.cast(factor, doubled(ty, false)));
    let product = trees.dyadic(Dyadic::Multiply, left, right);
    let high = trees.with_integer(Dyadic::ShiftRight, product, ty.bits().into());
    trees.cast(high, ty)
}

/// The two factors, if a tree is what [`high_product`] builds.
pub(super) fn high_product_factors(trees: &Trees, tree: Tree) -> Option<[Tree; 2]> {
    let Node::Monadic(Monadic::Narrow, high) = trees.node(tree) else { return None };
    let Node::Dyadic(Dyadic::ShiftRight, product, count) = trees.node(high) else { return None };
    let Node::Dyadic(Dyadic::Multiply, left, right) = trees.node(product) else { return None };
    let ty = trees.type_of(tree);
    let narrow = |wide| match trees.node(wide) {
        Node::Monadic(Monadic::Extend, narrow) if trees.type_of(narrow) == ty => Some(narrow),
        _ => None,
    };
    ([Type::UINT16, Type::UINT32].contains(&ty) && trees.integer_value(count) == Some(ty.bits().into()))
        .then_some([narrow(left)?, narrow(right)?])
}

/// [`high_product`] in every lane, which some machines have one pattern for.
pub(super) fn high_products(trees: &mut Trees, left: Tree, right: Tree) -> Tree {
    let (ty, left, right) = (trees.type_of(left), halves(trees, left), halves(trees, right));
    let bits = ty.element().bits().into();
    let [even, odd] = [0, 1].map(|half| {
        let product = trees.dyadic(Dyadic::Multiply, left[half], right[half]);
        trees.with_integer(Dyadic::ShiftRight, product, bits)
    });
    let odd = trees.with_integer(Dyadic::ShiftLeft, odd, bits);
    let both = trees.dyadic(Dyadic::Or, even, odd);
    trees.cast(both, ty)
}

/// The two bytes, if a tree is the distance between them as [`Narrower`] writes it.
pub(super) fn distance_ends(trees: &Trees, tree: Tree) -> Option<[Tree; 2]> {
    let Node::Dyadic(Dyadic::Or, one, other) = trees.node(tree) else { return None };
    let Node::Dyadic(Dyadic::SaturatingSubtract, left, right) = trees.node(one) else { return None };
    let is_opposite = trees.node(other) == Node::Dyadic(Dyadic::SaturatingSubtract, right, left);
    (is_opposite && trees.type_of(tree) == Type::UINT8).then_some([left, right])
}
