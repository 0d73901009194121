//! Ordered sets of candidate registers: takes classes and types; gives small handles that intersect quickly.

use rustc_hash::FxHashMap;

use crate::ir::Type;
use crate::ir::index::typed_index;
use crate::machine::{Bank, ClassId, Location, RegisterFile};

typed_index! {
    /// A list of locations in order of preference.
    pub(crate) SetId
}

/// The fewest candidates that a value is narrowed to; for fewer, a copy of it takes the restriction.
const ROOMY: usize = 4;
/// The same on a small machine, where three registers may be all that ordinary instructions take.
const ROOMY_IF_SMALL: usize = 3;

pub(crate) struct RegisterSets<'a> {
    file: &'a RegisterFile,
    sets: Vec<Vec<Location>>,
    known: FxHashMap<Vec<Location>, SetId>,
    allowed: FxHashMap<(ClassId, Type, Type), SetId>,
    intersections: FxHashMap<(SetId, SetId), SetId>,
}

impl<'a> RegisterSets<'a> {
    pub(crate) fn new(file: &'a RegisterFile) -> Self {
        let (known, allowed, intersections) = Default::default();
        RegisterSets { file, sets: Vec::new(), known, allowed, intersections }
    }

    fn intern(&mut self, locations: impl Iterator<Item = Location>) -> SetId {
        let mut distinct = Vec::new();
        for location in locations {
            if !distinct.contains(&location) {
                distinct.push(location);
            }
        }
        *self.known.entry(distinct).or_insert_with_key(|locations| {
            self.sets.push(locations.clone());
            SetId::new(self.sets.len() - 1)
        })
    }

    pub(crate) fn get(&self, set: SetId) -> &[Location] {
        &self.sets[set.index()]
    }

    /// Where a value of type `holder` may be for it, or its low part, to be an operand of this class and type.
    pub(crate) fn allowed(&mut self, class: ClassId, ty: Type, holder: Type) -> SetId {
        if let Some(&set) = self.allowed.get(&(class, ty, holder)) {
            return set;
        }
        let file = self.file;
        let set = if ty.bits() == holder.bits() {
            self.intern(file.members(class, ty))
        } else {
            self.intern(file.holders(class, ty, holder))
        };
        self.allowed.insert((class, ty, holder), set);
        set
    }

    /// Everywhere in a bank that a value of this type may be.
    pub(crate) fn anywhere(&mut self, bank: Bank, ty: Type) -> SetId {
        self.allowed(self.file.whole_bank(bank), ty, ty)
    }

    /// The locations that are in both, in the order of the first.
    pub(crate) fn intersection(&mut self, first: SetId, second: SetId) -> SetId {
        if first == second {
            return first;
        }
        if let Some(&set) = self.intersections.get(&(first, second)) {
            return set;
        }
        let common: Vec<Location> =
            self.get(first).iter().copied().filter(|location| self.get(second).contains(location)).collect();
        let set = self.intern(common.into_iter());
        self.intersections.insert((first, second), set);
        set
    }

    pub(crate) fn is_subset(&mut self, set: SetId, of: SetId) -> bool {
        self.intersection(set, of) == set
    }

    /// What is left of `set` under a restriction, unless that would be too tight for a value that lives on.
    pub(crate) fn narrowed(&mut self, set: SetId, restriction: SetId) -> Option<SetId> {
        let common = self.intersection(set, restriction);
        let roomy = if self.file.is_small() { ROOMY_IF_SMALL } else { ROOMY };
        (common == set || self.get(common).len() >= roomy).then_some(common)
    }

    /// Whether every choice from the one overlaps every choice from the other.
    pub(crate) fn must_overlap(&self, first: &[Location], second: &[Location]) -> bool {
        first.iter().all(|&first| second.iter().all(|&second| self.file.overlap(first, second)))
    }
}
