//! Takes a vector tree whose top no pattern covers; gives it by masks, or else lane by lane through the frame.

use smallvec::SmallVec;

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::{Lowerer, Outcome, Support};
use crate::matcher::{Form, Storage, Subject};
use crate::optimise::simplify;

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn rewrite_vector(&mut self, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        if let Some(constant) = self.pooled_vector(tree) {
            return Ok(constant);
        }
        let bits = ty.with_sign(true);
        let rewritten = match self.trees.node(tree) {
            Node::Memory(_) => return self.no_way(tree),
            Node::Choose(mask, yes, no) if self.has_bitwise(bits) => Some(self.blended(mask, yes, no)?),
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                self.native_mask(operator, [left, right], ty)
            }
            // Reals keep everything but their sign bit.
            Node::Monadic(operator @ (Monadic::Negate | Monadic::Abs), operand)
                if ty.is_real() && self.has_bitwise(bits) =>
            {
                let (operator, mask) =
                    if operator == Monadic::Abs { (Dyadic::And, bits.highest()) } else { (Dyadic::Xor, bits.lowest()) };
                let operand = self.trees.cast(operand, bits);
                let changed = self.with_constant(operator, operand, mask as i64);
                Some(self.trees.cast(changed, ty))
            }
            Node::Dyadic(operator @ (Dyadic::ShiftLeft | Dyadic::ShiftRight), bytes, count)
                if ty.base().bits() == 8 =>
            {
                self.shifted_in_pairs(operator, bytes, count)
            }
            Node::Dyadic(Dyadic::ByteDistance, left, right) => {
                let operands = [self.hold(left)?, self.hold(right)?];
                Some(self.byte_distances(operands))
            }
            Node::Dyadic(Dyadic::Multiply | Dyadic::Remainder, ..) => None,
            Node::Monadic(operator, _) if operator.is_conversion() => None,
            _ => self.expansion(tree)?,
        };
        match rewritten {
            Some(rewritten) => Ok(rewritten),
            None => self.lane_by_lane(tree),
        }
    }

    /// `SAD` of two vectors or two lanes that are cheap to use again, one byte of each lane at a time.
    fn byte_distances(&mut self, operands: [Tree; 2]) -> Tree {
        let (ty, mut sum) = (self.type_of(operands[0]), None);
        for place in (0..i64::from(ty.element().bits())).step_by(u8::BITS as usize) {
            let [one, other] = operands.map(|operand| {
                let shifted = self.trees.with_integer(Dyadic::ShiftRight, operand, place);
                self.trees.with_integer(Dyadic::And, shifted, u8::MAX.into())
            });
            let [high, low] = [Dyadic::Max, Dyadic::Min].map(|extreme| self.trees.dyadic(extreme, one, other));
            let distance = self.trees.dyadic(Dyadic::Subtract, high, low);
            let more = sum.map_or(distance, |sum| self.trees.dyadic(Dyadic::Add, sum, distance));
            sum = Some(simplify::tree(self.trees, more));
        }
        sum.expect("a lane has at least one byte")
    }

    /// Shifts bytes by a literal as 16-bit lanes, and clears the bits that came in from a neighbour.
    fn shifted_in_pairs(&mut self, operator: Dyadic, bytes: Tree, count: Tree) -> Option<Tree> {
        let ty = self.type_of(bytes);
        let Node::Monadic(Monadic::Replicate, count) = self.trees.node(count) else { return None };
        let count =
            self.trees.integer_value(count).filter(|count| (0..8).contains(count) && ty.lanes().is_multiple_of(2))?;
        let pairs = Type::UINT16.with_lanes(ty.lanes() / 2);
        let (operand, pairs) = (self.trees.variable(pairs), self.trees.cast(bytes, pairs));
        let [probe, shifted] = [operand, pairs].map(|operand| self.trees.with_integer(operator, operand, count));
        if !self.fits(probe) || !self.has_bitwise(ty) {
            return None;
        }
        let shifted = self.trees.cast(shifted, ty);
        let kept = if operator == Dyadic::ShiftLeft { 0xff << count } else { 0xff >> count };
        let unsigned = self.with_constant(Dyadic::And, shifted, kept);
        if operator == Dyadic::ShiftLeft || !ty.is_signed() {
            return Some(unsigned);
        }
        let flipped = self.with_constant(Dyadic::Xor, unsigned, 0x80 >> count);
        Some(self.with_constant(Dyadic::Subtract, flipped, 0x80 >> count))
    }

    /// An operator with a constant that lowering brings in. Nothing will move it out of a loop, so a vector is loaded
    /// rather than filled each time.
    pub(in crate::lower) fn with_constant(&mut self, operator: Dyadic, operand: Tree, value: i64) -> Tree {
        let literal = self.trees.integer(value, self.type_of(operand));
        let constant = self.pooled_vector(literal).unwrap_or(literal);
        self.trees.dyadic(operator, operand, constant)
    }

    fn has_bitwise(&mut self, ty: Type) -> bool {
        let operand = self.trees.variable(ty);
        [Dyadic::And, Dyadic::Xor].into_iter().all(|operator| {
            let probe = self.trees.dyadic(operator, operand, operand);
            self.fits(probe)
        })
    }

    /// The memory that has a vector literal.
    fn pooled_vector(&mut self, tree: Tree) -> Option<Tree> {
        let ty = self.type_of(tree);
        let lanes = match self.trees.node(tree) {
            Node::Monadic(Monadic::Replicate, scalar) => vec![self.literal_bits(scalar)?; ty.lanes().into()],
            Node::Range(first) => (0..ty.lanes()).map(|lane| ty.wrap(first.wrapping_add(lane.into()))).collect(),
            _ => return None,
        };
        Some(self.pooled(ty, lanes))
    }

    fn blended(&mut self, mask: Tree, yes: Tree, no: Tree) -> Outcome<Tree> {
        let ty = self.type_of(yes);
        let bits = ty.with_sign(true);
        let mask = self.trees.cast(mask, bits);
        if self.pooled_zero(no) {
            let yes = self.trees.cast(yes, bits);
            let kept = self.trees.dyadic(Dyadic::And, mask, yes);
            return Ok(self.trees.cast(kept, ty));
        }
        let no = self.hold(no)?;
        let (yes, no) = (self.trees.cast(yes, bits), self.trees.cast(no, bits));
        let difference = self.trees.dyadic(Dyadic::Xor, yes, no);
        let wanted = self.trees.dyadic(Dyadic::And, mask, difference);
        let blend = self.trees.dyadic(Dyadic::Xor, wanted, no);
        Ok(self.trees.cast(blend, ty))
    }

    fn pooled_zero(&self, tree: Tree) -> bool {
        matches!(self.trees.node(tree), Node::Monadic(Monadic::Replicate, scalar) if self.literal_bits(scalar) == Some(0))
    }

    /// The address of memory that has the vector's value, in a form that costs nothing to use again.
    fn in_memory(&mut self, vector: Tree) -> Outcome<Tree> {
        let ty = self.type_of(vector);
        let location = match self.trees.node(vector) {
            Node::Memory(_) => vector,
            _ => match self.pooled_vector(vector) {
                Some(constant) => constant,
                None if matches!(self.model.storage.of(ty), Storage::Bank(_)) && self.can_store(ty) => {
                    let temporary = self.frame_temporary(ty)?;
                    self.assign(temporary, vector)?;
                    temporary
                }
                None if matches!(self.trees.node(vector), Node::Variable(_)) => return self.no_way(vector),
                None => self.lane_by_lane(vector)?,
            },
        };
        self.address_of(location)
    }

    fn can_store(&mut self, ty: Type) -> bool {
        [ty, ty.with_sign(true)].into_iter().any(|ty| {
            let address = self.trees.variable(self.model.pointer);
            let roots = [self.trees.memory(address, ty), self.trees.variable(ty)];
            self.selector.covers(self.trees, &Subject::statement(Form::Store, &roots))
        })
    }

    fn address_of(&mut self, location: Tree) -> Outcome<Tree> {
        let Node::Memory(address) = self.trees.node(location) else { return self.no_way(location) };
        if self.trees.size(address) <= 3 && !self.trees.reads_memory(address) {
            Ok(address)
        } else {
            self.hold(address)
        }
    }

    fn lane_in(&mut self, address: Tree, ty: Type, lane: u16) -> Tree {
        let address = displaced(self.trees, address, i64::from(lane) * i64::from(ty.element().bytes()));
        self.trees.memory(address, ty.element())
    }

    /// Computes the top of a tree one lane at a time, and gives the memory that has the result.
    fn lane_by_lane(&mut self, tree: Tree) -> Outcome<Tree> {
        let (ty, node) = (self.type_of(tree), self.trees.node(tree));
        if let Node::Monadic(Monadic::Reinterpret, operand) = node {
            self.resort_to(Support::LaneByLane);
            return self.through_memory(operand, ty);
        }
        if !matches!(node, Node::Monadic(..) | Node::Dyadic(..) | Node::Choose(..)) {
            return self.no_way(tree);
        }
        // Filling a vector is done once, outside any loop, so it does not count against vectorising.
        let is_filling = matches!(node, Node::Monadic(Monadic::Replicate, _));
        self.resort_to(if is_filling { Support::Lowered } else { Support::LaneByLane });
        let mut operands: SmallVec<[(Tree, Type); 3]> = SmallVec::new();
        for operand in self.trees.operands(tree) {
            let from = self.type_of(operand);
            operands.push((if from.is_vector() { self.in_memory(operand)? } else { self.hold(operand)? }, from));
        }
        let temporary = self.frame_temporary(ty)?;
        let address = self.address_of(temporary)?;
        for lane in 0..ty.lanes() {
            let lane_of = |&(operand, from): &(Tree, Type)| {
                if from.is_vector() { self.lane_in(operand, from, lane) } else { operand }
            };
            let lanes: SmallVec<[Tree; 3]> = operands.iter().map(lane_of).collect();
            let value = match node {
                _ if is_filling => lanes[0],
                Node::Monadic(Monadic::Reverse, _) => self.lane_in(operands[0].0, ty, ty.lanes() - 1 - lane),
                Node::Dyadic(operator, ..) if operator.moves_lanes() => {
                    let (operand, source) = operator.source(lane.into(), ty.lanes().into());
                    self.lane_in(operands[operand].0, ty, source as u16)
                }
                Node::Dyadic(Dyadic::ByteDistance, ..) => self.byte_distances([lanes[0], lanes[1]]),
                Node::Monadic(operator, _) => self.trees.convert(operator, lanes[0], ty.element()),
                Node::Dyadic(operator, ..) => self.trees.add(Node::Dyadic(operator, lanes[0], lanes[1]), ty.element()),
                _ => self.trees.choose(lanes[0], lanes[1], lanes[2]),
            };
            let (location, value) = (self.lane_in(address, ty, lane), self.prepare(value)?);
            self.assign(location, value)?;
        }
        Ok(temporary)
    }

    /// Stores a vector that no pattern stores whole.
    pub(in crate::lower) fn store_lanes(&mut self, location: Tree, value: Tree) -> Outcome<()> {
        self.resort_to(Support::LaneByLane);
        let (ty, source) = (self.type_of(location), self.in_memory(value)?);
        let destination = self.address_of(location)?;
        // Every lane is read before any is written, since the two may overlap.
        let loaded = self.all_lanes(source, ty).into_iter().map(|lane| self.copied(lane));
        let values = loaded.collect::<Outcome<Vec<Tree>>>()?;
        let locations = self.all_lanes(destination, ty);
        locations.into_iter().zip(values).try_for_each(|(location, value)| self.assign(location, value))
    }

    fn all_lanes(&mut self, address: Tree, ty: Type) -> Vec<Tree> {
        (0..ty.lanes()).map(|lane| self.lane_in(address, ty, lane)).collect()
    }

    /// One lane of a vector.
    pub(in crate::lower) fn lane_at(&mut self, vector: Tree, index: Tree) -> Outcome<Tree> {
        let (ty, address) = (self.type_of(vector), self.in_memory(vector)?);
        Ok(match self.trees.integer_value(index) {
            Some(lane) => self.lane_in(address, ty, lane as u16),
            None => self.trees.array_subscript(address, index, ty.element()),
        })
    }

    /// A scalar that is not zero if any lane is.
    pub(in crate::lower) fn any_lane(&mut self, vector: Tree) -> Outcome<Tree> {
        self.resort_to(Support::LaneByLane);
        let (ty, address) = (self.type_of(vector), self.in_memory(vector)?);
        let lanes = self.all_lanes(address, ty);
        Ok(lanes[1..].iter().fold(lanes[0], |any, &next| self.trees.dyadic(Dyadic::Or, any, next)))
    }
}
