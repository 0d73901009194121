//! Takes a signature and the types of a call; gives where the foreign convention has each argument and the result.
//!
//! An argument is cut into words, and each word belongs to one list of registers. If every word finds a register, the
//! argument goes in those, and otherwise all of it goes on the stack.

use smallvec::SmallVec;

use crate::error::Error;
use crate::ir::{Aggregate, Signature, Type};
use crate::lower::calls::part_for;
use crate::lower::calls::pieces::piece_types;
use crate::lower::frame::round_up;
use crate::machine::{Foreign, Location, RegisterId};
use crate::matcher::Model;

/// The registers for the pieces of a scalar or the words of an aggregate, each with the type that it holds.
pub(super) type Registers = SmallVec<[(Location, Type); 2]>;

/// Where an argument travels.
pub(super) enum Passage {
    Registers(Registers),
    /// At this offset among the arguments on the stack.
    Stack(i64),
    /// Nowhere: it is the address of a result that does not come back in memory.
    Omitted,
}

/// Where a result travels.
#[derive(Clone)]
pub(super) enum Return {
    Nothing,
    Registers(Registers),
    /// On a register stack, as a real of this type.
    Stacked(RegisterId, Type),
    /// At the address that is the first argument, which comes back in this register.
    Memory(Location),
}

pub(super) struct Layout {
    pub(super) arguments: Vec<Passage>,
    pub(super) result: Return,
    pub(super) stack_bytes: i64,
    /// The greatest alignment of an argument on the stack.
    pub(super) stack_alignment: i64,
    /// How many registers of each list the arguments take.
    pub(super) taken: Vec<usize>,
}

pub(super) fn convention(model: &Model) -> Result<&Foreign, Error> {
    let missing = || Error::Undeclared("how other compilers' code is called: see `convention foreign`".to_owned());
    model.machine.convention.foreign.as_ref().ok_or_else(missing)
}

/// The first of the lists whose registers can hold a scalar.
fn list_for(model: &Model, lists: &[Vec<RegisterId>], ty: Type) -> Option<usize> {
    let ty = model.storage.promoted_type(ty);
    lists.iter().position(|list| list.first().is_some_and(|&register| part_for(model, register, ty).is_some()))
}

/// The type in which a register holds a word of an aggregate.
pub(super) fn word_type(model: &Model, register: RegisterId) -> Option<Type> {
    let types = [model.pointer, Type::IEEE64, Type::IEEE32];
    types.into_iter().find(|&ty| ty.bits() == model.pointer.bits() && part_for(model, register, ty).is_some())
}

/// The list that each word of an aggregate belongs to, or nothing if the aggregate belongs in memory.
///
/// A word with a member of the first list belongs to that, and in any other the members have to agree. Words of padding
/// at the end are left out.
fn word_lists(model: &Model, foreign: &Foreign, lists: &[Vec<RegisterId>], whole: &Aggregate) -> Option<Vec<usize>> {
    let is_aligned = |&(offset, ty): &(u32, Type)| offset % ty.bytes().next_power_of_two() == 0;
    whole.check().ok()?;
    if whole.bytes > foreign.aggregate_bytes?.min(Aggregate::LARGEST_LISTED) || !whole.members.iter().all(is_aligned) {
        return None;
    }
    let word = model.pointer.bytes();
    let end = whole.members.iter().map(|&(offset, ty)| offset + ty.bytes()).max().unwrap_or(0);
    let list_of_word = |start: u32| {
        let inside = whole.members.iter().filter(|&&(offset, ty)| offset < start + word && start < offset + ty.bytes());
        let wanted: Vec<Option<usize>> =
            inside.map(|&(_, ty)| list_for(model, lists, piece_types(model, ty)[0])).collect();
        let list = match wanted[..] {
            [first, ..] if !wanted.contains(&Some(0)) => first.filter(|_| wanted.iter().all(|&it| it == first))?,
            _ => 0,
        };
        word_type(model, *lists.get(list)?.first()?).map(|_| list)
    };
    (0..end).step_by(word as usize).map(list_of_word).collect()
}

/// The same for an argument.
pub(crate) fn argument_lists(model: &Model, aggregate: &Aggregate) -> Option<Vec<usize>> {
    let foreign = model.machine.convention.foreign.as_ref()?;
    word_lists(model, foreign, &foreign.arguments, aggregate)
}

/// Hands out the registers of some lists in order.
struct Supply<'a> {
    model: &'a Model,
    foreign: &'a Foreign,
    lists: &'a [Vec<RegisterId>],
    taken: Vec<usize>,
}

impl<'a> Supply<'a> {
    fn new(model: &'a Model, foreign: &'a Foreign, lists: &'a [Vec<RegisterId>]) -> Self {
        Supply { model, foreign, lists, taken: vec![0; lists.len()] }
    }

    /// A register from each of these lists for a value of each type, or none at all.
    fn take(&mut self, wanted: impl Iterator<Item = Option<(usize, Type)>>) -> Option<Registers> {
        let mut taken = self.taken.clone();
        let next = |wanted: Option<(usize, Type)>| {
            let (list, ty) = wanted?;
            let register = *self.lists[list].get(taken[list])?;
            taken[list] += 1;
            Some((part_for(self.model, register, ty)?, ty))
        };
        let registers = wanted.map(next).collect::<Option<Registers>>()?;
        self.taken = taken;
        Some(registers)
    }

    fn for_scalar(&mut self, ty: Type) -> Option<Registers> {
        let (model, lists) = (self.model, self.lists);
        let wanted = |piece: Type| Some((list_for(model, lists, piece)?, model.storage.promoted_type(piece)));
        self.take(piece_types(model, ty).into_iter().map(wanted))
    }

    fn for_aggregate(&mut self, aggregate: &Aggregate) -> Option<Registers> {
        let (model, lists) = (self.model, self.lists);
        let words = word_lists(model, self.foreign, lists, aggregate)?;
        self.take(words.into_iter().map(|list| Some((list, word_type(model, lists[list][0])?))))
    }
}

/// The bytes of stack that one piece of a scalar takes.
pub(super) fn stack_bytes(model: &Model, piece: Type) -> i64 {
    round_up(piece.bytes().into(), model.pointer.bytes().into())
}

fn locate_result(model: &Model, foreign: &Foreign, signature: &Signature, ty: Type) -> Result<Return, Error> {
    let mut supply = Supply::new(model, foreign, &foreign.results);
    let missing =
        |ty: Type| Error::Undeclared(format!("where a result of type {ty} goes: see `convention foreign results`"));
    let stacked = |ty: Type| {
        let holds = |stack: &&RegisterId| {
            let declared = &model.machine.registers[stack.index()];
            declared.depth.is_some() && declared.ty.is_real() && ty.is_real() && ty.bits() <= declared.ty.bits()
        };
        let stack = foreign.results.iter().flatten().find(holds)?;
        list_for(model, &foreign.results, ty).is_none().then_some(Return::Stacked(*stack, ty))
    };
    let Some(aggregate) = &signature.result else {
        return match ty {
            Type::VOID => Ok(Return::Nothing),
            _ => stacked(ty).or_else(|| supply.for_scalar(ty).map(Return::Registers)).ok_or_else(|| missing(ty)),
        };
    };
    if let [only @ (0, ty), ref others @ ..] = aggregate.members[..]
        && others.iter().all(|&other| other == only)
        && let Some(stacked) = stacked(ty)
        && foreign.aggregate_bytes.is_some_and(|most| aggregate.bytes <= most)
    {
        return Ok(stacked);
    }
    if let Some(registers) = supply.for_aggregate(aggregate) {
        return Ok(Return::Registers(registers));
    }
    let registers = supply.for_scalar(model.pointer).ok_or_else(|| missing(model.pointer))?;
    Ok(Return::Memory(registers[0].0))
}

impl Layout {
    pub(super) fn new(
        model: &Model,
        signature: &Signature,
        types: impl Iterator<Item = Type>,
        result: Type,
    ) -> Result<Layout, Error> {
        let (foreign, word) = (convention(model)?, i64::from(model.pointer.bytes()));
        let result = locate_result(model, foreign, signature, result)?;
        let mut supply = Supply::new(model, foreign, &foreign.arguments);
        let (mut end, mut stack_alignment) = (model.linkage_bytes(), word);
        let locate = |(position, ty): (usize, Type)| {
            if position == 0 && signature.result.is_some() && !matches!(result, Return::Memory(_)) {
                return Passage::Omitted;
            }
            let (registers, bytes, alignment) = match signature.aggregate(position) {
                Some(whole) => (supply.for_aggregate(whole), round_up(whole.bytes.into(), word), whole.alignment),
                None => (supply.for_scalar(ty), stack_bytes(model, ty), ty.bytes().next_power_of_two()),
            };
            registers.map(Passage::Registers).unwrap_or_else(|| {
                let alignment = i64::from(alignment.min(foreign.alignment.unwrap_or(1))).max(word);
                stack_alignment = stack_alignment.max(alignment);
                end = round_up(end, alignment) + bytes;
                Passage::Stack(end - bytes)
            })
        };
        let arguments = types.enumerate().map(locate).collect();
        Ok(Layout { arguments, result, stack_bytes: end, stack_alignment, taken: supply.taken })
    }

    /// Whether the callee takes the address of its result off the stack.
    pub(super) fn releases_address(&self, foreign: &Foreign) -> bool {
        foreign.exit.is_some()
            && matches!((&self.result, &self.arguments[..]), (Return::Memory(_), [Passage::Stack(0), ..]))
    }
}
