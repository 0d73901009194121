//! Takes a scalar value of one iteration; gives an equal one that suits lanes: as narrow as its result allows, with
//! saturating operators where it clamps, and with conditions that are masks as wide as what they choose between.
//!
//! ```text
//! On bytes a and b, which the program extends to 32 bits:
//!
//! NARROW(EXTEND(a) + EXTEND(b))              becomes    a + b
//! NARROW(MIN(EXTEND(a) + EXTEND(b), 255))    becomes    a +: b
//! NARROW((EXTEND(a) + EXTEND(b)) >> 1)       becomes    (a AND b) + ((a XOR b) >> 1)
//! ```

mod factors;
mod reals;

use rustc_hash::FxHashMap;

use super::iteration::Iteration;
use super::pairs;
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::simplify;

/// Arithmetic of this many bits needs no narrowing: any machine with vectors is taken to have it.
pub(super) const FULL_WIDTH: u32 = 32;
/// The least widths that arithmetic is narrowed to, in the order tried. A machine may lack an operator on the narrowest.
pub(super) const FLOORS: [u32; 3] = [8, 16, FULL_WIDTH];
/// The types that lanes are tried in. Of two with one width, machines have more instructions for the first.
const LANE_TYPES: [Type; 8] =
    [Type::UINT8, Type::INT8, Type::INT16, Type::UINT16, Type::INT32, Type::UINT32, Type::INT64, Type::UINT64];

fn lane_type(bits: u32, signed: bool) -> Type {
    Type::integer(bits, signed).expect("every lane is as wide as some integer")
}

/// Rewrites the values of one iteration, each once for each type that is asked of it.
pub(super) struct Narrower<'narrow> {
    trees: &'narrow mut Trees,
    iteration: &'narrow Iteration,
    /// No arithmetic is narrowed below this many bits.
    floor: u32,
    known: FxHashMap<(Tree, Type), Tree>,
}

impl<'narrow> Narrower<'narrow> {
    pub(super) fn new(trees: &'narrow mut Trees, iteration: &'narrow Iteration, floor: u32) -> Self {
        Narrower { trees, iteration, floor, known: FxHashMap::default() }
    }

    /// The value in its own type.
    pub(super) fn exact(&mut self, tree: Tree) -> Tree {
        self.cast(tree, self.trees.type_of(tree))
    }

    /// The value as [`Trees::cast`] would give it, with the conversion pushed as far towards the leaves as it can go.
    pub(super) fn cast(&mut self, tree: Tree, ty: Type) -> Tree {
        if let Some(&known) = self.known.get(&(tree, ty)) {
            return known;
        }
        let from = self.trees.type_of(tree);
        let narrowed = match self.trees.node(tree) {
            _ if self.iteration.is_invariant(self.trees, tree) => simplify::cast(self.trees, tree, ty),
            Node::Memory(_) | Node::Variable(_) => self.trees.cast(tree, ty),
            _ if from.is_real() => self.real(tree),
            Node::Monadic(Monadic::Extend | Monadic::Narrow | Monadic::Reinterpret, operand)
                if ty.bits() <= from.bits() && self.trees.type_of(operand).is_integer() =>
            {
                self.cast(operand, ty)
            }
            Node::Choose(condition, yes, no) => {
                let lane = Type::integer(self.floor, true).filter(|floor| floor.bits() > ty.bits()).unwrap_or(ty);
                let chosen = self.choice(condition, yes, no, lane);
                self.recast(chosen, ty)
            }
            Node::Dyadic(operator, ..)
                if operator.is_comparison() && (from.is_signed() || ty.bits() <= from.bits()) =>
            {
                let mask = self.mask(tree, ty.bits().max(self.floor));
                self.recast(mask, ty)
            }
            _ if ty.bits() > from.bits() => self.by_way_of(tree, from, ty),
            _ if ty.bits() < self.floor.min(from.bits()) => {
                self.by_way_of(tree, lane_type(self.floor.min(from.bits()), true), ty)
            }
            _ => self.integer(tree, ty),
        };
        self.known.insert((tree, ty), narrowed);
        narrowed
    }

    fn by_way_of(&mut self, tree: Tree, between: Type, ty: Type) -> Tree {
        let value = self.cast(tree, between);
        self.recast(value, ty)
    }

    fn recast(&mut self, value: Tree, ty: Type) -> Tree {
        match self.trees.node(value) {
            Node::Monadic(Monadic::Reinterpret, inner) if self.trees.type_of(inner) == ty => inner,
            _ => self.trees.cast(value, ty),
        }
    }

    /// The narrowest type of at least this width that holds all these values.
    fn holding(&self, bits: u32, values: &[Tree]) -> Type {
        let own = self.trees.type_of(values[0]);
        let bounds = values.iter().map(|&value| Bounds::of(self.trees, value)).reduce(Bounds::union);
        let fits = |ty: &Type| {
            ty.bits() >= bits.max(self.floor.min(own.bits())) && bounds.is_some_and(|bounds| bounds.fits(*ty))
        };
        LANE_TYPES.into_iter().find(fits).unwrap_or(own)
    }

    fn both(&mut self, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Tree {
        let (left, right) = (self.cast(left, ty), self.cast(right, ty));
        self.trees.dyadic(operator, left, right)
    }

    /// Computes an integer operator in the narrowest lanes that give the low bits wanted. `ty` is no wider than the
    /// tree.
    fn integer(&mut self, tree: Tree, ty: Type) -> Tree {
        use Dyadic::*;
        let value = match self.trees.node(tree) {
            Node::Monadic(operator @ (Monadic::Not | Monadic::Negate), operand) => {
                let operand = self.cast(operand, ty);
                self.trees.monadic(operator, operand)
            }
            Node::Monadic(Monadic::Square, operand) => self.both(Multiply, operand, operand, ty),
            Node::Monadic(Monadic::Abs, operand) => self.magnitude(tree, operand, ty),
            Node::Dyadic(Multiply, left, right) => self.product(left, right, ty),
            Node::Dyadic(operator @ (Add | Subtract | And | Or | Xor), left, right) => {
                self.both(operator, left, right, ty)
            }
            Node::Dyadic(operator @ (ShiftLeft | ShiftRight), left, count) => self.shift(operator, left, count, ty),
            Node::Dyadic(operator @ (Min | Max), left, right) => self.saturated(tree).unwrap_or_else(|| {
                let lane = if Bounds::of(self.trees, left).union(Bounds::of(self.trees, right)).fits(ty) {
                    ty
                } else {
                    self.holding(ty.bits(), &[left, right])
                };
                self.both(operator, left, right, lane)
            }),
            Node::Dyadic(operator @ (Divide | Remainder), left, right) => self.division(operator, left, right, ty),
            _ => self.with_exact_operands(tree),
        };
        self.recast(value, ty)
    }

    fn with_exact_operands(&mut self, tree: Tree) -> Tree {
        let operands: Vec<Tree> = self.trees.operands(tree).collect();
        let operands: Vec<Tree> = operands.into_iter().map(|operand| self.exact(operand)).collect();
        self.trees.with_operands(tree, &operands)
    }

    fn magnitude(&mut self, tree: Tree, operand: Tree, ty: Type) -> Tree {
        // The distance between two unsigned values is whichever of their saturated differences is not zero.
        if let Node::Dyadic(Dyadic::Subtract, left, right) = self.trees.node(operand)
            && let Some(lane) = self.narrower_holding(tree, &[left, right]).find(|lane| !lane.is_signed())
        {
            let [one, other] = [(left, right), (right, left)]
                .map(|(from, taken)| self.both(Dyadic::SaturatingSubtract, from, taken, lane));
            return self.trees.dyadic(Dyadic::Or, one, other);
        }
        let lane = self.holding(ty.bits(), &[operand, tree]);
        let operand = self.cast(operand, lane);
        self.trees.monadic(Monadic::Abs, operand)
    }

    /// The types of 8 and 16 bits that hold these values, and are narrower than the tree.
    fn narrower_holding(&self, tree: Tree, values: &[Tree]) -> impl Iterator<Item = Type> + use<> {
        let bounds = values.iter().map(|&value| Bounds::of(self.trees, value)).reduce(Bounds::union);
        let widths = self.floor..self.trees.type_of(tree).bits().min(FULL_WIDTH);
        LANE_TYPES
            .into_iter()
            .filter(move |lane| widths.contains(&lane.bits()) && bounds.is_some_and(|bounds| bounds.fits(*lane)))
    }

    /// Half the sum of two narrow unsigned values, rounded down or up, needs no room for the carry.
    fn mean(&mut self, sum: Tree, ty: Type) -> Option<Tree> {
        let Linear { terms, constant: rounding @ (0 | 1), .. } = Linear::of(self.trees, sum) else { return None };
        let [(left, 1), (right, 1)] = terms[..] else { return None };
        let lane =
            self.narrower_holding(sum, &[left, right]).find(|lane| !lane.is_signed() && lane.bits() >= ty.bits())?;
        let (shared, combine) = if rounding == 0 { (Dyadic::And, Dyadic::Add) } else { (Dyadic::Or, Dyadic::Subtract) };
        let (shared, different) = (self.both(shared, left, right, lane), self.both(Dyadic::Xor, left, right, lane));
        let half = self.trees.with_integer(Dyadic::ShiftRight, different, 1);
        Some(self.trees.dyadic(combine, shared, half))
    }

    /// The top half of a product of unsigned 16-bit values needs no wider lanes.
    fn high_product(&mut self, product: Tree, count: Tree) -> Option<Tree> {
        let Node::Dyadic(Dyadic::Multiply, left, right) = self.trees.node(product) else { return None };
        let count = self
            .trees
            .integer_value(count)
            .filter(|count| (i64::from(u16::BITS)..i64::from(u32::BITS)).contains(count))?;
        let is_short = |factor| Bounds::of(self.trees, factor).fits(Type::UINT16);
        let is_whole = self.trees.type_of(product).bits() >= u32::BITS && Bounds::of(self.trees, product).low >= 0;
        (self.floor <= u16::BITS && is_whole && is_short(left) && is_short(right)).then(|| {
            let factors = [left, right].map(|factor| self.cast(factor, Type::UINT16));
            let high = pairs::high_product(self.trees, factors);
            self.trees.with_integer(Dyadic::ShiftRight, high, count - i64::from(u16::BITS))
        })
    }

    /// A shift needs lanes wider than its count. One to the right also needs them to hold the bits that it brings down.
    fn shift(&mut self, operator: Dyadic, left: Tree, count: Tree, ty: Type) -> Tree {
        if (operator, self.trees.integer_value(count)) == (Dyadic::ShiftRight, Some(1))
            && let Some(mean) = self.mean(left, ty)
        {
            return mean;
        }
        if operator == Dyadic::ShiftRight
            && let Some(high) = self.high_product(left, count)
        {
            return high;
        }
        let own = self.trees.type_of(left);
        let most = Bounds::of(self.trees, count).high;
        let bits = [u8::BITS, u16::BITS, u32::BITS]
            .into_iter()
            .find(|&bits| bits >= ty.bits() && most < bits.into())
            .unwrap_or(u64::BITS)
            .min(own.bits());
        let lane = match operator {
            Dyadic::ShiftLeft => lane_type(bits, ty.is_signed()),
            _ => self.holding(bits, &[left]),
        };
        // The bits that a shift to the right brings in do not matter if the result is cut short of them.
        if operator == Dyadic::ShiftRight
            && lane.bits() > u16::BITS
            && self.floor <= u16::BITS
            && most + i128::from(ty.bits()) <= u16::BITS.into()
        {
            return self.both(operator, left, count, Type::UINT16);
        }
        if let Node::Monadic(Monadic::Reinterpret, inner) = self.trees.node(left)
            && operator == Dyadic::ShiftRight
            && self.trees.type_of(inner).is_integer()
            && most + i128::from(ty.bits()) <= own.bits().into()
            && self.holding(bits, &[inner]).bits() < lane.bits()
        {
            return self.both(operator, inner, count, self.holding(bits, &[inner]));
        }
        self.both(operator, left, count, lane)
    }

    /// A sum or difference that is clamped to within a narrow type which holds its operands.
    fn saturated(&mut self, tree: Tree) -> Option<Tree> {
        let (ty, mut core, mut clamps) = (self.trees.type_of(tree), tree, Vec::new());
        while let Node::Dyadic(operator @ (Dyadic::Min | Dyadic::Max), inner, limit) = self.trees.node(core) {
            clamps.push((operator, ty.value(self.trees.integer_value(limit)?)));
            core = inner;
        }
        let Node::Dyadic(operator @ (Dyadic::Add | Dyadic::Subtract), left, right) = self.trees.node(core) else {
            return None;
        };
        let (operator, right) = match self.trees.integer_value(right) {
            Some(literal) if literal < 0 && operator == Dyadic::Add => {
                (Dyadic::SaturatingSubtract, self.trees.integer(literal.checked_neg()?, ty))
            }
            _ if operator == Dyadic::Add => (Dyadic::SaturatingAdd, right),
            _ => (Dyadic::SaturatingSubtract, right),
        };
        let is_inside = |lane: &Type| clamps.iter().all(|clamp| Bounds::exactly(clamp.1).fits(*lane));
        let can_wrap = !ty.is_signed() && operator == Dyadic::SaturatingSubtract;
        let lane = self.narrower_holding(tree, &[left, right, tree]).find(is_inside).filter(|_| !can_wrap)?;
        let mut value = self.both(operator, left, right, lane);
        for (operator, limit) in clamps.into_iter().rev() {
            if limit != if operator == Dyadic::Min { lane.highest() } else { lane.lowest() } {
                value = self.trees.with_integer(operator, value, limit as i64);
            }
        }
        Some(value)
    }

    fn choice(&mut self, condition: Tree, yes: Tree, no: Tree, ty: Type) -> Tree {
        let (mask, yes, no) = (self.mask(condition, ty.bits()), self.cast(yes, ty), self.cast(no, ty));
        self.trees.choose(mask, yes, no)
    }

    /// All ones where a condition holds and zero elsewhere, in the signed type of this width.
    pub(super) fn mask(&mut self, condition: Tree, bits: u32) -> Tree {
        let ty = lane_type(bits, true);
        let zero = self.trees.integer(0, self.trees.type_of(condition));
        let (operator, left, right) = match self.trees.node(condition) {
            _ if self.iteration.is_invariant(self.trees, condition) => {
                return simplify::compare(self.trees, Dyadic::NotEqual, condition, zero, ty);
            }
            Node::Choose(first, yes, no) => {
                let [first, yes, no] = [first, yes, no].map(|part| self.mask(part, bits));
                return match self.trees.integer_value(yes) {
                    Some(-1) => self.trees.dyadic(Dyadic::Or, first, no),
                    _ => self.trees.choose(first, yes, no),
                };
            }
            Node::Dyadic(operator, left, right) if operator.is_comparison() => (operator, left, right),
            _ => (Dyadic::NotEqual, condition, zero),
        };
        let own = self.trees.type_of(left);
        let lane = if own.is_real() { own } else { self.holding(bits, &[left, right]) };
        let (left, right) = (self.cast(left, lane), self.cast(right, lane));
        let comparison = self.trees.compare(operator, left, right, lane.with_sign(true));
        self.trees.cast(comparison, ty)
    }
}
