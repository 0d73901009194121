//! Takes a transfer that no plain instruction does, and the live registers; gives the shortest code that leaves them alone.
//!
//! Each way of doing it is tried. A live register that the way needs or clobbers is *scavenged*: put in a free register
//! or a slot of the frame beforehand, and fetched back afterwards. A copy may also go through a third register or a slot,
//! and a pair may be moved by its halves.
//!
//! ```text
//! a2 := copy t0, with a1 live,     =>     sw a1, 0(sp)
//! where copying clobbers a1               mv a1, t0; mv a2, a1
//!                                         lw a1, 0(sp)
//! ```

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::liveness::Live;
use super::temporaries;
use super::transfers::{End, Transfer, Transfers, Ways};
use crate::allocate::setback::{Remedy, Setback};
use crate::code::sets::RegisterSets;
use crate::code::{Instruction, Kind, Place, Role, SpillSlot, SpillSlotId};
use crate::error::Error;
use crate::ir::Type;
use crate::lower::globals::Globals;
use crate::machine::{ByteOrder, Half, Location, Register, RegisterFile, RegisterId};
use crate::matcher::{FrameAccess, Model, Storage};

/// How deeply transfers may need transfers of their own.
const DEEPEST: usize = 5;
/// How many transfers are looked at for the sake of one, which bounds the time that a hopeless search takes.
const PATIENCE: u32 = 3000;
/// The most instructions that one change of `SP` is written out as.
const MOST_STEPS: usize = 256;
/// How many scavenging slots a frame has, if any.
const SLOT_COUNT: u32 = 4;

/// The scavenging slots that are still free.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slots {
    base: RegisterId,
    offset: i64,
    bytes: u32,
    left: u32,
}

impl Slots {
    /// The size of all of a frame's slots, and of one, which any register fits.
    pub(super) fn sizes(model: &Model) -> (u32, u32) {
        let registers = model
            .machine
            .registers
            .iter()
            .filter(|register| register.depth.is_none() && !is_for_parts(model, register));
        let widest = registers.map(|register| register.ty.bytes()).max().unwrap_or(1).next_power_of_two();
        (SLOT_COUNT * widest, widest)
    }

    pub(super) fn at(model: &Model, base: RegisterId, offset: i64) -> Slots {
        Slots { base, offset, bytes: Slots::sizes(model).1, left: SLOT_COUNT }
    }
}

/// Whether a register is only several others, put together for a pattern over the parts of a wide value.
fn is_for_parts(model: &Model, register: &Register) -> bool {
    register.ty.is_integer()
        && model.storage.of(register.ty) == Storage::Split
        && [Half::Low, Half::High].iter().all(|&half| register.half(half, &model.machine.registers).is_some())
}

/// What surrounds a transfer.
#[derive(Clone)]
pub(super) struct Situation {
    /// What is needed after it.
    pub(super) live: Live,
    pub(super) slots: Option<Slots>,
}

/// The search for one transfer's instructions.
pub(super) struct Search<'a, 'model> {
    transfers: &'a mut Transfers<'model>,
    sets: &'a mut RegisterSets<'model>,
    globals: &'a mut Globals,
    spill_slots: &'a mut Vec<SpillSlot>,
    /// The spill slots that searches have added to the procedure, by their addresses.
    addresses: &'a mut FxHashMap<End, SpillSlotId>,
    /// The transfers being worked on, each with whether its source is needed afterwards.
    active: Vec<(Transfer, bool)>,
    is_on_detour: bool,
    patience: u32,
    /// What the search has lacked.
    remedies: Vec<Remedy>,
}

/// The number of the description's instructions among the parts.
fn length(parts: &[Instruction]) -> usize {
    parts.iter().map(|part| part.parts.as_deref().map_or(1, length)).sum()
}

fn keep_shorter(best: &mut Option<Vec<Instruction>>, other: Option<Vec<Instruction>>) {
    if other.as_ref().is_some_and(|other| best.as_ref().is_none_or(|best| length(other) < length(best))) {
        *best = other;
    }
}

impl<'a, 'model> Search<'a, 'model> {
    pub(super) fn new(
        transfers: &'a mut Transfers<'model>,
        sets: &'a mut RegisterSets<'model>,
        globals: &'a mut Globals,
        spill_slots: &'a mut Vec<SpillSlot>,
        addresses: &'a mut FxHashMap<End, SpillSlotId>,
    ) -> Self {
        let (active, remedies) = Default::default();
        Search {
            transfers,
            sets,
            globals,
            spill_slots,
            addresses,
            active,
            is_on_detour: false,
            patience: PATIENCE,
            remedies,
        }
    }

    fn file(&self) -> &'model RegisterFile {
        &self.transfers.selector.model.file
    }

    pub(super) fn carry_out(mut self, transfer: Transfer, situation: &Situation) -> Result<Rc<[Instruction]>, Setback> {
        let found = self.shortest(transfer, situation);
        found.or_else(|| self.in_steps(transfer)).or_else(|| self.by_pushes(transfer)).ok_or_else(|| {
            if self.remedies.contains(&Remedy::SpareRegister(self.transfers.selector.model.pointer)) {
                self.wish(Remedy::SecondSpareRegister);
            }
            Setback { error: self.lack(transfer), remedies: self.remedies, is_notable: false }
        })
    }

    /// Moves a register a long way by short steps, which need no other register.
    fn in_steps(&mut self, transfer: Transfer) -> Option<Rc<[Instruction]>> {
        let mut plain = |bytes: i64| match self.transfers.ways(self.sets, self.globals, Transfer { bytes, ..transfer })
        {
            Ways::Plain(parts) => Some(parts),
            Ways::Several(_) => None,
        };
        let distance =
            Some(transfer.bytes.unsigned_abs()).filter(|&bytes| bytes > 0 && transfer.to == transfer.from)?;
        let mut steps = (0..=distance.ilog2()).rev().map(|power| transfer.bytes.signum() << power);
        let (step, parts) = steps.find_map(|step| Some((step, plain(step)?)))?;
        let count = usize::try_from(transfer.bytes / step).ok().filter(|&count| count <= MOST_STEPS)?;
        let rest = plain(transfer.bytes % step)?;
        Some(std::iter::repeat_n(&parts[..], count).flatten().chain(&rest[..]).cloned().collect())
    }

    /// Lowers `SP` by pushing `FP` again and again.
    fn by_pushes(&mut self, transfer: Transfer) -> Option<Rc<[Instruction]>> {
        let model = self.transfers.selector.model;
        let (FrameAccess::Pushed(stack), word) = (model.frames.access, i64::from(model.pointer.bytes())) else {
            return None;
        };
        let [frame, top] =
            ["FP", "SP"].map(|name| model.machine.register(name).map(|it| End::Register(model.file.location(it))));
        let lowers_stack = Some(transfer.to) == top && transfer.to == transfer.from && transfer.bytes % word == 0;
        let count =
            usize::try_from(-transfer.bytes / word).ok().filter(|&count| lowers_stack && count <= MOST_STEPS)?;
        let push = Transfer { to: End::Top(stack), from: frame?, bytes: 0, ..transfer };
        let Ways::Plain(parts) = self.transfers.ways(self.sets, self.globals, push) else { return None };
        Some(std::iter::repeat_n(&parts[..], count).flatten().cloned().collect())
    }

    /// What the description would have to add.
    fn lack(&mut self, transfer: Transfer) -> Error {
        let has_patterns =
            !matches!(self.transfers.ways(self.sets, self.globals, transfer), Ways::Several(ways) if ways.is_empty());
        let model = self.transfers.selector.model;
        let register = |id: RegisterId| model.machine.registers[id.index()].name.as_str();
        let place = |end: End| match end {
            End::Register(location) => model.name_of(location).to_owned(),
            End::Memory(base, _) => format!("(ref {})mem(+(^({}), const n))", transfer.ty, register(base)),
            End::Static(..) => format!("(ref {})mem(+(l, const n))", transfer.ty),
            End::Top(stack) => register(stack).to_owned(),
        };
        let (to, from, Transfer { ty, bytes, .. }) = (place(transfer.to), place(transfer.from), transfer);
        let (meaning, number) = match (transfer.to, transfer.from) {
            (End::Top(_), _) => (format!("PUSH({to}, ({ty})^({from}))"), None),
            (_, End::Top(_)) => (format!("{to} := ({ty})POP({from})"), None),
            (End::Memory(_, offset), _) | (_, End::Memory(_, offset)) => (format!("{to} := ^({from})"), Some(offset)),
            (End::Static(..), _) | (_, End::Static(..)) => (format!("{to} := ^({from})"), None),
            _ if bytes == 0 => (format!("{to} := ({ty})^({from})"), None),
            _ => (format!("{to} := ({ty})+(^({from}), const n)"), Some(bytes)),
        };
        let number = number.map(|number| format!(" where n is {number}")).unwrap_or_default();
        let others = if has_patterns { "; other ways to do that need more registers than are free" } else { "" };
        Error::Undeclared(format!("a pattern that means[{meaning}]{number}{others}"))
    }

    fn wish(&mut self, remedy: Remedy) {
        if !self.remedies.contains(&remedy) {
            self.remedies.push(remedy);
        }
    }

    fn shortest(&mut self, transfer: Transfer, situation: &Situation) -> Option<Rc<[Instruction]>> {
        let ways = match self.transfers.ways(self.sets, self.globals, transfer) {
            Ways::Plain(parts) => return Some(parts),
            Ways::Several(ways) => ways,
        };
        let (file, mut others) = (self.file(), situation.live.clone());
        let mut situation = situation.clone();
        if let End::Register(to) = transfer.to {
            others.remove(file, to);
            situation.live.insert(to);
        }
        let keeps_source = matches!(transfer.from, End::Register(from) if others.locations().any(|live| live == from));
        self.patience = self.patience.checked_sub(1)?;
        if self.active.len() == DEEPEST || self.active.contains(&(transfer, keeps_source)) {
            return None;
        }
        self.active.push((transfer, keeps_source));
        let mut best: Option<Vec<Instruction>> = None;
        for way in ways.iter() {
            let patterns = way.instructions.iter().filter(|part| matches!(part.kind, Kind::Pattern(..))).count();
            if best.as_ref().is_none_or(|best| patterns < length(best))
                && let Some(parts) = temporaries::assign(file, self.sets, way, &others)
            {
                let found = self.borrowing(&parts, &others, &situation);
                keep_shorter(&mut best, found);
            }
        }
        if best.as_ref().is_none_or(|best| length(best) > 2) {
            let found = self.by_halves(transfer, &situation);
            keep_shorter(&mut best, found);
        }
        if best.as_ref().is_none_or(|best| length(best) > 2) && !self.is_on_detour {
            self.is_on_detour = true;
            let found = self.detour(transfer, keeps_source, best.is_none(), &others, &situation);
            self.is_on_detour = false;
            keep_shorter(&mut best, found);
        }
        self.active.pop();
        best.map(Rc::from)
    }

    fn by_halves(&mut self, transfer: Transfer, situation: &Situation) -> Option<Vec<Instruction>> {
        let (model, Transfer { to, from, ty, bytes }) = (self.transfers.selector.model, transfer);
        let half = Type::integer(ty.bits() / 2, false).filter(|_| bytes == 0 && ty.is_integer())?;
        let order = if model.machine.convention.byte_order == ByteOrder::Big { [1, 0] } else { [0, 1] };
        let steps = order.map(|position| position * i64::from(half.bytes()));
        let [to, from] = [to, from].map(|end| match end {
            End::Register(location) => Some(model.file.halves(location)?.map(End::Register)),
            End::Memory(base, offset) => Some(steps.map(|step| End::Memory(base, offset + step))),
            End::Static(symbol, offset) => Some(steps.map(|step| End::Static(symbol, offset + step))),
            End::Top(_) => None,
        });
        let parts: Vec<Instruction> = to?.into_iter().zip(from?).map(|(to, from)| self.moved(to, from, half)).collect();
        self.completed(&parts, situation)
    }

    /// A transfer as two: a copy through a third register or a slot, or a store whose source is then loaded again. As
    /// a last resort, a load or a store goes through a third register too.
    fn detour(
        &mut self,
        transfer: Transfer,
        keeps_source: bool,
        is_last_resort: bool,
        others: &Live,
        situation: &Situation,
    ) -> Option<Vec<Instruction>> {
        let (file, Transfer { to, from, ty, bytes }) = (self.file(), transfer);
        let (destination, source, mut best) = match (to, from, bytes) {
            (End::Memory(..) | End::Static(..), End::Register(source), _) => {
                let parts = [self.moved(to, from, ty), self.moved(from, to, ty)];
                let reloading = keeps_source.then(|| self.completed(&parts, situation)).flatten();
                if reloading.is_some() || !is_last_resort {
                    return reloading;
                }
                (source, source, None)
            }
            (End::Register(destination), End::Memory(..) | End::Static(..), _) if is_last_resort => {
                (destination, destination, None)
            }
            (End::Register(destination), End::Register(source), 0) => {
                let through_memory = self.take_slot(situation).and_then(|(slot, rest)| {
                    let parts = [self.moved(slot, from, ty), self.moved(to, slot, ty)];
                    self.completed(&parts, &rest)
                });
                (destination, source, through_memory)
            }
            _ => return None,
        };
        let mut thirds: Vec<Location> = self.holders(source, ty).chain(self.holders(destination, ty)).collect();
        thirds.retain(|&third| !file.overlap(third, source) && !file.overlap(third, destination));
        crate::ir::order::sort_by_rank(&mut thirds, |&third| {
            (u64::from(others.overlaps(file, third)) << 32) + third.index() as u64
        });
        thirds.dedup();
        for third in thirds {
            let parts = [self.moved(End::Register(third), from, ty), self.moved(to, End::Register(third), ty)];
            if let Some(found) = self.borrowing(&parts, others, situation) {
                // Registers are quicker than memory, so they win a tie.
                let through_memory = best.replace(found);
                keep_shorter(&mut best, through_memory);
                break;
            }
        }
        best
    }

    /// The registers of a location's bank that can hold a value of this type. On a small machine, which may have no
    /// other room, those of its other banks follow.
    fn holders(&self, like: Location, ty: Type) -> impl Iterator<Item = Location> + use<'model> {
        let (file, other) = (self.file(), if ty.is_integer() { ty.with_sign(!ty.is_signed()) } else { ty });
        let own = file.bank_of(like);
        let banks = std::iter::once(own).chain(file.banks().filter(move |&bank| file.is_small() && bank != own));
        let classes = banks.map(|bank| file.whole_bank(bank));
        classes.flat_map(move |class| file.members(class, ty).chain(file.members(class, other)))
    }

    fn take_slot(&mut self, situation: &Situation) -> Option<(End, Situation)> {
        if situation.slots.is_none() {
            self.wish(Remedy::ScavengingSlots);
        }
        let slots = situation.slots.filter(|slots| slots.left > 0)?;
        let rest = Slots { offset: slots.offset + i64::from(slots.bytes), left: slots.left - 1, ..slots };
        Some((End::Memory(slots.base, slots.offset), Situation { live: situation.live.clone(), slots: Some(rest) }))
    }

    /// The parts, with those of the `others` scavenged that they use as temporaries or clobber.
    fn borrowing(&mut self, parts: &[Instruction], others: &Live, situation: &Situation) -> Option<Vec<Instruction>> {
        let file = self.file();
        let is_changed = |&live: &Location| {
            parts.iter().any(|part| {
                part.registers_written().any(|written| file.overlap(written, live)) || part.clobbers_any_of(file, live)
            })
        };
        let borrowed: Vec<Location> = others.locations().filter(is_changed).collect();
        if let Some(&first) = borrowed.first() {
            let model = self.transfers.selector.model;
            self.wish(Remedy::SpareRegister(model.pointer));
            if model.storage.of(model.pointer) != Storage::Bank(file.bank_of(first)) {
                self.wish(Remedy::SpareRegister(model.storage_type(file.register(first))));
            }
        }
        self.scavenging(&borrowed, parts, situation)
    }

    /// The parts, between code that puts these live registers somewhere safe and code that fetches them back.
    fn scavenging(
        &mut self,
        registers: &[Location],
        parts: &[Instruction],
        situation: &Situation,
    ) -> Option<Vec<Instruction>> {
        let Some((&register, rest)) = registers.split_first() else { return self.completed(parts, situation) };
        let (file, model) = (self.file(), self.transfers.selector.model);
        let declared = &model.machine.registers[file.register(register).index()];
        if let Some(halves) = file.halves(register).filter(|_| is_for_parts(model, declared)) {
            let mut apart = situation.clone();
            apart.live.remove(file, register);
            halves.into_iter().for_each(|half| apart.live.insert(half));
            return self.scavenging(&[&halves, rest].concat(), parts, &apart);
        }
        let ty = model.storage_type(file.register(register));
        let is_used = |location: Location| {
            let overlaps = |place: Place| place.register().is_some_and(|other| file.overlap(other, location));
            parts.iter().any(|part| {
                part.operands.iter().any(|operand| overlaps(operand.place)) || part.clobbers_any_of(file, location)
            })
        };
        let free = self.holders(register, ty).find(|&free| !situation.live.overlaps(file, free) && !is_used(free));
        let in_register = free.map(|free| (End::Register(free), situation.clone()));
        let is_base = situation.slots.is_some_and(|slots| file.overlap(file.location(slots.base), register));
        let in_slot = if is_base { None } else { self.take_slot(situation) };
        let mut best = None;
        for (refuge, mut during) in in_register.into_iter().chain(in_slot) {
            let after = during.clone();
            during.live.remove(file, register);
            if let End::Register(refuge) = refuge {
                during.live.insert(refuge);
            }
            let mut before = during.clone();
            parts.iter().rev().for_each(|part| before.live.step_back(file, part));
            rest.iter().for_each(|&waiting| before.live.insert(waiting));
            let [save, restore] =
                [self.moved(refuge, End::Register(register), ty), self.moved(End::Register(register), refuge, ty)];
            let found = self.completed(&[save], &before).and_then(|save| {
                Some([save, self.scavenging(rest, parts, &during)?, self.completed(&[restore], &after)?].concat())
            });
            keep_shorter(&mut best, found);
            // Nothing beats one instruction to save each register and one to restore it.
            if best.as_ref().is_some_and(|best| length(best) <= length(parts) + 2 * registers.len()) {
                break;
            }
        }
        best
    }

    /// The parts with the transfers among them expanded, and with whatever is live scavenged from their clobbers.
    fn completed(&mut self, parts: &[Instruction], situation: &Situation) -> Option<Vec<Instruction>> {
        let (file, mut situation, mut reversed) = (self.file(), situation.clone(), Vec::new());
        for part in parts.iter().rev() {
            if let Kind::Pattern(..) = part.kind {
                let is_lost = |&live: &Location| {
                    let destroyed = part.operands.iter().filter(|operand| operand.role == Role::Destroy);
                    let mut destroyed = destroyed.filter_map(|operand| operand.place.register());
                    (part.clobbers_any_of(file, live) || destroyed.any(|other| file.overlap(other, live)))
                        && !part.registers_written().any(|written| file.overlap(written, live))
                };
                let lost: Vec<Location> = situation.live.locations().filter(is_lost).collect();
                if lost.is_empty() {
                    reversed.push(part.clone());
                } else {
                    reversed.extend(self.scavenging(&lost, std::slice::from_ref(part), &situation)?.into_iter().rev());
                }
            } else {
                let (to, from) = (part.operands[0], part.operands[1]);
                let (ty, bytes) = (to.ty, 0);
                let transfer = Transfer { to: self.end(to.place, ty), from: self.end(from.place, ty), ty, bytes };
                reversed.push(Instruction { parts: Some(self.shortest(transfer, &situation)?), ..part.clone() });
            }
            situation.live.step_back(file, part);
        }
        reversed.reverse();
        Some(reversed)
    }

    fn moved(&mut self, to: End, from: End, ty: Type) -> Instruction {
        let mut spilled = |end: End, slot: SpillSlot| {
            Place::Spilled(*self.addresses.entry(end).or_insert_with(|| {
                self.spill_slots.push(slot);
                SpillSlotId::new(self.spill_slots.len() - 1)
            }))
        };
        let [to, from] = [to, from].map(|end| match end {
            End::Register(location) => Place::Physical(location),
            End::Memory(base, offset) => spilled(end, SpillSlot::At(base, offset)),
            End::Static(symbol, offset) => spilled(end, SpillSlot::Static(symbol, offset)),
            End::Top(_) => unreachable!("only a prologue or an epilogue uses the top of the stack, in one instruction"),
        });
        Instruction::transfer(Kind::Move, to, from, ty)
    }

    fn end(&self, place: Place, ty: Type) -> End {
        match place {
            Place::Physical(location) => End::register(self.file(), location, ty),
            Place::Spilled(slot) => match self.spill_slots[slot.index()] {
                SpillSlot::At(base, offset) => End::Memory(base, offset),
                SpillSlot::Static(symbol, offset) => End::Static(symbol, offset),
                _ => unreachable!("a transfer's parts name only the spill_slots that `moved` makes"),
            },
            Place::Virtual(_) => unreachable!("every temporary has been given a register"),
        }
    }
}
