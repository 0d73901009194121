//! Takes a machine's registers and classes; gives the register file as the allocator sees it.
//!
//! Aliases on the same bits are one *location*. Locations that overlap share a *unit*, so halves and pairs need no
//! special case. Registers that some class mixes are one *bank*.

use std::ops::Range;

use super::{Class, ClassId, Half, Machine, RegisterId};
use crate::ir::Type;
use crate::ir::index::typed_index;
use crate::ir::order::sort_by_rank;

typed_index! {
    /// A run of bits in a register, whatever names and types it has.
    pub Location
}
typed_index! {
    /// A group of registers that are interchangeable as far as moves go.
    pub Bank
}
typed_index! {
    /// A piece of register state that one value at a time can occupy.
    pub(crate) RegisterUnit
}

#[derive(Debug)]
struct Bits {
    root: RegisterId,
    bits: Range<u32>,
    /// The first register declared on these bits.
    register: RegisterId,
    units: Range<usize>,
    allocatable: bool,
    preserved: bool,
    /// Whether it overlaps a callee-saved register or the one for the return address.
    is_callers: bool,
    /// The narrower locations that start at the same bit.
    parts: Vec<Location>,
    /// The low and the high half, if both have names.
    halves: Option<[Location; 2]>,
}

/// A class's register with what matching asks about it.
#[derive(Clone, Copy, Debug)]
struct Entry {
    register: RegisterId,
    location: Location,
    ty: Type,
    allocatable: bool,
}

#[derive(Debug)]
struct ClassFacts {
    entries: Vec<Entry>,
    /// The distinct types of its allocatable registers.
    types: Vec<Type>,
    either_sign: bool,
    bank: Bank,
}

/// The machine's registers, by location.
#[derive(Debug)]
pub(crate) struct RegisterFile {
    locations: Vec<Bits>,
    by_register: Vec<Location>,
    banks: Vec<Bank>,
    /// The machine's classes, then one for each bank that holds all of it.
    classes: Vec<ClassFacts>,
    bank_count: usize,
    unit_count: usize,
    /// The allocatable locations that have both halves.
    pairs: Vec<Location>,
    /// The width of an address.
    word: u32,
}

impl RegisterFile {
    pub(crate) fn new(machine: &Machine) -> RegisterFile {
        let (locations, by_register) = locate(machine);
        let (banks, bank_count) = group(machine);
        let (classes, pairs, word) = (Vec::new(), Vec::new(), machine.pointer().bits());
        let mut file = RegisterFile { locations, by_register, banks, classes, bank_count, unit_count: 0, pairs, word };
        file.divide(machine.registers.len());
        file.apply_convention(machine);
        file.find_pairs(machine);
        // Only a pattern cares about a value's sign, so both signs of a width are kept and passed alike.
        let mut wholes = vec![Class::new(Vec::new(), true); bank_count];
        for class in &machine.classes {
            for &register in &class.registers {
                let whole = &mut wholes[file.banks[register.index()].index()];
                if !whole.registers.contains(&register) {
                    whole.registers.push(register);
                }
            }
        }
        file.classes = machine.classes.iter().chain(&wholes).map(|class| file.study(machine, class)).collect();
        file
    }

    /// Gives each root one unit for each largest set of its locations that all overlap.
    fn divide(&mut self, registers: usize) {
        let mut by_root = vec![Vec::new(); registers];
        for (index, location) in self.locations.iter().enumerate() {
            by_root[location.root.index()].push(index);
        }
        for mut family in by_root {
            sort_by_rank(&mut family, |&index| self.locations[index].bits.end);
            let mut points: Vec<u32> = Vec::new();
            let mut previous_end = 0;
            for &index in &family {
                let end = self.locations[index].bits.end;
                let starts_since = |&other: &usize| (previous_end..end).contains(&self.locations[other].bits.start);
                if end > previous_end && family.iter().any(starts_since) {
                    points.push(end - 1);
                }
                previous_end = end;
            }
            for &index in &family {
                let bits = self.locations[index].bits.clone();
                let unit = |bit: u32| self.unit_count + points.partition_point(|&point| point < bit);
                let is_part = |&&other: &&usize| {
                    let other = &self.locations[other].bits;
                    other.start == bits.start && other.end < bits.end
                };
                let parts = family.iter().filter(is_part).map(|&other| Location::new(other)).collect();
                let units = unit(bits.start)..unit(bits.end);
                (self.locations[index].units, self.locations[index].parts) = (units, parts);
            }
            self.unit_count += points.len();
        }
    }

    fn find_pairs(&mut self, machine: &Machine) {
        for index in 0..self.locations.len() {
            let Bits { register, allocatable, ref parts, .. } = self.locations[index];
            let half = |half| Some(self.location(machine.registers[register.index()].half(half, &machine.registers)?));
            let halves = if parts.is_empty() { None } else { half(Half::Low).zip(half(Half::High)) };
            self.locations[index].halves = halves.map(<[Location; 2]>::from);
            self.pairs.extend((allocatable && halves.is_some()).then_some(Location::new(index)));
        }
    }

    fn apply_convention(&mut self, machine: &Machine) {
        let register = |id: RegisterId| &machine.registers[id.index()];
        let saved = &machine.convention.saved;
        let frame = machine.register("FP").map(register);
        let freed = frame.filter(|frame| saved.iter().any(|&id| register(id).overlaps(frame)));
        for location in &mut self.locations {
            let own = register(location.register);
            location.allocatable =
                own.depth.is_none() && (!own.reserved || freed.is_some_and(|frame| frame.overlaps(own)));
            location.is_callers = saved.iter().chain(&machine.convention.link).any(|&id| register(id).overlaps(own));
            location.preserved = saved.iter().map(|&id| register(id)).any(|saved| {
                saved.root == own.root
                    && saved.low_bit <= location.bits.start
                    && location.bits.end <= saved.low_bit + saved.ty.bits()
            });
        }
    }

    fn study(&self, machine: &Machine, class: &Class) -> ClassFacts {
        let entry = |&register: &RegisterId| {
            let location = self.location(register);
            let ty = machine.registers[register.index()].ty;
            Entry { register, location, ty, allocatable: self.is_allocatable(location) }
        };
        let entries: Vec<Entry> = class.registers.iter().map(entry).collect();
        let mut types: Vec<Type> = entries.iter().filter(|entry| entry.allocatable).map(|entry| entry.ty).collect();
        types.sort();
        types.dedup();
        let bank = class.registers.first().map_or(Bank::new(0), |register| self.banks[register.index()]);
        ClassFacts { entries, types, either_sign: class.either_sign, bank }
    }

    pub(crate) fn location(&self, register: RegisterId) -> Location {
        self.by_register[register.index()]
    }

    /// A register declared on exactly these bits.
    pub(crate) fn register(&self, location: Location) -> RegisterId {
        self.locations[location.index()].register
    }

    pub(crate) fn bits(&self, location: Location) -> u32 {
        self.locations[location.index()].bits.len() as u32
    }

    pub(crate) fn units(&self, location: Location) -> impl Iterator<Item = RegisterUnit> + use<> {
        self.locations[location.index()].units.clone().map(RegisterUnit::new)
    }

    pub(crate) fn unit_count(&self) -> usize {
        self.unit_count
    }

    pub(crate) fn overlap(&self, first: Location, second: Location) -> bool {
        let (first, second) = (&self.locations[first.index()].units, &self.locations[second.index()].units);
        first.start < second.end && second.start < first.end
    }

    pub(crate) fn is_allocatable(&self, location: Location) -> bool {
        self.locations[location.index()].allocatable
    }

    /// Whether a value may ever be kept on these bits, this procedure's or its caller's, as none is on the flags.
    pub(crate) fn holds_values(&self, location: Location) -> bool {
        self.locations[location.index()].is_callers
            || (self.is_allocatable(location) && self.bank_of(location).index() + 1 < self.bank_count)
    }

    /// Whether a call leaves the location as it was.
    pub(crate) fn is_callee_saved(&self, location: Location) -> bool {
        self.locations[location.index()].preserved
    }

    /// The location's lowest `bits` bits, if they have a name.
    pub(crate) fn low_part(&self, location: Location, bits: u32) -> Option<Location> {
        let parts = &self.locations[location.index()].parts;
        std::iter::once(location).chain(parts.iter().copied()).find(|&part| self.bits(part) == bits)
    }

    /// The location's low and high half, if both have names.
    pub(crate) fn halves(&self, location: Location) -> Option<[Location; 2]> {
        self.locations[location.index()].halves
    }

    /// The allocatable locations that have [halves](RegisterFile::halves).
    pub(crate) fn pairs(&self) -> &[Location] {
        &self.pairs
    }

    /// Whether the machine's addresses have 16 bits or fewer, and so its registers are likely to be few.
    pub(crate) fn is_small(&self) -> bool {
        self.word <= 16
    }

    /// The wider locations that have this one as their low part.
    pub(crate) fn around(&self, part: Location) -> impl Iterator<Item = Location> {
        let holders = self.locations.iter().enumerate().filter(move |(_, whole)| whole.parts.contains(&part));
        holders.map(|(index, _)| Location::new(index))
    }

    /// Those of them that take up no more units.
    pub(crate) fn wholes(&self, part: Location) -> impl Iterator<Item = Location> {
        self.around(part).filter(move |whole| self.locations[whole.index()].units == self.locations[part.index()].units)
    }

    pub(crate) fn banks(&self) -> impl Iterator<Item = Bank> + use<> {
        (0..self.bank_count).map(Bank::new)
    }

    pub(crate) fn bank_of(&self, location: Location) -> Bank {
        self.banks[self.register(location).index()]
    }

    pub(crate) fn class_bank(&self, class: ClassId) -> Bank {
        self.classes[class.index()].bank
    }

    /// The class of all the bank's registers that any operand may be in.
    pub(crate) fn whole_bank(&self, bank: Bank) -> ClassId {
        ClassId::new(self.classes.len() - self.bank_count + bank.index())
    }

    /// The distinct types of the class's allocatable registers.
    pub(crate) fn class_types(&self, class: ClassId) -> &[Type] {
        &self.classes[class.index()].types
    }

    /// Whether some allocatable register of the class can hold a value of this type.
    pub(crate) fn accepts(&self, class: ClassId, ty: Type) -> bool {
        let class = &self.classes[class.index()];
        class.types.iter().any(|&register| class.fits(register, ty))
    }

    /// The allocatable locations of the class that can hold a value of this type, in order of preference.
    pub(crate) fn members(&self, class: ClassId, ty: Type) -> impl Iterator<Item = Location> {
        let class = &self.classes[class.index()];
        class
            .entries
            .iter()
            .filter(move |entry| entry.allocatable && class.fits(entry.ty, ty))
            .map(|entry| entry.location)
    }

    /// The same for a value of type `ty` that is the low part of one of type `holder`: the holder's locations.
    pub(crate) fn holders(&self, class: ClassId, ty: Type, holder: Type) -> impl Iterator<Item = Location> {
        let fits = move |&whole: &Location| {
            let part = self.low_part(whole, ty.bits());
            self.members(class, ty).any(|member| Some(member) == part)
        };
        self.members(self.whole_bank(self.class_bank(class)), holder).filter(fits)
    }

    /// The class's register on this location, for choice one that is declared to hold this type.
    pub(crate) fn name_in(&self, class: ClassId, location: Location, ty: Type) -> Option<RegisterId> {
        let here = || self.classes[class.index()].entries.iter().filter(|entry| entry.location == location);
        here().find(|entry| entry.ty.accepts(ty)).or_else(|| here().next()).map(|entry| entry.register)
    }
}

impl ClassFacts {
    fn fits(&self, register: Type, value: Type) -> bool {
        register.accepts(value)
            || (self.either_sign
                && register.is_integer()
                && value.is_integer()
                && register.with_sign(true) == value.with_sign(true))
    }
}

/// The distinct runs of bits, and each register's.
fn locate(machine: &Machine) -> (Vec<Bits>, Vec<Location>) {
    let mut known = rustc_hash::FxHashMap::default();
    let mut locations = Vec::new();
    let mut by_register = Vec::new();
    for (index, register) in machine.registers.iter().enumerate() {
        let bits = register.low_bit..register.low_bit + register.ty.bits();
        by_register.push(*known.entry((register.root, bits.clone())).or_insert_with(|| {
            let (root, register) = (register.root, RegisterId::new(index));
            locations.push(Bits {
                root,
                bits,
                register,
                units: 0..0,
                allocatable: false,
                preserved: false,
                is_callers: false,
                parts: vec![],
                halves: None,
            });
            Location::new(locations.len() - 1)
        }));
    }
    (locations, by_register)
}

/// Each register's bank, and the number of banks. Registers that are in no class share the last one.
fn group(machine: &Machine) -> (Vec<Bank>, usize) {
    let root = |register: &RegisterId| machine.registers[register.index()].root.index();
    let mut groups: Vec<Option<usize>> = vec![None; machine.registers.len()];
    for (number, class) in machine.classes.iter().enumerate() {
        let mut joined: Vec<usize> = class.registers.iter().filter_map(|register| groups[root(register)]).collect();
        joined.sort_unstable();
        joined.dedup();
        let kept = joined.first().copied().unwrap_or(number);
        for group in groups.iter_mut().flatten().filter(|group| joined.contains(group)) {
            *group = kept;
        }
        for register in &class.registers {
            groups[root(register)] = Some(kept);
        }
    }
    let mut numbers: Vec<usize> = groups.iter().flatten().copied().collect();
    numbers.sort_unstable();
    numbers.dedup();
    let bank =
        |group: Option<usize>| group.map_or(numbers.len(), |group| numbers.partition_point(|&other| other < group));
    let banks = machine.registers.iter().map(|register| Bank::new(bank(groups[register.root.index()]))).collect();
    (banks, numbers.len() + 1)
}
