//! Where static data goes: takes a program's data; gives its order and alignment, and which of it code cannot name.
//!
//! Initialised data comes first, and then what starts as zero. Where that is more than the description's `dataReach`,
//! the largest pieces go last, and code gets their addresses from pointers among the initialised data.

use crate::error::Error;
use crate::ir::order::sort_by_rank;
use crate::ir::{Data, Datum, Program, Symbol, Type};
use crate::lower::globals::Globals;
use crate::machine::Machine;

/// Data of this size or more is aligned for the widest vectors, unless memory is scarce.
const LARGE: u64 = 64;
const VECTOR_ALIGNMENT: u32 = 32;

pub(crate) fn alignment(data: &Data, pointer: Type) -> u32 {
    data.alignment.max(if data.bytes(pointer) >= LARGE && pointer.bits() > 16 { VECTOR_ALIGNMENT } else { 1 })
}

/// Whether the data belongs in the section that takes no room in the executable.
pub(crate) fn is_zeroed(data: &Data, pointer: Type) -> bool {
    data.items.iter().all(|item| matches!(item, Datum::Zeros(_)))
        || (data.bytes(pointer) >= LARGE && data.items.iter().all(Datum::is_zero))
}

/// Puts data in the order of its addresses: what starts as zero comes after the rest, then what is out of the code's
/// reach, and the start of the heap last of all.
pub(crate) fn in_order<'data>(globals: &Globals, data: &[&'data Data]) -> Vec<&'data Data> {
    let mut ordered = data.to_vec();
    sort_by_rank(&mut ordered, |data| {
        let is_heap = globals.heap.is_some_and(|heap| heap.start == data.symbol);
        let is_far = globals.pointer_to(data.symbol).is_some();
        4 * u64::from(is_heap) + 2 * u64::from(is_far) + u64::from(is_zeroed(data, globals.program.pointer()))
    });
    ordered
}

/// The most room that the data takes, with its padding.
fn extent(data: &Data, pointer: Type) -> u128 {
    u128::from(data.bytes(pointer)) + u128::from(alignment(data, pointer)) - 1
}

fn flag(machine: &Machine, name: &str) -> Option<u128> {
    machine.flags.get(name).map(|&bytes| u128::from(bytes as u64))
}

/// The zeroed data that does not fit within `dataReach`, once the initialised data and all smaller pieces have a place.
pub(crate) fn far_symbols(machine: &Machine, program: &Program) -> Vec<Symbol> {
    let (Some(reach), pointer) = (flag(machine, "dataReach"), program.pointer()) else { return Vec::new() };
    let (mut zeroed, initialised): (Vec<&Data>, Vec<&Data>) =
        program.data.iter().partition(|data| is_zeroed(data, pointer));
    sort_by_rank(&mut zeroed, |data| data.bytes(pointer));
    let mut end: u128 = initialised.iter().map(|data| extent(data, pointer)).sum();
    let is_near = |data: &&Data| {
        end += extent(data, pointer);
        end <= reach
    };
    zeroed.into_iter().skip_while(is_near).map(|data| data.symbol).collect()
}

/// Refuses data that the machine could not link or load.
pub(crate) fn check_sizes(machine: &Machine, program: &Program, data: &[&Data]) -> Result<(), Error> {
    let pointer = program.pointer();
    if let Some(data) = data.iter().find(|data| data.bytes(pointer) > pointer.with_sign(true).highest() as u64) {
        let (name, bytes, limit) =
            (program.symbol_name(data.symbol), data.bytes(pointer), pointer.with_sign(true).highest());
        return Err(Error::Limit(format!(
            "{name} is too large for this machine: it takes {bytes} bytes of memory, but the limit for one piece is {limit}"
        )));
    }
    let check = |what: &str, counts: &dyn Fn(&Data) -> bool, limit: u128| {
        let append = |end: u128, data: &&Data| {
            end.next_multiple_of(alignment(data, pointer).into()) + u128::from(data.bytes(pointer))
        };
        let bytes = data.iter().filter(|data| counts(data)).fold(0, append);
        if bytes > limit {
            return Err(Error::Limit(format!(
                "the {what} takes {bytes} bytes, but this machine's limit is {limit} bytes of memory"
            )));
        }
        Ok(())
    };
    let room = machine.convention.room_for_program().map_or(1 << pointer.bits(), u128::from);
    check("data", &|_| true, flag(machine, "dataLimit").unwrap_or(room))?;
    check("initialised data", &|data| !is_zeroed(data, pointer), flag(machine, "dataReach").unwrap_or(u128::MAX))
}
