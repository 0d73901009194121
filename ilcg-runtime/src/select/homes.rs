//! Takes a machine's patterns; gives the place where values of each type are kept, found by asking where they add.

use rustc_hash::FxHashMap;

use super::goals::{Memo, Mode};
use super::{Destination, Model, RegisterNames, Selection, Subject};
use crate::ir::{Base, Dyadic, Tree, Trees, Type};
use crate::machine::{Bank, RegisterId};
use crate::order::sort_by_rank;

/// Where the values of a type are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Home {
    /// In these registers.
    Bank(Bank),
    /// On this stack while they are computed, and otherwise in memory.
    Stack(RegisterId),
    /// In the low bits of an integer of this type, whose other bits mean nothing.
    Carried(Type),
    /// Only in memory.
    #[default]
    Memory,
}

/// The home of every type.
#[derive(Debug, Default)]
pub(crate) struct Homes {
    scalars: [Home; 16],
    vectors: FxHashMap<Type, Home>,
    /// The sizes in bytes of the vectors that the machine can add, largest first.
    pub(crate) vector_sizes: Vec<u32>,
}

impl Homes {
    pub(super) fn find(model: &Model) -> Homes {
        let mut homes = Homes::default();
        let adding = |ty: Type| adds(model, ty).filter(|&home| !is_better_carried(model, ty, home));
        let adding: Vec<(Type, Option<Home>)> = Base::all().map(Type::scalar).map(|ty| (ty, adding(ty))).collect();
        for &(ty, home) in &adding {
            let can_carry = |&&(other, home): &&(Type, Option<Home>)| {
                home.is_some()
                    && ty.is_integer()
                    && other.is_integer()
                    && !other.is_format()
                    && other.bits() >= ty.bits()
            };
            let rank = |&&(other, home): &&(Type, Option<Home>)| {
                let can_load = other.bits() == ty.bits() || home.is_some_and(|home| loads_into(model, ty, other, home));
                (!can_load, other.bits(), !other.is_signed())
            };
            let carrier = adding.iter().filter(can_carry).min_by_key(rank);
            let carried = carrier.map(|&(carrier, _)| Home::Carried(carrier));
            homes.scalars[ty.base() as usize] = home.or(carried).or_else(|| holds(model, ty)).unwrap_or_default();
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
                if adding.is_some() && !homes.vector_sizes.contains(&ty.bytes()) {
                    homes.vector_sizes.push(ty.bytes());
                }
                // Integer registers could hold a short vector, but could do nothing with it.
                let roomy = width > model.pointer.bits();
                homes.vectors.extend(adding.or_else(|| holds(model, ty).filter(|_| roomy)).map(|home| (ty, home)));
            }
        }
        homes
    }

    #[inline]
    pub(crate) fn of(&self, ty: Type) -> Home {
        if ty.is_vector() {
            self.vectors.get(&ty).copied().unwrap_or_default()
        } else {
            self.scalars[ty.base() as usize]
        }
    }

    /// The type that values of this one are computed in: itself, unless it is carried.
    pub(crate) fn carrier(&self, ty: Type) -> Type {
        if let Home::Carried(carrier) = self.of(ty) { carrier } else { ty }
    }

    /// Where values of this type are computed, if anywhere.
    pub(crate) fn destination(&self, ty: Type) -> Option<Destination> {
        match self.of(ty) {
            Home::Bank(bank) => Some(Destination::Bank(bank)),
            Home::Stack(stack) => Some(Destination::Stack(stack)),
            _ => None,
        }
    }
}

/// The first bank, or else stack, where two values of the type can be added.
fn adds(model: &Model, ty: Type) -> Option<Home> {
    if !ty.is_integer() && !ty.is_real() {
        return None;
    }
    let reaches = |&home: &Home| {
        computes(model, home, |trees| {
            let (left, right) = (trees.variable(ty), trees.variable(ty));
            trees.dyadic(Dyadic::Add, left, right)
        })
    };
    let of_its_kind = |stack: &RegisterId| {
        let held = model.machine.registers[stack.index()].ty;
        held.is_real() == ty.is_real() && (ty.is_real() || held.bits() == ty.bits())
    };
    let stacks = model.stacks.iter().copied().filter(of_its_kind);
    model.file.banks().map(Home::Bank).chain(stacks.map(Home::Stack)).find(reaches)
}

/// Whether a pattern takes the top of a tree, with its result in this place.
fn computes(model: &Model, home: Home, build: impl FnOnce(&mut Trees) -> Tree) -> bool {
    let destination = match home {
        Home::Bank(bank) => Destination::Bank(bank),
        Home::Stack(stack) => Destination::Stack(stack),
        _ => return false,
    };
    let (mut trees, names, mut memo) = (Trees::new(model.pointer), RegisterNames::default(), Memo::default());
    let tree = build(&mut trees);
    Selection::new(model, &names, &trees, &mut memo, Mode::Probing).run(&Subject::value(tree, destination)).is_some()
}

/// Whether a narrow integer in memory can be extended to a wide one, of either sign.
fn loads_into(model: &Model, narrow: Type, wide: Type, home: Home) -> bool {
    [true, false].into_iter().any(|signed| {
        computes(model, home, |trees| {
            let address = trees.variable(model.pointer);
            let loaded = trees.memory(address, narrow.with_sign(narrow.is_signed()));
            trees.cast(loaded, wide.with_sign(signed))
        })
    })
}

/// Whether a narrow integer can be added, but lacks what else a type at home needs, and wider registers can stand in.
/// So a first narrow instruction does not oblige a description to have them all.
fn is_better_carried(model: &Model, ty: Type, home: Home) -> bool {
    let is_wider = |wide: &Type| ty.is_integer() && ty.bits() < wide.bits() && wide.bits() <= model.pointer.bits();
    let mut wider = [Type::INT16, Type::INT32, Type::INT64].into_iter().filter(is_wider);
    let extends = |wide: Type| {
        computes(model, home, |trees| {
            let narrow = trees.variable(ty);
            trees.cast(narrow, wide)
        })
    };
    let is_self_sufficient = || {
        computes(model, home, |trees| trees.integer(1, ty))
            && [model.pointer.with_sign(true), model.pointer.with_sign(false)].into_iter().any(extends)
    };
    wider.any(|wide| adds(model, wide) == Some(home) && loads_into(model, ty, wide, home)) && !is_self_sufficient()
}

/// A bank that can hold the type, for choice one that is declared to.
fn holds(model: &Model, ty: Type) -> Option<Home> {
    let file = &model.file;
    let declared = file.banks().find(|&bank| file.class_types(file.whole_bank(bank)).contains(&ty));
    declared.or_else(|| file.banks().find(|&bank| file.accepts(file.whole_bank(bank), ty))).map(Home::Bank)
}
