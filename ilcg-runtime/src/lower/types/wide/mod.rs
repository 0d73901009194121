//! Takes an integer tree that is wider than the machine adds; gives its two halves, and in the end its parts.
//!
//! ```text
//! c := +(a, b)    =>    c0 := +(a0, b0); c1 := +(a1, b1); if(<(c0, a0)) c1 := +(c1, 1)
//! ```
//!
//! The low half is unsigned and the high half has the type's sign. A half may be too wide itself, and is then halved
//! again. A wide variable is prepared as the *join* `OR(<<(EXTEND(high), n), EXTEND(low))` of ordinary variables, so
//! each part is allocated by itself and no later stage knows of wide values.
//!
//! The same serves as the last resort for a type that has registers, where only its halves have some operator.

mod arithmetic;
mod comparisons;
mod registers;
mod shifts;

use smallvec::{SmallVec, smallvec};

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::{Lowerer, Outcome, Support, uncovered};
use crate::machine::ByteOrder;
use crate::matcher::Storage;
use crate::optimise::simplify;

/// The low half and the high half.
pub(in crate::lower) type Halves = [Tree; 2];
/// The parts of a value, the least significant first.
pub(in crate::lower) type Parts = SmallVec<[Tree; 4]>;

/// The types of the halves of an integer of 16 bits or more.
pub(in crate::lower) fn half_types(ty: Type) -> [Type; 2] {
    [false, ty.is_signed()].map(|signed| Type::integer(ty.bits() / 2, signed).expect("a byte is never split"))
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn is_split(&self, ty: Type) -> bool {
        self.model.storage.of(ty) == Storage::Split
    }

    /// The same bits as another integer type of that width, without piling one `BITS` on another.
    pub(in crate::lower) fn retyped(&mut self, tree: Tree, ty: Type) -> Tree {
        match self.trees.node(tree) {
            _ if self.type_of(tree) == ty => tree,
            Node::Monadic(Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                self.retyped(operand, ty)
            }
            _ => self.converted(tree, ty),
        }
    }

    /// An operator on two halves, with nothing left to compute where a literal settles it.
    fn combined(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Tree {
        use Dyadic::*;
        let ty = self.type_of(left);
        let right = self.retyped(right, ty);
        let whole = self.trees.dyadic(operator, left, right);
        let value = |tree: Tree| self.trees.integer_value(tree).map(|value| ty.with_sign(true).wrap(value));
        match (operator, value(left), value(right)) {
            (_, Some(_), Some(_)) => simplify::tree(self.trees, whole),
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) | (And, _, Some(-1)) => left,
            (And | Multiply | ShiftLeft | ShiftRight, Some(0), _) | (Or, Some(-1), _) => left,
            (Add | Or | Xor, Some(0), _) | (And, Some(-1), _) | (And | Multiply, _, Some(0)) | (Or, _, Some(-1)) => {
                right
            }
            _ => whole,
        }
    }

    fn with_literal(&mut self, operator: Dyadic, left: Tree, value: i64) -> Tree {
        let right = self.trees.integer(value, self.type_of(left));
        self.combined(operator, left, right)
    }

    pub(in crate::lower) fn joined(&mut self, [low, high]: Halves, ty: Type) -> Tree {
        let [low_type, high_type] = half_types(ty);
        let (low, high) = (self.retyped(low, low_type), self.retyped(high, high_type));
        if let (Some(low), Some(high)) = (self.trees.integer_value(low), self.trees.integer_value(high)) {
            return self.trees.integer(high << low_type.bits() | low, ty);
        }
        let [low, high] = [low, high].map(|half| self.trees.cast(half, ty));
        let raised = self.trees.with_integer(Dyadic::ShiftLeft, high, low_type.bits().into());
        self.trees.dyadic(Dyadic::Or, raised, low)
    }

    fn as_join(&self, tree: Tree) -> Option<Halves> {
        let Node::Dyadic(Dyadic::Or, first, second) = self.trees.node(tree) else { return None };
        let [low_type, high_type] = half_types(self.type_of(tree));
        let extended = |tree: Tree, from: Type| match self.trees.node(tree) {
            Node::Monadic(Monadic::Extend, half) if self.type_of(half) == from => Some(half),
            _ => None,
        };
        [(first, second), (second, first)].into_iter().find_map(|(raised, low)| {
            let Node::Dyadic(Dyadic::ShiftLeft, high, count) = self.trees.node(raised) else { return None };
            self.trees.integer_value(count).filter(|&count| count == low_type.bits().into())?;
            Some([extended(low, low_type)?, extended(high, high_type)?])
        })
    }

    /// The halves of a prepared operand. They are good until the next assignment of the program's.
    pub(in crate::lower) fn halves(&mut self, tree: Tree) -> Outcome<Halves> {
        let is_plain = matches!(self.trees.node(tree), Node::Integer(_) | Node::Memory(_));
        if is_plain || self.is_split(self.type_of(tree)) { self.split(tree) } else { self.taken_apart(tree) }
    }

    /// The halves in a form that can be used several times.
    pub(in crate::lower) fn held_halves(&mut self, tree: Tree) -> Outcome<Halves> {
        let [low, high] = self.halves(tree)?;
        Ok([self.hold(low)?, self.hold(high)?])
    }

    pub(in crate::lower) fn parts(&mut self, tree: Tree) -> Outcome<Parts> {
        if !self.is_split(self.type_of(tree)) {
            return Ok(smallvec![tree]);
        }
        let [low, high] = self.halves(tree)?;
        let mut parts = self.parts(low)?;
        parts.extend(self.parts(high)?);
        Ok(parts)
    }

    /// The halves of a tree, by doing its top operator on halves.
    fn split(&mut self, tree: Tree) -> Outcome<Halves> {
        self.resort_to(Support::Parts);
        let [low_type, high_type] = half_types(self.type_of(tree));
        let [low, high] = match self.as_join(tree) {
            Some(halves) => halves,
            None => self.split_operator(tree).map_err(|failure| self.blame(failure, self.subject_for(tree)))?,
        };
        Ok([self.retyped(low, low_type), self.retyped(high, high_type)])
    }

    fn split_operator(&mut self, tree: Tree) -> Outcome<Halves> {
        use Dyadic::*;
        let ty = self.type_of(tree);
        let [half, _] = half_types(ty);
        // Such a shift only moves one half into the place of the other.
        let moves_halves = matches!(self.trees.node(tree), Node::Dyadic(ShiftLeft | ShiftRight, _, count)
            if self.trees.integer_value(count).is_some_and(|places| places >= half.bits().into()));
        if !moves_halves && let Some(result) = self.by_wide_pattern(tree, 1)? {
            return self.halves(result);
        }
        let simpler = match self.trees.node(tree) {
            Node::Integer(value) => return Ok([value, value >> half.bits()].map(|it| self.trees.integer(it, half))),
            Node::Memory(address) => return self.halves_in_memory(address, half),
            Node::Register(_) => return self.halves_of_register(tree),
            Node::Monadic(Monadic::Extend, operand) => return self.extension(operand, half),
            Node::Monadic(Monadic::Narrow, operand) => self.narrowed(operand, ty)?,
            Node::Monadic(Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => operand,
            Node::Monadic(Monadic::Reinterpret, operand) => self.through_memory(operand, ty)?,
            Node::Monadic(Monadic::Round | Monadic::Truncate, _) => self.by_routine(tree)?,
            Node::Monadic(Monadic::Not, operand) => {
                return Ok(self.halves(operand)?.map(|half| match self.trees.integer_value(half) {
                    Some(_) => self.with_literal(Xor, half, -1),
                    None => self.trees.monadic(Monadic::Not, half),
                }));
            }
            Node::Monadic(Monadic::Negate, operand) => {
                let zero = self.trees.integer(0, ty);
                return self.sum(Subtract, zero, operand);
            }
            Node::Dyadic(operator @ (And | Or | Xor), left, right) => {
                let (left, right) = (self.halves(left)?, self.halves(right)?);
                return Ok([0, 1].map(|half| self.combined(operator, left[half], right[half])));
            }
            Node::Dyadic(operator @ (Add | Subtract), left, right) => return self.sum(operator, left, right),
            Node::Dyadic(Multiply, left, right) => return self.product(tree, left, right),
            Node::Dyadic(Divide | Remainder, ..) => self.by_routine(tree)?,
            Node::Dyadic(operator @ (ShiftLeft | ShiftRight), left, count) => return self.shift(operator, left, count),
            Node::Dyadic(Subscript, vector, index) => self.lane_at(vector, index)?,
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                let mask = self.trees.compare(operator, left, right, half.with_sign(true));
                return Ok([self.hold(mask)?; 2]);
            }
            Node::Choose(..) => self.choose(tree, None)?,
            Node::Monadic(..) | Node::Dyadic(..) => match self.expansion(tree)? {
                Some(expanded) => expanded,
                None => self.by_routine(tree)?,
            },
            _ => return uncovered(self.subject_for(tree)),
        };
        self.halves(simpler)
    }

    pub(super) fn halves_in_memory(&mut self, address: Tree, half: Type) -> Outcome<Halves> {
        let (base, offset) = match self.trees.node(address) {
            Node::Dyadic(Dyadic::Add, base, offset) => {
                self.trees.integer_value(offset).map_or((address, 0), |it| (base, it))
            }
            _ => (address, 0),
        };
        let address =
            if self.trees.size(base) == 1 { displaced(self.trees, base, offset) } else { self.hold(address)? };
        let mut halves = [0, half.bytes()].map(|offset| {
            let address = displaced(self.trees, address, offset.into());
            self.trees.memory(address, half)
        });
        if self.model.machine.convention.byte_order == ByteOrder::Big {
            halves.reverse();
        }
        Ok(halves)
    }

    fn extension(&mut self, operand: Tree, half: Type) -> Outcome<Halves> {
        let is_signed = self.type_of(operand).is_signed();
        let low = self.converted(operand, half.with_sign(is_signed));
        if !is_signed {
            return Ok([low, self.trees.integer(0, half)]);
        }
        let low = self.hold(low)?;
        let sign = if self.is_mask(operand) { low } else { self.sign_of(low) };
        Ok([low, sign])
    }

    /// All ones if a signed half is negative, and otherwise zero.
    fn sign_of(&mut self, half: Tree) -> Tree {
        self.with_literal(Dyadic::ShiftRight, half, i64::from(self.type_of(half).bits()) - 1)
    }

    /// The low bits of a wide operand, computed without the high ones wherever they have no bearing.
    pub(in crate::lower) fn narrowed(&mut self, operand: Tree, ty: Type) -> Outcome<Tree> {
        let mut low = operand;
        while self.is_split(self.type_of(low)) && self.type_of(low).bits() > ty.bits() {
            low = self.low_half(low)?;
        }
        let low = if self.type_of(low).bits() == ty.bits() { self.retyped(low, ty) } else { self.converted(low, ty) };
        self.prepare(low)
    }

    fn low_half(&mut self, tree: Tree) -> Outcome<Tree> {
        use Dyadic::*;
        let [half, _] = half_types(self.type_of(tree));
        Ok(match self.trees.node(tree) {
            _ if self.as_join(tree).is_some() => self.split(tree)?[0],
            Node::Monadic(Monadic::Reinterpret, operand) if self.is_scalar_integer(operand) => {
                self.low_half(operand)?
            }
            Node::Monadic(Monadic::Extend, operand) => self.converted(operand, half),
            Node::Monadic(operator @ (Monadic::Not | Monadic::Negate | Monadic::Square), operand) => {
                let operand = self.low_half(operand)?;
                self.trees.monadic(operator, operand)
            }
            Node::Dyadic(operator @ (Add | Subtract | Multiply | And | Or | Xor), left, right) => {
                let (left, right) = (self.low_half(left)?, self.low_half(right)?);
                self.combined(operator, left, right)
            }
            _ => self.split(tree)?[0],
        })
    }

    /// Assigns each part, as if all at once: no part is overwritten while another's value still needs it.
    pub(in crate::lower) fn assign_parts(&mut self, location: Tree, value: Tree) -> Outcome<()> {
        let (values, locations) = (self.parts(value)?, self.parts(location)?);
        self.assign_all(&locations, &values)
    }

    fn assign_all(&mut self, locations: &[Tree], values: &[Tree]) -> Outcome<()> {
        let mut moves: SmallVec<[(Tree, Tree); 4]> = locations.iter().copied().zip(values.iter().copied()).collect();
        let is_spoilt = |this: &Self, moves: &[(Tree, Tree)], position: usize| {
            moves[..position].iter().any(|&(earlier, _)| this.depends_on(moves[position].1, earlier))
        };
        if (1..moves.len()).any(|position| is_spoilt(self, &moves, position)) {
            moves.reverse();
        }
        for position in (1..moves.len()).rev() {
            if is_spoilt(self, &moves, position) {
                let value = self.prepare(moves[position].1)?;
                moves[position].1 = self.copied(value)?;
            }
        }
        moves.into_iter().try_for_each(|(location, value)| self.prepare_and_assign(location, value))
    }

    fn depends_on(&self, value: Tree, location: Tree) -> bool {
        match self.trees.node(location) {
            Node::Memory(_) => self.trees.reads_memory(value),
            Node::Register(_) => self.trees.reads_registers(value),
            Node::Monadic(_, variable) => self.contains(value, variable),
            _ => self.contains(value, location),
        }
    }

    /// Whether the halves of a type that has registers are computed in registers of their own.
    fn has_halves(&self, ty: Type) -> bool {
        let has_registers = |ty: Type| matches!(self.model.storage.of(ty), Storage::Bank(_));
        let is_held = |ty: Type| [false, true].into_iter().any(|signed| has_registers(ty.with_sign(signed)));
        ty.is_integer() && !ty.is_vector() && ty.bits() > 8 && has_registers(ty) && is_held(half_types(ty)[0])
    }

    /// Whether a tree whose type has registers can be done by halves: they have a pattern for its operator.
    pub(in crate::lower) fn can_halve(&mut self, tree: Tree) -> bool {
        use Dyadic::*;
        if !self.has_halves(self.type_of(tree)) {
            return false;
        }
        let [half, _] = half_types(self.type_of(tree));
        let operand = self.trees.variable(self.model.storage.promoted_type(half));
        let probe = match self.trees.node(tree) {
            Node::Integer(_) => self.trees.integer(1, half),
            // Without a pair the halves would be put together in memory, which is where they came from.
            Node::Memory(address) if self.pair_for(self.type_of(tree)).is_some() => {
                let plain = self.trees.memory(address, half);
                self.displaced_load(plain).unwrap_or(plain)
            }
            Node::Monadic(Monadic::Extend, _) => return true,
            Node::Monadic(Monadic::Not, _) | Node::Dyadic(Subtract, ..) => {
                return self.has(Subtract, operand) || self.can_invert(operand);
            }
            Node::Dyadic(Add, ..) => return self.has(Add, operand),
            Node::Dyadic(operator @ (And | Or | Xor), ..) => {
                return self.has(operator, operand) || self.has_gate(operand);
            }
            Node::Dyadic(ShiftLeft | ShiftRight, _, count) if self.trees.integer_value(count).is_some() => {
                return self.shifts_right(half);
            }
            _ => return false,
        };
        self.fits(probe) || self.with_other_types(probe).is_some()
    }

    /// The tree's value by halves, where [`Lowerer::can_halve`] allows it.
    pub(in crate::lower) fn by_halves(&mut self, tree: Tree) -> Outcome<Tree> {
        if matches!(self.trees.node(tree), Node::Monadic(Monadic::Extend, narrow) if self.type_of(narrow).is_signed()) {
            return self.sign_extended_by_halves(tree);
        }
        let halves = self.split(tree)?;
        self.put_together(halves, self.type_of(tree))
    }

    /// The high half is the sign of the low one. Where a sign can be tested only after this very extension, the low half
    /// is extended with zeros instead, and then put right.
    fn sign_extended_by_halves(&mut self, tree: Tree) -> Outcome<Tree> {
        if self.is_finding_sign {
            return uncovered(self.subject_for(tree));
        }
        let (ty, halves) = (self.type_of(tree), self.split(tree)?);
        let mark = self.lowered.steps.len();
        self.is_finding_sign = true;
        let outcome = self.put_together(halves, ty);
        self.is_finding_sign = false;
        outcome.or_else(|_| {
            self.lowered.steps.truncate(mark);
            let rough = self.trees.cast(halves[0], ty);
            Ok(self.sign_extended_by_sums(rough, self.type_of(halves[0]).with_sign(true)))
        })
    }

    /// Stores a value that has registers by its halves, if it has such. Gives whether it has.
    pub(in crate::lower) fn store_halves(&mut self, location: Tree, value: Tree) -> Outcome<bool> {
        let ty = self.type_of(value);
        let is_possible = self.has_halves(ty) && self.pair_for(ty).is_some();
        if is_possible {
            let (values, locations) = (self.halves(value)?, self.halves(location)?);
            self.assign_all(&locations, &values)?;
        }
        Ok(is_possible)
    }
}
