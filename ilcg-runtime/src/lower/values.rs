//! Takes a value or an assignment; gives a form that patterns cover, after emitting whatever has to come first.

use smallvec::SmallVec;

use super::{FUEL_PER_NODE, Failure, LEAST_FUEL, Lowerer, Outcome, Step, Support, uncovered};
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::frame::displaced;
use crate::lower::types::wide::half_types;
use crate::matcher::{Destination, Form, Storage, Subject};

impl Lowerer<'_, '_> {
    pub(super) fn type_of(&self, tree: Tree) -> Type {
        self.trees.type_of(tree)
    }

    /// The subject that computes a value in the register bank or on the stack for its type.
    pub(super) fn subject_for(&self, tree: Tree) -> Subject {
        let storage = &self.model.storage;
        Subject::value(
            tree,
            storage.destination(storage.promoted_type(self.type_of(tree))).unwrap_or(Destination::Nowhere),
        )
    }

    /// Whether some pattern takes the top of the tree, given its operands.
    pub(super) fn fits(&mut self, tree: Tree) -> bool {
        let subject = self.subject_for(tree);
        subject.destination != Destination::Nowhere && self.holes(&subject).is_some()
    }

    /// What it costs to compute a tree as it stands, if it has a cover and the description selects by cost.
    pub(super) fn cost_of_value(&mut self, tree: Tree) -> Option<u32> {
        let source = self.selector.source(self.trees, tree, self.subject_for(tree).destination)?;
        source.cover.map_or(Some(0), |cover| self.selector.cost(cover))
    }

    /// A tree with the same value that can be computed in the register bank or on the stack for its type.
    pub(super) fn value(&mut self, tree: Tree) -> Outcome<Tree> {
        let subject = self.subject_for(tree);
        if subject.destination == Destination::Nowhere {
            return self.no_way(tree);
        }
        if let Some(completed) = self.complete(subject)? {
            return Ok(completed.roots[0]);
        }
        let (outer, own) = (self.fuel, self.trees.size(tree).saturating_mul(FUEL_PER_NODE).saturating_add(LEAST_FUEL));
        let Some(fuel) = outer.min(own).checked_sub(1) else { return uncovered(self.subject_for(tree)) };
        self.fuel = fuel;
        self.resort_to(Support::Lowered);
        let outcome = self.rewrite(tree).and_then(|rewritten| self.value(rewritten));
        self.fuel = outer;
        outcome.map_err(|failure| self.blame(failure, self.subject_for(tree)))
    }

    /// Fails with the smallest part of the tree that cannot be computed.
    pub(super) fn no_way(&mut self, tree: Tree) -> Outcome<Tree> {
        for operand in self.trees.operands(tree) {
            let ty = self.type_of(operand);
            if !ty.is_vector() && !self.is_split(ty) && !self.is_soft(ty) {
                // A narrow operand is seldom wanted as it is, so it is not at fault if it can be had in a wider type.
                let widened = self.widened(operand);
                if widened == tree || widened == operand || self.value(widened).is_err() {
                    self.value(operand)?;
                }
            }
        }
        uncovered(self.subject_for(tree))
    }

    /// Restates a failure inside a rewrite as one of the subject rewritten, unless it is about a part of that.
    pub(super) fn blame(&self, mut failure: Box<Failure>, original: Subject) -> Box<Failure> {
        if let Failure::Uncovered { subject, needs } = &mut *failure {
            let is_part = subject.form == Form::Compute
                && original.roots.iter().any(|&root| self.contains(root, subject.roots[0]));
            if !is_part && *subject != original {
                let inner = std::mem::replace(subject, original);
                needs.get_or_insert(inner);
            }
        }
        failure
    }

    pub(super) fn contains(&self, tree: Tree, part: Tree) -> bool {
        tree == part
            || (self.trees.size(tree) > self.trees.size(part)
                && self.trees.operands(tree).any(|operand| self.contains(operand, part)))
    }

    /// The subject with its operands lowered, if some pattern takes its top.
    pub(super) fn complete(&mut self, subject: Subject) -> Outcome<Option<Subject>> {
        if self.model.storage.adds_only_memory && self.selector.holes(self.trees, &subject).is_none() {
            return self.complete_with_memory(&subject);
        }
        self.complete_as_it_is(subject)
    }

    /// The same, with no operand moved to memory.
    pub(super) fn complete_as_it_is(&mut self, subject: Subject) -> Outcome<Option<Subject>> {
        if self.selector.covers(self.trees, &subject) {
            return Ok(Some(subject));
        }
        let Some(holes) = self.selector.holes(self.trees, &subject) else { return Ok(None) };
        if let Some(load) = self.extending_load(&subject, &holes)? {
            return Ok(Some(load));
        }
        let mut replacements: SmallVec<[(Tree, Tree); 4]> = SmallVec::new();
        for hole in holes {
            // An operand of a type that only memory holds was matched as it stands.
            let has_registers = self.subject_for(hole).destination != Destination::Nowhere;
            if has_registers && !replacements.iter().any(|&(known, _)| known == hole) {
                replacements.push((hole, self.value(hole)?));
            }
        }
        let lowered = subject.substituted(self.trees, &replacements);
        if self.selector.covers(self.trees, &lowered) {
            return Ok(Some(lowered));
        }
        // The operands can each be computed, but not together: a stack is too shallow for them.
        for (_, operand) in &mut replacements {
            *operand = self.hold(*operand)?;
        }
        let held = subject.substituted(self.trees, &replacements);
        Ok(self.selector.covers(self.trees, &held).then_some(held))
    }

    /// The extension of a narrow load as one instruction, where a pattern that extends a register comes before that.
    /// The narrow value could get into a register only by this very extension, so its address is lowered instead.
    fn extending_load(&mut self, subject: &Subject, holes: &[Tree]) -> Outcome<Option<Subject>> {
        let (Form::Compute, &[hole]) = (subject.form, holes) else { return Ok(None) };
        let Node::Memory(address) = self.trees.node(hole) else { return Ok(None) };
        if self.trees.node(subject.roots[0]) != Node::Monadic(Monadic::Extend, hole) || self.fits(hole) {
            return Ok(None);
        }
        let pointer = self.trees.variable(self.type_of(address));
        let load = subject.substituted(self.trees, &[(address, pointer)]);
        if !self.selector.covers(self.trees, &load) {
            return Ok(None);
        }
        self.assign(pointer, address)?;
        Ok(Some(load))
    }

    /// A new location for a value of this type, as `prepare` leaves variables.
    pub(super) fn temporary(&mut self, ty: Type) -> Outcome<Tree> {
        match self.model.storage.of(ty) {
            Storage::Bank(_) => Ok(self.trees.variable(ty)),
            Storage::Promoted(promoted_type) => {
                let variable = self.trees.variable(promoted_type);
                Ok(self.trees.cast(variable, ty))
            }
            Storage::Split => {
                self.resort_to(Support::Parts);
                let [low, high] = half_types(ty);
                let halves = [self.temporary(low)?, self.temporary(high)?];
                Ok(self.joined(halves, ty))
            }
            Storage::Soft => {
                let bits = self.temporary(ty.with_sign(false))?;
                Ok(self.trees.cast(bits, ty))
            }
            Storage::Stack(_) | Storage::Memory => self.frame_temporary(ty),
        }
    }

    /// A new location in the frame.
    pub(super) fn frame_temporary(&mut self, ty: Type) -> Outcome<Tree> {
        // An `ieee80` that arrives as an argument is copied here in whole words.
        let bytes = if ty == Type::IEEE80 { ty.bytes().next_power_of_two() } else { ty.bytes() };
        let (base, offset) = self.room(bytes, bytes.next_power_of_two())?;
        let address = displaced(self.trees, base, offset);
        Ok(self.trees.memory(address, ty))
    }

    /// The value in a new location.
    pub(super) fn copied(&mut self, tree: Tree) -> Outcome<Tree> {
        let location = self.temporary(self.type_of(tree))?;
        self.assign(location, tree)?;
        Ok(location)
    }

    /// The value in a form that can be used several times at no cost, until the next assignment.
    pub(super) fn hold(&mut self, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        match self.trees.node(tree) {
            Node::Integer(_) | Node::Variable(_) => Ok(tree),
            _ if self.is_split(ty) => self.held_halves(tree).map(|halves| self.joined(halves, ty)),
            _ if self.is_soft(ty) => {
                let bits = self.bits_of(tree);
                self.hold(bits).map(|bits| self.trees.cast(bits, ty))
            }
            Node::Monadic(Monadic::Reinterpret | Monadic::Narrow, operand)
                if self.type_of(tree).is_integer()
                    && self.type_of(operand).is_integer()
                    && matches!(self.trees.node(operand), Node::Variable(_)) =>
            {
                Ok(tree)
            }
            _ => self.copied(tree),
        }
    }

    /// Emits an assignment whose trees have been prepared.
    pub(super) fn assign(&mut self, location: Tree, value: Tree) -> Outcome<()> {
        match self.trees.node(location) {
            _ if self.is_soft(self.type_of(location)) => {
                let [location, value] = [location, value].map(|real| self.bits_of(real));
                return self.prepare_and_assign(location, value);
            }
            Node::Register(_) if self.assign_named(location, value)? => return Ok(()),
            _ if self.is_split(self.type_of(location)) => return self.assign_parts(location, value),
            Node::Memory(_) => return self.store(location, value),
            Node::Monadic(_, variable) => {
                let value = self.promoted(value)?;
                return self.assign(variable, value);
            }
            _ => {}
        }
        let value = self.value(value)?;
        if value != location {
            self.push(Step::Assign(location, value));
        }
        Ok(())
    }

    /// Emits an assignment to a named register, if some pattern leaves its result just there.
    fn assign_named(&mut self, location: Tree, value: Tree) -> Outcome<bool> {
        let Some(exactly_there) = self.selector.named_location(self.trees, location) else { return Ok(false) };
        for value in [value].into_iter().chain(self.as_difference(value)) {
            if let Some(subject) = self.complete(Subject::value(value, Destination::Location(exactly_there)))? {
                self.push(Step::Assign(location, subject.roots[0]));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The same memory with 0 added to its address, for a machine whose every access has a displacement.
    pub(super) fn with_displacement(&mut self, memory: Tree) -> Option<Tree> {
        let Node::Memory(address) = self.trees.node(memory) else { return None };
        let has_one = matches!(self.trees.node(address), Node::Dyadic(Dyadic::Add, _, offset) if self.trees.integer_value(offset) == Some(0));
        let displaced = self.trees.with_integer(Dyadic::Add, address, 0);
        (!has_one).then(|| self.trees.memory(displaced, self.type_of(memory)))
    }

    /// Emits a statement if some pattern takes its top.
    pub(super) fn try_statement(&mut self, form: Form, roots: &[Tree]) -> Outcome<bool> {
        let completed = self.complete(Subject::statement(form, roots))?;
        Ok(completed.map(|subject| self.push(Step::Do(subject))).is_some())
    }

    /// The roots of a statement that has no rewrite, lowered.
    pub(super) fn required(&mut self, form: Form, roots: &[Tree]) -> Outcome<Subject> {
        let subject = Subject::statement(form, roots);
        self.complete(subject.clone())?.map_or_else(|| uncovered(subject), Ok)
    }

    fn store(&mut self, location: Tree, value: Tree) -> Outcome<()> {
        if self.try_statement(Form::Store, &[location, value])? {
            return Ok(());
        }
        self.resort_to(Support::Lowered);
        let subject = Subject::statement(Form::Store, &[location, value]);
        match self.store_otherwise(location, value) {
            Ok(true) => Ok(()),
            Ok(false) if self.type_of(value).is_vector() => uncovered(subject),
            Ok(false) => self.promoted(value).and_then(|value| self.value(value)).and_then(|_| uncovered(subject)),
            Err(failure) => Err(self.blame(failure, subject)),
        }
    }

    fn store_otherwise(&mut self, location: Tree, value: Tree) -> Outcome<bool> {
        let (ty, Node::Memory(address)) = (self.type_of(location), self.trees.node(location)) else { return Ok(false) };
        if ty.is_integer() {
            // A machine with no narrow registers stores the low part of a wide one.
            let is_carried = self.model.storage.promoted_type(ty) != ty;
            let wide = if is_carried { self.promoted(value)? } else { value };
            for stored in [ty, ty.with_sign(true), ty.with_sign(false)] {
                let roots = [self.trees.memory(address, stored), self.trees.cast(wide, stored)];
                if self.try_statement(Form::Store, &roots)? {
                    return Ok(true);
                }
            }
        }
        if ty.is_vector() {
            return self.store_lanes(location, value).map(|()| true);
        }
        let [whole, bits] = [location, value].map(|tree| self.unformatted(tree));
        // Pairs that are declared with one sign hold the other too.
        let held = self.model.storage.promoted_type(self.type_of(bits));
        let pair_type = if held.bits() == ty.bits() { held } else { self.type_of(bits) };
        let [in_memory, in_pair] = [whole, bits].map(|tree| self.retyped(tree, pair_type));
        if self.store_halves(in_memory, in_pair)? {
            return Ok(true);
        }
        let Some(displaced) = self.with_displacement(location) else { return self.store_in_other_widths(whole, bits) };
        Ok(self.try_statement(Form::Store, &[displaced, value])? || self.store_otherwise(displaced, value)?)
    }
}
