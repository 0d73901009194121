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

use rustc_hash::FxHashMap;

use super::iteration::Iteration;
use super::lanes::{Accumulator, Kernel, Layout, Work, is_index};
use super::pairs::{self, Part};
use super::scalars::Reduction;
use crate::ir::{Dyadic, Monadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;
use crate::optimise::analysis::costs::Costs;
use crate::optimise::analysis::linear::Linear;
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
    let (Layout { lanes, phases }, (uses, widest)) = (layout, work.uses(trees, iteration));
    let registers = costs.registers(Type::integer(widest * u8::BITS, true)?.with_lanes(lanes / phases));
    let room = registers.saturating_sub(WORKING_REGISTERS + REGISTERS_PER_REDUCTION * work.parts.len());
    let (setup, exit_test, body, accumulators, indices) = Default::default();
    let kernel = Kernel { lanes, counter, setup, exit_test, body, accumulators, indices };
    let mut widener =
        Widener { trees, costs, iteration, phases, widest, uses, known: FxHashMap::default(), room, kernel };
    let exits: Vec<Tree> = work.exits.iter().map(|&exit| widener.vector(exit, 0)).collect();
    let leaves = exits.into_iter().reduce(|one, other| widener.trees.dyadic(Dyadic::Or, one, other));
    widener.kernel.exit_test = (std::mem::take(&mut widener.kernel.body), leaves);
    for &(reduction, part) in &work.parts {
        let part = widener.part(part, reduction)?;
        let running = widener.trees.variable(widener.trees.type_of(part));
        widener.kernel.accumulators.push(Accumulator { reduction, part, running });
    }
    let mut stores = Vec::new();
    for &(location, value) in &work.stores {
        let mut value = widener.vector(value, 0);
        let is_cautious = iteration.cautious.contains(&location);
        if is_cautious || !stores.is_empty() && widener.trees.reads_memory(value) {
            value = widener.named(value);
        }
        let elements = widener.elements(location);
        let store = Statement::Assign(elements, value);
        stores.push(match is_cautious {
            true => Statement::If(differs(widener.trees, value, elements), vec![store], Vec::new()),
            false => store,
        });
    }
    widener.kernel.body.extend(stores);
    Some(widener.kernel)
}

/// The condition that two vectors differ in any bit.
fn differs(trees: &mut Trees, one: Tree, other: Tree) -> Tree {
    let ty = trees.type_of(one);
    let lane =
        [Type::INT32, Type::INT16].into_iter().find(|lane| lane.bits() <= ty.element().bits()).unwrap_or(Type::INT8);
    let [one, other] = [one, other].map(|vector| trees.cast(vector, lane.with_lanes((ty.bits() / lane.bits()) as u16)));
    trees.dyadic(Dyadic::NotEqual, one, other)
}

struct Widener<'widen, 'costs> {
    trees: &'widen mut Trees,
    costs: &'widen mut Costs<'costs>,
    iteration: &'widen Iteration,
    phases: u16,
    /// The size of the widest scalar.
    widest: u32,
    uses: FxHashMap<Tree, u32>,
    known: FxHashMap<(Tree, u16), Tree>,
    /// How many more registers may hold literals.
    room: usize,
    kernel: Kernel,
}

impl Widener<'_, '_> {
    fn phases_of(&self, scalar: Tree) -> u16 {
        if self.trees.type_of(scalar).bytes() == self.widest { self.phases } else { 1 }
    }

    /// The vector for a scalar value in one phase. Each is built once, and goes into a variable if it has several uses.
    fn vector(&mut self, scalar: Tree, phase: u16) -> Tree {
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

    fn named(&mut self, vector: Tree) -> Tree {
        if edit::is_variable(self.trees, vector) {
            vector
        } else {
            edit::name(self.trees, vector, &mut self.kernel.body)
        }
    }

    fn variable(&mut self, scalar: Tree, phase: u16) -> Tree {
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
            _ => return self.elements(scalar),
        };
        self.trees.add(node, ty)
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
    fn product_of_halves(&mut self, factors: [Tree; 2], ty: Type, phase: u16) -> Tree {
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

    /// The elements that the lanes of a location cover.
    fn elements(&mut self, location: Tree) -> Tree {
        let trees = &mut *self.trees;
        let mut address = Linear::address(trees, location);
        let stride = address.extract_index(trees, self.iteration.index);
        let origin = address.extract(|term| !matches!(trees.node(term), Node::Symbol(_) | Node::Slot(_)));
        if !origin.terms.is_empty() {
            let origin = origin.build(trees);
            let setup = &mut self.kernel.setup;
            let known = setup.iter().find_map(|statement| match *statement {
                Statement::Assign(variable, value) if value == origin => Some(variable),
                _ => None,
            });
            address.add_term(known.unwrap_or_else(|| edit::name(trees, origin, setup)), 1);
        }
        address.add_term(self.kernel.counter, stride);
        let address = address.build(trees);
        trees.memory(address, trees.type_of(location).with_lanes(self.kernel.lanes))
    }
}
