//! Takes the narrowed values of one iteration and a layout; gives the statements that compute them in lanes.
//!
//! ```text
//! b[i] := a[i] + k    becomes    before the loop:  ks := k in every lane
//!                                in the loop:      b[i..+3] := a[i..+3] + ks
//! ```
//!
//! Where all elements have one width but some values are wider, each wide value is computed in several *phases*. A
//! vector of elements is read as wide lanes, and a phase takes the element at one place of each by shifting. So vectors
//! are always full, and nothing moves between wide lanes.
//!
//! Where elements have several widths, each value is in as many *pieces* as it takes to fill vectors with the narrowest.
//! A piece is a phase that has a run of iterations, so it is extended by interleaving and cut by taking the even lanes.

use rustc_hash::FxHashMap;

use super::iteration::Iteration;
use super::lanes::{Accumulator, Kernel, Layout, Work, is_index};
use super::pairs::{self, Part};
use super::scalars::Reduction;
use super::strides::Stride;
use crate::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::{edit, simplify};

/// The vector registers that are not given to literals: two operands and a result.
const WORKING_REGISTERS: usize = 3;
/// A reduction holds its running total, and the part that is being gathered.
const REGISTERS_PER_REDUCTION: usize = 2;
/// With fewer lanes, a value is no longer a vector.
const FEWEST_LANES: u16 = 2;

/// Widens the exits, then the reductions, and then the stored values. The stores come last, so that every load sees the
/// old elements. Gives nothing if there are too few lanes to add in pairs.
pub(super) fn kernel(
    trees: &mut Trees,
    costs: &mut Costs,
    iteration: &Iteration,
    work: &Work,
    counter: Tree,
    layout: Layout,
) -> Option<Kernel> {
    let (Layout { lanes, phases, is_in_pieces }, (uses, widest)) = (layout, work.uses(trees, iteration));
    let registers = costs.registers(Type::integer(widest * u8::BITS, true)?.with_lanes(lanes / phases));
    let room = registers.saturating_sub(WORKING_REGISTERS + REGISTERS_PER_REDUCTION * work.parts.len());
    let (setup, exit_test, body, accumulators, indices) = Default::default();
    let kernel = Kernel { lanes, counter, setup, exit_test, body, accumulators, indices };
    let is_mirrored = !uses.keys().any(|&tree| is_index(trees, iteration, tree))
        && iteration.elements(trees).all(|element| Stride::of(trees, iteration, element) == Some(Stride::Backwards));
    let known = FxHashMap::default();
    let mut widener =
        Widener { trees, costs, iteration, phases, is_in_pieces, is_mirrored, widest, uses, known, room, kernel };
    let exits: Vec<Tree> = work.exits.iter().map(|&exit| widener.vector(exit, 0)).collect();
    let leaves = exits.into_iter().reduce(|one, other| widener.trees.dyadic(Dyadic::Or, one, other));
    widener.kernel.exit_test = (std::mem::take(&mut widener.kernel.body), leaves);
    for &(reduction, part) in &work.parts {
        let part = widener.part(part, reduction)?;
        let running = widener.trees.variable(widener.trees.type_of(part));
        widener.kernel.accumulators.push(Accumulator { reduction, part, running });
    }
    let stores = widener.stores(&work.stores);
    widener.kernel.body.extend(stores);
    Some(widener.kernel)
}

/// Builds a kernel. Its loads and stores are in [`super::elements`].
pub(super) struct Widener<'widen, 'costs> {
    pub(super) trees: &'widen mut Trees,
    costs: &'widen mut Costs<'costs>,
    pub(super) iteration: &'widen Iteration,
    phases: u16,
    is_in_pieces: bool,
    /// Every element goes backwards and no lane needs its index, so the lanes have the iterations in the opposite order.
    pub(super) is_mirrored: bool,
    /// The size of the widest scalar.
    widest: u32,
    uses: FxHashMap<Tree, u32>,
    known: FxHashMap<(Tree, u16), Tree>,
    /// How many more registers may hold literals.
    room: usize,
    pub(super) kernel: Kernel,
}

impl Widener<'_, '_> {
    pub(super) fn phases_of(&self, scalar: Tree) -> u16 {
        match self.trees.type_of(scalar).bytes() {
            bytes if self.is_in_pieces => (u32::from(self.phases) * bytes / self.widest) as u16,
            bytes if bytes == self.widest => self.phases,
            _ => 1,
        }
    }

    /// The vector for a scalar value in one phase. Each is built once, and goes into a variable if it has several uses.
    pub(super) fn vector(&mut self, scalar: Tree, phase: u16) -> Tree {
        let (phases, is_invariant) = (self.phases_of(scalar), self.iteration.is_invariant(self.trees, scalar));
        let phase = if is_invariant { 0 } else { phase % phases };
        if let Some(&known) = self.known.get(&(scalar, phase)) {
            return known;
        }
        let ty = self.trees.type_of(scalar).with_lanes(self.kernel.lanes / phases);
        let vector = if is_invariant {
            self.replicated(scalar, ty.lanes())
        } else if is_index(self.trees, self.iteration, scalar) {
            let indices = self.trees.variable(ty);
            self.kernel.indices.push(indices);
            indices
        } else {
            let vector = self.computed(scalar, ty, phase);
            if self.uses.get(&scalar).is_some_and(|&count| count > 1) { self.named(vector) } else { vector }
        };
        self.known.insert((scalar, phase), vector);
        vector
    }

    pub(super) fn named(&mut self, vector: Tree) -> Tree {
        if edit::is_variable(self.trees, vector) {
            vector
        } else {
            edit::name(self.trees, vector, &mut self.kernel.body)
        }
    }

    pub(super) fn variable(&mut self, scalar: Tree, phase: u16) -> Tree {
        let vector = self.vector(scalar, phase);
        let variable = self.named(vector);
        self.known.insert((scalar, phase % self.phases_of(scalar)), variable);
        variable
    }

    /// A variable with one vector iteration's part of a reduction. Narrow lanes are added in pairs until they have the
    /// total's type.
    fn part(&mut self, part: Part, Reduction { total, operator }: Reduction) -> Option<Tree> {
        let total = self.trees.type_of(total);
        let mut pieces = Vec::new();
        for phase in 0..self.phases_of(part.value) {
            if let Some(distances) = self.distances(part.value, phase, total) {
                pieces.push(distances);
                continue;
            }
            let mut value = self.vector(part.value, phase);
            let mut factor = part.factor.map(|factor| self.variable(factor, phase));
            if total.bits() >= i32::BITS && self.sums_bytes(self.trees.type_of(value)) {
                // The lanes between the sums are zero, whichever end of a wide lane they are at.
                let bytes = self.named(value);
                let lanes = self.trees.type_of(bytes).bits() / total.bits();
                let sums = pairs::sums_of_bytes(self.trees, bytes);
                value = self.trees.cast(sums, total.with_lanes(lanes as u16));
            }
            while self.trees.type_of(value).element().bits() < total.bits() {
                value = (self.trees.type_of(value).lanes() >= 2 * FEWEST_LANES).then(|| self.named(value))?;
                value = match factor.take() {
                    Some(factor) => pairs::sums_of_products(self.trees, value, factor),
                    None => pairs::sums(self.trees, value),
                };
            }
            pieces.push(self.trees.cast(value, total.with_lanes(self.trees.type_of(value).lanes())));
        }
        let value = pieces.into_iter().reduce(|one, other| self.trees.dyadic(operator, one, other))?;
        Some(edit::name(self.trees, value, &mut self.kernel.body))
    }

    /// The sums of the distances between bytes, if that is what a part is and the machine has one instruction for them.
    fn distances(&mut self, part: Tree, phase: u16, total: Type) -> Option<Tree> {
        let ends = pairs::distance_ends(self.trees, part).filter(|_| total.bits() >= i32::BITS)?;
        let lanes = self.kernel.lanes / self.phases_of(part) / pairs::BYTES_IN_SUM;
        let ty = (lanes >= FEWEST_LANES).then(|| Type::UINT64.with_lanes(lanes))?;
        let [left, right] = [(); 2].map(|()| self.trees.variable(ty));
        let probe = self.trees.dyadic(Dyadic::ByteDistance, left, right);
        self.costs.target.is_one_instruction(self.trees, probe).then(|| {
            let [left, right] = ends.map(|end| {
                let bytes = self.variable(end, phase);
                self.trees.cast(bytes, ty)
            });
            let sums = self.trees.dyadic(Dyadic::ByteDistance, left, right);
            self.trees.cast(sums, total.with_lanes((ty.bits() / total.bits()) as u16))
        })
    }

    /// Whether the machine adds up the lanes of this type eight at a time.
    fn sums_bytes(&mut self, ty: Type) -> bool {
        ty.element() == Type::UINT8 && ty.lanes() >= FEWEST_LANES * pairs::BYTES_IN_SUM && {
            let bytes = self.trees.variable(ty);
            let probe = pairs::sums_of_bytes(self.trees, bytes);
            self.costs.target.is_one_instruction(self.trees, probe)
        }
    }

    /// A vector with a loop-invariant value in every lane. It is made before the loop, unless it is a literal and no
    /// register is left for it.
    fn replicated(&mut self, scalar: Tree, lanes: u16) -> Tree {
        let (ty, word) = (self.trees.type_of(scalar), self.trees.pointer().with_sign(true));
        if let Node::Dyadic(operator, left, right) = self.trees.node(scalar)
            && operator.is_comparison()
            && ty.bits() > word.bits()
        {
            // A mask is the same in lanes of any width, and the machine has no integer this wide.
            let mask = self.trees.compare(operator, left, right, word);
            let masks = self.replicated(mask, lanes * (ty.bits() / word.bits()) as u16);
            return self.trees.cast(masks, ty.with_lanes(lanes));
        }
        let vector = self.trees.replicate(scalar, lanes);
        if self.room == 0 && simplify::is_literal(self.trees, scalar) {
            return vector;
        }
        self.room = self.room.saturating_sub(1);
        edit::name(self.trees, vector, &mut self.kernel.setup)
    }

    /// The low bits of each wide lane.
    fn low_bits(&mut self, vector: Tree, bits: u32) -> Tree {
        let mask = self.trees.integer((1 << bits) - 1, self.trees.type_of(vector).element());
        let mask = self.vector(mask, 0);
        self.trees.dyadic(Dyadic::And, vector, mask)
    }

    /// The vector form of the operator or load at the top of a scalar value that differs from lane to lane.
    fn computed(&mut self, scalar: Tree, ty: Type, phase: u16) -> Tree {
        use Dyadic::{Divide, Remainder, ShiftLeft, ShiftRight};
        if let Some(factors) = pairs::high_product_factors(self.trees, scalar) {
            let [left, right] = factors.map(|factor| self.variable(factor, phase));
            return pairs::high_products(self.trees, left, right);
        }
        let node = match self.trees.node(scalar) {
            Node::Monadic(Monadic::Extend, narrow) if self.is_in_pieces => {
                return self.extended_piece(narrow, ty, phase);
            }
            Node::Monadic(Monadic::Narrow, wide) if self.is_in_pieces => return self.cut_pieces(wide, ty, phase),
            Node::Monadic(Monadic::Extend, narrow) if self.phases > 1 => return self.unpacked(narrow, ty, phase),
            Node::Monadic(Monadic::Narrow, wide) if self.phases > 1 => return self.packed(wide, ty),
            Node::Monadic(operator, operand) => Node::Monadic(operator, self.vector(operand, phase)),
            // The selector needs to see that a count or a divisor is the same in every lane.
            Node::Dyadic(operator @ (ShiftLeft | ShiftRight | Divide | Remainder), left, right)
                if ty.is_integer() && self.iteration.is_invariant(self.trees, right) =>
            {
                let right = edit::name(self.trees, right, &mut self.kernel.setup);
                Node::Dyadic(operator, self.vector(left, phase), self.trees.replicate(right, ty.lanes()))
            }
            Node::Dyadic(Dyadic::Multiply, left, right) if self.multiplies_halves(ty, [left, right]) => {
                return self.product_of_halves([left, right], ty, phase);
            }
            Node::Dyadic(operator, left, right) => {
                Node::Dyadic(operator, self.vector(left, phase), self.vector(right, phase))
            }
            Node::Choose(mask, yes, no) if self.trees.integer_value(no) == Some(0) => {
                let mask = self.vector(mask, phase);
                Node::Dyadic(Dyadic::And, self.trees.cast(mask, ty), self.vector(yes, phase))
            }
            Node::Choose(mask, yes, no) => {
                Node::Choose(self.vector(mask, phase), self.vector(yes, phase), self.vector(no, phase))
            }
            _ => return self.loaded(scalar, phase),
        };
        self.trees.add(node, ty)
    }

    /// One half of a piece that is half as wide, with what extends each lane put above it.
    fn extended_piece(&mut self, narrow: Tree, ty: Type, piece: u16) -> Tree {
        let (bits, is_signed) = (ty.element().bits() / 2, self.trees.type_of(narrow).is_signed());
        let may_be_negative = Bounds::of(self.trees, narrow).low < 0;
        let half = Type::integer(bits, is_signed).expect("a wider integer has two halves");
        let half = self.trees.cast(narrow, half);
        let (lanes, zip) = (self.variable(half, piece / 2), [Dyadic::ZipLow, Dyadic::ZipHigh][usize::from(piece % 2)]);
        if may_be_negative && bits < i32::BITS {
            let doubled = self.trees.dyadic(zip, lanes, lanes);
            let doubled = self.trees.cast(doubled, ty.with_sign(true));
            let extended = self.trees.with_integer(Dyadic::ShiftRight, doubled, bits.into());
            return self.trees.cast(extended, ty);
        }
        // Few machines shift the sign through 64 bits.
        let above = if may_be_negative {
            let signs = self.trees.with_integer(Dyadic::ShiftRight, half, i64::from(bits) - 1);
            self.variable(signs, piece / 2)
        } else {
            // One register of zeros serves lanes of every width.
            let zero = self.trees.integer(0, Type::integer(self.widest * u8::BITS, false).expect("an integer's width"));
            let zeros = self.vector(zero, 0);
            self.trees.cast(zeros, self.trees.type_of(lanes))
        };
        let zipped = self.trees.dyadic(zip, lanes, above);
        self.trees.cast(zipped, ty)
    }

    /// The low halves of the lanes in two pieces that are twice as wide.
    fn cut_pieces(&mut self, wide: Tree, ty: Type, piece: u16) -> Tree {
        let double = Type::integer(2 * ty.element().bits(), self.trees.type_of(wide).is_signed());
        let double = self.trees.cast(wide, double.expect("a narrower integer has a double"));
        let [first, second] = [2 * piece, 2 * piece + 1].map(|piece| {
            let vector = self.vector(double, piece);
            self.trees.cast(vector, ty)
        });
        self.trees.dyadic(Dyadic::Evens, first, second)
    }

    /// The elements that belong to a phase, extended.
    fn unpacked(&mut self, narrow: Tree, ty: Type, phase: u16) -> Tree {
        let (own, all) = (self.trees.type_of(narrow), self.variable(narrow, 0));
        let wide = self.trees.cast(all, ty.with_sign(own.is_signed()));
        let above = |phase: u16| i64::from(self.phases - 1 - phase) * i64::from(own.bits());
        let (above, spare) = (above(phase), above(0));
        let extended = if phase == 0 && !own.is_signed() {
            self.low_bits(wide, own.bits())
        } else {
            let raised = self.trees.with_integer(Dyadic::ShiftLeft, wide, above);
            self.trees.with_integer(Dyadic::ShiftRight, raised, spare)
        };
        self.trees.cast(extended, ty)
    }

    /// The low bits of all phases, each back in its place.
    fn packed(&mut self, wide: Tree, ty: Type) -> Tree {
        let (bits, fits) = (ty.element().bits(), Bounds::of(self.trees, wide).fits(ty.with_sign(false)));
        let mut all = None;
        for phase in 0..self.phases {
            let value = self.vector(wide, phase);
            let value = if fits || phase + 1 == self.phases { value } else { self.low_bits(value, bits) };
            let placed = self.trees.with_integer(Dyadic::ShiftLeft, value, i64::from(phase) * i64::from(bits));
            all = Some(all.map_or(placed, |earlier| self.trees.dyadic(Dyadic::Or, earlier, placed)));
        }
        self.trees.cast(all.expect("a layout has at least one phase"), ty)
    }

    /// Whether two 32-bit factors are short enough for the machine's sum of products, if that is one line.
    fn multiplies_halves(&mut self, ty: Type, factors: [Tree; 2]) -> bool {
        let is_short = |factor| Bounds::of(self.trees, factor).fits(Type::INT16);
        ty.is_integer() && ty.element().bits() == i32::BITS && factors.into_iter().all(is_short) && {
            let [left, right] = [(); 2].map(|()| self.trees.variable(Type::INT16.with_lanes(2 * ty.lanes())));
            let probe = pairs::sums_of_products(self.trees, left, right);
            self.costs.target.is_one_instruction(self.trees, probe) && !self.costs.target.is_sequence(self.trees, probe)
        }
    }

    /// With the upper half of one factor clear, the second product of each pair is zero.
    fn product_of_halves(&mut self, mut factors: [Tree; 2], ty: Type, phase: u16) -> Tree {
        for factor in factors.iter_mut().filter(|_| self.is_in_pieces) {
            // Only the low half counts, and zeros are quicker to put above it than its sign.
            if let Node::Monadic(Monadic::Extend, short) = self.trees.node(*factor)
                && self.trees.type_of(short) == Type::INT16
            {
                let bits = self.trees.cast(short, Type::UINT16);
                *factor = self.trees.cast(bits, ty.element());
            }
        }
        let is_clear = factors.iter().any(|&factor| Bounds::of(self.trees, factor).low >= 0);
        let [left, right] = factors.map(|factor| self.vector(factor, phase));
        let right = if is_clear { right } else { self.low_bits(right, i16::BITS) };
        let [left, right] = [left, right].map(|factor| {
            let factor = self.named(factor);
            self.trees.cast(factor, Type::INT16.with_lanes(2 * ty.lanes()))
        });
        let product = pairs::sums_of_products(self.trees, left, right);
        self.trees.cast(product, ty)
    }
}
