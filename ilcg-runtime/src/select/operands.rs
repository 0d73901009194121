//! Takes one cover; gives its instruction, after those that compute its operands and copy them where it needs them.

use smallvec::SmallVec;

use super::{Emitter, Held};
use crate::code::sets::SetId;
use crate::code::{Instruction, Kind, Naming, Operand, Place, Role};
use crate::error::Error;
use crate::ir::order::sort_by_rank;
use crate::ir::{Node, Tree, Type};
use crate::machine::{ClassId, Location, RegisterId, Temporary};
use crate::matcher::{Binding, Cover, Form, Source, Subject};

/// A register operand that the instruction reads.
#[derive(Clone, Copy)]
struct Input {
    binding: u32,
    class: ClassId,
    source: Source,
    is_tied: bool,
    is_destroyed: bool,
}

/// What a cover and the patterns inside it ask for.
#[derive(Default)]
struct Needs {
    inputs: SmallVec<[Input; 4]>,
    stacked: SmallVec<[(RegisterId, Source); 2]>,
    result: Option<(u32, ClassId)>,
    updated: Option<(u32, ClassId, Tree)>,
    scratch: SmallVec<[(u32, ClassId); 2]>,
    clobbers: SmallVec<[Location; 2]>,
    is_sequence: bool,
    /// Whether the description leaves unsaid what the instruction overwrites.
    is_undeclared: bool,
}

impl Emitter<'_, '_> {
    fn gather(&self, cover: Cover, all_destroyed: bool, needs: &mut Needs) {
        let (file, pattern) = (&self.selector.model.file, self.selector.pattern(cover));
        let (first, bindings) = self.selector.bindings(cover);
        let number = |position: usize| (first + position) as u32;
        let is_destroyed =
            |position: usize| all_destroyed || pattern.destroys.as_ref().is_some_and(|list| list.contains(&position));
        needs.is_sequence |= pattern.is_sequence();
        let clobbers = pattern.clobbers.iter().map(|&register| file.location(register));
        needs.clobbers.extend(clobbers.filter(|&location| file.holds_values(location)));
        for &(position, temporary) in &pattern.temporaries {
            if let Temporary::Scratch(class) = temporary {
                needs.scratch.push((number(position), class));
            }
        }
        let others = (0..bindings.len()).filter(|position| !pattern.stack_order.contains(position));
        for position in pattern.stack_order.iter().copied().filter(|&position| position < bindings.len()).chain(others)
        {
            let binding = number(position);
            match bindings[position] {
                Binding::Read(class, source) => {
                    needs.inputs.push(Input {
                        binding,
                        class,
                        source,
                        is_tied: false,
                        is_destroyed: is_destroyed(position),
                    });
                }
                Binding::Tied(class, source) => {
                    needs.inputs.push(Input { binding, class, source, is_tied: true, is_destroyed: false });
                    needs.result = Some((binding, class));
                }
                Binding::Result(class) => needs.result = Some((binding, class)),
                Binding::Updated(class, tree) => needs.updated = Some((binding, class, tree)),
                Binding::Popped(stack, source) => needs.stacked.push((stack, source)),
                Binding::Pattern(inner) => self.gather(inner, is_destroyed(position), needs),
                _ => {}
            }
        }
    }

    /// Emits a cover, and gives the place of its result: the target, if the instruction can write that at once.
    pub(super) fn instruction(
        &mut self,
        subject: Subject,
        cover: Cover,
        target: Option<Place>,
    ) -> Result<Option<Held>, Error> {
        let file = &self.selector.model.file;
        if let Some(text) = &mut self.explanation {
            self.selector.explain(&self.globals.program, self.trees, &subject, cover, text);
        }
        let mut needs = Needs { is_undeclared: self.selector.pattern(cover).destroys.is_none(), ..Needs::default() };
        self.gather(cover, needs.is_undeclared, &mut needs);
        // The larger operands come first, so that fewer values wait in registers.
        sort_by_rank(&mut needs.inputs, |input| !self.trees.size(input.source.holder));
        let mut values: SmallVec<[Held; 4]> = SmallVec::new();
        for input in &needs.inputs {
            values.push(self.fetch(input.source, file.class_bank(input.class), None)?);
        }
        for &(stack, source) in &needs.stacked {
            self.put_on_stack(source, stack)?;
        }
        let mut instruction = Instruction::new(Kind::Nothing);
        let mut tied = None;
        for (input, &held) in needs.inputs.iter().zip(&values) {
            if input.is_tied {
                tied = Some((input.source.tree, held));
            } else {
                instruction.operands.push(self.input(input, held, &needs));
            }
        }
        let mut result = None;
        if let Some((binding, class)) = needs.result {
            let (ty, tree) = (self.trees.type_of(subject.roots[0]), tied.map(|(tree, _)| tree));
            let operand = self.output(class, ty, tied, target, &needs, &instruction.operands);
            instruction.operands.push(Operand { naming: Some(Naming { binding, class, tree }), ..operand });
            result = Some(Held { place: operand.place, ty, is_fresh: Some(operand.place) != target });
        }
        let mut updated = None;
        if let Some((binding, class, tree)) = needs.updated {
            let (variable, ty) = (self.place_of(tree)?, self.trees.type_of(tree));
            let before = Held { place: variable, ty, is_fresh: false };
            let operand = self.output(class, ty, Some((tree, before)), Some(variable), &needs, &instruction.operands);
            instruction.operands.push(Operand { naming: Some(Naming { binding, class, tree: Some(tree) }), ..operand });
            updated = Some((variable, Held { place: operand.place, ..before }));
        }
        self.clobber(&mut instruction, &needs.clobbers);
        for &(binding, class) in &needs.scratch {
            // A class with no register to allocate has no type either, and the allocator reports the shortage.
            let ty = file.class_types(class).first().copied().unwrap_or(self.trees.pointer());
            let candidates = self.sets.allowed(class, ty, ty);
            let operand = Operand::new(self.new_virtual(ty, candidates), Role::EarlyWrite, ty);
            instruction.operands.push(Operand { naming: Some(Naming { binding, class, tree: None }), ..operand });
        }
        instruction.is_constant = needs.stacked.is_empty() && self.is_constant(&subject, &instruction);
        instruction.kind = Kind::Pattern(cover, subject);
        self.push(instruction);
        if let Some((variable, held)) = updated {
            self.copy(variable, held, held.ty);
        }
        Ok(result.map(|held| self.released(held)))
    }

    pub(super) fn candidates<'s>(&'s self, place: &'s Place) -> &'s [Location] {
        match place {
            Place::Virtual(value) => self.sets.get(self.code.values[value.index()].candidates),
            Place::Physical(location) => std::slice::from_ref(location),
            Place::Spilled(_) => &[],
        }
    }

    /// The value in one of the allowed locations: where it is if that can be arranged, or else in a copy.
    pub(super) fn restricted(&mut self, held: Held, allowed: SetId, must_be_spare: bool) -> Place {
        if let Place::Virtual(value) = held.place
            && (held.is_fresh || !must_be_spare)
            && let Some(narrowed) = self.sets.narrowed(self.code.values[value.index()].candidates, allowed)
        {
            self.code.values[value.index()].candidates = narrowed;
            return held.place;
        }
        let copy = self.new_virtual(held.ty, allowed);
        self.push(Instruction::transfer(Kind::Copy, copy, held.place, held.ty));
        copy
    }

    /// The value, or a copy of its low part if the class has no register that is the low part of another.
    fn within_reach(&mut self, held: Held, class: ClassId, ty: Type) -> Held {
        if held.ty.bits() == ty.bits() || self.selector.model.file.holders(class, ty, held.ty).next().is_some() {
            return held;
        }
        let allowed = self.sets.allowed(class, ty, ty);
        let place = self.new_virtual(ty, allowed);
        self.copy(place, held, ty);
        Held { place, ty, is_fresh: true }
    }

    fn input(&mut self, input: &Input, held: Held, needs: &Needs) -> Operand {
        let (file, ty) = (&self.selector.model.file, self.trees.type_of(input.source.tree));
        let held = self.within_reach(held, input.class, ty);
        let allowed = self.sets.allowed(input.class, ty, held.ty);
        let is_clobbered = |clobber: &Location| self.sets.must_overlap(self.sets.get(allowed), &[*clobber]);
        // Where nothing is declared, one instruction on a register that the program names is taken to be what it wants.
        let is_as_written = needs.is_undeclared && !needs.is_sequence && matches!(held.place, Place::Physical(_));
        let is_destroyed = (input.is_destroyed && !is_as_written) || needs.clobbers.iter().any(is_clobbered);
        let in_class = |location: Location| {
            file.low_part(location, ty.bits()).and_then(|part| file.name_in(input.class, part, ty))
        };
        let role = if is_destroyed { Role::Destroy } else { Role::Read };
        let (place, role) = match held.place {
            Place::Physical(location) if in_class(location).is_some() => {
                let is_steady = !file.is_allocatable(location) || Some(location) == self.steady_base;
                let is_reserved = self.selector.model.is_reserved(location) && (is_steady || !self.is_late);
                let can_be_copied = !self.sets.get(allowed).is_empty();
                if is_reserved && (needs.is_undeclared || !can_be_copied) {
                    // Unless it says so, no template is taken to destroy a reserved register such as the frame pointer.
                    (held.place, Role::Read)
                } else if self.is_in_the_way(location, allowed, needs) || (is_destroyed && (is_steady || !self.is_late))
                {
                    (self.restricted(held, allowed, is_destroyed), role)
                } else {
                    // Added code may destroy a register in place: it saves the value itself, if that is still needed.
                    (held.place, role)
                }
            }
            _ => (self.restricted(held, allowed, is_destroyed), role),
        };
        let naming = Naming { binding: input.binding, class: input.class, tree: Some(input.source.tree) };
        Operand { naming: Some(naming), ..Operand::new(place, role, ty) }
    }

    /// Whether the template clobbers a real register that would be its operand, though the class has others.
    fn is_in_the_way(&self, location: Location, allowed: SetId, needs: &Needs) -> bool {
        let is_avoidable = |clobber: &Location| !self.sets.must_overlap(self.sets.get(allowed), &[*clobber]);
        needs
            .clobbers
            .iter()
            .any(|clobber| self.selector.model.file.overlap(*clobber, location) && is_avoidable(clobber))
    }

    fn output(
        &mut self,
        class: ClassId,
        ty: Type,
        tied: Option<(Tree, Held)>,
        target: Option<Place>,
        needs: &Needs,
        inputs: &[Operand],
    ) -> Operand {
        let file = &self.selector.model.file;
        let allowed = self.sets.allowed(class, ty, ty);
        let collides = |input: &Operand| self.sets.must_overlap(self.sets.get(allowed), self.candidates(&input.place));
        let role = match tied {
            Some(_) => Role::Update,
            None if needs.is_sequence && !inputs.iter().any(collides) => Role::EarlyWrite,
            None => Role::Write,
        };
        let is_input = |place: Place| {
            inputs.iter().any(|input| match (input.place, place) {
                (Place::Physical(first), Place::Physical(second)) => file.overlap(first, second),
                (first, second) => first == second,
            })
        };
        let is_unharmed = |target: &Place| {
            let is_written_first = needs.is_sequence || tied.is_some_and(|(_, held)| held.place != *target);
            !(is_written_first && is_input(*target))
        };
        let target = target.filter(is_unharmed).filter(|&target| match target {
            Place::Virtual(value) => {
                let narrowed = self.sets.narrowed(self.code.values[value.index()].candidates, allowed);
                narrowed.map(|narrowed| self.code.values[value.index()].candidates = narrowed).is_some()
            }
            Place::Physical(location) => !self.is_in_the_way(location, allowed, needs),
            Place::Spilled(_) => true,
        });
        let place = match (target, tied) {
            (None, Some((_, held))) if held.ty.bits() == ty.bits() => self.restricted(held, allowed, true),
            _ => {
                let place = target.unwrap_or_else(|| self.new_virtual(ty, allowed));
                if let Some((tree, held)) = tied {
                    let before = self.trees.type_of(tree);
                    self.copy(place, held, if before.bits() < ty.bits() { before } else { ty });
                }
                place
            }
        };
        Operand::new(place, role, ty)
    }

    /// Marks what the template overwrites, except the registers that its operands are bound to be in.
    fn clobber(&self, instruction: &mut Instruction, clobbers: &[Location]) {
        let file = &self.selector.model.file;
        for unit in clobbers.iter().flat_map(|&location| file.units(location)) {
            let occupies = |operand: &Operand| {
                self.candidates(&operand.place).iter().all(|&location| file.units(location).any(|own| own == unit))
            };
            if !instruction.operands.iter().any(occupies) {
                instruction.clobbers.push(unit);
            }
        }
    }

    /// Moves a result out of a register that few others could stand in for.
    fn released(&mut self, held: Held) -> Held {
        let (Place::Virtual(value), true, false) = (held.place, held.is_fresh, self.is_late) else { return held };
        let candidates = self.code.values[value.index()].candidates;
        let Some(&first) = self.sets.get(candidates).first() else { return held };
        let anywhere = self.sets.anywhere(self.selector.model.file.bank_of(first), held.ty);
        if self.sets.narrowed(anywhere, candidates).is_some() {
            return held;
        }
        let place = self.new_virtual(held.ty, anywhere);
        self.push(Instruction::transfer(Kind::Copy, place, held.place, held.ty));
        Held { place, ..held }
    }

    /// Whether the instruction could be repeated anywhere in place of keeping its result.
    fn is_constant(&self, subject: &Subject, instruction: &Instruction) -> bool {
        let (Form::Compute, [.., result]) = (subject.form, &instruction.operands[..]) else { return false };
        let value = subject.roots[0];
        let is_steady = match self.trees.node(value) {
            Node::Memory(address) => {
                matches!(self.trees.node(address), Node::Symbol(symbol) if self.globals.is_constant(symbol))
            }
            _ => !self.trees.may_fault(value),
        };
        let inputs = &instruction.operands[..instruction.operands.len() - 1];
        let is_base =
            |input: &Operand| matches!(input.place, Place::Physical(location) if Some(location) == self.steady_base);
        is_steady
            && instruction.clobbers.is_empty()
            && matches!(result.role, Role::Write | Role::EarlyWrite)
            && inputs.iter().all(is_base)
            && matches!(subject.destination, crate::matcher::Destination::Bank(_))
    }
}
