//! Takes an instruction with a spilled operand; gives it that operand from memory, if a pattern takes it there.
//!
//! This is legal only if the new pattern needs nothing more than the old one did: no other register, no narrower class,
//! and no clobber.
//!
//! ```text
//! reload r1; r0 := r0 + r1    =>    r0 := r0 + [spill slot]
//! ```

use smallvec::SmallVec;

use super::Allocator;
use crate::code::{Kind, Naming, Operand, Place, Role, SpillSlot, SpillSlotId, VirtualRegister};
use crate::ir::Tree;
use crate::lower::frame::displaced;
use crate::matcher::{Binding, Cover, Destination, Form, Subject};

/// The operands of the old instruction, each with the variable that stands for it in the new subject.
type StandIns = SmallVec<[(Tree, Operand); 4]>;

impl Allocator<'_, '_> {
    /// Selects the instruction again with the range's spill slot in place of the range. Gives whether that worked.
    pub(super) fn fold(&mut self, position: u32, range: VirtualRegister, slot: SpillSlotId) -> bool {
        self.folded(position, range, slot).is_some()
    }

    /// Rebuilds the subject with the slot in place of the spilled operand, and a new variable for each other register, so
    /// that the new cover's bindings can be traced back to the old operands.
    fn folded(&mut self, position: u32, range: VirtualRegister, slot: SpillSlotId) -> Option<()> {
        let old = self.code.instructions[position as usize].clone();
        let Kind::Pattern(_, subject) = &old.kind else { return None };
        let mut spilled = old.operands.iter().filter(|operand| operand.place == Place::Virtual(range));
        let spilled = *spilled.next().filter(|_| spilled.next().is_none())?;
        if spilled.ty.bits() != self.ranges[range.index()].ty.bits() || !old.clobbers.is_empty() {
            return None;
        }
        let contents = self.contents(slot, &spilled)?;
        let mut replacements: SmallVec<[(Tree, Tree); 4]> = SmallVec::new();
        let mut stand_ins = StandIns::new();
        let mut result = None;
        for operand in &old.operands {
            let Some(naming) = operand.naming else { continue };
            let is_result = operand.role.writes() && subject.form == Form::Compute && result.is_none();
            if is_result {
                result = Some(*operand);
            } else if operand.role != Role::Read {
                return None;
            }
            let Some(tree) = naming.tree else { continue };
            if replacements.iter().any(|&(known, _)| known == tree) {
                return None;
            }
            match operand.place {
                Place::Virtual(other) if other != range => {
                    let holder = self.ranges[other.index()].ty;
                    let variable = self.trees.variable(if holder.bits() == operand.ty.bits() {
                        self.trees.type_of(tree)
                    } else {
                        holder
                    });
                    replacements.push((tree, self.trees.cast(variable, self.trees.type_of(tree))));
                    stand_ins.push((variable, *operand));
                }
                Place::Virtual(_) => replacements.push((tree, contents)),
                _ => stand_ins.push((tree, *operand)),
            }
        }
        let mut subject = subject.substituted(self.trees, &replacements);
        if spilled.role.writes() {
            subject = Subject::statement(Form::Store, &[contents, subject.roots[0]]);
            result = None;
        }
        let cover = match subject.destination {
            Destination::Bank(_) => self.selector.source(self.trees, subject.roots[0], subject.destination)?.cover?,
            Destination::Nowhere => self.selector.instruction(self.trees, &subject)?,
            _ => return None,
        };
        // A pattern that does not say what it overwrites may overwrite anything.
        self.selector.pattern(cover).destroys.as_ref()?;
        let mut operands = SmallVec::new();
        self.rebind(cover, &stand_ins, result, &mut operands)?;
        let is_kept = |old: &Operand| operands.iter().any(|new| new.original == old.original && new.role == old.role);
        if !stand_ins.iter().map(|(_, operand)| operand).chain(&result).all(is_kept) {
            return None;
        }
        operands.extend(old.operands.iter().filter(|operand| operand.naming.is_none()).copied());
        operands.push(Operand { place: Place::Spilled(slot), naming: None, ..spilled });
        let instruction = &mut self.code.instructions[position as usize];
        (instruction.kind, instruction.operands, instruction.is_constant) =
            (Kind::Pattern(cover, subject), operands, false);
        Some(())
    }

    /// A tree for what is in a spill slot.
    fn contents(&mut self, slot: SpillSlotId, operand: &Operand) -> Option<Tree> {
        match &self.code.spill_slots[slot.index()] {
            SpillSlot::Frame(offset) => {
                let base = self.frame.base_value(self.selector.names, self.trees)?;
                let address = displaced(self.trees, base, *offset);
                Some(self.trees.memory(address, operand.ty))
            }
            &SpillSlot::Static(symbol, offset) => {
                let base = self.trees.address(symbol);
                let address = displaced(self.trees, base, offset);
                Some(self.trees.memory(address, operand.ty))
            }
            SpillSlot::Constant(definition) => match &definition.kind {
                Kind::Pattern(_, subject) => {
                    Some(subject.roots[0]).filter(|&value| self.trees.type_of(value) == operand.ty)
                }
                _ => None,
            },
            SpillSlot::Incoming(_) | SpillSlot::At(..) | SpillSlot::Top(_) => None,
        }
    }

    /// Gives the new cover's registers the old operands, if it needs nothing else and is no stricter about them.
    fn rebind(
        &mut self,
        cover: Cover,
        stand_ins: &StandIns,
        result: Option<Operand>,
        operands: &mut SmallVec<[Operand; 3]>,
    ) -> Option<()> {
        let (file, pattern) = (self.file, self.selector.pattern(cover));
        let clobbers = pattern.clobbers.iter().any(|&register| file.holds_values(file.location(register)));
        if clobbers
            || pattern
                .temporaries
                .iter()
                .any(|(_, temporary)| !matches!(temporary, crate::machine::Temporary::Half(..)))
            || pattern.destroys.as_ref().is_some_and(|destroyed| !destroyed.is_empty())
        {
            return None;
        }
        let (first, bindings) = self.selector.bindings(cover);
        for (number, binding) in (first..).zip(SmallVec::<[Binding; 8]>::from_slice(bindings)) {
            let (class, tree, operand) = match binding {
                Binding::Pattern(inner) => {
                    self.rebind(inner, stand_ins, result, operands)?;
                    continue;
                }
                Binding::Read(class, source) | Binding::Tied(class, source) if source.cover.is_none() => {
                    let ty = self.trees.type_of(source.tree);
                    let base = self.selector.named_location(self.trees, source.holder).map(Place::Physical);
                    let known =
                        stand_ins.iter().find(|(variable, _)| *variable == source.holder).map(|&(_, operand)| operand);
                    let operand = known.or(base.map(|base| Operand::new(base, Role::Read, ty)))?;
                    if (operand.role == Role::Update) != matches!(binding, Binding::Tied(..)) {
                        return None;
                    }
                    (class, Some(source.tree), Operand { ty, ..operand })
                }
                Binding::Result(class) => {
                    let may_write = |result: &Operand| {
                        result.role == Role::EarlyWrite || (result.role == Role::Write && !pattern.is_sequence())
                    };
                    (class, None, result.filter(may_write)?)
                }
                Binding::Read(..) | Binding::Tied(..) | Binding::Updated(..) | Binding::Popped(..) => return None,
                _ => continue,
            };
            let is_allowed = match operand.place {
                Place::Virtual(range) => {
                    let allowed = self.sets.allowed(class, operand.ty, self.ranges[range.index()].ty);
                    self.sets.is_subset(self.ranges[range.index()].candidates, allowed)
                }
                Place::Physical(location) => file.name_in(class, location, operand.ty).is_some(),
                Place::Spilled(_) => false,
            };
            is_allowed.then(|| {
                operands.push(Operand { naming: Some(Naming { binding: number as u32, class, tree }), ..operand })
            })?;
        }
        Some(())
    }
}
