//! Takes a tree of the program's; gives it in the machine's terms, before any pattern is tried.
//!
//! Slots become offsets from the frame's base, variables that no register holds get another place, choices and
//! soft reals become code, and commutative operands are ordered so that a machine which overwrites its left operand needs few copies.
//! Preparing a tree twice changes nothing.

use smallvec::SmallVec;

use super::{Lowerer, Outcome, uncovered};
use crate::error::Error;
use crate::ir::{Dyadic, Monadic, Node, SlotLayout, Symbol, Tree, Type};
use crate::lower::frame::displaced;
use crate::matcher::Storage;
use crate::optimise::Level;

/// What a tree's value is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Value,
    /// As an address, or a term of one.
    Address,
    /// For assignment to this variable.
    Updating(Tree),
}

impl Lowerer<'_, '_> {
    pub(super) fn prepare(&mut self, tree: Tree) -> Outcome<Tree> {
        self.prepare_for(tree, Purpose::Value)
    }

    pub(super) fn prepare_for(&mut self, tree: Tree, purpose: Purpose) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        match self.trees.node(tree) {
            Node::Integer(_) => Ok(tree),
            _ if ty == Type::IEEE80 && !self.has_extended() => uncovered(self.subject_for(tree)),
            Node::Symbol(symbol) => {
                Ok(match self.globals.pointer_to(symbol).or(self.globals.procedure_pointers.get(&symbol).copied()) {
                    Some(pointer) => self.own_data(pointer, ty),
                    None => self.located(tree),
                })
            }
            Node::Label(_) => Ok(self.located(tree)),
            Node::Memory(address) if self.is_relative(address) => Ok(tree),
            Node::Variable(_) => self.place_of(tree),
            Node::Slot(_) => {
                let (base, offset) = self.slot_place(tree)?;
                Ok(displaced(self.trees, base, offset))
            }
            Node::Memory(address) => {
                let address = self.prepare_for(address, Purpose::Address)?;
                Ok(self.trees.with_operands(tree, &[address]))
            }
            Node::Choose(condition, ..) if !self.type_of(condition).is_vector() => self.choose(tree, None),
            Node::Monadic(operator, operand) => {
                let inner = if let Purpose::Updating(_) = purpose { purpose } else { Purpose::Value };
                let operand = self.prepare_for(operand, inner)?;
                Ok(match (operator, self.trees.node(operand)) {
                    (Monadic::Reinterpret, Node::Memory(address))
                        if ty.base().bits() <= self.type_of(operand).base().bits() =>
                    {
                        self.trees.memory(address, ty)
                    }
                    _ => {
                        let prepared = self.trees.with_operands(tree, &[operand]);
                        let is_wide = operator == Monadic::Narrow && self.is_split(self.type_of(operand));
                        match self.softened(prepared)? {
                            Some(softened) => softened,
                            None if is_wide && !self.fits(prepared) => self.narrowed(operand, ty)?,
                            None if operator == Monadic::Narrow => {
                                self.computed_narrow(operand, ty).unwrap_or(prepared)
                            }
                            None => self.as_truth(prepared),
                        }
                    }
                })
            }
            Node::Dyadic(operator, left, right) => self.prepare_dyadic(tree, operator, [left, right], purpose),
            _ => {
                let operands = self.trees.operands(tree).map(|operand| self.prepare(operand));
                let operands = operands.collect::<Outcome<SmallVec<[Tree; 4]>>>()?;
                Ok(self.trees.with_operands(tree, &operands))
            }
        }
    }

    /// The same for the address that a call or a jump goes to.
    pub(super) fn prepare_target(&mut self, address: Tree) -> Outcome<Tree> {
        if self.is_own_code(address) { Ok(address) } else { self.prepare(address) }
    }

    /// The prepared memory at a symbol that lowering has added.
    pub(super) fn own_data(&mut self, symbol: Symbol, ty: Type) -> Tree {
        let address = self.trees.address(symbol);
        let address = if self.is_relative(address) { address } else { self.located(address) };
        self.trees.memory(address, ty)
    }

    fn prepare_dyadic(
        &mut self,
        tree: Tree,
        operator: Dyadic,
        [left, right]: [Tree; 2],
        purpose: Purpose,
    ) -> Outcome<Tree> {
        if operator == Dyadic::Add
            && let Some(address) = self.prepare_slot_sum(left, right)?
        {
            return Ok(address);
        }
        let inner = if purpose == Purpose::Address && operator != Dyadic::Add { Purpose::Value } else { purpose };
        let (mut left, mut right) = (self.prepare_for(left, inner)?, self.prepare_for(right, inner)?);
        if purpose != Purpose::Address
            && operator.commutes(self.type_of(left))
            && self.expendability(right, purpose) > self.expendability(left, purpose)
        {
            std::mem::swap(&mut left, &mut right);
        }
        let prepared = self.trees.with_operands(tree, &[left, right]);
        if let Some(softened) = self.softened(prepared)? {
            return Ok(softened);
        }
        if let Some(narrow) = self.before_extension(prepared) {
            return Ok(narrow);
        }
        match self.trees.integer_value(right) {
            Some(1) if operator == Dyadic::And => Ok(self.as_truth(prepared)),
            Some(..=0) if operator == Dyadic::Add && purpose != Purpose::Address => {
                Ok(self.sum_or_difference(prepared))
            }
            Some(constant) if self.level > Level::None => self.by_constant(prepared, operator, left, constant, purpose),
            _ => Ok(prepared),
        }
    }

    /// Merges a slot's offset with the literal of `(terms + slot) + literal`, where the terms or the literal may be absent.
    fn prepare_slot_sum(&mut self, left: Tree, right: Tree) -> Outcome<Option<Tree>> {
        let is_slot = |tree: Tree| matches!(self.trees.node(tree), Node::Slot(_));
        let (sum, literal) = match (self.trees.integer_value(right), self.trees.node(left)) {
            (Some(literal), Node::Dyadic(Dyadic::Add, first, second)) => ((Some(first), second), literal),
            (Some(literal), _) => ((None, left), literal),
            (None, _) => ((Some(left), right), 0),
        };
        let (terms, slot) = match sum {
            (terms, slot) if is_slot(slot) => (terms, slot),
            (Some(slot), terms) if is_slot(slot) => (Some(terms), slot),
            _ => return Ok(None),
        };
        let (mut address, offset) = self.slot_place(slot)?;
        if let Some(terms) = terms {
            let terms = self.prepare_for(terms, Purpose::Address)?;
            // Patterns expect a label after the terms, and a register before them.
            let is_label = matches!(self.trees.node(address), Node::Symbol(_));
            let [first, second] = if is_label { [terms, address] } else { [address, terms] };
            address = self.trees.dyadic(Dyadic::Add, first, second);
        }
        Ok(Some(displaced(self.trees, address, offset.wrapping_add(literal))))
    }

    /// How little is lost if an instruction overwrites the register that has this operand.
    fn expendability(&mut self, tree: Tree, purpose: Purpose) -> u8 {
        let mut leftmost = tree;
        for _ in 0..8 {
            match self.trees.node(leftmost) {
                Node::Dyadic(_, operand, _) | Node::Monadic(_, operand) => leftmost = operand,
                _ => break,
            }
        }
        match self.trees.node(tree) {
            _ if purpose == Purpose::Updating(leftmost) => 4,
            Node::Integer(_) | Node::Real(_) | Node::Symbol(_) | Node::Label(_) => 0,
            Node::Monadic(Monadic::Replicate, scalar) if self.expendability(scalar, Purpose::Value) == 0 => 0,
            Node::Memory(_) if !self.type_of(tree).is_vector() || self.computes_from_memory(self.type_of(tree)) => 1,
            Node::Variable(_) | Node::Register(_) => 2,
            Node::Monadic(Monadic::Reinterpret, operand) => self.expendability(operand, purpose),
            _ => 3,
        }
    }

    /// Whether the machine adds a value of this type straight from memory.
    fn computes_from_memory(&mut self, ty: Type) -> bool {
        let (address, other) = (self.trees.variable(self.model.pointer), self.trees.variable(ty));
        let loaded = self.trees.memory(address, ty);
        let sum = self.trees.dyadic(Dyadic::Add, other, loaded);
        let source = self.selector.source(self.trees, sum, self.subject_for(sum).destination);
        source.and_then(|source| source.cover).is_some_and(|cover| self.selector.stands_alone(cover))
    }

    fn place_of(&mut self, variable: Tree) -> Outcome<Tree> {
        let ty = self.type_of(variable);
        if let Storage::Bank(_) = self.model.storage.of(ty) {
            return Ok(variable);
        }
        if let Some(&place) = self.variables.get(&variable) {
            return Ok(place);
        }
        let place = self.temporary(ty)?;
        self.variables.insert(variable, place);
        Ok(place)
    }

    /// A slot's address, as a base and an offset. It gets its room when it is first used, so one that the optimiser has
    /// emptied takes none. One that is to be aligned better than the frame lies somewhere within a larger room.
    fn slot_place(&mut self, slot: Tree) -> Outcome<(Tree, i64)> {
        let Node::Slot(number) = self.trees.node(slot) else { unreachable!("only a slot has a place in the frame") };
        let SlotLayout { bytes, alignment, .. } = self.trees.slots()[number.index()];
        let slack = alignment.saturating_sub(self.frame.alignment as u32);
        let (base, offset) = match self.slots.get(&number) {
            Some(&room) => room,
            None => self.room(bytes.saturating_add(slack), alignment)?,
        };
        self.slots.insert(number, (base, offset));
        if slack == 0 {
            return Ok((base, offset));
        }
        let highest = displaced(self.trees, base, offset + i64::from(slack));
        Ok((self.trees.with_integer(Dyadic::And, highest, -i64::from(alignment)), 0))
    }

    /// New room in the frame, as a base and an offset.
    pub(super) fn room(&mut self, bytes: u32, alignment: u32) -> Outcome<(Tree, i64)> {
        if self.frame.has_static_room(bytes)
            && let Some((symbol, offset)) = self.frame.allocate_static(bytes, alignment)
        {
            return Ok((self.trees.address(symbol), offset));
        }
        Ok((self.frame_address(0)?, self.frame.allocate(bytes, alignment)))
    }

    pub(super) fn frame_address(&mut self, offset: i64) -> Outcome<Tree> {
        let base = self.frame.base_value(self.selector.names, self.trees);
        let missing = match self.frame.moves_stack {
            true => "a register called FP, which a frame needs where SP moves",
            false => "a register called FP or SP, which a frame needs",
        };
        let base = base.ok_or_else(|| Error::Undeclared(missing.to_owned()))?;
        Ok(displaced(self.trees, base, offset))
    }
}
