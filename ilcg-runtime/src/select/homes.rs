//! Takes a machine's patterns; gives the place where values of each type are kept, found by asking where they add.

use rustc_hash::FxHashMap;

use super::goals::{Memo, Mode};
use super::{Destination, Model, RegisterNames, Selection, Subject};
use crate::ir::{Base, Dyadic, Trees, Type};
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
        let adding: Vec<(Type, Option<Home>)> = Base::all().map(Type::scalar).map(|ty| (ty, adds(model, ty))).collect();
        for &(ty, home) in &adding {
            let can_carry = |&&(other, home): &&(Type, Option<Home>)| {
                home.is_some()
                    && ty.is_integer()
                    && other.is_integer()
                    && !other.is_format()
                    && other.bits() >= ty.bits()
            };
            let carrier = adding.iter().filter(can_carry).min_by_key(|(other, _)| (other.bits(), !other.is_signed()));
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
    let mut trees = Trees::new(model.pointer);
    let (left, right) = (trees.variable(ty), trees.variable(ty));
    let sum = trees.dyadic(Dyadic::Add, left, right);
    let (names, mut memo) = (RegisterNames::default(), Memo::default());
    let mut reaches = |destination| {
        Selection::new(model, &names, &trees, &mut memo, Mode::Probing).run(&Subject::value(sum, destination)).is_some()
    };
    let bank = model.file.banks().find(|&bank| reaches(Destination::Bank(bank)));
    let of_its_kind = |stack: &RegisterId| {
        let held = model.machine.registers[stack.index()].ty;
        held.is_real() == ty.is_real() && (ty.is_real() || held.bits() == ty.bits())
    };
    let stacks = model.stacks.iter().copied().filter(of_its_kind);
    bank.map(Home::Bank)
        .or_else(|| stacks.into_iter().find(|&stack| reaches(Destination::Stack(stack))).map(Home::Stack))
}

/// A bank that can hold the type, for choice one that is declared to.
fn holds(model: &Model, ty: Type) -> Option<Home> {
    let file = &model.file;
    let declared = file.banks().find(|&bank| file.class_types(file.whole_bank(bank)).contains(&ty));
    declared.or_else(|| file.banks().find(|&bank| file.accepts(file.whole_bank(bank), ty))).map(Home::Bank)
}
