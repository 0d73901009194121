//! Takes a machine's patterns; gives the place where values of each type are kept, found by asking where they add.

use rustc_hash::FxHashMap;

use super::goals::{Memo, Mode};
use super::{Destination, Model, RegisterNames, Selection, Subject};
use crate::ir::order::sort_by_rank;
use crate::ir::{Base, Dyadic, Tree, Trees, Type};
use crate::machine::{Bank, Location, RegisterId};

/// Where the values of a type are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Storage {
    /// In these registers.
    Bank(Bank),
    /// On this stack while they are computed, and otherwise in memory.
    Stack(RegisterId),
    /// In the low bits of an integer of this type, whose other bits mean nothing.
    Promoted(Type),
    /// As two halves, which are kept apart.
    Split,
    /// A real, as the unsigned integer that has its bits.
    Soft,
    /// Only in memory.
    #[default]
    Memory,
}

/// Where each type is kept.
#[derive(Debug, Default)]
pub(crate) struct StorageTable {
    scalars: [Storage; Base::COUNT],
    vectors: FxHashMap<Type, Storage>,
    /// The sizes in bytes of the vectors that the machine can add, largest first.
    pub(crate) vector_sizes: Vec<u32>,
    /// Whether some integer is added only with one in memory, as to an accumulator.
    pub(crate) adds_only_memory: bool,
}

impl StorageTable {
    pub(super) fn find(model: &Model) -> StorageTable {
        let mut storage = StorageTable::default();
        let is_its_own =
            |ty: Type, place: Storage| !is_better_promoted(model, ty, place) && !is_better_split(model, ty, place);
        let adding = |ty: Type| adds(model, ty).filter(|&place| is_its_own(ty, place));
        let adding: Vec<(Type, Option<Storage>)> = Base::all().map(Type::scalar).map(|ty| (ty, adding(ty))).collect();
        storage.adds_only_memory =
            adding.iter().any(|&(ty, place)| place.is_some() && adds_registers(model, ty).is_none());
        for &(ty, place) in &adding {
            let can_hold = |&&(other, place): &&(Type, Option<Storage>)| {
                place.is_some()
                    && ty.is_integer()
                    && other.is_integer()
                    && !other.is_format()
                    && other.bits() >= ty.bits()
            };
            let rank = |&&(other, place): &&(Type, Option<Storage>)| {
                let can_load =
                    other.bits() == ty.bits() || place.is_some_and(|place| loads_into(model, ty, other, place));
                (!can_load, other.bits(), !other.is_signed())
            };
            let wider = adding.iter().filter(can_hold).min_by_key(rank);
            let promoted = wider.map(|&(wider, _)| Storage::Promoted(wider));
            let adds_less = |&(other, place): &(Type, Option<Storage>)| {
                place.is_some() && other.is_integer() && other.bits() < ty.bits()
            };
            let split = (ty.is_integer() && adding.iter().any(adds_less)).then_some(Storage::Split);
            // An address has to be whole in a register to be of use, even where only its halves can be added.
            let held = || holds(model, ty).filter(|_| split.is_none() || ty.bits() <= model.pointer.bits());
            let soft = || storage.can_be_soft(model, ty).then_some(Storage::Soft);
            storage.scalars[ty.base() as usize] =
                place.or(promoted).or_else(soft).or_else(held).or(split).unwrap_or_default();
        }
        let banks = model.file.banks().map(|bank| model.file.whole_bank(bank));
        let mut widths: Vec<u32> = banks.flat_map(|class| model.file.class_types(class)).map(|ty| ty.bits()).collect();
        sort_by_rank(&mut widths, |&width| !width);
        widths.dedup();
        for width in widths {
            for base in Base::all().filter(|base| base.bits() < width && width % base.bits() == 0) {
                let Ok(lanes) = u16::try_from(width / base.bits()) else { continue };
                let ty = Type::vector(base, lanes);
                let adding = adds(model, ty);
                if adding.is_some() && !storage.vector_sizes.contains(&ty.bytes()) {
                    storage.vector_sizes.push(ty.bytes());
                }
                // Integer registers could hold a short vector, but could do nothing with it.
                let roomy =
                    |&place: &Storage| width > model.pointer.bits() && !is_made_of_integers(model, width, place);
                // Lowering changes the sign of lanes freely, so a short vector goes where its twin is added.
                let with_twin = || {
                    let twins =
                        [true, false].map(|signed| ty.with_sign(signed)).into_iter().filter(|_| ty.is_integer());
                    let accepts = |place: &Storage| matches!(*place, Storage::Bank(bank) if model.file.accepts(model.file.whole_bank(bank), ty));
                    twins.filter_map(|twin| adds(model, twin)).find(accepts)
                };
                let place = adding.or_else(|| holds(model, ty).filter(roomy)).or_else(with_twin);
                storage.vectors.extend(place.map(|place| (ty, place)));
            }
        }
        storage
    }

    /// Whether the type is a real that no register is declared for, and that the library can stand in for. The integers
    /// come first among the base types, so their places are known.
    fn can_be_soft(&self, model: &Model, ty: Type) -> bool {
        ty.is_real()
            && model.has_library()
            && self.of(ty.with_sign(false)) != Storage::Memory
            && !model.file.banks().any(|bank| model.file.class_types(model.file.whole_bank(bank)).contains(&ty))
    }

    #[inline]
    pub(crate) fn of(&self, ty: Type) -> Storage {
        if ty.is_vector() {
            self.vectors.get(&ty).copied().unwrap_or_default()
        } else {
            self.scalars[ty.base() as usize]
        }
    }

    /// The type that values of this one are computed in: itself, unless it is promoted.
    pub(crate) fn promoted_type(&self, ty: Type) -> Type {
        if let Storage::Promoted(wider) = self.of(ty) { wider } else { ty }
    }

    /// Where values of this type are computed, if anywhere.
    pub(crate) fn destination(&self, ty: Type) -> Option<Destination> {
        match self.of(ty) {
            Storage::Bank(bank) => Some(Destination::Bank(bank)),
            Storage::Stack(stack) => Some(Destination::Stack(stack)),
            _ => None,
        }
    }
}

/// Where values of the type can be added: to one another, or else to an integer in memory.
fn adds(model: &Model, ty: Type) -> Option<Storage> {
    let from_memory = |&place: &Storage| {
        [false, true].into_iter().any(|is_displaced| {
            computes(model, place, |trees| {
                let (left, base) = (trees.variable(ty), trees.variable(model.pointer));
                let address = if is_displaced { trees.with_integer(Dyadic::Add, base, 0) } else { base };
                let right = trees.memory(address, ty);
                trees.dyadic(Dyadic::Add, left, right)
            })
        })
    };
    let banks = model.file.banks().filter(|_| ty.is_integer() && ty.bits() <= model.pointer.bits());
    adds_registers(model, ty).or_else(|| banks.map(Storage::Bank).find(from_memory))
}

/// The first bank, or else stack, where two values of the type can be added.
fn adds_registers(model: &Model, ty: Type) -> Option<Storage> {
    if !ty.is_integer() && !ty.is_real() {
        return None;
    }
    let reaches = |&place: &Storage| {
        computes(model, place, |trees| {
            let (left, right) = (trees.variable(ty), trees.variable(ty));
            trees.dyadic(Dyadic::Add, left, right)
        })
    };
    let of_its_kind = |stack: &RegisterId| {
        let held = model.machine.registers[stack.index()].ty;
        // A stack of doubles may hold singles too, but it has no room for the digits of an `ieee80`.
        let has_room = if ty.is_real() { ty != Type::IEEE80 || held == ty } else { held.bits() == ty.bits() };
        held.is_real() == ty.is_real() && has_room
    };
    let stacks = model.stacks.iter().copied().filter(of_its_kind);
    model.file.banks().map(Storage::Bank).chain(stacks.map(Storage::Stack)).find(reaches)
}

/// Whether a pattern takes the top of a tree, with its result in this place.
fn computes(model: &Model, place: Storage, build: impl FnOnce(&mut Trees) -> Tree) -> bool {
    let destination = match place {
        Storage::Bank(bank) => Destination::Bank(bank),
        Storage::Stack(stack) => Destination::Stack(stack),
        _ => return false,
    };
    let (mut trees, names, mut memo) = (Trees::new(model.pointer), RegisterNames::default(), Memo::default());
    let tree = build(&mut trees);
    Selection::new(model, &names, &trees, &mut memo, Mode::Probing).run(&Subject::value(tree, destination)).is_some()
}

/// Whether a narrow integer in memory can be extended to a wide one, of either sign.
fn loads_into(model: &Model, narrow: Type, wide: Type, place: Storage) -> bool {
    [true, false].into_iter().any(|signed| {
        computes(model, place, |trees| {
            let address = trees.variable(model.pointer);
            let loaded = trees.memory(address, narrow.with_sign(narrow.is_signed()));
            trees.cast(loaded, wide.with_sign(signed))
        })
    })
}

/// Whether a narrow integer can be added, but lacks what else a type with its own registers needs, and wider registers can stand in.
/// So a first narrow instruction does not oblige a description to have them all.
fn is_better_promoted(model: &Model, ty: Type, place: Storage) -> bool {
    let is_wider = |wide: &Type| ty.is_integer() && ty.bits() < wide.bits() && wide.bits() <= model.pointer.bits();
    let mut wider = [Type::INT16, Type::INT32, Type::INT64].into_iter().filter(is_wider);
    let extends = |wide: Type| {
        computes(model, place, |trees| {
            let narrow = trees.variable(ty);
            trees.cast(narrow, wide)
        })
    };
    let is_self_sufficient = || {
        computes(model, place, |trees| trees.integer(1, ty))
            && [model.pointer.with_sign(true), model.pointer.with_sign(false)].into_iter().any(extends)
    };
    wider.any(|wide| adds(model, wide) == Some(place) && loads_into(model, ty, wide, place)) && !is_self_sufficient()
}

/// Whether the bank's registers of this width are pairs, and the bank is the one in which addresses are added.
fn is_made_of_integers(model: &Model, bits: u32, place: Storage) -> bool {
    let is_it = |&pair: &Location| model.file.bits(pair) == bits && Storage::Bank(model.file.bank_of(pair)) == place;
    model.file.pairs().iter().any(is_it)
        && [Type::INT8, model.pointer].into_iter().any(|ty| adds(model, ty) == Some(place))
}

/// Whether an integer wider than an address is added in pairs of registers that the convention knows nothing of. Those
/// then serve single patterns, so that a first wide instruction does not oblige a description to have them all.
fn is_better_split(model: &Model, ty: Type, place: Storage) -> bool {
    let is_whole = |result: &RegisterId| model.machine.registers[result.index()].ty.bits() == ty.bits();
    ty.is_integer()
        && ty.bits() > model.pointer.bits()
        && is_made_of_integers(model, ty.bits(), place)
        && !model
            .machine
            .convention
            .results
            .iter()
            .any(|result| is_whole(result) && Storage::Bank(model.file.bank_of(model.file.location(*result))) == place)
}

/// A bank that can hold the type, for choice one that is declared to.
fn holds(model: &Model, ty: Type) -> Option<Storage> {
    let file = &model.file;
    let declared = file.banks().find(|&bank| file.class_types(file.whole_bank(bank)).contains(&ty));
    declared.or_else(|| file.banks().find(|&bank| file.accepts(file.whole_bank(bank), ty))).map(Storage::Bank)
}
